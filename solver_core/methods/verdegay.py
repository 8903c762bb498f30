"""The optimum as soft rows are stretched: Verdegay.

Solves for each of `levels`. The main plan is that of the highest feasible one. The optimum is piecewise linear in the
level, and its `breakpoints` are found exactly, by solving where the tangents of known points cross.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from marshmallow import fields

from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError, Solution
from solver_core.engines.interface import Status
from solver_core.model.arrays import Number
from solver_core.model.option_kinds import option
from solver_core.recipes.levels import LEVELS
from solver_core.recipes.method import Answer, Method
from solver_core.recipes.priorities import optimise_feasible
from solver_core.recipes.requirements import one_objective
from solver_core.recipes.soft_rows import held_to, highest_degree

# Each breakpoint takes about two LPs, and a large model has hundreds.
_MOST_ROWS_WITH_BREAKPOINTS = 300


@dataclass(frozen=True)
class _Point:
    """On the convex curve of the optimum, turned so that lower is better."""

    level: Number
    height: Number
    slope: Number
    solution: Solution

    def tangent_at(self, level: Number) -> Number:
        return self.height + self.slope * (level - self.level)


def _solve(run: Run) -> Answer:
    if not run.problem.tolerances.any():
        run.warn("no_soft_rows", "No row has a tolerance, so every level has the same optimum.")
    levels = [run.number(level) for level in run.options.own["levels"]]
    found: dict[Number, _Point] = {}
    unsolved: Status = "infeasible"  # a higher level only tightens the rows
    highest: _Point | None = None
    for level in sorted(set(levels)):
        start = highest.solution if highest else None
        try:
            solution = run.optimise(held_to(run, level), run.criteria[0], _stage(level), start)
        except NoOptimumError as stop:
            if (
                stop.status not in ("infeasible", "time_limit")
                or highest is None
                or (run.plan_only and stop.status == "time_limit")
            ):
                raise
            unsolved = stop.status
            break
        highest = found[level] = _point(run, level, solution)
    assert highest is not None
    details = {"levels": [_describe(run, level, found.get(level), unsolved) for level in levels], "breakpoints": None}
    plans = {"levels": [found[level].solution.x if level in found else None for level in levels]}
    answer = Answer(highest.solution, True, satisfaction=highest.level, details=details, other_plans=plans)
    if unsolved == "time_limit":
        return replace(answer, status=unsolved)
    if run.plan_only or not _wants_breakpoints(run):
        return answer
    try:
        return replace(answer, details={**details, "breakpoints": _breakpoints(run, list(found.values()))})
    except NoOptimumError as stop:
        if stop.status != "time_limit":
            raise
        return replace(answer, status=stop.status)


def _stage(level: Number) -> str:
    return f"level {float(level):.6g}"


def _point(run: Run, level: Number, solution: Solution) -> _Point:
    slope = np.abs(solution.duals) @ run.region.tolerances
    return _Point(level, solution.criterion.loss(solution.x), slope, solution)


def _describe(run: Run, level: Number, point: _Point | None, unsolved: Status) -> dict[str, Any]:
    if point is None:
        return {"level": level, "status": unsolved, "value": None, "plan": None}
    plan = run.name_plan(point.solution.x)
    return {"level": level, "status": "optimal", "value": point.solution.value, "plan": plan}


def _wants_breakpoints(run: Run) -> bool:
    wanted = run.options.own["breakpoints"]
    if wanted is False:
        return False
    if run.problem.integer.any():
        run.warn("no_breakpoints", "With integer variables the optimum jumps, and no breakpoints are given.")
        return False
    if wanted is None and len(run.problem.constraints) > _MOST_ROWS_WITH_BREAKPOINTS:
        run.warn("no_breakpoints", "The breakpoints of a model this large take many LPs: set the option breakpoints.")
        return False
    return True


def _breakpoints(run: Run, known: list[_Point]) -> list[dict[str, Number]]:
    """Both ends of the feasible levels, and every level between them at which the slope changes."""

    def solve_at(level: Number, near: _Point) -> _Point:
        solution = optimise_feasible(run, held_to(run, level), run.criteria[0], _stage(level), near.solution)
        return _point(run, level, solution)

    if known[0].level > 0:
        known.insert(0, solve_at(run.number(0), known[0]))
    if known[-1].level < 1 and (end := highest_degree(run)) > known[-1].level:
        known.append(solve_at(run.number(end), known[-1]))

    rounding = run.criteria[0].rounding_at(*(point.solution.x for point in known))
    curve, ahead = known[:1], known[:0:-1]
    while ahead:
        left, right = curve[-1], ahead[-1]
        # Where one end's tangent meets the other end, the curve between them is straight.
        if min(right.height - left.tangent_at(right.level), left.height - right.tangent_at(left.level)) > rounding:
            crossing = left.level + (left.height - right.tangent_at(left.level)) / (right.slope - left.slope)
            if left.level < crossing < right.level:
                ahead.append(solve_at(crossing, left))
                continue
        if len(curve) > 1 and _is_straight(curve[-2], left, right, rounding):
            curve.pop()
        curve.append(ahead.pop())
    return [{"level": point.level, "value": point.solution.value} for point in curve]


def _is_straight(left: _Point, middle: _Point, right: _Point, rounding: Number) -> bool:
    share = (middle.level - left.level) / (right.level - left.level)
    return left.height + share * (right.height - left.height) - middle.height <= rounding


METHOD = Method(
    name="verdegay",
    summary="The optimum at each level to which the soft rows hold.",
    source="Verdegay",
    solve=_solve,
    requires=[one_objective],
    uses=["tolerance"],
    takes_as_crisp=["rhs", "matrix"],
    options={
        "levels": LEVELS,
        "breakpoints": option(
            fields.Boolean,
            None,
            f"Whether to find the exact breakpoints. By default, for up to {_MOST_ROWS_WITH_BREAKPOINTS} rows.",
        ),
    },
)
