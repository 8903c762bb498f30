"""A proposal for what can wait and what the periods are, from a model's names and equalities."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from solver_core.deciding.followers import COMMITS, patterns_to_adjust
from solver_core.model.arrays import Array
from solver_core.model.fuzziness import fuzzy_rows
from solver_core.model.globs import matching
from solver_core.model.periods import likely_periods
from solver_core.model.problem import AT_MOST, EQUAL, Problem

_WORD = re.compile(r"[^\W\d_]+")
_FOLLOWS = re.compile(
    r"sell|sold|sales?|lost|unmet|short(age|fall)?|back(log|order)s?|stock|inv(entory)?|left(over)?s?|surplus|waste"
    r"|salvage|spot|emergency|ship(ped|ments?)?|deliver(ed|y)?"
)
_STOCKS = re.compile(r"stock|inv(entory)?")
_MOST_GROUPS, _FEW_VARIABLES, _EXAMPLES, _MOST_NAMES_AS_PATTERNS = 50, 8, 2, 100


@dataclass(frozen=True)
class VariableGroup:
    """Variables that are the same kind of decision, such as the sales of each product in each month."""

    title: str
    patterns: list[str]  # for the option adjustable
    count: int
    examples: list[str]
    can_wait: bool


@dataclass(frozen=True)
class Timing:
    groups: list[VariableGroup]
    periods: list[str]


def proposed_timing(problem: Problem) -> Timing:
    """Only an uncertain limit gives a reason to wait, so a model with none gets no proposal."""
    members, uncertain = _grouped(problem), fuzzy_rows(problem)
    waiting = _waiting(problem, members, uncertain) if uncertain.any() else np.zeros(len(problem.variables), bool)
    groups = []
    for title in sorted(members, key=lambda title: -len(members[title]))[:_MOST_GROUPS]:
        columns = members[title]
        if patterns := _patterns_for(title, columns, problem):
            examples = [problem.variables[at] for at in columns[:_EXAMPLES]]
            groups.append(VariableGroup(title, patterns, len(columns), examples, bool(waiting[columns].any())))
    return Timing(groups, likely_periods(problem) if uncertain.any() else [])


def _grouped(problem: Problem) -> dict[str, list[int]]:
    """A name's group is its word for a kind of decision, as in `chairs_sell_jan`, or else its first word."""
    members, is_few = defaultdict(list), len(problem.variables) <= _FEW_VARIABLES
    for column, name in enumerate(problem.variables):
        words = _WORD.findall(name)
        kinds = [word for word in words if _FOLLOWS.fullmatch(word.casefold()) or COMMITS.fullmatch(word.casefold())]
        stands_alone = not words or (is_few and name.isalnum())
        members[kinds[0] if kinds else name if stands_alone else words[0]].append(column)
    return {problem.variables[each[0]] if len(each) == 1 else title: each for title, each in members.items()}


def _waiting(problem: Problem, members: dict[str, list[int]], uncertain: Array) -> Array:
    """Marks the variables that an uncertain equality or their names call for, and those that equalities tie in."""
    nothing = np.zeros(len(problem.variables), dtype=bool)
    kinds, names = (_FOLLOWS, _STOCKS, COMMITS), list(problem.variables)
    follows, stocks, commits = marks = np.zeros((len(kinds), len(names)), dtype=bool)
    for number, (title, columns) in enumerate(members.items()):
        words = _WORD.findall(title.casefold())
        marks[:, columns] = [[any(map(kind.fullmatch, words))] for kind in kinds]
        # The search through the equalities tells a family by the letters with which its names begin.
        family = "".join(chr(ord("a") + int(digit)) for digit in str(number))
        for column in columns:
            names[column] = f"{family}_{column}"
    follows &= ~problem.integer

    def with_followers(first: Array, rows: Array, senses: Array) -> Array:
        patterns = set(patterns_to_adjust(replace(problem, variables=names, senses=senses), first, rows))
        return first | [name in patterns or f"{name.partition('_')[0]}_*" in patterns for name in names]

    equalities = np.flatnonzero(uncertain & (problem.senses == EQUAL) & (problem.tolerances == 0))
    # A stock takes up its row's surprise by itself.
    equalities = np.setdiff1d(equalities, problem.entry_rows[(stocks & follows)[problem.entry_columns]])
    moving = with_followers(nothing, equalities, problem.senses) if len(equalities) else nothing
    if follows[problem.entry_columns[uncertain[problem.entry_rows]]].any():
        # The uncertain equalities have their followers by now, so only the others can tie in more.
        named = with_followers(moving | follows, equalities[:0], np.where(uncertain, AT_MOST, problem.senses))
        # If the names would leave nothing to decide now, they are no guide.
        moving = moving if named.all() else named
    # An order that waited for its own period's demand would flatter the plan, so that is left to the planner.
    return moving & ~commits if (moving & ~commits).any() else moving


def _patterns_for(word: str, columns: list[int], problem: Problem) -> list[str]:
    if len(columns) > 1:
        for pattern in (f"{word}_*", f"*_{word}_*", f"*_{word}", f"{word}*", f"*{word}*"):
            if matching(pattern, problem.variables) == columns:
                return [pattern]
    return [problem.variables[at] for at in columns] if len(columns) <= _MOST_NAMES_AS_PATTERNS else []
