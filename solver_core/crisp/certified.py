"""Solves an LP until its status is proved from the data: in other units, by refinement, and with more care."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver_core.crisp import corrections
from solver_core.crisp.corrections import Correction
from solver_core.crisp.no_optimum import directions, elastic, is_contradiction, is_ray, sides_of, without_costs
from solver_core.crisp.noise import clean_duals, clean_plan
from solver_core.crisp.residuals import Prices, Residuals, residuals_of, row_sizes
from solver_core.engines.interface import Basis, Engine, LinearProgram, Outcome
from solver_core.engines.scaling import Units, equilibrate
from solver_core.history.recording import StageRecorder
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.tolerances import CERTIFIED, NOISE, ROUNDING, allowed

# A matrix with entries in this range is first tried as it was written.
_USUAL_ENTRIES = 1e-6, 1e6
# An answer with larger residuals is refined, though it may pass.
_SHARP = 10 * ROUNDING
_MOST_CORRECTIONS = 4
_MATRICES_KEPT = 3
_PENALTY = 1e4  # times any other cost


@dataclass(frozen=True, eq=False)
class Verdict(Outcome):
    """An outcome that the data bear out. Only `numerical_trouble` may have a plan that is not feasible."""

    residuals: Residuals | None = None  # wherever there is a plan
    prices: Prices | None = None  # wherever there are duals

    @property
    def passes(self) -> bool:
        return self.status == "optimal" and self.residuals is not None and self.residuals.hold(exact=False)


class CertifiedSolver:
    """For programs with no integers."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._units: dict[Matrix, Units] = {}

    def solve(
        self,
        lp: LinearProgram,
        start: Basis | None,
        deadline: float,
        recorder: StageRecorder | None = None,
        known: Array | None = None,
    ) -> Verdict:
        """If the plan `known` is feasible but for rounding, the LP is never called infeasible."""
        if (lp.all_lower > lp.all_upper).any():
            return Verdict("infeasible", 0)
        return _Solve(self, lp, deadline, recorder, known).verdict(start)

    def ways(self, lp: LinearProgram, start: Basis | None) -> Iterator[tuple[Engine, Units, Basis | None]]:
        """To put the program to an engine, the quickest first. Units that were needed once are kept for the matrix."""
        engine, matrix = self.engine, lp.matrix
        if matrix not in self._units:
            self._units = dict(list(self._units.items())[-_MATRICES_KEPT:])
            as_written = not engine.needs_scaling or _has_usual_entries(matrix)
            units = Units.as_written(lp) if as_written else equilibrate(lp)
            self._units[matrix] = units.keeping_small_costs() if as_written and engine.needs_scaling else units
        yield engine, (first := self._units[matrix]), start
        self._units[matrix] = units = equilibrate(lp)
        yield engine, units, None
        yield engine.careful, units, None
        yield engine.careful, first, start
        yield engine.careful, Units.as_written(lp), None


