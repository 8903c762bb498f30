"""Sparse factors, against a dense inverse."""

import numpy as np
import pytest
from pytest import approx

from solver_core.model.matrix import Matrix
from solver_core.regions import factor


def shuffled_band(size, seed):
    random = np.random.default_rng(seed)
    table = sum(np.diag(random.uniform(-1, 1, size - abs(off)), off) for off in (-7, -1, 2)) + 3 * np.eye(size)
    return table[random.permutation(size)]


def test_a_matching_leaves_no_zero_on_the_diagonal():
    table = shuffled_band(200, 0)
    order = factor._matched_rows(Matrix.from_dense(table))
    assert (sorted(order), np.diag(table[order]).all()) == (list(range(200)), True)


@pytest.mark.parametrize("least_matched", [0, 1000])
def test_solves_agree_with_the_inverse_whether_or_not_rows_are_matched(least_matched, monkeypatch):
    monkeypatch.setattr(factor, "_LEAST_MATCHED_ROWS", least_matched)
    table, right = shuffled_band(100, 1), np.random.default_rng(2).uniform(1, 2, 100)
    inverse, factors = np.linalg.inv(table), factor.Factor(Matrix.from_dense(table))
    assert factors.solve(right) == approx(inverse @ right)
    assert factors.solve_transposed(right) == approx(inverse.T @ right)
    points = np.array([-2, -1, 1, 2])
    assert factors.solve_fuzzy(np.outer(right, points)) == approx(np.outer(np.abs(inverse) @ right, points))
