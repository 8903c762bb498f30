"""Runs the search for a reliability with the user's method and measure, within the time that there is."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver_core.crisp.solution import NoOptimumError
from solver_core.deciding import risk_warnings
from solver_core.deciding.certainty import certain_plan
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.measures import Measure, OnPaper
from solver_core.deciding.planners.planner import Outcome
from solver_core.futures.random_model import NO_COLUMN, Kind, RandomModel
from solver_core.futures.recourse import OutOfTimeError
from solver_core.model.arrays import Array
from solver_core.model.problem import EQUAL, RULE_NAMES
from solver_core.model.tolerances import CERTIFIED
from solver_core.regions.region import Criterion, Region
from solver_core.reliability.candidates import Safest
from solver_core.reliability.each_row import EachRow
from solver_core.reliability.search import SLACK, Search, unmeetable_equalities
from solver_core.rules.assignment import assign_rules, row_reliabilities
from solver_core.rules.formulating import formulate
from solver_core.solving.readings import ResultStatus

# Futures that are drawn cannot tell more than this from certainty.
_HIGHEST_SEARCHED = 0.9999
_MANY_MODES, _SHARE_FOR_PAPER = 150, 0.6
_FELT_OPTIMISM = 0.015  # a share of futures


class _UnsolvedError(Exception):
    """A region that the search tried has no optimum, though it is not empty."""

    def __init__(self, status: ResultStatus, region: Region) -> None:
        self.status, self.region = status, region


@dataclass(frozen=True)
class _RegionSolver:
    """The search's `Solver` for one reliability."""

    model: RandomModel
    solver: CrispSolver
    measure: Measure
    stage: str
    deadline: float
    each_row: EachRow | None
    # By the region that was asked for: the last one that was solved in its place, and whether each row then held.
    stand_ins: dict[Region, tuple[Region, bool]]

    @property
    def takes_integers(self) -> bool:
        setup = self.solver.setup
        is_one_solve = isinstance(self.measure, OnPaper) and self.each_row is None and setup.method.name != "pareto"
        return is_one_solve and setup.engine == "highs"

    @property
    def has_one_goal(self) -> bool:
        return self.solver.setup.method.name == "fnlp"

    def best(self, region: Region) -> Array | None:
        def solve(stricter: Region) -> Array:
            self.solver.report(self.stage)
            self.stand_ins[region] = stricter, False
            return self.measure.best(stricter, self.deadline)

        try:
            if self.each_row is None:
                self.solver.report(self.stage)
                return self.measure.best(region, self.deadline)
            placed = self.each_row.best(region, solve, self.deadline)
            self.stand_ins[region] = placed.region, placed.is_reached
            return placed.x[: len(region.columns)]
        except NoOptimumError as stop:
            if stop.status != "infeasible":
                raise _UnsolvedError(stop.status, region) from stop
            return None

    def safest(self, region: Region, risk: Criterion) -> Safest | None:
        try:
            found = self.solver.optimum(region, risk, self.deadline)
        except NoOptimumError as stop:
            if stop.status != "infeasible":
                raise _UnsolvedError(stop.status, region) from stop
            return None
        problem = self.model.problem
        is_priced = np.abs(found.duals * region.matrix.magnitudes.dot(np.abs(found.x))) > CERTIFIED * found.value
        rows = region.row_owners[is_priced & (region.row_owners >= 0)]
        rows = rows[~self.model.fuzzy_rows[rows] & (problem.senses[rows] != EQUAL)]
        return Safest(found.x, [problem.constraints[row] for row in rows.tolist()])

    def is_better(self, plan: Array, other: Array) -> bool:
        return self.measure.is_better(plan, other)


