"""Units in which a program's numbers are near 1, whatever units it was written in.

An engine's tolerances are absolute, so they fit only such a program. All units are powers of two: they change no
digit, and a basis of the scaled program is one of the program itself.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver_core.engines.interface import LinearProgram
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.tolerances import CERTIFIED, ROUNDING

# All of these are in powers of two.
_OUTLIER = 4  # a number this far from its unit counts half in the next fit
_LARGEST_ENTRY, _LARGEST_OF_AN_INTEGER = 6, 30
_TYPICAL_VALUE = 3
_USUAL_COSTS, _LEAST_REFINED_COST, _LARGEST_COST = (-3, 14), -14, 30

# A bound or a big M is often far above any value, and seldom far below.
_WEIGHT_OF_A_LIMIT = 0.1
_FITS, _MOST_STEPS = 4, 25
_MOST_WORK = 20_000_000  # entries, over all passes


@dataclass(frozen=True, eq=False)
class Units:
    """A true value is the scaled one times its unit. Integer columns keep the unit 1."""

    matrix: Matrix  # in these units
    columns: Array
    rows: Array
    least_usual_cost: int = _USUAL_COSTS[0]

    @classmethod
    def as_written(cls, lp: LinearProgram) -> "Units":
        return cls(lp.matrix, np.ones(len(lp.lower)), np.ones(len(lp.row_lower)))

    @classmethod
    def of(cls, matrix: Matrix, columns: Array, rows: Array) -> "Units":
        return cls(replace(matrix, values=matrix.values * columns[matrix.columns] / rows[matrix.rows]), columns, rows)

    def keeping_small_costs(self) -> "Units":
        """For an answer that will be refined. Larger costs make HiGHS stricter at every pivot, which is dearer."""
        return replace(self, least_usual_cost=_LEAST_REFINED_COST)

    def cost_unit(self, cost: Array) -> float:
        """Of the objective: 1 if its usual cost suits an engine, but never so small that a cost becomes huge."""
        used = cost.nonzero()[0]
        if not len(used):
            return 1.0
        sizes = np.abs(cost[used]) * self.columns[used]
        usual = np.log2(np.partition(sizes / self._column_reach[used], len(used) // 2)[len(used) // 2])
        wanted = 0 if self.least_usual_cost <= usual <= _USUAL_COSTS[1] else usual - _TYPICAL_VALUE
        return float(np.exp2(np.ceil(max(wanted, np.log2(sizes.max()) - _LARGEST_COST))))

    @cached_property
    def _column_reach(self) -> Array:
        """A cost is felt by the other columns only in proportion to its own column's entries."""
        return np.maximum(self.matrix.largest_in_column, 1)

    def scaled(self, lp: LinearProgram, cost_unit: float, value_unit: float = 1.0) -> LinearProgram:
        """With all values in a further common unit. The objective is then in `cost_unit * value_unit`."""
        if self.matrix is lp.matrix and cost_unit == value_unit == 1:
            return lp  # only units as written share the program's matrix
        columns, rows = self.columns * value_unit, self.rows * value_unit
        return LinearProgram(
            self.matrix,
            lp.cost * (self.columns / cost_unit),
            lp.lower / columns,
            lp.upper / columns,
            lp.row_lower / rows,
            lp.row_upper / rows,
            lp.integer,
            lp.offset / (cost_unit * value_unit),
        )


