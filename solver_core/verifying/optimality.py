"""Whether a plan is feasible, and whether a result's duals prove that none is better."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver_core.crisp.residuals import Prices, largest_share, residuals_of, row_sizes
from solver_core.crisp.run import Run
from solver_core.crisp.solution import face
from solver_core.crisp.tightening import is_big_m
from solver_core.engines.interface import LinearProgram
from solver_core.engines.scaling import Units, equilibrate
from solver_core.model.arrays import Array, Number, is_finite, sum_by
from solver_core.model.errors import quoted, some_names
from solver_core.model.tolerances import CERTIFIED, NOISE, RESOLUTION, ROUNDING
from solver_core.recipes.priorities import levels_of
from solver_core.regions.region import Criterion, Region
from solver_core.verifying.claims import Claims, MismatchError, dense, differs, exactly, shown
from solver_core.verifying.figures import size_of, wrong_values
from solver_core.verifying.findings import Findings
from solver_core.verifying.programs import Program


def broken_limits(region: Region, x: Array, what: str, tolerance: float = CERTIFIED) -> list[str]:
    lp, measured = region.program(), region.matrix
    if region.integer.any():  # beside a big M, any miss would pass for rounding
        weights = np.where(is_big_m(lp, units_of(region)), np.array(Fraction(RESOLUTION / CERTIFIED)), 1)
        measured = replace(measured, values=measured.values * weights)
    sizes = np.concatenate([np.abs(x), row_sizes(measured, x)])
    values = np.concatenate([x, region.matrix.dot(x)])
    excess = np.maximum(np.maximum(lp.all_lower - values, values - lp.all_upper), 0)
    columns, rows = np.split(excess > tolerance * (sizes + excess), [len(x)])
    faults = (
        ("the bounds of", region.columns, columns),
        ("the integrality of", region.columns, region.integer & (x % 1 != 0)),
        ("the limit of", region.rows, rows),
    )
    return [f"{what} breaks {part} {some_names(names, at.nonzero()[0])}." for part, names, at in faults if at.any()]


def units_of(region: Region) -> Units:
    lp, matrix = region.program(), replace(region.matrix, values=region.matrix.values.astype(float))
    floats = {name: getattr(lp, name).astype(float) for name in ("cost", "lower", "upper", "row_lower", "row_upper")}
    return equilibrate(replace(lp, matrix=matrix, **floats))


def without_noise(values: Array, units: Array) -> Array:
    """The first release left in its plans and duals what rounding had made of a zero."""
    sizes = np.abs(values.astype(float)) / units
    return np.where(sizes > 100 * NOISE * sizes.max(initial=0), values, 0 * values)


def check_optimality(run: Run, claims: Claims, program: Program, x: Array, found: Findings) -> None:
    region, criteria, is_integral = program.region, program.criteria, program.region.integer.any()
    if is_integral:
        found.leave_open("that no other whole numbers give a better plan: the search's bound is the engine's word")
    if not criteria:
        found.leave_open("that no plan is better, since the result lacks what sets up its method's LP")
    if not criteria or (is_integral and (len(criteria) > 1 or program.has_later_stages)):
        return
    if not (chain := _duals(run, claims, region, found)):
        return
    slip = _slip(run, len(criteria))
    usable = len(criteria) if slip is None else 1
    found.require([], "constraints[].dual", *(["proof.duals"] if len(chain) <= usable else []))
    chain = chain[:usable]
    if slip is not None:
        _check_bound(claims, region, criteria[0], chain[0], x, slip, found)
    elif _check_chain(claims, program, chain, x, found) and not is_integral:
        found.require([], "certificate.dual_violation", "certificate.duality_gap")
        _check_efficiency(run, claims, program, found)
    if later := ", ".join(quoted(each.name) for each in criteria[len(chain) :]):
        if program.goals:  # for which a later criterion only breaks ties
            found.unchecked.append(f"That no equally satisfying plan has a higher {later}.")
        else:
            found.leave_open(f"that the plan is the best for {later}, for which the result has no duals")


def _check_chain(claims: Claims, program: Program, chain: Sequence[Array], x: Array, found: Findings) -> bool:
    """Each criterion's duals must prove the plan among the optima of those before."""
    region, criteria = program.region, program.criteria
    optima = [each["optimum"] for each in claims.details.get("levels", ()) if "optimum" in each]
    proved = optima[: len(chain)]
    faults = wrong_values(criteria[: len(proved)], proved, x, ", as a level,", CERTIFIED)
    found.require(faults, *(["details.levels[].optimum"] if optima and optima == proved else []))
    for criterion, duals in zip(criteria, chain, strict=False):
        criterion = criterion.widened(len(x))
        lp = region.program(criterion.sign * criterion.costs)
        prices = Prices.of(lp, criterion.sign * duals, is_rounded=True)
        residuals, name = residuals_of(lp, x, prices.rows, prices), quoted(criterion.name)
        is_proved = _has_right_signs(lp, prices.rows) and replace(residuals, max_violation=0).hold(exact=False)
        gap = float(residuals.duality_gap or 0)
        among = (
            " with these whole numbers" if lp.integer.any() else "" if region is program.region else " as good so far"
        )
        if not found.judge(
            [] if is_proved else [f"The duals do not prove that the plan is the best for {name}."],
            f"The duals prove that no plan{among} is better for {name}: the gap is {gap:.2g}.",
        ):
            return False
        region = face(region, x, prices)
    return True


