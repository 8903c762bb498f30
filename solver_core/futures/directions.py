"""Which way a number moves when its group is high.

A problem keeps every variable on the left of its row and every constant on the right, so `take <= (1, 2, 3) south`
holds the coefficient (-3, -2, -1). Its author means that a good year gives 3, however the row is arranged. So a number
moves as it was written, and one that cannot be positive counts as a minus before a positive one.
"""

import numpy as np

from solver_core.model.arrays import Array
from solver_core.model.cells import turned_numbers, written_signs
from solver_core.model.problem import Problem


def reversed_numbers(problem: Problem) -> list[Array]:
    """Says which numbers fall when their group rises: for the coefficients, the limits and each objective's costs."""
    signs = written_signs(problem)
    limits = _is_reversed(problem.rhs, signs.rhs) | (signs.rhs < 0)
    for name, sides in problem.sides.items():
        # A limit can be the difference of two constants, and then its own sign says nothing.
        if (constant := sides.left_constant) is not None and not constant[0] < 0 < constant[3]:
            row = problem.row_of[name]
            if 2 * (constant[3] - constant[0]) > problem.rhs[row, 3] - problem.rhs[row, 0]:
                limits[row] = constant[3] > 0
    costs = [_is_reversed(each.points, own) for each, own in zip(problem.objectives, signs.costs, strict=True)]
    inferred = [_is_reversed(problem.coefficients, signs.coefficients), limits, *costs]
    return [each ^ turned for each, turned in zip(inferred, turned_numbers(problem), strict=True)]


def _is_reversed(points: Array, signs: Array) -> Array:
    has_either_sign = (points[:, 0] < 0) & (points[:, 3] > 0)
    return np.where(has_either_sign, signs < 0, points[:, 3] <= 0)
