"""An installation's settings. Each comes from the environment variable FUZZYPLEX_ and its name in capitals."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from ipaddress import IPv4Network, IPv6Network, ip_network
from math import ceil
from pathlib import Path
from typing import Any

from solver_core import Fault, InputError, Limits

_MINUTE, _HOUR, _DAY = 60, 3600, 86_400
_LARGEST = 10**13  # Redis's scripts print larger numbers inexactly


@dataclass(frozen=True)
class TenantLimits:
    requests_per_second: int = 200
    queued_jobs: int = 50_000
    running_jobs: int = 100
    solve_seconds: int = 3600
    stored_bytes: int = 2 * 2**30
    retention_seconds: int = 30 * _DAY  # Its default is the installation's setting of that name.


@dataclass(frozen=True)
class Settings:
    redis_url: str = field(default="", repr=False)
    metrics_token: str = field(default="", repr=False)
    log_level: str = "info"
    # For the embedded server alone. 0 bytes stands for half of the machine's memory.
    fsync: str = "always"
    redis_bytes: int = 0
    redis_dir: str = ""
    disk_reserve_bytes: int = 0  # 0 lets the disk's size decide
    redis_replicas: int = 0
    replica_wait_seconds: float = 2

    api_processes: int = 2
    api_threads: int = 256
    readers: int = 4
    read_seconds: float = 300
    read_memory_bytes: int = 4 * 2**30
    batch_jobs: int = 10_000
    wait_seconds: float = 60
    time_limit_seconds: float = 300
    retention_seconds: float = 30 * _DAY
    archive_url: str = ""
    archive_after_seconds: float = _DAY

    solve_memory_bytes: int = 4 * 2**30
    guest_slots: int = 1
    lease_seconds: float = 10
    attempts: int = 3
    drain_seconds: float = 20

    webhook_allow: tuple[IPv4Network | IPv6Network, ...] = ()
    webhook_ca_file: str = ""
    webhook_timeout_seconds: float = 20
    webhook_retry_seconds: tuple[float, ...] = (
        5,
        30,
        2 * _MINUTE,
        10 * _MINUTE,
        30 * _MINUTE,
        2 * _HOUR,
        6 * _HOUR,
        *[_DAY] * 3,
    )

    limits: Limits = field(default_factory=Limits)
    tenant: TenantLimits = field(default_factory=TenantLimits)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        given: dict[str, dict[str, Any]] = {"": {}, "MAX_": {}, "TENANT_": {}}
        for variable, (group, name, kind) in VARIABLES.items():
            if text := environment.get(variable, "").strip():
                try:
                    given[group][name] = _parsed(name, kind, text)
                except ValueError as error:
                    shown = re.sub(r"(?<=://).*@|(?<=\?).*", "…", text)  # A URL may hold a secret.
                    raise InputError(Fault(f"{variable} cannot be {shown!r}: {error}.")) from None
        given["TENANT_"]["retention_seconds"] = ceil(given[""].get("retention_seconds", cls.retention_seconds))
        return cls(**given[""], limits=Limits(**given["MAX_"]), tenant=TenantLimits(**given["TENANT_"]))


VARIABLES = {
    f"FUZZYPLEX_{group}{each.name.upper()}": (group, each.name, each.type)
    for group, holder in (("", Settings), ("MAX_", Limits), ("TENANT_", TenantLimits))
    for each in fields(holder)
    if each.name not in ("limits", "tenant") and (group, each.name) != ("TENANT_", "retention_seconds")
}
_MAY_BE_ZERO = ("redis_replicas", "guest_slots", "archive_after_seconds")
_CHOICES = {"fsync": ("always", "everysec"), "log_level": ("debug", "info", "warning", "error")}


def _parsed(name: str, kind: Any, text: str) -> Any:
    if name == "webhook_allow":
        return tuple(ip_network(part, strict=False) for part in text.replace(",", " ").split())
    if name == "webhook_retry_seconds":
        return tuple(_positive(float, part) for part in text.replace(",", " ").split())
    if name in _CHOICES:
        if text.lower() not in _CHOICES[name]:
            raise ValueError(f"it is one of {', '.join(_CHOICES[name])}")
        return text.lower()
    if name == "archive_url" and not re.fullmatch(r"(file://(localhost)?/|s3://[\w.-]+(/|$))[^?#]*", text):
        raise ValueError("it names a folder, like file:///var/lib/archive, or a bucket, like s3://bucket/prefix")
    if name == "redis_dir" and not Path(text).is_dir():
        raise ValueError("there is no such folder")
    if name == "webhook_ca_file" and not Path(text).is_file():
        raise ValueError("there is no such file")
    if name in _MAY_BE_ZERO and text == "0":
        return 0
    return text if kind is str else _positive(kind, text)


def _positive(kind: Any, text: str) -> Any:
    try:
        if 0 < (number := kind(text)) <= _LARGEST:
            return number
    except ValueError:
        pass
    raise ValueError(f"it must be a {'whole ' if kind is int else ''}number above 0, and at most {_LARGEST:.0e}")
