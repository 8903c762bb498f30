"""A sheet's cells, whatever file they came from."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeAlias

from solver_core.formats.common.names import checked_name
from solver_core.formats.common.refusal import PastLimit, Refusal
from solver_core.formats.common.text import with_plain_signs
from solver_core.model.errors import Fault, listed, quoted
from solver_core.model.limits import Limits

Cell: TypeAlias = Any  # trimmed text that is not empty, a float, a bool, or Unreadable
Line: TypeAlias = dict[int, Cell]  # the filled cells, by column from 0

BLANKS = " \t\n\r\x0b\x0c\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"
DASHES = {"-", "–", "—", "−"}
ERROR_VALUE = re.compile(r"#(?:N/A|NV|[A-Z][A-Z/0_¡]{2,12}[!?]|#{2,})|Err:\d{3}")
_PLAIN_TITLE = re.compile(r"[^\W\d][\w.]*")
_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")


class Percentage(float):
    """A number that its cell shows with a per cent sign."""


class ErrorCode(str):
    """An error that is stored in a cell, such as #REF!."""


class Span(NamedTuple):
    """A rectangle of cells, with rows from 1 and columns from 0. It includes its last row and column."""

    top: int
    left: int
    bottom: int
    right: int


class CellFormula(NamedTuple):
    text: str  # without its equals sign
    row: int  # where the text was written; a shared or an array formula also serves other cells
    column: int
    shown_as: str | None = None  # "date" or "percent"
    array: Span | None = None  # the cells that an array formula fills


@dataclass(frozen=True)
class Unreadable:
    """A cell that is refused only if something is to be read from it."""

    cause: str
    as_name: str | None = None


@dataclass
class Sheet:
    lines: dict[int, Line] = field(default_factory=dict)  # by row from 1, in order; none is empty
    title: str | None = None
    hidden: bool = False
    delimiter: str | None = None
    file: str | None = None  # its name, where several files are in play
    pointer: str | None = None  # to the file, within a JSON document
    is_encoding_guessed: bool = False
    is_turned: bool = False  # its lines are the file's columns; `formulas` and `raw` are not turned
    # The rest is for a workbook's sheet. Cells are keyed by row and column.
    formulas: dict[tuple[int, int], CellFormula] = field(default_factory=dict)
    # What formulas see where `lines` has something else: a date's number, an untrimmed text, or None under a merge.
    raw: dict[tuple[int, int], Any] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    is_filtered: bool = False
    doubted: dict[tuple[int, int], str] = field(default_factory=dict)  # why a stored value may be out of date

    def copy(self) -> "Sheet":
        lines = {row: dict(line) for row, line in self.lines.items()}
        return replace(self, lines=lines, raw=dict(self.raw), doubted=dict(self.doubted))

    def stored(self, row: int, column: int) -> Any:
        """The value in the file, as a formula sees it: a float, a text, a bool, an ErrorCode or None."""
        if (row, column) in self.raw:
            return self.raw[row, column]
        value = line.get(column) if (line := self.lines.get(row)) else None
        return float(value) if type(value) is Percentage else value

    @property
    def line_word(self) -> str:
        return "column" if self.is_turned else "line"

    def turned(self, row: int, column: int) -> tuple[int, int]:
        """From a place in `lines` to that in the file, or back."""
        return (column + 1, row - 1) if self.is_turned else (row, column)

    def address(self, row: int, column: int) -> str:
        return address(*self.turned(row, column))

    def listed(self, rows: list[int]) -> str:
        return listed([address(1, row - 1)[:-1] if self.is_turned else str(row) for row in rows], show=str)

    def fault(self, row: int, column: int, detail: str) -> Fault:
        if self.is_encoding_guessed and not str(self.lines.get(row, {}).get(column)).isascii():
            detail += " The file is not UTF-8, so this cell may be garbled. Save it as UTF-8, or as xlsx."
        return Fault(f"{self.place(row, column)}: {detail}", self.pointer)

    def place(self, row: int | None = None, column: int = 0) -> str:
        parts = [
            self.file and quoted(self.file),
            self.title and f"sheet {quoted(self.title)}",
            row and f"cell {self.address(row, column)}",
        ]
        place = ", ".join(part for part in parts if isinstance(part, str)) or "the table"
        return place[0].upper() + place[1:]


def address(row: int, column: int) -> str:
    return f"{_letters(column)}{row}"


@cache
def _letters(column: int) -> str:
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return letters


@lru_cache(maxsize=2**8)
def sheet_prefix(title: str) -> str:
    return f"{title}!" if _PLAIN_TITLE.fullmatch(title) else "'" + title.replace("'", "''") + "'!"


def position(text: str) -> tuple[int, int]:
    """The row and the column of an address such as `B5`."""
    found = _ADDRESS.fullmatch(text)
    if not found:
        raise ValueError(text)
    return int(found[2]), column_number(found[1])


def span_of(text: str) -> Span:
    first, _, last = text.partition(":")
    return Span(*position(first), *position(last or first))


@cache
def column_number(letters: str) -> int:
    column = 0
    for letter in letters.upper():
        column = column * 26 + ord(letter) - 64
    return column - 1


def name_in(cell: Cell) -> str:
    """Square brackets around a name keep it from being taken for a heading, and keep its spaces."""
    if isinstance(cell, str):
        if cell[0] == "[" and cell[-1] == "]":
            return checked_name(cell[1:-1])
        if cell[0] == "#" and ERROR_VALUE.fullmatch(cell):
            raise Refusal(error_cell(cell).cause)
        return checked_name(unicodedata.normalize("NFC", " ".join(cell.split()) if "\n" in cell else cell))
    if isinstance(cell, Unreadable):
        if cell.as_name:
            return cell.as_name
        raise Refusal(cell.cause)
    return str(cell).upper() if isinstance(cell, bool) else repr(float(cell)).removesuffix(".0")


def word_in(cell: Cell) -> str:
    """For a cell that holds one of a few short words, such as a sense or a yes."""
    if isinstance(cell, str):
        return with_plain_signs(cell[:20]).lower().removeprefix("'")
    return str(cell).lower().removesuffix(".0")


def error_cell(text: str) -> Unreadable:
    return Unreadable(f"The cell holds the error {quoted(text)}. Mend its formula, or type the value.")


def check_cells(count: int, limits: Limits) -> None:
    if count > limits.table_cells:
        raise PastLimit(f"The file has more cells than the limit of {limits.table_cells:,}.")
