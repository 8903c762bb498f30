"""The user's own workbook, with a plan in its decision cells: written into a copy, or read from it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import isfinite
from typing import Any

from solver_core.formats.common.refusal import Refusal
from solver_core.formats.common.text import opened
from solver_core.formats.solver.calculator import Calculator
from solver_core.formats.solver.naming import Naming
from solver_core.formats.solver.recalculation import recalculate_labels
from solver_core.formats.solver.saved_names import SavedNames, decision_cells
from solver_core.formats.solver.values import Failure, Linear, Place, Truth
from solver_core.formats.tables.cells import ErrorCode
from solver_core.formats.tables.editing import with_values
from solver_core.formats.tables.model import saved_sheet
from solver_core.formats.tables.package import DAMAGE
from solver_core.formats.tables.table import read_book
from solver_core.formats.tables.workbook import Workbook
from solver_core.model.errors import Fault, InputError, listed, quoted
from solver_core.model.limits import DEFAULT_LIMITS, Limits


def fill_workbook(
    data: bytes, plan: Mapping[str, float], sheet: str | None = None, limits: Limits = DEFAULT_LIMITS
) -> bytes:
    """Formulas get their new values too, since some programs show the stored ones though asked to recalculate."""
    content = opened(data, limits)[0]
    book = read_book(content, limits)[0]
    given = _plan_in_cells(book, saved_sheet(book, sheet), plan)
    values: dict[int, dict[tuple[int, int], Any]] = {}
    for (number, row, column), value in (_new_values(book, given) | given).items():
        values.setdefault(number, {})[row, column] = value
    try:
        assert isinstance(content, bytes)
        return with_values(content, book, values)
    except Refusal as refusal:
        raise InputError(Fault(refusal.detail)) from None
    except DAMAGE:
        raise InputError(Fault("The workbook cannot be copied. Save it again in a spreadsheet program.")) from None


def saved_plan(book: Workbook, variables: Sequence[str]) -> dict[str, float] | None:
    """The plan that stands in the cells of the one saved model with these variables, if there is one."""
    calculator, names, plans = Calculator(book, {}, traces_inputs=False, checks=False), set(variables), {}
    for sheet in book.sheets_with_models():
        with suppress(InputError):
            if (cells := _cells_by_name(calculator, sheet)).keys() <= names:
                values = {name: calculator.value(place) for name, place in cells.items()}
                plans[str(book.sheets[sheet].title)] = {
                    name: each if type(each) is float else 0.0 for name, each in values.items()
                }
    if len(plans) > 1:
        raise InputError(
            Fault(f"Several sheets hold a plan for this model: {listed(list(plans))}. Give a file with one.")
        )
    return next(iter(plans.values()), None)


def _cells_by_name(calculator: Calculator, sheet: int) -> dict[str, Place]:
    blocks = decision_cells(calculator.book, sheet, SavedNames(calculator, sheet).decisions())
    places = [place for each in blocks.values() for place in each]
    return dict(zip(Naming(recalculate_labels(calculator.book), places).variables(blocks), places, strict=True))


def _plan_in_cells(book: Workbook, sheet: int, plan: Mapping[str, float]) -> dict[Place, float]:
    calculator = Calculator(book, {}, traces_inputs=False, checks=False)
    given = {}
    for name, place in _cells_by_name(calculator, sheet).items():
        if name not in plan:
            detail = f"The plan has no value for this decision, {quoted(name)}. Is it the plan of another workbook?"
            raise InputError(calculator.fault(place, detail))
        if place[1:] in book.sheets[place[0]].formulas:
            detail = "This decision cell holds a formula, which the plan would replace. Type a number there."
            raise InputError(calculator.fault(place, detail))
        given[place] = float(plan[name])
    return given


def _new_values(book: Workbook, given: Mapping[Place, float]) -> dict[Place, Any]:
    """Of the formulas that the plan moves. One that cannot be calculated here gets None, so that no old value shows."""
    formulas = [(number, *cell) for number, sheet in enumerate(book.sheets) for cell in sheet.formulas]
    decisions = {place: Linear([], 0.0, value) for place, value in given.items()}
    tracing, traced = Calculator(book, decisions, traces_inputs=False, checks=False), {}
    with suppress(InputError):  # past a limit
        for place in formulas:
            traced[place] = tracing.value(place)
    kept = {place: tracing.value(place) for place in tracing.kept}
    plain = Calculator(book, {**kept, **given}, traces_inputs=False, checks=False, keeps_stored=False)
    values: dict[Place, Any] = {place: None for place in formulas if place not in traced}
    for place, value in traced.items():
        stored = book.sheets[place[0]].stored(*place[1:])
        if type(value) is Failure and value.kind != "error":
            with suppress(InputError):
                value = plain.value(place)
        elif not isinstance(value, Linear) and not book.is_stale and stored is not None:
            continue
        if place not in kept:
            values[place] = _to_store(value)
    return values


def _to_store(value: Any) -> Any:
    if type(value) is Failure:
        return ErrorCode(value.code) if value.kind == "error" and value.code != "#CALC!" else None
    if isinstance(value, Linear):
        return bool(value.value) if type(value) is Truth else value.value if isfinite(value.value) else None
    return value
