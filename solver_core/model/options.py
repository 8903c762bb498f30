"""A problem's `options`: the ones that every method takes, and how they are checked."""

from collections.abc import Hashable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, Protocol

from marshmallow import Schema, ValidationError, fields
from marshmallow.validate import Range

from solver_core.model.errors import Fault, InputError, messages_by_path, pointer_to, suggestion
from solver_core.model.fuzzy import RANKINGS
from solver_core.model.option_kinds import (
    DEGREE,
    FEW_PATTERNS,
    SHARE,
    OneOrMore,
    Periods,
    Ranking,
    RowRule,
    Rungs,
    Together,
    one_of,
    option,
    ranking_weights,
)
from solver_core.model.problem import RULE_NAMES, Problem, RowLevel

PIVOT_RULES = ("auto", "dantzig", "bland", "steepest_edge")
MOST_FUTURES = 1_000_000
USUAL_TAIL = 0.05


def _ranking(default: str | None, description: str) -> fields.Field:
    weights = {"type": "array", "items": {"anyOf": [{"type": "number"}, {"type": "string"}]}}
    forms = [{"type": "string", "enum": list(RANKINGS)}, weights]
    return Ranking(load_default=default, metadata={"description": description, "anyOf": forms})


_SOLVER_OPTIONS: dict[str, fields.Field] = {
    "ranking": _ranking("yager", "How a fuzzy number becomes a crisp one: a name, or the weights of its four points."),
    "as_published": option(fields.Boolean, False, "Reproduce the paper, also where it is unsound."),
    "exact": option(fields.Boolean, False, "Work in exact fractions, for small models."),
    "engine": option(
        fields.String,
        "auto",
        "`simplex` pivots as the papers do; `highs` takes large and integer models.",
        validate=one_of("auto", "simplex", "highs"),
    ),
    "algorithm": option(
        fields.String,
        "auto",
        "`ipm` is HiGHS's interior point method. `auto` turns to it once the simplex has done too much work.",
        validate=one_of("auto", "simplex", "ipm"),
    ),
    "history": option(
        fields.String,
        "auto",
        "`full` lists every pivot and `summary` one step for each LP. `auto` is full unless that would be slow.",
        validate=one_of("auto", "full", "summary"),
    ),
    "pivot_rule": option(fields.String, "auto", "How the own simplex picks a pivot.", validate=one_of(*PIVOT_RULES)),
    "time_limit": option(fields.Float, None, "Seconds for the whole solve.", validate=Range(0, min_inclusive=False)),
    "iteration_limit": option(fields.Integer, None, "Pivots for each LP.", strict=True, validate=Range(0, 2**31 - 1)),
    "relaxation_weights": option(
        fields.Dict,
        None,
        "If the model is infeasible: the cost of relaxing a named row by one unit. By default 1 / max(1, |rhs|).",
        fields.String(),
        fields.Float(validate=Range(1e-9, 1e9)),
    ),
}

