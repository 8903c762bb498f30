import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint

import fuzzyplex
from tests.solver_core.methods.papers import MOHANASELVI, close, everywhere, fuzzy_values
from tests.solver_core.methods.samples import each_engine, vignette, with_tolerances
from tests.solver_core.models import Dense, model, plan_of, random_model


@everywhere
@pytest.mark.parametrize("as_published", [False, True])
def test_max_min(how, as_published):
    result = fuzzyplex.solve(MOHANASELVI, as_published=as_published, **how)
    assert result.method == "max_min"
    close(result.satisfaction, 0.9107, 5e-4)
    close(result.plan, [41.07, 13.39], 5e-4)
    close(result.details, [[250, 200], [200, 80]])
    assert result.certificate["pareto_optimal"] is True
    if as_published:
        close(fuzzy_values(result), [[225.5, 245.5, 245.5, 265.5], [169.29, 189.29, 189.29, 209.29]], 5e-4)
        close(result.fuzzy_plan, [[21.07, 41.07, 41.07, 61.07], [-6.61, 13.39, 13.39, 33.39]], 5e-4)


@everywhere
def test_max_min_needs_its_second_phase(how):
    document = model(
        [("max", {name: 1}) for name in ("x1", "x2", "x3")], [({"x1": 1, "x2": 1}, "<=", 4), ({"x3": 1}, "<=", 4)]
    )
    result = fuzzyplex.solve(document, **how)
    close(result.plan, [2, 2, 4])
    close([objective["satisfaction"] for objective in result.objectives], [0.5, 0.5, 1])
    published = fuzzyplex.solve(document, as_published=True, **how)
    assert published.certificate["pareto_optimal"] == (published.plan["x3"] == pytest.approx(4))


@each_engine
def test_fuzzy_goal(engine):
    result = fuzzyplex.solve(vignette(goal={"best": 14, "worst": 12}), "max_min", engine=engine)
    assert (result.satisfaction, plan_of(result)) == (approx(0.1636364), approx([4.109091, 0]))


@each_engine
def test_a_goal_out_of_reach_is_named_in_the_conflict(engine):
    result = fuzzyplex.solve(vignette(goal={"best": 30, "worst": 20}), engine=engine)
    assert (result.status, result.conflict["goals"]) == ("infeasible", ["z1"])
    # The model has just these two irreducible conflicts.
    members = [*result.conflict["constraints"], *(each["variable"] for each in result.conflict["bounds"])]
    assert members in (["c2", "x2"], ["c1", "c2"])


@each_engine
def test_soft_rows_hold_to_the_satisfaction_and_it_can_be_no_higher(engine):
    for seed in range(40):
        document = random_model(seed, objectives=2)
        tolerances, ranked = with_tolerances(document, seed), Dense.of(document).ranked()
        result = fuzzyplex.solve(document, "max_min", engine=engine)
        degree, best, worst = result.satisfaction, np.array(result.details["best"]), np.array(result.details["worst"])
        assert best == approx([ranked.stretched(tolerances).optimum(at) for at in range(2)], abs=1e-7)
        assert ranked.stretched((1 - degree) * tolerances).violation(plan_of(result)) < 1e-7
        assert min(objective["satisfaction"] for objective in result.objectives) > degree - 1e-7
        if (higher := degree + 1e-3) < 1:
            limits = ranked.signs * (worst + higher * (best - worst) - ranked.constants)
            goals = LinearConstraint(ranked.signs[:, None] * ranked.costs, -np.inf, limits)
            assert ranked.stretched((1 - higher) * tolerances).minimise(0 * ranked.lower, goals).status == 2, seed
