"""Getting into the console, and what its own routes let a tenant see."""

import re

import httpx
from playwright.sync_api import expect

from benchmarks.stack import eventually
from tests.console.browser import press
from tests.product.commands import run, serving
from tests.service.samples import MIX


def test_the_first_start_prints_a_link_that_works_once(visitor, tmp_path):
    with serving(tmp_path) as (process, account):
        link = eventually(lambda: re.search(r"http\S+/#/start/(\S+)\n", process.log.read_text()))
        visitor.goto(link[0].strip())
        expect(visitor.get_by_role("heading", name="Start from your numbers")).to_be_visible()
        assert link[1] not in visitor.url
        own_key = visitor.evaluate("localStorage['fuzzyplex-key']")
        assert own_key != account.key
        assert not any(key in process.log.read_text() for key in (own_key, account.key))

        press(visitor, "Forget key")
        expect(visitor.get_by_label("API key")).to_be_visible()
        visitor.goto(link[0].strip())
        expect(visitor.get_by_role("alert")).to_contain_text("That link has been used")
        usage = lambda: account.get("/v1/usage", headers={"Authorization": f"Bearer {own_key}"})  # noqa: E731
        assert usage().json()["tenant"] == "default"
        assert run("tenant", "revoke", "default", cwd=tmp_path).returncode == 0
        assert usage().status_code == 401


def test_a_wrong_key(visitor):
    visitor.goto("/")
    visitor.get_by_label("API key").fill("wrong")
    visitor.keyboard.press("Enter")
    expect(visitor.get_by_role("alert")).to_contain_text("does not know that key")


def test_its_routes_need_a_key_and_hide_another_tenants_jobs(stack, account):
    job = f"/console/data/jobs/{account.solve(MIX, ladder='[0.5]')['id']}"
    with stack.tenant() as other:
        for path in (f"{job}/briefing", f"{job}/workbook", f"{job}/plans/ladder-1"):
            statuses = [each.status_code for each in (account.get(path), other.get(path), httpx.get(stack.url + path))]
            assert statuses == [200, 404, 401]
    assert account.get(f"{job}/plans/ladder-2").status_code == 404
    assert account.get(f"{job}/plans/ladder-1?format=filled").status_code == 409
    for path in ("data/reading", "data/files/lp", "data/plan", "sign-in"):
        assert httpx.post(f"{stack.url}/console/{path}", json=MIX).status_code == 401
    assert account.post("/console/sign-in").status_code == 401  # a key is no link


def test_the_reference_runs_its_examples(page, account):
    account.solve(MIX)
    page.goto("/docs")
    for summary, field, example, status in [
        ("Submit a job", "textarea", re.compile("chairs"), "202"),
        ("Get a step's tableau", "input[placeholder=job_id]", "job_example", "200"),
    ]:
        block = page.locator(".opblock", has_text=summary)
        block.locator(".opblock-summary-control").click()
        expect(block.locator(field)).to_have_value(example)
        page.wait_for_timeout(1000)  # Swagger UI takes a field's value only after a pause, and shows no sign of it
        block.locator("button.execute").click()
        expect(block.locator(".live-responses-table tbody .response-col_status")).to_have_text(status)
