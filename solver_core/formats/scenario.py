"""A scenario: the numbers in which a problem differs from its base."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from solver_core.formats.common.draft_parameters import Place
from solver_core.formats.common.numerals import FormulaText, Numerals, checked_coefficient, checked_cost, checked_finite
from solver_core.formats.common.refusal import MOST_FAULTS, Refusal
from solver_core.formats.data import Estimates
from solver_core.formats.json.document import BoundsSchema
from solver_core.formats.json.fields import ByName, Fuzzy, Name, Record, StrictSchema, Terms, at_pointer, load
from solver_core.formats.json.json_text import safe_pointer
from solver_core.formats.json.problem_schema import Data, ObservationsField, Options
from solver_core.formats.places import Places
from solver_core.formats.replacing import Replacements
from solver_core.formats.spreads import keeps_spreads, with_respreading
from solver_core.formats.tables.observations import Cases
from solver_core.model.errors import Fault, InputError, Notice, quoted, suggestion
from solver_core.model.fuzzy import has_spread
from solver_core.model.limits import DEFAULT_LIMITS, Limits
from solver_core.model.problem import EQUAL, Problem


class ScenarioSchema(StrictSchema):
    """Numbers are read in the base's notation, and crisp ones are widened by its uncertainty rules."""

    name = Name()
    data = Data("Estimates. Where `rhs`, `costs`, `objectives` or `matrix` has the same number, that one holds.")
    observations = ObservationsField("Past cases, in place of any that the base has.")
    parameters = ByName(Fuzzy(), "New values for the base's parameters.")
    scenario = Name("Which scenario of `data` to take, if it has several.", allow_none=True)
    rhs = Terms(lambda value, row: checked_finite(value, "A right-hand side"), "By row.")
    costs = Terms(checked_cost, "By variable, for a base with one objective.")
    objectives = ByName(Terms(checked_cost), "Costs by objective, and then by variable.")
    matrix = ByName(Terms(checked_coefficient), "Coefficients by row, and then by variable.")
    bounds = ByName(Record(BoundsSchema), "By variable. A side that is left out stays as it is.")
    options = Options("Merged over the base's.")


_SCHEMA = ScenarioSchema()


def apply_scenario(base: Problem, scenario: Any, limits: Limits = DEFAULT_LIMITS) -> Problem:
    changes = load(_SCHEMA, scenario, Numerals(base.notation, base.exact))
    options = {**base.options, **changes.get("options", {})}
    if base.respread:
        base = base.respread(replace(base, options=options))
    read, keep = _Scenario(Places(base), changes, limits), keeps_spreads(options)
    problem = read.replacements.applied(keep)
    fields: dict[str, Any] = {"name": read.name, "options": options}
    for side in {side for _, sides in read.bounds for side in sides}:
        fields[side] = getattr(base, side).copy()
    for column, sides in read.bounds:
        for side, value in sides.items():
            fields[side][column] = value
    problem = replace(problem, warnings=(*problem.warnings, *read.warnings), exact_reading=None, **fields)
    if base.respread or read.replacements.met_spreads:
        problem = with_respreading(problem, keep, partial(_applied_again, base, scenario, limits, False))
    if base.exact_reading:
        problem = problem.with_exact_reading(partial(_applied_again, base, scenario, limits, True, keep))
    return problem


def _applied_again(base: Problem, scenario: Any, limits: Limits, exact: bool, keep_spreads: bool) -> Problem:
    options = {**scenario.get("options", {}), "keep_spreads": keep_spreads}
    return apply_scenario(base.in_fractions() if exact else base, {**scenario, "options": options}, limits)


class CheckedScenario(NamedTuple):
    name: str | None
    options: Mapping[str, Any]  # merged over the base's
    kind: Hashable  # all that decides whether a method can take it, beside the base and a valid time limit


