"""The conditional value at risk (CVaR): the mean loss in the worst share of futures."""

import numpy as np

from solver_core.model.arrays import Array

# A search gives the tail no more weight than this, so that the mean breaks ties between plans with the same tail.
MOST_TAIL_WEIGHT = 1 - 1e-3


def tail_shares(losses: Array, weights: Array, tail: float) -> Array:
    """How much of each future's weight lies in the tail. The future at its edge lies there in part."""
    order = np.argsort(-losses, kind="stable")
    before = np.cumsum(weights[order]) - weights[order]
    shares = np.empty(len(losses))
    shares[order] = np.clip(tail * weights.sum() - before, 0, weights[order])
    return shares


def tail_mean(losses: Array, tail: float, weights: Array | None = None) -> float:
    shares = tail_shares(losses, np.ones(len(losses)) if weights is None else weights, tail)
    return float(np.average(losses, weights=shares))


def risk_of(losses: Array, tail: float, tail_weight: float, weights: Array | None = None) -> float:
    """The mean and the CVaR, weighed against each other."""
    mean = float(np.average(losses, weights=weights))
    return mean + tail_weight * (tail_mean(losses, tail, weights) - mean) if tail_weight else mean
