"""Which inputs matter most to the first objective, and to whether the plan holds.

The futures are sorted into bins by how high each input stands. An input's share is the variance of the outcome's mean
over its bins, less what noise would give. Only the bins' sums are kept, so memory does not grow with the futures.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array

from solver_core.futures.figures import Driver
from solver_core.futures.inputs import NO_PARAMETER, NOT_OBSERVED
from solver_core.futures.random_model import NO_COLUMN, Kind, RandomModel
from solver_core.model.arrays import Array, plain

_BINS, _MOST_FUTURES = 20, 20_000
_END = 0.1  # An input is low or high in this share of futures.
_MOST_DRIVERS, _LEAST_SHARE = 10, 0.001
_FALSE_ALARMS = 0.001  # the chance that noise alone puts any input on a list
# Only the likeliest inputs are watched. Beside solving again in each future, watching costs next to nothing.
_MOST_WATCHED, _MOST_WATCHED_WITH_ADJUSTING = 40, 5000


class Drivers:
    def __init__(self, model: RandomModel, plan: Array, adjusts: bool) -> None:
        self._model, self._watched = model, _watched(model, plan, adjusts)
        self._percentiles_at = model.inputs.percentiles_of(self._watched)
        self._starts = _BINS * np.arange(len(self._watched))
        # By input and bin: the futures, those that fail, those with no objective value, and the sum of the others.
        self._futures, self._failed, self._unvalued, self._sums = np.zeros((4, len(self._watched) * _BINS))
        self._origin: float | None = None  # Values are taken about this one, so that their size hides no variance.
        self._squares, self._count = 0.0, 0

    def add(self, shares: Array, values: Array, holds: Array) -> None:
        """`shares` is (sources, futures), and `values` has the first objective's."""
        if (room := _MOST_FUTURES - self._count) <= 0:
            return
        shares, values, holds = shares[:, :room], values[:room], holds[:room]
        self._count += len(holds)
        bins = np.minimum((self._percentiles_at(shares.T) * _BINS).astype(np.intp), _BINS - 1) + self._starts
        size, is_known = len(self._sums), np.isfinite(values)
        if self._origin is None and is_known.any():
            self._origin = float(values[is_known][0])
        values = np.where(is_known, values - (self._origin or 0), 0)
        self._futures += np.bincount(bins.ravel(), minlength=size)
        self._failed += np.bincount(bins[~holds].ravel(), minlength=size)
        if not is_known.all():
            self._unvalued += np.bincount(bins[~is_known].ravel(), minlength=size)
        self._sums += np.bincount(bins.ravel(), values.repeat(bins.shape[1]), size)
        self._squares += float(values @ values)

    def of_objective(self, rounding: float) -> list[Driver]:
        """An objective that varies by no more than `rounding` has none."""
        counts, sums = (each.reshape(-1, _BINS) for each in (self._futures - self._unvalued, self._sums))
        if not len(counts) or not (futures := counts[0].sum()):
            return []
        total = self._squares - sums[0].sum() ** 2 / futures
        if total <= max(futures * rounding**2, 1e-12 * self._squares):
            return []
        explained = _between(counts, sums) / total
        # This is the likelihood ratio's statistic for normal noise, with Bartlett's correction.
        trials = self._trials(futures) - 1 - np.count_nonzero(counts, axis=1) / 2
        evidence = -trials * np.log((1 - explained).clip(1e-300))
        return self._listed(counts, sums, explained, evidence, self._origin or 0)

    def of_holding(self) -> list[Driver]:
        from scipy.special import xlogy

        counts, failed = self._futures.reshape(-1, _BINS), self._failed.reshape(-1, _BINS)
        if not len(counts) or not 0 < (risk := failed[0].sum() / counts[0].sum()) < 1:
            return []
        held, futures, sizes = counts - failed, counts[0].sum(), counts.clip(1)
        # The G-test stays sound where only a few futures fail.
        evidence = 2 * (xlogy(failed, failed / sizes / risk) + xlogy(held, held / sizes / (1 - risk))).sum(axis=1)
        explained = _between(counts, held) / (futures * risk * (1 - risk))
        return self._listed(counts, held, explained, evidence * self._trials(futures) / futures, 0)

    def _trials(self, futures: float) -> Array:
        """Only more lines, and not more futures, can tell one observed input's effect from another's."""
        is_observed = self._model.inputs.observed[self._watched] != NOT_OBSERVED
        has_rivals = np.count_nonzero(self._model.inputs.observed != NOT_OBSERVED) > 1
        return np.where(is_observed & has_rivals, self._model.trials(int(futures)), futures)

    def _listed(self, counts: Array, sums: Array, explained: Array, evidence: Array, origin: float) -> list[Driver]:
        from scipy.special import chdtrc

        filled, trials = np.count_nonzero(counts, axis=1), self._trials(counts[0].sum())
        shares = 1 - (1 - explained) * (trials - 1) / (trials - filled).clip(1)
        is_clear = chdtrc((filled - 1).clip(1), evidence.clip(0)) < _FALSE_ALARMS / len(counts)
        found = np.flatnonzero(is_clear & (trials >= 2 * filled) & (shares >= _LEAST_SHARE))
        drivers = []
        for at in found[np.argsort(-shares[found], kind="stable")][:_MOST_DRIVERS].tolist():
            name, is_reversed = _described(self._model, number := int(self._watched[at]))
            step = -1 if is_reversed else 1
            low, high = (origin + _mean_at_start(counts[at, ::way], sums[at, ::way]) for way in (step, -step))
            points = _estimate(self._model, number, is_reversed)
            drivers.append(Driver(name, min(float(shares[at]), 1.0), plain(low), plain(high), points))
        return drivers


