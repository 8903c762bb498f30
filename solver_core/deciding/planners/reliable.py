"""The best plan on paper that holds in a given share of futures."""

from functools import cached_property

from solver_core.deciding.measures import OnPaper
from solver_core.deciding.planners.planner import Aim, Outcome, Planner
from solver_core.deciding.reliable_search import ReliableSearch
from solver_core.model.options import Options


class ReliablePlanner(Planner):
    measures = ("ranked",)

    @classmethod
    def is_asked_for(cls, options: Options) -> bool:
        return super().is_asked_for(options) and bool(
            options.reliability or options.has_row_reliabilities or options.ladder
        )

    def plan(self, aim: Aim, deadline: float) -> Outcome:
        if aim.reliability is None and not self.solver.options.has_row_reliabilities:
            return Outcome(self.solver.formulation)
        return self.search.best_for(aim.reliability, deadline)

    @cached_property
    def search(self) -> ReliableSearch:
        return ReliableSearch(self.model, self.solver, OnPaper(self.solver))
