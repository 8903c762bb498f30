"""Functions of many numbers: sums, products, counts, extremes and matrices."""

from functools import partial, reduce
from typing import Any

from solver_core.formats.solver.conversions import as_number, depends_on_decisions, passed_on
from solver_core.formats.solver.evaluation import Evaluation
from solver_core.formats.solver.functions.registry import function
from solver_core.formats.solver.ranges import added, gathered, numbers_among
from solver_core.formats.solver.references import Area, Areas
from solver_core.formats.solver.values import (
    NUMBERS,
    Array,
    Failure,
    Linear,
    applied,
    error,
    plus,
    power,
    product,
    quotient,
    unsupported,
    weighted_sum,
)
from solver_core.model.formulas import MAX, MIN


def values_in(at: Evaluation, arguments: tuple[Any, ...]) -> list[Any]:
    """The values of ranges and arrays. One that is given by itself counts as a number, even if it is a truth."""

    def of_one(argument: Any) -> list[Any]:
        if type(argument) is Area:
            return at.ranges.values(argument)
        if type(argument) is Array:
            length = len(argument.values) if argument.rest is None else argument.size
            at.ranges.charge(length)
            return argument.first(length)
        try:
            return [product(1.0, as_number(argument))]
        except Failure as failure:
            return [failure]

    return [value for values in gathered(of_one, _flattened(arguments)) for value in values]


def _flattened(arguments: tuple[Any, ...]) -> list[Any]:
    return [each for argument in arguments for each in (argument if type(argument) is Areas else [argument])]


def extreme(at: Evaluation, operation: int, values: list[Any]) -> Any:
    numbers = numbers_among(values)
    if len(numbers) > 1 and Linear in map(type, numbers):
        raise depends_on_decisions(at.step)
    return reduce(partial(applied, operation), numbers) if numbers else 0.0


def mean(values: list[Any]) -> Any:
    return quotient(added(values), float(len(numbers_among(values))))


def _counted(values: list[Any], is_any: bool = False) -> float:
    for value in values:
        if type(value) is Failure and value.kind != "error":
            raise passed_on(value)
    return float(sum(value is not None if is_any else type(value) in NUMBERS for value in values))


_AGGREGATES: dict[str, tuple[int, Any]] = {  # each with its number in SUBTOTAL
    "AVERAGE": (1, lambda _, values: mean(values)),
    "COUNT": (2, lambda _, values: _counted(values)),
    "COUNTA": (3, lambda _, values: _counted(values, is_any=True)),
    "MAX": (4, lambda at, values: extreme(at, MAX, values)),
    "MIN": (5, lambda at, values: extreme(at, MIN, values)),
    "PRODUCT": (6, lambda _, values: reduce(product, numbers_among(values) or [0.0])),
    "SUMSQ": (-1, lambda _, values: added(product(each, each) for each in numbers_among(values))),
}
for _name, (_, _run) in _AGGREGATES.items():
    function(_name, "r", repeats=1)(lambda at, *arguments, run=_run: run(at, values_in(at, arguments)))


@function("SUM", "r", repeats=1)
def _sum(at: Evaluation, *arguments: Any) -> Any:
    def total(argument: Any) -> Any:
        if type(argument) is Array:
            return _sum_of_products(at, argument)
        return at.ranges.total(argument) if type(argument) is Area else as_number(argument)

    return weighted_sum([(1.0, each) for each in gathered(total, _flattened(arguments))])


@function("SUBTOTAL", "vr", repeats=1)
def _subtotal(at: Evaluation, code: Any, *ranges: Any) -> Any:
    """It leaves out other subtotals and filtered rows, and with a code above 100 all hidden rows."""
    number, places = int(at.number(code)), []
    for area in _flattened(ranges):
        if type(area) is not Area:
            raise passed_on(area) if type(area) is Failure else error("#VALUE!")
        sheet = at.context.book.sheets[area.sheet]
        hidden = sheet.hidden_rows if number > 100 or sheet.is_filtered else ()
        for place in at.ranges.filled(area):
            formula = sheet.formulas.get(place[1:])
            if place[1] not in hidden and not (formula and "SUBTOTAL(" in formula.text.upper()):
                places.append(place)
    runs = dict(_AGGREGATES.values()) | {9: lambda _, values: added(values)}
    if number % 100 not in runs:
        raise unsupported(f"Fuzzyplex does not calculate SUBTOTAL of the kind {number}")
    return runs[number % 100](at, gathered(at.context.cell, places))


