"""How often a plan holds, which rows fail it, and what it earns."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from solver_core.futures.drivers import Drivers
from solver_core.futures.figures import Bottleneck, ObjectiveStress, RowStress, Stress, StretchedRow
from solver_core.futures.outcomes import in_portions, outcomes
from solver_core.futures.random_model import RandomModel
from solver_core.futures.recourse import Adjuster, OutOfTimeError, Recourse
from solver_core.futures.tail import tail_mean
from solver_core.model.arrays import Array, plain
from solver_core.model.problem import Objective
from solver_core.model.tolerances import ROUNDING

ASSUMPTION = (
    "Each future draws every fuzzy number in proportion to its plausibility, independently unless they were said to "
    "move together. That is an assumption which fuzzy numbers alone do not make."
)
Z_OF_95 = 1.959964
# Percentiles and tails come from the first so many futures, so that memory does not grow with their number.
_MOST_VALUES_KEPT = 50_000


class Trial(NamedTuple):
    stress: Stress
    values: Array  # (objectives, the first futures), with NaN where no best adjustment exists


class _Values:
    """The objectives' sums over the futures that are added, and their values in the first of those."""

    def __init__(self, objectives: int) -> None:
        self._kept, self._sums = np.empty((objectives, _MOST_VALUES_KEPT)), np.zeros(objectives)
        self._added = self.count = 0

    @property
    def first(self) -> Array:
        return self._kept[:, : self._added]

    @property
    def means(self) -> Array:
        return self._sums / max(self.count, 1)

    def add(self, values: Array) -> None:
        room, is_known = self._kept[:, self._added : self._added + values.shape[1]], np.isfinite(values).all(axis=0)
        room[:] = values[:, : room.shape[1]]
        self._added, self.count = self._added + values.shape[1], self.count + int(is_known.sum())
        self._sums += values[:, is_known].sum(axis=1)


class _Tally:
    def __init__(self, rows: int, objectives: int) -> None:
        self.futures = self.held = 0
        self.fails, self.missed, self.worst = np.zeros(rows), np.zeros(rows), np.zeros(rows)
        self.stretches, self.stretched = np.zeros(rows), np.zeros(rows)
        self.where_held, self.overall, self.negatives = _Values(objectives), _Values(objectives), np.zeros(objectives)

    def add(self, misses: Array, holds: Array, values: Array, rounding: Array) -> None:
        self.futures += len(holds)
        self.held += int(holds.sum())
        self.fails += np.count_nonzero(misses, axis=1)
        self.missed += misses.sum(axis=1)
        np.maximum(self.worst, misses.max(axis=1), out=self.worst)
        self.where_held.add(values[:, holds & np.isfinite(values).all(axis=0)])
        self.overall.add(values)
        self.negatives += np.count_nonzero(values < -rounding[:, None], axis=1)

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
    policy: Adjuster | None = None,
    stream: int = 0,
) -> Trial | None:
    """Of as many of the futures as there is time for. `goes_on` hears how many are done, and may say no.

    `spent` is the share of its tolerances that the plan uses. A broken plan fails a limit that is not uncertain.
    Without a `policy`, the adjustable variables are chosen with the whole future known.
    """
    adjuster = policy or (Recourse(model, plan, deadline) if model.adjustable.any() else None)
    rows = adjuster.block_rows if adjuster else np.flatnonzero(model.watched_rows)
    below, above, rounding = (each[rows, None] for each in (model.below, model.above, model.rounding(plan)))
    soft, is_crisp = np.flatnonzero(model.tolerances[rows]), ~model.fuzzy_rows[rows]
    tally, zero = _Tally(len(rows), len(model.costs)), ROUNDING * (np.abs(model.costs) @ np.abs(plan))
    blocks = outcomes(model, plan, rows, futures, stream, adjuster.is_later if adjuster else None)
    drivers = Drivers(model, plan, adjuster is not None)
    with suppress(OutOfTimeError):
        for block in in_portions(blocks, adjuster.portion) if adjuster else blocks:
            excess, values = block.excess, block.values
            if adjuster:
                adjusted = adjuster.adjust(block, spent)
                excess[adjuster.places] += adjusted.activities
                values = values + adjusted.values
            overruns = np.maximum(excess - above, below - excess)
            misses = overruns - block.tolerances
            misses[(misses <= rounding) | is_crisp[:, None]] = 0
            if adjuster:
                misses[adjuster.places] = adjusted.misses
            holds = ~misses.any(axis=0) & (not is_broken)
            tally.add(np.nan_to_num(misses) if adjuster else misses, holds, values, zero)
            drivers.add(block.shares, values[0], holds)
            if len(soft):
                tally.add_stretches(soft, np.where(overruns[soft] > rounding[soft], overruns[soft], 0))
            if not goes_on(tally.futures) or time.monotonic() > deadline:
                break
    if not tally.futures:
        return None
    stress = _described(model, rows, tally, adjuster.bottlenecks() if adjuster else {})
    if not adjuster:  # With every variable fixed, the mean is known exactly.
        means = zip(stress.objectives, plain(model.costs @ plan + model.constants), strict=True)
        stress = replace(stress, objectives=[replace(spread, overall_mean=mean) for spread, mean in means])
    stress = replace(stress, drivers=drivers.of_objective(zero[0]), failure_drivers=drivers.of_holding())
    return Trial(stress, tally.overall.first.copy())


