"""The methods beyond the papers: published or recomputed figures, and each one's promise by independent means."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint

import fuzzyplex
from tests.core.models import ENGINES, Dense, codes, model, plan_of, random_model

pytestmark = pytest.mark.parametrize("engine", ENGINES)

ALL_PARTS = ("costs", "rhs", "matrix")
PRODUCT_MIX = model(
    [("max", {"x1": [30, 40, 45], "x2": [20, 30, 38]})],
    [
        ({"x1": [1.8, 2, 2.5], "x2": [0.9, 1, 1.2]}, "<=", [90, 100, 105]),
        ({"x1": 1, "x2": [0.8, 1, 1.1]}, "<=", [70, 80, 85]),
        ({"x1": 1}, ">=", [4, 5, 8]),
    ],
)


def vignette(**objective):
    """The example in the vignette of the R package FuzzyLP."""
    return model(
        [("max", {"x1": 3, "x2": 1}, objective)],
        [
            ({"x1": 1.875, "x2": -1.5}, "<=", 4, {"tolerance": 5}),
            ({"x1": 4.75, "x2": 2.125}, "<=", 14.5, {"tolerance": 6}),
        ],
    )


def with_tolerances(document, seed):
    tolerances = np.random.default_rng(seed).integers(0, 6, len(document["constraints"])).astype(float)
    for row, tolerance in zip(document["constraints"], tolerances.tolist(), strict=True):
        row["tolerance"] = tolerance
    return tolerances


def test_risk_of_a_ranked_plan(engine):
    result = fuzzyplex.solve(PRODUCT_MIX, engine=engine)
    assert plan_of(result) == approx([15.5917345, 64.7777082])
    assert [row["possibility"] for row in result.constraints] == approx([1, 0.9794246, 1])
    assert [row["necessity"] for row in result.constraints] == approx([0.1313378, 0, 1])
    assert codes(result) == ["ranked_input", "ranked_input"]


def test_werners(engine):
    result = fuzzyplex.solve(vignette(), engine=engine)
    assert (result.method, result.satisfaction) == ("werners", approx(0.5080818))
    assert plan_of(result) == approx([3.591912, 0.1834957], abs=1e-6)


def test_werners_where_some_tolerance_must_be_spent(engine):
    document = model([("max", {"x": 1})], [({"x": 1}, "<=", 4, {"tolerance": 4}), ({"x": 1}, ">=", 5)])
    result = fuzzyplex.solve(document, engine=engine)
    assert result.details == {"best": [approx(8)], "worst": [approx(5)]}
    assert (result.satisfaction, codes(result)) == (approx(3 / 7), ["tolerance_needed"])


def test_fuzzy_goal(engine):
    result = fuzzyplex.solve(vignette(goal={"best": 14, "worst": 12}), "max_min", engine=engine)
    assert (result.satisfaction, plan_of(result)) == (approx(0.1636364), approx([4.109091, 0]))


def test_a_goal_out_of_reach_is_named_in_the_conflict(engine):
    result = fuzzyplex.solve(vignette(goal={"best": 30, "worst": 20}), engine=engine)
    assert (result.status, result.conflict["goals"], result.conflict["constraints"]) == ("infeasible", ["z1"], ["c2"])


def test_soft_rows_hold_to_the_satisfaction_and_it_can_be_no_higher(engine):
    for seed in range(40):
        document = random_model(seed, objectives=2)
        tolerances, ranked = with_tolerances(document, seed), Dense.of(document).ranked()
        result = fuzzyplex.solve(document, "max_min", engine=engine)
        degree, best, worst = result.satisfaction, np.array(result.details["best"]), np.array(result.details["worst"])
        assert best == approx([ranked.stretched(tolerances).optimum(at) for at in range(2)], abs=1e-7)
        assert ranked.stretched((1 - degree) * tolerances).violation(plan_of(result)) < 1e-7
        assert min(objective["satisfaction"] for objective in result.objectives) > degree - 1e-7
        if (higher := degree + 1e-3) < 1:
            limits = ranked.signs * (worst + higher * (best - worst) - ranked.constants)
            goals = LinearConstraint(ranked.signs[:, None] * ranked.costs, -np.inf, limits)
            assert ranked.stretched((1 - higher) * tolerances).minimise(0 * ranked.lower, goals).status == 2, seed


def test_verdegay(engine):
    result = fuzzyplex.solve(vignette(), "verdegay", levels=[0, 0.25, 0.5, 0.75, 1], engine=engine)
    assert [level["value"] for level in result.details["levels"]] == approx(
        [12.947368, 12, 10.992968, 9.949367, 8.905767]
    )
    assert plan_of(result) == approx([2.722925, 0.7369902])
    # Where x2 leaves zero: (9 − 5h) / 1.875 = (20.5 − 6h) / 4.75.
    assert [point["level"] for point in result.details["breakpoints"]] == approx([0, 0.345, 1])


def test_breakpoints_give_the_optimum_at_every_level_and_none_is_spare(engine):
    bent = cut_short = 0
    for seed in range(70):
        document = random_model(seed, kind="wild" if seed % 2 else "bounded")
        tolerances, ranked = with_tolerances(document, seed), Dense.of(document).ranked()
        result = fuzzyplex.solve(document, "verdegay", levels=[0.5, 0], engine=engine)
        if result.status != "optimal":
            continue
        levels, values = np.array([[point["level"], point["value"]] for point in result.details["breakpoints"]]).T
        for level in np.linspace(0, 1, 8) + 0.003 * np.linspace(1, -1, 8):
            optimum = ranked.stretched((1 - level) * tolerances).optimum()
            assert optimum == approx(
                np.interp(level, levels, values) if level <= levels[-1] else ranked.signs[0] * np.inf, abs=1e-6
            ), seed
        assert (np.abs(np.diff(np.diff(values) / np.diff(levels))) > 1e-7).all()
        bent, cut_short = bent + (len(levels) > 2), cut_short + (levels[-1] < 1)
    assert bent > 5 and cut_short > 2


def test_robust(engine):
    result = fuzzyplex.solve(PRODUCT_MIX, "robust", necessity=0.8, engine=engine)
    assert plan_of(result) == approx([11.0614525, 56.424581])
    assert result.objectives[0]["fuzzy"] == approx([1460.3351955, 2135.1955307, 2135.1955307, 2641.8994413])


def test_no_data_in_the_cuts_break_a_robust_plan(engine):
    random, checked = np.random.default_rng(0), 0
    for seed in range(120):
        document, necessity = random_model(seed, ALL_PARTS, free=False, senses=("<=", ">=")), (seed % 5) / 4
        result = fuzzyplex.solve(document, "robust", necessity=necessity, engine=engine)
        if result.status == "optimal":
            checked += 1
            dense = Dense.of(document)
            assert max(dense.sampled(1 - necessity, random).violation(plan_of(result)) for _ in range(50)) < 1e-7
            assert min(row["necessity"] for row in result.constraints) > necessity - 1e-7
    assert checked > 30


def test_value_range(engine):
    levels = fuzzyplex.solve(PRODUCT_MIX, "value_range", levels=[0, 0.5, 1], engine=engine).details["levels"]
    assert [level["best"] for level in levels] == approx([4027.5, 3202.8782895, 2600])
    assert [level["worst"] for level in levels] == approx([1387.0967742, 1938.6138614, 2600])


def test_no_data_in_the_cuts_give_an_optimum_outside_the_value_range(engine):
    random, finite = np.random.default_rng(0), 0
    for seed in range(30):
        document = random_model(seed, ALL_PARTS, free=False)
        dense = Dense.of(document)
        for entry in fuzzyplex.solve(document, "value_range", levels=[0.3, 0.9], engine=engine).details["levels"]:
            losses = [dense.signs[0] * dense.sampled(entry["level"], random).optimum() for _ in range(10)]
            assert not entry["worst_is_a_bound"] and min(losses) > dense.signs[0] * entry["best"] - 1e-6
            if entry["worst_status"] != "infeasible":
                finite += 1
                assert max(losses) < dense.signs[0] * entry["worst"] + 1e-6, seed
    assert finite > 15


def test_many_fuzzy_equalities_give_a_bound_and_say_so(engine):
    names = [f"x{at}" for at in range(8)]
    document = model(
        [("min", {name: (-1) ** at for at, name in enumerate(names)})], [({name: 1}, "=", [1, 2, 4]) for name in names]
    )
    result = fuzzyplex.solve(document, "value_range", levels=[0], engine=engine)
    (entry,) = result.details["levels"]
    assert (entry["best"], entry["worst"], entry["worst_is_a_bound"]) == (approx(-12), approx(12), True)
    assert codes(result) == ["worst_is_a_bound"]


def test_fully_fuzzy(engine):
    result = fuzzyplex.solve(PRODUCT_MIX, "fully_fuzzy", engine=engine)
    assert result.fuzzy_plan == {"x1": approx([8.7096774] * 4), "x2": approx([69.3548387] * 4)}
    assert result.objectives[0]["fuzzy"] == approx([1648.3870967, 2429.0322578, 2429.0322578, 3027.4193545])


def times(left, right):
    support = [left[i] * right[j] for i in (0, 3) for j in (0, 3)]
    core = [left[i] * right[j] for i in (1, 2) for j in (1, 2)]
    return np.array([min(support), min(core), max(core), max(support)])


def test_fully_fuzzy_plans_meet_their_rows_in_plain_fuzzy_arithmetic(engine):
    checked = spread = 0
    for seed in range(120):
        document = random_model(seed, ALL_PARTS + ("triangles",) * (seed % 2), 1 + seed % 2, free=False)
        result = fuzzyplex.solve(document, "fully_fuzzy", engine=engine)
        if result.status != "optimal":
            continue
        dense, plan = Dense.of(document), np.array(list(result.fuzzy_plan.values()))
        checked, spread = checked + (dense.matrix < 0).any(), spread + (np.ptp(plan, axis=1) > 1e-6).any()
        assert (plan >= dense.lower[:, None] - 1e-9).all() and (plan <= dense.upper[:, None] + 1e-9).all()
        for terms, rhs, below, above in zip(dense.matrix, dense.rhs, dense.below, dense.above, strict=True):
            excess = sum(map(times, terms, plan)) - rhs
            assert (excess <= above + 1e-7).all() and (excess >= -below - 1e-7).all(), seed
        for objective, costs, constant in zip(result.objectives, dense.costs, dense.constants, strict=True):
            assert objective["fuzzy"] == approx(sum(map(times, costs, plan)) + constant, abs=1e-7)
            assert objective["value"] == approx(np.mean(objective["fuzzy"]), abs=1e-7)
    assert checked > 20 and spread > 10


def extreme_losses(ranked):
    """The corners of the front, from every vertex of the region."""
    count = len(ranked.lower)
    normals = np.vstack([ranked.matrix, ranked.matrix, np.eye(count), np.eye(count)])
    offsets = np.concatenate([ranked.rhs - ranked.below, ranked.rhs + ranked.above, ranked.lower, ranked.upper])
    choices = np.array(list(combinations(np.flatnonzero(np.isfinite(offsets)), count)))
    choices = choices[np.abs(np.linalg.det(normals[choices])) > 1e-9]
    vertices = [
        x for x in np.linalg.solve(normals[choices], offsets[choices, None])[..., 0] if ranked.violation(x) < 1e-9
    ]
    hull = []
    for point in np.unique((ranked.signs * (vertices @ ranked.costs.T + ranked.constants)).round(9), axis=0):
        if hull and point[1] >= hull[-1][1]:
            continue
        while len(hull) > 1 and np.linalg.det([hull[-1] - hull[-2], point - hull[-2]]) <= 1e-7:
            hull.pop()
        hull.append(point)
    return np.array(hull)


def test_a_front_of_two_objectives_matches_vertex_enumeration(engine):
    longest = 0
    for seed in range(50):
        document = random_model(seed, objectives=2)
        ranked = Dense.of(document).ranked()
        front = fuzzyplex.solve(document, "pareto", engine=engine).details["front"]
        assert ranked.signs * [entry["values"] for entry in front] == approx(extreme_losses(ranked), abs=1e-6), seed
        longest = max(longest, len(front))
    assert longest >= 4


def test_no_point_of_a_larger_front_is_dominated(engine):
    sizes = []
    for seed in range(20):
        document = random_model(seed, objectives=3 + seed % 2)
        ranked = Dense.of(document).ranked()
        front = fuzzyplex.solve(document, "pareto", points=8, engine=engine).details["front"]
        sizes.append(len(front))
        assert front[0]["values"][0] == approx(ranked.optimum(), abs=1e-7)
        for entry in front:
            plan = np.array(list(entry["plan"].values()))
            assert entry["values"] == approx(ranked.costs @ plan + ranked.constants, abs=1e-7)
            assert ranked.violation(plan) < 1e-7 and ranked.possible_gain(plan) < 1e-6, seed
    assert max(sizes) == 8
