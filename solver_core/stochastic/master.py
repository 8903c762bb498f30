"""The master problem of the L-shaped method: the region of plans, and the cuts that bound their losses from below."""

from math import inf
from threading import Event
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from solver_core.engines.highs_growing import GrowingProgram, Vertex
from solver_core.model.arrays import Array
from solver_core.regions.region import Region
from solver_core.stochastic.random_program import widened

_MOST_IDLE_ROUNDS = 12


class Cuts:
    """Rows `matrix·(fixed variables, estimates) ≥ limits`. They hold in any region, so later searches reuse them."""

    def __init__(self, matrix: Any, limits: Array, groups: Array, is_lasting: bool = False) -> None:
        self.matrix, self.limits, self.groups = csr_array(matrix), limits, groups
        self.idle = np.full(len(limits), -inf if is_lasting else 0.0)  # rounds since each last had a price

    def where(self, marks: Array) -> "Cuts":
        found = Cuts(self.matrix[np.flatnonzero(marks)], self.limits[marks], self.groups[marks])
        found.idle = self.idle[marks]
        return found

    @staticmethod
    def joined(parts: list["Cuts"]) -> "Cuts":
        limits, groups, idle = (
            np.concatenate([getattr(each, name) for each in parts]) for name in ("limits", "groups", "idle")
        )
        found = Cuts(vstack([each.matrix for each in parts], "csr"), limits, groups)
        found.idle = idle
        return found


class Master:
    """Its columns are the region's, followed by the estimates of the losses. `fixed` are those that a plan fixes."""

    def __init__(
        self, region: Region, fixed: Array, costs: Array, floors: Array, unit: float, stop: Event | None
    ) -> None:
        width, estimates = len(region.columns), costs[len(fixed) :]
        own = np.zeros(width)
        own[fixed] = costs[: len(fixed)]
        lp = widened(region.program(own), floors, np.full(len(floors), inf), estimates)
        self.places = np.append(fixed, width + np.arange(len(floors)))  # of the columns that cuts speak of
        self.lower, self.upper, self.integer, self._own_rows = lp.lower, lp.upper, lp.integer, len(region.rows)
        smallest_weight = estimates[estimates > 0].min(initial=1)
        self._program = GrowingProgram(lp, np.full(len(floors), unit), unit * smallest_weight, stop)
        self.cuts = Cuts(csr_array((0, len(self.places))), np.zeros(0), np.zeros(0, dtype=int))

    @property
    def units(self) -> Array:
        return self._program.units

    @property
    def work(self) -> float:
        return self._program.work

    def add(self, cuts: Cuts) -> None:
        matrix = cuts.matrix
        spread = csr_array(
            (matrix.data, self.places[matrix.indices], matrix.indptr), (len(cuts.limits), len(self.lower))
        )
        self._program.add_rows(spread, cuts.limits)
        self.cuts = Cuts.joined([self.cuts, cuts])

    def solve(self, lower: Array, upper: Array, deadline: float, gap: float | None = None) -> Vertex:
        found = self._program.solve(lower, upper, deadline, gap)
        if found.x is None or gap is not None:
            return found
        cuts, point = self.cuts, found.x[self.places]
        is_slack = cuts.matrix @ point - cuts.limits > 1e-6 * (abs(cuts.matrix) @ np.abs(point))
        cuts.idle = np.where(is_slack, cuts.idle + 1, np.minimum(cuts.idle, 0))
        if (is_stale := cuts.idle > _MOST_IDLE_ROUNDS).any():
            self._program.drop_rows(np.flatnonzero(is_stale))
            self.cuts = cuts.where(~is_stale)
        return found._replace(duals=found.duals[: self._own_rows])
