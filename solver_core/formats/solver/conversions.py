"""How a spreadsheet takes one kind of value for another, and how it compares values."""

import operator
import re
from collections.abc import Callable
from math import isfinite
from typing import Any

from solver_core.formats.common.numerals import DECIMAL
from solver_core.formats.solver.values import Amount, Failure, Linear, error, nonlinear, unsupported

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_NUMERAL = re.compile(rf" *([+-]?{DECIMAL}) *(%?) *")
_RANKS = {float: 0, str: 1, bool: 2}
_LONGEST_TEXT = 32_767


def passed_on(failure: Failure) -> Failure:
    """For raising again. One failure may pass through thousands of cells, and its traceback would grow with each."""
    return failure.with_traceback(None)


def number_in(text: str) -> float | None:
    found = _NUMERAL.fullmatch(text)
    if not found or not isfinite(number := float(found[1])):
        return None
    return number / 100 if found[2] else number


def as_number(value: Any) -> Any:
    """A float, an Amount or a Linear, as arithmetic takes the value."""
    kind = type(value)
    if kind is float or kind is Amount or isinstance(value, Linear):
        return value
    if kind is Failure:
        raise passed_on(value)
    if kind is not str:
        return float(value or 0)
    if (number := number_in(value)) is not None:
        return number
    if any(map(str.isdigit, value)):
        raise unsupported(
            f"it calculates with the text {value[:40]!r}, whose meaning depends on the computer's language"
        )
    raise error("#VALUE!", f"it calculates with the text {value[:40]!r}")


def as_text(value: Any) -> str:
    """Of a plain value."""
    if type(value) is float:
        return f"{value + 0.0:.15G}"
    return "" if value is None else str(value).upper() if type(value) is bool else value


def as_truth(value: Any) -> bool:
    """Of a plain value."""
    if type(value) is not str:
        return bool(value)
    if value.upper() not in ("TRUE", "FALSE"):
        raise error("#VALUE!", f"it takes the text {value[:40]!r} for a yes or a no")
    return value.upper() == "TRUE"


def joined(texts: list[str]) -> str:
    if sum(map(len, texts)) > _LONGEST_TEXT:
        raise error("#VALUE!", "its text is longer than a cell can hold")
    return "".join(texts)


def sort_key(value: Any) -> tuple[int, Any]:
    """Of a plain value that is not empty. Numbers count to 15 digits, and texts without their case."""
    if type(value) is float:
        return 0, value if value.is_integer() else float(f"{value:.15g}")
    return _RANKS[type(value)], value.lower() if type(value) is str else value


def compared(sign: str, left: Any, right: Any) -> bool:
    """Of plain values. An empty cell is 0, an empty text or FALSE, whichever the other side is."""
    if left is None:
        left = 0.0 if right is None else type(right)()
    return COMPARISONS[sign](sort_key(left), sort_key(type(left)() if right is None else right))


def depends_on_decisions(step: str) -> Failure:
    return nonlinear(f"it applies {step} to an amount that depends on the decisions")
