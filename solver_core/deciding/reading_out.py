"""The last solve of a decision, which gives the chosen plan its history and its certificate."""

from dataclasses import replace

from solver_core.crisp.run import WarmStart
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.judge import Clock
from solver_core.deciding.planners.planner import Outcome
from solver_core.history.log import SOLVE, Stage, Step
from solver_core.history.search_trace import SearchTrace
from solver_core.model.errors import Notice
from solver_core.solving.attempt import Attempt, attempt
from solver_core.solving.named_arrays import NamedRows
from solver_core.solving.preparation import Setup
from solver_core.solving.readings import Reading

# A hard integer search would take all the time that is left, and leave none to test its plan.
_SHARE_BEFORE_A_STRESS_TEST = 0.7
_WITHOUT_A_PLAN = {
    "infeasible": "No plan fits every future that was drawn. Ask for a reliability, so that it may fail in a few.",
    "unbounded": "The objective has a best value at the ranked numbers, but none over the futures. Add a limit.",
}


def read_out(
    solver: CrispSolver, setup: Setup, outcome: Outcome, clock: Clock, warm_start: WarmStart | None
) -> Attempt:
    if outcome.formulation is not solver.formulation:
        setup, warm_start = solver.setup, None
        clock.heed_stop()
    if outcome.rounds:
        _list_rounds(solver, outcome.rounds)
    deadline = clock.part(_SHARE_BEFORE_A_STRESS_TEST) if setup.futures else clock.deadline
    solved = attempt(solver.problem, setup, outcome.formulation, solver.recording, deadline, warm_start)
    clock.heed_stop()
    if outcome.plan is None and solved.reading.plan and outcome.status in _WITHOUT_A_PLAN:
        # The ranked numbers have a plan, so only the futures can show why there is none.
        objectives = [each | dict.fromkeys(("value", "fuzzy", "satisfaction")) for each in solved.reading.objectives]
        notice = Notice("only_in_futures", _WITHOUT_A_PLAN[outcome.status])
        return replace(solved, reading=Reading(outcome.status, objectives), warnings=[notice])
    if outcome.duals is None or not isinstance(rows := solved.reading.constraints, NamedRows):
        return solved
    return replace(solved, reading=replace(solved.reading, constraints=rows.with_duals(outcome.duals), proof=None))


def _list_rounds(solver: CrispSolver, rounds: SearchTrace) -> None:
    """The history has one step for the search, with the best value and the bound of each round."""
    log, formulation = solver.recording.log, solver.formulation
    if points := rounds.points():
        stage = Stage(
            "search over futures", formulation.ranked_region, formulation.ranked_criteria, "basis", len(log), None
        )
        value = points[-1]["objective"]
        log.all_steps.append(
            Step(len(log.all_stages), SOLVE, 2, -1, -1, False, float("nan") if value is None else value)
        )
        log.all_stages.append(replace(stage, iterations=len(points), search=points))
