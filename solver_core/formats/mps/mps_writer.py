"""The ranked, crisp model as free MPS, for use in any other solver."""

import re
from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from solver_core.formats.common.names import unused_name
from solver_core.model import fuzzy
from solver_core.model.errors import Fault, InputError, Notice, listed, quoted, suggestion
from solver_core.model.fixing import with_fixed_variables
from solver_core.model.options import ranking_of
from solver_core.model.problem import AT_LEAST, AT_MOST, EQUAL, Objective, Problem

_ROW_KINDS = {AT_MOST: "L", AT_LEAST: "G", EQUAL: "E"}
_UNSAFE = re.compile(r"\s|^[*$']")


def write_mps(problem: Problem, objective_name: str | None = None) -> tuple[str, list[Notice]]:
    """The text, and a notice of each thing that MPS cannot hold."""
    problem = with_fixed_variables(problem)
    objective = _chosen(problem, objective_name)
    rows, columns = _safe_names([*problem.constraints, objective.name]), _safe_names(problem.variables)
    notices = []
    old_names = [*problem.constraints, objective.name, *problem.variables]
    if renamed := [old for old, new in zip(old_names, [*rows, *columns], strict=True) if old != new]:
        notices.append(Notice("renamed", f"MPS cannot hold these names, so they have underscores: {listed(renamed)}."))
    if problem.tolerances.any():
        notices.append(Notice("ignored_input", "MPS has no tolerances, so soft rows were written as hard ones."))
    if problem.row_levels or objective.necessity is not None:
        notices.append(Notice("ignored_input", "MPS has no levels such as necessity, so the numbers were only ranked."))
    if problem.sides and problem.method == "fully_fuzzy":
        notices.append(Notice("ignored_input", "MPS has all variables on the left, which changes a fully fuzzy row."))
    return "\n".join(_lines(problem, objective, rows, columns)) + "\n", notices


def _chosen(problem: Problem, name: str | None) -> Objective:
    by_name = {objective.name: objective for objective in problem.objectives}
    if name is None and len(by_name) > 1:
        raise InputError(Fault(f"MPS holds one objective. Choose one of {listed(list(by_name))} with --objective."))
    if name is not None and name not in by_name:
        raise InputError(Fault(f"There is no objective {quoted(name)}.{suggestion(name, by_name)}"))
    return by_name[name] if name else problem.objectives[0]


def _safe_names(names: Sequence[str]) -> list[str]:
    reserved, used, safe = set(names), set(), []
    for name in names:
        if name in used or _UNSAFE.search(name):
            name = unused_name(_UNSAFE.sub("_", name), reserved)
            reserved.add(name)
        used.add(name)
        safe.append(name)
    return safe


def _lines(problem: Problem, objective: Objective, rows: list[str], columns: list[str]) -> Iterator[str]:
    weights = ranking_of(problem)
    costs, rhs, values = (
        fuzzy.rank(points, weights).astype(float).tolist()
        for points in (objective.costs, problem.rhs, problem.coefficients)
    )
    yield f"NAME {_UNSAFE.sub('_', problem.name or 'model')}"
    if objective.sense == "max":
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N {rows[-1]}")
    yield from (f" {_ROW_KINDS[sense]} {name}" for sense, name in zip(problem.senses.tolist(), rows, strict=False))

    yield "COLUMNS"
    order = np.argsort(problem.entry_columns, kind="stable")
    starts = np.searchsorted(problem.entry_columns[order], np.arange(len(columns) + 1)).tolist()
    entries, entry_rows = order.tolist(), problem.entry_rows.tolist()
    for column, name in enumerate(columns):
        own = entries[starts[column] : starts[column + 1]]
        lines = [f"    {name} {rows[-1]} {costs[column]!r}"] if costs[column] or not own else []
        lines += [f"    {name} {rows[entry_rows[entry]]} {values[entry]!r}" for entry in own]
        if problem.integer[column]:
            lines = ["    MARKER 'MARKER' 'INTORG'", *lines, "    MARKER 'MARKER' 'INTEND'"]
        yield from lines

    # Some readers tell whether a line begins with a set's name by looking that name up among the rows and columns.
    label = unused_name("SET", {*rows, *columns})
    yield "RHS"
    limits = zip(rows, [*rhs, -float(fuzzy.rank(objective.constant, weights))], strict=True)
    yield from (f"    {label} {name} {value!r}" for name, value in limits if value)
    if ranged := np.flatnonzero(problem.ranges != inf).tolist():
        yield "RANGES"
        yield from (f"    {label} {rows[row]} {float(problem.ranges[row])!r}" for row in ranged)
    yield "BOUNDS"
    for name, lower, upper, integer in zip(columns, problem.lower, problem.upper, problem.integer, strict=True):
        # Readers differ on an integer with no bound, and on a negative upper bound alone, so both are spelt out.
        if lower or upper < 0:
            yield f" MI {label} {name}" if lower == -inf else f" LO {label} {name} {float(lower)!r}"
        if upper != inf or integer or lower == -inf:
            yield f" PL {label} {name}" if upper == inf else f" UP {label} {name} {float(upper)!r}"
    yield "ENDATA"
