import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

import fuzzyplex
from solver_core.reports.verdict import verdict_on
from tests.solver_core.futures.oracle import distribution, drawn, production
from tests.solver_core.models import Dense, codes, lp_file

DEMANDS = lp_file("min: a + b + c; demand_a: a >= (50, 100, 150); demand_b: b >= (10, 20, 60); other: c >= (0, 1, 2)")


def each(reliability, match="*"):
    return {"match": match, "reliability": reliability}


@pytest.mark.parametrize("target", [0.2, 0.95, 1])
def test_each_limit_stands_at_its_own_quantile(target):
    result = fuzzyplex.solve(
        DEMANDS, row_rules=[each(target), each(0.8, "demand_b"), {"match": "other", "necessity": 1}]
    )
    expected = distribution([50, 100, 100, 150]).ppf(target), distribution([10, 20, 20, 60]).ppf(0.8), 2
    assert (list(result.plan.values()), codes(result)) == (approx(expected, rel=0.005), [])


def test_a_reliability_for_all_rows_holds_beside_a_stricter_row():
    stress = fuzzyplex.solve(DEMANDS, reliability=0.8, row_rules=each(0.99, "demand_a"), futures=40_000).stress
    assert (stress["holds"], stress["rows"][0]["fails"]) == (approx(0.8, abs=0.01), approx(0.01, abs=0.002))


def test_decide_asks_no_more_than_each_row_does():
    result = fuzzyplex.decide(DEMANDS, row_rules=each(0.9, "demand_*"))
    assert [row["fails"] for row in result.stress["rows"]] == approx([0.1, 0.1, 0.05], abs=0.01)
    assert (result.reliability, verdict_on(result.to_dict()).tone) == (None, "good")


def test_a_given_plan_is_held_against_each_row():
    result = fuzzyplex.solve(DEMANDS, "evaluate", plan={"a": 140, "b": 40, "c": 2}, row_rules=each(0.95))
    assert (codes(result), "'demand_b'" in result.warnings[0]["message"]) == (["row_target_missed"], True)


def test_the_two_sides_of_a_row_share_its_risk():
    result = fuzzyplex.solve(lp_file("min: x; band: x >= (0, 50, 100) range 80"), row_rules=each(0.95), futures=100_000)
    limit = distribution([0, 50, 50, 100])
    assert limit.cdf(result.plan["x"]) - limit.cdf(result.plan["x"] - 80) == approx(0.95, abs=0.001)


@pytest.mark.parametrize("seed", range(2))
def test_fuzzy_coefficients_come_near_the_optimum_on_a_large_sample(seed):
    document = production(seed, fuzzy_matrix=True)
    result, dense, random = fuzzyplex.solve(document, row_rules=each(0.9)), Dense.of(document), np.random.default_rng(0)
    plan, costs, sides = np.array(list(result.plan.values())), dense.costs[0, :, 1], np.where(dense.above == 0, 1, -1)
    matrix, rhs = drawn(dense.matrix, 20_000, random), drawn(dense.rhs, 20_000, random)

    def room(x):
        return -np.sort(sides * (matrix @ x - rhs), axis=0)[17_900:18_100].mean(axis=0)

    best = minimize(
        lambda x: -costs @ x / 20,
        plan,
        method="SLSQP",
        bounds=[(0, None)] * 6,
        constraints={"type": "ineq", "fun": room},
        options={"maxiter": 15, "eps": 0.01},
    )
    assert costs @ plan == approx(costs @ best.x, rel=0.003)
    assert (sides * (matrix @ plan - rhs) > 0).mean(axis=0).max() == approx(0.1, abs=0.007)


def test_observed_rows_spare_whole_lines():
    lines = [{"demand_a": at, "demand_b": at * 37 % 100} for at in range(100)]
    result = fuzzyplex.solve(DEMANDS, observations=lines, row_rules=[each(0.95), each(0.9, "demand_b")])
    assert (result.plan["a"], result.plan["b"]) == approx((94, 89))


def test_two_plants_each_serve_their_customers_often_enough():
    demands = "".join(f"; demand_{at}: ship_{at} = (50, 100, 150)" for at in range(4))
    text = f"min: north + south{demands}; n: ship_0 + ship_1 <= north; s: ship_2 + ship_3 <= south"
    result = fuzzyplex.solve(lp_file(text), row_rules=each(0.9), adjustable="ship_*")
    pooled = np.quantile(drawn(np.array([[50, 100, 100, 150]] * 2), 100_000, np.random.default_rng(0)).sum(axis=1), 0.9)
    assert (result.plan["north"], result.plan["south"], codes(result)) == (approx(pooled, rel=0.005),) * 2 + ([],)
