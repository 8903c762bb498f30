"""What keeps tenants apart: keys, routes and turns."""

import json
import re

import httpx
import pytest
from click.testing import CliRunner

from api.app import create_app
from benchmarks.stack import Stack, eventually
from fuzzyplex import cli
from fuzzyplex.examples import FOLDER
from tests.service.samples import MIX, endless, metrics_of, solving


def tenant_command(stack, *arguments):
    done = CliRunner().invoke(cli.main, ["tenant", *arguments, "--json"], env=stack.environment, catch_exceptions=False)
    return json.loads(done.stdout) if done.exit_code == 0 else (done.exit_code, done.stderr)


def status_with(stack, key, path="/v1/usage"):
    return httpx.get(stack.url + path, headers={"Authorization": f"Bearer {key}"}, trust_env=False).status_code


def test_every_route_hides_another_tenants_things_and_needs_a_key(stack, account, receiver):
    webhook = account.post("/v1/webhooks", json={"url": receiver.url}).json()
    batch, stranger = account.batch(60, jobs=[MIX]), stack.tenant()
    ids = {
        "job_id": batch["job_ids"][0],
        "batch_id": batch["id"],
        "webhook_id": webhook["id"],
        "delivery_id": account.read("webhooks/deliveries")["items"][0]["id"],
        "int:index": "0",
        "name": account.put("/v1/models/secret-plan", json=MIX).json()["name"],
    }
    rules = [rule for rule in create_app(stack.settings, FOLDER).url_map.iter_rules() if rule.rule.startswith("/v1")]
    routes = [
        (method, re.sub("<(.*?)>", lambda found: ids[found[1]], rule.rule), bool(rule.arguments))
        for rule in rules
        for method in rule.methods - {"HEAD", "OPTIONS"}
    ]
    assert len(routes) > 20
    for method, path, names_a_thing in routes:
        assert httpx.request(method, stack.url + path, trust_env=False).status_code == 401, path
        reply = stranger.request(method, path)
        assert (reply.status_code == 404) == (names_a_thing and method != "PUT"), path
        assert not any(id in reply.text for id in ids.values() if id != "0" and id not in path), path
    assert stranger.get(f"/v1/jobs?batch={batch['id']}").status_code == 404
    assert stranger.post("/v1/jobs", json={"model": ids["name"]}).status_code == 404
    for method, path, names_a_thing in routes:
        assert not names_a_thing or method in ("DELETE", "PUT") or account.request(method, path).is_success, path


def test_idempotency_keys_are_each_tenants_own(stack, account):
    ids = {
        each.post("/v1/jobs", json=MIX, headers={"Idempotency-Key": "1"}).json()["id"]
        for each in (account, stack.tenant())
    }
    assert len(ids) == 2


def test_the_life_of_a_tenant(stack):
    created = tenant_command(stack, "create", "acme")
    assert set(created) == {"name", "api_key", "webhook_secret"}
    assert tenant_command(stack, "create", "acme") == (2, "Error: The tenant 'acme' exists already.\n")
    assert tenant_command(stack, "create", "a:b")[0] == tenant_command(stack, "limits", "nobody")[0] == 2
    assert tenant_command(stack, "limits", "acme", "--queued-jobs", "7")["queued_jobs"] == 7
    assert tenant_command(stack, "limits", "acme", "--reset")["queued_jobs"] == 50_000
    old, new = created["api_key"], tenant_command(stack, "rotate", "acme", "--grace", "600")["api_key"]
    assert status_with(stack, old) == status_with(stack, new) == 200
    stored = b"".join(file.read_bytes() for file in (stack.folder / "appendonlydir").iterdir())
    assert b"acme" in stored
    assert old.encode() not in stored

    assert tenant_command(stack, "revoke", "acme", old[:12])["keys"] == [new[:12]]
    newest = tenant_command(stack, "rotate", "acme")["api_key"]
    assert [status_with(stack, key) for key in (old, new, newest)] == [401, 401, 200]
    assert "acme" in [each["name"] for each in tenant_command(stack, "list")]
    httpx.post(
        f"{stack.url}/v1/batches", json={"jobs": [MIX, endless()]}, headers={"Authorization": f"Bearer {newest}"}
    ).raise_for_status()
    assert tenant_command(stack, "delete", "acme", "--yes")["deleted"]
    assert (status_with(stack, newest), stack.redis.keys("*acme*")) == (401, [])


def test_turns_and_priorities():
    with Stack(concurrency=1) as stack:
        busy, other = stack.tenant(), stack.tenant()
        blocker = solving(busy, busy.submit(endless()))
        busy.batch(base=MIX, scenarios=[{}] * 5000)
        urgent, late = busy.submit(MIX, queue_priority=5), other.submit(endless())
        busy.post(f"/v1/jobs/{blocker['id']}/cancel")
        solving(other, late)
        assert busy.read("usage")["usage"]["queued_jobs"] == 5001
        second = other.submit(endless())
        other.post(f"/v1/jobs/{late['id']}/cancel")
        solving(other, second)
        assert [job["id"] for job in busy.read("jobs", state="succeeded")["items"]] == [urgent["id"]]


def test_a_tenant_runs_no_more_than_its_limit(stack):
    limited, other = stack.tenant(running_jobs=1), stack.tenant()
    first, second = solving(limited, limited.submit(endless())), limited.submit(MIX)
    assert other.solve(MIX)["state"] == "succeeded"
    assert limited.job(second)["state"] == "queued"
    limited.post(f"/v1/jobs/{first['id']}/cancel")
    assert limited.job(second, wait=60)["state"] == "succeeded"


def test_metrics_are_the_operators_and_whole_in_every_process(stack, account):
    assert (status_with(stack, account.key, "/metrics"), httpx.get(f"{stack.url}/metrics").status_code) == (403, 401)
    eventually(lambda: not stack.redis.zcard("fp:leases"))
    before = metrics_of(stack)
    account.batch(60, base=MIX, scenarios=[{}] * 7)
    for after in [metrics_of(stack) for _ in range(4)]:
        for name in [
            ("jobs_total", "succeeded"),
            ("results_total", "optimal"),
            ("wait_seconds_count",),
            ("solve_seconds_bucket", "+Inf"),
        ]:
            key = (f"fuzzyplex_{name[0]}", *name[1:])
            assert after[key] - before[key] == 7, name
        assert after["fuzzyplex_queue_depth", account.name] == 0


@pytest.mark.parametrize("given", ["trace-42", "two words"])
def test_logs_are_json_with_ids_and_no_secrets(stack, account, receiver, given):
    query = {"wait": 60, "webhook_url": f"{receiver.url}?token=hush", "name": "a name"}
    reply = account.post("/v1/jobs", json=MIX, params=query, headers={"X-Request-Id": given})
    request_id, job_id = reply.headers["x-request-id"], reply.json()["id"]
    assert (request_id == given) == (given == "trace-42")
    eventually(lambda: job_id in stack.workers[0].log.read_text() and receiver.received)
    text = stack.api.log.read_text() + stack.workers[0].log.read_text()
    entries = [entry for entry in map(json.loads, text.splitlines()) if entry.get("job_id") == job_id]
    assert [(entry["message"], entry.get("request_id")) for entry in entries] == [
        ("request", request_id),
        ("attempt ended", None),
    ]
    assert not any(secret in text for secret in (account.key, account.secret, "hush"))
