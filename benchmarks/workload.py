"""Every kind of submission from one tenant, and the audit of what became of them."""

import random
import time
from collections import defaultdict
from functools import cache
from itertools import count
from math import isclose
from typing import Any, NamedTuple

import fuzzyplex
from benchmarks.models import production_plan
from benchmarks.receiver import Receiver
from benchmarks.stack import Account, eventually

_MODELS, _CHANGES = 60, 5
_LABELS = {f"label-{at}": "x" * 200 for at in range(20)}  # with these, twenty jobs are staged in portions


class Expected(NamedTuple):
    name: str
    model: int
    change: int | None = None
    version: int | None = None


@cache
def model_of(number: int) -> dict[str, Any]:
    """Most are small. Every twentieth runs long enough to be killed in the middle."""
    size = (20, 10) if number % 20 == 0 else (2 + number % 3, 2)
    return production_plan(*size, seed=number) | {"uncertainty": [{"on": "costs", "relative": 0.1}]}


def _changed_rhs(model: int, change: int) -> dict[str, float]:
    row = next(row for row in model_of(model)["constraints"] if row["name"].startswith("machine"))
    return {row["name"]: row["rhs"] * (0.5 + change / 10)}


@cache
def _solved_here(model: int, change: int | None) -> fuzzyplex.Result:
    document, rhs = model_of(model), {} if change is None else _changed_rhs(model, change)
    rows = [row | {"rhs": rhs.get(row["name"], row["rhs"])} for row in document["constraints"]]
    return fuzzyplex.solve(document | {"constraints": rows})


