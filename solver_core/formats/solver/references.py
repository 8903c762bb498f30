"""The references in a formula's text, and the cells that they stand for."""

import re
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from solver_core.formats.solver.values import Place, error
from solver_core.formats.tables.cells import address, column_number, sheet_prefix
from solver_core.formats.tables.workbook import ListTable

LAST_ROW, LAST_COLUMN = 2**20, 2**14 - 1
SLOT = "\x01"  # stands for a reference; XML cannot hold this character, so no formula has it

_CELL = r"\$?[A-Za-z]{1,3}\$?[0-9]{1,7}"
_CELLS = rf"(?:{_CELL}(?::{_CELL})?|\$?[A-Za-z]{{1,3}}:\$?[A-Za-z]{{1,3}}|\$?[0-9]{{1,7}}:\$?[0-9]{{1,7}})"
_END = r"(?![\w.(!\[?\\])"
_NAME = r"(?:[^\W\d]|\\)[\w.?\\]*+"
_SHEET = rf"(?:'(?:[^']|'')*+'|\#REF|(?:\[[0-9]++\])?(?:(?!{_CELL}:)[\w.]++:)?[\w.]*+)!"
_COLUMNS = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*+\])*+\]"
_PIECE = re.compile(
    rf"""("(?:[^"]|"")*+"?)|(?<![\w.$\\?\#])({_SHEET}(?:{_CELLS}{_END}|\#REF!|{_NAME}(?:{_COLUMNS})?+(?!\())"""
    rf"|{_CELLS}{_END}|(?:{_NAME})?{_COLUMNS}|\#REF!)",
    re.DOTALL,
)
_PARTS = re.compile(rf"({_SHEET})?(.*)", re.DOTALL)
_CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?")
_IS_CELLS = re.compile(_CELLS)
_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*+)\]|([^\[\],:\s][^\[\],:]*+)", re.DOTALL)


class Area(NamedTuple):
    """A rectangle of one sheet's cells. It includes its last row and column."""

    sheet: int
    top: int
    left: int
    bottom: int
    right: int

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    def place(self, at: int) -> Place:
        """Its cells are counted from 0, row by row."""
        row, column = divmod(at, self.right - self.left + 1)
        return self.sheet, self.top + row, self.left + column

    def places(self) -> list[Place]:
        columns = range(self.left, self.right + 1)
        return [(self.sheet, row, column) for row in range(self.top, self.bottom + 1) for column in columns]

    def holds(self, place: Place) -> bool:
        return place[0] == self.sheet and self.top <= place[1] <= self.bottom and self.left <= place[2] <= self.right


class Areas(list[Area]):
    """Several areas as one reference, such as `(A1:A3,C1:C3)` or `Jan:Dec!B2`."""


class Cells(NamedTuple):
    """A reference to cells as it is written. `sheet` is None for the formula's own."""

    sheet: str | None
    edges: tuple[int, int, int, int]  # top, left, bottom and right
    moves: tuple[bool, bool, bool, bool]  # for each edge, whether it has no $ and so moves with the formula

    def moved(self, sheet: int, down: int, across: int) -> Area:
        top, left, bottom, right = self.edges
        if down or across:
            moves = self.moves
            # A defined name's relative reference is stored as seen from A1, and wraps around the sheet.
            top, bottom = (top - 1 + down * moves[0]) % LAST_ROW + 1, (bottom - 1 + down * moves[2]) % LAST_ROW + 1
            left, right = (left + across * moves[1]) & LAST_COLUMN, (right + across * moves[3]) & LAST_COLUMN
        if top > bottom or left > right:
            return Area(sheet, min(top, bottom), min(left, right), max(top, bottom), max(left, right))
        return Area(sheet, top, left, bottom, right)


class Named(NamedTuple):
    """A defined name, a table's name with or without `columns` in brackets, or `#REF!`."""

    sheet: str | None
    name: str
    columns: str | None = None


Reference: TypeAlias = Cells | Named


