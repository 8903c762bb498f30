"""The best plan whose chance rows hold together in a given share of futures.

A region only approximates that, so each plan is measured, and the region's allowance of risk is corrected until a
plan is reliable enough with nothing to spare.
"""

from math import inf, log, sqrt

import numpy as np

from solver_core.model.arrays import Array
from solver_core.regions.region import Region
from solver_core.reliability.candidates import SEARCH_STREAM, Candidate, Solver, chosen
from solver_core.reliability.chance_region import ChanceRegions
from solver_core.reliability.close_futures import best_by_close_futures
from solver_core.reliability.line_search import MOST_NUMBERS, LineSearch
from solver_core.reliability.tails import Tails

_MOST_SHAPING_ROUNDS, _MOST_CORRECTIONS, _ROUNDS_FOR_SAFEST = 8, 10, 4
# A plan that takes this much of the risk that it may is near enough.
_NEAR_ENOUGH, _AIM = 0.985, 0.996
_WIDEST_RISK = 7.0  # a plan that holds once in a thousand futures
_USUAL_FUTURES, _FEWEST_FUTURES, _MOST_DRAWS = 40_000, 2000, 10**8
_TERMS_IN_A_DRAW = 4  # Adding up so many takes about as long as drawing a number.
_NEGLIGIBLE_ERROR = 0.0025


class Calibration:
    def __init__(self, regions: ChanceRegions, overlap: float = 1) -> None:
        """`overlap` is how many times its true risk a plan is first allowed, since rows may fail together."""
        self.regions, self.overlap = regions, overlap
        self.crisp_limits: list[str] = []
        self.candidates: list[Candidate] = []
        rows = regions.rows
        self._is_independent = rows.model.is_independent and bool((rows.owners >= 0).all())
        lines, widest = rows.model.inputs.lines, max(len(rows), rows.model.source_count, rows.model.inputs.width)
        is_exact = lines is not None and rows.are_observed and len(lines) * widest <= MOST_NUMBERS
        self.by_lines = LineSearch(regions.base, rows, lines) if lines is not None and is_exact else None

    def best_for(self, reliability: float, solver: Solver) -> Candidate | None:
        """Gives the best plan that is reliable enough. If none is, it gives the most reliable one found."""
        risk = -log(reliability)
        allowance = min(_AIM * risk * self.overlap, max(_WIDEST_RISK, risk))
        found = self._shape(allowance, solver)
        best = self._correct(risk, allowance, found, solver)
        if best is None and (safest := self._safest(solver)) and safest.risk < _NEAR_ENOUGH * risk:
            # The regions were too strict while they were seen from far off.
            best = self._correct(risk, allowance, self._shape(allowance, solver), solver)
        best = chosen(self.candidates, reliability, solver, best)
        if best is None or not (refined := self._refined(best.plan, reliability, solver)):
            return best
        self.candidates.append(refined)
        is_worse = best.share >= reliability and solver.is_better(best.plan, refined.plan)
        return best if is_worse or refined.share < reliability else refined

    def _refined(self, plan: Array, reliability: float, solver: Solver) -> Candidate | None:
        """The regions are true to independent rows, and to those that move as one. Others can do better."""
        rows, inputs = self.regions.rows, self.regions.rows.model.inputs
        if self.by_lines:
            return self.by_lines.best_near(plan, reliability, solver)
        is_true = self._is_independent or (inputs.are_cells and not inputs.sources.correlations.any())
        if is_true or (rows.owners < 0).any() or not solver.has_one_goal:
            return None
        return best_by_close_futures(self.regions, plan, reliability, solver)

    def candidate(self, region: Region, solver: Solver) -> Candidate | None:
        if (x := solver.best(region)) is None:
            return None
        plan = x[: len(self.regions.rows.model.adjustable)]
        self.candidates.append(Candidate(region, plan, self.share(plan)))
        return self.candidates[-1]

    def share(self, plan: Array) -> float:
        rows = self.regions.rows
        if self.by_lines:
            return self.by_lines.share(plan)
        if self._is_independent:
            # The two sides of a row never fail at once.
            return float((1 - np.bincount(rows.owners, Tails(rows, plan).chances())).clip(0).prod())
        work = max(len(rows.model.points), rows.factors.nnz // _TERMS_IN_A_DRAW, 1)
        futures = int(np.clip(_MOST_DRAWS // work, _FEWEST_FUTURES, _USUAL_FUTURES))
        share = rows.share_holding(plan, futures, SEARCH_STREAM)
        return share - max(sqrt(share * (1 - share) / futures) - _NEGLIGIBLE_ERROR, 0)

    def _shape(self, allowance: float, solver: Solver) -> Candidate | None:
        """Looks from each plan in turn, until the region is true where its best plan lies."""
        last = None
        for _ in range(_MOST_SHAPING_ROUNDS):
            found = self.candidate(self.regions.region(allowance)[0], solver)
            if found is None or not self.regions.depends_on_plan:
                return found or last
            has_gaps = self.regions.look_from(found.plan)
            if last and not has_gaps and np.isclose(found.risk, last.risk, rtol=0.05):
                break
            last = found
        return found

    def _correct(self, risk: float, allowance: float, found: Candidate | None, solver: Solver) -> Candidate | None:
        """Narrows the gap between an allowance that is too small and one that is too large."""
        # Rows that fail together take less risk than their sum.
        ceiling = min(risk * (1.5 if self._is_independent else 1.5 * len(self.regions.rows)), _WIDEST_RISK)
        low, high, best = 0.0, inf, None
        for _ in range(_MOST_CORRECTIONS):
            if found and found.risk > risk:
                high = allowance
            else:
                low, is_same = allowance, bool(found and best and np.array_equal(found.plan, best.plan))
                best = found or best
                if found and found.risk >= _NEAR_ENOUGH * risk and not self._is_independent:
                    self.overlap = allowance / risk
                if (found and found.risk >= _NEAR_ENOUGH * risk) or allowance >= ceiling:
                    break
                if is_same and self._is_independent:  # something else holds the plan back
                    break
            if high < low / _NEAR_ENOUGH:
                break
            factor = _AIM * risk / max(found.risk, risk / 8) if found else 2
            allowance = min(allowance * max(factor, 1 / 8), ceiling)
            if low and high < inf:
                allowance = float(np.clip(allowance, low * (high / low) ** 0.2, low * (high / low) ** 0.8))
            elif not low and len(tried := self.candidates) > 1 and np.array_equal(tried[-1].plan, tried[-2].plan):
                allowance /= 2  # an integer plan moves in jumps
            found = self.candidate(self.regions.region(allowance)[0], solver)
        return best

    def _safest(self, solver: Solver) -> Candidate | None:
        widest, found = _WIDEST_RISK, None
        for _ in range(_ROUNDS_FOR_SAFEST):
            region, risk = self.regions.region(max(widest, _WIDEST_RISK), widest)
            if (safest := solver.safest(region, risk)) is None:
                break
            self.crisp_limits = safest.crisp_limits
            # A little room lets the method choose among the plans that are as safe.
            least = max(float(risk.value(safest.x)) * 1.002, 1e-6)
            found = self.candidate(self.regions.region(least, widest)[0], solver) or found
            if found:
                self.regions.look_from(found.plan)
            widest = max(1.5 * least, 1e-3)
        return found
