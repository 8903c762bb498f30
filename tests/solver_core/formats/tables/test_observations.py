"""Tables of past cases, as people save them."""

import gzip

import pandas as pd
import pytest

import fuzzyplex
from solver_core.formats import apply_scenario, lost_in, read_problem, to_document, write_json
from solver_core.formats.tables.saving import Page, write_workbook
from solver_core.model.errors import InputError

BAKERY = """\
Parameter price = 2
Maximize
 profit: (= price) loaves
Subject To
 walk_in: loaves <= 100
 flour: loaves <= 2000
End
"""
CLEAN = "week,walk_in,price\n2026-01-05,1095,2.5\n2026-01-12,70,2\n2026-01-19,110,3\n"
LINES = [[2.5, 1095], [2, 70], [3, 110]]
CASES = [{"walk_in": second, "price": first} for first, second in LINES]


def observed(table, model=BAKERY):
    problem = fuzzyplex.load(model, observations=table)
    return problem.parameters.observations.lines.tolist(), [each.code for each in problem.warnings]


@pytest.mark.parametrize(
    "table",
    [
        CLEAN,
        CASES,
        {"walk_in": [1095, 70, 110], "price": [2.5, 2, 3]},
        pd.DataFrame(CASES, index=pd.date_range("2026-01-05", periods=3, name="date")),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(CLEAN.encode("utf-8-sig")),
        "Price\n\nWeek;Walk In;Price (EUR)\n1;1.095,00;2,5\n\n2;70;2\nWeek;Walk In;Price (EUR)\n3;110;3 €\n",
        'shop\twalk_in\tprice\nnorth\t"1,095.0"\t$2.50\nsouth\t70\t$2\neast\t110\t$3\n',
        "| walk_in | price |\n| --- | --- |\n| 1095 | 2.5 |\n| 70 | 2 |\n| 110 | 3 |\n",
        "walk_in   price\n   1095     2.5\n     70       2\n    110       3\n",
        write_workbook([Page("Notes", ["hello"], []), Page("Sales", ["price", "walk_in"], LINES)]),
    ],
    ids=lambda table: type(table).__name__,
)
def test_every_way_of_saving_gives_the_same_lines(table):
    assert observed(table) == (LINES, [])


@pytest.mark.parametrize(
    "table",
    [
        CLEAN + "Total,1275,7.5\nAverage,425,2.5\n",
        "week,shop,walk_in,price\n1,a,1095,2.5\n2,,70,2\n3,c,110,3\nTotal,,1275,\n",
        CLEAN + "2026-01-26,,\n\nSource: the till\n",
        CLEAN.replace("price\n", "price\n-,-,EUR\n"),
        "walk_in,price,baking time\n1095,2.5,7\n70,2,9\n110,3,8\n",
        "walk_in,price,degrees\n1095,2.5,7\n70,2,9\n110,3,8\n",
    ],
)
def test_what_is_no_case_is_passed_over_with_a_warning(table):
    assert observed(table) == (LINES, ["ignored_input"])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (CLEAN.replace(",70,", ",,"), "Cell B3: This case has no number"),
        (CLEAN.replace(",70,2", ",,"), "Cell B3: This case has no number"),
        (CLEAN.replace(",70,", ",closed,"), "Cell B3: 'closed' is not a number"),
        (CLEAN.replace(",70,", ",70 ± 3,"), "Cell B3: This cell takes one plain number"),
        (CLEAN.replace("1095", "1,095"), "Cell D2: This number stands under no heading"),
        ("walk_in\nn/a\n70\n", "Cell A2"),
        ("walk_in\nclosed\n70\n60\nclosed\n", "Cell A5"),
        (CLEAN.replace("price", "prise"), "Cell C1: The model has no parameter or row 'prise'. Did you mean 'price'?"),
        (CLEAN.replace("walk_in", "walk_in (000s)"), "in the model's own unit"),
        (CLEAN.replace("week", "price"), "has another column"),
        ("flowr\n1\n", "No column of the observations is named after a parameter or a row of the model. Did you"),
        ("flour\n\n", "no line of numbers"),
        ("flour,weight\n1,-1\n2,1\n", "Cell B2: A weight cannot be negative"),
        ("flour,weight\n1,0\n", "Every weight is 0"),
        ([*CASES, {"price": 2}], "/observations/3/walk_in: This case has no number"),
        ([*CASES, {"price": None, "walk_in": 2}], "/observations/3/price: This case has no number"),
        ([*CASES, 4], "/observations/3: Expected a case"),
        ([], "empty"),
    ],
)
def test_a_gap_or_a_text_is_refused_with_its_cell(table, words):
    with pytest.raises(InputError) as raised:
        observed(table)
    assert words in str(raised.value)


