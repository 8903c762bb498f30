"""Whether the plans of a front, of each level or of a ladder are feasible, and have the values given for them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from solver_core.crisp.run import Run
from solver_core.recipes.fronts import is_dominated
from solver_core.recipes.soft_rows import held_to
from solver_core.verifying.claims import Claims, exactly, in_order
from solver_core.verifying.figures import wrong_values
from solver_core.verifying.findings import Findings
from solver_core.verifying.optimality import broken_limits
from solver_core.verifying.programs import crisp_limits
from solver_core.verifying.side_programs import SideSolver

_NAMES = {
    "ladder[]": "rung {} of the ladder",
    "details.front[]": "point {} of the front",
    "details.levels[]": "entry {} of the levels",
}


def check_other_plans(run: Run, claims: Claims, is_searched: bool, side: SideSolver, found: Findings) -> None:
    # Under another measure, a front's or a level's values come from the search's own futures.
    is_on_paper = run.options.measure in (None, "ranked")
    for path, entries in claims.other_plans.items():
        is_rung = path == "ladder[]"
        has_values = is_rung or is_on_paper
        # The values of the columns that a rule has added are not kept for these plans.
        is_whole = not (is_searched or is_rung) and len(run.region.columns) == len(run.problem.variables)
        certain = None if is_whole else crisp_limits(run)
        criteria = run.formulation.ranked_criteria if is_rung else run.criteria
        key, faults = "value" if path == "details.levels[]" else "values", []
        for number, entry in enumerate(entries, 1):
            where = _NAMES[path].format(number)
            if not entry["plan"]:
                is_due = entry[key] is not None or entry.get("status", "optimal") == "optimal"
                faults += [f"The result lacks the plan at {where}."] if is_due else []
                continue
            plan = exactly(in_order(entry["plan"], run.problem.variables, f"plan at {where}"))
            if has_values:
                faults += wrong_values(criteria, entry[key] if key == "values" else [entry[key]], plan, f" at {where}")
            region = certain or held_to(run, run.number(entry.get("level", 1)))
            faults += broken_limits(region, plan, f"The plan at {where}")
        limits = "are feasible" if is_whole else "meet the crisp limits"
        values, fields = (", and have their values", [f"{path}.{key}"]) if has_values else ("", [])
        if any(entry["plan"] for entry in entries) and claims["plan"]:
            found.judge(faults, f"The plans in {path[:-2]} {limits}{values}.", *fields)
        else:
            found.require(faults, *fields)
    if "details.front[]" in claims.other_plans and is_on_paper and not found.failed:
        beaten = list(_dominated(side, claims.details["front"]))
        (found.unchecked if claims.is_from_earlier_release else found.failed).extend(beaten)


def _dominated(side: SideSolver, front: list[Mapping[str, Any]]) -> Iterator[str]:
    plans = [np.array([point["plan"][name] for name in side.problem.variables], dtype=float) for point in front]
    if len(beaten := np.flatnonzero(is_dominated(side.formulation.criteria, plans, exact=False))):
        yield f"Point {beaten[0] + 1} of the front is dominated by another of its points."
