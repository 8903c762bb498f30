"""A document's variables, objectives and rows: their schemas, and the way from checked ones to a Draft."""

from collections.abc import Callable, Mapping
from typing import Any

from solver_core.formats.common.draft import Draft, DraftObjective
from solver_core.formats.common.draft_parameters import Stated
from solver_core.formats.common.numerals import FormulaText, Value, checked_coefficient, checked_cost
from solver_core.formats.common.refusal import MOST_FAULTS, PastLimit, Refusal
from solver_core.formats.json.fields import (
    Bound,
    Choice,
    Flag,
    Fuzzy,
    FuzzySetting,
    Name,
    Names,
    Record,
    Setting,
    StrictSchema,
    Terms,
    TermsWithFormulas,
    at_pointer,
)
from solver_core.formats.json.json_text import safe_pointer
from solver_core.model.errors import Fault, InputError
from solver_core.model.problem import AT_LEAST, AT_MOST, EQUAL, RULE_NAMES

ROW_SENSES = {"<=": AT_MOST, ">=": AT_LEAST, "=": EQUAL}
OBJECTIVE_FIELDS = ("priority", "weight", "slip", "necessity")

_ROW_SYNONYMS = {
    **dict.fromkeys(("=<", "≤", "≦", "⩽"), "<="),
    **dict.fromkeys(("=>", "≥", "≧", "⩾"), ">="),
    "==": "=",
}
_WITH_FORMULAS = {FormulaText, TermsWithFormulas}
_OBJECTIVE_SYNONYMS = {sense + ending: sense for sense in ("max", "min") for ending in ("imize", "imise")}


class BoundsSchema(StrictSchema):
    lower = Bound("0 by default; null for none.")
    upper = Bound("None by default, or if null.")


class VariableSchema(BoundsSchema):
    integer = Flag()


class GoalSchema(StrictSchema):
    best = Setting("The value that satisfies in full.")
    worst = Setting("The value that does not satisfy at all.")


class ObjectiveSchema(StrictSchema):
    name = Name()
    sense = Choice(("max", "min"), _OBJECTIVE_SYNONYMS, required=True)
    terms = Terms(checked_cost, "Each variable's cost.", required=True)
    constant = Fuzzy()
    priority = Setting("A whole number; 1 comes first.")
    weight = Setting("Its share among the objectives that are added.")
    slip = Setting("The share of its optimum that later priorities may spend.")
    necessity = Setting("The level, from 0 to 1, at which its value is to be assured.")
    turned = Names("The variables whose fuzzy cost was written after a minus, and falls as its group rises.")
    goal = Record(GoalSchema)


class SidesSchema(StrictSchema):
    right = Names("The variables that were written on the right of the sign. `terms` has them negated.")
    constant = Fuzzy("The fuzzy number that was written on the left. It has been subtracted from `rhs`.")


class ConstraintSchema(StrictSchema):
    name = Name()
    terms = Terms(checked_coefficient, "Each variable's coefficient.", required=True)
    sense = Choice(ROW_SENSES, _ROW_SYNONYMS, required=True)
    rhs = Fuzzy(required=True)
    rhs_terms = Terms(checked_coefficient, "The coefficients of variables on the right of the sign, added to rhs.")
    constant = Fuzzy("A number on the left of the sign, added to the terms.")
    sides = Record(SidesSchema, metadata={"description": "How the row was written. It changes no number."})
    turned = Names("Variables, and null for `rhs`, whose fuzzy number moves the other way round with its group.")
    tolerance = FuzzySetting("How far a soft row may be missed.")
    necessity = Setting("The row's own level, from 0 to 1. A row has at most one of the four kinds of level.")
    possibility = Setting("The row's own level of possibility, from 0 to 1.")
    credibility = Setting("The row's own level of credibility, from 0 to 1.")
    feasibility = Setting("The row's own degree of feasibility, from 0 to 1.")
    range = Setting("The width of a two-sided row: it reaches this far below rhs for <=, and above it for >=.")


