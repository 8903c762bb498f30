"""Estimates and scenarios that change parameters, and estimates as people have them."""

import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import triang

import fuzzyplex
from solver_core.formats import ScenarioChecker, apply_scenario, read_problem, scenarios_in, to_document
from solver_core.model.errors import InputError
from tests.solver_core.formats.reading import fault_in, read

SHOP = """\
Parameter price = (40, 50, 70)
Parameter batch = 4
Parameter net = price - 10
Maximize
 profit: (= net) chairs + 1/3 stools
Subject To
 wood: (= 12 / batch) chairs + stools <= (90, 100, 105)
 demand_chairs_jan: chairs <= 20
 demand_stools_jan: stools <= 30
 demand_chairs_feb: chairs <= 25
End
"""


def costs(problem):
    return problem.objectives[0].points[0].tolist()


def codes(problem):
    return [each.code for each in problem.warnings]


def wood(table):
    problem = fuzzyplex.load(SHOP, data=table)
    return problem.rhs[0, [0, 1, 3]].tolist(), codes(problem)


@pytest.mark.parametrize(
    "changes",
    [
        {"data": [{"parameter": "price", "likely": 52}]},
        {"data": {"text": "Parameter;Likely\nprice;52\n"}},
        {"data": {"text": "row,variable,parameter,likely\n,,price,52\ndemand_chairs_jan,,,20\n"}},
        {"parameters": {"price": 52}},
    ],
)
def test_a_scenario_gives_a_parameter_its_day_s_number(changes):
    base = read_problem(SHOP)
    day = apply_scenario(base, changes)
    assert (costs(day), codes(day), costs(base)) == ([42] * 4, ["spread_replaced"], [30, 40, 40, 60])
    assert not len(day.parameters.moving)
    assert costs(apply_scenario(base, changes | {"options": {"keep_spreads": True}})) == [32, 42, 42, 62]
    assert fuzzyplex.solve(day, keep_spreads=True, exact=True).objectives[0]["value"] == pytest.approx(20 * 44.5 + 10)


def test_a_number_replaces_a_formula_and_a_formula_a_number():
    changes = {"costs": {"chairs": 7, "stools": "=net / 2"}, "rhs": {"wood": "=price * 2"}}
    changed = apply_scenario(read_problem(SHOP), changes | {"matrix": {"demand_chairs_jan": {"stools": "=batch"}}})
    later = apply_scenario(changed, {"parameters": {"price": [20, 30, 40], "batch": 2}})
    assert later.objectives[0].points.tolist() == [[7] * 4, [5, 10, 10, 15]]
    assert later.rhs[0].tolist() == [40, 60, 60, 80]
    assert later.coefficients[:4, 0].tolist() == [6, 1, 1, 2]
    declared = [{"parameter": "crew", "likely": [1, 2, 3]}, {"row": "wood", "likely": "=50 * crew"}]
    assert read_problem(SHOP, {"data": declared}).rhs[0].tolist() == [50, 100, 100, 150]


@pytest.mark.parametrize(
    ("estimate", "words"),
    [
        ({"parameter": "prize", "likely": 1}, "no parameter 'prize'. Did you mean 'price'?"),
        ({"parameter": "wood", "likely": 1}, "is a row"),
        ({"row": "price", "likely": 1}, "It is a parameter"),
        ({"parameter": "net", "likely": 1}, "stands for a formula"),
        ({"parameter": "price", "likely": "=batch"}, "cannot be a formula"),
        ({"parameter": "price", "row": "wood", "likely": 1}, "or else a row"),
        ({"parameter": "batch", "likely": [0, 1, 2]}, "'chairs' in 'wood' can be undefined"),
        ({"row": "wood", "mean": 1}, "The sd is missing"),
        ({"row": "wood", "mean": 1, "sd": -1}, "cannot be negative"),
        ({"row": "wood", "p10": 1, "p90": 3}, "The p50 is missing"),
        ({"row": "wood", "p10": 3, "p50": 2, "p90": 1}, "out of order"),
        ({"row": "wood", "likely": 3, "sd": 1}, "or mean and sd"),
    ],
)
def test_a_wrong_estimate_is_refused_alike_everywhere(estimate, words):
    assert words in fault_in(SHOP, data=[estimate]).detail
    with pytest.raises(InputError) as raised:
        ScenarioChecker(read_problem(SHOP)).check({"data": [estimate]})
    assert words in str(raised.value)


def test_scenarios_of_parameters_make_a_batch():
    document = {"source": {"text": SHOP}, "data": {"text": "scenario,parameter,likely\nlow,price,45\nhigh,price,65\n"}}
    base = read_problem(document | {"scenario": None})
    assert [costs(apply_scenario(base, each))[0] for each in scenarios_in(document)] == [35, 55]


