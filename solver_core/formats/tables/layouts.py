"""Grids in other layouts, brought into the usual one: a header of two lines, and variables down the side."""

from dataclasses import replace

from solver_core.formats.tables.amounts import is_numeric
from solver_core.formats.tables.cells import Line, Sheet, Span, name_in, word_in
from solver_core.formats.tables.headings import GRID_HEADINGS, MAYBE_NOTES, NOTES, SENSES, kind_of_header, plain_heading
from solver_core.formats.tables.table import Table


def _known(cell: object) -> str | None:
    return GRID_HEADINGS.get(plain_heading(cell))


def _may_be_variable(cell: object) -> bool:
    return not _known(cell) and plain_heading(cell) not in NOTES | MAYBE_NOTES


def join_header_lines(table: Table) -> None:
    """A line above or below is a part of the header only where the header alone does not name each column."""
    header, row = table.header, table.header_row
    sense = next(column for column, cell in header.items() if _known(cell) == "sense")
    holders = [line for line in table.lines.values() if word_in(line.get(sense)) in SENSES]
    first = min(map(min, holders), default=0)
    own = [cell for column, cell in header.items() if column > first and _may_be_variable(cell)]
    is_repeated = len(set(own)) < len(own)
    below = table.lines.get(row + 1, {})
    if below and word_in(below.get(sense)) not in SENSES and below.get(first) in (None, header.get(first)):
        unheaded = {column for column in below if first < column <= max(header) + 2 and column not in header}
        has_gaps = any(is_numeric(line[at]) for line in holders for at in unheaded.intersection(line))
        if has_gaps or is_repeated or below.get(sense) == header[sense]:
            del table.lines[row + 1]
            table.header_row, table.own_header = row + 1, _joined(header, below, first)
            return
    if is_repeated and (above := table.above.pop(row - 1, None)):
        table.own_header = _joined(above, header, first)


def _joined(upper: Line, lower: Line, names: int) -> Line:
    """A heading of a group holds up to the next one. It enters the names only where they would else repeat."""
    own = [cell for column, cell in lower.items() if column > names and _may_be_variable(cell)]
    is_repeated, group, header = len(set(own)) < len(own), None, {}
    for column in sorted(upper.keys() | lower.keys()):
        top, bottom = upper.get(column), lower.get(column)
        group = group if top is None else None if _known(top) or column <= names else top
        if bottom is None or (_known(top) and not _known(bottom)):
            header[column] = top
        elif is_repeated and group not in (None, bottom) and _may_be_variable(bottom):
            header[column] = f"{name_in(group)} {name_in(bottom)}"
        else:
            header[column] = bottom
    return header


def grid_on_its_side(sheet: Sheet) -> Table | None:
    """One with a line for each variable, and lines called `sense` and `limit`. It comes on a turned sheet."""
    for row, line in sheet.lines.items():
        names = min(line)
        if _known(line[names]) != "sense":
            continue
        holders = {column for column, cell in line.items() if word_in(cell) in SENSES}
        top = _line_of_names(sheet, row, holders) if holders else None
        if not top or row not in (rows := _rows_from(sheet, top, names, holders)):
            return None
        turned, header_row = _turned(sheet, rows, names), names + 1
        if kind_of_header({plain_heading(cell) for cell in turned.lines[header_row].values()}) != "grid":
            return None
        table = Table("grid", turned, header_row, {at: each for at, each in turned.lines.items() if at > header_row})
        if later := [at for at, each in sheet.lines.items() if at > rows[-1] and _has_numbers(each, holders)]:
            table.warn("ignored_input", header_row, later[0] - 1, "This line stands apart, and was passed over.")
        return table
    return None


def _has_numbers(line: Line, columns: set[int]) -> bool:
    return any(is_numeric(cell) for column, cell in line.items() if column in columns)


def _line_of_names(sheet: Sheet, sense_row: int, holders: set[int]) -> int | None:
    """The nearest one above with texts and no number in the columns that have a sense."""
    for row in reversed([row for row in sheet.lines if row < sense_row]):
        if holders <= sheet.lines[row].keys() and not _has_numbers(sheet.lines[row], holders):
            return row
    return None


def _rows_from(sheet: Sheet, top: int, names: int, holders: set[int]) -> list[int]:
    """Down to another table, or to a line of results after the limits."""
    rows, has_limits, has_variables = [top], False, False
    for row, line in sheet.lines.items():
        if row <= top or max(line) <= names:
            continue
        known = _known(line.get(names))
        is_apart = has_limits and has_variables and not known and row - 1 not in sheet.lines
        if is_apart or kind_of_header({plain_heading(cell) for cell in line.values()}):
            break
        has_limits |= known in ("limit", "likely")
        has_variables |= not known and _has_numbers(line, holders)
        rows.append(row)
    return rows


def _turned(sheet: Sheet, rows: list[int], names: int) -> Sheet:
    lines: dict[int, Line] = {}
    notes = {column for column, cell in sheet.lines[rows[0]].items() if plain_heading(cell) in NOTES} - {names}
    for row in rows:
        for column, cell in sheet.lines[row].items():
            if column >= names and column not in notes:
                lines.setdefault(column + 1, {})[row - 1] = cell
    merged = [Span(left + 1, top - 1, right + 1, bottom - 1) for top, left, bottom, right in sheet.merged]
    doubted = {(column + 1, row - 1): doubt for (row, column), doubt in sheet.doubted.items()}
    return replace(sheet, lines=dict(sorted(lines.items())), is_turned=True, merged=merged, doubted=doubted)
