"""The plan whose least satisfied objective or soft row is as satisfied as can be."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from marshmallow import fields

from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError, Solution
from solver_core.judging.dominance import is_pareto_optimal
from solver_core.model.arrays import Array, Number
from solver_core.model.option_kinds import one_of, option
from solver_core.recipes.method import Answer
from solver_core.recipes.negligible_penalties import without_negligible_penalties
from solver_core.recipes.priorities import break_ties, refine
from solver_core.recipes.soft_rows import held_to, highest_degree, widest, with_degree
from solver_core.regions.region import Criterion, Region, weighted_sum

_TOTAL = "total satisfaction"


def worst_option(default: str) -> fields.Field:
    description = "Where satisfaction is 0: an objective's worst `feasible` value, or its worst in the `payoff` table."
    return option(fields.String, default, description, validate=one_of("feasible", "payoff"))


@dataclass(frozen=True)
class Goal:
    """Satisfaction runs from 0 at `worst` to 1 at `best`. With no span between them it is a plain constraint."""

    criterion: Criterion
    best: Number
    worst: Number
    # The same as losses, in which an objective's constant has swamped no digits.
    limit: Number
    span: Number

    def satisfaction(self, x: Array) -> Number:
        return min(max((self.limit - self.criterion.loss(x)) / self.span, 0.0), 1.0) if self.span else 1.0


class _End(NamedTuple):
    value: Number
    loss: Number
    rounding: Number

    @classmethod
    def given(cls, criterion: Criterion, value: Number) -> "_End":
        return cls(value, criterion.sign * (value - criterion.constant), 0)

    @classmethod
    def at(cls, criterion: Criterion, plan: Solution) -> "_End":
        return cls(criterion.value(plan.x), criterion.loss(plan.x), criterion.rounding_at(plan.x))


class Extremes:
    """Finds the objectives' best and worst values, each LP warm from the one before."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._loosest = held_to(run, 0)
        self._bests: dict[Criterion, Solution] = {}
        self._payoff_table: list[Solution] = []
        self.last: Solution | None = None

    def goals(self, worst_by_payoff: bool) -> list[Goal]:
        pairs = list(zip(self._run.problem.objectives, self._run.criteria, strict=True))
        find_worst = self._worst_payoff if worst_by_payoff else self._worst_feasible
        bests = [self._best(part) if given.best is None else _End.given(part, given.best) for given, part in pairs]
        worsts = [find_worst(part) if given.worst is None else _End.given(part, given.worst) for given, part in pairs]
        goals = []
        for (given, criterion), best, worst in zip(pairs, bests, worsts, strict=True):
            if worst.loss - best.loss <= max(best.rounding, worst.rounding):
                # What the user asked for stands, and what was found gives way.
                best = worst = best if given.worst is None and given.best is not None else worst
            goals.append(Goal(criterion, best.value, worst.value, worst.loss, worst.loss - best.loss))
        return goals

    def payoff_table(self) -> list[Solution]:
        """For each objective, the plan that is best for it and then for the others in their order."""
        if self._payoff_table:
            return self._payoff_table
        run = self._run
        try:
            self._fill_payoff_table(run.region)
        except NoOptimumError as stop:
            if stop.status != "infeasible" or not run.region.tolerances.any():
                raise
            degree = highest_degree(run)
            run.warn(
                "tolerance_needed",
                f"No plan meets every soft row in full, so worst values are taken at level {float(degree):.6g}.",
            )
            self._fill_payoff_table(held_to(run, degree))
        return self._payoff_table

    def _fill_payoff_table(self, region: Region) -> None:
        for first in self._run.criteria:
            stage, best = f"payoff for {first.name}", self._bests.get(first)
            if best is None or best.region is not region:
                best = self._run.optimise(region, first, stage, best or self.last)
            self.last = best
            for other in (other for other in self._run.criteria if other is not first):
                self.last = refine(self._run, self.last, other, f"{stage}: {other.name}")
            self._payoff_table.append(self.last)

    def _best(self, criterion: Criterion) -> _End:
        self.last = self._run.optimise(self._loosest, criterion, f"best {criterion.name}", self.last)
        self._bests[criterion] = self.last
        return _End.at(criterion, self.last)

    def _worst_feasible(self, criterion: Criterion) -> _End:
        opposite = replace(criterion, sign=-criterion.sign)
        try:
            self.last = self._run.optimise(self._loosest, opposite, f"worst {criterion.name}", self.last, aside=True)
        except NoOptimumError as stop:
            if stop.status != "unbounded":
                raise
            self._run.warn(
                "worst_from_payoff",
                f"{criterion.name!r} can be made as bad as one likes, so its worst value is taken among the plans "
                "that are best for each objective.",
            )
            return self._worst_payoff(criterion)
        return _End.at(criterion, self.last)

    def _worst_payoff(self, criterion: Criterion) -> _End:
        return max((_End.at(criterion, plan) for plan in self.payoff_table()), key=lambda end: end.loss)


