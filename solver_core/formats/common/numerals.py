"""Numbers as people write them, read into floats or fractions, and the sizes that a model's numbers may have."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import inf, isnan
from numbers import Rational, Real
from typing import Any, TypeAlias

from solver_core.formats.common.refusal import Refusal
from solver_core.formats.common.text import with_plain_signs
from solver_core.model.arrays import Number, to_fraction
from solver_core.model.errors import quoted
from solver_core.model.formulas import Formula

Value: TypeAlias = Any  # a crisp Number, a tuple of four ascending ones, or a Formula

NOTATIONS = ("points", "spreads")
INFINITE = 1e20
# HiGHS refuses a coefficient from the first of these up, and drops one from the second down.
HUGE, TINY = 1e15, 1e-12

DECIMAL = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?+[0-9]++)?+"
INFINITY = r"(?i:infinity|inf)|∞"
_NUMERAL = re.compile(rf"([+-]?)\s*+(?:({DECIMAL})(?:\s*+/\s*+({DECIMAL}))?|{INFINITY})")
_LONGEST_NUMERAL = 400
_ROUNDING = 4e-16


class FormulaText(str):
    """A formula as it was written, after its equals sign. It is parsed once the model's parameters are known."""

    __slots__ = ()


FORMULAS = (Formula, FormulaText)


@dataclass(frozen=True)
class Numerals:
    """How one input's numbers are read."""

    notation: str = "points"
    exact: bool = False

    def parse(self, text: str) -> Number:
        """A decimal, a fraction such as `9/2`, or infinity."""
        if len(text) > _LONGEST_NUMERAL:
            raise Refusal(f"The number {quoted(text)} is longer than {_LONGEST_NUMERAL} characters.")
        found = _NUMERAL.fullmatch(with_plain_signs(text).strip())
        if not found:
            raise Refusal(_why_no_number(text))
        sign, numerator, denominator = found.groups()
        if denominator:
            size = self._quotient(numerator, denominator)
        else:
            size = _decimal(numerator, self.exact) if numerator else inf
        return -size if sign == "-" and size else size

    def crisp(self, given: Any) -> Number:
        """A number of any Python type, or its text."""
        if isinstance(given, str | Decimal):
            return self.parse(str(given))
        if isinstance(given, bool) or not isinstance(given, float | int | Real):
            raise Refusal(f"Expected a number, not {_kind_of(given)}.")
        try:
            number = float(given)
        except OverflowError:
            return -inf if given < 0 else inf
        if isnan(number):
            raise Refusal("NaN is not a number that a model can hold.")
        return to_fraction(given if isinstance(given, Rational) else number) if self.exact else number

    def fuzzy(self, parts: Sequence[Number]) -> Value:
        """Three or four numbers in this notation."""
        if len(parts) not in (3, 4):
            raise Refusal(f"A fuzzy number has 3 or 4 parts, not {len(parts)}.")
        if self.notation == "spreads":
            low, high, left, right = parts[0], parts[-3], parts[-2], parts[-1]
            if low > high or left < 0 or right < 0:
                raise Refusal(
                    f"In the notation 'spreads', {_shown(parts)} must be (mode, left, right) or (core low, core high, "
                    "left, right), with no negative spread. For ascending points, use the notation 'points'."
                )
            points = low - left, low, high, high + right
        else:
            points = parts[0], parts[1], parts[-2], parts[-1]
            if not points[0] <= points[1] <= points[2] <= points[3]:
                raise Refusal(
                    f"The points {_shown(parts)} are out of order. If they are a core and its spreads, say so: "
                    '"notation": "spreads" in JSON, or a first line "Notation spreads" in LP.'
                )
        if not -INFINITE < points[0] <= points[3] < INFINITE:
            raise Refusal(f"The points of a fuzzy number must be finite, below {INFINITE:g} in size.")
        return points if points[0] != points[3] else points[0]

    def _quotient(self, numerator: str, denominator: str) -> Number:
        above, below = _decimal(numerator, exact=True), _decimal(denominator, exact=True)
        if not below or inf in (above, below):
            raise Refusal(f"The fraction {quoted(f'{numerator}/{denominator}')} divides by zero or is not finite.")
        quotient = self.crisp(above / below)
        if above and not quotient:
            raise Refusal(f"The fraction {quoted(f'{numerator}/{denominator}')} is too small to tell from zero.")
        return quotient


