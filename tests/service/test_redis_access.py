"""Redis users with few rights, and the forms of Redis's address."""

import shutil
from urllib.parse import quote

import pytest
import redis

from benchmarks.replicated import PASSWORD, Node
from benchmarks.stack import EMBEDDED, Stack, eventually, free_port
from services.jobs.wakeups import Wakeups
from services.storage.endpoint import Endpoint
from services.storage.store import Store
from solver_core import InputError
from tests.product.commands import run
from tests.service.proxies import certificate, documented
from tests.service.samples import MIX

SERVER = shutil.which("redis-server") or EMBEDDED


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    started = Node(tmp_path_factory.mktemp("redis"), [SERVER], "appendonly yes\nappendfsync always\n")
    yield started
    started.process.kill()


@pytest.fixture(scope="module")
def least(node):
    node.redis.execute_command(*documented("redis").split())
    with Stack(redis_url=f"redis://fuzzyplex:PASSWORD@127.0.0.1:{node.port}/3", concurrency=1) as running:
        yield running


def change_rights(node, *rules):
    node.redis.execute_command("ACL SETUSER", "fuzzyplex", *rules)


def test_the_documented_rights_are_enough(node, least, receiver):
    account = least.tenant()
    account.post("/v1/webhooks", json={"url": receiver.url, "events": ["batch.finished"]})
    account.put("/v1/models/mix", json=MIX).raise_for_status()
    batch = account.batch(base={"model": "mix"}, scenarios=[{}] * 150, labels={"a": "b"})
    account.read(f"jobs/{batch['job_ids'][0]}", wait=60)
    account.post(f"/v1/batches/{batch['id']}/cancel").raise_for_status()
    assert account.get(f"/v1/batches/{batch['id']}/results").text.count("\n") == 150
    assert account.get("/metrics", headers={"Authorization": "Bearer operator"}).is_success
    eventually(lambda: receiver.received)
    least.tenants.delete(account.name)
    assert [entry["object"] for entry in node.redis.acl_log() if not entry["object"].startswith("client")] == []
    assert '"cause"' not in least.api.log.read_text() + least.workers[0].log.read_text()


def test_a_batch_ends_for_a_user_without_channels(node, least):
    change_rights(node, "resetchannels")
    try:
        assert least.tenant().batch(60, jobs=[MIX] * 3)["counts"]["succeeded"] == 3
        assert "denied PUBLISH fp:ended" in run("worker", "--check", redis_url=least.redis_url).stderr
    finally:
        change_rights(node, "&fp:ended")


def test_a_missing_right_stops_the_start_and_leaves_no_half_change(node, least):
    account = least.tenant()
    change_rights(node, "-spop")  # which the submitting script needs last
    try:
        reply = account.post("/v1/jobs", json=MIX)
        assert (reply.status_code, "SPOP" in reply.json()["detail"]) == (503, True)
        assert least.store.keys_like(f"fp:t:{account.name}:job*") == []
        started = run("api", redis_url=least.redis_url)
        assert (started.returncode, "must be allowed SPOP" in started.stderr) == (3, True)
    finally:
        change_rights(node, "+spop")


def test_celery_reaches_the_same_database_over_tls_and_through_a_sentinel(tmp_path):
    (trusted, key), port = certificate(tmp_path), free_port()
    config = f"tls-ca-cert-file {trusted}\ntls-cert-file {trusted}\ntls-key-file {key}\ntls-auth-clients no\n"
    if SERVER == EMBEDDED:
        pytest.skip("redis-server is not installed, and the embedded server has no TLS")
    secure = Node(tmp_path, [SERVER], f"tls-port {port}\n{config}")
    watching = f'tls-replication yes\nsentinel monitor main 127.0.0.1 {port} 1\nsentinel auth-pass main "{PASSWORD}"'
    sentinel = Node(tmp_path, [SERVER, "--sentinel"], f"tls-port {(second := free_port())}\n{config}{watching}")
    try:
        url = f"{secure.url.replace('redis', 'rediss', 1).replace(str(secure.port), str(port))}?db=4&socket_timeout=5"
        Wakeups(f"{url}&ssl_ca_certs={trusted}").send(["trusting"])
        Wakeups(url.replace("db=4", "db=5")).send(["wary"])
        assert Store(f"{url}&ssl_ca_certs={trusted}").keys_like("*") == [b"fp:wake:trusting"]
        assert set(secure.redis.info("keyspace")) == {"db4"}
        with pytest.raises(redis.ConnectionError, match="certificate"):
            Endpoint(url).client().ping()
        login = quote(PASSWORD, safe="")
        url = f"rediss+sentinel://:{login}@127.0.0.1:{second}/main/6?ssl_ca_certs={trusted}&sentinel_password={login}"
        Wakeups(url).send(["found"])
        assert Store(url).keys_like("*") == [b"fp:wake:found"]
    finally:
        sentinel.process.kill()
        secure.process.kill()


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("redis://localhost?socket_timout=5", "'socket_timout'"),
        ("redis://localhost?db=two", "must name"),
        ("redis+sentinel://localhost:26379", "its sentinels"),
        ("redis+sentinel://:hush@localhost:port/name", "its sentinels"),
    ],
)
def test_a_bad_address_is_explained_without_its_password(url, words):
    with pytest.raises(InputError, match=words) as raised:
        Endpoint(url)
    assert "hush" not in str(raised.value)