_RULE_WORDS = {
    "necessity": "How certain each fuzzy row must be: at 1 it holds for all possible data.",
    "possibility": "How plausible it must be that each fuzzy row holds: at 1 it holds for the likeliest data.",
    "credibility": "The mean of each fuzzy row's possibility and necessity.",
    "feasibility": "Jiménez's degree to which each fuzzy row must hold.",
}
# A result lists these only where they are set.
_FURTHER_OPTIONS: dict[str, fields.Field] = {
    "mip_gap": option(fields.Float, None, "The relative gap at which an integer search stops.", validate=DEGREE),
    "keep_spreads": option(fields.Boolean, None, "A crisp number that replaces a fuzzy one keeps that one's spreads."),
    "reliability": option(
        fields.Float, None, "The share of futures in which the whole plan must hold, such as 0.95.", validate=SHARE
    ),
    "decide": option(fields.Boolean, None, "Stands for a reliability of 0.95, the measure mean, and a ladder."),
    "measure": option(
        fields.String,
        None,
        "What plans are compared by: `ranked`, the objective on paper; its `mean` over the futures; or its `cvar`.",
    ),
    "tail": option(
        fields.Float,
        None,
        "The share of worst futures whose mean is the CVaR; 0.05 by default.",
        validate=Range(0.001, 1, error="Must be a share from 0.001 to 1, such as 0.05, but is {input}."),
    ),
    "risk_aversion": option(
        fields.Float, None, "With `cvar`: the tail's weight against the mean; 1 by default.", validate=DEGREE
    ),
    "periods": option(Periods, None, 'The periods in order, such as ["jan", "feb"] or "1..12".', fields.Raw()),
    "against": option(
        fields.Dict,
        None,
        "A plan to compare with on the same futures, by variable. Adjustable variables may be left out.",
        fields.String(),
        fields.Float(validate=Range(-1e19, 1e19)),
    ),
    "ladder": option(Rungs, None, "Also solve for a range of reliabilities: true, or a list of them."),
    **{name: option(fields.Float, None, _RULE_WORDS[name], validate=DEGREE) for name in RULE_NAMES},
    "budget": option(
        fields.Float,
        None,
        "With necessity: how many of a row's coefficients turn out badly at once.",
        validate=Range(0, 1e9),
    ),
    "row_rules": option(
        OneOrMore,
        None,
        'Rules for some rows: [{"match": "demand_*", "necessity": 0.95}], or with a reliability. Later ones win.',
        RowRule(),
        validate=FEW_PATTERNS,
    ),
    "row_ranking": _ranking(None, "A ranking for the rows alone."),
    "futures": option(
        fields.Integer,
        None,
        "How many futures the stress test draws. By default none, unless a reliability, a ladder or evaluate needs it.",
        strict=True,
        validate=Range(0, MOST_FUTURES, error=f"Must lie between 0 and the limit of {MOST_FUTURES:,}."),
    ),
    "seed": option(
        fields.Integer, None, "Which futures are drawn; 0 by default.", strict=True, validate=Range(0, 2**53)
    ),
    "fixed": option(
        fields.Dict,
        None,
        'The values of variables that are already decided: {"make_jan": 730}.',
        fields.String(),
        fields.Float(validate=Range(-1e19, 1e19)),
    ),
    "adjustable": option(
        OneOrMore,
        None,
        "Patterns on the variables that are decided once the numbers are known.",
        fields.String(),
        validate=FEW_PATTERNS,
    ),
    "together": option(
        OneOrMore,
        None,
        'Numbers that move together: [{"on": "rhs", "match": "demand_*", "correlation": 0.3}]. By default, as one.',
        Together(),
        validate=FEW_PATTERNS,
    ),
}
COMMON_OPTIONS = _SOLVER_OPTIONS | _FURTHER_OPTIONS


@dataclass(frozen=True)
class Options:
    ranking: str | list[Any]
    as_published: bool
    exact: bool
    engine: str
    algorithm: str
    history: str
    pivot_rule: str
    time_limit: float | None
    iteration_limit: int | None
    relaxation_weights: Mapping[str, float] | None
    mip_gap: float | None
    keep_spreads: bool | None
    reliability: float | None
    decide: bool | None
    measure: str | None
    tail: float | None
    risk_aversion: float | None
    periods: list[str] | None
    against: Mapping[str, float] | None
    ladder: bool | list[float] | None
    necessity: float | None
    possibility: float | None
    credibility: float | None
    feasibility: float | None
    budget: float | None
    row_rules: list[dict[str, Any]] | None
    row_ranking: str | list[Any] | None
    futures: int | None
    seed: int | None
    fixed: Mapping[str, float] | None
    adjustable: list[str] | None
    together: list[dict[str, Any]] | None
    own: Mapping[str, Any] = field(default_factory=dict)  # the method's

    @property
    def weights(self) -> tuple[Fraction, ...]:
        return ranking_weights(self.ranking)

    @property
    def row_weights(self) -> tuple[Fraction, ...]:
        return ranking_weights(self.row_ranking or self.ranking)

    @property
    def rule(self) -> RowLevel | None:
        """For the rows that have none of their own."""
        return next((RowLevel(name, level) for name in RULE_NAMES if (level := getattr(self, name)) is not None), None)

    @property
    def is_searched(self) -> bool:
        """Whether the plan is chosen with the futures in mind, and not simply by the method."""
        return bool(self.reliability or self.has_row_reliabilities or self.measure not in (None, "ranked"))

    @property
    def needs_planner(self) -> bool:
        """Whether the answer needs a crisp plan and futures to judge it in."""
        return self.is_searched or bool(self.ladder or self.periods) or self.against is not None

    @property
    def has_row_reliabilities(self) -> bool:
        return any("reliability" in entry for entry in self.row_rules or ())

    @property
    def tail_weight(self) -> float:
        """How much the tail counts against the mean."""
        return 0 if self.measure != "cvar" else 1 if self.risk_aversion is None else self.risk_aversion

    def to_dict(self) -> dict[str, Any]:
        further = {name: value for name in _FURTHER_OPTIONS if (value := getattr(self, name)) is not None}
        return {name: getattr(self, name) for name in _SOLVER_OPTIONS} | further | dict(self.own)


