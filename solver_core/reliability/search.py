"""The search for a reliable plan, with or without adjustable variables."""

from dataclasses import replace
from itertools import count
from math import log

import numpy as np

from solver_core.futures.random_model import Kind, RandomModel
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.problem import AT_LEAST
from solver_core.regions.region import NO_OWNER, Region
from solver_core.reliability.calibration import Calibration
from solver_core.reliability.candidates import SEARCH_STREAM, Candidate, Solver, chosen
from solver_core.reliability.chance_region import ChanceRegions
from solver_core.reliability.chance_rows import ChanceRows
from solver_core.reliability.failure_modes import add_cuts

_MOST_CUT_ROUNDS, _ROUNDS_BEFORE_A_RESERVE, _MOST_DESIGNS = 12, 3, 60
_FUTURES_PER_ROUND = 1000
_STEPS_TO_CERTAINTY = (0.02, 0.05, 0.12, 0.25, 0.5)
# A design's rows are asked for less than the target, so that an error in them loses no design that reaches it.
_LENIENCE = 1.25
# A plan whose chance rows miss the target by more than this is not worth trying in the LP.
_CLEAR_MISS = 0.02
# A share that was found by drawing futures may fall short of the target by this much.
SLACK = 0.003


def unmeetable_equalities(model: RandomModel, plan: Array | None = None) -> Array:
    """By row. A hard fuzzy equality holds only by luck, unless an adjustable variable follows it.

    With a `plan`, only those in which it feels a fuzzy number.
    """
    felt = (model.kinds == Kind.TERM) & (True if plan is None else model.multipliers(plan) != 0)
    is_fuzzy = np.bincount(model.owners[felt], minlength=len(model.rhs)) > 0
    return is_fuzzy & (model.below == model.above) & (model.tolerances == 0) & ~model.adjustable_rows


