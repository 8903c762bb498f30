"""The papers' worked examples, with their printed figures where those are right and recomputed ones where not."""

import numpy as np
import pytest

import fuzzyplex
from tests.core.models import ENGINES, codes, model

MAHDAVI_COSTS = model(
    [("max", {"x1": [5, 8, 2, 5], "x2": [6, 10, 2, 6]})],
    [({"x1": 2, "x2": 3}, "<=", 6), ({"x1": 5, "x2": 4}, "<=", 10)],
    notation="spreads",
)
MAHDAVI_RHS = model(
    [("max", {"x1": 3, "x2": 4})],
    [({"x1": 3, "x2": 1}, "<=", [2, 4, 1, 3]), ({"x1": 2, "x2": 1}, "<=", [3, 4.5, 3, 0.5])],
    notation="spreads",
)
LIU_SHI = model(
    [
        ("min", {"x1": [-3, 1, 2, 2], "x2": [-6, 0, 1, 1]}, {"priority": 1}),
        ("min", {"x1": [-2, 0, 1, 1], "x3": [-5, 1, 1, 1]}, {"priority": 2}),
        ("min", {"x1": [0, 2, 2, 2], "x2": [1, 3, 2, 2], "x3": [0, 2, 1, 1]}, {"priority": 3}),
    ],
    [
        ({"x1": 1, "x2": 1}, "<=", [4, 6, 3, 3]),
        ({"x2": 1}, "<=", [1, 3, 2, 2]),
        ({"x1": -1, "x2": -1, "x3": 1}, "<=", [3, 5, 3, 3]),
    ],
    notation="spreads",
)
HAMADAMEEN = model(
    [
        ("max", {"x1": [5, 2, 5], "x2": [6, 3, 6], "x3": [5, 3, 7]}),
        ("max", {"x1": [4, 7, 11], "x2": [5, 5, 9], "x3": [3, 6, 10]}),
        ("min", {"x1": [-1, 3, 2], "x2": [-3, 4, 1], "x3": [-2.5, 9, 7]}),
        ("min", {"x1": [-3, 4, 4], "x2": [-3, 4, 6], "x3": [-3, 4, 8]}),
    ],
    [
        ({"x1": 3, "x2": -1, "x3": 3}, "<=", 7),
        ({"x1": -2, "x2": 4}, "<=", 12),
        ({"x1": -4, "x2": 3, "x3": 8}, "<=", 10),
    ],
    notation="spreads",
)
HAMADAMEEN_OPTIMA = [[27, 50, 50, 100], [-12, 41, 41, 130], [-51, -19, -19, -6], [-63, -27, -27, 19]]
SOLOMON_1 = model(
    [
        ("max", {"x1": [5, 8, 12], "x2": [6, 9, 15]}),
        ("max", {"x1": [8, 13, 18], "x2": [12, 19, 25]}),
        ("max", {"x1": [12, 16, 22], "x2": [18, 22, 28]}),
    ],
    [
        ({"x1": [10, 13, 15], "x2": [13, 16, 20]}, "<=", [200, 325, 480]),
        ({"x1": [8, 10, 13], "x2": [28, 31, 37]}, "<=", [350, 520, 735]),
    ],
)
SOLOMON_2 = model(
    [
        ("max", {"x1": [3, 6, 12], "x2": [4, 8, 13]}),
        ("max", {"x1": [5, 8, 14], "x2": [3, 7, 12]}),
        ("min", {"x1": [2, 6, 9], "x2": [4, 7, 9]}),
    ],
    [
        ({"x1": [5, 9, 15], "x2": [4, 7, 10]}, "<=", [40, 117, 270]),
        ({"x1": [4, 7, 13], "x2": [14, 17, 21]}, "<=", [100, 207, 420]),
    ],
)
MOHANASELVI = model(
    [("max", {"x1": [4, 5, 6], "x2": [2, 3, 4]}), ("max", {"x1": [1, 2, 3], "x2": [6, 8, 10]})],
    [
        ({"x1": [0, 1, 2], "x2": [3, 4, 5]}, "<=", [95, 100, 105]),
        ({"x1": [2, 3, 4], "x2": [1, 2, 3]}, "<=", [140, 150, 160]),
        ({"x1": [3, 5, 7], "x2": [2, 3, 4]}, ">=", [180, 200, 220]),
        ({"x1": [1, 2, 3], "x2": [6, 8, 10]}, ">=", [70, 75, 80]),
    ],
    options={"ranking": "magnitude"},
)
ZERO = [0, 0, 0, 0]

