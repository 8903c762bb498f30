"""Conditions on a plan that hold in some futures and fail in others."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack, vstack

from solver_core.futures.random_model import NO_COLUMN, Kind, RandomModel
from solver_core.model.arrays import Array
from solver_core.regions.region import NO_OWNER
from solver_core.reliability.factors import Components, Factors


@dataclass(frozen=True, eq=False)
class ChanceRows:
    """Each holds where its excess is at most 0. That is `means·(x, 1)`, plus `factors` times the numbers' deviations,
    each times its variable if that is not adjustable."""

    model: RandomModel
    means: Any  # sparse, (rows, variables + 1)
    factors: Any  # sparse, (rows, fuzzy numbers)
    owners: Array  # the problem's row, where it is a side of just one
    sides: Array  # 1 for that row's upper side, and -1 for its lower

    @classmethod
    def of_rows(cls, model: RandomModel, chosen: Array) -> "ChanceRows":
        """Each side of these rows, which have no adjustable variable."""
        upper, lower = (np.flatnonzero(chosen & np.isfinite(side)) for side in (model.above, model.below))
        owners, sides = np.append(upper, lower), np.repeat([1, -1], [len(upper), len(lower)])
        multipliers = csr_array(
            (sides.astype(float), (np.arange(len(owners)), owners)), shape=(len(owners), len(chosen))
        )
        return cls(model, *_combined(model, multipliers, np.zeros(len(model.adjustable))), owners, sides)

    @classmethod
    def of_sum(cls, model: RandomModel, multipliers: Array, adjusted: Array) -> "ChanceRows":
        """A weighted sum of the problem's rows, with the adjustable variables at these values."""
        return cls(
            model, *_combined(model, csr_array(multipliers[None]), adjusted), np.array([NO_OWNER]), np.array([1])
        )

    def __len__(self) -> int:
        return len(self.owners)

    def __add__(self, other: "ChanceRows") -> "ChanceRows":
        means, factors = vstack([self.means, other.means], "csr"), vstack([self.factors, other.factors], "csr")
        return ChanceRows(
            self.model, means, factors, np.append(self.owners, other.owners), np.append(self.sides, other.sides)
        )

    @cached_property
    def columns(self) -> Array:
        """For each fuzzy number, its place in (x, 1)."""
        model = self.model
        return np.where((model.columns == NO_COLUMN) | model.on_adjustable, len(model.adjustable), model.columns)

    @cached_property
    def components(self) -> Components:
        return Factors(self.model.inputs).components(self.factors, self.columns, self.means.shape[1])

    def margins(self, plan: Array) -> Array:
        """How far each row's deviation may go before it fails, with an allowance for the plan's rounding."""
        point = np.append(plan, 1.0)
        return self.model.allowance(abs(self.means), point) - self.means @ point

    def failures(self, plan: Array, deviations: Array) -> Array:
        """By row and future, for the deviations (futures, fuzzy numbers)."""
        return self._loaded(plan) @ deviations.T > self.margins(plan)[:, None]

    def share_holding(self, plan: Array, futures: int, stream: int) -> float:
        sums_at, margins = self.model.sums_of(self._loaded(plan)), self.margins(plan)[:, None]
        blocks = self.model.shares(futures, stream, len(self))
        return sum(int((sums_at(shares) <= margins).all(axis=0).sum()) for shares in blocks) / futures

    def _loaded(self, plan: Array) -> Any:
        loaded = self.factors.copy()
        loaded.data *= np.append(plan, 1.0)[self.columns[loaded.indices]]
        return loaded


def _combined(model: RandomModel, multipliers: Any, adjusted: Array) -> tuple[Any, Any]:
    """A positive multiplier takes its row's upper side, and a negative one the lower."""
    upward, downward = multipliers.maximum(0), multipliers.minimum(0)
    above, below = (np.where(np.isfinite(side), side, 0) for side in (model.above, model.below))
    terms = multipliers @ model.matrix
    limits = multipliers @ model.rhs + upward @ (above + model.tolerances) + downward @ (below - model.tolerances)
    constants = terms @ np.where(model.adjustable, adjusted, 0) - limits
    means = hstack([terms @ diags_array(1.0 - model.adjustable), csr_array(constants[:, None])], "csr")

    def by_row(kind: Kind, values: Array) -> Any:
        numbers = np.flatnonzero(model.kinds == kind)
        return csr_array((values[numbers], (model.owners[numbers], numbers)), shape=(len(model.rhs), len(model.points)))

    known = model.multipliers(np.where(model.adjustable, adjusted, 1))
    factors = multipliers @ by_row(Kind.TERM, known) - abs(multipliers) @ by_row(Kind.TOLERANCE, known)
    factors.eliminate_zeros()
    means.eliminate_zeros()
    return means, factors
