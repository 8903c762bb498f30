"""Points that cover the unit cube more evenly than independent draws, so that few futures stand for all."""

import numpy as np

from solver_core.model.arrays import Array


def stratified_shares(count: int, dimensions: int, random: np.random.Generator) -> Array:
    """(count, dimensions). Each column has one point in each of `count` equal slices, and each point is uniform."""
    slices = random.permuted(np.tile(np.arange(count), (dimensions, 1)), axis=1).T
    return (slices + random.random((count, dimensions))) / count