everywhere = pytest.mark.parametrize("how", [{"engine": "simplex"}, {"engine": "highs"}, {"exact": True}], ids=str)


def close(got, expected, relative=1e-9):
    got = list(got.values()) if isinstance(got, dict) else got
    np.testing.assert_allclose(got, expected, rtol=relative, atol=1e-9)


def fuzzy_values(result):
    return [objective["fuzzy"] for objective in result.objectives]


def tableaux(result):
    return [result.history.tableau(step["index"]) for step in result.history]


def moves(result):
    return [(step["entering"], step["leaving"]) for step in result.history]


@everywhere
def test_fuzzy_costs(how):
    result = fuzzyplex.solve(MAHDAVI_COSTS, **how)
    assert (result.status, result.method, result.fuzzy_plan) == ("optimal", "fnlp", None)
    close(result.plan, [6 / 7, 10 / 7])
    close(fuzzy_values(result), [[58 / 7, 90 / 7, 148 / 7, 34]])
    close([row["dual"] for row in result.constraints], [16 / 7, 15 / 28])


def test_fuzzy_costs_in_fractions():
    exact = fuzzyplex.solve(MAHDAVI_COSTS, exact=True).exact
    assert exact["plan"] == {"x1": "6/7", "x2": "10/7"}
    assert exact["objectives"] == [{"name": "z1", "value": "267/14", "fuzzy": ["58/7", "90/7", "148/7", "34"]}]


def test_fuzzy_costs_tables_3_to_5():
    result = fuzzyplex.solve(MAHDAVI_COSTS)
    assert moves(result) == [(None, None), ("x2", "c1"), ("x1", "c2")]
    first, second, third = tableaux(result)
    assert (first["columns"], first["pivot"]) == (["x1", "x2", "c1", "c2"], {"row": 0, "column": 1})
    close(first["reduced_costs"], [[[-13, -8, -5, -3], [-16, -10, -6, -4], ZERO, ZERO]])
    close(second["reduced_costs"], np.array([[[-31, -12, 5, 23], ZERO, [4, 6, 10, 16], ZERO]]) / 3)
    close(second["rows"], np.array([[2, 3, 1, 0], [7, 0, -4, 3]]) / 3)
    close(second["objective"], [[8, 12, 20, 32]])
    assert (third["basis"], third["pivot"]) == (["x2", "x1"], None)
    close(third["reduced_costs"], np.array([[ZERO, ZERO, [-32, -2, 30, 68], [-23, -5, 12, 31]]]) / 7)
    close(third["rows"], np.array([[0, 7, 5, -2], [7, 0, -4, 3]]) / 7)


@everywhere
def test_fuzzy_right_hand_sides(how):
    result = fuzzyplex.solve(MAHDAVI_RHS, **how)
    assert result.method == "fvlp"
    close(result.plan, [0, 3.125])
    close(result.fuzzy_plan, [ZERO, [0, 3, 4.5, 5]])
    close(fuzzy_values(result), [[0, 12, 18, 20]])


def test_fuzzy_right_hand_sides_tables_6_and_7():
    first, second = tableaux(fuzzyplex.solve(MAHDAVI_RHS))
    close(first["rhs"], [[1, 2, 4, 7], [0, 3, 4.5, 5]])
    assert second["basis"] == ["c1", "x2"]
    close(second["rows"], [[1, 0, 1, -1], [2, 1, 0, 1]])
    close(second["rhs"], [[-4, -2.5, 1, 7], [0, 3, 4.5, 5]])
    close(second["reduced_costs"], [[[5] * 4, ZERO, ZERO, [4] * 4]])


