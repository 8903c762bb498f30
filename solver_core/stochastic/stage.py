"""The part of a random program that is decided at one time, given what was decided before."""

from functools import cached_property
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solver_core.engines.elastic import with_priced_misses
from solver_core.engines.highs_block import Restarts
from solver_core.engines.highs_varying import Variations, VaryingSolver
from solver_core.engines.interface import LinearProgram
from solver_core.futures.random_model import NO_COLUMN
from solver_core.futures.recourse import OutOfTimeError
from solver_core.model.arrays import Array
from solver_core.stochastic.random_program import OBJECTIVE, RandomProgram


class Stage:
    """`rows` and `columns` are its own, and `earlier` has the columns that are already decided. All are ascending."""

    def __init__(self, program: RandomProgram, rows: Array, columns: Array, earlier: Array) -> None:
        whole, terms = program.lp, program.terms
        self.rows, self.columns, self.earlier = rows, columns, earlier
        cost, lower, upper = (each[columns] for each in (whole.cost, whole.lower, whole.upper))
        limits = whole.row_lower[rows], whole.row_upper[rows]
        self.lp = LinearProgram(whole.matrix.select(rows, columns), cost, lower, upper, *limits, whole.integer[columns])
        self._links = whole.matrix.select(rows, earlier).csr
        is_own, is_in_row = np.isin(terms.columns, columns), np.isin(terms.rows, rows)
        self._costs = terms.where(is_own & (terms.rows == OBJECTIVE))
        self._entries, self._shifts = terms.where(is_own & is_in_row), terms.where(~is_own & is_in_row)
        self._shifted_rows = rows.searchsorted(self._shifts.rows)
        self._linked = np.flatnonzero(self._shifts.columns != NO_COLUMN)  # the shifts that an earlier column scales
        self._linked_columns = earlier.searchsorted(self._shifts.columns[self._linked])
        matrix = self.lp.matrix
        keys = matrix.rows.astype(np.int64) * len(columns) + matrix.columns
        wanted = rows.searchsorted(self._entries.rows) * len(columns) + columns.searchsorted(self._entries.columns)
        order = np.argsort(keys)
        self.changing, self._changed_by = np.unique(order[keys[order].searchsorted(wanted)], return_inverse=True)

    @property
    def size(self) -> int:
        return sum(self.lp.matrix.shape) + len(self.lp.matrix.values)

    @property
    def varies_only_in_limits(self) -> bool:
        return not len(self.changing) and not len(self._costs.cells)

    @cached_property
    def is_linked(self) -> Array:
        """Says for each earlier column whether this stage depends on it."""
        return np.bincount(self._links.indices, minlength=len(self.earlier)) > 0

    def taken(self, earlier: Array, deviations: Array) -> Array:
        """Gives (futures, rows): how much of each row's limit the earlier columns and the future itself take up."""
        shifts = self._shifts.changes(deviations)
        shifts[:, self._linked] *= earlier[:, self._linked_columns]
        return _summed(shifts, self._shifted_rows, len(self.rows)) + (self._links @ earlier.T).T

    def variations(self, earlier: Array, deviations: Array) -> Variations:
        """`earlier` has the earlier columns' values, in one line for all futures or in one for each."""
        count, taken = len(deviations), self.taken(earlier, deviations)
        entries = np.tile(self.lp.matrix.values[self.changing], (count, 1))
        entries += _summed(self._entries.changes(deviations), self._changed_by, len(self.changing))
        costs = None
        if len(self._costs.cells):
            places = self.columns.searchsorted(self._costs.columns)
            costs = self.lp.cost + _summed(self._costs.changes(deviations), places, len(self.columns))
        return Variations(self.lp.row_lower - taken, self.lp.row_upper - taken, entries, costs)

    def slopes(self, weights: Any, duals: Array, deviations: Array, parts: Array | None = None) -> Any:
        """How weighted sums of the futures' losses move with the earlier columns, for `weights` of (sums, futures).

        With `parts`, which has a number for each row, each sum gives one line for each part.
        """
        parts = np.zeros(len(self.rows), dtype=int) if parts is None else parts
        sums, count = weights.shape[0], int(parts.max(initial=0)) + 1
        lines, rows = np.arange(sums)[:, None] * count, np.tile(np.arange(len(self.rows)), sums)
        pulls = csr_array(((weights @ duals).ravel(), ((lines + parts).ravel(), rows)), (sums * count, len(parts)))
        found = pulls @ self._links
        if len(self._linked):
            rows = self._shifted_rows[self._linked]
            felt = weights @ (duals[:, rows] * self._shifts.where(self._linked).changes(deviations))
            places = (lines + parts[rows]).ravel(), np.tile(self._linked_columns, sums)
            found = found + csr_array((felt.ravel(), places), found.shape)
        return -found


def _summed(values: Array, places: Array, width: int) -> Array:
    """Adds each column of `values` to the one of `width` columns that `places` names."""
    found = np.zeros((len(values), width))
    if len(np.unique(places)) == len(places):
        found[:, places] = values
    else:
        np.add.at(found.T, places, values.T)
    return found


class Adjustments(NamedTuple):
    """Each array has a line for each future, with NaN where the stage has no optimum."""

    statuses: Array
    values: Array
    losses: Array  # with the price of the misses
    duals: Array
    misses: Array  # by row


class StageSolver:
    """A row with a finite price may be missed, at that price for each unit."""

    def __init__(
        self, lp: LinearProgram, changing: Array, prices: Array | None, deadline: float, stop: Event | None
    ) -> None:
        prices = np.zeros(0) if prices is None else prices
        self._width, self._giving = lp.matrix.shape[1], np.flatnonzero(np.isfinite(prices))
        elastic = with_priced_misses(lp, changing, self._giving, prices[self._giving])
        self._prices = elastic.lp.cost[self._width :]
        self._solver = VaryingSolver(*elastic, deadline, stop)

    @property
    def work(self) -> float:
        return self._solver.work

    def solve(self, futures: Variations, duals: bool = True, restarts: Restarts | None = None) -> Adjustments:
        if futures.costs is not None:
            futures = futures._replace(costs=np.hstack([futures.costs, np.tile(self._prices, (len(futures.costs), 1))]))
        found = self._solver.solve(futures, duals, restarts)
        if (found.statuses == "time_limit").any():
            raise OutOfTimeError
        gives, misses = found.values[:, self._width :], np.zeros(futures.row_lower.shape)
        misses[:, self._giving] = gives[:, ::2] + gives[:, 1::2]
        return Adjustments(found.statuses, found.values[:, : self._width], found.objectives, found.duals, misses)
