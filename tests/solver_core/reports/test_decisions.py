"""What every view says of a decision: its verdict, its comparison, its drivers and its ladder."""

import csv
import io
import json
import re
from copy import deepcopy
from functools import cache

import openpyxl
import pytest
from pytest import approx

import fuzzyplex
from fuzzyplex.examples import FOLDER
from solver_core.formats import read_plan
from solver_core.reports import (
    amount,
    briefing_on,
    origin_of_job,
    other_plan_xlsx,
    other_plans,
    render_decision,
    report_page,
    result_csv,
    result_xlsx,
    verdict_on,
)
from solver_core.reports.indexed_names import crosstabs
from tests.product.commands import run

# Ordering q at a cost of 1 to sell at 4, for a demand that is even from 0 to 100, earns 3 q - q² / 50 on average.
STALL = "Max\n profit: 4 sell - order\nst\n have: sell - order <= 0\n demand: sell <= (0, 0, 100, 100)\nEnd"
MONTHS = ("jan", "feb", "mar")
STOCK = "Max\n profit: {}\nst\n{}\nEnd".format(
    " ".join(f"+ 4 sell_{p}_{m} - make_{p}_{m} - 0.2 stock_{p}_{m}" for p in "ab" for m in MONTHS),
    "\n".join(
        f" demand_{p}_{m}: sell_{p}_{m} <= (20, 50, 90)\n"
        f" balance_{p}_{m}: make_{p}_{m} {f'+ stock_{p}_{MONTHS[at - 1]}' * bool(at)}"
        f" - sell_{p}_{m} - stock_{p}_{m} = 0"
        for p in "ab"
        for at, m in enumerate(MONTHS)
    ),
)


def decided(text, **options):
    return fuzzyplex.solve(text.encode(), decide=True, **options).to_dict()


@cache
def stall():
    return decided(STALL, adjustable=["sell"], against={"order": 30})


@cache
def stock(periods=None):
    options = {"periods": list(periods)} if periods else {}
    return decided(STOCK, adjustable=["sell_*", "stock_*"], ladder=False, futures=200, **options)


def book_of(result):
    return openpyxl.load_workbook(io.BytesIO(result_xlsx(result)))


def texts_of(result):
    cells = [cell for sheet in book_of(result) for line in sheet.values for cell in line if isinstance(cell, str)]
    return [" ".join(each.split()) for each in (render_decision(result), report_page(result), " ".join(cells))]


def test_every_view_leads_with_the_same_earnings_and_compares_by_the_mean():
    verdict = verdict_on(stall())
    mean, gain = (float(re.search(r"is ([\d.]+)", each)[1]) for each in (verdict.headline, verdict.reasons[0]))
    assert (verdict.tone, mean, gain) == ("good", approx(112.5, rel=0.05), approx(112.5 - 72, rel=0.1))
    assert "better on average" in verdict.reasons[0] and "worse in a bad future" in verdict.reasons[0]
    assert all(verdict.words in text or verdict.headline in text for text in texts_of(stall()))
    assert list(book_of(stall())["Comparison"].values)[3][:2] == ("profit on average", approx(mean, abs=0.06))


@pytest.mark.parametrize(
    ("result", "tone", "words"),
    [
        (stock, "doubtful", "assume foresight"),
        (lambda: decided("Max\n p: (-9, -1, 4) x\nst\n x = 1\nEnd"), "bad", "A loss is likelier than not"),
        (lambda: decided("Max\n p: (-30, 3, 4, 5) x\nst\n x = 1\nEnd", futures=500), "bad", "loss"),
        (lambda: decided("Min\n cost: (-9, -1, 4) x\nst\n x = 1\nEnd"), "good", "always holds"),
        (lambda: decided(STALL, adjustable=["sell"], measure="ranked", against={"order": 75}), "bad", "the better one"),
        (
            lambda: fuzzyplex.solve(STALL.encode(), "evaluate", adjustable=["sell"], plan={"order": 1}).to_dict(),
            "doubtful",
            "judged as given",
        ),
    ],
    ids=["foresight", "likely loss", "loss on average", "negative cost", "beaten", "only judged"],
)
def test_a_plan_that_holds_is_green_only_if_it_is_good(result, tone, words):
    verdict = verdict_on(found := result())
    assert (found["stress"]["holds"], verdict.tone, words in verdict.words) == (1, tone, True)


