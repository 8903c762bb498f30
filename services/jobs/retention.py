"""Erasing records, in portions that do not hold Redis up."""

import threading
from collections import defaultdict
from contextlib import nullcontext

from services.storage.records import key
from services.storage.store import Store

PORTION = 250
_FEW = 20
_long_runs: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)  # by tenant


def for_each(store: Store, script: str, tenant: str, ids: list[str]) -> None:
    """The script takes as many at a time as it has time for.

    A tenant's long runs send one script at a time, since every other request waits in Redis behind all that were sent.
    """
    done, turn = 0, _long_runs[tenant] if len(ids) > _FEW else nullcontext()
    while done < len(ids):
        with turn:
            done += store.script(script, tenant=tenant, ids=ids[done : done + PORTION])


def erase_all(store: Store, tenant: str, index: str) -> None:
    """Every job or delivery in a sorted set."""
    while ids := store.members(index, 0, PORTION - 1):
        for_each(store, "erase", tenant, ids)


def erase_expired(store: Store, retention_seconds: float) -> bool:
    """One portion of what finished long enough ago. Says whether there may be more."""
    before = store.now_ms() - int(retention_seconds * 1000)
    expired = store.call("ZRANGE", "fp:finished", "-inf", before, "BYSCORE", "LIMIT", 0, PORTION)
    for tenant, id in (place.decode().split() for place in expired):
        if id.startswith("batch_"):
            erase_all(store, tenant, key(tenant, id, "jobs"))
            store.call("ZREM", "fp:finished", f"{tenant} {id}")
        else:
            store.script("erase", tenant=tenant, ids=[id])
    return len(expired) == PORTION
