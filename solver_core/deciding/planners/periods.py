"""The best policy over periods: what to do now, given that each later decision will know only the past."""

import time
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isfinite, log

import numpy as np

from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.measures import pinned
from solver_core.deciding.planners.planner import Aim, Outcome, Planner
from solver_core.futures.adjustment import objective_weights
from solver_core.futures.random_model import RandomModel
from solver_core.futures.recourse import OutOfTimeError
from solver_core.futures.stress import stress_test
from solver_core.futures.tail import risk_of
from solver_core.history.search_trace import SearchTrace
from solver_core.model.arrays import Array
from solver_core.model.errors import Notice
from solver_core.model.options import Options
from solver_core.model.periods import timetable
from solver_core.reliability.search import SLACK
from solver_core.solving.readings import ResultStatus
from solver_core.stochastic.known_past import KnownPast
from solver_core.stochastic.played_policy import PlayedPolicy
from solver_core.stochastic.policy import Limits, Policy
from solver_core.stochastic.samples import FIRST_STREAM, REPLICATIONS, confident_bound
from solver_core.stochastic.staged_program import StagedProgram
from solver_core.stochastic.training import Trained, Training, guarded, outcomes_for

# Work is counted roughly in microseconds.
_WORK_FOR_THE_PLAN, _WORK_FOR_ANOTHER, _MOST_WORK_FOR_A_BOUND = 12e6, 3e6, 3e6
_MOST_TRIES, _LEAST_REACH, _WIDEST_REACH = 7, 0.05, 3.0
# A policy that takes this much of the risk that it may is near enough.
_NEAR_ENOUGH, _AIM = 0.85, 0.93
_PLAYING_STREAM = FIRST_STREAM + REPLICATIONS + 1
_LONGEST_GRACE = 2  # seconds past the search's deadline, to play a policy at the ranked numbers


@dataclass(frozen=True, eq=False)
class _Try:
    reach: float  # of the outcomes that it was trained on
    policy: PlayedPolicy
    now: Array
    trained: Trained
    rounds: SearchTrace
    work: float
    share: float = 1.0  # of futures in which it holds
    loss: float = 0.0


