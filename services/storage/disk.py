"""The disk that Redis writes to, where this process can see it. Redis ends at the first write that does not fit."""

import shutil
from dataclasses import dataclass

from services.errors import NoRoomError
from services.settings import Settings

_USUAL_RESERVE_BYTES = 256 * 2**20
_LAST_BYTES = 2**18  # for the writes that are under way


@dataclass(frozen=True)
class Disk:
    """New work stops at the reserve, queued jobs wait at half of it, and every write stops just before the end."""

    path: str
    reserve: int

    @classmethod
    def of(cls, settings: Settings) -> "Disk | None":
        return cls.at(settings.redis_dir, settings) if settings.redis_dir else None

    @classmethod
    def at(cls, path: str, settings: Settings) -> "Disk":
        return cls(path, settings.disk_reserve_bytes or min(_USUAL_RESERVE_BYTES, shutil.disk_usage(path).total // 8))

    def free(self) -> int:
        return shutil.disk_usage(self.path).free

    def is_low(self) -> bool:
        return self.free() < self.reserve // 2

    def check_fits(self, size: int) -> None:
        if self.free() < size + _LAST_BYTES:
            raise NoRoomError("The store's disk is full. Nothing can be changed until the operator frees some of it.")
