"""Makes true zeros of what rounding has left of them.

A residual is a share of its own terms, so a row whose only term is 1e-17 would seem wholly broken. No answer rests on
these guesses being right: every plan and dual that comes of them is checked against the data afterwards.
"""

import numpy as np

from solver_core.engines.interface import Basis, LinearProgram
from solver_core.engines.scaling import Units
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.tolerances import CERTIFIED, NOISE, RESOLUTION, ROUNDING


def clean_plan(lp: LinearProgram, units: Units, x: Array, basis: Basis | None, share: float = NOISE) -> Array:
    """Within its bounds, too. A value is noise if it is below that share of every tight row."""
    x = np.minimum(np.maximum(x, lp.lower), lp.upper)
    for bounds in (lp.lower, lp.upper):
        x = np.where(np.abs(x - bounds) <= RESOLUTION * np.abs(x), bounds, x)
    suspects = _faint(x / units.columns)
    if not suspects.any():
        return x
    suspects &= (lp.lower <= 0) & (lp.upper >= 0) & (x != lp.lower) & (x != lp.upper) & ~lp.integer
    matrix, activities = lp.matrix, lp.matrix.dot(x)
    nearer = np.where(activities - lp.row_lower < lp.row_upper - activities, lp.row_lower, lp.row_upper)
    limits = np.abs(nearer)
    if basis:
        limits[basis.basic[basis.basic >= len(x)] - len(x)] = np.inf
    terms = np.abs(matrix.values * x[matrix.columns])
    return np.where(_unfounded(suspects, matrix.columns, matrix.rows, terms, limits, share), 0.0, x)


def clean_duals(lp: LinearProgram, units: Units, duals: Array, basis: Basis | None) -> Array:
    suspects = _faint(duals * units.rows)
    if not suspects.any():
        return duals
    matrix, costs = lp.matrix, np.abs(lp.cost)
    if basis:
        basic, costs = basis.basic[basis.basic < len(costs)], np.full(len(costs), np.inf)
        costs[basic] = np.abs(lp.cost[basic])
    terms = np.abs(matrix.values * duals[matrix.rows])
    return np.where(_unfounded(suspects, matrix.rows, matrix.columns, terms, costs, 10 * NOISE), 0.0, duals)


def clean_widths(matrix: Matrix, widths: Array, limit_widths: Array) -> Array:
    """Of a fuzzy plan's columns, and then of its rows' slacks. A real one counts in some row, beside its limit's."""
    suspects = _faint(widths)
    if not suspects.any():
        return widths
    rows, first_slack = np.arange(matrix.shape[0]), matrix.shape[1]
    values, sums = np.append(matrix.columns, first_slack + rows), np.append(matrix.rows, rows)
    terms = np.append(matrix.magnitudes.values * widths[matrix.columns], widths[first_slack:])
    return np.where(_unfounded(suspects, values, sums, terms, limit_widths, ROUNDING), 0.0, widths)


def _faint(scaled: Array) -> Array:
    sizes = np.abs(scaled)
    return (sizes < CERTIFIED * sizes.max(initial=0)) & (sizes > 0)


def _unfounded(suspects: Array, values: Array, sums: Array, terms: Array, totals: Array, share: float) -> Array:
    """The suspect values that count for nothing in any sum, beside its total and the terms that are beyond doubt.

    Each of the `terms` belongs to one of the `values` and one of the `sums`.
    """
    doubted = suspects[values]
    sure = totals + np.bincount(sums, terms * ~doubted, len(totals))
    values, sums, terms = values[doubted], sums[doubted], terms[doubted]
    while (counts := (terms > share * sure[sums]) & (sure[sums] > 0)).any():
        suspects[values[counts]] = False
        doubted = suspects[values]
        sure += np.bincount(sums, terms * ~doubted, len(totals))
        values, sums, terms = values[doubted], sums[doubted], terms[doubted]
    return suspects
