"""Observations: a table of past cases, with a line for each and a column for each number that was observed."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from solver_core.formats.common.draft_parameters import Stated
from solver_core.formats.common.numerals import Numerals, Value, checked_finite
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.json.fields import load_at
from solver_core.formats.json.json_text import safe_pointer
from solver_core.formats.json.problem_schema import DataFileSchema, content_of, is_file
from solver_core.formats.tables.amounts import FUZZY_EXAMPLES, Amounts, is_numeric, is_percentage
from solver_core.formats.tables.cells import BLANKS, Cell, Line, Sheet, Unreadable, address, check_cells, name_in
from solver_core.formats.tables.headings import plain_heading
from solver_core.formats.tables.table import Table, read_sheets
from solver_core.model.arrays import Array
from solver_core.model.errors import Fault, InputError, Notice, listed, quoted, suggestion
from solver_core.model.limits import Limits
from solver_core.model.parameters import CASE_WEIGHT

Resolve: TypeAlias = Callable[[str], str | None]  # gives the model's own spelling of a heading that names something

_WEIGHTS = {"weight", "weights", "probability", CASE_WEIGHT}
_LABEL = re.compile(
    r"(?:.* )?(?:date|time|timestamp|day|week|month|quarter|year|period|season|case|scenario|sample|batch|lot|id|index"
    r"|label|name|notes?|comments?|no\.?|nr\.?|#)(?: (?:no\.?|nr\.?|number|id|#))?|unnamed: \d+|"
)
_SUMMARY = re.compile(r"(?:grand |sub)?totals?|sum|average|avg|mean|median|min(?:imum)?|max(?:imum)?|sd|st\.? ?dev\.?")
_UNIT = re.compile(r" ?(?:\([^()]*\)|\[[^\[\]]*\])$")
_SCALE = re.compile(r"(?i)%|000|thousand|million|\b[km]\W*[$€£]|[$€£][km]\b")
_GAP_WORDS = {"n/a", "na", "nan", "null", "none", "missing", "?", ""}
_SPACES = re.compile(" {2,}")
_LINES_UP_TO_THE_HEADER = 30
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
        if name not in self._headings or not (column := self._offered.get(name)):
            return None
        return Stated(_fuzzy_number(*column, self._exact), lambda detail, _: Fault(detail, "/observations"))

    def read(self, resolve: Resolve, names: Sequence[str]) -> Observed:
        """`names` are all that a column may be named after."""
        table = self._table(resolve, names)
        named, weight = _headed(table, resolve, names)
        _drop_other_lines(table, [*named.values(), *weight])
        *values, weights = _numbers(table, [*named.values(), *weight]) + [np.ones(len(table.lines))] * (not weight)
        for row, wrong in zip(table.lines, (weights < 0).tolist(), strict=True):
            if wrong:
                table.refuse(row, weight[0], "A weight cannot be negative.")
        if not (kept := weights > 0).any():
            detail = "Every weight is 0." if table.lines else "The observations have a header, but no line of numbers."
            table.refuse(table.header_row, (weight or list(named.values()))[0], detail)
        table.stop_if_refused()
        columns = [
            Column(name, each[kept], _fuzzy_number(each[kept], weights[kept], self._exact), _at_heading(table, column))
            for (name, column), each in zip(named.items(), values, strict=True)
        ]
        return Observed(columns, weights[kept], [*self._warnings, *table.warnings])

    @cached_property
    def _headings(self) -> dict[str, None]:
        tops = (line for sheet in self._sheets for line in islice(sheet.lines.values(), _LINES_UP_TO_THE_HEADER))
        return {name: None for line in tops for cell in line.values() for name in _spellings(cell)}

    @cached_property
    def _offered(self) -> dict[str, tuple[Array, Array]]:
        """Each column that is mostly numbers, leniently: `read` refuses what is amiss, once the model is known."""
        found: dict[str, tuple[Array, Array]] = {}
        for sheet in self._sheets:
            rows = list(sheet.lines)
            tops = rows[:_LINES_UP_TO_THE_HEADER]
            start = next((at for at, row in enumerate(tops) if at and _has_number(sheet.lines[row])), 0)
            if not start:
                continue
            header = max(tops[:start], key=lambda row: len(sheet.lines[row]))
            lines = [sheet.lines[row] for row in rows[start:] if not _is_summary(sheet.lines[row], ())]
            amounts = Amounts(Numerals(), _cells_of(lines), sheet.delimiter)
            for column, cell in sheet.lines[header].items():
                values = np.array(list(_readable(amounts, (line[column] for line in lines if column in line))) or [1.0])
                found |= dict.fromkeys(_spellings(cell), (values, np.ones(len(values))))
        return found

    def _table(self, resolve: Resolve, names: Sequence[str]) -> Table:
        tables = [table for sheet in self._sheets if (table := _table_in(sheet, resolve))]
        tables = [each for each in tables if plain_heading(each.sheet.title) == "observations"] or tables
        pointer = self._sheets[0].pointer if self._sheets else "/observations"
        if len(tables) > 1:
            titles = listed([str(table.sheet.title) for table in tables])
            detail = f"Several sheets may hold the observations: {titles}. Call the right one 'Observations'."
            raise InputError(Fault(detail, pointer))
        if not tables:
            near = next(filter(None, (_near(heading, names) for heading in islice(self._headings, 100))), "")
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


@dataclass
class _Listed(Sheet):
    """A list of objects, laid out under a header in line 1."""

    def fault(self, row: int, column: int, detail: str) -> Fault:
        return Fault(detail, self.place(row, column))

    def place(self, row: int | None = None, column: int = 0) -> str:
        key = self.lines.get(1, {}).get(column)
        if not row or key is None:
            return "/observations"
        row = row if row > 1 else next((at for at, line in self.lines.items() if at > 1 and column in line), 2)
        return safe_pointer("observations", row - 2, key)


def _listed_sheet(entries: Sequence[Any], limits: Limits) -> Sheet:
    sheet, columns, count = _Listed({1: {}}, delimiter=",", pointer="/observations"), dict[str, int](), 0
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
    if sheet.title or any(len(line) > 1 for line in sheet.lines.values()) or isinstance(sheet, _Listed):
        return sheet
    parted = {row: _SPACES.split(str(cell)) for row, line in sheet.lines.items() for cell in line.values()}
    return replace(sheet, lines={row: dict(enumerate(cells)) for row, cells in parted.items()})


def _as_cell(value: Any) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool) and value == value:
        return float(Numerals().crisp(value))
    if value is None or isinstance(value, float) or not (text := str(value).strip(BLANKS)):
        return Unreadable("This case has no number here. Fill the gap, or leave the case out.")
    return text


def _spellings(cell: Cell) -> Iterator[str]:
    """A heading's text, and that without a unit, unless the unit scales the numbers."""
    try:
        yield (name := name_in(cell))
    except Refusal:
        return
    if (unit := _UNIT.search(name)) and unit[0][0] == " " and not _SCALE.search(unit[0]):
        yield name[: unit.start()]


