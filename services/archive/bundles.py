"""A bundle is the one object that holds a job's or a batch's blobs, each as Redis held it.

It begins with its index, a line of JSON that gives each part's size and checksum, and the parts follow in that order.
A record's field `archive` has the object's name, the index's size and the index's checksum, with spaces between them.
"""

import hashlib
from collections.abc import Mapping
from itertools import accumulate

import orjson

from services.archive.objects import ObjectStore
from services.errors import ArchiveError

_READ_AHEAD_BYTES = 2**16  # Most bundles are smaller, and take one request.


def bundled(name: str, parts: Mapping[str, bytes]) -> tuple[bytes, str]:
    """Return the object's bytes, and the reference that its record will hold."""
    entries = {part: (len(blob), _checksum(blob)) for part, blob in parts.items()}
    index = orjson.dumps(entries, option=orjson.OPT_APPEND_NEWLINE)
    return b"".join([index, *parts.values()]), f"{name} {len(index)} {_checksum(index)}"


class Bundle:
    """Reads single parts, so that a result costs little even beside a large model and history."""

    def __init__(self, objects: ObjectStore, reference: str) -> None:
        self._objects, (self._name, size, checksum) = objects, reference.split()
        self._head = objects.get(self._name, 0, int(size) + _READ_AHEAD_BYTES)
        self._entries = orjson.loads(_checked(self._head[: int(size)], checksum))
        starts = accumulate((length for length, _ in self._entries.values()), initial=int(size))
        self._starts = dict(zip(self._entries, starts, strict=False))

    def part(self, name: str) -> bytes | None:
        if name not in self._entries:
            return None
        start, (size, checksum) = self._starts[name], self._entries[name]
        is_read = start + size <= len(self._head)
        blob = self._head[start : start + size] if is_read else self._objects.get(self._name, start, size)
        return _checked(blob, checksum)


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _checked(data: bytes, checksum: str) -> bytes:
    if _checksum(data) != checksum:
        raise ArchiveError("The archive's copy of this is damaged. The operator can restore it from a backup.")
    return data
