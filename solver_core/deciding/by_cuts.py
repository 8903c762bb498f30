"""Compares plans by their mean or their tail, with the L-shaped method."""

from dataclasses import replace
from math import isfinite
from typing import NamedTuple

import numpy as np

from solver_core.crisp.solution import NoOptimumError
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.measures import pinned
from solver_core.futures.random_model import RandomModel, Sample
from solver_core.history.search_trace import SearchTrace
from solver_core.model.arrays import Array
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import Criterion, Region
from solver_core.stochastic.l_shaped import LShaped, Optimum, Task
from solver_core.stochastic.random_program import RandomProgram
from solver_core.stochastic.sample_problem import SampleProblem
from solver_core.stochastic.sampled_losses import Evaluation, SampledLosses
from solver_core.stochastic.samples import REPLICATIONS, confident_bound

# Work is counted roughly in microseconds. A search's later regions differ little from its first, so they get less.
_WORK_FOR_THE_PLAN, _WORK_FOR_A_RUNG, _WORK_FOR_A_LATER_REGION = 25e6, 1.5e6, 0.4e6
_SHARE_FOR_A_START, _SHARE_FOR_THE_BOUND = 0.15, 0.2
_MOST_FUTURES_IN_A_CONFLICT = 30
_LARGER, _ENOUGH_FUTURES = 3, 2000


