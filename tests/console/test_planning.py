"""From a planner's data to a decision, in a real browser against the real service."""

import io
import json

import openpyxl
import pytest
from playwright.sync_api import expect

import fuzzyplex
from benchmarks.models import supply_chain
from solver_core.formats import read_plan
from tests.console.browser import downloaded, drawn, drop, go_to, line, press, result_on, type_model
from tests.product.commands import ROOT
from tests.solver_core.models import model

WORKED = ROOT / "examples" / "worked"
FARM = [
    ["Spring sowing"],
    [],
    [None, "sow_wheat_north", "sow_wheat_south", "sow_oats_north", "sow_oats_south", "sense", "low", "likely", "high"],
    ["margin", "500; 620; 700", 560, 400, "480 ± 10%", "max"],
    ["north", 1, None, 1, None, "<=", None, 60],
    ["south", None, 1, None, 1, "<=", None, 40],
    ["water", 3, 4, 1, 1, "<=", 180, 260, 280],
]
BAKERY = "max\n profit: 2 loaves\nst\n customers: loaves <= (60, 100, 120)\nend"


def workbook(lines):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for cells in lines:
        book.active.append(cells)
    book.save(file)
    return file.getvalue()


def test_from_a_dropped_workbook_to_a_chosen_rung_and_its_plan(page, account):
    drop(page, "farm.xlsx", farm := workbook(FARM))
    expect(line(page, "north sow_wheat_north + sow_oats_north ≤ 60")).to_be_visible()
    press(page, "Find the plan")
    expect(page.locator(".verdict.good")).to_contain_text("holds in 9")
    for plot in ("margin on average against holds in", "% of futures against margin"):
        expect(drawn(page, plot)).to_be_visible()
    expect(page.locator(".tile", has_text="Fails first")).to_contain_text("water")
    expect(line(page, "sow north south")).to_be_visible()
    # Water's 5th percentile is 200, and its 20th 220. Oats take 100, and each hectare of northern wheat 2 more.
    assert result_on(page, account)["plan"]["sow_wheat_north"] == pytest.approx(50, abs=0.2)
    assert read_plan(downloaded(page, "Download this plan")).values == pytest.approx(
        fuzzyplex.solve(io.BytesIO(farm), reliability=0.95).plan
    )

    page.locator(".choice", has_text="The plan for 80").click()
    expect(page.locator(".verdict.doubtful")).to_contain_text("The plan for 80 % is chosen")
    expect(page.get_by_role("heading", name="What fails")).to_be_hidden()
    chosen = read_plan(downloaded(page, "Download this plan")).values
    assert chosen["sow_wheat_north"] == pytest.approx(60, abs=0.2)
    assert chosen == next(rung["plan"] for rung in result_on(page, account)["ladder"] if rung["reliability"] == 0.8)
    expect(page.get_by_role("button", name="Report", exact=True)).to_be_hidden()
    press(page, "Get its risks and report")
    expect(page.get_by_role("heading", name="What fails")).to_be_visible()
    assert result_on(page, account)["plan"] == pytest.approx(chosen)
    assert result_on(page, account)["stress"]["holds"] == pytest.approx(0.8, abs=0.015)


def test_a_number_is_changed_and_the_runs_are_compared(page, account):
    type_model(page, BAKERY)
    low = page.get_by_label("customers: limit, low")
    for typed, fault in [
        ("110", "must rise in that order"),
        ("1,000", "can be read in two ways"),
        ("x", "not a plain"),
    ]:
        low.fill(typed)
        press(page, "Find the plan")
        expect(page.get_by_role("alert")).to_contain_text(fault)
    low.fill("59,5")
    page.reload()
    expect(low).to_have_value("59,5")
    expect(drawn(page, "runs from 59.5 to 120")).to_be_visible()
    press(page, "Undo all changes")
    press(page, "Find the plan")
    assert result_on(page, account)["plan"]["loaves"] == pytest.approx(60 + 120**0.5, abs=0.1)

    press(page, "Change and run again")
    low.fill("80")
    press(page, "Find the plan")
    assert result_on(page, account)["plan"]["loaves"] == pytest.approx(80 + 40**0.5, abs=0.1)
    go_to(page, "Compare with the run before")
    expect(line(page, "customers: limit (60; 100; 120) (80; 100; 120)")).to_be_visible()
    expect(page.get_by_role("row", name="loaves")).to_contain_text("+15.")
    press(page, "Test plan A under B's numbers")
    assert result_on(page, account)["stress"]["holds"] == 1


