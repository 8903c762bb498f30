"""The plan with the least mean loss, or CVaR, over a sample: Van Slyke and Wets's L-shaped method.

Each round solves the adjustable variables in every future, and their duals bound the loss of all other plans from
below. The next plan is the best by those cuts within a trust region around the best so far (Linderoth and Wright).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from threading import Event
from typing import NamedTuple

import numpy as np

from solver_core.engines.highs_growing import Vertex
from solver_core.engines.interface import Status
from solver_core.futures.recourse import OutOfTimeError
from solver_core.futures.tail import MOST_TAIL_WEIGHT
from solver_core.model.arrays import Array
from solver_core.model.tolerances import CERTIFIED, ROUNDING
from solver_core.regions.region import Region
from solver_core.stochastic.master import Cuts, Master
from solver_core.stochastic.sampled_losses import Evaluation, SampledLosses
from solver_core.stochastic.sampled_recourse import NoAdjustmentError

# A search that has done this much work settles for a gap that is far inside the error of its sample.
_WORK_FOR_A_TIGHT_GAP = 400_000
_TIGHT_GAP, _LOOSE_GAP = 1e-5, 0.01  # in standard deviations of the loss
_MOST_ROUNDS, _MOST_INTEGER_ROUNDS = 400, 16
_FIRST_RADIUS, _LEAST_FIRST_RADIUS, _LEAST_RADIUS, _WIDEST_RADIUS = 0.2, 0.02, 1e-6, 1e9


class Task(NamedTuple):
    region: Region
    groups: range
    tail_weight: float
    must_fit: bool  # in every future
    most_work: float
    deadline: float
    stop: Event | None
    tell: Callable[[float, float], None]  # hears the best loss and the bound after each round


@dataclass(frozen=True, eq=False)
class Optimum:
    status: Status
    x: Array | None = None  # of the region's columns
    evaluation: Evaluation | None = None
    bound: float = -inf
    duals: Array | None = None  # of the region's rows


class LShaped:
    """It keeps its cuts and its last plan from one task to the next. `start` has a value for each fixed variable."""

    def __init__(self, losses: SampledLosses, start: Array) -> None:
        self.losses, self.centre, self.radius = losses, start, _FIRST_RADIUS
        self.cuts: Cuts | None = None
        self.unfit_futures: list[int] = []  # those that have ruled plans out
        self._known: dict[tuple[bytes, range], Evaluation] = {}

    def minimise(self, task: Task) -> Optimum:
        self.losses.recourse.work_until(task.deadline, task.stop)
        search = None
        try:
            search = _Search(self, task)
            status = search.run()
        except OutOfTimeError:
            status = "time_limit"
        except NoAdjustmentError as stop:
            status = stop.status
        if search is None:
            return Optimum(status)
        self.cuts = Cuts.joined([*search.set_aside, search.master.cuts])
        if search.best is None or status in ("unbounded", "infeasible"):
            return Optimum(status)
        self.centre = search.best.evaluation.plan
        status = "time_limit" if status == "time_limit" else "optimal"
        return Optimum(status, search.best.x, search.best.evaluation, search.bound, search.duals)

    def evaluation(self, plan: Array, groups: range) -> Evaluation:
        key = plan.tobytes(), groups
        found = self._known.pop(key, None)
        if found is None or not (found.recourse.fits.all() or found.prices is self.losses.recourse.prices):
            found = self.losses.evaluate(plan, groups)
        self._known = dict([*self._known.items()][-3:]) | {key: found}
        return found


class _Incumbent(NamedTuple):
    x: Array
    evaluation: Evaluation


class _Search:
    def __init__(self, method: LShaped, task: Task) -> None:
        self._method, self._losses, self._task = method, method.losses, task
        self._tail_weight = min(task.tail_weight, MOST_TAIL_WEIGHT)
        losses, self._work_before = method.losses, method.losses.recourse.work
        first = method.evaluation(method.centre, task.groups)
        self._size = max(np.abs(first.losses).max(), abs(first.fixed_cost)) or 1.0
        unit = max(first.deviation, 1e-3 * self._size) / 8
        costs = losses.costs(task.groups, self._tail_weight)
        self.master = Master(task.region, losses.fixed, costs, losses.floors, unit, task.stop)
        self.set_aside: list[Cuts] = []
        if method.cuts is not None:
            wanted = [*task.groups, *(losses.groups + each for each in task.groups if task.tail_weight)]
            is_wanted = np.isin(method.cuts.groups, wanted)
            self.master.add(method.cuts.where(is_wanted))
            self.set_aside.append(method.cuts.where(~is_wanted))
        self._learn(first, None)
        self._deviation, self._rounds = first.deviation, 0
        self.best: _Incumbent | None = None
        self.duals: Array | None = None
        self.bound = -inf

    def run(self) -> Status:
        master = self.master
        if not master.integer.any():
            return self._descend(master.lower, master.upper, is_whole_region=True)
        try:
            status = self._descend(master.lower, master.upper, is_whole_region=True)
        finally:
            relaxed, self.best = self.best, None
        if relaxed is None or status != "optimal":
            return status
        return self._search_integers(relaxed.evaluation.plan)

    def _search_integers(self, centre: Array) -> Status:
        """Each round takes the best whole numbers by the cuts, and then the best other values for those."""
        master, best, tried = self.master, None, set()
        try:
            for _ in range(_MOST_INTEGER_ROUNDS):
                vertex = master.solve(master.lower, master.upper, self._task.deadline, self._tolerance / 2)
                if vertex.status in ("unbounded", "numerical_trouble"):
                    limits = self._box(master.lower, master.upper, centre, 100)
                    vertex = master.solve(*limits, self._task.deadline, self._tolerance / 2)._replace(bound=-inf)
                if vertex.x is None:
                    return "optimal" if best and vertex.status != "time_limit" else vertex.status
                self.bound = max(self.bound, vertex.bound)
                if vertex.status == "time_limit" and best is None:
                    best = _Incumbent(vertex.x[: len(self._task.region.columns)], self._unevaluated(vertex.x))
                if vertex.status == "time_limit":
                    return "time_limit"
                is_closed = best is not None and self._risk(best.evaluation) - self.bound <= self._tolerance
                if is_closed or (key := vertex.x[master.integer].tobytes()) in tried or (best and self._is_spent):
                    break
                tried.add(key)
                self.best, self._method.centre = None, vertex.x[self._losses.fixed]
                lower, upper = (np.where(master.integer, vertex.x, each) for each in (master.lower, master.upper))
                status = self._descend(lower, upper, is_whole_region=False)
                if self.best and (best is None or self._risk(self.best.evaluation) < self._risk(best.evaluation)):
                    best = self.best
                if status in ("time_limit", "unbounded"):
                    return status
            return "optimal" if best else "numerical_trouble"
        finally:
            self.best, self.duals = best or self.best, None

    def _unevaluated(self, x: Array) -> Evaluation:
        """No time is left to evaluate this plan, so it takes the figures of the last one."""
        return replace(self._last, plan=x[self._losses.fixed])

    def _descend(self, lower: Array, upper: Array, is_whole_region: bool) -> Status:
        master, radius, setbacks, bound = self.master, self._method.radius, 0, -inf
        # The last plan is the first incumbent, if this region has it.
        if (
            vertex := master.solve(*self._box(lower, upper, self._method.centre, 0), self._task.deadline)
        ).x is not None:
            self._try(vertex)
        for _ in range(_MOST_ROUNDS):
            centre = self.best.evaluation.plan if self.best else self._method.centre
            box = self._box(lower, upper, centre, radius)
            if (vertex := master.solve(*box, self._task.deadline)).x is None:
                if vertex.status != "infeasible" or radius > _WIDEST_RADIUS:
                    return vertex.status
                radius *= 8
                continue
            promised = self._risk(self.best.evaluation) - vertex.bound if self.best else inf
            if self.best and (promised <= self._tolerance / 2 or self._is_spent):
                widest = master.solve(lower, upper, self._task.deadline)
                bound, self.duals = max(bound, widest.bound), (vertex if widest.x is None else widest).duals
                self.bound = bound if is_whole_region else self.bound
                self._tell()
                if self._risk(self.best.evaluation) - bound <= self._tolerance or self._is_spent:
                    return "optimal"
                if (radius := 3 * radius) > _WIDEST_RADIUS:
                    return "optimal"
                continue
            gained = self._try(vertex)
            is_at_edge = (((vertex.x <= box[0]) & (box[0] > lower)) | ((vertex.x >= box[1]) & (box[1] < upper))).any()
            if gained is not None and promised < inf:
                setbacks = setbacks + 1 if gained < 0 else 0
                if gained >= promised / 2 and is_at_edge:
                    radius *= 2
                elif gained < -promised or setbacks == 3:
                    radius, setbacks = max(radius / 2, _LEAST_RADIUS), 0
                self._method.radius = float(np.clip(radius, _LEAST_FIRST_RADIUS, _FIRST_RADIUS))
            if self.best and abs(self._risk(self.best.evaluation)) > _WIDEST_RADIUS * self._size:
                return "unbounded"
            self._tell()
        return "optimal" if self.best else "numerical_trouble"

    def _try(self, vertex: Vertex) -> float | None:
        """Gives how much better the vertex's plan is than the best so far, or None if it does not fit."""
        assert vertex.x is not None
        method, groups = self._method, self._task.groups
        found = method.evaluation(vertex.x[self._losses.fixed], groups)
        if not self._learn(found, vertex.x[self.master.places]):
            return None
        if self.best:  # The price of a miss may have risen.
            known = self.best.evaluation
            if not known.recourse.fits.all() and known.prices is not found.prices:
                self.best = self.best._replace(evaluation=method.evaluation(known.plan, groups))
        gained = self._risk(self.best.evaluation) - self._risk(found) if self.best else inf
        if gained > 0:
            self.best, self._deviation = _Incumbent(vertex.x[: len(self._task.region.columns)], found), found.deviation
        return gained

    def _learn(self, found: Evaluation, point: Array | None) -> bool:
        """Adds the cuts that the master's point breaks, or those that it lacks. Says whether the plan will do."""
        losses, self._last = self._losses, found
        parts = [losses.mean_cuts(found)]
        if self._task.tail_weight:
            edges = {losses.edge_of(found), -inf if point is None else losses.estimated_edge(point)}
            parts += [losses.tail_cuts(found, edge) for edge in sorted(edges)]
        cuts = Cuts.joined(parts)
        if point is not None:
            cuts = cuts.where(cuts.limits - cuts.matrix @ point > ROUNDING * (abs(cuts.matrix) @ np.abs(point)))
        self.master.add(cuts)
        if not self._task.must_fit or (unfit := losses.feasibility_cuts(found)) is None:
            return True
        self.master.add(unfit[0])
        self._method.unfit_futures += unfit[1].tolist()
        return False

    def _box(self, lower: Array, upper: Array, centre: Array, radius: float) -> tuple[Array, Array]:
        if radius > _WIDEST_RADIUS:
            return lower, upper
        fixed, units = self._losses.fixed, self.master.units[self._losses.fixed]
        sizes = np.abs(centre) / units
        usual = np.median(sizes[sizes > CERTIFIED * sizes.max()]) if sizes.any() else 8.0
        reach, lower, upper = radius * np.maximum(sizes, usual) * units, lower.copy(), upper.copy()
        centre = centre.clip(lower[fixed], upper[fixed])
        lower[fixed], upper[fixed] = np.maximum(lower[fixed], centre - reach), np.minimum(upper[fixed], centre + reach)
        return lower, upper

    def _risk(self, evaluation: Evaluation) -> float:
        return evaluation.risk(self._losses.tail, self._tail_weight)

    @property
    def _work(self) -> float:
        return self._losses.recourse.work - self._work_before + self.master.work

    @property
    def _is_spent(self) -> bool:
        return self._work > self._task.most_work

    @property
    def _tolerance(self) -> float:
        share = _TIGHT_GAP if self._work < _WORK_FOR_A_TIGHT_GAP else _LOOSE_GAP
        return max(share * self._deviation, 100 * ROUNDING * self._size)

    def _tell(self) -> None:
        self._task.tell(self._risk(self.best.evaluation) if self.best else inf, self.bound)
