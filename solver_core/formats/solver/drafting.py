"""A saved model as a draft: with names, with its input cells as parameters, and with what was understood."""

import gc
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from operator import attrgetter
from typing import Any

from solver_core.formats.common.draft import Draft, DraftObjective
from solver_core.formats.common.numerals import INFINITE, TINY, checked_coefficient, checked_cost
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.solver.calculator import Calculator
from solver_core.formats.solver.expansion import Terms, expanded, expanded_alone
from solver_core.formats.solver.linear_model import Limit, LinearModel, Row
from solver_core.formats.solver.naming import CellFinder, Naming
from solver_core.formats.solver.recalculation import recalculate_labels
from solver_core.formats.solver.saved_names import SavedLimit, SavedNames, refuse_model, shown
from solver_core.formats.solver.values import Amount, Failure, Linear, Place, freeze, plus, value_of
from solver_core.formats.tables.headings import SENSES
from solver_core.formats.tables.workbook import Workbook
from solver_core.model.arrays import to_fraction
from solver_core.model.errors import InputError
from solver_core.model.formulas import PARAMETER, SUBTRACT, FormulaError
from solver_core.model.problem import EQUAL
from solver_core.model.sheet_model import (
    AddressedNames,
    InputCell,
    SheetDecisions,
    SheetLimit,
    SheetModel,
    SheetObjective,
)