def test_a_column_s_fuzzy_number_is_its_range_around_its_weighted_median():
    assert fuzzyplex.load(BAKERY, observations="flour\n1\n9\n2\n4\n").rhs[1].tolist() == [1, 3, 3, 9]
    weighted = fuzzyplex.load(BAKERY, observations="flour,weight\n1,1\n9,5\n2,1\n99,0\n")
    assert weighted.rhs[1].tolist() == [1, 9, 9, 9]
    assert to_document(read_problem(write_json(weighted)))["observations"][1] == {"flour": 9, "weight": 5}
    assert "Only JSON holds observations" in next(lost_in("lp", weighted)).message


def test_a_row_called_weight_is_observed_and_the_weights_have_another_heading():
    model = BAKERY.replace("flour", "weight")
    assert observed("weight\n1\n2\n", model) == ([[1], [2]], ["similar_names"])
    problem = fuzzyplex.load(model, observations="weight,case weight\n1,3\n2,4\n")
    assert read_problem(write_json(problem)).parameters.observations.weights.tolist() == [3, 4]


def test_per_cents_among_plain_numbers_are_doubted():
    assert observed("price\n4%\n0.05\n6%\n") == ([[0.04], [0.05], [0.06]], [])
    assert observed("price\n4%\n5\n6%\n")[1] == ["mixed_per_cent"]


def test_observations_declare_a_parameter():
    model = BAKERY.replace("Parameter price = 2\n", "").replace("= price", "= 1 / (price - 1)")
    assert fuzzyplex.load(model, observations=CLEAN).objectives[0].points[0].tolist() == [0.5, 1 / 1.5, 1 / 1.5, 1]


def test_they_win_over_an_estimate_which_is_said():
    problem = fuzzyplex.load(BAKERY, observations=CLEAN, data=[{"parameter": "price", "likely": 9}])
    assert problem.objectives[0].points[0].tolist() == [2, 2.5, 2.5, 3]
    assert [each.code for each in problem.warnings] == ["ignored_input"]


def test_a_later_number_ends_a_column_or_moves_it():
    base, changes = fuzzyplex.load(BAKERY, observations=CLEAN), {"rhs": {"walk_in": 120}}
    assert apply_scenario(base, changes).parameters.observations.lines.tolist() == [[2.5], [2], [3]]
    moved = apply_scenario(base, changes | {"options": {"keep_spreads": True}})
    assert moved.parameters.observations.lines[:, 1].tolist() == [1105, 80, 120]
    assert moved.rhs[0].tolist() == [80, 120, 120, 1105]
    other = apply_scenario(base, {"observations": [{"walk_in": 1, "price": 2}, {"walk_in": 3, "price": 2}]})
    assert (other.rhs[0].tolist(), other.warnings) == ([1, 2, 2, 3], ())


def test_a_future_is_a_whole_line():
    table = "walk_in,flour,weight\n95,120,2\n70,130,1\n110,100,3\n120,60,4\n"
    result = fuzzyplex.solve(BAKERY, "evaluate", observations=table, plan={"loaves": 90})
    assert result.stress["holds"] == pytest.approx(0.5, abs=0.01)