def _described(model: RandomModel, rows: Array, tally: _Tally, bottlenecks: dict[str, int]) -> Stress:
    problem, shown = model.problem, model.fuzzy_rows[rows]
    figures = (tally.fails / tally.futures, tally.missed / np.maximum(tally.fails, 1), tally.worst)
    return Stress(
        futures=tally.futures,
        seed=model.seed,
        holds=tally.held / tally.futures,
        holds_interval=_wilson_interval(
            tally.held / tally.futures, model.trials(tally.futures) if model.has_observed_rows else tally.futures
        ),
        rows=[
            RowStress(problem.constraints[row], *misses)
            for row, *misses in zip(rows[shown].tolist(), *(plain(each[shown]) for each in figures), strict=True)
        ],
        objectives=[_spread(each, at, tally, model.tail) for at, each in enumerate(problem.objectives)],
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
        assumption=_assumption(model),
        tail=model.tail,
    )


def _assumption(model: RandomModel) -> str:
    if (lines := model.inputs.lines) is None:
        return ASSUMPTION
    observed = f"Each future takes one of the {len(lines):,} lines of observations, as if the past were a fair guide."
    return observed if model.inputs.are_lines else f"{observed} {ASSUMPTION}"


def _spread(objective: Objective, at: int, tally: _Tally, tail: float) -> ObjectiveStress:
    spread = ObjectiveStress(objective.name, None, None, None, None, None)
    if tally.where_held.count:
        steps = plain(np.percentile(tally.where_held.first[at], np.arange(0, 101, 5)))
        mean = plain(float(tally.where_held.means[at]))
        spread = ObjectiveStress(objective.name, mean, steps[1], steps[10], steps[19], steps)
    if not len(values := (first := tally.overall.first[at])[np.isfinite(first)]):
        return spread
    return replace(
        spread,
        overall_mean=plain(float(tally.overall.means[at])),
        cvar=plain(objective.sign * tail_mean(objective.sign * values, tail)),
        below_zero=float(tally.negatives[at] / tally.futures),
    )


def _wilson_interval(share: float, trials: float) -> list[float]:
    held, weight = share * trials, trials + Z_OF_95**2
    middle, half = (held + Z_OF_95**2 / 2) / weight, Z_OF_95 * sqrt(held * (1 - share) + Z_OF_95**2 / 4) / weight
    return [0.0 if share == 0 else middle - half, 1.0 if share == 1 else middle + half]
