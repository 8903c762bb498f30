"""A plan in a copy of the user's workbook."""

import io
import re
import zipfile

import openpyxl
import pytest
from click.testing import CliRunner

import fuzzyplex
from fuzzyplex.cli import main
from solver_core.formats import fill_workbook, read_problem
from solver_core.model.errors import InputError
from tests.solver_core.formats.solver.books import book, repacked, save_model, workshop

PLAN = {"chairs": 20, "tables": 15}


def values(saved, title="Plan"):
    sheet = openpyxl.load_workbook(io.BytesIO(saved), data_only=True)[title]
    return {cell.coordinate: cell.value for line in sheet.iter_rows() for cell in line}


def parts(saved):
    with zipfile.ZipFile(io.BytesIO(saved)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_only_values_change():
    def add_macros(workbook):
        workbook.add_vba_project(io.BytesIO(b"not run"), is_stream=True)
        workbook.worksheets()[0].write("B1", 3, workbook.add_format({"bold": True}))

    saved = workshop(inputs={"A1": "kept"}, change=add_macros)
    before, after = parts(saved), parts(fill_workbook(saved, PLAN))
    assert list(before) == list(after) and "xl/vbaProject.bin" in after
    assert [name for name in before if before[name] != after[name]] == ["xl/worksheets/sheet1.xml"]
    old, new = (
        re.sub(rb'<v>[^<]*</v>| spans="[^"]*"', b"", each["xl/worksheets/sheet1.xml"]) for each in (before, after)
    )
    assert old == new and read_problem(saved).workbook.ending == "xlsm"


def test_formulas_get_their_new_values_or_none():
    reports = {
        "H1": [["=B1*C1"], ['=IF(D4<F4,"spare","<tight>")'], ["=1/(B1-20)"], ["=STDEV(B1:C1)"], ["=H4+1"], ["=B1>1"]]
    }
    filled = values(fill_workbook(workshop(reports), PLAN))
    assert [filled[f"H{row}"] for row in range(1, 7)] == [300, "<tight>", "#DIV/0!", None, None, True]
    assert (filled["B1"], filled["D2"]) == (20, 1625)


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub("<calcPr[^>]*>", "", xml),
        lambda xml: xml.replace('fullCalcOnLoad="1"', "calcMode='manual'"),
        lambda xml: re.sub(r'<c r="[BC]1"><v>\d</v></c>', "", xml),
        lambda xml: re.sub('<row r="1".*?</row>', "", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=") if "<sheetData" in xml else xml,
    ],
    ids=["no settings", "manual", "empty cells", "an empty row", "prefixes"],
)
def test_as_other_programs_save_it(change):
    filled = fill_workbook(repacked(workshop(), change), PLAN)
    assert [values(filled)[cell] for cell in ("B1", "C1", "D2")] == [20, 15, 1625]
    assert b'fullCalcOnLoad="1"' in parts(filled)["xl/workbook.xml"]


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (workshop({"B3": "stools"}), "no value for this decision, 'stools'"),
        (workshop({"B1": "=1+2"}), "holds a formula"),
        (book({"Plan": {"A1": 1}}), "no saved Solver model"),
        (b"max x", "no saved Solver model"),
    ],
)
def test_refusals(saved, cause):
    with pytest.raises(InputError, match=cause):
        fill_workbook(saved, PLAN)


def test_a_result_knows_its_sheet(tmp_path):
    saved = workshop(
        inputs={"A1": [["x", 0, "=2*B1"]]},
        change=lambda workbook: save_model(workbook, "Inputs", "B1", "max C1", ["B1 <= 4"]),
    )
    (path := tmp_path / "own.xlsx").write_bytes(saved)
    result = fuzzyplex.solve(path, sheet="Inputs")
    result.fill(path, tmp_path / "copy.xlsx")
    assert values((tmp_path / "copy.xlsx").read_bytes(), "Inputs")["C1"] == 8
    with pytest.raises(InputError, match="would replace"):
        result.fill(path, path)


def test_from_a_workbook_to_a_decision_in_it(tmp_path, monkeypatch):
    def run(*words):
        return CliRunner().invoke(main, words)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.xlsx").write_bytes(workshop({"F4": "=Inputs!B1"}, inputs={"A1": ["Wood in stock", 100]}))
    listing = run("convert", "own.xlsx", "--estimates").stdout
    (tmp_path / "inputs.csv").write_text(listing.replace("wood_in_stock,,100,", "wood_in_stock,60,100,110"))
    decided = run("decide", "own.xlsx", "--data", "inputs.csv", "--no-ladder", "--fill", "copy.xlsx")
    assert decided.exit_code == 0 and "decide Plan!B1:C1 (chairs, tables)" in decided.stdout
    # One future in twenty has less wood than 70.
    assert values((tmp_path / "copy.xlsx").read_bytes())["D4"] == pytest.approx(69, abs=2)
    assert "would be lost" in run("solve", "own.xlsx", "--fill", "own.xlsx").stderr
    waiting = run("decide", "own.xlsx", "--data", "inputs.csv", "--adjustable", "chairs", "--fill", "later.xlsx")
    assert ["may miss a limit there" in each.stderr for each in (decided, waiting)] == [False, True]
