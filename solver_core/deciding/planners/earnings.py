"""The plan that earns most on average, or in its worst futures, with or without a reliability."""

import time
from dataclasses import replace
from functools import cached_property

from solver_core.crisp.solution import NoOptimumError
from solver_core.deciding.by_cuts import ByCuts, CutSearch
from solver_core.deciding.by_sample import FEWEST_FUTURES, BySample, affordable_futures
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.measures import Measure, OnPaper, by_mean
from solver_core.deciding.planners.planner import Aim, Outcome, Planner
from solver_core.deciding.planners.reliable import ReliablePlanner
from solver_core.deciding.reliable_search import ReliableSearch
from solver_core.futures.random_model import Kind, RandomModel
from solver_core.futures.recourse import OutOfTimeError
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import Region
from solver_core.rules.assignment import row_reliabilities
from solver_core.rules.formulating import formulate

_SECONDS_TO_SETTLE = 0.5  # the adjustable variables at the ranked numbers, after a search that has used up its time


class EarningsPlanner(Planner):
    measures = ("mean", "cvar")

    def __init__(self, model: RandomModel, solver: CrispSolver) -> None:
        super().__init__(model, solver)
        self._measures: dict[float, OnPaper | ByCuts | BySample] = {}  # by the tail's weight
        self._searches: dict[Measure, ReliableSearch] = {}
        self._paper = ReliablePlanner(model, solver)

    def plan(self, aim: Aim, deadline: float) -> Outcome:
        measure = self._measure(aim)
        if self._is_by_chance(aim):
            if measure not in self._searches:
                self._searches[measure] = ReliableSearch(self.model, self.solver, measure, self._paper.search)
            outcome = self._searches[measure].best_for(aim.reliability, deadline)
        else:
            outcome = self._best_in(self._ruled_region, measure, deadline)
        if isinstance(measure, ByCuts) and outcome.status == "numerical_trouble":
            must_fit = self._must_fit(aim)
            self._measures[aim.tail_weight] = BySample(
                self.model, self.solver, self._by_mean, aim.tail_weight, must_fit
            )
            return self.plan(aim, deadline)
        if not isinstance(measure, ByCuts) or outcome.plan is None:
            return outcome
        settled = self.solved(outcome.formulation, max(deadline, time.monotonic() + _SECONDS_TO_SETTLE)).plan
        return replace(
            outcome,
            plan=outcome.plan if settled is None else settled,
            status="time_limit" if measure.was_cut_short else outcome.status,
            duals=measure.duals(outcome.plan),
            rounds=measure.find(outcome.plan).rounds,
        )

    def on_paper(self, aim: Aim, deadline: float) -> Outcome | None:
        if self.is_on_paper_anyway(aim):
            return None
        if not self._is_by_chance(aim):
            return self.solved(self.solver.formulation, deadline)
        return self._paper.plan(aim, deadline)

    def is_on_paper_anyway(self, aim: Aim) -> bool:
        return isinstance(self._measure(aim), OnPaper) and self._by_mean is self.solver.formulation

    def bound(self, aim: Aim, outcome: Outcome, deadline: float) -> float | None:
        model, measure = self.model, self._measure(aim)
        if outcome.plan is None or not self._has_one_goal:
            return None
        if self._is_by_chance(aim) and (model.fuzzy_rows & ~model.adjustable_rows).any():
            return None  # The search for a reliability proves no bound.
        if isinstance(measure, OnPaper):
            criterion = self._by_mean.criteria[0]
            loss = criterion.sign * float(criterion.value(outcome.plan))
            return loss - (self.solver.options.mip_gap or 0) * abs(loss) if outcome.status == "optimal" else None
        return measure.bound(self._ruled_region, outcome.plan, deadline)

    def _best_in(self, region: Region, measure: OnPaper | ByCuts | BySample, deadline: float) -> Outcome:
        try:
            plan = measure.best(region, deadline)[: len(self.problem.variables)]
        except (NoOptimumError, OutOfTimeError) as stop:
            status = stop.status if isinstance(stop, NoOptimumError) else "time_limit"
            return Outcome(measure.formulation(region, None), None, status)
        return Outcome(measure.formulation(region, plan), plan)

    def _measure(self, aim: Aim) -> OnPaper | ByCuts | BySample:
        if aim.tail_weight not in self._measures:
            self._measures[aim.tail_weight] = self._new_measure(aim)
        return self._measures[aim.tail_weight]

    def _new_measure(self, aim: Aim) -> OnPaper | ByCuts | BySample:
        model, must_fit = self.model, self._must_fit(aim)
        has_recourse = (model.adjustable_rows & model.fuzzy_rows).any() or model.on_adjustable.any()
        has_tail = aim.tail_weight and (model.kinds == Kind.COST).any()
        if not (has_recourse or has_tail) or all(each.necessity is not None for each in self.problem.objectives):
            return OnPaper(self.solver, self._by_mean)
        futures, lines = affordable_futures(model, self.solver, aim.tail_weight, not must_fit), model.inputs.lines
        has_few_lines = must_fit and lines is not None and model.inputs.are_lines and len(lines) <= futures
        has_few_integers = self.problem.integer[model.adjustable].any() and futures >= FEWEST_FUTURES
        if not self._has_one_goal or has_few_lines or has_few_integers:
            return BySample(model, self.solver, self._by_mean, aim.tail_weight, must_fit)
        return ByCuts(self._cut_search, aim.tail_weight, must_fit, is_rung=bool(self._measures))

    def _is_by_chance(self, aim: Aim) -> bool:
        return aim.reliability is not None or self.solver.options.has_row_reliabilities

    def _must_fit(self, aim: Aim) -> bool:
        """Says whether the adjustable variables must fit in every future of the sample."""
        targets = row_reliabilities(self.problem, self.solver.options)
        return aim.reliability is None and not targets[self.model.adjustable_rows].any()

    @property
    def _has_one_goal(self) -> bool:
        """Whether the method simply optimises one objective."""
        return self.solver.setup.method.name == "fnlp" and self.problem.objectives[0].necessity is None

    @cached_property
    def _ruled_region(self) -> Region:
        """The rows with an adjustable variable are met in each future, so no rule applies to them."""
        rules, is_fixed = self.solver.setup.rules, ~self.model.adjustable_rows
        if rules is None or not rules.ruled[~is_fixed].any():
            return self.solver.formulation.region
        rules = replace(rules, ruled=rules.ruled & is_fixed, budgeted=rules.budgeted & is_fixed)
        return formulate(self.problem, self.solver.options, rules).region

    @cached_property
    def _by_mean(self) -> Formulation:
        return by_mean(self.model, self.solver.formulation)

    @cached_property
    def _cut_search(self) -> CutSearch:
        return CutSearch(self.model, self.solver, self._by_mean)
