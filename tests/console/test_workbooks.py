"""From a Solver workbook to the same workbook with a plan in it, in a real browser against the real service."""

import io

import openpyxl
import pytest
from playwright.sync_api import expect

import fuzzyplex
from tests.console.browser import downloaded, drawn, drop, go_to, line, press, result_on
from tests.solver_core.formats.solver import planners
from tests.solver_core.formats.solver.books import book, save_model, workshop

FILLED = "Download my workbook, filled in"


def bakery():
    """Cakes cost 4 and sell for 10. What is left keeps for a month, at a cost of 1."""
    cells = {
        "A1": [
            [None, "Jan", "Feb"],
            ["Cakes make", 100, 100],
            ["Cakes sell", 100, 100],
            ["Demand", 100, 100],
            ["Left", "=B2-B3", "=B5+C2-C3"],
            [],
            ["Price", 10],
            ["Cost", 4],
            ["Profit", "=B7*SUM(B3:C3)-B8*SUM(B2:C2)-B5"],
        ]
    }
    return book({"Plan": cells}, "B2:C3", "max B9", ["B3:C3 <= B4:C4", "B5:C5 >= 0"])


def second_model(workbook):
    workbook.add_worksheet("Other").write_row("A1", [1, "=2*A1"])
    save_model(workbook, "Other", "A1", "max B1", ["A1 <= 4"])


def cells_of(file):
    return openpyxl.load_workbook(io.BytesIO(file))["Plan"]


def test_from_a_solver_workbook_over_periods_to_the_filled_workbook(page, account):
    drop(page, "bakery.xlsx", bakery())
    expect(line(page, "Maximise Plan!B9 profit")).to_be_visible()
    page.get_by_label("demand_jan, low").click()
    for key in ("60", "ArrowRight", "ArrowRight", "140", "Enter", "140", "ArrowLeft", "ArrowLeft", "60"):
        page.keyboard.type(key) if key.isdecimal() else page.keyboard.press(key)
    expect(drawn(page, "demand_feb runs from 60 to 140")).to_be_visible()
    expect(page.locator(".proposal")).to_contain_text("sell can wait, and the periods are jan, feb")
    page.get_by_label("When sell is decided").select_option("can wait")
    page.keyboard.press("Control+Enter")
    expect(page.locator(".verdict.doubtful")).to_contain_text("assume foresight")
    go_to(page, "Results")
    expect(page.get_by_role("row", name="bakery").locator(".badge.doubtful")).to_have_text("holds in 100\xa0%")
    go_to(page, "bakery")

    press(page, "Name the periods")
    press(page, "Use this proposal")
    page.get_by_label("Compare it with the plan that we use today").check()
    press(page, "Take the workbook's plan")
    expect(page.get_by_label("Today's cakes_make_jan")).to_have_value("100")
    press(page, "Find the plan")
    expect(page.locator(".verdict.good")).to_contain_text("Beside today's plan", timeout=180_000)
    result = result_on(page, account)
    # A cake too few loses 6, and one too many 1, so January makes the 6/7 quantile of its demand.
    assert result["policy"]["now"] == {"cakes_make_jan": pytest.approx(140 - (3200 / 7) ** 0.5, abs=3)}
    expect(page.locator(".tile h3")).to_contain_text(["profit", "Beside today's plan", "Holds in"])
    expect(drawn(page, "How profit turns out under each plan")).to_contain_text("Today's plan")
    expect(drawn(page, "What moves profit")).to_contain_text("demand_jan")
    expect(page.get_by_role("heading", name="What to do now")).to_be_visible()
    filled = cells_of(downloaded(page, FILLED))
    assert filled["B2"].value == pytest.approx(result["policy"]["now"]["cakes_make_jan"])
    assert filled["C5"].value == "=B5+C2-C3"


def test_a_mean_and_a_deviation_give_the_triangle_that_a_file_would(page, account):
    drop(page, "workshop.xlsx", workshop())
    page.get_by_label("How wood_available is given").select_option("mean, deviation")
    page.get_by_label("wood_available, deviation").fill("50")
    expect(page.get_by_text("These reach across zero")).to_be_visible()
    page.get_by_label("wood_available, deviation").fill("10")
    expect(drawn(page, "wood_available runs from 75.51 to 124.5")).to_be_visible()
    page.reload()
    expect(page.get_by_label("wood_available, deviation")).to_have_value("10")
    press(page, "Find the plan")
    given = [{"parameter": "wood_available", "mean": 100, "sd": 10}]
    result = result_on(page, account)
    assert result["plan"] == pytest.approx(fuzzyplex.decide(fuzzyplex.load(io.BytesIO(workshop()), data=given)).plan)

    page.locator(".choice", has_text="The plan for 80").click()
    rung = next(each for each in result["ladder"] if each["reliability"] == 0.8)
    assert cells_of(downloaded(page, FILLED))["C1"].value == pytest.approx(rung["plan"]["tables"])
    press(page, "Get its risks and report")
    expect(page.get_by_role("heading", name="What fails")).to_be_visible()
    assert cells_of(downloaded(page, FILLED))["C1"].value == pytest.approx(rung["plan"]["tables"])


