"""What is taken from a modelling tool's model, and the problem document that it stands for."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import floor, inf, isclose
from operator import getitem
from typing import Any, NamedTuple

from solver_core.formats.common.names import with_defaults
from solver_core.formats.common.numerals import INFINITE, TINY
from solver_core.model.errors import Fault, InputError, Notice, listed, quoted
from solver_core.model.tolerances import CERTIFIED, ROUNDING

Terms = Collection[tuple[int, float]]  # columns, each at most once, with their coefficients


class Column(NamedTuple):
    name: str | None
    lower: float | None
    upper: float | None
    integer: bool


class Row(NamedTuple):
    name: str | None
    terms: Terms
    lower: float | None
    upper: float | None


class Aim(NamedTuple):
    name: str | None
    maximise: bool
    terms: Terms
    constant: float = 0
    settings: Mapping[str, float] = {}  # priority and slip


class ToolParameters(NamedTuple):
    declared: Mapping[str, Any] = {}  # as a document has them
    formulas: Mapping[tuple[Any, ...], str] = {}  # by their path in the document
    frozen: Mapping[str, str] = {}  # those that are plain numbers, with where they stand

    def put_into(self, document: dict[str, Any]) -> None:
        if self.declared:
            document["parameters"] = self.declared
        for (*path, last), formula in self.formulas.items():
            reduce(getitem, path, document)[last] = formula


@dataclass
class Outline:
    """A name that the user did not give is None, as is a side with no limit."""

    name: str | None
    columns: list[Column]
    rows: list[Row]
    objectives: list[Aim]
    warnings: list[Notice] = field(default_factory=list)
    parameters: ToolParameters = field(default_factory=ToolParameters)

    def to_document(self) -> dict[str, Any]:
        """Adds to `warnings` what it had to change."""
        names = self._distinct([column.name for column in self.columns], "x", "variables")
        row_names = self._distinct([row.name for row in self.rows], "c", "rows")
        objectives = self.objectives or [Aim(None, False, ())]
        objective_names = self._distinct([each.name for each in objectives], "z", "objectives")
        rows = [
            {"name": name, "terms": {names[at]: float(value) for at, value in row.terms}, **_sides(name, row)}
            for name, row in zip(row_names, self.rows, strict=True)
        ]
        self._drop_residues(rows)
        columns = self._without_solver_noise(names)
        return {
            "name": self.name,
            "variables": {
                name: {"lower": column.lower, "upper": column.upper, "integer": column.integer}
                for name, column in zip(names, columns, strict=True)
            },
            "objectives": [
                {
                    "name": name,
                    "sense": "max" if each.maximise else "min",
                    "terms": {names[at]: float(value) for at, value in each.terms},
                    "constant": float(each.constant),
                    **each.settings,
                }
                for name, each in zip(objective_names, objectives, strict=True)
            ],
            "constraints": rows,
        }

    def refuse_unused_without_values(self) -> None:
        """Some tools leave an unused variable out, whereas here its bounds would make the whole model infeasible."""
        empty = {at for at, column in enumerate(self.columns) if _has_no_value(column)}
        if empty:
            empty -= {at for row in self.rows for at, _ in row.terms}
            empty -= {at for objective in self.objectives for at, _ in objective.terms}
        if empty:
            names = listed([str(self.columns[at].name) for at in sorted(empty)])
            detail = f"No value meets the bounds of {names}, which no row or objective uses."
            raise InputError(Fault(f"{detail} Remove such a variable, or correct its bounds."))

    def _without_solver_noise(self, names: Sequence[str]) -> list[Column]:
        """A variable that is fixed at an earlier solve's value carries its rounding, such as -1e-13 for 0."""
        columns, touched = list(self.columns), []
        for at, column in enumerate(columns):
            if column.lower and column.lower == column.upper and abs(column.lower) < INFINITE:
                clean = round(column.lower) if column.integer else 0
                if 0 < abs(column.lower - clean) <= (CERTIFIED if column.integer else ROUNDING):
                    columns[at] = column._replace(lower=clean, upper=clean)
                    touched += [] if column.integer else [names[at]]
        if touched:
            message = f"Variables that are fixed within {ROUNDING:g} of 0 were taken as 0: {listed(touched)}."
            self.warnings.append(Notice("ignored_input", message))
        return columns

    def _distinct(self, given: Sequence[str | None], prefix: str, kind: str) -> list[str]:
        names = distinct_names(given, prefix)
        if changed := [name for name, own in zip(names, given, strict=True) if own and name != own]:
            message = f"Some {kind} share a name, so the later ones are called {listed(changed)}."
            self.warnings.append(Notice("similar_names", message))
        return names

    def _drop_residues(self, rows: list[dict[str, Any]]) -> None:
        """A tool adds like terms in floats, where 0.1 + 0.2 - 0.3 is not zero, and its solvers drop what is left."""
        touched = []
        for row in rows:
            if residues := [name for name, value in row["terms"].items() if 0 < abs(value) <= TINY]:
                row["terms"].update(dict.fromkeys(residues, 0))
                touched.append(row["name"])
        if touched:
            message = f"Coefficients of {TINY:g} or less in size were taken as 0, in {listed(touched)}."
            self.warnings.append(Notice("ignored_input", message))


def distinct_names(given: Sequence[str | None], prefix: str = "x") -> list[str]:
    """A missing name is made from its position, and the second `make` becomes `make#2`."""
    names = with_defaults(given, prefix)
    taken = set(names)
    if len(taken) < len(names):
        seen: Counter[str] = Counter()
        for at, name in enumerate(names):
            seen[name] += 1
            if seen[name] > 1:
                while f"{name}#{seen[name]}" in taken:
                    seen[name] += 1
                names[at] = f"{name}#{seen[name]}"
    return names


def not_linear(what: str, name: str, why: str) -> InputError:
    return InputError(
        Fault(f"The {what} {quoted(name)} {why}. Only linear models, with or without integers, are read.")
    )


def _has_no_value(column: Column) -> bool:
    if column.lower is None or column.upper is None or max(-column.lower, column.upper) >= INFINITE:
        return False
    return column.lower > (floor(column.upper + CERTIFIED) + CERTIFIED if column.integer else column.upper)


def _sides(name: str, row: Row) -> dict[str, Any]:
    lower = -inf if row.lower is None or row.lower <= -INFINITE else float(row.lower)
    upper = inf if row.upper is None or row.upper >= INFINITE else float(row.upper)
    if lower == upper:
        return {"sense": "=", "rhs": upper}
    if lower == -inf:
        return {"sense": "<=", "rhs": upper}
    if upper == inf:
        return {"sense": ">=", "rhs": lower}
    if lower > upper:
        raise InputError(Fault(f"The row {quoted(name)} has a lower side ({lower:g}) above its upper ({upper:g})."))
    width = upper - lower
    # Measured from a vast upper side, the lower one would be lost in rounding.
    if isclose(upper - width, lower, rel_tol=1e-9, abs_tol=1e-9):
        return {"sense": "<=", "rhs": upper, "range": width}
    return {"sense": ">=", "rhs": lower, "range": width}
