"""Rows' levels, fuzzy tolerances and sides: read from LP and JSON, and kept by both writers."""

from fractions import Fraction

import pytest

import fuzzyplex
from solver_core.formats.json.json_writer import sided_document, to_document, write_json
from solver_core.formats.lp.lp_writer import write_lp
from solver_core.formats.mps.mps_writer import write_mps
from solver_core.formats.reader import read_problem
from solver_core.model.errors import InputError
from tests.solver_core.formats.reading import fault_in

MODEL = """Maximize necessity=0.8
 gain: (1, 2, 3) x + y
Subject To
 a: x + (0.1, 0.3, 0.7) <= 7.1 necessity 0.95 tolerance (1, 2, 7)
 b: x = (1, 2, 4) y + 1/3 credibility=1/3
 c: x <= 3 x + y
   possibility 0
 d: 3 x + 2 >= x - y
 mirrored: 5 >= x + y feasibility 1
 free: x <= y + inf necessity 1
End"""


def with_rows(rows, objective="Maximize x"):
    return read_problem(f"{objective}\nSubject To\n{rows}\nEnd")


@pytest.mark.parametrize("write", [None, write_lp, write_json])
def test_levels_tolerances_and_sides_are_read_and_written(write):
    problem = read_problem(MODEL)
    if write:
        problem = read_problem(write(problem.in_fractions()))
    assert problem.objectives[0].necessity == 0.8
    assert problem.in_fractions().row_levels == {
        "a": ("necessity", Fraction(19, 20)),
        "b": ("credibility", Fraction(1, 3)),
        "c": ("possibility", 0),
        "mirrored": ("feasibility", 1),
    }
    assert (problem.tolerances[0], problem.fuzzy_tolerances["a"].tolist()) == (3, [1, 2, 2, 7])
    right = {name: sides.right for name, sides in problem.sides.items()}
    assert right == {"a": set(), "b": {"y"}, "c": {"x", "y"}, "d": {"y"}}
    assert problem.sides["a"].left_constant.tolist() == [0.1, 0.3, 0.3, 0.7]
    assert problem.rhs[0].tolist() == pytest.approx([6.4, 6.8, 6.8, 7])
    assert problem.coefficients[2].tolist() == [-4, -2, -2, -1]
    assert problem.senses.tolist() == [1, 0, 1, -1, 1]
    assert sided_document(problem)["constraints"][0]["rhs"] == 7.1


def test_words_of_levels_are_still_names():
    problem = with_rows(
        "x <= 5 necessity + 3\nnecessity 2: x >= 1\npossibility = 0.5\nx <= 2 credibility\n3 x <= 9",
        "Maximize necessity = 0.8 x + y",
    )
    assert (problem.objectives[0].name, problem.objectives[0].necessity) == ("necessity", None)
    assert problem.variables == ["x", "y", "necessity", "possibility", "credibility"]
    assert (problem.constraints[1], len(problem.constraints), problem.row_levels) == ("necessity 2", 5, {})


@pytest.mark.parametrize(
    ("ending", "fields", "cause"),
    [
        ("necessity 95", {"necessity": 95}, "from 0 to 1"),
        ("necessity 1 possibility 1", {"necessity": 1, "possibility": 1}, "one level at most"),
        ("tolerance (-1, 0, 1)", {"tolerance": [-1, 0, 1]}, "cannot be negative"),
    ],
)
def test_wrong_settings_are_refused(ending, fields, cause):
    with pytest.raises(InputError, match=cause):
        with_rows(f"x <= 4 {ending}")
    document = to_document(with_rows("x <= 4"))
    document["constraints"][0] |= fields
    with pytest.raises(InputError, match=cause):
        read_problem(document)


def test_what_is_lost_is_told():
    assert [notice.code for notice in with_rows("(2, 3, 4) x <= x + 4").warnings] == ["merged_terms"]
    assert not with_rows("3 x <= x + 4").warnings
    assert "levels" in write_mps(with_rows("x <= 4 necessity 1"))[1][0].message


def test_a_document_has_each_row_whole_and_its_sides_beside_it():
    problem = read_problem("max\n x\nst\n mix: x + (1, 2, 3) <= (4, 5, 7) y + 10\nend")
    (row,) = (document := to_document(problem))["constraints"]
    assert (row["terms"], row["rhs"]) == ({"x": 1, "y": [-7, -5, -4]}, [7, 8, 9])
    assert row["sides"] == {"right": ["y"], "constant": [1, 2, 3]}
    assert write_lp(read_problem(document)) == write_lp(read_problem(sided_document(problem))) == write_lp(problem)
    row["rhs"] = 8  # as a program would, which knows nothing of sides
    assert read_problem(document).sides["mix"] == ({"y"}, None)


@pytest.mark.parametrize(
    "rows",
    [
        ["x + (1, 2, 3) <= 10", "x <= 10 - (1, 2, 3)", "x - 10 <= -(1, 2, 3)", "-x >= (1, 2, 3) - 10"],
        ["x <= (1, 2, 3) + 6", "x - 6 <= (1, 2, 3)", "x + 9 - (1, 2, 3) <= 15"],
        ["x + (-1, 0, 1) one <= 8", "x <= 8 - (-1, 0, 1) one", "-x - (-1, 0, 1) one >= -8"],
        ["x <= 8 + (-1, 0, 1)", "x - (-1, 0, 1) <= 8", "-x >= -8 - (-1, 0, 1)"],
    ],
)
def test_a_number_after_a_minus_moves_with_its_group_as_it_was_written(rows):
    options = {"together": [{"on": "rhs"}, {"on": "matrix"}], "plan": {"x": 8, "one": 1}, "futures": 2000}
    other = "(-1, 0, 1) one <= 0" if "one" in rows[0] else "0 x + 0 one <= (-1, 0, 1)"
    shares = []
    for row in rows:
        problem = read_problem(f"max\n x\nst\n a: {row}\n b: {other}\nend")
        for copy in (problem, write_lp(problem), write_json(problem)):
            shares.append(fuzzyplex.solve(copy, "evaluate", **options).stress["holds"])
    assert shares == pytest.approx([0 if rows[0].startswith("x + (1") else 0.5] * len(shares), abs=0.04)


def test_a_row_s_name_may_hold_semicolons_as_scip_writes_it():
    problem = read_problem("max\n u + v\nst\n cap;north;: u <= 6\n a;b: v <= 2; c: u + v <= 7;d: u <= 9\nend")
    assert list(problem.constraints) == ["cap;north;", "a;b", "c", "d"]


def test_a_fuzzy_number_with_a_height_is_refused_as_that():
    for number in ("(2,3,5,6;0.8)", "(2, 3, 5; 1)"):
        assert "has a height" in fault_in(f"max\n {number} x\nst\n x <= 4\nend").detail
