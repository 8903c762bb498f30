"""How far each chance row's excess deviates under one plan.

A row with one uncertain part has that part's shape. A sum of several comes from its characteristic function. Only a
row with observations or with products of parameters is sampled.
"""

import numpy as np

from solver_core.futures.trapezoids import Trapezoids
from solver_core.model import fuzzy
from solver_core.model.arrays import Array
from solver_core.reliability.candidates import SEARCH_STREAM
from solver_core.reliability.chance_rows import ChanceRows

# Beyond its largest parts, a row's sum is near enough to a normal one with the same variance and skew.
_MOST_PARTS = 8
_NEGLIGIBLE = 1e-4  # of the row's standard deviation
_REACH = 7  # standard deviations
_FREQUENCIES, _GRID = 64, 512
_ROWS_AT_ONCE = 512
_MOST_NUMBERS, _FUTURES = 2**21, (2**11, 2**15)  # of a sample
_ROUNDING = 1e-12


class Tails:
    def __init__(self, rows: ChanceRows, plan: Array, is_sampled: Array | None = None) -> None:
        parts, count = rows.components, len(rows)
        self.margins = rows.margins(plan)
        loads = parts.loads @ np.append(plan, 1.0)
        self.deviations = np.sqrt(np.bincount(parts.rows, loads**2, count))  # standard ones
        # What each part's load is of its row's standard deviation; their squares sum to 1.
        self.shares = loads / np.where(self.deviations > 0, self.deviations, 1)[parts.rows]

        is_sampled = rows.is_irregular if is_sampled is None else is_sampled
        self._sampled = np.flatnonzero(is_sampled)
        self._largest, self._weights_so_far = _sorted_sample(rows.picked(self._sampled), plan)

        active = np.flatnonzero((np.abs(self.shares) > _NEGLIGIBLE) & ~is_sampled[parts.rows])
        active = active[np.lexsort((-np.abs(self.shares[active]), parts.rows[active]))]
        owners, points = parts.rows[active], fuzzy.scaled(parts.shapes[active], self.shares[active])
        alone = np.bincount(owners, minlength=count)[owners] == 1
        self._single, self._shapes = owners[alone], Trapezoids(points[alone])
        self._summed, sums = np.unique(owners[~alone], return_inverse=True)
        self._start, self._width = np.zeros(len(self._summed)), np.zeros(len(self._summed))
        self._above = np.zeros((len(self._summed), _GRID + 1))
        for first in range(0, len(self._summed), _ROWS_AT_ONCE):
            span, taken = slice(first, first + _ROWS_AT_ONCE), (sums >= first) & (sums < first + _ROWS_AT_ONCE)
            self._start[span], self._width[span], self._above[span] = _distribution(
                sums[taken] - first, points[~alone][taken]
            )

    def quantiles(self, chances: Array) -> Array:
        """By row and chance: the deviation that is exceeded with that chance, in standard deviations.

        The chances are one list for all rows, or one for each.
        """
        chances = np.broadcast_to(chances, (len(self.deviations), chances.shape[-1]))
        found = np.zeros(chances.shape)
        found[self._single] = self._shapes.quantiles(1 - chances[self._single].T).T
        rows = np.arange(len(self._summed))
        for at, chance in enumerate(chances[self._summed].T):
            past = np.count_nonzero(self._above > chance[:, None], axis=1).clip(1, _GRID)
            before, after = self._above[rows, past - 1], self._above[rows, past]
            steps = past - 1 + (before - chance) / np.where(before > after, before - after, 1)
            found[self._summed, at] = self._start + self._width * steps / _GRID
        units = np.where(self.deviations > 0, self.deviations, 1)
        for row, largest, weights in zip(self._sampled, self._largest, self._weights_so_far, strict=True):
            spared = weights.searchsorted(chances[row] + _ROUNDING, side="right").clip(max=len(weights) - 1)
            found[row] = largest[spared] / units[row]
        return found

    def chances(self) -> Array:
        """That each row fails."""
        found = (self.margins < 0).astype(float)
        found[self._single] = self._shapes.shares_above(self.margins[self._single] / self.deviations[self._single])
        steps = (_GRID * (self.margins[self._summed] / self.deviations[self._summed] - self._start) / self._width).clip(
            0, _GRID
        )
        rows, whole = np.arange(len(steps)), np.minimum(steps.astype(int), _GRID - 1)
        before, after = self._above[rows, whole], self._above[rows, whole + 1]
        found[self._summed] = before + (after - before) * (steps - whole)
        failing = self._largest > self.margins[self._sampled, None]
        found[self._sampled] = np.where(failing, self._weights_so_far, 0).max(axis=1, initial=0)
        return found


def _sorted_sample(rows: ChanceRows, plan: Array) -> tuple[Array, Array]:
    """By row: its deviations in a sample of futures, largest first, and the running sum of their weights."""
    if not len(rows):
        return np.zeros((0, 0)), np.zeros((0, 0))
    model, lines = rows.model, rows.model.inputs.lines
    count = int(np.clip(_MOST_NUMBERS // max(len(rows), model.source_count, model.inputs.width), *_FUTURES))
    if lines is not None and rows.are_observed and len(lines) <= count:
        shares, weights = model.inputs.shares_of_lines(lines), lines.weights
    else:
        shares, weights = model.stratified_shares(count, SEARCH_STREAM), np.full(count, 1 / count)
    sums = model.sums_of(rows.loaded(plan))(shares)
    order = np.argsort(-sums, axis=1)
    return np.take_along_axis(sums, order, 1), np.cumsum(weights[order], axis=1)


def _distribution(sums: Array, points: Array) -> tuple[Array, Array, Array]:
    """For sums of variance 1, largest parts first: where each one's grid starts, its width, and the chance of more."""
    count, turn = sums[-1] + 1, np.arange(len(sums)) - sums.searchsorted(sums)
    rest, main = turn >= _MOST_PARTS, turn < _MOST_PARTS
    variance, skew = (np.bincount(sums[rest], Trapezoids(points[rest]).moment(order), count) for order in (2, 3))
    start = np.maximum(np.bincount(sums[main], points[main, 0]) - _REACH * np.sqrt(variance), -_REACH)
    width = np.minimum(np.bincount(sums[main], points[main, 3]) + _REACH * np.sqrt(variance), _REACH) - start

    frequencies = 2 * np.pi * np.arange(1, _FREQUENCIES + 1) / width[:, None]
    waves = np.multiply.reduceat(
        Trapezoids(points[main]).characteristic(frequencies[sums[main]]), np.flatnonzero(turn[main] == 0)
    )
    waves *= np.exp(
        -variance[:, None] * frequencies**2 / 2
        - 1j * (skew[:, None] * frequencies**3 / 6 + frequencies * start[:, None])
    )
    # The density's Fourier series on the grid, integrated term by term.
    series = np.fft.fft(np.pad(1j * waves / frequencies, ((0, 0), (1, 0))), _GRID).real
    above = 1 - np.arange(_GRID) / _GRID - 2 * (series - series[:, :1]) / width[:, None]
    return start, width, np.minimum.accumulate(np.pad(above, ((0, 0), (0, 1))).clip(0, 1), axis=1)
