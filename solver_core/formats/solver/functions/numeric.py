"""Functions of single numbers: powers, rounding, annuities and dates."""

import math
from collections.abc import Callable
from datetime import date, timedelta
from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Context, Decimal
from functools import partial
from statistics import NormalDist
from typing import Any

from solver_core.formats.solver.conversions import as_number, depends_on_decisions
from solver_core.formats.solver.evaluation import Evaluation
from solver_core.formats.solver.functions.registry import function
from solver_core.formats.solver.values import (
    Linear,
    applied,
    error,
    plus,
    power,
    product,
    quotient,
    times,
    unsupported,
    value_of,
    weighted_sum,
)
from solver_core.model.formulas import MAX


def _of_inputs(at: Evaluation, value: Any) -> Any:
    if isinstance(number := as_number(value), Linear):
        raise depends_on_decisions(at.step)
    return number


@function("ABS", "v")
def _size(at: Evaluation, value: Any) -> Any:
    number = _of_inputs(at, value)
    return applied(MAX, number, times(-1.0, number))


function("SQRT", "v")(lambda at, value: power(_of_inputs(at, value), 0.5))
function("EXP", "v")(lambda at, value: power(math.e, _of_inputs(at, value)))
function("POWER", "vv")(lambda _, base, exponent: power(as_number(base), as_number(exponent)))
function("VALUE", "v")(lambda _, value: product(1.0, as_number(value)))


def _annuity(unknown: int, at: Evaluation, *arguments: Any) -> Any:
    """The payment, the present value or the future value that balances the other two."""
    rate, periods, first, second, is_early = (*arguments, None, None)[:5]
    rate, periods = _of_inputs(at, rate), _of_inputs(at, periods)
    growth = power(plus(1.0, rate), periods)
    if value_of(rate) == 0:
        at.plain(rate)
        paid = periods
    else:
        paid = times(plus(1.0, rate) if at.number(is_early) else 1.0, quotient(plus(growth, -1.0), rate))
    weights = [paid, growth, 1.0]
    own = weights.pop(unknown)
    return quotient(weighted_sum(zip(weights, map(as_number, (first, second)), strict=True)), times(-1.0, own))


for _unknown, _name in enumerate(("PMT", "PV", "FV")):
    function(_name, "vvvvv", least=3)(partial(_annuity, _unknown))


def _rounded(way: str, number: float, digits: float = 0) -> float:
    """Spreadsheets round the 15 digits that they show, so 2.675 goes up."""
    unit = Decimal(1).scaleb(-max(-300, min(int(digits), 300)))
    return float(Decimal(f"{number:.15g}").quantize(unit, way, Context(prec=700)))


def _to_multiple(whole: Callable[[float], float], number: float, step: float = 1) -> float:
    return step and whole(float(f"{number / step:.15g}")) * step


_PLAIN: dict[str, tuple[Callable[..., Any], int, int]] = {  # each with its fewest and its most arguments
    "ROUND": (partial(_rounded, ROUND_HALF_UP), 1, 2),
    "ROUNDUP": (partial(_rounded, ROUND_UP), 1, 2),
    "ROUNDDOWN TRUNC": (partial(_rounded, ROUND_DOWN), 1, 2),
    "CEILING": (partial(_to_multiple, math.ceil), 2, 2),
    "FLOOR": (partial(_to_multiple, math.floor), 2, 2),
    "CEILING.MATH": (lambda number, step=1: _to_multiple(math.ceil, number, abs(step)), 1, 2),
    "FLOOR.MATH": (lambda number, step=1: _to_multiple(math.floor, number, abs(step)), 1, 2),
    "MROUND": (partial(_to_multiple, partial(_rounded, ROUND_HALF_UP)), 2, 2),
    "INT": (partial(_to_multiple, math.floor), 1, 1),
    "MOD": (lambda number, divisor: number % divisor, 2, 2),
    "QUOTIENT": (lambda number, divisor: int(number / divisor), 2, 2),
    "SIGN": (lambda number: (number > 0) - (number < 0), 1, 1),
    "LN": (math.log, 1, 1),
    "LOG LOG10": (lambda number, base=10: math.log10(number) / math.log10(base), 1, 2),
    "PI": (lambda: math.pi, 0, 0),
    **{name.upper(): (getattr(math, name), 1, 1) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "radians")},
    "NORMSINV NORM.S.INV": (NormalDist().inv_cdf, 1, 1),
    "NORMINV NORM.INV": (lambda share, mean, deviation: NormalDist(mean, deviation).inv_cdf(share), 3, 3),
}


def _plainly(run: Callable[..., Any], at: Evaluation, *arguments: Any) -> float:
    if not math.isfinite(result := float(run(*map(at.number, arguments)))):
        raise error("#NUM!")
    return result


for _names, (_run, _least, _most) in _PLAIN.items():
    function(_names, "v" * _most, _least)(partial(_plainly, _run))


def _day(at: Evaluation, value: Any) -> date:
    if (days := at.number(value)) < 61:
        raise unsupported("Fuzzyplex does not calculate with dates before March 1900")
    return at.context.book.first_day + timedelta(int(days))


@function("DATE", "vvv")
def _date(at: Evaluation, *parts: Any) -> float:
    year, month, day = (int(at.number(each)) for each in parts)
    years, month = divmod(month - 1, 12)
    return float((date(year + years + 1900 * (year < 1900), month + 1, 1) - at.context.book.first_day).days + day - 1)


@function("EOMONTH", "vv")
def _end_of_month(at: Evaluation, start: Any, months: Any) -> float:
    day = _day(at, start)
    return _date(at, float(day.year), day.month + int(at.number(months)) + 1.0, 0.0)


@function("EDATE", "vv")
def _months_later(at: Evaluation, start: Any, months: Any) -> float:
    last = _end_of_month(at, start, months)
    return min(last, last - _day(at, last).day + _day(at, start).day)


@function("WEEKDAY", "vv", least=1)
def _weekday(at: Evaluation, value: Any, kind: Any = 1.0) -> float:
    after_monday = _day(at, value).weekday()
    by_kind = {1.0: (after_monday + 1) % 7 + 1, 2.0: after_monday + 1, 3.0: after_monday}
    if at.number(kind) not in by_kind:
        raise unsupported("Fuzzyplex does not calculate WEEKDAY of this kind")
    return float(by_kind[at.number(kind)])


function("ISEVEN", "v")(lambda at, value: int(at.number(value)) % 2 == 0)
function("ISODD", "v")(lambda at, value: int(at.number(value)) % 2 == 1)
for _name in ("year", "month", "day"):
    function(_name.upper(), "v")(lambda at, value, part=_name: float(getattr(_day(at, value), part)))
