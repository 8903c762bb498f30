"""A tenant's jobs, once they are accepted."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from services.archive.contents import Contents, Pause
from services.errors import ConflictError
from services.jobs.histories import open_history
from services.jobs.results import Results
from services.models.parsing import StoredReader, read_model, read_scenario
from services.storage.long_texts import LongText, whole
from services.storage.records import (
    Record,
    checked_id,
    digest,
    json_field,
    key,
    not_found,
    timestamp,
    to_record,
    unpack,
)
from services.storage.store import Page, Store
from solver_core import History, Limits, Problem

STATES = ("queued", "running", "succeeded", "failed", "cancelled")
FINAL_STATES = STATES[2:]


class Jobs:
    def __init__(self, store: Store, tenant: str, pause: Pause = nullcontext) -> None:
        self._store, self._tenant, self._contents = store, tenant, Contents(store, tenant, pause)
        self._results = Results(self._contents)

    def get(self, id: str) -> dict[str, Any]:
        """Return the job, with its result as JSON text or None."""
        place = key(self._tenant, checked_id("job", id))
        fields, blob = self._store.calls([("HGETALL", place), ("GET", f"{place}:result")])
        if not fields:
            raise not_found("job")
        job = describe_job(record := to_record(fields))
        if job["state"] != "succeeded":
            return job | {"result": None}
        return job | {"result": self._results.result(record, blob or self._contents.required(id, "result"))}

    def without_result(self, id: str) -> dict[str, Any]:
        return describe_job(self._record(id))

    def page(
        self,
        cursor: int | None,
        limit: int,
        state: str | None,
        batch: str | None,
        labels: Sequence[str],
        model: str | None = None,
    ) -> Page:
        """List the newest jobs first, but a batch's jobs in their order. A label is a name, or name=value."""
        hashes = [digest(re.sub(r"^([^=:]*):", r"\1=", label)) for label in labels]
        index: tuple[str, ...]
        if batch is not None:
            index = self._store.record(self._tenant, "batch", batch)["id"], "jobs"
        else:
            index = ("label", hashes[0]) if hashes else ("state", state) if state else ("jobs",)

        def matches(job: Record) -> bool:
            has_labels = all(each in job.get("label_hashes", "") for each in hashes)
            return has_labels and state in (None, job["state"]) and model in (None, job.get("model"))

        page = self._store.page(self._tenant, key(self._tenant, *index), cursor, limit, matches, batch is not None)
        return Page([describe_job(job) for job in page.items], page.next)

    def sent(self, id: str) -> bytes:
        """Return the body that was sent, which for a scenario is its base and its changes."""
        job = self._record(id)
        data = self._blob(id, "problem")
        return b'{"base":%b,"scenario":%b}' % (self._blob(job["batch"], "base"), data) if "is_scenario" in job else data

    def problem(self, id: str, limits: Limits, reader_of: Callable[[str], StoredReader]) -> Problem:
        """Return the problem as it is solved. `reader_of` takes the id of a stored model's version."""
        job, data = self._record(id), self._blob(id, "problem")
        stored = reader_of(job["version_id"]) if "version_id" in job else None
        if "is_scenario" not in job:
            return read_model(data, json_field(job, "overrides"), limits, stored)
        return read_scenario(read_model(self._blob(job["batch"], "base"), None, limits, stored), data, limits)

    def result(self, id: str) -> bytes:
        return whole(self.result_text(id))

    def result_text(self, id: str) -> bytes | LongText:
        if (job := self._record(id))["state"] != "succeeded":
            raise ConflictError(f"The job has no result: its state is {job['state']}.")
        return self._results.result(job, self._contents.required(id, "result"))

    def history(self, id: str) -> History:
        return open_history(self._contents, self._record(id))

    def cancel(self, id: str) -> None:
        """Cancel the job, unless it has ended."""
        self._store.script("cancel", tenant=self._tenant, ids=[checked_id("job", id)])

    def stop(self, id: str) -> None:
        """End a running job as its time limit would, or cancel one that is still queued."""
        self._store.script("stop", tenant=self._tenant, id=checked_id("job", id))

    def erase(self, id: str) -> None:
        self._store.script("erase", tenant=self._tenant, ids=[self._record(id)["id"]])

    def _record(self, id: str) -> Record:
        return self._store.record(self._tenant, "job", id)

    def _blob(self, id: str, part: str) -> bytes:
        return unpack(self._contents.required(id, part))


def describe_job(job: Record) -> dict[str, Any]:
    return {
        "id": job["id"],
        "state": job["state"],
        "name": job.get("name"),
        "labels": json_field(job, "labels", {}),
        "batch_id": job.get("batch"),
        "index": int(job["index"]) if "index" in job else None,
        "model": job.get("model"),
        "version": int(job["version"]) if "version" in job else None,
        "queue_priority": int(job["queue_priority"]),
        "webhook_url": job.get("webhook_url"),
        "created_at": timestamp(job["created"]),
        "started_at": timestamp(job.get("started")),
        "finished_at": timestamp(job.get("finished")),
        "attempts": int(job["attempts"]),
        "progress": json_field(job, "progress"),
        "error": json_field(job, "error"),
        "summary": json_field(job, "summary"),
    }


def label_hashes(labels: Mapping[str, str]) -> list[str]:
    return [digest(text) for name, value in labels.items() for text in (name, f"{name}={value}")]