class ScenarioChecker:
    """Refuses what `apply_scenario` would, at the cost of what a scenario touches and not of the base's size."""

    def __init__(self, base: Problem, limits: Limits = DEFAULT_LIMITS) -> None:
        self._base, self._places, self._limits = base, Places(base), limits

    def check(self, scenario: Any) -> CheckedScenario:
        base = self._base
        changes = load(_SCHEMA, scenario, Numerals(base.notation, base.exact))
        read, own = _Scenario(self._places, changes, self._limits), dict(changes.get("options", {}))
        options = {**base.options, **own}
        signed = frozenset(column for column, sides in read.bounds if sides.get("lower", 0) < 0)
        freed = frozenset(column for column, sides in read.bounds if base.lower[column] < 0 <= sides.get("lower", -1))
        traits = []
        for change in read.replacements.settled(keeps_spreads(options)):
            fuzzy = has_spread(change.points)
            columns = change.columns[fuzzy].tolist() if change.part in ("costs", "matrix") else []
            rows = change.holders[fuzzy & (change.part in ("rhs", "matrix"))]
            meets_sign = any(column in signed or base.lower[column] < 0 for column in columns)
            traits.append((change.part, bool(fuzzy.any()), meets_sign, bool((base.senses[rows] == EQUAL).any())))
        if type(own.get("time_limit")) in (int, float) and 0 < own["time_limit"] < 1e300:
            del own["time_limit"]
        # The papers' own forms ask for particular shapes of every number.
        kind = object() if options.get("as_published") else (repr(sorted(own.items())), signed, freed, *traits)
        return CheckedScenario(read.name, options, kind)


class _Scenario:
    """A loaded scenario, with its names looked up in the base."""

    def __init__(self, places: Places, changes: Mapping[str, Any], limits: Limits) -> None:
        base = places.problem
        estimates, chosen = Estimates(limits, base.exact, base), None
        self.replacements = Replacements(places, limits, [estimates])
        self.warnings: list[Notice] = []
        if "observations" in changes:
            self.replacements.add_observations(Cases(changes["observations"], limits, base.exact))
        if changes.keys() & {"data", "scenario"}:
            estimates.add_data(changes.get("data", []), "data")
            for scenario in dict.fromkeys((None, chosen := estimates.chosen(changes))):
                self.replacements.add_estimates(estimates.of(scenario))
            self.warnings = estimates.warnings
        self.name = changes.get("name", chosen or base.name)
        for name, value in changes.get("parameters", {}).items():
            with self._at("parameters", name) as place:
                self.replacements.parameters.set_value(name, value, place)
        for row, value in self._known(changes.get("rhs", {}), base.row_of, "row", "rhs"):
            if type(value) is FormulaText or base.parameters:
                with self._at("rhs", base.constraints[row]) as place:
                    self.replacements.set_limit(row, self.replacements.built(value, place), place)
            else:
                self.replacements.values["rhs"][row, 0] = value
        by_name = changes.get("objectives", {})
        costs: list[tuple[int, Any, tuple[str, ...]]] = [
            (at, terms, ("objectives", base.objectives[at].name))
            for at, terms in self._known(by_name, places.objective_of, "objective", "objectives")
        ]
        if "costs" in changes:
            if len(base.objectives) > 1 or by_name:
                detail = "With several objectives, or beside 'objectives', name each one there."
                self.replacements.faults.append(Fault(detail, "/costs"))
            costs = [(0, changes["costs"], ("costs",))]
        rows = [
            (row, terms, ("matrix", base.constraints[row]))
            for row, terms in self._known(changes.get("matrix", {}), base.row_of, "row", "matrix")
        ]
        for part, holders in (("costs", costs), ("matrix", rows)):
            for holder, terms, path in holders:
                for column, value in self._known(terms, base.column_of, "variable", *path):
                    self.replacements.values[part][holder, column] = value
                    if type(value) is FormulaText:
                        with self._at(*path, name := base.variables[column]) as place:
                            check = checked_cost if part == "costs" else checked_coefficient
                            self.replacements.values[part][holder, column] = check(
                                self.replacements.built(value, place), name
                            )
        self.bounds = self._known(changes.get("bounds", {}), base.column_of, "variable", "bounds")

    @contextmanager
    def _at(self, *path: str) -> Iterator[Place]:
        try:
            yield at_pointer(*path)
        except Refusal as refusal:
            raise InputError(Fault(refusal.detail, safe_pointer(*path))) from None

    def _known(
        self, given: Mapping[str, Any], places: Mapping[str, int], kind: str, *path: str
    ) -> list[tuple[int, Any]]:
        faults = self.replacements.faults
        for name in given:
            if name not in places and len(faults) < MOST_FAULTS:
                detail = f"The base has no {kind} {quoted(name)}.{suggestion(name, places)}"
                faults.append(Fault(detail, safe_pointer(*path, name)))
        return [(places[name], value) for name, value in given.items() if name in places]
