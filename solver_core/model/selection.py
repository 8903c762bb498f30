"""The rows, variables and numbers that a problem's options pick out by name."""

from collections.abc import Sequence

import numpy as np

from solver_core.model.arrays import Array
from solver_core.model.errors import Fault, InputError, listed, pointer_to, quoted, suggestion
from solver_core.model.globs import matching
from solver_core.model.options import Options
from solver_core.model.problem import Problem


def matching_some(pattern: str, names: Sequence[str], kind: str, *path: str | int) -> Sequence[int]:
    """A pattern that matches nothing is a mistake, and ignoring it would leave a plan unprotected."""
    if not len(found := matching(pattern, names)):
        advice = suggestion(pattern, names) or (f" The model has {listed(names)}." if names else "")
        detail = f"No {kind} is named like {quoted(pattern)}.{advice}"
        raise InputError(Fault(detail, pointer_to(*path)))
    return found


def adjustable_columns(problem: Problem, options: Options) -> Array:
    """For each variable, whether it is decided once the numbers are known."""
    chosen = np.zeros(len(problem.variables), dtype=bool)
    for index, pattern in enumerate(options.adjustable or ()):
        chosen[matching_some(pattern, problem.variables, "variable", "options", "adjustable", index)] = True
    return chosen


def groups_by_name(problem: Problem, options: Options) -> dict[str, Array]:
    """For "costs" by variable, "rhs" and "matrix" by row, and "parameters": its entry of `together`, or -1."""
    parameters = problem.parameters.names if problem.parameters else ()
    names = {"costs": problem.variables, "rhs": problem.constraints, "matrix": problem.constraints}
    names["parameters"] = parameters
    groups = {part: np.full(len(owners), -1) for part, owners in names.items()}
    for index, entry in enumerate(options.together or ()):
        part, pattern = entry["on"], entry["match"]
        kind = {"costs": "variable", "parameters": "parameter"}.get(part, "row")
        if part == "parameters" and problem.parameters and pattern in problem.parameters.number_of:
            groups[part][problem.parameters.number_of[pattern]] = index  # It may be a second name, such as an address.
        else:
            groups[part][matching_some(pattern, names.get(part, parameters), kind, "options", "together", index)] = (
                index
            )
    return groups
