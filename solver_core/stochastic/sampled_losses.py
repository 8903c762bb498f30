"""A plan's loss over a sample of futures, and the cuts that this teaches about other plans."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from solver_core.futures.random_model import NO_COLUMN, RandomModel
from solver_core.futures.tail import tail_mean, tail_shares
from solver_core.model.arrays import Array
from solver_core.stochastic.master import Cuts
from solver_core.stochastic.random_program import OBJECTIVE, RandomProgram
from solver_core.stochastic.sampled_recourse import Losses, SampledRecourse
from solver_core.stochastic.samples import REPLICATIONS, replicated_sample
from solver_core.stochastic.stage import Stage

# Work is counted roughly in microseconds, so that no answer depends on the clock.
_WORK_OF_A_ROUND, _WORK_OF_A_TINY_PROGRAM = 500_000, 75
_FEWEST_FUTURES, _USUAL_FUTURES, _MOST_FUTURES, _MOST_FUTURES_WITHOUT_RECOURSE = 32, 1024, 4096, 16384
_MOST_NUMBERS = 4_000_000
_ESTIMATES, _FEWEST_GROUPS, _ENTRIES_OF_A_ROUND = 192, 8, 30_000
_MOST_UNFIT_FUTURES = 16  # of a round, that teach where plans fit


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Of one plan, over the futures of some groups."""

    plan: Array  # of the fixed variables
    groups: range
    recourse: Losses
    losses: Array  # by future, without the mean cost of the fixed variables
    weights: Array
    fixed_cost: float
    prices: Array  # of misses, at the time

    def risk(self, tail: float, tail_weight: float) -> float:
        # The fixed variables' costs deviate by 0 on average, whatever this sample makes of them.
        mean = float(np.average(self.recourse.by_part.sum(axis=1), weights=self.weights))
        in_tail = tail_mean(self.losses, tail, self.weights) if tail_weight else 0
        return self.fixed_cost + (1 - tail_weight) * mean + tail_weight * in_tail

    @property
    def deviation(self) -> float:
        mean = np.average(self.losses, weights=self.weights)
        return float(np.sqrt(np.average((self.losses - mean) ** 2, weights=self.weights)))


