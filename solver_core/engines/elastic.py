"""A program whose rows may be missed, at a price."""

from dataclasses import replace

import numpy as np

from solver_core.engines.interface import LinearProgram
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix


def with_misses(lp: LinearProgram, weights: Array) -> LinearProgram:
    """Gives the program that minimises the weighted misses. Each row gets two last columns, for over and under."""
    (height, width), gives = lp.matrix.shape, np.arange(2 * lp.matrix.shape[0])
    added = gives // 2, width + gives, np.where(gives % 2, 1.0, -1.0)
    return replace(
        lp,
        matrix=Matrix.from_entries((height, width + len(gives)), lp.matrix.entries, added),
        cost=np.append(np.zeros(width), weights.repeat(2)),
        lower=np.append(lp.lower, np.zeros(len(gives))),
        upper=np.append(lp.upper, np.full(len(gives), np.inf)),
        integer=np.append(lp.integer, np.zeros(len(gives), dtype=bool)),
    )
