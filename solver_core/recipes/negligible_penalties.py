"""Keeps a goal method from paying a penalty for next to nothing.

An objective that is more satisfied than the least has room to spare. The exact optimum spends all of that room on a
billionth of a unit of shortage, if that raises the least satisfaction by a billionth.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError, Solution
from solver_core.engines.scaling import equilibrate
from solver_core.model.arrays import Array, Number
from solver_core.model.tolerances import CERTIFIED

_NEGLIGIBLE = 1e-5  # of a column's equilibrated unit


def without_negligible_penalties(run: Run, best: Solution, spans: Sequence[Number]) -> Solution:
    """The optimum with every penalty's column at 0, if that is as good but for rounding. `spans` are the goals'."""
    if run.problem.exact or not (penalties := _penalties(run, best.x, spans)).any():
        return best
    upper = best.region.upper.copy()
    upper[: len(penalties)][penalties] = 0
    try:
        clean = run.optimise(replace(best.region, upper=upper), best.criterion, "without penalties", best)
    except NoOptimumError as stop:
        if stop.status.endswith("_limit"):
            raise
        return best
    return clean if clean.value >= best.value - CERTIFIED else best


def _penalties(run: Run, x: Array, spans: Sequence[Number]) -> Array:
    """The columns where a negligible amount costs a goal its whole span. None counts unless the plan uses one."""
    count = len(run.problem.variables)
    reach, is_usual = np.full(count, np.inf), True
    for criterion, span in zip(run.criteria, spans, strict=True):
        costs = criterion.sign * criterion.costs[:count]
        if span and (harms := costs > 0).any():
            reach[harms] = np.minimum(reach[harms], span / costs[harms])
            is_usual &= bool(costs.max() * _NEGLIGIBLE < np.abs(costs[costs != 0]).min())
    if is_usual:
        return np.zeros(count, dtype=bool)
    penalties = (run.problem.lower == 0) & (reach < _NEGLIGIBLE * equilibrate(run.region.program()).columns[:count])
    return penalties & x[:count][penalties].any()
