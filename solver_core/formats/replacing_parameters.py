"""New values, formulas and observations for a problem's parameters, and the cells that change with them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver_core.formats.common.draft_parameters import DraftParameters, Offers, Place, points_in
from solver_core.formats.common.numerals import FormulaText, Value, checked_finite, points_of
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.json.uncertainty import widened
from solver_core.formats.places import Places
from solver_core.model.arrays import Array, numbers
from solver_core.model.errors import InputError, Notice, listed, quoted
from solver_core.model.formulas import Formula
from solver_core.model.fuzzy import crisp, has_spread
from solver_core.model.limits import Limits
from solver_core.model.parameters import Cells, Observations, Parameters, Part

if TYPE_CHECKING:
    from solver_core.formats.tables.observations import Cases

CellKey = tuple[int, int, int]  # a part, a holder and a column


class SettledParameters(NamedTuple):
    parameters: Parameters
    cells: Cells  # those whose numbers change
    points: Array  # of those cells
    lost: list[str]  # the parameters whose spread a single number has replaced
    flipped: list[str]  # those whose spread, moved with a single number, now reaches across zero


class ParameterChanges:
    def __init__(self, places: Places, limits: Limits, offers: list[Offers]) -> None:
        self._places, self._problem, self._limits = places, places.problem, limits
        self._old = places.problem.parameters
        self._offers = offers
        self.warnings: list[Notice] = []
        self._values: dict[int, Value] = {}  # by parameter
        self._observations = self._old.observations if self._old else None
        self._observed: dict[int, Value] = {}  # the fuzzy numbers of the columns that are new

    @cached_property
    def draft(self) -> DraftParameters:
        draft = DraftParameters(self._problem.exact, self._limits, self._old)
        draft.offers = self._offers.copy
        return draft

    @property
    def is_touched(self) -> bool:
        return "draft" in vars(self)

    def set_value(self, name: str, value: Value, place: Place) -> None:
        draft = self.draft
        name = name if name in draft else self._places.parameter_named(name)
        if type(value) is FormulaText:
            value = draft.formula(value, place)
        if name in draft.definitions:
            if value == draft.definitions[name]:
                return
            detail = f"{quoted(name)} stands for a formula, so it takes no estimate. Estimate the parameters in that."
            raise Refusal(detail, "parameter")
        if type(value) is Formula:
            raise Refusal(f"The model gives {quoted(name)} a number of its own, so its estimate cannot be a formula.")
        self._values[self._changeable(name)] = checked_finite(value, "A parameter")

    def is_observed_limit(self, row: int) -> bool:
        """Whether this row's right-hand side is the observed parameter of the row's name."""
        old, name = self._old, self._problem.constraints[row]
        if not old or not old.observations or old.number_of.get(name) not in old.observations.parameters:
            return False
        nodes = old.cells.nodes[(old.cells.parts == Part.RHS) & (old.cells.holders == row)]
        return nodes.tolist() == [self.draft.builder.parameter(old.number_of[name]).node]

    def observe(self, cases: "Cases") -> dict[int, Formula]:
        """They replace any earlier observations. Returns the new right-hand sides of the observed rows."""
        problem, draft, limits = self._problem, self.draft, {}
        order = {name: at for at, name in enumerate(dict.fromkeys([*draft.numbers, *problem.constraints]))}
        observed = cases.read(self._resolved, list(order))
        columns = {}
        for name, values, value, fault in sorted(observed.columns, key=lambda each: order.get(each.name, -1)):
            try:
                if name in draft.definitions:
                    raise Refusal(f"{quoted(name)} stands for a formula. Observe the parameters in that.")
                if name not in draft:
                    limits[problem.row_of[name]] = draft.declare(name, value)
                if (number := self._changeable(name)) in columns:
                    raise Refusal(f"{quoted(name)} is another name for a parameter that has a column already.")
            except Refusal as refusal:
                raise InputError(fault(refusal.detail)) from None
            columns[number], self._observed[number] = values, value
        before = self._observations.parameters.tolist() if self._observations else []
        if dropped := [name for name, number in draft.numbers.items() if number in before and number not in columns]:
            message = f"The new observations lack {listed(dropped)}, so only the range and median of the old ones hold."
            self.warnings.append(Notice("ignored_input", message))
        self.warnings += observed.warnings
        self._observations = Observations(
            np.array(list(columns)), np.column_stack(list(columns.values())), observed.weights
        )
        return limits

    def settled(self, given: Mapping[CellKey, Value], keep_spreads: bool) -> SettledParameters:
        """`given` holds the cells that get a new number or formula."""
        draft, old = self.draft, self._old
        new = Cells.listed([(*key, value.node) for key, value in given.items() if type(value) is Formula])
        kept = without(old.cells, given) if old else Cells.listed([])
        parameters = draft.built(Cells(*map(np.concatenate, zip(kept, new, strict=True))))
        before, points = parameters.points, parameters.points.copy()
        for number, value in self._observed.items():
            points[number] = numbers(points_of(value), self._problem.exact)
        observations, lost, flipped = self._estimated(points, keep_spreads)
        parameters = replace(parameters, points=points, observations=observations)
        is_changed = parameters.formulas.depending_on((points != before).any(axis=1))[parameters.cells.nodes]
        is_changed[len(kept.nodes) :] = True
        cells = parameters.cells.where(is_changed)
        names = ([parameters.names[number] for number in each.tolist()] for each in (lost, flipped))
        return SettledParameters(parameters, cells, points_in(self._problem, parameters, cells, draft.places), *names)

    def _estimated(self, points: Array, keep_spreads: bool) -> tuple[Observations | None, Array, Array]:
        """Puts the estimates into `points`. An observed parameter's column moves with its estimate, or is dropped."""
        problem, chosen = self._problem, np.array(list(self._values), dtype=int)
        given = numbers(list(map(points_of, self._values.values())), problem.exact).reshape(-1, 4)
        old, new = points[chosen], widened(problem, "parameters", given, chosen).copy()
        likeliest = (old[:, 1] + old[:, 2]) / 2
        # A spread that an uncertainty rule gave is not lost: the rule gives it to the new number too.
        lost = has_spread(old) & ~has_spread(given)
        lost &= (widened(problem, "parameters", crisp(likeliest), chosen) != old).any(axis=1)
        moved = lost & keep_spreads
        new[moved] = given[moved] + (old[moved] - likeliest[moved, None])
        points[chosen] = new
        flipped = moved & (old[:, 0] * old[:, 3] >= 0) & (new[:, 0] * new[:, 3] < 0)
        shifts = dict(zip(chosen[moved].tolist(), (given[:, 0] - likeliest)[moved].tolist(), strict=True))
        return self._shifted(shifts), chosen[lost], chosen[flipped]

    def _shifted(self, shifts: Mapping[int, Value]) -> Observations | None:
        if not (old := self._observations) or self._values.keys().isdisjoint(observed := old.parameters.tolist()):
            return old
        kept = [number in shifts or number not in self._values for number in observed]
        lines = old.lines + np.array([float(shifts.get(number, 0)) for number in observed])
        return Observations(old.parameters[kept], lines[:, kept], old.weights) if any(kept) else None

    def _changeable(self, name: str) -> int:
        draft = self.draft
        number = draft.numbers[name] if name in draft.numbers else draft.aliases[name]
        if number in draft.refusals:
            raise Refusal(draft.refusals[number], "parameter")
        return number

    def _resolved(self, heading: str) -> str | None:
        return heading if heading in self.draft else self._places.observable(heading)


def without(cells: Cells, replaced: Iterable[CellKey]) -> Cells:
    """A cell that gets a new number loses its formula."""
    gone = Cells.listed([(*key, 0) for key in replaced])
    width = max(cells.columns.max(initial=0), gone.columns.max(initial=0)) + 2
    own, others = ((each.holders * width + each.columns + 1) * len(Part) + each.parts for each in (cells, gone))
    return cells.where(~np.isin(own, others))