class _Solve:
    def __init__(
        self,
        solver: CertifiedSolver,
        lp: LinearProgram,
        deadline: float,
        recorder: StageRecorder | None,
        known: Array | None = None,
        is_proof: bool = False,
    ) -> None:
        self._solver, self._lp, self._deadline, self._recorder = solver, lp, deadline, recorder
        self._known, self._is_proof = known, is_proof  # the LP of a proof always has an optimum
        self._iterations = 0

    @cached_property
    def _balanced(self) -> Units:
        return equilibrate(self._lp)

    def verdict(self, start: Basis | None) -> Verdict:
        lp = self._lp
        if lp.exact:
            outcome = self._solver.engine.solve(lp, start, self._deadline, self._recorder)
            return _feasible_or_planless(_judged(lp, outcome))
        for engine, units, basis in self._solver.ways(lp, start):
            found = self._attempt(engine, units, basis)
            if found.status != "numerical_trouble":
                break
        return replace(found, iterations=self._iterations)

    def _attempt(self, engine: Engine, units: Units, start: Basis | None) -> Verdict:
        lp = self._lp
        asked = Correction(lp, units.cost_unit(lp.cost))
        found = self._refined(engine, units, self._ask(engine, units, asked, start))
        if (found.status == "infeasible" or _is_unjudged(found)) and not self._is_proof:
            if self._known is not None and residuals_of(lp, self._known, None).max_violation > CERTIFIED:
                self._known = None
            if self._known is None and (proved := self._prove_infeasible(units, found)):
                return proved
            if (near := self._least_give.x if self._known is None else self._known) is not None:
                # Rounding in the data has left no plan at all, or none that the engine can find.
                found = self._ask(engine, units, replace(asked, lp=_eased(lp, near[: len(lp.cost)])), start)
        if not self._is_proof and self._seems_unbounded(found) and (proved := self._prove_unbounded(units, found)):
            return proved
        if found.status.endswith("_limit"):
            return _feasible_or_planless(found)
        return found if found.passes else replace(found, status="numerical_trouble")

    def _ask(self, engine: Engine, units: Units, asked: Correction, start: Basis | None) -> Verdict:
        """The engine's word, in the LP's own terms and with the residuals of its plan."""
        lp, scaled = self._lp, units.scaled(asked.lp, asked.cost_unit, asked.value_unit)
        if self._recorder:
            self._recorder.unit = asked.cost_unit * asked.value_unit
        outcome = engine.solve(scaled, start, self._deadline, self._recorder)
        self._iterations += outcome.iterations
        x, duals, basis = outcome.x, outcome.duals, outcome.basis
        if x is None or not np.isfinite(x).all():
            return _judged(lp, replace(outcome, x=None))
        x = asked.x + x * (units.columns * asked.value_unit)
        x = clean_plan(lp, units, np.where(np.abs(x) > ROUNDING * np.abs(asked.x), x, 0.0), basis)
        if duals is not None:
            activities, duals = lp.matrix.dot(x), asked.duals + duals * (asked.cost_unit / units.rows)
            below, above = activities - lp.row_lower, lp.row_upper - activities
            # A dual of the wrong sign is none. The columns that it had priced then show the error.
            is_pressed = np.where(duals > 0, below < above, above < below) | (lp.row_lower == lp.row_upper)
            duals = clean_duals(lp, units, np.where(is_pressed, duals, 0.0), basis)
        found = _judged(lp, replace(outcome, x=x, duals=duals))
        if found.residuals and found.residuals.max_violation > CERTIFIED and outcome.status == "optimal":
            # A large basis leaves coarser noise, which is far cheaper to wipe than to solve away.
            wiped = _judged(lp, replace(outcome, x=clean_plan(lp, units, x, basis, ROUNDING), duals=duals))
            return wiped if wiped.residuals and wiped.residuals.hold(False, _SHARP) else found
        return found

    def _refined(self, engine: Engine, units: Units, found: Verdict) -> Verdict:
        """The last answer that passes, or else whatever the last correction came to."""
        if correction := self._without_penalties(units, found):
            again = self._ask(engine, units, correction, found.basis)
            found = again if again.passes or not found.passes else found
        passed = found if found.passes else None
        for _ in range(_MOST_CORRECTIONS):
            if not (correction := self._correction(units, found)):
                break
            before, found = found, self._ask(engine, units, correction, found.basis)
            passed = found if found.passes else passed
            if found.passes and before.passes and not found.iterations:
                break
        is_unbounded = found.status == "unbounded" and self._is_ray(units, found.ray) is not None
        return passed if passed and not is_unbounded else found

    def _without_penalties(self, units: Units, found: Verdict) -> Correction | None:
        lp, x = self._lp, found.x
        if found.status != "optimal" or x is None or found.prices is None or found.basis is None:
            return None
        basic = found.basis.basic[found.basis.basic < len(x)]
        # A first look, in the units at hand, spares most LPs their equilibration.
        if not corrections.idle_penalties(lp, units, x, found.prices, _PENALTY**0.5)[basic].any():
            return None
        penalties = corrections.idle_penalties(lp, self._balanced, x, found.prices, _PENALTY)
        return corrections.without(lp, units, x, penalties) if penalties[basic].any() else None

    def _correction(self, units: Units, found: Verdict) -> Correction | None:
        lp, x, prices, residuals = self._lp, found.x, found.prices, found.residuals
        if found.status != "optimal" or x is None or prices is None or residuals is None:
            return None
        if residuals.max_violation > _SHARP:
            return corrections.for_plan(lp, units, x, prices.rows)
        if residuals.hold(False, _SHARP):
            # Beside a penalty that is paid, a price can be a faint share of its terms and yet large for its cost.
            is_large = (lp.cost != 0) & (np.abs(prices.columns) > CERTIFIED * np.abs(lp.cost))
            if not (is_large & corrections.mispriced(lp, x, prices)).any():
                return None
        return corrections.for_duals(lp, units, x, prices) or corrections.for_plan(lp, units, x, prices.rows)

    def _prove_infeasible(self, units: Units, found: Verdict) -> Verdict | None:
        lp = self._lp
        if found.ray is not None:
            ray = found.ray / units.rows
            ray = np.where(np.isfinite(np.where(ray > 0, lp.row_lower, lp.row_upper)), ray, 0.0)
            if is_contradiction(lp, ray := clean_duals(without_costs(lp), units, ray, found.basis)):
                return Verdict("infeasible", 0, basis=found.basis, ray=ray)
        least = self._least_give
        if least.status.endswith("_limit"):
            return Verdict(least.status, 0)
        if least.duals is not None and is_contradiction(lp, least.duals):
            return Verdict("infeasible", 0, basis=found.basis, ray=least.duals)
        return None

    @cached_property
    def _least_give(self) -> Verdict:
        rows, signs = sides_of(self._lp)
        return self._proof(elastic(self._lp, rows, signs, np.arange(len(rows)), 1 / self._balanced.rows[rows]))

    def _seems_unbounded(self, found: Verdict) -> bool:
        if _is_unjudged(found) and self._lp.cost.any():
            return self._steepest.x is not None and is_ray(self._lp, self._steepest.x)
        return found.status == "unbounded"

    @cached_property
    def _steepest(self) -> Verdict:
        return self._proof(directions(self._lp, self._balanced.columns))

    def _prove_unbounded(self, units: Units, found: Verdict) -> Verdict | None:
        """By a ray, and a plan for it to start from."""
        lp, point = self._lp, _feasible_or_planless(found)
        if point.x is None:
            point = self._solver.solve(without_costs(lp), None, self._deadline, known=self._known)
            if point.status != "optimal":
                return point
        if (ray := self._is_ray(units, found.ray)) is None:
            steepest = self._steepest
            if steepest.status.endswith("_limit"):
                return Verdict(steepest.status, 0)
            if (ray := steepest.x) is None or not is_ray(lp, ray):
                return None
        return Verdict("unbounded", 0, point.x, basis=found.basis, ray=ray, residuals=point.residuals)

    def _is_ray(self, units: Units, scaled: Array | None) -> Array | None:
        if scaled is None:
            return None
        ray = clean_plan(directions(self._lp, np.inf), units, scaled * units.columns, None)
        return ray if is_ray(self._lp, ray) else None

    def _proof(self, lp: LinearProgram) -> Verdict:
        return _Solve(self._solver, lp, self._deadline, None, is_proof=True).verdict(None)


