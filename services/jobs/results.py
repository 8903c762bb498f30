"""Reads a job's result, which for a scenario may be stored as its differences from a template."""

from functools import lru_cache

import solver_core
from services.archive.contents import HISTORY, Contents
from services.storage.differences import Template, reference_in
from services.storage.long_texts import LongText, unpacked_if_short
from services.storage.records import Record

_TEMPLATES_KEPT = 4


class Results:
    """Serves one request, and keeps the few templates that it has read."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._template = lru_cache(_TEMPLATES_KEPT)(self._read_template)

    def result(self, job: Record, blob: bytes) -> bytes | LongText:
        """Return the result as JSON text."""
        return solver_core.result_json(self.parts(job, blob)) if reference_in(blob) else unpacked_if_short(blob)

    def parts(self, job: Record, blob: bytes) -> dict[str, bytes]:
        return self._template(job["batch"], reference_in(blob)).restored(blob)

    def _read_template(self, batch: str, reference: str) -> Template:
        return Template.read(self._contents.required(batch, HISTORY + reference))
