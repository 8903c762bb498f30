"""Histories that are read from HiGHS's log."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import fuzzyplex
from benchmarks.models import production_plan
from solver_core.engines import highs_log
from solver_core.engines.highs import HighsEngine
from solver_core.engines.interface import Outcome
from solver_core.history import History
from solver_core.methods.registry import METHODS
from solver_core.solving import attempt
from tests.netlib import netlib_models
from tests.solver_core.models import model, random_model
from tests.solver_core.restating import OPTIONS, model_for

LOGGED = {"engine": "highs", "history": "full"}
CORNER = slice(3), slice(3)


@pytest.fixture(scope="module")
def plant():
    """Over 300 rows, with variables that have two bounds."""
    return fuzzyplex.load(production_plan(22, 12), uncertainty=[{"on": "costs", "relative": 0.1}])


def kinds_of(result):
    return {step["kind"] for step in result.history}


def codes_of(result):
    return {warning["code"] for warning in result.warnings}


def stages_of(history):
    """The steps from each start to the next."""
    steps = list(history)
    starts = [step["index"] for step in steps if step["kind"] == "start"]
    return [steps[start:stop] for start, stop in pairwise([*starts, len(steps)])]


@pytest.mark.parametrize(("path", "optimum"), netlib_models(least_rows=301, most_rows=2000))
def test_netlib_gets_every_pivot_by_default(path, optimum):
    result = fuzzyplex.solve(path)
    assert (result.status, result.engine, "pivots_lost" in codes_of(result)) == ("optimal", "highs", False)
    assert result.objectives[0]["value"] == approx(optimum, rel=1e-6)
    history = History.open(result.history.unsent_chunks().get)
    assert len(history) == result.iterations + len(stages_of(history)) > 50
    middle = history[len(history) // 2]
    before, after = (history.tableau(middle["index"] - back, columns=slice(3)) for back in (1, 0))
    row = before["pivot"]["row"]
    assert (before["basis"][row], after["basis"][row]) == (middle["leaving"], middle["entering"])
    assert history.tableau(len(history) - 1, *CORNER)["objective"][0][1] == approx(optimum, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        ({}, {"start", "pivot"}),
        ({"history": "summary"}, {"solve"}),
        ({"engine": "highs"}, {"solve"}),
        ({"engine": "highs", "history": "full"}, {"start", "pivot"}),
        ({"iteration_limit": 10**6}, {"solve"}),
    ],
)
def test_the_options_choose_between_pivots_and_a_summary(plant, options, kinds):
    result, plain = fuzzyplex.solve(plant, **options), fuzzyplex.solve(plant, engine="highs")
    assert (result.engine, kinds_of(result)) == ("highs", kinds)
    assert result.objectives[0]["value"] == approx(plain.objectives[0]["value"])
    last = result.history.tableau(len(result.history) - 1, *CORNER)
    assert (last["objective"][0], last["vertex_inferred"]) == (approx(result.objectives[0]["fuzzy"]), False)


def test_auto_is_a_summary_above_its_size(plant, monkeypatch):
    monkeypatch.setattr(attempt, "_LOGGED_ROWS_AND_COLUMNS", len(plant.constraints) + len(plant.variables) - 1)
    assert kinds_of(fuzzyplex.solve(plant)) == {"solve"}
    assert "pivot" in kinds_of(fuzzyplex.solve(plant, history="full"))


def test_the_own_simplex_gives_a_summary_too():
    full, short = (fuzzyplex.solve(production_plan(3, 3), history=each) for each in ("auto", "summary"))
    assert [(step["kind"], step["iterations"]) for step in short.history] == [("solve", full.iterations)]
    assert (short.engine, short.plan) == ("simplex", full.plan)


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if not method.judges_a_plan])
def test_every_stage_of_every_method_has_its_pivots_and_tableaux(method):
    pivots = 0
    for seed in range(1, 7):
        result = fuzzyplex.solve(model_for(method, seed), method, **LOGGED, **OPTIONS)
        assert "solve" not in kinds_of(result) and "pivots_lost" not in codes_of(result)
        for steps in stages_of(result.history):
            tableaux = [result.history.tableau(step["index"]) for step in steps]
            for step, (before, after) in zip(steps[1:], pairwise(tableaux), strict=True):
                assert before["columns"][before["pivot"]["column"]] == step["entering"]
                assert set(before["basis"]) ^ set(after["basis"]) == {step["entering"]} ^ {step["leaving"]}
            pivots += len(steps) - 1
    assert pivots > 5


def test_only_what_is_known_exactly_is_shown_as_exact(plant):
    result = fuzzyplex.solve(plant)
    *before, last = result.history
    assert {step["objective"] for step in before} == {None}
    assert last["objective"] == result.objectives[0]["value"]
    assert last["approximate_objective"] == approx(last["objective"], rel=1e-3)
    inferred = [result.history.tableau(at, *CORNER)["vertex_inferred"] for at in (0, len(before) // 2, len(before))]
    assert inferred == [False, True, False]
    values = result.history.tableau(last["index"], rows=slice(0))["values"]
    assert values[: len(result.plan)] == approx(list(result.plan.values()))


def test_a_rebuilt_vertex_has_the_objective_that_highs_logged():
    """The second stage begins at a feasible vertex, so the primal method is covered as well as the dual."""
    phases = []
    for seed in range(50):
        document = random_model(seed, (), objectives=2)
        result = fuzzyplex.solve(document, "compromise", **LOGGED)
        for step in result.history:
            if step["approximate_objective"] is not None:
                tableau = result.history.tableau(step["index"])
                if not tableau["vertex_inferred"]:
                    assert tableau["objective"][0][1] == approx(step["approximate_objective"], abs=1e-2), seed
                    phases.append(step["phase"])
    assert min(np.bincount(phases)[1:]) > 5


@pytest.mark.parametrize(
    "garble",
    [
        lambda line: "",
        lambda line: "" if line.startswith("DuPh2         20 ") else line,
        lambda line: line[:57] + line[65:73] + line[57:65] + line[73:],
        lambda line: line[:20] + "   " + line[20:],
        lambda line: line.replace(".", "·"),
    ],
    ids=["silent", "one line short", "fields swapped", "fields moved", "illegible"],
)
def test_a_log_that_has_changed_gives_the_answer_with_a_summary_and_a_warning(plant, monkeypatch, garble):
    expected, add = fuzzyplex.solve(plant), highs_log.PivotLog.add
    monkeypatch.setattr(highs_log.PivotLog, "add", lambda log, line: add(log, garble(line)))
    result = fuzzyplex.solve(plant)
    assert (result.status, result.plan, result.iterations) == ("optimal", expected.plan, expected.iterations)
    assert (kinds_of(result), codes_of(result) - codes_of(expected)) == ({"solve"}, {"pivots_lost"})


def test_a_pivot_that_highs_logs_and_then_abandons_is_left_out(plant, monkeypatch):
    """Its line repeats the number of the iteration before it."""
    expected, add = fuzzyplex.solve(plant), highs_log.PivotLog.add

    def add_with_an_abandoned_pivot(log, line):
        add(log, line)
        if line.startswith("DuPh2         20 "):
            add(log, f"{line[:57]}{1:8}{2:8}{line[73:]}")

    monkeypatch.setattr(highs_log.PivotLog, "add", add_with_an_abandoned_pivot)
    assert list(fuzzyplex.solve(plant).history) == list(expected.history)


def test_a_stored_history_is_the_same_and_takes_under_100_bytes_a_pivot(plant):
    full, short = (fuzzyplex.solve(plant, history=each).history for each in ("full", "summary"))
    chunks = full.unsent_chunks()
    stored, middle = History.open(chunks.get), len(full) // 2
    assert (list(stored), stored.tableau(middle, *CORNER)) == (list(full), full.tableau(middle, *CORNER))
    assert sum(map(len, chunks.values())) - sum(map(len, short.unsent_chunks().values())) < 100 * len(full)


def test_an_lp_with_no_optimum_keeps_its_pivots_and_claims_no_objective():
    statuses = set()
    for seed in range(30):
        result = fuzzyplex.solve(random_model(seed, kind="wild"), **LOGGED)
        if result.status != "optimal" and "pivot" in kinds_of(result):
            statuses.add(result.status)
            assert {step["objective"] for step in result.history} == {None}
            assert result.history.tableau(len(result.history) - 1)["pivot"] is None
    assert statuses == {"infeasible", "unbounded"}


def test_an_unbounded_lp_that_highs_cannot_judge_without_presolve_is_proved_from_the_data():
    result = fuzzyplex.solve(model_for("value_range", 9028), "value_range", **LOGGED, **OPTIONS)
    assert (result.status, "pivots_lost" in codes_of(result)) == ("unbounded", False)


def test_what_fails_while_it_is_logged_is_solved_with_presolve(monkeypatch):
    real = HighsEngine.solve

    def solve(engine, *given):
        return Outcome("numerical_trouble", 0) if engine._logs_pivots else real(engine, *given)

    monkeypatch.setattr(HighsEngine, "solve", solve)
    result = fuzzyplex.solve(model([("max", {"x": 1})], [({"x": 2}, "<=", 3)]), **LOGGED)
    assert (result.status, result.plan, codes_of(result)) == ("optimal", {"x": 1.5}, {"pivots_lost"})
