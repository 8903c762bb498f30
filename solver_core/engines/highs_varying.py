"""One LP, solved for many futures that may differ in their limits, entries and costs."""

from math import inf
from threading import Event
from typing import NamedTuple

import numpy as np

from solver_core.engines.highs_block import BlockAnswers, BlockSolver, Restarts
from solver_core.engines.highs_series import HighsSeries, Numbers
from solver_core.engines.interface import LinearProgram
from solver_core.model.arrays import Array


class Variations(NamedTuple):
    """Each array has a line for each future."""

    row_lower: Array
    row_upper: Array
    entries: Array  # the values at the places that change
    costs: Array | None = None

    def of(self, futures: Array) -> "Variations":
        costs = None if self.costs is None else self.costs[futures]
        return Variations(self.row_lower[futures], self.row_upper[futures], self.entries[futures], costs)


class VaryingSolver:
    """`entries` are the places in the program's matrix whose values change."""

    def __init__(self, lp: LinearProgram, entries: Array, deadline: float = inf, stop: Event | None = None) -> None:
        self._lp, self._entries, self._deadline, self._stop = lp, entries, deadline, stop
        self._block: BlockSolver | None = None
        self._series: HighsSeries | None = None
        self._solved_alone = 0

    @property
    def work(self) -> float:
        """What has been done so far, roughly in microseconds. It is counted, so it is the same on any machine."""
        height, size = self._lp.matrix.shape[0], sum(self._lp.matrix.shape) + len(self._lp.matrix.values)
        runs, pivots = (self._block.runs, self._block.pivots) if self._block else (0, 0)
        alone = (200 + size / 2) * (20 if self._lp.integer.any() else 1)
        return runs * (70 + size / 12) + pivots * (5 + height / 20) + self._solved_alone * alone

    def solve(self, futures: Variations, duals: bool = False, restarts: Restarts | None = None) -> BlockAnswers:
        if futures.costs is not None or len(self._entries) or self._lp.integer.any():
            return self._one_by_one(futures, duals)
        self._block = self._block or BlockSolver(self._lp, self._deadline, self._stop)
        return self._block.solve(futures.row_lower, futures.row_upper, values=True, duals=duals, restarts=restarts)

    def _one_by_one(self, futures: Variations, duals: bool) -> BlockAnswers:
        self._series = series = self._series or HighsSeries(self._lp, self._entries, self._deadline)
        count, (height, width) = len(futures.row_lower), self._lp.matrix.shape
        self._solved_alone += count
        statuses = np.full(count, "time_limit", dtype="U17")
        values, prices = np.full((count, width), np.nan), np.full((count, height * duals), np.nan)
        for at in range(count):
            if self._stop and self._stop.is_set():
                break
            cost = None if futures.costs is None else futures.costs[at]
            statuses[at] = series.solve(
                Numbers(futures.row_lower[at], futures.row_upper[at], futures.entries[at], cost)
            )
            if statuses[at] == "time_limit":
                break
            if statuses[at] == "optimal":
                values[at] = series.values()
                prices[at] = series.duals() if duals else 0
        costs = self._lp.cost if futures.costs is None else futures.costs
        return BlockAnswers(statuses, (values * costs).sum(axis=1) + float(self._lp.offset), values, prices)
