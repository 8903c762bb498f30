"""A solve that draws futures: a planner chooses the plan, the method reads it out, and the stress test judges it."""

import time
from dataclasses import replace
from math import isfinite

import numpy as np

from solver_core.crisp.run import WarmStart
from solver_core.deciding import risk_warnings
from solver_core.deciding.certainty import changes_for_certainty
from solver_core.deciding.comparing import Comparer, Judged
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.findings import BestPossible, Difference, Findings
from solver_core.deciding.foresight import only_first_step, policy_summary
from solver_core.deciding.judge import Clock, Judge
from solver_core.deciding.ladder import Ladder
from solver_core.deciding.planners.planner import Aim, Outcome
from solver_core.deciding.planners.registry import planner_for
from solver_core.deciding.reading_out import read_out
from solver_core.deciding.targets import checked_status, reliability_of
from solver_core.futures.random_model import RandomModel
from solver_core.history.recording import Recording
from solver_core.judging.given_plan import BREAKS_LIMITS, broken_limits, given_plan
from solver_core.model.arrays import plain
from solver_core.model.errors import Notice
from solver_core.model.problem import Problem
from solver_core.regions.formulation import Formulation
from solver_core.reliability.search import SLACK, unmeetable_equalities
from solver_core.solving.attempt import Attempt
from solver_core.solving.preparation import Setup
from solver_core.solving.readings import Reading, ResultStatus

# These are shares of the time that is left. The rest is for the last solve and the stress test.
_SHARE_FOR_SEARCH, _SHARE_FOR_PAPER, _SHARE_FOR_ADVICE, _SHARE_FOR_BOUND = 0.6, 0.3, 0.1, 0.3
_MOST_PLANS_STRESSED = 200


