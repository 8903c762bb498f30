"""What the solves of many like problems share: their base's optimal bases, and HiGHS's loaded model."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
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
        self._optimum: _KeptOptimum | None = None
        self._is_learning = False

    @contextmanager
    def learning(self) -> Iterator[None]:
        """The base itself is to be solved inside this. Its optimum is then tried on every later problem."""
        self._is_learning = True
        try:
            yield
        finally:
            self._is_learning = False

    def hear(self, start: Basis, lp: LinearProgram, outcome: Outcome) -> None:
        """HiGHS's answer from this start."""
        is_wanted = self._is_learning and lp.matrix is self.matrix and not outcome.iterations
        if is_wanted and outcome.x is not None and outcome.duals is not None:
            self._optimum = _KeptOptimum(lp, start, outcome.x, outcome.duals)

    def optimum_at(self, start: Basis, lp: LinearProgram) -> Outcome | None:
        """If that is the base's optimal basis, and is still optimal. It then needs no solver."""
        kept = self._optimum
        return kept.outcome_for(lp) if kept and start is kept.basis and lp.matrix is self.matrix else None


class _KeptOptimum:
    """A number that a change leaves alone keeps HiGHS's own digits, so that it takes no room in a stored scenario."""

    def __init__(self, lp: LinearProgram, basis: Basis, x: Array, duals: Array) -> None:
        self.basis, self._factors, self._x, self._duals = basis, BasisFactors(lp.matrix, basis), x, duals
        self._own_duals = self._solved_duals(lp)
        self._last = lp, self._priced(lp)
        self._own_x = self._vertex(lp)

    def outcome_for(self, lp: LinearProgram) -> Outcome | None:
        if self._own_x is None:
            return None
        if not _differs_only_in_limits(lp, self._last[0]):
            self._last = lp, self._priced(lp)
        if (known := self._last[1]) is None or (x := self._vertex(lp)) is None:
            return None
        x = _in_known_digits(x, self._own_x, self._x)
        return Outcome("optimal", 0, x, known.duals, Basis(self.basis.basic, lp.at_upper(x)))

    def _vertex(self, lp: LinearProgram) -> Array | None:
        """None unless it is feasible."""
        if (known := self._last[1]) is None:
            return None
        holds, plans = known.vertices(lp.row_lower[None], lp.row_upper[None])
        return plans[0] if holds[0] else None

    def _solved_duals(self, lp: LinearProgram) -> Array:
        duals = np.zeros(len(lp.row_lower))
        duals[self._factors.tight] = self._factors.solve(lp.cost[self._factors.columns], transposed=True)
        return duals

    def _priced(self, lp: LinearProgram) -> KnownBasis | None:
        """None unless the basis is dual feasible under this program's costs and bounds."""
        duals = self._solved_duals(lp)
        if not np.isfinite(duals).all():
            return None
        duals = _in_known_digits(duals, self._own_duals, self._duals)
        prices, x = lp.cost - lp.matrix.transposed_dot(duals), lp.resting_values(self.basis)[: len(lp.cost)]
        is_settled = x == np.where(prices > 0, lp.lower, lp.upper)
        is_settled[self._factors.columns] = False
        is_feasible = (is_settled | (np.abs(prices) <= _DUAL_TOLERANCE)).all()
        return KnownBasis(lp, self._factors, x, duals) if is_feasible else None


def _differs_only_in_limits(lp: LinearProgram, other: LinearProgram) -> bool:
    return all((getattr(lp, name) == getattr(other, name)).all() for name in ("cost", "lower", "upper"))


def _in_known_digits(values: Array, before: Array, known: Array) -> Array:
    """Those that only rounding tells from what they were `before` are the `known` ones, and dust is a true zero."""
    sizes = np.abs(values)
    return np.where(np.abs(values - before) <= RESOLUTION * sizes, known, np.where(sizes > RESOLUTION, values, 0.0))
