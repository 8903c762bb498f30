"""Arrays of floats or of exact fractions, so that one piece of code serves both kinds of arithmetic.

An exact array has dtype `object` and holds `Fraction`s. Its only floats are the infinities of absent bounds.
"""

from fractions import Fraction
from math import inf
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Number: TypeAlias = Any  # float or Fraction; a union would need a cast at every sum


def is_exact(values: Array) -> bool:
    return values.dtype == object


def is_finite(values: Array) -> Array:
    return np.abs(values) != inf


def to_fraction(value: Number) -> Number:
    """A float counts as the decimal that it prints as, which is what its author wrote."""
    if isinstance(value, float):
        return float(value) if abs(value) == inf else Fraction(repr(float(value)))
    return Fraction(int(value)) if isinstance(value, np.integer) else Fraction(value)


def numbers(values: Any, exact: bool) -> Array:
    """`values` as an array in the given arithmetic."""
    if not exact:
        return np.asarray(values, dtype=float)
    return np.asarray(np.frompyfunc(to_fraction, 1, 1)(np.asarray(values, dtype=object)), dtype=object)


def full(shape: int | tuple[int, ...], value: Number, exact: bool) -> Array:
    return np.full(shape, to_fraction(value), dtype=object) if exact else np.full(shape, float(value))


def sum_by(groups: Array, values: Array, size: int) -> Array:
    """For each group from 0 to `size`, the sum of its values."""
    if not is_exact(values):
        return np.bincount(groups, values, size).astype(float, copy=False)
    sums = full(size, 0, exact=True)
    np.add.at(sums, groups, values)
    return sums
