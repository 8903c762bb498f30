"""A job's stored history. What a scenario's has in common with its base's is kept once, with the batch."""

import hashlib
from collections.abc import Mapping

from services.archive.contents import HISTORY, Contents
from services.jobs.results import Results
from services.storage.records import Record
from solver_core import History

DIFFERENCES = "differences"  # the one chunk of a history that is stored as such
_LEAST_SHARED_BYTES = 128


class SharedChunks:
    def __init__(self, base: Mapping[str, bytes]) -> None:
        self._references = {
            chunk: f"@{hashlib.sha256(chunk).hexdigest()[:32]}"
            for name, chunk in base.items()
            if name.startswith("value/") and len(chunk) >= _LEAST_SHARED_BYTES
        }

    def referred_to(self, chunks: Mapping[str, bytes]) -> dict[str, bytes]:
        """A common chunk goes along under its reference each time, so that none can refer to what was never stored."""
        stored = dict(chunks)
        for name, chunk in chunks.items() if self._references else ():
            if name.startswith("value/") and (reference := self._references.get(chunk)):
                stored[name], stored[reference] = reference.encode(), chunk
        return stored


def open_history(contents: Contents, job: Record) -> History:
    if differences := contents.read(job["id"], HISTORY + DIFFERENCES):
        return History.open(Results(contents).parts(job, differences).get)

    def fetch(name: str) -> bytes | None:
        chunk = contents.read(job["id"], HISTORY + name)
        if chunk and name.startswith("value/") and chunk.startswith(b"@"):
            return contents.read(job["batch"], HISTORY + chunk.decode())
        return chunk

    return History.open(fetch)
