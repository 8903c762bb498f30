"""What the solves of many like problems share: their base's optimal bases, and HiGHS's loaded model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver_core.engines.interface import Basis, LinearProgram, Outcome
from solver_core.engines.known_basis import BasisFactors, KnownBasis
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.tolerances import RESOLUTION

_DUAL_TOLERANCE = 1e-7  # HiGHS's own, within which it has called the basis optimal


class KeptStart(dict[str, Basis]):
    """A warm start for many like problems in turn, on one thread. No answer depends on those before it."""

    def __init__(self, bases: Mapping[str, Basis], matrix: Matrix) -> None:
        super().__init__(bases)
        self.matrix = matrix  # of the region that the bases were found for
        self.live: Any = None  # HiGHS's model
        self._kept = {basis: _KeptBasis(matrix, basis) for basis in bases.values() if _fits(basis, matrix)}

    def optimum_at(self, start: Basis, lp: LinearProgram) -> Outcome | None:
        """If that is one of these bases, and is still optimal. It then needs no solver."""
        kept = self._kept.get(start) if lp.matrix is self.matrix else None
        if not kept or not (known := kept.priced_for(lp)):
            return None
        holds, plans = known.vertices(lp.row_lower[None], lp.row_upper[None])
        if not holds[0]:
            return None
        x = _without_dust(plans[0])
        return Outcome("optimal", 0, x, known.duals, Basis(start.basic, lp.at_upper(x)))


class _KeptBasis:
    def __init__(self, matrix: Matrix, basis: Basis) -> None:
        self._factors = BasisFactors(matrix, basis)
        self._last: tuple[LinearProgram, KnownBasis | None] | None = None

    def priced_for(self, lp: LinearProgram) -> KnownBasis | None:
        """None unless the basis is dual feasible under this program's costs and bounds."""
        if not self._last or not _differs_only_in_limits(lp, self._last[0]):
            self._last = lp, self._priced(lp)
        return self._last[1]

    def _priced(self, lp: LinearProgram) -> KnownBasis | None:
        factors, duals = self._factors, np.zeros(len(lp.row_lower))
        duals[factors.tight] = _without_dust(factors.solve(lp.cost[factors.columns], transposed=True))
        prices, x = lp.cost - lp.matrix.transposed_dot(duals), lp.resting_values(factors.basis)[: len(lp.cost)]
        is_settled = x == np.where(prices > 0, lp.lower, lp.upper)
        is_settled[factors.columns] = False
        is_feasible = (is_settled | (np.abs(prices) <= _DUAL_TOLERANCE)).all()
        return KnownBasis(lp, factors, x, duals) if is_feasible else None


def _fits(basis: Basis, matrix: Matrix) -> bool:
    return (len(basis.basic), len(basis.at_upper)) == (matrix.shape[0], sum(matrix.shape))


def _differs_only_in_limits(lp: LinearProgram, other: LinearProgram) -> bool:
    return all((getattr(lp, name) == getattr(other, name)).all() for name in ("cost", "lower", "upper"))


def _without_dust(values: Array) -> Array:
    """As HiGHS gives them, with true zeros."""
    return np.where(np.abs(values) > RESOLUTION, values, 0.0)
