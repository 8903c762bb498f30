"""The whole service, over HTTP, with every write synced to disk."""

import http.client
import json
import os
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median
from typing import Any

from benchmarks.measuring import Row, medians, seconds
from benchmarks.models import production_plan, supply_chain
from benchmarks.scenarios import peak_bytes
from benchmarks.stack import Process, Stack, eventually
from fuzzyplex.examples import FOLDER

_CORES = 2
_LONE_JOBS = 300
_SMALL = json.loads((FOLDER / "product-mix.json").read_text())
_UNCERTAIN = {"uncertainty": [{"on": "costs", "relative": 0.1}]}


def _post(connection: http.client.HTTPConnection, path: str, body: bytes = b"", key: str = "") -> Any:
    """The thinnest client there is, so that it adds little to either side."""
    connection.request("POST", path, body, {"Authorization": f"Bearer {key}"})
    reply = connection.getresponse()
    answer = json.loads(reply.read())
    if reply.status != 200:
        raise AssertionError(answer)
    return answer


def _connection(url: str) -> http.client.HTTPConnection:
    return http.client.HTTPConnection(url.removeprefix("http://"))


@contextmanager
def _bare(stack: Stack) -> Iterator[tuple[http.client.HTTPConnection, Process]]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        bind = f"fd://{listener.fileno()}"
        web = f"gunicorn --no-control-socket -k gthread --keep-alive 600 -b {bind} benchmarks.bare:flask"
        work = f"celery -A benchmarks.bare:celery worker -c {_CORES} --without-gossip --without-mingle"
        stack.run("bare-api", [sys.executable, "-m", *web.split()], pass_fds=[listener.fileno()])
        worker = stack.run("bare-worker", [sys.executable, "-m", *work.split()])
        connection = _connection(f"127.0.0.1:{listener.getsockname()[1]}")
        _post(connection, "/round-trip")
        connection.close()  # it was made before gunicorn had turned Nagle's algorithm off, and so pauses in every reply
        yield connection, worker


def round_trip() -> Iterator[Row]:
    with Stack(concurrency=_CORES) as stack, _bare(stack) as (bare, _):
        ours, key, body = _connection(stack.url), stack.tenant().key, json.dumps(_SMALL).encode()
        works = [lambda: _post(ours, "/v1/jobs?wait=30", body, key), lambda: _post(bare, "/round-trip")]
        own, peer = medians(works, 500, patience_seconds=8)
        before = _redis_seconds(stack)
        for _ in range(_LONE_JOBS):
            works[0]()
        work = (_redis_seconds(stack) - before) / _LONE_JOBS
    measured = f"{own / peer:.2f} times ({own * 1000:.1f} ms and {peer * 1000:.1f} ms)"
    yield Row("A small job, submit and `wait`", "Bare Flask, Celery and Redis", "", measured, None)
    yield Row("Redis's work for such a job", "", "", f"{work * 1000:.2f} ms of CPU", None)


def _redis_seconds(stack: Stack) -> float:
    used = stack.redis.info("cpu")
    return used["used_cpu_sys"] + used["used_cpu_user"]


def batch(count: int = 2000) -> Iterator[Row]:
    body = json.dumps({"jobs": [_SMALL | {"name": f"job {at}"} for at in range(count)]}).encode()
    with Stack(concurrency=_CORES) as stack, _bare(stack) as (bare, worker):
        ours, key, runs = _connection(stack.url), stack.tenant().key, []
        for _ in range(3):
            before, memory = _redis_seconds(stack), stack.redis.info("memory")["used_memory"]
            own = seconds(lambda: _post(ours, "/v1/batches?wait=60", body, key))
            work, memory = _redis_seconds(stack) - before, stack.redis.info("memory")["used_memory"] - memory
            os.killpg(worker.popen.pid, signal.SIGSTOP)
            last = f"celery-task-meta-{_post(bare, f'/queue/{count}')['last']}"
            os.killpg(worker.popen.pid, signal.SIGCONT)
            runs.append([own, seconds(lambda last=last: eventually(lambda: stack.redis.exists(last))), work, memory])
    own, peer, work, memory = map(median, zip(*runs, strict=True))
    measured = f"{peer / own:.2f} of its rate ({count / own:,.0f} and {count / peer:,.0f} a second)"
    yield Row(
        "A batch of 2,000 small jobs, sent, checked and solved",
        "Bare Celery draining empty tasks",
        "At least its rate",
        measured,
        own <= peer,
    )
    yield Row(
        "Redis's work for each of those jobs",
        "",
        "",
        f"{work / count * 1000:.2f} ms of CPU, {memory / count / 1000:.1f} kB",
        None,
    )


