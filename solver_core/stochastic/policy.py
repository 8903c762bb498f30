"""A policy: each period's decisions, from what is known by then and from cuts that value what they leave for later."""

from dataclasses import replace
from math import inf
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from solver_core.futures.adjustment import miss_weights
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.tolerances import NOISE
from solver_core.stochastic.random_program import RandomProgram, widened, with_rows
from solver_core.stochastic.stage import Adjustments, Stage, StageSolver
from solver_core.stochastic.staged_program import StagedProgram

# A miss costs this many times the dearest variable, so that the policy misses only where it must.
_PRICE_OF_A_MISS, _DEARNESS_OF_A_CRISP_ROW = 1e4, 10
# Until cuts do, these multiples of the plan on paper keep each stage's problem bounded.
_WIDEST_VALUE, _LOWEST_LOSS = 1000, 20
_MOST_STATES_KEPT = 400


class Limits(NamedTuple):
    deadline: float
    stop: Event | None


class PeriodProblem:
    """One stage's LP. Its last column is the mean loss of all later stages, which the cuts bound from below."""

    def __init__(self, stage: Stage, prices: Array, floor: float, width: int) -> None:
        self.stage, self._prices, self._floor = stage, prices, floor
        self._slopes, self._constants = csr_array((0, width)), np.zeros(0)
        self._states: list[Array] = []
        self._solvers: dict[tuple[bool, Limits], StageSolver] = {}
        self.work = 0.0

    def solve(self, plans: Array, deviations: Array, limits: Limits, whole: bool) -> Adjustments:
        """`plans` has a line for each future. Integers are taken as fractions unless they must be `whole`."""
        whole = whole and bool(self.stage.lp.integer.any())
        earlier, futures = plans[:, self.stage.earlier], self.stage.variations(plans[:, self.stage.earlier], deviations)
        cut_limits = self._constants + (self._slopes[:, self.stage.earlier] @ earlier.T).T
        futures = futures._replace(
            row_lower=np.hstack([futures.row_lower, cut_limits]),
            row_upper=np.hstack([futures.row_upper, np.full(cut_limits.shape, inf)]),
            costs=None if futures.costs is None else np.hstack([futures.costs, np.ones((len(plans), 1))]),
        )
        if (whole, limits) not in self._solvers:
            self._solvers = {key: each for key, each in self._solvers.items() if key[1] == limits}
            self._solvers[whole, limits] = self._solver(whole, limits)
            self.work += 3000
        solver = self._solvers[whole, limits]
        before, found = solver.work, solver.solve(futures, duals=not whole)
        self.work += solver.work - before + 1000 + cut_limits.size / 10
        return found

    def slopes(self, weights: Any, found: Adjustments, deviations: Array) -> Array:
        """How weighted sums of the futures' losses move with each earlier column."""
        height = len(self.stage.rows)
        through_cuts = (weights @ found.duals[:, height:]) @ self._slopes[:, self.stage.earlier]
        return self.stage.slopes(weights, found.duals[:, :height], deviations).toarray() + through_cuts

    def estimates(self, states: Array) -> Array:
        """Gives the later loss at each state, as far as the cuts know it."""
        return (self._slopes @ states.T + self._constants[:, None]).max(axis=0, initial=self._floor)

    def add_cuts(self, slopes: Array, losses: Array, states: Array) -> None:
        """At each of these states the later stages lose so much. Only cuts that are the highest somewhere are kept."""
        slopes = np.where(np.abs(slopes) > NOISE * np.abs(slopes).max(axis=1, keepdims=True), slopes, 0)
        self._slopes = vstack([self._slopes, csr_array(slopes)], "csr")
        self._constants = np.append(self._constants, losses - (slopes * states).sum(axis=1))
        self._states = [*self._states, *states][-_MOST_STATES_KEPT:]
        heights = self._slopes @ np.array(self._states).T + self._constants[:, None]
        kept = np.unique(heights.argmax(axis=0))
        self._slopes, self._constants, self._solvers = self._slopes[kept], self._constants[kept], {}

    def inherit(self, other: "PeriodProblem") -> None:
        self._slopes, self._constants, self._states = other._slopes, other._constants, other._states

    def _solver(self, whole: bool, limits: Limits) -> StageSolver:
        lp, count = self.stage.lp, len(self._constants)
        lp = widened(replace(lp, integer=lp.integer & whole), np.full(1, self._floor), np.full(1, inf), np.ones(1))
        own, width = self._slopes[:, self.stage.columns].tocoo(), len(lp.cost)
        estimate = np.arange(count), np.full(count, width - 1), np.ones(count)
        block = Matrix.from_entries((count, width), (own.row, own.col, -own.data), estimate)
        # Each solve sets the cuts' limits, so these must not sway the choice of units.
        lp = with_rows(lp, block, np.full(count, -inf), np.full(count, inf))
        return StageSolver(lp, self.stage.changing, np.append(self._prices, np.full(count, inf)), *limits)


