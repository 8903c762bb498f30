"""Whether a result's plan is what its status says: the one given, a feasible one, or the best."""

import numpy as np

from solver_core.crisp.run import Run
from solver_core.engines.simplex import SimplexEngine
from solver_core.history.recording import Recording
from solver_core.judging.given_plan import BREAKS_LIMITS, warn_of_broken_limits
from solver_core.methods import decomposition, fully_fuzzy
from solver_core.model.arrays import Array, parse_fraction
from solver_core.model.periods import open_columns
from solver_core.model.tolerances import CERTIFIED
from solver_core.recipes.point_programs import TRIANGLE
from solver_core.recipes.soft_rows import held_to
from solver_core.verifying.claims import Claims, MismatchError, dense, differs, exactly, in_order, shown
from solver_core.verifying.figures import check_details, check_exact, check_figures, check_risks, check_satisfactions
from solver_core.verifying.findings import Findings
from solver_core.verifying.optimality import broken_limits, check_optimality, units_of, without_noise
from solver_core.verifying.premises import check_premises
from solver_core.verifying.programs import Program, crisp_limits, program_of
from solver_core.verifying.side_programs import SideSolver

_NO_BETTER_PLAN = "that no plan is better"


def check_plan(run: Run, claims: Claims, is_searched: bool, side: SideSolver, found: Findings) -> None:
    variables = run.problem.variables
    plan = exactly(in_order(claims["plan"], variables, "plan"))
    fuzzy_plan = (
        None if claims["fuzzy_plan"] is None else exactly(in_order(claims["fuzzy_plan"], variables, "fuzzy plan"))
    )
    points = _points(run, claims, plan, fuzzy_plan)
    check_figures(run, claims, plan, fuzzy_plan, points, found)
    check_risks(side, claims, plan.astype(float), found)
    check_details(run, claims, fuzzy_plan, found)
    if claims["exact"]:
        check_exact(run, claims, found)
    if claims["method"] == "evaluate":
        _check_given(run, claims, side, found)
    elif is_searched:
        faults = broken_limits(crisp_limits(run), plan, "The plan")
        found.judge(faults, "The plan meets every bound, and every row that has no uncertain number.", "plan")
        claim = "that no plan reaches the target" if claims["status"] == "target_missed" else _NO_BETTER_PLAN
        found.leave_open(f"{claim}, since a search over futures chose this one")
    else:
        _check_in_program(run, claims, points, side, found)
    _check_certificate(run, claims, found)


def breaks_crisp_limits(claims: Claims, side: SideSolver) -> bool:
    """Only a plan that was given may do so."""
    if claims["method"] != "evaluate" or not claims["plan"]:
        return False
    run = Run(side.problem, side.setup.options, side.formulation, SimplexEngine(), Recording(None), np.inf)
    warn_of_broken_limits(
        run, np.array(in_order(claims["plan"], run.problem.variables, "plan"), dtype=float), fits=False
    )
    return bool(run.warnings)


def _check_given(run: Run, claims: Claims, side: SideSolver, found: Findings) -> None:
    given, adjustable = run.options.own["plan"], open_columns(run.problem, run.options)
    fixed = [name for name, is_adjustable in zip(run.problem.variables, adjustable, strict=True) if not is_adjustable]
    is_kept = not any(differs(given[name], claims["plan"][name], abs(given[name])) for name in fixed)
    faults = [] if is_kept else ["The plan is not the one that was given."]
    if (is_broken := breaks_crisp_limits(claims, side)) != claims.warns(BREAKS_LIMITS):
        if is_broken and not claims.is_from_earlier_release:
            faults.append("The plan breaks a crisp limit, and the result does not say so.")
        elif not is_broken:
            faults.append("The result says that the plan breaks a crisp limit, which it does not.")
    state = "It breaks a crisp limit" if is_broken else "It is judged, and not said to be feasible or the best"
    found.judge(faults, f"The plan is the one that was given. {state}.", "plan")
    if adjustable.any():
        found.leave_open("that the adjustable variables have their best values")


def _check_in_program(run: Run, claims: Claims, points: Array, side: SideSolver, found: Findings) -> None:
    program = program_of(run, claims)
    is_stopped = claims["status"] != "optimal" and "stage" in claims.details
    if not is_stopped and not check_premises(run, claims, program, side, found):
        return
    lacks_columns = claims.is_from_first_release and len(program.region.columns) > len(points)
    if lacks_columns or (is_stopped and (program.goals or claims["method"] == "verdegay")):
        program = Program(held_to(run, exactly(claims["satisfaction"] or 0).item()), [])
    region, faults = program.region, []
    if claims["method"] == "decomposition" and claims["fuzzy_plan"]:
        faults = broken_limits(decomposition.joint_program(run)[0], points, "The fuzzy plan")
        points = points if len(points) == len(region.columns) else np.split(points, len(TRIANGLE))[1]
    x = np.concatenate([points, dense(claims.proof.get("columns"), len(region.columns) - len(points))])
    x = without_noise(x, units_of(region).columns) if claims.is_from_first_release else x
    faults += broken_limits(region, x, "The plan")
    if claims["exact"] and len(x) == len(run.problem.variables) and not run.region.tolerances.any():
        fractions = exactly([parse_fraction(claims["exact"]["plan"][name]) for name in run.problem.variables])
        faults += broken_limits(region, fractions, "The exact plan", tolerance=0)
    fields = "plan", "proof.columns", "certificate.max_violation"
    if not found.judge(faults, "The plan meets every row and bound.", *fields):
        return
    if program.goals:
        check_satisfactions(run, claims, program.goals, points, program.criteria[0].value(x), found)
    if is_stopped:
        return
    found.leave_open(*program.open_claims)
    found.unchecked += program.unchecked
    if lacks_columns:
        found.leave_open(f"{_NO_BETTER_PLAN}, for which the release that wrote this result kept too few duals")
    else:
        check_optimality(run, claims, program, x, found)


def _check_certificate(run: Run, claims: Claims, found: Findings) -> None:
    """Where the plan and its duals have passed, the true figures lie within the same limits."""
    if (certificate := claims["certificate"]) is None:
        return
    usual = 0 if claims["exact"] else CERTIFIED
    gap = usual + (run.options.mip_gap or 0) * run.problem.integer.any()
    is_optimal = claims["status"] == "optimal"
    for name, most in {"max_violation": usual, "dual_violation": usual, "duality_gap": gap}.items():
        value = certificate[name]
        if is_optimal or name == "max_violation":
            is_sound = value is not None and 0 <= value <= most
        else:
            is_sound = value is None or value >= 0
        if not is_sound:
            found.failed.append(f"The certificate's {name} is {shown(value)}, which the status does not allow.")


def _points(run: Run, claims: Claims, plan: Array, fuzzy_plan: Array | None) -> Array:
    """The LP's columns, as far as they are the user's."""
    if fuzzy_plan is None or claims["method"] not in ("fully_fuzzy", "decomposition"):
        return plan
    shape = fully_fuzzy.shape_of(run.problem)
    if shape is TRIANGLE and (fuzzy_plan[:, 1] != fuzzy_plan[:, 2]).any():
        raise MismatchError("The fuzzy plan is not made of triangles, as the model's numbers are.")
    return fuzzy_plan[:, list(shape.values())].T.ravel()
