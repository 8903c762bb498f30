"""Every efficient point of two objectives with integer variables, by the ε-constraint method.

One objective is limited, a step tighter than at the last point found, and the other is optimised. Where only so many
points are wanted, the limit divides what is left evenly, and what it jumped over is searched with the points to spare.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver_core.crisp.run import Run
from solver_core.crisp.solution import Solution
from solver_core.model.tolerances import CERTIFIED, ROUNDING
from solver_core.recipes.fronts import grain_of, unless_doubtful, warn_of_more_points
from solver_core.recipes.priorities import optimise_feasible, refine
from solver_core.regions.region import Criterion, weighted_sum

# Where both objectives have continuous variables, the front can have whole edges.
_POINTS_ON_EDGES = 30
_NARROW_GAP = 4  # in margins


class _Gap(NamedTuple):
    """Values of the limited objective, both ends included, at which no point has been looked for."""

    low: float
    high: float


def add_integer_points(run: Run, front: list[Solution], asked: int | None, room: int) -> None:
    """Between the two corners that `front` begins with. Each is added as it is found."""
    if len(front) < 2:
        return
    search = _Search(run, front)
    most = min(asked or (room if search.is_finite else _POINTS_ON_EDGES), room)
    if not search.find(most):
        warn_of_more_points(run, most)


class _Search:
    def __init__(self, run: Run, corners: list[Solution]) -> None:
        self._run, self.points = run, corners
        grains = [grain_of(run, each, corners) for each in run.criteria]
        self.is_finite = not all(grain.is_continuous for grain in grains)
        steps = [grain.step for grain in grains]
        order = (1, 0) if steps[0] and not steps[1] else (0, 1)
        self._free, self._limited = (run.criteria[at] for at in order)
        self._low, self._high = sorted(map(self._height, corners))
        self._margin = grains[order[1]].margin
        self._blend = self._augmented(corners, *(steps[at] for at in order))
        self._solves = 0

    def find(self, most: int) -> bool:
        """Whether the front is whole."""
        gap, skipped = _Gap(self._low + self._margin, self._high - self._margin), []
        while gap.low <= gap.high and len(self.points) < most:
            last = gap.high + self._margin
            limit = min(gap.high, last - (last - self._low) / (most - len(self.points) + 1))
            if gap.high - limit > self._margin:
                skipped.append(_Gap(limit, gap.high))
            gap = self._search(_Gap(gap.low, max(limit, gap.low)))
        gaps = [*skipped, gap]
        while gaps := sorted((each for each in gaps if each.low <= each.high), key=self._width):
            gaps += self._divide(gaps.pop())
            if len(self.points) > most:
                self.points.pop()
                return False
        return True

    def _width(self, gap: _Gap) -> int:
        """In whole margins, so that rounding does not choose among equal gaps."""
        return round((gap.high - gap.low) / self._margin)

    def _divide(self, gap: _Gap) -> list[_Gap]:
        """On an edge, a gap's highest point is all but the same as the known one above it, so its middle is taken."""
        known, rest = len(self.points), self._search(gap)
        is_at_top = len(self.points) > known and gap.high - self._height(self.points[-1]) < self._margin / 2
        if self.is_finite or not is_at_top or self._width(gap) < _NARROW_GAP:
            return [rest]
        self.points.pop()
        middle = (gap.low + gap.high) / 2
        return [_Gap(middle + self._margin, gap.high), self._search(_Gap(gap.low, middle))]

    def _search(self, gap: _Gap) -> _Gap:
        """Adds the point with the highest value in the gap, if there is one. Gives what is left below it."""
        run, limited = self._run, self._limited
        self._solves += 1
        stage, region, found = f"limit {self._solves}", run.region.losing_at_most([limited], [gap.high]), None
        with unless_doubtful(run):
            best = optimise_feasible(run, region, self._blend or self._free, stage, self._start_for(gap))
            below = (known for known in self.points if self._height(known) < gap.low)
            if any(not self._free.is_worse(known.x, best.x, ROUNDING) for known in below):
                # A known point below the gap is as good, so it dominates whatever lies in the gap.
                return _Gap(gap.low, gap.low - self._margin)
            found = best if self._blend else refine(run, best, limited, f"{stage}: {limited.name}")
        if found is None:
            return _Gap(gap.low, gap.high - max(self._margin, (self._high - self._low) / _POINTS_ON_EDGES))
        height = self._height(found)
        if all(abs(height - self._height(known)) > self._margin / 2 for known in self.points):
            self.points.append(found)
        return _Gap(gap.low, min(height, gap.high) - self._margin)

    def _height(self, point: Solution) -> float:
        return float(self._limited.loss(point.x))

    def _start_for(self, gap: _Gap) -> Solution:
        """The best known plan within the limit, which a search that is stopped can fall back on."""
        return min(self.points, key=lambda point: (self._height(point) > gap.high, self._free.loss(point.x)))

    def _augmented(self, corners: list[Solution], free_step: float, limited_step: float) -> Criterion | None:
        """One criterion that does the work of two solves, if the search's gap is too small to hide a step of it."""
        if not free_step or not limited_step:
            return None
        weights = [((self._high - self._low) / limited_step + 1) / free_step, 1 / limited_step]
        blend = replace(weighted_sum("trade-off", 1, [self._free, self._limited], weights).ranked(), constant=0.0)
        size = max(np.abs(blend.costs) @ np.abs(each.x[: len(blend.costs)]) for each in corners)
        return blend if size * (self._run.options.mip_gap or CERTIFIED / 10) < 1 else None
