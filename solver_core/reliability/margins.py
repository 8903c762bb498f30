"""How much room each chance row needs under one plan, to hold often enough on its own."""

import numpy as np

from solver_core.model.arrays import Array
from solver_core.reliability.chance_rows import ChanceRows
from solver_core.reliability.tails import Tails

_NEGLIGIBLE = 0.002  # standard deviations, where no observed line could be lost by it


class Margins:
    """All in the rows' standard deviations."""

    def __init__(self, rows: ChanceRows, plan: Array, risks: Array) -> None:
        self.tails = tails = Tails(rows, plan, ~rows.is_plain)
        self.needed = tails.quantiles(_by_side(rows, risks, tails.chances())[:, None])[:, 0]
        has_spread = tails.deviations > 0
        short = self.needed * has_spread - tails.margins / np.where(has_spread, tails.deviations, 1)
        self.shortfalls = np.where(short > (_NEGLIGIBLE if rows.model.inputs.lines is None else 0), short, 0)


def _by_side(rows: ChanceRows, risks: Array, chances: Array) -> Array:
    """The two sides of a row split its risk, and one that takes less than its half leaves the rest to the other."""
    own, risks = np.flatnonzero(rows.owners >= 0), risks.copy()
    owners, whole, taken = rows.owners[own], risks[own], chances[own]
    both = np.bincount(owners, taken)[owners]
    spared = np.minimum(both - taken, np.maximum(whole / 2, whole - taken))
    is_far_off = (both > 2 * whole) & (np.bincount(owners)[owners] > 1)
    risks[own] -= np.where(is_far_off, whole / 2, spared)
    return risks
