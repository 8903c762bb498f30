"""The plan on paper: the method's own answer, with the rows under their rules and the objectives at their ranks."""

from solver_core.deciding.planners.planner import Aim, Outcome, Planner


class RankedPlanner(Planner):
    measures = ("ranked",)

    def plan(self, aim: Aim, deadline: float) -> Outcome:
        return Outcome(self.solver.formulation)