def passes_over(entries: int, most: int) -> int:
    """Fewer for a huge matrix, since no time limit interrupts them."""
    return min(most, max(_MOST_WORK // max(entries, 1), 2))


def lies_within(values: Array, least: float, most: float) -> bool:
    """Whether each size does, leaving aside zeros and infinities."""
    sizes = np.abs(values)
    return not (((sizes < least) & (sizes > 0)) | ((sizes > most) & (sizes < np.inf))).any()


def equilibrate(lp: LinearProgram) -> Units:
    """Curtis and Reid's least squares on the logarithms, which gives one scaled program for all restatements.

    Right-hand sides and bounds take part, so values come out near 1 too. Each fit gives less weight to what the last
    one missed by far, so that a penalty or a big M does not drag the other numbers along.
    """
    matrix, (height, width) = lp.matrix, lp.matrix.shape
    ground = width + height  # stands for the unit 1
    node = np.append(np.where(lp.integer, ground, np.arange(width)), np.arange(width, ground))
    entries, bounds = matrix.values.nonzero()[0], np.concatenate([lp.all_lower, lp.all_upper])
    limits = (np.isfinite(bounds) & (bounds != 0) & np.tile(node != ground, 2)).nonzero()[0]
    # Each number asks that the logarithms of two units, of its `head` and its `tail`, differ by its own.
    heads = np.concatenate([matrix.rows[entries] + width, limits % ground])
    tails = np.concatenate([node[matrix.columns[entries]], np.full(len(limits), ground)])
    logs = np.log2(np.abs(np.concatenate([matrix.values[entries], bounds[limits]])))
    is_limit = tails == ground
    logs[is_limit] -= _TYPICAL_VALUE

    fitted, weights = np.zeros(ground + 1), np.where(is_limit, _WEIGHT_OF_A_LIMIT, 1.0)
    for _ in range(_FITS):
        fitted = _least_squares(heads, tails, logs, weights, fitted)
        misses = logs - fitted[heads] + fitted[tails]
        if np.abs(misses).max(initial=0) < _OUTLIER:
            break
        weights = 1 / (1 + (misses / _OUTLIER) ** 2)
        weights[is_limit] = np.where(misses > 0, _WEIGHT_OF_A_LIMIT * weights, 1.0)[is_limit]

    units = Units.of(matrix, np.exp2(fitted[node[:width]].round()), np.exp2(fitted[width:ground].round()))
    # Where a column's entries cannot all be near 1, the large ones are those that hold it back.
    excess = np.maximum(np.frexp(units.matrix.largest_in_column)[1] - _LARGEST_ENTRY, 0) * ~lp.integer
    if excess.any():
        units = Units.of(matrix, np.ldexp(units.columns, -excess), units.rows)
    excess = np.maximum(np.frexp(units.matrix.largest_in_row)[1] - _LARGEST_OF_AN_INTEGER, 0)
    return Units.of(matrix, units.columns, np.ldexp(units.rows, excess)) if excess.any() else units


def units_for_a_series(lp: LinearProgram) -> Units:
    """For a program whose limits will change. One that a plan has all but used up says nothing of its row's size."""
    sizes = np.abs(np.append(lp.row_lower, lp.row_upper))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    least = max(CERTIFIED * np.percentile(sizes, 75), ROUNDING) if len(sizes) else 0
    lower, upper = (np.where(np.abs(each) < least, 0, each) for each in (lp.row_lower, lp.row_upper))
    return equilibrate(replace(lp, row_lower=lower, row_upper=upper))


def _least_squares(heads: Array, tails: Array, logs: Array, weights: Array, start: Array) -> Array:
    """By conjugate gradients. The last unknown stays 0."""
    count = len(start)

    def gathered(pulls: Array) -> Array:
        sums = np.bincount(heads, pulls, count) - np.bincount(tails, pulls, count)
        sums[-1] = 0
        return sums

    diagonal = np.maximum(np.bincount(heads, weights, count) + np.bincount(tails, weights, count), 1e-9)
    # Few numbers tie the units to the ground, so a shift of them all would otherwise take many steps.
    tied = max(weights[tails == count - 1].sum(), 1e-3)

    def eased(residual: Array) -> Array:
        step = residual / diagonal
        step[:-1] += residual.sum() / tied
        return step

    fitted = start.copy()
    residual = gathered(weights * (logs - fitted[heads] + fitted[tails])).astype(float)
    direction = step = eased(residual)
    progress = residual @ step
    for _ in range(passes_over(len(logs) * _FITS, _MOST_STEPS)):
        if np.abs(step).max() < 0.01:
            break
        response = gathered(weights * (direction[heads] - direction[tails]))
        length = progress / (direction @ response)
        fitted += length * direction
        residual -= length * response
        step = eased(residual)
        progress, before = residual @ step, progress
        direction = step + progress / before * direction
    return fitted
