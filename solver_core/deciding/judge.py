"""Runs the stress tests of one decision, all on the same futures, within its time."""

import time
from dataclasses import replace
from functools import cached_property

from solver_core.deciding.foresight import FORESIGHT, sees_the_future
from solver_core.futures.figures import Stress
from solver_core.futures.random_model import RandomModel
from solver_core.futures.stress import Trial, stress_test
from solver_core.history.recording import Recording
from solver_core.model.arrays import Array
from solver_core.model.errors import Notice
from solver_core.stochastic.played_policy import PlayedPolicy

_SECONDS_AFTER_A_STOP = 3
_MOST_TRIALS_KEPT = 12


class Clock:
    """The time that a decision has left. A `thrift` below 1 shortens every part, and leaves more for testing."""

    def __init__(self, recording: Recording, deadline: float, thrift: float = 1) -> None:
        self._recording, self.deadline, self.is_stopped = recording, deadline, False
        self._thrift = thrift

    def part(self, share: float) -> float:
        """Gives the moment by which this share of the remaining time has passed."""
        now = time.monotonic()
        return now + self._thrift * share * (self.deadline - now)

    def heed_stop(self) -> None:
        """Leaves a few seconds after a stop, so that the best plan so far can still be read out and tested."""
        if self._recording.stop and self._recording.stop.is_set():
            self._recording.stop, self.is_stopped = None, True
            self.deadline = min(self.deadline, time.monotonic() + _SECONDS_AFTER_A_STOP)


class Judge:
    def __init__(self, model: RandomModel, futures: int, recording: Recording, clock: Clock) -> None:
        self._model, self._futures, self._recording, self._clock = model, futures, recording, clock
        self._trials: dict[tuple[bytes, float, bool, PlayedPolicy | None], Trial] = {}
        self.warnings: list[Notice] = []

    def stress(self, plan: Array, spent: float = 0, is_broken: bool = False) -> Stress | None:
        trial = self.trial(plan, spent, is_broken)
        return trial.stress if trial else None

    def trial(
        self, plan: Array, spent: float = 0, is_broken: bool = False, policy: PlayedPolicy | None = None
    ) -> Trial | None:
        """`spent` is the share of its tolerances that the plan uses. A broken plan fails a limit that is certain."""
        if not (futures := self._futures):
            return None
        fixed = plan[~(policy.is_later if policy else self._model.adjustable)]
        if (key := (fixed.tobytes(), spent, is_broken, policy)) in self._trials:
            return self._trials[key]

        def goes_on(done: int) -> bool:
            self._recording.report(f"stress test, {done:,} of {futures:,} futures", self._recording.iterations)
            return not (self._recording.stop and self._recording.stop.is_set())

        if policy:
            policy.deadline = self._clock.deadline
        trial = stress_test(self._model, plan, futures, self._clock.deadline, goes_on, spent, is_broken, policy)
        if trial is None or trial.stress.futures < futures:
            self.warnings.append(
                Notice("stress_cut_short", f"The time limit came before all {futures:,} futures were drawn.")
            )
        if trial and not policy and self._foresight:
            self.warnings.append(self._foresight)
            trial = trial._replace(stress=replace(trial.stress, assumption=f"{trial.stress.assumption} {FORESIGHT}"))
        if trial and len(self._trials) < _MOST_TRIALS_KEPT:
            self._trials[key] = trial
        return trial

    @cached_property
    def _foresight(self) -> Notice | None:
        return sees_the_future(self._model)
