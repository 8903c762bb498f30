"""Jobs that a slot solves ahead of their turn stay in the queue until their results are stored."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest

from benchmarks.stack import Stack, eventually
from services.jobs.leases import Leases, Solved, Streak
from services.storage.records import pack
from tests.service.samples import MIX, endless
from tests.solver_core.models import model

SOLVED = Solved(pack(b"{}"), {"status": "optimal"}, {}, {})


@pytest.fixture(scope="module")
def unmanned():
    with Stack(workers=0, lease_seconds=600) as running:
        yield running


@pytest.fixture
def queued(unmanned):
    """An account, its batch of 12, and a way to claim with up to 3 ahead."""
    account, leases = unmanned.tenant(), Leases(unmanned.store, unmanned.settings, "test")
    batch = account.batch(base=MIX, scenarios=[{}] * 12)

    def claim():
        first = leases.claim(False, streak=Streak("none", batch["id"], 3, will_listen=False))[0]
        for holder, text in unmanned.redis.hgetall("fp:ahead").items():  # however slowly the test runs
            unmanned.redis.hset("fp:ahead", holder, text.rsplit(b" ", 1)[0] + b" 1e20")
        return [first, *first.ahead]

    yield account, batch, leases, claim
    unmanned.tenants.delete(account.name)


def states(account, batch):
    return [(job["state"], job["attempts"]) for job in account.read("jobs", batch=batch["id"], limit=100)["items"]]


def test_slots_take_different_stretches_and_then_the_last_job(queued):
    account, batch, _, claim = queued
    taken = [[batch["job_ids"].index(each.id) for each in claim()] for _ in range(4)]
    assert taken == [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11], [11]]
    assert [at for at, state in enumerate(states(account, batch)) if state != ("queued", 0)] == [0, 4, 8, 11]


def test_what_was_cancelled_or_taken_meanwhile_is_dropped_and_a_repeat_changes_nothing(queued):
    account, batch, leases, claim = queued
    portion = claim()
    account.post(f"/v1/jobs/{portion[1].id}/cancel")
    assert leases.begin(replace(portion[2], lease="another's"))
    assert not leases.begin(portion[1])
    assert not leases.begin(portion[2])
    endings = [(each, SOLVED) for each in portion]
    assert leases.finish_some(endings) == [True, False, False, True]
    assert leases.finish_some(endings) == [False] * 4
    assert states(account, batch)[:4] == [("succeeded", 1), ("cancelled", 0), ("running", 1), ("succeeded", 1)]
    counts = account.read(f"batches/{batch['id']}")["counts"]
    assert counts == {"queued": 8, "running": 1, "succeeded": 2, "failed": 0, "cancelled": 1}


def test_no_result_is_stored_without_its_template(queued):
    account, batch, leases, claim = queued
    first, second, long, _ = claim()
    assert leases.begin(long)
    account.post(f"/v1/jobs/{first.id}/cancel")
    sent = (first, b"=it"), (second, b""), (replace(long, is_ahead=False), b"")
    assert leases.finish_some([(each, replace(SOLVED, templates={"@one": blob})) for each, blob in sent]) == [False] * 3
    assert states(account, batch)[1:3] == [("queued", 0)] * 2
    assert claim()[0].id == second.id


def test_nothing_is_taken_ahead_while_another_tenant_waits(unmanned, queued):
    _account, _, _, claim = queued
    other = unmanned.tenant()
    other.batch(jobs=[MIX] * 3)
    portions = [claim() for _ in range(5)]
    assert {len(each) for each in portions} == {1}
    assert all(one[0].tenant != after[0].tenant for one, after in pairwise(portions))
    unmanned.tenants.delete(other.name)


def test_a_lease_is_written_to_disk_and_a_look_at_an_empty_queue_is_not(unmanned):
    account, leases = unmanned.tenant(), Leases(unmanned.store, unmanned.settings, "test")

    def on_disk():
        return unmanned.redis.info("persistence")["aof_current_size"]

    job, before = account.submit(MIX), on_disk()
    assert leases.claim(False)[0].id == job["id"]
    assert (leased := on_disk()) > before
    assert leases.claim(True, streak=Streak("lease", None, 0)) == (None, False)
    assert account.job(job)["state"] == "running"
    assert on_disk() == leased
    unmanned.tenants.delete(account.name)


def test_a_long_job_among_quick_ones_is_leased_and_holds_none_of_them_up(account):
    batch = account.batch(jobs=[*[MIX] * 30, endless(), *[MIX] * 30])
    eventually(lambda: account.read(f"batches/{batch['id']}")["counts"]["succeeded"] == 60)
    eventually(lambda: states(account, batch)[30] == ("running", 1))
    assert set(states(account, batch)) == {("succeeded", 1), ("running", 1)}
    assert account.post(f"/v1/batches/{batch['id']}/cancel").json()["counts"]["cancelled"] == 1


def test_kills_in_the_middle_of_portions_lose_and_double_nothing():
    limits = range(1, 401)
    with Stack(lease_seconds=1) as stack:
        account = stack.tenant()
        base = model([("max", {"x": 1})], [({"x": 1}, "<=", 1)])
        batch = account.batch(base=base, scenarios=[{"rhs": {"c1": limit}} for limit in limits])
        path = f"batches/{batch['id']}"
        for done, victim in ((30, stack.server), (130, stack.workers[0])):
            eventually(lambda done=done: account.get(f"/v1/{path}").json().get("counts", {}).get("succeeded", 0) > done)
            victim.kill()
            victim.start()
        eventually(lambda: account.get(f"/v1/{path}?wait=5").json().get("state") == "finished")
        lines = account.get(f"/v1/{path}/results").text.splitlines()
        assert [json.loads(line)["result"]["plan"]["x"] for line in lines] == list(limits)
        assert account.read(path)["counts"]["succeeded"] == int(stack.redis.hget("fp:metrics", "jobs succeeded")) == 400
