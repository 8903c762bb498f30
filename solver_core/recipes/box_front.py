"""Every efficient point of three or more objectives with integer variables, by a box method.

The objective values that no known point dominates form a union of boxes, each given by an upper limit on every loss
(Klamroth, Lacour and Vanderpooten's local upper bounds). A box is searched by the ε-constraint method. It is either
empty, or holds a new point that splits it. The front is whole when no box is left.
"""

from itertools import islice

import numpy as np

from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError, Solution
from solver_core.model.arrays import Array
from solver_core.recipes.fronts import (
    TRIES_FOR_EACH_POINT,
    evenly_spread,
    grain_of,
    unless_doubtful,
    warn_of_gaps,
    warn_of_more_points,
)
from solver_core.recipes.priorities import refine
from solver_core.regions.region import weighted_sum

# Limits that differ by less than this share of a margin differ only by rounding.
_SAME = 1e-3


def add_points_by_boxes(run: Run, front: list[Solution], most: int) -> None:
    """`front` begins with each objective's best plan. Points are added as they are found, up to `most`."""
    if len(front) < 2:
        return
    search = _BoxSearch(run, front, most)
    # One point too many is sought, since only that shows the front to be cut short.
    try:
        search.sample()
        search.complete()
    finally:
        if len(front) > most:
            del front[most:]
            warn_of_more_points(run, most)


class _BoxSearch:
    def __init__(self, run: Run, corners: list[Solution], most: int) -> None:
        self._run, self._points, self._most = run, corners, most
        self._losses = np.stack([self._losses_of(point) for point in corners])
        self._ideal, self._spans = self._losses.min(axis=0), np.ptp(self._losses, axis=0)
        self._grains = [grain_of(run, each, corners) for each in run.criteria]
        self._margins = np.array([grain.margin for grain in self._grains])
        sizes = [max(each.size_at(point.x) for point in corners) for each in run.criteria]
        weights = [1 / max(size, margin) for size, margin in zip(sizes, self._margins, strict=True)]
        self._others = weighted_sum("slack", 1, run.criteria[1:], weights[1:]).ranked()
        # For each solve: the limits on the other objectives, and the first one's least loss within them.
        self._tried, self._least = np.empty((0, len(sizes) - 1)), np.empty(0)
        self._solves = 0

    def sample(self) -> None:
        """Evenly spread limits come first, so that a front which is cut short still covers the whole trade-off."""
        for shares in islice(evenly_spread(len(self._ideal) - 1), TRIES_FOR_EACH_POINT * self._most):
            if len(self._points) >= self._most:
                return
            limits = self._ideal[1:] + np.array(shares, dtype=float) * self._spans[1:]
            within = self._losses[(self._losses[:, 1:] <= limits).all(axis=1), 0]
            self._search(np.array([within.min(initial=np.inf) - self._margins[0], *limits]))

    def complete(self) -> None:
        if sum(grain.is_continuous for grain in self._grains) > 1:
            # Such a front can have whole faces, on which the fine margins would put each point beside a known one.
            self._search_boxes(np.maximum(self._margins, self._spans / self._most))
        self._search_boxes(self._margins)

    def _search_boxes(self, margins: Array) -> None:
        boxes, used = np.full((1, len(margins)), np.inf), 0
        while len(self._points) <= self._most:
            for losses in self._losses[used:]:
                boxes = self._split(boxes, losses - margins)
            if not len(boxes):
                return
            used = len(self._losses)
            reach = np.minimum(boxes, self._losses.max(axis=0)) - self._ideal
            largest = int((np.maximum(reach, 0) / margins + 1).prod(axis=1).argmax())
            if not self._search(boxes[largest]):
                boxes = np.delete(boxes, largest, axis=0)

    def _split(self, boxes: Array, corner: Array) -> Array:
        """The boxes without the values that are at least as bad as `corner` on every objective."""
        rounding = _SAME * self._margins
        is_cut = (boxes > corner + rounding).all(axis=1)
        kept, cut = boxes[~is_cut], boxes[is_cut]
        for objective in np.flatnonzero(corner >= self._ideal - rounding):
            parts = cut.copy()
            parts[:, objective] = corner[objective]
            # In this order a box comes before any that lies inside it.
            for part in np.unique(parts, axis=0)[::-1]:
                if not (part <= kept + rounding).all(axis=1).any():
                    kept = np.vstack([kept, part])
        return kept

    def _search(self, box: Array) -> bool:
        """Adds the efficient point in the box that is best for the first objective. False if there is none."""
        is_wider = (self._tried >= box[1:] - _SAME * self._margins[1:]).all(axis=1)
        if box[0] < self._ideal[0] or (self._least[is_wider] > box[0]).any():
            return False
        found = None
        with unless_doubtful(self._run):
            found = self._best_in(box)
        if found is None:
            return False
        if ((losses := self._losses_of(found)) > box + self._margins / 2).any():
            # The engine's tolerance is wider than an objective's step, so this box cannot be told from its neighbour.
            warn_of_gaps(self._run)
            return False
        self._points.append(found)
        self._losses = np.vstack([self._losses, losses])
        return True

    def _best_in(self, box: Array) -> Solution | None:
        run, first = self._run, self._run.criteria[0]
        self._solves += 1
        stage, limited = f"limits {self._solves}", 1 + np.flatnonzero(np.isfinite(box[1:]))
        region = run.region
        if len(limited):
            region = region.losing_at_most([run.criteria[at] for at in limited.tolist()], box[limited].tolist())
        # A search starts from the best known plan within the limits, if there is one.
        start = np.lexsort((self._losses[:, 0], (self._losses[:, 1:] > box[1:]).any(axis=1)))[0]
        try:
            best = run.optimise(region, first, stage, self._points[start])
        except NoOptimumError as stop:
            if stop.status != "infeasible":
                raise
            best = None
        least = float(first.loss(best.x)) if best else np.inf
        self._tried, self._least = np.vstack([self._tried, box[1:]]), np.append(self._least, least)
        return refine(run, best, self._others, f"{stage}: slack") if best and least <= box[0] else None

    def _losses_of(self, point: Solution) -> Array:
        return np.array([each.loss(point.x) for each in self._run.criteria], dtype=float)