class PeriodsPlanner(Planner):
    measures = ("ranked", "mean", "cvar")

    def __init__(self, model: RandomModel, solver: CrispSolver) -> None:
        super().__init__(model, solver)
        self._table = timetable(self.problem, solver.options)
        self._starts: list[Outcome] = []
        self._chosen: dict[Aim, _Try] = {}
        self._tries: dict[tuple[bool, float], list[_Try]] = {}
        self._policies: dict[tuple[bool, float, int], dict[float, Policy]] = {}  # by their reach
        self._following: dict[bytes, PlayedPolicy | None] = {}

    @classmethod
    def is_asked_for(cls, options: Options) -> bool:
        return bool(options.periods) and super().is_asked_for(options)

    def plan(self, aim: Aim, deadline: float) -> Outcome:
        formulation = self.solver.formulation
        if aim.reliability is None and self.solver.options.measure in (None, "ranked"):
            return Outcome(formulation)
        if (start := self._start(deadline)).plan is None:
            return start
        found, status = self._search(aim, None, deadline)
        if found is None:
            return Outcome(formulation, None, status)
        found = self._chosen[aim] = self._no_worse_than_by_mean(found, aim, deadline)
        found.policy.deadline = max(deadline, time.monotonic() + _LONGEST_GRACE)
        try:
            plan = found.policy.plans(found.policy.past.numbers_at_ranks(self.solver.options.row_weights))[0]
        except OutOfTimeError:
            return Outcome(formulation, None, "time_limit")
        if not np.isfinite(plan).all():
            return Outcome(formulation, None, "numerical_trouble")
        settled = pinned(
            replace(formulation, region=formulation.ranked_region),
            plan,
            ~self.model.adjustable | ~found.policy.is_later,
        )
        no_duals = np.full(len(self.model.rhs), np.nan)
        return Outcome(settled, plan, status, self._warnings, duals=no_duals, rounds=found.rounds, policy=found.policy)

    @property
    def affords_tails(self) -> bool:
        return all(each.trained.is_settled and each.work < _MOST_WORK_FOR_A_BOUND for each in self._chosen.values())

    def on_paper(self, aim: Aim, deadline: float) -> Outcome | None:
        if aim not in self._chosen:
            return None
        found = self.careless(deadline)
        if found.plan is None or found.policy is None:
            return None
        is_now = ~found.policy.is_later
        return replace(found, formulation=pinned(found.formulation, found.plan, is_now))

    def careless(self, deadline: float) -> Outcome:
        found = super().careless(deadline)
        policy = None if found.plan is None else self.policy_for(found.plan, deadline)
        return (
            replace(found, policy=policy)
            if policy
            else replace(found, plan=None, status="time_limit" if found.plan is not None else found.status)
        )

    def policy_for(self, plan: Array, deadline: float) -> PlayedPolicy | None:
        options, key = self.solver.options, np.where(self._table.stages == 0, plan, 0).tobytes()
        if key not in self._following:
            aim = Aim(options.reliability, options.tail_weight)
            if aim in self._chosen:  # It takes the same care as the plan that it is compared with.
                found = self._trained(aim, self._chosen[aim].reach, plan, deadline)
            else:
                found = self._search(aim, plan, deadline)[0]
            self._following[key] = found.policy if found and found.trained.status == "optimal" else None
        return self._following[key]

    def bound(self, aim: Aim, outcome: Outcome, deadline: float) -> float | None:
        found = self._chosen.get(aim)
        if found is None or found.work > _MOST_WORK_FOR_A_BOUND or len(self.problem.objectives) > 1:
            return None
        if (aim.reliability and found.trained.has_missed) or not found.policy.past.is_all_that_the_past_tells:
            return None
        tries = [found, *(self._trained(aim, 1, None, deadline, at) for at in range(1, REPLICATIONS))]
        optima = [each.trained.bound if each else -inf for each in tries]
        return confident_bound(optima) + self._staged(aim).program.lp.offset if all(map(isfinite, optima)) else None

    def _search(self, aim: Aim, given: Array | None, deadline: float) -> tuple[_Try | None, ResultStatus]:
        """Trains on outcomes that reach further or less far, until a policy is reliable enough with little to spare."""
        tries = self._tries.setdefault((aim.reliability is None, aim.tail_weight), []) if given is None else []
        target = min(aim.reliability or 0, 0.9999)
        for _ in range(_MOST_TRIES):
            if (reach := _next_reach(tries, target)) is None:
                break
            found = self._trained(aim, reach, given, deadline)
            if found and found.trained.status not in ("optimal", "time_limit"):
                return None, found.trained.status
            if found and target and (found.trained.has_missed or tries or not self._always_holds(found, deadline)):
                found = self._played(found, aim, deadline)
            tries += [found] if found else []
            if found is None or found.trained.status == "time_limit":
                return _best(tries, target), "time_limit"
        best = _best(tries, target)
        return best, "target_missed" if best and best.share < target - SLACK else "optimal"

    def _no_worse_than_by_mean(self, found: _Try, aim: Aim, deadline: float) -> _Try:
        """A tail is slow to learn, so on a large model the policy for the mean may have the better tail."""
        if not aim.tail_weight or found.trained.is_settled:
            return found
        other, status = self._search(replace(aim, tail_weight=0), None, deadline)
        if other is None or status != "optimal":
            return found
        return min((self._played(each, aim, deadline) for each in (found, other)), key=lambda each: each.loss)

    def _always_holds(self, found: _Try, deadline: float) -> bool:
        return self._played(found, Aim(), deadline, 200).share == 1

    def _trained(
        self, aim: Aim, reach: float, given: Array | None, deadline: float, replication: int = 0
    ) -> _Try | None:
        """Gives None if the time ran out before there was a policy."""
        model, recording = self.model, self.solver.recording
        past = KnownPast(model, self._table, self._staged(aim))
        staged = past.staged
        on_paper = self._start(deadline).plan if given is None else given
        assert on_paper is not None
        policy = Policy(staged if given is None else staged.starting_with(given), on_paper, model.fuzzy_rows)
        # Outcomes that reach less far lose no more, so the cuts that they gave are still lower bounds.
        trained_alike = self._policies.setdefault((aim.reliability is None, aim.tail_weight, replication), {})
        if earlier := [each for each in trained_alike if each <= reach]:
            policy.inherit(trained_alike[max(earlier)])
        rounds, stream = SearchTrace(self.problem.objectives[0].sign), FIRST_STREAM + replication
        outcomes = guarded(past, outcomes_for(past, policy, stream), reach)
        training = Training(
            policy, outcomes, model.random(_PLAYING_STREAM + 1 + replication), Limits(deadline, recording.stop)
        )

        def tell(bound: float) -> None:
            rounds.add(inf, bound + staged.program.lp.offset)
            recording.report("training a policy", recording.iterations, rounds)

        is_first = len(self._policies) == 1 and not trained_alike
        try:
            trained = training.run(on_paper, _WORK_FOR_THE_PLAN if is_first else _WORK_FOR_ANOTHER, tell)
        except OutOfTimeError:
            return None
        trained_alike[reach] = policy
        return _Try(reach, PlayedPolicy(model, policy, past), policy.now[: len(on_paper)], trained, rounds, policy.work)

    def _played(self, found: _Try, aim: Aim, deadline: float, futures: int | None = None) -> _Try:
        stop, futures = self.solver.recording.stop, futures or int(np.clip(4 * found.policy.portion, 500, 6000))
        trial = stress_test(
            self.model,
            found.now,
            futures,
            deadline,
            lambda _: not (stop and stop.is_set()),
            policy=found.policy,
            stream=_PLAYING_STREAM,
        )
        if trial is None:
            return replace(found, share=0.0, loss=inf)
        losses = self._weights @ trial.values
        loss = risk_of(losses, self.model.tail, aim.tail_weight) if np.isfinite(losses).all() else inf
        return replace(found, share=trial.stress.holds, loss=loss)

    def _staged(self, aim: Aim) -> StagedProgram:
        model, region, rules = self.model, self.solver.formulation.region, self.solver.setup.rules
        drawn = model.adjustable_rows | ~model.fuzzy_rows | (aim.reliability is not None)
        is_ruled = np.append(~drawn | (rules.asked & ~model.adjustable_rows if rules else False), True)[
            region.row_owners
        ]
        ruled = region.select(np.flatnonzero(is_ruled), np.arange(len(region.columns)))
        staged = StagedProgram.of(
            model, self._table, len(self.solver.options.periods or ()), self._weights, drawn, ruled
        )
        return staged.with_tail(model.tail, aim.tail_weight) if aim.tail_weight else staged

    def _start(self, deadline: float) -> Outcome:
        if not self._starts or self._starts[0].status == "time_limit":
            self._starts[:] = [Planner.careless(self, deadline)]
        return self._starts[0]

    @property
    def _warnings(self) -> list[Notice]:
        if (name := self.solver.setup.method.name) == "fnlp":
            return []
        message = (
            f"A policy over periods adds the objectives up by their weights and priorities, and does not use {name}."
        )
        return [Notice("ignored_input", message)]

    @cached_property
    def _weights(self) -> Array:
        signs = np.array([float(each.sign) for each in self.problem.objectives])
        return signs if len(signs) == 1 else signs * objective_weights(self.problem)


