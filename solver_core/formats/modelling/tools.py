"""Models of PuLP, Pyomo, linopy and highspy: the way in, and the way back for a plan.

Each tool has a module with `outline(model)`, `variable_names(model)` and `write(model, values, optimal)`. The last two
keep the order of the outline's columns. A module is imported only when its tool is met.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

from solver_core.formats.modelling.outline import distinct_names
from solver_core.formats.reader import read_problem
from solver_core.model.errors import Fault, InputError, Notice, listed, quoted
from solver_core.model.parameters import Part
from solver_core.model.problem import Problem

_MODEL_CLASSES = {
    "pulp": {"LpProblem"},
    "pyomo": {"BlockData", "_BlockData"},
    "linopy": {"Model"},
    "highspy": {"_Highs", "HighsModel", "HighsLp"},
}
_KINDS = {"constraints": "row", "objectives": "objective"}


def read_model(model: Any, overrides: Mapping[str, Any] | None = None) -> Problem:
    """`overrides` are those of `read_problem`."""
    outline = _adapter(model).outline(model)
    document = outline.to_document()
    written, frozen = {row["name"]: row["rhs"] for row in document["constraints"]}, outline.parameters.frozen
    outline.parameters.put_into(document)
    try:
        problem = read_problem(document, overrides)
    except InputError as error:
        raise type(error)(*(_with_why_frozen(_by_name(each, document), frozen) for each in error.faults)) from None
    warnings = [*outline.warnings, *problem.warnings]
    if overrides and "data" in overrides:
        warnings += _turned_limits(written, problem)
    if frozen and ("parameters" in problem.uncertainty or "observations" in (overrides or ())):
        name, where = next(iter(frozen.items()))
        message = f"These parameters stay as they are: {listed(list(frozen))}. {quoted(name)} stands {where}."
        warnings.append(Notice("ignored_input", message))
    return replace(problem, warnings=tuple(warnings))


def apply_plan(model: Any, plan: Mapping[str, float], optimal: bool) -> None:
    """Nothing is written unless the plan and the model have the same variables."""
    adapter = _adapter(model)
    names = distinct_names(adapter.variable_names(model))
    known = set(names)
    strangers = {
        "The plan has no value for the model's": [name for name in names if name not in plan],
        "The model lacks the plan's": [name for name in plan if name not in known],
    }
    if faults := [Fault(f"{words} {listed(found)}.") for words, found in strangers.items() if found]:
        raise InputError(*faults)
    adapter.write(model, [float(plan[name]) for name in names], optimal)


def _adapter(model: Any) -> ModuleType:
    for kind in type(model).__mro__:
        package = kind.__module__.partition(".")[0]
        if kind.__name__ in _MODEL_CLASSES.get(package, ()):
            return import_module(f".{package}_models", __package__)
    found = f"{type(model).__module__}.{type(model).__name__}".removeprefix("builtins.")
    wanted = "PuLP's LpProblem, Pyomo's ConcreteModel, linopy's Model or highspy's Highs"
    raise InputError(Fault(f"A {found} is not a model that can be read. A model object is {wanted}."))


def _with_why_frozen(fault: Fault, frozen: Mapping[str, str]) -> Fault:
    for name, where in frozen.items():
        before, found, _ = fault.detail.partition(f"The model has no parameter {quoted(name)}.")
        if found:
            return replace(fault, detail=f"{before}{quoted(name)} takes no estimate, because it stands {where}.")
    return fault


def _turned_limits(written: Mapping[str, float], problem: Problem) -> Iterator[Notice]:
    """A tool moves a row's constant across its sign, and Pyomo may turn the row round, unseen by its user."""
    likeliest = problem.rhs[:, 1].copy()
    if problem.parameters:  # A formula has its right sign, whichever way the row was turned.
        likeliest[problem.parameters.cells.holders[problem.parameters.cells.parts == Part.RHS]] = 0
    limits = zip(problem.constraints, likeliest.tolist(), strict=True)
    if turned := [name for name, likely in limits if written[name] * likely < 0]:
        yield Notice(
            "sign_changed",
            f"Estimates gave the limit of {listed(turned)} the other sign. The model holds each row with its "
            "variables on the left and its constant on the right, and Pyomo may have turned it round.",
        )


def _by_name(fault: Fault, document: Mapping[str, Any]) -> Fault:
    """The user never saw the document, so a pointer into it would tell them nothing."""
    part, *path = [key.replace("~1", "/").replace("~0", "~") for key in (fault.pointer or "/").split("/")[1:]] or [""]
    if part == "variables" and path:
        return Fault(f"The variable {quoted(path[0])}: {fault.detail}")
    if part in _KINDS and path:
        term = f", at {quoted(path[2])}" if len(path) > 2 else ""
        return Fault(f"The {_KINDS[part]} {quoted(document[part][int(path[0])]['name'])}{term}: {fault.detail}")
    return fault
