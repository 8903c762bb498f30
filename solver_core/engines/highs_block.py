"""One LP, solved for whole blocks of right-hand sides. It records and certifies nothing."""

import time
from dataclasses import dataclass
from math import inf
from threading import Event
from typing import Any

import numpy as np

from solver_core.engines.highs_instance import STATUSES, floats, iterations_of, one_thread
from solver_core.engines.highs_model import LiveModel
from solver_core.engines.interface import Basis, LinearProgram, Status
from solver_core.engines.known_basis import BasisFactors, KnownBasis
from solver_core.engines.scaling import units_for_a_series
from solver_core.model.arrays import Array
from solver_core.model.tolerances import NOISE

_SHARE_FOR_TRIALS = 0.03  # of HiGHS's work, which may go into trying bases that turn out not to be shared
_FREE_TRIALS = 8  # before any basis has paid for itself
_SAMPLE = 64  # a basis meets the whole block only if it holds for one of so many right-hand sides
_MOST_BASES = 256


@dataclass(frozen=True, eq=False)
class BlockAnswers:
    """Each array has a line for each right-hand side, with NaN where that has no optimum."""

    statuses: Array  # of `Status` texts
    objectives: Array  # with the program's offset
    values: Array  # of the columns; the lines are empty unless they were asked for
    # Likewise, of the rows: how the objective moves with each limit. An infeasible LP has multipliers in their place,
    # positive for a lower limit, under which the rows and bounds add up to a contradiction.
    duals: Array


class Restarts(dict[int, Any]):
    """The last basis of each line of one block, for a caller that solves much the same block again and again."""


@dataclass(frozen=True)
class _Work:
    """What each step costs, roughly in microseconds. Choices rest on these and never on the clock."""

    run: float
    pivot: float
    factoring: float
    trial: float  # of one basis on a block, apart from its lines
    line: float

    @classmethod
    def of(cls, lp: LinearProgram) -> "_Work":
        rows, size = len(lp.row_lower), sum(lp.matrix.shape) + len(lp.matrix.values)
        return cls(60 + size / 20, 5 + rows / 20, 300 + rows + size / 10, 80, 0.1 + rows / 25)


@dataclass(eq=False)
class _Shared:
    basis: KnownBasis
    for_highs: Any
    hits: int = 0


