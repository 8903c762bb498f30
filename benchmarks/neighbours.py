"""What one tenant's heaviest requests cost Redis, the API's memory, and another tenant's time.

python -m benchmarks.neighbours [--seconds 10] [LOAD ...]
"""

import gzip
import io
import json
import re
import threading
import time
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import click
import httpx

from benchmarks.measuring import Row, seconds
from benchmarks.models import production_plan
from benchmarks.scenarios import peak_bytes
from benchmarks.stack import Account, Stack
from solver_core.formats.tables.saving import Page, write_workbook

LABELS = {f"label-{at}-".ljust(200, "x"): "y" * 200 for at in range(20)}
_SMALL = production_plan(2, 2)
_INFEASIBLE = {"source": {"text": "max\n x\nst\n x <= 1\n x >= 2\nend"}}  # the fault run counts optimal results
_LONGEST_LOAD_SECONDS = 300
_NOWHERE = "http://127.0.0.1:1/"  # never reached: this stack allows webhooks no private address


def many_objectives() -> bytes:
    objectives = [{"sense": "max", "terms": {f"x{1000 * at + j}": 1 for j in range(1000)}} for at in range(100)]
    return json.dumps(
        {"objectives": objectives, "constraints": [{"terms": {"x0": 1}, "sense": "<=", "rhs": 1}]}
    ).encode()


@cache
def _many_rules() -> bytes:
    terms = {f"x{at}": 1 for at in range(200_000)}
    model = {
        "objectives": [{"sense": "max", "terms": terms}],
        "constraints": [{"terms": terms, "sense": "<=", "rhs": 1}],
    }
    rules = [{"on": "costs", "match": f"*{at}*", "relative": 0.1} for at in range(1000)]
    return gzip.compress(json.dumps(model | {"uncertainty": rules}).encode(), 1)


@cache
def _largest_model() -> bytes:
    rows = "".join(f" {' + '.join(f'2 x{(row + j) % 999_999}' for j in range(5))} <= 1\n" for row in range(999_999))
    return gzip.compress(f"max\n x0\nst\n{rows}end\n".encode(), 1)


@cache
def _largest_workbook() -> bytes:
    """A grid with nearly as many cells as a table may have. Its sheet is written here, since that is far quicker."""
    size, saved = 1400, io.BytesIO()

    def texts(*words: str) -> str:
        return "".join(f'<c t="inlineStr"><is><t>{word}</t></is></c>' for word in words)

    two = "<c><v>2</v></c>"
    lines = [
        texts("name", *(f"x{at}" for at in range(size)), "sense", "limit"),
        texts("gain") + two * size + texts("max"),
    ]
    lines += [texts(f"row{at}") + two * size + texts("&lt;=") + two for at in range(size)]
    with (
        zipfile.ZipFile(io.BytesIO(write_workbook([Page("Grid", ["name"], [])]))) as empty,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as book,
    ):
        for name in empty.namelist():
            head, *rest = re.split("<sheetData>.*</sheetData>", empty.read(name).decode())
            book.writestr(name, f"<sheetData><row>{'</row><row>'.join(lines)}</row></sheetData>".join([head, *rest]))
    return saved.getvalue()


def labelled_batch(account: Account, size: int = 10_000) -> httpx.Response:
    """Submitted, listed, cancelled and erased."""
    reply = account.post("/v1/batches", json={"base": _INFEASIBLE, "scenarios": [{}] * size, "labels": LABELS})
    if reply.is_success:
        account.get(f"/v1/batches/{reply.json()['id']}/results")
        account.delete(f"/v1/batches/{reply.json()['id']}")
    return reply


def many_rules(account: Account) -> httpx.Response:
    return account.post("/v1/validate", content=_many_rules())


def _with_subscriptions(account: Account) -> httpx.Response:
    while account.post("/v1/webhooks", json={"url": _NOWHERE}).is_success:
        pass
    return labelled_batch(account, 1000)


def _lists(account: Account) -> httpx.Response:
    if not account.read("jobs", limit=1)["items"]:
        account.batch(base=_SMALL, scenarios=[{}] * 1000, labels=LABELS)
    return account.get("/v1/jobs?limit=1000")


def _exports(account: Account) -> httpx.Response:
    if not (batches := account.read("batches")["items"]):
        batches = [account.batch(base=production_plan(30, 10), scenarios=[{}] * 250)]
    account.read(f"batches/{batches[-1]['id']}", wait=60)
    return account.get(f"/v1/batches/{batches[-1]['id']}/results?format=xlsx")


def _futures(account: Account) -> httpx.Response:
    time.sleep(1)  # a job a second is enough to keep every slot full
    query = {"uncertain": ["rhs=0.1", "costs=0.1"], "reliability": 0.95, "ladder": True, "futures": 1_000_000}
    return account.post("/v1/jobs", params=query | {"time_limit": 3600}, json=production_plan(30, 10))


class Load(NamedTuple):
    """It is sent again and again, by so many threads."""

    words: str
    threads: int
    send: Callable[[Account], httpx.Response]


LOADS = {
    "batches": Load("batches of 10,000 jobs with 20 labels", 4, labelled_batch),
    "webhooks": Load("batches with 20 subscriptions", 4, _with_subscriptions),
    "rules": Load("1,000 rules on 200,000 variables", 8, many_rules),
    "largest": Load(
        "models of 5,000,000 nonzeros", 4, lambda account: account.post("/v1/jobs", content=_largest_model())
    ),
    "workbooks": Load(
        "workbooks of 2,000,000 cells", 4, lambda account: account.post("/v1/jobs", content=_largest_workbook())
    ),
    "exports": Load("batches' results as xlsx", 8, _exports),
    "futures": Load("ladders of reliabilities with 1,000,000 futures", 4, _futures),
    "lists": Load("lists of 1,000 jobs with 20 labels", 16, _lists),
    "small": Load(
        "small jobs from 64 threads", 64, lambda account: account.post("/v1/jobs", json=production_plan(6, 6))
    ),
}