def most_even(run: Run, extremes: Extremes, worst_by_payoff: bool, second_phase: bool = True) -> Answer:
    if len(set(run.objective_weights)) > 1:
        run.warn(
            "weights_break_ties",
            "The most even plan treats all objectives alike, so their weights only choose among equally even plans. "
            "To let them count, use the method torabi_hassini, or weighted_max_min for satisfactions in proportion.",
        )
    goals = extremes.goals(worst_by_payoff)
    region, degree = even_program(run, goals)
    first = optimise_goals(run, region, degree, "least satisfaction", goals, extremes)
    if second_phase:
        return undominated(run, first, goals)
    lower = np.append(region.lower[:-1], first.value)
    efficient = is_pareto_optimal(run, replace(region, lower=np.minimum(lower, region.upper)), first)
    return _answer(run, first, goals, first, efficient)


def even_program(run: Run, goals: list[Goal]) -> tuple[Region, Criterion]:
    return with_degree(run, floors(run, goals), "satisfaction", run.array([goal.span for goal in goals]))


def optimise_goals(
    run: Run, region: Region, criterion: Criterion, stage: str | None, goals: list[Goal], extremes: Extremes
) -> Solution:
    try:
        best = run.optimise(region, criterion, stage, extremes.last)
        return without_negligible_penalties(run, best, [goal.span for goal in goals])
    except NoOptimumError as stop:
        stop.details = _details(goals)
        raise


def _details(goals: list[Goal]) -> dict[str, list[Number]]:
    return {"best": [goal.best for goal in goals], "worst": [goal.worst for goal in goals]}


def floors(run: Run, goals: list[Goal]) -> Region:
    """With all tolerance spent, and a last row for each goal that keeps its objective no worse than its worst."""
    owners = range(len(run.problem.constraints), len(run.problem.constraints) + len(goals))
    return widest(run).losing_at_most(run.criteria, [goal.limit for goal in goals], owners)


def undominated(run: Run, first: Solution, goals: list[Goal]) -> Answer:
    """Of the plans that reach the overall satisfaction of `first`, one that no other beats on every objective."""
    return _answer(run, first, goals, *_second_phase(run, first, goals))


def _answer(run: Run, first: Solution, goals: list[Goal], final: Solution, efficient: bool) -> Answer:
    return Answer(
        final,
        efficient,
        priced_by=first,
        satisfactions=[goal.satisfaction(final.x) for goal in goals],
        satisfaction=run.number(min(max(first.value, 0), 1)),
        details=_details(goals),
        proof=_proof(run, first, goals),
        proved_by=[first, *(each for each in (*final.kept, final) if each.criterion.name == _TOTAL)],
    )


def _proof(run: Run, first: Solution, goals: list[Goal]) -> dict[str, object]:
    ends = [(goal.limit, goal.span) for goal in goals] if any(each.constant for each in run.criteria) else []
    idle = np.flatnonzero(first.region.upper[: len(run.region.upper)] < run.region.upper).tolist()
    return {name: part for name, part in (("goals", ends), ("idle", idle)) if part}


def total_satisfaction(run: Run, goals: list[Goal]) -> Criterion | None:
    """By weight, and with none capped."""
    weighed = [
        (goal, weight / goal.span)
        for goal, weight in zip(goals, run.objective_weights, strict=True)
        if goal.span and weight
    ]
    if not weighed:
        return None
    total = weighted_sum(_TOTAL, -1, [goal.criterion for goal, _ in weighed], [factor for _, factor in weighed])
    return replace(total.ranked(), constant=sum(factor * goal.limit for goal, factor in weighed))


def _second_phase(run: Run, solution: Solution, goals: list[Goal]) -> tuple[Solution, bool]:
    """Among the most even plans some can still be dominated, so the sum of the satisfactions picks one that is not."""
    if total := total_satisfaction(run, goals):
        try:
            solution = refine(run, solution, total)
        except NoOptimumError as stop:
            if stop.status != "unbounded":
                raise
            return solution, is_pareto_optimal(run, solution.optimal_face(), solution)
    rest = [
        goal.criterion for goal, weight in zip(goals, run.objective_weights, strict=True) if not (goal.span and weight)
    ]
    return break_ties(run, solution, rest)
