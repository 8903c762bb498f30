"""One live HiGHS model that gains and loses rows, as the master problem of a cutting-plane method does."""

import time
from dataclasses import replace
from math import inf
from threading import Event
from typing import Any, NamedTuple

import highspy
import numpy as np

from solver_core.engines.highs_instance import STATUSES, floats, new_highs, pass_model, run_highs
from solver_core.engines.interface import LinearProgram, Status
from solver_core.engines.scaling import Units, equilibrate
from solver_core.model.arrays import Array

_LARGEST_ENTRY = 64  # of an added row, in HiGHS's units


class Vertex(NamedTuple):
    status: Status
    x: Array | None = None  # At a time limit, an integer search gives its best plan so far.
    bound: float = -inf
    duals: Array = np.zeros(0)  # of the program's own rows, and then of the added ones


class GrowingProgram:
    """It certifies nothing. The last `own_units` columns have no entries yet, so their units are given."""

    def __init__(self, lp: LinearProgram, own_units: Array, cost_unit: float, stop: Event | None) -> None:
        units, self._cost_unit, self._stop = equilibrate(lp), cost_unit, stop
        units.columns[len(units.columns) - len(own_units) :] = own_units
        self.units, self._rows, self._integer = units.columns, units.rows, lp.integer
        self._all, self._is_integral = np.arange(len(lp.cost), dtype=np.int32), False
        scaled = Units(units.matrix, self.units, self._rows).scaled(lp, cost_unit)
        self._highs = new_highs(presolve="off", small_matrix_value=1e-12)
        pass_model(self._highs, replace(scaled, integer=np.zeros_like(lp.integer)))
        self._own_rows, self.work = len(self._rows), 0.0  # The work is roughly in microseconds.

    def add_rows(self, block: Any, lower: Array) -> None:
        """Adds `block·x ≥ lower`, for a sparse matrix in rows."""
        values, lengths = block.data * self.units[block.indices], np.diff(block.indptr)
        units = np.zeros(len(lower))
        np.maximum.at(units, np.arange(len(lower)).repeat(lengths), np.abs(values) / _LARGEST_ENTRY)
        units[units == 0] = 1
        starts, columns = block.indptr[:-1].astype(np.int32), block.indices.astype(np.int32)
        limits = lower / units, np.full(len(lower), inf)
        self._highs.addRows(len(lower), *limits, len(values), starts, columns, values / units.repeat(lengths))
        self._rows = np.append(self._rows, units)

    def drop_rows(self, added: Array) -> None:
        """Takes the places among the added rows."""
        self._highs.deleteRows(len(added), (added + self._own_rows).astype(np.int32))
        self._rows = np.delete(self._rows, added + self._own_rows)

    def solve(self, lower: Array, upper: Array, deadline: float, gap: float | None = None) -> Vertex:
        """With a `gap`, the integers are kept whole, and the search stops that near to its bound."""
        highs, is_integral = self._highs, gap is not None
        if (seconds := deadline - time.monotonic()) <= 0 or (self._stop and self._stop.is_set()):
            return Vertex("time_limit")
        highs.changeColsBounds(len(self._all), self._all, lower / self.units, upper / self.units)
        if is_integral != self._is_integral:
            highs.changeColsIntegrality(len(self._all), self._all, (self._integer & is_integral).astype(np.uint8))
            highs.setOptionValue("presolve", "choose" if is_integral else "off")
            self._is_integral = is_integral
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", (gap or 0.0) / self._cost_unit)
        highs.setOptionValue("time_limit", seconds + (0 if is_integral else highs.getRunTime()))
        if (status := self._run()) == "numerical_trouble":
            highs.clearSolver()
            status = self._run()
        info = highs.getInfo()
        has_plan = is_integral and info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        if status != "optimal" and not (status == "time_limit" and has_plan):
            return Vertex(status)
        solution = highs.getSolution()
        x = (floats(solution.col_value) * self.units).clip(lower, upper)
        if is_integral:
            return Vertex(status, np.where(self._integer, x.round(), x), info.mip_dual_bound * self._cost_unit)
        duals = floats(solution.row_dual) * self._cost_unit / self._rows
        return Vertex(status, x, info.objective_function_value * self._cost_unit, duals)

    def _run(self) -> Status:
        def interrupt(_kind: Any, _message: Any, _out: Any, into: Any, _data: Any) -> None:
            into.user_interrupt = bool(self._stop and self._stop.is_set())

        highs = self._highs
        calls = [highspy.cb.HighsCallbackType.kCallbackMipInterrupt] if self._is_integral and self._stop else []
        status = run_highs(highs, interrupt, calls)
        pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self.work += 30_000 * self._is_integral  # for what a search does beside its pivots
        self.work += 200 + pivots * (10 + len(self._rows) / 50 + highs.getNumNz() / 2000) + highs.getNumNz() / 10
        return STATUSES.get(status, "numerical_trouble")