def _check_efficiency(run: Run, claims: Claims, program: Program, found: Findings) -> None:
    """Where the model's only objective is the LP's own, its optimum cannot be dominated."""
    if list(program.criteria) == list(run.criteria) and len(run.criteria) == 1:
        is_denied = claims["certificate"]["pareto_optimal"] not in (True, None)
        faults = ["The certificate says that another plan is better."] if is_denied else []
        found.require(faults, "certificate.pareto_optimal")


def _duals(run: Run, claims: Claims, region: Region, found: Findings) -> list[Array]:
    """Of each LP, for the region's rows. Those of the first must add up to the ones that are shown."""
    rows, owners = claims.listed_by_name("constraints", run.problem.constraints), region.row_owners
    shown_duals = [row["dual"] for row in rows]
    if None in shown_duals or not ("duals" in claims.proof or np.array_equal(owners, np.arange(len(rows)))):
        if claims.is_from_first_release:
            found.leave_open("that no plan is better, for which the release that wrote this result kept too few duals")
        else:
            found.failed.append("The result is called optimal, but lacks the duals that would prove it.")
        return []
    if "duals" not in claims.proof:
        duals = exactly(shown_duals)
        return [without_noise(duals, 1 / units_of(region).rows) if claims.is_from_first_release else duals]
    if not (chain := [dense(each, len(owners)) for each in claims.proof["duals"]]):
        raise MismatchError("The result is called optimal, but its proof has no duals.")
    owned = (owners >= 0) & (owners < len(rows))
    sums, sizes = (sum_by(owners[owned], part[owned], len(rows)) for part in (chain[0], np.abs(chain[0])))
    if wrong := [at for at, parts in enumerate(zip(shown_duals, sums, sizes, strict=True)) if differs(*parts)]:
        found.failed.append(f"The dual of {some_names(run.problem.constraints, wrong)} is not the one in the proof.")
    return chain


def _has_right_signs(lp: LinearProgram, duals: Array) -> bool:
    return bool((is_finite(np.where(duals > 0, lp.row_lower, lp.row_upper)) | (duals == 0)).all())


def _slip(run: Run, stages: int) -> Sequence[Number] | None:
    """Those of the first level's objectives, if the later levels may have spent any."""
    slips = [run.problem.objectives[at].slip or 0 for at in levels_of(run, run.criteria)[0].members]
    return (
        slips if stages > 1 and any(slips) and run.problem.method in ("stratified", "robust", "fully_fuzzy") else None
    )


def _check_bound(
    claims: Claims,
    region: Region,
    criterion: Criterion,
    duals: Array,
    x: Array,
    slips: Sequence[Number],
    found: Findings,
) -> None:
    """For a first level that the plan may fall short of."""
    criterion = criterion.widened(len(x))
    lp = region.program(criterion.sign * criterion.costs)
    prices = Prices.of(lp, criterion.sign * duals, is_rounded=True)
    pressed = np.where(prices.clear > 0, lp.all_lower, lp.all_upper)
    priced, name = is_finite(pressed) & (prices.clear != 0), quoted(criterion.name)
    terms = prices.clear[priced] * pressed[priced]
    bound = criterion.sign * terms.sum() + criterion.constant
    size = np.abs(terms).sum() + size_of(criterion, x) * ROUNDING / CERTIFIED
    faults, unpriced = [], np.where(priced[: len(x)], 0, prices.columns)
    if not _has_right_signs(lp, prices.rows) or largest_share(unpriced, prices.sizes) > CERTIFIED:
        faults.append(f"The duals give no bound on {name}.")
    elif (levels := claims.details.get("levels")) and differs(levels[0]["optimum"], bound, size, CERTIFIED):
        faults.append(f"The duals bound {name} by {shown(bound)}, not by {shown(levels[0]['optimum'])}.")
    elif len(slips) == 1 and criterion.loss(x) - terms.sum() > slips[0] * abs(bound) + CERTIFIED * size:
        faults.append(f"The plan falls short of {shown(bound)} for {name} by more than its slip.")
    found.judge(faults, f"The duals prove that no plan is better for {name} than {shown(bound)}.")
    if len(slips) > 1:
        found.leave_open(f"that the plan keeps each objective of {name} within its slip")
