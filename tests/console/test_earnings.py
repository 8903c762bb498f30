"""What the console says that a plan earns, in a real browser against the real service."""

import json

import pytest
from playwright.sync_api import expect

from solver_core.reports import amount, briefing_on, percent
from solver_core.reports.decision_text import fixed_part
from tests.console.browser import drawn, go_to, press, result_on, type_model
from tests.product.commands import ROOT
from tests.service.samples import MIX

FUNDS = "max\n profit: (-6, 12, 30) shares + (2, 10, 18) land + 7 bonds\nst\n budget: shares + land + bonds = 100\nend"
PAPERS = "max\n profit: 10 sell - 2 order - {rent}\nst\n sell - order <= 0\n demand: sell <= (0, 100, 200)\nend"


def test_the_curve_leads_from_the_best_mean_to_a_safer_plan(page, account):
    type_model(page, FUNDS)
    press(page, "Find the plan")
    assert result_on(page, account)["plan"]["shares"] == 100
    curve = drawn(page, "profit on average against profit in a bad future")
    curve.locator(".choice", has_text="a bad future").click()
    expect(page.locator(".tile").first).to_contain_text("700")
    press(page, "Get its risks and report")
    expect(page.get_by_role("link", name="Compare with the run before")).to_be_visible()
    assert result_on(page, account)["plan"]["bonds"] == pytest.approx(100)
    go_to(page, "Compare with the run before")
    expect(page.get_by_role("row", name="profit on average")).to_contain_text("700")
    expect(drawn(page, "How profit turns out under each plan")).to_be_visible()


def test_one_plan_on_every_rung_is_no_ladder(page, account):
    type_model(page, "max\n profit: (1, 2, 3) x\nst\n x <= 4\nend")
    press(page, "Find the plan")
    assert len(result_on(page, account)["ladder"]) > 1
    expect(page.get_by_role("heading", name="What matters most")).to_be_visible()
    assert page.locator(".choice, .ladder").count() == 0


def test_runs_are_compared_by_what_they_earn_and_not_on_paper(page, account):
    asked = {"decide": "true", "ladder": "false", "adjustable": "sell"}
    first, second = (account.solve(PAPERS.format(rent=0), measure=each, **asked) for each in ("ranked", "mean"))
    on_paper = [job["result"]["objectives"][0]["value"] for job in (first, second)]
    assert on_paper[1] < on_paper[0]
    page.goto(f"/#/compare/{first['id']}/{second['id']}")
    # An order of 100 earns 633 on average, and the best one, of 137, earns 684.
    gain = page.get_by_role("row", name="profit on average").get_by_role("cell").last.inner_text()
    assert gain.startswith("+")
    assert float(gain) == pytest.approx(51, abs=4)
    assert page.get_by_role("row", name="profit on paper").count() == 0


def test_a_likely_loss_is_red_although_the_plan_holds(page, account):
    job = account.solve(PAPERS.format(rent=900), decide="true", adjustable="sell", ladder="false")
    go_to(page, "Results")
    expect(page.locator(".badge.bad")).to_have_text("holds in 100\xa0%")
    page.goto(f"/#/jobs/{job['id']}")
    expect(page.locator(".verdict.bad")).to_contain_text("A loss is likelier than not")
    assert page.locator(".good").count() == 0


def test_with_two_goals_the_rungs_say_what_ranks_them(page, account):
    two_goals = (ROOT / "examples" / "two-goals.lp").read_text()
    page.goto(f"/#/jobs/{account.solve(two_goals, decide='true', uncertain='rhs=0.2')['id']}")
    expect(page.get_by_text("the best balance of profit and waste")).to_be_visible()
    shares = [float(text.split()[0]) for text in page.locator(".ladder .badge").all_inner_texts()]
    assert len(shares) > 2
    assert shares == sorted(shares)


def test_results_of_the_last_release_still_show(page, account):
    """They lack the figures over all futures. Each stands in for the result of a real job."""
    released = (ROOT / "tests/solver_core/verifying/released/second.jsonl").read_text().splitlines()
    tested = [result for line in released if (result := json.loads(line)["result"])["stress"]]
    assert any(result["ladder"] for result in tested)
    job, shown = account.solve(MIX), {}
    page.route(f"**/v1/jobs/{job['id']}?*", lambda route: route.fulfill(json=job | shown))
    page.route("**/briefing?*", lambda route: route.fulfill(json=briefing_on(shown["result"])))
    for at, result in enumerate(tested):
        shown["result"] = result
        page.goto(f"/?{at}#/jobs/{job['id']}")
        expect(page.locator(".tile").first).to_contain_text(amount(result["stress"]["objectives"][0]["mean"]))


def test_its_figures_read_as_the_reports_do(visitor):
    visitor.goto("/")
    values = [0, 2.5e-7, 0.012345, -0.5, 99.996, 999.96, 1234.4, -28856512.3, 4.2e16]
    shares = [0, 0.00004, 0.05, 0.8125, 0.95, 0.99996, 1]
    plan = {"large": 1e6, "trace": 9e-8, "small": 2e-7}
    script = """async ([values, shares, plan]) => {
        const { amount, percent, withoutNoise } = await import("./console/amounts.js");
        return JSON.stringify([values.map(amount), shares.map(percent), Object.fromEntries(withoutNoise(plan))]);
    }"""
    shown = json.loads(visitor.evaluate(script, [values, shares, plan]).replace("\xa0", " "))
    assert shown == [list(map(amount, values)), list(map(percent, shares)), fixed_part({"plan": plan})]
