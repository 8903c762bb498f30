"""Observations as futures: a future takes one whole line, by its weight."""

from collections.abc import Callable
from math import gcd

import numpy as np

from solver_core.model.arrays import Array
from solver_core.model.parameters import Observations

_GOLDEN_SECTION = 0.381966
_ROUNDING = 1e-9


class Lines:
    """The lines lie side by side between 0 and 1, each as wide as its weight, so that one share picks a line."""

    def __init__(self, observations: Observations) -> None:
        values, weights = observations.lines, observations.weights / observations.weights.sum()
        self.means = weights @ values
        deviations = values - self.means
        self.spreads = np.sqrt(weights @ deviations**2)  # standard deviations
        # With low lines first and high ones last, evenly spread shares give a sample that is evenly spread too.
        order = np.argsort(deviations @ (1 / np.where(self.spreads > 0, self.spreads, 1)), kind="stable")
        self.deviations, self.weights = deviations[order], weights[order]
        self._ends = np.cumsum(self.weights)

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def effective_count(self) -> float:
        """So many lines of equal weight would tell a share as precisely."""
        return float(1 / (self.weights @ self.weights))

    @property
    def middles(self) -> Array:
        """For each line, a share that picks it."""
        return self._ends - self.weights / 2

    def picked(self, shares: Array) -> Array:
        return np.minimum(self._ends.searchsorted(shares, side="right"), len(self) - 1)

    def percentiles(self, column: int) -> Array:
        """By line: the share of the weight that lies below its value in this column, with half of its ties."""
        _, places = np.unique(self.deviations[:, column], return_inverse=True)
        weights = np.bincount(places, self.weights)
        return (np.cumsum(weights) - weights / 2)[places]


def whole_count(weights: Array) -> int | None:
    """The fewest futures that give each line exactly its weight, if the weights are simple enough for that."""
    for unit in (weights.min(), 1, 0.1, 0.01, 0.001):
        multiples = weights / unit
        if multiples.max() < 2**31 and (np.abs(multiples - multiples.round()) < _ROUNDING * multiples).all():
            counts = multiples.round().astype(np.int64)
            return int(counts.sum() // np.gcd.reduce(counts))
    return None


def dealer(count: int, random: np.random.Generator) -> Callable[[int, int], Array]:
    """Gives the shares of the futures from a start to a stop, out of `count` shares that are evenly spaced.

    Each line then comes up as often as its weight says. The stride spreads any first few futures over all lines, in
    case a time limit comes early.
    """
    stride, offset = max(round(_GOLDEN_SECTION * count), 1), random.uniform(0.01, 0.99)
    while gcd(stride, count) > 1:
        stride += 1
    first = int(random.integers(max(count, 1)))
    return lambda start, stop: ((first + stride * np.arange(start, stop)) % count + offset) / count
