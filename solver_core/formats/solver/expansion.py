"""Multiplying out: the coefficient of each decision in the amounts that a model limits."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from heapq import heappop, heappush
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

from solver_core.formats.solver.values import Linear, plus, times

Terms: TypeAlias = dict[int, Any]  # by column, a float or an Amount

_PLAIN_WORK = 2_500_000  # terms that may be copied from cell to cell before subtotals become variables
_LONGEST_SHARED = 16  # terms of a cell that is still copied after that


class Expansion(NamedTuple):
    terms: list[Terms]  # for each amount
    # Each is a further variable, numbered after the decisions, that equals the part of a cell which they move.
    subtotals: list[tuple[Linear, Terms]]


def expanded(amounts: Sequence[Linear], columns: Mapping[Linear, int], charge: Callable[[int], None]) -> Expansion:
    """A running total over n periods has n²/2 terms. Where that is too many, subtotals keep their count linear."""
    uses, waiting = Counter(amounts), list(dict.fromkeys(amounts))
    while waiting:
        for _, each in waiting.pop().terms:
            uses[each] += 1
            if uses[each] == 1:
                waiting.append(each)
    # A cell that is used once is walked through, and only the others are multiplied out by themselves.
    kept = sorted(
        {*amounts, *(each for each, count in uses.items() if count > 1 and each.terms)}, key=attrgetter("serial")
    )
    for takes_subtotals in (False, True):
        known: dict[Linear, Terms] = {}
        subtotals: list[tuple[Linear, Terms]] = []
        work = 0
        for amount in kept:
            terms, copied = _terms_of(amount, known, columns)
            work += copied
            if takes_subtotals:
                charge(copied)
                if uses[amount] > 1 and len(terms) > _LONGEST_SHARED and copied:
                    subtotals.append((amount, terms))
                    terms = {len(columns) + len(subtotals) - 1: 1.0}
            elif work > _PLAIN_WORK:
                break
            known[amount] = terms
        else:
            break
    return Expansion([known[each] for each in amounts], subtotals)


def expanded_alone(amount: Linear, columns: Mapping[Linear, int]) -> Terms:
    """For the objective. Weights are handed down from cell to cell, so a sum of running totals costs one pass."""
    weights: dict[Linear, Any] = {amount: 1.0}
    waiting, terms = [(-amount.serial, amount)], {}
    while waiting:
        weight = weights.pop(each := heappop(waiting)[1])
        if not each.terms:
            terms[columns[each]] = weight
        for factor, part in each.terms:
            if part not in weights:
                heappush(waiting, (-part.serial, part))
            weights[part] = plus(weights.get(part, 0.0), times(weight, factor))
    return dict(sorted(terms.items()))


def _terms_of(amount: Linear, known: Mapping[Linear, Terms], columns: Mapping[Linear, int]) -> tuple[Terms, int]:
    """With the count of those that it copied from known cells."""
    terms: Terms = {}
    waiting: list[tuple[Any, Linear]] = [(1.0, amount)]
    copied = 0
    while waiting:
        weight, each = waiting.pop()
        if not each.terms:
            column = columns[each]
            terms[column] = plus(terms[column], weight) if column in terms else weight
        elif (inner := known.get(each)) is None:
            waiting += [(times(weight, factor), part) for factor, part in reversed(each.terms)]
        else:
            copied += len(inner)
            if weight != 1:
                inner = {column: times(weight, factor) for column, factor in inner.items()}
            shared = {column: plus(terms[column], inner[column]) for column in terms.keys() & inner.keys()}
            terms.update(inner)
            terms.update(shared)
    return terms, copied
