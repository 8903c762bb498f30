"""A plan, from wherever it was kept."""

import pytest

from solver_core.formats import read_plan
from solver_core.model.errors import InputError
from tests.solver_core.formats.tables.sheets import GRID_LINES, workbook


@pytest.mark.parametrize(
    "saved",
    [
        '{"chairs": 20, "tables": "3/2"}',
        '{"status": "optimal", "plan": {"chairs": 20, "tables": 1.5}}',
        '{"state": "succeeded", "result": {"status": "optimal", "plan": {"chairs": 20, "tables": 1.5}}}',
        "Week 7\n\nValue;Notes;Variable\n20;all;chairs\n1,5;;tables\n;;stools",
        "chairs,20\ntables,1.5",
        "chairs;20\ntables;1,5",
        "Week 7\nproduct\tto make\nchairs\t20\ntables\t1.5\n",
        ",chairs,tables\nmake,20,1.5",
        workbook(Model=GRID_LINES, Mine=[["name", "plan"], ["chairs", 20], ["tables", 1.5]]),
    ],
    ids=range(9),
)
def test_forms(saved):
    assert read_plan(saved).values == {"chairs": 20, "tables": 1.5}


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        ('{"status": "infeasible", "plan": null}', "infeasible"),
        ('{"chairs": [1, 2, 3]}', "/chairs"),
        ("variable,value\nchairs,many", "B2"),
        ("variable,value\nchairs,1,200", "C2"),
        ("chairs,1\ntables,2\nchairs,3", "also in A1"),
        ("a,1,2\nb,3,4\nc,5,6", "No plan"),
        ("", "No plan"),
    ],
)
def test_refusals(saved, cause):
    with pytest.raises(InputError, match=cause):
        read_plan(saved)


def test_tables_of_products_by_months():
    lines = [
        ["Our plan"],
        [None, "make", "Jan", "Feb", "Total"],
        [None, None, "units", "units"],
        [None, "Pumps", 1, 2, 3],
        [None, "Valves", 0, "1.234,5", 1234.5],
        [None, "Total", 1, 1236.5],
        [],
        [None, "Product", "Jan", "Feb"],
        [None, "Spares", 5, 6],
    ]
    plan = {"make[pumps,jan]": 1, "make[pumps,feb]": 2, "make[valves,jan]": 0, "make[valves,feb]": 1234.5}
    plan |= {"Spares Jan": 5, "Spares Feb": 6}
    assert read_plan(workbook(Mine=lines), list(plan)).values == plan
    with pytest.raises(InputError, match=r"D5.*name no variable"):
        read_plan(workbook(Mine=lines), [name for name in plan if name != "make[valves,feb]"])


def test_values_are_not_taken_for_the_numbers_of_periods():
    plan = {"Pumps 1": 2, "Pumps 2": 1, "Valves 1": 7, "Valves 2": 9}
    assert read_plan("Product,1,2\nPumps,2,1\nValves,7,9", list(plan)).values == plan


@pytest.mark.parametrize(
    "table",
    [
        "Project,Go ahead?\nkiln,Yes\nstore,no",
        "kiln,yes\nstore,no",
        "kiln,store\nyes,no",
        "Project,Cost,Chosen\nkiln,50,✓\nstore,30,No",
        workbook(Choice=[["Project", "Chosen"], ["kiln", True], ["store", False]]),
    ],
)
def test_a_plan_of_yes_and_no(table):
    assert read_plan(table, ["kiln", "store"]).values == {"kiln": 1, "store": 0}


def test_an_unknown_name_is_refused_with_its_cell():
    with pytest.raises(InputError, match=r"Cell A3: The model has no variable 'stor'\. Did you mean 'store'"):
        read_plan("Project,Go\nkiln,yes\nstor,no", ["kiln", "store"])
