"""What plans are compared by, for a search that tries one region of plans after another."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.futures.random_model import RandomModel
from solver_core.model.arrays import Array
from solver_core.model.tolerances import CERTIFIED, ROUNDING
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import Criterion, Region


class Measure(Protocol):
    def best(self, region: Region, deadline: float) -> Array:
        """Gives the best plan in the region, or raises `NoOptimumError`."""

    def formulation(self, region: Region, plan: Array | None) -> Formulation:
        """Gives the crisp problem whose answer is the plan that `best` found, or shows why it found none."""

    def is_better(self, plan: Array, other: Array) -> bool:
        """Says whether the plan is better than the other in every respect that the method minds."""


class OnPaper:
    """Compares plans by the objectives of one formulation, which by default are at the ranked numbers."""

    def __init__(self, solver: CrispSolver, formulation: Formulation | None = None) -> None:
        self._solver, self._formulation = solver, formulation or solver.formulation

    def best(self, region: Region, deadline: float) -> Array:
        return self._solver.plan(self.formulation(region, None), deadline)

    def formulation(self, region: Region, plan: Array | None) -> Formulation:
        return replace(self._formulation, region=region)

    def is_better(self, plan: Array, other: Array) -> bool:
        if not self._solver.compares_objectives:
            return False
        criteria = self._formulation.criteria
        is_no_worse = not any(each.is_worse(plan, other, ROUNDING) for each in criteria)
        return is_no_worse and any(each.is_worse(other, plan, ROUNDING) for each in criteria)


def by_mean(model: RandomModel, formulation: Formulation) -> Formulation:
    """Gives the objectives their mean costs. It is the very same formulation where those are the ranked ones."""
    criteria = list(formulation.criteria)
    for at, (objective, ranked) in enumerate(zip(model.problem.objectives, formulation.criteria, strict=True)):
        means, ranks = np.append(model.costs[at], model.constants[at]), np.append(ranked.costs, ranked.constant)
        if objective.necessity is None and not np.allclose(means, ranks, rtol=ROUNDING, atol=0):
            criteria[at] = Criterion(ranked.name, ranked.sign, means[:-1], float(means[-1]))
    return formulation if criteria == list(formulation.criteria) else replace(formulation, criteria=criteria)


def pinned(formulation: Formulation, x: Array, is_fixed: Array) -> Formulation:
    """Fixes the marked variables at their values in `x`, so that the method only sets the others, on paper.

    Only the problem's rows that have one of those others are left. One that `x` misses is widened to let it through.
    """
    region = formulation.ranked_region
    lower, upper = (np.where(is_fixed, x[: len(is_fixed)], each) for each in (region.lower, region.upper))
    activities, rounding = region.matrix.dot(x), CERTIFIED * region.matrix.magnitudes.dot(np.abs(x))
    region = replace(
        region,
        lower=lower,
        upper=upper,
        integer=region.integer & ~is_fixed,
        row_lower=np.where(activities < region.row_lower - rounding, activities, region.row_lower),
        row_upper=np.where(activities > region.row_upper + rounding, activities, region.row_upper),
    )
    rows = np.unique(region.matrix.rows[~is_fixed[region.matrix.columns]])
    return replace(formulation, region=region.select(rows, np.arange(len(is_fixed))))


def dominates(losses: Array, others: Array) -> bool:
    """Says whether no loss is higher than the other plan's, and one is lower, by more than rounding."""
    rounding = CERTIFIED * np.maximum(np.abs(losses), np.abs(others))
    return bool((losses <= others + rounding).all() and (losses < others - rounding).any())