def _name_of(cell: Cell, resolve: Resolve) -> str | None:
    return next(filter(None, map(resolve, _spellings(cell))), None)


def _table_in(sheet: Sheet, resolve: Resolve) -> Table | None:
    """The header is the line with the most names, so that a title such as `Demand` is not taken for it."""
    counts = {
        row: (sum(bool(_name_of(cell, resolve)) for cell in line.values()), len(line))
        for row, line in islice(sheet.lines.items(), _LINES_UP_TO_THE_HEADER)
        if not isinstance(sheet, _Listed) or row == 1
    }
    header = max(counts, key=counts.__getitem__)
    if not counts[header][0]:
        return None
    return Table("observations", sheet, header, {row: line for row, line in sheet.lines.items() if row > header})


def _headed(table: Table, resolve: Resolve, names: Sequence[str]) -> tuple[dict[str, int], list[int]]:
    """The column of each name, and that of the weights if there is one."""
    named, weight, others = dict[str, int](), list[int](), []
    for column, cell in sorted(table.header.items()):
        if name := _name_of(cell, resolve):
            if named.setdefault(name, column) != column:
                first = address(table.header_row, named[name])
                table.refuse(table.header_row, column, f"{quoted(name)} has another column, in {first}.")
        elif plain_heading(cell) in _WEIGHTS:
            weight.append(column)
        elif not _LABEL.fullmatch(plain_heading(cell) or str(cell)):
            others.append(column)
    for column in weight[1:]:
        table.refuse(table.header_row, column, "This is a second column of weights. Delete one.")
    for name in (name for name in named if plain_heading(name) in _WEIGHTS and not weight):
        message = (
            f"This column was read as the model's {quoted(name)}. For the cases' weights, head it {CASE_WEIGHT!r}."
        )
        table.warn("similar_names", table.header_row, named[name], message)
    _check_others(table, others, [name for name in (*names, "weight") if name not in named])
    table.check_unheaded(())
    table.stop_if_refused()
    return named, weight


