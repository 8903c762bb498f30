"""Values for the formulas of a workbook that stores none, or that asks to be recalculated."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from solver_core.formats.solver.calculator import Calculator
from solver_core.formats.solver.references import Cells, split_references
from solver_core.formats.solver.values import Failure, Place
from solver_core.formats.tables.cells import CellFormula, ErrorCode, Unreadable
from solver_core.formats.tables.workbook import NO_VALUE, Workbook, spread_merged
from solver_core.model.errors import InputError


def recalculate(book: Workbook, sheets: Iterable[int], is_wanted: Callable[[CellFormula], bool] = bool) -> None:
    """A formula that cannot be calculated stays as it is stored, and matters only if a table reads it."""
    places = [
        (number, row, column)
        for number in sheets
        for (row, column), formula in book.sheets[number].formulas.items()
        if (book.is_stale or book.sheets[number].stored(row, column) is None) and is_wanted(formula)
    ]
    calculator, values = Calculator(book, {}, traces_inputs=False, checks=False), {}
    with suppress(InputError):  # past a limit
        for place in places:
            values[place] = calculator.value(place)
    for place in places:
        _put(calculator, place, values.get(place))
    for number in {place[0] for place in places}:
        sheet = book.sheets[number]
        sheet.lines = {row: dict(sorted(line.items())) for row, line in sorted(sheet.lines.items()) if line}
        for span in sheet.merged:
            if span[:2] in sheet.formulas:
                spread_merged(sheet, span)


def recalculate_labels(book: Workbook) -> Workbook:
    """A copy, if any is needed, in which the formulas that may be labels have values."""
    if book.lacks_values():
        recalculate(book := book.copy(), range(len(book.sheets)), _may_be_label)
    return book


def _may_be_label(formula: CellFormula) -> bool:
    """Such as `=Inputs!A4`, `=B1+1` or `="Week "&B1`."""
    if len(formula.text) > 40 or formula.text.count("+") + formula.text.count("-") > 1 or "*" in formula.text:
        return "&" in formula.text and "SUM" not in formula.text
    references = split_references(formula.text)[1]
    return len(references) <= 2 and all(type(each) is Cells and each.edges[:2] == each.edges[2:] for each in references)


def _put(calculator: Calculator, place: Place, value: Any) -> None:
    book, (number, row, column) = calculator.book, place
    sheet = book.sheets[number]
    line, stored = sheet.lines.setdefault(row, {}), sheet.stored(row, column)
    has_value = line.get(column) is not NO_VALUE
    if type(value) is Failure and not has_value:
        line[column] = Unreadable(calculator.explained(value))
    elif value is None or place in calculator.kept or (type(value) is Failure and value.kind != "error"):
        sheet.doubted[row, column] = "The file asks to be recalculated, but this formula kept its stored value."
    else:
        value = ErrorCode(value.code) if type(value) is Failure else value
        sheet.raw[row, column], line[column] = value, book.shown(value, sheet.formulas[row, column].shown_as)
        if line[column] == "":
            del line[column]
        is_near = type(value) is type(stored) is float and abs(value - stored) <= 1e-9 * abs(stored)
        if has_value and value != stored and not is_near:
            sheet.doubted[row, column] = (
                "The file asks to be recalculated, and this cell now differs from what it stores."
            )
