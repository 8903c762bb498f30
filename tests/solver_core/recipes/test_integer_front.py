from itertools import product

import numpy as np
import pytest
from pytest import approx

import fuzzyplex
from tests.solver_core.models import codes, model
from tests.solver_core.recipes.enumerated_fronts import enumerated

CHOICES = np.array(list(product((0, 1), repeat=10)))


def knapsack(seed, unit=1.0, ragged=0):
    random = np.random.default_rng(seed)
    first, weights = random.integers(10, 100, (2, 10))
    gains = np.array([first, 110 - first + random.integers(0, 30, 10)]) + ragged * random.random((2, 10))
    gains *= [[unit], [1]]
    values = CHOICES[CHOICES @ weights <= weights.sum() // 2] @ gains.T
    efficient = {
        tuple(point)
        for point in values.round(12)
        if not ((values >= point - 1e-11).all(1) & (values > point + 1e-11).any(1)).any()
    }
    problem = fuzzyplex.from_arrays(
        gains * [[1], [-1]], weights[None], "<=", [weights.sum() // 2], sense=["max", "min"], upper=1, integer=True
    )
    return problem, np.array(sorted(efficient, reverse=True)) * [1, -1]


def front_of(result):
    return np.array([point["values"] for point in result.details["front"]])


@pytest.mark.parametrize(("seed", "unit", "ragged"), [(0, 1, 0), (1, 0.025, 0), (2, 1, 1)])
def test_every_efficient_point_is_found(seed, unit, ragged):
    problem, efficient = knapsack(seed, unit, ragged)
    result = fuzzyplex.solve(problem, "pareto", points=len(efficient) if seed else None)
    assert (front_of(result), codes(result)) == (approx(efficient), [])


def test_fewer_points_are_spread_over_the_front():
    problem, efficient = knapsack(0)
    result = fuzzyplex.solve(problem, "pareto", points=5)
    front = front_of(result)
    assert (len(front), codes(result)) == (5, ["front_cut_short"])
    assert all(np.isclose(point, efficient).all(axis=1).any() for point in front)
    assert np.abs(np.diff(front[:, 1])).max() < 0.5 * np.ptp(efficient[:, 1])


def test_a_front_with_edges_is_sampled():
    rows = [({"x": 1, "y": 1, "bigger": -4}, "<=", 6), ({"x": 1, "bigger": 5}, "<=", 6)]
    document = model([("max", {"x": 1}), ("max", {"y": 1})], rows, variables={"bigger": {"upper": 1, "integer": True}})
    x, y = front_of(fuzzyplex.solve(document, "pareto", points=11)).T
    assert (len(x), x + y) == (11, approx(np.where(x > 1 + 1e-9, 6, 10)))


def test_points_to_spare_are_spread_over_the_edges():
    """The grid jumps from x = 1 to the lone point at x = 10, and leaves most of its points for the edge below."""
    rows = [({"x": 1, "y": 1, "far": -1}, "<=", 9), ({"x": 1, "far": -9}, "<=", 1), ({"y": 1, "far": 9}, "<=", 9)]
    document = model([("max", {"x": 1}), ("max", {"y": 1})], rows, variables={"far": {"upper": 1, "integer": True}})
    x, _ = front_of(fuzzyplex.solve(document, "pareto", points=8)).T
    assert (len(x), np.diff(np.sort(x)).min() > 0.05) == (8, True)


def test_a_tie_below_a_gap_is_no_point_of_the_front():
    """(6, -10) ties with (6, -12) on profit, and was once listed beside it."""
    objectives = [("max", {"a": 2, "b": 2, "y": 1}), ("min", {"a": 6, "b": 4, "y": -4})]
    rows = [({"y": 1}, "<=", 4), ({"a": 1, "b": 1}, "<=", 2)]
    document = model(objectives, rows, variables={"a": {"integer": True}, "b": {"integer": True}})
    assert front_of(fuzzyplex.solve(document, "pareto")) == approx(np.array([[8, -8], [6, -12], [4, -16]]))


def test_fronts_with_a_continuous_variable_match_enumeration():
    for seed in range(15):
        problem, efficient = enumerated(seed, 2, continuous=True)
        assert front_of(fuzzyplex.solve(problem, "pareto")) == approx(efficient, abs=1e-6), seed
