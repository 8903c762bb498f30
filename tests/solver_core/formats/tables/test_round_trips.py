"""What is written as a table reads back, and a damaged table gives a model or a clean error."""

import io
import random
import re
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyplex
from fuzzyplex.examples import FOLDER
from solver_core.formats import (
    TABLE_KINDS,
    as_data,
    read_plan,
    read_problem,
    to_document,
    write_estimates,
    write_grid,
    write_json,
    write_lp,
)
from solver_core.model.errors import InputError
from tests.solver_core.formats.tables.sheets import GRID, GRID_LINES, HEADER, MODEL, workbook
from tests.solver_core.formats.test_properties import documents

AWKWARD = [
    "sense",
    "Limit",
    "row",
    "low",
    "upper",
    "weight",
    "notes",
    "total",
    "=A1",
    "-x",
    "[x]",
    " x",
    "1.250",
    "#N/A",
]
AWKWARD += [
    "_x0041_",
    "<r>x</r>",
    "model setting",
    "TRUE",
    "max",
    "(a",
    "b)",
    "a|b",
    'a" ,b',
    "End",
    "e\u0301",
    "'x",
    "2024-01-02",
]


def with_names(document, names):
    """A grid has no place for a side of a row, nor for a coefficient of 0."""
    problem = read_problem(document)
    holders = [*problem.variables, *problem.constraints]
    variables, rows = (
        [name if name not in holders else own for own, name in zip(own_names, [*names, *own_names], strict=False)]
        for own_names in (problem.variables, problem.constraints)
    )
    levels = {rows[problem.row_of[name]]: each for name, each in problem.row_levels.items()}
    tolerances = {rows[problem.row_of[name]]: each for name, each in problem.fuzzy_tolerances.items()}
    kept = problem.coefficients.any(axis=1)
    entries = {name: getattr(problem, name)[kept] for name in ("entry_rows", "entry_columns", "coefficients")}
    return replace(
        problem,
        variables=variables,
        constraints=rows,
        sides={},
        row_levels=levels,
        fuzzy_tolerances=tolerances,
        **entries,
    )


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(documents, st.lists(st.sampled_from(AWKWARD), unique=True, max_size=6))
def test_a_model_goes_through_grid_xlsx_lp_and_json(document, names):
    problem = passed = with_names(document, names)
    for kind in TABLE_KINDS:
        passed = read_problem(write_grid(passed, kind)[0])
        assert to_document(passed) == to_document(problem)
    for write in (write_lp, write_json):
        passed = read_problem(write(passed).encode())
    assert to_document(passed) == to_document(problem)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(documents, st.sampled_from(TABLE_KINDS))
def test_a_sheet_of_estimates_holds_every_number(document, kind):
    problem = read_problem(document)
    saved, notices = write_estimates(problem, kind)
    blank = to_document(problem)
    for holder in () if notices else (*blank["objectives"], *blank["constraints"]):
        holder |= {side: dict.fromkeys(holder[side], 1) for side in holder.keys() & {"terms", "rhs_terms"}}
        holder |= {"rhs": 1} if "rhs" in holder and "constant" not in holder else {}
    assert to_document(read_problem(blank, {"data": as_data(saved)})) == to_document(read_problem(to_document(problem)))


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.lp")), ids=lambda file: file.name)
def test_another_library_sees_the_same_cells_and_no_formula(file):
    problem = read_problem(file.read_bytes(), {"name": "=1+1"})
    book = openpyxl.load_workbook(io.BytesIO(write_grid(problem, "xlsx")[0]))
    assert {cell.data_type for sheet in book for line in sheet for cell in line} <= {"s", "n"}
    book.save(saved := io.BytesIO())
    again = read_problem(saved.getvalue())
    assert (again.name, again.variables, again.rhs) == ("=1+1", problem.variables, pytest.approx(problem.rhs))


