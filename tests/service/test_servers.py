"""The servers that the service runs on or refuses. `make servers` installs those that Debian lacks."""

import shutil

import pytest

from benchmarks.models import production_plan
from benchmarks.replicated import Node
from benchmarks.stack import EMBEDDED, Stack, eventually, free_port
from services.storage.health import check_rights
from services.storage.scripting import sample_call, scripts
from tests.product.commands import ROOT, run
from tests.service.proxies import certificate
from tests.service.samples import MIX


def installed(name):
    if not (program := ROOT / ".venv/servers" / name / "bin/redis-server").exists():
        pytest.skip(f"{name} is not installed: `make servers` needs micromamba")
    return str(program)


def refusal_of(node, url=None):
    try:
        started = run("worker", "--check", redis_url=url or node.url)
    finally:
        node.process.kill()
    assert (started.returncode, len(started.stderr.splitlines())) == (3, 1), started.stderr
    return started.stderr


@pytest.mark.parametrize("name", ["redis-8", "valkey"])
def test_it_runs_on_a_current_server(name, receiver):
    with Stack(installed(name), concurrency=1) as stack:
        assert check_rights(stack.store) == []
        for script in scripts().values():
            stack.redis.script_load(script.source)
        account = stack.tenant()
        account.put("/v1/models/mix", json=MIX).raise_for_status()
        batch = account.batch(60, base={"model": "mix"}, scenarios=[{}] * 150, webhook_url=receiver.url)
        assert batch["counts"]["succeeded"] == 150
        eventually(lambda: receiver.received)
        stack.tenants.delete(account.name)
        assert stack.store.keys_like("fp:t:*") == []


def test_each_question_about_rights_has_its_commands_number_of_arguments(stack):
    for command in {command for script in scripts().values() for command in script.commands}:
        arity = stack.redis.execute_command("COMMAND INFO", command)[0][1]
        assert len(sample_call(command)) == abs(arity), command


def test_an_old_server_gets_one_sentence(tmp_path):
    assert "needs Redis 7 or later" in refusal_of(Node(tmp_path, [installed("redis-6")], ""))


@pytest.mark.parametrize(("has_slots", "database"), [(False, 0), (True, 0), (True, 1)])
def test_a_cluster_gets_one_sentence(tmp_path, has_slots, database):
    node = Node(tmp_path, [EMBEDDED], f"cluster-enabled yes\ncluster-port {free_port()}\n")
    if has_slots:
        node.redis.execute_command("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
    assert "cluster mode" in refusal_of(node, f"{node.url}/{database}")


def test_a_certificate_that_is_not_trusted_gets_one_line(tmp_path):
    (trusted, key), port = certificate(tmp_path), free_port()
    config = f"tls-port {port}\ntls-cert-file {trusted}\ntls-key-file {key}\ntls-auth-clients no\n"
    node = Node(tmp_path, [installed("redis-8")], config)
    assert "certificate is not trusted: self" in refusal_of(node, f"rediss://127.0.0.1:{port}")


# The count is made for Redis 7. Valkey spends less on each field.
@pytest.mark.parametrize(
    ("server", "most"), [(EMBEDDED, 1.6), (shutil.which("redis-server"), 1.3)], ids=["Valkey", "Redis"]
)
def test_stored_bytes_are_close_to_the_memory_that_redis_spends(server, most, receiver):
    with Stack(server or pytest.skip("redis-server is not installed"), concurrency=1) as stack:
        scenarios = [{"bounds": {"sell_0_0": {"upper": at}}} for at in range(50)]
        for request in (
            {"jobs": [MIX | {"webhook_url": receiver.url}] * 50},
            {"jobs": [MIX] * 50, "labels": {"plant": "north"}},
            {"base": production_plan(8, 4), "scenarios": scenarios},
        ):
            account = stack.tenant()
            account.batch(60, **request)
            keys = stack.redis.keys(f"fp:t:{account.name}:*")
            spent = sum(stack.redis.memory_usage(key, samples=0) or 0 for key in keys)
            assert 0.95 < account.read("usage")["usage"]["stored_bytes"] / spent < most
