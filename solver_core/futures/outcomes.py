"""What a plan's fixed part comes to in each future, by sparse arithmetic on blocks of futures."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solver_core.futures.random_model import Kind, RandomModel
from solver_core.model.arrays import Array

_FIRST_PORTION = 16


class Block(NamedTuple):
    """Futures lie along the last axis."""

    excess: Array  # by row: its fixed terms less its right-hand side
    tolerances: Array  # by row; one column for all futures where none is fuzzy
    values: Array  # by objective: its fixed terms and its constant
    deviations: Array  # of the numbers that adjustable variables multiply
    shares: Array  # by source


def in_portions(blocks: Iterator[Block], most: int) -> Iterator[Block]:
    """They start small, since a portion that the time limit cuts short is lost."""
    size = min(_FIRST_PORTION, most)
    for block in blocks:
        whole, start = block._replace(tolerances=np.broadcast_to(block.tolerances, block.excess.shape)), 0
        while start < block.excess.shape[1]:
            yield Block(*(each[:, start : start + size] for each in whole))
            start, size = start + size, min(2 * size, most)


def outcomes(
    model: RandomModel, plan: Array, rows: Array, futures: int, stream: int = 0, is_later: Array | None = None
) -> Iterator[Block]:
    """`rows` has all those with a fuzzy number. `is_later` marks the variables that are not fixed, if not the usual."""
    fixed = np.where(model.adjustable if is_later is None else is_later, 0, plan)
    factors, later, count = model.multipliers(fixed), np.flatnonzero(model.on_adjustable), len(rows)
    is_soft = bool((model.kinds == Kind.TOLERANCE).any())
    first_value = count * (1 + is_soft)
    means = np.concatenate(
        [
            (model.matrix @ fixed - model.rhs)[rows],
            model.tolerances[rows][: count * is_soft],
            model.costs @ fixed + model.constants,
        ]
    )[:, None]
    felt = np.flatnonzero(factors)
    kinds, owners = model.kinds[felt], model.owners[felt]
    places = np.where(kinds == Kind.COST, first_value + owners, rows.searchsorted(owners) + count * kinds)
    # The cells of the adjustable variables are carried along as sums of one term each.
    places = np.append(places, len(means) + np.arange(len(later)))
    weights = np.append(factors[felt], np.ones(len(later))), (places, np.append(felt, later))
    sums_at = model.sums_of(csr_array(weights, shape=(len(means) + len(later), len(factors))))
    crisp_tolerances = model.tolerances[rows, None]
    for shares in model.shares(futures, stream, len(means) + len(later)):
        sums = sums_at(shares)
        totals = sums[: len(means)] + means
        tolerances = totals[count:first_value] if is_soft else crisp_tolerances
        yield Block(totals[:count], tolerances, totals[first_value:], sums[len(means) :], shares.T)
