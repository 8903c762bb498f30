"""Whether the figures by which a result sets up its method's LP are those that the model gives."""

from dataclasses import replace

import numpy as np

from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError
from solver_core.model.arrays import to_fraction
from solver_core.model.errors import quoted
from solver_core.model.tolerances import CERTIFIED, RESOLUTION, ROUNDING
from solver_core.recipes.satisfaction import Extremes, Goal
from solver_core.recipes.soft_rows import held_to
from solver_core.verifying.claims import Claims, differs, exactly, shown
from solver_core.verifying.figures import size_of
from solver_core.verifying.findings import Findings
from solver_core.verifying.programs import Program
from solver_core.verifying.side_programs import SideSolver

# Each of two certified solves may be off by the certificate's tolerance.
_BETWEEN_SOLVES = 2 * CERTIFIED


def check_premises(run: Run, claims: Claims, program: Program, side: SideSolver, found: Findings) -> bool:
    known = len(found.failed)
    if program.goals:
        _check_goals(run, claims, program, side, found)
    elif claims["status"] == "unbounded" and "goal" in side.setup.method.uses and claims["method"] != "pareto":
        _check_lack_of_goals(side, found)
    elif claims["method"] == "compromise" and program.criteria:
        _check_scales(run, claims, side, found)
    elif claims["method"] == "verdegay" and claims["status"] == "optimal":
        _check_highest_level(run, claims, side, found)
    return len(found.failed) == known


def _true_goals(run: Run) -> list[Goal]:
    if run.problem.method == "pareto":
        run.region = replace(run.region, soft=None)
    return Extremes(run).goals(run.options.own.get("worst", "payoff") == "payoff")


def _check_goals(run: Run, claims: Claims, program: Program, side: SideSolver, found: Findings) -> None:
    faults, objectives = [], run.problem.objectives
    for goal, given in zip(program.goals, objectives, strict=True):
        criterion = goal.criterion
        ends = criterion.sign * exactly([goal.limit - goal.span, goal.limit]) + criterion.constant
        size = np.abs(ends - criterion.constant).sum() + abs(criterion.constant) * RESOLUTION / ROUNDING
        # A best value that the model gives yields to a worst one that it gives too.
        asked = (given.best if goal.span or given.worst is None else None, given.worst)
        pairs = [*zip((goal.best, goal.worst), ends, strict=True), *zip(asked, ends, strict=True)]
        if any(end is not None and differs(end, true, size) for end, true in pairs):
            faults.append(f"The best or worst value of {quoted(given.name)} is not the model's, or not the proof's.")
    if not found.require(faults):
        return

    true_goals = side.answer(_true_goals)
    if true_goals is None:
        found.leave_open("that the objectives' best and worst values are the model's")
        return
    if isinstance(true_goals, NoOptimumError):
        found.failed.append(
            f"The objectives have no best and worst values, since an LP for them is {true_goals.status}."
        )
        return
    plan = exactly([claims["plan"][name] for name in run.problem.variables]) if claims["plan"] else None
    for goal, true in zip(program.goals, true_goals, strict=True):
        size = to_fraction(abs(true.limit) + true.span) + (0 if plan is None else size_of(goal.criterion, plan))
        if differs(true.limit, goal.limit, size, _BETWEEN_SOLVES) or differs(
            true.span, goal.span, size, _BETWEEN_SOLVES
        ):
            faults.append(
                f"The best and worst values of {quoted(goal.criterion.name)} are {shown(true.best)} and "
                f"{shown(true.worst)}, not {shown(goal.best)} and {shown(goal.worst)}."
            )
    words = "The objectives' best and worst values are those that the model gives."
    fields = "details.best", "details.worst", "proof.goals"
    if claims["plan"]:
        found.judge(faults, words, *fields)
    else:  # On their own, true goals confirm nothing of the status.
        found.require(faults, *fields)


def _check_lack_of_goals(side: SideSolver, found: Findings) -> None:
    """An objective may improve without end and still have a goal, if the model gives its best value."""
    goals = side.answer(_true_goals)
    if goals is None:
        found.leave_open("that the method needs the optimum that the ray rules out")
    elif not isinstance(goals, NoOptimumError):
        found.failed.append("Every objective has a best and a worst value, so the method's LP is not unbounded.")


def _check_scales(run: Run, claims: Claims, side: SideSolver, found: Findings) -> None:
    optima = side.answer(lambda alone: [alone.optimise(alone.region, each) for each in alone.criteria])
    if optima is None:
        found.leave_open("that each objective's own optimum, by which it is divided, is the model's")
    elif isinstance(optima, NoOptimumError):
        found.failed.append(f"The objectives have no optima of their own, since an LP for them is {optima.status}.")
    else:
        faults = [
            f"The optimum of {quoted(own.criterion.name)} alone is {shown(own.value)}, not {shown(claimed)}."
            for own, claimed in zip(optima, run.rank(exactly(claims.details["optima"])), strict=True)
            if differs(own.value, claimed, abs(claimed) + to_fraction(own.criterion.size_at(own.x)), _BETWEEN_SOLVES)
        ]
        found.judge(faults, "Each objective is divided by its own optimum.")


def _check_highest_level(run: Run, claims: Claims, side: SideSolver, found: Findings) -> None:
    levels, reached = run.options.own["levels"], claims["satisfaction"]
    faults = [] if reached in levels else [f"The satisfaction {shown(reached)} is none of the levels."]
    if not faults and (higher := [level for level in levels if level > reached]):
        above = side.answer(lambda alone: alone.optimise(held_to(alone, min(higher)), alone.criteria[0]))
        if above is None:
            found.leave_open("that no higher level has a plan")
            return
        if not isinstance(above, NoOptimumError) or above.status != "infeasible":
            faults.append(f"The satisfaction is {shown(reached)}, but the level {shown(min(higher))} has a plan too.")
    found.judge(faults, "The satisfaction is the highest level that has a plan.", "satisfaction")
