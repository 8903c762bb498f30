"""Results that are sent piece by piece, since a small request can have a result that would fill the API's memory."""

import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import orjson

_LONGEST_WHOLE_BYTES = 8 * 2**20
_DEFLATED_PIECE_BYTES, _PIECE_BYTES = 2**18, 2**20


class LongText(NamedTuple):
    deflated: memoryview

    def pieces(self) -> Iterator[bytes]:
        inflater = zlib.decompressobj()
        for start in range(0, len(self.deflated), _DEFLATED_PIECE_BYTES):
            rest: Any = self.deflated[start : start + _DEFLATED_PIECE_BYTES]
            while piece := inflater.decompress(rest, _PIECE_BYTES):
                rest = inflater.unconsumed_tail
                yield piece


def unpacked_if_short(blob: bytes) -> bytes | LongText:
    if not blob.startswith(b"z"):
        return blob[1:]
    inflater, deflated = zlib.decompressobj(), memoryview(blob)[1:]
    text = inflater.decompress(deflated[:_LONGEST_WHOLE_BYTES], _LONGEST_WHOLE_BYTES)
    return text if inflater.eof else LongText(deflated)


def whole(text: bytes | LongText) -> bytes:
    return zlib.decompress(text.deflated) if isinstance(text, LongText) else text


def job_line(job: Mapping[str, Any]) -> Iterator[bytes]:
    """Yield a job as a line of JSON. Its `result` is JSON text already, or None."""
    if isinstance(result := job["result"], LongText):
        yield orjson.dumps({name: job[name] for name in job if name != "result"})[:-1] + b',"result":'
        yield from result.pieces()
        yield b"}\n"
    else:
        yield orjson.dumps({**job, "result": result and orjson.Fragment(result)}, option=orjson.OPT_APPEND_NEWLINE)
