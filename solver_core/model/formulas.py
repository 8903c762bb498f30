"""Formulas of parameters, as one program in arrays in which equal subexpressions are stored once."""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from math import isfinite
from typing import Any

import numpy as np

from solver_core.model.arrays import Array, Number, numbers, to_fraction

_ROUNDING = 4e-16
_MOST_EXACT_BITS = 4096  # a longer fraction is rounded, since repeated squaring would fill the memory


class Operation(IntEnum):
    CONSTANT = 0  # `left` is a position in `constants`
    PARAMETER = 1  # `left` is the parameter's number
    ADD = 2
    SUBTRACT = 3
    MULTIPLY = 4
    DIVIDE = 5
    POWER = 6
    MIN = 7
    MAX = 8


CONSTANT, PARAMETER, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX = map(int, Operation)


class FormulaError(ValueError):
    """A formula has no value for some values of its parameters. `node` is the operation at fault, or -1."""

    def __init__(self, detail: str, node: int = -1) -> None:
        super().__init__(detail)
        self.detail, self.node = detail, node


@dataclass(frozen=True, eq=False)
class Formulas:
    """Each node is an operation on two earlier nodes, a constant or a parameter. A formula is a node's number."""

    operations: Array  # int8, of Operation
    left: Array  # int32
    right: Array  # int32
    constants: Array

    def __len__(self) -> int:
        return len(self.operations)

    def as_lists(self) -> tuple[list[int], list[int], list[int]]:
        """The three arrays of nodes as lists, which a Python loop reads far faster."""
        return self.operations.tolist(), self.left.tolist(), self.right.tolist()

    def needed_for(self, nodes: Iterable[int]) -> list[int]:
        """These nodes and all that they are computed from, in ascending order."""
        operations, left, right = self.as_lists()
        needed = [False] * len(self)
        for node in nodes:
            needed[node] = True
        for node in reversed(range(len(self))):
            if needed[node] and operations[node] > PARAMETER:
                needed[left[node]] = needed[right[node]] = True
        return [node for node, is_needed in enumerate(needed) if is_needed]

    def depending_on(self, parameters: Array) -> Array:
        """For each node, whether it is computed from one of the parameters that these booleans choose."""
        chosen, found = parameters.tolist(), list[bool]()
        for operation, left, right in zip(*self.as_lists(), strict=True):
            found.append(
                (found[left] or found[right]) if operation > PARAMETER else operation == PARAMETER and chosen[left]
            )
        return np.array(found, dtype=bool)


class FormulaBuilder:
    """Makes formulas node by node. Start from `parameter`, and combine the results and numbers with operators."""

    def __init__(self, exact: bool = False, start: Formulas | None = None) -> None:
        """The nodes of `start` keep their numbers."""
        self.exact = exact
        self._nodes: dict[tuple[int, int, int], int] = {}
        self._constants: dict[Number, int] = {}
        if start is not None:
            self._nodes = {key: node for node, key in enumerate(zip(*start.as_lists(), strict=True))}
            self._constants = {value: at for at, value in enumerate(start.constants.tolist())}

    def __len__(self) -> int:
        return len(self._nodes)

    def parameter(self, number: int) -> "Formula":
        return Formula(self, self._node(PARAMETER, number, 0))

    def apply(self, operation: int, left: Any, right: Any) -> Any:
        """Each operand, and the result, is a Formula or a number. What needs no parameter comes back as a number."""
        is_left_known, is_right_known = type(left) is not Formula, type(right) is not Formula
        if is_left_known and is_right_known:
            return computed(operation, left, right)
        if is_right_known and right in (0, 1):
            if operation == DIVIDE and not right:
                raise FormulaError("The formula divides by zero.")
            if operation in ((MULTIPLY, DIVIDE, POWER) if right else (ADD, SUBTRACT)):
                return left
            if operation == MULTIPLY:
                return right
        if is_left_known and (operation, left) in ((ADD, 0), (MULTIPLY, 1), (MULTIPLY, 0)):
            return left if operation == MULTIPLY and not left else right
        return Formula(self, self._node(operation, self.node_of(left), self.node_of(right)))

    def node_of(self, value: Any) -> int:
        if type(value) is Formula:
            return value.node
        value = to_fraction(value) if self.exact else float(value)
        return self._node(CONSTANT, self._constants.setdefault(value, len(self._constants)), 0)

    def build(self) -> Formulas:
        operations, left, right = np.array(list(self._nodes), dtype=np.int32).reshape(-1, 3).T
        return Formulas(
            operations.astype(np.int8), left.copy(), right.copy(), numbers(list(self._constants), self.exact)
        )

    def _node(self, operation: int, left: int, right: int) -> int:
        return self._nodes.setdefault((operation, left, right), len(self._nodes))


def _operators(operation: int) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return (
        lambda self, other: self.builder.apply(operation, self, other),
        lambda self, other: self.builder.apply(operation, other, self),
    )


class Formula:
    """A node of a builder, which takes + - * / and ** with numbers and with that builder's other formulas."""

    __slots__ = ("builder", "node")
    __array_ufunc__ = None  # so that a numpy scalar on the left leaves the operation to this class

    def __init__(self, builder: FormulaBuilder, node: int) -> None:
        self.builder, self.node = builder, node

    __add__, __radd__ = _operators(ADD)
    __sub__, __rsub__ = _operators(SUBTRACT)
    __mul__, __rmul__ = _operators(MULTIPLY)
    __truediv__, __rtruediv__ = _operators(DIVIDE)
    __pow__, __rpow__ = _operators(POWER)

    def __neg__(self) -> Any:
        return 0 - self

    def __eq__(self, other: object) -> bool:
        return type(other) is Formula and other.node == self.node

    def __hash__(self) -> int:
        return self.node


def _sum(left: Number, right: Number) -> Number:
    """0.1 + 0.2 - 0.3 is zero, and not a coefficient too small to take."""
    total = left + right
    return 0.0 if type(total) is float and abs(total) < _ROUNDING * abs(left) else total


def _power(base: Number, exponent: Number) -> Number:
    if base < 0 and exponent != int(exponent):
        raise FormulaError("The formula takes a fractional power of a negative number.")
    if type(base) is not Fraction and type(exponent) is not Fraction:
        return float(base) ** exponent
    if exponent == int(exponent) and abs(exponent) * _bits(Fraction(base)) <= _MOST_EXACT_BITS:
        return Fraction(base) ** int(exponent)
    return to_fraction(float(base) ** float(exponent))


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


# By operation, on floats or fractions.
FUNCTIONS: Sequence[Any] = (
    *(None, None),
    *(_sum, lambda left, right: _sum(left, -right), operator.mul, operator.truediv, _power, min, max),
)


def computed(operation: int, left: Number, right: Number) -> Number:
    """One operation on two numbers, whose result is finite."""
    try:
        value = FUNCTIONS[operation](left, right)
        if isfinite(value):
            return to_fraction(float(value)) if type(value) is Fraction and _bits(value) > _MOST_EXACT_BITS else value
    except ZeroDivisionError:
        raise FormulaError("The formula divides by zero.") from None
    except OverflowError:
        pass
    raise FormulaError("The formula's value is too large to compute.")
