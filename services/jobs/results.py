"""Reads a job's result, which for a scenario may be stored as its differences from a template."""

from functools import lru_cache

import solver_core
from services.storage.differences import Template, reference_in
from services.storage.long_texts import LongText, unpacked_if_short
from services.storage.records import Record, key, not_found
from services.storage.store import Store

_TEMPLATES_KEPT = 4


class Results:
    """Serves one request, and keeps the few templates that it has read."""

    def __init__(self, store: Store, tenant: str) -> None:
        self._store, self._tenant = store, tenant
        self._template = lru_cache(_TEMPLATES_KEPT)(self._read_template)

    def result(self, job: Record, blob: bytes) -> bytes | LongText:
        """Return the result as JSON text."""
        return solver_core.result_json(self.parts(job, blob)) if reference_in(blob) else unpacked_if_short(blob)

    def parts(self, job: Record, blob: bytes) -> dict[str, bytes]:
        return self._template(job["batch"], reference_in(blob)).restored(blob)

    def _read_template(self, batch: str, reference: str) -> Template:
        if (blob := self._store.call("HGET", key(self._tenant, batch, "history"), reference)) is None:
            raise not_found("job")  # erased since its record was read
        return Template.read(blob)
