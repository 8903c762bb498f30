"""A whole model as a grid of text."""

import gzip

import pytest

import fuzzyplex
from solver_core.formats import as_document, detect_format, read_problem
from tests.solver_core.formats.reading import fault_in, read, warnings_of
from tests.solver_core.formats.tables.sheets import GRID, GRID_LINES, MODEL, text, workbook

SAVED = {
    "csv": GRID,
    "typed without quotes": GRID.replace('"', ""),
    "tabs": text(GRID_LINES),
    "semicolons": "sep=;\r\n" + text(GRID_LINES, ";").replace("(30, 40, 45)", '"30; 40; 45"').replace("<=", "≤"),
    "trimmed, with a last word": text(GRID_LINES).strip() + "\nEnd\n",
    "utf-16": text(GRID_LINES).encode("utf-16"),
    "away from the corner": "[Draft] Week 7\n\n" + text([None, None, *line] for line in GRID_LINES) + "\nBy Ann\n",
    "any order": 'RHS,Sense:,Row,chairs,tables\n,MAXIMISE,profit,"30;40;45" ,55\n100,<,wood,2,4\n90,=<,labour,3,2',
    "notes": GRID.replace("limit", "Limit (kg),Notes,Unit").replace("100", "100,from 2024,kg"),
    "a header on each page": GRID.replace("labour", GRID.split("\n")[0] + "\nPeople\nlabour"),
    "markdown": "| | chairs | tables | sense | limit |\n|---|---|---|---|---|\n"
    + "".join(f"|{text([line], ' | ').strip()}|\n" for line in GRID_LINES[1:]),
    "lined up": """
                  chairs  tables  sense  limit
    profit  (30, 40, 45)      55  max
    wood               2       4  <=       100
    labour             3       2  <=        90
    """,
    "xlsx on the second sheet": workbook(Cover=[["Plan"]], Model=[["Week", 7], [], *GRID_LINES]),
    "gzipped xlsx": gzip.compress(workbook(Model=GRID_LINES)),
}


@pytest.mark.parametrize("saved", SAVED.values(), ids=SAVED)
def test_a_grid_as_people_save_it(saved):
    assert read(saved) == read(as_document(saved)) == read(MODEL)
    assert warnings_of(saved) == []


def test_further_columns_and_lines():
    grid = """row,x,[weight],z,sense,low,likely,high,tolerance,range,necessity,priority,weight,slip,best,worst,constant
gain,1,2,,max,,,,,,80%,1,2,0.1,9,1,5
upper,1,1,-,<=,8,9,11,"(1, 2, 4)",3,0.9
lower bound,none,-2
Upper,,7
integer,no,x,
binary,,,yes
"""
    model = """Maximize priority=1 weight=2 slip=0.1 best=9 worst=1 necessity=0.8
 gain: x + 2 weight + 0 z + 5
Subject To
 upper: x + weight <= (8, 9, 11) range 3 tolerance (1, 2, 4) necessity 0.9
Bounds
 x free
 -2 <= weight <= 7
General
 weight
Binary
 z
End"""
    assert read(grid) == read(model)


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ("2,4", "2,four", "C3", "'four' is not a number"),
        ("<=,100", "<=,1,000", "F3", "under no heading"),
        ("<=,100", ",100", "D3", "no sense"),
        ("<=,100", "?,100", "D3", "not a sense"),
        ("max,", "max,500", "E2", "An objective has no limit"),
        ("max,", "<=,9", "D1", "no objective"),
        ("labour", "wood", "A4", "two rows"),
        ("tables", "chairs", "C1", "two columns"),
        ("tables", "total", "C1", "square brackets"),
        ("tables", "weight", "C3", "A row has no weight"),
        ("tables", "rows", "C1", "square brackets"),
        ("tables", "high", "C1", "square brackets"),
        ("limit", "limit,tolerence", "F1", "Did you mean 'tolerance'"),
        ("limit", "capacity", "B1", "no column 'limit'"),
        ("sense", "", "B1", "no column 'sense'"),
        ("90\n", "90\nuper,18\n", "D5", "Did you mean 'upper'"),
        ("90\n", "90\ninteger,maybe\n", "B5", "neither yes nor no"),
        ("90\n", "90\nupper,18,,<=\n", "D5", "takes no sense"),
        ("90\n", "90\nupper,-\n", "B5", "0 or no bound"),
        ("90\n", "90\nupper,4 ± 1\n", "B5", "fuzzy"),
        ("90\n", '90\n"open,1,1,<=,5\nlast,1,1,<=,5\n', "line 5", "double quote"),
        (",chairs", "upper,18,,,\n,chairs", "B1", "above the header"),
        ("90\n", "90\n,a,b,sense,limit\n", "B5", "second grid"),
    ],
)
def test_refusals_name_the_cell(old, new, place, cause):
    detail = fault_in(GRID.replace(old, new)).detail
    assert place in detail and cause in detail


