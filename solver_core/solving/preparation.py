"""Everything short of solving: which method and engine will run, with which options, and whether they can."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from solver_core.futures.work import futures_to_draw
from solver_core.judging.given_plan import given_plan
from solver_core.methods.registry import METHODS, option_fields
from solver_core.model.errors import Fault, InputError, Notice, pointer_to, suggestion
from solver_core.model.fuzziness import is_fuzzy
from solver_core.model.limits import DEFAULT_LIMITS, Limits
from solver_core.model.options import Options, load_options
from solver_core.model.problem import Problem
from solver_core.recipes.method import Method
from solver_core.rules.assignment import RowRules, asks_for_rule, assign_rules
from solver_core.rules.formulating import check_assured_objectives
from solver_core.solving.unused_input import ignored_input, ranked_input

# Up to this size `engine: auto` takes the own simplex, whose every step has its exact vertex and objective.
_OWN_SIMPLEX_ROWS, _OWN_SIMPLEX_COLUMNS = 300, 2000


@dataclass(frozen=True)
class Setup:
    method: Method
    reason: str | None  # why `auto` picked it
    options: Options
    engine: str
    rules: RowRules | None
    futures: int  # of the stress test
    warnings: list[Notice]


def prepare(problem: Problem, limits: Limits = DEFAULT_LIMITS) -> Setup:
    if problem.method == "auto":
        method, options, reason = _pick(problem)
    else:
        method, options, reason = *_named(problem), None
    engine = _engine(problem, method, options, limits)
    _check_relaxation_weights(problem, options)
    rules = assign_rules(problem, options) if asks_for_rule(problem, options) or options.budget is not None else None
    check_assured_objectives(problem)
    if method.judges_a_plan:
        given_plan(problem, options)
    if options.against is not None:
        given_plan(problem, options, "against")
    _check_search(method, options)
    futures = futures_to_draw(problem, options, options.needs_planner or method.judges_a_plan)
    warnings = [
        *problem.warnings,
        *ranked_input(problem, method, options, rules),
        *ignored_input(problem, method, options, engine, futures),
    ]
    return Setup(method, reason, options, engine, rules, futures, warnings)


def methods_that_apply(problem: Problem) -> list[Method]:
    return [method for method in METHODS.values() if not _obstacle(problem, method, _options(problem, method))]


def _options(problem: Problem, method: Method, picking: bool = False) -> Options:
    options = load_options(problem.options, method, option_fields())
    if not method.has_crisp_plan and not picking:
        return replace(options, necessity=None)  # ignored with a warning, and not refused, as it always was
    if "crisp_plan" in options.own and _needs_crisp_plan(problem, options):
        return replace(options, own={**options.own, "crisp_plan": True})
    return options


def _needs_crisp_plan(problem: Problem, options: Options) -> bool:
    assured = any(each.necessity is not None for each in problem.objectives)
    return assured or asks_for_rule(problem, options) or options.needs_planner or bool(options.row_ranking)


def _obstacle(problem: Problem, method: Method, options: Options) -> str | None:
    if not method.has_crisp_plan and _needs_crisp_plan(problem, options):
        return "gives a fuzzy plan, and rules, reliabilities and row_ranking are for crisp ones"
    return next(filter(None, (requirement(problem, options) for requirement in method.requires)), None)


def _named(problem: Problem) -> tuple[Method, Options]:
    if problem.method not in METHODS:
        names = ["auto", *METHODS]
        detail = f"Unknown method {problem.method!r}.{suggestion(problem.method, names)} There are {', '.join(names)}."
        raise InputError(Fault(detail, "/method"))
    method = METHODS[problem.method]
    options = _options(problem, method)
    if obstacle := _obstacle(problem, method, options):
        others = ", ".join(other.name for other in methods_that_apply(problem))
        raise InputError(Fault(f"The method {method.name} {obstacle}. Methods that would work: {others}.", "/method"))
    return method, options


def _pick(problem: Problem) -> tuple[Method, Options, str]:
    refusals: list[str] = []
    for name, reason, own in _candidates(problem):
        method = METHODS[name]
        options = _options(problem, method, picking=True)
        options = replace(options, own={**options.own, **own})
        if not (obstacle := _obstacle(problem, method, options)):
            return method, options, " ".join([*refusals[:1], reason])
        refusals.append(f"The method {name} {obstacle}.")
    raise InputError(Fault(refusals[-1], "/options/as_published"))


def _candidates(problem: Problem) -> Iterator[tuple[str, str, dict[str, bool]]]:
    """Methods in order of preference, each with the reason for it and any options that it needs."""
    objectives = problem.objectives
    if len({each.priority or 1 for each in objectives}) > 1:
        yield "stratified", "The objectives have different priorities.", {}
        yield "stratified", "The objectives have different priorities, so crisp_plan was set.", {"crisp_plan": True}
    elif len(objectives) > 1:
        yield "max_min", "There are several objectives, and none comes before another.", {}
    else:
        if problem.tolerances.any():
            yield "werners", "There is one objective, and a row has a tolerance.", {}
        if objectives[0].best is not None or objectives[0].worst is not None:
            yield "max_min", "There is one objective, and it has a goal.", {}
        if is_fuzzy(problem, "rhs") and not is_fuzzy(problem, "costs", "matrix"):
            yield "fvlp", "There is one objective, and only right-hand sides are fuzzy.", {}
        yield "fnlp", "There is one objective, and no tolerance or goal.", {}


def _engine(problem: Problem, method: Method, options: Options, limits: Limits) -> str:
    rows, columns = len(problem.constraints), len(problem.variables)
    if options.exact and (rows > limits.exact_rows or columns > limits.exact_columns):
        limit = f"The limit for exact arithmetic is {limits.exact_rows} rows and {limits.exact_columns} columns"
        raise InputError(Fault(f"{limit}; this model has {rows:,} and {columns:,}.", "/options/exact"))
    need = "exact" if options.exact else "as_published" if method.needs_own_simplex(options) else None
    if need and options.engine == "highs":
        raise InputError(Fault(f"With {need}, {method.name} runs on the own simplex, not on HiGHS.", "/options/engine"))
    if options.algorithm == "ipm" and (need or options.engine == "simplex"):
        detail = f"The interior point method is HiGHS's, but {need or 'engine=simplex'} needs the own simplex."
        raise InputError(Fault(detail, "/options/algorithm"))
    if problem.integer.any():
        if need or options.engine == "simplex":
            name = problem.variables[int(problem.integer.argmax())]
            detail = f"The variable {name!r} is an integer, which needs HiGHS, but this option needs the own simplex."
            raise InputError(Fault(detail, pointer_to("options", need or "engine")))
        return "highs"
    if options.engine != "auto":
        return options.engine
    if options.algorithm == "ipm" and options.history != "full":
        return "highs"
    return "simplex" if need or (rows <= _OWN_SIMPLEX_ROWS and columns <= _OWN_SIMPLEX_COLUMNS) else "highs"


def _check_search(method: Method, options: Options) -> None:
    if options.exact and (
        options.ladder or ((options.reliability or options.has_row_reliabilities) and not method.judges_a_plan)
    ):
        raise InputError(Fault("A search for a reliability is approximate, so it cannot be exact.", "/options/exact"))
    if options.exact and (options.periods or (options.is_searched and not method.judges_a_plan)):
        raise InputError(Fault("A search over futures is approximate, so it cannot be exact.", "/options/exact"))
    if options.periods and options.has_row_reliabilities:
        detail = "A policy over periods takes one reliability for the whole plan, and none for single rows."
        raise InputError(Fault(detail, "/options/row_rules"))
    if options.ladder and method.judges_a_plan:
        raise InputError(
            Fault(f"{method.name} judges one given plan. For a ladder, use another method.", "/options/ladder")
        )


def _check_relaxation_weights(problem: Problem, options: Options) -> None:
    if options.relaxation_weights:
        known = {*problem.constraints, *(each.name for each in problem.objectives)}
        for name in options.relaxation_weights:
            if name not in known:
                detail = f"There is no row {name!r}.{suggestion(name, problem.constraints)}"
                raise InputError(Fault(detail, pointer_to("options", "relaxation_weights", name)))
