"""Finding the tables on a file's sheets."""

from bisect import bisect_right
from itertools import pairwise
from typing import Any

from solver_core.formats.common.statistics import MOMENTS, PERCENTILES, STATISTICS
from solver_core.formats.tables.amounts import is_numeric
from solver_core.formats.tables.cells import Line, Sheet
from solver_core.formats.tables.headings import (
    ESTIMATE_HEADINGS,
    GRID_HEADINGS,
    POINTS,
    SETTINGS_HEADING,
    kind_of_header,
    plain_heading,
)
from solver_core.formats.tables.table import Table
from solver_core.model.errors import Fault, InputError, Notice, quoted

_MOST_BESIDE = 20
_TELLING_WORDS = {SETTINGS_HEADING, *GRID_HEADINGS, *ESTIMATE_HEADINGS}


def find_tables(sheets: list[Sheet]) -> tuple[list[Table], list[Notice]]:
    """With a warning for each sheet that is passed over though it seems to hold a table."""
    tables, warnings = [], []
    for sheet in sheets:
        found = _tables_in(sheet)
        if found and sheet.hidden:
            warnings.append(Notice("ignored_input", f"{sheet.place()} is hidden, so its table was passed over."))
        elif found:
            tables += found
            warnings += doubts_on(sheet, found)
        elif not sheet.hidden and (near := _near_header(sheet)):
            warnings.append(Notice("ignored_input", f"{near} The sheet was passed over."))
    return tables, warnings


def doubts_on(sheet: Sheet, tables: list[Table]) -> list[Notice]:
    """One for each kind of doubt about a stored value that a table reads."""
    firsts: dict[str, tuple[int, int]] = {}
    for (row, column), doubt in sheet.doubted.items():
        if any(row in table.lines and column in table.header for table in tables):
            firsts.setdefault(doubt, (row, column))
    return [Notice("stale_values", f"{sheet.place(*cell)}: {doubt}") for doubt, cell in firsts.items()]


def no_table(sheets: list[Sheet], wanted: str) -> InputError:
    near = next(filter(None, map(_near_header, sheets)), None)
    file = f"{quoted(sheets[0].file)}: " if sheets and sheets[0].file else ""
    return InputError(Fault(f"{near} {wanted}" if near else file + wanted, sheets[0].pointer if sheets else None))


def _words_by_row(sheet: Sheet) -> dict[int, set[str]]:
    texts = {cell for line in sheet.lines.values() for cell in line.values() if type(cell) is str}
    words = {text: word for text in texts if not text[0].isdigit() and (word := plain_heading(text)) in _TELLING_WORDS}
    telling = set(words)
    return {
        row: {words[cell] for cell in telling.intersection(line.values())}
        for row, line in sheet.lines.items()
        if not telling.isdisjoint(line.values())
    }


def _tables_in(sheet: Sheet) -> list[Table]:
    """A header ends the tables above it, but not those that stand beside it."""
    tables: list[Table] = []
    current: list[Table] = []  # from left to right
    above: dict[int, Line] = {}
    words = _words_by_row(sheet)
    for row, line in sheet.lines.items():
        for header in _headers_in(row, line, current) if row in words and _may_hold_header(words[row]) else ():
            line = {column: cell for column, cell in line.items() if column not in header}
            if all(header != each.header for each in current):  # a header may be repeated, as on each printed page
                table = Table(_kind_of(header), sheet, row, own_header=header, above=above)
                beside = [each for each in current if _goes_on(each, table, line)]
                current = sorted([*beside[-_MOST_BESIDE:], table], key=_extent)
                tables.append(table)
        if not current:
            above[row] = line
        for table, part in zip(current, _parts(line, current), strict=True):
            if part:
                table.lines[row] = part
    return tables


def _may_hold_header(words: set[str]) -> bool:
    return bool(kind_of_header(words) or kind_of_header({each for each in words if GRID_HEADINGS.get(each) != "sense"}))


