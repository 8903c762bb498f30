"""The fault run: jobs from three tenants while workers, the API and Redis are killed, and then an audit of them all.

python -m benchmarks.faults [--jobs 2000] [--seed 1] [--server redis-server]
"""

import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import click

import fuzzyplex
from benchmarks.models import production_plan
from benchmarks.receiver import Receiver
from benchmarks.stack import EMBEDDED, Account, Process, Stack, eventually

_BATCH_SIZE = 10


@dataclass(frozen=True)
class Audit:
    jobs: int
    kills: Counter[str]
    repeated_attempts: int
    deliveries: int
    faults: list[str]


def fault_run(jobs: int, seed: int, server: str, seconds: float) -> Audit:
    """Submissions and kills are both spread over `seconds`."""
    settings = {"lease_seconds": 3, "webhook_timeout_seconds": 2, "webhook_retry_seconds": ",".join("1" * 20)}
    with (
        Stack(server, workers=2, concurrency=1, **settings) as stack,
        Receiver() as receiver,
        ThreadPoolExecutor(3) as pool,
    ):
        accounts = [stack.tenant() for _ in range(3)]
        shares = [[_model(number) for number in range(first, jobs, 3)] for first in range(3)]
        for account in accounts:
            account.post("/v1/webhooks", json={"url": receiver.url}).raise_for_status()
        senders = [
            pool.submit(_send, stack.url, each.key, share, seconds)
            for each, share in zip(accounts, shares, strict=True)
        ]
        kills = _kill_things(stack, random.Random(seed), seconds)
        accepted = [sender.result() for sender in senders]

        faults, repeated = [], 0
        for account, (models, batches) in zip(accounts, accepted, strict=True):
            eventually(lambda account=account: _is_at_rest(account), 300)
            with fuzzyplex.Client(stack.url, account.key) as client:
                listed = list(client.jobs())
                if sorted(job.id for job in listed) != sorted(models):
                    faults.append(f"{account.name} has {len(listed)} jobs, where {len(models)} were accepted")
                faults += filter(None, (_fault_in(client, id, model) for id, model in models.items()))
                repeated += sum(job.attempts - 1 for job in listed)
            faults += _webhook_faults(receiver, account, {*models, *batches})
        if (ended := int(stack.redis.hget("fp:metrics", "jobs succeeded"))) != jobs:
            faults.append(f"{ended} results were stored for {jobs} jobs")
        return Audit(jobs, kills, repeated, len(receiver.received), faults)


def _model(number: int) -> dict[str, Any]:
    """Most are small. Every twentieth runs long enough to be killed in the middle."""
    size = (20, 10) if number % 20 == 0 else (2 + number % 3, 2)
    return production_plan(*size, seed=number) | {"uncertainty": [{"on": "costs", "relative": 0.1}]}


def _send(url: str, key: str, models: list[dict[str, Any]], seconds: float) -> tuple[dict[str, Any], list[str]]:
    """By turns a batch and as many single jobs, through the client's own retries."""
    accepted, batches, began = {}, [], time.monotonic()
    with fuzzyplex.Client(url, key, retry_seconds=120) as client:
        for start in range(0, len(models), _BATCH_SIZE):
            time.sleep(max(0, began + seconds * start / len(models) - time.monotonic()))
            some = models[start : start + _BATCH_SIZE]
            if start // _BATCH_SIZE % 2:
                batch = client.submit_batch(some)
                batches.append(batch.id)
                accepted |= dict(zip(batch.job_ids, some, strict=True))
            else:
                accepted |= {client.submit(model).id: model for model in some}
    return accepted, batches


def _kill_things(stack: Stack, chance: random.Random, seconds: float) -> Counter[str]:
    kills: Counter[str] = Counter()
    deadline, plan = time.monotonic() + seconds, ["worker", "api", "redis", "everything"]
    while plan or time.monotonic() < deadline:
        role = plan.pop(chance.randrange(len(plan))) if plan else chance.choice(["worker", "worker", "api", "redis"])
        victims: dict[str, list[Process]] = {
            "worker": [chance.choice(stack.workers)],
            "api": [stack.api],
            "redis": [stack.server],
            "everything": stack.processes,
        }
        time.sleep(chance.uniform(1, 3))
        _await_work(stack)
        for victim in victims[role]:
            victim.kill()
        time.sleep(chance.uniform(0, 0.5))
        for victim in victims[role]:
            victim.start()
        kills[role] += 1
    return kills


def _await_work(stack: Stack) -> None:
    """A kill shows most where a job is running, so it waits a little for one."""
    deadline = time.monotonic() + 1
    eventually(lambda: time.monotonic() > deadline or stack.redis.zcard("fp:leases"))


def _is_at_rest(account: Account) -> bool:
    reply = account.get("/v1/usage")
    return reply.is_success and not any(
        reply.json()["usage"][name] for name in ("queued_jobs", "running_jobs", "pending_deliveries")
    )


def _fault_in(client: fuzzyplex.Client, id: str, model: dict[str, Any]) -> str | None:
    job, expected = client.job(id), fuzzyplex.solve(model)
    if job.result is None:
        return f"{id} is {job.state}: {job.error}"
    if any(job.result[field] != getattr(expected, field) for field in ("status", "plan", "objectives")):
        return f"{id} has a wrong result"
    last = len(expected.history) - 1
    if (
        list(client.history(id)) != list(expected.history)
        or client.tableau(id, last)["basis"] != expected.history.tableau(last)["basis"]
    ):
        return f"{id} has a broken history"
    return None


def _webhook_faults(receiver: Receiver, account: Account, subjects: set[str]) -> list[str]:
    ids_by_subject: dict[str, set[str]] = {subject: set() for subject in subjects}
    for delivery in receiver.received:
        if (subject := delivery.event["data"]["id"]) in subjects:
            ids_by_subject[subject].add(delivery.headers["webhook-id"])
    return [
        f"{account.name}: {subject} had {len(ids)} webhooks" for subject, ids in ids_by_subject.items() if len(ids) != 1
    ]


@click.command()
@click.option("--jobs", default=2000, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--seconds", default=90.0, show_default=True, help="How long the sending and killing go on.")
@click.option("--server", default=EMBEDDED, help="A Redis server's program. By default the embedded one.")
def main(jobs: int, seed: int, seconds: float, server: str) -> None:
    audit = fault_run(jobs, seed, server, seconds)
    click.echo(f"{audit.jobs:,} jobs; kills: {dict(audit.kills)}; {audit.repeated_attempts} attempts repeated")
    click.echo(f"{audit.deliveries:,} webhook requests; {len(audit.faults)} faults")
    click.echo("\n".join(audit.faults[:20]), nl=bool(audit.faults))
    raise SystemExit(bool(audit.faults))


if __name__ == "__main__":
    main()