def test_a_first_column_of_numbers_is_not_taken_for_names():
    assert "names the rows" in fault_in("x,y,sense,limit\n3,5,max,\n1,2,<=,4\n").detail


def test_a_tolerance_in_per_cent_is_ambiguous():
    assert "F3" in fault_in(GRID.replace("limit", "limit,tolerance").replace("100", "100,10%")).detail


@pytest.mark.parametrize(
    ("grid", "code"),
    [
        (GRID.replace("100", ""), "assumed_limit"),
        (GRID.replace("100", '"1,000"'), "assumed_separator"),
        (GRID.replace("limit", "limit,price").replace("100", "100,3").replace("max,", "max,,1"), "assumed_column"),
        (GRID.replace("tables", "hours used"), "assumed_column"),
        (GRID.replace("100", "100,,,12"), "ignored_input"),
    ],
)
def test_what_was_assumed_is_said(grid, code):
    assert warnings_of(grid) == [code]


def test_other_formats_are_not_taken_for_tables():
    assert detect_format("\\ name, sense, rhs\n" + MODEL) == "lp"
    assert detect_format(MODEL.replace("End", "Bounds\n a, sense, limit, b >= 0\nEnd")) == "lp"
    assert detect_format('{"source": {"text": ",x,sense,limit,"}}') == "json"


def test_the_notation_holds_for_lists_and_not_for_plus_minus():
    problem = read_problem(GRID.replace("55", "55 ± 5"), {"notation": "spreads"})
    assert problem.objectives[0].points.tolist() == [[-10, 30, 30, 75], [50, 55, 55, 60]]


def test_a_stray_byte_does_not_garble_the_rest():
    saved = GRID.replace("<=", "≤").encode().replace(b"wood", "bûche".encode("cp1252"))
    assert (read(saved), warnings_of(saved)) == (read(MODEL.replace("wood", "bûche")), ["assumed_encoding"])


def test_a_refusal_names_an_encoding_that_was_guessed():
    assert "not UTF-8" in fault_in(GRID.replace("<=", "≤").encode("gbk")).detail


@pytest.mark.parametrize(
    ("cells", "is_doubted"), [("1,200", True), ("25,000", True), ("900,100", False), ("1,20", False)]
)
def test_a_typed_thousand_that_spills_into_the_tolerance_is_doubted(cells, is_doubted):
    problem = fuzzyplex.load(f",x,sense,limit,tolerance\nprofit,1,max\nwood,1,<=,{cells}\n".encode())
    assert [each.code for each in problem.warnings] == ["assumed_separator"] * is_doubted


@pytest.mark.parametrize(("cell", "is_doubted"), [("80/120", True), ("2/3", False), ("100/3", False)])
def test_a_fraction_that_may_be_a_range_is_doubted(cell, is_doubted):
    problem = fuzzyplex.load(f",x,sense,limit\nprofit,1,max\nwood,1,<=,{cell}\n".encode())
    assert [each.code for each in problem.warnings] == ["assumed_separator"] * is_doubted
