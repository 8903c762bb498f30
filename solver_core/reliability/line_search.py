"""The best plan that holds on enough of the observed lines, where those are all that is uncertain in the rows.

A nearby plan shows which lines to give up. A small integer program settles the close calls, and the method then finds
the best plan that holds on every other line.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, hstack

from solver_core.futures.lines import Lines
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.problem import AT_MOST
from solver_core.regions.region import NO_OWNER, Region
from solver_core.reliability.candidates import Candidate, Solver
from solver_core.reliability.chance_rows import ChanceRows

MOST_NUMBERS = 2**23  # rows or cells, by lines
_CLOSE_CALLS, _MOST_ROWS_OF_CLOSE_CALLS = 40, 1200
_MOST_ROUNDS, _LINES_PER_ROUND = 40, 3
_REACH = 4  # A close call that is given up may fail by so many standard deviations more than it does now.
_ROUNDING = 1e-12


class LineSearch:
    """`base` has every row but `rows`."""

    def __init__(self, base: Region, rows: ChanceRows, lines: Lines) -> None:
        self._base, self._rows, self._weights = base, rows, lines.weights
        self._shares = rows.model.inputs.shares_of_lines(lines)

    def share(self, plan: Array) -> float:
        return min(float(self._weights @ (self._excess(plan) <= 0).all(axis=0)) + _ROUNDING, 1)

    def best_near(self, plan: Array, reliability: float, solver: Solver) -> Candidate | None:
        allowed, excess = 1 - reliability + _ROUNDING, self._excess(plan)
        worst_first = np.argsort(-excess.max(axis=0), kind="stable")
        count = int(np.cumsum(self._weights[worst_first]).searchsorted(allowed, side="right"))
        given_up = worst_first[:count]
        calls = min(_CLOSE_CALLS, _MOST_ROWS_OF_CLOSE_CALLS // len(self._rows))
        if solver.takes_integers and calls > 2 and self._weights.min() <= allowed and len(self._weights) > 1:
            first = max(count - calls // 2, 0)
            settled = self._settled(plan, worst_first[:first], worst_first[first : first + calls], allowed, solver)
            given_up = given_up if settled is None else settled
        if (found := self._holding(self._base, given_up, plan, solver)) is None:
            return None
        plan = found[1][: len(plan)]
        return Candidate(found[0], plan, self.share(plan))

    def lines_leant_on(self, plan: Array) -> float:
        """The weight of the lines that the plan only just meets."""
        worst = self._excess(plan).max(axis=0)
        return float(self._weights @ ((worst <= 0) & (worst > -1e-3)))

    def _settled(self, plan: Array, lost: Array, calls: Array, allowed: float, solver: Solver) -> Array | None:
        """Gives the lines that it is best to give up: those that are lost anyway, and some of the close calls."""
        rows, width = self._rows, len(self._base.columns)
        names = [f"line {line} given up" for line in calls.tolist()]
        region = self._base.with_columns(names, Matrix.empty(False), 0, 1)
        region = replace(region, integer=np.append(self._base.integer, np.ones(len(calls), dtype=bool)))
        own, call = np.indices((len(rows), len(calls))).reshape(2, -1)
        terms, sums = self._terms(own, calls[call]), self._sums(plan)
        # No row can lose more lines than the plan may, which bounds how far a line beyond them can fail.
        order = np.argsort(-sums, axis=1)
        beyond = (np.cumsum(self._weights[order], axis=1) <= allowed).sum(axis=1).clip(max=sums.shape[1] - 1)
        room = (sums[own, calls[call]] - sums[own, order[own, beyond[own]]]).clip(0)
        has_plan_in_it = abs(rows.components.loads[:, :-1]).sum(axis=1) > 0
        varies = np.bincount(rows.components.rows, has_plan_in_it, len(rows)) > 0
        room += (_REACH * varies * self._spreads(sums))[own]
        gives = csr_array((-room, (np.arange(len(own)), call)), shape=(len(own), len(calls)))
        terms = hstack([terms[:, :-1], csr_array((len(own), width - len(plan))), gives, terms[:, [-1]]], "csr")
        region = rows.picked(own).imposed(region, terms)
        scale = self._weights[calls].max()
        budget = Matrix.from_dense(np.append(np.zeros(width), self._weights[calls] / scale)[None])
        limit = np.array([(allowed - self._weights[lost].sum()) / scale])
        region = region.with_rows(["lines given up"], budget, np.array([AT_MOST], np.int8), limit, np.array([NO_OWNER]))
        found = self._holding(region, np.append(lost, calls), plan, solver)
        return None if found is None else np.append(lost, calls[found[1][width : width + len(calls)] > 0.5])

    def _holding(self, region: Region, spared: Array, plan: Array, solver: Solver) -> tuple[Region, Array] | None:
        """The best plan that holds on all other lines. A row gets those that are hardest for each plan in turn."""
        is_open, x = np.ones((len(self._rows), len(self._weights)), dtype=bool), None
        is_open[:, spared] = False
        for _ in range(_MOST_ROUNDS):
            excess = np.where(is_open, self._excess(plan), -np.inf)
            hardest = np.argsort(-excess, axis=1)[:, :_LINES_PER_ROUND]
            own, turn = np.nonzero(np.take_along_axis(excess, hardest, 1) > (-np.inf if x is None else 0))
            if x is not None and not len(own):
                return region, x
            is_open[own, hardest[own, turn]] = False
            region = self._rows.picked(own).imposed(region, self._terms(own, hardest[own, turn]))
            if (x := solver.best(region)) is None:
                break
            plan = x[: len(plan)]
        return None

    def _terms(self, own: Array, lines: Array) -> Any:
        """Over (x, 1): each of these rows as it is on one of these lines."""
        distinct, places = np.unique(lines, return_inverse=True)
        return self._rows.picked(own).in_drawn_futures(self._shares[distinct], places)

    def _sums(self, plan: Array) -> Array:
        return self._rows.model.sums_of(self._rows.loaded(plan))(self._shares)

    def _spreads(self, sums: Array) -> Array:
        return np.sqrt(sums**2 @ self._weights)

    def _excess(self, plan: Array) -> Array:
        """By row and line: how far the row fails there, in its standard deviations."""
        spreads = self._spreads(sums := self._sums(plan))
        return (sums - self._rows.margins(plan)[:, None]) / np.where(spreads > 0, spreads, 1)[:, None]
