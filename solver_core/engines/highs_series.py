"""One live HiGHS model, solved again and again with other numbers. It records and certifies nothing."""

import time
from typing import Any, NamedTuple

import highspy
import numpy as np

from solver_core.engines.highs_instance import STATUSES, changed_options, new_highs, pass_model, run_highs
from solver_core.engines.interface import LinearProgram, Status
from solver_core.engines.scaling import units_for_a_series
from solver_core.model.arrays import Array

_MODEL = highspy.HighsModelStatus

_PRICED = 1e-6  # ten times HiGHS's tolerance
# Under a time limit, an integer search that has a plan may take this share of the time that is left.
_SHARE_FOR_A_SEARCH = 1 / 300
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)


class Numbers(NamedTuple):
    """Of the changing rows, and of the changing entries."""

    row_lower: Array
    row_upper: Array
    entries: Array
    cost: Array | None = None


class HighsSeries:
    """`entries` are the places in the program's matrix whose values change. HiGHS sees it all in units near 1."""

    def __init__(self, lp: LinearProgram, entries: Array, deadline: float) -> None:
        self._deadline, self._is_integral = deadline, bool(lp.integer.any())
        self._units = units = units_for_a_series(lp)
        self._cost_unit = cost_unit = units.cost_unit(lp.cost)
        lp, matrix = units.scaled(lp, cost_unit), units.matrix
        self._rows, self._columns = (np.arange(size, dtype=np.int32) for size in matrix.shape)
        rows, columns = matrix.rows[entries], matrix.columns[entries]
        self._places = rows.tolist(), columns.tolist()
        self._entry_factors, self._cost_factors = units.columns[columns] / units.rows[rows], units.columns / cost_unit
        self._highs = new_highs(presolve="choose" if self._is_integral else "off", small_matrix_value=1e-12)
        pass_model(self._highs, lp)

    def solve(self, numbers: Numbers) -> Status:
        highs, units = self._highs, self._units.rows
        highs.changeRowsBounds(len(self._rows), self._rows, numbers.row_lower / units, numbers.row_upper / units)
        for row, column, value in zip(*self._places, (numbers.entries * self._entry_factors).tolist(), strict=True):
            highs.changeCoeff(row, column, value)
        if numbers.cost is not None:
            highs.changeColsCost(len(self._columns), self._columns, numbers.cost * self._cost_factors)
        if (status := self._run()) not in STATUSES:
            highs.clearSolver()
            status = self._run()
        return STATUSES.get(status, "numerical_trouble")

    def values(self) -> Array:
        return self._units.columns * self._highs.getSolution().col_value

    def duals(self) -> Array:
        """How the objective moves with each row's limit."""
        return self._cost_unit / self._units.rows * self._highs.getSolution().row_dual

    def priced(self) -> tuple[Array, Array]:
        """Which rows hold the optimum back, and which columns do so at their upper bounds."""
        solution = self._highs.getSolution()
        return np.abs(solution.row_dual) > _PRICED, np.array(solution.col_dual) < -_PRICED

    def multipliers(self) -> Array | None:
        """Of an infeasible program's rows, which add up to a contradiction: positive for an upper side."""
        _, found, ray = self._highs.getDualRay()
        return -np.array(ray) / self._units.rows if found else None

    def _run(self) -> Any:
        highs, seconds = self._highs, max(self._deadline - time.monotonic(), 0.0)
        if seconds == np.inf:
            return run_highs(highs)
        if not self._is_integral or not seconds:
            highs.setOptionValue("time_limit", seconds + (0 if self._is_integral else highs.getRunTime()))
            return run_highs(highs)
        # One hard future must not take the time of all the others, so its best plan so far will do.
        highs.setOptionValue("time_limit", _SHARE_FOR_A_SEARCH * seconds)
        if (status := run_highs(highs)) == _MODEL.kTimeLimit and not self._has_plan():
            with changed_options(highs, time_limit=(1 - _SHARE_FOR_A_SEARCH) * seconds, mip_max_improving_sols=1):
                status = run_highs(highs)
        return _MODEL.kOptimal if status in (_MODEL.kTimeLimit, _MODEL.kSolutionLimit) and self._has_plan() else status

    def _has_plan(self) -> bool:
        return self._highs.getInfoValue("primal_solution_status")[1] == _FEASIBLE