@pytest.mark.parametrize("engine", ENGINES)
def test_published_fvlp_objective_is_wider_than_the_true_one(engine):
    document = model([("max", {"x": 1, "y": 2})], [({"x": 1, "y": 1}, "<=", [9, 10, 11]), ({"y": 1}, "<=", [3, 4, 5])])
    close(fuzzy_values(fuzzyplex.solve(document, engine=engine)), [[12, 14, 14, 16]])
    close(fuzzy_values(fuzzyplex.solve(document, engine=engine, as_published=True)), [[10, 14, 14, 18]])


@everywhere
def test_stratified_from_the_basis(how):
    result = fuzzyplex.solve(LIU_SHI, **how)
    assert result.method == "stratified"
    close(result.plan, [3, 2, 9])
    close(result.fuzzy_plan, [[-4, 1, 5, 10], [-1, 1, 3, 5], [1, 7, 11, 17]])
    close(fuzzy_values(result), [[-79, -31, 5, 37], [-132, -65, 11, 46], [-42, 1, 39, 110]])
    close([objective["value"] for objective in result.objectives], [-9, -21, 16])
    assert result.certificate["pareto_optimal"] is True
    assert codes(result) == ["fuzzy_plan_leaves_bounds"]


@pytest.mark.parametrize("exact", [False, True])
def test_stratified_as_published_tables_2_to_5(exact):
    result = fuzzyplex.solve(LIU_SHI, as_published=True, exact=exact)
    close(result.fuzzy_plan, [[-4, 1, 5, 10], [-1, 1, 3, 5], [-5, 5, 13, 23]])
    close(fuzzy_values(result), [[-46, -28, 10, 28], [-93, -65, 23, 51], [-71, -6, 38, 103]])
    assert moves(result) == [(None, None), ("x2", "c2"), ("x1", "c1"), ("x3", "c3")]
    tables = tableaux(result)
    assert [table["basis"] for table in tables] == [
        ["c1", "c2", "c3"],
        ["c1", "x2", "c3"],
        ["x1", "x2", "c3"],
        ["x1", "x2", "x3"],
    ]
    close(
        [table["rhs"] for table in tables[:3]],
        [
            [[1, 4, 6, 9], [-1, 1, 3, 5], [0, 3, 5, 8]],
            [[-4, 1, 5, 10], [-1, 1, 3, 5], [-1, 4, 8, 13]],
            [[-4, 1, 5, 10], [-1, 1, 3, 5], [-5, 5, 13, 23]],
        ],
    )
    close(tables[1]["objective"], [[-18, -15, 3, 6], ZERO, [-12, 0, 8, 20]])
    close(tables[2]["objective"], [[-46, -28, 10, 28], [-13, -8, 2, 7], [-34, -2, 16, 48]])
    close(tables[3]["objective"], fuzzy_values(result))
    close(tables[0]["reduced_costs"][2][:3], [[-4, -2, 0, 2], [-5, -3, -1, 1], [-3, -2, 0, 1]])
    close([level[4] for level in tables[1]["reduced_costs"]], [[-7, -6, 0, 1], ZERO, [-1, 1, 3, 5]])
    close([level[3] for level in tables[2]["reduced_costs"]], [[-5, -3, 1, 3], [-3, -2, 0, 1], [-2, 0, 2, 4]])
    close(
        [level[3:] for level in tables[3]["reduced_costs"]],
        [
            [[-5, -3, 1, 3], [-10, -7, 3, 6], ZERO],
            [[-9, -7, 1, 3], [-1, 0, 2, 3], [-6, -5, 1, 2]],
            [[-3, 0, 4, 7], [-5, -1, 3, 7], [-1, 0, 2, 3]],
        ],
    )
    close(tables[3]["rows"], [[1, 0, 0, 1, -1, 0], [0, 1, 0, 0, 1, 0], [0, 0, 1, 1, 0, 1]])


@everywhere
def test_no_blocking_row_means_unbounded_and_not_infeasible(how):
    document = model([("max", {"x1": [1, 2, 3], "x2": 1})], [({"x1": 1, "x2": -1}, "<=", [1, 2, 3])])
    assert fuzzyplex.solve(document, "stratified", **how).status == "unbounded"


