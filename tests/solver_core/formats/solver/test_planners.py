"""Workbooks as planners keep them, against the same models in LP and against LibreOffice's calculation."""

import io

import openpyxl
import pytest

import fuzzyplex
from solver_core.formats import fill_workbook, read_problem
from tests.solver_core.formats.solver.books import book, by_libreoffice, without_values
from tests.solver_core.formats.solver.planners import PLANNERS

BOOKS = {name: make() for name, make in PLANNERS.items()}


def optimum(model):
    return fuzzyplex.solve(model).objectives[0]["value"]


def by_hand(name):
    return pytest.approx(optimum(BOOKS[name].lp.replace("; ", "\n") + "\nend"))


@pytest.fixture(scope="module")
def resaved(tmp_path_factory):
    files = {(name, "as saved"): without_values(each.workbook) for name, each in BOOKS.items()}
    for name, each in BOOKS.items():
        filled = fill_workbook(each.workbook, fuzzyplex.solve(each.workbook).plan)
        files |= {(name, "filled"): filled, (name, "calculated"): without_values(filled)}
    return by_libreoffice(tmp_path_factory.mktemp("books"), files)


@pytest.mark.parametrize("name", BOOKS)
def test_the_optimum_and_the_names(name):
    planner, problem = BOOKS[name], read_problem(BOOKS[name].workbook)
    assert optimum(problem) == by_hand(name)
    assert problem.variables[: len(planner.variables)] == planner.variables
    assert problem.constraints[: len(planner.rows)] == planner.rows
    assert set(planner.inputs) <= {each.parameter for each in problem.workbook.inputs if not each.refusal}
    assert problem.warnings == ()


@pytest.mark.parametrize("name", BOOKS)
def test_each_formula_agrees_with_libreoffice(name, resaved):
    problem = read_problem(resaved[name, "as saved"])
    assert (optimum(problem), problem.warnings) == (by_hand(name), ())
    assert problem.variables == read_problem(BOOKS[name].workbook).variables


@pytest.mark.parametrize("name", BOOKS)
def test_libreoffice_shows_the_optimum_in_the_filled_copy(name, resaved):
    title, cell = read_problem(BOOKS[name].workbook).workbook.objective.cell.split("!")
    shown, calculated = (
        openpyxl.load_workbook(io.BytesIO(resaved[name, kind]), data_only=True)[title]
        for kind in ("filled", "calculated")
    )
    assert shown[cell].value == by_hand(name)
    numbers = [
        [each for line in sheet.values for each in line if type(each) in (int, float)] for sheet in (shown, calculated)
    ]
    assert numbers[0] == pytest.approx(numbers[1], abs=1e-9)


def test_a_tables_corner_and_a_limits_label_enter_the_names():
    cells = {
        "A1": [["Demand", "Jan", "Feb"], ["Chairs", 5, 7], ["Tables", 2, 3]],
        "A5": [["Plan", "Jan", "Feb"], ["Sell", 0, 0], ["Make", 0, 0]],
        "A9": [["Profit", "=3*SUM(B6:C6)-SUM(B7:C7)"]],
        "A11": [["Product", "Weight"], ["Chairs", 4], ["Tables", 9]],
    }
    problem = fuzzyplex.load(book({"Plan": cells}, "B6:C6,B7:C7", "max B9", ["B6:C6 <= B2:C2", "B6:C6 <= B7:C7"]))
    assert [each.parameter for each in problem.workbook.inputs] == ["demand_chairs_jan", "demand_chairs_feb"]
    assert list(problem.constraints[1:3]) == ["sell_feb_max_chairs", "sell_jan_max_make"]
