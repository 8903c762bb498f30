"""Putting new numbers in the place of a problem's own, for estimates and for scenarios."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from solver_core.formats.common.draft import check_count
from solver_core.formats.common.draft_parameters import Offers, Place
from solver_core.formats.common.numerals import (
    FormulaText,
    Value,
    checked_coefficient,
    checked_cost,
    checked_finite,
    negative,
    points_of,
)
from solver_core.formats.common.refusal import MOST_FAULTS, Refusal
from solver_core.formats.json.uncertainty import widened
from solver_core.formats.places import Places
from solver_core.formats.replacing_parameters import ParameterChanges, without
from solver_core.formats.spreads import DOUBTS
from solver_core.model.arrays import Array, numbers
from solver_core.model.errors import Fault, InputError, Notice, listed, quoted
from solver_core.model.formulas import Formula
from solver_core.model.fuzzy import crisp, has_spread
from solver_core.model.limits import Limits
from solver_core.model.parameters import Part
from solver_core.model.problem import Problem, Sides

if TYPE_CHECKING:
    from solver_core.formats.tables.estimates import Estimate
    from solver_core.formats.tables.observations import Cases

_PARTS = {"costs": Part.COST, "constants": Part.CONSTANT, "rhs": Part.RHS, "matrix": Part.COEFFICIENT}
_ROUNDING = 1e-14


class Change(NamedTuple):
    """The new numbers of one part of a problem. A holder is a row, or an objective."""

    part: str
    holders: Array
    columns: Array
    points: Array
    at: Array  # see Places.present


class Replacements:
    """Gathers new numbers, settles what becomes of the old ones' spreads, and makes the changed problem."""

    def __init__(self, places: Places, limits: Limits, offers: Iterable[Offers] = ()) -> None:
        """The `offers` declare parameters that only the new formulas use."""
        self._places, self._problem, self._limits = places, places.problem, limits
        self.parameters = ParameterChanges(places, limits, list(offers))
        self._parameters = places.problem.parameters  # as they will be
        self.values: dict[str, dict[tuple[int, int], Value]] = {part: {} for part in _PARTS}  # by holder and column
        self.faults: list[Fault] = []
        self.met_spreads = False  # whether `keep_spreads` makes a difference
        self._estimated: set[tuple[int, int]] = set()  # coefficients
        self._doubts: dict[str, list[str]] = {code: [] for code in DOUBTS}
        self._notices: dict[str, list[str]] = {}  # of the estimates themselves, by code

    def add_estimates(self, estimates: Iterable["Estimate"]) -> None:
        places = self._places
        seen: dict[tuple[str, str | None], Value] = {}
        # A formula in one estimate may be the first use of a parameter that another declares.
        for estimate in sorted(estimates, key=lambda each: each.key.is_parameter):
            name, variable, is_parameter = estimate.key
            for doubt in estimate.doubts:
                self._notices.setdefault(doubt.code, []).append(str(estimate.fault("row", doubt.message)))
            try:
                if is_parameter:
                    self.parameters.set_value(name, estimate.value, estimate.place)
                    continue
                names = places.row_named(name), variable and places.variable_named(variable)
                for cell in filter(self._problem.column_of.__contains__, estimate.unread):
                    raise Refusal(f"This line names the variable {quoted(cell)}. Head that column 'variable'.", "row")
                if seen.setdefault(names, estimate.value) != estimate.value:
                    raise Refusal("There is another estimate for this number, with its name stored another way.", "row")
                self._add_estimate(*names, estimate.value, estimate.place)
            except Refusal as refusal:
                self.faults.append(estimate.fault(str(refusal.path[0]) if refusal.path else "likely", refusal.detail))
                if len(self.faults) >= MOST_FAULTS:
                    return

    def add_observations(self, cases: "Cases") -> None:
        self.values["rhs"] |= {(row, 0): formula for row, formula in self.parameters.observe(cases).items()}

    def set_limit(self, row: int, value: Value, place: Place) -> None:
        """An observed right-hand side is a parameter, and changes as one, so that `keep_spreads` keeps its cases."""
        if type(value) is not Formula and self.parameters.is_observed_limit(row):
            self.parameters.set_value(self._problem.constraints[row], value, place)
        else:
            self.values["rhs"][row, 0] = checked_finite(value, "This number")

    def built(self, value: Value, place: Place) -> Value:
        """A new number, with a formula built from its text."""
        return self.parameters.draft.formula(value, place) if type(value) is FormulaText else value

    def settled(self, keep_spreads: bool) -> list[Change]:
        if self.faults:
            raise InputError(*self.faults)
        plain = self.values
        if self.parameters.is_touched:
            plain = {
                part: {at: each for at, each in own.items() if type(each) is not Formula} for part, own in plain.items()
            }
        changes = [self._settled(part, values, keep_spreads) for part, values in plain.items() if values]
        if self.parameters.is_touched:
            changes = self._with_formulas(changes, keep_spreads)
        elif self._parameters and changes:
            self._parameters = replace(self._parameters, cells=without(self._parameters.cells, self._by_cell()))
        added = sum(int((each.at < 0).sum()) for each in changes if each.part == "matrix")
        try:
            check_count(len(self._problem.entry_rows) + added, self._limits.nonzeros, "nonzeros")
        except Refusal as refusal:
            raise InputError(Fault(refusal.detail, None if self._estimated else "/matrix")) from None
        return changes

    def applied(self, keep_spreads: bool) -> Problem:
        problem = self._problem
        for change in self.settled(keep_spreads):
            problem = _unturned(replace(problem, **_changed_fields(problem, change)), change)
        return replace(problem, parameters=self._parameters, warnings=(*problem.warnings, *self._warnings()))

    def _by_cell(self) -> dict[tuple[int, int, int], Value]:
        return {
            (_PARTS[part], holder, column if part in ("costs", "matrix") else -1): value
            for part, values in self.values.items()
            for (holder, column), value in values.items()
        }

    def _with_formulas(self, changes: list[Change], keep_spreads: bool) -> list[Change]:
        """The changes, with those of the cells whose formula is new or has a parameter with a new value."""
        settled = self.parameters.settled(self._by_cell(), keep_spreads)
        self._parameters, by_part = settled.parameters, {each.part: each for each in changes}
        self.met_spreads |= bool(settled.lost)
        self._doubts["spread_replaced"] += [] if keep_spreads else map(quoted, settled.lost)
        self._doubts["sign_changed"] += map(quoted, settled.flipped)
        for part, code in _PARTS.items():
            if (own := settled.cells.parts == code).any():
                holders, columns = settled.cells.holders[own], np.maximum(settled.cells.columns[own], 0)
                points = widened(self._problem, part, settled.points[own], columns if part == "costs" else holders)
                arrays = [holders, columns, points, self._places.present(part, holders, columns)[1]]
                if other := by_part.get(part):
                    arrays = list(map(np.concatenate, zip(other[1:], arrays, strict=True)))
                by_part[part] = Change(part, *arrays)
        return list(by_part.values())

    def _add_estimate(self, name: str, variable: str | None, value: Value, place: Place) -> None:
        problem, value = self._problem, self.built(value, place)
        row, objective = problem.row_of.get(name), self._places.objective_of.get(name)
        if row is not None and objective is not None:
            raise Refusal(f"The model has both a row and an objective {quoted(name)}. Rename one.", "row")
        if variable is None:
            if objective is None:
                self.set_limit(problem.row_of[name], value, place)
            elif not problem.objectives[objective].constant.any():
                raise Refusal(f"The objective {quoted(name)} has no constant, so name a variable.", "variable")
            else:
                self.values["constants"][objective, 0] = checked_finite(value, "This number")
        elif objective is not None:
            self.values["costs"][objective, problem.column_of[variable]] = checked_cost(value, variable)
        elif row is not None:
            # An estimate is the number as its author sees it in the model, on whichever side that is.
            is_on_the_right = name in problem.sides and variable in problem.sides[name].right
            value, column = checked_coefficient(value, variable), problem.column_of[variable]
            self.values["matrix"][row, column] = negative(value) if is_on_the_right else value
            self._estimated.add((row, column))

    def _settled(self, part: str, values: Mapping[tuple[int, int], Value], keep_spreads: bool) -> Change:
        problem = self._problem
        holders, columns = np.array(list(values), dtype=np.int64).T
        given = numbers(list(chain.from_iterable(map(points_of, values.values()))), problem.exact).reshape(-1, 4)
        old, at = self._places.present(part, holders, columns)
        owners, likeliest = columns if part == "costs" else holders, (old[:, 1] + old[:, 2]) / 2
        new = widened(problem, part, given, owners)
        # A spread that an uncertainty rule gave is not lost: the rule gives it to the new number too.
        lost = has_spread(old) & ~has_spread(given)
        lost[lost] = (widened(problem, part, crisp(likeliest[lost]), owners[lost]) != old[lost]).any(axis=1)
        self.met_spreads |= bool(lost.any())
        flipped = np.zeros(len(old), dtype=bool)
        if keep_spreads:
            moved = given[lost] + (old[lost] - likeliest[lost, None])
            # Rounding would leave a trace of a point that lands on zero.
            new[lost] = moved if problem.exact else np.where(abs(moved) > _ROUNDING * abs(given[lost]), moved, 0)
            flipped = lost & (old[:, 0] * old[:, 3] >= 0) & (new[:, 0] * new[:, 3] < 0)
        else:
            self._doubts["spread_replaced"] += self._named(part, holders[lost], columns[lost])
        if part == "matrix" and self._estimated:
            flipped |= (likeliest * new[:, 1] < 0) & np.array([place in self._estimated for place in values])
        self._doubts["sign_changed"] += self._named(part, holders[flipped], columns[flipped])
        return Change(part, holders, columns, new, at)

    def _named(self, part: str, holders: Array, columns: Array) -> Iterator[str]:
        problem = self._problem
        for holder, column in zip(holders.tolist(), columns.tolist(), strict=True):
            name = quoted(problem.constraints[holder] if part in ("rhs", "matrix") else problem.objectives[holder].name)
            what = {"rhs": "the limit of", "constants": "the constant of"}.get(part)
            yield f"{what} {name}" if what else f"{quoted(problem.variables[column])} in {name}"

    def _warnings(self) -> Iterator[Notice]:
        yield from self.parameters.warnings
        for code, (first, *others) in self._notices.items():
            yield Notice(code, first + f" The same goes for {len(others):,} more." * bool(others))
        if places := self._doubts["spread_replaced"]:
            yield Notice(
                "spread_replaced",
                f"A single number replaced a fuzzy one, whose spread is gone: {listed(places, show=str)}. "
                "With the option keep_spreads, the spread moves with the number.",
            )
        if places := self._doubts["sign_changed"]:
            yield Notice(
                "sign_changed",
                f"These numbers now reach across zero from where they were: {listed(places, show=str)}. "
                "A model from PuLP or another tool has all variables on the left, so for `a <= 2 b` the estimate of b "
                "is -2. Check the signs against the sheet that `fuzzyplex convert --estimates` writes.",
            )


