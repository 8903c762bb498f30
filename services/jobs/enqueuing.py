"""Puts validated jobs in the queue: all of a submission or none, and once however often it is sent.

A large batch would hold Redis up as one script. It is staged in portions that nobody sees, accepted in one small step,
and then queued in portions. Workers finish or clear away whatever an API process that died has left.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from services.errors import NoRoomError, NotFoundError, UnavailableError
from services.jobs.submission import Refused, Submission
from services.jobs.wakeups import Wakeups
from services.settings import Settings
from services.storage.health import Capacity
from services.storage.records import LARGE_BYTES, RECORD_BYTES, Record, digest, key, memory_for, to_record
from services.storage.store import Store
from services.tenants.tenants import Tenant, refusal_for
from solver_core import Fault, InputError

_PORTION_BYTES = 2**17  # of records, whose size follows the work that they make: about a hundred plain ones
_LEASES_FOR_STAGING = 2


class Accepted(NamedTuple):
    record: Record  # of the job, or of the batch
    job_ids: list[str]
    is_replay: bool


class Submitter:
    def __init__(self, store: Store, room: Capacity, wakeups: Wakeups, settings: Settings) -> None:
        self._store, self._room, self._wakeups = store, room, wakeups
        self._keep_ms = int(_LEASES_FOR_STAGING * settings.lease_seconds * 1000)

    def submit(self, tenant: Tenant, checked: Submission | Refused, idempotency_key: str | None) -> Accepted:
        request: dict[str, Any] = {"tenant": tenant.name}
        if idempotency_key is not None:
            request |= {"idempotency": digest(idempotency_key), "fingerprint": checked.fingerprint}
        if isinstance(checked, Refused):
            return self._repeat(request, checked.error)
        sizes = {"queued_jobs": len(checked.jobs), "stored_bytes": checked.size}
        try:
            self._room.check_fits(checked.size)
            limits = {name: getattr(tenant.limits, name) for name in sizes}
            outcome, *answer = self._stored(
                checked, request | limits | {"id": checked.id, "count": len(checked.jobs), "bytes": checked.size}
            )
        except NoRoomError as error:
            if idempotency_key is None:
                raise
            return self._repeat(request, error)
        match outcome := outcome.decode():
            case "accepted":
                self._wakeups.send(worker.decode() for worker in answer[1])
                return Accepted(to_record(answer[0]), [job["id"] for job in checked.jobs], is_replay=False)
            case "same":
                return self._earlier(tenant.name, answer[0].decode())
            case "differs":
                detail = f"This Idempotency-Key was used for a different request, which made {answer[0].decode()}."
                raise InputError(Fault(detail, ""))
            case "no_model":
                raise NotFoundError("The model was erased while this request was read.")
            case "cut_off":
                raise UnavailableError("The store was interrupted while it took this batch, and kept none of it.")
        raise refusal_for(outcome, tenant, sizes)

    def _stored(self, submission: Submission, request: dict[str, Any]) -> list[Any]:
        store, tenant, portions = self._store, request["tenant"], list(_portions(submission))

        def problems(portion: slice) -> list[bytes]:
            return [store.sent_ahead(tenant, blob) for blob in submission.problems[portion]]

        def accepted_by(script: str, *blobs: bytes, **more: Any) -> list[Any]:
            base = store.sent_ahead(tenant, submission.base)
            return store.durable_script(script, base, *blobs, batch=submission.batch, **request, **more)

        if len(portions) == 1:
            return accepted_by("submit", *problems(portions[0]), jobs=submission.jobs)
        try:
            for portion in portions:
                jobs = submission.jobs[portion]
                answer = store.script("stage", *problems(portion), jobs=jobs, keep_ms=self._keep_ms, **request)
                if answer != [b"staged"]:
                    return answer
            return accepted_by("commit", keep_ms=self._keep_ms)
        finally:
            self._settle(tenant, submission.id)

    def _settle(self, tenant: str, id: str) -> None:
        with suppress(UnavailableError):
            while settle_portion(self._store, self._wakeups, tenant, id, self._keep_ms):
                pass

    def _repeat(self, request: dict[str, Any], refusal: Exception) -> Accepted:
        outcome, *answer = self._store.script("find_repeat", **request)
        if outcome == b"same" and self._store.may_fail_over:
            outcome, *answer = self._store.durable_script("find_repeat", **request)
        if outcome != b"same":
            raise refusal
        return self._earlier(request["tenant"], answer[0].decode())

    def _earlier(self, tenant: str, id: str) -> Accepted:
        if id.startswith("job_"):
            return Accepted(self._store.record(tenant, "job", id), [id], is_replay=True)
        self._settle(tenant, id)
        job_ids = self._store.members(key(tenant, id, "jobs"))
        return Accepted(self._store.record(tenant, "batch", id), job_ids, is_replay=True)


def settle_portion(store: Store, wakeups: Wakeups, tenant: str, id: str, keep_ms: int | None = None) -> bool:
    """Queue or clear away one portion of a staged batch, and return whether there is more to do."""
    has_more, workers = store.script("settle", tenant=tenant, id=id, keep_ms=keep_ms)
    wakeups.send(worker.decode() for worker in workers)
    return bool(has_more)


def settle_abandoned(store: Store, wakeups: Wakeups) -> bool:
    """Settle one portion of a batch whose API process has died, and return whether there may be more."""
    found = store.call("ZRANGE", "fp:staged", 0, store.now_ms(), "BYSCORE", "LIMIT", 0, 1)
    for place in found:
        settle_portion(store, wakeups, *place.decode().split())
    return bool(found)


def _portions(submission: Submission) -> Iterator[slice]:
    start = records = blobs = 0
    for at, (job, problem) in enumerate(zip(submission.jobs, submission.problems, strict=True)):
        if records >= _PORTION_BYTES or blobs >= LARGE_BYTES:
            yield slice(start, at)
            start, records, blobs = at, 0, 0
        records += job["bytes"] - memory_for(problem) - RECORD_BYTES // 2
        blobs += len(problem)
    yield slice(start, None)
