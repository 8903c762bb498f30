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


class BasisFactors:
    """Of the tight rows and the basic columns. Singular ones give NaN, which lies within no bounds."""

    def __init__(self, matrix: Matrix, basis: Basis) -> None:
        self.basis, self._matrix, width = basis, matrix, matrix.shape[1]
        is_basic = np.zeros(len(basis.at_upper), dtype=bool)
        is_basic[basis.basic] = True
        self.columns, self.loose = np.flatnonzero(is_basic[:width]), np.flatnonzero(is_basic[width:])
        self.tight = np.flatnonzero(~is_basic[width:])

    @cached_property
    def basic_columns(self) -> Any:
        """With the tight rows first."""
        matrix = self._matrix.select(np.concatenate([self.tight, self.loose]), self.columns)
        return matrix.dense() if matrix.shape[0] <= _MOST_DENSE_ROWS else matrix.csr

    def solve(self, right: Array, transposed: bool = False) -> Array:
        if isinstance(factors := self._factors, np.ndarray):
            return (factors.T if transposed else factors) @ right
        return np.full_like(right, np.nan) if factors is None else factors.solve(right, "T" if transposed else "N")

    @cached_property
    def _factors(self) -> Any:
        square = self._matrix.select(self.tight, self.columns)
        try:
            if square.shape[0] <= _MOST_DENSE_ROWS:
                return np.linalg.inv(square.dense())
            from scipy.sparse.linalg import splu

            return splu(square.csr.tocsc(), relax=1, panel_size=1)
        except (np.linalg.LinAlgError, RuntimeError):
            return None


class KnownBasis:
    """`duals` are the basis's optimal ones, and `x` has its nonbasic columns' values. The numbers are near 1."""

    def __init__(self, lp: LinearProgram, factors: BasisFactors, x: Array, duals: Array) -> None:
        self._factors, self.duals = factors, duals
        self._lower, self._upper = lp.lower[factors.columns, None], lp.upper[factors.columns, None]
        # An equation rests at both limits. Should they part, its dual says which one it must follow.
        at_upper = np.where(np.abs(duals) > ROUNDING, duals < 0, factors.basis.at_upper[len(x) :])
        self._at_upper = at_upper[factors.tight, None]
        self._resting = x.copy()
        self._resting[factors.columns] = 0
        self._resting_activities = lp.matrix.dot(self._resting)[:, None]

    def vertices(self, row_lower: Array, row_upper: Array) -> tuple[Array, Array]:
        """Whether the basis is optimal for each line of these limits, and the plans of those for which it is."""
        factors, count = self._factors, len(self._factors.tight)
        lower, upper = row_lower.T - self._resting_activities, row_upper.T - self._resting_activities
        tight_lower, tight_upper = lower[factors.tight], upper[factors.tight]
        targets = np.where(self._at_upper, tight_upper, tight_lower)
        holds = np.isfinite(targets).all(axis=0)
        targets[:, ~holds] = 0
        basic = factors.solve(targets)
        holds &= _within(basic, self._lower, self._upper) & _within(targets, tight_lower, tight_upper)
        if len(kept := np.flatnonzero(holds)):
            activities, targets = factors.basic_columns @ basic[:, kept], targets[:, kept]
            # The tight rows are checked too, so that the factors of a nearly singular basis are never trusted.
            holds[kept] = _within(activities[:count], targets, targets) & _within(
                activities[count:], lower[factors.loose][:, kept], upper[factors.loose][:, kept]
            )
        plans = np.tile(self._resting, (int(holds.sum()), 1))
        plans[:, factors.columns] = basic[:, holds].T
        return holds, plans


def _within(values: Array, lower: Array, upper: Array) -> Array:
    return np.asarray(((values >= lower - ROUNDING) & (values <= upper + ROUNDING)).all(axis=0))
