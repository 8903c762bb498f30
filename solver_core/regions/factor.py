"""Solves with a square matrix: by its inverse where it is small or exact, else by sparse LU."""

from collections.abc import Iterator

import numpy as np

from solver_core.model import fuzzy
from solver_core.model.arrays import Array, full, is_exact, numbers
from solver_core.model.matrix import Matrix

_MOST_DENSE_ROWS = 64
_LEAST_MATCHED_ROWS = 1000  # below it, a matching takes longer than it saves
_BLOCK_CELLS = 2**16
_LEAST_PIVOT = 0.1  # as a share of the largest in its column


class Factor:
    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._inverse: Array | None = None
        if is_exact(matrix.values):
            self._inverse = _exact_inverse(matrix.dense())
        elif matrix.shape[0] <= _MOST_DENSE_ROWS:
            self._inverse = np.linalg.inv(matrix.dense())
        else:
            from scipy.sparse.linalg import splu

            # SuperLU prefers pivots on the diagonal. With no zero there, its factors can be a third of the size.
            self._order = _matched_rows(matrix) if matrix.shape[0] > _LEAST_MATCHED_ROWS else np.arange(matrix.shape[0])
            self._places = np.argsort(self._order)
            self._lu = splu(matrix.csr[self._order].tocsc(), relax=1, panel_size=1, diag_pivot_thresh=_LEAST_PIVOT)

    def solve(self, right: Array) -> Array:
        return self._lu.solve(right[self._order]) if self._inverse is None else self._inverse @ right

    def solve_transposed(self, right: Array) -> Array:
        return self._lu.solve(right, trans="T")[self._places] if self._inverse is None else self._inverse.T @ right

    def solve_fuzzy(self, right: Array, below: Matrix | None = None) -> Array:
        """The inverse times a vector of fuzzy numbers, in fuzzy arithmetic, without ever holding a large inverse.

        The rows `below` times the inverse follow it, as further rows of the inverse.
        """
        below = below or self._matrix.select(np.arange(0), np.arange(self._matrix.shape[1]))
        if self._inverse is not None:
            further = full(below.shape, 0, is_exact(right))
            np.add.at(further, below.rows, below.values[:, None] * self._inverse[below.columns])
            return fuzzy.combine(np.concatenate([self._inverse, further]), right)
        # The midpoints of support and core go through the inverse, and their half-widths through its magnitudes.
        middles = self.solve((right[:, :2] + right[:, :1:-1]) / 2)
        middles = np.concatenate([middles, below.csr @ middles])
        widths = self._through_magnitudes((right[:, :1:-1] - right[:, :2]) / 2, below)
        return np.sort(np.hstack([middles - widths, middles + widths]))

    def blocks(self, count: int) -> Iterator[slice]:
        """Slices of `count` right-hand sides, each few enough to solve at once in the cache."""
        width = max(8, _BLOCK_CELLS // max(1, self._matrix.shape[0]))
        return (slice(start, min(start + width, count)) for start in range(0, count, width))

    def _through_magnitudes(self, widths: Array, below: Matrix) -> Array:
        """`|inverse| @ widths`. Rows in unconnected parts of the matrix cannot cancel, so they share one solve."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        matrix, size = self._matrix, self._matrix.shape[0]
        heads = np.concatenate([matrix.rows, below.rows + 2 * size])
        tails, count = np.concatenate([matrix.columns, below.columns]) + size, 2 * size + below.shape[0]
        links = coo_array((np.ones(len(heads)), (heads, tails)), shape=(count, count))
        _, parts = connected_components(links, directed=False)
        rows = np.flatnonzero(widths[:, 0])
        rows = rows[np.argsort(parts[rows], kind="stable")]
        turns = np.arange(len(rows)) - np.searchsorted(parts[rows], parts[rows])

        result = np.zeros((size + below.shape[0], 2))
        for side in np.flatnonzero(widths.any(axis=0)):
            for block in self.blocks(turns.max() + 1):
                taken = (turns >= block.start) & (turns < block.stop)
                right = np.zeros((size, block.stop - block.start), order="F")
                right[self._places[rows[taken]], turns[taken] - block.start] = widths[rows[taken], side]
                solved = self._lu.solve(right)
                result[size:, side] += np.abs(below.csr @ solved).sum(axis=1)
                result[:size, side] += np.abs(solved).sum(axis=1)
        return result


def _matched_rows(matrix: Matrix) -> Array:
    """For each column, a row of its own in which it has an entry.

    This is a largest flow by Dinic's method, whose work is bounded. scipy's `maximum_bipartite_matching` can take
    minutes on a banded matrix of a few thousand rows.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    size = matrix.shape[0]
    every, source, sink = np.arange(size), 2 * size, 2 * size + 1
    tails = np.concatenate([matrix.rows, every + size, np.full(size, source)], dtype=np.int32)
    heads = np.concatenate([matrix.columns + size, np.full(size, sink), every], dtype=np.int32)
    arcs = csr_array((np.ones(len(tails), np.int32), (tails, heads)), shape=(sink + 1, sink + 1))
    flow = maximum_flow(arcs, source, sink, method="dinic").flow[:size].tocoo()
    rows, columns = flow.row[flow.data > 0], flow.col[flow.data > 0]
    return rows[np.argsort(columns)] if len(rows) == size else every


def _exact_inverse(table: Array) -> Array:
    size = len(table)
    work = np.hstack([table, numbers(np.eye(size, dtype=int), exact=True)])
    for column in range(size):
        pivot = column + np.flatnonzero(work[column:, column])[0]
        work[[column, pivot]] = work[[pivot, column]]
        used = np.flatnonzero(work[column])
        work[column, used] /= work[column, column]
        for row in np.flatnonzero(work[:, column]):
            if row != column:
                work[row, used] -= work[row, column] * work[column, used]
    return work[:, size:] if size else full((0, 0), 0, exact=True)
