"""Rules that make a model's crisp numbers fuzzy."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from marshmallow import ValidationError, validates_schema

from solver_core.formats.common.draft_parameters import points_in
from solver_core.formats.common.numerals import HUGE, INFINITE, Numerals, checked_finite, json_number
from solver_core.formats.common.refusal import MOST_FAULTS, Refusal
from solver_core.formats.json.fields import CRISP_SCHEMA, Checked, Choice, Name, StrictSchema
from solver_core.model.arrays import Array, numbers
from solver_core.model.cells import with_points
from solver_core.model.errors import Fault, InputError, pointer_to, quoted, suggestion
from solver_core.model.fuzzy import has_spread
from solver_core.model.globs import last_matches
from solver_core.model.parameters import Parameters
from solver_core.model.problem import Problem

Rule = Mapping[str, Any]

MOST_RULES = 1000
_TARGETS = ("costs", "rhs", "matrix", "parameters")
_EXACTLY = Numerals(exact=True)


class Widths(Checked):
    """How far a number reaches down and up, as two fractions."""

    described: ClassVar = {
        "oneOf": [*CRISP_SCHEMA["oneOf"], {"type": "array", "items": CRISP_SCHEMA, "minItems": 2, "maxItems": 2}]
    }

    def read(self, value: Any) -> tuple[Fraction, ...]:
        pair = value if isinstance(value, list | tuple) else (value, value)
        if len(pair) != 2:
            raise Refusal("Give two widths, [down, up], or one for both.")
        widths = tuple(checked_finite(_EXACTLY.crisp(width), "A width") for width in pair)
        if min(widths) < 0:
            raise Refusal("A width cannot be negative: the first already reaches down, and the second up.")
        return widths


class RuleSchema(StrictSchema):
    on = Choice(_TARGETS, required=True)
    match = Name("A glob on the variable's name for costs, on the parameter's, or else on the row's. All by default.")
    relative = Widths("Shares of each number's size: [down, up], or one for both.")
    absolute = Widths("Amounts, in place of `relative`.")

    @validates_schema
    def _has_one_kind_of_width(self, rule: Rule, **_: Any) -> None:
        if ("relative" in rule) == ("absolute" in rule):
            raise ValidationError("A rule takes either 'relative' or 'absolute'.")


def parse_shorthand(text: str) -> dict[str, Any]:
    """The rule for `costs=0.1`, `matrix=10%` or `rhs:demand_*=0.05,0.1`."""
    target, _, given = text.rpartition("=")
    on, colon, pattern = target.partition(":")
    try:
        if not target:
            raise Refusal("Write it like costs=0.1, matrix=10% or rhs:demand_*=0.05,0.1.")
        if re.fullmatch(r"0,[0-9]+%?|[0-9]+,[0-9]+%", given.strip()):
            raise Refusal("Its comma may be a decimal comma. Use a decimal point, as in 0.1, 2.5% or 0%,10%.")
        shares = [_share(part.strip()) for part in given.split(",")]
        relative = Widths().read(shares if len(shares) > 1 else shares[0])
        rule = {"on": Choice(_TARGETS).read(on), "relative": [json_number(share) for share in relative]}
    except Refusal as refusal:
        raise InputError(Fault(f"The uncertainty {quoted(text)} is not a rule. {refusal.detail}")) from None
    return rule | ({"match": pattern.strip()} if colon else {})


def apply_rules(problem: Problem, rules: Sequence[Rule]) -> Problem:
    """A variable that an objective does not mention has no cost there to widen."""
    if not rules:
        return problem
    problem = replace(problem, uncertainty=_widths_by_name(problem, rules))
    if problem.parameters and "parameters" in problem.uncertainty:
        problem = _with_wider_parameters(problem, problem.parameters)
    objectives = [
        replace(each, points=widened(problem, "costs", each.points, each.columns)) for each in problem.objectives
    ]
    return replace(
        problem,
        objectives=objectives,
        rhs=widened(problem, "rhs", problem.rhs, np.arange(len(problem.constraints))),
        coefficients=widened(problem, "matrix", problem.coefficients, problem.entry_rows),
    )


def _with_wider_parameters(problem: Problem, old: Parameters) -> Problem:
    wide = widened(problem, "parameters", old.points, np.arange(len(old.names)))
    pinned = list(old.refusals)
    wide[pinned] = old.points[pinned]
    new = replace(old, points=wide)
    return replace(with_points(problem, new.cells, points_in(problem, new, new.cells, {})), parameters=new)


def widened(problem: Problem, on: str, points: Array, owners: Array) -> Array:
    """`points` under the problem's rules. `owners` holds the column of each cost, or else the row of each number."""
    if on not in problem.uncertainty:
        return points
    if on == "parameters":  # one that a scenario has added falls under no rule
        owners = np.minimum(owners, len(problem.uncertainty[on]) - 1)
    widths = problem.uncertainty[on][owners] * ~has_spread(points)[:, None]
    reach = widths[:, :2] * np.abs(points[:, :1]) + widths[:, 2:]
    wide = points.copy()
    wide[:, 0] -= reach[:, 0]
    wide[:, 3] += reach[:, 1]
    limit = INFINITE if on in ("rhs", "parameters") else HUGE
    if (beyond := np.abs(wide).max(axis=1) >= limit).any():
        name = quoted(_names_for(problem, on)[owners[beyond.argmax()]])
        detail = f"The rule on the {on} of {name} makes a number too large: the engine takes less than {limit:g}."
        raise InputError(Fault(detail, "/uncertainty"))
    return wide


def _widths_by_name(problem: Problem, rules: Sequence[Rule]) -> dict[str, Array]:
    tables, unmatched = {}, []
    for on in {rule["on"] for rule in rules}:
        own = [index for index, rule in enumerate(rules) if rule["on"] == on]
        winners, missed = last_matches([rules[index].get("match", "*") for index in own], _names_for(problem, on))
        widths = [[*rules[index].get("relative", (0, 0)), *rules[index].get("absolute", (0, 0))] for index in own]
        tables[on] = numbers([*widths, [0, 0, 0, 0]], problem.exact)[winners]
        if on == "parameters":
            tables[on] = np.concatenate([tables[on], numbers([[0, 0, 0, 0]], problem.exact)])
        unmatched += [own[at] for at in missed]
    if unmatched:
        raise InputError(*(_matches_nothing(problem, rules[index], index) for index in sorted(unmatched)[:MOST_FAULTS]))
    return tables


def _matches_nothing(problem: Problem, rule: Rule, index: int) -> Fault:
    kind, pattern = {"costs": "variable", "parameters": "parameter"}.get(rule["on"], "row"), rule.get("match", "*")
    detail = f"This rule matches nothing: no {kind} is named like {quoted(pattern)}."
    place = pointer_to("uncertainty", index, *({"match"} & rule.keys()))
    return Fault(detail + suggestion(pattern, _names_for(problem, rule["on"])), place)


def _names_for(problem: Problem, on: str) -> Sequence[str]:
    if on == "parameters":
        return problem.parameters.names if problem.parameters else ()
    return problem.variables if on == "costs" else problem.constraints


def _share(text: str) -> Fraction:
    return _EXACTLY.parse(text[:-1]) / 100 if text.endswith("%") else _EXACTLY.parse(text)
