"""Whether the figures that a result gives for its plan are that plan's."""

from collections.abc import Iterator, Sequence

import numpy as np

from solver_core.crisp.residuals import row_sizes
from solver_core.crisp.run import Run
from solver_core.judging.risk import row_risks
from solver_core.methods import decomposition, fully_fuzzy
from solver_core.model import fuzzy
from solver_core.model.arrays import Array, Number, parse_fraction
from solver_core.model.errors import quoted, some_names
from solver_core.model.tolerances import CERTIFIED, RESOLUTION, ROUNDING
from solver_core.recipes.point_programs import TRIANGLE
from solver_core.recipes.priorities import levels_of
from solver_core.recipes.satisfaction import Goal
from solver_core.regions.region import Criterion
from solver_core.verifying.claims import Claims, differs, exactly, in_order, shown
from solver_core.verifying.findings import Findings
from solver_core.verifying.side_programs import SideSolver


def size_of(criterion: Criterion, x: Array) -> Number:
    """A constant excuses only the digits that it takes from a float."""
    return criterion.size_at(x) + abs(criterion.constant) * RESOLUTION / ROUNDING


def wrong_values(
    criteria: Sequence[Criterion], values: Sequence[Number], x: Array, where: str = "", tolerance: float = ROUNDING
) -> list[str]:
    return [
        f"The value of {quoted(each.name)}{where} is {shown(each.value(x))}, not {shown(value)}."
        for each, value in zip(criteria, values, strict=True)
        if differs(value, each.value(x), size_of(each, x), tolerance)
    ]


def check_figures(
    run: Run, claims: Claims, plan: Array, fuzzy_plan: Array | None, points: Array, found: Findings
) -> None:
    """`points` is the plan, or the LP's columns where those are the points of a fuzzy one."""
    problem = run.problem
    objectives = claims.listed_by_name("objectives", [each.name for each in problem.objectives])
    is_in_points = claims["method"] == "fully_fuzzy"
    criteria, x = (fully_fuzzy.ranks(run), points) if is_in_points else (run.formulation.ranked_criteria, plan)
    faults = wrong_values(criteria, [each["value"] for each in objectives], x)
    for criterion, objective, claimed in zip(run.criteria, problem.objectives, objectives, strict=True):
        if objective.necessity is not None:
            faults += wrong_values([criterion], [claimed.get("assured")], plan, ", as assured,")

    is_by_pivots = run.options.as_published and claims["method"] == "stratified"
    if (fuzzy_plan is None and not is_by_pivots) or claims["method"] in ("fully_fuzzy", "decomposition"):
        spread = fuzzy.crisp(plan) if fuzzy_plan is None else fuzzy_plan
        for objective, claimed in zip(problem.objectives, objectives, strict=True):
            terms = np.vstack([fuzzy.product(objective.points, spread[objective.columns]), objective.constant])
            pairs = zip(claimed["fuzzy"], terms.sum(axis=0), strict=True)
            if any(differs(*pair, np.abs(terms).sum()) for pair in pairs):
                faults.append(f"The fuzzy value of {quoted(objective.name)} is not that of the plan.")
        found.require([], "objectives[].fuzzy", "fuzzy_plan")
    if claims["method"] == "fvlp" and fuzzy_plan is not None:
        spread = exactly(objectives[0]["fuzzy"])
        if differs(objectives[0]["value"], run.rank(spread), np.abs(spread).max() + size_of(criteria[0], x)):
            faults.append(f"The fuzzy value of {quoted(criteria[0].name)} does not have its value as its rank.")
    if fuzzy_plan is not None:
        if (np.diff(fuzzy_plan) < -CERTIFIED * np.abs(fuzzy_plan).max(axis=1, keepdims=True)).any():
            faults.append("The fuzzy plan has points that are not in ascending order.")
        middles = fuzzy_plan[:, 1] if claims["method"] == "decomposition" else run.rank(fuzzy_plan)
        wrong = np.abs(middles - plan) > CERTIFIED * np.abs(fuzzy_plan).max(axis=1)
        if wrong.any() and not run.options.as_published:
            faults.append(
                f"The plan and the fuzzy plan disagree on {some_names(problem.variables, wrong.nonzero()[0])}."
            )
    faults += _wrong_rows(run, claims, plan)
    fields = (
        "objectives[].value",
        "objectives[].assured",
        *(f"constraints[].{each}" for each in ("name", "activity", "slack")),
    )
    found.judge(faults, "The objectives' values, and each row's activity and slack, are those of the plan.", *fields)


def _wrong_rows(run: Run, claims: Claims, plan: Array) -> Iterator[str]:
    region, rows = run.formulation.ranked_region, claims.listed_by_name("constraints", run.problem.constraints)
    activities, sizes = region.matrix.dot(plan), row_sizes(region.matrix, plan)
    slacks = np.minimum(region.row_upper - activities, activities - region.row_lower)
    for figure, values, allowed in (("activity", activities, sizes), ("slack", slacks, sizes + np.abs(slacks))):
        wrong = [
            at
            for at, (row, value, size) in enumerate(zip(rows, values, allowed, strict=True))
            if (row[figure] is not None if abs(value) == np.inf else differs(row[figure], value, size))
        ]
        if wrong:
            yield f"The {figure} of {some_names(region.rows, wrong)} is not that of the plan."