def split_references(formula: str) -> tuple[str, list[Reference]]:
    """The text with SLOT for each reference, and the references. So a column of like formulas is parsed once."""
    references: list[Reference] = []

    def slot(found: re.Match[str]) -> str:
        if found[1]:
            return found[1]
        references.append(reference_in(found[2]))
        return SLOT

    return _PIECE.sub(slot, formula), references


@lru_cache(maxsize=2**12)
def reference_in(text: str) -> Reference:
    sheet = None
    if "!" in text and text != "#REF!" and (parts := _PARTS.fullmatch(text)) and parts[1] is not None:
        sheet, text = parts[1][:-1], parts[2]
        sheet = (sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet) or None
    if sheet == "#REF":
        return Named(None, "#REF!")
    if _IS_CELLS.fullmatch(text):
        first, _, last = text.partition(":")
        top, left, moves_top, moves_left = _corner(first, 1, 0)
        bottom, right, moves_bottom, moves_right = _corner(last or first, LAST_ROW, LAST_COLUMN)
        if max(left, right) <= LAST_COLUMN and min(top, bottom) >= 1 and max(top, bottom) <= LAST_ROW:
            return Cells(sheet, (top, left, bottom, right), (moves_top, moves_left, moves_bottom, moves_right))
    name, bracket, columns = text.partition("[")
    return Named(sheet, name, bracket + columns or None)


def _corner(text: str, row: int, column: int) -> tuple[int, int, bool, bool]:
    """The given row or column stands in where the text is a whole column or row."""
    found = _CORNER.fullmatch(text)
    assert found
    return int(found[4] or row), column_number(found[2]) if found[2] else column, found[3] == "", found[1] == ""


def combined(sign: str, operands: list[list[Area]]) -> Area | Areas:
    """A comma joins references, a colon spans them, and a space gives what they share."""
    areas = [area for operand in operands for area in operand]
    if sign == ",":
        return Areas(areas)
    sheets, tops, lefts, bottoms, rights = zip(*areas, strict=True)
    if len(set(sheets)) > 1 or (sign == " " and len(areas) > len(operands)):
        raise error("#VALUE!", "it combines ranges that are not of one sheet")
    first, last = (min, max) if sign == ":" else (max, min)
    area = Area(sheets[0], first(tops), first(lefts), last(bottoms), last(rights))
    if area.height < 1 or area.width < 1:
        raise error("#NULL!", "its ranges share no cell")
    return area


def part_of_table(table: ListTable, columns: str, row: int) -> Area | None:
    """The cells that a text such as `[[#This Row],[price]]` means in a formula of this row."""
    inner = columns[1:-1].strip()
    is_own_row = inner.startswith("@")
    inner = inner.removeprefix("@")
    items = (
        [within or bare.strip() for within, bare in _ITEM.findall(inner)]
        if inner.startswith("[")
        else [inner] * bool(inner)
    )
    top, left, bottom, right = table.span
    first, last = top + table.header_rows, bottom - table.totals_rows
    parts = {
        "#all": (top, bottom),
        "#data": (first, last),
        "#headers": (top, first - 1),
        "#totals": (last + 1, bottom),
        "#this row": (max(row, first), min(row, bottom)),
    }
    rows = [parts[item.casefold()] for item in items if item.casefold() in parts]
    rows = rows or [parts["#this row" if is_own_row else "#data"]]
    names = [re.sub("'(.)", r"\1", item).casefold() for item in items if item.casefold() not in parts]
    if not set(names) <= set(table.columns):
        return None
    chosen = [left + table.columns.index(name) for name in names] or [left, right]
    area = Area(table.sheet, min(rows)[0], min(chosen), max(end for _, end in rows), max(chosen))
    return area if area.height > 0 and area.width > 0 else None


def written(title: str, area: Area) -> str:
    """The area as a formula on another sheet has it, such as `Plan!B5` or `'My plan'!B5:C5`."""
    return f"{sheet_prefix(title)}{addresses(area)}"


def addresses(area: Area) -> str:
    first = address(area.top, area.left)
    return first if area.size == 1 else f"{first}:{address(area.bottom, area.right)}"


def area_of(place: Place) -> Area:
    return Area(*place, *place[1:])
