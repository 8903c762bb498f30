"""A tenant's batches."""

from collections.abc import Iterator
from contextlib import nullcontext, suppress
from typing import Any

from services.archive.contents import Contents, Pause
from services.errors import NotFoundError
from services.jobs.jobs import STATES, describe_job
from services.jobs.results import Results
from services.jobs.retention import PORTION, erase_all, for_each
from services.storage.long_texts import job_line
from services.storage.records import Record, json_field, key, timestamp
from services.storage.store import Page, Store

_BYTES_READ_AT_ONCE = 2 * 2**20


class Batches:
    def __init__(self, store: Store, tenant: str, pause: Pause = nullcontext) -> None:
        self._store, self._tenant, self._contents = store, tenant, Contents(store, tenant, pause)

    def get(self, id: str) -> dict[str, Any]:
        return describe_batch(self._store.record(self._tenant, "batch", id))

    def job_ids(self, id: str, start: int = 0, limit: int | None = None) -> list[str]:
        """Return the ids from the job with the index `start` on."""
        ids = self._store.call("ZRANGE", self._index(id), start, "+inf", "BYSCORE", "LIMIT", 0, limit or -1)
        return [each.decode() for each in ids]

    def page(self, cursor: int | None, limit: int, state: str | None) -> Page:
        index = key(self._tenant, "batches")
        page = self._store.page(self._tenant, index, cursor, limit, lambda batch: state in (None, batch["state"]))
        return Page([describe_batch(batch) for batch in page.items], page.next)

    def results(self, ids: list[str]) -> Iterator[dict[str, Any]]:
        """Yield each job with its result as JSON text, or None. Few are in memory at a time."""
        results = Results(self._contents)
        for start in range(0, len(ids), PORTION):
            jobs = [job for job in self._store.records(self._tenant, ids[start : start + PORTION]) if job]
            largest = max((int(job.get("archived_bytes", job["bytes"])) for job in jobs), default=1)
            step = max(1, _BYTES_READ_AT_ONCE // largest)
            for first in range(0, len(jobs), step):
                some = jobs[first : first + step]
                blobs = self._contents.results([job["id"] for job in some if job["state"] == "succeeded"])
                for job in some:
                    blob = blobs.get(job["id"])
                    with suppress(NotFoundError):  # The batch is being erased.
                        yield describe_job(job) | {"result": results.result(job, blob) if blob else None}

    def result_lines(self, ids: list[str]) -> Iterator[bytes]:
        for job in self.results(ids):
            yield from job_line(job)

    def cancel(self, id: str) -> None:
        # From the back, so that workers do not start on what is about to be cancelled.
        for_each(self._store, "cancel", self._tenant, self.job_ids(id)[::-1])

    def erase(self, id: str) -> None:
        self.cancel(id)
        erase_all(self._store, self._tenant, self._index(id))

    def _index(self, id: str) -> str:
        return key(self._tenant, self._store.record(self._tenant, "batch", id)["id"], "jobs")


def describe_batch(batch: Record) -> dict[str, Any]:
    return {
        "id": batch["id"],
        "state": batch["state"],
        "name": batch.get("name"),
        "labels": json_field(batch, "labels", {}),
        "webhook_url": batch.get("webhook_url"),
        "created_at": timestamp(batch["created"]),
        "finished_at": timestamp(batch.get("finished")),
        "total": int(batch["total"]),
        "counts": {state: int(batch[state]) for state in STATES},
    }
