"""A sparse matrix of floats or fractions. scipy's cannot hold fractions, and takes long to import."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solver_core.arrays import Array, full, is_exact, sum_by


@dataclass(frozen=True, eq=False)
class Matrix:
    """Entries in order of their row, with at most one for each place. An entry may be zero."""

    shape: tuple[int, int]
    rows: Array
    columns: Array
    values: Array

    @classmethod
    def from_entries(cls, shape: tuple[int, int], *parts: tuple[Array, Array, Array]) -> "Matrix":
        """From any number of (rows, columns, values), in any order."""
        rows, columns, values = (np.concatenate(pieces) for pieces in zip(*parts, strict=True))
        order = np.argsort(rows, kind="stable")
        return cls(shape, rows[order].astype(np.int32), columns[order].astype(np.int32), values[order])

    @classmethod
    def from_dense(cls, table: Array) -> "Matrix":
        rows, columns = np.nonzero(table)
        return cls.from_entries(table.shape, (rows, columns, table[rows, columns]))

    @property
    def entries(self) -> tuple[Array, Array, Array]:
        return self.rows, self.columns, self.values

    def dot(self, x: Array) -> Array:
        return sum_by(self.rows, self.values * x[self.columns], self.shape[0])

    def transposed_dot(self, y: Array) -> Array:
        return sum_by(self.columns, self.values * y[self.rows], self.shape[1])

    def select(self, rows: Array, columns: Array) -> "Matrix":
        """The given distinct rows and columns, in the given order."""
        new_row, new_column = np.full(self.shape[0], -1), np.full(self.shape[1], -1)
        new_row[rows], new_column[columns] = np.arange(len(rows)), np.arange(len(columns))
        at_row, at_column = new_row[self.rows], new_column[self.columns]
        kept = (at_row >= 0) & (at_column >= 0)
        return Matrix.from_entries((len(rows), len(columns)), (at_row[kept], at_column[kept], self.values[kept]))

    def dense(self) -> Array:
        table = full(self.shape, 0, is_exact(self.values))
        table[self.rows, self.columns] = self.values
        return table

    @cached_property
    def magnitudes(self) -> "Matrix":
        return Matrix(self.shape, self.rows, self.columns, np.abs(self.values))

    @cached_property
    def largest_in_row(self) -> Array:
        largest = full(self.shape[0], 0, is_exact(self.values))
        np.maximum.at(largest, self.rows, self.magnitudes.values)
        return largest

    @cached_property
    def row_starts(self) -> Array:
        return np.searchsorted(self.rows, np.arange(self.shape[0] + 1)).astype(np.int32)

    @cached_property
    def csr(self) -> Any:
        from scipy.sparse import csr_array

        # scipy sorts indices in place, which would scramble arrays that other matrices share.
        return csr_array((self.values, self.columns, self.row_starts), shape=self.shape, copy=True)
