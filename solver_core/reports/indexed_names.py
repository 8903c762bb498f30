"""A plan as tables, where its names have indices: `make[city,may]`, `make_city_may`, or only `City May`."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

_BRACKETED = re.compile(r"([^\[(]+)[\[(](.+),([^,]+)[\])]")
_SEPARATED = re.compile(r"(?:([^_ ]+)[_ ])?(.+)[_ ]([^_ ]+)")
_FEWEST_CELLS, _COLUMNS_ON_PAPER = 4, 13
MOST_COLUMNS = 60  # a year's weeks


class Family(NamedTuple):
    header: list[str]  # the stem, then the last index
    rows: list[tuple[str, list[str | None]]]  # the other indices, and each cell's variable


class Crosstab(NamedTuple):
    header: list[str]
    rows: list[tuple[str, list[float | None]]]  # those with more than zeros


def families_in(names: Iterable[str], most_columns: int) -> Iterator[Family]:
    by_stem: dict[str, dict[tuple[str, str], str]] = {}
    for name in names:
        if found := _BRACKETED.fullmatch(name) or _SEPARATED.fullmatch(name):
            by_stem.setdefault(found[1] or "", {}).setdefault((found[2].strip(), found[3].strip()), name)
    for stem, cells in by_stem.items():
        if not stem:  # any two words look like indices, so both must recur
            firsts, lasts = (Counter(key[side] for key in cells) for side in (0, 1))
            cells = {key: name for key, name in cells.items() if firsts[key[0]] > 1 and lasts[key[1]] > 1}
        down, across = (list(dict.fromkeys(key[side] for key in cells)) for side in (0, 1))
        is_table = len(cells) >= max(_FEWEST_CELLS, len(down) * len(across) / 3)
        if is_table and len(down) > 1 and 1 < len(across) <= most_columns:
            yield Family([stem, *across], [(row, [cells.get((row, column)) for column in across]) for row in down])


def crosstabs(plan: Mapping[str, float], width: int = _COLUMNS_ON_PAPER) -> tuple[list[Crosstab], dict[str, float]]:
    """Also gives the values that fit no table. A table with more than `width` columns is cut into several."""
    tables: list[Crosstab] = []
    placed: set[str | None] = set()
    for (stem, *across), lines in families_in(plan, MOST_COLUMNS):
        rows = [(row, [plan.get(name or "") for name in names]) for row, names in lines]
        if used := [row for row in rows if any(row[1])]:
            for part in (slice(at, at + width) for at in range(0, len(across), width)):
                tables.append(Crosstab([stem, *across[part]], [(row, cells[part]) for row, cells in used]))
            placed.update(name for _, names in lines for name in names)
    return tables, {name: value for name, value in plan.items() if name not in placed}
