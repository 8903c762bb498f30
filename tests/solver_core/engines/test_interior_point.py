"""The option `algorithm`: when HiGHS's interior point method runs, and what it leaves behind."""

from threading import Event

import pytest
from pytest import approx

import fuzzyplex
from benchmarks.large_models import commodities, covering, dispatch
from benchmarks.plain_highs import crisp_lp, solve_cold
from solver_core.engines import simplex_budget
from solver_core.history import History, recording
from solver_core.methods.registry import METHODS
from solver_core.pipeline.solving import solve
from solver_core.reports.steps_text import render_tableaux
from tests.solver_core.models import random_model
from tests.solver_core.restating import OPTIONS, model_for


@pytest.fixture
def all_count_as_large(monkeypatch):
    """Models that solve in a moment then meet the choice that large ones do."""
    for name, value in {"_LEAST_SIZE": 0, "_MODEST_ROWS": 0, "_SPARE_WORK": 0}.items():
        monkeypatch.setattr(simplex_budget, name, value)
    monkeypatch.setattr(simplex_budget, "_PASSES_OF_AN_INTERIOR_SOLVE", 100)


def kinds_of(result):
    return {step["kind"] for step in result.history}


def value_of(result):
    return result.objectives[0]["value"]


@pytest.mark.parametrize("document", [covering(600), commodities(4, 40), dispatch(48)], ids=lambda each: each["name"])
def test_the_iterations_lead_to_a_certified_vertex(document):
    problem = fuzzyplex.load(document)
    result = fuzzyplex.solve(problem, algorithm="ipm")
    assert (result.status, value_of(result)) == ("optimal", approx(solve_cold(crisp_lp(problem)).getObjectiveValue()))
    *iterations, last = stored = History.open(result.history.unsent_chunks().get)
    assert list(stored) == list(result.history)
    assert ({step["kind"] for step in iterations}, last["kind"]) == ({"ipm"}, "solve")
    ends = iterations[-1]["approximate_objective"], iterations[-1]["dual_objective"]
    assert ends == approx([value_of(result)] * 2, rel=1e-5)
    assert iterations[0]["infeasibility"] > 1e-6 > iterations[-1]["infeasibility"]
    assert stored.tableau(last["index"], slice(2), slice(2))["objective"][0][1] == approx(value_of(result))
    with pytest.raises(fuzzyplex.InputError, match=f"no basis until step {last['index']}"):
        stored.tableau(0)
    assert "interior point" in render_tableaux([iterations[0] | {"tableau": None}])


def test_the_iterations_have_the_objectives_own_sense_unit_and_constant():
    document = covering(300)
    costs = {name: -1e9 * cost for name, cost in document["objectives"][0]["terms"].items()}
    result = fuzzyplex.solve(
        document | {"objectives": [{"sense": "max", "terms": costs, "constant": 1e10}]}, algorithm="ipm"
    )
    assert result.history[-2]["approximate_objective"] == approx(value_of(result), rel=1e-5)


def test_crossover_gives_the_fuzzy_plan_that_the_simplex_does():
    problem = fuzzyplex.load(covering(400), uncertainty=[{"on": "rhs", "relative": 0.1}])
    inner, outer = (fuzzyplex.solve(problem, "fvlp", algorithm=each) for each in ("ipm", "simplex"))
    assert inner.objectives[0]["fuzzy"] == approx(outer.objectives[0]["fuzzy"])
    assert inner.fuzzy_plan == {name: approx(points, abs=1e-6) for name, points in outer.fuzzy_plan.items()}


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if not method.judges_a_plan])
def test_every_method_runs_on_it(method):
    for seed in range(1, 4):
        inner, outer = (
            fuzzyplex.solve(model_for(method, seed), method, algorithm=each, **OPTIONS) for each in ("ipm", "simplex")
        )
        assert inner.status == outer.status


def test_it_agrees_with_the_own_simplex_where_there_may_be_no_optimum():
    statuses = set()
    for seed in range(60):
        inner, outer = (fuzzyplex.solve(random_model(seed, kind="wild"), algorithm=each) for each in ("ipm", "auto"))
        assert (inner.status, inner.conflict is None) == (outer.status, outer.conflict is None), seed
        assert inner.status != "optimal" or value_of(inner) == approx(value_of(outer)), seed
        statuses.add(inner.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.usefixtures("all_count_as_large")
@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        ({}, {"ipm", "solve"}),
        ({"engine": "highs"}, {"ipm", "solve"}),
        ({"history": "summary"}, {"solve"}),
        ({"algorithm": "simplex"}, {"start", "pivot"}),
        ({"history": "full", "algorithm": "ipm"}, {"start", "pivot"}),
        ({"iteration_limit": 10**6}, {"solve"}),
    ],
)
def test_a_simplex_with_dense_pivots_gives_way_unless_an_option_forbids_it(options, kinds):
    problem = fuzzyplex.load(covering(1000))
    result = fuzzyplex.solve(problem, **options)
    assert (kinds_of(result), value_of(result)) == (kinds, approx(solve_cold(crisp_lp(problem)).getObjectiveValue()))
    assert "pivots_lost" not in {warning["code"] for warning in result.warnings}


@pytest.mark.usefixtures("all_count_as_large")
def test_as_many_sparse_pivots_do_not_give_way():
    result = fuzzyplex.solve(dispatch(400))
    assert (kinds_of(result), result.iterations > 1000) == ({"start", "pivot"}, True)


def test_progress_shows_the_iterations_and_a_stop_ends_them(monkeypatch):
    monkeypatch.setattr(recording, "_SECONDS_BETWEEN_REPORTS", 0)
    problem, stop, heard = fuzzyplex.load(covering(600) | {"options": {"algorithm": "ipm"}}), Event(), []

    def watch(progress, _):
        heard.append(progress)
        if progress["iterations"] >= 4:
            stop.set()

    result = solve(problem, watcher=watch, stop=stop)
    assert (result.status, 4 <= result.iterations < 8) == ("time_limit", True)
    assert len({progress["objective"] for progress in heard}) > 3


@pytest.mark.parametrize(
    ("limit", "status"), [({"iteration_limit": 3}, "iteration_limit"), ({"time_limit": 0.05}, "time_limit")]
)
def test_limits_hold(limit, status):
    assert fuzzyplex.solve(covering(8000), algorithm="ipm", **limit).status == status
