import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import multivariate_normal, norm

import fuzzyplex
from benchmarks.dependence import gap_and_share, shared_price, suppliers
from tests.solver_core.futures.oracle import distribution
from tests.solver_core.models import codes, lp_file


@pytest.mark.parametrize("case", [suppliers(2), shared_price(0)], ids=["suppliers", "price"])
def test_shared_inputs_come_near_the_optimum_on_a_large_sample(case):
    gap, share = gap_and_share(case)
    assert (gap < 0.005, share) == (True, approx(0.95, abs=0.004))


def test_two_limits_with_a_high_correlation_share_their_risk():
    text = lp_file("min: a + b; da: a >= (50, 100, 150); db: b >= (50, 100, 150)")
    result = fuzzyplex.solve(text, reliability=0.9, together=[{"on": "rhs", "correlation": 0.9}], futures=10)
    score = brentq(lambda each: multivariate_normal(cov=[[1, 0.9], [0.9, 1]]).cdf([each, each]) - 0.9, 1, 2)
    assert result.objectives[0]["value"] == approx(
        2 * distribution([50, 100, 100, 150]).ppf(norm.cdf(score)), rel=0.003
    )


def test_one_yield_in_many_rows_is_one_risk():
    rows = "".join(f"; month_{at}: (= yield) contract >= 1000" for at in range(3))
    result = fuzzyplex.solve(lp_file(f"Parameter yield = (0.5, 0.9, 1); min: contract{rows}"), reliability=0.95)
    assert (result.plan["contract"], result.stress["holds"]) == (approx(1000 / 0.6, rel=0.004), approx(0.95, abs=0.006))


def test_certainty_lets_one_price_cancel_itself():
    text = "Parameter price = (20, 50, 110); min: sell; cash: (= price + 2) sell - (= price) buy >= 190; buy = 100"
    assert fuzzyplex.solve(lp_file(text), reliability=1).plan["sell"] == approx(11_190 / 112)


def test_a_product_has_its_true_mean_and_a_tie_that_cannot_hold_is_warned_of():
    text = "Parameter p = (0, 1, 2); Parameter q = (0, 3, 6); max: (= p * p) x + (= p * q) y; x <= 1; y <= 1"
    result = fuzzyplex.solve(lp_file(text), futures=100_000, together=[{"on": "costs", "match": "y"}])
    assert (result.stress["objectives"][0]["mean"], codes(result)) == (approx(7 / 6 + 3, rel=0.005), ["ignored_input"])
    assert np.isclose(sum(each["share"] for each in result.stress["drivers"]), 0.96, atol=0.03)
