"""Estimates of parameters and right-hand sides, laid out as a table such as products by months."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from functools import partial
from typing import NamedTuple

from solver_core.formats.common.numerals import Numerals
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.tables.amounts import Amounts, is_numeric
from solver_core.formats.tables.cells import DASHES, Cell, Sheet, address
from solver_core.formats.tables.crossed import Spot, Words, crossings, names_by_words, spots_by_words, words_of
from solver_core.formats.tables.estimates import Estimate, Key
from solver_core.formats.tables.headings import MAYBE_NOTES, NOTES, WORDS_OF_SUMS
from solver_core.formats.tables.table import Table
from solver_core.model.errors import Fault, InputError, Notice, listed, quoted
from solver_core.model.problem import Problem

_MOST_COMPARED = 20
_NO_ESTIMATES = {*WORDS_OF_SUMS, *NOTES, *MAYBE_NOTES, "totals", "average"}


class InColumn(NamedTuple):
    sheet: Sheet
    column: int

    def fault(self, at: int, field: str, detail: str) -> Fault:
        return self.sheet.fault(at, self.column, detail)

    def place(self, at: int) -> str:
        return address(at, self.column)


def crossed_estimates(sheet: Sheet, model: Problem, exact: bool) -> tuple[list[Estimate], list[Notice]]:
    """Of a parameter and a row with the same words, the parameter is meant."""
    parameters = model.parameters.number_of if model.parameters else {}
    by_words = names_by_words(model.constraints) | names_by_words(model.parameters.names if model.parameters else ())
    if not (cells := dict(crossings(sheet, by_words))):
        return [], []
    table, estimates = Table("estimates", sheet, 0, sheet.lines), []
    with table.amounts(Numerals(exact=exact), {column for _, column in cells}) as amounts:
        for (row, column), name in cells.items():
            if sheet.lines[row][column] in DASHES:
                continue
            if name is None:
                table.refuse(row, column, "Its line and column name no parameter or row.")
            elif (value := table.read(row, column, amounts.fuzzy)) is not None:
                key = Key(name, is_parameter=name in parameters)
                estimates.append(Estimate(key, None, value, InColumn(sheet, column), row))
    if strays := list(_strays(sheet, cells.keys())):
        _refuse_slips(table, strays, by_words, set(cells.values()))
        shown = listed([address(*spot) for spot in strays], show=str)
        message = f"These headings name no parameter or row, so their numbers were passed over: {shown}."
        table.warn("ignored_input", *strays[0], message)
    return estimates, table.warnings


class CrossedOffers:
    """A crossed table declares the parameters that a model only uses. It is read in earnest once that is known."""

    def __init__(self, exact: bool) -> None:
        self._exact, self._spots = exact, dict[Words, tuple[Sheet, Amounts, Spot]]()

    def add(self, sheet: Sheet) -> None:
        amounts = Amounts(Numerals(exact=self._exact), partial(_cells, sheet), sheet.delimiter)
        self._spots |= {words: (sheet, amounts, spot) for words, spot in spots_by_words(sheet).items()}

    def estimate_of(self, name: str) -> Estimate | None:
        if not (found := self._spots.get(words_of(name))):
            return None
        sheet, amounts, (row, column) = found
        try:
            value = amounts.fuzzy(sheet.lines[row][column])
        except Refusal as refusal:
            raise InputError(sheet.fault(row, column, refusal.detail)) from None
        return Estimate(Key(name, is_parameter=True), None, value, InColumn(sheet, column), row)


def _refuse_slips(table: Table, strays: list[Spot], names: Mapping[Words, str | None], read: set[str | None]) -> None:
    """A table may hold products that the model lacks, but a heading that nearly names one is a mistake."""
    known = {word for words in names for word in words}
    wanted = list({word for words, name in names.items() if name not in read for word in words if word.isalpha()})
    for row, column in strays[:_MOST_COMPARED]:
        for word in set(words_of(table.lines[row][column])) - known:
            for near in get_close_matches(word, wanted, 1, 0.8):
                table.refuse(row, column, f"No name in the model has {quoted(word)}. Did you mean {quoted(near)}?")
    table.stop_if_refused()


def _cells(sheet: Sheet) -> Iterator[Cell]:
    return (cell for line in sheet.lines.values() for cell in line.values())


def _strays(sheet: Sheet, read: Collection[Spot]) -> Iterator[Spot]:
    """The headings of lines and columns that hold numbers, of which none was read. Totals and notes need no word."""
    rows, columns = {row for row, _ in read}, {column for _, column in read}
    first = min(rows)
    above = [row for row in sheet.lines if row < first and columns <= sheet.lines[row].keys()] or [first]
    spots = [
        (above[-1], column)
        for column in sheet.lines[above[-1]].keys() - columns
        if any(column > min(line := sheet.lines[row]) and is_numeric(line.get(column, "")) for row in rows)
    ]
    spots += [
        (row, min(line))
        for row, line in sheet.lines.items()
        if row > above[-1] and row not in rows and any(is_numeric(line.get(column, "")) for column in columns)
    ]
    return (spot for spot in sorted(spots) if _NO_ESTIMATES.isdisjoint(words_of(sheet.lines[spot[0]][spot[1]])))
