"""Pinning what is already decided."""

import json

import pytest
from click.testing import CliRunner

import fuzzyplex
from fuzzyplex.cli import main
from solver_core import verify
from solver_core.formats import apply_scenario, read_problem, write_mps

MODEL = """\
Minimize
 cost: 2 make_a_jan + 3 make_a_feb + 10 trucks
Subject To
 total: make_a_jan + make_a_feb + trucks >= (90, 100, 110)
Bounds
 make_a_jan <= 80
General
 trucks
End
"""
PLAN = {"make_a_jan": 40, "make_a_feb": 60, "trucks": 0}


def test_the_rest_is_planned_around_it():
    problem = read_problem(MODEL, {"options": {"fixed": {"make_a_jan": 40, "trucks": 1e-9}}})
    result = fuzzyplex.solve(problem)
    assert result.plan == PLAN
    assert not verify(problem, result.to_dict()).failed
    assert verify(problem, fuzzyplex.solve(MODEL).to_dict()).failed
    assert fuzzyplex.solve(write_mps(problem)[0]).plan == PLAN
    assert fuzzyplex.solve(apply_scenario(problem, {"options": {"fixed": None}})).plan["make_a_jan"] == 80
    assert fuzzyplex.decide(problem, ladder=False).plan == pytest.approx(PLAN | {"make_a_feb": 66.84}, abs=0.3)
    continuous = MODEL.replace("General\n trucks\n", "")
    assert fuzzyplex.solve(continuous, fixed={"make_a_jan": 40}, exact=True).plan == PLAN


def test_what_has_happened_holds_outside_its_bounds():
    result = fuzzyplex.solve(MODEL, fixed={"make_a_jan": 85})
    assert result.plan["make_a_feb"] == 15
    assert [each["code"] for each in result.warnings].count("fixed_outside_bounds") == 1


@pytest.mark.parametrize(
    ("fixed", "words"),
    [
        ({"make_a_jna": 1}, "Did you mean 'make_a_jan'"),
        ({"trucks": 1.5}, "integer"),
        ({"trucks": "x"}, "/fixed/trucks"),
    ],
)
def test_a_wrong_entry_is_refused(fixed, words):
    with pytest.raises(fuzzyplex.InputError, match=words):
        fuzzyplex.solve(MODEL, fixed=fixed)


@pytest.mark.parametrize("table", ["variable,value\nmake_a_jan,40\n", "make,Jan,Feb\nA,40,\n", '{"make_a_jan": 40}'])
def test_it_comes_from_a_file(tmp_path, table):
    (file := tmp_path / "made.csv").write_text(table)
    ran = CliRunner().invoke(main, ["solve", "-", "--fixed", str(file), "--json"], input=MODEL)
    assert json.loads(ran.stdout)["plan"] == fuzzyplex.solve(MODEL, fixed=file).plan == PLAN
