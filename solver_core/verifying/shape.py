"""Whether a result has the parts that its status and its method call for, and no others."""

from collections.abc import Iterator
from typing import get_args

from solver_core.crisp.run import Run
from solver_core.engines.interface import Status
from solver_core.model.errors import quoted
from solver_core.recipes.method import Method
from solver_core.verifying.claims import Claims
from solver_core.verifying.findings import Findings

_STATUSES = (*get_args(Status), "target_missed")
_WITH_A_PLAN, _WITH_NO_PLAN = ("optimal", "target_missed"), ("infeasible", "unbounded")
_OF_A_PLAN = ("fuzzy_plan", "constraints", "satisfaction", "exact", "stress", "reliability")
_OF_ONE_STATUS = {"conflict": "infeasible", "relaxation": "infeasible", "ray": "unbounded"}
_FIGURES = ("value", "fuzzy", "satisfaction", "assured")


def check_shape(run: Run, method: Method, claims: Claims, found: Findings) -> bool:
    faults = [*_against_status(claims), *_wrong_objectives(run, claims)]
    if claims["plan"]:
        faults += _against_method(run, method, claims)
    if claims["sheet"] not in (None, run.problem.workbook and run.problem.workbook.sheet):
        faults.append(f"The result is for the sheet {quoted(claims['sheet'])}, which is not the model's.")
    names = ("sheet", "objectives[].name", "objectives[].sense", "certificate.bound_from_engine")
    return found.require(faults, *names, *(() if claims["plan"] else ("plan", *_OF_A_PLAN)))


def _against_status(claims: Claims) -> Iterator[str]:
    status = claims["status"]
    if status not in _STATUSES:
        yield f"There is no status {quoted(status)}."
    elif status in _WITH_A_PLAN and not claims["plan"]:
        yield f"The status is {status}, but the result has no plan."
    elif status in _WITH_NO_PLAN and (claims["plan"] or claims["certificate"]):
        yield f"The status is {status}, but the result has a {'plan' if claims['plan'] else 'certificate'}."
    elif status == "optimal" and "stage" in claims.details:
        yield "The status is optimal, but the details name a stage at which the solve ended early."
    for field, owner in _OF_ONE_STATUS.items():
        if claims[field] is not None and status != owner:
            yield f"The status is {status}, but the result has a {field}."
    for field in () if claims["plan"] else _OF_A_PLAN:
        if claims[field] not in (None, []):
            yield f"The result has the field {field}, but no plan."


def _wrong_objectives(run: Run, claims: Claims) -> Iterator[str]:
    objectives = run.problem.objectives
    if [each["name"] for each in claims["objectives"]] != [each.name for each in objectives]:
        yield "The result's objectives are not the model's, in the model's order."
        return
    for objective, claimed in zip(objectives, claims["objectives"], strict=True):
        name = quoted(objective.name)
        if claimed["sense"] != objective.sense:
            yield f"The sense of {name} is {objective.sense}, not {claimed['sense']}."
        if not claims["plan"] and any(claimed.get(figure) is not None for figure in _FIGURES):
            yield f"The result has a value for {name}, but no plan."
        if objective.necessity is None and claimed.get("assured") is not None:
            yield f"The result has an assured value for {name}, which has no necessity."


def _against_method(run: Run, method: Method, claims: Claims) -> Iterator[str]:
    has_goals = "goal" in method.uses and not method.judges_a_plan
    is_finished = claims["status"] == "optimal"
    if claims["status"] in ("iteration_limit", "numerical_trouble") and not run.options.needs_planner:
        yield f"The status is {claims['status']}, but the result has a plan."
    needed = {
        "certificate": not method.judges_a_plan,
        "exact": bool(claims["options"].get("exact")),
        "reliability": run.options.reliability is not None,
    }
    for field, is_needed in needed.items():
        if is_needed != (claims[field] is not None):
            yield f"The result {'lacks' if is_needed else 'has'} the field {field}, against its method and options."
    if is_finished and not method.has_crisp_plan and not claims["fuzzy_plan"]:
        yield f"The result lacks the fuzzy plan that {method.name} gives."
    if is_finished and has_goals and not ("best" in claims.details and "worst" in claims.details):
        yield "The result is called optimal, but its details lack the best and worst values of its goals."

    satisfactions = [claims["satisfaction"], *(each["satisfaction"] for each in claims["objectives"])]
    are_due = [has_goals or method.name == "verdegay", *[has_goals] * len(claims["objectives"])]
    for value, is_due in zip(satisfactions, are_due, strict=True):
        if (value is None and is_due and is_finished) or (value is not None and not (is_due and 0 <= value <= 1)):
            yield f"{method.name} cannot give {'no satisfaction' if value is None else f'a satisfaction of {value}'}."
            break
    certificate = claims["certificate"]
    if certificate and not claims.is_from_first_release:
        is_integral = bool(run.problem.integer.any())
        if certificate.get("bound_from_engine", False) is not is_integral:
            yield "The certificate must say that its bound is the engine's if, and only if, the model has integers."