def test_a_sheet_of_estimates_is_fetched_filled_in_and_dropped(page, account):
    drop(page, "estimates.csv", (WORKED / "furniture-estimates.csv").read_bytes())
    expect(page.get_by_role("alert")).to_contain_text("Open the model first")
    page.get_by_label("Choose a file").set_input_files(WORKED / "furniture.csv")
    sheet = openpyxl.load_workbook(io.BytesIO(downloaded(page, "Download as a sheet"))).active
    lines = [list(cells) for cells in sheet.values]
    timber = lines.index(["timber", None, None, 2400, None])
    lines[timber] = ["timber", None, 2500, 2400, 2450]
    drop(page, "filled.xlsx", workbook(lines))
    expect(page.get_by_role("alert")).to_contain_text(f"C{timber + 1}")
    lines[timber][2] = 2200
    drop(page, "filled.xlsx", workbook(lines))
    expect(page.get_by_text("21 numbers, 1 uncertain, 1 changed")).to_be_visible()
    page.get_by_text("Give many numbers a range").click()
    page.get_by_label("Objectives, ± %").fill("10")
    press(page, "Widen")
    expect(page.get_by_label("profit: chairs, low")).to_have_value("37.8")

    page.get_by_label("How good is the plan").check()
    plan = {
        "name": "today.csv",
        "mimeType": "text/csv",
        "buffer": b"variable;value\nchairs;285\ntables;69\nshelves;131",
    }
    page.get_by_label("Take a plan from a file").set_input_files(plan)
    expect(page.get_by_label("Today's tables")).to_have_value("69")
    press(page, "Judge the plan")
    # It uses 2,400 of timber, which is there one time in five.
    expect(page.locator(".verdict.bad")).to_be_visible()
    assert result_on(page, account)["stress"]["holds"] == pytest.approx(0.2, abs=0.02)
    press(page, "Find a plan that holds 95 times in 100")
    expect(page.locator(".verdict.good")).to_be_visible()


def test_what_stretching_a_limit_gains(page):
    type_model(page, BAKERY)
    page.get_by_label("What would stretching").check()
    page.get_by_label("Raise it by up to").fill("50")
    press(page, "Find the plan")
    chart = page.locator(".bars")
    expect(chart.get_by_role("row", name="customers + 10")).to_contain_text("+20")
    expect(chart.get_by_role("row", name="customers + 50")).to_contain_text("+100")


def test_scenarios_from_pasted_cells(page, account):
    type_model(page, BAKERY)
    page.get_by_label("What if the numbers").check()
    cells = "".join(f"\nweek {week}\tcustomers\t{100 + week}" for week in range(1, 31))
    page.get_by_label("Cells with scenarios").fill(f"scenario\trow\tlikely{cells}")
    press(page, "Read the cells")
    expect(line(page, "week 1 customers")).to_be_visible()
    press(page, "Solve the scenarios")
    expect(page.get_by_role("row", name="Highest week 30")).to_be_visible()
    page.locator(".choice", has_text="week 30").click()
    assert result_on(page, account)["plan"]["loaves"] == pytest.approx(90 + 120**0.5, abs=0.1)


def test_the_last_plan_is_tested_in_every_scenario(page, account):
    type_model(page, BAKERY)
    press(page, "Find the plan")
    press(page, "Change and run again")
    expect(page.get_by_text("Ask your question")).to_be_visible()
    drop(page, "cases.csv", b"scenario,row,likely\nslump,customers,40")
    page.get_by_label("Test one plan in every scenario").check()
    press(page, "Take the last run's plan")
    expect(page.get_by_label("Today's loaves")).not_to_have_value("")
    press(page, "Solve the scenarios")
    expect(page.locator(".bars").get_by_role("row", name="slump")).to_contain_text("holds in 0\xa0%")


