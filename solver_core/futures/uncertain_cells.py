"""The places in a problem whose numbers differ between futures."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from solver_core.futures.directions import reversed_numbers
from solver_core.futures.sources import NO_GROUP
from solver_core.model.arrays import Array
from solver_core.model.cells import positions_of
from solver_core.model.fuzzy import has_spread
from solver_core.model.parameters import Part
from solver_core.model.problem import Problem

NO_COLUMN = NO_FORMULA = -1


class Kind(IntEnum):
    """Of an uncertain cell. A term is a coefficient or a right-hand side, and a cost may be an objective's constant."""

    TERM = 0
    TOLERANCE = 1
    COST = 2


class UncertainCells(NamedTuple):
    """Each array is by cell, in the order of `number_tables`. A seed's futures depend on that order."""

    places: Array  # among all the numbers of `number_tables`
    points: Array
    kinds: Array
    owners: Array  # the row or objective
    columns: Array  # the variable that it multiplies
    signs: Array  # −1 for a right-hand side
    formulas: Array  # its place among the parameters' moving cells
    groups: Array  # its entry of `together`
    is_reversed: Array  # whether it falls when that group rises


def number_tables(problem: Problem) -> list[Array]:
    """The points of the coefficients, the limits, the tolerances, and each objective's costs and constant."""
    costs = (points for each in problem.objectives for points in (each.points, each.constant[None]))
    return [problem.coefficients, problem.rhs, problem.tolerance_points, *costs]


def uncertain_cells(problem: Problem, groups: dict[str, Array]) -> UncertainCells:
    tables, rows, entry_rows = number_tables(problem), np.arange(len(problem.constraints)), problem.entry_rows
    starts = np.cumsum([0, *map(len, tables)])
    coefficients, limits, *costs = reversed_numbers(problem)
    facts: list[tuple[Array | int, ...]] = [
        (Kind.TERM, entry_rows, problem.entry_columns, 1, groups["matrix"][entry_rows], coefficients),
        (Kind.TERM, rows, NO_COLUMN, -1, groups["rhs"], limits),
        (Kind.TOLERANCE, rows, NO_COLUMN, 1, NO_GROUP, False),
    ]
    for at, each in enumerate(problem.objectives):
        facts.append((Kind.COST, at, each.columns, 1, groups["costs"][each.columns], costs[at]))
        facts.append((Kind.COST, at, NO_COLUMN, 1, NO_GROUP, False))
    parts = []
    for start, table, known in zip(starts[:-1], tables, facts, strict=True):
        kept = np.flatnonzero(has_spread(table))
        parts.append(
            (start + kept, table[kept].astype(float), *(np.broadcast_to(fact, len(table))[kept] for fact in known))
        )
    places, points, kinds, owners, columns, signs, shared, is_reversed = map(np.concatenate, zip(*parts, strict=True))
    formulas = _formulas_at(problem, starts, places)
    return UncertainCells(places, points, kinds, owners, columns, signs, formulas, shared, is_reversed)


def _formulas_at(problem: Problem, starts: Array, places: Array) -> Array:
    if problem.parameters is None:
        return np.full(len(places), NO_FORMULA)
    cells = problem.parameters.moving_cells
    tables = np.select(
        [cells.parts == Part.COEFFICIENT, cells.parts == Part.RHS],
        [0, 1],
        3 + 2 * cells.holders + (cells.parts == Part.CONSTANT),
    )
    by_place = np.full(starts[-1], NO_FORMULA)
    by_place[starts[tables] + positions_of(problem, cells)] = np.arange(len(tables))
    return by_place[places]
