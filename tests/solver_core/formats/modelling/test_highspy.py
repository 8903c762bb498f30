import highspy
import numpy as np
import pytest

import fuzzyplex


def workshop(integer=False):
    h = highspy.Highs()
    h.silent()
    chairs = (h.addIntegral if integer else h.addVariable)(ub=18.5, name="chairs")
    tables, trade = h.addVariable(name="tables"), h.addVariable(lb=-h.inf)
    h.addConstr(2 * chairs + 4 * tables <= 100, name="wood")
    h.addConstr(trade - tables == -30, name="wood")
    h.addConstr(4 <= chairs - tables <= 9)
    h.setObjective(40 * chairs + 55 * tables - 3 * trade + 100, highspy.ObjSense.kMaximize)
    return h


@pytest.mark.parametrize("integer", [False, True])
def test_the_plan_is_that_of_its_own_solve(integer):
    model, peer = workshop(integer), workshop(integer)
    peer.run()
    result = fuzzyplex.solve(model)
    assert result.plan == pytest.approx(dict(zip(["chairs", "tables", "x3"], peer.allVariableValues(), strict=True)))
    assert [row["name"] for row in result.constraints] == ["wood", "wood#2", "c3"]
    assert "'wood#2'" in result.warnings[0]["message"]
    # A solve turns the matrix from rows into columns.
    for form in (peer, peer.getLp(), peer.getModel()):
        assert fuzzyplex.solve(form).plan == result.plan

    result.apply(model)
    assert model.allVariableValues() == pytest.approx(peer.allVariableValues())
    assert model.allConstrValues() == pytest.approx(peer.allConstrValues())
    assert model.getObjectiveValue() == pytest.approx(peer.getObjectiveValue())


def test_a_cautious_plan_replaces_an_earlier_solve_and_the_model_solves_on():
    model = workshop()
    model.run()
    best = model.getObjectiveValue()
    less_wood = [{"on": "rhs", "match": "wood", "relative": 0.2}]
    result = fuzzyplex.solve(fuzzyplex.load(model, uncertainty=less_wood), "robust", necessity=1)
    result.apply(model)
    assert model.allConstrValues()[0] == pytest.approx(80)
    assert model.getObjectiveValue() == pytest.approx(result.objectives[0]["value"])
    assert model.getOptionValue("presolve")[1] == "choose"
    model.run()
    assert model.getObjectiveValue() == pytest.approx(best)


def test_a_model_that_is_set_to_solve_its_relaxation():
    model = workshop(integer=True)
    model.setOptionValue("solve_relaxation", True)
    result = fuzzyplex.solve(model)
    model.run()
    assert list(result.plan.values()) == pytest.approx(model.allVariableValues())
    assert result.plan["chairs"] == 18.5


@pytest.mark.parametrize("last_weight", [-3, 0])
@pytest.mark.parametrize("blend", [True, False])
def test_several_objectives(blend, last_weight):
    model = workshop()
    model.setOptionValue("blend_multi_objectives", blend)
    for costs, weight, priority in (([1, 1, 0], 1, 1), ([0, 1, 0], last_weight, 5)):
        objective = highspy.HighsLinearObjective()
        objective.coefficients, objective.weight, objective.priority = costs, weight, priority
        objective.rel_tolerance = 0.25
        model.addLinearObjective(objective)
    result = fuzzyplex.solve(model)
    model.run()
    assert list(result.plan.values()) == pytest.approx(model.allVariableValues())


def test_refusals_give_the_users_names():
    model = workshop()
    model.changeColIntegrality(0, highspy.HighsVarType.kSemiContinuous)
    with pytest.raises(fuzzyplex.InputError, match="'chairs' is semi-continuous"):
        fuzzyplex.load(model)
    model.changeColIntegrality(0, highspy.HighsVarType.kImplicitInteger)
    with pytest.raises(fuzzyplex.InputError, match="'chairs' is an implicit integer"):
        fuzzyplex.load(model)
    model = workshop()
    model.passHessian(3, 1, highspy.HessianFormat.kTriangular, np.array([0, 0, 1]), np.array([1]), np.array([-2.0]))
    with pytest.raises(fuzzyplex.InputError, match="'tables' has a quadratic term"):
        fuzzyplex.load(model)
