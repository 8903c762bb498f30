"""A job's history in Redis. What a scenario's has in common with its base's is kept once, with the batch."""

import hashlib
from collections.abc import Mapping

from services.store import Record, Store, key
from solver_core.history import History

_LEAST_SHARED_BYTES = 128


class CommonPieces:
    def __init__(self, base: Mapping[str, bytes]) -> None:
        self._references = {
            piece: f"@{hashlib.sha256(piece).hexdigest()[:32]}"
            for name, piece in base.items()
            if name.startswith("value/") and len(piece) >= _LEAST_SHARED_BYTES
        }

    def referred_to(self, pieces: Mapping[str, bytes]) -> dict[str, bytes]:
        """A common piece goes along under its reference each time, so that none can refer to what was never stored."""
        stored = dict(pieces)
        for name, piece in pieces.items() if self._references else ():
            if name.startswith("value/") and (reference := self._references.get(piece)):
                stored[name], stored[reference] = reference.encode(), piece
        return stored


def open_history(store: Store, tenant: str, job: Record) -> History:
    def fetch(name: str) -> bytes | None:
        piece = store.call("HGET", key(tenant, job["id"], "history"), name)
        is_reference = piece and name.startswith("value/") and piece.startswith(b"@")
        return store.call("HGET", key(tenant, job["batch"], "history"), piece) if is_reference else piece

    return History.open(fetch)
