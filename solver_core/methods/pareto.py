"""The trade-offs between the ranked objectives: plans that no other beats on all of them.

Two objectives get every extreme point of their front, by weighted sums, or with integers every efficient point. More
get up to `points`, by the ε-constraint method, augmented with a second LP that takes up any slack; with integers, a box
method then finds those that are left. The main plan is that of `max_min`.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, islice

import numpy as np
from marshmallow import fields
from marshmallow.validate import Range

from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError, Solution
from solver_core.model.arrays import Array
from solver_core.model.option_kinds import option
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.model.tolerances import ROUNDING
from solver_core.recipes.box_front import add_points_by_boxes
from solver_core.recipes.fronts import TRIES_FOR_EACH_POINT, evenly_spread, is_dominated, unless_doubtful, warn_of_gaps
from solver_core.recipes.integer_front import add_integer_points
from solver_core.recipes.method import Answer, Method
from solver_core.recipes.priorities import refine
from solver_core.recipes.satisfaction import Extremes, most_even, worst_option
from solver_core.regions.region import weighted_sum

_USUAL_POINTS = 30
# Every point carries a whole plan, so a large model's front is cut short before it fills the memory.
_MOST_PLAN_VALUES = 2_000_000


def _solve(run: Run) -> Answer:
    # Tolerances would give the main plan a wider region than the front's.
    run.region = replace(run.region, soft=None)
    extremes = Extremes(run)
    answer = most_even(run, extremes, run.options.own["worst"] == "payoff")
    if run.plan_only:
        return answer
    front: list[Solution] = []
    try:
        _fill(run, front, extremes)
    except NoOptimumError as stop:
        if stop.status == "time_limit":
            answer = replace(answer, status=stop.status)
        elif stop.status == "numerical_trouble" and front:
            warn_of_gaps(run)
        else:
            raise
    # A search that stops at a gap can leave a point which a later one beats.
    front = list(compress(front, ~is_dominated(run.criteria, [point.x for point in front], run.problem.exact)))
    front.sort(key=lambda point: _losses(run, point).tolist())
    entries = [
        {"values": [each.value(point.x) for each in run.criteria], "plan": run.name_plan(point.x)} for point in front
    ]
    return replace(
        answer, details={**answer.details, "front": entries}, other_plans={"front": [each.x for each in front]}
    )


def _fill(run: Run, front: list[Solution], extremes: Extremes) -> None:
    """Points are added as they are found, so that none is lost if the search is cut short."""
    for corner in extremes.payoff_table():
        if _is_new(run, corner, front):
            front.append(corner)
    asked, room = run.options.own["points"], max(2, _MOST_PLAN_VALUES // len(run.problem.variables))
    if len(run.criteria) == 2 and run.problem.integer.any():
        add_integer_points(run, front, asked, room)
    elif len(run.criteria) == 2:
        _add_extreme_points(run, front, min(asked or room, room))
    elif run.problem.integer.any():
        add_points_by_boxes(run, front, min(asked or _USUAL_POINTS, room))
    else:
        _add_sampled_points(run, front, min(asked or _USUAL_POINTS, room))


def _losses(run: Run, point: Solution) -> Array:
    return run.array([each.loss(point.x) for each in run.criteria])


def _is_new(run: Run, point: Solution, known: Sequence[Solution]) -> bool:
    def differs(other: Solution) -> bool:
        pairs = (point.x, other.x), (other.x, point.x)
        return any(each.is_worse(*pair, ROUNDING) for each in run.criteria for pair in pairs)

    return all(map(differs, known))


def _add_extreme_points(run: Run, front: list[Solution], most: int) -> None:
    """Between two known points, the weights that make them equal either find a better one or prove an edge."""
    gaps = deque([list(front)] if len(front) == 2 else [])
    while gaps:
        left, right = gaps.popleft()
        weights = np.abs(_losses(run, left) - _losses(run, right))[::-1]
        blend = weighted_sum("trade-off", 1, run.criteria, list(weights / weights.sum())).ranked()
        with unless_doubtful(run):
            found = run.optimise(run.region, blend, f"trade-off {len(front)}", left)
            if not blend.is_worse(left.x, found.x, ROUNDING):
                continue
            if len(front) >= most:
                run.warn("front_cut_short", f"The front has more extreme points than the {most:,} that are given.")
                break
            # The blend may be level along a whole edge, of which only the ends are extreme.
            found = refine(run, found, run.criteria[0], f"trade-off {len(front)}: {run.criteria[0].name}")
            if _is_new(run, found, [left, right]):
                front.append(found)
                gaps.extend([[left, found], [found, right]])


def _add_sampled_points(run: Run, front: list[Solution], most: int) -> None:
    first, others, corners = run.criteria[0], run.criteria[1:], list(front)
    table = np.stack([_losses(run, point) for point in corners])[:, 1:]
    best, spans = table.min(axis=0), table.max(axis=0) - table.min(axis=0)
    plans = [point.x for point in corners]
    # An objective with no span is held at its best by its limit, and has no slack to take up.
    weights = [
        1 / span if span > each.rounding_at(*plans) else 0 * span for each, span in zip(others, spans, strict=True)
    ]
    slack, signs = weighted_sum("slack", 1, others, weights).ranked(), run.array([each.sign for each in others])
    region = run.region.losing_at_most(others, list(best))
    own = np.arange(len(region.rows)) >= len(run.region.rows)

    del front[most:]
    last = corners[-1]
    tries = TRIES_FOR_EACH_POINT * most if len(corners) > 1 else 0
    for number, shares in enumerate(islice(evenly_spread(len(others)), tries), 1):
        if len(front) >= most:
            break
        rhs = np.concatenate([run.region.rhs, signs * (best + run.array(shares) * spans)])
        row_lower = np.where(own & (region.senses < 0), rhs, region.row_lower)
        row_upper = np.where(own & (region.senses > 0), rhs, region.row_upper)
        limited = replace(region, rhs=rhs, row_lower=row_lower, row_upper=row_upper)
        try:
            with unless_doubtful(run):
                last = run.optimise(limited, first, f"limits {number}", last)
                last = refine(run, last, slack, f"limits {number}: slack")
                if _is_new(run, last, front):
                    front.append(last)
        except NoOptimumError as stop:
            if stop.status != "infeasible":
                raise


def _several_objectives(problem: Problem, options: Options) -> str | None:
    return None if len(problem.objectives) > 1 else "needs at least two objectives"


METHOD = Method(
    name="pareto",
    summary="The trade-offs: plans that no other beats on every objective.",
    source="Weighted sums for two objectives; the augmented ε-constraint method for more",
    solve=_solve,
    requires=[_several_objectives],
    uses=["weight", "goal"],
    options={
        "worst": worst_option("feasible"),
        "points": option(
            fields.Integer,
            None,
            f"The most points on the front. By default all for two objectives, and {_USUAL_POINTS} for more.",
            strict=True,
            validate=Range(2, 10_000),
        ),
    },
)
