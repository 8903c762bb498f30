"""One method on one crisp model, on the first engine whose answer passes its certificate."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from solver_core.crisp.residuals import Residuals
from solver_core.crisp.run import Run, WarmStart
from solver_core.crisp.solution import NoOptimumError
from solver_core.engines.interface import Engine
from solver_core.engines.kept_start import KeptStart
from solver_core.engines.simplex import SimplexEngine
from solver_core.history.recording import Recording
from solver_core.judging.conflict import explain_infeasibility
from solver_core.judging.relaxation import least_relaxation
from solver_core.model.arrays import plain
from solver_core.model.errors import Notice
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.recipes.method import Method
from solver_core.regions.formulation import Formulation
from solver_core.solving.preparation import Setup
from solver_core.solving.readings import Reading
from solver_core.solving.readout import describe_certificate, describe_objectives, read_answer, read_ray

_Found = TypeVar("_Found")

# Up to this size `history: auto` has HiGHS log its pivots. That rules out presolve, and each line of the log takes a
# pass over all rows and columns.
_LOGGED_ROWS_AND_COLUMNS, _LOGGED_ENTRIES = 35_000, 150_000

_ENGINE_CHANGED = Notice(
    "engine_changed", "The own simplex's answer failed its certificate, so HiGHS solved the model."
)
_SOLVED_UNLOGGED = Notice(
    "pivots_lost",
    "While HiGHS logged its pivots, no answer passed its certificate. It solved the model again with presolve, so the "
    "history ends with a single step for each LP.",
)
_UNCERTIFIED = Notice(
    "uncertified",
    "No answer passed its certificate. The usual cause is numbers of very different sizes: rescale the model's units.",
)


@dataclass(frozen=True)
class Attempt:
    reading: Reading
    engine: str
    warnings: list[Notice]
    bases: WarmStart


def attempt(
    problem: Problem,
    setup: Setup,
    formulation: Formulation,
    recording: Recording,
    deadline: float,
    warm_start: WarmStart | None,
) -> Attempt:
    kept = warm_start if isinstance(warm_start, KeptStart) else None
    for engine_name, engine, notices in _engines(setup, formulation, recording, kept):  # noqa: B007 (the last counts)
        run = Run(problem, setup.options, formulation, engine, recording, deadline, warm_start)
        found = _attempt(run, setup.method)
        if found.status != "numerical_trouble":
            break
        warm_start = None
    else:
        run.warnings.append(_UNCERTIFIED)
    changed = [_ENGINE_CHANGED] if engine_name != setup.engine else []
    return Attempt(found, engine_name, [*changed, *notices, *run.warnings], run.bases)


def on_first_sound_engine(
    problem: Problem,
    setup: Setup,
    formulation: Formulation,
    recording: Recording,
    deadline: float,
    solve: Callable[[Run], _Found],
) -> _Found:
    """Runs `solve` for its plan alone, on the engines that `attempt` would try. It may raise `NoOptimumError`."""
    for _, engine, _ in _engines(setup, formulation, recording):
        run = Run(problem, setup.options, formulation, engine, recording, deadline, plan_only=True)
        try:
            return solve(run)
        except NoOptimumError as stop:
            if stop.status != "numerical_trouble":
                raise
            trouble = stop
    raise trouble


def relaxation_of(problem: Problem, setup: Setup, formulation: Formulation, deadline: float) -> dict[str, Any] | None:
    recording = Recording(None)
    engine = next(_engines(setup, formulation, recording))[1]
    run = Run(problem, setup.options, formulation, engine, recording, deadline, plan_only=True)
    return least_relaxation(run, formulation.region, deadline)


def _engines(
    setup: Setup, formulation: Formulation, recording: Recording, kept: KeptStart | None = None
) -> Iterator[tuple[str, Engine, list[Notice]]]:
    """The engine to use, and then those to fall back on should an answer fail its certificate."""
    options = setup.options
    if setup.engine == "simplex":
        yield "simplex", SimplexEngine(options.pivot_rule, options.iteration_limit, recording.stop), []
        if options.engine == "simplex" or options.exact or setup.method.needs_own_simplex(options):
            return
    # Small models never need HiGHS, and are spared its loading.
    from solver_core.engines.highs import HighsEngine

    settings = {} if options.mip_gap is None else {"mip_rel_gap": options.mip_gap}
    logs_pivots = options.history == "full" or _logs_by_default(options, formulation)
    algorithm = "simplex" if options.history == "full" else options.algorithm
    engine = HighsEngine(options.iteration_limit, recording.stop, logs_pivots, kept, algorithm, **settings)
    yield "highs", engine, []
    notices = [_SOLVED_UNLOGGED] if logs_pivots else []
    if logs_pivots:  # which rules out presolve, and must not cost the answer
        engine = HighsEngine(options.iteration_limit, recording.stop, False, None, algorithm, **settings)
        yield "highs", engine, notices
    yield "highs", engine.careful, notices


def _logs_by_default(options: Options, formulation: Formulation) -> bool:
    """Not under a limit on iterations, since HiGHS needs more of them without presolve."""
    matrix = formulation.region.matrix
    is_modest = sum(matrix.shape) <= _LOGGED_ROWS_AND_COLUMNS and len(matrix.values) <= _LOGGED_ENTRIES
    return is_modest and (options.history, options.engine, options.iteration_limit) == ("auto", "auto", None)


def _attempt(run: Run, method: Method) -> Reading:
    try:
        return read_answer(run, method.solve(run))
    except NoOptimumError as stop:
        try:
            return _explain(run, method, stop)
        except NoOptimumError as failure:
            return Reading(failure.status, describe_objectives(run))


def _explain(run: Run, method: Method, stop: NoOptimumError) -> Reading:
    details, planless = {"stage": stop.criterion.name, **stop.details}, Reading(stop.status, describe_objectives(run))
    if stop.status == "infeasible":
        conflict, relaxation = explain_infeasibility(run, stop)
        return replace(planless, conflict=conflict, relaxation=relaxation, details=plain(details))
    if stop.status == "unbounded":
        return replace(read_ray(run, stop), details=plain(details))
    if stop.status == "time_limit" and (incumbent := run.incumbent):
        if incumbent.x is not stop.x:  # it is an earlier LP's optimum, whose gap says nothing of the method's
            incumbent = incumbent._replace(residuals=Residuals(incumbent.residuals.max_violation, None, None))
        if len(run.criteria) > 1 or "goal" in method.uses or not method.has_crisp_plan:
            run.warn(
                "stopped_early",
                f"Time ran out in the stage for {stop.criterion.name!r}. The plan is feasible and the best found by "
                "then, but the later stages have not improved it, and any gap is that of this stage alone.",
            )
        answer = method.so_far(run, incumbent)
        return read_answer(run, replace(answer, status=stop.status, details={**answer.details, **details}))
    return replace(planless, certificate=describe_certificate(run, [stop.residuals]) if stop.residuals else None)
