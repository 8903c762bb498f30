"""A file's sheets, and a table on one that says at which cell something is wrong."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from solver_core.formats.common.numerals import Numerals, Value
from solver_core.formats.common.refusal import MOST_FAULTS, PastLimit, Refusal
from solver_core.formats.common.text import opened
from solver_core.formats.tables.amounts import Amounts, is_numeric, is_percentage
from solver_core.formats.tables.cells import Cell, Line, Sheet
from solver_core.formats.tables.delimited import read_delimited
from solver_core.formats.tables.headings import (
    POINTS,
    Kind,
    plain_heading,
)
from solver_core.formats.tables.workbook import Workbook, read_workbook
from solver_core.model.errors import Fault, InputError, Notice, quoted
from solver_core.model.limits import Limits


@dataclass
class Table:
    """A header, and the lines down to the next one. It gathers the faults that reading finds."""

    kind: Kind
    sheet: Sheet
    header_row: int
    lines: dict[int, Line] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    own_header: Line | None = None  # where that is not just the sheet's line
    above: dict[int, Line] = field(default_factory=dict)  # the lines before it that belong to no table

    @property
    def header(self) -> Line:
        return self.own_header or self.sheet.lines[self.header_row]

    def refuse(self, row: int, column: int, detail: str) -> None:
        self.faults.append(self.sheet.fault(row, column, detail))
        if len(self.faults) >= MOST_FAULTS:
            self.stop_if_refused()

    def stop_if_refused(self) -> None:
        if self.faults:
            raise InputError(*self.faults)

    def warn(self, code: str, row: int, column: int, message: str) -> None:
        self.warnings.append(Notice(code, f"{self.sheet.place(row, column)}: {message}"))

    def read(self, row: int, column: int | None, reader: Callable[[Cell], Any]) -> Any:
        """None for a cell that is empty or refused."""
        if column not in self.lines[row]:
            return None
        try:
            return reader(self.lines[row][column])
        except Refusal as refusal:
            self.refuse(row, column, refusal.detail)
            return None

    @contextmanager
    def at(self, row: int, column: int) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.refuse(row, column, refusal.detail)
            if isinstance(refusal, PastLimit):
                self.stop_if_refused()

    def columns(self, known: Mapping[str, str], advice: str = "") -> dict[str, int]:
        """Where each of the known headings stands."""
        found: dict[str, int] = {}
        for column, cell in sorted(self.header.items()):
            if (word := known.get(plain_heading(cell))) and found.setdefault(word, column) != column:
                first = self.sheet.address(self.header_row, found[word])
                self.refuse(self.header_row, column, f"The heading {word!r} is also in {first}.{advice}")
        return found

    @contextmanager
    def amounts(self, numerals: Numerals, columns: Collection[int]) -> Iterator[Amounts]:
        """For reading the table's lines. At the end, any faults are raised."""

        def cells() -> Iterator[Cell]:
            return (cell for line in self.lines.values() for column, cell in line.items() if column in columns)

        yield (amounts := Amounts(numerals, cells, self.sheet.delimiter))
        self.stop_if_refused()
        if amounts.assumed:
            message = f"{self.sheet.place()}: {amounts.assumed}, and numbers like it in the same way."
            self.warnings.append(Notice("assumed_separator", message))

    def estimate(self, row: int, columns: Mapping[str, int], amounts: Amounts) -> Value | None:
        """The number in a line's low, likely and high."""
        line, places = self.lines[row], [columns.get(word) for word in POINTS]
        if places[0] not in line and places[2] not in line:
            return self.read(row, places[1], amounts.fuzzy)
        count, points = len(self.faults), [self.read(row, column, amounts.crisp) for column in places]
        if len(self.faults) > count:
            return None
        first = columns["low"] if places[0] in line else columns["high"]
        try:
            value = from_points(points[0], points[1], points[2], is_range=places[1] is None)
            shares = [is_percentage(line[column]) for column in places if column in line]
            if shares == [True, False, True] and points[0] <= 0:
                raise Refusal("Low and high are per cents, and likely is not. Give all three in the same unit.")
        except Refusal as refusal:
            self.refuse(row, columns.get(str(refusal.path[0]), first) if refusal.path else first, refusal.detail)
            return None
        return value

    def check_unheaded(self, used: Collection[int]) -> None:
        """A number in a column with no heading is a slip of the row, unless a gap sets it apart from the table."""
        known = {*self.header, *used}
        left, right, apart = min(known), max(known), None
        for row, line in self.lines.items():
            if known.issuperset(line):
                continue
            for column in line.keys() - known:
                if column > left and is_numeric(line[column]):
                    if column <= right + 1:
                        hint = " Is a comma in this line a part of a number?" * (self.sheet.delimiter == ",")
                        self.refuse(row, column, f"This number stands under no heading.{hint}")
                    apart = apart or (row, column)
        if apart:
            self.warn("ignored_input", *apart, "Numbers that stand apart, under no heading, were passed over.")

    def note_passed_over(self, rows: list[int]) -> None:
        if rows:
            message = (
                f"{self.sheet.line_word.capitalize()}s with no numbers were passed over: {self.sheet.listed(rows)}."
            )
            self.warn("ignored_input", rows[0], min(self.lines[rows[0]]), message)


