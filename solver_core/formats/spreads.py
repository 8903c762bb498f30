"""Making a problem again when its option `keep_spreads` has changed since its numbers were replaced."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from marshmallow import fields

from solver_core.model.problem import Problem

DOUBTS = ("spread_replaced", "sign_changed")  # the warnings that depend on the option
_NUMBERS = ("objectives", "rhs", "coefficients", "sides", "parameters")


def keeps_spreads(options: Mapping[str, Any]) -> bool:
    given = options.get("keep_spreads")
    return isinstance(given, str | int | np.bool_) and given in fields.Boolean.truthy


def with_respreading(problem: Problem, was_kept: bool, redo: Callable[[bool], Problem]) -> Problem:
    """`redo` replaces the numbers again, with `keep_spreads` as it is told. It must pickle, as a partial does."""
    return replace(problem, respread=_Respreading(problem, was_kept, redo))


@dataclass(frozen=True, eq=False)
class _Respreading:
    as_made: Problem
    was_kept: bool
    redo: Callable[[bool], Problem]

    def __call__(self, problem: Problem) -> Problem:
        """A field that has been changed since stays as it is."""
        if (keep := keeps_spreads(problem.options)) == self.was_kept:
            return problem
        redone = self.redo(keep)
        others = [each for each in problem.warnings if each.code not in DOUBTS]
        changed = replace(
            problem,
            warnings=(*others, *(each for each in redone.warnings if each.code in DOUBTS)),
            respread=redone.respread,
            **{
                name: getattr(redone, name)
                for name in _NUMBERS
                if getattr(problem, name) is getattr(self.as_made, name)
            },
        )
        return changed.with_exact_reading(partial(_exactly, problem)) if problem.exact_reading else changed


def _exactly(problem: Problem) -> Problem:
    exact = problem.in_fractions()
    return exact.respread(exact) if exact.respread else exact
