"""What the adjustable variables cost in each future of a sample, and how that moves with the plan."""

from dataclasses import replace
from threading import Event
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from solver_core.engines.highs_block import Restarts
from solver_core.engines.highs_varying import Variations
from solver_core.engines.interface import Status
from solver_core.futures.adjustment import miss_weights
from solver_core.model.arrays import Array
from solver_core.model.tolerances import CERTIFIED
from solver_core.stochastic.stage import Adjustments, Stage, StageSolver

_MOST_PARTS = 64
_MARGIN_OF_A_PRICE, _RAISES_WHILE_UNBOUNDED = 1.05, 12


class NoAdjustmentError(Exception):
    """In some future the adjustable variables have no optimum, though rows may be missed."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Losses(NamedTuple):
    """Each array has a line for each future."""

    by_part: Array
    duals: Array
    fits: Array


class SampledRecourse:
    """A future in which nothing fits misses its uncertain rows, at the dearest price that meeting each has had.

    A plan then gains nothing by failing, and is not pushed to be safer than was asked. Prices only rise, so a lower
    bound on a loss stays one.
    """

    def __init__(self, stage: Stage, can_give: Array, deviations: Array) -> None:
        self.stage, self._deviations, self._can_give = stage, deviations, can_give
        self._weights = np.where(can_give, miss_weights(stage.lp.matrix, can_give), np.inf)
        self.prices = np.where(can_give, 0, np.inf)
        self.row_parts, self._column_parts = _independent_parts(stage)
        self.part_count = int(self.row_parts.max(initial=0)) + 1
        self._restarts: dict[tuple[int, int], Restarts] = {}
        self._solvers: dict[str, StageSolver] = {}
        self._stop: Event | None = None
        self._deadline, self.work = np.inf, 0.0

    def work_until(self, deadline: float, stop: Event | None) -> None:
        if (deadline, stop) != (self._deadline, self._stop):
            self._deadline, self._stop, self._solvers = deadline, stop, {}

    def losses(self, plan: Array, span: range) -> Losses:
        """`plan` has the values of the fixed variables."""
        if not len(self.stage.columns):
            return Losses(np.zeros((len(span), 1)), np.zeros((len(span), 0)), np.ones(len(span), dtype=bool))
        futures = self.stage.variations(plan[None], self._deviations[span.start : span.stop])
        found = self._solve("hard", futures, self._restarts.setdefault((span.start, span.stop), Restarts()))
        if (found.statuses == "unbounded").any():
            raise NoAdjustmentError("unbounded")
        fits = found.statuses == "optimal"
        self.raise_prices(np.abs(found.duals[fits]).max(axis=0, initial=0))
        if len(unfit := np.flatnonzero(~fits)):
            for whole, part in zip(found[1:], self._priced(futures.of(unfit))[1:], strict=True):
                whole[unfit] = part
        costs = self.stage.lp.cost if futures.costs is None else futures.costs
        by_part = self._by_part(found.values * costs, self._column_parts)
        by_part += self._by_part(found.misses * np.where(self._can_give, self.prices, 0), self.row_parts)
        return Losses(by_part, found.duals, fits)

    def shortfalls(self, plan: Array, futures: Array) -> Losses:
        """Gives the least weighted misses in these futures. A plan fits where they are 0."""
        varied = self.stage.variations(plan[None], self._deviations[futures])._replace(costs=None)
        found = self._solve("least miss", varied)
        if (found.statuses != "optimal").any():
            raise NoAdjustmentError("numerical_trouble")
        sizes = np.abs(np.nan_to_num(np.stack(varied[:2]), posinf=0, neginf=0)).max(axis=0)
        fits = (found.misses <= CERTIFIED / 10 * sizes).all(axis=1)
        misses = found.misses * np.where(self._can_give, self._weights, 0)
        return Losses(self._by_part(misses, self.row_parts), found.duals, fits)

    def raise_prices(self, needed: Array) -> None:
        if (is_low := needed > self.prices).any():
            self.prices = np.where(is_low, _MARGIN_OF_A_PRICE * needed, self.prices)
            self._solvers.pop("priced", None)

    def _priced(self, futures: Variations) -> Adjustments:
        for _ in range(_RAISES_WHILE_UNBOUNDED):
            found = self._solve("priced", futures)
            if not (found.statuses == "unbounded").any():
                break
            usual = np.abs(self.stage.lp.cost if futures.costs is None else futures.costs).max()
            self.raise_prices(np.where(self._can_give, np.maximum(4 * self.prices, usual * self._weights), 0))
        if (found.statuses != "optimal").any():
            raise NoAdjustmentError("unbounded" if (found.statuses == "unbounded").any() else "numerical_trouble")
        return found

    def _solve(self, kind: str, futures: Variations, restarts: Restarts | None = None) -> Adjustments:
        if kind not in self._solvers:
            lp, prices = self.stage.lp, {"hard": None, "priced": self.prices, "least miss": self._weights}[kind]
            lp = replace(lp, cost=0 * lp.cost) if kind == "least miss" else lp
            self._solvers[kind] = StageSolver(lp, self.stage.changing, prices, self._deadline, self._stop)
        solver = self._solvers[kind]
        before, found = solver.work, solver.solve(futures, restarts=restarts)
        self.work += solver.work - before
        return found

    def _by_part(self, values: Array, parts: Array) -> Array:
        sums = csr_array((np.ones(len(parts)), (parts, np.arange(len(parts)))), (self.part_count, len(parts)))
        return (sums @ values.T).T


def _independent_parts(stage: Stage) -> tuple[Array, Array]:
    """Numbers the rows and the columns so that no entry links two parts. Each part then gets cuts of its own."""
    matrix, (height, width) = stage.lp.matrix, stage.lp.matrix.shape
    links = csr_array((np.ones(len(matrix.rows)), (matrix.rows, matrix.columns + height)), (height + width,) * 2)
    labels = connected_components(links, directed=False)[1] if height else np.zeros(width, dtype=int)
    with_rows = np.unique(labels[:height])
    parts = with_rows.searchsorted(labels).clip(max=max(len(with_rows) - 1, 0)) % _MOST_PARTS
    return parts[:height], parts[height:]


def least_misses(stage: Stage, can_give: Array, futures: Variations, deadline: float, stop: Event | None) -> Array:
    """Gives (futures, rows): how far each row must be missed for some adjustment to fit."""
    weights = np.where(can_give, miss_weights(stage.lp.matrix, can_give), np.inf)
    solver = StageSolver(replace(stage.lp, cost=0 * stage.lp.cost), stage.changing, weights, deadline, stop)
    return np.nan_to_num(solver.solve(futures._replace(costs=None), duals=False).misses).clip(0) * (1 + CERTIFIED)
