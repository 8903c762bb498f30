"""Reads the blobs of jobs and batches, whether they are in Redis or in the archive."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import lru_cache
from typing import TypeAlias

from services.archive.bundles import Bundle
from services.errors import ArchiveError, MissingObjectError, NotFoundError
from services.storage.records import key, not_found
from services.storage.store import Store

Pause: TypeAlias = Callable[[], AbstractContextManager[None]]

HISTORY = "history/"  # A part whose name begins so is a chunk of a history.
_BUNDLES_KEPT, _READS_AT_ONCE = 4, 16


class Contents:
    """Serves one request. The time in which it waits for the archive is spent within `pause`."""

    def __init__(self, store: Store, tenant: str, pause: Pause = nullcontext) -> None:
        self._store, self._tenant, self._pause = store, tenant, pause
        self._bundle = lru_cache(_BUNDLES_KEPT)(self._open)

    def read(self, id: str, part: str) -> bytes | None:
        """Return `problem`, `result`, `base` or a chunk of the history, or None if there is none."""
        place, chunk = key(self._tenant, id), part.removeprefix(HISTORY)
        reading = ("GET", f"{place}:{part}") if chunk == part else ("HGET", f"{place}:history", chunk)
        # The reference is read last, so that a move between the two reads hides nothing.
        blob, reference = self._store.calls([reading, ("HGET", place, "archive")])
        if blob is not None or reference is None:
            return blob
        with self._pause():
            return self._archived(id, reference, part)

    def required(self, id: str, part: str) -> bytes:
        if (blob := self.read(id, part)) is None:
            raise not_found("job")  # It was erased since its record was read.
        return blob

    def results(self, ids: Sequence[str]) -> dict[str, bytes | None]:
        """Return the results of jobs that have succeeded. One that has been erased since has None."""
        blobs = self._store.call("MGET", *(key(self._tenant, id, "result") for id in ids)) if ids else []
        found = dict(zip(ids, blobs, strict=True))
        if moved := [id for id in ids if found[id] is None]:
            references = self._store.calls(("HGET", key(self._tenant, id), "archive") for id in moved)
            with self._pause(), ThreadPoolExecutor(_READS_AT_ONCE) as pool:
                found |= zip(moved, pool.map(self._result_if_kept, moved, references), strict=True)
        return found

    def _result_if_kept(self, id: str, reference: bytes | None) -> bytes | None:
        with suppress(NotFoundError):
            return reference and self._archived(id, reference, "result")
        return None

    def _archived(self, id: str, reference: bytes, part: str) -> bytes | None:
        try:
            return self._bundle(reference).part(part)
        except MissingObjectError:
            if self._store.call("EXISTS", key(self._tenant, id)):
                raise ArchiveError(f"The archive lacks {id}. It may not be mounted, or not wholly restored.") from None
            raise not_found("job") from None

    def _open(self, reference: bytes) -> Bundle:
        if not self._store.archive:
            raise ArchiveError("This is in the archive, but FUZZYPLEX_ARCHIVE_URL is not set for the API.")
        return Bundle(self._store.archive, reference.decode())
