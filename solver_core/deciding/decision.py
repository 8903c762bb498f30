"""A solve that draws futures: a planner chooses the plan, the method reads it out, and the stress test judges it."""

import time
from dataclasses import replace

import numpy as np

from solver_core.crisp.run import WarmStart
from solver_core.deciding import risk_warnings
from solver_core.deciding.certainty import changes_for_certainty
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.findings import Findings
from solver_core.deciding.judge import Clock, Judge
from solver_core.deciding.ladder import ladder_of
from solver_core.deciding.planners.planner import Aim, Outcome
from solver_core.deciding.planners.ranked import RankedPlanner
from solver_core.deciding.planners.registry import planner_for
from solver_core.deciding.targets import checked_status, reliability_of
from solver_core.futures.random_model import RandomModel
from solver_core.history.recording import Recording
from solver_core.judging.given_plan import BREAKS_LIMITS
from solver_core.model.errors import Notice
from solver_core.model.problem import Problem
from solver_core.regions.formulation import Formulation
from solver_core.reliability.search import unmeetable_equalities
from solver_core.solving.attempt import Attempt, attempt
from solver_core.solving.preparation import Setup
from solver_core.solving.readings import Reading

# These are shares of the time that is left. The rest is for the last solve and the stress test.
_SHARE_FOR_SEARCH, _SHARE_FOR_ADVICE = 0.6, 0.1
_MOST_PLANS_STRESSED = 200


class Decision:
    def __init__(
        self, problem: Problem, setup: Setup, formulation: Formulation, recording: Recording, deadline: float
    ) -> None:
        self._problem, self._setup, self._recording = problem, setup, recording
        self._model, self._solver = (
            RandomModel(problem, setup.options),
            CrispSolver(problem, setup, formulation, recording),
        )
        planner = RankedPlanner if setup.method.judges_a_plan else planner_for(setup.options)
        self._planner, self._target = planner(self._model, self._solver), setup.options.reliability
        self._clock = Clock(recording, deadline)
        self._judge = Judge(self._model, setup.futures, recording, self._clock)
        self._warnings: list[Notice] = []

    def make(self, warm_start: WarmStart | None) -> tuple[Attempt, Findings]:
        clock, is_searched = self._clock, not self._setup.method.judges_a_plan
        outcome = self._planner.plan(Aim(self._target), clock.part(_SHARE_FOR_SEARCH))
        solved = self._read_out(outcome, warm_start)
        reading, findings = self._judged(solved, outcome)
        is_short = reading.status in ("infeasible", "target_missed") and self._model.fuzzy_rows.any()
        if is_searched and self._target and is_short and not clock.is_stopped:
            changes = changes_for_certainty(self._model, self._solver, clock.part(_SHARE_FOR_ADVICE))
            self._warnings += risk_warnings.room_needed(changes, bool(reading.relaxation))
        if self._setup.options.ladder and not clock.is_stopped:
            spent = self._tolerance_spent(reading)
            rungs = list(ladder_of(self._planner, self._judge, clock, reading, findings.stress, spent))
            findings = replace(findings, ladder=rungs)
            if any(each.status == "time_limit" and each.reliability != (self._target or 0) for each in rungs):
                message = "The time limit came before every rung of the ladder was settled."
                self._warnings.append(Notice("ladder_cut_short", message))
        if findings.stress and not self._model.adjustable.any():
            reading = self._with_other_plans_judged(reading)
        warnings = [*solved.warnings, *dict.fromkeys([*self._judge.warnings, *self._warnings])]
        return replace(solved, reading=reading, warnings=warnings), findings

    def _read_out(self, outcome: Outcome, warm_start: WarmStart | None) -> Attempt:
        """Solves the outcome's formulation once more, this time with its history and its certificate."""
        setup = self._setup
        if outcome.formulation is not self._solver.formulation:
            setup, warm_start = self._solver.setup, None
            self._clock.heed_stop()
        solved = attempt(self._problem, setup, outcome.formulation, self._recording, self._clock.deadline, warm_start)
        self._clock.heed_stop()
        return solved

    def _judged(self, solved: Attempt, outcome: Outcome) -> tuple[Reading, Findings]:
        reading = solved.reading
        if not reading.plan:
            return reading, Findings()
        plan, is_searched = reading.plan.numbers.astype(float), not self._setup.method.judges_a_plan
        is_broken = any(each.code == BREAKS_LIMITS for each in solved.warnings)
        stress = self._judge.stress(plan, self._tolerance_spent(reading), is_broken)
        if len(equalities := np.flatnonzero(unmeetable_equalities(self._model, plan))):
            self._warnings.append(risk_warnings.fuzzy_equalities(self._problem, self._model.adjustable, equalities))
        self._warnings += risk_warnings.about_the_model(
            self._model, self._target, self._setup.options.needs_planner and is_searched
        )
        self._warnings += outcome.warnings
        if stress and self._model.adjustable.any():
            self._warnings += risk_warnings.better_on_paper(reading.objectives, stress)
        if not self._target:
            return reading, Findings(stress)
        status = outcome.status if reading.status == "optimal" else reading.status
        status = checked_status(status, self._target, stress, is_searched)
        names = [self._problem.constraints[row] for row in equalities.tolist()]
        reliability = reliability_of(status, self._target, stress, names, outcome.crisp_limits)
        if not reliability.reached:
            self._warnings.append(
                risk_warnings.target_missed(self._target, stress, reliability.in_the_way, status, is_searched)
            )
        return replace(reading, status=status), Findings(stress, reliability)

    def _with_other_plans_judged(self, reading: Reading) -> Reading:
        """Gives each point of a front, and the like, a share of its own, since the main plan's does not apply."""
        details = dict(reading.details)
        for name, plans in reading.other_plans.items():
            details[name] = []
            for at, (entry, plan) in enumerate(zip(reading.details[name], plans, strict=True)):
                is_due = at < _MOST_PLANS_STRESSED and time.monotonic() < self._clock.deadline
                stress = self._judge.stress(plan.astype(float)) if plan is not None and is_due else None
                details[name].append(entry | {"holds": stress and stress.holds})
        return replace(reading, details=details)

    def _tolerance_spent(self, reading: Reading) -> float:
        is_spent = reading.satisfaction is not None and "tolerance" in self._setup.method.uses
        return 1 - (reading.satisfaction or 0) if is_spent else 0
