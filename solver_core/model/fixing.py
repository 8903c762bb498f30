"""The option `fixed`, which pins the variables that are already decided."""

from dataclasses import replace

from solver_core.model.arrays import numbers
from solver_core.model.errors import Fault, InputError, Notice, listed, pointer_to, quoted, suggestion
from solver_core.model.options import checked_option
from solver_core.model.problem import Problem
from solver_core.model.tolerances import CERTIFIED


def with_fixed_variables(problem: Problem) -> Problem:
    """Both bounds become the given value. What has happened is a fact, so it holds even outside the model's bounds."""
    if problem.options.get("fixed") is None or not (fixed := checked_option(problem, "fixed")):
        return problem
    if unknown := [name for name in fixed if name not in problem.column_of]:
        raise InputError(*(_unknown(problem, name) for name in unknown[:10]))
    lower, upper, outside = problem.lower.copy(), problem.upper.copy(), []
    for name, given in fixed.items():
        column = problem.column_of[name]
        # A value from an earlier solve may miss a bound or a whole number by the solver's tolerance.
        value = round(given) if problem.integer[column] else given
        if abs(value - given) > CERTIFIED:
            detail = f"The variable {quoted(name)} is an integer, so it cannot be fixed at {given:.12g}."
            raise InputError(Fault(detail, pointer_to("options", "fixed", name)))
        within = min(max(value, lower[column]), upper[column])
        if abs(value - within) > CERTIFIED * max(1, abs(value)):
            outside.append(name)
            within = value
        lower[column] = upper[column] = numbers(within, problem.exact).item()
    message = f"These variables are fixed outside their bounds, which were set aside: {listed(outside)}."
    warnings = (*problem.warnings, Notice("fixed_outside_bounds", message)) if outside else problem.warnings
    return replace(problem, lower=lower, upper=upper, warnings=warnings)


def _unknown(problem: Problem, name: str) -> Fault:
    detail = f"The model has no variable {quoted(name)} to fix.{suggestion(name, problem.variables)}"
    return Fault(detail, pointer_to("options", "fixed", name))
