"""What a formula can come to, and arithmetic on it.

A single value is None for an empty cell, a float, a text, a bool, an Amount, a Linear or a Failure.
"""

from collections.abc import Iterable
from itertools import count
from typing import Any, Literal, TypeAlias

from solver_core.model.formulas import ADD, DIVIDE, MULTIPLY, PARAMETER, POWER, SUBTRACT, FormulaError, computed

Place: TypeAlias = tuple[int, int, int]  # a cell's sheet from 0, row from 1 and column from 0

_serials = count()  # every node is made after its operands, so these numbers sort nodes for a pass over them


class Failure(Exception):
    """Why a formula has no usable value. It is passed on like a value, and refused only if the model needs it.

    An "error" is the spreadsheet's own, such as #N/A, which IFERROR catches. The other kinds are this reader's.
    """

    def __init__(
        self, kind: Literal["error", "nonlinear", "unsupported", "broken"], cause: str, code: str = ""
    ) -> None:
        self.kind, self.cause, self.code = kind, cause, code
        self.place: Place | None = None  # of the cell in which it arose


def error(code: str, cause: str = "") -> Failure:
    return Failure("error", cause, code)


def nonlinear(cause: str) -> Failure:
    return Failure("nonlinear", cause)


def unsupported(cause: str) -> Failure:
    return Failure("unsupported", cause)


class Amount:
    """A number that depends on input cells and on no decision. An input's own `left` is its Place."""

    __slots__ = ("derived", "frozen", "left", "operation", "right", "serial", "value")

    def __init__(self, operation: int, left: Any, right: Any, value: float) -> None:
        self.operation, self.left, self.right, self.value = operation, left, right, value
        self.serial = next(_serials)
        self.derived: dict[tuple[int, Any, Any], Amount] | None = None  # those whose latest operand it is
        # The cell that used this as a plain number, and why. An estimate for it would be lost there.
        self.frozen: tuple[Place, str] | None = None


class Linear:
    """A weighted sum of other Linears, or with no `terms` a decision cell.

    `constant` is its whole value when every decision is 0, and `value` that at the saved plan. The terms only say
    how it depends on the decisions. They are not multiplied out here, since running totals would make that quadratic.
    """

    __slots__ = ("constant", "is_binary", "place", "serial", "terms", "value")

    def __init__(self, terms: list[tuple[Any, "Linear"]], constant: Any, value: float) -> None:
        self.terms, self.constant, self.value = terms, constant, value
        self.serial = next(_serials)
        self.place: Place | None = None  # the first cell that holds it
        self.is_binary = False


class Truth(Linear):
    """The outcome of a test on one yes-or-no decision, which is linear in that decision."""

    __slots__ = ()


class Array:
    """Values row by row. Those past the end of `values` are all `rest`, so that `A:A` costs only what is filled."""

    __slots__ = ("height", "index", "keys", "rest", "values", "width")

    def __init__(self, height: int, width: int, values: list[Any], rest: Any = None) -> None:
        self.height, self.width, self.values, self.rest = height, width, values, rest
        self.index: Any = None  # made when it is first searched
        self.keys: list[Any] | None = None  # made when it is first compared

    @property
    def size(self) -> int:
        return self.height * self.width

    def at(self, at: int) -> Any:
        return self.values[at] if at < len(self.values) else self.rest

    def first(self, length: int) -> list[Any]:
        return self.values[:length] + [self.rest] * (length - len(self.values))

    def spread_at(self, row: int, column: int) -> Any:
        """A single row or column repeats without end."""
        row, column = row * (self.height > 1), column * (self.width > 1)
        return self.at(row * self.width + column) if row < self.height and column < self.width else error("#N/A")

    def spread(self, height: int, width: int) -> list[Any]:
        return [self.spread_at(row, column) for row in range(height) for column in range(width)]


NUMBERS = (float, Amount, Linear)


def input_at(place: Place, value: float) -> Amount:
    return Amount(PARAMETER, place, None, value)


def value_of(number: Any) -> float:
    return number if type(number) is float else number.value


