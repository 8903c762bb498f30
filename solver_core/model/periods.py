"""The period that a name belongs to, and so the time at which each variable is decided."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver_core.model.arrays import Array
from solver_core.model.errors import Fault, InputError, pointer_to, quoted
from solver_core.model.option_kinds import MONTHS
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.model.selection import adjustable_columns

NO_PERIOD = 0  # The others count from 1.
_INDEX, _WORD_OR_NUMBER = re.compile(r"[^\W_]+"), re.compile(r"[^\W\d_]+|\d+")
_NUMBERED = re.compile(r"([^\W\d_]*)(\d{1,9})")
_DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_CALENDARS = (*MONTHS, tuple(_DAYS), tuple(day[:3] for day in _DAYS), ("spring", "summer", "autumn", "fall", "winter"))


class Timetable(NamedTuple):
    """Gives each variable's and each row's period. A *stage* is the number of periods whose numbers are known."""

    variables: Array
    rows: Array
    parameters: Array
    stages: Array  # by variable: when it is decided


def timetable(problem: Problem, options: Options) -> Timetable:
    periods, adjustable = options.periods or [], adjustable_columns(problem, options)
    kinds = problem.variables, problem.constraints, problem.parameters.names if problem.parameters else ()
    # A number that is joined to a word, as in stock3, counts only where no variable has a period as a whole index.
    pattern = _INDEX if _periods_of(problem.variables, periods, _INDEX).any() else _WORD_OR_NUMBER
    variables, rows, parameters = (_periods_of(names, periods, pattern) for names in kinds)
    if len(unused := np.setdiff1d(np.arange(len(periods)), np.concatenate([variables, rows, parameters]) - 1)):
        period = periods[unused[0]]
        detail = (
            f"No variable, row or parameter belongs to the period {quoted(period)}. A name belongs to it if that is "
            f"one of its indices, as in {quoted(f'make_{period}')}."
        )
        raise InputError(Fault(detail, pointer_to("options", "periods", int(unused[0]))))
    once_known = np.where(variables == NO_PERIOD, len(periods), variables)
    return Timetable(variables, rows, parameters, np.where(adjustable, once_known, (variables - 1).clip(0)))


def open_columns(problem: Problem, options: Options) -> Array:
    """Says for each variable whether it is decided later than now."""
    return timetable(problem, options).stages > 0 if options.periods else adjustable_columns(problem, options)


def _indices(name: str, pattern: re.Pattern[str]) -> tuple[str, ...]:
    return tuple(each.lstrip("0") or "0" if each.isdecimal() else each for each in pattern.findall(name.casefold()))


def _periods_of(names: Sequence[str], periods: Sequence[str], pattern: re.Pattern[str]) -> Array:
    """Where several indices could be the period, as in ship_2_3, it is the one that runs through most periods."""
    numbers = {_indices(period, pattern): at for at, period in enumerate(periods, 1)}
    lengths = sorted({len(each) for each in numbers if each})
    matches: list[tuple[str, dict[int, int]]] = []
    seen: dict[tuple[str, int], set[int]] = defaultdict(set)
    for name in names:
        words = _indices(name, pattern)
        spans = ((start, words[start : start + length]) for length in lengths for start in range(len(words)))
        found = {start - len(words): numbers[span] for start, span in spans if span in numbers}
        matches.append((stem := words[0] if words else "", found))
        for place, period in found.items():
            seen[stem, place].add(period)
    return np.array(
        [
            found[max(found, key=lambda place: (len(seen[stem, place]), place))] if found else NO_PERIOD
            for stem, found in matches
        ],
        dtype=int,
    )


def likely_periods(problem: Problem, among: Array | None = None) -> list[str]:
    """Gives the periods that the names of these variables seem to run through, if rows link one to another."""
    columns = np.arange(len(problem.variables)) if among is None else np.flatnonzero(among)
    for pattern in (_INDEX, _WORD_OR_NUMBER):
        words = {column: pattern.findall(problem.variables[column]) for column in columns.tolist()}
        spelled = {word.casefold(): word for each in words.values() for word in each}
        for calendar in _CALENDARS:
            # A plan may begin in any month, so the order is that of the names.
            periods = [word for key, word in spelled.items() if key in calendar]
            if len(periods) > 1 and _is_linked(problem, columns, periods):
                return periods
        if periods := _carried_over(problem, words):
            return periods
    return []


def as_option(periods: Sequence[str]) -> str:
    """Gives the periods as a user would type them."""
    first, last = periods[0], periods[-1]
    is_range = len(periods) > 2 and all(each.isdecimal() for each in periods) and int(last) - int(first) < len(periods)
    return f"{first}..{last}" if is_range else ",".join(periods)


def _is_linked(problem: Problem, columns: Array, periods: list[str]) -> bool:
    of_column = np.zeros(len(problem.variables), dtype=int)
    of_column[columns] = _periods_of([problem.variables[at] for at in columns.tolist()], periods, _WORD_OR_NUMBER)
    entries = np.flatnonzero(of_column[problem.entry_columns])
    pairs = np.unique(np.stack([problem.entry_rows[entries], of_column[problem.entry_columns[entries]]]), axis=1)
    return len(np.unique(pairs[0])) < pairs.shape[1]


def _carried_over(problem: Problem, words: dict[int, list[str]]) -> list[str]:
    """Numbers count as periods only where rows carry a stock from each one to the next."""
    series: dict[tuple[object, ...], dict[int, tuple[int, str]]] = defaultdict(dict)
    for column, indices in words.items():
        for place, index in enumerate(indices):
            if found := _NUMBERED.fullmatch(index):
                series[*indices[:place], found[1], None, *indices[place + 1 :]][int(found[2])] = column, index
    signs_in = _signs_by_row(problem)
    for members in sorted(series.values(), key=len, reverse=True):
        ordered = [members[number] for number in sorted(members)]
        signs = [signs_in(column) for column, _ in ordered]
        links = [{row for row in one if one[row] * other.get(row, 0) < 0} for one, other in pairwise(signs)]
        if links and all(links) and sum(map(len, links)) == len(set().union(*links)):
            # A stock numbered 0 is the opening one.
            return [index for number, (_, index) in sorted(members.items()) if number or len(members) == 2]
    return []


def _signs_by_row(problem: Problem) -> Callable[[int], dict[int, float]]:
    order = np.argsort(problem.entry_columns, kind="stable")
    starts = problem.entry_columns[order].searchsorted(np.arange(len(problem.variables) + 1))
    rows, signs = problem.entry_rows[order].tolist(), np.sign(problem.coefficients[order, 1].astype(float)).tolist()

    def signs_in(column: int) -> dict[int, float]:
        span = slice(starts[column], starts[column + 1])
        return dict(zip(rows[span], signs[span], strict=True))

    return signs_in
