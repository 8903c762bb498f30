"""Trains a policy by Pereira and Pinto's stochastic dual dynamic programming.

Each round plays a few futures forwards, and then goes back through the periods. At each state that was reached it
solves the next period for every outcome, and their mean gives a cut for the period before.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from solver_core.engines.interface import Status
from solver_core.futures.random_model import Sample
from solver_core.futures.recourse import OutOfTimeError
from solver_core.model.arrays import Array
from solver_core.model.tolerances import CERTIFIED
from solver_core.stochastic.first_cuts import add_first_cuts
from solver_core.stochastic.known_past import KnownPast
from solver_core.stochastic.policy import Limits, Policy

_PATHS, _FEWEST_ROUNDS, _MOST_ROUNDS = 3, 10, 400
# Training ends once so many rounds have found the policy to lack less than this share of the turnover on paper.
_PATIENCE, _SETTLED = 8, 2e-4
_SIZE_OF_ALL_OUTCOMES, _FEWEST_OUTCOMES, _MOST_OUTCOMES = 2000, 24, 100
_WEIGHT_OF_GUARDS = 0.02


class Trained(NamedTuple):
    status: Status
    bound: float  # on the mean loss of any policy, if the outcomes were the only ones
    is_settled: bool  # whether further rounds would have taught it little
    has_missed: bool  # whether any state that it tried could not meet an outcome


def outcomes_for(past: KnownPast, policy: Policy, stream: int) -> Sample:
    """Every period takes its own numbers from these futures, as if they did not depend on the other periods."""
    largest = max(each.stage.size for each in policy.problems[1:])
    return past.sample(int(np.clip(_SIZE_OF_ALL_OUTCOMES // max(largest, 1), _FEWEST_OUTCOMES, _MOST_OUTCOMES)), stream)


def guarded(past: KnownPast, outcomes: Sample, reach: float) -> Sample:
    """A policy meets every outcome that it is trained on, so moving the extreme ones steers its reliability.

    A `reach` below 1 draws them in. One above 1 adds outcomes that lie further out, with little weight.
    """
    deviations = outcomes.deviations
    if reach <= 1:
        return outcomes._replace(deviations=deviations.clip(reach * deviations.min(0), reach * deviations.max(0)))
    extreme = np.union1d(deviations.argmin(axis=0), deviations.argmax(axis=0))
    guards = (reach * deviations[extreme]).clip(*past.extremes)
    weights = np.append(
        (1 - _WEIGHT_OF_GUARDS) * outcomes.weights, np.full(len(guards), _WEIGHT_OF_GUARDS / len(guards))
    )
    return Sample(np.vstack([deviations, guards]), weights, False)


class Training:
    def __init__(self, policy: Policy, outcomes: Sample, random: np.random.Generator, limits: Limits) -> None:
        self._policy, self._outcomes, self._random, self._limits = policy, outcomes, random, limits
        self._has_missed = False

    def run(self, on_paper: Array, most_work: float, tell: Callable[[float], None]) -> Trained:
        """`tell` hears the bound after each round. It raises `OutOfTimeError` only if there is no policy yet."""
        policy, bounds, surprises = self._policy, list[float](), list[float]()
        states = np.append(on_paper, np.zeros(policy.width - len(on_paper)))[None]
        try:
            if policy.is_untrained:
                add_first_cuts(policy, self._outcomes, self._random, self._limits)
            for done in range(_MOST_ROUNDS):
                surprises.append(self._go_back(states))
                status, bound = self._decide_now(whole=done % 4 == 0)
                if status != "optimal":
                    return Trained(status, -np.inf, False, self._has_missed)
                bounds.append(bound)
                tell(bound)
                is_settled = np.mean(surprises[-_PATIENCE:]) <= _SETTLED * policy.turnover
                if done >= _FEWEST_ROUNDS and (is_settled or policy.work > most_work):
                    break
                states = policy.play(self._paths(), self._limits, whole=done % 4 == 0)
                states = states[np.isfinite(states).all(axis=1)]
            status, bound = self._decide_now(whole=True)
        except OutOfTimeError:
            if not bounds:
                raise
            return Trained("time_limit", bounds[-1], False, self._has_missed)
        return Trained(status, bound, bool(is_settled), self._has_missed)

    def _decide_now(self, whole: bool) -> tuple[Status, float]:
        """Only a solve with whole numbers changes what the policy does now, so that is a plan at any moment."""
        policy, first = self._policy, self._policy.problems[0]
        found = first.solve(policy.now[None], self._outcomes.deviations[:1], self._limits, whole)
        if found.statuses[0] == "optimal" and (whole or not first.stage.lp.integer.any()):
            policy.now[first.stage.columns] = found.values[0, :-1]
        return found.statuses[0].item(), float(found.losses[0])

    def _paths(self) -> list[Array]:
        deviations, weights = self._outcomes.deviations, self._outcomes.weights
        # Rare outcomes lead to the states in which a policy fails, so they are tried more often than they occur.
        chances = (weights + 1 / len(weights)) / 2
        return [deviations[self._random.choice(len(weights), _PATHS, p=chances)] for _ in self._policy.problems[1:]]

    def _go_back(self, states: Array) -> float:
        """Gives how far the new cuts lie above the old ones along a path, which tells how much the policy lacks."""
        problems, outcomes, surprise = self._policy.problems, self._outcomes, 0.0
        for problem, before in zip(problems[:0:-1], problems[-2::-1], strict=True):
            earlier = problem.stage.earlier
            tried = np.zeros_like(states)
            tried[:, earlier] = states[:, earlier]
            tried = np.unique(tried, axis=0)
            if not len(tried):
                return np.inf
            deviations = np.tile(outcomes.deviations, (len(tried), 1))
            found = problem.solve(tried.repeat(len(outcomes.weights), axis=0), deviations, self._limits, whole=False)
            self._has_missed |= bool((found.misses > CERTIFIED * np.abs(tried).max()).any())
            means, slopes = csr_array(kron(eye_array(len(tried)), outcomes.weights[None])), np.zeros_like(tried)
            losses, slopes[:, earlier] = means @ found.losses, problem.slopes(means, found, deviations)
            if (is_sound := np.isfinite(losses)).any():
                surprise += float(np.mean(losses[is_sound] - before.estimates(tried[is_sound])))
                before.add_cuts(slopes[is_sound], losses[is_sound], tried[is_sound])
        return surprise
