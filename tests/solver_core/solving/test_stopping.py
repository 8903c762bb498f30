"""A solve that is stopped gives what it has. The stop comes after a count of LPs, so no test depends on a clock."""

from dataclasses import replace
from itertools import count
from math import inf
from threading import Event

import pytest

import fuzzyplex
from solver_core.crisp.run import Run
from solver_core.history import recording
from solver_core.methods.registry import METHODS
from solver_core.rules.formulating import formulate
from solver_core.solving.attempt import attempt
from solver_core.solving.preparation import prepare
from tests.solver_core.crisp.test_integer_search import knapsacks
from tests.solver_core.models import Dense, model
from tests.solver_core.restating import model_for
from tests.solver_core.verifying.test_verification import verified


def attempted(document, method, stop, watcher=None):
    problem = replace(fuzzyplex.load(document), method=method)
    setup = prepare(problem)
    formulation = formulate(problem, setup.options, setup.rules)
    found = attempt(problem, setup, formulation, recording.Recording(watcher, stop), inf, None)
    warnings = [vars(each) for each in found.warnings]
    return {"method": method, "options": {}, "proof": None, "warnings": warnings} | found.reading.result_fields()


def stop_after(monkeypatch, step, calls):
    stop, done, real = Event(), count(1), getattr(Run, step)

    def counted(*given, **named):
        try:
            return real(*given, **named)
        finally:
            if next(done) == calls:
                stop.set()

    monkeypatch.setattr(Run, step, counted)
    return stop


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("evaluate", "fnlp", "fvlp")])
def test_every_method_keeps_its_best_plan_after_any_of_its_lps(monkeypatch, method):
    document = next(
        each for seed in range(1, 20) if fuzzyplex.solve(each := model_for(method, seed), method).status == "optimal"
    )
    for calls in range(1, 12):
        with monkeypatch.context() as patch:
            result = attempted(document, method, stop_after(patch, "optimise", calls))
        if result["status"] == "optimal":
            break
        assert (result["status"], list(result["plan"])) == ("time_limit", list(document["variables"]))
        assert verified(document, result).holds, calls
    assert calls > 1


def test_a_front_keeps_its_points(monkeypatch):
    document = knapsacks(14, 1, objectives=2)
    whole = [point["values"] for point in attempted(document, "pareto", None)["details"]["front"]]
    result = attempted(document, "pareto", stop_after(monkeypatch, "optimise", 10))
    found = [point["values"] for point in result["details"]["front"]]
    assert (result["status"], 2 < len(found) < len(whole)) == ("time_limit", True)
    assert all(point in whole for point in found)


def test_an_integer_search_gives_its_plan_and_its_gap():
    stop, reports, document = Event(), count(), knapsacks(200, 25)
    result = attempted(document, "fnlp", stop, lambda *_: next(reports) and stop.set())
    assert (result["status"], 1e-6 < result["certificate"]["duality_gap"] < inf) == ("time_limit", True)
    document["variables"] = {name: {"lower": 0, "upper": 1} for name in document["variables"]}
    assert Dense.of(document).ranked().violation(list(result["plan"].values())) <= 0


def test_a_conflict_that_is_cut_short_is_still_proved(monkeypatch):
    document = model([("max", {"x": 1})], [({"x": 1, "y": 1}, "<=", 1), ({"x": 1}, ">=", 2)])
    result = attempted(document, "fnlp", stop_after(monkeypatch, "optimise", 1))
    assert (result["status"], result["conflict"]["irreducible"], result["relaxation"]) == ("infeasible", False, None)
    assert verified(document, result).holds
