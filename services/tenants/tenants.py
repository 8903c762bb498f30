"""Tenants, their keys and their limits."""

import base64
import re
import secrets
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from math import ceil
from typing import Any

from services.errors import ConflictError, LimitError, NoRoomError, NotFoundError, UnknownKeyError
from services.jobs.retention import PORTION, erase_all
from services.settings import Settings, TenantLimits
from services.storage.records import Record, digest, key, timestamp, to_record
from services.storage.store import Store
from solver_core import Fault, InputError

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,62}")
_KEY_ID_LENGTH = 12
_LIMIT_WORDS = {
    "queued_jobs": ("queued jobs", "Retry when some have run.", 5),
    "stored_bytes": ("stored bytes", "Delete jobs or models that are no longer needed.", 60),
}


@dataclass(frozen=True)
class Tenant:
    name: str
    limits: TenantLimits


class Tenants:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._defaults = store, settings.tenant

    def authenticate(self, api_key: str) -> Tenant:
        """Also counts a request against the tenant's rate."""
        try:
            found = self._store.script("authenticate", hash=digest(api_key), rate=self._defaults.requests_per_second)
        except NoRoomError:  # nothing can be counted, but reading must go on
            name = self._store.call("GET", f"fp:key:{digest(api_key)}")
            found = name and (self._store.call("HGETALL", key(name.decode(), "record")), 0)
        if not found:
            raise UnknownKeyError
        tenant, wait_ms = self._tenant(to_record(found[0])), found[1]
        if wait_ms:
            detail = f"The tenant is past its limit of {tenant.limits.requests_per_second:,} requests a second."
            raise LimitError("requests_per_second", detail, ceil(wait_ms / 1000))
        return tenant

    def create(self, name: str) -> dict[str, str]:
        if not _NAME.fullmatch(name):
            detail = "A tenant's name is an ASCII letter or digit, and then up to 62 of those, '_', '.' or '-'."
            raise InputError(Fault(detail))
        api_key, secret = _new_key(), new_secret()
        if not self._store.script(
            "change_tenant", tenant=name, is_new=True, fields={"webhook_secret": secret}, key=_stored(api_key)
        ):
            raise ConflictError(f"The tenant {name!r} exists already.")
        return {"name": name, "api_key": api_key, "webhook_secret": secret}

    def names(self) -> list[str]:
        return sorted(name.decode() for name in self._store.call("SMEMBERS", "fp:tenants"))

    def usage(self, name: str) -> dict[str, Any]:
        record = self._record(name)
        indexes = {
            "queued_jobs": "state:queued",
            "running_jobs": "state:running",
            "jobs": "jobs",
            "pending_deliveries": "due",
            "models": "models",
        }
        counts = self._store.calls(("ZCARD", key(name, index)) for index in indexes.values())
        return {
            "tenant": name,
            "created_at": timestamp(record["created"]),
            "usage": {
                **dict(zip(indexes, counts, strict=True)),
                "stored_bytes": int(record["stored_bytes"]),
                "archived_bytes": int(record.get("archived_bytes", 0)),
                # The API's description promises whole numbers here.
                "solve_seconds": ceil(int(record.get("solve_ms", 0)) / 1000),
            },
            "limits": asdict(self._tenant(record).limits),
        }

    def key_ids(self, name: str) -> list[str]:
        """A key's id is its first characters. One that has been rotated out is listed while its grace lasts."""
        hashes = to_record(self._store.call("HGETALL", key(name, "keys")))
        alive = self._store.calls(("EXISTS", f"fp:key:{hash}") for hash in hashes.values())
        return [id for id, exists in zip(hashes, alive, strict=True) if exists]

    def set_limits(self, name: str, limits: Mapping[str, int | None]) -> None:
        """None restores the installation's default."""
        self._change(name, {f"limit:{limit}": value for limit, value in limits.items()})

    def add_key(self, name: str, retire_others_in_seconds: float | None = None) -> str:
        api_key, grace = _new_key(), retire_others_in_seconds
        retiring = {} if grace is None else {"retire": "all", "grace_ms": int(grace * 1000)}
        self._change(name, {}, key=_stored(api_key), **retiring)
        return api_key

    def add_brief_key(self, name: str, seconds: int) -> str:
        api_key = self.add_key(name)
        self._store.call("PEXPIRE", f"fp:key:{digest(api_key)}", seconds * 1000, "LT")
        return api_key

    def rotate_webhook_secret(self, name: str, grace_seconds: float) -> str:
        """Until the grace ends, deliveries carry a signature by each secret."""
        secret, until = new_secret(), self._store.now_ms() + int(grace_seconds * 1000)
        old = self._record(name)["webhook_secret"]
        self._change(name, {"webhook_secret": secret, "old_webhook_secret": old, "old_secret_until": until})
        return secret

    def revoke(self, name: str, key_id: str | None = None) -> None:
        """One key, by its id or its whole text, or else all of them."""
        self._record(name)
        if key_id is not None and (key_id := key_id[:_KEY_ID_LENGTH]) not in self.key_ids(name):
            raise NotFoundError(f"The tenant {name!r} has no key {key_id!r}.")
        self._change(name, {}, retire=key_id or "all", grace_ms=0)

    def delete(self, name: str) -> None:
        """The record goes last, so that a deletion which was cut off can be run again."""
        self._change(name, {"state": "deleting"}, retire="all", grace_ms=0)
        self._store.call("DEL", key(name, "webhooks"))
        for index in ("jobs", "deliveries"):
            erase_all(self._store, name, key(name, index))
        record = key(name, "record")
        rest = [each for each in self._store.keys_like(key(name, "*")) if each != record.encode()]
        for start in range(0, len(rest), PORTION):
            self._store.call("UNLINK", *rest[start : start + PORTION])
        self._store.calls([("ZREM", "fp:turns", name), ("SREM", "fp:tenants", name), ("DEL", record)])

    def _change(self, name: str, fields: Mapping[str, Any], **request: Any) -> None:
        self._record(name)
        self._store.script("change_tenant", tenant=name, is_new=False, fields=fields, **request)

    def _record(self, name: str) -> Record:
        if not _NAME.fullmatch(name) or not (record := to_record(self._store.call("HGETALL", key(name, "record")))):
            raise NotFoundError(f"There is no tenant {name!r}.")
        return record

    def _tenant(self, record: Record) -> Tenant:
        own = {each.name: int(value) for each in fields(TenantLimits) if (value := record.get(f"limit:{each.name}"))}
        return Tenant(record["name"], replace(self._defaults, **own) if own else self._defaults)


def refusal_for(outcome: str, tenant: Tenant, sizes: Mapping[str, int]) -> Exception:
    """For a script that found no tenant, or a limit that these sizes would pass."""
    if outcome == "no_tenant":
        return UnknownKeyError()
    limit, (words, advice, retry_seconds) = getattr(tenant.limits, outcome), _LIMIT_WORDS[outcome]
    if sizes[outcome] > limit:
        return InputError(Fault(f"This request alone is past the tenant's limit of {limit:,} {words} ({outcome}).", ""))
    return LimitError(outcome, f"This would pass the tenant's limit of {limit:,} {words}. {advice}", retry_seconds)


def _new_key() -> str:
    return f"fpk_{secrets.token_hex(24)}"


def new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(24)).decode()}"


def _stored(api_key: str) -> dict[str, str]:
    # A key is random and long, so a fast hash guards it as well as a slow one would.
    return {"id": api_key[:_KEY_ID_LENGTH], "hash": digest(api_key)}