@everywhere
def test_compromise(how):
    result = fuzzyplex.solve(HAMADAMEEN, "compromise", **how)
    close(result.plan, [4, 5, 0])
    close(result.details["optima"], HAMADAMEEN_OPTIMA)
    close(fuzzy_values(result), HAMADAMEEN_OPTIMA)
    assert result.certificate["pareto_optimal"] is True


@everywhere
def test_compromise_as_published_is_dominated(how):
    result = fuzzyplex.solve(HAMADAMEEN, "compromise", as_published=True, **how)
    close(result.plan, [7 / 3, 0, 0])
    assert result.certificate["pareto_optimal"] is False
    assert codes(result) == ["dominated"]


@everywhere
@pytest.mark.parametrize(
    ("document", "plan", "stage_values"),
    [
        (SOLOMON_1, [[5.97, 7.22, 7.22, 12.75], [10.8, 14.44, 14.44, 14.44]], [179.24, 329.84, 548.25]),
        (SOLOMON_2, [[5.19, 5.19, 5.19, 7.95], [3.51, 10.04, 10.04, 15.08]], [13.89, 40.67, 125.44]),
    ],
)
def test_decomposition(how, document, plan, stage_values):
    result = fuzzyplex.solve(document, "decomposition", **how)
    # The paper rounds to two decimals as it goes.
    close(result.fuzzy_plan, plan, 2e-3)
    close(result.details["stage_values"], stage_values, 2e-3)


@everywhere
def test_decomposition_whose_upper_stage_is_infeasible(how):
    document = model(
        [("max", {"x1": [2, 3, 4], "x2": [1, 2, 3]})], [({"x1": [1, 1, 2], "x2": [1, 1, 3]}, "<=", [8, 10, 12])]
    )
    result = fuzzyplex.solve(document, "decomposition", **how)
    close(result.fuzzy_plan, [[6] * 4, ZERO])
    close(result.details["stage_values"], [12, 18, 24])
    assert codes(result) == ["stages_solved_jointly"]

    published = fuzzyplex.solve(document, "decomposition", as_published=True, **how)
    assert (published.status, published.details["stage"]) == ("infeasible", "upper")


@everywhere
@pytest.mark.parametrize("as_published", [False, True])
def test_max_min(how, as_published):
    result = fuzzyplex.solve(MOHANASELVI, as_published=as_published, **how)
    assert result.method == "max_min"
    close(result.satisfaction, 0.9107, 5e-4)
    close(result.plan, [41.07, 13.39], 5e-4)
    close(result.details, [[250, 200], [200, 80]])
    assert result.certificate["pareto_optimal"] is True
    if as_published:
        close(fuzzy_values(result), [[225.5, 245.5, 245.5, 265.5], [169.29, 189.29, 189.29, 209.29]], 5e-4)
        close(result.fuzzy_plan, [[21.07, 41.07, 41.07, 61.07], [-6.61, 13.39, 13.39, 33.39]], 5e-4)


@everywhere
def test_max_min_needs_its_second_phase(how):
    document = model(
        [("max", {name: 1}) for name in ("x1", "x2", "x3")], [({"x1": 1, "x2": 1}, "<=", 4), ({"x3": 1}, "<=", 4)]
    )
    result = fuzzyplex.solve(document, **how)
    close(result.plan, [2, 2, 4])
    close([objective["satisfaction"] for objective in result.objectives], [0.5, 0.5, 1])
    published = fuzzyplex.solve(document, as_published=True, **how)
    assert published.certificate["pareto_optimal"] == (published.plan["x3"] == pytest.approx(4))


@everywhere
def test_beales_example_does_not_cycle(how):
    document = model(
        [("min", {"x1": -0.75, "x2": 150, "x3": -0.02, "x4": 6})],
        [
            ({"x1": 0.25, "x2": -60, "x3": -0.04, "x4": 9}, "<=", 0),
            ({"x1": 0.5, "x2": -90, "x3": -0.02, "x4": 3}, "<=", 0),
            ({"x3": 1}, "<=", 1),
        ],
    )
    close(fuzzyplex.solve(document, **how).objectives[0]["value"], -0.05)
