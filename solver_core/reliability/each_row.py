"""The best plan in which some rows each hold in a given share of futures, whatever the others do.

A row with no adjustable variable keeps room for a quantile of its own deviation. The others fail only in a failure
mode, so those are learnt, and each is made so rare that no row takes the blame too often.
"""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from solver_core.futures.outcomes import outcomes
from solver_core.futures.random_model import RandomModel
from solver_core.futures.recourse import Recourse
from solver_core.model.arrays import Array
from solver_core.regions.region import Region
from solver_core.reliability.candidates import SEARCH_STREAM
from solver_core.reliability.chance_region import ChanceRegions
from solver_core.reliability.chance_rows import ChanceRows
from solver_core.reliability.failure_modes import add_cuts
from solver_core.reliability.margins import Margins
from solver_core.reliability.search import unmeetable_equalities

_MOST_SHAPING_ROUNDS, _FREE_ROUNDS, _MOST_CUT_ROUNDS = 16, 5, 12
_FUTURES_PER_ROUND, _FIRST_STREAM = 1000, SEARCH_STREAM + 500
_STANDARD_ERRORS = 2  # by which a row may seem to fail too often in one round's futures
_SETTLED = 0.003  # standard deviations of a row


class Placed(NamedTuple):
    region: Region  # on which the method gives this plan
    x: Array
    is_reached: bool


class EachRow:
    """`targets` has each row's own reliability, or 0. What is learnt for one region serves the next."""

    def __init__(self, model: RandomModel, targets: Array) -> None:
        self._model, self._risks = model, np.where(model.fuzzy_rows, 1 - targets, 1)
        is_own = self._risks < 1
        self.fixed_rows = is_own & ~model.adjustable_rows & ~unmeetable_equalities(model)
        self._later_rows = is_own & model.adjustable_rows
        self._rows = ChanceRows.of_rows(model, self.fixed_rows)
        self._modes, self._caution = self._rows.where(np.zeros(len(self._rows), dtype=bool)), 1.0
        self._plan: Array | None = None
        self._streams = count(_FIRST_STREAM)

    def best(self, region: Region, solve: Callable[[Region], Array], deadline: float) -> Placed:
        model = self._model
        for _ in range(_MOST_CUT_ROUNDS):
            found = self._best_by_rows(region, solve)
            if not self._later_rows.any():
                return found
            plan, stream, known = found.x[: len(model.adjustable)], next(self._streams), len(self._modes)
            self._modes = add_cuts(self._modes, plan, _FUTURES_PER_ROUND, stream, deadline).rows
            new = self._modes.where(np.arange(len(self._modes)) >= known)
            if len(new) and Margins(new, plan, self._mode_risks(new)).shortfalls.any():
                continue
            risks = self._risks[self._later_rows]
            fails = _failing_shares(model, plan, stream, deadline)[self._later_rows]
            if (fails <= risks + _STANDARD_ERRORS * np.sqrt(risks * (1 - risks) / _FUTURES_PER_ROUND)).all():
                return found
            # The modes are each rare enough, but several of them fall on one row.
            self._caution *= float(np.clip((risks / fails.clip(1e-9))[fails > 0].min(), 0.3, 0.9))
        return found._replace(is_reached=False)

    def _best_by_rows(self, base: Region, solve: Callable[[Region], Array]) -> Placed:
        mode_risks, width = self._mode_risks(self._modes), len(self._model.adjustable)
        rows = self._rows + self._modes.where(mode_risks < 1)
        if not len(rows):
            return Placed(base, solve(base), True)
        risks = np.append(self._risks[self._rows.owners], mode_risks[mode_risks < 1])
        problem = self._model.problem
        plan = np.clip(1.0, problem.lower, problem.upper) if self._plan is None else self._plan
        regions = ChanceRegions(base, rows, plan)
        if regions.depends_on_plan and self._plan is None:
            plan = solve(rows.imposed(base, rows.means))[:width]
        margins = Margins(rows, plan, risks)
        room = margins.needed
        for done in range(_MOST_SHAPING_ROUNDS):
            has_gaps = regions.look_from(plan, margins.tails)
            x = solve(region := regions.with_room(room))
            self._plan = plan = x[:width]
            margins = Margins(rows, plan, risks)
            is_settled = not has_gaps and np.abs(margins.needed - room).max() <= _SETTLED
            if not margins.shortfalls.any() and (is_settled or done >= _FREE_ROUNDS):
                return Placed(region, x, True)
            # After some rounds the rows only tighten, so that the plans cannot go in circles.
            room = margins.needed if done < _FREE_ROUNDS - 1 else room + 1.3 * margins.shortfalls
        return Placed(region, x, False)

    def _mode_risks(self, modes: ChanceRows) -> Array:
        """A mode may be as likely as the strictest row in it allows."""
        entries, risks = modes.factors.tocoo(), np.ones(len(modes))
        np.minimum.at(risks, entries.row, self._risks[self._model.owners[entries.col]])
        return np.where(risks < 1, self._caution * risks, 1)


def _failing_shares(model: RandomModel, plan: Array, stream: int, deadline: float) -> Array:
    """By row, for those with an adjustable variable, with the blame laid as the stress test lays it."""
    recourse, fails = Recourse(model, plan, deadline), np.zeros(len(model.rhs))
    for block in outcomes(model, plan, recourse.block_rows, _FUTURES_PER_ROUND, stream):
        fails[recourse.rows] += np.count_nonzero(recourse.adjust(block, 1).misses, axis=1)
    return fails / _FUTURES_PER_ROUND
