"""Conditions on a plan that hold in some futures and fail in others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack, vstack

from solver_core.futures.inputs import NOT_OBSERVED
from solver_core.futures.random_model import NO_COLUMN, Kind, RandomModel
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.regions.region import NO_OWNER, Region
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
    def of_sums(cls, model: RandomModel, multipliers: Any, adjusted: Array) -> "ChanceRows":
        """Weighted sums of the problem's rows, with the adjustable variables at these values."""
        count = multipliers.shape[0]
        return cls(model, *_combined(model, multipliers, adjusted), np.full(count, NO_OWNER), np.ones(count, dtype=int))

    @classmethod
    def stacked(cls, parts: Sequence["ChanceRows"]) -> "ChanceRows":
        means, factors = vstack([each.means for each in parts], "csr"), vstack([each.factors for each in parts], "csr")
        owners, sides = np.concatenate([each.owners for each in parts]), np.concatenate([each.sides for each in parts])
        return cls(parts[0].model, means, factors, owners, sides)

    def __len__(self) -> int:
        return len(self.owners)

    def __add__(self, other: "ChanceRows") -> "ChanceRows":
        return self.stacked([self, other])

    def where(self, chosen: Array) -> "ChanceRows":
        return self.picked(np.flatnonzero(chosen))

    def picked(self, rows: Array) -> "ChanceRows":
        return ChanceRows(self.model, self.means[rows], self.factors[rows], self.owners[rows], self.sides[rows])

    @property
    def is_first(self) -> Array:
        """Says for each row whether no earlier one is the same."""
        both = hstack([self.means, self.factors], "csr")
        both.sort_indices()
        first: dict[tuple[bytes, bytes], int] = {}
        for row, (start, stop) in enumerate(pairwise(both.indptr.tolist())):
            first.setdefault(
                (both.indices[start:stop].tobytes(), both.data[start:stop].astype(np.float32).tobytes()), row
            )
        return np.isin(np.arange(len(self)), list(first.values()))

    @cached_property
    def columns(self) -> Array:
        """For each fuzzy number, its place in (x, 1)."""
        model = self.model
        return np.where((model.columns == NO_COLUMN) | model.on_adjustable, len(model.adjustable), model.columns)

    @cached_property
    def components(self) -> Components:
        return Factors(self.model.inputs).components(self.factors, self.columns, self.means.shape[1])

    @cached_property
    def is_plain(self) -> Array:
        """Says for each row whether it is affine in fuzzy inputs that are independent of each other."""
        inputs, uses = self.model.inputs, self._uses[:, : len(self.model.inputs)].tocoo()
        keys = np.unique(uses.row.astype(np.int64) * inputs.sources.count + inputs.sources.ties[uses.col])
        is_untied = np.bincount(keys // inputs.sources.count, minlength=len(self)) == self._uses.sum(axis=1)
        return is_untied & ~self.is_irregular

    @cached_property
    def is_irregular(self) -> Array:
        """Says for each row whether it has an observed input or a formula that is not affine."""
        inputs = self.model.inputs
        return self._uses @ np.append(inputs.observed != NOT_OBSERVED, np.ones(inputs.width - len(inputs))) > 0

    @cached_property
    def are_observed(self) -> bool:
        """Whether the observations are all that is uncertain in these rows."""
        inputs = self.model.inputs
        return bool((inputs.observed[(self._uses @ inputs.of_quantities).indices] != NOT_OBSERVED).all())

    @cached_property
    def _uses(self) -> Any:
        """A sparse matrix of (rows, quantities), which is true where the row has the quantity."""
        return self.factors.astype(bool) @ self.model.inputs.loads.astype(bool)

    def margins(self, plan: Array) -> Array:
        """How far each row's deviation may go before it fails, with an allowance for the plan's rounding."""
        point = np.append(plan, 1.0)
        return self.model.allowance(abs(self.means), point) - self.means @ point

    def failures(self, plan: Array, deviations: Array) -> Array:
        """By row and future, for the deviations (futures, fuzzy numbers)."""
        return self.loaded(plan) @ deviations.T > self.margins(plan)[:, None]

    def in_futures(self, inputs: Any) -> Any:
        """Each row's terms over (x, 1) in a future of its own, for affine rows and sparse (rows, inputs) deviations."""
        entries = self.factors.tocoo()
        loads = self.model.inputs.loads[entries.col][:, : inputs.shape[1]]
        return self._changed_by(entries, loads.multiply(inputs[entries.row]).sum(axis=1))

    def in_drawn_futures(self, shares: Array, futures: Array) -> Any:
        """The same for shares of (futures, sources), of which each row takes one."""
        entries = self.factors.tocoo()
        cells, places = np.unique(entries.col, return_inverse=True)
        return self._changed_by(entries, self.model.deviations_of(cells)(shares)[futures[entries.row], places])

    def _changed_by(self, entries: Any, deviations: Array) -> Any:
        """Each row's terms over (x, 1), with a deviation for each of the entries of `factors`."""
        places = entries.row, self.columns[entries.col]
        return self.means + csr_array((entries.data * deviations, places), shape=self.means.shape)

    def misses(self, terms: Any, plan: Array) -> Array:
        """Says for each line of sparse terms over (x, 1) whether it is above 0 by more than rounding."""
        point = np.append(plan, 1.0)
        return terms @ point > self.model.allowance(abs(terms), point)

    @property
    def names(self) -> list[str]:
        names = self.model.problem.constraints
        return [
            f"failure mode {at}" if owner == NO_OWNER else f"{names[owner]} (chance{', lower side' * (side < 0)})"
            for at, (owner, side) in enumerate(zip(self.owners.tolist(), self.sides.tolist(), strict=True))
        ]

    def imposed(self, region: Region, terms: Any) -> Region:
        """Gives the region with these rows, each at most 0 with these terms over (x, 1)."""
        if not len(self):
            return region
        entries, limits = terms[:, :-1].tocoo(), -terms[:, [-1]].toarray().ravel()
        values = entries.data * self.sides[entries.row]
        block = Matrix.from_entries((len(self), len(region.columns)), (entries.row, entries.col, values))
        return region.with_rows(self.names, block, self.sides.astype(np.int8), limits * self.sides, self.owners)

    def share_holding(self, plan: Array, futures: int, stream: int) -> float:
        sums_at, margins = self.model.sums_of(self.loaded(plan)), self.margins(plan)[:, None]
        blocks = self.model.shares(futures, stream, len(self))
        return sum(int((sums_at(shares) <= margins).all(axis=0).sum()) for shares in blocks) / futures

    def loaded(self, plan: Array) -> Any:
        """A sparse matrix of (rows, cells), which turns the cells' deviations into the rows' under this plan."""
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

    known = model.multipliers(np.where(model.adjustable, adjusted, 1))
    factors = multipliers @ model.by_row(Kind.TERM, known) - abs(multipliers) @ model.by_row(Kind.TOLERANCE, known)
    factors.eliminate_zeros()
    means.eliminate_zeros()
    return means, factors
