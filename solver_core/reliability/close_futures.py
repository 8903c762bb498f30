"""A better plan for rows that fail together, from the futures in which a plan only just holds or fails.

Adding up the rows' risks misses that a plan can gain by making its rows fail in the same futures. A plan is on target
where the target's quantile of its worst row's miss is 0. Near a plan, that quantile is the mean over the futures that
rank about there, which is convex in the plan (Peña-Ordieres, Luedtke and Wächter's smoothing, with a flat kernel).
The plan moves in ever shorter steps, since other futures become the close ones.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.problem import AT_MOST
from solver_core.regions.region import NO_OWNER, Region
from solver_core.reliability.candidates import SEARCH_STREAM, Candidate, Solver
from solver_core.reliability.chance_region import ChanceRegions
from solver_core.reliability.chance_rows import ChanceRows
from solver_core.reliability.margins import Margins

_MOST_FUTURES, _FEWEST_FUTURES, _MOST_NUMBERS = 2**17, 2**13, 2**22
_MOST_CLOSE, _FEWEST_CLOSE, _MOST_ENTRIES = 300, 60, 40_000
_ROWS_IN_A_FUTURE = 6  # Only its worst rows can decide a future.
# Each step may be so long, and a plan is on target within so much, in the rows' standard deviations.
_RADII, _ON_TARGET = (2, 1, 0.5, 0.25, 0.1, 0.03), 0.002
_MOST_CORRECTIONS, _LEAST_REACH = 6, 0.5
_LENIENCE = 1.05  # Each row alone may take a little more than the whole risk, so that a sample's error binds nothing.


class _Misses(NamedTuple):
    """How far the rows fail under one plan. A row that is certain under it decides no future."""

    plan: Array
    by_row: Array  # (rows, futures), in standard deviations
    spreads: Array  # the standard deviations
    worst: Array  # by future

    def quantile(self, rank: int) -> float:
        return float(np.partition(self.worst, rank)[rank])


def best_by_close_futures(regions: ChanceRegions, plan: Array, reliability: float, solver: Solver) -> Candidate | None:
    """Gives None where the model is too large for this, or no plan was brought on target."""
    rows, model = regions.rows, regions.rows.model
    count = min(_MOST_NUMBERS // max(len(rows), model.source_count, model.inputs.width), _MOST_FUTURES)
    entries = min(len(rows), _ROWS_IN_A_FUTURE) * rows.means.nnz // len(rows) + 1
    close = min(_MOST_ENTRIES // entries, _MOST_CLOSE, int(count * min(reliability, 1 - reliability)))
    if count < _FEWEST_FUTURES or close < _FEWEST_CLOSE:
        return None
    shares, rank = model.stratified_shares(count, SEARCH_STREAM), int(reliability * count)
    risks, misses = np.full(len(rows), min(_LENIENCE * (1 - reliability), 1)), _misses(rows, plan, shares)
    best, reserve = None, _ON_TARGET / 2
    for done, radius in enumerate([*_RADII, *[_RADII[-1]] * _MOST_CORRECTIONS], start=1):
        if not np.isfinite(quantile := misses.quantile(rank)):
            break
        margins = Margins(rows, misses.plan, risks)
        regions.look_from(misses.plan, margins.tails)
        futures = np.argsort(misses.worst, kind="stable")[rank - close // 2 : rank + close // 2]
        limit, x = misses.worst[futures].mean() - quantile - reserve, None
        # A plan that is far off target needs a longer step to come back, but the shortest that will do is the safest.
        for step in dict.fromkeys(max(radius, times * quantile) for times in (0.5, 1.1, 3)):
            region = _near(regions.with_room(margins.needed), rows, misses, step)
            region = _with_worst_rows(region, rows, misses, shares[futures], futures, _LEAST_REACH + 3 * step, limit)
            if (x := solver.best(region)) is not None:
                break
        if x is None:
            break
        misses = _misses(rows, x[: len(plan)], shares)
        if (quantile := misses.quantile(rank)) <= 0 and (best is None or solver.is_better(misses.plan, best.plan)):
            best = Candidate(region, misses.plan, float((misses.worst <= 0).mean()))
        if done >= len(_RADII):
            if -5 * _ON_TARGET < quantile <= 0:
                break
            reserve = max(reserve + min(quantile, radius / 3), _ON_TARGET / 2)
    return best


def _misses(rows: ChanceRows, plan: Array, shares: Array) -> _Misses:
    sums, margins = rows.model.sums_of(rows.loaded(plan))(shares), rows.margins(plan)[:, None]
    spreads = sums.std(axis=1)
    is_certain = spreads <= 1e-9 * np.abs(sums).max(axis=1)
    spreads[is_certain] = 1
    by_row = np.where(is_certain[:, None], np.where(margins < 0, np.inf, -np.inf), (sums - margins) / spreads[:, None])
    return _Misses(plan, by_row, spreads, by_row.max(axis=0))


def _near(region: Region, rows: ChanceRows, misses: _Misses, radius: float) -> Region:
    """Bounds each variable, so that it moves no row by more than so many standard deviations."""
    parts, width = rows.components, len(misses.plan)
    effects = vstack(
        [diags_array(1 / misses.spreads) @ rows.means, diags_array(1 / misses.spreads[parts.rows]) @ parts.loads], "csr"
    )
    largest = abs(effects).max(axis=0).toarray().ravel()[:width]
    steps = np.where(largest > 0, radius / largest.clip(1e-300), np.inf)
    steps = np.where(region.integer[:width], np.ceil(steps), steps)
    centre = np.where(region.integer[:width], misses.plan.round(), misses.plan)
    lower, upper = region.lower.copy(), region.upper.copy()
    lower[:width], upper[:width] = (np.clip(centre + way * steps, lower[:width], upper[:width]) for way in (-1, 1))
    # Several variables may move one row, and none of the close futures may show it.
    highest = rows.means @ np.append(misses.plan, 1) + 2 * radius * misses.spreads
    limits = csr_array((highest, (np.arange(len(rows)), np.full(len(rows), width))), shape=rows.means.shape)
    return rows.imposed(replace(region, lower=lower, upper=upper), rows.means - limits)


def _with_worst_rows(
    region: Region, rows: ChanceRows, misses: _Misses, shares: Array, futures: Array, reach: float, limit: float
) -> Region:
    """Adds a column for the worst miss in each of these futures, among the rows within reach, and limits their mean."""
    by_row, count, first = misses.by_row[:, futures], len(futures), len(region.columns)
    worst_first = np.argsort(-by_row, axis=0, kind="stable")[:_ROWS_IN_A_FUTURE]
    turn, future = np.nonzero(np.take_along_axis(by_row, worst_first, 0) >= misses.worst[futures] - reach)
    own = worst_first[turn, future]
    terms = diags_array(1 / misses.spreads[own]) @ rows.picked(own).in_drawn_futures(shares, future)
    entries, limits = terms[:, :-1].tocoo(), np.append(-terms[:, [-1]].toarray(), limit)
    block = Matrix.from_entries(
        (len(limits), first + count),
        (entries.row, entries.col, entries.data),
        (np.arange(len(own)), first + future, -np.ones(len(own))),
        (np.full(count, len(own)), first + np.arange(count), np.full(count, 1 / count)),
    )
    region = region.with_columns([f"worst miss {at}" for at in range(count)], Matrix.empty(False), -np.inf, np.inf)
    names = [*(f"close future {at}" for at in range(len(own))), "mean of the close futures"]
    return region.with_rows(names, block, np.full(len(names), AT_MOST, np.int8), limits, np.full(len(names), NO_OWNER))