def _best(tries: list[_Try], target: float) -> _Try | None:
    if reliable := [each for each in tries if each.share >= target]:
        return min(reliable, key=lambda each: each.loss)
    return max(tries, key=lambda each: each.share, default=None)


def _next_reach(tries: list[_Try], target: float) -> float | None:
    """Gives the reach to train with next, or None if the tries so far settle the question."""
    if not tries:
        return 1.0
    if not target or (tries[0].share == 1 and not tries[0].trained.has_missed):
        return None
    allowed = -log(target)
    safe = min((each for each in tries if each.share >= target), key=lambda each: each.reach, default=None)
    below = [each for each in tries if each.share < target and (safe is None or each.reach < safe.reach)]
    risky = max(below, key=lambda each: each.reach, default=None)
    if safe is None:
        assert risky is not None
        return (
            None
            if risky.reach >= _WIDEST_REACH
            else min(max(1.08 * risky.reach, 2.5 * risky.reach - 1.5), _WIDEST_REACH)
        )
    if -log(safe.share) >= _NEAR_ENOUGH * allowed or safe.reach <= _LEAST_REACH:
        return None
    if risky is None:
        is_no_gain = any(each.reach > safe.reach and each.loss <= safe.loss for each in tries if each.share >= target)
        return None if is_no_gain else max(safe.reach * (0.6 if safe.share == 1 else 0.8), _LEAST_REACH)
    if safe.reach - risky.reach < 0.004:
        return None
    # Near the end of a triangle, the root of the risk falls in a straight line as the reach grows.
    low, high, aim = ((-log(max(each, 1e-3))) ** 0.5 for each in (safe.share, risky.share, target**_AIM))
    return safe.reach + (risky.reach - safe.reach) * float(np.clip((aim - low) / (high - low), 0.05, 0.95))
