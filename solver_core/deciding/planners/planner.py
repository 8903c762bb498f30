"""What a planner is asked, and what it answers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from solver_core.crisp.solution import NoOptimumError
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.futures.random_model import RandomModel
from solver_core.model.arrays import Array
from solver_core.model.errors import Notice
from solver_core.model.options import Options
from solver_core.regions.formulation import Formulation
from solver_core.solving.readings import ResultStatus


@dataclass(frozen=True)
class Aim:
    """One plan to find: the main one, or that of a rung of the ladder."""

    reliability: float | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    formulation: Formulation  # on which the method gives the plan, or shows why there is none
    plan: Array | None = None  # None if there is none, or if the planner has left it to the method
    status: ResultStatus = "optimal"
    warnings: Sequence[Notice] = ()
    crisp_limits: Sequence[str] = ()  # the rows with no uncertain number that keep the plan from being safer


class Planner(ABC):
    """One way to choose a plan. It serves a whole decision, so what it learns for one aim helps with the next."""

    measures: ClassVar[tuple[str, ...]]  # the values of the option `measure` that it takes

    def __init__(self, model: RandomModel, solver: CrispSolver) -> None:
        self.problem, self.model, self.solver = model.problem, model, solver

    @classmethod
    def is_asked_for(cls, options: Options) -> bool:
        return (options.measure or "ranked") in cls.measures

    @abstractmethod
    def plan(self, aim: Aim, deadline: float) -> Outcome:
        """Gives the best plan for the aim that can be found before `time.monotonic()` reaches the deadline."""

    def solved(self, formulation: Formulation, deadline: float) -> Outcome:
        """Gives the outcome in which the method's plan on this formulation is the answer."""
        try:
            plan = self.solver.plan(formulation, deadline)
        except NoOptimumError as stop:
            return Outcome(formulation, None, stop.status)
        return Outcome(formulation, plan[: len(self.problem.variables)])
