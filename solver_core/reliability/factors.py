"""A row's deviation as a sum of independent parts, which is how the search's regions see it.

That is exact for independent inputs and affine formulas. Otherwise it has the right variance, near enough, and the
search measures each plan on the true futures.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack

from solver_core.futures.inputs import NOT_OBSERVED, Inputs
from solver_core.futures.lines import Lines
from solver_core.futures.sources import NO_GROUP
from solver_core.futures.trapezoids import Trapezoids, means_of
from solver_core.model.arrays import Array

_TRIANGLE = 6**0.5 * np.array([-1.0, 0, 0, 1])  # of variance 1
_NEGLIGIBLE_VARIANCE = 1e-4
_MOST_COMMON_FACTORS = 8


class Components(NamedTuple):
    """The independent parts of the rows' deviations: each is `loads·(x, 1)` times a shape of variance 1."""

    rows: Array  # ascending
    sources: Array  # parts with the same one move together
    loads: Any  # sparse, (components, variables + 1)
    shapes: Array  # (components, 4)


class Factors:
    """The *terms* of a model are its inputs and what their slopes leave over of each nonlinear operation."""

    def __init__(self, inputs: Inputs) -> None:
        count, spreads, sources = len(inputs), inputs.spreads, inputs.sources
        explained = inputs.slopes @ diags_array(spreads[:count])
        left = (spreads**2 - explained.power(2).sum(axis=1))[count:]
        left = np.where(left > _NEGLIGIBLE_VARIANCE * spreads[count:] ** 2, left, 0)
        rest = eye_array(inputs.width, len(left), k=-count) @ diags_array(np.sqrt(left)) if len(left) else None
        # (cells, terms), for terms of variance 1
        self._terms = (inputs.loads @ (explained if rest is None else hstack([explained, rest], "csr"))).tocsr()
        self._terms.eliminate_zeros()

        own_shapes = inputs.points / np.where(spreads[:count] > 0, spreads[:count], 1)[:, None]
        self._shapes = np.vstack([own_shapes, np.tile(_TRIANGLE, (len(left), 1))])
        self._signs = np.append(np.where(sources.is_reversed, -1.0, 1.0), np.ones(len(left)))
        self._sources = np.append(sources.own, sources.count + np.arange(len(left)))
        # A family's terms are correlated, but do not move as one.
        self._families = np.append(sources.common, np.full(len(left), NO_GROUP))
        mixed = np.flatnonzero(sources.common != NO_GROUP)
        terms, factors, weights = mixed, sources.common[mixed], np.sqrt(sources.correlations[mixed])
        self._width = sources.count + len(left)
        if inputs.lines is not None:
            observed = np.flatnonzero(inputs.observed != NOT_OBSERVED)
            self._shapes[observed] = _nearest_triangles(inputs.lines, inputs.observed[observed])
            self._sources[observed], self._families[observed] = observed, inputs.line_source
            common = _principal_components(inputs.lines, inputs.observed[observed])
            terms, weights = np.append(terms, observed.repeat(common.shape[1])), np.append(weights, common)
            factors = np.append(factors, np.tile(self._width + np.arange(common.shape[1]), len(observed)))
            self._width += common.shape[1]
        self._common = csr_array((weights, (terms, factors)), shape=(inputs.width, self._width))

    def components(self, factors: Any, columns: Array, width: int) -> Components:
        """For sparse `factors` of (rows, cells), where each cell multiplies one of `width` columns."""
        entries = factors.tocoo()
        by_term = self._terms[entries.col].tocoo()
        rows, columns, terms = entries.row[by_term.row], columns[entries.col[by_term.row]], by_term.col
        values = entries.data[by_term.row] * by_term.data * self._signs[terms]
        sources = self._sources[terms]
        if self._common.nnz:
            # A term that is the only one of its family in a row stays whole, and so keeps its true shape.
            split = np.flatnonzero(self._has_kin(rows, terms))
            shared = self._common[terms[split]].tocoo()
            origins = split[shared.row]
            added = values[origins] * shared.data
            values[split] *= np.sqrt((1 - self._common.power(2).sum(axis=1)).clip(0))[terms[split]]
            rows, columns, terms = (np.append(each, each[origins]) for each in (rows, columns, terms))
            sources, values = np.append(sources, shared.col), np.append(values, added)
        # Terms that move as one count as one of the first one's shape, which is exact if they all have it.
        keys = rows.astype(np.int64) * self._width + sources
        _, first, component = np.unique(keys, return_index=True, return_inverse=True)
        loads = csr_array((values, (component, columns)), shape=(len(first), width))
        shapes = self._shapes[terms[first]]
        shapes = np.where(self._signs[terms[first], None] < 0, -shapes[:, ::-1], shapes)
        return Components(rows[first], sources[first], loads, shapes)

    def _has_kin(self, rows: Array, terms: Array) -> Array:
        """Says for each entry whether its row has another term of its family."""
        _, kin = np.unique(rows.astype(np.int64) * (self._width + 1) + self._families[terms] + 1, return_inverse=True)
        some = np.zeros(len(terms), dtype=int)
        some[kin] = terms
        return (np.bincount(kin, terms != some[kin], len(terms)) > 0)[kin] & (self._families[terms] != NO_GROUP)


def _standardised(lines: Lines, columns: Array) -> Array:
    return lines.deviations[:, columns] / np.where(lines.spreads > 0, lines.spreads, 1)[columns]


def _nearest_triangles(lines: Lines, columns: Array) -> Array:
    """Of mean 0 and variance 1, and as skewed as each column is, as far as a triangle can be."""
    peaks = np.linspace(0, 1, 101)
    points = np.column_stack([np.zeros(101), peaks, peaks, np.ones(101)])
    points -= means_of(points)[:, None]
    points /= np.sqrt(Trapezoids(points).moment(2))[:, None]
    skews = lines.weights @ _standardised(lines, columns) ** 3
    return points[np.abs(Trapezoids(points).moment(3) - skews[:, None]).argmin(axis=1)]


def _principal_components(lines: Lines, columns: Array) -> Array:
    """(columns, factors): the loads that explain most of the columns' correlations."""
    scaled = _standardised(lines, columns) * np.sqrt(lines.weights)[:, None]
    _, sizes, directions = np.linalg.svd(scaled, full_matrices=False)
    kept = np.flatnonzero(sizes**2 > _NEGLIGIBLE_VARIANCE)[:_MOST_COMMON_FACTORS]
    return directions[kept].T * sizes[kept]