def from_points(low: Any, likely: Any, high: Any, is_range: bool = False) -> Value:
    """A Refusal's path names the point at fault."""
    if low is None or high is None:
        missing = "low" if low is None else "high"
        raise Refusal(f"The {missing} is missing. Give both low and high, or likely alone.", missing)
    if likely is None and not is_range:
        raise Refusal("The likely value is missing between low and high.", "likely")
    points = (low, low, high, high) if likely is None else (low, likely, likely, high)
    for word, below, other, above in (("low", low, "high", high), ("low", low, "likely", points[1])):
        if below > above:
            raise Refusal(f"The {word} ({float(below):.15g}) is above the {other} ({float(above):.15g}).", word)
    if points[2] > high:
        raise Refusal(f"The likely ({float(likely):.15g}) is above the high ({float(high):.15g}).", "likely")
    return _POINTS.fuzzy(points)


_POINTS = Numerals()


def read_sheets(
    content: bytes | str, limits: Limits, file: str | None = None, pointer: str | None = None
) -> tuple[list[Sheet], list[Notice]]:
    book, warnings = read_book(content, limits, file, pointer)
    return calculated(book), warnings


def calculated(book: Workbook, wanted: Collection[Sheet] = ()) -> list[Sheet]:
    """All its sheets. Formulas are calculated, where that is needed, on the `wanted` ones or else on all."""
    numbers = [
        number for number, sheet in enumerate(book.sheets) if not wanted or any(sheet is each for each in wanted)
    ]
    if book.lacks_values():
        from solver_core.formats.solver.recalculation import recalculate  # its tokeniser is slow to load

        recalculate(book, numbers)
    return book.sheets


def read_book(
    content: bytes | str, limits: Limits, file: str | None = None, pointer: str | None = None
) -> tuple[Workbook, list[Notice]]:
    """With its cells as they are stored. Delimited text is a workbook of one sheet."""
    where = f"{quoted(file)}: " if file else ""
    try:
        content, warnings = opened(content, limits)
        if isinstance(content, bytes):
            book = read_workbook(content, limits)
        else:
            book = Workbook(limits, "", [read_delimited(content, limits)])
    except Refusal as refusal:
        raise InputError(Fault(where + refusal.detail, pointer)) from None
    except InputError as error:
        raise type(error)(*(Fault(f"{where}{fault}", pointer) for fault in error.faults)) from None
    for sheet in book.sheets:
        sheet.file, sheet.pointer, sheet.is_encoding_guessed = file, pointer, bool(warnings)
    return book, [Notice(each.code, where + each.message) for each in warnings]