@contextmanager
def _without_collection() -> Iterator[None]:
    """The collector would walk the growing graph of cells again and again, and so take a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def read_saved_model(book: Workbook, sheet: int, draft: Draft) -> SheetModel:
    names = SavedNames(Calculator(book, {}, traces_inputs=False, checks=False), sheet)
    model = LinearModel(book, names.model())
    if model.saved.objective and not names.states_sense():
        message = f"The saved model does not say whether to maximise or minimise. It was taken as {model.saved.sense}."
        draft.warn("assumed_sense", message)
    try:
        return _Drafting(model, draft).fill()
    except (Refusal, FormulaError) as refusal:
        refuse_model(book, sheet, refusal.detail)
    except Failure:
        refuse_model(book, sheet, "A coefficient is too large to compute.")


class _Drafting:
    def __init__(self, model: LinearModel, draft: Draft) -> None:
        self._model, self._draft, self._book = model, draft, model.book
        self._naming = Naming(recalculate_labels(model.book), model.decisions)
        self._formulas: dict[Amount, Any] = {}  # each as the draft holds it
        self._variables = self._naming.variables(model.blocks)
        self._variable_at = dict(zip(model.decisions, self._variables, strict=True))

    def fill(self) -> SheetModel:
        model, draft, saved = self._model, self._draft, self._model.saved
        limits = model.limits + self._target()
        rows = [(limit.saved.relation, row) for limit in limits for row in limit.rows]
        objective = saved.objective and self._naming.objective(saved.objective)
        taken = {objective} if objective else set()
        blocks = [(*each.saved[1:3], each.against, [row.place for row in each.rows]) for each in limits]
        row_names = self._naming.rows(blocks, self._variable_at, taken)
        amounts = [row.difference for _, row in rows]
        columns = {decision: column for column, decision in enumerate(model.decisions.values())}
        linear = [each for each in amounts if isinstance(each, Linear)]
        expansion = expanded(linear, columns, model.calculator.context.ranges.charge)
        terms_of = dict(zip(linear, expansion.terms, strict=True))
        costs = expanded_alone(model.objective, columns) if isinstance(model.objective, Linear) else {}
        self._add_variables()
        subtotals = self._subtotals(expansion.subtotals, taken)
        inputs = self._declare_inputs(_inputs_behind([*amounts, model.objective], [*expansion.terms, costs]))
        for name, (relation, row) in zip(row_names, rows, strict=True):
            constant = _constant_of(row.difference)
            self._add_row(name, SENSES[relation], terms_of.get(row.difference, {}), constant, row.place)
        for name, terms, place in subtotals:
            self._add_row(name, EQUAL, terms, 0.0, place)
        if saved.objective:
            self._add_objective(objective, costs, saved.objective.place(0))
        else:
            draft.add_no_objective()
        self._warn()
        row_places = dict(zip(row_names, (row.place for _, row in rows), strict=True))
        variable_places = {name: place for place, name in self._variable_at.items()}
        described = self._described(objective, row_names, inputs)

        def addressed(names: Sequence[str], places: Mapping[str, Place]) -> AddressedNames:
            return AddressedNames(names, self._finder(map(places.get, names)))

        draft.finish = lambda problem: replace(
            problem,
            variables=addressed(problem.variables, variable_places),
            constraints=addressed(problem.constraints, row_places),
            workbook=described,
        )
        return described

    def _finder(self, places: Iterable[Place | None]) -> CellFinder:
        return CellFinder([str(sheet.title) for sheet in self._book.sheets], self._model.saved.sheet, places)

    def _target(self) -> list[Limit]:
        """A value to reach is a row. The cell stays the objective too, so that the answer shows it."""
        saved = self._model.saved
        if saved.sense != "target" or not saved.objective:
            return []
        amount = self._model.objective
        constant = plus(_constant_of(amount), -saved.target)
        difference = Linear([(1.0, amount)], constant, 0.0) if isinstance(amount, Linear) else constant
        return [Limit(SavedLimit(0, saved.objective, "=", ""), None, [Row(saved.objective.place(0), difference)])]

    def _add_variables(self) -> None:
        model, draft = self._model, self._draft
        for place, name in self._variable_at.items():
            column = draft.column(name)
            if lower := model.lower[place]:
                draft.set_bound(column, "lower", draft.numerals.crisp(lower))
            if place in model.upper:
                draft.set_bound(column, "upper", draft.numerals.crisp(model.upper[place]))
            if place in model.integers:
                draft.integers.add(column)

    def _subtotals(self, found: list[tuple[Linear, Terms]], taken: set[str]) -> list[tuple[str, Terms, Place]]:
        """Their rows are equalities, which cannot hold an estimate."""
        rows, first = [], next(iter(self._model.decisions))
        for amount, terms in found:
            place, column = amount.place or first, len(self._variables)
            while (name := f"subtotal{column}") in taken or name in self._draft.columns:
                column += len(found)
            self._draft.set_bound(self._draft.column(name), "lower", -inf)
            for weight in terms.values():
                if type(weight) is Amount:
                    freeze(weight, (place, "it is a factor in a running total that is too long to multiply out"))
            plain = {each: value_of(weight) for each, weight in terms.items()}
            rows.append((name, plain | {len(self._variables): -1.0}, place))
            self._variables.append(name)
        if rows:
            message = f"Running totals were too long to multiply out, so the model has {len(rows):,} more variables"
            advice = "If the decisions in those totals are adjustable, make 'subtotal*' so too."
            self._draft.warn("added_subtotals", f"{message} and rows, named like {rows[0][0]!r}. {advice}")
        return rows

    def _declare_inputs(self, amounts: list[Amount]) -> list[InputCell]:
        """An input that only steers the formulas is declared too, so that an estimate for it is refused with why."""
        calculator, draft, builder = self._model.calculator, self._draft, self._draft.parameters.builder
        needed = set(amounts)
        leaves = sorted((each for each in calculator.inputs if each in needed or each.frozen), key=attrgetter("left"))
        named = self._naming.inputs([each.left for each in leaves], self._variables)
        names, labels = {name for name, _ in named}, [label for _, label in named]
        repeated = {label for label, count in Counter(labels).items() if count > 1}
        draft.parameters.at = self._finder(each.left for each in leaves)
        inputs = []
        for leaf, (name, label) in zip(leaves, named, strict=True):
            cell, refusal = self._naming.address(leaf.left), None
            if leaf.frozen:
                refusal = (
                    f"An estimate for {cell} would be lost in {calculator.address(leaf.frozen[0])}: {leaf.frozen[1]}."
                )
            aliases = [each for each in (cell, label) if each and each not in names and each not in repeated]
            self._formulas[leaf] = draft.parameters.declare(name, draft.numerals.crisp(leaf.value), aliases, refusal)
            inputs.append(InputCell(name, cell, label, leaf.value, refusal))
        for amount in amounts:
            if amount.operation != PARAMETER:
                operands = self._held(amount.left), self._held(amount.right)
                self._formulas[amount] = builder.apply(amount.operation, *operands)
        return inputs

    def _held(self, number: Any) -> Any:
        if type(number) is Amount:
            return self._formulas[number]
        return to_fraction(number) if self._draft.numerals.exact else number + 0.0

    def _coefficients(self, terms: Terms, check: Any) -> dict[int, Any]:
        """What rounding has left of a difference that is 0 would be too small for the engine."""
        if not self._draft.numerals.exact and set(terms.values()) <= {1.0, -1.0}:
            return terms
        held = {}
        for column, weight in terms.items():
            if abs(value := value_of(weight)) > TINY:
                held[column] = check(self._held(weight), self._variables[column])
            elif type(weight) is Amount:
                held[column] = self._held(weight) - (0 if self._draft.numerals.exact else value)
        return held

    def _add_row(self, name: str, sense: int, terms: Terms, constant: Any, place: Place) -> None:
        draft = self._draft
        try:
            row, held = draft.add_row(name, sense), self._coefficients(terms, checked_coefficient)
            draft.add_terms(row, dict(zip(map(self._variables.__getitem__, held), held.values(), strict=True)))
            draft.set_rhs(row, self._right_side(constant))
        except Refusal as refusal:
            raise InputError(self._model.calculator.fault(place, refusal.detail)) from None

    def _right_side(self, constant: Any) -> Any:
        """A planner's 1E+30 for no limit stays a plain number, which the draft takes for infinite."""
        if abs(value_of(constant)) >= INFINITE:
            return -value_of(constant)
        if type(constant) is Amount and constant.operation == SUBTRACT:
            return self._held(constant.right) - self._held(constant.left)
        return 0 - self._held(constant)

    def _add_objective(self, name: Any, terms: Terms, place: Place) -> None:
        sense = self._model.saved.sense.replace("target", "min")
        try:
            constant = self._held(_constant_of(self._model.objective))
            self._draft.add_objective(
                DraftObjective(name, sense, dict(self._coefficients(terms, checked_cost)), constant)
            )
        except Refusal as refusal:
            raise InputError(self._model.calculator.fault(place, refusal.detail)) from None
        if not terms:
            message = "The objective depends on no decision cell, so any plan that meets the rows is optimal."
            self._draft.warn("no_objective", f"{self._book.sheets[place[0]].place(*place[1:])}: {message}")

    def _warn(self) -> None:
        model, calculator, draft = self._model, self._model.calculator, self._draft
        draft.warnings += model.warnings
        if calculator.outdated:
            message = "The file asks to be recalculated, and these cells now differ from what it stores"
            draft.warn("stale_values", f"{message}: {model.cells(calculator.outdated)}.")
        if calculator.kept and self._book.is_stale:
            cause = next(iter(calculator.kept.values()))
            message = (
                f"The file asks to be recalculated, but {model.cells(list(calculator.kept))} kept the stored value"
            )
            draft.warn("stale_values", f"{message}, since {cause}.")
        if calculator.kept and self._book.takes_macros:
            message = f"These cells kept their stored values: {model.cells(list(calculator.kept))}."
            draft.warn("stale_values", f"{message} That is wrong if they call a macro which reads the decisions.")
        if numerals := list(calculator.context.ranges.numerals):
            message = (
                "These cells hold numbers as text, which SUM and SUMPRODUCT count as 0, here as in the spreadsheet"
            )
            draft.warn("number_as_text", f"{message}: {model.cells(numerals)}.")

    def _described(self, objective: Any, row_names: Iterable[str], inputs: list[InputCell]) -> SheetModel:
        model, book, saved, names = self._model, self._book, self._model.saved, iter(row_names)
        target = saved.target if saved.sense == "target" else None
        return SheetModel(
            sheet=str(book.sheets[saved.sheet].title),
            other_sheets=[str(book.sheets[each].title) for each in book.sheets_with_models() if each != saved.sheet],
            decisions=[
                SheetDecisions(shown(book, area), [self._variable_at[place] for place in places])
                for area, places in model.blocks.items()
            ],
            objective=saved.objective and SheetObjective(shown(book, saved.objective), saved.sense, target, objective),
            limits=[
                SheetLimit(
                    shown(book, each.saved.cells),
                    each.saved.relation,
                    _against(book, each),
                    [next(names) for _ in each.rows],
                )
                for each in model.limits
            ],
            non_negative=model.non_negative,
            inputs=inputs,
            file=book.file,
            ending="xlsm" if book.takes_macros else "xlsx",
        )


def _against(book: Workbook, limit: Limit) -> str | None:
    if limit.saved.relation in ("integer", "binary"):
        return None
    return shown(book, limit.against) if limit.against else limit.saved.formula.replace("$", "")


def _constant_of(amount: Any) -> Any:
    return amount.constant if isinstance(amount, Linear) else amount


def _inputs_behind(amounts: list[Any], terms: list[Terms]) -> list[Amount]:
    """The Amounts that the model's numbers are computed from, each after its operands."""
    waiting = [_constant_of(each) for each in amounts]
    for each in terms:
        waiting += set(each.values())
    found: set[Amount] = set()
    while waiting:
        if type(amount := waiting.pop()) is Amount and amount not in found:
            found.add(amount)
            waiting += (amount.left, amount.right)
    return sorted(found, key=attrgetter("serial"))
