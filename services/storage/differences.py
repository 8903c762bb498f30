"""A scenario's result or history as its differences from a template, which its batch holds once.

Both are named parts of bytes. A blob of differences is `d`, the template's reference, and then, deflated, a line of
JSON and the data of each part that differs. The line has the size of each such part, or null for one that is gone.
A negative size marks a patch: the part is as long as the template's, and only its changed words of 8 bytes are given.
"""

import hashlib
import zlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Self

import numpy as np
import orjson

from services.storage.records import pack, unpack

_REFERENCE_BYTES = 33
_LEAST_PATCHED_BYTES = 512
_DICTIONARY_BYTES = 2048
_WINDOW_BITS = 13  # setting up a larger window takes longer than deflating does


class Template:
    def __init__(self, parts: Mapping[str, bytes]) -> None:
        self._parts = parts
        # Short parts are mostly JSON, in which a scenario's differ by a few figures.
        short = b"".join(part for part in parts.values() if len(part) < _LEAST_PATCHED_BYTES)
        self._dictionary = (short + orjson.dumps(dict.fromkeys(parts, 0)))[-_DICTIONARY_BYTES:]

    @classmethod
    def read(cls, blob: bytes) -> Self:
        return cls({name: part for name, _, part in _split(unpack(blob))})

    @cached_property
    def blob(self) -> bytes:
        return pack(_joined({name: len(part) for name, part in self._parts.items()}, list(self._parts.values())))

    @cached_property
    def reference(self) -> str:
        """Name it by its content, so that workers whose solves of the base differ do not mix theirs up."""
        return f"@{hashlib.sha256(self.blob).hexdigest()[: _REFERENCE_BYTES - 1]}"

    def differences(self, parts: Mapping[str, bytes]) -> bytes:
        sizes: dict[str, int | None] = {name: None for name in self._parts if name not in parts}
        pieces = []
        for name, part in parts.items():
            if part != (usual := self._parts.get(name)):
                is_patch = usual is not None and len(part) == len(usual) >= _LEAST_PATCHED_BYTES
                pieces.append(_patch(usual, part) if usual and is_patch else part)
                sizes[name] = -len(pieces[-1]) if is_patch else len(part)
        deflating = zlib.compressobj(1, wbits=_WINDOW_BITS, memLevel=5, zdict=self._dictionary)
        return b"d" + self.reference.encode() + deflating.compress(_joined(sizes, pieces)) + deflating.flush()

    def restored(self, blob: bytes) -> dict[str, bytes]:
        parts = dict(self._parts)
        for name, size, piece in _split(
            zlib.decompressobj(zdict=self._dictionary).decompress(blob[1 + _REFERENCE_BYTES :])
        ):
            if size is None:
                del parts[name]
            else:
                parts[name] = _patched(parts[name], piece) if size < 0 else piece
        return parts


def reference_in(blob: bytes) -> str | None:
    """Return the template that a blob refers to, or None if the blob is whole."""
    return blob[1 : 1 + _REFERENCE_BYTES].decode() if blob.startswith(b"d") else None


def _joined(sizes: Mapping[str, int | None], pieces: list[bytes]) -> bytes:
    return b"".join([orjson.dumps(sizes), b"\n", *pieces])


def _split(data: bytes) -> Iterator[tuple[str, int | None, bytes]]:
    at = data.index(b"\n") + 1
    for name, size in orjson.loads(data[:at]).items():
        yield name, size, data[at : (at := at + abs(size or 0))]


def _patch(usual: bytes, part: bytes) -> bytes:
    """Return the odd bytes, a bit for each word, and the changed words. The odd bytes are those at the start."""
    odd = len(part) % 8
    old, new = (np.frombuffer(each, "<u8", offset=odd) for each in (usual, part))
    changed = old != new
    return part[:odd] + np.packbits(changed).tobytes() + (old ^ new)[changed].tobytes()


def _patched(usual: bytes, patch: bytes) -> bytes:
    odd = len(usual) % 8
    words = np.frombuffer(usual, "<u8", offset=odd).copy()
    bits = np.frombuffer(patch, np.uint8, -(-len(words) // 8), odd)
    words[np.unpackbits(bits, count=len(words)).astype(bool)] ^= np.frombuffer(patch[odd + len(bits) :], "<u8")
    return patch[:odd] + words.tobytes()