def test_a_grid_says_that_it_moved_terms():
    problem = read_problem(MODEL.replace("<= 90", "<= 90 + chairs2"))
    assert [notice.code for notice in write_grid(problem, "csv")[1]] == ["moved_terms"]


SPLINTERS = [*',;\t|"\n ()[]±%$-.=<>/', "", "  ", "1e400", "inf", "-inf", "0", "1,000", "sense", "low", "row", "upper"]
SPLINTERS += ["#N/A", "²", "٣", "\x0b", "scenario", "value", "model setting", "XFD9999999", "-1", "nan", "\u200b"]


def damaged(text, chance):
    tokens = re.findall(r"\w+|\W", text)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(tokens))
        tokens[at : at + chance.choice([0, 1, 1, 3])] = [chance.choice(chance.choice([SPLINTERS, tokens]))]
    return "".join(tokens)


def damaged_workbook(parts, chance):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        chosen = chance.choice([name for name in parts if name.startswith(("xl/", "_rels")) and "theme" not in name])
        for name, xml in parts.items():
            archive.writestr(name, damaged(xml, chance) if name == chosen else xml)
    data = bytearray(saved.getvalue())
    if chance.random() < 0.2:
        data[-chance.randrange(1, 900)] = chance.randrange(256)
    return bytes(data)


def outcomes_of_damage(count, seed):
    problem = read_problem((FOLDER / "production-plan.lp").read_bytes(), {"options": {"ranking": "mode"}})
    texts = [
        GRID,
        GRID.replace(",", "   "),
        write_grid(problem, "tsv")[0].decode(),
        "variable;value\nchairs;1,5\nx;2\n",
    ]
    texts.append(write_estimates(read_problem(MODEL), "csv")[0].decode())
    books = [workbook(Plan=GRID_LINES, Numbers=[HEADER, ["wood", None, 1, 2, 3]]), write_grid(problem, "xlsx")[0]]
    archives = [zipfile.ZipFile(io.BytesIO(book)) for book in books]
    parts = [{name: archive.read(name).decode() for name in archive.namelist()} for archive in archives]
    chance, outcomes = random.Random(seed), set()
    for turn in range(count):
        data = (
            damaged(chance.choice(texts), chance).encode()
            if turn % 4
            else damaged_workbook(chance.choice(parts), chance)
        )
        for read in (read_problem, read_plan, lambda data: read_problem(MODEL, {"data": as_data(data)})):
            try:
                outcomes.add(type(read(data)).__name__)
            except InputError as error:
                outcomes.add("refused")
                assert all(fault.detail and fault.detail.isprintable() for fault in error.faults)
    return outcomes


def test_a_damaged_table_gives_a_model_or_a_clean_error():
    assert outcomes_of_damage(600, seed=0) == {"Problem", "GivenPlan", "refused"}


def test_a_grid_says_that_a_number_may_move_the_other_way():
    problem = read_problem("max\n x + y\nst\n a: (-1, 1, 3) x <= 10\n b: y <= (-1, 1, 3) x\nend")
    assert "may therefore move the other way" in write_grid(problem, "csv")[1][-1].message


@pytest.mark.parametrize(("headings", "cells"), [("mean,sd", "46,1"), ("sd", "1")])
def test_a_deviation_that_is_added_to_a_sheet_of_estimates_counts(headings, cells):
    text = "Parameter protein = 46\nParameter price = 3\nmin\n (= price) x\nst\n need: (= protein) x >= 1\nend"
    sheet = f"parameter,low,likely,high,{headings}\nprotein,,46,,{cells}\nprice,2,3,4\n"
    problem = fuzzyplex.load(text.encode(), data=sheet.encode())
    assert problem.coefficients[0] == pytest.approx([46 - 6**0.5, 46, 46, 46 + 6**0.5])
    assert (problem.objectives[0].points[0].tolist(), list(problem.warnings)) == ([2, 3, 3, 4], [])
