"""The adjustable variables, solved for again in each future on one live model."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from solver_core.engines.elastic import least_misses
from solver_core.engines.highs_series import HighsSeries, Numbers
from solver_core.engines.highs_varying import Variations, VaryingSolver
from solver_core.engines.interface import LinearProgram, Status
from solver_core.futures.adjustment import miss_weights, objective_weights, uncertain_rows
from solver_core.futures.outcomes import Block
from solver_core.futures.random_model import Kind, RandomModel
from solver_core.model import fuzzy
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.tolerances import NOISE

_SIZE_OF_A_PORTION, _FEWEST_IN_A_PORTION = 400_000, 16


class OutOfTimeError(Exception):
    pass


class Adjusted(NamedTuple):
    """Futures lie along the last axis."""

    misses: Array  # by row
    activities: Array  # of the adjustable variables by row, if any row is soft
    values: Array  # what they add to each objective


class Adjuster(Protocol):
    """What decides the variables that a plan leaves open, in each future of a stress test."""

    is_later: Array  # by variable: whether it is left open
    block_rows: Array  # the rows that it needs in a `Block`
    places: Array  # where the rows of `Adjusted` lie among those

    @property
    def portion(self) -> int:
        """So many futures are adjusted between two looks at the clock."""

    def adjust(self, block: Block, spent: float) -> Adjusted: ...

    def bottlenecks(self) -> dict[str, int]: ...


def portion_for(size: int, has_integers: bool) -> int:
    """For programs with so many rows, columns and entries in all."""
    return _FEWEST_IN_A_PORTION if has_integers else max(_SIZE_OF_A_PORTION // (size + 100), _FEWEST_IN_A_PORTION)


class Recourse:
    """The LP in the adjustable variables and the rows that have one, about a plan that fixes the others."""

    def __init__(self, model: RandomModel, plan: Array, deadline: float) -> None:
        problem, self._model, self._deadline = model.problem, model, deadline
        self.rows, self.columns = np.flatnonzero(model.adjustable_rows), np.flatnonzero(model.adjustable)
        self.is_later = model.adjustable
        # Those of a `Block`, and where the LP's own lie among them.
        self.block_rows = np.flatnonzero(model.adjustable_rows | model.watched_rows)
        self.places = self.block_rows.searchsorted(self.rows)
        entries = model.adjustable[problem.entry_columns] & model.adjustable_rows[problem.entry_rows]
        points = problem.coefficients[entries].astype(float)
        rows, columns = (
            self.rows.searchsorted(problem.entry_rows[entries]),
            self.columns.searchsorted(problem.entry_columns[entries]),
        )
        matrix = Matrix.from_entries((len(self.rows), len(self.columns)), (rows, columns, model.coefficients[entries]))
        self.changing = np.flatnonzero(fuzzy.has_spread(points))  # the entries that differ between futures

        costs = np.flatnonzero(model.on_adjustable & (model.kinds == Kind.COST))
        self._cost_owners, self._cost_columns = model.owners[costs], self.columns.searchsorted(model.columns[costs])
        self._costs = model.costs[:, self.columns]
        self._weights = objective_weights(problem) * [each.sign for each in problem.objectives]
        self._blocked = np.zeros(len(self.rows) + len(self.columns), dtype=int)
        self._is_used = model.adjustable | (np.abs(plan) > NOISE * np.abs(plan).max())
        self._rounding = model.rounding(plan)[self.rows]
        limits = (model.rhs - model.matrix @ np.where(model.adjustable, 0, plan))[self.rows]
        self.program = LinearProgram(
            matrix,
            self._weights @ self._costs,
            problem.lower[self.columns].astype(float),
            problem.upper[self.columns].astype(float),
            limits + model.below[self.rows],
            limits + model.above[self.rows],
            problem.integer[self.columns],
        )

    @property
    def portion(self) -> int:
        matrix = self.program.matrix
        return portion_for(sum(matrix.shape) + len(matrix.values), bool(self.program.integer.any()))

    def futures(self, block: Block, spent: float = 1) -> Iterator[Numbers]:
        """With this share of each tolerance spent."""
        return map(Numbers, *self._variations(block, spent)[:3])

    def adjust(self, block: Block, spent: float) -> Adjusted:
        """No more of a tolerance is spent than the plan itself spends, unless nothing else fits.

        A future in which nothing fits gets the best of the adjustments that miss least.
        """
        count, is_soft = block.excess.shape[1], bool(self._model.tolerances[self.rows].any())
        loosest, misses = self._variations(block, 1), np.zeros((count, len(self.rows)))
        values, unfit = np.full((count, len(self.columns)), np.nan), np.arange(count)
        if is_soft and spent < 1:
            unfit = self._solve_into(values, self._variations(block, spent), unfit)
        if len(unfit := self._solve_into(values, loosest, unfit)):
            lower, upper = loosest.row_lower - self._rounding, loosest.row_upper + self._rounding
            for at in unfit.tolist():
                short, over = self._least_misses(Numbers(*(each[at] for each in loosest[:3])))
                misses[at] = np.where(short + over <= self._rounding, 0, short + over)
                lower[at], upper[at] = lower[at] - np.nan_to_num(short), upper[at] + np.nan_to_num(over)
            self._solve_into(values, loosest._replace(row_lower=lower, row_upper=upper), unfit)
        totals = self._costs @ values.T
        np.add.at(totals, self._cost_owners, block.deviations[len(self.changing) :] * values.T[self._cost_columns])
        activities = self._activities(values, block) if is_soft else np.zeros((len(self.rows), count))
        return Adjusted(misses.T, np.where(misses.any(axis=1), np.nan, activities), totals)

    def _variations(self, block: Block, spent: float) -> Variations:
        excess, give = block.excess[self.places].T, spent * block.tolerances[self.places].T
        lower, upper = self._model.below[self.rows] - give - excess, self._model.above[self.rows] + give - excess
        entries = block.deviations[: len(self.changing)].T + self.program.matrix.values[self.changing]
        costs = None
        if len(self._cost_owners):
            costs = np.tile(self.program.cost, (len(excess), 1))
            changes = self._weights[self._cost_owners, None] * block.deviations[len(self.changing) :]
            np.add.at(costs.T, self._cost_columns, changes)
        return Variations(np.ascontiguousarray(lower), np.ascontiguousarray(upper), entries, costs)

    def _solve_into(self, values: Array, futures: Variations, chosen: Array) -> Array:
        """Fills in the best values for the chosen futures, and gives those of them in which nothing fits."""
        if not len(chosen):
            return chosen
        found = self._best.solve(futures.of(chosen))
        if (found.statuses == "time_limit").any():
            raise OutOfTimeError
        values[chosen] = found.values
        return chosen[~np.isin(found.statuses, ("optimal", "unbounded"))]

    def _activities(self, values: Array, block: Block) -> Array:
        matrix, changing = self.program.matrix, self.changing
        activities = matrix.csr @ values.T
        changes = block.deviations[: len(changing)] * values.T[matrix.columns[changing]]
        np.add.at(activities, matrix.rows[changing], changes)
        return activities

    def bottlenecks(self) -> dict[str, int]:
        """The crisp rows and upper bounds that kept the adjustable variables from fitting, and in how many futures."""
        model, problem = self._model, self._model.problem
        is_limit = ~model.fuzzy_rows[self.rows] & (model.below < model.above)[self.rows]
        names = [problem.constraints[row] for row in self.rows.tolist()]
        names += [f"the upper bound of {problem.variables[column]}" for column in self.columns.tolist()]
        counts = self._blocked * np.append(is_limit, np.ones(len(self.columns), dtype=bool))
        return {names[at]: int(counts[at]) for at in np.argsort(-counts, kind="stable").tolist() if counts[at]}

    def fits(self, numbers: Numbers) -> bool:
        return self._solve(self._any, numbers) == "optimal"

    def contradiction(self, numbers: Numbers) -> Array | None:
        """If not even fractions fit, gives the rows' multipliers that show it."""
        series = self._any if not self.program.integer.any() else self._any_fractions
        if self._solve(series, numbers) != "infeasible" or (multipliers := series.multipliers()) is None:
            return None
        return np.where(np.isfinite(np.where(multipliers > 0, numbers.row_upper, numbers.row_lower)), multipliers, 0)

    def coefficients_in_sum(self, numbers: Numbers, multipliers: Array) -> Array:
        """Of the adjustable variables, with 0 for those that cancel."""
        matrix = self._matrix_with(numbers)
        sums, sizes = matrix.transposed_dot(multipliers), matrix.magnitudes.transposed_dot(np.abs(multipliers))
        return np.where(np.abs(sums) > 1e-7 * sizes, sums, 0)

    def nearest_values(self, numbers: Numbers) -> Array | None:
        """Those that miss the rows least."""
        is_solved = self._solve(self._elastic, numbers) == "optimal"
        return self._elastic.values()[: len(self.columns)] if is_solved else None

    @cached_property
    def _best(self) -> VaryingSolver:
        return VaryingSolver(self.program, self.changing, self._deadline)

    @cached_property
    def _any(self) -> HighsSeries:
        return HighsSeries(replace(self.program, cost=0 * self.program.cost), self.changing, self._deadline)

    @cached_property
    def _any_fractions(self) -> HighsSeries:
        lp = replace(self.program, cost=0 * self.program.cost, integer=np.zeros_like(self.program.integer))
        return HighsSeries(lp, self.changing, self._deadline)

    @cached_property
    def _elastic(self) -> HighsSeries:
        lp = self.program
        weights = miss_weights(lp.matrix, uncertain_rows(self._model.problem, self._is_used)[self.rows])
        return HighsSeries(*least_misses(lp, self.changing, weights), self._deadline)

    def _matrix_with(self, numbers: Numbers) -> Matrix:
        values = self.program.matrix.values.copy()
        values[self.changing] = numbers.entries
        return replace(self.program.matrix, values=values)

    def _least_misses(self, numbers: Numbers) -> Array:
        """By how much each row falls short, and by how much it is over."""
        if self._solve(self._elastic, numbers) != "optimal":
            return np.full((2, len(self.rows)), np.nan)  # This counts as a failure, of no row in particular.
        misses = self._elastic.values()[len(self.columns) :].reshape(-1, 2)
        if (misses.sum(axis=1) > self._rounding).any():
            self._blocked += np.concatenate(self._elastic.priced())[: len(self._blocked)]
        return misses.T[::-1]

    def _solve(self, series: HighsSeries, numbers: Numbers) -> Status:
        if (status := series.solve(numbers)) == "time_limit":
            raise OutOfTimeError
        return status
