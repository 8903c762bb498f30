"""Which way a number moves when its group is high.

A problem keeps every variable on the left of its row and every constant on the right, so `take <= (1, 2, 3) south`
holds the coefficient (-3, -2, -1). Its author means that a good year gives 3, however the row is arranged. So a number
that cannot be positive moves by its size. One that can have either sign moves as it stood on its own side of the sign.
"""

import numpy as np

from solver_core.model.arrays import Array
from solver_core.model.problem import Problem


def is_negative(points: Array) -> Array:
    return points[..., 3] <= 0


def reversed_coefficients(problem: Problem) -> Array:
    """By entry, whether it falls when its group rises."""
    found = is_negative(problem.coefficients)
    for entry in np.flatnonzero(_has_either_sign(problem.coefficients)).tolist() if problem.sides else ():
        sides = problem.sides.get(problem.constraints[problem.entry_rows[entry]])
        found[entry] = sides is not None and problem.variables[problem.entry_columns[entry]] in sides.right
    return found


def reversed_limits(problem: Problem) -> Array:
    """By row, whether its right-hand side falls when its group rises."""
    found = is_negative(problem.rhs)
    for name, sides in problem.sides.items():
        row, constant = problem.row_of[name], sides.left_constant
        # With a fuzzy constant on both sides, the wider one says which way their difference goes.
        if constant is not None and 2 * (constant[3] - constant[0]) > problem.rhs[row, 3] - problem.rhs[row, 0]:
            found[row] = not is_negative(constant)
    return found


def _has_either_sign(points: Array) -> Array:
    return (points[:, 0] < 0) & (points[:, 3] > 0)