class Policy:
    """`on_paper` is a plan of the usual size, and `is_uncertain` marks the problem's rows with an uncertain number."""

    def __init__(self, staged: StagedProgram, on_paper: Array, is_uncertain: Array) -> None:
        self.staged, lp = staged, staged.program.lp
        self.width, limits = len(lp.cost), np.abs(np.append(lp.row_lower, lp.row_upper))
        usual = max(
            np.abs(on_paper).max(), np.median(limits[np.isfinite(limits)]) if np.isfinite(limits).any() else 0, 1
        )
        self.turnover = float(np.abs(staged.costs) @ np.maximum(np.abs(on_paper), usual / 100)) or 1.0
        widest = np.where(np.arange(self.width) < len(on_paper), _WIDEST_VALUE * usual, inf)
        is_edge_of_tail = np.isinf(widest) & (lp.cost != 0) & (staged.column_stages == 0)
        widest[is_edge_of_tail] = _LOWEST_LOSS * self.turnover
        boxed = replace(
            lp,
            lower=np.maximum(lp.lower, np.minimum(-widest, lp.upper)),
            upper=np.minimum(lp.upper, np.maximum(widest, lp.lower)),
        )
        self.program = program = RandomProgram(boxed, staged.seen_terms)
        is_crisp = np.append(~is_uncertain, np.ones(len(lp.row_lower) - len(is_uncertain), dtype=bool))
        weights = miss_weights(lp.matrix, np.ones(len(is_crisp), dtype=bool)) * np.where(
            is_crisp, _DEARNESS_OF_A_CRISP_ROW, 1
        )
        self.prices = prices = np.where(
            staged.can_give, _PRICE_OF_A_MISS * (np.abs(staged.costs).max() or 1) * weights, inf
        )
        self.problems = []
        for at in range(staged.last + 1):
            rows, columns = np.flatnonzero(staged.row_stages == at), np.flatnonzero(staged.column_stages == at)
            stage = Stage(program, rows, columns, np.flatnonzero(staged.column_stages < at))
            floor = 0 if at == staged.last else -_LOWEST_LOSS * self.turnover
            self.problems.append(PeriodProblem(stage, prices[rows], floor, self.width))
        self.is_untrained = True
        self.now = np.zeros(self.width)  # with the values of stage 0

    @property
    def work(self) -> float:
        return sum(each.work for each in self.problems)

    def inherit(self, other: "Policy") -> None:
        """Starts from another policy's cuts. They value states, so they hold whatever the first step is."""
        self.is_untrained = False
        for own, trained in zip(self.problems, other.problems, strict=True):
            own.inherit(trained)

    def play(self, deviations: list[Array], limits: Limits, whole: bool = True) -> Array:
        """Gives every column's value in each future. `deviations` has (futures, cells) for each later stage."""
        plans = np.tile(self.now, (len(deviations[0]), 1))
        for problem, known in zip(self.problems[1:], deviations, strict=True):
            alive = np.flatnonzero(np.isfinite(plans).all(axis=1))
            if len(problem.stage.columns) and len(alive):
                values = problem.solve(plans[alive], known[alive], limits, whole).values[:, :-1]
                plans[alive[:, None], problem.stage.columns] = values
        return plans
