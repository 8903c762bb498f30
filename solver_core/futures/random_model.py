"""A problem as its mean numbers, and the deviations from them that make a future."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solver_core.futures.inputs import NOT_OBSERVED, Inputs
from solver_core.futures.lines import dealer
from solver_core.futures.uncertain_cells import NO_COLUMN as NO_COLUMN
from solver_core.futures.uncertain_cells import Kind as Kind
from solver_core.futures.uncertain_cells import number_tables, uncertain_cells
from solver_core.model.arrays import Array
from solver_core.model.options import USUAL_TAIL, Options
from solver_core.model.problem import Problem
from solver_core.model.selection import adjustable_columns, groups_by_name
from solver_core.model.tolerances import CERTIFIED, NOISE
from solver_core.regions.region import row_bounds

_BLOCK_CELLS = 2**15  # what stays in the cache
# A sparse product is quick only for several futures at once. Larger models than this take fewer, to save memory.
_FUTURES_IN_A_PRODUCT, _MOST_CELLS_IN_A_PRODUCT = 32, 2**21


class Sample(NamedTuple):
    """Futures to optimise over."""

    deviations: Array  # (futures, uncertain cells)
    weights: Array  # by future; they sum to 1
    is_exact: bool  # whether these are all the futures that there are


class RandomModel:
    """A row holds if `below − tolerance ≤ matrix·x − rhs ≤ above + tolerance`.

    Each uncertain cell has a kind, an owner (its row or objective), the column that it multiplies, if any, and a sign,
    which is −1 for a right-hand side. A future is one share between 0 and 1 for each independent source.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.adjustable, self.seed = problem, adjustable_columns(problem, options), options.seed or 0
        self.tail = options.tail or USUAL_TAIL
        self.together, groups = options.together or [], groups_by_name(problem, options)
        cells, height = uncertain_cells(problem, groups), len(problem.constraints)
        self.kinds, self.owners, self.columns, self.signs = cells.kinds, cells.owners, cells.columns, cells.signs
        self.is_reversed = cells.is_reversed  # whether the problem holds the negative of what was written
        correlations = [each.get("correlation", 1) for each in self.together]
        self.inputs = Inputs(cells, problem.parameters, groups["parameters"], correlations)
        self.source_count = self.inputs.sources.count
        self.points = cells.points - self.inputs.cell_means[:, None]  # each cell's range about its mean

        tables = number_tables(problem)
        means = np.concatenate([table[:, 1] for table in tables]).astype(float)
        # What rounding leaves of a mean of 0 would pass for a number in very small units.
        is_zero = np.abs(self.inputs.cell_means) <= NOISE * (cells.points[:, 3] - cells.points[:, 0])
        means[cells.places] = np.where(is_zero, 0, self.inputs.cell_means)
        self.coefficients, self.rhs, self.tolerances, *costs = np.split(means, np.cumsum(list(map(len, tables)))[:-1])
        shape = height, len(problem.variables)
        self.matrix = csr_array((self.coefficients, (problem.entry_rows, problem.entry_columns)), shape=shape)
        self.below, self.above = row_bounds(problem.senses, np.zeros(height), problem.ranges.astype(float))
        self.costs, self.constants = np.zeros((len(problem.objectives), shape[1])), np.concatenate(costs[1::2])
        for at, each in enumerate(problem.objectives):
            self.costs[at, each.columns] = costs[2 * at]

        self.fuzzy_rows = np.bincount(self.owners[self.kinds != Kind.COST], minlength=height) > 0
        self.adjustable_rows = abs(self.matrix) @ self.adjustable.astype(float) > 0
        self.adjustable_rows[self.owners[(self.kinds == Kind.TERM) & self.on_adjustable]] = True

    @property
    def watched_rows(self) -> Array:
        """The rows that a plan may miss or stretch."""
        return self.fuzzy_rows | (self.tolerances > 0)

    @property
    def on_adjustable(self) -> Array:
        return np.append(self.adjustable, False)[self.columns]

    @cached_property
    def is_independent(self) -> bool:
        """Whether the rows are affine in independent fuzzy inputs, and no two rows have one in common."""
        inputs, cells = self.inputs, np.flatnonzero(self.kinds != Kind.COST)
        uses = inputs.loads[cells].tocoo()
        used, owners = uses.col, self.owners[cells[uses.row]]
        if (used >= len(inputs)).any() or (inputs.observed[used] != NOT_OBSERVED).any():
            return False
        owner_of = np.full(len(inputs), -1)
        owner_of[used] = owners
        ties = inputs.sources.ties[owner_of >= 0]
        return bool((owner_of[used] == owners).all()) and len(np.unique(ties)) == len(ties)

    def multipliers(self, plan: Array) -> Array:
        """What each cell is multiplied by."""
        return np.append(plan, 1.0)[self.columns] * self.signs

    def by_row(self, kind: Kind, values: Array) -> Any:
        """A sparse matrix of (rows, cells), with these values for the cells of one kind."""
        cells = np.flatnonzero(self.kinds == kind)
        return csr_array((values[cells], (self.owners[cells], cells)), shape=(len(self.rhs), len(self.kinds)))

    def rounding(self, plan: Array) -> Array:
        """By how much each row may be missed and still hold."""
        return self.allowance(abs(self.matrix), plan)

    @staticmethod
    def allowance(magnitudes: Any, plan: Array) -> Array:
        """A variable that stands at 0 may be off by rounding too."""
        sizes = np.abs(plan)
        return magnitudes @ (CERTIFIED * sizes + NOISE * sizes.max())

    def random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])

    def shares(self, count: int, stream: int = 0, width: int = 0) -> Iterator[Array]:
        """Blocks of (futures, sources), small enough that so many futures by `width` are small too.

        Stream 0 is the stress test's own. A stream gives the same futures however they are cut into blocks, so all
        plans meet the same ones.
        """
        random, line_source, widest = self.random(stream), self.inputs.line_source, max(self.source_count, width, 1)
        size = max(1, _BLOCK_CELLS // widest)
        if not self.inputs.are_cells:
            size = max(size, min(_FUTURES_IN_A_PRODUCT, _MOST_CELLS_IN_A_PRODUCT // max(widest, self.inputs.width)))
            size = max(1, min(size, _MOST_CELLS_IN_A_PRODUCT // self.inputs.width))
        deal = None if line_source is None else dealer(count, random)
        for start in range(0, count, size):
            shares = random.random((min(size, count - start), self.source_count))
            if deal:
                shares[:, line_source] = deal(start, start + len(shares))
            yield shares

    def deviations(self, count: int, chosen: Array, stream: int = 0, width: int = 0) -> Iterator[Array]:
        """Blocks of (futures, chosen cells), from the futures of `shares`."""
        return map(self.deviations_of(chosen), self.shares(count, stream, max(width, len(chosen))))

    def deviations_of(self, chosen: Array | None = None) -> Callable[[Array], Array]:
        """Gives the map from shares, as (futures, sources), to the deviations of the chosen cells or of all."""
        chosen = np.arange(len(self.points)) if chosen is None else chosen
        if self.inputs.are_cells:
            return self.inputs.deviations_of(chosen)
        sums_at = self.inputs.sums_of(self.inputs.loads[chosen])
        return lambda shares: sums_at(shares).T

    def sums_of(self, weights: Any) -> Callable[[Array], Array]:
        """Gives the map from shares to `weights @ deviations.T`, for sparse weights of (sums, cells).

        Formulas are added up before any future is drawn, so this is far quicker than working out every cell.
        """
        return self.inputs.sums_of(weights @ self.inputs.loads)

    def stratified_shares(self, count: int, stream: int) -> Array:
        """(futures, sources), spread more evenly than independent draws."""
        return self.inputs.stratified_shares(count, self.random(stream))

    def sample(self, count: int, stream: int) -> Sample:
        """At most `count` futures that stand for all. Different streams give independent samples."""
        lines = self.inputs.lines
        if lines is not None and self.inputs.are_lines and len(lines) <= count:
            return Sample(self.deviations_of()(self.inputs.shares_of_lines(lines)), lines.weights, True)
        return Sample(self.deviations_of()(self.stratified_shares(count, stream)), np.full(count, 1 / count), False)

    @property
    def has_observed_rows(self) -> bool:
        """Whether the observations bear on whether a plan holds, and not only on its objectives."""
        inputs = self.inputs
        if inputs.lines is None:
            return False
        return bool((inputs.observed[inputs.of_cells[self.kinds != Kind.COST].indices] != NOT_OBSERVED).any())

    def trials(self, futures: int) -> float:
        """So many independent trials would tell a share as precisely. More futures add no lines to the observations."""
        lines = self.inputs.lines
        if lines is None:
            return futures
        if self.inputs.are_lines and futures >= len(lines):
            return lines.effective_count
        return 1 / (1 / futures + 1 / lines.effective_count)
