"""Small integer models whose fronts are known by trying every plan."""

from itertools import product

import numpy as np

import fuzzyplex


def enumerated(seed, objectives, continuous=False, ragged=False):
    """A problem that minimises, and its efficient values in ascending order.

    The continuous variable has whole limits and helps every objective that it is in, so whole values of it suffice.
    """
    random = np.random.default_rng(seed)
    width = int(random.integers(3, 6))
    upper, matrix = random.integers(1, 4, width), random.integers(0, 5, (2, width))
    costs = random.integers(-6, 7, (objectives, width)) + ragged * random.random((objectives, width)).round(7)
    integer = np.ones(width, dtype=bool)
    if continuous:
        integer[-1], matrix[:, -1], costs[:, -1] = False, [1, 0], -np.abs(costs[:, -1])
    rhs = np.maximum(matrix @ upper // 2, 1)
    plans = np.array(list(product(*(range(most + 1) for most in upper))))
    values = np.unique((plans[(plans @ matrix.T <= rhs).all(axis=1)] @ costs.T).round(9), axis=0)
    efficient = [point for point in values if (values <= point).all(axis=1).sum() == 1]
    return fuzzyplex.from_arrays(costs, matrix, "<=", rhs, upper=upper, integer=integer), np.array(efficient)


def front_of(result):
    return np.unique(np.round([point["values"] for point in result.details["front"]], 9), axis=0)