def _check_others(table: Table, others: list[int], missing: Sequence[str]) -> None:
    """A misspelt heading would leave its number certain, so a near miss is refused."""
    tops = list(islice(table.lines.values(), _LINES_UP_TO_THE_HEADER))
    others = [column for column in others if any(_is_amount(line.get(column, "")) for line in tops)]
    for column in others[:20]:
        if near := _near(str(table.header[column]), missing):
            detail = f"The model has no parameter or row {quoted(str(table.header[column]))}.{near}"
            table.refuse(table.header_row, column, f"{detail} A column to pass over is headed 'notes'.")
    if others:
        shown = listed([str(table.header[column]) for column in others])
        message = f"These columns name no parameter or row, and were passed over: {shown}."
        table.warn("ignored_input", table.header_row, others[0], message)


def _near(heading: str, names: Sequence[str]) -> str:
    bare = _UNIT.sub("", heading)
    if bare != heading and bare in names:
        return f" Give the numbers in the model's own unit, under the heading {quoted(bare)}."
    hint = suggestion(heading, names)
    return hint if hint and get_close_matches(heading.casefold(), [hint[15:-2].casefold()], 1, 0.75) else ""


def _drop_other_lines(table: Table, columns: list[int]) -> None:
    """Repeated headers, a line of units, totals, and what stands below the last case."""
    lines, header = table.lines, table.header
    for row in [row for row, line in lines.items() if line == header]:
        del lines[row]
    if isinstance(table.sheet, _Listed):
        return
    rows, dropped = list(lines), []
    if rows and _is_units(lines[rows[0]]):
        dropped.append(rows.pop(0))
    while rows and _is_footer(lines, rows[-1], columns):
        dropped.append(rows.pop())
    dropped += [row for row in rows if _is_summary(lines[row], columns)]
    if dropped:
        message = f"Lines that are no cases were passed over: {listed(list(map(str, sorted(dropped))), show=str)}."
        table.warn("ignored_input", min(dropped), min(lines[min(dropped)]), message)
    for row in dropped:
        del lines[row]


def _is_footer(lines: Mapping[int, Line], row: int, columns: list[int]) -> bool:
    line = lines[row]
    is_note = len(line) == 1 and (row - 1 not in lines or len(columns) > 1) and not _has_number(line)
    return is_note or line.keys().isdisjoint(columns)


def _is_summary(line: Line, columns: Iterable[int]) -> bool:
    first = line[column := min(line)]
    return (
        type(first) is str
        and first[0].isalpha()
        and column not in columns
        and bool(_SUMMARY.fullmatch(plain_heading(first)))
    )


def _is_units(line: Line) -> bool:
    return not _has_number(line) and _GAP_WORDS.isdisjoint(map(plain_heading, line.values()))


def _has_number(line: Line) -> bool:
    return any(map(is_numeric, line.values()))


def _is_amount(cell: Cell) -> bool:
    return bool(list(_readable(Amounts(Numerals(), lambda: ["0.5"], ","), [cell])))


def _readable(amounts: Amounts, cells: Iterable[Cell]) -> Iterator[float]:
    for cell in cells:
        try:
            yield _number_in(amounts, cell)
        except Refusal:
            continue


def _cells_of(lines: list[Line]) -> Callable[[], Iterator[Cell]]:
    return lambda: (cell for line in lines for cell in line.values())


def _number_in(amounts: Amounts, cell: Cell) -> float:
    return float(checked_finite(amounts.crisp(cell), "An observation"))


def _numbers(table: Table, columns: list[int]) -> list[Array]:
    found = [np.zeros(len(table.lines)) for _ in columns]
    with table.amounts(Numerals(), set(columns)) as amounts:
        for column, values in zip(columns, found, strict=True):
            for at, (row, line) in enumerate(table.lines.items()):
                try:
                    if column not in line:
                        raise Refusal("This case has no number here. Fill the gap, or leave the case out.")
                    values[at] = _number_in(amounts, line[column])
                except Refusal as refusal:
                    table.refuse(
                        row,
                        column,
                        refusal.detail.replace(FUZZY_EXAMPLES, " or 2.5"),
                    )
    for column, values in zip(columns, found, strict=True):
        _doubt_per_cents(table, column, values)
    return found


def _doubt_per_cents(table: Table, column: int, values: Array) -> None:
    """Among 4% and 6%, a bare 5 is a hundred times too large."""
    shares = np.array([is_percentage(line[column]) for line in table.lines.values()], dtype=bool)
    if shares.any() and (odd := ~shares & (np.abs(values) > 10 * np.abs(values[shares]).max())).any():
        message = "This number has no per cent sign, unlike others in its column, and was read as it stands."
        table.warn("mixed_per_cent", list(table.lines)[int(odd.argmax())], column, message)


def _at_heading(table: Table, column: int) -> Callable[[str], Fault]:
    return lambda detail: table.sheet.fault(table.header_row, column, detail)
