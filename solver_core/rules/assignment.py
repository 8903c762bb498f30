"""Which rule each row has: its own, else that of the last of `row_rules` that matches it, else the model's."""

from dataclasses import dataclass

import numpy as np

from solver_core.model import fuzzy
from solver_core.model.arrays import Array, Number, full, numbers
from solver_core.model.errors import Fault, InputError, quoted
from solver_core.model.fuzziness import fuzzy_rows
from solver_core.model.options import Options
from solver_core.model.problem import EQUAL, RULE_NAMES, Problem, RowLevel
from solver_core.model.selection import matching_some
from solver_core.rules import credibility, feasibility, necessity, possibility

RULES = dict(zip(RULE_NAMES, (necessity.RULE, possibility.RULE, credibility.RULE, feasibility.RULE), strict=True))


@dataclass(frozen=True, eq=False)
class RowRules:
    """Each array is by row. Only a row with a fuzzy number can have a rule."""

    asked: Array  # whether it has one
    ruled: Array  # and whether that can be applied, which it cannot to every equality
    weights: Array  # (rows, 4), from its kindest points to its harshest
    budgeted: Array


def asks_for_rule(problem: Problem, options: Options) -> bool:
    return bool(options.rule or options.row_rules or problem.row_levels)


def assign_rules(problem: Problem, options: Options) -> RowRules:
    count = len(problem.constraints)
    levels, level_of = _levels(problem, options)
    asked = (level_of >= 0) & (fuzzy_rows(problem) | fuzzy.has_spread(problem.tolerance_points))
    ruled, weights = np.zeros(count, dtype=bool), full((count, 4), 0, problem.exact)
    for at, (name, given) in enumerate(levels):
        level, rule = numbers(given, problem.exact).item(), RULES[name]
        for is_equality, found in ((False, rule.inequality(level)), (True, rule.equality(level))):
            if found:
                rows = asked & (level_of == at) & ((problem.senses == EQUAL) == is_equality)
                ruled[rows], weights[rows] = True, numbers(found, problem.exact)
    by_necessity = [at for at, level in enumerate(levels) if level.rule == "necessity"]
    if options.budget is not None and not by_necessity:
        detail = "A budget goes with necessity, which says how badly a coefficient turns out. Add necessity=1, say."
        raise InputError(Fault(detail, "/options/budget"))
    rules = RowRules(asked, ruled, weights, ruled & np.isin(level_of, by_necessity) & (options.budget is not None))
    _check_signs(problem, rules)
    return rules


def row_reliabilities(problem: Problem, options: Options) -> Array:
    """By row: the share of futures in which it must hold on its own, or 0 where it has a rule or nothing instead."""
    found = np.zeros(len(problem.constraints))
    for index, entry in enumerate(options.row_rules or ()):
        rows = matching_some(entry["match"], problem.constraints, "row", "options", "row_rules", index)
        found[rows] = entry.get("reliability", 0)
    found[[problem.row_of[name] for name in problem.row_levels]] = 0
    return found


def weighed(points: Array, weights: Array, ascending: Array | bool) -> Array:
    """`ascending` says for each number whether its lowest point is its kindest. A crisp one keeps its every digit."""
    ordered = np.where(np.asarray(ascending)[..., None], points, points[..., ::-1])
    return ordered[..., 2] + ((ordered - ordered[..., 2:3]) * weights).sum(axis=-1)


def may_have_either_sign(problem: Problem) -> Array:
    return (problem.lower < 0) & (problem.upper > 0)


def _levels(problem: Problem, options: Options) -> tuple[list[RowLevel], Array]:
    """The distinct levels, and for each row the number of its own, or -1."""
    numbered: dict[RowLevel, int] = {options.rule: 0} if options.rule else {}
    level_of = np.full(len(problem.constraints), len(numbered) - 1)

    def number(rule: str, level: Number) -> int:
        return numbered.setdefault(RowLevel(rule, level), len(numbered))

    for index, entry in enumerate(options.row_rules or ()):
        rows = matching_some(entry["match"], problem.constraints, "row", "options", "row_rules", index)
        level_of[rows] = next((number(name, entry[name]) for name in RULE_NAMES if name in entry), -1)
    for name, own in problem.row_levels.items():
        level_of[problem.row_of[name]] = number(*own)
    return list(numbered), level_of


def _check_signs(problem: Problem, rules: RowRules) -> None:
    """A cautious rule is convex in a variable of either sign, and a hopeful one is not."""
    rows, columns = problem.entry_rows, problem.entry_columns
    entries = np.flatnonzero(rules.ruled[rows] & may_have_either_sign(problem)[columns])
    points, weights = problem.coefficients[entries], rules.weights[rows[entries]]
    if len(hopeful := entries[weighed(points, weights, True) < weighed(points, weights, False)]):
        variable, row = problem.variables[columns[hopeful[0]]], problem.constraints[rows[hopeful[0]]]
        detail = (
            f"{quoted(variable)} may have either sign, and has a fuzzy coefficient in {quoted(row)}. That row's rule "
            "counts on the kinder end of the coefficient, which depends on the sign. Bound the variable at 0, or use "
            "necessity."
        )
        raise InputError(Fault(detail, "/options"))
