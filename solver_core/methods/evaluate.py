"""Judges a plan that is given, such as the one in use today. Only its adjustable variables are solved for."""

from dataclasses import replace

import numpy as np
from marshmallow import fields
from marshmallow.validate import Range

from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError
from solver_core.futures.adjustment import miss_weights, objective_weights, uncertain_rows
from solver_core.judging.given_plan import given_plan, warn_of_broken_limits
from solver_core.model.arrays import Array, full
from solver_core.model.matrix import Matrix
from solver_core.model.option_kinds import option
from solver_core.model.options import Options
from solver_core.model.periods import open_columns
from solver_core.model.problem import Problem
from solver_core.recipes.method import Answer, Method
from solver_core.recipes.priorities import refine
from solver_core.regions.region import Criterion, Region, weighted_sum


def _solve(run: Run) -> Answer:
    adjustable, plan = open_columns(run.problem, run.options), run.array(given_plan(run.problem, run.options))
    ranked = run.formulation.ranked_region
    fixed = replace(
        ranked,
        lower=np.where(adjustable, ranked.lower, plan),
        upper=np.where(adjustable, ranked.upper, plan),
        integer=ranked.integer & adjustable,
    )
    region = fixed.select(np.unique(ranked.matrix.rows[adjustable[ranked.matrix.columns]]), np.arange(len(plan)))
    goal = weighted_sum("adjustment", 1, run.criteria, list(run.array(objective_weights(run.problem)))).ranked()
    try:
        solution, fits = run.optimise(region, goal), True
    except NoOptimumError as stop:
        if stop.status != "infeasible":
            raise
        # The plan may still hold in kinder futures, so it is judged with the values that come nearest.
        solution = refine(run, run.optimise(*_with_misses(run, region, plan)), goal)
        fits = False
    warn_of_broken_limits(run, solution.x[: len(plan)], fits)
    return Answer(solution, pareto_optimal=None, is_optimised=False)


def _with_misses(run: Run, region: Region, plan: Array) -> tuple[Region, Criterion]:
    gives, exact = np.arange(2 * len(region.rows)), region.exact
    block = Matrix.from_entries(
        (len(region.rows), len(gives)), (gives // 2, gives, run.array(np.where(gives % 2, 1, -1)))
    )
    adjustable = region.matrix.select(np.arange(len(region.rows)), np.flatnonzero(region.lower < region.upper))
    is_used = (region.lower < region.upper) | (plan != 0)
    can_give = (uncertain_rows(run.problem, is_used) | (run.problem.tolerances > 0))[region.row_owners]
    costs = np.append(full(len(plan), 0, exact), run.array(miss_weights(adjustable, can_give).repeat(2)))
    names = [f"{row} ({side})" for row in region.rows for side in ("over", "under")]
    return region.with_columns(names, block, 0, np.inf), Criterion("least miss", 1, costs, run.number(0))


def _has_plan(problem: Problem, options: Options) -> str | None:
    return None if options.own["plan"] is not None else "needs the option plan, with the values to judge"


METHOD = Method(
    name="evaluate",
    summary="How good a given plan is: its objectives, its risks, and how often it holds.",
    source="The stress test",
    solve=_solve,
    judges_a_plan=True,
    requires=[_has_plan],
    uses=["tolerance", "priority", "weight", "slip", "goal"],
    options={
        "plan": option(
            fields.Dict,
            None,
            "The values to judge, by variable. Adjustable variables may be left out.",
            fields.String(),
            fields.Float(validate=Range(-1e19, 1e19)),
        )
    },
)
