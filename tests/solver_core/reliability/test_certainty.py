from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import fuzzyplex
from solver_core.reliability import search
from tests.solver_core.models import lp_file, model


def plant(sense):
    demands = "".join(f"; demand_{at}: ship_{at} {sense} (50, 100, 150)" for at in range(8))
    return lp_file(f"min: capacity{demands}; plant: {' + '.join(f'ship_{at}' for at in range(8))} <= capacity")


@pytest.mark.parametrize("sense", [">=", "="])
def test_certainty_covers_every_demand_at_its_highest(sense):
    result = fuzzyplex.solve(plant(sense), reliability=1, adjustable="ship_*", futures=50)
    assert (result.status, result.plan["capacity"]) == ("optimal", approx(1200))
    assert sense == ">=" or result.plan["ship_0"] == approx(100)


@pytest.mark.parametrize("seed", range(8))
def test_certainty_is_the_optimum_over_all_corners(seed):
    """The equalities have mixed signs, so their worst corner is neither all high nor all low."""
    random = np.random.default_rng(seed)
    later, low = random.integers(-2, 4, (4, 7)).astype(float), random.uniform(-5, 10, 4)
    later[:, :4], high, costs = later[:, :4] + 7 * np.eye(4), low + random.uniform(2, 9, 4), random.uniform(1, 5, 7)
    rows = [
        ({f"y{at}": each for at, each in enumerate(row.tolist())}, "=", [a, (a + b) / 2, b])
        for row, a, b in zip(later, low.tolist(), high.tolist(), strict=True)
    ]
    rows += [({f"y{at}": way, f"x{at}": -1}, "<=", 0) for at in range(7) for way in (1, -1)]
    variables = {f"x{at}": {} for at in range(7)} | {f"y{at}": {"lower": None} for at in range(7)}
    document = model([("min", {f"x{at}": each for at, each in enumerate(costs.tolist())})], rows, variables=variables)
    result = fuzzyplex.solve(document, reliability=1, adjustable="y*", futures=50)

    corners, signs = np.array(list(product(*zip(low, high, strict=True)))), np.vstack([np.eye(7), -np.eye(7)])
    limits = np.hstack([np.tile(-np.abs(signs), (16, 1)), np.kron(np.eye(16), signs)])
    equalities = np.hstack([np.zeros((64, 7)), np.kron(np.eye(16), later)])
    best = linprog(np.append(costs, np.zeros(112)), limits, np.zeros(224), equalities, corners.ravel(), (None, None))
    assert result.objectives[0]["value"] == approx(best.fun)


def test_certainty_with_an_uncertain_yield_of_whole_lorries():
    text = "min: fleet; load: (8, 10, 11) trips >= (60, 70, 81); lorries: trips <= fleet; General; trips"
    assert fuzzyplex.solve(lp_file(text), reliability=1, adjustable="trips", futures=20).plan["fleet"] == approx(11)


def test_a_search_that_falls_short_goes_only_part_of_the_way_to_certainty(monkeypatch):
    monkeypatch.setattr(search, "_MOST_CUT_ROUNDS", 1)
    result = fuzzyplex.solve(plant("="), reliability=0.9, adjustable="ship_*")
    assert (result.status, result.stress["holds"] > 0.89, result.plan["capacity"] < 950) == ("optimal", True, True)
