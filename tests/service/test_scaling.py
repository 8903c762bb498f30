"""What an operator scales workers by, and running in containers."""

import json
import os

import httpx
import pytest
from click.testing import CliRunner

from benchmarks.stack import Stack, eventually
from fuzzyplex import cli
from fuzzyplex.commands import api
from services.jobs.leases import has_ready_worker
from tests.service.samples import MIX, endless, metrics_of, solving
from worker.cores import usable_cores


def test_the_metrics_move_while_jobs_wait_and_a_draining_worker_is_not_ready():
    with Stack(concurrency=1, drain_seconds=60) as stack:
        account, worker = stack.tenant(), stack.workers[0]
        eventually(lambda: metrics_of(stack)["fuzzyplex_slots", "idle"] == 1)
        running = solving(account, account.submit(endless()))
        assert metrics_of(stack)["fuzzyplex_oldest_queued_seconds",] == 0
        account.submit(MIX)
        eventually(lambda: metrics_of(stack)["fuzzyplex_oldest_queued_seconds",] > 1)
        eventually(lambda: metrics_of(stack)["fuzzyplex_slots", "busy"] == 1)

        worker.popen.terminate()
        eventually(lambda: "draining" in httpx.get(f"{stack.url}/readyz", trust_env=False).text)
        assert (metrics_of(stack)["fuzzyplex_slots", "draining"], has_ready_worker(stack.store, True)) == (1, False)
        account.post(f"/v1/jobs/{running['id']}/stop")
        assert worker.popen.wait(60) == 0
        after, usage = metrics_of(stack), account.read("usage")["usage"]
        assert after["fuzzyplex_stored_bytes", account.name] == usage["stored_bytes"]
        assert 1 < after["fuzzyplex_tenant_solve_seconds_total", account.name] <= usage["solve_seconds"]
        assert any("Warm shutdown" in entry["message"] for entry in [*map(json.loads, worker.log.open())])


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pod/box", {"pod/cpu.max": "20000 100000", "pod/box/cpu.max": "max 100000"}, 1),
        ("3:cpu,cpuacct:/docker/1\n0::/", {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_the_slots_follow_a_quota(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{name}": files[name] for name in files}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == cores


def test_the_port_that_kubernetes_sets_for_a_service_is_passed_over(monkeypatch):
    for value, port in [("tcp://127.0.0.1:80", 8000), ("9000", 9000)]:
        monkeypatch.setenv("FUZZYPLEX_PORT", value)
        assert api.api.make_context("api", []).params["port"] == port
    assert "not a valid integer" in CliRunner().invoke(cli.main, ["api"], env={"FUZZYPLEX_PORT": "eighty"}).stderr
