"""Counts the cores that this process may use. A container sees all of its host's, but has a quota of their time."""

import os
from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from pathlib import Path, PurePath

# These files hold a control group's quota and its period, in versions 2 and 1 of Linux's interface.
_QUOTA_FILES = {"": ("cpu.max",), "cpu": ("cpu.cfs_quota_us", "cpu.cfs_period_us")}


def usable_cores(root: Path = Path("/")) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *_quotas(root)])


def _quotas(root: Path) -> Iterator[int]:
    """Yield the quota, in whole cores, of this process's control group and of each group above it."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            for controller in _QUOTA_FILES.keys() & controllers.split(","):
                own = PurePath(group.lstrip("/"))
                for folder in (root / "sys/fs/cgroup" / controller / each for each in (own, *own.parents)):
                    with suppress(OSError, ValueError):  # The group has no such file, or its quota is "max".
                        texts = [(folder / name).read_text() for name in _QUOTA_FILES[controller]]
                        quota, period = map(int, " ".join(texts).split())
                        if quota > 0:
                            yield ceil(quota / period)
