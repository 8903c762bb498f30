"""Processes die, Redis goes away or fills up, and no accepted job is lost."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.models import supply_chain
from benchmarks.stack import Stack, eventually
from services.jobs.leases import Failure, Leases
from services.storage.health import risks
from tests.service.samples import MIX, endless, keys_of, solving


def attempt(account, job, number):
    return eventually(lambda: (now := account.job(job))["attempts"] == number and now["progress"] and now)


def test_a_job_that_crashes_its_process_fails_alone_after_three_attempts():
    with Stack(concurrency=1) as stack:
        account = stack.tenant()
        doomed, innocent = account.submit(endless()), account.submit(MIX)
        for number in (1, 2, 3):
            attempt(account, doomed, number)
            stack.workers[0].family()[1].kill()
        failed = account.job(doomed, wait=60)
        assert (failed["state"], failed["attempts"], failed["error"]["code"]) == ("failed", 3, "crashed")
        assert (account.job(innocent, wait=60)["state"], account.job(innocent)["attempts"]) == ("succeeded", 1)


def test_a_job_past_the_memory_cap_fails_alone():
    with Stack(concurrency=1, solve_memory_bytes=140 * 2**20) as stack:
        account = stack.tenant()
        greedy, modest = account.submit(supply_chain(30_000), method="fully_fuzzy"), account.submit(MIX)
        failed = account.job(greedy, wait=60)
        assert (failed["state"], failed["attempts"], failed["error"]["code"]) == ("failed", 1, "memory_limit")
        assert "140 MiB" in failed["error"]["detail"]
        assert account.job(modest, wait=60)["state"] == "succeeded"


def test_a_killed_workers_job_goes_to_another_until_its_attempts_run_out():
    with Stack(concurrency=1, lease_seconds=1.5, attempts=2) as stack:
        account = stack.tenant()
        job = account.submit(endless("simplex"))
        for number in (1, 2):
            attempt(account, job, number)
            worker, solver = stack.workers[0].family()
            worker.kill()
            eventually(lambda solver=solver: not solver.is_running() or solver.status() == "zombie")
            stack.workers[0].kill()
            stack.workers[0].start()
        assert account.job(job, wait=60)["error"]["code"] == "worker_lost"


def test_a_stale_lease_changes_nothing():
    with Stack(workers=0, lease_seconds=1) as stack:
        account, leases = stack.tenant(), Leases(stack.store, stack.settings, "test")
        job, (stale, _) = account.submit(MIX), leases.claim(False)
        assert leases.renew(stale, None, {"value/0": b"left over"})
        eventually(lambda: leases.heartbeat(False) and account.job(job)["state"] == "queued")
        assert f"{job['id']}:history" not in keys_of(stack, account)
        fresh, _ = leases.claim(False)
        assert not leases.renew(stale, None, {})
        assert not leases.finish(stale, Failure("stale", ""))
        assert leases.finish(fresh, Failure("fresh", ""))
        assert not leases.finish(fresh, Failure("again", ""))
        assert account.job(job)["error"]["code"] == "fresh"


def test_a_stopping_worker_finishes_what_it_can_and_hands_back_the_rest():
    with Stack(drain_seconds=4) as stack:
        account = stack.tenant()
        long = solving(account, account.submit(endless()))
        short, waiting = solving(account, account.submit(endless(), time_limit=2)), account.submit(MIX)
        stack.workers[0].popen.send_signal(signal.SIGTERM)
        assert stack.workers[0].popen.wait(60) == 0
        states = [(now["state"], now["attempts"]) for now in map(account.job, (long, short, waiting))]
        assert states == [("queued", 0), ("succeeded", 1), ("queued", 0)]


@pytest.fixture(scope="module")
def fragile():
    with Stack() as running:
        yield running


def test_a_solve_outlives_a_redis_restart(fragile, receiver):
    account = fragile.tenant()
    job = solving(account, account.submit(endless("simplex"), time_limit=3, webhook_url=receiver.url))
    fragile.server.kill()
    for reply in (account.post("/v1/jobs", json=MIX), account.get("/readyz")):
        assert (reply.status_code, reply.headers["retry-after"]) == (503, "2")
    assert account.get("/healthz").status_code == 200
    fragile.server.start()
    eventually(lambda: account.get("/v1/usage").is_success)
    ended = account.job(job, wait=60)
    assert (ended["state"], ended["attempts"], account.solve(MIX)["state"]) == ("succeeded", 1, "succeeded")
    steps = account.read(f"jobs/{job['id']}/history", limit=10_000)["items"]
    assert [step["index"] for step in steps] == list(range(min(ended["progress"]["steps"], 10_000)))
    assert eventually(lambda: receiver.received)[0].event["data"]["id"] == job["id"]


def test_a_full_redis_accepts_nothing_but_can_be_read_and_emptied(fragile):
    account = fragile.tenant()
    keyed = {"json": MIX, "headers": {"Idempotency-Key": "once"}}
    done, before = account.post("/v1/jobs?wait=60", **keyed).json(), keys_of(fragile, account)
    fragile.redis.config_set("maxmemory", 2**30)
    assert 2**29 < account.get("/readyz").json()["room"]["memory_bytes"] < 2**30
    fragile.redis.config_set("maxmemory", 1)
    try:
        for reply in (account.post("/v1/jobs", json=MIX), account.post("/v1/batches", json={"jobs": [MIX] * 50})):
            assert (reply.status_code, "full" in reply.json()["detail"]) == (503, True)
        assert keys_of(fragile, account) | {"rate"} == before | {"rate"}
        assert account.job(done) == account.post("/v1/jobs", **keyed).json() == done
        ready = account.get("/readyz")
        assert (ready.status_code, ready.json()["room"]["memory_bytes"]) == (503, 0)
        metrics = account.get("/metrics", headers={"Authorization": "Bearer operator"}).text
        assert "fuzzyplex_memory_left_bytes 0.0" in metrics
        assert account.delete(f"/v1/jobs/{done['id']}").status_code == 204
    finally:
        fragile.redis.config_set("maxmemory", 0)
    assert account.solve(MIX)["state"] == "succeeded"


def test_a_redis_that_takes_no_writes_can_still_be_read(fragile):
    account, keyed = fragile.tenant(), {"json": MIX, "headers": {"Idempotency-Key": "once"}}
    done = account.post("/v1/jobs?wait=60", **keyed).json()
    fragile.redis.config_set("min-replicas-to-write", 1)
    try:
        assert account.job(done) == account.post("/v1/jobs", **keyed).json() == done
        for reply in (account.post("/v1/jobs", json=MIX), account.get("/readyz")):
            assert (reply.status_code, "replicas" in reply.json()["detail"]) == (503, True)
    finally:
        fragile.redis.config_set("min-replicas-to-write", 0)


def test_a_worker_starts_on_a_full_redis_and_retention_frees_it():
    with Stack(concurrency=1) as stack:
        account = stack.tenant()
        account.solve(MIX)
        stack.workers[0].kill()
        stack.redis.config_set("maxmemory", 1)
        worker = stack.add_worker(retention_seconds=0.1)
        eventually(lambda: not account.read("jobs")["items"])
        stack.redis.config_set("maxmemory", 0)
        assert (account.submit(endless())["state"], worker.popen.poll()) == ("queued", None)
        eventually(lambda: account.read("jobs", state="running")["items"])


def test_a_stall_of_redis_costs_no_lease():
    with Stack(workers=0, lease_seconds=1) as stack:
        account, leases = stack.tenant(), Leases(stack.store, stack.settings, "test")
        account.submit(MIX)
        claim, _ = leases.claim(False)
        leases.heartbeat(False)
        eventually(lambda: stack.redis.zcount("fp:leases", 0, stack.store.now_ms()))
        leases.heartbeat(False)
        assert leases.renew(claim, None, {})


def test_what_was_accepted_is_told_so_although_redis_goes_during_the_wait(fragile):
    account = fragile.tenant(running_jobs=1)
    with ThreadPoolExecutor() as pool:
        bodies = {"jobs": endless(), "batches": {"jobs": [endless()]}}
        waits = [pool.submit(account.post, f"/v1/{path}?wait=60", json=body) for path, body in bodies.items()]
        ids = eventually(lambda: len(jobs := account.read("jobs")["items"]) == 2 and {job["id"] for job in jobs})
        fragile.server.kill()
        job, batch = (wait.result() for wait in waits)
    fragile.server.start()
    assert (job.status_code, batch.status_code, {job.json()["id"], *batch.json()["job_ids"]}) == (202, 202, ids)
    eventually(lambda: account.get("/v1/usage").is_success)
    fragile.tenants.delete(account.name)


def test_settings_of_redis_that_could_lose_jobs_are_named(fragile):
    assert risks(fragile.store) == []
    fragile.redis.config_set("appendfsync", "everysec")
    assert risks(fragile.store) == ["Redis has appendfsync everysec, not always."]
    fragile.redis.config_set("appendfsync", "always")
