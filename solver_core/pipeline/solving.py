"""From a problem to its result."""

import time
from collections.abc import Callable
from dataclasses import replace
from math import inf
from threading import Event
from typing import NamedTuple

from solver_core.crisp.run import WarmStart
from solver_core.deciding.findings import Findings
from solver_core.deciding.plan_at_risk import plan_at_risk
from solver_core.deciding.question import as_asked
from solver_core.history.recording import Recording, Watcher
from solver_core.model.errors import Notice
from solver_core.model.fixing import with_fixed_variables
from solver_core.model.limits import DEFAULT_LIMITS, Limits
from solver_core.model.problem import Problem
from solver_core.pipeline.documents import as_json
from solver_core.pipeline.result import Result
from solver_core.regions.formulation import Formulation
from solver_core.rules.assignment import assign_rules
from solver_core.rules.formulating import formulate
from solver_core.solving import preparation
from solver_core.solving.attempt import attempt
from solver_core.solving.named_arrays import spelled_out
from solver_core.solving.preparation import Setup

_STOPPED = Notice("stopped", "This solve was stopped on request, before it had ended by itself.")


def prepare(problem: Problem, limits: Limits = DEFAULT_LIMITS) -> Setup:
    """Checks all that can be checked without solving, and says how the problem would be solved."""
    setup = preparation.prepare(with_fixed_variables(as_asked(problem)), limits)
    if setup.options.measure:
        # A plain solve is spared the loading of the planners.
        from solver_core.deciding.planners.registry import planner_for

        planner_for(setup.options)
    return setup


def solve(
    problem: Problem,
    *,
    limits: Limits = DEFAULT_LIMITS,
    watcher: Watcher | None = None,
    warm_start: WarmStart | None = None,
    stop: Event | None = None,
) -> Result:
    """`watcher` hears of the progress of a long solve. `warm_start` is that of a like problem's result.

    Setting `stop` ends the solve as if its time were up.
    """
    return Result(**spelled_out(vars(solve_in_arrays(problem, limits, watcher, warm_start, stop))))


class Formulated(NamedTuple):
    problem: Problem  # as its options have changed it
    setup: Setup
    formulation: Formulation


def formulated(problem: Problem, limits: Limits) -> Formulated:
    problem = problem.respread(problem) if problem.respread else problem
    problem = with_fixed_variables(as_asked(problem))
    setup = prepare(problem, limits)
    if setup.options.exact:
        problem = problem.in_fractions()
        setup = replace(setup, rules=setup.rules and assign_rules(problem, setup.options))
    return Formulated(problem, setup, formulate(problem, setup.options, setup.rules))


def solve_in_arrays(
    problem: Problem,
    limits: Limits,
    watcher: Watcher | None = None,
    warm_start: WarmStart | None = None,
    stop: Event | None = None,
    formulating: Callable[[Problem, Limits], Formulated] = formulated,
) -> Result:
    """Its plan and rows are not yet spelled out."""
    began = time.monotonic()
    problem, setup, formulation = formulating(problem, limits)
    deadline, recording = began + (setup.options.time_limit or inf), Recording(watcher, stop)
    if setup.futures or setup.options.needs_planner:
        # A plain solve is spared the loading of all this.
        from solver_core.deciding.decision import Decision

        found, findings = Decision(problem, setup, formulation, recording, deadline).make(warm_start)
    else:
        found, findings = attempt(problem, setup, formulation, recording, deadline, warm_start), Findings()
    risks = plan_at_risk(problem, setup, formulation.ranked_region, found.reading, findings.stress)
    stopped = [_STOPPED] if stop and stop.is_set() and found.reading.status == "time_limit" else []
    return Result(
        **found.reading.result_fields(),
        **as_json(findings),
        name=problem.name,
        method=setup.method.name,
        method_reason=setup.reason,
        engine=found.engine,
        options=setup.options.to_dict() | {"engine": found.engine} | _drawing(setup),
        warnings=[dict(vars(warning)) for warning in (*setup.warnings, *found.warnings, *risks, *stopped)],
        iterations=recording.iterations,
        seconds=time.monotonic() - began,
        history=recording.history,
        warm_start=found.bases,
        sheet=problem.workbook.sheet if problem.workbook else None,
    )


def _drawing(setup: Setup) -> dict[str, int]:
    return {"futures": setup.futures, "seed": setup.options.seed or 0} if setup.futures else {}
