"""Runs the search for a reliability with the user's method and measure, within the time that there is."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver_core.crisp.solution import NoOptimumError
from solver_core.deciding import risk_warnings
from solver_core.deciding.certainty import certain_plan
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.measures import Measure
from solver_core.deciding.planners.planner import Outcome
from solver_core.futures.random_model import NO_COLUMN, Kind, RandomModel
from solver_core.futures.recourse import OutOfTimeError
from solver_core.model.arrays import Array
from solver_core.model.problem import EQUAL, RULE_NAMES
from solver_core.model.tolerances import CERTIFIED
from solver_core.regions.region import Criterion, Region
from solver_core.reliability.calibration import Safest
from solver_core.reliability.search import SLACK, Search, unmeetable_equalities
from solver_core.rules.assignment import assign_rules
from solver_core.rules.formulating import formulate
from solver_core.solving.readings import ResultStatus

# Futures that are drawn cannot tell more than this from certainty.
_HIGHEST_SEARCHED = 0.9999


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

    def best(self, region: Region) -> Array | None:
        self.solver.report(self.stage)
        try:
            return self.measure.best(region, self.deadline)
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

    def __init__(self, model: RandomModel, solver: CrispSolver, measure: Measure) -> None:
        self._model, self._solver, self._measure = model, solver, measure
        # A reliability takes the place of the model's rule. Rules for single rows stay.
        problem, given = model.problem, solver.options
        no_rule: dict[str, Any] = dict.fromkeys(RULE_NAMES)
        options = replace(given, **no_rule, budget=None if given.necessity is not None else given.budget)
        self._rules = assign_rules(problem, options) if given.row_rules or problem.row_levels else None
        self._region = formulate(problem, options, self._rules).region
        self._search: Search | None = None
        self._held_at_zero = np.zeros(0, dtype=int)

    def best_for(self, reliability: float, deadline: float) -> Outcome:
        solver = _RegionSolver(self._model, self._solver, self._measure, f"reliability {reliability:g}", deadline)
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
            return Outcome(
                self._measure.formulation(region, None), None, "infeasible" if status == "optimal" else status
            )
        if status == "optimal" and found.share < reliability - SLACK:
            status = "target_missed"
        held, limits = self._held_at_zero, self._search.crisp_limits if self._search else []
        warnings = [risk_warnings.held_at_zero(self._model.problem, held)] if len(held) else []
        return Outcome(self._measure.formulation(found.region, found.plan), found.plan, status, warnings, limits)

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