def check_risks(side: SideSolver, claims: Claims, plan: Array, found: Findings) -> None:
    rows, faults = claims.listed_by_name("constraints", side.problem.constraints), []
    degrees = row_risks(side.problem, side.formulation.ranked_region, plan)
    for figure, true in zip(("possibility", "necessity"), degrees, strict=True):
        claimed = np.array([row[figure] for row in rows], dtype=float)
        if len(wrong := np.flatnonzero(~(np.abs(claimed - true) <= CERTIFIED))):
            faults.append(f"The {figure} of {some_names(side.problem.constraints, wrong)} is not that of the plan.")
    # The first release drew the line between rounding and a miss elsewhere.
    if not (faults and claims.is_from_first_release):
        words = "Each row's possibility and necessity are those of the plan."
        found.judge(faults, words, "constraints[].possibility", "constraints[].necessity")


def check_satisfactions(
    run: Run, claims: Claims, goals: Sequence[Goal], plan: Array, overall: Number, found: Findings
) -> None:
    faults, fields = [], ["satisfaction", "objectives[].satisfaction"]
    if differs(claims["satisfaction"], capped := min(max(overall, 0), 1), 1, CERTIFIED):
        faults.append(f"The overall satisfaction is {shown(capped)}, not {shown(claims['satisfaction'])}.")
    for goal, claimed in zip(goals, claims["objectives"], strict=True):
        if differs(claimed["satisfaction"], goal.satisfaction(plan), 1, CERTIFIED):
            faults.append(f"The satisfaction of {quoted(claimed['name'])} is not that of the plan.")
    if claims["method"] == "weighted_max_min":
        level = overall * sum(run.objective_weights) / max(run.objective_weights)
        fields.append("details.level")
        if differs(claims.details.get("level"), level, max(level, 1), CERTIFIED):
            faults.append(f"The level is {shown(level)}, not {shown(claims.details.get('level'))}.")
    found.judge(faults, "The satisfactions are those of the plan.", *fields)


def check_details(run: Run, claims: Claims, fuzzy_plan: Array | None, found: Findings) -> None:
    """Checks those that follow from the model and the plan alone."""
    details, method = claims.details, claims["method"]
    if method == "decomposition" and fuzzy_plan is not None:
        faults = [
            fault
            for (stage, point), value in zip(TRIANGLE.items(), details["stage_values"], strict=True)
            for fault in wrong_values([decomposition.stage_criterion(run, stage)], [value], fuzzy_plan[:, point])
        ]
        found.require(faults, "details.stage_values")
    if "stage" in details:  # The solve was stopped before it had any levels.
        return
    true: list[dict[str, object]] = []
    if method in ("stratified", "robust"):
        names = [each.name for each in run.problem.objectives]
        levels = levels_of(run, run.criteria)
        true = [{"priority": each.priority, "objectives": [names[at] for at in each.members]} for each in levels]
    elif method in ("verdegay", "value_range"):
        true = [{"level": level} for level in run.options.own["levels"]]
    if true:
        is_same = [{key: each.get(key) for key in true[0]} for each in details.get("levels", ())] == true
        faults = [] if is_same else ["The levels in the details are not those of the model and its options."]
        found.require(faults, *(f"details.levels[].{key}" for key in true[0]))


def check_exact(run: Run, claims: Claims, found: Findings) -> None:
    """The fractions must round to the floats beside them, and the objectives must be exactly those of the plan."""
    exact, variables, faults = claims["exact"], run.problem.variables, []
    pairs = {
        name: [None if each is None else in_order(each, variables, name) for each in (exact[name], claims[name])]
        for name in ("plan", "fuzzy_plan")
    }
    for figure in ("value", "fuzzy"):
        pairs[f"objectives' {figure}"] = [[each[figure] for each in part["objectives"]] for part in (exact, claims)]
    for name, (texts, floats) in pairs.items():
        if (texts is None) != (floats is None) or (texts and not _round_to(texts, floats, name.endswith("fuzzy"))):
            faults.append(f"The {name.replace('_', ' ')} and its exact form disagree.")
    if [each["name"] for each in exact["objectives"]] != [each.name for each in run.problem.objectives]:
        faults.append("The exact objectives are not the model's.")
    elif claims["method"] != "fully_fuzzy":  # whose values come from the points of the fuzzy plan
        values = _fractions([each["value"] for each in exact["objectives"]])
        plan = _fractions(pairs["plan"][0])
        faults += wrong_values(run.formulation.ranked_criteria, list(values), plan, ", exactly,", tolerance=0)
    found.judge(faults, "The exact fractions are those of the plan and its objectives.", "exact")


def _fractions(texts: object) -> Array:
    return np.asarray(np.frompyfunc(parse_fraction, 1, 1)(np.array(texts, dtype=object)))


def _round_to(texts: object, floats: object, is_sorted: bool) -> bool:
    rounded = _fractions(texts).astype(float)
    return np.array_equal(np.sort(rounded) if is_sorted else rounded, np.array(floats, dtype=float))