class HasOptions(Hashable, Protocol):
    @property
    def options(self) -> Mapping[str, fields.Field]: ...


@cache
def _schema_for(method: HasOptions) -> Schema:
    return Schema.from_dict(COMMON_OPTIONS | dict(method.options))()


@lru_cache(maxsize=64)
def _loaded_scalars(method: HasOptions, given: tuple[tuple[str, Any, str], ...]) -> dict[str, Any]:
    """A batch gives the same options again and again. Each value's text tells 1 from 1.0 and from True."""
    return _schema_for(method).load({name: value for name, value, _ in given})


def _loaded(method: HasOptions, given: dict[str, Any]) -> dict[str, Any]:
    if not all(isinstance(value, str | int | float | None) for value in given.values()):
        return _schema_for(method).load(given)
    loaded = _loaded_scalars(method, tuple((name, value, repr(value)) for name, value in given.items()))
    return {name: deepcopy(value) if isinstance(value, list | dict) else value for name, value in loaded.items()}


def load_options(given: Mapping[str, Any], method: HasOptions, known: Iterable[str]) -> Options:
    """The options for one method. Those of the `known` names that are not its own are left out."""
    schema, known = _schema_for(method), list(known)
    faults = [
        Fault(f"Unknown option {name!r}.{suggestion(str(name), known)}", pointer_to("options", name))
        for name in given
        if name not in known
    ]
    try:
        loaded = _loaded(method, {name: value for name, value in given.items() if name in schema.fields})
    except ValidationError as error:
        faults.extend(_faults(error.messages, "options"))
    asked = [name for name in (*RULE_NAMES, "reliability") if given.get(name) is not None]
    if len(asked) > 1:
        detail = f"Give either {asked[0]} or {asked[1]}. For different rules on different rows there is row_rules."
        faults.append(Fault(detail, pointer_to("options", asked[1])))
    if faults:
        raise InputError(*faults)
    if asked:  # a method's default rule gives way
        loaded |= {name: None for name in RULE_NAMES if name not in asked}
    return Options(**{name: loaded.pop(name) for name in COMMON_OPTIONS}, own=loaded)


def _faults(messages: Any, *path: str) -> list[Fault]:
    # Below an option's entry there is only marshmallow's own "key" or "value".
    return [Fault(message, pointer_to(*keys[:3])) for message, keys in messages_by_path(messages, *path)]


def checked_option(problem: Problem, name: str) -> Any:
    """One of the common options, for those who need it before a method is chosen."""
    try:
        return COMMON_OPTIONS[name].deserialize(problem.options[name])
    except ValidationError as error:
        raise InputError(*_faults(error.messages, "options", name)) from None


def ranking_of(problem: Problem) -> tuple[Fraction, ...]:
    try:
        return ranking_weights(problem.options.get("ranking", "yager"))
    except ValidationError as error:
        raise InputError(*_faults(error.messages, "options", "ranking")) from None
