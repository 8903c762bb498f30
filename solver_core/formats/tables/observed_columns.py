"""A table of past cases: its header, the columns and lines that count, and their numbers."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import TypeAlias

import numpy as np

from solver_core.formats.common.numerals import Numerals, checked_finite
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.json.json_text import safe_pointer
from solver_core.formats.tables.amounts import FUZZY_EXAMPLES, Amounts, is_numeric, is_percentage
from solver_core.formats.tables.cells import DASHES, Cell, Line, Sheet, address, name_in
from solver_core.formats.tables.headings import plain_heading
from solver_core.formats.tables.table import Table
from solver_core.model.arrays import Array
from solver_core.model.errors import Fault, listed, quoted, suggestion
from solver_core.model.parameters import CASE_WEIGHT

Resolve: TypeAlias = Callable[[str], str | None]  # gives the model's own spelling of a heading that names something

_WEIGHTS = {"weight", "weights", "probability", CASE_WEIGHT}
_LABEL = re.compile(
    r"(?:(?:calendar|iso|fiscal|start|end) )?"
    r"(?:date|time|timestamp|day|week|month|quarter|year|period|season|case|scenario|sample|batch|lot|id|index"
    r"|label|name|notes?|comments?|no\.?|nr\.?|#)(?: (?:no\.?|nr\.?|number|id|#))?|unnamed: \d+|"
)
_SUMMARY = re.compile(r"(?:grand |sub)?totals?|sum|average|avg|mean|median|min(?:imum)?|max(?:imum)?|sd|st\.? ?dev\.?")
_UNIT = re.compile(r" ?(?:\([^()]*\)|\[[^\[\]]*\])$")
_SCALE = re.compile(r"(?i)%|000|thousand|million|\b[km]\W*[$€£]|[$€£][km]\b")
_GAP_WORDS = {"n/a", "na", "nan", "null", "none", "missing", "?"}
LINES_UP_TO_THE_HEADER = 30
GAP = "This case has no number here. Fill the gap, or leave the case out."


@dataclass
class ListedSheet(Sheet):
    """A list of objects, laid out under a header in line 1."""

    def fault(self, row: int, column: int, detail: str) -> Fault:
        return Fault(detail, self.place(row, column))

    def place(self, row: int | None = None, column: int = 0) -> str:
        key = self.lines.get(1, {}).get(column)
        if not row or key is None:
            return "/observations"
        row = row if row > 1 else next((at for at, line in self.lines.items() if at > 1 and column in line), 2)
        return safe_pointer("observations", row - 2, key)


def read_columns(table: Table, resolve: Resolve, names: Sequence[str]) -> tuple[dict[str, int], list[Array], Array]:
    """Returns the column of each name, the numbers in those columns, and the lines' weights."""
    named, weight = _headed(table, resolve, names)
    _drop_other_lines(table, [*named.values(), *weight])
    *values, weights = _numbers(table, [*named.values(), *weight]) + [np.ones(len(table.lines))] * (not weight)
    for row, wrong in zip(table.lines, (weights < 0).tolist(), strict=True):
        if wrong:
            table.refuse(row, weight[0], "A weight cannot be negative.")
    if not weights.any():
        detail = "Every weight is 0." if table.lines else "The observations have a header, but no line of numbers."
        table.refuse(table.header_row, (weight or list(named.values()))[0], detail)
    table.stop_if_refused()
    return named, values, weights


def readable_columns(sheet: Sheet) -> Iterator[tuple[Cell, Array]]:
    """Each heading with the numbers below it, leniently. `read_columns` refuses faults once the model is known."""
    rows = list(sheet.lines)
    tops = rows[:LINES_UP_TO_THE_HEADER]
    if not (start := next((at for at, row in enumerate(tops) if at and _has_number(sheet.lines[row])), 0)):
        return
    header = max(tops[:start], key=lambda row: len(sheet.lines[row]))
    lines = [sheet.lines[row] for row in rows[start:] if not _is_summary(sheet.lines[row], ())]
    amounts = Amounts(Numerals(), lambda: (cell for line in lines for cell in line.values()), sheet.delimiter)
    for column, cell in sheet.lines[header].items():
        yield cell, np.array(list(_readable(amounts, (line[column] for line in lines if column in line))) or [1.0])


def spellings(cell: Cell) -> Iterator[str]:
    """A heading's text, and that without a unit, unless the unit scales the numbers."""
    try:
        yield (name := name_in(cell))
    except Refusal:
        return
    if (unit := _UNIT.search(name)) and unit[0][0] == " " and not _SCALE.search(unit[0]):
        yield name[: unit.start()]


def _name_of(cell: Cell, resolve: Resolve) -> str | None:
    return next(filter(None, map(resolve, spellings(cell))), None)


def table_in(sheet: Sheet, resolve: Resolve) -> Table | None:
    """The header is the line with the most names, so that a title such as `Demand` is not taken for it."""
    counts = {
        row: (sum(bool(_name_of(cell, resolve)) for cell in line.values()), len(line))
        for row, line in islice(sheet.lines.items(), 1 if isinstance(sheet, ListedSheet) else LINES_UP_TO_THE_HEADER)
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
    tops = list(islice(table.lines.values(), LINES_UP_TO_THE_HEADER))
    others = [column for column in others if any(_is_amount(line.get(column, "")) for line in tops)]
    for column in others[:20]:
        if near := near_name(str(table.header[column]), missing):
            detail = f"The model has no parameter or row {quoted(str(table.header[column]))}.{near}"
            table.refuse(table.header_row, column, f"{detail} A column to pass over is headed 'notes'.")
    if others:
        shown = listed([str(table.header[column]) for column in others])
        message = f"These columns name no parameter or row, and were passed over: {shown}."
        table.warn("ignored_input", table.header_row, others[0], message)


def near_name(heading: str, names: Sequence[str]) -> str:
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
    if isinstance(table.sheet, ListedSheet):
        return
    rows, dropped = list(lines), []
    if rows and _is_units(lines[rows[0]], columns):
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


def _is_units(line: Line, columns: list[int]) -> bool:
    has_words = any(line.get(column, "-") not in DASHES for column in columns)
    return has_words and not _has_number(line) and _GAP_WORDS.isdisjoint(map(plain_heading, line.values()))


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


def _number_in(amounts: Amounts, cell: Cell) -> float:
    return float(checked_finite(amounts.crisp(cell), "An observation"))


def _numbers(table: Table, columns: list[int]) -> list[Array]:
    found = [np.zeros(len(table.lines)) for _ in columns]
    with table.amounts(Numerals(), set(columns)) as amounts:
        for column, values in zip(columns, found, strict=True):
            for at, (row, line) in enumerate(table.lines.items()):
                try:
                    if column not in line:
                        raise Refusal(GAP)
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
