"""A problem as its mean numbers, and the deviations from them that make a future."""

from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solver_core.futures.directions import is_negative, reversed_coefficients, reversed_limits
from solver_core.futures.sources import Percentiles, Sources
from solver_core.futures.stratified import stratified_shares
from solver_core.futures.trapezoids import Trapezoids, means_of
from solver_core.model import fuzzy
from solver_core.model.arrays import Array
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.model.selection import adjustable_columns, groups_by_name
from solver_core.model.tolerances import CERTIFIED, NOISE
from solver_core.regions.region import row_bounds

NO_COLUMN = -1
_BLOCK_CELLS = 2**15  # what stays in the cache


class Kind(IntEnum):
    """Of a fuzzy number. A term is a coefficient or a right-hand side, and a cost may be an objective's constant."""

    TERM = 0
    TOLERANCE = 1
    COST = 2


class Sample(NamedTuple):
    """Futures to optimise over."""

    deviations: Array  # (futures, uncertain cells)
    weights: Array  # by future; they sum to 1
    is_exact: bool  # whether these are all the futures that there are


class RandomModel:
    """A row holds if `below − tolerance ≤ matrix·x − rhs ≤ above + tolerance`.

    Each fuzzy number has a kind, an owner (its row or objective), the column that it multiplies, if any, and a sign,
    which is −1 for a right-hand side. A future is one share between 0 and 1 for each independent source.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.adjustable, self.seed = problem, adjustable_columns(problem, options), options.seed or 0
        self._parts: list[tuple[Array, ...]] = []
        groups, rows = groups_by_name(problem, options), np.arange(len(problem.constraints))
        entry_rows, entry_columns = problem.entry_rows, problem.entry_columns
        values = self._add(
            problem.coefficients,
            Kind.TERM,
            entry_rows,
            entry_columns,
            groups["matrix"][entry_rows],
            is_reversed=reversed_coefficients(problem),
        )
        self.matrix = csr_array((values, (entry_rows, entry_columns)), shape=(len(rows), len(problem.variables)))
        self.rhs = self._add(
            problem.rhs, Kind.TERM, rows, NO_COLUMN, groups["rhs"], sign=-1, is_reversed=reversed_limits(problem)
        )
        self.tolerances = self._add(problem.tolerance_points, Kind.TOLERANCE, rows)
        self.below, self.above = row_bounds(problem.senses, np.zeros(len(rows)), problem.ranges.astype(float))
        self.costs, self.constants = (
            np.zeros((len(problem.objectives), len(problem.variables))),
            np.zeros(len(problem.objectives)),
        )
        for at, each in enumerate(problem.objectives):
            self.costs[at, each.columns] = self._add(
                each.points, Kind.COST, at, each.columns, groups["costs"][each.columns]
            )
            self.constants[at] = self._add(each.constant[None], Kind.COST, at)[0]

        self.points, self.kinds, self.owners, self.columns, self.signs, shared, is_reversed = map(
            np.concatenate, zip(*self._parts, strict=True)
        )
        self._parts.clear()
        self._sources = Sources(shared, [each.get("correlation", 1) for each in options.together or ()], is_reversed)
        self.source_count, self.sources = self._sources.count, self._sources.ties
        in_rows = self.sources[self.kinds != Kind.COST]
        self.is_independent = len(np.unique(in_rows)) == len(in_rows)
        self.fuzzy_rows = np.bincount(self.owners[self.kinds != Kind.COST], minlength=len(rows)) > 0
        self.adjustable_rows = abs(self.matrix) @ self.adjustable.astype(float) > 0
        self.adjustable_rows[self.owners[(self.kinds == Kind.TERM) & self.on_adjustable]] = True

    @property
    def watched_rows(self) -> Array:
        """Those that a plan may miss or stretch."""
        return self.fuzzy_rows | (self.tolerances > 0)

    @property
    def on_adjustable(self) -> Array:
        return np.append(self.adjustable, False)[self.columns]

    def multipliers(self, plan: Array) -> Array:
        """What each number is multiplied by."""
        return np.append(plan, 1.0)[self.columns] * self.signs

    def rounding(self, plan: Array) -> Array:
        """By how much each row may be missed and still hold."""
        return self.allowance(abs(self.matrix), plan)

    @staticmethod
    def allowance(magnitudes: Any, plan: Array) -> Array:
        """A variable that stands at 0 may be off by rounding too."""
        sizes = np.abs(plan)
        return magnitudes @ (CERTIFIED * sizes + NOISE * sizes.max())

    def deviations(self, count: int, chosen: Array, stream: int = 0, width: int = 0) -> Iterator[Array]:
        """Blocks of (futures, chosen numbers), small enough that so many by `width` are small too.

        Stream 0 is the stress test's own. A future is the same whatever is chosen, so all plans meet the same ones.
        """
        random, deviations_at = self.random(stream), self.deviations_of(chosen)
        size = max(1, _BLOCK_CELLS // max(self.source_count, width, 1))
        for start in range(0, count, size):
            yield deviations_at(random.random((min(size, count - start), self.source_count)))

    def random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])

    def deviations_of(self, chosen: Array | None = None) -> Callable[[Array], Array]:
        """The map from shares, as (futures, sources), to the deviations of the chosen cells or of all."""
        chosen = np.arange(len(self.points)) if chosen is None else chosen
        percentiles, shapes = Percentiles(self._sources, chosen), Trapezoids(self.points[chosen])
        return lambda shares: shapes.quantiles(percentiles(shares))

    @cached_property
    def cell_sources(self) -> Any:
        """A sparse matrix of (cells, sources), which is true where the cell depends on the source."""
        return self._sources.of_inputs()

    def stratified_shares(self, count: int, stream: int) -> Array:
        """(futures, sources). Sources that no cell reads are left at a half."""
        shares, used = np.full((count, self.source_count), 0.5), np.unique(self.cell_sources.indices)
        shares[:, used] = stratified_shares(count, len(used), self.random(stream))
        return shares

    def sample(self, count: int, stream: int) -> Sample:
        """At most `count` futures that stand for all. Different streams give independent samples."""
        return Sample(self.deviations_of()(self.stratified_shares(count, stream)), np.full(count, 1 / count), False)

    def _add(
        self,
        points: Array,
        kind: Kind,
        owners: Array | int,
        columns: Array | int = NO_COLUMN,
        groups: Array | int = -1,
        sign: int = 1,
        is_reversed: Array | None = None,
    ) -> Array:
        """Notes the fuzzy ones among these numbers, and gives the means of all."""
        points = points.astype(float, copy=False)
        means, kept = means_of(points), fuzzy.has_spread(points)
        is_reversed = is_negative(points) if is_reversed is None else is_reversed
        given = int(kind), owners, columns, sign, groups, is_reversed
        facts = (np.broadcast_to(fact, len(points))[kept] for fact in given)
        self._parts.append((points[kept] - means[kept, None], *facts))
        return means
