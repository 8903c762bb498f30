"""Results, batches and the report, in a real browser against the real service."""

import json

import pytest
from playwright.sync_api import expect

from benchmarks.models import supply_chain
from tests.console.browser import downloaded, drawn, go_to, line, press, result_on, solve_by, type_model
from tests.product.commands import run
from tests.service.samples import INFEASIBLE, MIX, endless
from tests.solver_core.models import model

MARKUP = '</script><img src=x onerror="alert(1)"><b>&amp;'
HOSTILE = model(
    [("max", {MARKUP: [1, 2, 3], "__proto__": 1}, {"name": f"z{MARKUP}"})],
    [({MARKUP: 1, "__proto__": 1}, "<=", [3, 4, 5], {"name": f"r{MARKUP}"})],
    name=MARKUP,
    options={"reliability": 0.9, "ladder": [0.5]},
)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def test_a_papers_example_is_solved_proved_and_stepped_through(page, tmp_path):
    page.get_by_label("Or another example").select_option("mahdavi-amiri-costs.lp")
    page.get_by_label("Solve by a method").check()
    page.get_by_text("More options").click()
    page.get_by_label("Exact").select_option("true")
    press(page, "Find the plan")
    expect(line(page, "x1 6/7")).to_be_visible()
    expect(drawn(page, "possibility against z")).to_be_visible()
    open_tab(page, "Proof")
    for name in ("Model", "Result"):
        (tmp_path / name).write_bytes(downloaded(page, f"{name} as JSON"))
    assert run("verify", tmp_path / "Model", tmp_path / "Result").returncode == 0
    page.get_by_role("tab", name="Proof").press("ArrowRight")
    for plot in ("z against step", "x2 against x1"):
        expect(drawn(page, plot)).to_be_visible()
    expect(page.locator(".tableau mark")).to_have_text("3")
    page.get_by_role("slider").press("ArrowRight")
    expect(page.get_by_text("x2 enters the basis and c1 leaves.")).to_be_visible()
    expect(page.locator(".tableau mark")).to_have_text("7/3")


@pytest.mark.parametrize(
    ("example", "method", "plot"),
    [
        ("overtime.lp", "verdegay", "profit against % of the tolerances"),
        ("product-mix.json", "value_range", "level against optimal profit"),
        ("mahdavi-amiri-rhs.lp", "fvlp", "possibility against x2"),
    ],
)
def test_each_methods_picture(page, example, method, plot):
    page.get_by_label("Or another example").select_option(example)
    solve_by(page, method)
    expect(drawn(page, plot)).to_be_visible()


def test_an_optimum_is_green_only_if_it_can_be_relied_on(page, account):
    risky = account.solve(MIX, uncertain="rhs=0.1")
    go_to(page, "Results")
    expect(page.get_by_role("cell", name="solved")).to_be_visible()
    assert page.locator(".good").count() == 0
    go_to(page, risky["name"])
    expect(page.locator(".verdict.bad")).to_contain_text("likely to break a limit")
    press(page, "Test this plan in drawn futures")
    expect(page.locator(".verdict.bad")).to_contain_text("holds in 2")
    page.goto(f"/#/jobs/{account.solve(INFEASIBLE)['id']}")
    expect(page.get_by_role("heading", name="These cannot all hold")).to_be_visible()


def test_names_full_of_markup_stay_text_at_phone_width(page, account, tmp_path):
    def check(last):
        expect(page.get_by_text(last).first).to_be_visible()
        expect(page.get_by_text(MARKUP).first).to_be_visible()
        assert page.locator("main img, main b:has-text('&'), main script").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.set_viewport_size({"width": 360, "height": 700})
    scenarios = [{"name": MARKUP}, {"costs": {"__proto__": 9}}]
    batch = account.batch(60, name=MARKUP, base=HOSTILE, scenarios=scenarios, labels={"l": MARKUP})
    first, second = batch["job_ids"]
    account.put(f"/v1/models/{MARKUP.replace('/', '')}", json=HOSTILE)
    for address, last in [
        (f"batches/{batch['id']}", "Fails first"),
        (f"compare/{first}/{second}", "What was changed"),
        ("jobs", "Outcome"),
        ("batches", "Progress"),
        (f"jobs/{first}", "The price of safety"),
    ]:
        page.goto(f"/#/{address}")
        check(last)
    for tab, last in [("Limits", "To spare"), ("Proof", "The certificate"), ("History", "Step 0")]:
        open_tab(page, tab)
        check(last)
    (report := tmp_path / "report.html").write_bytes(downloaded(page, "Report"))
    press(page, "Change and run again")
    page.get_by_label(f"z{MARKUP}: __proto__, likely").fill("7")
    check("1 changed")
    press(page, "Find the plan")
    expect(line(page, f"{MARKUP} 0")).to_be_visible()

    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(report.as_uri())
    check("Appendix")
    assert fetched == [report.as_uri()]


def test_an_integer_search_is_watched_and_cancelled(page, account, receiver):
    go_to(page, "Webhooks")
    page.get_by_label("New URL").fill(receiver.url)
    page.keyboard.press("Enter")
    expect(page.get_by_role("cell", name=receiver.url)).to_be_visible()
    page.goto(f"/#/jobs/{account.submit(endless())['id']}")
    expect(drawn(page, "z1 against seconds")).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_text("The job was cancelled")).to_be_visible()
    go_to(page, "Webhooks")
    press(page, "Send again")
    expect(page.get_by_text("2 attempts")).to_be_visible()


def test_a_search_is_stopped_and_keeps_its_best_plan(page, account):
    page.goto(f"/#/jobs/{account.submit(endless())['id']}")
    expect(drawn(page, "z1 against seconds").locator("circle")).to_be_attached()
    press(page, "Stop and keep the best plan")
    expect(page.locator(".verdict.doubtful")).to_contain_text("stopped early")
    assert result_on(page, account)["plan"]


def test_a_typed_batch_side_by_side_and_filters(page):
    scenarios = [{"name": f"wood {size}", "rhs": {"wood": size}} for size in (60, 100)]
    type_model(page, json.dumps({"base": MIX, "scenarios": scenarios}))
    expect(line(page, "chairs 30 20 −10")).to_be_visible()
    page.get_by_label("Compare job 1").uncheck()
    expect(line(page, "chairs 20")).to_be_visible()
    page.get_by_label("State").select_option("failed")
    expect(page.get_by_text("No job matches.")).to_be_visible()


def test_a_large_result_keeps_the_page_small(page, account):
    page.goto(f"/#/jobs/{account.solve(supply_chain(5000))['id']}")
    press(page, "Show them")
    page.get_by_label("Find a name").first.fill("route_4999")
    expect(page.get_by_role("cell", name="route_4999")).to_be_visible()
    open_tab(page, "History")
    page.get_by_role("slider").press("ArrowRight")
    expect(page.get_by_text("It is only approximate")).to_be_visible()
    assert page.locator("main *").count() < 2000
