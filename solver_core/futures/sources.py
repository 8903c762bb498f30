"""The independent random sources behind a future, and the percentile at which they put each uncertain input."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from solver_core.model.arrays import Array
from solver_core.model.errors import Fault, InputError, pointer_to

NO_GROUP = -1
_NEAREST_TO_AN_END = 1e-16  # A share of exactly 0 or 1 has no normal quantile.


class Sources:
    """Each source is uniform between 0 and 1. Input i has source i to itself, unless it is tied to others.

    Inputs that move as one all read the first one's source. Correlated ones mix their own with one that is common to
    their group, by a Gaussian copula. A reversed input is low when its group is high. A turned one reads its
    source from the other end, which changes nothing but the futures that a seed gives.
    """

    def __init__(self, groups: Array, correlations: Sequence[float], is_reversed: Array, is_turned: Array) -> None:
        self.count = len(groups)
        self.own, self.common = np.arange(self.count), np.full(self.count, NO_GROUP)
        self.correlations, self.is_reversed = np.zeros(self.count), is_turned.copy()
        for group, correlation in enumerate(correlations):
            members = np.flatnonzero(groups == group)
            if correlation < 0 and len(members) != 2:
                detail = f"A negative correlation needs exactly two uncertain numbers, but this has {len(members):,}."
                raise InputError(Fault(detail, pointer_to("options", "together", group, "correlation")))
            if len(members) < 2 or correlation == 0:
                continue
            self.is_reversed[members] = is_reversed[members] ^ is_reversed[members[0]] ^ is_turned[members[0]]
            self.is_reversed[members[1]] ^= correlation < 0
            if abs(correlation) == 1:
                self.own[members] = members[0]
            else:
                self.common[members], self.correlations[members] = self.count, abs(correlation)
                self.count += 1

    @property
    def ties(self) -> Array:
        """For each input, a source that it has in common with exactly those inputs that it depends on."""
        return np.where(self.common == NO_GROUP, self.own, self.common)

    def of_inputs(self) -> Any:
        """A sparse matrix of (inputs, sources), which is true where the input depends on the source."""
        mixed = np.flatnonzero(self.common != NO_GROUP)
        places = np.append(np.arange(len(self.own)), mixed), np.append(self.own, self.common[mixed])
        return csr_array((np.ones(len(places[0]), dtype=bool), places), shape=(len(self.own), self.count))


class Percentiles:
    """Turns blocks of (futures, sources) into blocks of (futures, chosen inputs)."""

    def __init__(self, sources: Sources, chosen: Array) -> None:
        self._own = sources.own[chosen]
        self._reversed = np.flatnonzero(sources.is_reversed[chosen])
        self._is_all = np.array_equal(self._own, np.arange(sources.count)) and not len(self._reversed)
        self._mixed = np.flatnonzero(sources.common[chosen] != NO_GROUP)
        self._commons, self._common_of = np.unique(sources.common[chosen[self._mixed]], return_inverse=True)
        correlations = sources.correlations[chosen[self._mixed]]
        self._weights = np.sqrt(1 - correlations), np.sqrt(correlations)

    def __call__(self, shares: Array) -> Array:
        if self._is_all:
            return shares
        found = shares.take(self._own, axis=1)
        if len(self._mixed):
            from scipy.special import ndtr, ndtri

            own, common = (
                ndtri(each.clip(_NEAREST_TO_AN_END, 1 - _NEAREST_TO_AN_END))
                for each in (found[:, self._mixed], shares[:, self._commons])
            )
            found[:, self._mixed] = ndtr(self._weights[0] * own + self._weights[1] * common[:, self._common_of])
        if len(self._reversed):
            found[:, self._reversed] = 1 - found[:, self._reversed]
        return found