@pytest.mark.parametrize("table", ["row,mean,sd\nwood,100,10\n", "Row;Average;Std Dev\nwood;100,0;10%\n"])
def test_a_mean_and_a_deviation_give_the_triangle_that_has_them(table):
    (low, likely, high), warnings = wood(table)
    shape = triang((likely - low) / (high - low), low, high - low)
    assert (shape.mean(), shape.std(), warnings) == (pytest.approx(100), pytest.approx(10), [])


@pytest.mark.parametrize("peak", [0, 0.11, 0.3, 0.5, 0.62, 0.89, 1])
def test_percentiles_give_the_triangle_that_has_them(peak):
    p10, p50, p90 = triang(peak, 60, 50).ppf([0.1, 0.5, 0.9])
    assert wood(f"row,P10,P50,P90\nwood,{p10},{p50},{p90}\n") == (pytest.approx([60, 60 + 50 * peak, 110]), [])


def test_a_doubtful_triangle_is_warned_of():
    assert wood("row,mean,sd\nwood,10,5\n")[1] == ["estimate_crosses_zero"]
    assert wood("row,mean,sd\nwood,0,5\n")[1] == []
    assert wood("row,p10,p50,p90\nwood,1,10,20\n")[1] == ["estimate_crosses_zero"]
    assert wood("row,p10,p50,p90\nwood,100,101,140\n")[1] == ["percentiles_approximated"]


def test_beside_three_points_a_mean_or_a_parameter_is_still_a_remark():
    assert wood("row,parameter,low,likely,high,mean\nwood,timber,1,2,6,3\n") == ([1, 2, 6], ["ignored_input"])
    assert wood("row,low,likely,high,mean,average\nwood,1,2,6,3,3\n") == ([1, 2, 6], ["ignored_input"])


@pytest.mark.parametrize(
    "table",
    [
        'demand,Jan,Feb,Total\nChairs,21,"(20, 26, 29)",47\nStools,30 ± 3,,30\n',
        '#,what,item,January,February\n1,Demand,Chairs,21,"(20, 26, 29)"\n2,Demand,Stools,30 ± 3,\n',
        "Demand forecast\n\ndemand;chairs;stools\njan;21;30 ± 10%\nfeb;(20; 26; 29);\n",
    ],
)
def test_a_table_of_products_by_months(table):
    limits = [row["rhs"] for row in read(SHOP, data={"text": table})["constraints"]]
    assert limits[1:] == [21, [27, 30, 33], [20, 26, 29]]


def test_a_table_of_products_by_months_names_parameters_and_refuses_a_stray_cell():
    grid = "row,x,sense,limit\nz,(= cost_a_1 + cost_a_2),max,\n\nparameter,likely\ncost_a_1,1\ncost_a_2,1\n"
    assert costs(fuzzyplex.load(grid, data="cost,1,2\na,5,6\n")) == [11] * 4
    assert "Cell C3" in fault_in(SHOP, data={"text": "demand,jan,feb\nchairs,1,2\nstools,3,4\n"}).detail
    assert "Did you mean 'stools'" in fault_in(SHOP, data={"text": "demand,jan\nchairs,1\nstols,3\n"}).detail
    others = fuzzyplex.load(SHOP, data="demand,jan,dec\nchairs,1,2\nbeds,3,4\nTotal,4,6\n")
    assert others.warnings[0].message.endswith("passed over: C1, A3.")


def test_a_table_of_parameters_and_values():
    assert costs(fuzzyplex.load(SHOP, data="parameter,value\nprice,52 ± 2\n")) == [40, 42, 42, 44]


def test_a_problem_pickles_with_all_that_it_can_still_do():
    loaded = fuzzyplex.load(SHOP, data="row,likely\nwood,60\n", observations=[{"price": 50}, {"price": 60}])
    widened = fuzzyplex.load(loaded, data=[{"row": "demand_stools_jan", "likely": "1/7"}])
    widened = fuzzyplex.load(widened, uncertainty=[{"on": "parameters", "relative": 0.1}])
    for problem in (loaded, widened):
        copy = pickle.loads(pickle.dumps(problem))
        assert to_document(copy.in_fractions()) == to_document(problem.in_fractions())
        kept = copy.respread(replace(copy, options={"keep_spreads": True})).in_fractions()
        assert (kept.rhs[0].tolist(), kept.objectives[0].points[1, 0]) == ([50, 60, 60, 65], Fraction(1, 3))
    assert widened.in_fractions().rhs[2, 0] == Fraction(1, 7)


def test_a_changed_problem_is_solved_as_changed_also_in_fractions():
    problem = fuzzyplex.load(SHOP, data=[{"parameter": "price", "likely": 10}])
    changed = replace(problem, upper=np.array([0, 6.0]), objectives=[replace(problem.objectives[0], name="other")])
    for options in ({}, {"keep_spreads": True}):
        result = fuzzyplex.solve(changed, exact=True, **options)
        assert (result.plan, result.objectives[0]["name"]) == ({"chairs": 0, "stools": 6}, "other")
    assert changed.in_fractions().objectives[0].points[1, 0] == Fraction(1, 3)