def test_no_rung_is_green_where_the_figures_assume_foresight():
    result = deepcopy(stall())
    assert "good" in {each.verdict.tone for each in other_plans(result).values()}
    result["warnings"].append({"code": "sees_the_future", "message": ""})
    assert "good" not in {each.verdict.tone for each in other_plans(result).values()}


def test_a_ladder_shows_what_it_is_ranked_by_and_one_of_a_single_plan_is_left_out():
    ladder = briefing_on(stall())["ladder"]
    assert ladder["columns"] == ["profit on average", "profit in a bad future"]
    assert [step["label"] for step in ladder["steps"] if step["is_chosen"]] == ["the average"]
    assert "The average against a bad future" in report_page(stall())
    same = decided("Max\n p: (1, 2, 3) x\nst\n x <= 1\nEnd")
    assert len(same["ladder"]) > 1 and briefing_on(same)["ladder"] is None
    assert not any("no care" in text.lower() for text in texts_of(same))


def test_cheap_caution_is_pointed_out():
    bets = "Max\n p: (0, 1.005, 2.01) risky + safe\nst\n risky + safe = 1\nEnd"
    assert "Caution is cheap" in render_decision(decided(bets, futures=50_000))
    assert "Caution is cheap" not in render_decision(decided(bets.replace("1.005, 2.01", "2, 4")))


def test_the_estimates_that_matter_are_listed_as_they_were_written():
    result = decided("Max\n p: 5 y - (1, 2, 4.1) x\nst\n x = 1\n cap: y - (10, 20, 40) <= 0\nEnd")
    drivers = [*result["stress"]["drivers"], *result["stress"]["failure_drivers"]]
    assert [each["estimate"] for each in drivers] == [[1, 2, 2, 4.1], [10, 20, 20, 40]]
    assert "1 / 2 / 4.1" in render_decision(result) and "10 / 20 / 40" in report_page(result)


def test_the_summary_gives_no_range_that_the_futures_contradict():
    def summary(result):
        return dict(zip(*list(book_of(result)["Summary"].values)[-2:], strict=True))

    assert "low" not in summary(stall()) and summary(stall())["in a bad future"] < 0
    fixed = summary(decided("Max\n p: (1, 2, 6) x\nst\n x <= 1\nEnd"))
    assert fixed["low"] < fixed["in a bad future"] < fixed["value"] < fixed["on average"] < fixed["high"]
    lines = {line["kind"]: line for line in csv.DictReader(io.StringIO("".join(result_csv(stall()))))}
    assert float(lines["comparison"]["value"]) == stall()["comparison"]["mean"]


def test_a_workbook_has_products_by_months_and_is_still_read_as_a_plan():
    lines = [line[:4] for line in book_of(stock())["Plan tables"].values]
    at = lines.index(("make", *MONTHS))
    assert lines[at + 1] == ("a", *(stock()["plan"][f"make_a_{month}"] for month in MONTHS))
    assert read_plan(result_xlsx(stock())).values == stock()["plan"]


def test_a_policy_gives_only_the_first_period_as_decided():
    result = stock(MONTHS)
    decided_when = {line[0]: line[2] for line in book_of(result)["Plan"].values}
    assert [decided_when[name] for name in ("make_a_jan", "make_a_feb", "sell_a_jan")] == ["now", "after jan", "later"]
    text = render_decision(result)
    assert "The plan fixes now: make_a_jan" in text and "make_a_feb" not in text and "decided later, on average" in text
    assert "Decided later" in report_page(result)


