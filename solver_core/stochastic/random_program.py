"""A linear program at its mean numbers, with the terms by which a future changes it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver_core.engines.interface import LinearProgram
from solver_core.futures.random_model import Kind, RandomModel
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix

OBJECTIVE = -1  # in place of a term's row


class Terms(NamedTuple):
    """Each adds `factor × its cell's deviation × its column` to its row. One with no column is a constant."""

    cells: Array
    rows: Array
    columns: Array
    factors: Array

    def where(self, marks: Array) -> "Terms":
        return Terms(*(each[marks] for each in self))

    def joined(self, other: "Terms") -> "Terms":
        return Terms(*map(np.append, self, other))

    def changes(self, deviations: Array) -> Array:
        """Gives (futures, terms) for (futures, cells)."""
        return deviations[:, self.cells] * self.factors


@dataclass(frozen=True, eq=False)
class RandomProgram:
    """It minimises a loss, so a profit is negated. The matrix has an entry for every term with a row and a column."""

    lp: LinearProgram
    terms: Terms

    @classmethod
    def of(cls, model: RandomModel, weights: Array) -> "RandomProgram":
        """Has the problem's rows and columns. `weights` add its objectives up to one loss."""
        problem, is_cost = model.problem, model.kinds == Kind.COST
        lp = LinearProgram(
            Matrix(model.matrix.shape, problem.entry_rows, problem.entry_columns, model.coefficients),
            weights @ model.costs,
            problem.lower.astype(float),
            problem.upper.astype(float),
            model.rhs + model.below,
            model.rhs + model.above,
            problem.integer,
            float(weights @ model.constants),
        )
        factors = model.signs * np.where(is_cost, weights[model.owners * is_cost], 1.0)
        terms = Terms(np.arange(len(factors)), np.where(is_cost, OBJECTIVE, model.owners), model.columns, factors)
        return cls(lp, terms.where((model.kinds != Kind.TOLERANCE) & (factors != 0)))

    def with_columns(self, lower: Array, upper: Array, cost: Array) -> "RandomProgram":
        return replace(self, lp=widened(self.lp, lower, upper, cost))

    def with_rows(self, block: Matrix, lower: Array, upper: Array) -> "RandomProgram":
        return replace(self, lp=with_rows(self.lp, block, lower, upper))


def widened(lp: LinearProgram, lower: Array, upper: Array, cost: Array) -> LinearProgram:
    """With further columns that are in no row."""
    height, width = lp.matrix.shape
    return replace(
        lp,
        matrix=replace(lp.matrix, shape=(height, width + len(cost))),
        cost=np.append(lp.cost, cost),
        lower=np.append(lp.lower, lower),
        upper=np.append(lp.upper, upper),
        integer=np.append(lp.integer, np.zeros(len(cost), dtype=bool)),
    )


def with_rows(lp: LinearProgram, block: Matrix, lower: Array, upper: Array) -> LinearProgram:
    height, width = lp.matrix.shape
    added = block.rows + height, block.columns, block.values
    matrix = Matrix.from_entries((height + len(lower), width), lp.matrix.entries, added)
    return replace(
        lp, matrix=matrix, row_lower=np.append(lp.row_lower, lower), row_upper=np.append(lp.row_upper, upper)
    )
