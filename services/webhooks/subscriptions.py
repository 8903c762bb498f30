"""A tenant's subscriptions, and the log of its deliveries."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

import orjson

from services.errors import ConflictError
from services.jobs.jobs import FINAL_STATES
from services.jobs.retention import erase_all
from services.storage.records import Record, checked_id, json_field, key, new_id, not_found, timestamp, without_nones
from services.storage.store import Page, Store
from services.tenants.tenants import new_secret

EVENTS = (*(f"job.{state}" for state in FINAL_STATES), "batch.finished")
DELIVERY_STATES = ("pending", "delivered", "failed")
UNKNOWN_KEY = "unknown"
_MOST_SUBSCRIPTIONS = 20


class Webhooks:
    def __init__(self, store: Store, tenant: str) -> None:
        self._store, self._tenant, self._key = store, tenant, key(tenant, "webhooks")
        self._gone = key(tenant, "gone", "webhooks")

    def subscribe(self, url: str, events: Sequence[str], own_secret: bool, key_id: str) -> dict[str, Any]:
        id, secret = new_id("wh"), new_secret() if own_secret else None
        webhook = without_nones({"id": id, "url": url, "events": list(dict.fromkeys(events)), "webhook_secret": secret})
        request = {"webhook": webhook, "key_id": key_id, "most": _MOST_SUBSCRIPTIONS}
        if not self._store.durable_script("subscribe", tenant=self._tenant, **request):
            raise ConflictError(f"A tenant has a limit of {_MOST_SUBSCRIPTIONS} subscriptions. Delete one first.")
        return self.subscription(id) | {"secret": secret}

    def subscriptions(self) -> list[dict[str, Any]]:
        return sorted(self._described(self._store.call("HVALS", self._key)), key=lambda each: each["created_at"])

    def made_by(self, key_id: str | None) -> dict[str, str]:
        """Return the host of each subscription that a key made, by the subscription's id. With no key, return all.

        The rest of a URL may hold a receiver's token. Those of earlier releases have UNKNOWN_KEY as their maker.
        """
        webhooks = map(orjson.loads, self._store.call("HVALS", self._key))
        chosen = (each for each in webhooks if key_id is None or key_id in each.get("made_by", [UNKNOWN_KEY]))
        return {each["id"]: urlsplit(each["url"]).netloc.rpartition("@")[2] for each in chosen}

    def subscription(self, id: str) -> dict[str, Any]:
        if (text := self._store.call("HGET", self._key, checked_id("wh", id))) is None:
            raise not_found("wh")
        return self._described([text])[0]

    def enable(self, id: str) -> dict[str, Any]:
        """Enable a subscription that a 410 has disabled."""
        self._store.call("ZREM", self._gone, self.subscription(id)["id"])
        return self.subscription(id)

    def rotate_secret(self, id: str, grace_seconds: int) -> dict[str, Any]:
        secret, request = new_secret(), {"id": checked_id("wh", id), "grace_ms": grace_seconds * 1000}
        self._store.durable_script("rotate_secret", tenant=self._tenant, secret=secret, **request)
        return self.subscription(id) | {"secret": secret}

    def unsubscribe(self, id: str) -> None:
        """End a subscription, and erase its deliveries, pending or not."""
        self._store.call("HDEL", self._key, self.subscription(id)["id"])
        erase_all(self._store, self._tenant, key(self._tenant, id, "deliveries"))
        self._store.call("ZREM", self._gone, id)

    def deliveries(
        self, cursor: int | None, limit: int, webhook: str | None, state: str | None, subject: str | None
    ) -> Page:
        owner = [] if webhook is None else [self.subscription(webhook)["id"]]

        def matches(delivery: Record) -> bool:
            return state in (None, delivery["state"]) and subject in (None, json_field(delivery, "subject")["id"])

        page = self._store.page(self._tenant, key(self._tenant, *owner, "deliveries"), cursor, limit, matches)
        return Page([_describe_delivery(delivery) for delivery in page.items], page.next)

    def delivery(self, id: str) -> dict[str, Any]:
        return _describe_delivery(self._store.record(self._tenant, "msg", id))

    def redeliver(self, id: str) -> dict[str, Any]:
        """Send it again at once, with the same id and body, and with the whole schedule of retries before it."""
        self._store.script("redeliver", tenant=self._tenant, id=checked_id("msg", id))
        return self.delivery(id)

    def _described(self, texts: list[bytes]) -> list[dict[str, Any]]:
        webhooks = [orjson.loads(text) for text in texts]
        gone = self._store.calls(("ZSCORE", self._gone, each["id"]) for each in webhooks)
        return [
            {
                "id": webhook["id"],
                "url": webhook["url"],
                "events": list(webhook["events"]),  # Lua writes an empty list as an object
                "state": "disabled" if since else "enabled",
                "own_secret": "webhook_secret" in webhook,
                "created_at": timestamp(webhook["created"]),
                "disabled_at": timestamp(since),
            }
            for webhook, since in zip(webhooks, gone, strict=True)
        ]


def event_of(delivery: Record) -> dict[str, Any]:
    subject = json_field(delivery, "subject")
    data = {
        "id": subject["id"],
        "state": subject["state"],
        "name": subject.get("name"),
        "labels": json_field(subject, "labels", {}),
    }
    if delivery["type"] == "batch.finished":
        data["counts"] = {"queued": 0, "running": 0} | {state: int(subject[state]) for state in FINAL_STATES}
    else:
        data |= {
            "batch_id": subject.get("batch"),
            "summary": json_field(subject, "summary"),
            "error": json_field(subject, "error"),
        }
    return {"type": delivery["type"], "timestamp": timestamp(delivery["created"]), "data": data}


def _describe_delivery(delivery: Record) -> dict[str, Any]:
    return {
        "id": delivery["id"],
        "state": delivery["state"],
        "url": delivery["url"],
        "webhook_id": delivery.get("webhook"),
        "event": event_of(delivery),
        "next_attempt_at": timestamp(delivery["due"]) if delivery["state"] == "pending" else None,
        "attempts": [
            {
                "at": timestamp(each["at"]),
                "status": each.get("status"),
                "error": each.get("error"),
                "seconds": each["seconds"],
            }
            for each in json_field(delivery, "attempts")
        ],
    }
