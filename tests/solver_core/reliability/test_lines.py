from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import fuzzyplex
from solver_core.reports import briefing_on
from tests.solver_core.models import codes, lp_file

STOCKS = lp_file("min: a + 3 b + 7 c; demand_a: a >= 1; demand_b: b >= 1; demand_c: c >= 1")
BLEND = lp_file(
    """Parameter p = 1; Parameter q = 1; Parameter r = 1; min: 2 a + 3 b + 4 c
    protein: (= p) a + (= q) b + (= r) c >= 10; fibre: (= q) a + (= r) b + 0.5 c >= 6"""
)


def cases(names, table):
    return [dict(zip(names, line, strict=True)) for line in table.tolist()]


def skewed(seed, count):
    random = np.random.default_rng(seed)
    return np.exp(0.4 * random.normal(size=(count, 1)) + random.normal(size=(count, 3)) * [0.8, 0.3, 0.2])


@pytest.mark.parametrize("seed", range(4))
def test_observed_limits_give_up_the_dearest_lines(seed):
    table = skewed(seed, 30)
    result = fuzzyplex.solve(STOCKS, reliability=0.9, observations=cases(["demand_a", "demand_b", "demand_c"], table))
    best = min(np.delete(table, lost, 0).max(axis=0) @ [1, 3, 7] for lost in combinations(range(30), 3))
    assert (result.objectives[0]["value"], result.stress["holds"]) == approx((best, 0.9))
    assert "few_observations" in codes(result)


@pytest.mark.parametrize("seed", range(2))
def test_observed_coefficients_give_up_the_dearest_lines(seed):
    table = skewed(seed, 20)
    result = fuzzyplex.solve(BLEND, reliability=0.9, observations=cases("pqr", table))

    def cost(kept):
        rows = np.vstack([kept, np.column_stack([kept[:, 1:], np.full(18, 0.5)])])
        return linprog([2, 3, 4], -rows, -np.repeat([10, 6], 18)).fun

    assert result.objectives[0]["value"] == approx(
        min(cost(np.delete(table, lost, 0)) for lost in combinations(range(20), 2))
    )
    assert fuzzyplex.solve(BLEND, reliability=1, observations=cases("pqr", table)).objectives[0]["value"] == approx(
        linprog(
            [2, 3, 4], -np.vstack([table, np.column_stack([table[:, 1:], np.full(20, 0.5)])]), -np.repeat([10, 6], 20)
        ).fun
    )


@pytest.mark.parametrize(("target", "kept"), [(0.95, 95), (1, 100)])
def test_a_pooled_capacity_covers_the_totals_of_whole_lines(target, kept):
    table, names = skewed(0, 100), ["demand_a", "demand_b", "demand_c"]
    text = "min: plant; demand_a: a = 1; demand_b: b = 1; demand_c: c = 1; most: a + b + c <= plant"
    result = fuzzyplex.solve(
        lp_file(text), reliability=target, adjustable=list("abc"), observations=cases(names, table)
    )
    assert (result.plan["plant"], result.stress["holds"]) == approx((np.sort(table.sum(axis=1))[kept - 1], target))


def test_the_interval_goes_by_the_lines_and_not_by_the_draws():
    def judged(count):
        lines = [{"demand_a": at / count} for at in range(count)]
        return fuzzyplex.solve(STOCKS, "evaluate", plan={"a": 0.4999, "b": 1, "c": 1}, observations=lines)

    few, many = judged(20), judged(2000)
    assert (few.stress["holds"], few.stress["holds_interval"]) == (0.5, approx([0.299, 0.701], abs=0.001))
    assert many.stress["holds_interval"] == approx([0.478, 0.522], abs=0.001)
    assert ("few_observations" in codes(few), "few_observations" in codes(many)) == (True, False)
    assert any("a bad future, which rests on 1 of them" in each["message"] for each in few.warnings)


def test_an_observed_price_that_no_row_has_leaves_the_share_sharp_and_is_a_driver():
    text = lp_file("Parameter price = 1; max: (= price) x; market: x <= (90, 100, 110)")
    stress = fuzzyplex.solve(text, "evaluate", plan={"x": 80}, observations=[{"price": at} for at in range(10)]).stress
    assert (stress["holds_interval"][0] > 0.999, stress["drivers"][0]["name"]) == (True, "price")


@pytest.mark.parametrize(("lines", "opening"), [(20, "On these few observations, no"), (600, "Very likely, no")])
def test_the_console_is_told_how_far_a_bound_from_observations_goes(lines, opening):
    text = lp_file("max: 10 sell - 6 order; stock: sell <= order; demand: sell <= 100")
    seen = [{"demand": 50 + at % 97} for at in range(lines)]
    result = fuzzyplex.decide(text, observations=seen, adjustable=["sell"], ladder=False)
    assert briefing_on(result.to_dict())["remarks"][-1].startswith(opening)
