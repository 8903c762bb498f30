"""A base that is solved once, so that each of its scenarios costs little more than its own pivots."""

from dataclasses import replace
from threading import Event
from typing import Any, NamedTuple

from solver_core.engines.kept_start import KeptStart
from solver_core.history import History
from solver_core.history.recording import Watcher
from solver_core.model.limits import Limits
from solver_core.model.problem import Problem
from solver_core.pipeline.result_parts import names_of, parts_of
from solver_core.pipeline.shared_formulation import SharedFormulation
from solver_core.pipeline.solving import prepare, solve_in_arrays
from solver_core.solving.named_arrays import spelled_out

_MOST_SECONDS_TO_REPEAT = 1
_METHODS_OF_ONE_LP = ("fnlp", "fvlp")


class SolvedScenario(NamedTuple):
    names: dict[str, bytes]
    fields: dict[str, Any]  # of the result, with its plan and rows as arrays
    history: History

    def document(self) -> dict[str, Any]:
        return spelled_out(self.fields)

    def parts(self) -> dict[str, bytes]:
        return parts_of(self.fields, self.names)


class SolvedBase:
    """Every scenario starts from the base's own optimum, so its answer is the same whichever came before it."""

    def __init__(self, problem: Problem, seconds: float, limits: Limits) -> None:
        self.problem, self._limits, self._shared = problem, limits, SharedFormulation()
        self._names = names_of(problem)
        options = {**problem.options, "time_limit": seconds, "futures": 0, "ladder": False}
        plain, stop = replace(problem, options=options), Event()
        # Neither search takes a warm start, so it is stopped at once, and only shows the shape of an answer.
        if is_search := problem.integer.any() or prepare(plain, limits).options.needs_planner:
            stop.set()
        first = solve_in_arrays(plain, limits, stop=stop if is_search else None, formulating=self._shared.of)
        self._start = KeptStart({} if is_search else first.warm_start, self._shared.matrices[0])
        # What a scenario's result and history are most like. That is the base as a scenario that changes nothing.
        if self._start and first.method in _METHODS_OF_ONE_LP:  # which is quick from its own optimum
            with self._start.learning():
                self.typical = self.solve(plain)
        elif self._start and first.seconds < _MOST_SECONDS_TO_REPEAT:
            self.typical = self.solve(plain)
        else:
            self.typical = SolvedScenario(self._names, first.to_dict(), first.history)

    def solve(self, scenario: Problem, watcher: Watcher | None = None) -> SolvedScenario:
        result = solve_in_arrays(scenario, self._limits, watcher, self._start or {}, formulating=self._shared.of)
        return SolvedScenario(self._names, result.to_dict(), result.history)
