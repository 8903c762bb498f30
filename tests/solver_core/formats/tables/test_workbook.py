"""What only an xlsx file has: formulas, formats, merged cells, several sheets, and a zip's sizes."""

import datetime
import io
import re
import zipfile

import pytest
import xlsxwriter

from solver_core.formats import read_problem
from solver_core.model.errors import InputError
from solver_core.model.limits import Limits
from tests.solver_core.formats.reading import fault_in, read, warnings_of
from tests.solver_core.formats.tables.sheets import GRID_LINES, HEADER, MODEL, workbook


def with_cell(address, value, shown_as="General"):
    def change(book):
        book["Plan"][address] = value
        book["Plan"][address].number_format = shown_as

    return workbook(change, Plan=GRID_LINES)


def by_xlsxwriter(change):
    with xlsxwriter.Workbook(saved := io.BytesIO()) as book:
        sheet = book.add_worksheet("Plan")
        for row, line in enumerate(GRID_LINES):
            sheet.write_row(row, 0, line)
        change(book, sheet)
    return saved.getvalue()


def repacked(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved := io.BytesIO(), "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return saved.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        with_cell("E3", 100, '#,##0.00 "days";[Red]-#,##0.00\\ \\h'),
        with_cell("E3", " 100 "),
        with_cell("H9", "=1/0"),
        with_cell("E3", "=E4+10"),
        by_xlsxwriter(lambda _, sheet: sheet.write_formula("E3", "=50*2")),
        by_xlsxwriter(lambda _, sheet: sheet.write_formula("E3", "=50*2", None, 100)),
        by_xlsxwriter(lambda book, sheet: sheet.write_rich_string("A3", "wo", book.add_format({"bold": 1}), "od")),
        repacked(workbook(Plan=GRID_LINES), lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml)),
        repacked(
            workbook(Plan=[["row", *GRID_LINES[0][1:]], *GRID_LINES[1:]]), lambda xml: re.sub(rb' r="\w+"', b"", xml)
        ),
    ],
)
def test_forms(saved):
    assert read(saved) == read(MODEL)


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (with_cell("C3", "=BESSELJ(2,2)"), "stores no value"),
        (by_xlsxwriter(lambda _, sheet: sheet.write_formula("C3", "=BESSELJ(2,2)")), "stores no value"),
        (with_cell("C3", "#REF!"), "#REF!"),
        (with_cell("C3", datetime.date(2026, 5, 1), "d-mmm"), "date"),
        (with_cell("C3", 4, "[h]:mm"), "time"),
        (with_cell("C3", True), "TRUE"),
    ],
    ids=["formula", "placeholder", "error", "date", "time", "truth"],
)
def test_refusals_name_the_sheet_and_the_cell(saved, cause):
    detail = fault_in(saved).detail
    assert detail.startswith("Sheet 'Plan', cell C3: ") and cause in detail


def test_a_column_of_sumproducts_is_no_variable():
    def add_totals(_, sheet):
        sheet.write("F1", "Hours taken")
        for row in (2, 3, 4):
            sheet.write_formula(f"F{row}", f"=SUMPRODUCT(B9:C9,B{row}:C{row})", None, 7)

    def filled_down(xml):
        xml = re.sub(rb"<f>[^<]*B[34]:C[34]\)</f>", b'<f t="shared" si="0"/>', xml)
        return xml.replace(b"<f>", b'<f t="shared" ref="F2:F4" si="0">')

    for saved in (by_xlsxwriter(add_totals), repacked(by_xlsxwriter(add_totals), filled_down)):
        assert "F1" in fault_in(saved).detail


def test_estimates_on_another_sheet_with_a_merged_name():
    estimates = [HEADER, ["wood", "chairs", 1, 2, 3], [None, "tables", None, 5]]
    saved = workbook(lambda book: book["Numbers"].merge_cells("A2:A3"), Numbers=estimates, Plan=GRID_LINES)
    assert read(saved)["constraints"][0]["terms"] == {"chairs": [1, 2, 3], "tables": 5}


def test_a_sheet_that_is_passed_over_is_named_if_it_may_hold_a_table():
    def hide(book):
        book["Old"].sheet_state = "hidden"

    hidden = workbook(hide, Plan=GRID_LINES, Old=GRID_LINES)
    misspelt = workbook(Plan=GRID_LINES, Numbers=[["row", "variable", "liekly"], ["wood", None, 5]])
    assert warnings_of(hidden) == warnings_of(misspelt) == ["ignored_input"]
    assert "second grid" in fault_in(workbook(Plan=GRID_LINES, Old=GRID_LINES)).detail


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml + b" " * 200_000, "unpacked"),
        (lambda xml: xml.replace(b"</row>", b"<c><v>1</v></c>" * 300 + b"</row>"), "more cells"),
        (lambda xml: xml.replace(b"</sheetData>", b'</sheetData><mergeCell ref="B3:XFD1048576"/>'), "more cells"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "document type"),
        (lambda xml: xml[:-20], "damaged"),
    ],
)
def test_limits_and_damage(change, cause):
    with pytest.raises(InputError, match=cause):
        read_problem(repacked(workbook(Plan=GRID_LINES), change), None, Limits(table_cells=1000, workbook_bytes=10**5))


def test_a_far_cell_costs_nothing():
    assert read(with_cell("XFD1048576", "the end")) == read(MODEL)


def test_other_kinds_of_file_are_named():
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "<a/>")
    assert "no xlsx workbook" in fault_in(saved.getvalue()).detail
    assert ".xls" in fault_in(b"\xd0\xcf\x11\xe0" + bytes(99)).detail
