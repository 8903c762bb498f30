"""The other LPs on which a method's own LP rests, such as those that give the goals' best and worst values.

A result holds no proof of these, and its word for them would let it define its own problem. So they are solved again
from the model, and each answer is certified against the data like any other.
"""

import time
from collections.abc import Callable
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError
from solver_core.history.recording import Recording
from solver_core.model.problem import Problem
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import Region
from solver_core.rules.formulating import formulate
from solver_core.solving.attempt import on_first_sound_engine
from solver_core.solving.preparation import Setup

_SECONDS = 30  # for each question
_Found = TypeVar("_Found")


class SideSolver:
    """Holds the problem in floats, as it was solved."""

    def __init__(self, problem: Problem, setup: Setup) -> None:
        self.problem = problem
        self.setup = replace(setup, options=replace(setup.options, history="summary"))

    @cached_property
    def formulation(self) -> Formulation:
        return formulate(self.problem, self.setup.options, self.setup.rules)

    def answer(self, question: Callable[[Run], _Found]) -> _Found | NoOptimumError | None:
        """Gives the error for an LP that is infeasible or unbounded, and None if time or the numbers settle nothing."""
        if self.problem.integer.any() and self.setup.options.mip_gap:
            return None  # Two searches may stop at different plans.
        deadline = time.monotonic() + _SECONDS
        try:
            return on_first_sound_engine(
                self.problem, self.setup, self.formulation, Recording(None), deadline, question
            )
        except NoOptimumError as stop:
            return stop if stop.status in ("infeasible", "unbounded") else None


def in_floats(region: Region) -> Region:
    parts = {each.name: getattr(region, each.name) for each in fields(region)}
    floats: dict[str, Any] = {
        name: part.astype(float)
        for name, part in parts.items()
        if isinstance(part, np.ndarray) and part.dtype == object
    }
    return replace(region, matrix=replace(region.matrix, values=region.matrix.values.astype(float)), **floats)