@function("SUMPRODUCT", "a", repeats=1)
def _sum_of_products(at: Evaluation, *arguments: Any) -> Any:
    arrays = gathered(at.array, arguments)
    if len({(each.height, each.width) for each in arrays}) > 1:
        raise error("#VALUE!", "its ranges differ in shape")
    length = max(len(each.values) for each in arrays)
    at.ranges.charge(length * len(arrays) // 5)  # most cells of a long range give no term
    for argument, array in zip(arguments, arrays, strict=True):
        if type(argument) is Area:
            at.ranges.note_numerals(argument, array.values)
    terms = _products([each.first(length) for each in arrays])
    at.ranges.charge(2 * len(terms))
    if rest := arrays[0].size - length:
        terms += _products([[float(rest)], *([each.rest] for each in arrays)])
    return weighted_sum(terms)


def _products(columns: list[list[Any]]) -> list[tuple[Any, Any]]:
    """Each as a term of `weighted_sum`. What is no number counts as 0."""
    for column in columns:
        if Failure in map(type, column):
            numbers_among(column)
    terms = []
    for factors in zip(*columns, strict=True):
        weight, amount = 1.0, None
        for factor in factors:
            if type(factor) not in NUMBERS or factor == 0:
                break
            if type(factor) is Linear and amount is None:
                amount = factor
            else:
                weight = product(weight, factor)
        else:
            terms.append((1.0, product(weight, amount or 1.0)) if type(weight) is Linear else (weight, amount or 1.0))
    return terms


@function("MMULT", "aa")
def _matrix_product(at: Evaluation, *arguments: Any) -> Array:
    left, right = gathered(at.array, arguments)
    if left.width != right.height:
        raise error("#VALUE!", "its ranges do not fit each other")
    at.ranges.charge(2 * left.size * right.width)
    first, second = left.first(left.size), right.first(right.size)
    if len(numbers_among(first + second)) < left.size + right.size:
        raise error("#VALUE!", "MMULT takes no empty cell and no text")
    rows = [first[start : start + left.width] for start in range(0, left.size, left.width)]
    columns = [second[start :: right.width] for start in range(right.width)]
    return Array(left.height, right.width, [weighted_sum(_products([row, each])) for row in rows for each in columns])


@function("TRANSPOSE", "a")
def _transposed(at: Evaluation, argument: Any) -> Array:
    array = at.array(argument)
    if 1 in (array.height, array.width):
        return Array(array.width, array.height, array.values, array.rest)
    at.ranges.charge(array.size)
    values = array.first(array.size)
    return Array(array.width, array.height, [each for at in range(array.width) for each in values[at :: array.width]])


@function("NPV", "vr", repeats=1)
def _present_value(at: Evaluation, rate: Any, *flows: Any) -> Any:
    growth = weighted_sum([(1.0, 1.0), (1.0, as_number(rate))])
    amounts = numbers_among(values_in(at, flows))
    return added(quotient(amount, power(growth, float(period))) for period, amount in enumerate(amounts, 1))


@function("XNPV", "vaa")
def _dated_present_value(at: Evaluation, rate: Any, flows: Any, dates: Any) -> Any:
    if isinstance(rate := as_number(rate), Linear):
        raise depends_on_decisions(at.step)
    amounts, days = (numbers_among(values_in(at, (each,))) for each in (flows, dates))
    years = [(at.number(day) // 1 - at.number(days[0]) // 1) / 365 for day in days]
    return added(quotient(each, power(plus(1.0, rate), span)) for each, span in zip(amounts, years, strict=True))


@function("LARGE", "av")
def _large(at: Evaluation, values: Any, rank: Any, is_descending: bool = True) -> float:
    numbers = sorted(map(at.plain, numbers_among(values_in(at, (values,)))), reverse=is_descending)
    if not 1 <= (position := int(at.number(rank))) <= len(numbers):
        raise error("#NUM!")
    return numbers[position - 1]


function("SMALL", "av")(partial(_large, is_descending=False))