class ReliableSearch:
    """It keeps what it has learnt of the model from one reliability to the next."""

    def __init__(
        self, model: RandomModel, solver: CrispSolver, measure: Measure, on_paper: "ReliableSearch | None" = None
    ) -> None:
        """The search `on_paper` is far quicker, and shows whether this one could cope with the model."""
        self._model, self._solver, self._measure, self._on_paper = model, solver, measure, on_paper
        self._outcomes: dict[float | None, Outcome] = {}
        # A reliability takes the place of the model's rule. Rules for single rows stay.
        problem, given = model.problem, solver.options
        no_rule: dict[str, Any] = dict.fromkeys(RULE_NAMES)
        options = replace(given, **no_rule, budget=None if given.necessity is not None else given.budget)
        self._rules = assign_rules(problem, options) if given.row_rules or problem.row_levels else None
        self._region = formulate(problem, options, self._rules).region
        self._targets = row_reliabilities(problem, given)
        self._each_row = EachRow(model, self._targets) if self._targets.any() else None
        self._stand_ins: dict[Region, tuple[Region, bool]] = {}
        self._search: Search | None = None
        self._held_at_zero = np.zeros(0, dtype=int)

    def best_for(self, reliability: float | None, deadline: float) -> Outcome:
        """With None, only the rows' own reliabilities count."""
        # A plan that holds as a whole does so in each row.
        each_row = self._each_row if (reliability or 0) < self._targets.max(initial=0) else None
        stage = f"reliability {reliability:g}" if reliability else "reliability of each row"
        solver = _RegionSolver(self._model, self._solver, self._measure, stage, deadline, each_row, self._stand_ins)
        if outcome := self._outcomes.get(reliability):
            return outcome
        if reliability is None:
            outcome = self._best_for_each_row(solver)
        else:
            outcome = self._best_as_on_paper(reliability, solver) or self._best_for_all_rows(reliability, solver)
        if outcome.status != "time_limit":
            self._outcomes[reliability] = outcome
        return outcome

    def _best_as_on_paper(self, reliability: float, solver: _RegionSolver) -> Outcome | None:
        """Each plan by another measure takes a search over futures, and too many are needed to meet many modes."""
        model, paper, now = self._model, self._on_paper, time.monotonic()
        if paper is None or isinstance(self._measure, OnPaper) or not (model.adjustable_rows & model.fuzzy_rows).any():
            return None
        found = paper.best_for(reliability, now + _SHARE_FOR_PAPER * (solver.deadline - now))
        if found.plan is None or paper._search is None or paper._search.mode_count < _MANY_MODES:
            self._on_paper = None
            return None
        region, solver = paper._search.with_fixed_part(found.plan), replace(solver, each_row=None)
        try:
            x = solver.best(region)
        except (_UnsolvedError, OutOfTimeError):
            x = None
        if x is None:
            return self._outcome(
                solver, region, None, "time_limit" if time.monotonic() > solver.deadline else "numerical_trouble"
            )
        outcome = self._outcome(solver, region, x[: len(model.adjustable)], found.status)
        return replace(
            outcome, warnings=[*found.warnings, risk_warnings.CHOSEN_ON_PAPER], crisp_limits=found.crisp_limits
        )

    def _best_for_each_row(self, solver: _RegionSolver) -> Outcome:
        region, model = self._solver.formulation.region, self._model
        if self._each_row:
            is_replaced = np.append(self._each_row.fixed_rows & (model.tolerances == 0), False)[region.row_owners]
            region = region.select(np.flatnonzero(~is_replaced), np.arange(len(region.columns)))
        try:
            x = solver.best(region)
        except (_UnsolvedError, OutOfTimeError) as stop:
            status = stop.status if isinstance(stop, _UnsolvedError) else "time_limit"
            return self._outcome(solver, region, None, status)
        if x is None:
            return self._outcome(solver, region, None, "infeasible")
        plan = x[: len(model.adjustable)]
        is_hopeless = self._targets[unmeetable_equalities(model, plan)].any()
        return self._outcome(solver, region, plan, "target_missed" if is_hopeless else "optimal")

    def _outcome(self, solver: _RegionSolver, region: Region, plan: Array | None, status: ResultStatus) -> Outcome:
        solved, is_reached = self._stand_ins.get(region, (region, True)) if solver.each_row else (region, True)
        status = "target_missed" if status == "optimal" and not is_reached else status
        return Outcome(self._measure.formulation(solved, plan), plan, status)

    def _best_for_all_rows(self, reliability: float, solver: _RegionSolver) -> Outcome:
        status: ResultStatus = "optimal"
        found, region = None, self._region
        try:
            search, aim = self._started(solver), min(reliability, _HIGHEST_SEARCHED)
            if unmeetable_equalities(self._model).any() and not len(self._held_at_zero):
                # A fuzzy equality then fails under every plan, so care for the other rows would buy nothing.
                found = search.any_plan(solver)
            else:
                found = certain_plan(self._model, self._solver.options, solver) if reliability > aim else None
                found = found or search.best_for(aim, solver)
                if found is None or found.share < reliability - SLACK:
                    certain = certain_plan(self._model, self._solver.options, solver) if reliability == aim else None
                    if found and certain:
                        short, found = found, certain
                        found = search.between(short, certain, reliability, solver)
                    found = found or certain or search.any_plan(solver)
        except (_UnsolvedError, OutOfTimeError) as stop:
            status, region = (stop.status, stop.region) if isinstance(stop, _UnsolvedError) else ("time_limit", region)
            if self._search and status != "unbounded":
                found = found or self._search.best_so_far(reliability, solver)
            status = "optimal" if found and status == "numerical_trouble" else status
        if found is None:
            return self._outcome(solver, region, None, "infeasible" if status == "optimal" else status)
        if status == "optimal" and found.share < reliability - SLACK:
            status = "target_missed"
        held, limits = self._held_at_zero, self._search.crisp_limits if self._search else []
        warnings = [risk_warnings.held_at_zero(self._model.problem, held)] if len(held) else []
        if self._search and (leant_on := self._search.lines_leant_on(found.plan)) >= _FELT_OPTIMISM:
            warnings.append(risk_warnings.fitted_to_lines(found.share, leant_on))
        return replace(self._outcome(solver, found.region, found.plan, status), warnings=warnings, crisp_limits=limits)

    def _started(self, solver: _RegionSolver) -> Search:
        if self._search:
            return self._search
        model, region = self._model, self._region
        # A fuzzy equality can still hold for sure where the variables with fuzzy coefficients in it are 0.
        terms = np.flatnonzero(model.kinds == Kind.TERM)
        columns = np.unique(model.columns[terms[unmeetable_equalities(model)[model.owners[terms]]]])
        if len(columns) and columns[0] != NO_COLUMN and ((region.lower <= 0) & (region.upper >= 0))[columns].all():
            zero = np.isin(np.arange(len(region.columns)), columns)
            idle = replace(region, lower=np.where(zero, 0, region.lower), upper=np.where(zero, 0, region.upper))
            if solver.best(idle) is not None:
                region, self._held_at_zero = idle, columns
        kept = (model.tolerances > 0) | (self._rules.asked if self._rules else False)
        self._search = Search(model, region, kept)
        return self._search
