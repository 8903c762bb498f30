"""The hidden names in which Solver and OpenSolver keep a sheet's model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

from solver_core.formats.common.draft import check_count
from solver_core.formats.common.refusal import PastLimit
from solver_core.formats.solver.calculator import Calculator
from solver_core.formats.solver.conversions import number_in
from solver_core.formats.solver.references import Area, Areas, written
from solver_core.formats.solver.values import Amount, Failure, Place, value_of
from solver_core.formats.tables.workbook import Workbook
from solver_core.model.errors import Fault, InputError, quoted

_RELATIONS = {1: "<=", 2: "=", 3: ">=", 4: "integer", 5: "binary"}
_SENSES = {1: "max", 2: "min", 3: "target"}
_ALL_DIFFERENT = 6
_MEND = "Mend it in Solver's dialog, and save the workbook."


class SavedLimit(NamedTuple):
    number: int  # as Solver counts them, from 1
    cells: Area
    relation: Any  # one of _RELATIONS
    formula: str  # of the right-hand side


@dataclass(frozen=True)
class SavedModel:
    sheet: int
    decisions: list[Area]
    objective: Area | None
    sense: Any  # one of _SENSES
    target: float
    limits: list[SavedLimit]
    non_negative: bool | None  # None where the file does not say
    ignores_integers: bool


def refuse_model(book: Workbook, sheet: int, detail: str) -> NoReturn:
    raise InputError(Fault(f"{book.sheets[sheet].place()}, the saved Solver model: {detail}"))


def shown(book: Workbook, area: Area) -> str:
    return written(str(book.sheets[area.sheet].title), area)


def decision_cells(book: Workbook, sheet: int, areas: list[Area]) -> dict[Area, list[Place]]:
    """Areas may overlap, and a cell then belongs to the first."""
    try:
        check_count(sum(area.size for area in set(areas)), book.limits.columns, "columns (variables)")
    except PastLimit as refusal:
        refuse_model(book, sheet, refusal.detail)
    seen: set[Place] = set()
    cells: dict[Area, list[Place]] = {}
    for area in dict.fromkeys(areas):
        if places := [place for place in area.places() if place not in seen]:
            seen.update(cells.setdefault(area, places))
    return cells


class SavedNames:
    def __init__(self, calculator: Calculator, sheet: int) -> None:
        self._calculator, self._book, self._sheet = calculator, calculator.book, sheet

    def model(self) -> SavedModel:
        objective = self._areas("opt", "The objective's cell") if self._formula("opt") else []
        if sum(area.size for area in objective) > 1:
            self._refuse(f"The objective is several cells, and must be one. {_MEND}")
        if (sense := _SENSES.get(int(self._number("typ", 2 - self._has_excels_settings())))) is None:
            self._refuse(f"It does not say whether to maximise or minimise. {_MEND}")
        return SavedModel(
            self._sheet,
            self.decisions(),
            objective[0] if objective else None,
            sense,
            self._number("val", 0) if sense == "target" else 0.0,
            list(self._limits()),
            self._number("neg", 1) == 1 if self._formula("neg") else None,
            self._number("rlx", 2) == 1,
        )

    def states_sense(self) -> bool:
        return bool(self._formula("typ"))

    def decisions(self) -> list[Area]:
        """Frontline's solvers go on in `solver_adj1` and so forth."""
        areas, number = self._areas("adj", "The decision cells"), 1
        while self._formula(f"adj{number}"):
            areas, number = areas + self._areas(f"adj{number}", "The decision cells"), number + 1
        return areas

    def _has_excels_settings(self) -> bool:
        """Where no sense is saved, Solver's dialog maximises, and OpenSolver's minimises."""
        return (self._sheet, "opensolver_chosensolver") not in self._book.names

    def _limits(self) -> Iterator[SavedLimit]:
        """Names past `solver_num` are what deleted constraints left behind."""
        if not self._formula("num") and self._formula("lhs1"):
            self._refuse(f"It does not say how many of its constraints count. {_MEND}")
        for number in range(1, int(self._number("num", 0)) + 1):
            areas, code = self._areas(f"lhs{number}", f"Constraint {number}"), self._number(f"rel{number}", 0)
            what = f"Constraint {number}, on {shown(self._book, areas[0])},"
            if code == _ALL_DIFFERENT:
                self._refuse(f"{what} asks that its cells all differ, which is not linear.")
            if code not in _RELATIONS:
                self._refuse(f"{what} is of a kind that is not <=, =, >=, int or bin.")
            relation, formula = _RELATIONS[int(code)], self._formula(f"rhs{number}")
            if not formula and relation not in ("integer", "binary"):
                self._refuse(f"{what} has no right-hand side. {_MEND}")
            yield from (SavedLimit(number, area, relation, formula) for area in areas)

    def _formula(self, name: str) -> str:
        defined = self._book.names.get((self._sheet, f"solver_{name}"))
        return defined.formula.strip() if defined else ""

    def _value(self, name: str) -> Any:
        try:
            return self._calculator.result(self._formula(name), self._sheet)
        except PastLimit as refusal:
            self._refuse(refusal.detail)

    def _areas(self, name: str, what: str) -> list[Area]:
        value: Any = self._value(name) if self._formula(name) else None
        if type(value) is Failure and value.code == "#REF!":
            self._refuse(f"{what} refers to cells that were deleted (#REF!). {_MEND}")
        if type(value) not in (Area, Areas):
            self._refuse(f"{what} must be cells of this workbook, and is {quoted(self._formula(name))}. {_MEND}")
        return [value] if type(value) is Area else list(value)

    def _number(self, name: str, default: float) -> float:
        value = self._value(name) if self._formula(name) else float(default)
        value = self._calculator.value(value.place(0)) if type(value) is Area else value
        value = number_in(value) if type(value) is str else value
        if type(value) not in (float, bool, Amount):
            self._refuse(f"Its setting solver_{name} is {quoted(self._formula(name))}, and no number. {_MEND}")
        return float(value) if type(value) is bool else value_of(value)

    def _refuse(self, detail: str) -> NoReturn:
        refuse_model(self._book, self._sheet, detail)
