"""The one definition of `decide`, for the command, the console, the API and Python."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from marshmallow import ValidationError

from solver_core.methods.registry import METHODS
from solver_core.model.options import COMMON_OPTIONS
from solver_core.model.problem import RULE_NAMES, Problem

USUAL_RELIABILITY = 0.95


def as_decision(problem: Problem, insisted: Collection[str] = ()) -> Problem:
    """Gives the problem with the options that `decide` stands for, unless it has its own values for them.

    What a file says of how rows must hold, or of a fuzzy or a given plan, answers another question, and is left out.
    `insisted` names the options, and perhaps the "method", that the caller has asked for and that therefore stay.
    """
    dropped = {*RULE_NAMES, "exact", "plan"}
    if not (problem.row_levels or problem.options.get("row_rules")):
        dropped.add("budget")
    dropped = dropped.difference(insisted) | {"decide"}
    options = {name: value for name, value in problem.options.items() if name not in dropped}
    own = METHODS.get(problem.method)
    is_unfit = own and "method" not in insisted and (own.judges_a_plan or not own.has_crisp_plan)
    usual = {"reliability": USUAL_RELIABILITY, "measure": "mean", "ladder": True}
    if "reliability" not in options and (rules := _with_row_reliabilities(options.get("row_rules"))):
        # Asking it of all rows at once would overrule their own reliabilities, so the other rows get one too.
        del usual["reliability"], usual["ladder"]
        options["row_rules"] = [{"match": "*", "reliability": USUAL_RELIABILITY}, *rules]
    return replace(problem, method="auto" if is_unfit else problem.method, options=usual | options)


def _with_row_reliabilities(given: Any) -> list[dict[str, Any]] | None:
    """Gives the entries of `row_rules` if any has a reliability. A faulty value is refused later."""
    try:
        rules = COMMON_OPTIONS["row_rules"].deserialize(given) if given else []
    except ValidationError:
        return None
    return rules if any("reliability" in entry for entry in rules) else None


def as_asked(problem: Problem) -> Problem:
    """Gives the problem with its option `decide` spelled out. A value that is no yes or no is refused later."""
    if (given := problem.options.get("decide")) is None:
        return problem
    try:
        return as_decision(problem) if COMMON_OPTIONS["decide"].deserialize(given) else problem
    except ValidationError:
        return problem
