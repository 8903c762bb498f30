"""Reading a fuzzy plan from the final basis, for the methods whose right-hand sides stay fuzzy."""

from dataclasses import replace

import numpy as np

from solver_core.crisp.noise import clean_widths
from solver_core.crisp.residuals import row_sizes
from solver_core.crisp.run import Run
from solver_core.crisp.solution import Solution
from solver_core.model.arrays import Array, Number
from solver_core.model.errors import some_names
from solver_core.model.tolerances import ROUNDING, allowed
from solver_core.regions.fuzzy_vertex import FuzzyVertex
from solver_core.regions.region import Region


def region_with_fuzzy_rhs(run: Run) -> Region:
    return replace(run.region, rhs_spreads=run.problem.rhs - run.region.rhs[:, None])


def vertex_of(run: Run, solution: Solution) -> FuzzyVertex:
    assert solution.basis is not None
    vertex = FuzzyVertex(solution.region, solution.basis, solution.x)
    if vertex.is_degenerate(solution.region):
        run.warn(
            "degenerate_basis",
            "More limits are tight than it takes to fix the plan, so its spreads depend on which of them are "
            "taken as binding. Another engine may give other spreads for the same plan.",
        )
    return vertex


def check_limits(run: Run, plan: Array, activities: Array, has_basis: bool = True) -> Number | None:
    """Warns if fuzzy values cross a bound or a row, and gives the lowest level at which none does, if there is one.

    `activities` are the rows' fuzzy ones, less the spreads of their own right-hand sides.
    """
    problem, region = run.problem, run.formulation.ranked_region
    lp, points = region.program(), np.concatenate([plan, activities[: len(region.rows)]])
    sizes = np.abs(plan).max(axis=1)
    rounding = allowed(ROUNDING, region.exact) * np.concatenate([sizes, row_sizes(region.matrix, sizes)])
    beyond = np.stack([lp.all_lower[:, None] - points[:, :2], points[:, :1:-1] - lp.all_upper[:, None]])
    crosses = beyond[..., 0] > rounding
    widths = points[:, 3] - points[:, 0]
    if not region.exact:  # A value that rests on a bound of 0 would cross it by any spread that rounding has left.
        widths = clean_widths(region.matrix, widths, problem.rhs[:, 3] - problem.rhs[:, 0])
    crosses &= widths > 0
    if not crosses.any():
        return run.number(0)
    at_support, at_core = beyond[crosses].T
    holds_at_core = (at_core <= np.tile(rounding, (2, 1))[crosses]).all()
    level = min((at_support / (at_support - at_core)).max(), run.number(1)) if holds_at_core else None

    variables, rows = (np.flatnonzero(part) for part in np.split(crosses.any(axis=0), [len(plan)]))
    faults = [f"the bounds of {some_names(problem.variables, variables)}"] if len(variables) else []
    faults += [f"the limit of {some_names(problem.constraints, rows)}"] if len(rows) else []
    reach = "not even over the whole core" if level is None else f"only from level 1 down to {float(level):.6g}"
    run.warn(
        "fuzzy_plan_leaves_bounds",
        f"The fuzzy plan crosses {' and '.join(faults)}. "
        + (f"Its basis holds, and the fuzzy objective is exact, {reach}. " if has_basis else "")
        + "Towards that end of the data another plan takes over; the method value_range gives the true range of the "
        "optimum.",
    )
    return level
