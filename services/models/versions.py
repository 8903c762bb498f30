"""A tenant's stored models. A version never changes, and stays for as long as its model or a job holds it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from services.errors import NotFoundError
from services.models.parsing import Overrides, ParsedModels, StoredReader, StoredText
from services.storage.health import Capacity
from services.storage.records import (
    RECORD_BYTES,
    Record,
    digest,
    json_field,
    json_text,
    key,
    memory_for,
    new_id,
    pack,
    timestamp,
    to_record,
    without_nones,
)
from services.storage.store import Page, Store
from services.tenants.tenants import Tenant, refusal_for
from solver_core import quoted


class NewVersion(NamedTuple):
    record: dict[str, Any]
    blob: bytes


def new_version(name: str, data: bytes, overrides: Overrides, digest: str, size: Mapping[str, int]) -> NewVersion:
    blob, settings = pack(data), json_text(overrides)
    record = {"id": new_id("version"), "name": name, "digest": digest, "overrides": settings, "size": json_text(size)}
    return NewVersion(without_nones(record) | {"bytes": memory_for(blob) + len(settings or "") + RECORD_BYTES}, blob)


class Models:
    def __init__(self, store: Store, tenant: Tenant) -> None:
        self._store, self._owner, self._tenant = store, tenant, tenant.name

    def put(self, version: NewVersion, room: Capacity) -> tuple[dict[str, Any], bool]:
        """Store the version, and return its description and whether it is new."""
        name, size = version.record["name"], version.record["bytes"]
        latest = self._find(name, None)
        # With replicas the script runs even so, since they may not have the latest version yet.
        if latest.get("digest") == version.record["digest"] and not self._store.may_fail_over:
            return describe_version(latest), False
        room.check_fits(size)
        outcome, *answer = self._store.durable_script(
            "put_model",
            self._store.sent_ahead(self._tenant, version.blob),
            tenant=self._tenant,
            model=_id_of(name),
            version=version.record,
            stored_bytes=self._owner.limits.stored_bytes,
        )
        if not answer:
            raise refusal_for(outcome.decode(), self._owner, {"stored_bytes": size})
        return describe_version(to_record(answer[0])), outcome == b"accepted"

    def version(self, name: str, number: int | None) -> Record:
        """Return the version with this number, or the latest if there is no number."""
        if found := self._find(name, number):
            return found
        if number and (latest := self._find(name, None)):
            raise NotFoundError(f"The model {quoted(name)} has no version {number}. Its latest is {latest['version']}.")
        raise NotFoundError(f"There is no model {quoted(name)}.")

    def page(self, cursor: int | None, limit: int) -> Page:
        page = self._store.page(self._tenant, key(self._tenant, "models"), cursor, limit)
        latest = self._store.records(self._tenant, (model["latest"] for model in page.items))
        return Page([describe_version(version) for version in latest if version], page.next)

    def versions(self, name: str, cursor: int | None, limit: int) -> Page:
        self.version(name, None)
        page = self._store.page(self._tenant, key(self._tenant, _id_of(name), "versions"), cursor, limit)
        return Page([describe_version(version) for version in page.items], page.next)

    def reader(self, version_id: str, parsed: ParsedModels) -> StoredReader:
        return parsed.reader(self._tenant, version_id, lambda: self.text(version_id))

    def text(self, version_id: str) -> StoredText:
        if not (text := stored_text(self._store, self._tenant, version_id)):
            raise NotFoundError("The model was erased while this request was read.")
        return text

    def erase(self, name: str, number: int | None) -> None:
        """Erase one version, or all of them if there is no number."""
        self.version(name, number)
        span = {"first": str(number or 0), "last": str(number or "+inf")}
        while self._store.script("erase_model", tenant=self._tenant, model=_id_of(name), **span):
            pass

    def _find(self, name: str, number: int | None) -> Record:
        span = (number, number, "BYSCORE") if number else (-1, -1)
        ids = self._store.call("ZRANGE", key(self._tenant, _id_of(name), "versions"), *span)
        return self._store.records(self._tenant, [ids[0].decode()])[0] if ids else {}


def stored_text(store: Store, tenant: str, version_id: str) -> StoredText | None:
    fields, blob = store.calls([("HGETALL", key(tenant, version_id)), ("GET", key(tenant, version_id, "problem"))])
    return blob and StoredText(blob, json_field(to_record(fields), "overrides", {}))


def describe_version(version: Record) -> dict[str, Any]:
    return {
        "name": version["name"],
        "version": int(version["version"]),
        "created_at": timestamp(version["created"]),
        "size": json_field(version, "size"),
        "settings": json_field(version, "overrides", {}),
        "stored_bytes": int(version["bytes"]),
    }


def _id_of(name: str) -> str:
    return f"model_{digest(name)}"