class Decision:
    def __init__(
        self, problem: Problem, setup: Setup, formulation: Formulation, recording: Recording, deadline: float
    ) -> None:
        self._problem, self._setup, self._options = problem, setup, setup.options
        self._model = model = RandomModel(problem, setup.options)
        self._solver = solver = CrispSolver(problem, setup, formulation, recording)
        self._planner, self._comparer = planner_for(setup.options)(model, solver), Comparer(model, solver)
        self._aim = Aim(setup.options.reliability, setup.options.tail_weight)
        self._is_searched = not setup.method.judges_a_plan
        # Each future is then an integer search of its own, so the stress test needs most of the time.
        self._clock = Clock(recording, deadline, 0.4 if problem.integer[model.adjustable].any() else 1)
        self._judge = Judge(model, setup.futures, recording, self._clock)
        self._warnings: list[Notice] = []
        self._spent = 0.0  # the share of its tolerances that the main plan uses, which the others may use too

    def make(self, warm_start: WarmStart | None) -> tuple[Attempt, Findings]:
        clock, found = self._clock, Outcome(self._solver.formulation)
        if self._is_searched:
            found = self._planner.plan(self._aim, clock.part(_SHARE_FOR_SEARCH))
        solved, main = self._judged(found, warm_start)
        self._spent = self._tolerance_spent(solved.reading)
        paper = self._on_paper(main)
        if paper and self._prefers(paper, main):
            status: ResultStatus = "time_limit" if main.outcome.status == "time_limit" else "optimal"
            solved, main = self._judged(replace(paper.outcome, status=status), None)
        comparison, bound, rungs = self._comparison(main), self._bound(found), None
        if self._options.ladder and not clock.is_stopped:
            ladder = Ladder(self._planner, self._judge, clock, main, self._spent)
            if ladder.main is not main:
                solved, main = self._judged(ladder.main.outcome, None)
                comparison = self._comparison(main)
            rungs = ladder.rungs(main)
            if ladder.is_cut_short:
                message = "The time limit came before every rung of the ladder was settled."
                self._warnings.append(Notice("ladder_cut_short", message))
        findings = replace(
            self._findings(solved.reading, main),
            ladder=rungs,
            gain=self._gain(main, paper),
            comparison=comparison,
            best_possible=self._best_possible(main, bound),
        )
        reading = replace(solved.reading, status=main.outcome.status)
        if main.trial and not self._model.adjustable.any() and not self._options.periods:
            reading = self._with_other_plans_judged(reading)
        warnings = [*solved.warnings, *dict.fromkeys([*self._judge.warnings, *self._warnings])]
        return replace(solved, reading=reading, warnings=warnings), findings

    def _judged(self, outcome: Outcome, warm_start: WarmStart | None) -> tuple[Attempt, Judged]:
        """Reads the outcome's plan out and tests it. The outcome that comes back has that plan and its status."""
        solved = read_out(self._solver, self._setup, outcome, self._clock, warm_start)
        reading, target = solved.reading, self._aim.reliability
        if not reading.plan:
            return solved, Judged(self._aim, replace(outcome, plan=None, status=reading.status), None)
        plan, is_broken = (
            reading.plan.numbers.astype(float),
            any(each.code == BREAKS_LIMITS for each in solved.warnings),
        )
        judged = self._tested(replace(outcome, plan=plan), self._tolerance_spent(reading), is_broken)
        status = outcome.status if reading.status == "optimal" else reading.status
        if target:
            status = checked_status(status, target, judged.trial.stress if judged.trial else None, self._is_searched)
        return solved, judged._replace(outcome=replace(judged.outcome, status=status))

    def _tested(self, outcome: Outcome, spent: float = 0, is_broken: bool = False) -> Judged:
        assert outcome.plan is not None
        if self._options.periods and self._setup.futures and outcome.policy is None:
            outcome = replace(
                outcome, policy=self._planner.policy_for(outcome.plan, self._clock.part(_SHARE_FOR_SEARCH))
            )
            if outcome.policy is None:
                self._warnings.append(
                    Notice(
                        "stress_cut_short",
                        "A plan was not tested, since no policy was trained in time to go on from its first step.",
                    )
                )
                return Judged(self._aim, outcome, None)
        assert outcome.plan is not None
        return Judged(self._aim, outcome, self._judge.trial(outcome.plan, spent, is_broken, outcome.policy))

    def _on_paper(self, main: Judged) -> Judged | None:
        """Gives the plan that the objectives on paper would have chosen, if they have not chosen the main one."""
        if not self._is_searched or self._clock.is_stopped or main.outcome.status in ("infeasible", "unbounded"):
            return None
        outcome = self._planner.on_paper(self._aim, self._clock.part(_SHARE_FOR_PAPER))
        return None if outcome is None or outcome.plan is None else self._tested(outcome, self._spent)

    def _prefers(self, paper: Judged, main: Judged) -> bool:
        """A sample can mislead a search, so its plan must beat the plan on paper on futures that neither has seen."""
        if main.outcome.plan is None:
            return paper.outcome.status == "optimal"
        if not paper.trial or not main.trial or paper.outcome.status != "optimal":
            return False
        holds, target = paper.trial.stress.holds, self._aim.reliability
        if (
            not self._options.has_row_reliabilities
            and holds < min(target or 1, main.trial.stress.holds if main.outcome.status == "optimal" else 1) - SLACK
        ):
            return False
        return main.outcome.status == "target_missed" or self._comparer.is_better(paper, main, self._aim.tail_weight)

    def _gain(self, main: Judged, paper: Judged | None) -> Difference | None:
        if paper is None and self._is_searched and self._planner.is_on_paper_anyway(self._aim):
            paper = main
        return self._comparer.difference(main, paper) if paper else None

    def _comparison(self, main: Judged) -> Difference | None:
        if self._options.against is None or not main.trial:
            return None
        problem, formulation = self._problem, self._solver.formulation
        plan = given_plan(problem, self._options, "against")
        if faults := broken_limits(problem, self._options, formulation.ranked_region, plan):
            message = f"The plan in the option against breaks {' and '.join(faults)}, so it holds in no future."
            self._warnings.append(Notice("against_breaks_limits", message))
        return self._comparer.difference(main, self._tested(Outcome(formulation, plan), self._spent, bool(faults)))

    def _bound(self, found: Outcome) -> float | None:
        if found.plan is None or self._clock.is_stopped or not self._setup.futures:
            return None
        return self._planner.bound(self._aim, found, self._clock.part(_SHARE_FOR_BOUND))

    def _best_possible(self, main: Judged, bound: float | None) -> BestPossible | None:
        losses = None if bound is None else self._comparer.losses(main, self._aim.tail_weight)
        if bound is None or losses is None or not isfinite(bound):
            return None
        # The stress test has its own error, which can put a plan's figure beyond the bound.
        sign, loss = self._problem.objectives[0].sign, float(losses[0])
        return BestPossible(*plain([sign * min(bound, loss), sign * loss, max(loss - bound, 0.0)]))

    def _findings(self, reading: Reading, main: Judged) -> Findings:
        """Also gives the warnings that the main plan calls for."""
        model, (_, outcome, trial), target = self._model, main, self._aim.reliability
        stress, findings, names = trial.stress if trial else None, Findings(), []
        if outcome.plan is not None:
            if len(rows := np.flatnonzero(unmeetable_equalities(model, outcome.plan))) and not outcome.policy:
                self._warnings.append(risk_warnings.fuzzy_equalities(self._problem, model.adjustable, rows))
                names = [self._problem.constraints[row] for row in rows.tolist()]
            elif target and self._may_have_forgotten_to_adjust(outcome):
                self._warnings += risk_warnings.nothing_adjustable(self._problem)
            self._warnings += risk_warnings.about_the_model(
                model, target, self._options.is_searched and self._is_searched
            )
            self._warnings += [*outcome.warnings, *only_first_step(self._problem, self._options)]
            policy = outcome.policy
            findings = Findings(
                stress, policy=policy_summary(model, policy, self._options, outcome.plan, stress) if policy else None
            )
        if stress and model.adjustable.any() and self._comparer.is_on_paper:
            self._warnings += risk_warnings.better_on_paper(reading.objectives, stress)
        if target and outcome.plan is not None:
            reliability = reliability_of(outcome.status, target, stress, names, outcome.crisp_limits)
            findings = replace(findings, reliability=reliability)
            if not reliability.reached:
                in_the_way, status = reliability.in_the_way, outcome.status
                self._warnings.append(
                    risk_warnings.target_missed(target, stress, in_the_way, status, self._is_searched)
                )
        is_short = outcome.status in ("infeasible", "target_missed") and model.fuzzy_rows.any()
        if self._is_searched and target and is_short and not self._clock.is_stopped:
            changes = changes_for_certainty(model, self._solver, self._clock.part(_SHARE_FOR_ADVICE))
            self._warnings += risk_warnings.room_needed(changes, bool(reading.relaxation))
        return findings

    def _may_have_forgotten_to_adjust(self, outcome: Outcome) -> bool:
        is_advised = any(each.code == "fuzzy_equality" for each in outcome.warnings)
        return self._is_searched and self._options.adjustable is None and not self._options.periods and not is_advised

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