class Search:
    """`ruled` is the region under the rules for single rows. `kept` marks those rows, and the soft ones."""

    def __init__(self, model: RandomModel, ruled: Region, kept: Array) -> None:
        self._model = model
        by_chance = model.fuzzy_rows & ~model.adjustable_rows & ~unmeetable_equalities(model)
        self._rows = ChanceRows.of_rows(model, by_chance)
        dropped = np.append(by_chance & ~kept, False)[ruled.row_owners]
        self._base = ruled.select(np.flatnonzero(~dropped), np.arange(len(ruled.columns)))
        self._ruled, self._streams = ruled, count(SEARCH_STREAM + 1)
        self._has_recourse = bool((model.adjustable_rows & model.fuzzy_rows).any())
        self._calibration: Calibration | None = None
        self._tried: list[Candidate] = []  # in the LP of the adjustable variables

    @property
    def crisp_limits(self) -> list[str]:
        """The rows with no uncertain number that keep the safest plan from being safer."""
        return self._calibration.crisp_limits if self._calibration else []

    @property
    def mode_count(self) -> int:
        return int(np.count_nonzero(self._rows.owners == NO_OWNER))

    def lines_leant_on(self, plan: Array) -> float:
        """The weight of the observed lines that the plan was cut to fit, or 0."""
        by_lines = self._calibration and self._calibration.by_lines
        return by_lines.lines_leant_on(plan) if by_lines else 0

    def best_for(self, reliability: float, solver: Solver) -> Candidate | None:
        """Gives the best plan that is reliable enough. If none is, it gives the most reliable one found."""
        if not self._has_recourse:
            return self._best_by_rows(reliability, solver)
        if self._is_design() and (design := self._best_design(reliability, solver)):
            return design
        aim, best = reliability, None
        for done in range(_MOST_CUT_ROUNDS):
            if (found := self._best_by_rows(aim, solver)) is None:
                break
            rows, tried = self._rows, self._try(found, solver)
            if tried.share >= reliability - SLACK:
                best = tried
                # A plan that is safer than its rows asked is held back by something else.
                if tried.share <= reliability + 2 * SLACK or found.share > aim + 2 * SLACK:
                    break
            if self._rows is rows:  # No new mode explains what the rows miss.
                if found.share < aim or len(rows) == 0:
                    break
            elif done < _ROUNDS_BEFORE_A_RESERVE or found.share - tried.share > 1 - reliability:
                continue
            # Modes that are still unknown take some of the risk, so the known ones must leave it to them.
            aim = float(np.clip(found.share + reliability - tried.share, aim / 2, (1 + aim) / 2))
        return chosen(self._tried, reliability - SLACK, solver, best)

    def between(self, short: Candidate, certain: Candidate, reliability: float, solver: Solver) -> Candidate:
        """Gives a reliable plan on the way from one that falls short to a certain one, which is often far dearer."""
        if not self._has_recourse:
            return certain
        start, way, is_whole = short.plan, certain.plan - short.plan, self._model.problem.integer
        for step in _STEPS_TO_CERTAINTY:
            whole = start.round() + np.sign(way.round()) * np.ceil(step * np.abs(way.round()))
            found = self._plain(self.with_fixed_part(np.where(is_whole, whole, start + step * way)), solver)
            if found and (tried := self._try(found, solver)).share >= reliability:
                return tried
        return certain

    def with_fixed_part(self, plan: Array) -> Region:
        """Gives the region in which all that bears on whether a plan holds is as in this plan."""
        columns, lower, upper = self._fixed_columns(), self._base.lower.copy(), self._base.upper.copy()
        lower[columns] = upper[columns] = np.where(self._base.integer[columns], plan[columns].round(), plan[columns])
        return replace(self._base, lower=lower, upper=upper)

    def any_plan(self, solver: Solver) -> Candidate | None:
        """Gives the plan for the ranked numbers, for a model in which no plan has a real chance."""
        found = self._plain(self._ruled, solver)
        return found and replace(found, share=0.0)

    def best_so_far(self, reliability: float, solver: Solver) -> Candidate | None:
        candidates = self._tried if self._has_recourse or not self._calibration else self._calibration.candidates
        return chosen(candidates, reliability, solver)

    def _best_by_rows(self, reliability: float, solver: Solver) -> Candidate | None:
        return (
            self._calibrated(solver).best_for(reliability, solver)
            if len(self._rows)
            else self._plain(self._base, solver)
        )

    def _plain(self, region: Region, solver: Solver) -> Candidate | None:
        x = solver.best(region)
        return None if x is None else Candidate(region, x[: len(self._model.adjustable)], 1.0)

    def _calibrated(self, solver: Solver) -> Calibration:
        if self._calibration is None or self._calibration.regions.rows is not self._rows:
            problem = self._model.problem
            regions = ChanceRegions(self._base, self._rows, np.clip(1.0, problem.lower, problem.upper))
            if regions.depends_on_plan and (
                start := self._tried[-1] if self._tried else self._plain(self._ruled, solver)
            ):
                regions.look_from(start.plan)
            self._calibration = Calibration(regions, self._calibration.overlap if self._calibration else 1)
        return self._calibration

    def _try(self, found: Candidate, solver: Solver) -> Candidate:
        """With the share in which the adjustable variables really fit."""
        futures = _FUTURES_PER_ROUND // (4 if self._model.problem.integer[self._model.adjustable].any() else 1)
        self._rows, correction = add_cuts(self._rows, found.plan, futures, next(self._streams), solver.deadline)
        self._tried.append(found)
        share = self._calibrated(solver).share(found.plan) if len(self._rows) else 1
        self._tried[-1] = replace(found, share=float(np.clip(share + correction, 0, 1)))
        return self._tried[-1]

    def _is_design(self) -> bool:
        """Whether all that is fixed beforehand, and bears on whether the plan holds, is a yes or a no."""
        problem, columns = self._model.problem, self._fixed_columns()
        return bool((problem.integer & (problem.lower >= 0) & (problem.upper <= 1))[columns].all())

    def _fixed_columns(self) -> Array:
        model, problem = self._model, self._model.problem
        columns = np.unique(problem.entry_columns[(model.adjustable_rows | model.fuzzy_rows)[problem.entry_rows]])
        return columns[~model.adjustable[columns] & (problem.lower < problem.upper)[columns]]

    def _best_design(self, reliability: float, solver: Solver) -> Candidate | None:
        """Designs in order of merit, each ruled out when it fails, so that the first to hold is the best."""
        columns, rejected = self._fixed_columns(), [each for each in self._tried if each.share < reliability]
        for _ in range(_MOST_DESIGNS):
            region = self._base
            if len(self._rows):
                region, _ = self._calibrated(solver).regions.region(-_LENIENCE * log(reliability), each_alone=True)
            if (found := self._plain(_without_designs(region, columns, rejected), solver)) is None:
                return None
            share = self._calibrated(solver).share(found.plan) if len(self._rows) else 1
            same = [each for each in self._tried if np.allclose(each.plan[columns], found.plan[columns])]
            if same or share < reliability - _CLEAR_MISS:
                found = replace(found, share=same[0].share if same else share)
            else:
                found = self._try(found, solver)
            if found.share >= reliability:
                return found
            rejected.append(found)
            if len(self._rows):
                self._calibrated(solver).regions.look_from(found.plan)
        return None


def _without_designs(region: Region, columns: Array, designs: list[Candidate]) -> Region:
    """A plan must differ from each in at least one of these yes-or-no columns."""
    if not designs:
        return region
    taken = np.array([each.plan[columns].round() for each in designs])
    rows, places = np.indices(taken.shape).reshape(2, -1)
    block = Matrix.from_entries((len(designs), len(region.columns)), (rows, columns[places], 1 - 2 * taken.ravel()))
    names, senses = (
        [f"not design {at + 1}" for at in range(len(designs))],
        np.full(len(designs), AT_LEAST, dtype=np.int8),
    )
    return region.with_rows(names, block, senses, 1 - taken.sum(axis=1), np.full(len(designs), NO_OWNER))
