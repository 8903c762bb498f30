"""What one tenant can take of Redis, the readers and the slots. benchmarks/neighbours.py has the timings."""

import gzip
import json
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import orjson
import pytest

from api.tasks import Given, TaskContext, check_batch
from benchmarks.neighbours import LABELS, many_objectives
from benchmarks.scenarios import peak_bytes
from benchmarks.stack import Stack, eventually
from services.errors import UnavailableError
from services.jobs.enqueuing import Submitter
from services.jobs.wakeups import Wakeups
from services.storage.health import Capacity
from services.storage.store import Store
from tests.service.samples import MIX, endless, keys_of, solving
from tests.solver_core.models import model

SLOW_TO_READ = gzip.compress(b"max\n x\nst\n" + b" x + y + z <= 1\n" * 990_000 + b"end\n", 1)


class DyingStore(Store):
    """Of an API process that dies before it runs a script for the so-manieth time."""

    def __init__(self, url, script, times):
        super().__init__(url)
        self._script, self._left = script, times

    def _run(self, name, *rest, **more):
        self._left -= name == self._script
        if self._left <= 0:
            raise UnavailableError("dead")
        return super()._run(name, *rest, **more)


def submit_until(stack, account, script, times):
    tenant, store = stack.tenants.authenticate(account.key), DyingStore(stack.redis_url, script, times)
    body = json.dumps({"base": {"model": "mix"}, "scenarios": [{}] * 40, "labels": LABELS}).encode()
    checked = check_batch(TaskContext(stack.settings, stack.store), tenant, body, Given({}, {}, {}), True)
    settings = replace(stack.settings, lease_seconds=0.5)
    return Submitter(store, Capacity(store), Wakeups(stack.redis_url), settings).submit(tenant, checked, "once")


@pytest.mark.parametrize(("script", "times"), [("stage", 3), ("commit", 1)])
def test_a_batch_that_was_never_committed_is_unseen_and_swept(stack, account, script, times):
    account.put("/v1/models/mix", json=MIX)
    with pytest.raises(UnavailableError):
        submit_until(stack, account, script, times)
    assert account.read("jobs")["items"] == account.read("batches")["items"] == []
    account.delete("/v1/models/mix")
    eventually(lambda: keys_of(stack, account) <= {"record", "keys", "rate"})
    assert account.read("usage")["usage"]["stored_bytes"] == 0


def test_a_batch_that_was_committed_is_queued_by_the_workers(stack, account):
    account.put("/v1/models/mix", json=MIX)
    accepted = submit_until(stack, account, "settle", 2)
    account.post(f"/v1/jobs/{accepted.job_ids[-1]}/cancel").raise_for_status()
    account.delete(f"/v1/jobs/{accepted.job_ids[-2]}").raise_for_status()
    counts = account.read(f"batches/{accepted.record['id']}", wait=60)["counts"]
    assert (counts["succeeded"], counts["cancelled"]) == (38, 2)
    assert len(account.read("jobs", label=next(iter(LABELS)))["items"]) == 39


def test_large_batches_at_once_are_one_for_a_key_and_stay_within_the_limit(stack):
    account = stack.tenant(queued_jobs=1000, running_jobs=1)
    solving(account, account.submit(endless()))

    def send(key):
        request = {"base": MIX, "scenarios": [{}] * 400}
        return account.post("/v1/batches", json=request, headers={"Idempotency-Key": key})

    with ThreadPoolExecutor() as pool:
        assert len({reply.json()["id"] for reply in pool.map(send, "aa")}) == 1
        assert sorted(reply.status_code for reply in pool.map(send, "bcd")) == [202, 429, 429]
    assert account.read("usage")["usage"]["queued_jobs"] == 800
    stack.tenants.delete(account.name)


def test_a_large_problem_goes_to_redis_in_portions_and_comes_back_whole(stack, account):
    text = f"\\ {random.Random(0).randbytes(1_500_000).hex()}\nmax\n x\nst\n x <= 4\nend\n"
    job = account.solve(text)
    assert (job["result"]["plan"], account.get(f"/v1/jobs/{job['id']}/problem").text) == ({"x": 4}, text)
    assert stack.redis.ttl(f"fp:t:{account.name}:{job['id']}:problem") == -1
    stack.tenants.set_limits(account.name, {"stored_bytes": 4_000_000})
    assert account.post("/v1/jobs", content=text).status_code == 429
    assert not any(key.startswith("blob") for key in keys_of(stack, account))


