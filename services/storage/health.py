"""Whether Redis is fit for the service: its settings, its user's rights, and the room that it has left."""

import time
from contextlib import suppress
from typing import Any

from services.errors import DeniedError, NoRoomError
from services.storage.scripting import sample_call, scripts
from services.storage.store import ENDINGS, Store

_WANTED_SETTINGS = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
# Beside those in the scripts: what the service sends itself, and what Celery does.
_OTHER_COMMANDS = ("MGET", "PING", "SCAN", "SMEMBERS", "BRPOP", "LPUSH")
_HELPFUL = {
    ("PUBLISH", ENDINGS, "0"): "requests that wait must poll",
    ("SUBSCRIBE", ENDINGS): "requests that wait must poll",
    ("INFO",): "the room that is left is unknown",
}
_SECONDS_BETWEEN_LOOKS = 0.5


def risks(store: Store) -> list[str]:
    """List the ways in which the server's settings could lose accepted work."""
    try:
        actual = store.settings(*_WANTED_SETTINGS)
    except DeniedError:
        return ["Redis does not show its settings, so its durability could not be checked."]
    return [
        f"Redis has {name} {actual.get(name)}, not {value}."
        for name, value in _WANTED_SETTINGS.items()
        if actual.get(name) != value
    ]


def check_rights(store: Store) -> list[str]:
    """Raise if the server or its user cannot do what the service needs. Return what is lacking that would only help."""
    with suppress(DeniedError):
        store.calls([("EXISTS", "fp:tenants", "fp:workers")])  # A cluster refuses this, as the keys lie in two slots.
    needed = {*_OTHER_COMMANDS, *(command for script in scripts().values() for command in script.commands)}
    needed |= {"WAIT"} if store.replicas else set()
    asked = [*map(sample_call, sorted(needed)), ("EVAL", "", "0"), *_HELPFUL]
    denied = [asked[at - 1] for at in store.script("denied", commands=asked)]
    if lacking := [words[0] for words in denied if words not in _HELPFUL]:
        raise DeniedError(f"Redis's user must be allowed {', '.join(lacking)} on the keys fp:*.")
    return [f"Redis's user is denied {' '.join(words[:2])}, so {_HELPFUL[words]}." for words in denied]


class Capacity:
    """Measures the room that is left for new work. A figure is None where there is no limit, or it cannot be seen."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._seen: tuple[float, dict[str, Any]] = 0, {}

    def left(self) -> dict[str, int | None]:
        info, disk = self._info(is_fresh=True), self._store.disk
        used = info.get("used_memory", 0) - info.get("mem_not_counted_for_evict", 0)
        return {
            "memory_bytes": max(0, info["maxmemory"] - used) if info.get("maxmemory") else None,
            "disk_bytes": max(0, self._disk_left()) if disk else None,
            "replicas": info.get("connected_slaves"),
        }

    def check_fits(self, size: int) -> None:
        """Raise if the disk or the replicas cannot take new work. Redis itself refuses what its memory cannot."""
        if self._store.disk and self._disk_left() < size:
            raise NoRoomError(
                "The store's disk is nearly full, so no new work is taken. Delete jobs or models that are no longer "
                "needed, or have the operator free some of the disk."
            )
        wanted = self._store.replicas
        if wanted and (found := self._info().get("connected_slaves", wanted)) < wanted:
            raise NoRoomError(f"New work needs {wanted} of the store's replicas, and {found} can be reached.")

    def _disk_left(self) -> int:
        """Redis rewrites its file beside the old one, which takes at most as much as its memory holds."""
        disk = self._store.disk
        return disk.free() - disk.reserve - self._info().get("used_memory", 0) if disk else 0

    def _info(self, is_fresh: bool = False) -> dict[str, Any]:
        if is_fresh or time.monotonic() > self._seen[0]:
            info = {}
            with suppress(DeniedError):
                info = self._store.call("INFO", "memory", "replication")
            self._seen = time.monotonic() + _SECONDS_BETWEEN_LOOKS, info
        return self._seen[1]
