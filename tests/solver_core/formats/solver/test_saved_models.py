"""What Solver's saved names mean, what is refused, and where a sheet and an address may be given."""

import base64
import csv
import re
from pathlib import Path

import pytest

import fuzzyplex
from solver_core.formats import read_plan, read_problem, write_estimates
from solver_core.formats.common.draft import Draft
from solver_core.formats.common.numerals import Numerals
from solver_core.formats.solver import expansion
from solver_core.formats.solver.drafting import read_saved_model
from solver_core.formats.tables.workbook import read_workbook
from solver_core.model.errors import InputError
from solver_core.model.limits import DEFAULT_LIMITS, Limits
from tests.solver_core.formats.reading import fault_in, read, warnings_of
from tests.solver_core.formats.solver.books import book, repacked, save_model, workshop
from tests.solver_core.formats.solver.planners import production

SHARED = Path(__file__).parents[5] / "shared" / "workbooks"
BOTH = "D4:D5 <= F4:F5"


def optimum(saved, **arguments):
    return fuzzyplex.solve(saved, **arguments).objectives[0]["value"]


def as_calculated(saved, **values):
    """As a spreadsheet program saves it: with these formulas' values, and no wish to be recalculated."""

    def change(xml):
        for cell, value in ({"D2": 505, "D4": 34, "D5": 23} | values).items():
            xml = re.sub(rf'(<c r="{cell}"><f>[^<]*</f><v>)0', rf"\g<1>{value}", xml)
        return xml.replace(' fullCalcOnLoad="1"', "")

    return repacked(saved, change)


