"""Finished jobs move to a real folder or an S3 server, and read as before."""

import io
import queue
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.models import production_plan
from benchmarks.stack import Stack, eventually
from services.settings import Settings
from solver_core import InputError
from tests.service.buckets import Bucket
from tests.service.samples import MIX, keys_of, metrics_of


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


def of_tenant(names, account):
    return {name for name in names if name.startswith(f"{account.name}/")}


def is_archived(stack, account):
    return not any(key.endswith((":problem", ":result", ":history", ":base")) for key in keys_of(stack, account))


def fill(account):
    """Return the paths that read a large job, and scenarios with both kinds of history."""
    large = account.solve(production_plan(40, 20) | {"options": {"engine": "highs"}})["id"]
    changes = [{"bounds": {"sell_0_0": {"upper": 1}}}, {"costs": {"sell_1_1": 1}, "options": {"history": "full"}}]
    batch = account.batch(60, base=production_plan(8, 4) | {"options": {"engine": "highs"}}, scenarios=changes)
    paths = ["jobs", "batches", *(f"batches/{batch['id']}/results{query}" for query in ("", "?format=csv"))]
    for id in (large, *batch["job_ids"]):
        last = account.read(f"jobs/{id}/history")["items"][-1]["index"]
        ends = "", "/problem", "/problem?format=lp", "/result", "/result?format=csv", "/history"
        paths += [f"jobs/{id}{end}" for end in (*ends, f"/history/{last}/tableau?rows=3&columns=3")]
    return paths


def replies(account, paths):
    return {path: account.get(f"/v1/{path}").raise_for_status().content for path in paths}


@pytest.fixture(scope="module")
def bucket():
    with Bucket() as started:
        yield started


@pytest.mark.parametrize("kind", ["folder", "bucket"])
def test_every_route_reads_as_before_and_erasing_and_expiry_reach_the_archive(kind, bucket, tmp_path):
    folder = tmp_path / "old jobs"
    where = bucket.settings if kind == "bucket" else {"archive_url": folder.as_uri()}
    names = bucket.names if kind == "bucket" else lambda: files_in(folder)
    with Stack(concurrency=1, **where) as stack:
        account, other = stack.tenant(), stack.tenant()
        before, kept = replies(account, fill(account)), other.solve(MIX)
        assert names() == set()  # A day has not passed.
        stack.add_worker(archive_after_seconds=0)
        eventually(lambda: is_archived(stack, account) and is_archived(stack, other))
        assert replies(account, before) == before
        assert (len(of_tenant(names(), account)), other.job(kept)) == (4, kept)
        usage = account.read("usage")["usage"]
        assert usage["stored_bytes"] < 4 * 3000 < 2**16 < usage["archived_bytes"]
        large = account.read("jobs")["items"][-1]
        assert stack.redis.memory_usage(f"fp:t:{account.name}:{large['id']}", samples=0) < 2200
        assert other.get(f"/v1/jobs/{large['id']}").status_code == 404

        account.delete(f"/v1/jobs/{large['id']}").raise_for_status()
        stack.tenants.set_limits(account.name, {"retention_seconds": 1})
        eventually(lambda: not of_tenant(names(), account))
        usage = account.read("usage")["usage"]
        assert (usage["stored_bytes"], usage["archived_bytes"], other.job(kept)) == (0, 0, kept)
        stack.tenants.delete(other.name)
        eventually(lambda: not of_tenant(names(), other))


def test_a_kill_or_an_erasure_in_the_middle_of_a_move_loses_nothing_and_leaves_nothing():
    held, release, methods = queue.Queue(), threading.Event(), ["PUT", "GET", "GET"]

    def stall(request):
        if methods and request["REQUEST_METHOD"] == methods[0] and "/job_" in request["PATH_INFO"]:
            held.put(methods.pop(0))
            release.wait(60)

    settings = {"archive_after_seconds": 0, "lease_seconds": 0.5, "concurrency": 1}
    with Bucket() as bucket, Stack(**settings, **bucket.settings) as stack:
        account, worker, bucket.meddle = stack.tenant(), stack.workers[0], stall
        job = account.solve(MIX)
        for _ in ("as the copy is sent", "as it is checked"):
            held.get(timeout=60)
            worker.kill()
            release.set()
            release.clear()
            assert (is_archived(stack, account), account.job(job)) == (False, job)
            worker.start()
        held.get(timeout=60)
        account.delete(f"/v1/jobs/{job['id']}").raise_for_status()
        release.set()
        job = account.solve(MIX)
        eventually(lambda: is_archived(stack, account) and not stack.redis.exists("fp:archive:trash"))
        assert [job["id"] in name for name in of_tenant(bucket.names(), account)] == [True]
        assert account.job(job) == job


