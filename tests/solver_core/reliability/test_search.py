from itertools import pairwise
from math import sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import fuzzyplex
from benchmarks.models import production_plan
from solver_core.deciding import reliable_search
from solver_core.futures.random_model import RandomModel
from solver_core.methods.registry import METHODS
from solver_core.solving.preparation import prepare
from tests.solver_core.futures.oracle import convex_optimum, designs_of, network, production, true_share
from tests.solver_core.models import codes, model, plan_of

DEMAND = [60, 100, 120]


def value_of(result):
    return result.objectives[0]["value"]


def is_on_target(share, target):
    return target - 0.01 <= share <= target + 0.03


@pytest.mark.parametrize("engine", ["auto", "simplex"])
def test_one_row_has_a_closed_form(engine):
    result = fuzzyplex.solve(model([("max", {"x": 5})], [({"x": 1}, "<=", DEMAND)]), reliability=0.9, engine=engine)
    assert result.plan["x"] == approx(60 + sqrt(240), rel=1e-3)
    assert (result.reliability, codes(result)) == ({"target": 0.9, "reached": True, "in_the_way": []}, [])
    assert result.constraints[0]["dual"] == approx(5)


@pytest.mark.parametrize(("seed", "target"), list(enumerate([0.95, 0.8, 0.99, 0.5])))
def test_fuzzy_right_hand_sides_come_near_the_convex_optimum(seed, target):
    document = production(seed)
    result = fuzzyplex.solve(document, reliability=target)
    assert is_on_target(true_share(document, result.plan, 40_000), target)
    assert value_of(result) == approx(convex_optimum(document, target, 0.99 * plan_of(result)), rel=0.002)


@pytest.mark.parametrize(("seed", "integer"), [(0, False), (1, False), (2, True)])
def test_fuzzy_coefficients_beat_one_necessity_for_all_rows(seed, integer):
    document = production(seed, fuzzy_matrix=True, integer=integer)
    result = fuzzyplex.solve(document, reliability=0.9)
    assert is_on_target(true_share(document, result.plan, 40_000), 0.9)
    uniform = [fuzzyplex.solve(document, necessity=level / 10, futures=5000) for level in range(3, 11)]
    assert value_of(result) > max(value_of(each) for each in uniform if each.stress["holds"] > 0.89)


def test_a_plan_spreads_its_bets():
    """No vertex of the ranked LP does: equal shares of 30 like assets have a thirtieth of one's variance."""
    assets = {f"x{at}": [0, 1, 2] for at in range(30)}
    rows = [(assets | {"sure": -1}, ">=", 0), (dict.fromkeys(assets, 1), "=", 1)]
    result = fuzzyplex.solve(model([("max", {"sure": 1})], rows), reliability=0.95)
    assert value_of(result) == approx(1 - norm.ppf(0.95) / sqrt(6 * 30), rel=0.005)


def test_a_model_with_many_fuzzy_coefficients():
    uncertainty = [{"on": part, "match": "machine*", "relative": [0.1, 0.2]} for part in ("matrix", "rhs")]
    problem = fuzzyplex.load(production_plan(40, 6), uncertainty=uncertainty)
    result = fuzzyplex.solve(problem, reliability=0.9, futures=20_000)
    assert is_on_target(result.stress["holds"], 0.9)
    assert value_of(result) > 1.02 * value_of(fuzzyplex.solve(problem, necessity=0.8))


def test_limits_that_move_together_share_one_risk():
    document = model([("max", dict.fromkeys("xyz", 1))], [({name: 1}, "<=", DEMAND) for name in "xyz"])
    result = fuzzyplex.solve(document, reliability=0.9, together=[{"on": "rhs"}])
    assert plan_of(result) == approx([60 + sqrt(240)] * 3, rel=0.01)


@pytest.mark.parametrize(
    "method", [name for name, each in METHODS.items() if each.has_crisp_plan and not each.judges_a_plan]
)
def test_every_crisp_method_takes_a_reliability(method):
    document = production(3, fuzzy_matrix=True, products=3, resources=2)
    document["constraints"][0]["tolerance"] = 10
    if method not in ("fnlp", "werners", "verdegay", "value_range"):
        document["objectives"].append({"name": "volume", "sense": "max", "terms": {"p0": 3, "p1": 1, "p2": 1}})
    result = fuzzyplex.solve(document, method, reliability=0.9)
    assert (result.status, is_on_target(true_share(document, result.plan, 20_000), 0.9)) == ("optimal", True)