def _has_usual_entries(matrix: Matrix) -> bool:
    least, most = matrix.size_range
    return _USUAL_ENTRIES[0] <= least and most <= _USUAL_ENTRIES[1]


def _is_unjudged(found: Verdict) -> bool:
    """On some LPs that are plainly infeasible or unbounded, HiGHS gives no verdict at all."""
    return found.status == "numerical_trouble" and found.x is None


def _judged(lp: LinearProgram, outcome: Outcome) -> Verdict:
    if outcome.x is None:
        return Verdict(**vars(outcome))
    prices = None if outcome.duals is None else Prices.of(lp, outcome.duals)
    return Verdict(**vars(outcome), residuals=residuals_of(lp, outcome.x, outcome.duals, prices), prices=prices)


def _feasible_or_planless(found: Verdict) -> Verdict:
    if found.x is None or found.residuals is None:
        return found
    if found.residuals.max_violation <= allowed(CERTIFIED, found.x.dtype == object):
        return found
    return replace(found, x=None, residuals=None)


def _eased(lp: LinearProgram, x: Array) -> LinearProgram:
    """With each row widened until it holds this plan with a little to spare."""
    activities, spare = lp.matrix.dot(x), NOISE * row_sizes(lp.matrix, x)
    return replace(
        lp,
        row_lower=np.minimum(lp.row_lower, activities - spare),
        row_upper=np.maximum(lp.row_upper, activities + spare),
    )