class Workload:
    """It sends through the client's own retries. Every job has a name of its own."""

    def __init__(self, account: Account, receiver: Receiver, seed: int) -> None:
        self.account, self._receiver, self._chance = account, receiver, random.Random(seed)
        self.jobs: dict[str, Expected] = {}
        self.batches: list[str] = []
        self._names = (f"{account.name} {number}" for number in count())
        self.kinds = [self._singles, self._whole_batch, self._scenarios, self._stored_singles, self._stored_scenarios]
        account.post("/v1/webhooks", json={"url": f"{receiver.url}/{account.name}"}).raise_for_status()

    def client(self) -> fuzzyplex.Client:
        return fuzzyplex.Client(str(self.account.base_url), self.account.key, retry_seconds=300)

    def send(self, jobs: int, seconds: float) -> None:
        began, before, size = time.monotonic(), len(self.jobs), 20 if jobs < 1000 else 100
        with self.client() as client:
            for turn in count(self._chance.randrange(len(self.kinds))):
                if (done := len(self.jobs) - before) == jobs:
                    return
                time.sleep(max(0, began + seconds * done / jobs - time.monotonic()))
                self.kinds[turn % len(self.kinds)](client, min(size, jobs - done))

    def has_queue(self) -> bool:
        return bool(eventually(lambda: self.account.get("/v1/usage").json().get("usage"), 300)["queued_jobs"])

    def is_at_rest(self) -> bool:
        reply, names = self.account.get("/v1/usage"), ("queued_jobs", "running_jobs", "pending_deliveries")
        return reply.is_success and not any(reply.json()["usage"][name] for name in names)

    def faults(self, histories: int) -> list[str]:
        """Every result and webhook is checked, and the histories of up to so many jobs that are no scenarios."""
        with self.client() as client:
            listed = [job.id for job in client.jobs()]
            found = {job.id: job for batch in self.batches for job in client.results(batch)}
            faults = [f"{id} is lost" for id in self.jobs.keys() - set(listed)]
            if len(listed) != len(self.jobs):
                faults.append(f"{self.account.name} has {len(listed)} jobs, where {len(self.jobs)} were accepted")
            faults += [f"{id} has not finished" for id in self.batches if not client.batch(id).has_ended]
            kept = [id for id in listed if id in self.jobs]
            faults += filter(None, (_fault_in(found.get(id) or client.job(id), self.jobs[id]) for id in kept))
            whole = [id for id in kept if self.jobs[id].change is None]
            for id in self._chance.sample(whole, min(histories, len(whole))):
                if not _has_history_of(client, id, _solved_here(self.jobs[id].model, None)):
                    faults.append(f"{id} has a broken history")
        return faults + self._webhook_faults()

    def _whole(self) -> tuple[Expected, dict[str, Any]]:
        expected = Expected(next(self._names), self._chance.randrange(_MODELS))
        return expected, model_of(expected.model) | {"name": expected.name}

    def _scenario(self, model: int, version: int | None) -> tuple[Expected, dict[str, Any]]:
        expected = Expected(next(self._names), model, change := self._chance.randrange(_CHANGES), version)
        data = [{"row": row, "likely": value} for row, value in _changed_rhs(model, change).items()]
        return expected, {
            "name": expected.name,
            **({"data": data} if version else {"rhs": _changed_rhs(model, change)}),
        }

    def _singles(self, client: fuzzyplex.Client, size: int) -> None:
        for expected, document in (self._whole() for _ in range(-(-size // 4))):
            self.jobs[client.submit(document).id] = expected

    def _whole_batch(self, client: fuzzyplex.Client, size: int) -> None:
        expected, documents = zip(*(self._whole() for _ in range(size)), strict=True)
        self._note(client.submit_batch(documents), expected)

    def _scenarios(self, client: fuzzyplex.Client, size: int) -> None:
        model = self._chance.randrange(_MODELS)
        expected, scenarios = zip(*(self._scenario(model, None) for _ in range(size)), strict=True)
        self._note(client.submit_batch(base=model_of(model), scenarios=scenarios, labels=_LABELS), expected)

    def _stored_singles(self, client: fuzzyplex.Client, size: int) -> None:
        """Every tenant calls its model the same."""
        version = client.store_model("plan", model_of(model := self._chance.randrange(_MODELS))).version
        for expected, changes in (self._scenario(model, version) for _ in range(-(-size // 4))):
            self.jobs[client.submit({"model": "plan", **changes}).id] = expected

    def _stored_scenarios(self, client: fuzzyplex.Client, size: int) -> None:
        stored = client.store_model("brief", model_of(model := self._chance.randrange(_MODELS)))
        expected, scenarios = zip(*(self._scenario(model, stored.version) for _ in range(size)), strict=True)
        self._note(client.submit_batch(base=stored, scenarios=scenarios), expected)
        client.delete_model("brief")

    def _note(self, batch: fuzzyplex.Batch, expected: tuple[Expected, ...]) -> None:
        self.batches.append(batch.id)
        self.jobs |= dict(zip(batch.job_ids, expected, strict=True))

    def _webhook_faults(self) -> list[str]:
        ids_by_subject, subjects = defaultdict(set), {*self.jobs, *self.batches}
        for delivery in self._receiver.received:
            if delivery.path.endswith(f"/{self.account.name}"):
                ids_by_subject[delivery.event["data"]["id"]].add(delivery.headers["webhook-id"])
        strange = [
            f"{self.account.name} was told of {id}, which is not its own" for id in ids_by_subject.keys() - subjects
        ]
        return strange + [
            f"{id} had {len(ids_by_subject[id])} webhooks" for id in subjects if len(ids_by_subject[id]) != 1
        ]


def _fault_in(job: fuzzyplex.Job, expected: Expected) -> str | None:
    if job.result is None:
        return f"{job.id} is {job.state}: {job.error}"
    here = _solved_here(expected.model, expected.change)
    is_right = (job.result["name"], job.version, job.result["status"]) == (expected.name, expected.version, here.status)
    # A scenario starts from its base's optimum, so it may end on another plan that is as good.
    is_right &= job.result["plan"] == here.plan or expected.change is not None
    is_right &= isclose(job.result["objectives"][0]["value"], here.objectives[0]["value"], rel_tol=1e-9)
    return None if is_right else f"{job.id} has a wrong result"


def _has_history_of(client: fuzzyplex.Client, id: str, here: fuzzyplex.Result) -> bool:
    last = len(here.history) - 1
    return (
        list(client.history(id)) == list(here.history)
        and client.tableau(id, last)["basis"] == here.history.tableau(last)["basis"]
    )
