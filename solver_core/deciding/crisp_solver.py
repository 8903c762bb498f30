"""A planner's way to solve crisp problems: by the user's method, and with no history."""

import time
from dataclasses import replace

from solver_core.crisp.solution import NoOptimumError, Solution
from solver_core.history.recording import Recording
from solver_core.model.arrays import Array
from solver_core.model.problem import Problem
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import Criterion, Region
from solver_core.solving.attempt import on_first_sound_engine
from solver_core.solving.preparation import Setup


class CrispSolver:
    """Each solve raises `NoOptimumError` where there is no optimum, or no time left to find it."""

    def __init__(self, problem: Problem, setup: Setup, formulation: Formulation, recording: Recording) -> None:
        self.problem, self.formulation, self.recording = problem, formulation, recording
        # The last solve must take the same path as the search to give the same plan, so both run on HiGHS.
        is_free = setup.options.engine == "auto" and not setup.method.needs_own_simplex(setup.options)
        self.setup = (
            replace(setup, options=replace(setup.options, engine="highs"), engine="highs") if is_free else setup
        )
        self.options = self.setup.options

    @property
    def compares_objectives(self) -> bool:
        """Whether better objectives mean a better plan. They do not where they may only have spent more tolerance."""
        return not ("tolerance" in self.setup.method.uses and self.problem.tolerances.any())

    def plan(self, formulation: Formulation, deadline: float) -> Array:
        """Gives the value of each of the region's columns in the plan that the method chooses."""
        trial = self._trial(formulation, deadline)
        try:
            answer = on_first_sound_engine(
                self.problem, self.setup, formulation, trial, deadline, self.setup.method.solve
            )
        finally:
            self.recording.iterations += trial.iterations
        return answer.solution.x[: len(formulation.region.columns)]

    def optimum(self, region: Region, criterion: Criterion, deadline: float) -> Solution:
        """Optimises one criterion, whatever the method is."""
        formulation = replace(self.formulation, region=region)
        trial = self._trial(formulation, deadline)
        try:
            return on_first_sound_engine(
                self.problem, self.setup, formulation, trial, deadline, lambda run: run.optimise(region, criterion)
            )
        finally:
            self.recording.iterations += trial.iterations

    def report(self, stage: str) -> None:
        self.recording.report(stage, self.recording.iterations)

    def _trial(self, formulation: Formulation, deadline: float) -> Recording:
        if time.monotonic() > deadline:
            raise NoOptimumError("time_limit", formulation.region, formulation.criteria[0])
        return Recording(None, self.recording.stop)
