"""A model while it is being read. Every reader fills a Draft, which checks it and makes the Problem."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, pairwise, repeat
from math import inf
from typing import Any, Literal

import numpy as np

from solver_core.formats.common.draft_parameters import DraftParameters
from solver_core.formats.common.names import checked_name, with_defaults
from solver_core.formats.common.numerals import (
    FORMULAS,
    INFINITE,
    Numerals,
    Value,
    added,
    checked_bound,
    checked_coefficient,
    checked_finite,
    falls,
    negative,
    points_of,
    size_of,
)
from solver_core.formats.common.refusal import PastLimit, Refusal
from solver_core.model.arrays import Array, Number, full, numbers
from solver_core.model.errors import Fault, InputError, Notice, listed, quoted
from solver_core.model.formulas import Formula
from solver_core.model.fuzzy import crisp
from solver_core.model.limits import Limits
from solver_core.model.parameters import Cells, Part
from solver_core.model.problem import EQUAL, RULE_NAMES, Objective, Problem, RowLevel, Sides

_LAST_PRIORITY = 10**9
_ROUNDING = 1e-13


@dataclass
class DraftObjective:
    name: str | None
    sense: Literal["max", "min"]
    costs: dict[int, Value] = field(default_factory=dict)  # by column
    constant: Value = 0
    settings: dict[str, Number] = field(default_factory=dict)  # priority, weight, slip, best, worst, necessity
    turned: frozenset[str] = frozenset()  # see Problem.turned


class Draft:
    """Rows and columns are numbered as they come. Methods raise Refusal, and the reader says where."""

    def __init__(self, numerals: Numerals, limits: Limits) -> None:
        self.numerals = numerals
        self.limits = limits
        self.settings: dict[str, Any] = {}  # the name, method and options that a text model states
        self.warnings: list[Notice] = []
        self.columns: dict[str, int] = {}
        self.bounds: dict[str, dict[int, Number]] = {"lower": {}, "upper": {}}
        self.rebounded: dict[int, None] = {}  # columns with two different bounds on one side
        self.integers: set[int] = set()
        self.objectives: list[DraftObjective] = []
        self.rows: dict[str, int] = {}  # those with a name
        self.row_names: list[str | None] = []
        self.senses: list[int] = []
        self.rhs: list[Value] = []
        self.ranges: dict[int, Number] = {}
        self.tolerances: dict[int, Value] = {}
        self.levels: dict[int, RowLevel] = {}
        self.on_the_right: dict[int, frozenset[str]] = {}
        self.left_constants: dict[int, Value] = {}  # only fuzzy ones: moving a crisp one changes nothing
        self.merged: dict[
            str, None
        ] = {}  # variables on both sides of a row, whose two terms are not one for fuzzy plans
        self.turned: dict[int, frozenset[str | None]] = {}  # see Problem.turned
        self.entry_rows: list[int] = []
        self.entry_columns: list[int] = []
        self.coefficients: list[Value] = []
        self.finish: Callable[[Problem], Problem] | None = None  # adds what only one format knows
        self.parameters = DraftParameters(numerals.exact, limits)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code, message))

    def column(self, name: str) -> int:
        """The variable's number; its first mention creates it."""
        column = self.columns.get(name)
        if column is None:
            column = len(self.columns)
            check_count(column + 1, self.limits.columns, "columns (variables)")
            self.columns[checked_name(name)] = column
        return column

    def columns_for(self, names: Mapping[str, Any]) -> list[int]:
        try:
            return list(map(self.columns.__getitem__, names))
        except KeyError:
            return list(map(self._column_of_term, names))

    def set_bound(self, column: int, side: str, value: Number) -> None:
        """The later of two bounds on one side holds."""
        value = checked_bound(value, side)
        if self.bounds[side].setdefault(column, value) != value:
            self.bounds[side][column] = value
            self.rebounded[column] = None

    def add_objective(self, objective: DraftObjective) -> None:
        check_count(len(self.objectives) + 1, self.limits.objectives, "objectives")
        name = objective.name
        if name is not None and checked_name(name) in (other.name for other in self.objectives):
            raise Refusal(f"Duplicate name: two objectives are called {quoted(name)}.", "name")
        best, worst = objective.settings.get("best"), objective.settings.get("worst")
        if best is not None and worst is not None and (best < worst if objective.sense == "max" else best > worst):
            raise Refusal(
                f"The goal of {quoted(name or f'z{len(self.objectives) + 1}')}, which is {objective.sense}imised, "
                f"has a best ({float(best):g}) that is worse than its worst ({float(worst):g}).",
                "goal",
            )
        if size_of(objective.constant) >= INFINITE:
            raise Refusal(f"An objective's constant must be finite, below {INFINITE:g} in size.", "constant")
        self.objectives.append(objective)

    def add_no_objective(self) -> None:
        self.add_objective(DraftObjective(None, "min"))
        self.warn("no_objective", "The model has no objective, so any plan that meets the rows is optimal.")

    def add_row(self, name: str | None, sense: int) -> int:
        row = len(self.row_names)
        check_count(row + 1, self.limits.rows, "rows")
        if name is not None and self.rows.setdefault(checked_name(name), row) != row:
            raise Refusal(f"Duplicate name: two rows are called {quoted(name)}.", "name")
        self.row_names.append(name)
        self.senses.append(sense)
        self.rhs.append(0)
        return row

    def add_terms(self, row: int, terms: Mapping[str, Value]) -> None:
        check_count(len(self.coefficients) + len(terms), self.limits.nonzeros, "nonzeros")
        self.entry_columns += self.columns_for(terms)
        self.entry_rows += repeat(row, len(terms))
        self.coefficients += terms.values()

    def add_sides(self, row: int, left: Mapping[str, Value], right: Mapping[str, Value]) -> None:
        """In place of add_terms. A variable on both sides stands on the one that has more of it."""
        terms, moved = dict(left), []
        for name, value in right.items():
            own = left.get(name, 0)
            terms[name] = checked_coefficient(added(own, negative(value)), name)
            if size_of(value) > size_of(own):
                moved.append(name)
            if own and value and ({tuple, Formula} & {type(own), type(value)} or (own < 0) != (value < 0)):
                self.merged[name] = None
        self.add_terms(row, terms)
        if moved:
            self.on_the_right[row] = frozenset(moved)

    def set_rhs(self, row: int, value: Value, left_constant: Value = 0) -> None:
        if left_constant:
            written, value = value, added(value, negative(left_constant))
            if type(written) is tuple and type(left_constant) is not tuple and falls(written) != falls(value):
                self.turn(row, [None])
            if type(left_constant) is tuple:
                self.left_constants[row] = left_constant
        is_free_side = type(value) not in (tuple, Formula) and self.senses[row] and value * self.senses[row] > 0
        if size_of(value) >= INFINITE and not is_free_side:
            raise Refusal(f"No plan meets this right-hand side: from {INFINITE:g} up, a size is infinite.", "rhs")
        self.rhs[row] = value

    def turn(self, row: int, numbers: Collection[str | None]) -> None:
        """Turning a number twice leaves it as it was."""
        if numbers and (turned := self.turned.pop(row, frozenset()).symmetric_difference(numbers)):
            self.turned[row] = turned

    def note_sides(self, row: int, right: Collection[str], left_constant: Value) -> None:
        """For a row that was given whole. A constant is forgotten if the right-hand side is too narrow to hold it."""
        if right:
            self.on_the_right[row] = frozenset(right)
        if type(left_constant) is tuple and type(rhs := self.rhs[row]) is tuple:
            written = list(map(added, rhs, reversed(left_constant)))
            slack = _ROUNDING * max(size_of(rhs), size_of(left_constant))
            if all(below <= above + slack for below, above in pairwise(written)):
                self.left_constants[row] = left_constant

    def set_range(self, row: int, width: Number) -> None:
        if self.senses[row] == EQUAL:
            if width:
                detail = "An equality cannot have a range. Use <= with the upper side, or >= with the lower side."
                raise Refusal(detail, "range")
        elif width < INFINITE:
            if size_of(self.rhs[row]) >= INFINITE:
                raise Refusal("A range needs a finite right-hand side to be measured from.", "range")
            self.ranges[row] = width

    def set_tolerance(self, row: int, value: Value) -> None:
        self.tolerances[row] = checked_setting("tolerance", value)

    def set_level(self, row: int, rule: str, level: Number) -> None:
        if row in self.levels:
            raise Refusal(f"A row has one level at most, and this one has its {self.levels[row].rule} already.", rule)
        self.levels[row] = RowLevel(rule, checked_setting(rule, level))

    def build(self) -> Problem:
        if not self.columns:
            raise InputError(Fault("The model has no variable."))
        integer = np.zeros(len(self.columns), dtype=bool)
        integer[list(self.integers)] = True
        names = with_defaults([objective.name for objective in self.objectives], "z")
        row_names = with_defaults(self.row_names, "c")
        rows = self._without_free_rows(self._row_fields(row_names))
        problem = Problem(
            variables=list(self.columns),
            lower=self._filled(len(self.columns), 0, self.bounds["lower"]),
            upper=self._filled(len(self.columns), inf, self.bounds["upper"]),
            integer=integer,
            objectives=[self._objective(*pair) for pair in zip(names, self.objectives, strict=True)],
            warnings=tuple(self.warnings),
            notation=self.numerals.notation,
            **rows,
            **self._fields_by_name(row_names),
        )
        problem = self.finish(problem) if self.finish else problem
        if not self.parameters.numbers:
            return problem
        return self.parameters.applied(problem, Cells.listed(list(self._formula_cells())))

    def _formula_cells(self) -> Iterator[tuple[int, int, int, int]]:
        """Each with its part, holder, column and node. Rows are numbered as in the problem, which has no free ones."""
        for at, objective in enumerate(self.objectives):
            for column, value in [*objective.costs.items(), (-1, objective.constant)]:
                if type(value) is Formula:
                    yield Part.COST if column >= 0 else Part.CONSTANT, at, column, value.node
        kept = [row for row, value in enumerate(self.rhs) if size_of(value) < INFINITE]
        number_of = {row: at for at, row in enumerate(kept)}
        for row, column, value in zip(self.entry_rows, self.entry_columns, self.coefficients, strict=True):
            if type(value) is Formula and row in number_of:
                yield Part.COEFFICIENT, number_of[row], column, value.node
        for row, value in enumerate(self.rhs):
            if type(value) is Formula:
                yield Part.RHS, number_of[row], -1, value.node

    def _column_of_term(self, name: Any) -> int:
        try:
            return self.column(name)
        except Refusal as refusal:
            refusal.path = "terms", name
            raise

    def _objective(self, name: str, objective: DraftObjective) -> Objective:
        columns = np.fromiter(objective.costs, int, len(objective.costs))
        points, constant = self._points(list(objective.costs.values())), self._points([objective.constant])[0]
        settings = {**objective.settings, "turned": objective.turned}
        return Objective(name, objective.sense, len(self.columns), columns, points, constant, **settings)

    def _fields_by_name(self, names: list[str]) -> dict[str, Any]:
        def by_name(given: Mapping[int, Any]) -> dict[str, Any]:
            return {names[row]: value for row, value in given.items() if size_of(self.rhs[row]) < INFINITE}

        def as_points(given: Mapping[int, Value]) -> dict[int, Array]:
            fuzzy = {row: value for row, value in given.items() if type(value) is tuple}
            return dict(zip(fuzzy, self._points(list(fuzzy.values())), strict=True))

        constants = as_points(self.left_constants)
        sides = {
            row: Sides(self.on_the_right.get(row, frozenset()), constants.get(row))
            for row in sorted(self.on_the_right.keys() | constants.keys())
        }
        return {
            "fuzzy_tolerances": by_name(as_points(self.tolerances)),
            "row_levels": by_name(self.levels),
            "sides": by_name(sides),
            "turned": by_name(self.turned),
        }

    def _row_fields(self, names: list[str]) -> dict[str, Any]:
        tolerances = {row: sum(each) / 4 if type(each) is tuple else each for row, each in self.tolerances.items()}
        entry_rows = np.array(self.entry_rows, dtype=np.int32)
        order = np.argsort(entry_rows, kind="stable")
        return {
            "constraints": names,
            "senses": np.array(self.senses, dtype=np.int8),
            "rhs": self._points(self.rhs),
            "ranges": self._filled(len(self.senses), inf, self.ranges),
            "tolerances": self._filled(len(self.senses), 0, tolerances),
            "entry_rows": entry_rows[order],
            "entry_columns": np.array(self.entry_columns, dtype=np.int32)[order],
            "coefficients": self._points(self.coefficients)[order],
        }

    def _without_free_rows(self, rows: dict[str, Any]) -> dict[str, Any]:
        kept = np.abs(rows["rhs"][:, 0]) < INFINITE
        if kept.all():
            return rows
        names, entries = np.array(rows["constraints"], dtype=object), kept[rows["entry_rows"]]
        free = listed(names[~kept].tolist())
        self.warn("ignored_input", f"Rows with an infinite right-hand side limit nothing and were set aside: {free}.")
        return {
            "constraints": names[kept].tolist(),
            "entry_rows": (np.cumsum(kept) - 1).astype(np.int32)[rows["entry_rows"][entries]],
            **{key: rows[key][kept] for key in ("senses", "rhs", "ranges", "tolerances")},
            **{key: rows[key][entries] for key in ("entry_columns", "coefficients")},
        }

    def _filled(self, size: int, default: Number, given: Mapping[int, Number]) -> Array:
        values = full(size, default, self.numerals.exact)
        if given:
            values[list(given)] = numbers(list(given.values()), self.numerals.exact)
        return values

    def _points(self, values: list[Value]) -> Array:
        kinds = set(map(type, values))
        if Formula in kinds:
            values = [0 if type(value) is Formula else value for value in values]  # until `build` computes them
        if tuple not in kinds:
            return crisp(numbers(values, self.numerals.exact))
        flat: Iterable[Number] = chain.from_iterable(map(points_of, values))
        return numbers(list(flat), self.numerals.exact).reshape(-1, 4)


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise PastLimit(f"The model has more {what} than the limit of {limit:,}.")


def checked_setting(name: str, value: Value) -> Value:
    """An objective's priority, weight, slip, best or worst, a row's tolerance or range, or a level."""
    if type(value) in FORMULAS:
        raise Refusal(f"The {name} cannot be a formula of parameters.")
    if type(value) is tuple and name != "tolerance":
        raise Refusal(f"The {name} must be a crisp number.")
    if name in RULE_NAMES and not 0 <= value <= 1:
        raise Refusal(f"The {name} is a level from 0 to 1, such as 0.95.")
    if name == "priority":
        if not 1 <= value <= _LAST_PRIORITY or value != int(value):
            raise Refusal(f"A priority is a whole number from 1, which comes first, to {_LAST_PRIORITY:,}.")
        return int(value)
    if points_of(value)[0] < 0 and name not in ("best", "worst"):
        raise Refusal(f"The {name} cannot be negative.")
    return value if name == "range" else checked_finite(value, f"The {name}")