def _unturned(problem: Problem, change: Change) -> Problem:
    """A new number moves as its own sign says."""
    if change.part == "constants" or not (problem.turned or any(each.turned for each in problem.objectives)):
        return problem
    objectives, turned = list(problem.objectives), dict(problem.turned)
    for holder, column in zip(change.holders.tolist(), change.columns.tolist(), strict=True):
        number = {None if change.part == "rhs" else problem.variables[column]}
        if change.part == "costs":
            objectives[holder] = replace(objectives[holder], turned=objectives[holder].turned - number)
        elif rest := turned.pop(problem.constraints[holder], frozenset()) - number:
            turned[problem.constraints[holder]] = rest
    return replace(problem, objectives=objectives, turned=turned)


def _changed_fields(problem: Problem, change: Change) -> dict[str, Any]:
    holders, columns, points, at = change.holders, change.columns, change.points, change.at
    if change.part == "rhs":
        rhs = problem.rhs.copy()
        names = {problem.constraints[row] for row in holders[(rhs[holders] != points).any(axis=1)].tolist()}
        rhs[holders] = points
        sides = {name: Sides(each.right) if name in names else each for name, each in problem.sides.items()}
        return {"rhs": rhs, "sides": {name: each for name, each in sides.items() if name not in names or each.right}}
    if change.part == "matrix":
        coefficients, is_new = problem.coefficients.copy(), at < 0
        coefficients[at[~is_new]] = points[~is_new]
        if not is_new.any():
            return {"coefficients": coefficients}
        rows = np.concatenate([problem.entry_rows, holders[is_new]]).astype(np.int32)
        order = np.argsort(rows, kind="stable")
        return {
            "entry_rows": rows[order],
            "entry_columns": np.concatenate([problem.entry_columns, columns[is_new]]).astype(np.int32)[order],
            "coefficients": np.concatenate([coefficients, points[is_new]])[order],
        }
    objectives = list(problem.objectives)
    for holder in np.unique(holders).tolist():
        own, objective = holders == holder, objectives[holder]
        is_costs = change.part == "costs"
        objectives[holder] = (
            objective.with_costs(columns[own], points[own]) if is_costs else replace(objective, constant=points[own][0])
        )
    return {"objectives": objectives}
