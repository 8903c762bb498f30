"""Small models on which a careless method is wrong."""

import numpy as np
import pytest
from pytest import approx

import fuzzyplex
from solver_core.crisp.run import Run
from solver_core.crisp.solution import NoOptimumError, Solution
from solver_core.formats import read_problem, write_json, write_lp
from tests.solver_core.methods.samples import each_engine
from tests.solver_core.models import Dense, codes, random_model
from tests.solver_core.verifying.test_verification import verified

SHORTAGE = """Minimize priority=1
 cost: 1e9 short + 0.0005 a + 0.0009 b
Minimize priority=2
 co2: 5 a + b
Subject To
 demand: a + b + short >= 1000000
 {}
End"""


def solve(text, *method, **options):
    return fuzzyplex.solve({"source": {"format": "lp", "text": text}}, *method, **options)


def values(result):
    return [each["value"] for each in result.objectives]


@each_engine
def test_faint_numbers_count(engine):
    rows = "Subject To\n a + 2 b <= 4e8\n 2 a + b <= 4e8\n 2 n <= 3\nEnd"
    assert values(solve(f"Maximize\n 2 n + 9e-8 a + 3e-8 b\n{rows}", engine=engine)) == approx([21])
    faint_rhs = "Minimize\n 1e7 x + 2e7 y\nSubject To\n x + y >= 5e-8\n x - y <= 2e-8\nEnd"
    assert values(solve(faint_rhs, engine=engine)) == approx([0.65])
    endless = "Maximize\n 2 n + 9e-8 a - 3e-8 b\nSubject To\n a - b <= 4e8\n 2 n <= 3\nEnd"
    assert solve(endless, engine=engine).status == "unbounded"
    assert solve("Minimize\n x\nSubject To\n x >= 2e-9\n x <= 1e-9\nEnd", engine=engine).status == "infeasible"


@each_engine
@pytest.mark.parametrize("capacity", [2_000_000, 1_000_000, 999_999], ids=["unused", "on the edge", "paid"])
def test_a_penalty_does_not_hide_the_other_costs(engine, capacity):
    plan = solve(SHORTAGE.format(f"a + b <= {capacity}"), engine=engine).plan
    assert plan == approx({"a": min(capacity, 1e6), "b": 0, "short": max(1e6 - capacity, 0)})


@each_engine
def test_a_penalty_does_not_lose_a_point_of_the_front(engine):
    front = solve(SHORTAGE.format(""), "pareto", engine=engine).details["front"]
    assert [point["values"] for point in front] == [approx([500, 5e6]), approx([900, 1e6]), approx([1e15, 0])]


@pytest.mark.parametrize("whole", ["", "General\n x\n"])
def test_no_penalty_is_paid_for_a_billionth_of_satisfaction(whole):
    rows = " x + short >= 10 tolerance 4\n x <= 8\n y <= 5\n y >= 1"
    text = f"Maximize best=5 worst=0\n y - 1e9 short\nSubject To\n{rows}\n{whole}End"
    result = solve(text, "max_min")
    assert (result.satisfaction, result.plan) == (approx(0.5), approx({"y": 5, "short": 0, "x": 8}))
    assert verified(text.encode(), result.to_dict()).holds


def test_an_earlier_level_is_checked_and_restored(monkeypatch):
    monkeypatch.setattr(Solution, "optimal_face", lambda self: self.region)
    assert values(solve(SHORTAGE.format(""))) == approx([500, 5e6])


def test_one_doubtful_point_does_not_lose_the_front(monkeypatch):
    optimise = Run.optimise

    def doubting(run, region, criterion, stage=None, *more, **named):
        if stage == "trade-off 2":
            raise NoOptimumError("numerical_trouble", region, criterion)
        return optimise(run, region, criterion, stage, *more, **named)

    monkeypatch.setattr(Run, "optimise", doubting)
    result = solve(SHORTAGE.format(""), "pareto")
    assert (result.status, len(result.details["front"]), codes(result)[-1]) == ("optimal", 2, "front_has_gaps")


def test_a_fuzzy_plan_that_breaks_a_row_says_how_far_it_holds():
    result = solve("Maximize\n 5 x\nSubject To\n demand: x <= (60, 100, 140)\n cap: x <= 105\nEnd")
    assert result.details == {"basis_level": approx(0.875)}
    assert "'cap'" in result.warnings[0]["message"] and "0.875" in result.warnings[0]["message"]


@each_engine
def test_a_spread_that_only_rounding_has_left_crosses_no_bound(engine):
    rows = "a: 3 x = (2, 3, 4)\n b: 0.1 x - u = 0\n c: 0.2 x - v = 0\n d: 0.3 x - u - v + rest = 0"
    result = solve(f"Maximize\n x + rest\nSubject To\n {rows}\nEnd", engine=engine)
    assert result.fuzzy_plan["rest"] == approx([0] * 4) and result.details == {"basis_level": 0}


@each_engine
def test_a_real_spread_in_tiny_units_still_crosses_its_bound(engine):
    rows = "big: x <= (6e8, 1e9, 14e8)\n small: y <= (6e-7, 1e-6, 14e-7)\n cap: y <= 1.05e-6"
    result = solve(f"Maximize\n x + 1e9 y\nSubject To\n {rows}\nEnd", engine=engine)
    assert result.details == {"basis_level": approx(0.875)}


@each_engine
def test_the_fuzzy_objective_is_exact_down_to_the_basis_level(engine):
    random, seen = np.random.default_rng(0), set()
    for seed in range(40):
        document = random_model(seed, ("rhs", "triangles"), senses=("<=", ">="))
        result = fuzzyplex.solve(document, "fvlp", engine=engine, ranking="mode")
        if result.status != "optimal":
            continue
        level, (low, mode, _, high) = result.details["basis_level"], result.objectives[0]["fuzzy"]
        assert ("fuzzy_plan_leaves_bounds" in codes(result)) == (level > 0)
        seen.add("whole" if level == 0 else "core" if level == 1 else "part")
        for _ in range(4):
            optimum = Dense.of(document).sampled(level, random).optimum()
            assert low + level * (mode - low) - 1e-7 <= optimum <= high + level * (mode - high) + 1e-7, seed
    assert seen == {"whole", "core", "part"}


@pytest.mark.parametrize("method", ["fully_fuzzy", "decomposition"])
@pytest.mark.parametrize(
    ("row", "expected"),
    [("x = y", [1, 2, 2, 3]), ("x = (1, 2, 4) y", [1, 4, 4, 12]), ("x + (1, 2, 3) = y + (2, 4, 6)", [2, 4, 4, 6])],
)
def test_terms_stay_on_the_side_where_they_were_written(method, row, expected):
    text = f"Maximize\n z: x\nSubject To\n pass: {row}\n supply: y = (1, 2, 3)\nEnd"
    result = solve(text, method)
    assert result.fuzzy_plan["x"] == approx(expected)
    problem = fuzzyplex.load(text.encode())
    for written in (write_json(problem), write_lp(problem)):
        assert fuzzyplex.solve(read_problem(written), method).fuzzy_plan["x"] == approx(expected)


def test_a_range_needs_no_ranked_plan():
    result = solve(
        "Minimize\n x\nSubject To\n x >= (90, 110, 130)\n x <= (95, 100, 125)\nEnd", "value_range", levels=[0]
    )
    (level,) = result.details["levels"]
    assert (result.status, level["best"], level["worst_status"]) == ("infeasible", 90, "infeasible")
