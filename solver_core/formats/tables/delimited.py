"""CSV, tab-separated and pasted text as a sheet."""

import csv
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate

from solver_core.formats.common.refusal import Refusal
from solver_core.formats.common.text import lines_of
from solver_core.formats.tables.cells import BLANKS, Line, Sheet, check_cells
from solver_core.formats.tables.headings import DELIMITERS, delimiter_of_header, kind_of_header, plain_heading
from solver_core.model.limits import Limits

_EMPTY_CELLS_PER_FILLED = 10
_STATED_DELIMITER = re.compile(r'(?i)"?sep=([\t;,|])"?[\t;,]*\n')
_RULED_LINE = re.compile(r"[\s|:+]*+-{2}[\s|:+-]*+")
_SPACED_CELL = re.compile(r"\S++(?: \S++)*+")
_SPACE_AFTER_QUOTE = re.compile(rf'" ++(?=[{DELIMITERS}\n]|\Z)')
_FORMULA = re.compile(r"\( *+=")
_MOST_ARGUMENTS = 50
_OPEN_LIST = re.compile(r"\([^()]*+")


def read_delimited(text: str, limits: Limits) -> Sheet:
    if stated := _STATED_DELIMITER.match(text):  # a spreadsheet neither shows nor counts this line
        text = text[stated.end() :]
    delimiter = delimiter_of_header(text) or (stated[1] if stated else _likeliest_delimiter(text))
    check_cells((text.count(delimiter) + text.count("\n")) // _EMPTY_CELLS_PER_FILLED, limits)
    if delimiter == " ":
        return _sheet_of(_lined_up(text), delimiter, limits)
    try:
        return _sheet_of(_parted(text, delimiter), delimiter, limits)
    except Refusal:
        if (tight := _SPACE_AFTER_QUOTE.sub('"', text)) == text:
            raise
        return _sheet_of(_parted(tight, delimiter), delimiter, limits)


def _sheet_of(lines: Iterator[Line], delimiter: str, limits: Limits) -> Sheet:
    sheet, count = Sheet(delimiter=delimiter), 0
    for row, line in enumerate(lines, 1):
        if line:
            check_cells(count := count + len(line), limits)
            sheet.lines[row] = line
    return sheet


def _likeliest_delimiter(text: str) -> str:
    """The one on the most lines. Commas lose a tie, since they may be decimal ones."""
    lines = text[: 2**16].split("\n")
    return max("\t;|,", key=lambda delimiter: sum(delimiter in line for line in lines))


def _parted(text: str, delimiter: str) -> Iterator[Line]:
    lines: Iterator[str] = (line + "\n" for line in lines_of(text))
    if delimiter == "|":  # Markdown
        lines = ("" if _RULED_LINE.fullmatch(line) else line.strip().removeprefix("|") for line in lines)
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), 1
    has_lists = "(" in text
    try:
        for fields in reader:
            whole = _with_lists_joined(fields, delimiter) if has_lists else fields
            yield {column: cell for column, field in enumerate(whole) if field and (cell := field.strip(BLANKS))}
            start = reader.line_num + 1
    except csv.Error as error:
        cause = "is too long" if "limit" in str(error) else "opens with a double quote, but does not end with one"
        raise Refusal(f"A cell in line {start} {cause}.") from None


def _with_lists_joined(fields: list[str], delimiter: str) -> list[str]:
    """Someone who types a CSV file leaves `(30, 40, 45)` and `(= min(a, b))` without quotes."""
    joined: list[str] = []
    at = 0
    while at < len(fields):
        size = 1
        if _FORMULA.match(fields[at]):
            depths = accumulate(part.count("(") - part.count(")") for part in fields[at : at + _MOST_ARGUMENTS])
            size = next((n for n, depth in enumerate(depths, 1) if depth <= 0), 1)
        elif fields[at].startswith("(") and _OPEN_LIST.fullmatch(fields[at]):
            ends = (n for n, part in enumerate(fields[at + 2 : at + 4], 3) if part.rstrip().endswith(")"))
            size = next(ends, 1)
        joined.append(delimiter.join(fields[at : at + size]))
        at += size
    return joined


def _lined_up(text: str) -> Iterator[Line]:
    """Columns made with spaces. A cell belongs to the one heading that it stands under, and a name may have none."""
    starts: list[int] = []
    ends: list[int] = []
    for row, line in enumerate(lines_of(text), 1):
        cells = [] if _RULED_LINE.fullmatch(line) else list(_SPACED_CELL.finditer(line))
        if kind_of_header({plain_heading(cell[0]) for cell in cells}):
            starts, ends = [cell.start() for cell in cells], [cell.end() for cell in cells]
        placed: Line = {}
        for at, cell in enumerate(cells):
            first, last = bisect_right(ends, cell.start()), bisect_left(starts, cell.end()) - 1
            if not starts or (at == first == 0 and (last < 0 or len(cells) == 1)):
                column = at
            elif first != last or (column := first + bool(starts[0])) in placed:
                raise Refusal(f"In line {row}, the cells do not stand under their headings. Part them with tabs.")
            placed[column] = cell[0].strip(BLANKS)
        yield {column: cell for column, cell in placed.items() if cell}
