"""The fault run: three tenants' jobs beside a heavy neighbour while everything is killed in turn, and then an audit.

python -m benchmarks.faults [--jobs 2000] [--seed 1] [--server redis-server] [--failovers] [--archive]
"""

import random
import shutil
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import httpx

from benchmarks.neighbours import labelled_batch, loaded, many_rules
from benchmarks.receiver import Receiver
from benchmarks.replicated import Replicated
from benchmarks.stack import EMBEDDED, Account, Process, Stack, eventually
from benchmarks.workload import Workload

_HISTORIES_OF_A_TENANT = 400
_SECONDS_BETWEEN_HEAVY_REQUESTS = 10


@dataclass(frozen=True)
class Audit:
    jobs: int
    kills: Counter[str]
    requeued: int
    deliveries: int
    heavy_requests: int
    faults: list[str]


def fault_run(
    jobs: int, seed: int, server: str, seconds: float, failovers: bool = False, archive: bool = False
) -> Audit:
    """Submissions are spread over `seconds`, and kills go on until the last job has been taken from the queue."""
    settings = {"lease_seconds": 3, "webhook_timeout_seconds": 5, "webhook_retry_seconds": ",".join("1" * 20)}
    with ExitStack() as held:
        servers = held.enter_context(Replicated(server, replicas=2)) if failovers else None
        settings |= {"redis_url": servers.url, "redis_replicas": 1} if servers else {}
        folder = Path(held.enter_context(TemporaryDirectory(prefix="archive-"))) / "jobs" if archive else None
        settings |= {"archive_url": folder.as_uri(), "archive_after_seconds": 1} if folder else {}
        stack = held.enter_context(Stack(server, workers=2, concurrency=1, **settings))
        receiver, pool = held.enter_context(Receiver()), held.enter_context(ThreadPoolExecutor(3))
        workloads = [Workload(stack.tenant(), receiver, 3 * seed + at) for at in range(3)]

        def heavy(account: Account) -> httpx.Response:
            return (
                many_rules(account) if jobs >= 1000 and random.random() < 0.5 else labelled_batch(account, jobs // 10)
            )

        with loaded(stack, 1, heavy, _SECONDS_BETWEEN_HEAVY_REQUESTS) as replies:
            senders = [pool.submit(each.send, len(range(at, jobs, 3)), seconds) for at, each in enumerate(workloads)]
            killer = _Killer(stack, servers, folder, random.Random(seed))
            while killer.untried or not all(each.done() for each in senders) or any(map(Workload.has_queue, workloads)):
                killer.strike(pause=max(1, seconds / 120))
            for sender in senders:
                sender.result()

        eventually(lambda: all(each.is_at_rest() for each in workloads) and not stack.redis.exists("fp:staged"), 1800)
        faults = [fault for each in workloads for fault in _archive_faults(stack, folder, each)] if folder else []
        faults += [fault for each in workloads for fault in each.faults(_HISTORIES_OF_A_TENANT)] + _leaks(workloads)
        counts = {name.decode(): int(count) for name, count in stack.redis.hgetall("fp:metrics").items()}
        if counts["results optimal"] != jobs:
            faults.append(f"{counts['results optimal']} results were stored for {jobs} jobs")
        for process in (stack.api, *stack.workers):
            faults += [line for line in process.log.read_text().splitlines() if _shows_a_fault(line)]
        return Audit(jobs, killer.kills, counts.get("requeued", 0), len(receiver.received), replies.total(), faults)


class _Killer:
    def __init__(self, stack: Stack, servers: Replicated | None, archive: Path | None, chance: random.Random) -> None:
        self._stack, self._servers, self._archive, self._chance = stack, servers, archive, chance
        self._usual = ["worker", "worker", "api", "redis"]
        self._usual += ["failover", "planned failover"] * bool(servers) + ["archive"] * bool(archive)
        self.untried = sorted({*self._usual, "everything"})
        self.kills: Counter[str] = Counter()

    def strike(self, pause: float) -> None:
        chance, untried = self._chance, self.untried
        role = untried.pop(chance.randrange(len(untried))) if untried else chance.choice(self._usual)
        time.sleep(pause * chance.uniform(1, 3))
        self._await_work()
        self.kills[role] += 1
        if self._servers and role == "failover":
            self._servers.fail_over()
            return
        if self._servers and role == "planned failover":
            old = self._servers.hand_over()
            time.sleep(pause * chance.uniform(0, 3))  # It goes on taking writes meanwhile.
            self._servers.demote(old)
            return
        if self._archive and role == "archive":
            away = eventually(lambda: [*self._archive.glob("*/*")] and self._archive.rename(f"{self._archive}-away"))
            time.sleep(pause * chance.uniform(0, 2))
            while away.exists():  # As when a share is mounted again, what was written in its place is lost.
                shutil.rmtree(self._archive, ignore_errors=True)
                with suppress(OSError):
                    away.rename(self._archive)
            return
        victims = self._victims(role)
        for victim in victims:
            victim.kill()
        time.sleep(chance.uniform(0, 0.5))
        for victim in victims:
            victim.start()

    def _victims(self, role: str) -> list[Process]:
        stack, servers = self._stack, self._servers
        if role == "redis":
            return [servers.primary().process if servers else stack.server]
        if role == "everything":
            return [*stack.processes, *(node.process for node in (servers.nodes if servers else ()))]
        return [stack.api if role == "api" else self._chance.choice(stack.workers)]

    def _await_work(self) -> None:
        """A kill shows most where a job is running, so it waits a little for one."""
        deadline = time.monotonic() + 1
        eventually(lambda: time.monotonic() > deadline or self._stack.redis.zcard("fp:leases"))


def _archive_faults(stack: Stack, folder: Path, workload: Workload) -> list[str]:
    """Wait until all of a tenant's jobs have moved. The archive must then hold their objects, and nothing else."""
    store, name = stack.store, workload.account.name
    ids, records = [*workload.jobs, *workload.batches], []
    for start in range(0, len(ids), 250):
        some = ids[start : start + 250]
        eventually(lambda: all("archive" in each for each in store.records(name, some) if each), 1800)  # noqa: B023
        records += filter(None, store.records(name, some))
    eventually(lambda: not any(each.startswith(f"{name}/") for each in store.members("fp:archive:trash")), 1800)
    files = {f"{name}/{file.name}": file.stat().st_size for file in (folder / name).iterdir()}
    faults = [f"{each} is missing or stray" for each in files.keys() ^ {each["archive"].split()[0] for each in records}]
    if workload.account.read("usage")["usage"]["archived_bytes"] != sum(files.values()):
        faults.append(f"{name}'s archived bytes are miscounted")
    return faults


def _leaks(workloads: list[Workload]) -> list[str]:
    return [
        f"{other.account.name} sees {path}"
        for owner, other in permutations(workloads, 2)
        for path in (*(f"jobs/{id}" for id in list(owner.jobs)[::50]), *(f"batches/{id}" for id in owner.batches[::5]))
        if other.account.get(f"/v1/{path}").status_code != 404
    ]


def _shows_a_fault(log_line: str) -> bool:
    return any(
        f'"message": "{words}"' in log_line for words in ("request failed", "a chore failed", "the solver failed")
    )


@click.command()
@click.option("--jobs", default=2000, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--seconds", default=90.0, show_default=True, help="The least time that the sending takes.")
@click.option("--server", default=EMBEDDED, help="A Redis server's program. By default the embedded one.")
@click.option("--failovers", is_flag=True, help="Add two replicas and three sentinels, and failovers of both kinds.")
@click.option("--archive", is_flag=True, help="Move jobs to a folder after a second, and take that away at times.")
def main(jobs: int, seed: int, seconds: float, server: str, failovers: bool, archive: bool) -> None:
    audit = fault_run(jobs, seed, server, seconds, failovers, archive)
    click.echo(f"{audit.jobs:,} jobs; kills: {dict(audit.kills)}; {audit.requeued} attempts repeated")
    click.echo(
        f"{audit.heavy_requests} heavy requests; {audit.deliveries:,} webhook requests; {len(audit.faults)} faults"
    )
    click.echo("\n".join(audit.faults[:20]), nl=bool(audit.faults))
    raise SystemExit(bool(audit.faults))


if __name__ == "__main__":
    main()