def test_a_bucket_that_is_down_or_garbles_stops_nothing_else():
    def garble(request):
        if request["REQUEST_METHOD"] == "PUT":
            request["wsgi.input"] = io.BytesIO(request["wsgi.input"].read(int(request["CONTENT_LENGTH"]))[::-1])

    with (
        Bucket() as bucket,
        Stack(archive_after_seconds=0, lease_seconds=0.5, concurrency=1, **bucket.settings) as stack,
    ):
        account, stalled, release = stack.tenant(), threading.Semaphore(0), threading.Event()
        old, doomed = account.solve(MIX), account.solve(MIX)
        eventually(lambda: is_archived(stack, account))

        # More reads hang than a tenant has turns.
        bucket.meddle = lambda _: stalled.release() or (release.wait(60) and "503 Service Unavailable")
        with ThreadPoolExecutor(6) as pool:
            reads = [pool.submit(account.get, f"/v1/jobs/{old['id']}") for _ in range(6)]
            assert all(stalled.acquire(timeout=60) for _ in reads)
            assert (len(account.read("jobs")["items"]), any(read.done() for read in reads)) == (2, False)
            release.set()
        for reply in [*(read.result() for read in reads), account.get(f"/v1/jobs/{old['id']}/history")]:
            assert (reply.status_code, reply.json()["detail"].startswith("The archive")) == (503, True)
        new = account.solve(MIX)
        account.delete(f"/v1/jobs/{doomed['id']}").raise_for_status()
        assert (account.get("/readyz").status_code, metrics_of(stack)["fuzzyplex_archive_backlog", "delete"]) == (
            200,
            1,
        )

        bucket.meddle = garble
        eventually(lambda: "differs from what was written" in stack.workers[0].log.read_text())
        assert (is_archived(stack, account), account.job(new)) == (False, new)
        bucket.meddle = lambda _: None
        eventually(lambda: is_archived(stack, account) and len(of_tenant(bucket.names(), account)) == 2)
        assert (account.job(old), account.job(new)) == (old, new)


def test_a_folder_that_is_not_mounted_is_not_written_to_and_damage_is_seen(tmp_path):
    folder = tmp_path / "share"
    with Stack(archive_url=folder.as_uri(), archive_after_seconds=0, concurrency=1) as stack:
        account, once = stack.tenant(), {"Idempotency-Key": "once"}
        old = account.post("/v1/jobs?wait=60", json=MIX, headers=once).json()
        eventually(lambda: is_archived(stack, account))
        away = folder.rename(tmp_path / "away")
        folder.mkdir()
        new = account.solve(MIX)
        eventually(lambda: "the archive is not used" in stack.workers[0].log.read_text())
        assert (files_in(folder), account.job(new)) == (set(), new)
        assert f"{old['id']}. It may not be mounted" in account.get(f"/v1/jobs/{old['id']}").json()["detail"]
        assert account.post("/v1/jobs?wait=5", json=MIX, headers=once).status_code == 503

        away.replace(folder)
        eventually(lambda: is_archived(stack, account))
        assert account.post("/v1/jobs?wait=5", json=MIX, headers=once).json() == old
        (file,) = folder.glob(f"*/{old['id']}.*")
        file.write_bytes(file.read_bytes().replace(b"optimal", b"optimum"))
        assert "damaged" in account.get(f"/v1/jobs/{old['id']}").json()["detail"]
        file.with_name(f"{file.name}#1").write_text("what a killed worker had begun to write")
        account.delete(f"/v1/jobs/{old['id']}")
        eventually(lambda: not [*folder.glob(f"*/{old['id']}.*")])


@pytest.mark.parametrize("kind", ["folder", "bucket"])
def test_deleting_a_tenant_also_removes_objects_that_a_restored_redis_does_not_know(kind, tmp_path):
    with Bucket() as bucket:
        where = bucket.settings if kind == "bucket" else {"archive_url": tmp_path.as_uri()}
        names = bucket.names if kind == "bucket" else lambda: files_in(tmp_path)
        with Stack(archive_after_seconds=0, concurrency=1, **where) as stack:
            account, other = stack.tenant(), stack.tenant()
            forgotten, kept = account.solve(MIX), other.solve(MIX)
            eventually(lambda: is_archived(stack, account) and is_archived(stack, other))
            stack.redis.hdel(f"fp:t:{account.name}:{forgotten['id']}", "archive")
            # A tenant of the same name may be made again before the sweep, and must lose nothing by it.
            stack.redis.zadd("fp:archive:deleted", {other.name: 0})
            stack.tenants.delete(account.name)
            eventually(lambda: not stack.redis.exists("fp:archive:deleted", "fp:archive:trash"))
            assert (of_tenant(names(), account), other.job(kept)) == (set(), kept)


def test_a_worker_says_at_its_start_that_the_bucket_does_not_exist(bucket):
    with Stack(concurrency=1, **bucket.settings | {"archive_url": "s3://mistyped/jobs"}) as stack:
        lines = stack.workers[0].log.read_text
        line = eventually(lambda: next((each for each in lines().splitlines() if "the archive failed" in each), None))
        assert ("s3://mistyped/jobs" in line, "NoSuchBucket" in line) == (True, True)
        assert stack.tenant().solve(MIX)["state"] == "succeeded"


def test_each_tenant_has_its_own_retention():
    with Stack(retention_seconds=1, concurrency=1) as stack:
        patient, usual = stack.tenant(retention_seconds=3600), stack.tenant()
        kept = patient.solve(MIX)
        stack.redis.zadd(
            "fp:finished", {f"{patient.name} job_{at}": stack.store.now_ms() - at // 7 for at in range(900)}
        )
        usual.solve(MIX)
        eventually(lambda: not usual.read("jobs")["items"])
        assert (patient.job(kept), usual.read("usage")["limits"]["retention_seconds"]) == (kept, 1)
        stack.tenants.set_limits(patient.name, {"retention_seconds": None})
        eventually(lambda: not stack.redis.exists("fp:finished"))


@pytest.mark.parametrize("url", ["/var/archive", "file://archive", "s3://key:hush@bucket", "s3://bucket?key=hush"])
def test_a_bad_address_is_explained_without_its_secret(url):
    with pytest.raises(InputError, match="names a folder") as raised:
        Settings.from_environment({"FUZZYPLEX_ARCHIVE_URL": url})
    assert "hush" not in str(raised.value)
