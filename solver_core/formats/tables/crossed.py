"""Tables such as products by months, in which a cell's line and column together spell a name."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import TypeAlias

from solver_core.formats.tables.amounts import is_numeric
from solver_core.formats.tables.cells import Cell, Line, Sheet

Words: TypeAlias = tuple[str, ...]
Spot: TypeAlias = tuple[int, int]  # a cell's row and column

_LINES_UP_TO_A_HEADER = 3  # a line of units may stand between
_MONTHS = {"january", "february", "march", "april", "june", "july", "august", "september", "sept"}
_MONTHS |= {"october", "november", "december"}
_WORDS = re.compile(r"[^\W_]+")


def words_of(cell: Cell) -> Words:
    """In lower case, and with the months' short names."""
    words = _WORDS.findall(f"{cell:g}" if isinstance(cell, float) else str(cell).casefold())
    return tuple(word[:3] if word in _MONTHS else word for word in words)


def names_by_words(names: Iterable[str]) -> dict[Words, str | None]:
    """None where two names have the same words."""
    found: dict[Words, str | None] = {}
    for name in names:
        words = words_of(name)
        found[words] = None if words in found else name
    return found


def crossings(sheet: Sheet, by_words: Mapping[Words, str | None]) -> Iterator[tuple[Spot, str | None]]:
    """Each filled cell with its name. Lines and columns with no name at all, such as totals, are left out."""

    def named(header: Line, line: Line) -> dict[int, str | None]:
        spelt = _spellings(header, line).items()
        return {column: next(filter(None, map(by_words.get, keys)), None) for column, keys in spelt}

    above = deque[Line](maxlen=_LINES_UP_TO_A_HEADER)
    header: Line = {}
    columns = set[int]()
    for row, line in sheet.lines.items():
        if (nearest := next((each for each in above if any(named(each, line).values())), header)) is not header:
            header, columns = nearest, set()
        if any((names := named(header, line)).values()):
            columns.update(column for column, name in names.items() if name)
            yield from (((row, column), name) for column, name in names.items() if column in columns)
        else:  # values such as 2 and 1 would pass for the headings of periods
            above.appendleft(line)


def spots_by_words(sheet: Sheet) -> dict[Words, Spot]:
    """For when the names are not known yet. A header is the first line of several cells, or one with no number."""
    header: Line = {}
    found: dict[Words, Spot] = {}
    for row, line in sheet.lines.items():
        if len(line) > 1 and not (header and any(map(is_numeric, line.values()))):
            header = line
        else:
            found |= {key: (row, column) for column, keys in _spellings(header, line).items() for key in keys}
    return found


def _spellings(header: Line, line: Line) -> dict[int, list[Words]]:
    """By column: the line's words and the column's in either order, after the corner's or without them.

    A line's words are those of its first cell, or of all its texts, such as a plant and a product.
    """
    texts = sorted(column for column, cell in line.items() if not is_numeric(cell))
    spelt: dict[int, list[Words]] = {}
    for labels in ([min(line)], texts) if texts and texts != [min(line)] else ([min(line)],):
        corner, down = words_of(header.get(labels[0], "")), tuple(chain(*(words_of(line[at]) for at in labels)))
        for column in (column for column in line if column not in labels):
            keys = spelt.setdefault(column, [])
            if across := words_of(header.get(column, "")):
                keys += [head + rest for head in (corner, ()) for rest in (down + across, across + down)]
    return spelt
