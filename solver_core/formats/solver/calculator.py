"""The values of a workbook's cells, each calculated once and checked against the value that the file stores."""

import re
from collections.abc import Mapping
from math import isfinite
from typing import Any

from solver_core.formats.common.numerals import HUGE
from solver_core.formats.common.refusal import PastLimit
from solver_core.formats.solver.evaluation import Evaluation, FormulaContext
from solver_core.formats.solver.functions import FUNCTIONS
from solver_core.formats.solver.ranges import Pending, Ranges
from solver_core.formats.solver.references import area_of, written
from solver_core.formats.solver.values import (
    NUMBERS,
    Amount,
    Array,
    Failure,
    Linear,
    Place,
    error,
    input_at,
    value_of,
)
from solver_core.formats.tables.cells import CellFormula, ErrorCode
from solver_core.formats.tables.workbook import DATA_TABLE, NO_VALUE, Workbook
from solver_core.model.errors import Fault, InputError, quoted

_MISSING = object()
_AGREEMENT = 1e-7  # relative
_CANCELLATION = 1e-12  # of the largest value that a formula has had
_MINDS_EMPTY_CELLS = re.compile("AVERAGE|MMULT|NPV|PRODUCT(?<!SUMPRODUCT)")
_TOO_DEEP = "The formula is nested too deeply."
_TRIES = 4  # after which all the cells that a formula names are calculated, needed or not