def test_columns_of_past_values_are_cases(page, account):
    drop(page, "workshop.xlsx", workshop())
    for name, column in [("wood", "Wood\n80\n100\n120\n"), ("labour", "90 60")]:
        page.get_by_label(f"How {name}_available is given").select_option("past values")
        page.get_by_label(f"{name}_available, past values").fill(column)
    expect(drawn(page, "wood_available runs from 80 to 120, from 3 past values")).to_be_visible()
    press(page, "Find the plan")
    expect(page.get_by_role("alert")).to_contain_text("give the same cases")
    page.get_by_label("labour_available, past values").fill("90 60 75")
    press(page, "Find the plan")
    # All three cases must hold: 2 chairs + 4 tables = 80, and 3 chairs + 2 tables = 60.
    result = result_on(page, account)
    assert result["plan"] == pytest.approx({"chairs": 10, "tables": 15})
    assert "ignored_input" not in {each["code"] for each in result["warnings"]}
    press(page, "Change and run again")
    expect(page.get_by_label("labour_available, past values")).to_have_value("90 60 75")
    page.get_by_text("Decisions that are already made").click()
    page.get_by_label("Decided chairs").fill("20")
    press(page, "Find the plan")
    assert result_on(page, account)["plan"] == pytest.approx({"chairs": 20, "tables": 0})


def test_a_sheet_is_chosen_and_a_stored_workbook_stays_one(page, account):
    drop(page, "two.xlsx", workshop(change=second_model))
    page.get_by_role("combobox", name="Sheet").select_option("Plan")
    press(page, "Open")
    page.get_by_text("Give many numbers a range").click()
    page.get_by_label("Inputs, ± %").fill("10")
    page.get_by_label("Only names with").fill("available")
    press(page, "Widen")
    expect(page.get_by_text("2 uncertain")).to_be_visible()
    press(page, "Store…")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_have_text("Stored as version 1.")
    go_to(page, "Models")
    press(page, "Open")
    expect(page.get_by_label("wood_available, low")).to_have_value("90")
    expect(page.get_by_text("What was understood of the sheet “Plan”")).to_be_visible()
    page.get_by_label("What would stretching").check()
    press(page, "Find the plan")
    # Wood's dual is 10.625, and a fifth of it is 20.
    expect(page.locator(".bars").get_by_role("row", name="+ 20")).to_contain_text("+212.")


def test_sheets_of_estimates_and_past_cases_add_to_what_was_typed(page, account):
    drop(page, "workshop.xlsx", workshop())
    page.get_by_label("profit_chairs, low").fill("35")
    sheet = openpyxl.load_workbook(io.BytesIO(downloaded(page, "Download as a sheet"))).active
    assert ("profit_chairs", 35, 40) in [cells[:3] for cells in sheet.values]
    drop(page, "more.csv", b"parameter,low,likely,high\nPlan!C2,50,55,70")
    expect(page.get_by_label("profit_tables, high")).to_have_value("70")
    weeks = {"name": "weeks.csv", "mimeType": "text/csv", "buffer": b"week;wood_available\nw1;80\nw2;100"}
    page.get_by_label("Add a sheet of past cases").set_input_files(weeks)
    expect(page.get_by_label("wood_available, past values")).to_have_value("80 100")
    expect(page.get_by_label("profit_chairs, low")).to_have_value("35")
    press(page, "Find the plan")
    assert result_on(page, account)["plan"] == pytest.approx({"chairs": 25, "tables": 7.5})


def test_a_cell_that_can_take_no_estimate_says_why(page):
    drop(page, "sales.xlsx", planners.sales().workbook)
    page.get_by_text("1 input cell can take no estimate").click()
    expect(page.get_by_role("row", name="Market")).to_contain_text("goes through INDEX")
    assert page.get_by_label("market, low").count() == 0


def test_the_other_solver_model_of_a_file_can_be_opened(page):
    drop(page, "two.xlsx", workshop(change=second_model))
    press(page, "Open")
    press(page, "Solver models in this file…")
    press(page, "Open")
    expect(page.get_by_text("What was understood of the sheet “Other”")).to_be_visible()