def history() -> Iterator[Row]:
    """What a long history takes beyond one of the same model that stops before its first pivot."""
    model = production_plan(60, 12) | _UNCERTAIN
    with Stack() as stack:
        account = stack.tenant()
        jobs = [account.solve(model, engine="simplex", **limit) for limit in ({}, {"iteration_limit": 0})]
        sizes = [stack.redis.memory_usage(f"fp:t:{account.name}:{job['id']}:history", samples=0) for job in jobs]
    each = (sizes[0] - sizes[1]) / jobs[0]["result"]["iterations"]
    yield Row("A history in Redis, beyond its model", "", "At most 100 bytes a pivot", f"{each:.0f} bytes", each <= 100)


# HiGHS's own clock, read in the solver's process, since two runs of a long solve differ by more than the overhead.
_TIMING_HIGHS = """
import os, sys, time
if any(word.endswith("worker.solver") for word in sys.orig_argv):
    import highspy
    run = highspy.Highs.run
    def timed(self):
        began = time.perf_counter()
        status = run(self)
        with open(os.environ["HIGHS_SECONDS"], "a") as log:
            print(time.perf_counter() - began, file=log)
        return status
    highspy.Highs.run = timed
"""


def _through_the_service(columns: int) -> tuple[float, float, float, float]:
    """Seconds outside HiGHS and inside it, the largest process's MiB, and the seconds that a poll takes."""
    body = json.dumps(supply_chain(columns) | _UNCERTAIN).encode()
    with Stack(workers=0) as stack:
        (stack.folder / "sitecustomize.py").write_text(_TIMING_HIGHS)
        timing = ["env", f"PYTHONPATH={stack.folder}", f"HIGHS_SECONDS={stack.folder}/highs"]
        worker, account = (
            stack.run("worker", [*timing, sys.executable, "-m", "fuzzyplex", "worker", "--concurrency", "1"]),
            stack.tenant(),
        )
        account.solve(_SMALL)
        began, polls = time.perf_counter(), []
        job = account.submit(body)
        while (now := account.job(job, wait=0.2))["result"] is None:
            polls.append(seconds(lambda: account.job(job)))
        total, inside = time.perf_counter() - began, sum(map(float, (stack.folder / "highs").read_text().split()))
        if now["result"]["status"] != "optimal":
            raise AssertionError(now["result"]["status"])
        peak = max(peak_bytes(each) / 2**20 for role in (stack.server, stack.api, worker) for each in role.family())
    return total - inside, inside, peak, median(polls or [0])


def scale() -> Iterator[Row]:
    tenth, (outside, inside, peak, poll) = (
        [median(figures) for figures in zip(*(_through_the_service(columns) for _ in range(runs)), strict=True)]
        for columns, runs in ((10_000, 3), (100_000, 1))
    )
    measured = (
        f"{outside:.1f} s outside HiGHS ({outside / tenth[0]:.0f} times a tenth's {tenth[0]:.2f} s), "
        f"{peak:,.0f} MiB in the largest process, {poll * 1000:.1f} ms a poll"
    )
    work = "100,000 columns and 1,000,000 nonzeros through the service"
    yield Row(work, f"Inside HiGHS: {inside:.1f} s", "10 s and 2 GiB; linear", measured, outside <= 10 and peak < 2048)
