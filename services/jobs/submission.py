"""Turns validated jobs into the records and blobs that Redis will hold."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import orjson

from services.jobs.jobs import label_hashes
from services.storage.records import FORMAT, RECORD_BYTES, Record, json_text, memory_for, new_id, pack, without_nones

_INDEX_BYTES = 200  # what Redis spends on a job's place in a label's index, roughly


class Entry(NamedTuple):
    """One checked job. `data` is what was sent: a model, or the changes to a base or a stored model."""

    data: bytes
    name: str | None
    time_limit: float
    envelope: Mapping[str, Any]
    version: Record | None  # of the stored model
    overrides: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Submission:
    jobs: list[dict[str, Any]]
    problems: list[bytes]
    batch: dict[str, Any] | None = None
    base: bytes = b""
    fingerprint: str | None = None

    @property
    def id(self) -> str:
        return (self.batch or self.jobs[0])["id"]

    @property
    def size(self) -> int:
        return sum(job["bytes"] for job in self.jobs) + (self.batch["bytes"] if self.batch else 0)


class Refused(NamedTuple):
    """A request that cannot be accepted now, but may repeat one that was: its stored model may have changed since."""

    error: Exception
    fingerprint: str


def job_of(entry: Entry) -> Submission:
    problem = pack(entry.data)
    return Submission([_job(entry, problem, {})], [problem])


def batch_of(request: Mapping[str, Any], entries: list[Entry], base: bytes | None) -> Submission:
    id, packed_base, problems = new_id("batch"), pack(base) if base else b"", [pack(each.data) for each in entries]
    # `is_scenario` tells workers the latest format that this API can read its answer in.
    jobs = [
        _job(entry, problem, {"batch": id, "index": index, "is_scenario": FORMAT if base else None})
        for index, (entry, problem) in enumerate(zip(entries, problems, strict=True))
    ]
    batch = {
        "id": id,
        "name": request.get("name"),
        "labels": json_text(request.get("labels")),
        "webhook_url": request.get("webhook_url"),
        "total": len(jobs),
    }
    return Submission(jobs, problems, _with_size(packed_base, batch), packed_base)


def _job(entry: Entry, problem: bytes, place: Mapping[str, Any]) -> dict[str, Any]:
    labels, version = entry.envelope.get("labels"), entry.version or {}
    return _with_size(
        problem,
        {
            "id": new_id("job"),
            "name": entry.name,
            **(_label_fields(tuple(labels.items())) if labels else {}),
            "webhook_url": entry.envelope.get("webhook_url"),
            "queue_priority": entry.envelope.get("queue_priority", 0),
            "overrides": json_text(entry.overrides),
            "time_limit": repr(entry.time_limit),
            "model": version.get("name"),
            "version": version.get("version"),
            "version_id": version.get("id"),
            **place,
        },
    )


@lru_cache(16)
def _label_fields(labels: tuple[tuple[str, str], ...]) -> dict[str, Any]:
    """A batch's jobs share these texts, which would else be many times the size of its request."""
    return {"labels": json_text(dict(labels)), "label_hashes": " ".join(label_hashes(dict(labels)))}


def _with_size(blob: bytes, fields: dict[str, Any]) -> dict[str, Any]:
    record = without_nones(fields)
    label_indexes = len(record.get("label_hashes", "").split())
    return record | {
        "bytes": memory_for(blob) + len(orjson.dumps(record)) + RECORD_BYTES + _INDEX_BYTES * label_indexes
    }
