"""Names for a saved model's variables, rows and inputs: from defined names, else from labels, else addresses."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TypeAlias

from solver_core.formats.common.names import LONGEST_NAME, NOT_IN_NAMES, unused_name
from solver_core.formats.solver.labels import Labels
from solver_core.formats.solver.references import Area, Cells, area_of, reference_in
from solver_core.formats.solver.values import Place
from solver_core.formats.tables.cells import address, sheet_prefix
from solver_core.formats.tables.workbook import Workbook

Words: TypeAlias = tuple[str, ...]

_BETWEEN_WORDS = re.compile(r"[\W_]+")
_UNIT = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*:?$")
_PERIOD = re.compile(
    r"(?i)(?:week|wk|w|month|m|day|year|y|period|p|t|quarter|q|hour|h)?\W*\d+|\d*(?:jan|feb|mar|apr|may|jun|jul|aug"
    r"|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\W*\d*|(?:mon|tues?|wed|thu|fri|sat|sun)(?:\w*day)?"
)
_SAYS_NOTHING = {"value", "values", "input", "inputs", "likely", "base", "amount", "lhs", "rhs", "data"}
_NOT_THE_USERS = ("solver_", "opensolver", "_xl")
_ENDINGS = {"<=": "max", ">=": "min", "=": "fixed"}


@lru_cache(maxsize=2**12)
def _word(label: str) -> str:
    """In lower case, with underscores, and without a unit in brackets. Marks that a script needs stay."""
    text = unicodedata.normalize("NFC", _UNIT.sub("", label)).lower()
    if not text.isascii():
        return "_".join("".join(each if unicodedata.category(each)[0] in "LMN" else " " for each in text).split())
    return _BETWEEN_WORDS.sub("_", text).strip("_")


def name_of(words: Iterable[str]) -> str:
    return "_".join(filter(None, map(_word, words)))


class Naming:
    """Each cell has a list of ever longer names, and a block of cells takes the first of them that tell them apart."""

    def __init__(self, book: Workbook, decisions: Collection[Place]) -> None:
        self._book, self._decisions = book, decisions
        self._labels: dict[int, Labels] = {}
        self._defined: dict[Area, str] = {}
        numbers = {str(sheet.title).casefold(): number for number, sheet in enumerate(book.sheets)}
        for (_, key), defined in book.names.items():
            if defined.is_hidden or key.startswith(_NOT_THE_USERS) or len(key) > 255 or NOT_IN_NAMES.search(key):
                continue
            cells = reference_in(defined.formula) if len(defined.formula) < LONGEST_NAME else None
            if type(cells) is Cells and not any(cells.moves) and (title := str(cells.sheet).casefold()) in numbers:
                self._defined.setdefault(cells.moved(numbers[title], 0, 0), defined.name)

    def address(self, place: Place) -> str:
        return sheet_prefix(str(self._book.sheets[place[0]].title)) + address(*place[1:])

    def variables(self, blocks: Mapping[Area, Sequence[Place]]) -> list[str]:
        choices = [[self._in_block(area, each, len(blocks) > 1) for each in places] for area, places in blocks.items()]
        return self._distinct(choices, [place for places in blocks.values() for place in places], set())

    def objective(self, cell: Area) -> str:
        words = self._of(cell.sheet).next_to(cell.top, cell.left)
        return self._defined.get(cell) or name_of(words) or self.address(cell.place(0))

    def rows(
        self,
        limits: Sequence[tuple[Area, str, Area | None, Sequence[Place]]],
        variables: Mapping[Place, str],
        taken: set[str],
    ) -> list[str]:
        """Each limit is its cells, its relation, the cells on its right, and those of its own that became rows."""
        choices = [[self._of_row(*limit[:3], place, variables) for place in limit[3]] for limit in limits]
        return self._distinct(choices, [place for limit in limits for place in limit[3]], taken)

    def inputs(self, places: Sequence[Place], variables: Iterable[str]) -> list[tuple[str, str]]:
        """Each with its name and its label."""
        in_ranges = self._in_named_ranges(set(places))
        choices, texts = [], []
        for place in places:
            labels, (_, row, column) = self._of(place[0]), place
            line = self._book.sheets[place[0]].lines.get(row, {})
            is_alone = not (isinstance(line.get(column - 1), float) or isinstance(line.get(column + 1), float))
            beside, above = labels.beside(row, column), labels.above(row, column, must_touch=is_alone)
            above = above or (() if is_alone else labels.below(row, column))
            words = (*beside, *(each for each in above if not beside or each.lower() not in _SAYS_NOTHING))
            if above and all(map(_PERIOD.fullmatch, above)):
                words = (*(each for each in labels.corner(row, column) if each.lower() not in _SAYS_NOTHING), *words)
            texts.append(", ".join(words))
            choices.append([self._of_input(place, words, in_ranges.get(place))])
        return list(zip(self._distinct(choices, places, set(variables)), texts, strict=True))

    def _of(self, sheet: int) -> Labels:
        if sheet not in self._labels:
            decisions = {place[1:] for place in self._decisions if place[0] == sheet}
            self._labels[sheet] = Labels(self._book.sheets[sheet], decisions)
        return self._labels[sheet]

    def _in_named_ranges(self, places: set[Place]) -> dict[Place, str]:
        found: dict[Place, str] = {}
        room = 4 * len(places) + 10_000
        for area in sorted(self._defined, key=lambda area: area.size):
            if (room := room - area.size) < 0:
                break
            for place in places.intersection(area.places()) if area.size > 1 else ():
                found.setdefault(place, self._defined[area])
        return found

    def _of_input(self, place: Place, words: Words, range_name: str | None) -> Iterator[str]:
        if own := self._defined.get(area_of(place)):
            yield own
        name, title = name_of(words), str(self._book.sheets[place[0]].title)
        if range_name and _word(range_name) not in name:
            yield name and name_of((range_name, *words))
        else:
            yield name
        if name:
            yield name_of((*self._of(place[0]).title(*place[1:]), *words))
            yield name_of((title, *words))

    def _parts(self, area: Area, place: Place) -> tuple[Words, Words]:
        """What the cells of a block share, and what tells this one from the others."""
        labels, (_, row, column) = self._of(place[0]), place
        beside = labels.beside(row, area.left)
        if area.size == 1:
            own = labels.next_to(row, column)
            return tuple(each for each in (*beside, *labels.above(row, column)) if each not in own), own
        if area.height == 1:
            return beside, labels.above(row, column) or labels.below(row, column)
        above = labels.above(area.top, column)
        return (above, beside) if area.width == 1 else (labels.title(area.top, area.left), (*beside, *above))

    def _in_block(self, area: Area, place: Place, needs_block: bool) -> Iterator[str]:
        if own_name := self._defined.get(area_of(place)):
            yield own_name
        shared, own = self._parts(area, place)
        if not own:
            return
        shared = (self._defined[area],) if area in self._defined else shared
        is_period = all(map(_PERIOD.fullmatch, own))
        yield name_of((*shared, *own) if (needs_block and area.size > 1) or is_period else own)
        yield name_of((*shared, *own))
        yield name_of((*self._of(place[0]).title(*place[1:]), *shared, *own))

    def _of_row(
        self, area: Area, relation: str, against: Area | None, place: Place, variables: Mapping[Place, str]
    ) -> Iterator[str]:
        if place in variables:
            yield (name := f"{variables[place]}_{_ENDINGS[relation]}")
            if against:  # A variable with two such limits has them told apart by what they are.
                limit = against.place(0)
                shared, own = self._parts(against, limit)
                yield name_of((name, *(shared or own or (variables.get(limit, ""),))))
            return
        if own_name := self._defined.get(area_of(place)):
            yield own_name
            yield f"{own_name}_{_ENDINGS[relation]}"
        shared, own = self._parts(area, place)
        if not own:
            return
        if area in self._defined:
            shared = (self._defined[area],)
        elif against and against.size > 1 and 1 in (area.height, area.width):
            shared = self._parts(against, against.place(0))[0] or shared  # "demand" says more than "total"
        shared = tuple(each for each in shared if each.lower() not in _SAYS_NOTHING and each not in own)
        is_plain = area.width == 1 and not all(map(_PERIOD.fullmatch, own))
        yield name_of(own if is_plain else (*shared, *own))
        yield name_of((*shared, *own))
        yield name_of((*shared, *own, _ENDINGS[relation]))
        yield name_of((*self._of(place[0]).title(*place[1:]), *shared, *own))

    def _distinct(
        self, blocks: Sequence[Sequence[Iterator[str]]], places: Sequence[Place], taken: set[str]
    ) -> list[str]:
        """Cells that share a name to the last get their addresses after it."""
        names = [[next(each, "") for each in block] for block in blocks]
        unsettled = list(range(len(blocks)))
        for _ in range(5):
            counts = Counter(name for block in names for name in block)
            unsettled = [
                at for at in unsettled if any(each in taken or (each and counts[each] > 1) for each in names[at])
            ]
            for at in unsettled:
                names[at] = [next(each, name) for each, name in zip(blocks[at], names[at], strict=True)]
        counts, distinct = Counter(name for block in names for name in block), []
        for name, place in zip((name for block in names for name in block), places, strict=True):
            if not name or counts[name] > 1 or name in taken:
                name = f"{name}_{address(*place[1:])}" if name else NOT_IN_NAMES.sub(" ", self.address(place))
                name = unused_name(name + "_" * (name in counts), taken)
            taken.add(name)
            distinct.append(name)
        return distinct


class CellFinder:
    """Finds names by their cells' addresses. One without a sheet is on the model's own."""

    def __init__(self, titles: Sequence[str], sheet: int, places: Iterable[Place | None]) -> None:
        self._numbers: dict[str | None, int] = {title.casefold(): number for number, title in enumerate(titles)}
        self._numbers[None] = sheet
        self._positions: dict[Place, list[int]] = {}
        for position, place in enumerate(places):
            if place:
                self._positions.setdefault(place, []).append(position)

    def __call__(self, text: str) -> list[int]:
        title, _, written = text.strip().rpartition("!")
        title = title[1:-1].replace("''", "'") if title.startswith("'") else title
        cells = reference_in(written[:40])
        if type(cells) is not Cells or (sheet := self._numbers.get(title.casefold() or None)) is None:
            return []
        area = cells.moved(sheet, 0, 0)
        places = area.places() if area.size < len(self._positions) else filter(area.holds, self._positions)
        return sorted(position for place in places for position in self._positions.get(place, ()))
