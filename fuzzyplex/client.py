"""A client for a Fuzzyplex service."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from math import inf
from typing import Any, Self
from urllib.parse import quote

import httpx
import orjson
from standardwebhooks import Webhook, WebhookVerificationError

from fuzzyplex.payloads import (
    Model,
    as_json,
    document_of,
    label_texts,
    settings_query,
    single_body,
    with_inputs,
)
from fuzzyplex.records import Batch, Event, Job, JobState, StoredModel
from fuzzyplex.transport import ClientError, Transport

_LONGEST_WAIT_SECONDS = 20
_LEAST_SECONDS_BETWEEN_POLLS = 0.25


class Client:
    """`url` and `api_key` default to FUZZYPLEX_URL and FUZZYPLEX_API_KEY.

    A model is whatever `load` takes, or a `StoredModel`.
    A request that meets an outage or a limit is repeated for up to `retry_seconds`, and a submission is never doubled
    by that. Any other failure raises `ClientError`.
    """

    def __init__(self, url: str | None = None, api_key: str | None = None, *, retry_seconds: float = 60) -> None:
        if not (api_key := (api_key or os.environ.get("FUZZYPLEX_API_KEY", "")).strip()):
            raise ClientError("There is no API key: set FUZZYPLEX_API_KEY.")
        self._retry_seconds = retry_seconds
        self._transport = Transport(
            url or os.environ.get("FUZZYPLEX_URL") or "http://127.0.0.1:8000", api_key, retry_seconds
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def submit(
        self,
        model: Model,
        method: str | None = None,
        *,
        data: Any = None,
        uncertainty: Sequence[Mapping[str, Any]] | None = None,
        labels: Mapping[str, str] | None = None,
        webhook_url: str | None = None,
        queue_priority: int | None = None,
        idempotency_key: str | None = None,
        wait: float | None = None,
        **options: Any,
    ) -> Job:
        """`data` holds estimates, and `observations` past cases, as for `load`.

        With `wait`, the job comes back once it has ended, or after that many seconds.
        """
        body, settings = single_body(model, data, options)
        query = {
            **settings_query(method, uncertainty, settings),
            "label": label_texts(labels),
            "webhook_url": webhook_url,
            "queue_priority": queue_priority,
            "wait": wait,
        }
        return Job._of(self._transport.submit("/v1/jobs", body, query, idempotency_key))

    def job(self, id: str) -> Job:
        return Job._of(self._get(_path("jobs", id)))

    def jobs(
        self,
        *,
        state: JobState | None = None,
        labels: Mapping[str, str] | None = None,
        batch: str | None = None,
        model: str | None = None,
    ) -> Iterator[Job]:
        """The newest first, without their results."""
        return map(Job._of, self._pages("/v1/jobs", state=state, label=label_texts(labels), batch=batch, model=model))

    def wait(self, job: Job | str, timeout: float | None = None) -> Job:
        """Raises `TimeoutError` if it has not ended by then; the job goes on."""
        return self._until_ended(Job, _path("jobs", job), timeout)

    def cancel(self, job: Job | str) -> Job:
        return Job._of(self._transport.send("POST", _path("jobs", job, "cancel"), {}).json())

    def stop(self, job: Job | str) -> Job:
        """End a running job as its time limit would. It takes a moment, so `wait` for its best plan so far."""
        return Job._of(self._transport.send("POST", _path("jobs", job, "stop"), {}).json())

    def delete(self, job: Job | str) -> None:
        self._delete(_path("jobs", job))

    def history(self, job: Job | str) -> Iterator[dict[str, Any]]:
        """Every step, fetched a page at a time."""
        return self._pages(_path("jobs", job, "history"))

    def tableau(
        self, job: Job | str, index: int, *, rows: range | None = None, columns: range | None = None
    ) -> dict[str, Any]:
        window = {"row_start": rows.start, "rows": len(rows)} if rows else {}
        window |= {"column_start": columns.start, "columns": len(columns)} if columns else {}
        return self._get(_path("jobs", job, "history", str(index), "tableau"), **window)

    def submit_batch(
        self,
        jobs: Iterable[Model] | None = None,
        *,
        base: "Model | None" = None,
        scenarios: Iterable[Mapping[str, Any]] | None = None,
        data: Any = None,
        method: str | None = None,
        uncertainty: Sequence[Mapping[str, Any]] | None = None,
        name: str | None = None,
        labels: Mapping[str, str] | None = None,
        webhook_url: str | None = None,
        queue_priority: int | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Batch:
        """Either whole models as `jobs`, or a `base` with `scenarios`, or with `data` that has a column `scenario`.

        `method`, `uncertainty` and options are for the base.
        """
        if data is not None and base is None:
            raise ValueError("`data` holds estimates for a `base`.")
        base, settings = (None, options) if base is None else with_inputs(base, data, options)
        request = {
            "jobs": None if jobs is None else [document_of(model) for model in jobs],
            "base": None if base is None else document_of(base),
            "scenarios": None if scenarios is None else list(scenarios),
            "name": name,
            "labels": labels,
            "webhook_url": webhook_url,
            "queue_priority": queue_priority,
        }
        body = as_json({field: value for field, value in request.items() if value is not None})
        query = settings_query(method, uncertainty, settings)
        return Batch._of(self._transport.submit("/v1/batches", body, query, idempotency_key))

    def batch(self, id: str) -> Batch:
        return Batch._of(self._get(_path("batches", id)))

    def wait_batch(self, batch: Batch | str, timeout: float | None = None) -> Batch:
        return self._until_ended(Batch, _path("batches", batch), timeout)

    def cancel_batch(self, batch: Batch | str) -> Batch:
        return Batch._of(self._transport.send("POST", _path("batches", batch, "cancel"), {}).json())

    def delete_batch(self, batch: Batch | str) -> None:
        self._delete(_path("batches", batch))

    def results(self, batch: Batch | str) -> Iterator[Job]:
        """The batch's jobs in their order, each with its result. A stream that breaks off is taken up again."""
        start, give_up_at = 0, None
        while True:
            query = {"start": start or None}
            with closing(self._transport.send("GET", _path("batches", batch, "results"), query, stream=True)) as reply:
                promised, received = reply.headers.get("X-Total-Count"), 0
                with suppress(httpx.TransportError, httpx.DecodingError):
                    for line in _lines(reply.iter_bytes()):
                        job = Job._of(orjson.loads(line))
                        start, received = (job.index or 0) + 1, received + 1
                        yield job
            if received == int(promised) if promised else not self._has_jobs_from(batch, start):
                return
            if received or give_up_at is None:
                give_up_at = time.monotonic() + self._retry_seconds
            elif time.monotonic() > give_up_at:
                raise ClientError(f"The results keep breaking off before the job with index {start}.")
            time.sleep(0 if received else _LEAST_SECONDS_BETWEEN_POLLS)

    def store_model(
        self,
        name: str,
        model: Model,
        method: str | None = None,
        *,
        data: Any = None,
        uncertainty: Sequence[Mapping[str, Any]] | None = None,
        **options: Any,
    ) -> StoredModel:
        """As a new version, unless the latest one is the same. Estimates and settings are stored with it."""
        body, settings = single_body(model, data, options)
        query = settings_query(method, uncertainty, settings)
        return StoredModel._of(self._transport.upload("PUT", _model_path(name), body, query, {}))

    def model(self, name: str, version: int | None = None) -> StoredModel:
        return StoredModel._of(self._get(_model_path(name), version=version))

    def models(self) -> Iterator[StoredModel]:
        """Each as its latest version, the newest model first."""
        return map(StoredModel._of, self._pages("/v1/models"))

    def model_versions(self, name: str) -> Iterator[StoredModel]:
        return map(StoredModel._of, self._pages(_model_path(name, "versions")))

    def delete_model(self, name: str, version: int | None = None) -> None:
        """All its versions, or one. Jobs that name it still run, and stay readable."""
        self._delete(_model_path(name), version=version)

    @staticmethod
    def verify_webhook(body: bytes | str, headers: Mapping[str, str], secret: str) -> Event:
        """The event in a delivery's raw body. Raises `ValueError` if its signature or its time is wrong."""
        lowered = {name.lower(): value for name, value in headers.items()}
        try:
            return Event._of({**Webhook(secret).verify(body, lowered), "id": lowered["webhook-id"]})
        except WebhookVerificationError as error:
            raise ValueError(f"This is no webhook signed with that secret: {error}.") from None

    def _get(self, path: str, **query: Any) -> Any:
        return orjson.loads(self._transport.send("GET", path, query).content)

    def _has_jobs_from(self, batch: Batch | str, index: int) -> bool:
        """For a reply without a count, which a proxy may drop and an earlier release does not send."""
        id = batch if isinstance(batch, str) else batch.id
        return bool(self._get("/v1/jobs", batch=id, cursor=index - 1 if index else None, limit=1)["items"])

    def _delete(self, path: str, **query: Any) -> None:
        try:
            self._transport.send("DELETE", path, query)
        except ClientError as error:
            if error.status != 404:  # which a repeat of a request that did arrive would get
                raise

    def _pages(self, path: str, **query: Any) -> Iterator[Any]:
        cursor = None
        while True:
            page = self._get(path, cursor=cursor, **query)
            yield from page["items"]
            if (cursor := page["next"]) is None:
                return

    def _until_ended(self, kind: Any, path: str, timeout: float | None) -> Any:
        deadline, longest = time.monotonic() + (inf if timeout is None else timeout), float(_LONGEST_WAIT_SECONDS)
        while True:
            asked = time.monotonic()
            try:
                found = kind._of(self._get(path, wait=round(max(0, min(longest, deadline - asked)), 3)))
            except ClientError as error:
                if error.status != 422 or longest < 0.01:
                    raise
                longest /= 4  # this service allows only a shorter wait
                continue
            if found.has_ended:
                return found
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{found.id} is still {found.state}.")
            time.sleep(max(0, min(asked + _LEAST_SECONDS_BETWEEN_POLLS, deadline) - time.monotonic()))


def _lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """httpx would also split at the line separators of Unicode, which JSON may hold."""
    begun: list[bytes] = []
    for chunk in chunks:
        *ends, rest = chunk.split(b"\n")
        for end in ends:
            yield b"".join([*begun, end])
            begun = []
        begun.append(rest)


def _model_path(name: str, *rest: str) -> str:
    if "/" in name or not name.strip("."):  # in a URL, these would lead somewhere else
        raise ClientError(f"{name!r} cannot be a model's name, which has no '/' and is more than dots.", 422)
    return _path("models", name, *rest)


def _path(collection: str, subject: Job | Batch | str, *rest: str) -> str:
    return "/".join(
        ["/v1", collection, quote(subject if isinstance(subject, str) else subject.id, safe="") or "-", *rest]
    )
