"""Whether a relaxation makes the model feasible, and whether a smaller one would."""

from dataclasses import replace

import numpy as np

from solver_core.crisp.run import Run
from solver_core.judging.relaxation import least_relaxation, owner_name, weights_of
from solver_core.model.arrays import is_finite
from solver_core.model.errors import quoted
from solver_core.model.tolerances import CERTIFIED, ROUNDING
from solver_core.regions.region import NO_OWNER, Region
from solver_core.verifying.claims import Claims, MismatchError, shown
from solver_core.verifying.findings import Findings
from solver_core.verifying.side_programs import SideSolver, in_floats


def check_relaxation(claims: Claims, region: Region, side: SideSolver, found: Findings) -> None:
    if claims["relaxation"] is None:
        return
    faults = side.answer(lambda run: _faults(run, claims, in_floats(region)))
    if isinstance(faults, list):
        found.judge(faults, "The relaxation makes the model feasible, and no smaller one does.", "relaxation")


def _faults(run: Run, claims: Claims, region: Region) -> list[str] | None:
    """Gives None if either of its two LPs is not solved in time."""
    total, (relaxed, costs) = claims["relaxation"]["total"], _relaxed(run, claims, region)
    least, left = (least_relaxation(run, each, run.deadline) for each in (region, relaxed))
    if least is None or left is None:
        return None
    faults, allowed = [], 2 * CERTIFIED * least["total"]
    if left["total"] > allowed:
        faults.append("The model is still infeasible after the relaxation.")
    if abs(total - least["total"]) > allowed:
        faults.append(f"The least relaxation has the total {shown(least['total'])}, not {shown(total)}.")
    elif not costs[0] - allowed <= total <= costs[1] + allowed:
        faults.append("The relaxation's changes do not add up to its total.")
    return faults


def _relaxed(run: Run, claims: Claims, region: Region) -> tuple[Region, list[float]]:
    """Also gives the least and the most that the changes cost, since the rows of one owner may weigh differently."""
    owners = np.unique(region.row_owners[region.row_owners != NO_OWNER]).tolist()
    owner_of = {owner_name(run, owner): owner for owner in owners}
    limits, costs = {"lower": region.row_lower.copy(), "upper": region.row_upper.copy()}, [0.0, 0.0]
    for kind in ("constraints", "goals"):
        for entry in claims["relaxation"][kind]:
            moved, change = limits[entry["side"]], entry["change"]
            rows = np.flatnonzero((region.row_owners == owner_of.get((kind, entry["name"]), -2)) & is_finite(moved))
            if not len(rows):
                raise MismatchError(f"The relaxation moves a limit of {quoted(entry['name'])} that the model lacks.")
            # The relaxed rows only just meet, so rounding must not part them again.
            moved[rows] += change + np.sign(change) * ROUNDING * abs(change)
            weighed = abs(change) * weights_of(run, region, rows)
            costs = [costs[0] + weighed.min(), costs[1] + weighed.max()]
    return replace(region, row_lower=limits["lower"], row_upper=limits["upper"]), costs
