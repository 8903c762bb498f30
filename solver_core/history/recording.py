"""Writes what an engine does into the log, and tells a watcher now and then."""

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import repeat
from math import inf, isnan, nan
from threading import Event
from typing import Any, TypeAlias

import numpy as np

from solver_core.engines.interface import Basis, InteriorPoint, Outcome, Path
from solver_core.history.log import FLIP, PIVOT, SOLVE, START, Logged, MemoryLog, Stage, Step
from solver_core.history.reading import History
from solver_core.history.search_trace import SearchTrace
from solver_core.model.arrays import Array, plain
from solver_core.model.tolerances import CERTIFIED
from solver_core.regions.region import Criterion

# Takes the progress, and the chunks of the history that are new.
Watcher: TypeAlias = Callable[[dict[str, Any], dict[str, bytes]], None]

_SECONDS_BETWEEN_REPORTS = 0.25


class Recording:
    """All runs of one solve share it. Setting `stop`, from any thread, ends them as if their time were up."""

    def __init__(self, watcher: Watcher | None, stop: Event | None = None) -> None:
        self.stop = stop
        self.log = MemoryLog()
        self.history = History(self.log)
        self.iterations = 0
        self.watcher = watcher
        self._next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    def report(self, stage: str, iterations: int, search: SearchTrace | None = None, objective: float = nan) -> None:
        """Without an `objective`, that of the last step is reported."""
        if self.watcher is None or time.monotonic() < self._next_report:
            return
        steps = self.log.all_steps
        objective = plain(steps[-1].objective if steps and isnan(objective) else float(objective))
        progress = {"stage": stage, "iterations": iterations, "steps": len(steps), "objective": objective}
        if search and (points := search.points()):
            progress |= {"objective": points[-1]["objective"], "search": points}
        self.watcher(progress, self.history.unsent_chunks())
        self._next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS


