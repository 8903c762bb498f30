"""What an engine takes and gives.

With n columns, variable j < n is column j and variable n + i is the activity of row i, between that row's bounds.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from solver_core.model.arrays import Array, Number, full, is_exact, is_finite
from solver_core.model.matrix import Matrix

Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "time_limit", "iteration_limit", "numerical_trouble"]


@dataclass(frozen=True, eq=False)
class Basis:
    basic: Array  # the variable that is basic in each row of the tableau
    at_upper: Array  # for every variable: whether, while nonbasic, it rests at its upper bound

    def grown_to(self, rows: int, columns: int) -> "Basis":
        """For a program with further rows and columns at its end. The new rows are basic."""
        old_rows = len(self.basic)
        old_columns = len(self.at_upper) - old_rows
        if (old_rows, old_columns) == (rows, columns):
            return self
        basic = np.where(self.basic < old_columns, self.basic, self.basic + columns - old_columns)
        at_upper = np.zeros(columns + rows, dtype=bool)
        at_upper[:old_columns], at_upper[columns : columns + old_rows] = np.split(self.at_upper, [old_columns])
        return Basis(np.concatenate([basic, np.arange(columns + old_rows, columns + rows)]), at_upper)


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise `cost·x + offset` with `row_lower ≤ matrix·x ≤ row_upper` and `lower ≤ x ≤ upper`."""

    matrix: Matrix
    cost: Array
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    integer: Array
    offset: Number = 0

    @property
    def exact(self) -> bool:
        return is_exact(self.cost)

    @cached_property
    def all_lower(self) -> Array:
        return np.concatenate([self.lower, self.row_lower])

    @cached_property
    def all_upper(self) -> Array:
        return np.concatenate([self.upper, self.row_upper])

    def with_integers_at(self, x: Array) -> "LinearProgram":
        lower, upper = np.where(self.integer, x, self.lower), np.where(self.integer, x, self.upper)
        return replace(self, lower=lower, upper=upper, integer=np.zeros_like(self.integer))

    def slack_basis(self) -> Basis:
        rows, columns = self.matrix.shape
        return Basis(np.arange(columns, columns + rows), np.zeros(columns + rows, dtype=bool))

    def at_upper(self, x: Array) -> Array:
        """Whether each variable of this plan is nearer to its upper bound than to its lower one."""
        values = np.concatenate([x, self.matrix.dot(x)])
        return self.all_upper - values < values - self.all_lower

    def resting_values(self, basis: Basis) -> Array:
        """Each nonbasic variable at the bound that the basis names, else at its other one, else 0. Basic ones are 0."""
        has_lower, has_upper = is_finite(self.all_lower), is_finite(self.all_upper)
        values = full(len(has_lower), 0, self.exact)
        values[has_lower] = self.all_lower[has_lower]
        high = has_upper & (basis.at_upper | ~has_lower)
        values[high] = self.all_upper[high]
        values[basis.basic] = full(len(basis.basic), 0, self.exact)
        return values


@dataclass(frozen=True, eq=False)
class Outcome:
    status: Status
    iterations: int
    x: Array | None = None  # when optimal; where the engine stands when unbounded or out of time
    duals: Array | None = None  # when optimal: y, such that the reduced costs are cost − matrixᵀ·y
    basis: Basis | None = None  # the last one, whatever the status
    bound: float | None = None  # of an integer search: no plan is better than this
    # When unbounded, a direction for the columns. When infeasible, the rows' multipliers, signed like duals.
    ray: Array | None = None


@dataclass(frozen=True, eq=False)
class Path:
    """The moves of one run of HiGHS, with an entry for each as `Recorder.step` describes it."""

    start: Basis
    end: Array  # the basic variables
    entering: Array
    leaving: Array
    to_upper: Array
    phases: Array
    objectives: Array  # of a perturbed program, and NaN where HiGHS had another objective

    @classmethod
    def staying_at(cls, start: Basis) -> "Path":
        return cls(start, start.basic, *(np.empty(0, kind) for kind in (np.int32, np.int32, bool, np.uint8, float)))


class InteriorPoint(NamedTuple):
    """Where an iteration of the interior point method has ended. The two objectives meet at the optimum."""

    objective: float
    dual_objective: float
    infeasibility: float  # of the plan, relative to the program's limits


class Recorder(Protocol):
    """Hears of every move. `objective` is the program's own at the new vertex, in either phase.

    Phase 1 is the search for a feasible vertex, and phase 2 for the best one.
    """

    is_watched: bool  # whether `count` is of any use

    def start(self, basis: Basis, phase: int, objective: float) -> None:
        """The own simplex begins at this basis. The recorder keeps it, so it must not change afterwards."""

    def step(self, entering: int, leaving: int, to_upper: bool, phase: int, objective: float) -> None:
        """`entering` takes the tableau row of `leaving`, which rests at the named bound. In a flip the two are one."""

    def follow(self, path: Path | None) -> None:
        """HiGHS has made these moves. None says that its log did not bear out its last basis."""

    def approach(self, point: InteriorPoint) -> None:
        """The interior point method has made an iteration."""

    def searched(self, value: float, bound: float) -> None:
        """An integer search has a plan of this value, and knows that none is below the bound. Both may be infinite."""

    def count(self, iterations: int) -> None:
        """An engine that reports no single steps has done this many on the present program."""


class Engine(Protocol):
    """Keeps its work on a matrix for as long as programs arrive with that same `Matrix` object."""

    needs_scaling: bool  # whether it judges numbers by their absolute size

    @property
    def careful(self) -> "Engine":
        """One that trades speed for accuracy, for a program whose answer has failed its certificate."""

    def solve(self, lp: LinearProgram, start: Basis | None, deadline: float, recorder: Recorder | None) -> Outcome:
        """Solve from `start`, if given, until `time.monotonic()` reaches `deadline`.

        No lower bound exceeds its upper bound. `start` may be infeasible and, after a change of matrix, singular.
        """
