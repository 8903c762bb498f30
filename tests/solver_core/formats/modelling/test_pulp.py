import runpy
from pathlib import Path

import pulp
import pytest

import fuzzyplex

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")
IS_PULP_3 = hasattr(pulp.LpProblem, "assignStatus")


def workshop():
    model = pulp.LpProblem("workshop", pulp.LpMaximize)
    chairs = model.add_variable("chairs", 0, 18, pulp.LpInteger)
    tables = model.add_variable("tables", 0)
    trade = model.add_variable("trade")
    rent = model.add_variable("rent", cat=pulp.LpBinary)
    model += 40 * chairs + 55 * tables - 3 * trade - 20 * rent + 100, "profit"
    model += 2 * chairs + 4 * tables + 1 <= 100 + 10 * rent, "wood"
    model += 3 * chairs + 2 * tables <= 90
    model += trade == tables - 30, "balance"
    model += chairs >= 2, "least"
    return model


def test_the_plan_is_that_of_its_own_solve():
    model, peer = workshop(), workshop()
    peer.solve(pulp.HiGHS(msg=False))
    result = fuzzyplex.solve(model)
    assert result.plan == pytest.approx({each.name: each.value() for each in peer.variables()})
    assert (result.name, result.objectives[0]["name"], result.warnings) == ("workshop", "profit", [])
    assert [row["name"] for row in result.constraints] == ["wood", "_C1", "balance", "least"]

    result.apply(model)
    if IS_PULP_3:
        assert pulp.LpStatus[model.status] == "Optimal"
    assert pulp.value(model.objective) == pytest.approx(pulp.value(peer.objective))
    assert pulp.value(model.objective) == pytest.approx(result.objectives[0]["value"])
    assert model.get_constraint_by_name("_C1").slack == pytest.approx(peer.get_constraint_by_name("_C1").slack)
    assert model.valid(1e-9)


def test_a_model_with_no_objective_that_pulp_has_solved():
    model = pulp.LpProblem()
    x = model.add_variable("x", 0)
    model += 2 * x == 6
    model.fixObjective()
    result = fuzzyplex.solve(model)
    result.apply(model)
    assert (result.plan, x.value(), pulp.value(model.objective)) == ({"x": 3}, 3, 0)


def test_what_is_left_of_terms_that_cancel_is_zero():
    model = workshop()
    x = model.add_variable("x", 0, 1)
    model += 0.1 * x + 0.2 * x - 0.3 * x <= 1, "residue"
    result = fuzzyplex.solve(model)
    assert result.status == "optimal"
    assert "'residue'" in result.warnings[0]["message"]


def test_refusals_give_the_users_names():
    model = workshop()
    if IS_PULP_3:
        model.sos1["pick"] = dict.fromkeys(model.variables(), 1)
    else:
        model.add_sos_group(pulp._rustcore.SosKind.Sos1, "pick", dict.fromkeys(model.variables(), 1))
    with pytest.raises(fuzzyplex.InputError, match=r"'(pick' is|workshop' has) a special ordered set"):
        fuzzyplex.load(model)
    model = workshop()
    model += model.add_variable("chairs") <= 1
    with pytest.raises(fuzzyplex.InputError, match=r"share a name.*'chairs'"):
        fuzzyplex.load(model)
    model = workshop()
    model += 1e16 * model.add_variable("x") <= 1, "vast"
    with pytest.raises(fuzzyplex.InputError, match=r"^The row 'vast', at 'x': .* too large"):
        fuzzyplex.load(model)


def test_nothing_is_written_without_a_plan_for_this_model():
    model = workshop()
    result = fuzzyplex.solve(model)
    model += model.add_variable("stools", 0) <= -1
    with pytest.raises(fuzzyplex.InputError, match="no value for the model's 'stools'"):
        result.apply(model)
    with pytest.raises(fuzzyplex.InputError, match="the status is infeasible"):
        fuzzyplex.solve(model).apply(model)
    assert {each.value() for each in model.variables()} == {None}


@pytest.mark.parametrize("kind", [pulp.LpInteger, pulp.LpContinuous])
def test_a_variable_fixed_at_a_solvers_rounding_of_zero(kind):
    model = pulp.LpProblem("depot", pulp.LpMaximize)
    ship, opened = model.add_variable("ship", 0), model.add_variable("open", -1e-13, -1e-13, kind)
    model += ship + 0
    model += ship <= 10 * opened
    assert fuzzyplex.solve(model).plan == {"ship": 0, "open": 0}


@pytest.mark.skipif(IS_PULP_3, reason="PuLP 3 does not list a variable that nothing uses.")
def test_an_unused_variable_with_no_value_is_refused():
    model = workshop()
    model.add_variable("spare", 0.2, 0.8, pulp.LpInteger)
    with pytest.raises(fuzzyplex.InputError, match="No value meets the bounds of 'spare'"):
        fuzzyplex.load(model)


def test_the_example_script(capsys):
    runpy.run_path(str(Path(__file__).parents[4] / "examples" / "python" / "workshop.py"))
    assert "Make 20 chairs and 10 tables, for a likely 1350." in capsys.readouterr().out