class StageRecorder:
    """The engine's recorder for one LP. Each time that an engine starts on it afresh, a further stage begins."""

    def __init__(
        self, recording: Recording, stage: Stage, criterion: Criterion, same_tableau: bool, is_summary: bool
    ) -> None:
        self._recording, self._stage, self._criterion, self._sign = recording, stage, criterion, criterion.sign
        self._same_tableau, self._is_summary = same_tableau, is_summary
        self._steps, self._stages = recording.log.all_steps, recording.log.all_stages
        self._number = len(self._stages)
        self._started = False
        self._paths: list[Path] = []
        self._interior: list[InteriorPoint] = []
        self._unlisted = 0  # the own simplex's steps in a summary
        self.has_lost_pivots = False
        self.is_watched = recording.watcher is not None
        self.unit = 1.0  # of the objective that the engine is given
        self.search: SearchTrace | None = None
        # From the engine's value and bound to those of the whole search.
        self.translate: Callable[[float, float], tuple[float, float]] = lambda *_: (inf, -inf)

    def start(self, basis: Basis, phase: int, objective: float) -> None:
        if self._is_summary:
            return
        self._open(basis=basis)
        if self._started or not self._same_tableau:
            self._steps.append(Step(self._number, START, phase, -1, -1, False, self._sign * self.unit * objective))
        self._started = True

    def step(self, entering: int, leaving: int, to_upper: bool, phase: int, objective: float) -> None:
        if self._is_summary:
            self._unlisted += 1
        else:
            kind, value = FLIP if entering == leaving else PIVOT, self._sign * self.unit * objective
            self._steps.append(Step(self._number, kind, phase, entering, leaving, to_upper, value))
            self._recording.iterations += 1
        self.count(self._unlisted)

    def follow(self, path: Path | None) -> None:
        if self._interior:  # the few pivots that refine its answer are only counted
            return
        if path is None:
            self.has_lost_pivots = True
            return
        path = replace(path, objectives=self._sign * self.unit * path.objectives)
        if self._paths and _is_same(self._paths[-1].end, path.start.basic):
            path = _joined(self._paths.pop(), path)
        self._paths.append(path)

    def approach(self, point: InteriorPoint) -> None:
        """Any pivots before this have been given up, and are only counted."""
        self._paths, self.has_lost_pivots, unit = [], False, self._sign * self.unit
        self._interior.append(InteriorPoint(unit * point.objective, unit * point.dual_objective, point.infeasibility))

    def begin_search(self) -> None:
        self.search = SearchTrace(self._sign)

    def searched(self, value: float, bound: float) -> None:
        if self.search:
            self.search.add(*self.translate(value, bound))

    def count(self, iterations: int) -> None:
        objective = self._interior[-1].objective if self._interior else nan
        self._recording.report(self._stage.name, self._recording.iterations + iterations, self.search, objective)

    def finish(self, outcome: Outcome, value: float | None) -> None:
        """An LP whose pivots are not listed gets one step for the whole of it."""
        optimum = outcome.basis if outcome.status == "optimal" else None
        if optimum and self._paths and not self.has_lost_pivots:
            self._end_paths_at(optimum)
        if self._paths and not self.has_lost_pivots:
            for path in self._paths:
                self._list(path, outcome if optimum and path is self._paths[-1] else None, value)
        elif not self._started:
            if self.search:
                self.search.end(None if value is None else self._sign * value, outcome.bound)
            self._summarise(outcome, value)
        self._interior = []
        self.count(0)

    def _summarise(self, outcome: Outcome, value: float | None) -> None:
        search = self.search and self.search.points()
        interior = [] if self._is_summary or self.search else self._interior
        self._open(basis=outcome.basis, iterations=outcome.iterations, search=search, interior=interior)
        for point in interior:
            self._steps.append(Step(self._number, SOLVE, 1 + (point.infeasibility <= CERTIFIED), -1, -1, False, nan))
        phase = 1 if outcome.status == "infeasible" else 2
        self._steps.append(Step(self._number, SOLVE, phase, -1, -1, False, nan if value is None else value))
        self._recording.iterations += outcome.iterations

    def _open(self, **parts: Any) -> None:
        self._number = len(self._stages)
        self._stages.append(replace(self._stage, first_step=len(self._steps), **parts))

    def _end_paths_at(self, optimum: Basis) -> None:
        """The answer may be an earlier one than the engine's last, if a refinement came to nothing."""
        while self._paths and not _is_same(self._paths[-1].end, optimum.basic):
            if shorter := _cut_at(self._paths.pop(), optimum.basic):
                self._paths.append(shorter)
        self.has_lost_pivots = not self._paths

    def _list(self, path: Path, optimum: Outcome | None, value: float | None) -> None:
        """Only the optimum has an exact objective."""
        stage = self._stage
        final = None if optimum is None or optimum.x is None else stage.region.program().at_upper(optimum.x)
        level = next((at for at, each in enumerate(stage.levels) if each.name == self._criterion.name), 0)
        self._open(basis=path.start, logged=Logged(level, np.append(nan, path.objectives), final))
        phase = int(path.phases[0]) if len(path.phases) else 2 if optimum else 1
        self._steps.append(Step(self._number, START, phase, -1, -1, False, nan))
        kinds = np.where(path.entering == path.leaving, FLIP, PIVOT)
        columns = (each.tolist() for each in (kinds, path.phases, path.entering, path.leaving, path.to_upper))
        self._steps.extend(map(Step._make, zip(repeat(self._number), *columns, repeat(nan))))
        if optimum and value is not None:
            self._steps[-1] = self._steps[-1]._replace(objective=value)
        self._recording.iterations += len(kinds)


_MOVES = ("entering", "leaving", "to_upper", "phases", "objectives")


def _is_same(basic: Array, other: Array) -> bool:
    return np.array_equal(basic, other) or np.array_equal(np.sort(basic), np.sort(other))


def _joined(first: Path, second: Path) -> Path:
    moves = (np.concatenate([getattr(first, name), getattr(second, name)]) for name in _MOVES)
    return Path(first.start, second.end, *moves)


def _cut_at(path: Path, basic: Array) -> Path | None:
    """Up to where it last has these basic variables, if it ever does."""
    wanted, count = set(basic.tolist()), len(path.entering)
    differing = wanted ^ set(path.end.tolist())
    while differing and count:
        count -= 1
        differing ^= {int(path.entering[count])} ^ {int(path.leaving[count])}
    return None if differing else Path(path.start, basic, *(getattr(path, name)[:count] for name in _MOVES))