@pytest.mark.parametrize(
    ("saved", "expected"),
    [
        (workshop(), 1625),
        (as_calculated(workshop()), 1625),
        (workshop(decide="B1:C1,C1"), 1625),
        (repacked(workshop(), lambda xml: xml.replace(' localSheetId="0"', "")), 1625),
        (workshop(inputs={"A1": 1}, names={"Inputs!solver_adj": "#REF!"}), 1625),
        (
            as_calculated(workshop({"A1": ["Make", 3], "D2": "=AVERAGE(B1:C1)", "D4": "=B1+C1", "D5": 0}), D2=3, D4=3),
            50,
        ),
        (workshop(decide="B1", adj1="C1"), 1625),
        (workshop({"A1": "Make", "D2": "=B1*B2+C1*C2"}), 1625),
        (workshop(limits=["D4:D5 <= F5"]), 1518.75),
        (workshop(limits=[BOTH, "C1 <= 10", "B1:C1 int"]), 1470),
        (workshop(limits=[BOTH, "C1 <= 10", "B1:C1 int"], rlx=1), 1483 + 1 / 3),
        (workshop(limits=[BOTH, "B1:C1 bin", "B1:C1 >= -2"], objective="min D2"), 0),
        (workshop(limits=[BOTH, "C1 <= H9"]), 1200),
        (workshop(limits=[BOTH, "C1 >= 2*B1"]), 1500),
        (workshop(limits=[BOTH, "C1 <= 1"], num=1, lhs3="#REF!"), 1625),
        (workshop(limits=[BOTH, "B1 >= -3"], objective="min D2"), -120),
        (workshop({"H1": -3}, [BOTH, "B1 >= H1"], "min D2"), -120),
        (workshop(limits=[BOTH, "B1 >= -3*1"], objective="min D2"), 0),
        (workshop(limits=["D4:D5 >= -10"], objective="min D2", neg=2), -168.75),
        (workshop(objective="reach D2", val=800), 800),
        (workshop({"F4": 1e30}), 2475),
        (workshop({"H1": [100, 90]}, ["D4:D5 <= H1:I1"]), 1625),
        (workshop({"H1": "=C1*C1", "H2": "=H2", "H3": "=#REF!"}), 1625),
        (as_calculated(workshop({"F4": "=BESSELJ(B4,1)"}), F4=60), 1200),
        (as_calculated(workshop({"F4": "=[1]Stock!A1"}), F4=60), 1200),
    ],
)
def test_what_the_saved_names_mean(saved, expected):
    assert optimum(saved) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        (workshop({"D4": "=B1*C1"}), ["cell D4", "'=B1*C1' is not linear", "multiplies"]),
        (workshop({"D4": "=H1", "H1": "=B1/C1"}), ["cell H1", "not linear", "multiply both sides"]),
        *[
            (workshop({"D4": formula}), ["cell D4", "not linear"])
            for formula in (
                *("=MAX(B1,0)", "=ABS(B1)", "=ROUND(B1,0)", "=IF(B1>0,5,0)", "=2^B1", "=IFERROR(1/B1,0)"),
                *('=SUMIF(B1:C1,">0")', "=VLOOKUP(B1,B4:C5,2)", "=MATCH(3,B1:C1,0)", "=SUMPRODUCT(B1:C1,B1:C1)"),
                *("=SUMPRODUCT(--(B1:C1>0))", "=NPV(B1,1,2)", "=INDEX(B4:C4,B1)", "=IF(ISERROR(B1*C1),0,1)"),
            )
        ],
        *[
            (as_calculated(workshop({"D4": formula}, names={"Both": "SUM(Plan!$B$1:$C$1)"})), ["cell D4", "STDEV"])
            for formula in ("=STDEV(B1:C1)", "=STDEV(Both,1)", "=STDEV(1,2)+OFFSET(A1,0,1)", '=STDEV(INDIRECT("B1"),1)')
        ],
        (workshop({"D4": "=B1+#REF!"}), ["cell D4", "#REF!"]),
        (workshop({"D4": "=B1+H1", "H1": "=D4/2"}), ["circle", "Plan!D4"]),
        (workshop({"D4": "=B1+Loop"}, names={"Loop": "Loop+1"}), ["cell D4", "circle"]),
        (workshop({"F4": "=BESSELJ(B4,1)"}), ["cell F4", "BESSELJ", "stores no value"]),
        (workshop({"F4": "lots"}), ["cell F4", "'lots'"]),
        (as_calculated(workshop(), D4=35), ["cell D4", "comes to 34", "stores 35"]),
        (workshop(limits=[BOTH, "B1:C1 dif"]), ["Constraint 2", "not linear"]),
        (workshop(limits=[BOTH, "D4 int"]), ["Plan!D4", "only decision cells"]),
        (workshop(limits=["D4:D5 <= B4:C5"]), ["differ in shape"]),
        (workshop(lhs1="#REF!"), ["Constraint 1", "#REF!"]),
        (workshop(limits=[], objective="max F4"), ["cell F4", "No formula leads"]),
        (workshop(decide="Plan!$B:$C"), ["limit of 1,000,000"]),
        (workshop({"D4": "=" + "(" * 70 + "B1" + ")" * 70}), ["cell D4", "64 levels"]),
        (workshop({"D4": "=SUMPRODUCT(ROW(H:H)*COLUMN(9:9))*B1"}), ["cell D4", "limit of 10,000,000"]),
    ],
)
def test_refusals_name_the_cell_and_the_cause(saved, words):
    detail = fault_in(saved).detail
    assert [each for each in words if each not in detail] == [], detail


@pytest.mark.parametrize(
    ("saved", "code"),
    [
        (workshop(neg=None), "assumed_bound"),
        (workshop(typ=None), "assumed_sense"),
        (workshop(objective=None), "no_objective"),
        (workshop(limits=[BOTH, "B1 int"], rlx=1), "ignored_input"),
        (repacked(workshop(), lambda xml: xml.replace("</f><v>0", "</f><v>9")), "stale_values"),
        (workshop({"C4": "4"}), "number_as_text"),
    ],
)
def test_what_was_assumed_is_said(saved, code):
    assert warnings_of(saved) == [code]


def test_whole_columns_cost_what_is_filled():
    inputs = {"A1": [["wood", 60], ["labour", 90], ["wood", 40]]}
    cells = {
        "F4": "=SUMIF(Inputs!A:A,A4,Inputs!B:B)",
        "F5": "=SUMPRODUCT((Inputs!A:A=A5)*Inputs!B:B)+0*SUM(Inputs!A:XFD)",
    }
    assert optimum(read_problem(workshop(cells, inputs=inputs), None, Limits(formula_steps=2000))) == 1625


