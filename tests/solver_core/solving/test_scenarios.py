"""A scenario's answer is that of its problem alone, whatever its base has been used for before."""

import numpy as np
import orjson
import pytest

import fuzzyplex
from benchmarks.models import production_plan
from solver_core import History, Limits, SolvedBase, result_json, solve, verify
from solver_core.engines import highs
from solver_core.formats import apply_scenario
from tests.solver_core.models import model

PLAN = production_plan(6, 3) | {"options": {"engine": "highs", "history": "full"}}
STOCK = {"name": "stock", "sense": "min", "terms": {f"stock_{at}_0": 1 for at in range(6)}}
SCENARIOS = [
    {},
    {"rhs": {"machine_0_0": 20, "machine_1_2": 35}},
    {"objectives": {"profit": {"sell_0_0": 90, "sell_3_1": 1}}},
    {"bounds": {"sell_0_0": {"lower": 1e6, "upper": 1e6}}},
    {"matrix": {"machine_0_0": {"make_0_0": 9, "sell_1_1": 1}}},
    {"matrix": {"balance_0_0": {"make_0_0": 0, "sell_0_0": 0}}, "bounds": {"sell_0_0": {"upper": None}}},
    {"bounds": {"sell_1_0": {"upper": 2}, "make_2_1": {"lower": 3}}},
    {"rhs": {"machine_0_0": 20}, "options": {"iteration_limit": 0}},
    {"rhs": {"machine_2_1": 11}, "options": {"history": "summary"}},
    {"rhs": {"balance_0_0": 0.01}},
    {"rhs": {"balance_0_0": [-0.01, 0, 0.02]}},
    {"rhs": {"balance_1_1": -0.01}, "name": "a little more"},
]


def spread(part):
    return {"uncertainty": [{"on": part, "relative": 0.1}]}


def stored(scenario):
    return scenario.parts() | {"seconds": b"0"}, scenario.history.whole_chunks()


@pytest.mark.parametrize(
    "changes",
    [
        {},
        spread("costs"),
        spread("rhs") | {"options": PLAN["options"] | {"necessity": 0.9}},
        {"objectives": [*PLAN["objectives"], STOCK]},
        {"objectives": [PLAN["objectives"][0] | {"priority": 1}, STOCK | {"priority": 2}]},
        {"options": {}},
    ],
    ids=["crisp", "fuzzy costs", "a rule", "max_min", "stratified", "own simplex"],
)
def test_it_is_right_and_the_same_in_any_order(changes):
    base = fuzzyplex.load(PLAN | changes)
    problems = [apply_scenario(base, each) for each in SCENARIOS]
    used = SolvedBase(base, 60, Limits())
    first = [used.solve(each) for each in problems]
    for at in np.random.default_rng(0).permutation(len(problems)):
        assert stored(used.solve(problems[at])) == stored(first[at])
    assert stored(SolvedBase(base, 60, Limits()).solve(problems[6])) == stored(first[6])

    for problem, scenario in zip(problems, first, strict=True):
        if "iteration_limit" in problem.options:
            continue
        found, alone = orjson.loads(result_json(scenario.parts())), solve(problem)
        assert (found["status"], found["warnings"]) == (alone.status, alone.warnings)
        assert found["objectives"][0]["value"] == pytest.approx(alone.objectives[0]["value"])
        assert verify(problem, found).holds
    assert {each.fields["status"] for each in first} >= {"optimal", "infeasible", "unbounded"}


def test_the_scaling_that_highs_chose_for_one_scenario_is_not_left_for_the_next():
    random, names = np.random.default_rng(0), [f"x{at}" for at in range(30)]

    def terms(spread):
        return dict(zip(names, (10 ** random.uniform(-spread, spread, len(names))).tolist(), strict=True))

    rows = [({name: value for name, value in terms(1).items() if random.random() < 0.3}, "<=", 100) for _ in range(20)]
    costs, total = terms(0.5), (terms(0), "<=", 1000)
    base = fuzzyplex.load(model([("max", costs)], [*rows, total]) | {"options": PLAN["options"]})
    changes = [{"matrix": {"c1": {"x0": 7}}}, *({"costs": terms(3)} for _ in range(4)), {"rhs": {"c2": 1}}]
    problems = [apply_scenario(base, each) for each in changes]
    used = SolvedBase(base, 60, Limits())
    for problem in problems:
        assert stored(used.solve(problem)) == stored(SolvedBase(base, 60, Limits()).solve(problem))


