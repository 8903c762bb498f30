"""What the searches for a front share: how finely objectives differ, where to look, and what to leave out."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import count, islice
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError, Solution
from solver_core.model.arrays import Array
from solver_core.model.tolerances import CERTIFIED, NOISE, ROUNDING, allowed
from solver_core.regions.region import Criterion

TRIES_FOR_EACH_POINT = 4
_FINEST_DENOMINATOR = 10**6
# Without a step of its own, values of an objective that are nearer than this share of its range count as one.
_RESOLUTION = 1e-5


class Grain(NamedTuple):
    """How finely an objective's values can differ in a model with integers."""

    step: float  # every change in the objective is a multiple of this; 0 if there is no such amount
    margin: float  # a value must be better by this much to count as another
    is_continuous: bool  # a continuous variable has a cost in it


def grain_of(run: Run, criterion: Criterion, corners: Sequence[Solution]) -> Grain:
    costs = criterion.costs[: len(run.problem.variables)]
    size = max(criterion.size_at(each.x) for each in corners)
    # A penalty that no corner pays is left out, since no efficient plan pays enough of it to matter.
    is_idle = ~np.any([each.x[: len(costs)] for each in corners], axis=0)
    in_play = np.where(is_idle & (criterion.sign * costs * _RESOLUTION > size) & (size > 0), 0, costs)
    is_continuous = bool(in_play[~run.problem.integer].any())
    step = 0 if is_continuous else _common_step(in_play)
    span = np.ptp([float(criterion.loss(each.x)) for each in corners])
    blur = max(_RESOLUTION * span, 2 * CERTIFIED * size) or _RESOLUTION * np.abs(costs).max() or 1
    # Half a step is as far from both neighbours as can be, and so safe from the engine's tolerances.
    return Grain(step, step / 2 or float(blur), is_continuous)


def _common_step(costs: Array) -> float:
    if not costs.any():
        return 0
    sizes = np.unique(np.abs(costs[costs != 0]))
    shares = [Fraction(size / sizes[0]).limit_denominator(_FINEST_DENOMINATOR) for size in sizes]
    if not np.allclose(np.array(shares, dtype=float) * sizes[0], sizes, rtol=NOISE, atol=0):
        return 0
    step = sizes[0] * float(
        Fraction(gcd(*(each.numerator for each in shares)), lcm(*(each.denominator for each in shares)))
    )
    return step if step > 10 * CERTIFIED * sizes[-1] else 0


def evenly_spread(dimensions: int) -> Iterator[list[Fraction]]:
    """Halton's points in the unit cube, of which any first few cover it evenly."""
    bases = list(islice((n for n in count(2) if all(n % divisor for divisor in range(2, n))), dimensions))
    for index in count(1):
        yield [_mirrored_digits(index, base) for base in bases]


def _mirrored_digits(index: int, base: int) -> Fraction:
    return (index % base + _mirrored_digits(index // base, base)) / base if index else Fraction(0)


def is_dominated(criteria: Sequence[Criterion], plans: Sequence[Array], exact: bool) -> Array:
    """For each plan, whether another is as good on every criterion and better on one, by more than rounding."""
    losses = np.array([[each.loss(x) for each in criteria] for x in plans])
    rounding = allowed(ROUNDING, exact) * np.array([[each.size_at(x) for each in criteria] for x in plans])
    beaten = np.zeros(len(plans), dtype=bool)
    for at, own in enumerate(losses):
        gains, noise = own - losses, np.maximum(rounding, rounding[at])
        beaten[at] = ((gains >= -noise).all(axis=1) & (gains > noise).any(axis=1)).any()
    return beaten


@contextmanager
def unless_doubtful(run: Run) -> Iterator[None]:
    """Skips a point that fails its certificate, so that the others are not lost."""
    try:
        yield
    except NoOptimumError as stop:
        if stop.status != "numerical_trouble":
            raise
        warn_of_gaps(run)


def warn_of_gaps(run: Run) -> None:
    run.warn("front_has_gaps", "A point that failed its certificate was left out, so the front may have others.")


def warn_of_more_points(run: Run, most: int) -> None:
    run.warn(
        "front_cut_short",
        f"The front has more than these {most:,} points, which are spread over it. The option points gives more.",
    )
