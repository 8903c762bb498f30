"""Whether a conflict's multipliers add up to a contradiction, and whether a ray improves without end."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solver_core.crisp.no_optimum import directions, is_contradiction
from solver_core.crisp.residuals import largest_share
from solver_core.crisp.run import Run
from solver_core.engines.interface import LinearProgram
from solver_core.judging.multipliers import cancelling
from solver_core.judging.ray import ray_by_variable
from solver_core.judging.relaxation import owner_name
from solver_core.model.arrays import Array, full, is_finite, to_fraction
from solver_core.model.errors import listed, quoted
from solver_core.model.tolerances import ROUNDING
from solver_core.regions.region import NO_OWNER, Region
from solver_core.verifying.claims import Claims, MismatchError, dense, differs, exactly, in_order
from solver_core.verifying.findings import Findings
from solver_core.verifying.optimality import broken_limits
from solver_core.verifying.programs import Program

_SECONDS_FOR_EXACT_MULTIPLIERS = 20
_TOLERANCE = 2 * ROUNDING  # what the solver allows itself, and the rounding in its own check


def check_conflict(run: Run, claims: Claims, region: Region, found: Findings) -> bool:
    conflict = claims["conflict"]
    if not conflict or not conflict.get("multipliers"):
        if claims.is_from_first_release:
            found.leave_open("that no plan exists, for which the release that wrote this result gave no multipliers")
        elif conflict and region.integer.any():
            found.leave_open("that no whole numbers fit the conflict, which is the engine's word")
        else:
            found.failed.append("The result is called infeasible, but lacks the multipliers that would prove it.")
        return False
    lp, given = region.program(), conflict["multipliers"]
    of_rows = _placed(given["rows"], region.rows)
    at_lower, at_upper = (_placed(given[side], region.columns) for side in ("lower", "upper"))
    sizes = region.matrix.magnitudes.transposed_dot(np.abs(of_rows)) + np.abs(at_lower) + np.abs(at_upper)
    error = largest_share(region.matrix.transposed_dot(of_rows) + at_lower + at_upper, sizes)
    multipliers = np.concatenate([at_lower, at_upper, of_rows])
    limits = np.concatenate([lp.lower, lp.upper, np.where(of_rows > 0, lp.row_lower, lp.row_upper)])[multipliers != 0]
    is_signed = (at_lower >= 0).all() and (at_upper <= 0).all() and is_finite(limits).all()
    if error > _TOLERANCE or not is_signed or not multipliers[multipliers != 0] @ limits > 0:
        found.failed.append("The conflict's multipliers do not add its members up to a contradiction.")
        return False

    members = replace(
        lp, lower=np.where(at_lower > 0, lp.lower, -np.inf), upper=np.where(at_upper < 0, lp.upper, np.inf)
    )
    if not error or _is_exact_contradiction(members, of_rows):
        how = "exactly"
    else:
        how = f"once their coefficients are moved by up to {float(error):.1g} of their size"
    faults = _wrong_members(run, conflict, region, of_rows, (at_lower, at_upper))
    fields = (f"conflict.{part}" for part in ("constraints", "goals", "bounds", "multipliers"))
    return found.judge(
        faults, f"The conflict's members cannot all hold: they add up to a contradiction, {how}.", *fields
    )


def _placed(by_name: Mapping[str, float], names: Sequence[str]) -> Array:
    values, place = full(len(names), 0, exact=True), {name: at for at, name in reversed(list(enumerate(names)))}
    if unknown := [name for name in by_name if name not in place]:
        raise MismatchError(f"The conflict has a multiplier for {listed(unknown)}, which the model lacks.")
    for name, value in by_name.items():
        values[place[name]] = to_fraction(value)
    return values


def _is_exact_contradiction(members: LinearProgram, of_rows: Array) -> bool:
    is_free = ~is_finite(members.lower) & ~is_finite(members.upper)
    exact = cancelling(members, is_free, of_rows, time.monotonic() + _SECONDS_FOR_EXACT_MULTIPLIERS)
    return exact is not None and is_contradiction(members, exact, tolerance=0)


def _wrong_members(
    run: Run, conflict: Mapping[str, Any], region: Region, of_rows: Array, of_bounds: tuple[Array, Array]
) -> list[str]:
    named = {(kind, name) for kind in ("constraints", "goals") for name in conflict[kind]}
    named |= {(each["side"], each["variable"]) for each in conflict["bounds"]}
    used = {owner_name(run, owner) for owner in region.row_owners[of_rows != 0] if owner != NO_OWNER}
    values = {}
    for side, multipliers, bounds in zip(("lower", "upper"), of_bounds, (region.lower, region.upper), strict=True):
        for column in np.flatnonzero((multipliers != 0) & (region.column_owners != NO_OWNER)):
            values[side, run.problem.variables[region.column_owners[column]]] = bounds[column]
    faults = []
    if differing := sorted(name for _, name in named ^ (used | values.keys())):
        faults.append(f"The conflict's members and its multipliers disagree on {listed(differing)}.")
    for each in conflict["bounds"]:
        if (bound := values.get((each["side"], each["variable"]))) is not None and differs(
            each["value"], bound, abs(bound)
        ):
            faults.append(f"The {each['side']} bound of {quoted(each['variable'])} is not the model's.")
    return faults


def check_ray(run: Run, claims: Claims, program: Program, found: Findings) -> None:
    region, variables = program.region, run.problem.variables
    if not claims["ray"] or not (claims.is_from_first_release or "point" in claims.proof):
        found.failed.append("The result is called unbounded, but lacks the ray and the plan that would prove it.")
        return
    direction = ray = exactly(in_order(claims["ray"], variables, "ray"))
    faults = []
    if "direction" in claims.proof:
        direction = dense(claims.proof["direction"], len(region.columns))
        if (np.abs(ray_by_variable(region, direction, len(ray)) - ray) > ROUNDING * np.abs(ray)).any():
            faults.append("The ray is not the one in the proof.")
    elif len(ray) != len(region.columns):
        found.leave_open(
            "that plans improve without end, since the release that wrote this result kept only part of the ray"
        )
        return

    moves = directions(region.program(), np.inf)
    cone = replace(
        region.without_integers(),
        **{side: getattr(moves, side) for side in ("lower", "upper", "row_lower", "row_upper")},
    )
    faults += broken_limits(cone, direction, "The ray", _TOLERANCE)
    is_ordered = bool(program.criteria) and not program.goals and claims["method"] != "decomposition"
    criteria = program.criteria if program.criteria and not program.goals else run.criteria
    changed = [
        (each, each.loss(direction) < 0)
        for each in criteria
        if abs(each.loss(direction)) > ROUNDING / 2 * each.size_at(direction)
    ]
    # Among priorities, the first one that the ray changes decides.
    gaining = [each.name for each, gains in (changed[:1] if is_ordered else changed) if gains]
    faults += [] if gaining else ["The ray improves no objective."]
    words = f"No row or bound stops a move along the ray, which improves {listed(gaining)}."
    if not found.judge(faults, words, "ray", "proof.direction"):
        return
    if "point" in claims.proof:
        point = dense(claims.proof["point"], len(region.columns))
        found.judge(
            broken_limits(region, point, "The ray's first plan"), "The ray starts from a feasible plan.", "proof.point"
        )
    else:
        found.leave_open("that there is a plan for the ray to start from, which the release did not keep")
