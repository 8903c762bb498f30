"""Runs a result's stress tests again, from the model and the seed, and compares every figure."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import isclose
from typing import Any

import numpy as np

from solver_core.deciding.comparing import Comparer, Judged
from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.deciding.judge import Clock, Judge
from solver_core.deciding.planners.planner import Aim, Outcome
from solver_core.deciding.targets import checked_status, misses_target
from solver_core.futures.random_model import RandomModel
from solver_core.futures.stress import Trial
from solver_core.history.recording import Recording
from solver_core.judging.given_plan import broken_limits, given_plan
from solver_core.model.arrays import Array
from solver_core.model.errors import listed
from solver_core.model.tolerances import CERTIFIED, NOISE
from solver_core.pipeline.documents import as_json
from solver_core.verifying.claims import Claims, in_order
from solver_core.verifying.findings import Findings
from solver_core.verifying.side_programs import SideSolver

_SECONDS = 60  # for all of a result's stress tests
# A rung's figures for each objective, and their names in a stress test.
_OF_A_RUNG = {"means": "mean", "overall_means": "overall_mean", "cvars": "cvar"}


@dataclass
class _Comparison:
    """Of a part of the result with what the replay gives for it."""

    fields: set[str] = field(default_factory=set)
    wrong: list[str] = field(default_factory=list)

    def add(self, claimed: Any, true: Any, path: str) -> None:
        if isinstance(true, Mapping) and isinstance(claimed, Mapping) and claimed:
            # An earlier release lacks the newer figures.
            for key in (key for key in true if key in claimed):
                self.add(claimed[key], true[key], f"{path}.{key}")
        elif _are_alike_lists(claimed, true) and true and isinstance(true[0], Mapping):
            for pair in zip(claimed, true, strict=True):
                self.add(*pair, f"{path}[]")
        else:
            self.fields.add(path)
            if not _is_same(claimed, true) and path not in self.wrong:
                self.wrong.append(path)


def _are_alike_lists(claimed: Any, true: Any) -> bool:
    return isinstance(claimed, list) and isinstance(true, list) and len(claimed) == len(true)


def _is_same(claimed: Any, true: Any) -> bool:
    if _are_alike_lists(claimed, true):
        return all(map(_is_same, claimed, true))
    if isinstance(true, float) and isinstance(claimed, int | float):
        return isclose(claimed, true, rel_tol=CERTIFIED, abs_tol=NOISE)
    return bool(claimed == true)


class Replay:
    def __init__(self, side: SideSolver, claims: Claims, is_broken: bool) -> None:
        """A broken plan fails a limit that is certain."""
        self._claims, self._side, self._setup, self._is_broken = claims, side, side.setup, is_broken
        self._variables, recording = side.problem.variables, Recording(None)
        self._clock = Clock(recording, time.monotonic() + _SECONDS)
        self._model = RandomModel(side.problem, side.setup.options)
        self._judge = Judge(self._model, side.setup.futures, recording, self._clock)
        is_spent = claims["satisfaction"] is not None and "tolerance" in side.setup.method.uses
        self._spent = 1 - claims["satisfaction"] if is_spent else 0

    def check(self, found: Findings) -> bool:
        """Says whether the main plan's stress test is confirmed."""
        claims, is_confirmed = self._claims, False
        if claims["plan"] and (trial := self._trial(plan := self._plan(claims["plan"]), self._spent, self._is_broken)):
            main = trial.stress
            compared = _Comparison()
            compared.add(claims["stress"], as_json(main), "stress")
            compared.fields |= {"options.futures", "options.seed"}
            words = f"The stress test gives the same figures again: the plan holds in {main.holds:.1%} of futures."
            is_confirmed = self._judged(compared, words, found)
            if claims["comparison"] is not None and self._setup.options.against is not None:
                self._check_comparison(Judged(Aim(), Outcome(self._side.formulation, plan), trial), found)
        for path, entries in claims.other_plans.items():
            compared = _Comparison()
            if all(self._add_other_plan(entry, path, compared) for entry in entries) and compared.fields:
                self._judged(compared, f"The plans in {path[:-2]} fare in the same futures as the result says.", found)
        return is_confirmed

    def _check_comparison(self, main: Judged, found: Findings) -> None:
        problem, formulation, options = self._side.problem, self._side.formulation, self._setup.options
        plan = given_plan(problem, options, "against")
        is_broken = bool(broken_limits(problem, options, formulation.ranked_region, plan))
        if trial := self._trial(plan, self._spent, is_broken):
            comparer = Comparer(self._model, CrispSolver(problem, self._setup, formulation, Recording(None)))
            compared = _Comparison()
            true = comparer.difference(main, Judged(Aim(), Outcome(formulation, plan), trial))
            compared.add(self._claims["comparison"], as_json(true), "comparison")
            self._judged(compared, "The comparison with the other plan gives the same figures again.", found)

    def _add_other_plan(self, entry: Mapping[str, Any], path: str, compared: _Comparison) -> bool:
        """Says whether there was time."""
        is_rung = path == "ladder[]"
        if not entry["plan"] or (entry.get("holds") is None and not is_rung):
            true: dict[str, Any] = dict.fromkeys(("holds", *_OF_A_RUNG))
        elif trial := self._trial(self._plan(entry["plan"]), self._spent if is_rung else 0):
            stress = trial.stress
            true = {key: [getattr(each, name) for each in stress.objectives] for key, name in _OF_A_RUNG.items()}
            true["holds"] = stress.holds
            if is_rung and checked_status(entry["status"], entry["reliability"] or 0, stress, True) != entry["status"]:
                compared.wrong.append(f"{path}.status")
        else:
            return False
        compared.add(entry, {key: value for key, value in true.items() if entry.get(key) is not None}, path)
        return True

    def _plan(self, by_name: Mapping[str, float]) -> Array:
        return np.array(in_order(by_name, self._variables, "plan"), dtype=float)

    def _trial(self, plan: Array, spent: float, is_broken: bool = False) -> Trial | None:
        """Gives None unless there is time for all the futures."""
        if time.monotonic() > self._clock.deadline:
            return None
        trial = self._judge.trial(plan, spent, is_broken)
        return trial if trial and trial.stress.futures == self._setup.futures else None

    def _judged(self, compared: _Comparison, words: str, found: Findings) -> bool:
        names = listed(list(dict.fromkeys(compared.wrong)), show=str)
        if compared.wrong and self._claims.is_from_earlier_release:
            found.unchecked.append(f"An earlier release drew other futures, and today's give other values for {names}.")
            return False
        faults = [f"The same futures give other values for {names}."] if compared.wrong else []
        if not self._claims["plan"]:  # A ladder alone confirms nothing of the status.
            return found.require(faults, *compared.fields)
        return found.judge(faults, words, *compared.fields)


