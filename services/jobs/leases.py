"""The workers' side of the queue. A job belongs to whoever holds its lease, and to nobody once that runs out."""

import secrets
import socket
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import orjson

from services.models.parsing import StoredText
from services.models.versions import stored_text
from services.settings import Settings
from services.storage.records import (
    LARGE_BYTES,
    USUAL_FORMAT,
    json_field,
    json_text,
    key,
    memory_for,
    to_record,
    without_nones,
)
from services.storage.store import Store


@dataclass(frozen=True)
class Claim:
    tenant: str
    id: str
    lease: str
    attempt: int
    data: bytes  # packed
    overrides: Mapping[str, Any] | None
    time_limit: float
    base_of: str | None  # for a scenario, its batch
    version_id: str | None  # of the stored model that it names
    batch: str | None = None
    format: int = USUAL_FORMAT  # the latest in which its answer may be stored
    is_ahead: bool = False  # it is still in the queue, and has no lease yet
    ahead: Sequence["Claim"] = ()  # the batch's next jobs, to be solved with it while time allows


@dataclass(frozen=True)
class Solved:
    result: bytes  # packed
    summary: Mapping[str, Any]
    progress: Mapping[str, Any]
    chunks: Mapping[str, bytes]
    seconds: float = 0
    format: int = USUAL_FORMAT
    # Those that it refers to. One that went with an earlier job of its portion is empty.
    templates: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.result) + sum(map(len, self.chunks.values()))


@dataclass(frozen=True)
class Failure:
    code: str
    detail: str
    may_retry: bool = False

    def text(self) -> str | None:
        return json_text({"code": self.code, "detail": self.detail})


class Hold(IntEnum):
    """What a worker learns when it renews a lease."""

    LOST = 0  # The job was cancelled, erased or given to another worker.
    KEPT = 1
    STOP_WANTED = 2


class Slots(NamedTuple):
    """A worker's slots by their state, without those for guests."""

    busy: int = 0
    idle: int = 0
    draining: int = 0


class Streak(NamedTuple):
    """What a slot has just done, which its next claim goes on from."""

    lease: str
    batch: str | None
    ahead: int  # if the next job is of that batch too, so many of those behind it may come along
    will_listen: bool = True  # if there is no job. That is quicker than a wake-up, for one who submits job after job


Ending: TypeAlias = Solved | Failure | None  # None hands the job back, with its attempt not counted

_AHEAD_MILLISECONDS = 500  # for so long, other slots pass over the jobs that one is solving ahead
_LISTENING_SECONDS = 0.3
_WORKER_LOST = Failure("worker_lost", "On every attempt, the worker that held this job stopped answering.")
_NO_ROOM = Failure("stored_bytes", "The tenant is far past its limit on stored bytes. Delete jobs, then submit again.")


