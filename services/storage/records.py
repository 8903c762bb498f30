"""How things are written in Redis: keys, ids, records and blobs."""

import hashlib
import re
import secrets
import zlib
from datetime import UTC, datetime
from typing import Any, TypeAlias

import orjson

from services.errors import NotFoundError, UnavailableError

FORMAT = 3
ARCHIVE_FORMAT = 3  # The first in which a record's blobs may be in the archive.
DIFFERENCES_FORMAT = 2  # The first in which a scenario's answer may be stored as its differences from a template.
USUAL_FORMAT = 1  # a record has the earliest format that can hold it, so that older processes go on reading it
RECORD_BYTES = 1900  # What Redis spends on a record and its places in the indexes, apart from their text.
LARGE_BYTES = 2**20  # More than this does not go through one script.
Record: TypeAlias = dict[str, str]

_KINDS = {"job": "job", "batch": "batch", "wh": "webhook", "msg": "delivery"}
_ID_BYTES = 12
_KEY_BYTES = 128  # What Redis spends on a key.
_LEAST_DEFLATED_BYTES = 2048


def key(tenant: str, *parts: str) -> str:
    return f"fp:t:{tenant}:{':'.join(parts)}"


def digest(text: str) -> str:
    """Return the hash that stands for a user's text in a key."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


def new_id(prefix: str) -> str:
    return f"{prefix}_{secrets.token_hex(_ID_BYTES)}"


def checked_id(prefix: str, id: str) -> str:
    if not re.fullmatch(rf"{prefix}_[0-9a-f]{{{2 * _ID_BYTES}}}", id):
        raise not_found(prefix)
    return id


def not_found(prefix: str) -> NotFoundError:
    return NotFoundError(f"There is no such {_KINDS[prefix]}.")


def to_record(fields: dict[bytes, bytes] | list[bytes]) -> Record:
    pairs = fields.items() if isinstance(fields, dict) else zip(fields[::2], fields[1::2], strict=True)
    record = {name.decode(): value.decode() for name, value in pairs}
    if int(record.get("v", FORMAT)) > FORMAT:
        raise UnavailableError(f"A record has format {record['v']}, which needs a later release.")
    return record


def without_nones(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def json_field(record: Record, name: str, default: Any = None) -> Any:
    return orjson.loads(record[name]) if name in record else default


def json_text(value: Any) -> str | None:
    return orjson.dumps(value).decode() if value else None


def timestamp(milliseconds: str | float | None) -> str | None:
    if milliseconds is None:
        return None
    return (
        datetime.fromtimestamp(int(milliseconds) / 1000, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    )


def memory_for(blob: bytes) -> int:
    """Return what Redis spends on a blob. Its allocator has four sizes in each doubling, and rounds up to them."""
    size = len(blob) + (LARGE_BYTES if len(blob) > LARGE_BYTES else 16)  # One that came in portions has room to grow.
    step = 1 << max(4, size.bit_length() - 3)
    return -(-size // step) * step + _KEY_BYTES


def pack(data: bytes) -> bytes:
    """Return the data as a blob, whose first byte says whether the rest is deflated."""
    return b"z" + zlib.compress(data, 1) if len(data) >= _LEAST_DEFLATED_BYTES else b"=" + data


def unpack(blob: bytes) -> bytes:
    return zlib.decompress(memoryview(blob)[1:]) if blob.startswith(b"z") else blob[1:]
