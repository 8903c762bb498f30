"""Compares plans by their means or their tails, with the user's method on the sample problem."""

from dataclasses import replace

import numpy as np

from solver_core.crisp.solution import NoOptimumError
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.measures import OnPaper, dominates
from solver_core.futures.random_model import RandomModel
from solver_core.model.arrays import Array
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import Region
from solver_core.stochastic.random_program import RandomProgram
from solver_core.stochastic.sample_problem import SampleProblem
from solver_core.stochastic.sampled_recourse import least_misses
from solver_core.stochastic.samples import FIRST_STREAM, REPLICATIONS, confident_bound
from solver_core.stochastic.stage import Stage

# A sample problem has about so many entries, and so many integers among its copies.
_ENTRIES, _ENTRIES_IN_A_SEARCH, _INTEGERS = 30_000, 12_000, 400
FEWEST_FUTURES, _MOST_FUTURES, _MOST_FUTURES_WITH_INTEGERS = 20, 1000, 200


def affordable_futures(model: RandomModel, solver: CrispSolver, tail_weight: float, is_repeated: bool) -> int:
    """How many futures keep the sample problem quick to solve. A search for a reliability solves it repeatedly."""
    problem = model.problem
    entries = int(
        model.adjustable_rows[problem.entry_rows].sum() + model.adjustable_rows.sum() + model.adjustable.sum()
    )
    entries += sum(len(each.columns) + 3 for each in problem.objectives) if tail_weight else 0
    count = min((_ENTRIES_IN_A_SEARCH if is_repeated else _ENTRIES) // max(entries, 1), _MOST_FUTURES)
    if problem.integer.any():
        count = min(
            count,
            _MOST_FUTURES_WITH_INTEGERS // (3 if is_repeated else 1),
            _INTEGERS // max(int(problem.integer[model.adjustable].sum()), 1),
        )
    # A method with several objectives solves several problems, and one that finds a front solves many.
    return count // (1 if len(problem.objectives) == 1 else 8 if solver.setup.method.name == "pareto" else 3)


class BySample:
    """Where a plan need not fit in every future, each may miss its rows as far as the plan on paper does."""

    def __init__(
        self, model: RandomModel, solver: CrispSolver, by_mean: Formulation, tail_weight: float, must_fit: bool
    ) -> None:
        self._model, self._solver, self._by_mean = model, solver, by_mean
        self._tail_weight, self._must_fit = tail_weight, must_fit
        self._count = max(affordable_futures(model, solver, tail_weight, not must_fit), FEWEST_FUTURES)
        self._problem = SampleProblem(model, model.sample(self._count, FIRST_STREAM))
        self._formulations: dict[Region, Formulation] = {}
        self._found: dict[bytes, tuple[Formulation, Array]] = {}
        self._known_misses: dict[bytes, Array] = {}
        self._has_missed = False

    def best(self, region: Region, deadline: float) -> Array:
        base = replace(self._by_mean, region=region)
        formulation = self._problem.formulation(base, self._tail_weight, self._misses(region, deadline))
        self._formulations[region] = formulation
        x = self._solver.plan(formulation, deadline)
        self._found[x[: len(self._model.adjustable)].tobytes()] = formulation, x
        return x[: len(region.columns)]

    def formulation(self, region: Region, plan: Array | None) -> Formulation:
        return self._formulations.get(region) or replace(self._by_mean, region=region)

    def is_better(self, plan: Array, other: Array) -> bool:
        found = (self._found[each.tobytes()] for each in (plan, other))
        own, others = ([each.sign * each.value(x) for each in formulation.criteria] for formulation, x in found)
        return self._solver.compares_objectives and dominates(np.array(own), np.array(others))

    def bound(self, region: Region, plan: Array, deadline: float) -> float | None:
        """No plan in the region has a lower loss, with 95 % confidence."""
        if self._has_missed:
            return None
        problems = [self._problem]
        if not self._problem.sample.is_exact:
            streams = range(FIRST_STREAM + 1, FIRST_STREAM + 1 + REPLICATIONS)
            problems = [SampleProblem(self._model, self._model.sample(self._count // 2, each)) for each in streams]
        optima, base = [], replace(self._by_mean, region=region)
        for problem in problems:
            formulation = problem.formulation(base, self._tail_weight, on_paper=0)
            try:
                found = self._solver.optimum(formulation.region, formulation.criteria[0], deadline)
            except NoOptimumError:
                return None
            loss = found.criterion.sign * float(found.value)
            optima.append(loss - (self._solver.options.mip_gap or 0) * abs(loss))
        return optima[0] if len(optima) == 1 else confident_bound(optima)

    def _misses(self, region: Region, deadline: float) -> Array | None:
        model = self._model
        if self._must_fit or not (model.fuzzy_rows & model.adjustable_rows).any():
            return None
        plan = OnPaper(self._solver, self._by_mean).best(region, deadline)[: len(model.adjustable)]
        rows, fixed = np.flatnonzero(model.adjustable_rows), np.flatnonzero(~model.adjustable)
        stage = Stage(
            RandomProgram.of(model, np.zeros(len(model.costs))), rows, np.flatnonzero(model.adjustable), fixed
        )
        if (key := plan[fixed[stage.is_linked]].tobytes()) not in self._known_misses:
            futures, stop = (
                stage.variations(plan[None, fixed], self._problem.sample.deviations),
                self._solver.recording.stop,
            )
            self._known_misses[key] = least_misses(stage, model.fuzzy_rows[rows], futures, deadline, stop)
        misses = self._known_misses[key]
        self._has_missed = bool(misses.any())
        return misses
