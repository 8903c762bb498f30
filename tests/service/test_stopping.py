"""Stopping a job keeps the best plan that it has found."""

import pytest

import fuzzyplex
from benchmarks.stack import eventually
from tests.product.commands import run
from tests.service.samples import MIX, endless, solving


def with_a_plan(account, id):
    eventually(lambda: ((account.read(f"jobs/{id}")["progress"] or {}).get("search") or [{}])[-1].get("objective"))
    return id


def assert_has_a_feasible_plan(job):
    plan = job["result"]["plan"]
    assert (job["state"], job["result"]["status"], job["attempts"]) == ("succeeded", "time_limit", 1)
    for row in endless()["constraints"]:
        assert sum(value * plan[name] for name, value in row["terms"].items()) == pytest.approx(row["rhs"])


def test_a_search_ends_with_its_best_plan_and_the_next_job_is_untouched(account):
    id = with_a_plan(account, account.submit(endless())["id"])
    stopped = account.post(f"/v1/jobs/{id}/stop?wait=60").json()
    assert_has_a_feasible_plan(stopped)
    assert account.post(f"/v1/jobs/{id}/stop").json() == stopped
    assert account.solve(MIX)["result"]["status"] == "optimal"
    assert 1 <= account.read("usage")["usage"]["solve_seconds"] < 60


def test_the_command_and_the_client(stack):
    account = stack.tenant(running_jobs=1)
    running, queued = solving(account, account.submit(endless("simplex"))), account.submit(MIX)
    with fuzzyplex.Client(stack.url, account.key) as client:
        assert client.stop(queued["id"]).state == "cancelled"
    assert "succeeded" in run("stop", running["id"], url=stack.url, api_key=account.key).stdout
    assert account.job(running)["result"]["status"] == "time_limit"