def test_objectives_are_balanced_by_weight_or_by_choosing_on_the_front(page, account):
    page.get_by_label("Or another example").select_option("two-goals.lp")
    page.get_by_label("Weight of profit").fill("0.1")
    press(page, "Find the plan")
    profit, waste = (each["satisfaction"] for each in result_on(page, account)["objectives"])
    assert profit == pytest.approx(waste / 10)
    expect(page.get_by_text("It is a compromise")).to_be_visible()
    go_to(page, "Plan")
    page.get_by_label("What would stretching").check()
    press(page, "Find the plan")
    # With profit alone, wood is worth its dual of 10.625.
    expect(page.locator(".bars").get_by_role("row", name="wood + 8")).to_contain_text("+85")
    go_to(page, "Plan")
    page.get_by_label("How should the objectives").check()
    page.get_by_label("Show me the whole range").check()
    press(page, "Find the plan")
    point = result_on(page, account)["details"]["front"][0]
    page.get_by_role("button", name="Trade-off 1").press("Enter")
    expect(page.locator(".plan")).to_contain_text(f"chairs{point['plan']['chairs']:g}")


def test_a_fuzzy_equality_leads_to_choosing_what_can_wait(page):
    type_model(
        page, "min\n 5 lease + ship_a + 2 ship_b\nst\n ship_a + ship_b = (8, 9, 12)\n ship_a + ship_b <= lease\nend"
    )
    press(page, "Find the plan")
    expect(page.locator(".verdict.bad")).to_be_visible()
    press(page, "Choose what can wait")
    page.get_by_label("When ship is decided").select_option("can wait")
    press(page, "Find the plan")
    expect(page.locator(".verdict.good")).to_be_visible()
    expect(page.get_by_text("2 variables decided later")).to_be_visible()


def test_errors_are_shown_at_their_line(page):
    type_model(page, "Maximize\n z: (5, 8, 2, 5) x\nSubject To\n x <= 4\nEnd")
    expect(page.get_by_role("alert")).to_contain_text("Line 2, column 5")
    type_model(page, model([("max", {"x": 1})], [({"x": 1}, "<=", 1), ({"x": 1}, "<=", "many")]))
    expect(page.get_by_role("alert")).to_contain_text("/constraints/1/rhs")
    selected = "({value, selectionStart: a, selectionEnd: b} = document.activeElement, value.slice(a, b))"
    assert page.evaluate(selected) == '   "rhs": "many"'


def test_stored_models(page, account):
    type_model(page, BAKERY)
    press(page, "Store…")
    page.get_by_label("Store under the name").fill("bread & 50% more?")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_have_text("Stored as version 1.")
    page.get_by_label("customers: limit, high").fill("150")
    press(page, "Store")
    expect(page.get_by_role("status")).to_have_text("Stored as version 2.")
    go_to(page, "Models")
    go_to(page, "bread & 50% more?")
    expect(page.get_by_role("button", name="Open")).to_have_count(2)
    page.get_by_role("button", name="Open").last.click()
    expect(page.get_by_label("customers: limit, high")).to_have_value("120")
    go_to(page, "Models")
    expect(page.get_by_role("heading", name="Stored models")).to_be_visible()
    assert json.loads(downloaded(page, "Download"))["constraints"][0]["rhs"] == [60, 100, 150]
    press(page, "Delete")
    expect(page.get_by_text("No model is stored yet")).to_be_visible()


def test_a_large_model_keeps_the_page_small_and_the_button_near(page):
    file = {"name": "chain.json", "mimeType": "text/plain", "buffer": json.dumps(supply_chain(4000)).encode()}
    page.get_by_label("Choose a file").set_input_files(file)
    expect(page.get_by_text("Say how sure each number is")).to_be_visible()
    assert page.locator("main *").count() < 2000
    page.locator(".numbers tbody input").first.focus()
    for _ in range(25):
        page.keyboard.press("Enter")
    expect(page.locator(".numbers")).to_contain_text("26 to 50")
    expect(page.locator(".numbers tbody input").first).to_be_focused()
    for _ in range(25):
        page.keyboard.press("Tab")
        if page.locator(":focus").inner_text() == "Find the plan":
            return
    pytest.fail("The button is more than 25 Tabs from the table.")
