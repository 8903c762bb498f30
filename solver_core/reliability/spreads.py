"""How a chance row's standard deviation grows with the plan, in terms that an LP can hold.

It is the length of the vector of the row's loads. A small model gets a column for it, held up by tangents to each
part, so that a plan can gain by spreading its bets. A large one gets the tangent at the last plan.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack, vstack

from solver_core.model.arrays import Array
from solver_core.reliability.chance_rows import ChanceRows
from solver_core.reliability.tails import Tails

_MOST_PARTS_WITH_TANGENTS = 600
# Tangents touch at shares that are powers of this, which leaves an error of about 0.1 %.
_RATIO = 1.1
_STEPS_BETWEEN_FIRST_TANGENTS, _MOST_STEPS = 7, 60


class Spreads:
    def __init__(self, rows: ChanceRows) -> None:
        problem, self._parts, self._count = rows.model.problem, rows.components, len(rows)
        loads = self._parts.loads[:, :-1]
        self._varies = abs(loads) @ ((problem.lower != 0) | (problem.upper != 0)) > 0
        self.rows = np.unique(self._parts.rows[self._varies])  # whose standard deviation depends on the plan
        self._is_curved = self._varies.sum() <= _MOST_PARTS_WITH_TANGENTS
        rises, falls = (problem.upper > 0).astype(float), (problem.lower < 0).astype(float)
        constants = self._parts.loads[:, [-1]].toarray().ravel()
        self._signs = {
            1: (loads.maximum(0) @ rises - loads.minimum(0) @ falls > 0) | (constants > 0),
            -1: (loads.maximum(0) @ falls - loads.minimum(0) @ rises > 0) | (constants < 0),
        }
        # What a row has that no variable changes is one more part, of this size.
        self._steady = np.sqrt(np.bincount(self._parts.rows, np.where(self._varies, 0, constants**2), self._count))
        self._tangents: set[tuple[int, int, int]] = set()  # part, sign, step; a row's steady part is -1 - row
        if self._is_curved:
            self._add_first_tangents()

    def touch(self, tails: Tails) -> bool:
        """Makes the model exact at this plan, and says whether that changed it."""
        if not self._is_curved:
            return False
        before = len(self._tangents)
        steady = self._steady[self.rows] / np.where(tails.deviations > 0, tails.deviations, 1)[self.rows]
        parts, shares = (
            np.append(np.flatnonzero(self._varies), -1 - self.rows),
            np.append(tails.shares[self._varies], steady),
        )
        felt = np.abs(shares) > _RATIO**-_MOST_STEPS
        steps = np.round(-np.log(np.abs(shares[felt])) / np.log(_RATIO)).astype(int)
        self._tangents.update(
            zip(parts[felt].tolist(), np.sign(shares[felt]).astype(int).tolist(), steps.tolist(), strict=True)
        )
        return len(self._tangents) > before

    def linear_terms(self, tails: Tails, plan: Array) -> tuple[Any, Any]:
        """Over (x, 1, own columns): each chance row's standard deviation, and the rows that must be at most 0."""
        width = len(plan) + 1
        if self._is_curved and len(self.rows):
            return self._cones(tails, width)
        parts = self._parts
        used = self._varies & (tails.shares != 0)
        typical = np.sqrt(
            np.bincount(parts.rows, used * tails.shares**2, self._count)
            / np.bincount(parts.rows, used, self._count).clip(1)
        )
        # An unused variable would else look free of risk.
        slopes = np.where(
            self._varies & ~used,
            np.where(typical > 0, typical, 1)[parts.rows] * np.where(self._signs[1], 1, -1),
            tails.shares,
        )
        by_row = csr_array((slopes, (parts.rows, np.arange(len(slopes)))), shape=(self._count, len(slopes)))
        return by_row @ parts.loads, csr_array((0, width))

    def _add_first_tangents(self) -> None:
        counts = np.bincount(self._parts.rows[self._varies], minlength=self._count) + (self._steady > 0)
        last = np.where(counts > 1, np.log(2 * np.sqrt(counts.clip(1))) / np.log(_RATIO), 0).astype(int)
        starts = [
            (part, sign, self._parts.rows[part])
            for sign, able in self._signs.items()
            for part in np.flatnonzero(able & self._varies).tolist()
        ]
        starts += [(-1 - row, 1, row) for row in self.rows.tolist() if self._steady[row]]
        for part, sign, row in starts:
            self._tangents.update((part, sign, step) for step in range(0, last[row] + 1, _STEPS_BETWEEN_FIRST_TANGENTS))

    def _cones(self, tails: Tails, width: int) -> tuple[Any, Any]:
        """`Σ w ≤ σ` with `w ≥ load² / σ` for each part, whose tangent at the share g is `2g·load − g²σ`."""
        parts, signs, steps = np.array(sorted(self._tangents)).T
        shares, count = signs * _RATIO ** -steps.astype(float), len(self.rows)
        distinct, own = np.unique(parts, return_inverse=True)
        steady = csr_array(
            (self._steady[::-1], (np.arange(self._count), np.full(self._count, width - 1))), shape=(self._count, width)
        )
        loads, owners = (
            vstack([self._parts.loads, steady], "csr"),
            np.append(self._parts.rows, np.arange(self._count)[::-1]),
        )
        cone_of = self.rows.searchsorted(owners[distinct])

        def picks(values: Array, columns: Array, size: int) -> Any:
            return csr_array((values, (np.arange(len(values)), columns)), shape=(len(values), size))

        tangents = hstack(
            [
                diags_array(2 * shares) @ loads[parts],
                picks(-(shares**2), cone_of[own], count),
                picks(-np.ones(len(own)), own, len(distinct)),
            ]
        )
        sums = hstack(
            [csr_array((count, width)), -diags_array(np.ones(count)), picks(np.ones(len(distinct)), cone_of, count).T]
        )
        constant = np.ones(self._count, dtype=bool)
        constant[self.rows] = False
        places = np.where(constant, width - 1, width + np.cumsum(~constant) - 1)
        return picks(np.where(constant, tails.deviations, 1), places, sums.shape[1]), vstack([tangents, sums], "csr")