def _between(counts: Array, sums: Array) -> Array:
    """By input: the sum of squares between its bins."""
    return (sums**2 / counts.clip(1)).sum(axis=1) - sums.sum(axis=1) ** 2 / counts.sum(axis=1)


def _mean_at_start(counts: Array, sums: Array) -> float:
    taken = np.cumsum(counts) - counts < (_END - 0.5 / _BINS) * counts.sum()
    return float(sums[taken].sum() / counts[taken].sum())


def _watched(model: RandomModel, plan: Array, adjusts: bool) -> Array:
    """The inputs that are likeliest to matter. Those that move as one are watched through the first of them."""
    inputs = model.inputs
    leaders = np.where(inputs.observed == NOT_OBSERVED, inputs.sources.own, np.arange(len(inputs)))
    most = _MOST_WATCHED_WITH_ADJUSTING if adjusts else _MOST_WATCHED
    if len(found := np.unique(leaders[inputs.is_used])) <= most:
        return found
    height, cells = len(model.rhs), np.flatnonzero((model.kinds != Kind.COST) | (model.owners == 0))
    sums = np.where(model.kinds == Kind.COST, height, model.owners)[cells]  # The first objective follows the rows.
    weights = csr_array((model.multipliers(plan)[cells], (sums, cells)), shape=(height + 1, len(model.kinds)))
    variances = (weights @ inputs.loads @ inputs.slopes @ diags_array(inputs.spreads[: len(inputs)])).power(2)
    totals, excess = variances.sum(axis=1).clip(1e-300), model.matrix @ plan - model.rhs
    margins = np.minimum(model.above - excess, excess - model.below) + model.tolerances
    # A row matters as far as its limit is within reach.
    nearness = np.where(model.adjustable_rows, 1, 1 / (1 + np.minimum(np.abs(margins) / totals[:-1] ** 0.5, 1e9) ** 8))
    chosen = []
    for importance in (np.append(nearness, 0), np.append(model.adjustable_rows, 1)):
        scores = np.bincount(leaders, (importance / totals) @ variances, len(inputs))[found]
        chosen.append(found[np.argsort(-scores, kind="stable")[: min(most // 2, np.count_nonzero(scores))]])
    return np.union1d(*chosen)


def _leads_a_group(model: RandomModel, number: int) -> bool:
    inputs = model.inputs
    return bool(inputs.observed[number] == NOT_OBSERVED and np.count_nonzero(inputs.sources.own == number) > 1)


def _estimate(model: RandomModel, number: int, is_reversed: bool) -> list[float] | None:
    """Gives an input's points as they were written, less the rounding that comes of keeping them about their mean."""
    if _leads_a_group(model, number):
        return None
    points = model.inputs.points[number] + model.inputs.means[number]
    digits = 12 - int(np.log10(np.abs(points).max() or 1))
    return [round(each, digits) + 0.0 for each in (-points[::-1] if is_reversed else points).tolist()]


def _described(model: RandomModel, number: int) -> tuple[str, bool]:
    """Gives an input's name, and says whether the problem holds it negated."""
    inputs, problem = model.inputs, model.problem
    parameter, cell = int(inputs.parameters[number]), int(inputs.cells[number])
    is_reversed = parameter == NO_PARAMETER and bool(model.is_reversed[cell])
    if _leads_a_group(model, number):
        entry = model.together[inputs.groups[number]]
        return f"{entry['on']}:{entry['match']}", is_reversed
    if problem.parameters and parameter != NO_PARAMETER:
        return problem.parameters.names[parameter], False
    kind, owner, column = model.kinds[cell], model.owners[cell], model.columns[cell]
    holder = problem.objectives[owner].name if kind == Kind.COST else problem.constraints[owner]
    if column != NO_COLUMN:
        return f"{problem.variables[column]} in {holder}", is_reversed
    words = {Kind.TERM: "{}", Kind.TOLERANCE: "the tolerance of {}", Kind.COST: "the constant of {}"}
    return words[kind].format(holder), is_reversed
