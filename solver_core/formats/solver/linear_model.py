"""A saved model as amounts that are linear in its decision cells: an objective, rows and bounds."""

from dataclasses import dataclass, field
from math import inf
from typing import Any, NamedTuple

from solver_core.formats.common.draft import check_count
from solver_core.formats.common.refusal import MOST_FAULTS, PastLimit
from solver_core.formats.solver.calculator import Calculator
from solver_core.formats.solver.conversions import number_in
from solver_core.formats.solver.references import Area, Areas
from solver_core.formats.solver.saved_names import SavedLimit, SavedModel, decision_cells, refuse_model, shown
from solver_core.formats.solver.values import Array, Failure, Linear, Place, Truth, value_of, weighted_sum
from solver_core.formats.tables.workbook import Workbook
from solver_core.model.errors import Fault, InputError, Notice, listed, quoted


class Row(NamedTuple):
    place: Place  # of its left-hand side
    difference: Any  # the left-hand side less the right


@dataclass
class Limit:
    saved: SavedLimit
    against: Area | None = None
    rows: list[Row] = field(default_factory=list)


class LinearModel:
    """Making one calculates the cells that the model needs, and refuses those that are at fault."""

    def __init__(self, book: Workbook, saved: SavedModel) -> None:
        self.book, self.saved = book, saved
        self.blocks = decision_cells(book, saved.sheet, saved.decisions)
        self.decisions = {place: _decision(book, place) for places in self.blocks.values() for place in places}
        self.calculator = Calculator(book, self.decisions, traces_inputs=True, checks=True)
        self.integers: set[Place] = set()
        self.binaries: set[Place] = set()
        self.lower: dict[Place, float] = {}
        self.upper: dict[Place, float] = {}
        self.warnings: list[Notice] = []
        self._faults: dict[Fault, None] = {}
        self._held_at_zero: list[Place] = []
        self._check_merged()
        try:
            count = sum(each.cells.size for each in saved.limits if each.relation not in ("integer", "binary"))
            check_count(count, book.limits.rows, "rows")
            self._mark_whole_numbers()
            self.limits = [self._limit(each) for each in saved.limits]
        except PastLimit as refusal:
            refuse_model(book, saved.sheet, refusal.detail)
        self.objective: Any = saved.objective and self._number_at(saved.objective.place(0), "the objective")
        if self._faults:
            raise InputError(*self._faults)
        amounts = [self.objective, *(row.difference for limit in self.limits for row in limit.rows)]
        if saved.objective and not any(isinstance(each, Linear) for each in amounts):
            detail = "No formula leads from the decision cells to this objective. If a macro does, it is never run."
            raise InputError(self.calculator.fault(saved.objective.place(0), detail))
        self.non_negative = self._settle_signs()

    def cells(self, places: list[Place]) -> str:
        return listed([self.calculator.address(each) for each in places], show=str)

    def _check_merged(self) -> None:
        for area in self.blocks:
            for top, left, bottom, right in self.book.sheets[area.sheet].merged:
                edges = max(top, area.top), max(left, area.left), min(bottom, area.bottom), min(right, area.right)
                hidden = (area.sheet, *edges[2:])
                if edges[0] <= edges[2] and edges[1] <= edges[3] and hidden[1:] != (top, left):
                    self._refuse(hidden, "This decision cell lies hidden under a merged cell. Unmerge them.")

    def _mark_whole_numbers(self) -> None:
        for limit in self.saved.limits:
            if limit.relation in ("integer", "binary"):
                if limit.cells.size > len(self.decisions) or not self.decisions.keys() >= set(limit.cells.places()):
                    detail = (
                        f"{shown(self.book, limit.cells)} is to be {limit.relation}, which only decision cells can."
                    )
                    refuse_model(self.book, self.saved.sheet, detail)
                self.calculator.context.ranges.charge(limit.cells.size)
                self.integers.update(places := limit.cells.places())
                self.binaries.update(places if limit.relation == "binary" else ())
        if self.integers and self.saved.ignores_integers:
            self.integers.clear()
            message = "The saved model has 'Ignore Integer Constraints' ticked, so the plan may have fractions."
            self.warnings.append(Notice("ignored_input", f"{message} Untick it in Solver's options for whole numbers."))
        for place in self.binaries & self.integers:
            self.decisions[place].is_binary = True

    def _limit(self, saved: SavedLimit) -> Limit:
        limit, role = Limit(saved), f"constraint {saved.number}"
        if saved.relation in ("integer", "binary"):
            return limit
        right = self.calculator.result(saved.formula, self.saved.sheet)
        if type(right) is Area:
            limit.against = right
        shape = (right.height, right.width) if type(right) in (Area, Array) else (1, 1)
        own = saved.cells.height, saved.cells.width
        if type(right) is Areas or (shape not in ((1, 1), own) and not (1 in own and shape == own[::-1])):
            detail = f"In {role}, {shown(self.book, saved.cells)} and {quoted(saved.formula)} differ in shape."
            refuse_model(self.book, self.saved.sheet, detail)
        is_typed = number_in(saved.formula.strip('"')) is not None
        for at, place in enumerate(saved.cells.places()):
            other, left = at * (shape != (1, 1)), self._number_at(place, role)
            if limit.against:
                bound = self._number_at(limit.against.place(other), role)
            else:
                bound = self._number(right.at(other) if type(right) is Array else right, None, role)
            if place in self.decisions and not isinstance(bound, Linear):
                self._note_bound(place, saved.relation, value_of(bound), is_direct=is_typed or bool(limit.against))
                if is_typed:
                    self._set_bound(place, saved.relation, bound)
                    continue
            if (difference := self._difference(place, left, bound)) != 0:
                limit.rows.append(Row(place, difference))
        return limit

    def _difference(self, place: Place, left: Any, right: Any) -> Any:
        try:
            return weighted_sum([(1.0, left), (-1.0, right)])
        except Failure:
            self._refuse(place, "Its limit is too large to compute.")
            return 0.0

    def _note_bound(self, place: Place, relation: str, bound: float, is_direct: bool) -> None:
        """A direct lower bound takes the place of Solver's 0. One that stands in a cell stays a row, for estimates."""
        if relation == ">=" and is_direct:
            self.lower.setdefault(place, -inf)
            self.lower[place] = max(self.lower[place], 0.0 if bound >= 0 else -inf)
        elif relation == ">=" and bound < 0:
            self._held_at_zero.append(place)

    def _set_bound(self, place: Place, relation: str, bound: float) -> None:
        if relation != "<=":
            self.lower[place] = max(self.lower.get(place, -inf), bound, 0.0 if self._keeps_zero(relation) else -inf)
        if relation != ">=":
            self.upper[place] = min(self.upper.get(place, inf), bound)

    def _keeps_zero(self, relation: str) -> bool:
        return relation == "=" and self.saved.non_negative is True

    def _settle_signs(self) -> bool:
        open_ended = [place for place in self.decisions if place not in self.lower and place not in self.binaries]
        if (non_negative := self.saved.non_negative) is None:
            non_negative = all(self.decisions[place].value > -1e-6 for place in open_ended)
            if open_ended:
                taken = "at least 0" if non_negative else "free to be negative, as some are in the saved plan"
                message = f"The saved model does not say whether decisions may be negative. They were taken as {taken}."
                self.warnings.append(Notice("assumed_bound", message))
        self.lower |= dict.fromkeys(open_ended, 0.0 if non_negative else -inf)
        for place in self.binaries:
            self.lower[place], self.upper[place] = max(self.lower.get(place, 0), 0), min(self.upper.get(place, 1), 1)
        if non_negative and (held := sorted(set(self._held_at_zero).intersection(open_ended))):
            message = f"As in Solver, a formula below 0 does not lift the lower bound of 0 from {self.cells(held)}."
            self.warnings.append(Notice("assumed_bound", f"{message} A number or a cell would."))
        return non_negative

    def _number_at(self, place: Place, role: str) -> Any:
        return self._number(self.calculator.value(place), place, role)

    def _number(self, value: Any, place: Place | None, role: str) -> Any:
        """A value that is at fault is noted, and counts as 0 meanwhile."""
        if type(value) is Failure:
            self._refuse(value.place or place, self.calculator.explained(value), role)
        elif type(value) is str and (number := number_in(value)) is not None:
            return number
        elif type(value) in (str, bool, Truth):
            what = f"the text {quoted(value)}" if type(value) is str else "TRUE or FALSE"
            self._refuse(place, f"It holds {what}, where {role} needs a number.", role)
        elif value is not None:
            return value
        return 0.0

    def _refuse(self, place: Place | None, detail: str, role: str = "") -> None:
        if place is None:
            refuse_model(self.book, self.saved.sheet, f"The right-hand side of {role} is at fault. {detail}")
        self._faults[self.calculator.fault(place, detail)] = None
        if len(self._faults) >= MOST_FAULTS // 5:
            raise InputError(*self._faults)


def _decision(book: Workbook, place: Place) -> Linear:
    stored = book.sheets[place[0]].stored(*place[1:])
    decision = Linear([], 0.0, stored if type(stored) is float else 0.0)
    decision.place = place
    return decision
