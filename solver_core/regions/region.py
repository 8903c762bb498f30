"""A crisp feasible region whose rows and columns know their names, and the criteria optimised over it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from solver_core.engines.interface import LinearProgram
from solver_core.model import fuzzy
from solver_core.model.arrays import Array, Number, full, is_exact, is_finite, numbers, sum_by
from solver_core.model.matrix import Matrix
from solver_core.model.problem import AT_LEAST, AT_MOST, EQUAL, Problem
from solver_core.model.tolerances import NOISE, ROUNDING, allowed

# The owner of a row or column that a method adds for its own workings.
NO_OWNER = -1


@dataclass(frozen=True, eq=False)
class Criterion:
    """What one LP optimises. The fuzzy forms, where it has them, are what its tableau shows."""

    name: str
    sign: int  # 1 to minimise, -1 to maximise
    costs: Array
    constant: Number = 0
    fuzzy_costs: Array | None = None
    fuzzy_constant: Array | None = None

    @cached_property
    def points(self) -> Array:
        return fuzzy.crisp(self.costs) if self.fuzzy_costs is None else self.fuzzy_costs

    @property
    def constant_points(self) -> Array:
        if self.fuzzy_constant is None:
            return full(4, self.constant, is_exact(self.costs))
        return self.fuzzy_constant

    def value(self, x: Array) -> Number:
        return self.costs @ x[: len(self.costs)] + self.constant

    def size_at(self, x: Array) -> Number:
        """Of the terms that depend on the plan."""
        return np.abs(self.costs) @ np.abs(x[: len(self.costs)])

    def rounding_at(self, *plans: Array) -> Number:
        """Values of these plans that differ by no more than this are the same, if they are taken with no constant."""
        return 0 if is_exact(self.costs) else ROUNDING * max(map(self.size_at, plans), default=0)

    def loss(self, x: Array) -> Number:
        """The value with no constant, which could swamp a difference, and turned so that lower is better."""
        return self.sign * (self.costs @ x[: len(self.costs)])

    def is_worse(self, x: Array, than: Array, tolerance: float) -> bool:
        """By more than that share of its terms."""
        margin = allowed(tolerance, is_exact(self.costs)) * max(self.size_at(x), self.size_at(than))
        return bool(self.loss(x) - self.loss(than) > margin)

    def fuzzy_value(self, x: Array) -> Array:
        return fuzzy.combine(x[: len(self.costs)], self.points) + self.constant_points

    def ranked(self) -> "Criterion":
        return replace(self, fuzzy_costs=None, fuzzy_constant=None)

    def widened(self, columns: int) -> "Criterion":
        """For a region with more columns, which cost nothing."""
        if columns == len(self.costs):
            return self
        zeros = full(columns - len(self.costs), 0, is_exact(self.costs))
        points = None if self.fuzzy_costs is None else np.concatenate([self.fuzzy_costs, fuzzy.crisp(zeros)])
        return replace(self, costs=np.concatenate([self.costs, zeros]), fuzzy_costs=points)


def weighted_sum(name: str, sign: int, criteria: Sequence[Criterion], weights: Sequence[Number]) -> Criterion:
    """In the direction `sign`; a criterion that pulls the other way is negated."""
    terms = [(weight * sign * part.sign, part) for weight, part in zip(weights, criteria, strict=True)]
    costs = np.array([factor * part.costs for factor, part in terms])
    total = costs.sum(axis=0)
    if not is_exact(total):  # What cancellation leaves would pass for a cost in very small units.
        total[np.abs(total) <= NOISE * np.abs(costs).sum(axis=0)] = 0
    return Criterion(
        name,
        sign,
        total,
        sum(factor * part.constant for factor, part in terms),
        np.sum([fuzzy.scaled(part.points, factor) for factor, part in terms], axis=0),
        np.sum([fuzzy.scaled(part.constant_points, factor) for factor, part in terms], axis=0),
    )


@dataclass(frozen=True, eq=False)
class Region:
    matrix: Matrix
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    integer: Array
    columns: Sequence[str]
    rows: Sequence[str]
    # A tableau measures each slack from `rhs`, in the direction of `senses`, however the bounds were narrowed since.
    senses: Array
    rhs: Array
    # The problem's variable behind each column, and its constraint behind each row.
    # Past the constraints come the objectives, which own the rows that hold their goals.
    column_owners: Array
    row_owners: Array
    # For a fuzzy plan: each fuzzy right-hand side less its rank.
    rhs_spreads: Array | None = None
    # How far each of the first rows may be missed. Any after those are hard.
    soft: Array | None = None

    @classmethod
    def of(cls, problem: Problem, coefficients: Array, rhs: Array) -> "Region":
        """The problem's rows and bounds, with these crisp numbers for its fuzzy ones."""
        shape = len(problem.constraints), len(problem.variables)
        return cls(
            Matrix(shape, problem.entry_rows, problem.entry_columns, coefficients),
            problem.lower,
            problem.upper,
            *row_bounds(problem.senses, rhs, problem.ranges),
            problem.integer,
            problem.variables,
            problem.constraints,
            problem.senses,
            rhs,
            np.arange(shape[1]),
            np.arange(shape[0]),
        )

    @property
    def exact(self) -> bool:
        return is_exact(self.lower)

    @property
    def two_sided(self) -> Array:
        return is_finite(self.row_lower) & is_finite(self.row_upper)

    @property
    def tolerances(self) -> Array:
        """How far each row may be missed; 0 for a hard one."""
        given = full(0, 0, self.exact) if self.soft is None else self.soft
        return np.concatenate([given, full(len(self.rows) - len(given), 0, self.exact)])

    def duals_by_constraint(self, duals: Array, constraints: int) -> Array:
        """For each of the problem's constraints, the sum of the duals of the rows that it owns."""
        owned = (self.row_owners >= 0) & (self.row_owners < constraints)
        return sum_by(self.row_owners[owned], duals[owned], constraints)

    def program(self, cost: Array | None = None, offset: Number = 0) -> LinearProgram:
        cost = full(len(self.columns), 0, self.exact) if cost is None else cost
        bounds = self.lower, self.upper, self.row_lower, self.row_upper
        return LinearProgram(self.matrix, cost, *bounds, self.integer, offset)

    def without_integers(self) -> "Region":
        return replace(self, integer=np.zeros_like(self.integer))

    def select(self, rows: Array, columns: Array) -> "Region":
        by_row = {name: getattr(self, name)[rows] for name in ("row_lower", "row_upper", "senses", "rhs", "row_owners")}
        by_column = {name: getattr(self, name)[columns] for name in ("lower", "upper", "integer", "column_owners")}
        row_names, column_names = (
            [self.rows[row] for row in rows.tolist()],
            [self.columns[column] for column in columns],
        )
        by_row["soft"] = self.tolerances[rows]
        return Region(self.matrix.select(rows, columns), columns=column_names, rows=row_names, **by_row, **by_column)

    def with_rows(self, names: Sequence[str], block: Matrix, senses: Array, rhs: Array, owners: Array) -> "Region":
        count = len(self.rows)
        row_lower, row_upper = row_bounds(senses, rhs, full(len(names), inf, self.exact))
        spreads = self.rhs_spreads
        return replace(
            self,
            matrix=Matrix.from_entries(
                (count + len(names), len(self.columns)),
                self.matrix.entries,
                (block.rows + count, block.columns, block.values),
            ),
            row_lower=np.concatenate([self.row_lower, row_lower]),
            row_upper=np.concatenate([self.row_upper, row_upper]),
            rows=[*self.rows, *names],
            senses=np.concatenate([self.senses, senses]),
            rhs=np.concatenate([self.rhs, rhs]),
            row_owners=np.concatenate([self.row_owners, owners]),
            rhs_spreads=None if spreads is None else np.concatenate([spreads, full((len(names), 4), 0, self.exact)]),
        )

    def with_columns(self, names: Sequence[str], block: Matrix, lower: Number, upper: Number) -> "Region":
        count, added = len(self.columns), len(names)
        return replace(
            self,
            matrix=Matrix.from_entries(
                (len(self.rows), count + added), self.matrix.entries, (block.rows, block.columns + count, block.values)
            ),
            lower=np.concatenate([self.lower, full(added, lower, self.exact)]),
            upper=np.concatenate([self.upper, full(added, upper, self.exact)]),
            integer=np.concatenate([self.integer, np.zeros(added, dtype=bool)]),
            columns=[*self.columns, *names],
            column_owners=np.concatenate([self.column_owners, np.full(added, NO_OWNER)]),
        )

    def no_worse_than(
        self, criteria: Sequence[Criterion], limits: Sequence[Number], owners: Sequence[int] | None = None
    ) -> "Region":
        """With a last row for each criterion, which keeps its value at its limit or better."""
        losses = [part.sign * (limit - part.constant) for part, limit in zip(criteria, limits, strict=True)]
        return self.losing_at_most(criteria, losses, owners)

    def losing_at_most(
        self, criteria: Sequence[Criterion], losses: Sequence[Number], owners: Sequence[int] | None = None
    ) -> "Region":
        """The same with the limits as `Criterion.loss` gives them."""
        return self.with_rows(
            [f"{criterion.name} (limit)" for criterion in criteria],
            Matrix.from_dense(np.stack([criterion.widened(len(self.columns)).costs for criterion in criteria])),
            np.array([AT_MOST if criterion.sign > 0 else AT_LEAST for criterion in criteria], dtype=np.int8),
            numbers([part.sign * loss for part, loss in zip(criteria, losses, strict=True)], self.exact),
            np.full(len(criteria), NO_OWNER) if owners is None else np.array(owners),
        )

    def with_lower_sides_apart(self, split: Array, source: "Region | None" = None) -> "Region":
        """The `split` rows keep their upper side. Their lower side, here or in `source`, becomes a last row."""
        rows, source = np.flatnonzero(split), source or self
        if not len(rows):
            return self
        upper_sides = replace(
            self,
            row_lower=np.where(split, -inf, self.row_lower),
            senses=np.where(split, AT_MOST, self.senses).astype(np.int8),
            rhs=np.where(split, self.row_upper, self.rhs),
        )
        both = upper_sides.with_rows(
            [f"{self.rows[row]} (lower side)" for row in rows.tolist()],
            source.matrix.select(rows, np.arange(len(self.columns))),
            np.full(len(rows), AT_LEAST, dtype=np.int8),
            source.row_lower[rows],
            self.row_owners[rows],
        )
        return replace(both, soft=np.concatenate([self.tolerances, self.tolerances[rows]]))


def row_bounds(senses: Array, rhs: Array, ranges: Array) -> tuple[Array, Array]:
    width = np.where(senses == EQUAL, 0, ranges)
    return np.where(senses == AT_MOST, rhs - width, rhs), np.where(senses == AT_LEAST, rhs + width, rhs)