def _goes_on(old: Table, new: Table, rest: Line) -> bool:
    """`rest` is what else the new header's line holds. A grid goes on even if it has an empty line just there."""
    first, last = _extent(old)
    if last >= min(new.header) and first <= _extent(new)[1]:
        return False
    is_running = old.header_row == new.header_row or any(first <= column <= last for column in rest)
    return is_running or (old.kind == "grid" and new.kind != "grid")


def _kind_of(line: Line) -> Any:
    return kind_of_header({plain_heading(cell) for cell in line.values()})


def _extent(table: Table) -> tuple[int, int]:
    """The column of a grid's names and that of a setting's value may have no heading."""
    first, last = min(table.header), max(table.header)
    return first - (table.kind == "grid"), max(last, first + 1)


def _parts(line: Line, tables: list[Table]) -> list[Line]:
    """What stands between two tables belongs to the left one, unless it may name a grid's rows."""
    if len(tables) < 2:
        return [line] * len(tables)
    starts = [_extent(left)[1] + 1 if right.kind == "grid" else min(right.header) for left, right in pairwise(tables)]
    parts: list[Line] = [{} for _ in tables]
    for column, cell in line.items():
        parts[bisect_right(starts, column)][column] = cell
    return parts


def _headers_in(row: int, line: Line, current: list[Table]) -> list[Line]:
    """The line may also hold a line of a table that goes on beside them."""
    for table in current:
        first, last = _extent(table)
        within = {column: cell for column, cell in line.items() if first <= column <= last}
        if within and not _kind_of(within):
            for side in ({at: line[at] for at in line if at > last}, {at: line[at] for at in line if at < first}):
                if _kind_of(side) and _stands_beside(table, row, within, side):
                    line = side
                    break
    return _split(line) if _kind_of(line) else []


def _stands_beside(table: Table, row: int, within: Line, header: Line) -> bool:
    """Else the whole line is one header, below the table and wider than it."""
    has_gap = min(header) - max(within) > 1 or min(within) - max(header) > 1
    if _kind_of(header) != "grid" and table.kind == "grid":
        return (
            has_gap or any(map(is_numeric, within.values())) or plain_heading(header[min(header)]) == SETTINGS_HEADING
        )
    follows = row - 1 == table.header_row or row - 1 in table.lines
    has_variables = any(plain_heading(cell) not in GRID_HEADINGS for cell in header.values())
    return has_gap and follows and has_variables and min(table.header) in within and len(within) > 1


def _split(line: Line) -> list[Line]:
    """Two headers in one line are parted by an empty cell, or by the heading of the settings."""
    headers, columns = [], sorted(line)
    words = [plain_heading(line[column]) for column in columns]
    start, seen, last_seen_at = 0, set[str](), {word: at for at, word in enumerate(words) if word in _TELLING_WORDS}
    for at, column in enumerate(columns):
        is_edge = at and (column > columns[at - 1] + 1 or words[at] == SETTINGS_HEADING)
        if (
            is_edge
            and kind_of_header(seen)
            and kind_of_header({word for word, last in last_seen_at.items() if last >= at})
        ):
            headers.append(columns[start:at])
            start, seen = at, set()
        seen |= {words[at]} & _TELLING_WORDS
    return [{column: line[column] for column in each} for each in (*headers, columns[start:])]


def _near_header(sheet: Sheet) -> str | None:
    for row, words in _words_by_row(sheet).items():
        if kind_of_header(words):
            return None
        if "sense" in words:
            lacking = "'limit'"
        elif words & {"limit", "rhs"} and len(sheet.lines[row]) > 2:
            lacking = "'sense'"
        elif words & {"row", "parameter"} and (given := words.intersection(STATISTICS)):
            lacking = repr(
                next(each for each in (MOMENTS if given <= {*MOMENTS} else PERCENTILES) if each not in given)
            )
        elif len(words & {"row", "variable", "parameter", *POINTS}) > 1:
            lacking = "'likely'" if words & {"row", "parameter"} else "'row'"
        else:
            continue
        return f"{sheet.place(row, min(sheet.lines[row]))}: This line looks like a header, but has no column {lacking}."
    return None