class Leases:
    def __init__(self, store: Store, settings: Settings, worker: str) -> None:
        self._store, self._settings, self._worker = store, settings, worker
        self._lease_ms = int(settings.lease_seconds * 1000)

    def claim(
        self, has_spare_slot: bool, hosts: Sequence[str] | None = None, streak: Streak | None = None
    ) -> tuple[Claim | None, bool]:
        """Lease the next job, and say whether another waits. A worker with room is noted for a wake-up.

        With `hosts`, the tenants that hold the worker's slots, the claim is for a guest's slot.
        """
        if self._store.disk and self._store.disk.is_low():
            return None, False
        lease = secrets.token_hex(8)
        found = self._store.script(
            "claim",
            worker=self._worker,
            has_spare_slot=has_spare_slot,
            hosts=hosts,
            lease=lease,
            lease_ms=self._lease_ms,
            running_jobs=self._settings.tenant.running_jobs,
            most_bytes=LARGE_BYTES,
            batch=streak and streak.batch,
            ahead=streak.ahead if streak and streak.batch else 0,
            ahead_ms=_AHEAD_MILLISECONDS,
            listener=streak and streak.lease,
            listen_ms=_LISTENING_SECONDS * 1000 if streak and streak.will_listen else None,
        )
        if not found:
            return None, False
        first, *rest = (
            self._claim_of(found[0].decode(), lease, job[0], job[1], at > 0) for at, job in enumerate(found[1])
        )
        return replace(first, ahead=rest), bool(found[2])

    def listen(self, streak: Streak) -> None:
        """After a claim that found nothing, wait until a job is submitted or a moment has passed."""
        self._store.call("BRPOP", f"fp:nudge:{streak.lease}", _LISTENING_SECONDS)

    def begin(self, claim: Claim) -> bool:
        """Lease a job that was begun ahead of its turn. Return False if it has ended or gone to another worker."""
        running_jobs = self._settings.tenant.running_jobs
        return bool(self._as_holder("begin", claim, lease_ms=self._lease_ms, running_jobs=running_jobs))

    def model(self, claim: Claim) -> StoredText | None:
        return stored_text(self._store, claim.tenant, str(claim.version_id))

    def base(self, claim: Claim) -> bytes | None:
        return self._store.call("GET", key(claim.tenant, str(claim.base_of), "base"))

    def renew(self, claim: Claim, progress: Mapping[str, Any] | None, chunks: Mapping[str, bytes]) -> Hold:
        return self._renew(claim, self._without_large(claim, chunks), json_text(progress))

    def finish(self, claim: Claim, ending: Ending) -> bool:
        """Store how an attempt ended. Return False if its lease was lost, so that it did not count."""
        return self.finish_some([(claim, ending)])[0]

    def finish_some(self, portion: Sequence[tuple[Claim, Ending]]) -> list[bool]:
        """Finish as many of the first jobs as one short script gets through, and return whether each counted."""
        endings, blobs = [], []
        for claim, ending in portion:
            facts, own = self._ending_of(claim, ending)
            endings.append(without_nones(facts | {"id": claim.id, "blobs": len(own)}))
            blobs += own
        request = {"tenant": claim.tenant, "lease": claim.lease, "attempts": self._settings.attempts}
        return list(
            map(bool, self._store.script("finish", *blobs, endings=endings, no_room=_NO_ROOM.text(), **request))
        )

    def heartbeat(self, is_idle: bool, slots: Slots | None = None) -> bool:
        """Note that this worker lives, and return whether any job is queued."""
        request = {"lease_ms": self._lease_ms, "attempts": self._settings.attempts, "error": _WORKER_LOST.text()}
        counts = slots and json_text(slots._asdict())
        return bool(self._store.script("heartbeat", worker=self._worker, is_idle=is_idle, slots=counts, **request))

    def sign_off(self) -> None:
        """Mark this worker as long dead, so that the next sweep clears up after it."""
        self._store.calls([("ZADD", "fp:workers", 0, self._worker), ("SREM", "fp:idle", self._worker)])

    def _claim_of(self, tenant: str, lease: str, fields: list[bytes], problem: bytes | None, is_ahead: bool) -> Claim:
        job = to_record(fields)
        return Claim(
            tenant,
            job["id"],
            lease,
            int(job["attempts"]) + is_ahead,
            problem or self._store.call("GET", key(tenant, job["id"], "problem")) or b"",  # empty once it is erased
            json_field(job, "overrides"),
            float(job["time_limit"]),
            job["batch"] if "is_scenario" in job else None,
            job.get("version_id"),
            job.get("batch"),
            int(job.get("is_scenario", USUAL_FORMAT)),
            is_ahead,
        )

    def _ending_of(self, claim: Claim, ending: Ending) -> tuple[dict[str, Any], list[Any]]:
        if not isinstance(ending, Solved):
            outcome = "retry" if ending is None or ending.may_retry else "failed"
            return {"outcome": outcome, "error": ending and ending.text()}, []
        chunks = {**ending.chunks, **{name: blob for name, blob in ending.templates.items() if blob}}
        chunks = chunks if claim.is_ahead else self._without_large(claim, chunks)
        facts = {
            "status": ending.summary["status"],
            "summary": json_text(ending.summary),
            "progress": json_text(ending.progress),
            "v": ending.format,
            "result_bytes": memory_for(ending.result),
            "templates": [name for name in ending.templates if name not in chunks],
            "is_ahead": claim.is_ahead,
            "ms": round(ending.seconds * 1000),
        }
        return facts, [self._store.sent_ahead(claim.tenant, ending.result, is_new_work=False), *chain(*chunks.items())]

    def _renew(self, claim: Claim, chunks: Mapping[str, bytes], progress: str | None = None) -> Hold:
        return self._as_holder("renew", claim, *chain(*chunks.items()), lease_ms=self._lease_ms, progress=progress)

    def _without_large(self, claim: Claim, chunks: Mapping[str, bytes]) -> dict[str, bytes]:
        """Store each large chunk by itself, and return the rest. Nobody reads one before the chunk that names it."""
        rest = dict(chunks)
        for name, chunk in chunks.items():
            if len(chunk) > LARGE_BYTES // 4 and name.startswith(("value/", "@")):
                self._renew(claim, {name: rest.pop(name)})
        return rest

    def _as_holder(self, script: str, claim: Claim, *blobs: Any, **request: Any) -> Hold:
        return Hold(
            self._store.script(
                script, *blobs, tenant=claim.tenant, id=claim.id, lease=claim.lease, no_room=_NO_ROOM.text(), **request
            )
        )


def new_worker_name() -> str:
    return f"{_this_host()}{secrets.token_hex(4)}"


def live_workers(store: Store) -> dict[str, Slots]:
    """Return the workers with a recent heartbeat. Those of earlier releases report no slots."""
    names, slots = store.calls([("ZRANGE", "fp:workers", store.now_ms(), "+inf", "BYSCORE"), ("HGETALL", "fp:slots")])
    return {name.decode(): Slots(**orjson.loads(slots.get(name, "{}"))) for name in names}


def has_ready_worker(store: Store, on_this_host: bool = False) -> bool:
    """Return whether any worker takes jobs, which one that is draining does not."""
    prefix = _this_host() if on_this_host else ""
    return any(name.startswith(prefix) and not slots.draining for name, slots in live_workers(store).items())


def _this_host() -> str:
    return f"{socket.gethostname()}-"