class Calculator:
    """Formulas are calculated when they are asked for, with a stack of its own, since a chain of cells may be long."""

    def __init__(
        self,
        book: Workbook,
        given: Mapping[Place, Any],
        *,
        traces_inputs: bool,
        checks: bool,
        keeps_stored: bool = True,
    ) -> None:
        """`given` replaces cells' contents. If it `traces_inputs`, the numbers in cells are Amounts."""
        self.book, self._traces_inputs, self._checks = book, traces_inputs, checks
        self._keeps_stored = keeps_stored
        self.inputs: list[Amount] = []
        self.kept: dict[Place, str] = {}  # the cells that keep their stored values, each with the cause
        self.outdated: list[Place] = []  # those whose stored values differ, in a file that says that they may
        self._values = dict(given)
        self._waiting: dict[Place, int] = {}  # the formulas that are begun, each with its count of tries
        self._spilled: dict[Place, Any] = {}  # array formulas' results, by their first cells
        self._largest = 1.0
        self._has_empty = checks and any(book.sheets[each[0]].stored(*each[1:]) is None for each in given)
        self._has_decisions, self._saw_empty = bool(given), False
        self.context = FormulaContext(book, Ranges(book, given, self._read), self._cell, FUNCTIONS)

    def value(self, place: Place) -> Any:
        try:
            return self._cell(place)
        except Pending:
            self._calculate([place])
            return self._values[place]

    def result(self, formula: str, sheet: int) -> Any:
        """Of a defined name's formula: a single value, an Array, an Area or Areas."""
        while True:
            try:
                return Evaluation(self.context, formula, (sheet, 1, 0), 0, 0).result(is_array=True)
            except Pending as pending:
                self._calculate(pending.places)
            except Failure as failure:
                return failure
            except RecursionError:
                raise PastLimit(_TOO_DEEP) from None

    def address(self, place: Place) -> str:
        return written(str(self.book.sheets[place[0]].title), area_of(place))

    def fault(self, place: Place, detail: str) -> Fault:
        return self.book.sheets[place[0]].fault(*place[1:], detail)

    def explained(self, failure: Failure) -> str:
        """A sentence about the cell in which it arose."""
        place, subject = failure.place, "The formula"
        if place and (formula := self.book.sheets[place[0]].formulas.get(place[1:])):
            is_filled_in = (formula.row, formula.column) != place[1:]
            origin = f", filled in from {self.address((place[0], formula.row, formula.column))}," * is_filled_in
            subject = f"The formula {quoted('=' + formula.text)}{origin}"
        elif place:
            return f"The cell holds the error {failure.code}."
        if failure.kind == "error":
            return f"{subject} gives the error {failure.code}{failure.cause and ': '}{failure.cause}."
        return f"{subject} {'is not linear' if failure.kind == 'nonlinear' else 'cannot be read'}: {failure.cause}."

    def _cell(self, place: Place) -> Any:
        if (value := self._values.get(place, _MISSING)) is not _MISSING:
            return value
        number, row, column = place
        sheet = self.book.sheets[number]
        if (row, column) in sheet.formulas:
            if place in self._waiting:
                circle = f"it goes round in a circle, since it needs {self.address(place)}, which needs it"
                raise Failure("broken", circle)
            raise Pending([place])
        if (value := sheet.stored(row, column)) is not None:
            value = self._values[place] = self._as_input(place, value)
        return value

    def _read(self, places: list[Place]) -> list[Any]:
        values, needed = [], []
        for place in places:
            try:
                values.append(self._cell(place))
            except Pending:
                needed.append(place)
        if needed:
            raise Pending(needed)
        return values

    def _as_input(self, place: Place, value: Any) -> Any:
        if type(value) is ErrorCode:
            failure = error(str(value))
            failure.place = place
            return failure
        if type(value) is float and self._traces_inputs and abs(value) < HUGE:
            self.inputs.append(value := input_at(place, value))
        return value

    def _calculate(self, places: list[Place]) -> None:
        stack, values, waiting = places[::-1], self._values, self._waiting
        while stack:
            if (place := stack[-1]) in values:
                stack.pop()
                continue
            waiting[place] = waiting.get(place, 0) + 1
            try:
                values[place] = self._calculated(place)
                del waiting[place]
            except Pending as pending:
                stack += reversed(pending.places)
            except (PastLimit, RecursionError) as refusal:
                waiting.clear()
                raise InputError(self.fault(place, getattr(refusal, "detail", _TOO_DEEP))) from None

    def _calculated(self, place: Place) -> Any:
        sheet = self.book.sheets[place[0]]
        formula, stored = sheet.formulas[place[1:]], sheet.stored(*place[1:])
        try:
            value = self._evaluated(place, formula)
        except Failure as failure:
            value = failure
        if type(value) is Failure and value.place is None:
            is_beyond_reader = value.kind == "unsupported" or (value.kind == "error" and self._contradicts(stored))
            if is_beyond_reader and self._keeps_stored:
                return self._kept(place, formula, stored, value)
            value.place = place
        if self._checks and stored is not None and not self._agrees(value, stored):
            # Solver will put numbers into empty decision cells, but AVERAGE and MMULT saw them empty.
            self._saw_empty |= self._has_empty and bool(_MINDS_EMPTY_CELLS.search(formula.text))
            if not self.book.is_stale and not (self._saw_empty and isinstance(value, Linear)):
                return self._disagreement(place, value, stored)
            if self.book.is_stale and stored != 0:
                self.outdated.append(place)
        if type(value) is Linear and value.place is None:
            value.place = place
        # A formula of no other cell's number, such as =40*60, is an input like a typed number.
        return self._as_input(place, value) if type(value) is float and value else value

    def _evaluated(self, place: Place, formula: CellFormula) -> Any:
        if formula.array is None:
            evaluation = self._evaluation(place, formula)
            if evaluation.is_arithmetic or self._waiting[place] == _TRIES:
                self._read([each for each in evaluation.single_cells() if each not in self._waiting])
            value = evaluation.single(evaluation.result(is_array=False))
            return 0.0 if value is None else value
        if (first := (place[0], formula.row, formula.column)) not in self._spilled:
            evaluation = self._evaluation(first, formula)
            try:
                self._spilled[first] = evaluation.values(evaluation.result(is_array=True))
            except Failure as failure:
                self._spilled[first] = failure
        value = self._spilled[first]
        if type(value) is Array:
            value = value.spread_at(place[1] - formula.array.top, place[2] - formula.array.left)
        return 0.0 if value is None else value

    def _evaluation(self, place: Place, formula: CellFormula) -> Evaluation:
        return Evaluation(self.context, formula.text, place, place[1] - formula.row, place[2] - formula.column)

    def _contradicts(self, stored: Any) -> bool:
        """Whether the spreadsheet had a value where this reader has an error."""
        return self._checks and not self.book.is_stale and stored is not None and type(stored) is not ErrorCode

    def _kept(self, place: Place, formula: CellFormula, stored: Any, failure: Failure) -> Any:
        """A formula that cannot be calculated here keeps its stored value, if that depends on no decision."""
        cause = failure.cause or f"it gives {failure.code} here"
        first = (place[0], formula.row, formula.column) if formula.array else place
        try:
            if formula.text == DATA_TABLE and self._has_decisions:
                raise Failure("broken", "it is a part of a what-if table, which may depend on the decisions")
            self._evaluation(first, formula).freeze_all(cause)
            if stored is None or self.book.sheets[place[0]].lines.get(place[1], {}).get(place[2]) is NO_VALUE:
                advice = "Open the workbook in a spreadsheet program and save it again"
                raise Failure("broken", f"{cause}, and the file stores no value for it. {advice}")
        except Failure as refusal:
            refusal.place = refusal.place or place
            return refusal
        self.kept[place] = cause
        return self._as_input(place, stored)

    def _agrees(self, value: Any, stored: Any) -> bool:
        if type(value) is Failure or type(value) is str:  # a text of a number depends on the computer's language
            return type(value) is Failure or type(stored) is str
        number = float(value) if type(value) is bool else value_of(value)
        if isinstance(stored, str):
            return not isfinite(number)  # a failed solve may leave a plan at which the sums overflow
        self._largest = max(self._largest, min(abs(stored), HUGE))
        return abs(number - stored) <= _AGREEMENT * max(abs(stored), 0.1) + _CANCELLATION * self._largest

    def _disagreement(self, place: Place, value: Any, stored: Any) -> Failure:
        here, there = (
            f"{value_of(each):.10g}" if isinstance(each, NUMBERS) else quoted(str(each)) for each in (value, stored)
        )
        advice = "Recalculate the workbook and save it again"
        failure = Failure("broken", f"with the saved numbers it comes to {here}, but the file stores {there}. {advice}")
        failure.place = place
        return failure