def test_a_formula_that_was_filled_down_is_stored_once():
    def share(xml):
        xml = xml.replace("<f>SUMPRODUCT(B5:C5,$B$1:$C$1)</f>", '<f t="shared" si="0"/>')
        return xml.replace("<f>SUMPRODUCT(B4", '<f t="shared" ref="D4:D5" si="0">SUMPRODUCT(B4')

    assert read(repacked(workshop(), share)) == read(workshop())


@pytest.mark.parametrize("total", ["=SUM(B$2:B{row})", "=B{row}+N(C{above})", "=SUM(B{row}:B$1201)"])
def test_long_running_totals_become_subtotals(total, monkeypatch):
    lines = [[f"d{row}", 0, total.format(row=row, above=row - 1), row % 7] for row in range(2, 1202)]
    cells = {"A1": [["Day", "Buy", "Total", "Price", "=SUMPRODUCT(B2:B1201,D2:D1201)+C1201"], *lines]}
    saved = book({"Plan": cells}, "B2:B1201", "max E1", ["C2:C1201 <= 300", "B2:B1201 <= 1"])
    monkeypatch.setattr(expansion, "_PLAIN_WORK", 10_000)
    problem = read_problem(saved)
    assert "added_subtotals" in [each.code for each in problem.warnings] and len(problem.coefficients) < 50_000
    assert optimum(problem) == pytest.approx(171 * 6 + 129 * 5 + (0 if "1201)" in total else 300))


def test_an_estimate_goes_through_the_formulas():
    saved = workshop(
        {"F4": "=MIN(Logs*Inputs!B2,500)"}, inputs={"A1": [["Logs", 20], ["Yield", 5]]}, names={"Logs": "Inputs!$B$1"}
    )
    for name in ("Logs", "Inputs!B1", "inputs!$b$1"):
        assert optimum(saved, data=[{"parameter": name, "low": 12, "likely": 20, "high": 22}], necessity=1) == 1200
    assert optimum(saved, data=[{"parameter": "Yield", "likely": 3}]) == 1200
    assert optimum(saved, data=[{"parameter": "C2", "likely": 100}]) == 2500


@pytest.mark.parametrize("formula", ["=ROUND(H1,0)", "=IF(H1>5,100,0)", "=BESSELJ(H1*2,1)"])
def test_an_estimate_that_would_be_lost_is_refused(formula):
    saved = as_calculated(workshop({"F4": formula, "H1": 100}), F4=100)
    assert "would be lost in Plan!F4" in fault_in(saved, data=[{"parameter": "Plan!H1", "likely": 60}]).detail
    assert optimum(saved, data=[{"parameter": "Plan!F4", "likely": 60}]) == 1200


def test_the_list_of_input_cells_reads_back():
    saved = production().workbook
    listing = write_estimates(read_problem(saved), "csv")[0].decode("utf-8-sig")
    assert "Shifts,,14,,['Input data'!B5],Shifts a month" in listing
    problem = read_problem(saved, {"data": {"text": listing.replace("Shifts,,14,", "Shifts,13,14,16")}})
    assert problem.warnings == () and problem.rhs[problem.row_of["capacity_jan"]].tolist() == [104, 112, 112, 128]


@pytest.mark.parametrize("heading", ["likely", "Value"])
def test_a_low_and_a_high_beside_the_input_cells(heading):
    inputs = {"A1": [["Parameter", "Low", heading, "High"], ["Wood (m³)", 60, 100, 110], ["Unused", None, 5]]}
    assert optimum(workshop({"F4": "=Inputs!C2"}, inputs=inputs), necessity=1) == 1200


def test_a_planners_own_minimum_and_maximum_are_no_estimates():
    assert optimum(workshop(inputs={"A1": [["Constraint", "Min", "Max"], ["wood", 0, 10]]})) == 1625


def test_an_address_stands_for_a_name():
    saved = workshop()
    assert optimum(saved, data=[{"row": "Plan!D4", "likely": 60}]) == 1200
    assert optimum(saved, data=[{"row": "d2", "variable": "'Plan'!$C$1", "likely": 100}]) == 2500
    assert optimum(saved, method="evaluate", plan={"B1": 1, "Plan!C1": 2}) == 150
    assert optimum(saved, fixed={"Plan!C1": 0}) == 1200
    fuzzy = fuzzyplex.solve(
        saved, uncertainty=[{"on": "rhs", "match": "D4:D5", "relative": 0.1}], adjustable=["C1:C9"], futures=50
    )
    assert fuzzy.stress["adjustable"] == ["tables"]
    assert read_plan("variable,value\nPlan!B1,4\ntables,5", read_problem(saved).variables).values == {
        "chairs": 4,
        "tables": 5,
    }