@contextmanager
def loaded(
    stack: Stack, threads: int, send: Callable[[Account], httpx.Response], pause: float = 0
) -> Iterator[Counter[int]]:
    """Counts the replies by status. Requests that are under way at the end are left to run."""
    account, statuses, ending = stack.tenant(requests_per_second=200), Counter[int](), threading.Event()
    account.timeout = httpx.Timeout(_LONGEST_LOAD_SECONDS)

    def repeat() -> None:
        while not ending.is_set():
            status = 0
            with suppress(httpx.HTTPError):
                statuses[status := send(account).status_code] += 1
            ending.wait(pause if 0 < status < 300 else pause + 0.1)

    for _ in range(threads):
        threading.Thread(target=repeat, daemon=True).start()
    try:
        yield statuses
    finally:
        ending.set()


def _worst_seconds(send: Callable[[], httpx.Response], has_ended: Callable[[], bool]) -> float:
    worst = 0.0
    while not (worst and has_ended()):
        worst = max(worst, seconds(lambda: send().raise_for_status()))
        time.sleep(0.2)
    return worst


def _under(load: Load, least_seconds: float) -> Row:
    """The load lasts until one of its requests has gone all the way."""
    model = json.dumps(production_plan(120, 30)).encode()
    with Stack(api_processes=2, webhook_allow="") as stack, ThreadPoolExecutor() as pool:
        quiet, third = stack.tenant(), stack.tenant()
        path = f"/v1/jobs/{quiet.solve(_SMALL)['id']}"
        requests = [
            lambda: quiet.get(path),
            lambda: quiet.post("/v1/jobs?time_limit=0.001", content=model),
            lambda: third.post("/v1/jobs?wait=60", json=_SMALL),
        ]
        allowed, began = 10 * min(seconds(requests[1]) for _ in range(5)) + 1, time.monotonic()
        with loaded(stack, load.threads, load.send) as statuses:

            def has_succeeded() -> bool:
                return bool(statuses[200] + statuses[202])

            def has_ended() -> bool:
                return time.monotonic() - began > (least_seconds if has_succeeded() else _LONGEST_LOAD_SECONDS)

            poll, upload, solve = pool.map(lambda send: _worst_seconds(send, has_ended), requests)
            remark = "" if has_succeeded() else f"; the load itself got only {dict(statuses)}"
            return Row(
                f"A tenant's slowest requests beside another's {load.words}",
                "",
                f"A poll within 1 s, an upload within {allowed:.1f} s",
                f"A poll {poll:.2f} s, an upload {upload:.2f} s, a small solve {solve:.1f} s{remark}",
                poll < 1 and upload <= allowed and has_succeeded(),
            )


def neighbours(names: Iterable[str] = LOADS, least_seconds: float = 5) -> Iterator[Row]:
    _many_rules(), _largest_model(), _largest_workbook()
    return (_under(LOADS[name], least_seconds) for name in names)


def scripts() -> Iterator[Row]:
    """The slow log also counts the time in which a busy machine kept Redis off the processor.

    No script can have worked for longer than all of Redis did between two looks, so that bounds it too.
    """
    with Stack() as stack, ThreadPoolExecutor() as pool:
        stack.redis.config_set("slowlog-log-slower-than", 1000)

        def look() -> tuple[float, float]:
            cpu, slow, _ = stack.redis.pipeline().info("cpu").slowlog_get(128).slowlog_reset().execute()
            longest = max((entry["duration"] / 1000 for entry in slow), default=0)
            return 1000 * (cpu["used_cpu_sys"] + cpu["used_cpu_user"]), longest

        looks, sending = [look()], pool.submit(labelled_batch, stack.tenant())
        while wait([sending], 0.005).not_done:
            looks.append(look())
        sending.result().raise_for_status()
        looks.append(look())
    worked = max(min(cpu - before, longest) for (before, _), (cpu, longest) in pairwise(looks))
    yield Row(
        "Redis's longest script while 10,000 jobs with 20 labels are submitted, read, cancelled and erased",
        "",
        "At most 50 ms",
        f"At most {worked:.0f} ms on the processor; {max(longest for _, longest in looks):.0f} ms by the clock",
        worked <= 50,
    )


def objectives() -> Iterator[Row]:
    """The whole peak of the reader counts, with the pages that it shares with the API."""
    with Stack(workers=0) as stack:
        account, before = stack.tenant(), {each.pid: peak_bytes(each) for each in stack.api.family()}
        account.submit(body := many_objectives())
        added = sum(peak_bytes(each) - before.get(each.pid, 0) for each in stack.api.family()) / 2**20
    yield Row(
        f"The API's memory for 100 objectives over 100,000 columns, a body of {len(body) / 1e6:.1f} MB",
        "",
        "Under 300 MiB",
        f"{added:.0f} MiB more at its peak, its reader included",
        added < 300,
    )


@click.command()
@click.argument("loads", nargs=-1, type=click.Choice(LOADS))
@click.option("--seconds", "least_seconds", default=10.0, show_default=True, help="The least time for each load.")
def main(loads: tuple[str, ...], least_seconds: float) -> None:
    for row in neighbours(loads or LOADS, least_seconds):
        click.echo(f"{row.work}: {row.measured}. Target: {row.target}.")


if __name__ == "__main__":
    main()
