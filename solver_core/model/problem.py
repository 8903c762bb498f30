"""A fuzzy linear program, as every reader gives it and every method takes it.

A fuzzy number is four ascending points along an array's last axis. Arrays are shared and never changed.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from solver_core.model.arrays import Array, Number, full, is_exact, numbers, to_fraction
from solver_core.model.errors import Notice
from solver_core.model.fuzzy import crisp
from solver_core.model.parameters import Parameters
from solver_core.model.sheet_model import SheetModel, positions_by_name

AT_MOST, EQUAL, AT_LEAST = 1, 0, -1


# The rules by which a fuzzy row can be asked to hold, each at a level from 0 to 1.
RULE_NAMES = ("necessity", "possibility", "credibility", "feasibility")


class RowLevel(NamedTuple):
    rule: str  # one of RULE_NAMES
    level: Number


class Sides(NamedTuple):
    """What a reader moved across a row's sign. Fuzzy subtraction does not undo addition, so a fuzzy plan must know."""

    right: frozenset[str]  # variables written on the right; their coefficients were negated
    left_constant: Array | None = None  # (4,), written on the left; it was subtracted from the right-hand side


@dataclass(frozen=True, eq=False)
class Objective:
    """A setting that the user left out is None, so that a method can tell what it ignores."""

    name: str
    sense: Literal["max", "min"]
    width: int  # the number of variables
    columns: Array  # of the costs that were written, each at most once
    points: Array  # (columns, 4)
    constant: Array  # (4,)
    priority: int | None = None
    weight: Number | None = None
    slip: Number | None = None
    best: Number | None = None
    worst: Number | None = None
    necessity: Number | None = None
    turned: frozenset[str] = frozenset()  # see Problem.turned

    @property
    def costs(self) -> Array:
        """(variables, 4), made anew on each use: many objectives over many variables would fill the memory."""
        costs = full((self.width, 4), 0, is_exact(self.constant))
        costs[self.columns] = self.points
        return costs

    def with_costs(self, columns: Array, points: Array) -> "Objective":
        """With these costs in place of any that it had for the same variables."""
        merged, first = np.unique(np.concatenate([columns, self.columns]), return_index=True)
        return replace(self, columns=merged, points=np.concatenate([points, self.points])[first])

    @property
    def sign(self) -> int:
        """The factor that turns this objective into one to minimise."""
        return -1 if self.sense == "max" else 1


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    variables: Sequence[str]
    lower: Array  # -inf where there is no bound
    upper: Array  # inf where there is no bound
    integer: Array  # booleans
    objectives: Sequence[Objective]
    constraints: Sequence[str]
    senses: Array  # int8: AT_MOST, EQUAL or AT_LEAST
    rhs: Array  # (constraints, 4)
    ranges: Array  # how far the other side of an inequality lies from rhs; inf where it has none, and for EQUAL
    tolerances: Array  # 0 for a hard row; the mean of a fuzzy one's points
    entry_rows: Array  # int32, ascending
    entry_columns: Array  # int32, each at most once in a row
    coefficients: Array  # (entries, 4)
    name: str | None = None
    method: str = "auto"
    options: Mapping[str, Any] = field(default_factory=dict)  # as the user gave them; `prepare` checks them
    warnings: Sequence[Notice] = ()
    # How the input wrote its fuzzy numbers and widened its crisp ones, so that a scenario's are read alike.
    notation: str = "points"
    # For "costs" by variable, "rhs" and "matrix" by row: relative widths down and up, then absolute ones.
    uncertainty: Mapping[str, Array] = field(default_factory=dict)
    exact_reading: "ExactReading | None" = None
    # Where a crisp number replaced a fuzzy one: gives the problem as its present option `keep_spreads` would have it.
    # It is a record with a call, never a closure, so that a problem pickles.
    respread: Callable[["Problem"], "Problem"] | None = None
    # Each by the name of its row, for the rows that have one.
    fuzzy_tolerances: Mapping[str, Array] = field(default_factory=dict)
    row_levels: Mapping[str, RowLevel] = field(default_factory=dict)
    sides: Mapping[str, Sides] = field(default_factory=dict)
    # The fuzzy numbers that fall where their sign and side say that they rise with their group, or the reverse, as in
    # `10 - (1, 2, 3)`. Each is a variable's name, or None for the right-hand side.
    turned: Mapping[str, frozenset[str | None]] = field(default_factory=dict)
    # The arrays above hold each formula's four points, so whatever draws no futures can ignore this.
    parameters: Parameters | None = None
    workbook: SheetModel | None = None  # what was understood, if it is a model that Solver saved

    def __repr__(self) -> str:
        sizes = f"{len(self.objectives)} objectives, {len(self.constraints)} rows, {len(self.variables)} variables"
        return f"<Problem {self.name or 'without a name'}: {sizes}>"

    @property
    def exact(self) -> bool:
        return is_exact(self.lower)

    @cached_property
    def column_of(self) -> Mapping[str, int]:
        return positions_by_name(self.variables)

    @cached_property
    def row_of(self) -> Mapping[str, int]:
        return positions_by_name(self.constraints)

    @cached_property
    def tolerance_points(self) -> Array:
        """(constraints, 4)"""
        points = crisp(self.tolerances)
        for name, given in self.fuzzy_tolerances.items():
            points[self.row_of[name]] = numbers(given, self.exact)
        return points

    def as_written(self) -> "Problem":
        """For writing out again: in fractions where the input can be read so, which keeps 1/3 as 1/3."""
        return self.in_fractions() if self.exact_reading else self

    def with_exact_reading(self, read: Callable[[], "Problem"]) -> "Problem":
        """`read` gives this very problem in fractions. It must pickle, as a partial of a function does."""
        return replace(self, exact_reading=ExactReading(replace(self, exact_reading=None), read))

    def in_fractions(self) -> "Problem":
        """What is still as it was read comes from the input. A field that has been changed since is converted."""
        if self.exact:
            return self
        if not (reading := self.exact_reading):
            return replace(self, **_converted(self, _NUMBER_FIELDS, {}))
        exact, names = reading.read(), [each.name for each in fields(self) if each.name not in _OWN_FIELDS]
        kept = {name: getattr(exact, name) for name in names if getattr(self, name) is getattr(reading.as_read, name)}
        changed = [name for name in _NUMBER_FIELDS if name not in kept]
        written = dict(_paired_numbers(reading.as_read, exact)) if changed else {}
        return replace(self, **kept, **_converted(self, changed, written), exact_reading=None)


