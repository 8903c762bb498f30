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
from services.storage.records import Record, key, timestamp, to_record
from services.storage.store import Store
from services.tenants.keys import FULL, SCOPES, id_of, keys_of, new_key, stored_name, to_store
from solver_core import Fault, InputError

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,62}")
_LIMIT_WORDS = {
    "queued_jobs": ("queued jobs", "Retry when some have run.", 5),
    "stored_bytes": ("stored bytes", "Delete jobs or models that are no longer needed.", 60),
}


@dataclass(frozen=True)
class Tenant:
    name: str
    limits: TenantLimits
    scope: str = FULL  # of the key with which it came


class Tenants:
    def __init__(self, store: Store, settings: Settings) -> None:
        self.store, self._defaults = store, settings.tenant

    def authenticate(self, api_key: str) -> Tenant:
        """Return the key's tenant, and count a request against its rate."""
        names = {scope: stored_name(api_key, scope) for scope in SCOPES}
        try:
            found = self.store.script("authenticate", names=names, rate=self._defaults.requests_per_second)
        except NoRoomError:  # Nothing can be counted, but reading must go on.
            owners = zip(SCOPES, self.store.call("MGET", *(f"fp:key:{name}" for name in names.values())), strict=True)
            scope, name = next((each for each in owners if each[1]), ("", None))
            found = name and (self.store.call("HGETALL", key(name.decode(), "record")), 0, scope.encode())
        if not found:
            raise UnknownKeyError
        tenant, wait_ms = self._tenant(to_record(found[0]), found[2].decode()), found[1]
        if wait_ms:
            detail = f"The tenant is past its limit of {tenant.limits.requests_per_second:,} requests a second."
            raise LimitError("requests_per_second", detail, ceil(wait_ms / 1000))
        return tenant

    def create(self, name: str) -> dict[str, str]:
        if not _NAME.fullmatch(name):
            detail = "A tenant's name is an ASCII letter or digit, and then up to 62 of those, '_', '.' or '-'."
            raise InputError(Fault(detail))
        api_key, secret = new_key(), new_secret()
        if not self.store.script(
            "change_tenant", tenant=name, is_new=True, fields={"webhook_secret": secret}, key=to_store(api_key)
        ):
            raise ConflictError(f"The tenant {name!r} exists already.")
        return {"name": name, "api_key": api_key, "webhook_secret": secret}

    def names(self) -> list[str]:
        return sorted(name.decode() for name in self.store.call("SMEMBERS", "fp:tenants"))

    def usage(self, name: str) -> dict[str, Any]:
        record = self._record(name)
        indexes = {
            "queued_jobs": "state:queued",
            "running_jobs": "state:running",
            "jobs": "jobs",
            "pending_deliveries": "due",
            "models": "models",
        }
        counts = self.store.calls(("ZCARD", key(name, index)) for index in indexes.values())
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
        return [each.id for each in keys_of(self.store, name)]

    def set_limits(self, name: str, limits: Mapping[str, int | None]) -> None:
        """Set the tenant's own limits. None restores the installation's default."""
        self._change(name, {f"limit:{limit}": value for limit, value in limits.items()})

    def add_key(self, name: str, scope: str = FULL, label: str | None = None, seconds: int | None = None) -> str:
        self._change(name, {}, key=to_store(api_key := new_key(), scope, label, seconds))
        return api_key

    def rotate_keys(self, name: str, grace_seconds: float) -> str:
        """Return a full key that takes the place of all the others."""
        self._change(name, {}, key=to_store(api_key := new_key()), retire="all", grace_ms=int(grace_seconds * 1000))
        return api_key

    def rotate_webhook_secret(self, name: str, grace_seconds: float) -> str:
        """Until the grace ends, deliveries carry a signature by each secret."""
        secret, until = new_secret(), self.store.now_ms() + int(grace_seconds * 1000)
        old = self._record(name)["webhook_secret"]
        self._change(name, {"webhook_secret": secret, "old_webhook_secret": old, "old_secret_until": until})
        return secret

    def revoke(self, name: str, key_id: str | None = None) -> None:
        """Revoke one key, by its id or its whole text, or else all. The console's keys that came from it end too."""
        self._record(name)
        if key_id is not None and (key_id := id_of(key_id)) not in self.key_ids(name):
            raise NotFoundError(f"The tenant {name!r} has no key {key_id!r}.")
        self._change(name, {}, retire=key_id or "all", grace_ms=0)

    def delete(self, name: str) -> None:
        """The record goes last, so that a deletion which was cut off can be run again."""
        self._change(name, {"state": "deleting"}, retire="all", grace_ms=0)
        self.store.call("DEL", key(name, "webhooks"))
        for index in ("jobs", "deliveries"):
            erase_all(self.store, name, key(name, index))
        record = key(name, "record")
        rest = [each for each in self.store.keys_like(key(name, "*")) if each != record.encode()]
        for start in range(0, len(rest), PORTION):
            self.store.call("UNLINK", *rest[start : start + PORTION])
        self.store.call("HDEL", "fp:retention", name)
        if self.store.call("EXISTS", "fp:archive"):
            self.store.call("ZADD", "fp:archive:deleted", 0, name)
        self.store.calls([("ZREM", "fp:turns", name), ("SREM", "fp:tenants", name), ("DEL", record)])

    def _change(self, name: str, fields: Mapping[str, Any], **request: Any) -> None:
        self._record(name)
        self.store.script("change_tenant", tenant=name, is_new=False, fields=fields, **request)

    def _record(self, name: str) -> Record:
        if not _NAME.fullmatch(name) or not (record := to_record(self.store.call("HGETALL", key(name, "record")))):
            raise NotFoundError(f"There is no tenant {name!r}.")
        return record

    def _tenant(self, record: Record, scope: str = FULL) -> Tenant:
        own = {each.name: int(value) for each in fields(TenantLimits) if (value := record.get(f"limit:{each.name}"))}
        return Tenant(record["name"], replace(self._defaults, **own) if own else self._defaults, scope)


def refusal_for(outcome: str, tenant: Tenant, sizes: Mapping[str, int]) -> Exception:
    """Return the error for a script that found no tenant, or a limit that these sizes would pass."""
    if outcome == "no_tenant":
        return UnknownKeyError()
    limit, (words, advice, retry_seconds) = getattr(tenant.limits, outcome), _LIMIT_WORDS[outcome]
    if sizes[outcome] > limit:
        return InputError(Fault(f"This request alone is past the tenant's limit of {limit:,} {words} ({outcome}).", ""))
    return LimitError(outcome, f"This would pass the tenant's limit of {limit:,} {words}. {advice}", retry_seconds)


def new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(24)).decode()}"