def read_document(document: Mapping[str, Any], draft: Draft) -> None:
    """`document` is what ProblemSchema has loaded."""
    faults: list[Fault] = []
    declared = document.get("parameters", {}).items()
    draft.parameters.declare_all({name: Stated(value, at_pointer("parameters", name)) for name, value in declared})
    _add_each(draft, _add_variable, "variables", document.get("variables", {}), faults)
    _add_each(draft, _add_objective, "objectives", dict(enumerate(document["objectives"])), faults)
    _add_each(draft, _add_constraint, "constraints", dict(enumerate(document["constraints"])), faults)
    if faults:
        raise InputError(*faults)


def _add_each(
    draft: Draft, add: Callable[..., None], field: str, items: Mapping[Any, Any], faults: list[Fault]
) -> None:
    for key, item in items.items():
        if len(faults) >= MOST_FAULTS:
            return
        try:
            add(draft, key, item)
        except Refusal as refusal:
            faults.append(Fault(refusal.detail, safe_pointer(field, key, *refusal.path)))
            if isinstance(refusal, PastLimit):
                raise InputError(*faults) from None
        except InputError as error:
            faults += [fault for fault in error.faults if fault not in faults]


def _with_formulas(
    draft: Draft, holder: Mapping[str, Any], check: Callable[[Value, str], Value], *path: str | int
) -> Mapping[str, Any]:
    """The objective or row with each formula built from its text."""
    if _WITH_FORMULAS.isdisjoint(map(type, holder.values())):
        return holder

    def built(value: Any, *place: str) -> Any:
        if type(value) is not FormulaText:
            return value
        try:
            value = draft.parameters.formula(value, at_pointer(*path, *place))
            return check(value, place[1]) if len(place) > 1 else value
        except Refusal as refusal:
            raise Refusal(refusal.detail, *place) from None

    return {
        key: {name: built(each, key, name) for name, each in value.items()}
        if type(value) is TermsWithFormulas
        else built(value, key)
        for key, value in holder.items()
    }


def _add_variable(draft: Draft, name: str, variable: Mapping[str, Any]) -> None:
    column = draft.column(name)
    for side in draft.bounds.keys() & variable.keys():
        draft.bounds[side][column] = variable[side]
    if variable.get("integer"):
        draft.integers.add(column)


def _add_objective(draft: Draft, at: int, objective: Mapping[str, Any]) -> None:
    objective = _with_formulas(draft, objective, checked_cost, "objectives", at)
    terms = objective["terms"]
    settings = {name: objective[name] for name in OBJECTIVE_FIELDS if name in objective}
    draft.add_objective(
        DraftObjective(
            objective.get("name"),
            objective["sense"],
            dict(zip(draft.columns_for(terms), terms.values(), strict=True)),
            objective.get("constant", 0),
            settings | objective.get("goal", {}),
            frozenset(terms.keys() & objective.get("turned", ())),
        )
    )


def _add_constraint(draft: Draft, at: int, constraint: Mapping[str, Any]) -> None:
    constraint = _with_formulas(draft, constraint, checked_coefficient, "constraints", at)
    row = draft.add_row(constraint.get("name"), ROW_SENSES[constraint["sense"]])
    if "rhs_terms" in constraint:
        draft.add_sides(row, constraint["terms"], constraint["rhs_terms"])
    else:
        draft.add_terms(row, constraint["terms"])
    draft.set_rhs(row, constraint["rhs"], constraint.get("constant", 0))
    if "sides" in constraint:
        if constraint.keys() & {"rhs_terms", "constant"}:
            raise Refusal("Give either 'sides', or 'rhs_terms' and 'constant'.", "sides")
        sides = constraint["sides"]
        draft.note_sides(row, constraint["terms"].keys() & sides.get("right", ()), sides.get("constant", 0))
    if "turned" in constraint:
        draft.turn(row, {*constraint["terms"], *constraint.get("rhs_terms", ()), None} & {*constraint["turned"]})
    if "range" in constraint:
        draft.set_range(row, constraint["range"])
    if "tolerance" in constraint:
        draft.set_tolerance(row, constraint["tolerance"])
    for rule in RULE_NAMES:
        if rule in constraint:
            draft.set_level(row, rule, constraint[rule])
