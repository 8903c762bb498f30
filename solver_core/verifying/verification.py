"""From a model and a result document to what holds of it, what does not, and what was not checked."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from solver_core.crisp.run import Run
from solver_core.model.errors import Fault, InputError, quoted
from solver_core.model.problem import Problem
from solver_core.pipeline.solving import prepare
from solver_core.verifying.claims import Claims, MismatchError
from solver_core.verifying.exact_model import exact_run
from solver_core.verifying.fields import in_words, unchecked_fields
from solver_core.verifying.findings import Findings
from solver_core.verifying.main_plan import breaks_crisp_limits, check_plan
from solver_core.verifying.no_plan import check_conflict, check_ray
from solver_core.verifying.other_plans import check_other_plans
from solver_core.verifying.premises import check_premises
from solver_core.verifying.programs import program_of
from solver_core.verifying.relaxation import check_relaxation
from solver_core.verifying.replay import check_futures
from solver_core.verifying.settings import compare_settings, under_settings_of
from solver_core.verifying.shape import check_shape
from solver_core.verifying.side_programs import SideSolver

_UNCHECKABLE = {
    "time_limit": "that time ran out, and how far from the best the result is",
    "iteration_limit": "that the pivots ran out",
    "numerical_trouble": "that no answer passes its certificate",
}
_NUMERIC = ("plan", "fuzzy_plan", "objectives", "constraints", "satisfaction", "certificate", "ray", "proof")
_NO_OPTIMUM = {"infeasible": "that no plan exists", "unbounded": "that plans improve without end"}


def verify(model: Problem, result: Mapping[str, Any], insisted: Collection[str] = ()) -> Findings:
    """The result is held to its own method and options, and the findings say where those are not the model's.

    `insisted` names the options, and perhaps the "method", for which the model's count instead.
    """
    problem, found = under_settings_of(model, result, insisted), Findings()
    setup = prepare(problem)
    compare_settings(model, problem, setup, result, found)
    side = SideSolver(replace(problem, method=setup.method.name), setup)
    run = exact_run(side, is_rounded=not result.get("exact"))
    try:
        _check(run, Claims({**result, "method": setup.method.name}), side, found)
    except MismatchError as mismatch:
        found.failed.append(str(mismatch))
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(Fault(_why_unreadable(result, error))) from error
    found.require([], *([] if found.open_claims or found.failed else ["status"]))
    found.unchecked_fields = unchecked_fields(result, found.checked_fields)
    if found.failed:
        # A failure ends many checks early, and a list of those would only bury it.
        found.unchecked.append("Some of the rest, since a check has failed.")
    else:
        claims = [f"{claim[0].upper()}{claim[1:]}." for claim in found.open_claims]
        fields = [path for path in found.unchecked_fields if path != "status"]
        found.unchecked = [*claims, *found.unchecked, *in_words(fields)]
    return found


def _why_unreadable(result: Mapping[str, Any], error: Exception) -> str:
    for field in _NUMERIC:
        for path, value in _not_numbers(result.get(field), field):
            return f"The result's {path} must be a number, but is {quoted('null' if value is None else value)}."
    if isinstance(error, KeyError):
        return f"The result lacks a field {quoted(str(error.args[0]))}."
    return f"A field of the result is missing or has the wrong form ({type(error).__name__}: {error})."


def _not_numbers(value: Any, path: str) -> Iterator[tuple[str, str | None]]:
    if isinstance(value, Mapping | list):
        for key, inner in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _not_numbers(inner, f"{path}.{key}" if isinstance(key, str) else f"{path}[{key}]")
    elif isinstance(value, str) and not path.endswith(("].name", "].sense")):
        yield path, value
    elif value is None and path.startswith(("plan.", "fuzzy_plan.", "ray.", "proof.")):
        yield path, None


def _check(run: Run, claims: Claims, side: SideSolver, found: Findings) -> None:
    method, status = side.setup.method, claims["status"]
    if not check_shape(run, method, claims, found):
        return
    # A ladder alone leaves the main plan to the method.
    is_searched = run.options.is_searched and not method.judges_a_plan
    if status in _UNCHECKABLE:
        found.leave_open(_UNCHECKABLE[status])
    if claims["plan"]:
        check_plan(run, claims, is_searched, side, found)
    elif status in _NO_OPTIMUM and (is_searched or method.judges_a_plan):
        found.leave_open(f"{_NO_OPTIMUM[status]}, since the rows come from a search or a given plan")
    elif status in _NO_OPTIMUM:
        _check_no_optimum(run, claims, side, found)
    if not found.failed:
        check_other_plans(run, claims, is_searched, side, found)
    if not found.failed:
        check_futures(side, claims, breaks_crisp_limits(claims, side), found)


def _check_no_optimum(run: Run, claims: Claims, side: SideSolver, found: Findings) -> None:
    program = program_of(run, claims)
    if not check_premises(run, claims, program, side, found):
        return
    if "modal_plan" in claims.details:
        if claims["status"] == "infeasible" and not run.options.as_published:
            raise MismatchError(
                "An infeasible stage proves nothing, since the method then solves the stages as one LP."
            )
        found.leave_open("that the modal plan, on which this stage rests, is optimal")
    if claims["status"] == "unbounded":
        check_ray(run, claims, program, found)
    elif "idle" in claims.proof:
        found.failed.append("The proof holds variables at 0, which would make any model infeasible.")
    elif check_conflict(run, claims, program.region, found):
        check_relaxation(claims, program.region, side, found)
