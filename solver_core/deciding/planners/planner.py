"""What a planner is asked, and what it answers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from solver_core.crisp.solution import NoOptimumError
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.futures.random_model import RandomModel
from solver_core.history.search_trace import SearchTrace
from solver_core.model.arrays import Array
from solver_core.model.errors import Notice
from solver_core.model.options import Options
from solver_core.regions.formulation import Formulation
from solver_core.solving.readings import ResultStatus
from solver_core.stochastic.played_policy import PlayedPolicy


@dataclass(frozen=True)
class Aim:
    """One plan to find: the main one, or that of a rung of the ladder."""

    reliability: float | None = None
    tail_weight: float = 0  # of the CVaR, against the mean


@dataclass(frozen=True, eq=False)
class Outcome:
    formulation: Formulation  # on which the method gives the plan, or shows why there is none
    plan: Array | None = None  # None if there is none, or if the planner has left it to the method
    status: ResultStatus = "optimal"
    warnings: Sequence[Notice] = ()
    crisp_limits: Sequence[str] = ()  # the rows with no uncertain number that keep the plan from being safer
    duals: Array | None = None  # by row, where the search knows the prices better than the formulation does
    rounds: SearchTrace | None = None
    policy: PlayedPolicy | None = None  # that decides the later variables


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

    @property
    def affords_tails(self) -> bool:
        """Whether plans for several weights of the tail can be found in the time that a ladder should take."""
        return True

    def on_paper(self, aim: Aim, deadline: float) -> Outcome | None:
        """Gives the plan that the ranked numbers would choose for the aim, where those did not choose this one."""
        return None

    def is_on_paper_anyway(self, aim: Aim) -> bool:
        """Says whether it has a measure of its own that comes to the same as the ranked numbers."""
        return False

    def careless(self, deadline: float) -> Outcome:
        """Gives the plan for the ranked numbers, with no rule on any row."""
        return self.solved(replace(self.solver.formulation, region=self.solver.formulation.ranked_region), deadline)

    def bound(self, aim: Aim, outcome: Outcome, deadline: float) -> float | None:
        """Gives a loss that no plan for the aim is below, if one is known. A profit counts as a negative loss."""
        return None

    def policy_for(self, plan: Array, deadline: float) -> PlayedPolicy | None:
        """Gives the way to go on over the periods after this plan's first step."""
        return None

    def solved(self, formulation: Formulation, deadline: float) -> Outcome:
        """Gives the outcome in which the method's plan on this formulation is the answer."""
        try:
            plan = self.solver.plan(formulation, deadline)
        except NoOptimumError as stop:
            return Outcome(formulation, None, stop.status)
        return Outcome(formulation, plan[: len(self.problem.variables)])
