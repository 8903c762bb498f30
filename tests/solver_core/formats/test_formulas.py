"""Parameters and their formulas, in every format that holds them."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fuzzyplex
from solver_core.formats import lost_in, read_problem, to_document, write_estimates, write_grid, write_json, write_lp
from solver_core.model.cells import points_at
from solver_core.model.errors import InputError
from solver_core.model.fuzziness import all_points
from tests.solver_core.formats.reading import fault_in, read, warnings_of

FARM = """\
Parameter yield = (0.8, 1, 1.2)  \\ per acre
Parameter net = 0.9 * price
parameter price = (= 2 * (1 +
   rate))
Parameter rate = 5%
Parameter "rain (mm)" = 40 ± 10
Maximize
 profit: (= net * yield) acres - (= max(rate, 0.1)) hired + (= -price)
Subject To
 water: (= 100 / "rain (mm)") acres <= (= 60 * yield) + (= yield^2) hired + 5
 (= rate) <= hired <= (= 100 * yield)
End
"""
GRID = "row,x,sense,limit\ngain,(= price * 0.5),max,\ncap,1,<=,(= 2 * stock)\n"


def model(formula, **parameters):
    objective = {"sense": "max", "terms": {"x": f"={formula}"}}
    return {"parameters": parameters, "objectives": [objective], "constraints": []}


def points(formula, **parameters):
    return read_problem(model(formula, **parameters)).objectives[0].points[0].tolist()


def test_lp_declares_parameters_in_any_order_and_uses_them_anywhere():
    problem = read_problem(FARM)
    assert list(problem.parameters.names) == ["yield", "rate", "rain (mm)"]
    costs = [[1.512, 1.89, 1.89, 2.268], [-0.1] * 4]
    assert problem.objectives[0].points == pytest.approx(np.array(costs))
    assert problem.objectives[0].constant[0] == pytest.approx(-2.1)
    assert problem.rhs == pytest.approx(np.array([[53, 65, 65, 77], [0.05] * 4, [80, 100, 100, 120]]))
    assert problem.coefficients[:2] == pytest.approx(np.array([[2, 2.5, 2.5, 10 / 3], [-1.44, -1, -1, -0.64]]))
    assert problem.in_fractions().coefficients[0, 3] == Fraction(10, 3)
    assert not problem.warnings


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("p - 0.5 * p", [4, 5, 5, 7]),
        ("p - p + 3", [3] * 4),
        ("(p - 11) ^ 2", [0, 1, 1, 9]),
        ("p * (22 - p)", [112, 120, 120, 121]),
        ("-2 ^ 2 * p", [-56, -40, -40, -32]),
        ("2 ^ 3 ^ 2 / 512 × p", [8, 10, 10, 14]),
        ("MIN(p; 12; 13)", [8, 10, 10, 12]),
    ],
)
def test_a_formula_s_fuzzy_number_is_its_range(formula, expected):
    assert points(formula, p=[8, 10, 14]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("60 * yield", "60 * yeild", (10, 48), "Unknown parameter 'yeild'. Did you mean 'yield'?"),
        ("rate = 5%", "rate = net / 9", (5, 18), "circle, each needing the next: 'net', 'price', 'rate', 'net'"),
        ("40 ± 10", "40 ± 40", (10, 16), "The coefficient of 'acres' in 'water' can be undefined"),
        ("yield^2", "(yield - 1)^0.5", (10, 71), "can be undefined"),
        ("60 * yield", "60 yield", (10, 46), "Write a product with *"),
        ("60 * yield", "0,6 * yield", (10, 43), "decimal comma"),
        ("60 * yield", "exp(yield)", (10, 43), "'exp' is no function"),
        ("60 * yield)", "60 * (yield)", (10, 40), "no closing parenthesis"),
        ("(= rate) <= hired", "hired (= rate) <= 3\n 0 <= hired", (11, 8), "stands before its variable"),
        ("+ 5", "+ rate", (10, 77), "'rate' is a parameter, so write (= rate)"),
        ("(= net * yield) acres", "net acres", (8, 14), "The parameter 'net' goes in a formula"),
        ("+ 5", "tolerance (= rate)", (10, 2), "cannot be a formula"),
        ("+ 5", "+ (1, 2, 3)", (10, 2), "Make it a parameter"),
        ("End", "Bounds\n acres <= (= rate)\nEnd", (13, 2), "as a row of its own"),
        ("End", "Parameter late = 3\nEnd", (12, 11), "Parameter lines come before"),
        ("Parameter rate", "Parameter net", (5, 11), "Duplicate name"),
        ("rate = 5%", "rate", (5, 11), "Declare a parameter like this"),
    ],
)
def test_a_fault_in_lp_has_its_place(old, new, place, words):
    fault = fault_in(FARM.replace(old, new))
    assert words in fault.detail
    assert (fault.line, fault.column) == place


def test_a_fault_in_a_document_or_a_grid_has_its_place():
    fault = fault_in(model("2 * prise", price=3))
    assert (fault.pointer, fault.detail) == (
        "/objectives/0/terms/x",
        "Unknown parameter 'prise'. Did you mean 'price'?",
    )
    assert fault_in(model("a", a="=b", b="=a")).pointer == "/parameters/b"
    assert "too large" in fault_in(model("a * a", a=[1, 2, 1e9])).detail
    assert "Only a cost" in fault_in(model("a", a=1) | {"variables": {"x": {"upper": "=a"}}}).detail
    assert "Cell D3: Unknown parameter 'stock'" in fault_in(f"{GRID}\nparameter,likely\nprice,3\n").detail


def test_the_limits_on_length_and_depth():
    assert points("(" * 64 + "p" + ")" * 64, p=2) == [2] * 4
    assert "at most 64 deep" in fault_in(model("(" * 65 + "p" + ")" * 65, p=2)).detail
    assert points("+".join("p" * 5000), p=1) == [5000] * 4
    assert "at most 10,000 characters" in fault_in(model("+".join("p" * 5001), p=2)).detail
    chain = {f"p{at}": f"=p{at + 1} + 1" for at in range(3000)}
    assert points("p0", **chain, p3000=[0, 1, 2]) == [3000, 3001, 3001, 3002]


def test_a_parameter_that_nothing_uses_is_warned_of():
    assert "unused_parameter" in warnings_of(model("a", a=1, b=[1, 2, 3]))
    assert "unused_parameter" not in warnings_of(model("a", a="=2 * b", b=[1, 2, 3]))


def test_estimates_declare_a_grid_s_parameters():
    own = read(f"{GRID}\nparameter,low,likely,high\nprice,8,10,14\nstock,,(= price + 1),\n")
    assert own["parameters"] == {"price": [8, 10, 14], "stock": "=price + 1"}
    data = [{"parameter": "price", "likely": [8, 10, 14]}, {"parameter": "stock", "likely": "=price + 1"}]
    assert read(GRID, data=data) == own


def test_formulas_and_per_cents_as_people_type_them():
    grid = "row,x,y,sense,limit\nz,(= min(p, max(1, 2))),(1, 2, 3),max,\n\nparameter,likely\np,1.5\n"
    for text in (grid, grid.replace(",", ";")):
        assert read(text)["objectives"][0]["terms"] == {"x": "=min(p, 2)", "y": [1, 2, 3]}
    assert read(FARM.replace("5%", "(4%, 5%, 7%)"))["parameters"]["rate"] == [0.04, 0.05, 0.07]


def test_a_rule_widens_parameters_before_the_cells_that_stay_crisp():
    rules = [{"on": "costs", "relative": 0.5}, {"on": "parameters", "match": "pr*", "relative": 0.1}]
    data = [{"parameter": "price", "likely": 10}, {"parameter": "stock", "likely": 4}]
    problem = read_problem(GRID, {"data": data, "uncertainty": [*rules, {"on": "rhs", "absolute": 1}]})
    assert all_points(problem)[[0, 2]].tolist() == [[4.5, 5, 5, 5.5], [7, 8, 8, 9]]
    assert all_points(read_problem(write_json(problem))).tolist() == all_points(problem).tolist()
    assert [each.code for each in lost_in("json", problem)] == ["not_written"]
    assert "no parameter is named like" in fault_in(GRID, data=data, uncertainty=[rules[1] | {"match": "z"}]).detail


def test_what_a_format_cannot_hold_is_warned_of():
    problem = read_problem(FARM)
    assert not any(list(lost_in(kind, problem)) for kind in ("json", "lp", "xlsx"))
    assert "MPS holds no parameters" in next(lost_in("mps", problem)).message


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_sheet_of_estimates_changes_nothing(kind):
    problem = read_problem(FARM)
    assert to_document(fuzzyplex.load(problem, data=write_estimates(problem, kind)[0])) == to_document(problem)


names = st.sampled_from(["a", "b", "c"])
spellings = st.lists(
    st.sampled_from(["p", "min", "price[a,1]", "a b", "Plan!B5", "é", "x", "e1", 'q"', "mean", "a)", "#", "2", "end"]),
    min_size=3,
    max_size=3,
    unique=True,
)
formulas = st.recursive(
    names | st.sampled_from(["2", "0.1", "3", "1e-3"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner)
        | st.builds("(-{})".format, inner)
        | st.builds("({} ** {})".format, inner, st.sampled_from(["2", "3", "-1"]))
    ),
    max_leaves=7,
)
fuzzy = st.lists(st.integers(1, 40).map(lambda each: each / 4), min_size=3, max_size=4).map(sorted)
seeded = settings(max_examples=80, derandomize=True, deadline=None, database=None)


def read_or_skip(document):
    try:
        return read_problem(document)
    except InputError as error:
        assume(not any(words in str(error) for words in ("undefined", "by zero", "too large", "too small")))
        raise


@seeded
@given(formulas, st.tuples(fuzzy, fuzzy, fuzzy))
def test_a_formula_has_python_s_value_in_every_future_and_stays_within_its_points(formula, given):
    problem = read_or_skip(model(formula, **dict(zip("abc", given, strict=True))))
    parameters, (low, _, _, high) = problem.parameters, problem.objectives[0].points[0]
    draws = np.random.default_rng(0).uniform(parameters.points[:, :1], parameters.points[:, 3:], (3, 50))
    expected = np.array([eval(formula, dict(zip("abc", each, strict=True))) for each in draws.T.tolist()])
    slack = 1e-9 * max(1, -low, high)
    assert low - slack <= expected.min() <= expected.max() <= high + slack
    if len(parameters.moving_cells.nodes):
        assert parameters.compiled().values(draws[parameters.moving])[0] == pytest.approx(expected, abs=slack)


@seeded
@given(st.lists(formulas, min_size=6, max_size=6), st.tuples(fuzzy, fuzzy, st.just(2)), spellings)
def test_models_with_formulas_read_back(texts, given, spelt):
    cost, constant, left, right, limit, defined = (f"={each}" for each in texts)
    quoted = {name: '"' + each.replace('"', '\\"') + '"' for name, each in zip("abc", spelt, strict=True)}
    row = {"terms": {"x": left}, "sense": "<=", "rhs_terms": {"y": right}, "rhs": limit}
    document = {
        "objectives": [{"sense": "min", "terms": {"x": cost, "y": "=d"}, "constant": constant}],
        "constraints": [row],
    }
    aliases = {name: f"={each}" for name, each in quoted.items()}
    document["parameters"] = dict(zip(spelt, given, strict=True)) | aliases | {"d": defined}
    problem = read_or_skip(document).as_written()
    copies = [write_json(problem), write_lp(problem), *(write_grid(problem, kind)[0] for kind in ("csv", "xlsx"))]
    for copy in (read_problem(each).as_written() for each in copies):
        assert list(copy.parameters.names) == list(problem.parameters.names)
        assert to_document(copy)["parameters"] == to_document(problem)["parameters"]
        assert all_points(copy).astype(float) == pytest.approx(all_points(problem).astype(float))
        assert len(points_at(copy, copy.parameters.cells)) == len(problem.parameters.cells.nodes)


@pytest.mark.parametrize("seed", range(6))
def test_a_parameter_used_once_is_the_fuzzy_number_written_in_its_place(seed):
    chance, parameters = random.Random(seed), {}

    def number(low, high):
        parameters[name := f"p{len(parameters)}"] = sorted(chance.uniform(low, high) for _ in range(3 + seed % 2))
        return name

    costs, limits = {each: number(5, 9) for each in "xyz"}, [number(80, 120) for _ in range(3)]
    rows = [{each: number(1, 4) for each in "xyz"} for _ in limits]

    def document(written):
        return {
            "objectives": [{"sense": "max", "terms": {each: written(name) for each, name in costs.items()}}],
            "constraints": [
                {"terms": {each: written(name) for each, name in row.items()}, "sense": "<=", "rhs": written(limit)}
                for row, limit in zip(rows, limits, strict=True)
            ],
        }

    both = document(parameters.get), document("={}".format) | {"parameters": parameters}
    for options in ({}, {"necessity": 0.7}, {"method": "robust"}, {"exact": True}):
        in_place, named = (fuzzyplex.solve(each, futures=20_000, **options) for each in both)
        assert (named.plan, named.objectives) == (in_place.plan, in_place.objectives)
        assert named.stress["holds"] == pytest.approx(in_place.stress["holds"], abs=0.015)
        means = [each.stress["objectives"][0]["mean"] for each in (named, in_place)]
        assert means[0] == pytest.approx(means[1], rel=0.01)


SPLINTERS = [*"+-*/^()%,;=\"'[]!\\. \n", "(=", "**", "min(", "max(", "0", "1e308", "1e-320", "9" * 400, "−", "±", "\0"]


def damaged_formulas(count, seed=0):
    """Each outcome of reading a damaged model with formulas."""
    chance = random.Random(seed)
    problem = read_problem(FARM)
    samples = [FARM, write_json(problem), write_grid(problem, "csv")[0].decode()]
    for _ in range(count):
        text = chance.choice(samples)
        for _ in range(chance.randint(1, 3)):
            at = chance.choice([at for at, sign in enumerate(text) if sign in "=*"] or [0]) + chance.randrange(12)
            piece = chance.choice([*SPLINTERS, "yield", "net", "rate", "^rate", "^-yield", "/(yield-1)", "^999"])
            text = text[:at] + piece * chance.choice([1, 1, 1, 1, 2, 200]) + text[at + chance.choice([0, 1, 3]) :]
        try:
            read_back = read_problem(text).as_written()
        except InputError as error:
            assert all(fault.detail.isprintable() for fault in error.faults), text
            yield "refused"
        else:
            assert np.isfinite(all_points(read_problem(write_lp(read_back)))).all(), text
            yield "read"


def test_a_damaged_formula_gives_a_model_or_a_clean_error():
    assert set(damaged_formulas(1500)) == {"read", "refused"}
