"""`load`, `solve` and a result, as a Python program uses them."""

import subprocess
import sys

import pandas as pd
import pyomo.environ as pyo
import pytest

import fuzzyplex
from solver_core.formats import to_document

WORKSHOP = b"""Maximize
 profit: 40 chairs + 55 tables
Subject To
 wood: 2 chairs + 4 tables <= 100
 hours: 3 chairs + 2 tables <= 90
End"""
ENTRIES = [
    {"row": "profit", "variable": "chairs", "low": 30, "likely": 40, "high": 45},
    {"row": "wood", "low": 80, "likely": 100, "high": 110},
]
RULES = [{"on": "rhs", "relative": 0.1}]
FUZZY = WORKSHOP.replace(b"40", b"(30, 40, 45)").replace(b"100", b"(80, 100, 110)").replace(b"90", b"(81, 90, 99)")


def in_pyomo():
    m = pyo.ConcreteModel()
    m.chairs, m.tables = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.profit = pyo.Objective(expr=40 * m.chairs + 55 * m.tables, sense=pyo.maximize)
    m.wood = pyo.Constraint(expr=2 * m.chairs + 4 * m.tables <= 100)
    m.hours = pyo.Constraint(expr=3 * m.chairs + 2 * m.tables <= 90)
    return m


def test_any_estimates_go_into_any_model(tmp_path):
    frame = pd.DataFrame(ENTRIES)
    frame.to_csv(tmp_path / "estimates.csv", index=False)
    frame.to_excel(tmp_path / "estimates.xlsx", index=False)
    cells = [["profit", 40, 55, "max", None], ["wood", 2, 4, "<=", 100], ["hours", 3, 2, "<=", 90]]
    pd.DataFrame(cells, columns=["", "chairs", "tables", "sense", "limit"]).to_excel(tmp_path / "m.xlsx", index=False)
    loaded, wanted = fuzzyplex.load(WORKSHOP), to_document(fuzzyplex.load(FUZZY))
    for model in (WORKSHOP, tmp_path / "m.xlsx", loaded, in_pyomo()):
        for data in (
            ENTRIES,
            frame,
            frame.to_csv(index=False),
            str(tmp_path / "estimates.csv"),
            tmp_path / "estimates.xlsx",
        ):
            assert to_document(fuzzyplex.load(model, data=data, uncertainty=RULES)) == wanted
    assert to_document(loaded) == to_document(fuzzyplex.load(WORKSHOP))


@pytest.mark.parametrize("prepared", [bytes, fuzzyplex.load])
def test_solve_takes_a_scenario_and_keeps_spreads(prepared):
    data = pd.DataFrame({"scenario": ["dry", "wet"], "row": "wood", "likely": [90, 120]})
    changes = {"data": data, "scenario": "dry", "uncertainty": RULES}
    early = fuzzyplex.solve(fuzzyplex.load(prepared(FUZZY), keep_spreads=True, **changes), necessity=1)
    late = fuzzyplex.solve(prepared(FUZZY), keep_spreads=True, necessity=1, **changes)
    crisp = fuzzyplex.solve(prepared(FUZZY), necessity=1, **changes)
    assert [each.constraints[0]["activity"] for each in (early, late, crisp)] == pytest.approx([70, 70, 81])


def test_a_loaded_problem_keeps_its_fractions_when_widened():
    problem = fuzzyplex.load(b"Maximize\n x\nSubject To\n 1/3 x <= 1\nEnd")
    result = fuzzyplex.solve(problem, "robust", uncertainty=RULES, necessity=1, exact=True)
    assert result.exact["plan"] == {"x": "27/10"}


def test_an_estimate_for_a_row_that_pyomo_turned_round_is_warned_of():
    model = in_pyomo()
    model.sets = pyo.Constraint(expr=model.chairs >= 4 * model.tables + 5)
    (warning,) = fuzzyplex.solve(model, data=[{"row": "sets", "likely": 6}]).warnings
    assert warning["code"] == "sign_changed"
    assert "the limit of 'sets'" in warning["message"]
    assert fuzzyplex.solve(model, data=[{"row": "sets", "likely": -6}]).warnings == []


def test_a_tools_model_can_be_submitted(stack, account):
    model = in_pyomo()
    problem = fuzzyplex.load(model, data=ENTRIES)
    with fuzzyplex.Client(stack.url, account.key) as client:
        job = client.wait(client.submit(problem))
    fuzzyplex.solve(problem, "evaluate", plan=job.result["plan"]).apply(model)
    assert {"chairs": model.chairs.value, "tables": model.tables.value} == pytest.approx(fuzzyplex.solve(problem).plan)


def test_what_is_no_model_is_refused():
    with pytest.raises(fuzzyplex.InputError, match="list is not a model"):
        fuzzyplex.load([1, 2])


def test_frames():
    result = fuzzyplex.solve(WORKSHOP)
    assert result.to_frame().to_dict() == {"plan": {"chairs": 20, "tables": 15}}
    assert result.to_frame("constraints")["dual"].to_dict() == pytest.approx({"wood": 10.625, "hours": 6.25})
    assert result.to_frame("objectives").loc["profit", ["sense", "value", "low"]].tolist() == ["max", 1625, 1625]
    fuzzy = fuzzyplex.solve(WORKSHOP, "fvlp", uncertainty=RULES)
    assert fuzzy.to_frame().loc["chairs", "low":].tolist() == fuzzy.fuzzy_plan["chairs"]
    with pytest.raises(fuzzyplex.InputError, match="'constraints'"):
        result.to_frame("rows")


def test_frames_of_the_stress_test_and_the_ladder():
    result = fuzzyplex.solve(FUZZY.replace(b"tables", b"status"), reliability=0.9, ladder=True, futures=500)
    assert result.to_frame("stress")["fails"].to_dict() == {row["name"]: row["fails"] for row in result.stress["rows"]}
    assert result.to_frame("objectives").loc["profit", "p5"] == result.stress["objectives"][0]["p5"]
    ladder, top = result.to_frame("ladder"), result.ladder[-1]
    assert list(ladder) == [
        "status",
        "holds",
        "profit",
        "chairs",
        "status (plan)",
        "profit (overall_mean)",
        "profit (cvar)",
    ]
    assert ladder.loc[top["reliability"]].tolist() == [
        top["status"],
        top["holds"],
        *top["values"],
        *top["plan"].values(),
        *top["overall_means"],
        *top["cvars"],
    ]
    assert f"holds in {result.stress['holds']:.1%}" in repr(result)


def test_a_result_with_no_plan_has_empty_frames():
    result = fuzzyplex.solve(WORKSHOP.replace(b"100", b"-1"))
    assert (result.to_frame()["plan"].sum(), len(result.to_frame("ladder"))) == (0, 0)
    assert result.to_frame("objectives")["value"].isna().all()
    assert repr(result) == "<Result infeasible by fnlp>"


def test_the_repr_stays_short():
    problem = fuzzyplex.from_arrays([[1 / 3]] * 50, [[1]], ">=", [1])
    shown = repr(fuzzyplex.solve(problem, "stratified"))
    assert shown.startswith("<Result optimal by stratified: z1 = 0.333333, z2 = 0.333333, z3 = 0.333333 and 47 more")


def test_no_tool_is_imported_until_it_is_met():
    code = f"import sys, fuzzyplex; fuzzyplex.solve({WORKSHOP!r}, data={ENTRIES!r}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "pulp", "pyomo", "linopy", "xarray"} & set(modules)
