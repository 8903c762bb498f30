"""Erasing records, in portions that do not hold Redis up."""

import threading
import time
from collections import defaultdict
from contextlib import nullcontext

from services.storage.records import key
from services.storage.store import Store

PORTION = 250
_FEW = 20
_SECONDS_BETWEEN_REWINDS = 3600
_long_runs: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)  # by tenant


def for_each(store: Store, script: str, tenant: str, ids: list[str]) -> None:
    """Run a script on all the ids, of which it takes as many at a time as it has time for.

    A tenant's long runs send one script at a time, since every other request waits in Redis behind all that were sent.
    """
    done, turn = 0, _long_runs[tenant] if len(ids) > _FEW else nullcontext()
    while done < len(ids):
        with turn:
            done += store.script(script, tenant=tenant, ids=ids[done : done + PORTION])


def erase_all(store: Store, tenant: str, index: str) -> None:
    """Erase every job or delivery in a sorted set."""
    while ids := store.members(index, 0, PORTION - 1):
        for_each(store, "erase", tenant, ids)


class Expiry:
    """Erases what finished longer ago than its tenant keeps things.

    One index holds every tenant's endings by time. Each length of retention has a cursor in it, so that what other
    tenants keep for longer is passed over only once.
    """

    def __init__(self, store: Store, usual_seconds: float) -> None:
        self._store, self._usual_seconds = store, usual_seconds
        self._own_seconds: dict[str, float] = {}
        self._cursors: dict[float, str] = {}
        self._rewind_at = 0.0

    def erase_some(self) -> bool:
        """Erase one portion for each length of retention, and return whether there may be more."""
        own = {name.decode(): float(seconds) for name, seconds in self._store.call("HGETALL", "fp:retention").items()}
        # A restore can put records behind the cursors.
        if own != self._own_seconds or time.monotonic() > self._rewind_at:
            self._own_seconds, self._cursors, self._rewind_at = own, {}, time.monotonic() + _SECONDS_BETWEEN_REWINDS
        return sum(self._erase_older_than(seconds) for seconds in {self._usual_seconds, *own.values()}) > 0

    def _erase_older_than(self, seconds: float) -> bool:
        store, start = self._store, self._cursors.get(seconds, "-inf")
        before = f"({store.now_ms() - int(seconds * 1000)}"
        found = store.call("ZRANGE", "fp:finished", start, before, "BYSCORE", "LIMIT", 0, PORTION, "WITHSCORES")
        if not found:
            return False
        # All that finished in the portion's last millisecond go along, since the cursor moves past it.
        for place in store.call("ZRANGE", "fp:finished", start, found[-1], "BYSCORE"):
            tenant, id = place.decode().split()
            if self._own_seconds.get(tenant, self._usual_seconds) > seconds:
                start = f"({found[-1].decode()}"
            elif id.startswith("batch_"):
                erase_all(store, tenant, key(tenant, id, "jobs"))
                store.call("ZREM", "fp:finished", place)
            else:
                store.script("erase", tenant=tenant, ids=[id])
        self._cursors[seconds] = start
        return len(found) == 2 * PORTION
