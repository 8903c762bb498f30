"""What plans are compared by, for a search that tries one region of plans after another."""

from dataclasses import replace
from typing import Protocol

from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.model.arrays import Array
from solver_core.model.tolerances import ROUNDING
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import Region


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
        if "tolerance" in self._solver.setup.method.uses and self._solver.problem.tolerances.any():
            return False  # A better objective may only have spent more tolerance.
        criteria = self._formulation.criteria
        is_no_worse = not any(each.is_worse(plan, other, ROUNDING) for each in criteria)
        return is_no_worse and any(each.is_worse(other, plan, ROUNDING) for each in criteria)