def applied(operation: int, left: Any, right: Any) -> Any:
    """An operation of the model's formulas, on floats and Amounts.

    Each result is made once, so that a balance with interest over n periods has n factors and not n²/2.
    """
    is_left_plain, is_right_plain = type(left) is float, type(right) is float
    latest = None if is_left_plain and is_right_plain else left
    if is_left_plain != is_right_plain or (latest and right.serial > left.serial):
        latest = left if is_right_plain else right
    if latest and latest.derived and (known := latest.derived.get((operation, left, right))):
        return known
    try:
        value = computed(operation, left if is_left_plain else left.value, right if is_right_plain else right.value)
    except FormulaError as fault:
        raise error("#DIV/0!" if "zero" in fault.detail else "#NUM!") from None
    if latest is None:
        return float(value)
    latest.derived = latest.derived or {}
    return latest.derived.setdefault((operation, left, right), Amount(operation, left, right, value))


def plus(left: Any, right: Any) -> Any:
    """Of floats and Amounts. An Amount never equals a float, so only a plain 0 is dropped."""
    return right if left == 0 else left if right == 0 else applied(ADD, left, right)


def times(left: Any, right: Any) -> Any:
    """Of floats and Amounts."""
    if left == 1 or right == 0:
        return right
    return left if right == 1 or left == 0 else applied(MULTIPLY, left, right)


def weighted_sum(terms: Iterable[tuple[Any, Any]]) -> Any:
    """Each term is a float or an Amount, and any number that it multiplies."""
    linear: list[tuple[Any, Linear]] = []
    constant: Any = 0.0
    value = 0.0
    for weight, number in terms:
        if weight == 0:
            continue
        if isinstance(number, Linear):
            linear.append((weight, number))
            value += (weight if type(weight) is float else weight.value) * number.value
            number = number.constant
            if number == 0:
                continue
        else:
            value += value_of(weight) * value_of(number)
        constant = applied(SUBTRACT, constant, number) if weight == -1 else plus(constant, times(weight, number))
    return Linear(linear, constant, value) if linear else constant


def product(left: Any, right: Any) -> Any:
    if isinstance(left, Linear):
        left, right = right, left
    if not isinstance(right, Linear):
        return times(left, right)
    if isinstance(left, Linear):
        raise nonlinear("it multiplies two amounts that both depend on the decisions")
    return right if left == 1 and type(right) is Linear else weighted_sum([(left, right)])


def quotient(left: Any, right: Any) -> Any:
    if isinstance(right, Linear):
        raise nonlinear(
            "it divides by an amount that depends on the decisions. "
            "For a limit on a share or an average, multiply both sides by that amount"
        )
    return product(applied(DIVIDE, 1.0, right), left) if isinstance(left, Linear) else applied(DIVIDE, left, right)


def power(base: Any, exponent: Any) -> Any:
    if isinstance(base, Linear) and exponent == 1:
        return product(1.0, base)
    if isinstance(base, Linear) or isinstance(exponent, Linear):
        raise nonlinear("it takes a power of an amount that depends on the decisions")
    return applied(POWER, base, exponent)


def truth_of(decision: Linear, at_no: bool, at_yes: bool, as_saved: bool) -> Any:
    return at_no if at_no == at_yes else Truth([(at_yes - float(at_no), decision)], float(at_no), float(as_saved))


def freeze(amount: Amount, reason: tuple[Place, str]) -> None:
    """Marks it and all that it is computed from."""
    waiting = [amount]
    while waiting:
        if type(each := waiting.pop()) is Amount and each.frozen is None:
            each.frozen = reason
            waiting += (each.left, each.right)


def on_one_binary(linear: Linear) -> tuple[Linear, Any] | None:
    """The yes-or-no decision and its factor, if this depends on that decision alone."""
    factor: Any = 1.0
    for _ in range(20):  # it is looked for through a few cells only
        if len(linear.terms) != 1:
            break
        weight, linear = linear.terms[0]
        factor = times(factor, weight)
    return (linear, factor) if linear.is_binary else None
