"""From a problem to its result."""

import time
from dataclasses import replace
from math import inf
from threading import Event

import numpy as np

from solver_core.crisp.run import WarmStart
from solver_core.deciding.findings import Findings
from solver_core.deciding.question import as_asked
from solver_core.deciding.risk_warnings import plan_at_risk
from solver_core.history.recording import Recording, Watcher
from solver_core.model.fixing import with_fixed_variables
from solver_core.model.limits import DEFAULT_LIMITS, Limits
from solver_core.model.matrix import Matrix
from solver_core.model.problem import Problem
from solver_core.pipeline.documents import as_json
from solver_core.pipeline.result import Result
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import Region
from solver_core.rules.assignment import assign_rules
from solver_core.rules.formulating import formulate
from solver_core.solving import preparation
from solver_core.solving.attempt import attempt
from solver_core.solving.named_arrays import spelled_out
from solver_core.solving.preparation import Setup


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


def solve_in_arrays(
    problem: Problem,
    limits: Limits,
    watcher: Watcher | None = None,
    warm_start: WarmStart | None = None,
    stop: Event | None = None,
    matrices: list[Matrix] | None = None,
) -> Result:
    """Its plan and rows are not yet spelled out. The first solve that is given `matrices` leaves its own there."""
    began = time.monotonic()
    problem = problem.respread(problem) if problem.respread else problem
    problem = with_fixed_variables(as_asked(problem))
    setup = prepare(problem, limits)
    if setup.options.exact:
        problem = problem.in_fractions()
        setup = replace(setup, rules=setup.rules and assign_rules(problem, setup.options))
    deadline, recording = began + (setup.options.time_limit or inf), Recording(watcher, stop)
    formulation = formulate(problem, setup.options, setup.rules)
    if matrices is not None:
        formulation = _with_known_matrices(formulation, matrices)
    if setup.futures or setup.options.needs_planner:
        # A plain solve is spared the loading of all this.
        from solver_core.deciding.decision import Decision

        found, findings = Decision(problem, setup, formulation, recording, deadline).make(warm_start)
    else:
        found, findings = attempt(problem, setup, formulation, recording, deadline, warm_start), Findings()
    risks = plan_at_risk(problem, setup, formulation.ranked_region, found.reading, findings.stress)
    return Result(
        **found.reading.result_fields(),
        **as_json(findings),
        name=problem.name,
        method=setup.method.name,
        method_reason=setup.reason,
        engine=found.engine,
        options=setup.options.to_dict() | {"engine": found.engine} | _drawing(setup),
        warnings=[dict(vars(warning)) for warning in (*setup.warnings, *found.warnings, *risks)],
        iterations=recording.iterations,
        seconds=time.monotonic() - began,
        history=recording.history,
        warm_start=found.bases,
        sheet=problem.workbook.sheet if problem.workbook else None,
    )


def _with_known_matrices(formulation: Formulation, known: list[Matrix]) -> Formulation:
    """What has been worked out for a matrix, and an engine that has it loaded, go by its identity."""
    if not known:
        known += formulation.region.matrix, formulation.ranked_region.matrix

    def shared(region: Region, matrix: Matrix) -> Region:
        pairs = zip(region.matrix.entries, matrix.entries, strict=True)
        is_same = region.matrix.shape == matrix.shape and all(
            own is other or (own.dtype == other.dtype and np.array_equal(own, other)) for own, other in pairs
        )
        return replace(region, matrix=matrix) if is_same else region

    ranked = shared(formulation.ranked_region, known[1])
    region = ranked if formulation.region is formulation.ranked_region else shared(formulation.region, known[0])
    return replace(formulation, region=region, ranked_region=ranked)


def _drawing(setup: Setup) -> dict[str, int]:
    return {"futures": setup.futures, "seed": setup.options.seed or 0} if setup.futures else {}