class BlockSolver:
    """Known optimal bases are tried on the whole block first, and HiGHS solves the rest, warm.

    Where an LP has several optima, which of them is given can depend on the right-hand sides that came before.
    """

    def __init__(self, lp: LinearProgram, deadline: float = inf, stop: Event | None = None) -> None:
        self._deadline, self._stop, self._is_integral = deadline, stop, bool(lp.integer.any())
        self._units, self._offset = units_for_a_series(lp), float(lp.offset)
        self._cost_unit = self._units.cost_unit(lp.cost)
        self._lp = self._units.scaled(lp, self._cost_unit)
        self._model = LiveModel({"presolve": "choose" if self._is_integral else "off", "small_matrix_value": 1e-12})
        self._model.load(self._lp)
        self._loaded = self._lp.row_lower, self._lp.row_upper
        self._shared: list[_Shared] = []
        self._work = _Work.of(lp)
        # The work that may still go into trying bases. Each hit earns what HiGHS would have spent.
        self._credit = _FREE_TRIALS * self._cost_of_new_basis
        self.runs = self.pivots = 0  # of HiGHS, so far

    def solve(
        self,
        row_lower: Array,
        row_upper: Array,
        *,
        values: bool = False,
        duals: bool = False,
        restarts: Restarts | None = None,
    ) -> BlockAnswers:
        """The limits have a line for each right-hand side and a column for each row.

        With `restarts`, each line starts from the basis that it ended with when that object was last given.
        """
        units, count, (height, width) = self._units, len(row_lower), self._lp.matrix.shape
        found = BlockAnswers(
            np.full(count, "time_limit", dtype="U17"),
            np.full(count, np.nan),
            np.full((count, width * values), np.nan),
            np.full((count, height * duals), np.nan),
        )
        block = _Block(row_lower / units.rows, row_upper / units.rows, found, np.ones(count, dtype=bool), restarts)
        self._shared = sorted(self._shared, key=lambda each: -each.hits)[:_MOST_BASES]
        for shared in self._shared:
            if self._credit > 0 and block.is_open.any():
                self._try(shared, block)
        with one_thread(self._model.highs):
            for line in np.flatnonzero(block.is_open).tolist():
                if block.is_open[line] and self._solve_line(line, block) == "time_limit":
                    break
        return BlockAnswers(
            found.statuses,
            found.objectives * self._cost_unit + self._offset,
            found.values * units.columns if values else found.values,
            found.duals * (self._cost_unit / units.rows) if duals else found.duals,
        )

    @property
    def _cost_of_new_basis(self) -> float:
        return self._work.factoring + self._work.trial + _SAMPLE * self._work.line

    def _solve_line(self, line: int, block: "_Block") -> Status:
        highs, found, restarts = self._model.highs, block.found, block.restarts
        lower, upper = block.lower[line], block.upper[line]
        rows = ((lower != self._loaded[0]) | (upper != self._loaded[1])).nonzero()[0].astype(np.int32)
        highs.changeRowsBounds(len(rows), rows, lower[rows], upper[rows])
        self._loaded = lower, upper
        if restarts and line in restarts:
            highs.setBasis(restarts[line])
        if (status := self._run()) == "numerical_trouble":
            highs.clearSolver()
            status = self._run()
        found.statuses[line], block.is_open[line] = status, False
        if status == "infeasible" and found.duals.size and not self._is_integral:
            _, has_ray, ray = highs.getDualRay()
            if has_ray:
                found.duals[line] = np.where(np.abs(ray) > NOISE * np.abs(ray).max(), ray, 0)
        if status != "optimal":
            return status
        found.objectives[line] = highs.getObjectiveValue()
        if found.values.size or found.duals.size:
            solution = highs.getSolution()
            if found.values.size:
                found.values[line] = solution.col_value
            if found.duals.size and not self._is_integral:
                found.duals[line] = solution.row_dual
        if not self._is_integral:
            if restarts is not None:
                restarts[line] = highs.getBasis()
            if self._credit >= self._cost_of_new_basis and block.is_open.any():
                self._share_last_basis(block)
        return status

    def _run(self) -> Status:
        highs = self._model.highs
        if (seconds := self._deadline - time.monotonic()) <= 0 or (self._stop and self._stop.is_set()):
            return "time_limit"
        if seconds < inf:  # an LP's clock runs on through every solve, and a search's does not
            highs.setOptionValue("time_limit", seconds + (0 if self._is_integral else highs.getRunTime()))
        highs.run()
        pivots = iterations_of(highs)
        self.runs, self.pivots = self.runs + 1, self.pivots + pivots
        self._credit += _SHARE_FOR_TRIALS * (self._work.run + pivots * self._work.pivot)
        return STATUSES.get(highs.getModelStatus(), "numerical_trouble")

    def _share_last_basis(self, block: "_Block") -> None:
        highs, lp, (lower, upper) = self._model.highs, self._lp, self._loaded
        solution = highs.getSolution()
        x, activities = floats(solution.col_value), floats(solution.row_value)
        at_upper = np.concatenate([lp.upper - x < x - lp.lower, upper - activities < activities - lower])
        factors = BasisFactors(lp.matrix, Basis(self._model.basic_variables(lp), at_upper))
        basis = KnownBasis(lp, factors, x, floats(solution.row_dual))
        self._credit -= self._work.factoring
        self._try(shared := _Shared(basis, highs.getBasis()), block)
        if shared.hits:
            self._shared.append(shared)

    def _try(self, shared: _Shared, block: "_Block") -> None:
        work, found, open_lines = self._work, block.found, np.flatnonzero(block.is_open)
        saving = work.run + work.pivot * self.pivots / self.runs
        # The samples grow for as long as their hits pay for them.
        start, size = 0, _SAMPLE
        while len(tried := open_lines[start : start + size]):
            holds, plans = shared.basis.vertices(block.lower[tried], block.upper[tried])
            lines = tried[holds]
            self._credit += len(lines) * saving - work.trial - len(tried) * work.line
            shared.hits += len(lines)
            block.is_open[lines], found.statuses[lines] = False, "optimal"
            found.objectives[lines] = plans @ self._lp.cost
            if found.values.size:
                found.values[lines] = plans
            if found.duals.size:
                found.duals[lines] = shared.basis.duals
            if block.restarts is not None:
                block.restarts.update(dict.fromkeys(lines.tolist(), shared.for_highs))
            if len(lines) * saving < len(tried) * work.line:
                return
            start, size = start + size, min(4 * size, 16 * _SAMPLE)


@dataclass(frozen=True, eq=False)
class _Block:
    """One call's right-hand sides and answers, in the solver's units."""

    lower: Array
    upper: Array
    found: BlockAnswers
    is_open: Array  # whether each line still lacks its answer
    restarts: Restarts | None
