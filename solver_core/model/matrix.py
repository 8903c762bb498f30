"""A sparse matrix of floats or fractions. scipy's cannot hold fractions, and takes long to import."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solver_core.model.arrays import Array, full, is_exact, sum_by

_LEAST_REMEMBERED_ENTRIES = 1000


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

    @classmethod
    def empty(cls, exact: bool) -> "Matrix":
        return cls.from_dense(full((0, 0), 0, exact))

    @property
    def entries(self) -> tuple[Array, Array, Array]:
        return self.rows, self.columns, self.values

    def dot(self, x: Array) -> Array:
        return self._remembered("dot", x, lambda: self._by_row(np.add, self.values * x[self._column_places]))

    def transposed_dot(self, y: Array) -> Array:
        def product() -> Array:
            return sum_by(self._column_places, self.values * y.repeat(self._row_lengths), self.shape[1])

        return self._remembered("transposed_dot", y, product)

    def _remembered(self, kind: str, vector: Array, product: Callable[[], Array]) -> Array:
        """Checking, recording and describing an answer all ask for the same products, so the last ones are kept."""
        if vector.dtype != float or len(self.values) < _LEAST_REMEMBERED_ENTRIES:
            return product()
        key, last = vector.tobytes(), self._last_products.get(kind)
        if last is None or last[0] != key:
            last = self._last_products[kind] = key, product()
        return last[1].copy()

    @cached_property
    def _last_products(self) -> dict[str, tuple[bytes, Array]]:
        return {}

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
    def size_range(self) -> tuple[float, float]:
        """The least and the largest size of an entry that is not zero."""
        sizes = self.magnitudes.values[self.values != 0]
        return sizes.min(initial=np.inf), sizes.max(initial=0)

    @cached_property
    def largest_in_row(self) -> Array:
        return self._by_row(np.maximum, self.magnitudes.values)

    @cached_property
    def largest_in_column(self) -> Array:
        largest = full(self.shape[1], 0, is_exact(self.values))
        np.maximum.at(largest, self._column_places, self.magnitudes.values)
        return largest

    @cached_property
    def row_starts(self) -> Array:
        return self.rows.searchsorted(np.arange(self.shape[0] + 1, dtype=self.rows.dtype)).astype(np.int32)

    @cached_property
    def _row_lengths(self) -> Array:
        return (self.row_starts[1:] - self.row_starts[:-1]).astype(np.intp)

    @cached_property
    def _column_places(self) -> Array:
        """numpy converts any narrower index on every use."""
        return self.columns.astype(np.intp)

    def _by_row(self, combine: np.ufunc, terms: Array) -> Array:
        totals, filled = full(self.shape[0], 0, is_exact(terms)), self._row_lengths.nonzero()[0]
        totals[filled] = combine.reduceat(terms, self.row_starts[filled])
        return totals

    @cached_property
    def csr(self) -> Any:
        from scipy.sparse import csr_array

        # scipy sorts indices in place, which would scramble arrays that other matrices share.
        return csr_array((self.values, self.columns, self.row_starts), shape=self.shape, copy=True)