def test_a_rows_own_rule_holds_beside_the_reliability():
    rows = [({"x": 1}, "<=", DEMAND, {"necessity": 1}), ({"y": 1}, "<=", DEMAND)]
    result = fuzzyplex.solve(model([("max", {"x": 1, "y": 1})], rows), reliability=0.9)
    assert plan_of(result) == approx([60, 60 + sqrt(240)], rel=1e-3)


@pytest.mark.parametrize(("seed", "target"), [(0, 0.95), (1, 0.8), (2, 0.99), (8, 0.95)])
def test_a_design_is_the_cheapest_of_all_that_are_reliable_enough(seed, target):
    document = network(seed)
    result, (shares, cost_of) = (
        fuzzyplex.solve(document, reliability=target, futures=200),
        designs_of(document, futures=5000),
    )
    assert shares[tuple(round(result.plan[f"open{at}"]) for at in range(8))] >= target - 0.01
    assert value_of(result) <= 1.02 * min(cost_of(design) for design, share in shares.items() if share >= target)


def test_a_stock_that_covers_demand_in_every_period():
    periods = range(4)
    rows = [({f"make{at}": 1, f"stock{at}": -1} | ({f"stock{at - 1}": 1} if at else {}), "=", DEMAND) for at in periods]
    costs = {f"make{at}": 3 for at in periods} | {f"stock{at}": 0.5 for at in periods}
    result = fuzzyplex.solve(model([("min", costs)], rows), reliability=0.9, adjustable="stock*", futures=200)
    demand = np.random.default_rng(5).triangular(*DEMAND, (100_000, 4)).cumsum(axis=1)
    assert is_on_target((demand <= np.cumsum([result.plan[f"make{at}"] for at in periods])).all(axis=1).mean(), 0.9)


def test_whole_lorries_are_adjusted_too():
    rows = [({"lorries": 7, "make": -1}, "<=", 0), ({"lorries": 7}, ">=", DEMAND)]
    document = model([("min", {"make": 1})], rows, variables={"lorries": {"integer": True}})
    assert 112 <= fuzzyplex.solve(document, reliability=0.9, adjustable="lorries", futures=200).plan["make"] < 114


def test_the_ladder_prices_each_step_and_leaves_the_plan_as_it_is():
    document = production(0, fuzzy_matrix=True)
    result = fuzzyplex.solve(document, reliability=0.85, ladder=True)
    plain, *rungs = result.ladder
    assert [rung["reliability"] for rung in result.ladder] == [None, 0.5, 0.8, 0.85, 0.9, 0.95, 0.99]
    assert plain["plan"] == approx(fuzzyplex.solve(document).plan)
    assert all(cheaper["values"] > safer["values"] for cheaper, safer in pairwise(result.ladder))
    assert all(rung["holds"] == approx(rung["reliability"], abs=0.015) for rung in rungs)
    assert rungs[2]["plan"] == result.plan == fuzzyplex.solve(document, reliability=0.85).plan


def test_a_target_out_of_reach_gets_the_most_reliable_plan_and_the_rows_in_the_way():
    rows = [({"x": 1}, "<=", [60, 100, 140]), ({"x": 1}, ">=", [40, 80, 120]), ({"x": 1}, "<=", [500, 600, 700])]
    result = fuzzyplex.solve(model([("max", {"x": 1})], rows), reliability=0.95)
    assert (result.status, codes(result), sorted(result.reliability["in_the_way"])) == (
        "target_missed",
        ["target_missed", "room_needed"],
        ["c1", "c2"],
    )
    assert (result.plan["x"], result.stress["holds"]) == (approx(90, abs=3), approx((1 - 9 / 32) ** 2, abs=0.02))


def test_a_fuzzy_equality_points_to_adjustable():
    result = fuzzyplex.solve(network(0) | {"options": {}}, reliability=0.95)
    assert (result.status, result.stress["holds"], codes(result)) == (
        "target_missed",
        0,
        ["fuzzy_equality", "target_missed"],
    )
    assert "adjustable, such as 'ship*'" in result.warnings[0]["message"]


