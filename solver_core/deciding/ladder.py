"""The ladder: a plan for each step of safety, beside the plan that takes no care."""

from collections.abc import Iterator
from dataclasses import replace

from solver_core.deciding.findings import Rung
from solver_core.deciding.judge import Clock, Judge
from solver_core.deciding.planners.planner import Aim, Outcome, Planner
from solver_core.deciding.targets import checked_status
from solver_core.futures.figures import Stress
from solver_core.model.arrays import named, plain
from solver_core.solving.readings import Reading

USUAL_RUNGS = (0.5, 0.8, 0.9, 0.95, 0.99)
_SHARE_FOR_SEARCH = 0.6  # of a rung's time; the rest is for its stress test


def ladder_of(
    planner: Planner, judge: Judge, clock: Clock, main: Reading, stress: Stress | None, spent: float
) -> Iterator[Rung]:
    solver, target = planner.solver, planner.solver.options.reliability

    def judged(reliability: float | None, outcome: Outcome) -> Rung:
        if outcome.plan is None:
            return Rung(reliability, outcome.status, None, None, None, None)
        tested = judge.stress(outcome.plan, spent)
        values = plain([each.value(outcome.plan) for each in solver.formulation.ranked_criteria])
        status = checked_status(outcome.status, reliability or 0, tested, was_searched=True)
        return _rung(reliability, status, tested, values, named(planner.problem.variables, outcome.plan))

    asked = solver.options.ladder
    rungs = sorted({*(asked if isinstance(asked, list) else USUAL_RUNGS), *([target] if target else [])})
    careless = replace(solver.formulation, region=solver.formulation.ranked_region)
    yield judged(None, planner.solved(careless, clock.part(1 / len(rungs))))
    for done, reliability in enumerate(rungs):
        if reliability == target:
            values = [each["value"] for each in main.objectives] if main.plan else None
            yield _rung(reliability, main.status, stress, values, main.plan.spelled if main.plan else None)
        else:
            until = clock.part(_SHARE_FOR_SEARCH / min(len(rungs) - done, 2))
            yield judged(reliability, planner.plan(Aim(reliability), until))


def _rung(
    reliability: float | None,
    status: str,
    stress: Stress | None,
    values: list[float] | None,
    plan: dict[str, float] | None,
) -> Rung:
    holds, means = (stress.holds, [each.mean for each in stress.objectives]) if stress else (None, None)
    return Rung(reliability, status, holds, values, means, plan)