def test_a_table_of_weeks_is_cut_to_fit_the_paper():
    tables, rest = crosstabs({f"make_{item}_{week}": week for item in "ab" for week in range(1, 31)})
    assert ([len(each.header) - 1 for each in tables], tables[2].rows[1], rest) == (
        [13, 13, 4],
        ("b", [27, 28, 29, 30]),
        {},
    )


def test_a_front_goes_to_the_workbook_and_to_a_frame():
    result = fuzzyplex.solve(FOLDER / "two-goals.lp", "pareto")
    front, frame = result.details["front"], result.to_frame("front")
    assert frame["profit"].tolist() == [point["values"][0] for point in front]
    (chairs,) = [line for line in book_of(result.to_dict())["Front"].values if line[1] == "chairs"]
    assert list(chairs[2 : 2 + len(front)]) == frame["chairs"].tolist() == [each["plan"]["chairs"] for each in front]
    other = other_plans(result.to_dict())["front-0"]
    assert read_plan(other_plan_xlsx(result.to_dict(), other)).values == front[0]["plan"]


def test_no_figure_for_a_planner_has_an_exponent():
    assert [amount(each) for each in (28856500.4, 999.97, 0.00001234, -0.0)] == [
        "28,856,500",
        "1,000",
        "0.00001234",
        "0",
    ]
    result = decided(STALL.replace("100", "1e11"), adjustable=["sell"], measure="ranked", futures=300)
    assert not re.search(r"\de\+\d", " ".join(texts_of(result)).split("Appendix")[0] + texts_of(result)[2])
    large = [cell for sheet in book_of(result) for row in sheet for cell in row if isinstance(cell.value, int | float)]
    assert {cell.number_format for cell in large if abs(cell.value) > 1e6} == {"#,##0"}


def test_a_report_and_a_workbook_name_their_model_estimates_and_time(tmp_path):
    (tmp_path / "stall.lp").write_text(STALL)
    (tmp_path / "may.csv").write_text("row,low,likely,high\ndemand,10,20,30\n")
    page, book = tmp_path / "r.html", tmp_path / "r.xlsx"
    run("solve", tmp_path / "stall.lp", "--data", tmp_path / "may.csv", "--report", page, "--output", book)
    summary = " ".join(str(line[0]) for line in openpyxl.load_workbook(book)["Summary"].values)
    for text in (re.sub("</?b>", "", page.read_text()), summary):
        assert re.search(r"Model: stall.lp, saved 20.*Estimates: may.csv, saved 20.*Solved: 20", text)
    job = {"id": "job_1", "model": "stall", "version": 3, "finished_at": "2026-01-02T03:04:05.000Z"}
    text = report_page(stall(), origin=origin_of_job(job))
    assert "stall, version 3" in text and "2026-01-02 03:04 UTC" in text


def test_a_result_of_an_earlier_release_is_shown_by_the_figures_that_it_has():
    new = {"gain", "comparison", "best_possible", "policy", "overall_mean", "overall_means", "cvar", "cvars"}
    new |= {"below_zero", "tail", "drivers", "failure_drivers", "risk_aversion", "measure"}
    result = decided("Max\n p: (1, 2, 6) x\nst\n x <= (1, 2, 3)\nEnd")
    old = json.loads(json.dumps(result), object_hook=lambda each: {k: v for k, v in each.items() if k not in new})
    spread = old["stress"]["objectives"][0]
    words = f"Where this plan holds, p is {amount(spread['mean'])} on average and {amount(spread['p5'])} in a bad"
    assert all(words in text for text in texts_of(old))
    assert briefing_on(old)["ladder"]["columns"] == ["p on paper"] and "".join(result_csv(old))


def test_with_two_goals_both_are_compared_with_todays_plan():
    model = "Max\n profit: (3, 4, 5) x\nMin\n waste: (1, 2, 3) x\nst\n x <= 10\nEnd"
    verdict = verdict_on(decided(model, against={"x": 10}, ladder=False))
    assert re.search("profit is 20 worse on average.*; waste is [\\d.]+ better on average", verdict.reasons[0])
    assert verdict.tone == "good"
