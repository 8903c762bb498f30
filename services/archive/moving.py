"""Moves finished jobs and batches to the archive, and deletes there what has been erased.

Each attempt writes an object with a name of its own. That name is put in the trash first, to be deleted when the
attempt's time is up. One script takes it out again, as it frees the blobs. So whenever a worker is killed, Redis either
has the blobs or refers to a checked copy, and no object is left that nothing knows of.
"""

import secrets
from concurrent.futures import ThreadPoolExecutor

from services.archive.bundles import bundled
from services.archive.contents import HISTORY
from services.archive.objects import ObjectStore
from services.errors import ArchiveError, MissingObjectError
from services.settings import Settings
from services.storage.records import ARCHIVE_FORMAT, RECORD_BYTES, key, memory_for
from services.storage.store import Store

_AT_ONCE = 8
_PORTION, _PORTION_BYTES = 32, 8 * 2**20
_LEASES_FOR_A_MOVE, _SLOWEST_BYTES_PER_MS = 3, 250
_BLOBS = ("problem", "result", "base")


class Archiver:
    """Moving and emptying each do one portion, and return whether there may be more."""

    def __init__(self, store: Store, objects: ObjectStore, settings: Settings) -> None:
        self._store, self._objects, self._settings = store, objects, settings
        self._is_marker_missing = False

    def try_out(self) -> None:
        """Write and delete an object, so that a wrong setting is logged now and not at the first move, a day later."""
        if self._store.call("HGET", "fp:archive", "marker"):
            self._check_marker()
        else:
            self._objects.create()
        self._objects.put(name := f"_trial-{secrets.token_hex(8)}", b"")
        self._objects.delete(name)

    def move_due(self) -> bool:
        if not self._store.script("find_moves", after_ms=int(self._settings.archive_after_seconds * 1000)):
            return False
        self._check_marker()
        claimed = self._store.durable_script(
            "claim_moves",
            attempt=secrets.token_hex(4),
            most=_PORTION,
            most_bytes=_PORTION_BYTES,
            lease_ms=int(_LEASES_FOR_A_MOVE * self._settings.lease_seconds * 1000),
            bytes_per_ms=_SLOWEST_BYTES_PER_MS,
        )
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            list(pool.map(lambda move: self._move(*map(bytes.decode, move)), claimed))
        return True

    def empty_trash(self) -> bool:
        if not self._store.call("ZRANGE", "fp:archive:trash", 0, self._store.now_ms(), "BYSCORE", "LIMIT", 0, 1):
            return False
        self._check_marker()
        # A failover must not bring back a record whose object is gone.
        if names := self._store.durable_script("claim_trash", most=4 * _PORTION):
            with ThreadPoolExecutor(_AT_ONCE) as pool:
                list(pool.map(self._objects.delete, map(bytes.decode, names)))
            self._check_marker()
            self._store.call("ZREM", "fp:archive:trash", *names)
        return True

    def sweep(self) -> None:
        """Trash what is left of deleted tenants. A restored Redis knows of no object that is newer than its backup."""
        for tenant in self._store.members("fp:archive:deleted"):
            self._check_marker()
            for names in self._objects.pages_of_names(tenant):
                self._store.script("trash_strays", tenant=tenant, names=names)
            self._check_marker()
            self._store.call("ZREM", "fp:archive:deleted", tenant)

    def _move(self, tenant: str, id: str, name: str) -> None:
        readings = [("GET", key(tenant, id, part)) for part in _BLOBS]
        *blobs, chunks = self._store.calls([*readings, ("HGETALL", key(tenant, id, "history"))])
        parts = {part: blob for part, blob in zip(_BLOBS, blobs, strict=True) if blob is not None}
        data, reference = bundled(name, parts | {HISTORY + chunk.decode(): chunks[chunk] for chunk in chunks})
        self._objects.put(name, data)
        self._check_marker()  # A share that has just been unmounted leaves a folder that takes writes.
        if self._objects.get(name) != data:
            self._objects.warn("the archive failed", "A copy differs from what was written.")
            raise ArchiveError("The archive did not keep what it was given.")
        sizes = {"size": len(data), "freed": sum(map(memory_for, parts.values())), "least_bytes": RECORD_BYTES}
        facts = {"tenant": tenant, "id": id, "name": name, "reference": reference, "format": ARCHIVE_FORMAT}
        if not self._store.script("commit_move", **facts, **sizes):
            self._objects.delete(name)

    def _check_marker(self) -> None:
        """Make sure that this is the installation's archive, and no other folder or a share that is not mounted."""
        if not (marker := self._store.call("HGET", "fp:archive", "marker")):
            proposed = f"_fuzzyplex-{secrets.token_hex(8)}"
            self._objects.create()
            self._objects.put(proposed, b"")
            if (marker := self._store.script("mark_archive", marker=proposed)) != proposed.encode():
                self._objects.delete(proposed)
        try:
            self._objects.get(marker.decode())
        except MissingObjectError:
            if not self._is_marker_missing:
                cause = f"It lacks the file {marker.decode()}, so it is not the one that holds this service's jobs."
                self._objects.warn("the archive is not used", cause)
            self._is_marker_missing = True
            raise
        self._is_marker_missing = False
