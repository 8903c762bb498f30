"""The words that a sheet has beside and above a cell."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection
from datetime import date
from typing import Any

from solver_core.formats.tables.cells import Sheet, Unreadable

_LONGEST = 60  # characters; more is a note
_MOST_BESIDE = 3
_MOST_MERGED = 5_000
_FARTHEST_TITLE = 200  # rows
_SIGN_OR_UNIT = re.compile(
    r"(?i)[\W_]*|max|min|s\.?t\.?|subject to:?|<-.*|\(.*\)|\[.*\]"
    r"|(?:[$€£%]|kg|g|mg|t|lbs?|oz|h|hrs?|hours|minutes|m[23²³]|kcal|units|pcs|tons|tonnes|[km]wh?|usd|eur|gbp)"
    r"(?:\s*(?:/|per )\s*\w+)?"
)
_NO_WORD = re.compile(r"(?i)[\W_]*|s\.?t\.?|subject to:?|<-.*|(?:max|min)(?:imi[sz]e)?:?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class Labels:
    """A label is a text, a date, or a number in a row or column that counts up, such as weeks or years."""

    def __init__(self, sheet: Sheet, decisions: Collection[tuple[int, int]]) -> None:
        self._lines = sheet.lines
        filled = sorted({*sheet.lines, *(row for row, _ in decisions)})
        self._line_numbers = {row: number for number, row in enumerate(filled)}  # with the empty ones left out
        self._beside: dict[int, dict[int, str]] = {}  # by row and column
        self._above: dict[int, dict[int, str]] = {}  # by column and row
        self._rows_of_numbers = {row for row, _ in decisions}
        days = {each.as_name for line in sheet.lines.values() for each in line.values() if type(each) is Unreadable}
        has_days = len({day and day[:7] for day in days}) < len(days)
        whole: dict[tuple[int, int], int] = {}
        for row, line in sheet.lines.items():
            for column, cell in line.items():
                if (row, column) in decisions:
                    continue
                if type(cell) is float and cell.is_integer() and 0 <= cell < 10_000:
                    whole[row, column] = int(cell)
                elif text := _text_of(cell, has_days):
                    self._beside.setdefault(row, {})[column] = self._above.setdefault(column, {})[row] = text
        self._add_counts(whole, decisions)
        for top, left, _, right in sheet.merged[:_MOST_MERGED]:
            if (text := self._above.get(left, {}).get(top)) and right - left < 400:
                for column in range(left + 1, right + 1):
                    self._above.setdefault(column, {})[top] = text
        for row, line in sheet.lines.items():
            if any(isinstance(cell, float) and row not in self._above.get(at, ()) for at, cell in line.items()):
                self._rows_of_numbers.add(row)
        self._rows_of_numbers.update(row for row, column in sheet.formulas if row not in self._above.get(column, ()))
        self._columns_in = {row: sorted(labels) for row, labels in self._beside.items()}
        self._rows_in = {column: sorted(labels) for column, labels in self._above.items()}
        self._counts = Counter(text for labels in self._beside.values() for text in labels.values())
        self._headings: dict[tuple[int, int], tuple[str, ...]] = {}
        self._titles: dict[tuple[int, int], tuple[str, ...]] = {}

    def beside(self, row: int, column: int) -> tuple[str, ...]:
        """The nearest labels to the left that stand together, without units."""
        columns, labels = self._columns_left_of(row, column), self._beside.get(row, {})
        if len(words := [labels[each] for each in columns]) < 2:
            return tuple(words)
        words = words[:1] + [each for each in words[1:] if not _SIGN_OR_UNIT.fullmatch(each) and len(each) <= 30]
        return tuple(dict.fromkeys(words))

    def above(self, row: int, column: int, must_touch: bool = False) -> tuple[str, ...]:
        """The column's heading, of one line or two. If it `must_touch`, no empty line may lie between."""
        rows, labels = self._rows_in.get(column, []), self._above.get(column, {})
        at = bisect_left(rows, row) - 1
        if at > 0 and rows[at - 1] == rows[at] - 1 and _SIGN_OR_UNIT.fullmatch(labels[rows[at]]):
            at -= 1
        if at < 0 or (must_touch and self._line_numbers.get(row, 0) - self._line_numbers[rows[at]] != row - rows[at]):
            return ()
        if (rows[at], column) not in self._headings:
            self._headings[rows[at], column] = self._heading(rows[at], column)
        return self._headings[rows[at], column]

    def corner(self, row: int, column: int) -> tuple[str, ...]:
        """What a table holds, such as demand, where this cell's line has a label that other tables use too."""
        rows, columns = self._rows_in.get(column, []), self._columns_left_of(row, column)
        if not (at := bisect_left(rows, row)) or not columns:
            return ()
        if self._counts[self._beside[row][columns[0]]] < 2:
            return ()
        return tuple(filter(None, [self._beside[rows[at - 1]].get(columns[0])]))

    def _heading(self, row: int, column: int) -> tuple[str, ...]:
        """One that other columns of its line share says too little without the one above it."""
        own, upper = self._above[column][row], self._above[column].get(row - 1)
        if upper in (None, own):
            return (own,)
        is_repeated = any(self._above.get(column + step, {}).get(row) == own for step in range(-60, 61) if step)
        return (str(upper), own) if is_repeated else (own,)

    def below(self, row: int, column: int) -> tuple[str, ...]:
        labels = self._above.get(column, {})
        return next(((labels[each],) for each in range(row + 1, row + 4) if each in labels), ())

    def next_to(self, row: int, column: int) -> tuple[str, ...]:
        """The label of a cell that stands alone."""
        if column - 1 in self._beside.get(row, ()):
            return self.beside(row, column)[-1:]
        is_in_header = any(each in self._beside.get(row - 1, ()) for each in (column - 1, column + 1))
        if row - 1 in self._above.get(column, ()) and not (is_in_header and self.beside(row, column)):
            return self.above(row, column)
        return self.beside(row, column) or self.above(row, column, must_touch=True)

    def title(self, row: int, column: int) -> tuple[str, ...]:
        """What heads the group of lines: a label further left, or one in a line above that has no numbers."""
        first = (self._columns_left_of(row, column) or [column])[0]
        passed, found = [], tuple[str, ...]()
        for each in range(row - 1, max(row - _FARTHEST_TITLE, 0), -1):
            passed.append(each + 1)
            columns = self._columns_in.get(each, [])
            nearest = columns[at - 1] if (at := bisect_left(columns, first + 1)) else None
            if nearest is not None and (nearest == first - 1 or each not in self._rows_of_numbers):
                found = (self._beside[each][columns[max(at - 2, 0)] if first - 1 in columns else nearest],)
                break
            if (each, first) in self._titles:
                found = self._titles[each, first]
                break
        self._titles |= {(each, first): found for each in passed}
        return found

    def _columns_left_of(self, row: int, column: int) -> list[int]:
        columns = self._columns_in.get(row, [])
        stop = bisect_left(columns, column)
        start = max(stop - 1, 0)
        while start and stop - start < _MOST_BESIDE and columns[start - 1] == columns[start] - 1:
            start -= 1
        return columns[start:stop]

    def _add_counts(self, whole: dict[tuple[int, int], int], decisions: Collection[tuple[int, int]]) -> None:
        """Such a run is a label only at the edge of its table, with no number above it or to its left."""
        for down, across in ((0, 1), (1, 0)):
            for (row, column), first in whole.items():
                if whole.get((row - down, column - across)) == first - 1:
                    continue
                run = [(row, column)]
                while whole.get(place := (run[-1][0] + down, run[-1][1] + across)) == first + len(run):
                    run.append(place)
                if len(run) < 3 - (first > 1900) or (whole.get(place, first) != first and len(run) < 6):
                    continue
                before = (run[1][0] - across, run[1][1] - down)
                if before in decisions or isinstance(self._lines.get(before[0], {}).get(before[1]), float):
                    continue
                if across and first < 1900 and len(run) < 6 and before[0] in self._above.get(before[1], ()):
                    headings = {self._above.get(each, {}).get(before[0]) for _, each in run}
                    if len(headings - {None}) == len(run):  # under headings of their own, these are data
                        continue
                for each_row, each_column in run:
                    outer, inner = (each_column, each_row) if across else (each_row, each_column)
                    (self._above if across else self._beside).setdefault(outer, {})[inner] = str(
                        whole[each_row, each_column]
                    )


def _text_of(cell: Any, has_days: bool) -> str | None:
    """A date is one word, such as jan2027 or 04jan2027, so that it can be one of a name's indices."""
    if isinstance(cell, Unreadable) and cell.as_name:
        day = date.fromisoformat(cell.as_name)
        return f"{day.day:02}" * has_days + f"{_MONTHS[day.month - 1]}{day.year}"
    return cell if isinstance(cell, str) and len(cell) <= _LONGEST and not _NO_WORD.fullmatch(cell) else None
