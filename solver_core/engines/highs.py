"""HiGHS as an engine."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from threading import Event
from typing import Any

import highspy
import numpy as np

from solver_core.engines.highs_instance import STATUSES, changed_options, floats, iterations_of, run_highs
from solver_core.engines.highs_log import LOG_SETTINGS, PivotLog
from solver_core.engines.highs_model import LiveModel
from solver_core.engines.interface import Basis, LinearProgram, Outcome, Path, Recorder, Status
from solver_core.engines.interior_log import INTERIOR_LOG_SETTINGS, InteriorLog
from solver_core.engines.kept_start import KeptStart
from solver_core.engines.simplex_budget import DENSITY_LOG_SETTINGS, SimplexBudget, is_modest
from solver_core.model.arrays import Array

_MODEL = highspy.HighsModelStatus
_STATUSES: dict[Any, Status] = {
    **STATUSES,
    _MODEL.kUnboundedOrInfeasible: "unbounded",  # whoever asks for the proof finds out which
    _MODEL.kIterationLimit: "iteration_limit",
}
_NO_OPTIMUM = (_MODEL.kInfeasible, _MODEL.kUnbounded, _MODEL.kUnboundedOrInfeasible)
_CALL = highspy.cb.HighsCallbackType
_LOG_LINE, _INTERIOR_CHECK = int(_CALL.kCallbackLogging), int(_CALL.kCallbackIpmInterrupt)
_BETTER_PLAN = int(_CALL.kCallbackMipImprovingSolution)
_CHOOSE_SIMPLEX, _DUAL_SIMPLEX = 0, 1
_CHOOSE_WEIGHTS, _DEVEX_WEIGHTS = -1, 1
_MOST_ITERATIONS = 2**31 - 1
_LEAST_PATIENCE = 2000  # iterations of a warm solve, before it begins again cold
_WIDEST_ROW = 1e13
_FEW_INTEGERS = 100  # up to here restarts and the feasibility jump take more time than they save

_SETTINGS: dict[str, Any] = {
    "small_matrix_value": 1e-12,
    "mip_rel_gap": 1e-7,
    "mip_abs_gap": 1e-7,
}
_SEARCH_SETTINGS: dict[str, Any] = {"small_matrix_value": 1e-9}
# Presolve's search for dependent equations can take longer than the whole solve, and gives up by the clock.
_LARGE_SETTINGS: dict[str, Any] = {"presolve_rule_off": 2**10}
_INTERIOR_SETTINGS: dict[str, Any] = {"solver": "ipx", "run_crossover": "on", **_LARGE_SETTINGS}
_CAREFUL_SETTINGS: dict[str, Any] = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-9,
}


class HighsEngine:
    """`settings` are HiGHS's options. Once `stop` is set, any solve ends as if its time were up.

    With `logs_pivots`, a recorder hears the path of each LP. The first that `kept` cannot answer itself is
    solved on the model that `kept` holds.

    An LP with a start always begins with the simplex. Unless `algorithm` is `simplex`, a simplex that has spent its
    budget gives way to the interior point method. With `ipm`, and after that has happened, cold LPs go straight there.
    """

    needs_scaling = True

    def __init__(
        self,
        iteration_limit: int | None = None,
        stop: Event | None = None,
        logs_pivots: bool = False,
        kept: KeptStart | None = None,
        algorithm: str = "simplex",
        **settings: Any,
    ) -> None:
        self._iteration_limit = _MOST_ITERATIONS if iteration_limit is None else iteration_limit
        self._stop, self._logs_pivots, self._settings = stop, logs_pivots, _SETTINGS | settings
        self._kept, self._prefers_interior = kept, algorithm == "ipm"
        # A limit on pivots is the user's own budget.
        self._may_change_algorithm = algorithm != "simplex" and iteration_limit is None
        self._model: Any = None  # a `LiveModel`, from the first solve on
        self._is_borrowed = False  # whether that is the kept one
        self._basis: Basis | None = None  # at which the model stands
        self._iterations = 0

    @cached_property
    def careful(self) -> "HighsEngine":
        settings = self._settings | _CAREFUL_SETTINGS
        return HighsEngine(self._iteration_limit, self._stop, self._logs_pivots, **settings)

    @property
    def _highs(self) -> Any:
        return self._model.highs

    def solve(self, lp: LinearProgram, start: Basis | None, deadline: float, recorder: Recorder | None) -> Outcome:
        self._iterations = 0
        if lp.integer.any():
            return self._search(lp, deadline, recorder)
        if start and self._kept and (optimum := self._kept.optimum_at(start, lp)):
            if recorder and self._logs_pivots:
                recorder.follow(Path.staying_at(start))
            return optimum
        kept, status = self._load(lp), None
        if start is not None:
            patience = max(_LEAST_PATIENCE, len(lp.row_lower) // 2)
            status = self._simplex(lp, start, deadline, recorder, patience, kept)
            if status == _MODEL.kIterationLimit and self._iterations < self._iteration_limit:
                status = None  # from a start this far off, a warm solve is the slower way
        outcome = self._read_vertex(lp, self._solve_cold(lp, deadline, recorder) if status is None else status)
        if start and kept:
            kept.hear(start, lp, outcome)
        return outcome

    def _solve_cold(self, lp: LinearProgram, deadline: float, recorder: Recorder | None) -> Any:
        status = None if self._prefers_interior else self._simplex(lp, None, deadline, recorder)
        if status is None:
            # It gives no ray where there is no optimum. Whoever wants a proof solves a further LP for it.
            if (status := self._interior_point(lp, deadline, recorder)) in _STATUSES:
                return status
            status = self._simplex(lp, None, deadline, recorder, has_budget=False)
        if status in _NO_OPTIMUM and self._ray(status) is None:
            return self._settle(lp, deadline, recorder)
        return status

    def _interior_point(self, lp: LinearProgram, deadline: float, recorder: Recorder | None) -> Any:
        """With crossover, which leads from its last point to an optimal basis."""
        highs, self._basis = self._highs, None
        highs.clearSolver()
        highs.setOptionValue("simplex_strategy", _CHOOSE_SIMPLEX)  # for whatever crossover leaves to be done
        highs.setOptionValue("ipm_iteration_limit", max(self._iteration_limit - self._iterations, 0))
        log = recorder and InteriorLog(lp.offset, recorder.approach)
        with changed_options(highs, **_INTERIOR_SETTINGS, **(INTERIOR_LOG_SETTINGS if log else {})):
            status = self._run(deadline, recorder, readers=[log.add] if log else [])
        self._iterations += iterations_of(highs, "ipm")
        # The simplex confirms that basis. Until it has factorised one, getBasicVariables crashes the process.
        return self._run(deadline, recorder) if status == _MODEL.kOptimal else status

    def _settle(self, lp: LinearProgram, deadline: float, recorder: Recorder | None) -> Any:
        """Presolve gives no ray, and has been known to mistake infeasible for unbounded. With no costs it cannot."""
        highs = self._highs
        self._model.load(replace(lp, cost=np.zeros_like(lp.cost)))
        highs.clearSolver()
        status = self._run(deadline, recorder)
        if status == _MODEL.kInfeasible and self._ray(status) is not None:
            return status
        self._model.load(lp)
        highs.setOptionValue("simplex_strategy", _CHOOSE_SIMPLEX if status == _MODEL.kOptimal else _DUAL_SIMPLEX)
        with changed_options(highs, presolve="off"):
            return self._run(deadline, recorder)

    def _search(self, lp: LinearProgram, deadline: float, recorder: Recorder | None) -> Outcome:
        """On a new instance, since an LP's clock runs on through every solve of one and a search's does not."""
        self._model, self._is_borrowed, self._basis = LiveModel(self._settings | _SEARCH_SETTINGS), False, None
        self._model.load(_without_extreme_rows(lp))
        for aid in ("mip_allow_restart", "mip_heuristic_run_feasibility_jump"):
            self._highs.setOptionValue(aid, bool(lp.integer.sum() > _FEW_INTEGERS))
        outcome = Outcome(_STATUSES.get(self._run(deadline, recorder), "numerical_trouble"), self._iterations)
        solution, bound = self._highs.getSolution(), self._highs.getInfoValue("mip_dual_bound")[1]
        self._model = None
        if outcome.status not in ("optimal", "time_limit") or not solution.value_valid:
            return outcome
        return replace(outcome, x=floats(solution.col_value), bound=bound + lp.offset)

    def _load(self, lp: LinearProgram) -> KeptStart | None:
        """Gives the kept start if its model has just been taken up."""
        kept, self._kept = self._kept, None
        if kept is not None:
            self._model = kept.live = kept.live or LiveModel(self._settings)
            self._is_borrowed, self._basis = True, None
            self._model.reset_for(lp)
        elif self._model is None or not self._model.holds(lp):
            if self._model is None or self._is_borrowed:
                self._model, self._is_borrowed = LiveModel(self._settings), False
            self._basis = None
        self._model.load(lp)
        return kept

    def _simplex(
        self,
        lp: LinearProgram,
        start: Basis | None,
        deadline: float,
        recorder: Recorder | None,
        most_iterations: int = _MOST_ITERATIONS,
        kept: KeptStart | None = None,
        has_budget: bool = True,
    ) -> Any:
        """Gives None in place of a status if the interior point method should take over."""
        highs, model, is_new, self._basis = self._highs, self._model, start is not self._basis, None
        highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX if start is None else _CHOOSE_SIMPLEX)
        # Exact weights cost a solve for each row, which the few pivots from a like problem's basis do not repay.
        weights = _DEVEX_WEIGHTS if start and kept else _CHOOSE_WEIGHTS
        highs.setOptionValue("simplex_dual_edge_weight_strategy", weights)
        is_sound = kept is not None and kept.matrix is lp.matrix
        if start is None:
            highs.clearSolver()
        elif is_new:
            model.set_basis(lp, start, is_sound)

        log = PivotLog(len(lp.cost)) if recorder and self._logs_pivots else None
        budget = SimplexBudget.of(lp, start is not None) if has_budget and self._may_change_algorithm else None
        settings = LOG_SETTINGS if log else DENSITY_LOG_SETTINGS if budget else {}
        if log and start and is_new and not is_sound:  # HiGHS has repaired it if it was singular
            start = replace(start, basic=model.basic_variables(lp))
        before = self._iterations
        with changed_options(highs, **settings, **({} if is_modest(lp) else _LARGE_SETTINGS)):
            readers = [each.add for each in (log, budget) if each]
            status = self._run(deadline, recorder, most_iterations, readers, budget)
        if status == _MODEL.kInterrupt and budget and budget.is_spent:
            self._prefers_interior = True
            return None
        if log and recorder:
            start = start or lp.slack_basis()
            end = model.basic_variables(lp) if status == _MODEL.kOptimal else model.last_basic_variables()
            recorder.follow(log.path(start, start.basic if end is None else end, self._iterations - before, lp.offset))
        return status

    def _run(
        self,
        deadline: float,
        recorder: Recorder | None,
        most_iterations: int = _MOST_ITERATIONS,
        readers: Sequence[Callable[[str], None]] = (),
        budget: SimplexBudget | None = None,
    ) -> Any:
        """The `readers` are given each line of HiGHS's log."""
        highs, before, stop, lp = self._highs, self._iterations, self._stop, self._model.lp
        if (seconds := deadline - time.monotonic()) <= 0 or (stop and stop.is_set()):
            highs.clearSolver()
            return _MODEL.kTimeLimit
        highs.setOptionValue("simplex_iteration_limit", min(most_iterations, max(self._iteration_limit - before, 0)))
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        is_search = lp.integer.any()

        def hear(call: int, line: str, told: Any, reply: Any, _: None) -> None:
            if call == _LOG_LINE:
                for read in readers:
                    read(line)
                return
            if recorder:
                if is_search:
                    recorder.searched(told.mip_primal_bound + lp.offset, told.mip_dual_bound + lp.offset)
                done = told.ipm_iteration_count if call == _INTERIOR_CHECK else told.simplex_iteration_count
                recorder.count(before + (0 if is_search else max(done, 0)))
            if call != _BETTER_PLAN:
                reply.user_interrupt = bool((stop and stop.is_set()) or (budget and budget.is_spent))

        calls = [_CALL.kCallbackLogging] if readers else []
        if is_search and (stop or recorder):
            calls += [_CALL.kCallbackMipInterrupt, _CALL.kCallbackMipImprovingSolution]
        elif stop or budget or (recorder and recorder.is_watched):
            calls += [_CALL.kCallbackSimplexInterrupt, _CALL.kCallbackIpmInterrupt]
        status = run_highs(highs, hear, calls)
        self._iterations += iterations_of(highs)
        return status

    def _ray(self, status: Any) -> Array | None:
        """Only one that is at hand: asked for any other, HiGHS would solve again."""
        if status == _MODEL.kInfeasible and self._highs.getDualRayExist()[1]:
            return self._highs.getDualRay()[2]
        if status == _MODEL.kUnbounded and self._highs.getPrimalRayExist()[1]:
            return self._highs.getPrimalRay()[2]
        return None

    def _read_vertex(self, lp: LinearProgram, status: Any) -> Outcome:
        outcome = Outcome(_STATUSES.get(status, "numerical_trouble"), self._iterations, ray=self._ray(status))
        solution = self._highs.getSolution()
        if outcome.status not in ("optimal", "unbounded", "time_limit") or not solution.value_valid:
            return outcome
        x = floats(solution.col_value)
        if outcome.status != "optimal":
            return replace(outcome, x=x)
        self._basis = Basis(self._model.basic_variables(lp), lp.at_upper(x))
        return replace(outcome, x=x, duals=floats(solution.row_dual), basis=self._basis)


def _without_extreme_rows(lp: LinearProgram) -> LinearProgram:
    """A search crashes the process on a row whose entries span 1e15. Without it, the bound still holds."""
    matrix = lp.matrix
    sizes = matrix.magnitudes.values
    is_lost = (sizes > _SEARCH_SETTINGS["small_matrix_value"]) & (
        sizes * _WIDEST_ROW < matrix.largest_in_row[matrix.rows]
    )
    if not is_lost.any():
        return lp
    kept = np.setdiff1d(np.arange(matrix.shape[0]), matrix.rows[is_lost])
    matrix = matrix.select(kept, np.arange(matrix.shape[1]))
    return replace(lp, matrix=matrix, row_lower=lp.row_lower[kept], row_upper=lp.row_upper[kept])
