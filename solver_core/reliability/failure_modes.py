"""The ways in which a plan with adjustable variables fails, learnt from the futures in which it does.

Where no adjustment fits, a weighted sum of rows shows why: say, that all open plants together make less than all
customers want. The adjustable variables cancel in that sum, so it is a chance row on the fixed ones alone.
"""

from typing import NamedTuple

import numpy as np

from solver_core.engines.highs_series import Numbers
from solver_core.model.arrays import Array
from solver_core.reliability.chance_rows import ChanceRows
from solver_core.reliability.fitting import Fitting
from solver_core.reliability.tails import Tails

_MOST_SURPRISES, _MOST_MODES = 40, 3000
# After this many failures that no known mode foresaw, more are sought in futures whose deviations are exaggerated.
_MANY_SURPRISES, _EXAGGERATED_FUTURES, _EXAGGERATION = 8, 150, 1.6
_LEAST_CHANCE, _MOST_SOUGHT = 2e-5, 400


class CutRound(NamedTuple):
    rows: ChanceRows  # with the new modes
    # What to add to the share of futures in which those rows hold, for the share in which the plan does.
    correction: float


def add_cuts(rows: ChanceRows, plan: Array, futures: int, stream: int, deadline: float) -> CutRound:
    model, fitting = rows.model, Fitting(rows.model, plan, deadline)
    seen = surplus = surprises = 0
    for drawn in model.deviations(futures, np.arange(len(model.points)), stream):
        failures = rows.failures(plan, drawn)
        foreseen, is_lost = failures.sum(axis=0) > 0, failures[rows.owners >= 0].sum(axis=0) > 0
        for at, future in enumerate(fitting.futures(drawn)):
            fits = not is_lost[at] and fitting.recourse.fits(future)
            seen, surplus = seen + 1, surplus + fits - (not foreseen[at])
            if fits or foreseen[at] or len(rows) >= _MOST_MODES:
                continue
            multipliers = fitting.recourse.contradiction(future)
            if multipliers is None or not (modes := _modes(fitting, future, multipliers)):
                continue
            explained = modes.failures(plan, drawn)
            if (is_cause := explained[:, at]).any():
                # This future still counts against the rows, as a sign of how many modes are yet unseen.
                rows, surprises = rows + modes.where(is_cause), surprises + 1
                foreseen |= explained[is_cause].any(axis=0)
            if surprises == _MOST_SURPRISES:
                break
        if surprises == _MOST_SURPRISES:
            break
    if surprises >= _MANY_SURPRISES and not len(fitting.recourse.changing):
        rows = _with_near_modes(rows, fitting, stream)
    return CutRound(rows, surplus / seen)


def _with_near_modes(rows: ChanceRows, fitting: Fitting, stream: int) -> ChanceRows:
    """A large model has many rare ways to fail. An exaggerated future shows several at once, and they are as true."""
    model, found = rows.model, []
    for drawn in model.deviations(_EXAGGERATED_FUTURES, np.arange(len(model.points)), stream):
        for future in fitting.futures(_EXAGGERATION * drawn):
            if (shortfall := fitting.shortfall(future)) and (modes := _modes(fitting, future, shortfall.multipliers)):
                found.append(modes)
    if not found:
        return rows
    every = ChanceRows.stacked([rows, *found])
    new = every.where(every.is_first & (np.arange(len(every)) >= len(rows)))
    chances = Tails(new, fitting.plan).chances() if len(new) else np.zeros(0)
    likeliest = np.argsort(-chances, kind="stable")[: max(min(_MOST_SOUGHT, _MOST_MODES - len(rows)), 0)]
    return rows + new.where(np.isin(np.arange(len(new)), likeliest) & (chances > _LEAST_CHANCE))


def _modes(fitting: Fitting, future: Numbers, multipliers: Array) -> ChanceRows | None:
    recourse, plan = fitting.recourse, fitting.plan
    sums, lp = recourse.coefficients_in_sum(future, multipliers), recourse.program
    # A variable that does not cancel stands at its most helpful bound. Under a fuzzy coefficient one cancels only in
    # this future, so the sum is truest for others like it if it stands where it comes nearest to fitting.
    nearest = recourse.nearest_values(future) if len(future.entries) else None
    helpful = np.where(
        sums > 0, lp.lower, np.where(sums < 0, lp.upper, plan[recourse.columns] if nearest is None else nearest)
    )
    if not np.isfinite(helpful).all() or not multipliers.any():
        return None
    adjusted = plan.copy()
    adjusted[recourse.columns] = helpful
    return ChanceRows.of_sums(fitting.model, fitting.apart(multipliers), adjusted)
