"""How often a plan holds, which rows fail it, and what it earns."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from math import sqrt

import numpy as np

from solver_core.futures.figures import Bottleneck, ObjectiveStress, RowStress, Stress, StretchedRow
from solver_core.futures.outcomes import Block, outcomes
from solver_core.futures.random_model import RandomModel
from solver_core.futures.recourse import OutOfTimeError, Recourse
from solver_core.model.arrays import Array, plain

ASSUMPTION = (
    "Each future draws every fuzzy number in proportion to its plausibility, independently unless they were said to "
    "move together. That is an assumption which fuzzy numbers alone do not make."
)
_Z_OF_95 = 1.959964
# Percentiles come from the first so many futures that hold, so that memory does not grow with their number.
_MOST_VALUES_KEPT = 50_000
_FUTURES_BETWEEN_REPORTS = 16  # with adjustable variables


class _Tally:
    def __init__(self, rows: int, objectives: int) -> None:
        self.futures = self.held = self.valued = 0
        self.fails, self.missed, self.worst = np.zeros(rows), np.zeros(rows), np.zeros(rows)
        self.stretches, self.stretched = np.zeros(rows), np.zeros(rows)
        self.sums, self._kept = np.zeros(objectives), np.empty((objectives, _MOST_VALUES_KEPT))

    @property
    def values(self) -> Array:
        return self._kept[:, : self.valued]

    def add(self, misses: Array, holds: Array, values: Array) -> None:
        self.futures += len(holds)
        self.held += int(holds.sum())
        self.fails += np.count_nonzero(misses, axis=1)
        self.missed += misses.sum(axis=1)
        np.maximum(self.worst, misses.max(axis=1), out=self.worst)
        values = values[:, holds & np.isfinite(values).all(axis=0)]
        room = self._kept[:, self.valued : self.valued + values.shape[1]]
        room[:] = values[:, : room.shape[1]]
        self.valued += values.shape[1]
        self.sums += values.sum(axis=1)

    def add_stretches(self, rows: Array, overruns: Array) -> None:
        self.stretches[rows] += np.count_nonzero(overruns, axis=1)
        self.stretched[rows] += overruns.sum(axis=1)


def stress_test(
    model: RandomModel,
    plan: Array,
    futures: int,
    deadline: float,
    goes_on: Callable[[int], bool],
    spent: float = 0,
    is_broken: bool = False,
) -> Stress | None:
    """Of as many of the futures as there is time for. `goes_on` hears how many are done, and may say no.

    `spent` is the share of its tolerances that the plan uses. A broken plan fails a limit that is not uncertain.
    """
    recourse = Recourse(model, plan, deadline) if model.adjustable.any() else None
    rows = recourse.block_rows if recourse else np.flatnonzero(model.watched_rows)
    below, above, rounding = (each[rows, None] for each in (model.below, model.above, model.rounding(plan)))
    soft, is_crisp = np.flatnonzero(model.tolerances[rows]), ~model.fuzzy_rows[rows]
    tally, blocks = _Tally(len(rows), len(model.costs)), outcomes(model, plan, rows, futures)
    with suppress(OutOfTimeError):
        for block in _in_portions(blocks) if recourse else blocks:
            excess, values = block.excess, block.values
            if recourse:
                adjusted = recourse.adjust(block, spent)
                excess[recourse.places] += adjusted.activities
                values = values + adjusted.values
            overruns = np.maximum(excess - above, below - excess)
            misses = overruns - block.tolerances
            misses[(misses <= rounding) | is_crisp[:, None]] = 0
            if recourse:
                misses[recourse.places] = adjusted.misses
            tally.add(np.nan_to_num(misses) if recourse else misses, ~misses.any(axis=0) & (not is_broken), values)
            if len(soft):
                tally.add_stretches(soft, np.where(overruns[soft] > rounding[soft], overruns[soft], 0))
            if not goes_on(tally.futures) or time.monotonic() > deadline:
                break
    return _described(model, rows, tally, recourse.bottlenecks() if recourse else {}) if tally.futures else None


def _in_portions(blocks: Iterator[Block]) -> Iterator[Block]:
    for block in blocks:
        for start in range(0, block.excess.shape[1], _FUTURES_BETWEEN_REPORTS):
            span = slice(start, start + _FUTURES_BETWEEN_REPORTS)
            tolerances = np.broadcast_to(block.tolerances, block.excess.shape)
            yield Block(block.excess[:, span], tolerances[:, span], block.values[:, span], block.deviations[:, span])


def _described(model: RandomModel, rows: Array, tally: _Tally, bottlenecks: dict[str, int]) -> Stress:
    problem, shown = model.problem, model.fuzzy_rows[rows]
    figures = (tally.fails / tally.futures, tally.missed / np.maximum(tally.fails, 1), tally.worst)
    return Stress(
        futures=tally.futures,
        seed=model.seed,
        holds=tally.held / tally.futures,
        holds_interval=_wilson_interval(tally.held, tally.futures),
        rows=[
            RowStress(problem.constraints[row], *misses)
            for row, *misses in zip(rows[shown].tolist(), *(plain(each[shown]) for each in figures), strict=True)
        ],
        objectives=[
            _spread(each.name, values, total / max(tally.valued, 1))
            for each, values, total in zip(problem.objectives, tally.values, tally.sums, strict=True)
        ],
        stretched=[
            StretchedRow(
                problem.constraints[rows[at]],
                float(tally.stretches[at] / tally.futures),
                float(tally.stretched[at] / tally.stretches[at]),
            )
            for at in np.flatnonzero(tally.stretches)
        ],
        bottlenecks=[Bottleneck(name, count / tally.futures) for name, count in bottlenecks.items()],
        adjustable=[problem.variables[column] for column in np.flatnonzero(model.adjustable).tolist()],
        assumption=ASSUMPTION,
    )


def _spread(name: str, values: Array, mean: float) -> ObjectiveStress:
    if not len(values):
        return ObjectiveStress(name, None, None, None, None, None)
    steps = plain(np.percentile(values, np.arange(0, 101, 5)))
    return ObjectiveStress(name, plain(float(mean)), steps[1], steps[10], steps[19], steps)


def _wilson_interval(held: int, futures: int) -> list[float]:
    weight = futures + _Z_OF_95**2
    middle, half = (
        (held + _Z_OF_95**2 / 2) / weight,
        _Z_OF_95 * sqrt(held * (1 - held / futures) + _Z_OF_95**2 / 4) / weight,
    )
    return [0.0 if held == 0 else middle - half, 1.0 if held == futures else middle + half]
