"""Keeping the embedded server alive on a disk that fills up."""

import os
import time
from contextlib import suppress
from pathlib import Path

from services.errors import UnavailableError
from services.storage.disk import Disk
from services.storage.store import Store

_SECONDS_BETWEEN_LOOKS = 1
_LEAST_GAIN_BYTES = 2**18


class DiskKeeper:
    """Other programs fill disks too. A ballast file holds some room back, for reading and deleting when they have."""

    def __init__(self, disk: Disk, store: Store) -> None:
        self._disk, self._store = disk, store
        self._ballast, self._ballast_bytes = Path(disk.path) / "ballast", min(disk.reserve // 4, 32 * 2**20)
        self._next_look = 0.0
        self._ballast.unlink(missing_ok=True)

    def tend(self) -> None:
        free = self._disk.free()
        if free < self._ballast_bytes:
            self._ballast.unlink(missing_ok=True)
        elif free > self._disk.reserve + self._ballast_bytes and not self._ballast.exists():
            with suppress(OSError):
                self._lay_ballast()
        if time.monotonic() > self._next_look:
            self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
            with suppress(UnavailableError):
                self._manage_rewrites(free)

    def close(self) -> None:
        self._ballast.unlink(missing_ok=True)
        self._store.close()

    def _lay_ballast(self) -> None:
        with self._ballast.open("wb") as file:
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, self._ballast_bytes)
            else:
                file.write(os.urandom(self._ballast_bytes))

    def _manage_rewrites(self, free: int) -> None:
        """Deleting frees the disk only once the server has rewritten its file, and a rewrite must fit beside it."""
        info = self._store.call("INFO", "memory", "persistence")
        data, file = info["used_memory"], info.get("aof_current_size", 0)
        fits = free > min(data, file) + _LEAST_GAIN_BYTES
        self._store.call("CONFIG SET", "auto-aof-rewrite-percentage", 100 if fits else 0)
        is_short = free < self._disk.reserve + 2 * data
        if is_short and fits and file > data + _LEAST_GAIN_BYTES and not info["aof_rewrite_in_progress"]:
            self._store.call("BGREWRITEAOF")
