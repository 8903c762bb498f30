"""Writes what this release stores, and what it answers from that: `python -m tests.service.stored.record`."""

import json
import tempfile
from pathlib import Path

from benchmarks.models import production_plan
from benchmarks.receiver import Receiver
from benchmarks.stack import Stack, eventually
from services.storage.copying import TRANSIENT
from services.storage.records import FORMAT
from tests.service.samples import LIU_SHI, MIX

READERS = {"string": ("GET",), "hash": ("HGETALL",), "set": ("SMEMBERS",), "zset": ("ZRANGE", 0, -1, "WITHSCORES")}


def fill(stack, account, hook):
    """Every kind of record. Gives the jobs that have ended, and those that still wait."""
    account.post("/v1/webhooks", json={"url": hook, "events": ["batch.finished"]})
    account.post("/v1/jobs?label=plant=north", json=MIX, headers={"Idempotency-Key": "kept"})
    for options in ({"as_published": True}, {"exact": True}, {"engine": "highs"}):
        account.solve(LIU_SHI | {"options": options})
    account.batch(60, base=production_plan(2, 3), scenarios=[{"name": "less", "bounds": {"sell_0_0": {"upper": 1}}}])
    changes = [{"bounds": {"sell_0_0": {"upper": 1}}}, {"bounds": {"sell_0_0": {"lower": 1e6, "upper": 1e6}}}]
    changes.append({"costs": {"sell_1_1": 1}, "options": {"history": "full"}})
    account.batch(60, base=production_plan(8, 4) | {"options": {"engine": "highs"}}, scenarios=changes)
    archiver = stack.add_worker(archive_after_seconds=0)
    eventually(lambda: not stack.store.keys_like("fp:t:*:job_*:*") + stack.store.keys_like("fp:t:*:base"))
    archiver.popen.terminate()
    archiver.popen.wait()
    account.batch(60, base=MIX, scenarios=[{"rhs": {"wood": 70}}])
    account.put("/v1/models/mix?uncertain=rhs=0.1", json=MIX)
    account.solve({"model": "mix", "rhs": {"labour": 80}})
    eventually(lambda: account.read("webhooks/deliveries", state="delivered")["items"])
    stack.workers[0].kill()
    account.post(f"/v1/jobs/{account.submit(MIX, webhook_url=hook)['id']}/cancel")
    ended = [job["id"] for job in account.read("jobs")["items"]]
    waiting = [
        account.submit("max\n 3 x\nst\n x <= 4\nend", uncertain="costs=0.5", method="robust")["id"],
        *account.batch(base=MIX, scenarios=[{"rhs": {"wood": 60}}])["job_ids"],
    ]
    return ended, dict(zip(waiting, [12, 1162.5], strict=True))


def paths(account, ended):
    yield from ("jobs?label=plant=north", "batches?state=finished", "models", "webhooks", "webhooks/deliveries")
    for id in ended:
        yield from (f"jobs/{id}", f"jobs/{id}/problem", f"jobs/{id}/history")
        for step in account.read(f"jobs/{id}/history")["items"][-1:]:
            path = f"jobs/{id}/history/{step['index']}/tableau?rows=4"
            if account.get(f"/v1/{path}").is_success:  # an infeasible summary has no tableau
                yield path


def dump(redis):
    """As the commands that make each key again, with bytes as Latin-1."""
    for key in sorted(redis.keys("fp:*")):
        if key.startswith(TRANSIENT) or key.endswith(b":rate"):
            continue
        kind = redis.type(key).decode()
        command, *rest = READERS[kind]
        value = redis.execute_command(command, key, *rest)
        arguments = {
            "string": lambda value: ["SET", value],
            "hash": lambda value: ["HSET", *(part for pair in value.items() for part in pair)],
            "set": lambda value: ["SADD", *value],
            "zset": lambda value: ["ZADD", *value[::-1]],
        }[kind](value)
        yield [arguments[0], *(part.decode("latin-1") for part in [key, *arguments[1:]])]


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(archive_url=f"file://{folder}") as stack,
        Receiver() as receiver,
    ):
        account = stack.tenant(retention_seconds=10**10)
        read_key = stack.tenants.add_key(account.name, "read", "dashboard")
        ended, waiting = fill(stack, account, receiver.url)
        replies = {path: account.get(f"/v1/{path}").json() for path in paths(account, ended)}
        tenant = {"name": account.name, "api_key": account.key, "webhook_secret": account.secret}
        stored = {"tenant": tenant, "waiting": waiting, "replies": replies, "commands": list(dump(stack.redis))}
        files = [path for path in Path(folder).rglob("*") if path.is_file()]
        archive = {str(path.relative_to(folder)): path.read_bytes().decode("latin-1") for path in files}
        stored |= {"read_key": read_key, "archive": archive}
    with Path(__file__).with_name(f"format-{FORMAT}.json").open("x") as file:
        json.dump(stored, file)
