"""A real primary, replica and sentinels."""

import shutil
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import fuzzyplex
from benchmarks.replicated import Replicated, url_of
from benchmarks.stack import EMBEDDED, Stack, eventually
from services.errors import UnavailableError
from services.settings import Settings
from services.storage.store import Store
from tests.service.proxies import Relay
from tests.service.samples import MIX, endless

SERVER = shutil.which("redis-server") or EMBEDDED


def test_no_accepted_job_is_lost_when_the_replica_lags_and_the_primary_hangs(receiver):
    settings = {
        "redis_replicas": 1,
        "replica_wait_seconds": 0.3,
        "lease_seconds": 2,
        "webhook_timeout_seconds": 2,
        "concurrency": 1,
    }
    with Replicated(SERVER) as servers, Stack(redis_url=f"{servers.url}&socket_timeout=1.5", **settings) as stack:
        account, old, new = stack.tenant(), servers.primary(), servers.replica()
        with fuzzyplex.Client(stack.url, account.key) as client:
            model = client.store_model("mix", MIX)
            accepted = [client.submit(model, webhook_url=receiver.url).id for _ in range(5)]
            eventually(lambda: len(receiver.received) >= 5)
            accepted.append(running := client.submit(endless(), webhook_url=f"{receiver.url}/running").id)

            # The replica can no longer follow, so nothing may be called accepted.
            new.redis.config_set("masterauth", "wrong")
            old.redis.client_kill_filter(_type="replica")
            for _ in range(2):
                assert account.post("/v1/jobs", json=MIX, headers={"Idempotency-Key": "late"}).status_code == 503
            assert account.put("/v1/models/mix", json=MIX | {"name": "new"}).status_code == 503
            eventually(lambda: "replicas" in account.get("/readyz").json().get("detail", ""))
            assert client.cancel(running).state == "cancelled"
            eventually(lambda: stack.redis.zcount(f"fp:t:{account.name}:due", stack.store.now_ms(), "+inf"))
            time.sleep(1)  # in which a sender that did not wait for the replica would send
            assert "/hook/running" not in [each.path for each in receiver.received]

            old.process.popen.send_signal(signal.SIGSTOP)  # its connections stay open, as in a partition
            eventually(lambda: servers.primary() is new)
            assert sorted(job.id for job in client.jobs()) == sorted(accepted)
            old.process.popen.send_signal(signal.SIGCONT)
            old.redis.replicaof("127.0.0.1", new.port)
            client.cancel(running)
            eventually(lambda: "/hook/running" in [each.path for each in receiver.received])
            late = client.wait(client.submit(MIX, idempotency_key="late"), timeout=60)
            assert (late.state, len(list(client.jobs())), client.model("mix")) == ("succeeded", 7, model)
        assert (stack.workers[0].popen.poll(), '"status": 500' in stack.api.log.read_text()) == (None, False)


def test_an_endpoint_that_moves_is_followed_after_readonly():
    with Replicated(SERVER, sentinels=0) as servers, Relay(servers.nodes[0].port) as endpoint:
        old, new = servers.nodes
        with Stack(redis_url=f"{url_of(endpoint.port)}?db=2&socket_timeout=5", concurrency=1) as stack:
            account = stack.tenant()
            before = account.solve(MIX)
            eventually(lambda: new.redis.info("keyspace") == old.redis.info("keyspace"))
            new.redis.replicaof("NO", "ONE")
            endpoint.target = new.port
            old.redis.replicaof("127.0.0.1", new.port)
            with fuzzyplex.Client(stack.url, account.key) as client:
                assert client.wait(client.submit(MIX), timeout=60).state == "succeeded"
                assert client.wait(before["id"], timeout=60).result["plan"] == before["result"]["plan"]
            # Celery has come along too, and nothing has used another database.
            eventually(lambda: any(each["cmd"] == "brpop" for each in new.redis.client_list()))
            assert set(new.redis.info("keyspace")) == {"db2"}


@contextmanager
def steady_submissions(account):
    """Yield the ids of the accepted jobs, as they come. Nothing is sent twice."""
    accepted, done = [], threading.Event()

    def send():
        while not done.wait(0.01):
            reply = account.post("/v1/jobs", json=MIX)
            assert reply.status_code in (202, 503)
            accepted.extend([reply.json()["id"]] if reply.is_success else [])

    with ThreadPoolExecutor(2) as pool:
        senders = [pool.submit(send) for _ in range(2)]
        try:
            yield accepted
        finally:
            done.set()
    for sender in senders:
        sender.result()


def await_more(accepted):
    wanted = len(accepted) + 20
    eventually(lambda: len(accepted) >= wanted)


def kept_by(node, account):
    with node.redis.client() as connection:
        connection.select(1)
        ids = {id.decode() for id in connection.zrange(f"fp:t:{account.name}:jobs", 0, -1)}
        connection.select(0)
    return ids


@pytest.fixture(scope="module")
def three():
    with Replicated(SERVER, replicas=2) as servers:
        yield servers


def test_a_planned_failover_loses_no_job_and_the_old_primary_is_left_at_once(three, receiver):
    # The URL leaves out the sentinel that leads the failover.
    url = three.url.replace(f",127.0.0.1:{three.sentinels[-1].port}", "")
    with Stack(redis_url=url, redis_replicas=1, lease_seconds=2, concurrency=1) as stack:
        account = stack.tenant()
        account.post("/v1/webhooks", json={"url": receiver.url}).raise_for_status()
        with steady_submissions(account) as accepted:
            await_more(accepted)
            old = three.hand_over()
            left_behind = kept_by(old, account)
            await_more(accepted)
        assert (old.redis.role()[0], kept_by(old, account)) == (b"master", left_behind)
        told = {each.event["data"]["id"] for each in receiver.received}
        assert {*accepted, *told} <= kept_by(three.primary(), account)
        assert account.read(f"jobs/{accepted[-1]}", wait=60)["state"] == "succeeded"
        three.demote(old)


def test_the_documented_upkeep_loses_nothing_though_no_replica_is_awaited_and_all_lag(three):
    eventually(three.is_whole)
    old = three.primary()
    replicas = [node for node in three.nodes if node is not old]
    with Stack(redis_url=three.url, workers=0) as stack, steady_submissions(account := stack.tenant()) as accepted:
        for node in replicas:
            node.redis.client_pause(60_000, all=False)
        await_more(accepted)
        old.redis.execute_command("CLIENT PAUSE", 60_000, "WRITE")
        offset = old.redis.info("replication")["master_repl_offset"]
        for node in replicas:
            node.redis.client_unpause()
        eventually(lambda: all(node.redis.info("replication")["slave_repl_offset"] >= offset for node in replicas))
        three.hand_over()
        old.redis.client_unpause()
        await_more(accepted)
    assert set(accepted) <= kept_by(three.primary(), account)
    three.demote(old)


def test_a_sentinel_that_hangs_is_passed_over_but_one_must_answer(three):
    eventually(three.is_whole)
    store = Store(f"{three.url}&socket_connect_timeout=0.3", Settings(redis_replicas=1))
    store.durable_script("probe")
    try:
        for node in three.sentinels[:2]:
            node.process.popen.send_signal(signal.SIGSTOP)
        eventually(lambda: store.durable_script("probe") is None)
        three.sentinels[2].process.popen.send_signal(signal.SIGSTOP)
        with pytest.raises(UnavailableError, match="None of the store's sentinels"):
            store.durable_script("probe")
        assert store.call("PING")
    finally:
        for node in three.sentinels:
            node.process.popen.send_signal(signal.SIGCONT)
    eventually(lambda: store.durable_script("probe") is None)
    store.close()
