"""Finding and setting a problem's numbers by their cells."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver_core.model.arrays import Array
from solver_core.model.fuzzy import has_spread
from solver_core.model.parameters import Cells, Part
from solver_core.model.problem import Problem


def positions_of(problem: Problem, cells: Cells) -> Array:
    """Where each cell's points lie: in `coefficients`, in `rhs`, or in its objective's `points`. 0 for a constant."""
    positions = np.where(cells.parts == Part.RHS, cells.holders, 0).astype(np.int64)
    if (own := cells.parts == Part.COEFFICIENT).any():
        width = np.int64(len(problem.variables))
        keys = problem.entry_rows * width + problem.entry_columns
        positions[own] = _found_in(keys, cells.holders[own] * width + cells.columns[own])
    for holder in np.unique(cells.holders[cells.parts == Part.COST]).tolist():
        own = (cells.parts == Part.COST) & (cells.holders == holder)
        positions[own] = _found_in(problem.objectives[holder].columns, cells.columns[own])
    return positions


def points_at(problem: Problem, cells: Cells) -> Array:
    """The numbers in these cells, all of which the problem has."""
    positions, points = positions_of(problem, cells), np.empty((len(cells.parts), 4), problem.rhs.dtype)
    for part, held in ((Part.COEFFICIENT, problem.coefficients), (Part.RHS, problem.rhs)):
        points[cells.parts == part] = held[positions[cells.parts == part]]
    for at, objective in enumerate(problem.objectives):
        for part, held in ((Part.COST, objective.points), (Part.CONSTANT, objective.constant[None])):
            own = (cells.parts == part) & (cells.holders == at)
            points[own] = held[positions[own]]
    return points


def with_points(problem: Problem, cells: Cells, points: Array) -> Problem:
    """The problem with these numbers in these cells, all of which it has already."""
    positions = positions_of(problem, cells)

    def changed(old: Array, own: Array) -> Array:
        if not own.any():
            return old
        new = old.copy()
        new[positions[own]] = points[own]
        return new

    objectives = [
        replace(
            each,
            points=changed(each.points, (cells.parts == Part.COST) & (cells.holders == at)),
            constant=changed(each.constant[None], (cells.parts == Part.CONSTANT) & (cells.holders == at))[0],
        )
        for at, each in enumerate(problem.objectives)
    ]
    return replace(
        problem,
        objectives=objectives,
        coefficients=changed(problem.coefficients, cells.parts == Part.COEFFICIENT),
        rhs=changed(problem.rhs, cells.parts == Part.RHS),
    )


class WrittenSigns(NamedTuple):
    """1 for a number that the problem holds as it was written, and -1 for one that it holds negated."""

    coefficients: Array
    rhs: Array
    costs: list[Array]  # for each objective, beside its `points`


def written_signs(problem: Problem) -> WrittenSigns:
    """Numbers that move together rise together as they were written, so those with -1 fall in the problem."""
    coefficients, rhs = np.ones(len(problem.entry_rows), np.int8), np.ones(len(problem.constraints), np.int8)
    for name, sides in problem.sides.items():
        row = problem.row_of[name]
        start, stop = np.searchsorted(problem.entry_rows, [row, row + 1])
        moved = np.isin(problem.entry_columns[start:stop], [problem.column_of[each] for each in sides.right])
        coefficients[start:stop][moved] = -1
        if sides.left_constant is not None and has_spread(sides.left_constant):
            rhs[row] = -1
    return WrittenSigns(coefficients, rhs, [np.ones(len(each.columns), np.int8) for each in problem.objectives])


def turned_numbers(problem: Problem) -> list[Array]:
    """`Problem.turned` as booleans: for the coefficients, the right-hand sides and each objective's costs."""

    def among(columns: Array, names: Iterable[str | None]) -> Array:
        return np.isin(columns, [problem.column_of[name] for name in names if name is not None])

    coefficients, rhs = np.zeros(len(problem.entry_rows), bool), np.zeros(len(problem.constraints), bool)
    for name, turned in problem.turned.items():
        row = problem.row_of[name]
        start, stop = np.searchsorted(problem.entry_rows, [row, row + 1])
        coefficients[start:stop], rhs[row] = among(problem.entry_columns[start:stop], turned), None in turned
    return [coefficients, rhs, *(among(each.columns, each.turned) for each in problem.objectives)]


def _found_in(keys: Array, wanted: Array) -> Array:
    order = np.argsort(keys, kind="stable")
    return order[np.searchsorted(keys, wanted, sorter=order)]
