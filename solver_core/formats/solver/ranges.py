"""The values in ranges of cells, and their sums, at the cost of what is filled."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable
from typing import Any

from solver_core.formats.common.refusal import PastLimit
from solver_core.formats.solver.conversions import passed_on
from solver_core.formats.solver.references import Area
from solver_core.formats.solver.values import NUMBERS, Array, Failure, Place, weighted_sum
from solver_core.formats.tables.amounts import is_numeric
from solver_core.formats.tables.workbook import Workbook

_FEW = 8  # cells, which are added one by one
_SMALL = 256  # cells, which are read without asking which of them are filled


class Pending(Exception):
    """A formula needs these cells, which are not calculated yet. It is tried again after them."""

    def __init__(self, places: list[Place]) -> None:
        self.places = places


class Ranges:
    def __init__(self, book: Workbook, extra: Collection[Place], read: Callable[[list[Place]], list[Any]]) -> None:
        """The `extra` cells count as filled. `read` gives cells' values, or raises Pending."""
        self._book, self._extra, self._read = book, extra, read
        self._steps_left = book.limits.formula_steps
        self._filled_rows: dict[int, dict[int, list[int]]] = {}  # by sheet and column
        self.numerals: dict[Place, None] = {}  # the cells that hold a number as a text, which a sum passed over
        self._arrays: dict[Area, Array] = {}
        self._sums: dict[Area, Any] = {}

    def charge(self, steps: int) -> None:
        """Called before the work is done, so that a vast formula is refused at once."""
        self._steps_left -= steps
        if self._steps_left < 0:
            limit = self._book.limits.formula_steps
            raise PastLimit(f"The formulas up to this one take more steps than the limit of {limit:,}.")

    def filled(self, area: Area) -> list[Place]:
        """Row by row. Of a small area it gives all cells."""
        if area.size <= _SMALL:
            self.charge(area.size)
            return area.places()
        places = []
        for column, rows, start, stop in self._stretches(area):
            self.charge(stop - start)
            places += [(area.sheet, row, column) for row in rows[start:stop]]
        return sorted(places)

    def values(self, area: Area) -> list[Any]:
        """Without their positions, and perhaps without the empty ones."""
        return self._read(self.filled(area))

    def array(self, area: Area) -> Array:
        if (array := self._arrays.get(area)) is None:
            places, width = self.filled(area), area.width
            values = self._read(places)
            if places and len(places) < area.size:
                positions = [(row - area.top) * width + column - area.left for _, row, column in places]
                self.charge((positions[-1] + 1 - len(places)) // 4)
                filled, values = values, [None] * (positions[-1] + 1)
                for at, value in zip(positions, filled, strict=True):
                    values[at] = value
            array = self._arrays[area] = Array(area.height, width, values)
        return array

    def total(self, area: Area) -> Any:
        if area.size > 2**15:
            return self._sums[area] if area in self._sums else self._sums.setdefault(area, self._added(area))
        return self._in_blocks(area)

    def note_numerals(self, area: Area, values: list[Any]) -> None:
        """`values` are those of the area's cells."""
        if str in map(type, values) and any(type(each) is str and is_numeric(each) for each in values):
            cells = zip(places := self.filled(area), self._read(places), strict=True)
            self.numerals |= {place: None for place, each in cells if type(each) is str and is_numeric(each)}

    def _added(self, area: Area) -> Any:
        self.note_numerals(area, values := self.values(area))
        return added(values)

    def _in_blocks(self, area: Area) -> Any:
        """Sums of aligned blocks are kept, so that a column of running totals costs its length and not the square."""
        if (total := self._sums.get(area)) is not None:
            return total
        sheet, top, left, bottom, right = area
        if area.size <= _FEW:
            total = self._added(area)
        else:
            if bottom - top >= right - left:
                middle = _block_end(top, bottom)
                halves = Area(sheet, top, left, middle, right), Area(sheet, middle + 1, left, bottom, right)
            else:
                middle = _block_end(left + 1, right + 1) - 1
                halves = Area(sheet, top, left, bottom, middle), Area(sheet, top, middle + 1, bottom, right)
            if area.size > _SMALL and not any(stop > start for *_, start, stop in self._stretches(area)):
                return 0.0
            total = weighted_sum([(1.0, each) for each in gathered(self._in_blocks, halves)])
        self._sums[area] = total
        return total

    def _stretches(self, area: Area) -> Iterable[tuple[int, list[int], int, int]]:
        """Each filled column of the area, its filled rows, and where the area's part of those starts and stops."""
        columns = self._columns(area.sheet)
        self.charge(min(area.width, len(columns)) // 4)
        for column in range(area.left, area.right + 1) if area.width < len(columns) else columns:
            if area.left <= column <= area.right and (rows := columns.get(column)):
                yield column, rows, bisect_left(rows, area.top), bisect_right(rows, area.bottom)

    def _columns(self, number: int) -> dict[int, list[int]]:
        if number not in self._filled_rows:
            sheet = self._book.sheets[number]
            cells = {(row, column) for row, line in sheet.lines.items() for column in line}
            cells.update(sheet.formulas, sheet.raw, (place[1:] for place in self._extra if place[0] == number))
            columns = self._filled_rows[number] = {}
            for row, column in sorted(cells):
                columns.setdefault(column, []).append(row)
        return self._filled_rows[number]


def added(values: Iterable[Any]) -> Any:
    return weighted_sum([(1.0, value) for value in numbers_among(values)])


def numbers_among(values: Iterable[Any]) -> list[Any]:
    """In a range, texts and truths are passed over, and an error spoils the whole."""
    numbers = []
    for value in values:
        if type(value) in NUMBERS:
            numbers.append(value)
        elif type(value) is Failure:
            raise passed_on(value)
    return numbers


def gathered(function: Callable[[Any], Any], arguments: Iterable[Any]) -> list[Any]:
    """The function of each, with one Pending for all the cells that they need."""
    results, needed = [], []
    for argument in arguments:
        try:
            results.append(function(argument))
        except Pending as pending:
            needed += pending.places
    if needed:
        raise Pending(needed)
    return results


def _block_end(first: int, last: int) -> int:
    """Where to part the numbers from `first` to `last`: before the last aligned block, or else at the roundest one."""
    if (end := last & (last - 1)) >= first:
        return end
    shift = ((first - 1) ^ (last - 1)).bit_length() - 1
    return (last - 1) >> shift << shift