def check_futures(side: SideSolver, claims: Claims, is_broken: bool, found: Findings) -> None:
    is_confirmed = False
    # With periods the stress test plays a policy, which the result does not hold.
    if side.setup.futures and not claims.warns("stress_cut_short") and not side.setup.options.periods:
        is_confirmed = Replay(side, claims, is_broken).check(found)
    target = side.setup.options.reliability
    if claims["plan"] and target:
        faults = list(_against_target(claims, target, not side.setup.method.judges_a_plan))
        found.require(faults, "reliability.target", "reliability.reached")
        if not is_confirmed:
            found.leave_open("that the plan holds as often as the result says")
    elif claims["status"] == "target_missed":
        found.failed.append("The status is target_missed, but no reliability was asked for.")


def _against_target(claims: Claims, target: float, was_searched: bool) -> Iterator[str]:
    status, said, stress = claims["status"], claims["reliability"], claims["stress"]
    if said["target"] != target:
        yield f"The target is {target:g}, not {said['target']}."
    is_reached = status == "optimal" or (status != "target_missed" and bool(stress) and stress["holds"] >= target)
    if said["reached"] is not is_reached:
        yield f"The status is {status}, but the target is said to be {'missed' if is_reached else 'reached'}."
    if not stress:
        return
    falls_short = misses_target(target, stress["holds_interval"], was_searched)
    # A search may judge by its own futures that it has missed a target which these happen to meet.
    if (status == "optimal" and falls_short) or (status == "target_missed" and not (falls_short or was_searched)):
        yield f"The status is {status}, but the plan holds in {stress['holds']:.1%} of futures."
