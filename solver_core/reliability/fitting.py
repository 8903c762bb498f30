"""Whether a plan's adjustable variables fit in a future, and which rows are to blame if they do not."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solver_core.engines.elastic import least_misses
from solver_core.engines.highs_series import HighsSeries, Numbers
from solver_core.futures.random_model import Kind, RandomModel
from solver_core.futures.recourse import OutOfTimeError, Recourse
from solver_core.model.arrays import Array

_DEARNESS_OF_A_CRISP_ROW = 1e3
_NEGLIGIBLE = 1e-9  # of the largest multiplier


class Shortfall(NamedTuple):
    size: float
    multipliers: Array  # of the rows, which add up to a contradiction: positive for an upper side
    values: Array  # of the adjustable variables that come nearest to fitting


class Fitting:
    """It takes futures as deviations, which need not be ones that could be drawn."""

    def __init__(self, model: RandomModel, plan: Array, deadline: float) -> None:
        self.model, self.plan, self._deadline = model, plan, deadline
        self.recourse = recourse = Recourse(model, plan, deadline)
        factors = model.multipliers(np.where(model.adjustable, 0, plan))
        self._terms, self._gives = (model.by_row(kind, factors)[recourse.rows] for kind in (Kind.TERM, Kind.TOLERANCE))
        self._entries = np.flatnonzero(model.on_adjustable & (model.kinds == Kind.TERM))
        self._rounding = model.rounding(plan)[recourse.rows]
        sizes = recourse.program.matrix.largest_in_row
        dearness = np.where(model.fuzzy_rows[recourse.rows], 1, _DEARNESS_OF_A_CRISP_ROW)
        self._weights = dearness / np.where(sizes > 0, sizes, 1)

    def futures(self, deviations: Array) -> Iterator[Numbers]:
        """For deviations of (futures, cells), with every tolerance spent."""
        lp, recourse = self.recourse.program, self.recourse
        excess = np.ascontiguousarray((self._terms @ deviations.T).T)
        gives = np.ascontiguousarray((self._gives @ deviations.T).T) + self.model.tolerances[recourse.rows]
        entries = deviations[:, self._entries] + lp.matrix.values[recourse.changing]
        return map(Numbers, lp.row_lower - gives - excess, lp.row_upper + gives - excess, entries)

    def shortfall(self, future: Numbers) -> Shortfall | None:
        """Gives None if the adjustable variables fit, at least as fractions."""
        if (nearest := self._nearest(self._in_fractions, future)) is None:
            return None
        multipliers = -self._in_fractions.duals()
        is_bounded = np.isfinite(np.where(multipliers > 0, future.row_upper, future.row_lower))
        sizes = np.abs(multipliers) * self.recourse.program.matrix.largest_in_row.clip(1e-300)
        return Shortfall(
            nearest[0], np.where(is_bounded & (sizes > _NEGLIGIBLE * sizes.max()), multipliers, 0), nearest[1]
        )

    def miss(self, future: Numbers) -> float:
        """The least weighted miss of the rows, which is 0 if the adjustable variables fit."""
        has_integers = self.recourse.program.integer.any()
        nearest = self._nearest(self._in_integers if has_integers else self._in_fractions, future)
        return nearest[0] if nearest else 0

    def apart(self, multipliers: Array) -> Any:
        """Splits a sum of rows into those that share no adjustable variable, as a sparse (sums, problem's rows)."""
        from scipy.sparse.csgraph import connected_components

        used = np.flatnonzero(multipliers)
        pattern = self.recourse.program.matrix.magnitudes.csr[used]
        count, sums = connected_components(pattern @ pattern.T, directed=False)
        largest = np.zeros(count)
        np.maximum.at(largest, sums, np.abs(multipliers[used]))
        places = sums, self.recourse.rows[used]
        return csr_array((multipliers[used] / largest[sums], places), shape=(count, len(self.model.rhs)))

    def _nearest(self, series: HighsSeries, future: Numbers) -> tuple[float, Array] | None:
        if (status := series.solve(future)) == "time_limit":
            raise OutOfTimeError
        if status != "optimal":
            return None
        values, gives = np.split(series.values(), [len(self.recourse.columns)])
        misses = gives.reshape(-1, 2).sum(axis=1)
        return (float(misses @ self._weights), values) if (misses > self._rounding).any() else None

    @cached_property
    def _in_fractions(self) -> HighsSeries:
        return self._elastic(np.zeros_like(self.recourse.program.integer))

    @cached_property
    def _in_integers(self) -> HighsSeries:
        return self._elastic(self.recourse.program.integer)

    def _elastic(self, integer: Array) -> HighsSeries:
        lp, changing = replace(self.recourse.program, integer=integer), self.recourse.changing
        return HighsSeries(*least_misses(lp, changing, self._weights), self._deadline)