@dataclass(frozen=True, eq=False)
class ExactReading:
    """The way to read a problem's input again into fractions, since a float has forgotten that it was "1/3"."""

    as_read: Problem
    read: Callable[[], Problem]


_ARRAY_FIELDS = ("lower", "upper", "rhs", "ranges", "tolerances", "coefficients")
_NUMBER_FIELDS = (*_ARRAY_FIELDS, "objectives", "uncertainty", "parameters")
_OWN_FIELDS = ("name", "method", "options", "warnings", "exact_reading")
_SETTINGS = ("weight", "slip", "best", "worst", "necessity")


def _paired_numbers(floats: Problem, exact: Problem) -> Iterator[tuple[float, Number]]:
    pairs = [(getattr(floats, name), getattr(exact, name)) for name in _ARRAY_FIELDS]
    for own, other in zip(floats.objectives, exact.objectives, strict=True):
        pairs += [(own.costs, other.costs), (own.constant, other.constant)]
    for near, written in pairs:
        if near.shape == written.shape:
            yield from zip(near.flat, written.flat, strict=True)


def _converted(problem: Problem, names: Sequence[str], written: Mapping[float, Number]) -> dict[str, Any]:
    """These fields in fractions. `written` gives those that the input's floats stand for."""

    def exact(values: Any) -> Any:
        return np.frompyfunc(lambda value: to_fraction(written.get(value, value)), 1, 1)(values)

    def objective(each: Objective) -> Objective:
        given = {name: getattr(each, name) for name in ("points", "constant", *_SETTINGS)}
        return replace(each, **{name: exact(value) for name, value in given.items() if value is not None})

    def parameters(own: Parameters) -> Parameters:
        formulas = replace(own.formulas, constants=exact(own.formulas.constants))
        return replace(own, points=exact(own.points), formulas=formulas)

    ways: dict[str, Callable[[Any], Any]] = {
        "objectives": lambda objectives: list(map(objective, objectives)),
        "uncertainty": lambda tables: {part: exact(widths) for part, widths in tables.items()},
        "parameters": lambda own: own and parameters(own),
    }
    return {name: ways.get(name, exact)(getattr(problem, name)) for name in names}
