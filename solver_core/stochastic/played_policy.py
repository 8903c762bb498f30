"""A policy as the stress test plays it: period by period, on futures that it was not trained on."""

from math import inf

import numpy as np
from scipy.sparse import csr_array

from solver_core.futures.outcomes import Block
from solver_core.futures.random_model import Kind, RandomModel
from solver_core.futures.recourse import Adjusted, portion_for
from solver_core.model.arrays import Array
from solver_core.model.tolerances import CERTIFIED, NOISE
from solver_core.stochastic.known_past import KnownPast
from solver_core.stochastic.policy import Limits, Policy


class PlayedPolicy:
    """It is the stress test's `Adjuster`. Each stage's problem holds only the numbers that are known by then."""

    def __init__(self, model: RandomModel, policy: Policy, past: KnownPast) -> None:
        self.past = past
        self._model, self._policy, self.deadline = model, policy, inf
        self.stages = policy.staged.column_stages[: len(model.adjustable)]
        self.is_later, problem = self.stages > 0, model.problem
        has_later = np.bincount(problem.entry_rows, self.is_later[problem.entry_columns], len(model.rhs)) > 0
        self._rows, self.block_rows = np.flatnonzero(has_later), np.flatnonzero(has_later | model.watched_rows)
        self.places, self._deviations_at = self.block_rows.searchsorted(self._rows), model.deviations_of()
        self._cells = np.flatnonzero(np.append(self.is_later, False)[model.columns])
        # This sums the cells' changes by row, and after the rows by objective.
        is_cost, owners = model.kinds[self._cells] == Kind.COST, model.owners[self._cells]
        places = np.where(is_cost, len(self._rows) + owners, self._rows.searchsorted(owners)), np.arange(len(owners))
        self._sums = csr_array((np.ones(len(owners)), places), (len(self._rows) + len(model.costs), len(owners)))

    @property
    def portion(self) -> int:
        lp = self._policy.staged.program.lp
        return portion_for(
            sum(lp.matrix.shape) + len(lp.matrix.values), bool(lp.integer[: len(self.is_later)][self.is_later].any())
        )

    def plans(self, numbers: Array) -> Array:
        """Gives the problem's variables in each future, for the numbers that `past` gives."""
        known = [numbers] * self._policy.staged.last
        return self._policy.play(known, Limits(self.deadline, None))[:, : len(self.is_later)]

    def adjust(self, block: Block, spent: float) -> Adjusted:
        model, rows, deviations = self._model, self._rows, self._deviations_at(block.shares.T)
        plans = self.plans(self.past.numbers(block.shares.T))
        later = np.where(self.is_later, plans, 0).T
        changes = self._sums @ (deviations[:, self._cells].T * later[model.columns[self._cells]])
        activities = model.matrix[rows] @ later + changes[: len(rows)]
        excess = block.excess[self.places] + activities
        misses = np.maximum(excess - model.above[rows, None], model.below[rows, None] - excess)
        misses -= block.tolerances[self.places]
        sizes = np.abs(plans.T)
        rounding = abs(model.matrix[rows]) @ (CERTIFIED * sizes + 1000 * NOISE * sizes.max(axis=0))
        return Adjusted(np.where(misses <= rounding, 0, misses), activities, model.costs @ later + changes[len(rows) :])

    def bottlenecks(self) -> dict[str, int]:
        return {}