def test_a_large_scenario_has_every_pivot_by_default():
    base = fuzzyplex.load(production_plan(30, 9))
    scenario = SolvedBase(base, 60, Limits()).solve(apply_scenario(base, SCENARIOS[1]))
    history = History.open(scenario.history.whole_chunks().get)
    assert scenario.fields["engine"] == "highs"
    assert sum(step["kind"] == "pivot" for step in history) == scenario.fields["iterations"] > 0
    assert history[-1]["objective"] == pytest.approx(scenario.fields["objectives"][0]["value"])
    assert all(history.tableau(index, slice(0, 2), slice(0, 2)) for index in range(len(history)))


def small_changes(document, random, count):
    """To right-hand sides, costs or bounds, of sizes at which the base's basis sometimes holds."""
    limits = {row["name"]: row["rhs"] for row in document["constraints"]}
    costs, uppers = (
        document["objectives"][0]["terms"],
        {name: own["upper"] for name, own in document["variables"].items()},
    )

    def moved(numbers):
        size = 10 ** random.uniform(-3, 0)
        return {str(name): numbers[name] * np.exp(size * random.normal()) for name in random.choice(list(numbers), 4)}

    for _ in range(count):
        yield {"rhs": moved(limits)}
        yield {"costs": moved(costs)}
        yield {"bounds": {name: {"upper": upper} for name, upper in moved(uppers).items()}}


@pytest.mark.parametrize("size", [(6, 3), (16, 4)], ids=["an inverse", "sparse factors"])
def test_where_the_bases_basis_holds_no_solver_runs_and_the_answer_is_as_right(size, monkeypatch):
    document, runs, run = production_plan(*size) | {"options": PLAN["options"]}, [], highs.run_highs
    base = fuzzyplex.load(document)
    used = SolvedBase(base, 60, Limits())
    monkeypatch.setattr(highs, "run_highs", lambda *given: runs.append(1) or run(*given))
    outcomes = set()
    for changes in small_changes(document, np.random.default_rng(0), 10):
        problem, before = apply_scenario(base, changes), len(runs)
        scenario = used.solve(problem)
        outcomes.add((*changes, has_run := len(runs) > before))
        found, history = orjson.loads(result_json(scenario.parts())), History.open(scenario.history.whole_chunks().get)
        assert found["objectives"][0]["value"] == pytest.approx(solve(problem).objectives[0]["value"], rel=1e-9)
        assert verify(problem, found).holds
        assert has_run or [step["kind"] for step in history] == ["start"]
        values = history.tableau(len(history) - 1, rows=slice(0))["values"]
        assert values[: len(found["plan"])] == pytest.approx(list(found["plan"].values()))
    assert outcomes == {(part, has_run) for part in ("rhs", "costs", "bounds") for has_run in (True, False)}


@pytest.mark.parametrize(
    "changes", [{}, spread("costs"), spread("matrix"), {"objectives": [*PLAN["objectives"], STOCK]}]
)
def test_a_formulation_that_is_taken_over_gives_the_very_same_answer(changes):
    base = fuzzyplex.load(PLAN | changes)
    used = SolvedBase(base, 60, Limits())
    for each in (SCENARIOS[1], *SCENARIOS[-3:], SCENARIOS[1]):
        problem = apply_scenario(base, each)
        assert stored(used.solve(problem)) == stored(SolvedBase(base, 60, Limits()).solve(problem))


def test_numbers_that_a_change_leaves_alone_keep_the_digits_of_the_bases_answer():
    """Only then do they take no room in storage."""
    base = fuzzyplex.load(production_plan(16, 4) | {"options": PLAN["options"]})
    used = SolvedBase(base, 60, Limits())
    usual = used.typical.parts()
    same = used.solve(apply_scenario(base, {})).parts()
    assert [same[name] for name in usual if "/" in name] == [usual[name] for name in usual if "/" in name]