def test_an_equality_can_hold_by_leaving_its_uncertain_term_out():
    result = fuzzyplex.solve(model([("max", {"x": 1, "y": 1})], [({"x": [1, 2, 3], "y": 4}, "=", 12)]), reliability=0.9)
    assert (result.status, result.plan, codes(result)) == ("optimal", {"x": 0, "y": 3}, ["fuzzy_equality"])


def test_reliability_1_is_certainty():
    assert fuzzyplex.solve(model([("max", {"x": 1})], [({"x": [1, 2, 3]}, "<=", DEMAND)]), reliability=1).plan == {
        "x": approx(20)
    }


def test_a_model_with_no_optimum_still_says_why():
    apart = [({"x": 1}, "<=", [60, 70, 80]), ({"x": 1}, ">=", [90, 95, 110])]
    assert fuzzyplex.solve(model([("max", {"x": 1})], apart), reliability=0.9).conflict["constraints"] == ["c1", "c2"]
    assert fuzzyplex.solve(model([("max", {"x": 1})], apart[1:]), reliability=0.9).ray["x"] > 0


@pytest.mark.parametrize("unit", [1e-7, 1e5])
@pytest.mark.parametrize("adjustable", [None, "ship"])
def test_units_do_not_matter(unit, adjustable):
    rows = [({"ship": 1, "make": -1}, "<=", 0), ({"ship": [0.9, 1, 1.1]}, ">=", [unit * each for each in DEMAND])]
    result = fuzzyplex.solve(model([("min", {"make": 1})], rows), reliability=0.9, adjustable=adjustable)
    random = np.random.default_rng(5)
    needed = np.quantile(random.triangular(*DEMAND, 100_000) / random.triangular(0.9, 1, 1.1, 100_000), 0.9)
    assert (result.plan["make"] / unit, result.stress["holds"]) == (approx(needed, rel=0.005), approx(0.9, abs=0.02))


def test_a_crisp_limit_that_keeps_a_plan_from_being_safer_is_in_the_way():
    rows = [({"x": 1}, ">=", DEMAND), ({"x": 1}, "<=", 100), ({"y": 1}, "<=", 5)]
    assert fuzzyplex.solve(model([("max", {"y": 1, "x": -1})], rows), reliability=0.95).reliability["in_the_way"] == [
        "c1",
        "c2",
    ]


@pytest.mark.parametrize(("promised", "status"), [(90, "target_missed"), (130, "infeasible")])
def test_a_target_out_of_reach_says_what_room_would_do(promised, status):
    rows = [({"x": 1}, "<=", DEMAND), ({"x": 1}, ">=", promised, {"name": "contract"})]
    result = fuzzyplex.solve(model([("max", {"x": 1})], rows), reliability=0.95, relaxation_weights={"c1": 1})
    (advice,) = (each["message"] for each in result.warnings if each["code"] == "room_needed")
    assert (result.status, f"'contract', lower its minimum by {promised - 60}." in advice) == (status, True)


def test_a_mean_of_zero_is_not_left_as_rounding():
    document = model([("max", {"x": 1, "y": [-0.7, -0.1, 0.8]})], [({"x": 1, "y": [-0.7, -0.1, 0.8]}, "<=", 3)])
    problem = fuzzyplex.load(document)
    means = RandomModel(problem, prepare(problem).options)
    assert (means.costs[0, 1], means.coefficients[1]) == (0, 0)


def test_a_variable_that_is_fixed_at_zero_adds_no_risk():
    document = model([("max", {"x": 1})], [({"x": 1, "y": [1, 2, 3]}, "<=", 3)], variables={"x": {}, "y": {"upper": 0}})
    assert fuzzyplex.solve(document, reliability=0.9).plan == {"x": approx(3), "y": 0}


def test_a_model_with_many_failure_modes_is_chosen_on_paper_and_says_so(monkeypatch):
    monkeypatch.setattr(reliable_search, "_MANY_MODES", 1)
    by_mean, on_paper = (
        fuzzyplex.solve(network(0), reliability=0.9, futures=200, measure=each) for each in ("mean", "ranked")
    )
    assert (by_mean.status, "chosen_on_paper" in codes(by_mean), by_mean.plan) == (
        "optimal",
        True,
        approx(on_paper.plan),
    )
