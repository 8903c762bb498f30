"""A program whose rows may be missed, at a price."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver_core.engines.interface import LinearProgram
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix


class Elastic(NamedTuple):
    lp: LinearProgram
    changing: Array  # where the entries that change from one solve to the next now stand in the matrix


def with_priced_misses(lp: LinearProgram, changing: Array, rows: Array, prices: Array) -> Elastic:
    """Each of these ascending rows gets two last columns, for over and under, which both cost its price."""
    (height, width), gives = lp.matrix.shape, np.arange(2 * len(rows))
    added = rows.repeat(2), width + gives, np.where(gives % 2, 1.0, -1.0)
    elastic = replace(
        lp,
        matrix=Matrix.from_entries((height, width + len(gives)), lp.matrix.entries, added),
        cost=np.append(lp.cost, prices.repeat(2)),
        lower=np.append(lp.lower, np.zeros(len(gives))),
        upper=np.append(lp.upper, np.full(len(gives), np.inf)),
        integer=np.append(lp.integer, np.zeros(len(gives), dtype=bool)),
    )
    return Elastic(elastic, changing + 2 * rows.searchsorted(lp.matrix.rows[changing]))


def least_misses(lp: LinearProgram, changing: Array, weights: Array) -> Elastic:
    """Every row may be missed, and only the weighted misses count."""
    return with_priced_misses(replace(lp, cost=np.zeros(len(lp.cost))), changing, np.arange(len(weights)), weights)
