"""From a method's answer to the fields of the result, in the user's names."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver_core.crisp.residuals import Residuals
from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError, Solution
from solver_core.judging.ray import describe_ray
from solver_core.judging.risk import row_risks
from solver_core.model.arrays import Array, Number, fraction_texts, plain
from solver_core.model.tolerances import CERTIFIED
from solver_core.recipes.method import Answer
from solver_core.solving.named_arrays import NamedRows, NamedValues
from solver_core.solving.readings import Reading


def read_answer(run: Run, answer: Answer) -> Reading:
    problem, priced = run.problem, answer.priced_by or answer.solution
    plan = answer.solution.x[: len(problem.variables)] if answer.plan is None else answer.plan
    values = answer.values or [criterion.value(plan) for criterion in run.formulation.ranked_criteria]
    fuzzy_values = answer.fuzzy_values or [criterion.fuzzy_value(plan) for criterion in run.formulation.ranked_criteria]
    if answer.pareto_optimal is False:
        run.warn("dominated", "Another plan is at least as good on every objective, and better on one.")
    duals = None
    if answer.is_optimised and isinstance(priced, Solution):
        duals = priced.region.duals_by_constraint(priced.duals, len(problem.constraints))
    count, residuals = len(problem.variables), [answer.solution.residuals, priced.residuals]
    return Reading(
        status=answer.status,
        plan=NamedValues(problem.variables, plan),
        fuzzy_plan=None if answer.fuzzy_plan is None else NamedValues(problem.variables, answer.fuzzy_plan),
        objectives=_assured(run, plan, describe_objectives(run, values, fuzzy_values, answer.satisfactions)),
        constraints=_describe_rows(run, plan, duals),
        satisfaction=plain(answer.satisfaction),
        details=plain(dict(answer.details)),
        certificate=describe_certificate(run, residuals, answer.pareto_optimal) if answer.is_optimised else None,
        proof=_proof(run, answer) if answer.is_optimised else None,
        exact=_exact(run, plan, answer.fuzzy_plan, values, fuzzy_values) if problem.exact else None,
        other_plans={name: [x if x is None else x[:count] for x in xs] for name, xs in answer.other_plans.items()},
    )


def read_ray(run: Run, stop: NoOptimumError) -> Reading:
    assert stop.x is not None and stop.ray is not None
    direction, proof = stop.ray / np.abs(stop.ray).max(), {"point": _sparse(stop.x)}
    if len(direction) > len(run.problem.variables):
        proof["direction"] = _sparse(direction)
    return Reading(stop.status, describe_objectives(run), ray=describe_ray(run, stop.region, direction), proof=proof)


def _proof(run: Run, answer: Answer) -> dict[str, Any] | None:
    """What a check needs of the LP's columns and duals, beyond those that the result shows by name."""
    first, proof = answer.priced_by or answer.solution, plain(dict(answer.proof))
    if answer.plan is None and len(own := answer.solution.x[len(run.problem.variables) :]):
        proof["columns"] = _sparse(own)
    if isinstance(first, Solution) and (first.basis or first is answer.solution):
        chain = [first, *(each for each in answer.proved_by[1:] if each.region.matrix is first.region.matrix)]
        if len(chain) > 1 or not np.array_equal(first.region.row_owners, np.arange(len(run.problem.constraints))):
            proof["duals"] = [_sparse(each.duals) for each in chain]
    return proof or None


def _sparse(values: Array) -> dict[str, Any]:
    used = np.flatnonzero(values)
    return {"at": used.tolist(), "values": plain(values[used])}


def describe_objectives(
    run: Run,
    values: Sequence[Number] | None = None,
    fuzzy_values: Sequence[Array] | None = None,
    satisfactions: Sequence[Number] | None = None,
) -> list[dict[str, Any]]:
    return [
        {
            "name": objective.name,
            "sense": objective.sense,
            "value": values and plain(run.number(values[at])),
            "fuzzy": fuzzy_values and plain(np.sort(fuzzy_values[at])),
            "satisfaction": satisfactions and plain(satisfactions[at]),
        }
        for at, objective in enumerate(run.problem.objectives)
    ]


def _assured(run: Run, plan: Array, described: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """An objective with a necessity also has the value that was optimised for it."""
    return [
        each if objective.necessity is None else each | {"assured": plain(criterion.value(plan))}
        for each, objective, criterion in zip(described, run.problem.objectives, run.criteria, strict=True)
    ]


def describe_certificate(run: Run, parts: list[Residuals], pareto_optimal: bool | None = None) -> dict[str, Any]:
    figures = [vars(part) for part in parts]
    worst = {
        name: None if figure is None else plain(float(max(each[name] for each in figures)))
        for name, figure in figures[0].items()
    }
    if pareto_optimal and run.problem.integer.any() and (run.options.mip_gap or 0) > CERTIFIED:
        pareto_optimal = None  # a plan within the gap may be better
    trust = {"bound_from_engine": True} if run.problem.integer.any() else {}
    return worst | {"pareto_optimal": None if pareto_optimal is None else bool(pareto_optimal)} | trust


def _describe_rows(run: Run, plan: Array, duals: Array | None) -> NamedRows:
    region, names = run.formulation.ranked_region, run.problem.constraints
    activities = region.matrix.dot(plan)
    slacks = np.minimum(region.row_upper - activities, activities - region.row_lower)
    prices = np.full(len(names), np.nan) if duals is None else duals
    return NamedRows(names, np.array([activities, slacks, prices, *row_risks(run.problem, region, plan)], dtype=float))


def _exact(
    run: Run, plan: Array, fuzzy_plan: Array | None, values: Sequence[Number], fuzzy_values: Sequence[Array]
) -> dict[str, Any]:
    names = run.problem.variables
    return {
        "plan": dict(zip(names, fraction_texts(plan), strict=True)),
        "fuzzy_plan": None if fuzzy_plan is None else dict(zip(names, fraction_texts(fuzzy_plan), strict=True)),
        "objectives": [
            {"name": objective.name, "value": fraction_texts(value), "fuzzy": fraction_texts(points)}
            for objective, value, points in zip(run.problem.objectives, values, fuzzy_values, strict=True)
        ],
    }