def test_a_range_stands_for_its_input_cells():
    rules = [{"on": "parameters", "match": "Plan!F4:F5", "relative": 0.1}]
    assert optimum(workshop(), uncertainty=rules, necessity=1) == pytest.approx(0.9 * 1625)


def test_a_balance_with_interest_has_a_factor_for_each_period():
    lines = [[f"d{row}", 0, f"=N(C{row - 1})*(1+$D$1)+B{row}"] for row in range(2, 102)]
    saved = book({"Plan": {"A1": [["Day", "Save", "Balance", 0.01], *lines]}}, "B2:B101", "max C101", ["C2:C101 <= 9"])
    assert len(read_problem(saved).parameters.formulas) < 500


def test_the_plan_in_a_workbooks_own_cells():
    assert read_plan(workshop(), ["chairs", "tables"]).values == {"chairs": 3, "tables": 7}


def test_a_sheet_is_chosen_among_several():
    saved = workshop(
        inputs={"A1": [["x", 0, "=2*B1"]]},
        change=lambda workbook: save_model(workbook, "Inputs", "B1", "max C1", ["B1 <= 4"]),
    )
    assert "'Plan', 'Inputs'" in fault_in(saved).detail
    assert "Did you mean 'Inputs'" in fault_in(saved, sheet="Input").detail
    source = {"base64": base64.b64encode(saved).decode(), "sheet": "inputs"}
    assert [optimum(saved, sheet="Inputs"), optimum({"source": source}), optimum({"source": source}, sheet="Plan")] == [
        8,
        8,
        1625,
    ]
    assert "no workbook" in fault_in("max x\nst\nx <= 1\nend", sheet="Plan").detail


def test_a_grid_that_was_read_before_stays_the_model():
    grid = {"A1": [[None, "x", "sense", "limit"], ["z", 1, "max"], ["most", 1, "<=", 5]]}
    result = fuzzyplex.solve(workshop(inputs=grid))
    assert result.plan == {"x": 5} and "--sheet 'Plan'" in result.warnings[0]["message"]
    assert optimum(workshop(inputs=grid), sheet="Plan") == 1625


def test_what_was_understood():
    understood = read_problem(workshop(limits=[BOTH, "C1 <= 10", "B1:C1 int"])).workbook
    assert str(understood).split("\n")[1:6] == [
        "  decide Plan!B1:C1 (chairs, tables)",
        "  maximise Plan!D2 (profit)",
        "  keep Plan!D4:D5 <= Plan!F4:F5 (wood, labour)",
        "  keep Plan!C1 <= 10",
        "  keep Plan!B1:C1 integer",
    ]
    wood = {"parameter": "wood_available", "cell": "Plan!F4", "label": "wood, Available", "value": 100, "refusal": None}
    assert wood in understood.to_dict()["inputs"]


def test_exact_fractions():
    assert fuzzyplex.solve(workshop({"F4": "=H1/3", "H1": 301}), exact=True).exact["plan"]["chairs"] == "239/12"


@pytest.mark.skipif(not SHARED.is_dir(), reason="OpenSolver's test workbook is not in ../shared.")
def test_opensolvers_workbook():
    workbook = read_workbook((SHARED / "opensolver-tester.xlsm").read_bytes(), DEFAULT_LIMITS)
    titles = [sheet.title for sheet in workbook.sheets]
    for title, outcome in list(csv.reader((SHARED / "outcomes.csv").read_text().splitlines()))[1:]:
        draft = Draft(Numerals(), DEFAULT_LIMITS)
        if outcome in ("broken", "not linear"):
            with pytest.raises(InputError) as raised:
                read_saved_model(workbook, titles.index(title), draft)
            assert ("not linear" in str(raised.value)) == (outcome == "not linear"), title
        else:
            read_saved_model(workbook, titles.index(title), draft)
            assert optimum(draft.build()) == pytest.approx(float(outcome), rel=1e-6, abs=1e-9), title
