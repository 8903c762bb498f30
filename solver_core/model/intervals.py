"""Interval arithmetic for the operations of a formula: the range of a result, and of its slopes."""

from math import inf, log
from typing import TypeAlias

from solver_core.model.arrays import Number
from solver_core.model.formulas import ADD, DIVIDE, MAX, MIN, MULTIPLY, POWER, SUBTRACT, FormulaError, computed

Interval: TypeAlias = tuple[Number, Number]

ANY: Interval = (-inf, inf)
_ZERO, _ONE, _MINUS_ONE, _UP_TO_ONE = (0, 0), (1, 1), (-1, -1), (0, 1)


def result_of(operation: int, left: Interval, right: Interval) -> Interval:
    """Raises FormulaError unless the operation has a finite value for all operands in these ranges."""
    (a, b), (c, d) = left, right
    if operation in (ADD, MIN, MAX):
        return computed(operation, a, c), computed(operation, b, d)
    if operation == SUBTRACT:
        return computed(operation, a, d), computed(operation, b, c)
    if operation == DIVIDE and c <= 0 <= d:
        raise FormulaError(f"The formula's divisor can be 0: {_described(right)}.")
    if operation == POWER:
        if a <= 0 <= b and c < 0:
            raise FormulaError(f"The formula takes a negative power of what can be 0: {_described(left)}.")
        if a < 0 and (c != d or c != int(c)):
            raise FormulaError(f"The formula takes a fractional power of what can be negative: {_described(left)}.")
    corners = [computed(operation, a, c), computed(operation, b, d)]
    if a != b and c != d:
        corners += computed(operation, a, d), computed(operation, b, c)
    if operation == POWER and a < 0 < b and c > 0:
        corners.append(0 * a)
    return min(corners), max(corners)


def slopes_of(operation: int, left: Interval, right: Interval, result: Interval) -> tuple[Interval, Interval]:
    """The ranges of the result's derivatives by its left and its right operand."""
    if operation == ADD:
        return _ONE, _ONE
    if operation == SUBTRACT:
        return _ONE, _MINUS_ONE
    if operation == MULTIPLY:
        return right, left
    if operation in (MIN, MAX):
        if left[1] <= right[0] or right[1] <= left[0]:
            return (_ONE, _ZERO) if (left[1] <= right[0]) == (operation == MIN) else (_ZERO, _ONE)
        return _UP_TO_ONE, _UP_TO_ONE
    if operation == DIVIDE:
        inverse = (1 / right[1], 1 / right[0]) if right[0] > 0 or right[1] < 0 else ANY
        return inverse, product(product(result, inverse), _MINUS_ONE)
    try:
        by_base = product(right, result_of(POWER, left, (right[0] - 1, right[1] - 1)))
    except FormulaError:
        by_base = (0, inf) if left[0] >= 0 and right[0] >= 0 else ANY
    return by_base, product(result, (log(left[0]), log(left[1]))) if float(left[0]) > 0 else ANY


def product(left: Interval, right: Interval) -> Interval:
    """Its ends may be infinite, and zero times infinity is zero."""
    if left is _ONE or right is _ONE:
        return right if left is _ONE else left
    corners = [x * y if x and y else 0 for x in left for y in right]
    return min(corners), max(corners)


def _described(interval: Interval) -> str:
    low, high = map(float, interval)
    return f"it is {low:g}" if low == high else f"it ranges from {low:g} to {high:g}"