def test_long_solves_do_not_keep_another_tenant_waiting(stack, account):
    busy = stack.tenant()
    batch = busy.batch(base=endless(), scenarios=[{}] * 3)
    eventually(lambda: busy.read("usage")["usage"]["running_jobs"] == 2)
    assert account.batch(60, jobs=[MIX] * 3)["counts"]["succeeded"] == 3
    jobs = busy.read("jobs", batch=batch["id"])["items"]
    assert [(job["state"], job["attempts"]) for job in jobs] == [("running", 1), ("running", 1), ("queued", 0)]
    busy.delete(f"/v1/batches/{batch['id']}")


def test_subscriptions_do_not_multiply_labels_without_end(stack, receiver):
    account = stack.tenant(stored_bytes=300_000, running_jobs=1)
    for _ in range(10):
        account.post("/v1/webhooks", json={"url": receiver.url, "events": ["job.cancelled"]})
    account.post(f"/v1/batches/{account.batch(base=endless(), scenarios=[{}] * 12, labels=LABELS)['id']}/cancel")
    assert len(account.read("webhooks/deliveries", limit=1000)["items"]) == 120
    assert account.read("usage")["usage"]["stored_bytes"] < 880_000  # with every label it would be 1,400,000


def test_a_long_result_is_never_whole_in_the_apis_memory(stack, account):
    names, levels = [f"{'x' * 190}{at}" for at in range(2000)], [step / 250 for step in range(251)]
    document = model([("max", dict.fromkeys(names, 1))], [(dict.fromkeys(names, 1), "<=", 1, {"tolerance": 1})])
    batch = account.batch(60, jobs=[document | {"method": "verdegay", "options": {"levels": levels}}])
    job, api = f"/v1/jobs/{batch['job_ids'][0]}", stack.api.family()[0].children()
    before = sum(map(peak_bytes, api))
    alone, line, result = (
        account.get(at).content for at in (job, f"/v1/batches/{batch['id']}/results", f"{job}/result")
    )
    assert sum(map(peak_bytes, api)) - before < len(result) / 2 > 40e6
    assert alone == line and line.endswith(b',"result":%b}\n' % result)
    assert [each["value"] for each in orjson.loads(line)["result"]["details"]["levels"]] == pytest.approx(
        [2 - level for level in levels]
    )
    assert account.get(f"/v1/batches/{batch['id']}/results?format=csv").text.count("\n") == 2
    account.delete(f"/v1/batches/{batch['id']}")


@pytest.fixture(scope="module")
def capped():
    with Stack(workers=0, readers=2, read_seconds=2, read_memory_bytes=300 * 2**20, api_threads=8) as running:
        yield running


def test_memory_follows_the_nonzeros(capped):
    reply = capped.tenant().post("/v1/validate", content=many_objectives())
    assert reply.json()["size"] == {"objectives": 100, "rows": 1, "columns": 100_000, "nonzeros": 1}


def test_a_read_past_its_memory_cap_is_refused_alone(capped):
    account = capped.tenant()
    reply = account.post("/v1/validate", content=gzip.compress(b"\\ " + b"x" * 120 * 2**20, 1))
    assert (reply.status_code, "FUZZYPLEX_READ_MEMORY_BYTES" in reply.json()["detail"]) == (422, True)
    assert account.batch(base=MIX, scenarios=[{}])["total"] == 1


def test_one_tenants_reads_leave_a_reader_and_threads_for_another(capped):
    busy, other = capped.tenant(), capped.tenant()
    with ThreadPoolExecutor(7) as pool:
        replies = [pool.submit(busy.post, "/v1/validate", content=SLOW_TO_READ) for _ in range(7)]
        refused = eventually(lambda: [reply for reply in replies if reply.done()])[0].result()
        assert (refused.status_code, refused.json()["limit"]) == (429, "concurrent_requests")
        assert other.batch(base=MIX, scenarios=[{}])["total"] == 1
        assert sum(reply.done() for reply in replies) < 4
        first = eventually(lambda: [each for each in replies if each.done() and each.result().status_code == 422])[0]
        assert "FUZZYPLEX_READ_SECONDS" in first.result().json()["detail"]
        family = capped.api.family()
        for process in family[:2]:
            process.kill()
        eventually(lambda: not any(each.is_running() and each.status() != "zombie" for each in family))
        capped._listener.close()
