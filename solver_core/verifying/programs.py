"""The LP behind a result, built again from the model by the method's own recipe."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from solver_core.crisp.run import Run
from solver_core.methods import decomposition, fully_fuzzy, torabi_hassini, weighted_max_min
from solver_core.model.arrays import Array, to_fraction
from solver_core.model.errors import some_names
from solver_core.model.fuzziness import fuzzy_rows
from solver_core.recipes.priorities import levels_of
from solver_core.recipes.satisfaction import Goal, even_program, total_satisfaction
from solver_core.recipes.soft_rows import held_to, widest, with_degree
from solver_core.regions.region import Criterion, Region, weighted_sum
from solver_core.verifying.claims import Claims, MismatchError, exactly, in_order


@dataclass(frozen=True)
class Program:
    region: Region
    criteria: Sequence[Criterion]  # each is optimised among the optima of those before
    goals: Sequence[Goal] = ()
    has_later_stages: bool = False
    open_claims: Sequence[str] = ()  # what the status claims, and the LP takes on trust
    unchecked: Sequence[str] = ()  # the ties that the method breaks after these criteria


def program_of(run: Run, claims: Claims) -> Program:
    """Of the plan, or of the stage that had no optimum."""
    if build := _BUILDERS.get(claims["method"]):
        return build(run, claims)
    return Program(run.region, [])


def crisp_limits(run: Run) -> Region:
    """The bounds, and the rows with no uncertain number, which every plan must meet however it was chosen."""
    widest = copy(run)
    widest.region = replace(run.formulation.ranked_region, soft=run.problem.tolerance_points[:, 3])
    return held_to(widest, 0).select(np.flatnonzero(~fuzzy_rows(run.problem)), np.arange(len(run.problem.variables)))


def _single(run: Run, claims: Claims) -> Program:
    return Program(run.region, run.criteria)


def _verdegay(run: Run, claims: Claims) -> Program:
    level = min(run.options.own["levels"]) if claims["satisfaction"] is None else claims["satisfaction"]
    return Program(held_to(run, to_fraction(level)), run.criteria)


def _by_priority(run: Run, claims: Claims) -> Program:
    return Program(run.region, [level.criterion for level in levels_of(run, run.criteria)])


def _fully_fuzzy(run: Run, claims: Claims) -> Program:
    criteria = [level.criterion for level in levels_of(run, fully_fuzzy.ranks(run))]
    return Program(fully_fuzzy.region_of(run.problem), criteria, unchecked=["That no equally good plan is narrower."])


def _decomposition(run: Run, claims: Claims) -> Program:
    later = ["That the plan's lower and upper points are the best ones."]
    if claims.warns("stages_solved_jointly") and (claims["fuzzy_plan"] or not claims["plan"]):
        region, criteria = decomposition.joint_program(run)
        return Program(region, criteria if claims["ray"] else criteria[:1], unchecked=later)
    modal, stage = claims.details.get("modal_plan"), "mode"
    if modal and not claims["plan"]:
        modal, stage = exactly(in_order(modal, run.problem.variables, "modal plan")), claims.details["stage"]
    region = decomposition.stage_region(run.problem, stage, None if stage == "mode" else modal)
    return Program(region, [decomposition.stage_criterion(run, stage)], unchecked=later)


def _compromise(run: Run, claims: Claims) -> Program:
    is_scaled = claims["plan"] and "stage" not in claims.details
    if not is_scaled or run.options.as_published or claims.warns("zero_optimum"):
        return Program(run.region, [])
    if "optima" not in claims.details:
        raise MismatchError("The result's details lack the optima by which its objectives are divided.")
    scales = np.abs(run.rank(exactly(claims.details["optima"])))
    total = weighted_sum("compromise", -1, run.criteria, list(run.array(run.objective_weights) / scales))
    return Program(run.region, [total], has_later_stages=True)


def _with_goals(run: Run, claims: Claims) -> Program:
    if claims["method"] == "pareto":
        run.region = replace(run.region, soft=None)
    if not claims["plan"] and claims.details.get("stage") == "highest feasible level":
        return Program(with_degree(run, widest(run), "level")[0], [])
    if "worst" not in claims.details:
        return Program(held_to(run, 0), [])
    goals = _goals(run, claims)
    if claims["method"] == "torabi_hassini":
        region, first, _ = torabi_hassini.program(run, goals)
    elif claims["method"] == "weighted_max_min":
        region, first = weighted_max_min.program(run, goals)
        if claims.details.get("level", 0) * max(run.objective_weights) > sum(run.objective_weights):
            region = replace(region, upper=np.append(region.upper[:-1], np.inf))
    else:
        region, first = even_program(run, goals)
    criteria = [first] if run.options.as_published or not (total := total_satisfaction(run, goals)) else [first, total]
    open_claims = []
    if idle := claims.proof.get("idle"):
        region = replace(region, upper=np.where(np.isin(np.arange(len(region.upper)), idle), 0, region.upper))
        open_claims.append(f"that nothing is gained from {some_names(region.columns, idle)}, held at 0 as a penalty")
    return Program(region, criteria, goals, True, open_claims)


def _goals(run: Run, claims: Claims) -> list[Goal]:
    best, worst = (exactly(claims.details[end]) for end in ("best", "worst"))
    signs, constants = (np.array([getattr(each, name) for each in run.criteria]) for name in ("sign", "constant"))
    ends: Array = np.stack([signs * (worst - constants), signs * (worst - best)], axis=-1)
    if "goals" in claims.proof:
        ends = exactly(claims.proof["goals"])
    return [Goal(*parts, *own) for *parts, own in zip(run.criteria, best, worst, ends, strict=True)]


_BUILDERS: dict[str, Callable[[Run, Claims], Program]] = {
    **dict.fromkeys(("fnlp", "fvlp", "value_range"), _single),
    **dict.fromkeys(("stratified", "robust"), _by_priority),
    **dict.fromkeys(("max_min", "werners", "pareto", "torabi_hassini", "weighted_max_min"), _with_goals),
    "verdegay": _verdegay,
    "compromise": _compromise,
    "decomposition": _decomposition,
    "fully_fuzzy": _fully_fuzzy,
}
