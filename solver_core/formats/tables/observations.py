"""Observations: a table of past cases, with a line for each and a column for each number that was observed."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from solver_core.formats.common.draft_parameters import Stated
from solver_core.formats.common.numerals import Numerals, Value
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.json.fields import load_at
from solver_core.formats.json.json_text import safe_pointer
from solver_core.formats.json.problem_schema import DataFileSchema, content_of, is_file
from solver_core.formats.tables.cells import BLANKS, Cell, Sheet, Unreadable, check_cells
from solver_core.formats.tables.headings import plain_heading
from solver_core.formats.tables.observed_columns import (
    GAP,
    LINES_UP_TO_THE_HEADER,
    ListedSheet,
    Resolve,
    near_name,
    read_columns,
    readable_columns,
    spellings,
    table_in,
)
from solver_core.formats.tables.table import Table, read_sheets
from solver_core.model.arrays import Array
from solver_core.model.errors import Fault, InputError, Notice, listed
from solver_core.model.limits import Limits

_SPACES = re.compile(" {2,}")
_FILE = DataFileSchema()


class Column(NamedTuple):
    name: str  # as the model spells it
    values: Array
    fuzzy: Value
    fault: Callable[[str], Fault]  # at its heading


class Observed(NamedTuple):
    columns: list[Column]
    weights: Array
    warnings: list[Notice]


class Cases:
    """The field `observations`, as cells. Which line is the header, and which columns count, depends on the model."""

    def __init__(self, given: Any, limits: Limits, exact: bool) -> None:
        self._exact, self._warnings = exact, list[Notice]()
        if is_file(given):
            file = load_at(_FILE, given, "/observations")
            name = file.get("name")
            sheets, self._warnings = read_sheets(content_of(file), limits, name, None if name else "/observations")
        else:
            sheets = [_listed_sheet(given, limits)]
        self._sheets = [_parted_at_spaces(sheet) for sheet in sheets if sheet.lines and not sheet.hidden]

    def offered_names(self) -> Iterable[str]:
        return self._headings

    def offer(self, name: str) -> Stated | None:
        """Observations declare a parameter that the model only uses."""
        if name not in self._headings or (values := self._offered.get(name)) is None:
            return None
        return Stated(
            _fuzzy_number(values, np.ones(len(values)), self._exact), lambda detail, _: Fault(detail, "/observations")
        )

    def read(self, resolve: Resolve, names: Sequence[str]) -> Observed:
        """`names` are all that a column may be named after."""
        table = self._table(resolve, names)
        named, values, weights = read_columns(table, resolve, names)
        kept = weights > 0
        columns = [
            Column(name, each[kept], _fuzzy_number(each[kept], weights[kept], self._exact), _at_heading(table, column))
            for (name, column), each in zip(named.items(), values, strict=True)
        ]
        return Observed(columns, weights[kept], [*self._warnings, *table.warnings])

    @cached_property
    def _headings(self) -> dict[str, None]:
        tops = (line for sheet in self._sheets for line in islice(sheet.lines.values(), LINES_UP_TO_THE_HEADER))
        return {name: None for line in tops for cell in line.values() for name in spellings(cell)}

    @cached_property
    def _offered(self) -> dict[str, Array]:
        found = (pair for sheet in self._sheets for pair in readable_columns(sheet))
        return {name: values for cell, values in found for name in spellings(cell)}

    def _table(self, resolve: Resolve, names: Sequence[str]) -> Table:
        tables = [table for sheet in self._sheets if (table := table_in(sheet, resolve))]
        tables = [each for each in tables if plain_heading(each.sheet.title) == "observations"] or tables
        pointer = self._sheets[0].pointer if self._sheets else "/observations"
        if len(tables) > 1:
            titles = listed([str(table.sheet.title) for table in tables])
            detail = f"Several sheets may hold the observations: {titles}. Call the right one 'Observations'."
            raise InputError(Fault(detail, pointer))
        if not tables:
            near = next(filter(None, (near_name(heading, names) for heading in islice(self._headings, 100))), "")
            where = f"{self._sheets[0].place()}: " if self._sheets and self._sheets[0].file else ""
            detail = "No column of the observations is named after a parameter or a row of the model."
            raise InputError(Fault(where + (detail + near if self._sheets else "The observations are empty."), pointer))
        return tables[0]


def _fuzzy_number(values: Array, weights: Array, exact: bool) -> Value:
    """From the least value to the greatest, with the weighted median as its core."""
    order = np.argsort(values, kind="stable")
    values, below = values[order], np.cumsum(weights[order] / weights.max())
    middle = np.searchsorted(below, below[-1] * np.array([0.5 - 1e-12, 0.5 + 1e-12]))
    numerals = Numerals(exact=exact)
    low, first, second, high = map(numerals.crisp, values[[0, *middle, -1]].tolist())
    return numerals.fuzzy([low, (first + second) / 2, high])


def _listed_sheet(entries: Sequence[Any], limits: Limits) -> Sheet:
    sheet, columns, count = ListedSheet({1: {}}, delimiter=",", pointer="/observations"), dict[str, int](), 0
    for at, entry in enumerate(entries):
        try:
            if not isinstance(entry, Mapping) or not entry:
                raise Refusal('Expected a case, like {"demand": 95, "price": 4.2}.')
            check_cells(count := count + len(entry), limits)
        except Refusal as refusal:
            raise InputError(Fault(refusal.detail, safe_pointer("observations", at))) from None
        sheet.lines[at + 2] = {
            columns.setdefault(str(key), len(columns)): _as_cell(each) for key, each in entry.items()
        }
    sheet.lines[1] = {column: key for key, column in columns.items() if key}
    return sheet if entries else Sheet()


def _parted_at_spaces(sheet: Sheet) -> Sheet:
    """Pasted text may have its columns lined up with spaces. A gap then shows as a line that is too short."""
    if sheet.title or any(len(line) > 1 for line in sheet.lines.values()) or isinstance(sheet, ListedSheet):
        return sheet
    parted = {row: _SPACES.split(str(cell)) for row, line in sheet.lines.items() for cell in line.values()}
    return replace(sheet, lines={row: dict(enumerate(cells)) for row, cells in parted.items()})


def _as_cell(value: Any) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool) and value == value:
        return float(Numerals().crisp(value))
    if value is None or isinstance(value, float) or not (text := str(value).strip(BLANKS)):
        return Unreadable(GAP)
    return text


def _at_heading(table: Table, column: int) -> Callable[[str], Fault]:
    return lambda detail: table.sheet.fault(table.header_row, column, detail)