class SampledLosses:
    """The futures lie in groups. A master problem has an estimate for the mean loss of each independent part in each
    group, then the edge of the tail, and then each group's mean loss beyond that edge (Rockafellar and Uryasev).
    """

    def __init__(self, model: RandomModel, program: RandomProgram, times_usual: int = 1) -> None:
        self.fixed, self.tail = np.flatnonzero(~model.adjustable), model.tail
        rows = np.flatnonzero(model.adjustable_rows)
        self.stage = stage = Stage(program, rows, np.flatnonzero(model.adjustable), self.fixed)
        self.sample = sample = replicated_sample(model, times_usual * _sample_size(stage, len(model.points)))
        self.recourse = SampledRecourse(stage, model.fuzzy_rows[rows], sample.deviations)
        self._costs, terms = program.lp.cost[self.fixed], program.terms
        terms = terms.where((terms.rows == OBJECTIVE) & ~np.append(model.adjustable, False)[terms.columns])
        # By future, how the fixed variables' costs deviate, and last the constant.
        places = np.where(terms.columns == NO_COLUMN, len(self.fixed), self.fixed.searchsorted(terms.columns))
        self._cost_changes = terms.changes(sample.deviations)
        self._cost_places = csr_array(
            (np.ones(len(places)), (np.arange(len(places)), places)), (len(places), len(self.fixed) + 1)
        )
        count, self._parts = len(sample.weights), self.recourse.part_count
        width = int(stage.is_linked.sum()) + len(places) + 1
        # More cuts in a round save rounds, which is worth a larger master problem only if a round is dear.
        entries = _ENTRIES_OF_A_ROUND // (1 if len(stage.columns) else 8)
        estimates = _ESTIMATES // (1 if len(stage.columns) else 4) // (6 if model.problem.integer.any() else 1)
        wanted = max(min(estimates // self._parts, entries // width), _FEWEST_GROUPS)
        self.groups = min(ceil(wanted / REPLICATIONS) * REPLICATIONS, count)
        self._starts = np.arange(self.groups + 1) * count // self.groups
        self._group_of = np.arange(self.groups).repeat(np.diff(self._starts))
        self._group_weights = np.bincount(self._group_of, sample.weights)
        self._edge = len(self.fixed) + self.groups * self._parts
        self.floors = np.append(np.full(self.groups * self._parts + 1, -np.inf), np.zeros(self.groups))

    def costs(self, groups: range, tail_weight: float) -> Array:
        """Of the fixed variables and the estimates, in the problem over these groups."""
        weights = np.where(np.isin(np.arange(self.groups), groups), self._group_weights, 0)
        weights /= weights.sum()
        means = (1 - tail_weight) * weights.repeat(self._parts)
        return np.concatenate([self._costs, means, [tail_weight], tail_weight / self.tail * weights])

    def evaluate(self, plan: Array, groups: range) -> Evaluation:
        span = range(self._starts[groups.start], self._starts[groups.stop])
        found, weights = self.recourse.losses(plan, span), self.sample.weights[span]
        direct = self._cost_changes[span.start : span.stop] @ (self._cost_places @ np.append(plan, 1))
        losses, cost = found.by_part.sum(axis=1) + direct, float(self._costs @ plan)
        return Evaluation(plan, groups, found, losses, weights / weights.sum(), cost, self.recourse.prices)

    def mean_cuts(self, at: Evaluation) -> Cuts:
        means, parts = self._group_means(at, np.ones(len(at.losses))), self.recourse.row_parts
        slopes = self.stage.slopes(means, at.recourse.duals, self._deviations(at), parts)
        limits, first = (means @ at.recourse.by_part).ravel() - slopes @ at.plan, at.groups.start * self._parts
        estimates = eye_array(len(limits), len(self.floors), k=first)
        return Cuts(hstack([-slopes, estimates]), limits, np.array(at.groups).repeat(self._parts))

    def tail_cuts(self, at: Evaluation, edge: float) -> Cuts:
        """From the futures whose loss is at least `edge`. Their groups are numbered after those of the mean."""
        means = self._group_means(at, (at.losses >= edge).astype(float))
        span = slice(self._starts[at.groups.start], self._starts[at.groups.stop])
        direct = csr_array(means @ self._cost_changes[span]) @ self._cost_places
        slopes = self.stage.slopes(means, at.recourse.duals, self._deviations(at)) + direct[:, :-1]
        shares, count = means.sum(axis=1), len(at.groups)
        beyond = eye_array(count, self.groups, k=at.groups.start)
        matrix = hstack([-slopes, csr_array((count, self.groups * self._parts)), csr_array(shares[:, None]), beyond])
        cuts = Cuts(matrix, means @ at.losses - slopes @ at.plan, self.groups + np.array(at.groups), edge == -np.inf)
        return cuts.where(shares > 0)

    def edge_of(self, at: Evaluation) -> float:
        """The least loss in the tail, which is the value at risk."""
        return float(at.losses[tail_shares(at.losses, at.weights, self.tail) > 0].min())

    def estimated_edge(self, point: Array) -> float:
        return float(point[self._edge])

    def feasibility_cuts(self, at: Evaluation) -> tuple[Cuts, Array] | None:
        """Gives cuts that every plan which fits must meet, and the futures behind them, unless the plan fits."""
        futures = self._starts[at.groups.start] + np.flatnonzero(~at.recourse.fits)
        if not len(futures) or (found := self.recourse.shortfalls(at.plan, futures)).fits.all():
            return None
        misses = np.where(found.fits[:, None], 0, found.by_part)
        worst = np.argsort(-misses, axis=0, kind="stable")[: max(_MOST_UNFIT_FUTURES // self._parts, 1)]
        chosen = np.unique(worst)
        deviations, picked = self.sample.deviations[futures[chosen]], np.zeros(misses.shape, dtype=bool)
        picked[worst, np.arange(self._parts)] = True
        slopes = self.stage.slopes(eye_array(len(chosen)), found.duals[chosen], deviations, self.recourse.row_parts)
        limits = misses[chosen].ravel() - slopes @ at.plan
        matrix = hstack([-slopes, csr_array((len(limits), len(self.floors)))])
        cuts = Cuts(matrix, limits, self._group_of[futures[chosen]].repeat(self._parts), is_lasting=True)
        return cuts.where((picked & (misses > 0))[chosen].ravel()), futures[chosen]

    def duals(self, at: Evaluation, tail_weight: float) -> Array:
        """How the risk moves with the limit of each of the stage's rows."""
        in_tail = tail_shares(at.losses, at.weights, self.tail) / self.tail
        return ((1 - tail_weight) * at.weights + tail_weight * in_tail) @ at.recourse.duals

    def _deviations(self, at: Evaluation) -> Array:
        return self.sample.deviations[self._starts[at.groups.start] : self._starts[at.groups.stop]]

    def _group_means(self, at: Evaluation, counted: Array) -> csr_array:
        """Gives the sparse (groups, futures) that takes each group's mean of the counted futures' values."""
        span = range(self._starts[at.groups.start], self._starts[at.groups.stop])
        groups = self._group_of[span]
        weights = counted * self.sample.weights[span] / self._group_weights[groups]
        return csr_array((weights, (groups - at.groups.start, np.arange(len(span)))), (len(at.groups), len(span)))


def _sample_size(stage: Stage, cells: int) -> int:
    most = _MOST_FUTURES_WITHOUT_RECOURSE
    if len(stage.columns):
        work = (60 + stage.size / 8) * (1 if stage.varies_only_in_limits else 4)
        most = _MOST_FUTURES if work < _WORK_OF_A_TINY_PROGRAM else min(_USUAL_FUTURES, int(_WORK_OF_A_ROUND / work))
    return max(min(most, _MOST_NUMBERS // max(cells, *stage.lp.matrix.shape, 1)), _FEWEST_FUTURES)
