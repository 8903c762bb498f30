"""Warnings about input that a method ranks, or has no use for."""

from collections.abc import Iterator

import numpy as np

from solver_core.methods.registry import METHODS
from solver_core.model import fuzzy
from solver_core.model.errors import Notice, some_names
from solver_core.model.fuzziness import Part, first_place
from solver_core.model.options import COMMON_OPTIONS, Options
from solver_core.model.problem import Problem
from solver_core.recipes.method import Method
from solver_core.rules.assignment import RowRules

_PART_WORDS = {"costs": "costs", "rhs": "right-hand sides", "matrix": "coefficients"}


def ranked_input(problem: Problem, method: Method, options: Options, rules: RowRules | None) -> Iterator[Notice]:
    if options.reliability is not None or options.has_row_reliabilities:
        return
    if options.is_searched and options.adjustable:
        return  # The plan allows for the spread of the numbers in the rows that adjust.
    if rules and len(equalities := np.flatnonzero(rules.asked & ~rules.ruled)):
        yield Notice(
            "ranked_input",
            f"A fuzzy equality can never be certain, so the numbers of {some_names(problem.constraints, equalities)} "
            "were ranked. If some variables can follow the numbers, name them in the option adjustable and ask "
            "for a reliability.",
        )

    def first_ranked(part: Part) -> str | None:
        return first_place(problem, fuzzy.has_spread, [part], None if rules is None else ~rules.asked)

    parts: list[Part] = ["rhs"] if options.own.get("crisp_plan") else []
    for part in (*method.takes_as_crisp, *parts):
        if place := first_ranked(part):
            advice = (
                "The method fnlp keeps costs fuzzy."
                if part == "costs"
                else "A reliability or a necessity allows for their spread."
            )
            message = (
                f"Fuzzy {_PART_WORDS[part]}, such as {place}, were each taken at their average (their rank). {advice}"
            )
            yield Notice("ranked_input", message)


def ignored_input(problem: Problem, method: Method, options: Options, engine: str, futures: int) -> Iterator[Notice]:
    objectives = problem.objectives
    holders = {
        "tolerance": [problem.constraints[int(problem.tolerances.argmax())]] if problem.tolerances.any() else [],
        "priority": [each.name for each in objectives if each.priority is not None],
        "weight": [each.name for each in objectives if each.weight is not None],
        "slip": [each.name for each in objectives if each.slip is not None],
        "goal": [each.name for each in objectives if each.best is not None or each.worst is not None],
    }
    for setting, names in holders.items():
        if names and setting not in method.uses:
            others = ", ".join(
                each.name for each in METHODS.values() if setting in each.uses and not each.judges_a_plan
            )
            message = f"{method.name} has no use for a {setting}, such as that of {names[0]!r}. These have: {others}."
            yield Notice("ignored_input", message)
    for name in problem.options:
        dropped = name == "necessity" and problem.options[name] is not None and options.necessity is None
        if dropped or (name not in COMMON_OPTIONS and name not in method.options):
            yield Notice("ignored_input", f"{method.name} has no use for the option {name}.")
    if engine == "highs" and options.pivot_rule != "auto":
        yield Notice("ignored_input", "HiGHS picks its own pivots, so pivot_rule has no effect.")
    if options.algorithm == "ipm" and options.history == "full":
        yield Notice("ignored_input", "Only the simplex has pivots to list, so history=full overrides algorithm=ipm.")
    elif options.algorithm == "ipm" and problem.integer.any():
        yield Notice("ignored_input", "An integer search runs on the simplex, whatever the option algorithm says.")
    if options.risk_aversion is not None and options.measure != "cvar":
        yield Notice("ignored_input", "The option risk_aversion has no effect unless the measure is cvar.")
    if not (futures or options.needs_planner):
        for name in ("adjustable", "together", "seed", "tail"):
            if getattr(options, name) is not None and not (name == "adjustable" and method.judges_a_plan):
                yield Notice(
                    "ignored_input",
                    f"The option {name} has no effect unless futures are drawn: set futures or reliability.",
                )
