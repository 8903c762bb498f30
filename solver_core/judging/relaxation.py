"""The smallest weighted change to the rows that would make an infeasible LP feasible."""

from typing import Any

import numpy as np

from solver_core.crisp.no_optimum import elastic, sides_of
from solver_core.crisp.run import Run
from solver_core.model.arrays import Array
from solver_core.regions.region import NO_OWNER, Region


def least_relaxation(run: Run, region: Region, deadline: float) -> dict[str, Any] | None:
    """None if changing rows cannot help, or if the least change is not found by the deadline."""
    lp = region.program()
    rows, signs = sides_of(lp, region.row_owners != NO_OWNER)
    # One-sided rows of one owner give way together. In a two-sided row that would move the other side too.
    sides = 2 * region.row_owners[rows] + (signs > 0)
    _, first, gives = np.unique(
        np.where(region.two_sided[rows], -1 - np.arange(len(rows)), sides), return_index=True, return_inverse=True
    )
    weights = weights_of(run, region, rows[first])
    found = run.probe(elastic(lp, rows, signs, gives, weights), None, deadline)
    if found.status != "optimal" or found.x is None:
        return None
    return _describe(run, found.x[len(region.columns) :], sides[first], weights)


def _describe(run: Run, give: Array, sides: Array, weights: Array) -> dict[str, Any]:
    # Where one side of a row has several columns, the widest give covers them all.
    widest = {int(sides[column]): column for column in sorted(np.flatnonzero(give > 0), key=give.__getitem__)}
    described: dict[str, Any] = {"constraints": [], "goals": []}
    for side, column in sorted(widest.items()):
        owner, is_upper = divmod(side, 2)
        kind, name = owner_name(run, owner)
        change = give[column] if is_upper else -give[column]
        described[kind].append({"name": name, "side": "upper" if is_upper else "lower", "change": change})
    return {"total": sum(give[column] * weights[column] for column in widest.values()), **described}


def weights_of(run: Run, region: Region, rows: Array) -> Array:
    given, weights = run.options.relaxation_weights or {}, run.number(1) / np.maximum(np.abs(region.rhs[rows]), 1)
    for column, owner in enumerate(region.row_owners[rows] if given else ()):
        if (name := owner_name(run, owner)[1]) in given:
            weights[column] = run.number(given[name])
    return weights


def owner_name(run: Run, owner: int) -> tuple[str, str]:
    """Whether a row's owner is one of the "constraints" or "goals", and its name."""
    constraints = run.problem.constraints
    if owner < len(constraints):
        return "constraints", constraints[owner]
    return "goals", run.problem.objectives[owner - len(constraints)].name
