"""What methods commonly ask of a problem. Each says what is in the way, to follow "The method X"."""

from collections.abc import Callable, Collection

import numpy as np

from solver_core import fuzzy
from solver_core.arrays import Array
from solver_core.methods.method import Part
from solver_core.options import Options
from solver_core.problem import Problem


def all_points(problem: Problem) -> Array:
    costs = [points for each in problem.objectives for points in (each.costs, each.constant[None])]
    return np.concatenate([*costs, problem.rhs, problem.coefficients])


def is_fuzzy(problem: Problem, *parts: Part) -> bool:
    return first_place(problem, fuzzy.has_spread, parts) is not None


def fuzzy_rows(problem: Problem) -> Array:
    """For each row, whether it has a fuzzy number on either side."""
    rows = fuzzy.has_spread(problem.rhs)
    rows[problem.entry_rows[fuzzy.has_spread(problem.coefficients)]] = True
    return rows


def first_place(problem: Problem, marks: Callable[[Array], Array], parts: Collection[Part]) -> str | None:
    """Words for the first number in these parts of the problem that `marks` picks out."""
    for objective in problem.objectives if "costs" in parts else ():
        if (marked := marks(objective.costs)).any():
            return f"the cost of {problem.variables[int(marked.argmax())]!r} in {objective.name!r}"
        if marks(objective.constant):
            return f"the constant of {objective.name!r}"
    if "rhs" in parts and (marked := marks(problem.rhs)).any():
        return f"the right-hand side of {problem.constraints[int(marked.argmax())]!r}"
    if "matrix" in parts and (marked := marks(problem.coefficients)).any():
        row, column = problem.entry_rows[marked.argmax()], problem.entry_columns[marked.argmax()]
        return f"the coefficient of {problem.variables[column]!r} in {problem.constraints[row]!r}"
    return None


def one_objective(problem: Problem, options: Options) -> str | None:
    count = len(problem.objectives)
    return None if count == 1 else f"takes one objective, and this model has {count}"


def fuzzy_plan_is_possible(problem: Problem, options: Options) -> str | None:
    if problem.integer.any():
        name = problem.variables[int(problem.integer.argmax())]
        return f"gives a fuzzy plan, which the integer variable {name!r} cannot have"
    if options.weights != options.weights[::-1]:
        return "gives a fuzzy plan, so the ranking's weights must be mirror-symmetric: no others survive negation"
    return None


def non_negative(problem: Problem, options: Options) -> str | None:
    return negative_among(problem, np.arange(len(problem.variables)), "every variable")


def negative_among(problem: Problem, columns: Array, which: str) -> str | None:
    negative = columns[problem.lower[columns] < 0]
    return f"needs x ≥ 0 for {which}, and {problem.variables[negative[0]]!r} may be negative" if len(negative) else None
