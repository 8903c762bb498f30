"""How two plans compare on the same futures."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.findings import Difference
from solver_core.deciding.measures import dominates
from solver_core.deciding.planners.planner import Aim, Outcome
from solver_core.futures.random_model import RandomModel
from solver_core.futures.stress import Z_OF_95, Trial
from solver_core.futures.tail import tail_mean
from solver_core.model.arrays import Array, plain


class Judged(NamedTuple):
    """A plan with its stress test. Its outcome's status has been checked against that test."""

    aim: Aim
    outcome: Outcome
    trial: Trial | None


class Comparer:
    """Compares by the decision's measure. It works with losses, so that lower is better for every objective."""

    def __init__(self, model: RandomModel, solver: CrispSolver) -> None:
        self._model, self._solver = model, solver
        self._signs = np.array([each.sign for each in model.problem.objectives])
        options = solver.options
        self.is_on_paper = options.measure in (None, "ranked") and not (options.periods and options.reliability)
        # With every variable fixed, a plan's mean is known exactly.
        self._has_exact_means = not model.adjustable.any() and not options.periods

    def losses(self, judged: Judged, tail_weight: float, futures: int | None = None) -> Array | None:
        """Gives each objective's loss by the measure, over the first so many futures."""
        plan, trial = judged.outcome.plan, judged.trial
        if plan is None:
            return None
        if self.is_on_paper:
            return self._signs * [float(each.value(plan)) for each in self._solver.formulation.criteria]
        means = self._signs * (self._model.costs @ plan + self._model.constants)
        if self._has_exact_means and not tail_weight:
            return means
        if trial is None or not np.isfinite(losses := self._signs[:, None] * trial.values[:, :futures]).all():
            return None
        means = means if self._has_exact_means else losses.mean(axis=1)
        tails = np.array([tail_mean(each, self._model.tail) for each in losses]) if tail_weight else means
        return means + tail_weight * (tails - means)

    def is_better(self, plan: Judged, other: Judged, tail_weight: float, margin: float = 0) -> bool:
        """Says whether the plan is no worse in any objective, and better in one by `margin` standard errors."""
        trials = [each.trial for each in (plan, other) if each.trial]
        futures = min((each.values.shape[1] for each in trials), default=None)
        own, others = (self.losses(each, tail_weight, futures) for each in (plan, other))
        if own is None or others is None:
            return False
        is_sampled = not self.is_on_paper and (tail_weight or not self._has_exact_means)
        if margin and is_sampled:
            tail = self._model.tail if tail_weight else 1
            own = own + margin * self._errors(*trials) / sqrt(tail)
        return dominates(own, others)

    def difference(self, plan: Judged, other: Judged) -> Difference | None:
        if not plan.trial or not other.trial or plan.outcome.plan is None or other.outcome.plan is None:
            return None
        own, others = (self._signs[0] * each[0] for each in _paired(plan.trial, other.trial))
        if not len(own):
            return Difference(None, None, None, other.trial.stress)
        mean = float(np.mean(others - own))
        if self._has_exact_means:
            mean = float(self._signs[0] * self._model.costs[0] @ (other.outcome.plan - plan.outcome.plan))
        half = Z_OF_95 * float(self._errors(plan.trial, other.trial)[0])
        in_tail = tail_mean(others, self._model.tail) - tail_mean(own, self._model.tail)
        return Difference(plain(mean), plain([mean - half, mean + half]), plain(in_tail), other.trial.stress)

    def _errors(self, trial: Trial, other: Trial) -> Array:
        """The standard error of the mean difference, for each objective."""
        own, others = _paired(trial, other)
        return np.std(own - others, axis=1) / sqrt(max(self._model.trials(own.shape[1]) - 1, 1))


def _paired(trial: Trial, other: Trial) -> tuple[Array, Array]:
    futures = min(trial.values.shape[1], other.values.shape[1])
    own, others = trial.values[:, :futures], other.values[:, :futures]
    is_known = np.isfinite(own + others).all(axis=0)
    return own[:, is_known], others[:, is_known]