def points_of(value: Value) -> tuple[Number, ...]:
    return value if type(value) is tuple else (value,) * 4


def negative(value: Value) -> Value:
    return (0 - value[3], 0 - value[2], 0 - value[1], 0 - value[0]) if type(value) is tuple else 0 - value


def added(left: Value, right: Value) -> Value:
    if type(left) is tuple or type(right) is tuple:
        if Formula in (type(left), type(right)):
            raise Refusal("A fuzzy number cannot be added to a formula. Make it a parameter, and add that.")
        return tuple(sorted(map(added, points_of(left), points_of(right))))
    total = left + right
    if isinstance(total, float) and isnan(total):
        raise Refusal("Infinities of both signs cannot be added.")
    # 0.1 + 0.2 - 0.3 is zero, and not a coefficient too small to take.
    return 0.0 if isinstance(total, float) and abs(total) < _ROUNDING * abs(left) else total


def falls(value: Value) -> bool:
    """Whether a fuzzy number falls as its group rises. One that cannot be positive is minus a positive one."""
    return bool(value[3] <= 0)


def size_of(value: Value) -> Number:
    """A formula counts as 1 here. Its size is checked once all parameters are known."""
    return max(-value[0], value[3]) if type(value) is tuple else 1 if type(value) in FORMULAS else abs(value)


def json_number(number: Number) -> int | float | str:
    """The shortest form that reads back as this finite number. A fraction that is too long to read is rounded."""
    near = float(number)
    if isinstance(number, Fraction) and to_fraction(near) != number and len(str(number)) <= _LONGEST_NUMERAL:
        return str(number)
    return int(near) if near.is_integer() and abs(near) < HUGE else near


def checked_cost(value: Value, variable: str) -> Value:
    if (size := size_of(value)) >= HUGE:
        detail = f"The coefficient of {quoted(variable)} is too large: its size is {float(size):g}"
        raise Refusal(f"{detail}, and the engine takes less than {HUGE:g}. Use larger units.")
    return value


def checked_coefficient(value: Value, variable: str) -> Value:
    size = size_of(value)
    if 0 < size <= TINY:
        detail = f"The coefficient of {quoted(variable)} is too small: its size is {float(size):g}"
        raise Refusal(f"{detail}, and the engine would drop {TINY:g} or less. Write 0, or use smaller units.")
    return value if size < HUGE else checked_cost(value, variable)


def checked_finite(value: Value, what: str) -> Value:
    if size_of(value) >= INFINITE:
        raise Refusal(f"{what} must be finite, below {INFINITE:g} in size.")
    return value


def checked_bound(value: Number | None, side: str) -> Number:
    """None, like a size of 1e20 or more, is no bound."""
    absent = -inf if side == "lower" else inf
    if value is None:
        return absent
    if abs(value) < INFINITE:
        return value
    if (value < 0) != (absent < 0):
        raise Refusal(f"No value meets the {side} bound {float(value):g}: from {INFINITE:g} up, a size is infinite.")
    return absent


def _decimal(text: str, exact: bool) -> Number:
    # The float comes first, because the fraction for 1e999999999 would fill the memory.
    number = float(text)
    if not number and text.lower().partition("e")[0].strip("0."):
        raise Refusal(f"The number {quoted(text)} is too small to tell from zero.")
    if not exact or number == inf:
        return number
    return Fraction(text) if number else Fraction(0)


def _why_no_number(text: str) -> str:
    if text.strip().lstrip("+-").lower() == "nan":
        return "NaN is not a number that a model can hold."
    if text.lstrip("( ").startswith("="):
        return "This takes a plain number. Only a cost, coefficient, right-hand side or constant can be a formula."
    if re.search(r"\d,\d", text):
        return f"The comma in {quoted(text)} may be a decimal comma or separate thousands. Use a decimal point alone."
    return f"{quoted(text)} is not a number. Write one like 4, -2.5, 1e6 or 9/2."


def _kind_of(given: Any) -> str:
    if given is None or isinstance(given, bool):
        return {None: "null", True: "true", False: "false"}[given]
    return "an object" if isinstance(given, dict) else f"a {type(given).__name__}"


def _shown(parts: Sequence[Number]) -> str:
    return f"({', '.join(f'{float(part):.12g}' for part in parts)})"
