"""API keys and their scopes. A key is random and long, so a fast hash guards it as well as a slow one would."""

import secrets
from typing import Any, NamedTuple

import orjson

from services.storage.records import digest, key, to_record, without_nones
from services.storage.store import Store
from solver_core import Fault, InputError

SCOPES = READ, SUBMIT, FULL = "read", "submit", "full"  # Each allows all that those before it do.
_ID_LENGTH = 12
_LONGEST_LABEL = 100


class KeyInfo(NamedTuple):
    id: str
    scope: str
    label: str | None
    parent: str | None  # For a key of the console, this is the key whose link it came from.


def new_key() -> str:
    return f"fpk_{secrets.token_hex(24)}"


def id_of(api_key: str) -> str:
    return api_key[:_ID_LENGTH]


def stored_name(api_key: str, scope: str) -> str:
    """Return the key's name in Redis. Earlier releases do not find a narrow one, so cannot take it for a full one."""
    return digest(api_key) if scope == FULL else f"{scope}:{digest(api_key)}"


def to_store(api_key: str, scope: str = FULL, label: str | None = None, seconds: int | None = None) -> dict[str, Any]:
    """Describe a new key to a script. With `seconds`, it expires."""
    if label is not None and not (0 < len(label) <= _LONGEST_LABEL and label.isprintable()):
        raise InputError(Fault(f"A key's label is one line of 1 to {_LONGEST_LABEL} characters."))
    facts = {"label": label, "keep_ms": seconds and seconds * 1000}
    return {"id": id_of(api_key), "name": stored_name(api_key, scope), **without_nones(facts)}


def keys_of(store: Store, tenant: str) -> list[KeyInfo]:
    """List the keys that work, among them any that has been rotated out but is still in its grace."""
    names, notes = map(to_record, store.calls(("HGETALL", key(tenant, part)) for part in ("keys", "key_notes")))
    alive = store.calls(("EXISTS", f"fp:key:{name}") for name in names.values())
    noted = {id: orjson.loads(notes.get(id, "{}")) for id, exists in zip(names, alive, strict=True) if exists}
    return [
        KeyInfo(id, names[id].rpartition(":")[0] or FULL, note.get("label"), note.get("parent"))
        for id, note in noted.items()
    ]
