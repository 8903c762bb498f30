"""Copies the service's data from one server to another, key by key, since one's dump may not load in the other."""

from collections.abc import Iterator
from typing import Any

from services.errors import ConflictError, UnavailableError
from services.storage.records import LARGE_BYTES
from services.storage.store import Store

_UNDER_WAY = "fp:copying"
# These concern only the workers of the moment.
TRANSIENT = (b"fp:wake", b"fp:workers", b"fp:slots", b"fp:idle", b"fp:beats", b"fp:ahead", b"fp:listeners", b"fp:nudge")
_READINGS = {
    b"string": ("GET",),
    b"hash": ("HGETALL",),
    b"set": ("SMEMBERS",),
    b"zset": ("ZRANGE", 0, -1, "WITHSCORES"),
}
_KEYS_AT_ONCE, _ITEMS_AT_ONCE = 50, 1000


def copy_all(source: Store, target: Store) -> int:
    """Copy to a server that has no tenants, check the copy, and return the number of keys."""
    if target.call("EXISTS", "fp:tenants") and not target.call("EXISTS", _UNDER_WAY):
        raise ConflictError("That Redis has tenants already. Give an empty one, or another of its databases.")
    target.call("SET", _UNDER_WAY, "")
    for names in _in_portions([name for name in target.keys_like("fp:*") if name != _UNDER_WAY.encode()]):
        target.call("UNLINK", *names)
    kept = sorted({name for name in source.keys_like("fp:*") if not name.startswith(TRANSIENT)})
    for names in _in_portions(kept):
        _copy(source, target, names)
    target.durable_script("end_copy")
    return len(kept)


def check_is_whole(store: Store) -> None:
    if store.call("EXISTS", _UNDER_WAY):
        raise ConflictError("A copy to this Redis has not finished. Run `fuzzyplex migrate` again.")


def _copy(source: Store, target: Store, names: list[bytes]) -> None:
    types = zip(names, source.calls(("TYPE", name) for name in names), strict=True)
    kinds = {name: kind for name, kind in types if kind != b"none"}  # A key may have expired meanwhile.
    readings = [(_READINGS[kind][0], name, *_READINGS[kind][1:]) for name, kind in kinds.items()]
    values, lives = source.calls(readings), source.calls(("PTTL", name) for name in kinds)
    copies = [each for each in zip(kinds.items(), readings, values, lives, strict=True) if each[-1] != -2]
    target.calls(command for (name, kind), _, value, _ in copies for command in _writings(name, kind, value))
    if target.calls(reading for _, reading, _, _ in copies) != [value for _, _, value, _ in copies]:
        raise UnavailableError("The copy differs from the original. Stop whatever else uses that Redis, and try again.")
    target.calls(("PEXPIRE", name, life) for (name, _), _, _, life in copies if life >= 0)


def _writings(name: bytes, kind: bytes, value: Any) -> Iterator[tuple[Any, ...]]:
    if kind == b"string":
        yield "SET", name, value[:LARGE_BYTES]
        yield from (
            ("APPEND", name, value[at : at + LARGE_BYTES]) for at in range(LARGE_BYTES, len(value), LARGE_BYTES)
        )
        return
    if kind == b"hash":
        command, words = "HSET", [word for pair in value.items() for word in pair]
    else:
        command, words = ("SADD", list(value)) if kind == b"set" else ("ZADD", value[::-1])
    yield from ((command, name, *some) for some in _in_portions(words, _ITEMS_AT_ONCE))


def _in_portions(items: list[Any], size: int = _KEYS_AT_ONCE) -> Iterator[list[Any]]:
    return (items[start : start + size] for start in range(0, len(items), size))
