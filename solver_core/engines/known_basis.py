"""An optimal basis, tried on many right-hand sides at once.

While only the rows' limits change, a basis stays dual feasible. So wherever its vertex is feasible it is optimal, and
no solver is needed. Stochastic programming calls this bunching.
"""

from functools import cached_property
from typing import Any

import numpy as np

from solver_core.engines.interface import Basis, LinearProgram
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.tolerances import ROUNDING

_MOST_DENSE_ROWS = 64  # up to here an inverse is quicker than sparse factors, and needs no scipy


class KnownBasis:
    """`x` and `duals` are the optimum that `basis` gave for one right-hand side. The program's numbers are near 1."""

    def __init__(self, lp: LinearProgram, basis: Basis, x: Array, duals: Array) -> None:
        self._lp, self.duals = lp, duals
        width = len(x)
        is_basic = np.zeros(len(basis.at_upper), dtype=bool)
        is_basic[basis.basic] = True
        self._columns, self._loose = np.flatnonzero(is_basic[:width]), np.flatnonzero(is_basic[width:])
        self._tight = np.flatnonzero(~is_basic[width:])
        # An equation rests at both limits. Should they part, its dual says which one it must follow.
        self._at_upper = np.where(duals != 0, duals < 0, basis.at_upper[width:])[self._tight, None]
        self._resting = np.where(is_basic[:width], 0.0, x)
        self._resting_activities = lp.matrix.dot(self._resting)[:, None]

    @cached_property
    def _matrix(self) -> Any:
        """Of the basic columns, with the tight rows first."""
        matrix = self._lp.matrix.select(np.concatenate([self._tight, self._loose]), self._columns)
        return matrix.dense() if matrix.shape[0] <= _MOST_DENSE_ROWS else matrix.csr

    @cached_property
    def _solve(self) -> Any:
        return _solver_for(self._lp.matrix.select(self._tight, self._columns))

    def vertices(self, row_lower: Array, row_upper: Array) -> tuple[Array, Array]:
        """Whether the basis is optimal for each line of these limits, and the plans of those for which it is."""
        lp, count = self._lp, len(self._tight)
        lower, upper = row_lower.T - self._resting_activities, row_upper.T - self._resting_activities
        targets = np.where(self._at_upper, upper[self._tight], lower[self._tight])
        holds = np.isfinite(targets).all(axis=0)
        targets[:, ~holds] = 0
        basic = self._solve(targets)
        holds &= _within(basic, lp.lower[self._columns, None], lp.upper[self._columns, None])
        kept = np.flatnonzero(holds)
        activities = self._matrix @ basic[:, kept]
        # The tight rows are checked too, so that the factors of a nearly singular basis are never trusted.
        holds[kept] = (
            _within(activities[:count], targets[:, kept], targets[:, kept])
            & _within(activities[:count], lower[self._tight][:, kept], upper[self._tight][:, kept])
            & _within(activities[count:], lower[self._loose][:, kept], upper[self._loose][:, kept])
        )
        plans = np.tile(self._resting, (int(holds.sum()), 1))
        plans[:, self._columns] = basic[:, holds].T
        return holds, plans


def _within(values: Array, lower: Array, upper: Array) -> Array:
    return np.asarray(((values >= lower - ROUNDING) & (values <= upper + ROUNDING)).all(axis=0))


def _solver_for(square: Matrix) -> Any:
    """A singular matrix gives NaN, which lies within no bounds."""
    try:
        if square.shape[0] <= _MOST_DENSE_ROWS:
            return np.linalg.inv(square.dense()).__matmul__
        from scipy.sparse.linalg import splu

        return splu(square.csr.tocsc(), relax=1, panel_size=1).solve
    except (np.linalg.LinAlgError, RuntimeError):
        return lambda right: np.full_like(right, np.nan)