class CutSearch:
    """The L-shaped method on one model, shared by all the measures of one decision."""

    def __init__(self, model: RandomModel, solver: CrispSolver, by_mean: Formulation) -> None:
        self.model, self.solver, self._by_mean, self.sign = model, solver, by_mean, model.problem.objectives[0].sign
        program = RandomProgram.of(model, np.array([float(self.sign)]))
        self.offset = program.lp.offset
        self._program = replace(program, lp=replace(program.lp, integer=np.zeros_like(program.lp.integer)))
        self.losses = SampledLosses(model, self._program)
        self.method: LShaped | None = None

    def minimise(self, task: Task) -> Optimum:
        if self.method is None:
            self.method = LShaped(self.losses, self._start(task.region, task.deadline))
            if (rough := self._on_a_part(self.method, task)) and self._is_noisy(rough):
                prices, self.losses = self.losses.recourse.prices, SampledLosses(self.model, self._program, _LARGER)
                self.losses.recourse.raise_prices(np.where(np.isfinite(prices), prices, 0))
                self.method = LShaped(self.losses, rough.plan)
                self._on_a_part(self.method, task)
                task = task._replace(groups=range(self.losses.groups), most_work=2 * task.most_work)
        return self.method.minimise(task)

    def _on_a_part(self, method: LShaped, task: Task) -> Evaluation | None:
        """A small part of the sample finds the neighbourhood of the best plan for a small part of the work."""
        if not (few := self.losses.groups // 8) or not len(self.losses.stage.columns):
            return None
        work, region = _SHARE_FOR_A_START * task.most_work, task.region.without_integers()
        return method.minimise(task._replace(region=region, groups=range(few), most_work=work, tell=_ignore)).evaluation

    def _is_noisy(self, found: Evaluation) -> bool:
        """Where the loss varies by more than its mean, a plan that is fitted to the usual sample is clearly worse."""
        is_large = len(self.losses.sample.weights) > _ENOUGH_FUTURES or self.losses.sample.is_exact
        return not is_large and found.deviation > abs(found.risk(self.model.tail, 0) + self.offset)

    def _start(self, region: Region, deadline: float) -> Array:
        criterion, region = self._by_mean.criteria[0], region.without_integers()
        try:
            found = self.solver.optimum(region, criterion, deadline)
        except NoOptimumError as stop:
            if stop.status != "unbounded":
                raise
            found = self.solver.optimum(region, Criterion(criterion.name, 1, 0 * criterion.costs), deadline)
        # The prices on paper are the first that a miss must exceed.
        rows, duals = self.losses.stage.rows, region.duals_by_constraint(found.duals, len(self.model.rhs))
        self.losses.recourse.raise_prices(np.abs(duals[rows]))
        return found.x[self.losses.fixed]


def _ignore(_loss: float, _bound: float) -> None:
    """A part of the sample says nothing of the search's progress."""


class _Found(NamedTuple):
    region: Region
    optimum: Optimum
    rounds: SearchTrace


class ByCuts:
    """For one objective. It takes integer adjustable variables as fractions, and the stress test does not."""

    def __init__(self, search: CutSearch, tail_weight: float, must_fit: bool, is_rung: bool) -> None:
        self._search, self._tail_weight, self._must_fit = search, tail_weight, must_fit
        self._work = _WORK_FOR_A_RUNG if is_rung else _WORK_FOR_THE_PLAN
        self._found: list[_Found] = []
        self.was_cut_short = False

    def best(self, region: Region, deadline: float) -> Array:
        search, rounds = self._search, SearchTrace(self._search.sign)
        recording = search.solver.recording

        def tell(loss: float, bound: float) -> None:
            rounds.add(loss + search.offset, bound + search.offset)
            recording.report("search over futures", recording.iterations, rounds)

        work = _WORK_FOR_A_LATER_REGION if self._found else self._work
        optimum = search.minimise(self._task(region, work, deadline)._replace(tell=tell))
        if optimum.x is None:
            raise NoOptimumError(optimum.status, region, search.solver.formulation.criteria[0])
        self.was_cut_short = optimum.status == "time_limit"
        self._found.append(_Found(region, optimum, rounds))
        return optimum.x

    def formulation(self, region: Region, plan: Array | None) -> Formulation:
        search, model = self._search, self._search.model
        base = replace(search.solver.formulation, region=region)
        if plan is not None and (x := self.find(plan, region).optimum.x) is not None:
            return pinned(base, x, ~model.adjustable)
        if not search.method or not search.method.unfit_futures:
            return base
        futures = list(dict.fromkeys(search.method.unfit_futures[::-1]))[:_MOST_FUTURES_IN_A_CONFLICT]
        weights = np.full(len(futures), 1 / len(futures))
        return SampleProblem(model, Sample(search.losses.sample.deviations[futures], weights, False)).formulation(
            base, 0
        )

    def is_better(self, plan: Array, other: Array) -> bool:
        own, others = (self.find(each).optimum.evaluation for each in (plan, other))
        tail = self._search.model.tail
        return bool(own and others and own.risk(tail, self._tail_weight) < others.risk(tail, self._tail_weight))

    def find(self, plan: Array, region: Region | None = None) -> _Found:
        """Gives the search that ended in this plan."""
        fixed = self._search.losses.fixed
        return next(
            each
            for each in reversed(self._found)
            if region in (None, each.region) and each.optimum.x is not None
            if np.array_equal(each.optimum.x[fixed], plan[fixed])
        )

    def duals(self, plan: Array) -> Array:
        """How the measure moves with each row's limit, or NaN where integers leave that open."""
        search, (region, optimum, _) = self._search, self.find(plan)
        if optimum.duals is None or optimum.evaluation is None:
            return np.full(len(search.model.rhs), np.nan)
        duals = region.duals_by_constraint(optimum.duals, len(search.model.rhs))
        duals[search.losses.stage.rows] += search.losses.duals(optimum.evaluation, self._tail_weight)
        return search.sign * duals

    def bound(self, region: Region, plan: Array, deadline: float) -> float | None:
        """No plan in the region has a lower loss, with 95 % confidence."""
        search, groups, found = self._search, self._search.losses.groups, self.find(plan).optimum
        if (
            search.method is None
            or not found.evaluation
            or not (self._must_fit or found.evaluation.recourse.fits.all())
        ):
            return None
        size = groups if search.losses.sample.is_exact else groups // REPLICATIONS
        task, optima = self._task(region, _SHARE_FOR_THE_BOUND * self._work * size / groups, deadline), []
        for start in range(0, groups, size):
            search.method.centre = found.evaluation.plan
            optima.append(search.minimise(task._replace(groups=range(start, start + size))).bound)
        search.method.centre = found.evaluation.plan
        if not all(map(isfinite, optima)):
            return None
        return search.offset + (optima[0] if len(optima) == 1 else confident_bound(optima))

    def _task(self, region: Region, work: float, deadline: float) -> Task:
        groups, stop = range(self._search.losses.groups), self._search.solver.recording.stop
        return Task(region, groups, self._tail_weight, self._must_fit, work, deadline, stop, _ignore)
