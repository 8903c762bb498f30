"""PuLP's LpProblem."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pulp

from solver_core.formats.modelling.outline import Aim, Column, Outline, Row, Terms, not_linear
from solver_core.model.errors import Fault, InputError, listed

# PuLP's own solve adds this variable to a model with no objective, and leaves it there.
_DUMMY = "__dummy"


def outline(model: Any) -> Outline:
    if not hasattr(model, "has_sos"):
        for name in (*model.sos1, *model.sos2):
            raise not_linear("constraint", str(name), "is a special ordered set (SOS)")
    elif model.has_sos():
        raise not_linear("model", model.name, "has a special ordered set (SOS)")
    variables = _variables(model)
    column_of = {variable.name: at for at, variable in enumerate(variables)}

    def terms(expression: Any) -> Terms:
        return [(column_of[each.name], value) for each, value in expression.items() if each.name != _DUMMY]

    objectives = []
    if model.objective is not None:
        sum_of = model.objective + 0  # it may be a bare variable
        name = getattr(model.objective, "name", None)
        objectives.append(Aim(name, model.sense == pulp.LpMaximize, terms(sum_of), sum_of.constant))
    found = Outline(
        None if model.name == "NoName" else model.name or None,
        [Column(each.name, each.lowBound, each.upBound, each.cat == pulp.LpInteger) for each in variables],
        [Row(name, terms(row), row.getLb(), row.getUb()) for name, row in _rows(model).items()],
        objectives,
    )
    found.refuse_unused_without_values()
    return found


def variable_names(model: Any) -> list[str]:
    return [variable.name for variable in _variables(model)]


def write(model: Any, values: Sequence[float], optimal: bool) -> None:
    plan = dict(zip(variable_names(model), values, strict=True)) | {_DUMMY: 0.0}
    for variable in model.variables():
        variable.varValue, variable.dj = plan[variable.name], None
    for row in _rows(model).values():
        row.slack, row.pi = 0 - row.value(), None
    # From PuLP 4 on, a status belongs to what `solve` returns, and the model has none.
    if not hasattr(model, "assignStatus"):
        return
    if optimal:
        model.assignStatus(pulp.LpStatusOptimal)
    else:
        model.assignStatus(pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible)


def _variables(model: Any) -> list[Any]:
    variables = [variable for variable in model.variables() if variable.name != _DUMMY]
    if repeated := [name for name, count in Counter(each.name for each in variables).items() if count > 1]:
        raise InputError(
            Fault(f"Different variables share a name, which PuLP does not solve either: {listed(repeated)}.")
        )
    return variables


def _rows(model: Any) -> Mapping[str, Any]:
    """PuLP 4 has a list. In 3.3 `constraints` warns when read by name, and its list lacks unnamed rows' names."""
    rows = model._constraints if hasattr(model, "_constraints") else model.constraints
    return rows if isinstance(rows, Mapping) else {row.name: row for row in rows()}
