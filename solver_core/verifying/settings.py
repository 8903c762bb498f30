"""The method and options that a result is held to, and where they are not the model's own."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import orjson

from solver_core.deciding.question import as_asked
from solver_core.model.errors import InputError
from solver_core.model.fixing import with_fixed_variables
from solver_core.model.options import load_options
from solver_core.model.problem import RULE_NAMES, Problem
from solver_core.pipeline.solving import prepare
from solver_core.solving.preparation import Setup
from solver_core.verifying.findings import Findings

# None of these changes what the right answer is, and some would limit the model's size.
_FOR_CHECKING = {"exact": False, "engine": "auto", "algorithm": "auto", "pivot_rule": "auto", "iteration_limit": None}
_HOW_IT_WAS_SOLVED = {*_FOR_CHECKING, "history", "time_limit"}
# These only add figures, so they count as a difference only where the model asks for others.
_FURTHER_FIGURES = {"futures", "seed", "ladder"}
_ONE_OF = (*RULE_NAMES, "reliability")
_LONGEST_VALUE_SHOWN = 40


def under_settings_of(problem: Problem, result: Mapping[str, Any], insisted: Collection[str]) -> Problem:
    """Gives the problem with the result's method and options, apart from those that the caller insists on."""
    taken = {name: value for name, value in result["options"].items() if value is not None and name not in insisted}
    own = dict(problem.options)
    if any(name in insisted for name in _ONE_OF):
        taken = {name: value for name, value in taken.items() if name not in _ONE_OF}
    elif any(name in taken for name in _ONE_OF):
        own = {name: value for name, value in own.items() if name in insisted or name not in (*_ONE_OF, "budget")}
    method = problem.method if "method" in insisted else result["method"]
    problem = replace(problem, method=method, options=own | taken | _FOR_CHECKING)
    return with_fixed_variables(as_asked(problem.respread(problem) if problem.respread else problem))


def compare_settings(model: Problem, problem: Problem, held: Setup, result: Mapping[str, Any], found: Findings) -> None:
    """`problem` is the model under the settings that the result is held to."""
    own, used = _own_options(model, held), held.options.to_dict()
    picked = _prepared(replace(problem, method=model.method))
    method = picked.method.name if picked else model.method
    if method != held.method.name:
        found.other_settings.append(f"the method is {held.method.name} (the model has {method})")
    for name in dict.fromkeys([*used, *own]):
        if name in _HOW_IT_WAS_SOLVED or (name in _FURTHER_FIGURES and own.get(name) is None):
            continue
        if used.get(name) != own.get(name):
            found.other_settings.append(f"{name} is {_shown(used.get(name))} (the model has {_shown(own.get(name))})")
        if used.get(name) == result["options"].get(name):
            found.checked_fields.add(f"options.{name}")
        elif result["options"].get(name) is not None:
            found.unchecked.append(f"The result's own value of {name}, in place of which another was asked for.")
    if result["method"] == held.method.name:
        found.checked_fields.add("method")


def _own_options(model: Problem, held: Setup) -> dict[str, Any]:
    """Gives the options that the model alone would give to the result's method."""
    model = replace(model, options={**model.options, **_FOR_CHECKING})
    for method in (model.method, held.method.name):
        if (own := _prepared(replace(model, method=method))) and own.method is held.method:
            return own.options.to_dict()
    # The model alone lacks what the method needs, such as a plan to judge.
    return load_options({}, held.method, ()).to_dict() | dict(model.options)


def _prepared(problem: Problem) -> Setup | None:
    try:
        return prepare(problem)
    except InputError:
        return None


def _shown(value: Any) -> str:
    text = "none" if value is None else orjson.dumps(value, default=str).decode()
    return text if len(text) <= _LONGEST_VALUE_SHOWN else f"{text[:_LONGEST_VALUE_SHOWN]}…"
