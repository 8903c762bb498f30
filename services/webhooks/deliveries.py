"""Sends webhooks as Standard Webhooks specifies: signed, at least once, and at the pace that a receiver asks for."""

import http.client
import logging
import random
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import httpx
import orjson
from standardwebhooks import Webhook

from services.settings import Settings
from services.storage.records import Record, to_record, without_nones
from services.storage.store import Store
from services.webhooks.http_post import explained, post
from services.webhooks.subscriptions import event_of

_MOST_LOGGED_ATTEMPTS = 50
_MOST_GONE_URLS = 1000  # that are remembered for a tenant
_GONE, _OVERLOADED = 410, (429, 502, 504)
_NOT_SENT = "Not sent, since the endpoint answered 410 Gone to an earlier delivery."
_LONGEST_UNASKED_PAUSE_SECONDS = 300

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ClaimedDelivery:
    tenant: str
    delivery: Record
    signer: Mapping[str, Any]  # the record with the secrets: a subscription's, or else the tenant's
    more_are_due: bool
    endpoint: str  # This and the next name the two groups that it belongs to.
    host: str


class Deliveries:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self._first_pause = min(settings.webhook_retry_seconds, default=1)

    def tenants_due(self) -> list[str]:
        return [name.decode() for name in self._store.call("ZRANGE", "fp:due", 0, self._store.now_ms(), "BYSCORE")]

    def claim(self, tenant: str, full_groups: Callable[[], Iterable[str]]) -> ClaimedDelivery | None:
        """Lease the next delivery that is in none of the groups for which the caller has no room."""
        found: Any = b"again"
        while found == b"again":
            # Nobody is told of a job that a failover could still take back.
            found = self._store.durable_script(
                "claim_delivery",
                tenant=tenant,
                full=dict.fromkeys(full_groups(), True),
                lease_ms=int((self._settings.webhook_timeout_seconds + self._settings.lease_seconds) * 1000),
                trial_ms=int(self._first_pause * 1000),
                gone=_NOT_SENT,
                most_logged=_MOST_LOGGED_ATTEMPTS,
            )
        if not found:
            return None
        delivery, webhooks = to_record(found[0]), [orjson.loads(text) for text in found[3]]
        signer = _own_signer(delivery, webhooks) or to_record(found[1])
        return ClaimedDelivery(tenant, delivery, signer, bool(found[2]), *map(bytes.decode, found[4]))

    def attempt(self, claimed: ClaimedDelivery) -> None:
        began, status, error, asked = time.monotonic(), None, None, 0.0
        delivery, body = claimed.delivery, orjson.dumps(event_of(claimed.delivery))
        try:
            status, asked = post(httpx.URL(delivery["url"]), body, _signed_headers(claimed, body), self._settings)
        except (OSError, ValueError, http.client.HTTPException) as failure:
            timed_out = time.monotonic() - began >= self._settings.webhook_timeout_seconds
            error = "The receiver did not answer in time." if timed_out else explained(failure)
        if status and 300 <= status < 400:
            error = "Redirects are not followed."
        is_delivered, schedule = bool(status and 200 <= status < 300), self._settings.webhook_retry_seconds
        pause = 0 if is_delivered else asked
        if status in _OVERLOADED and not asked:
            usual = schedule[: int(delivery["failures"]) + 1]
            pause = min(max(usual, default=1), _LONGEST_UNASKED_PAUSE_SECONDS)
        self._store.script(
            "note_attempt",
            tenant=claimed.tenant,
            id=delivery["id"],
            attempt=without_nones({"status": status, "error": error, "seconds": round(time.monotonic() - began, 3)}),
            delivered=is_delivered,
            is_gone=status == _GONE,
            pause_ms=int(pause * 1000) or None,
            # Spread out, so that a receiver which comes back is not met by every retry at once.
            delays_ms=[int(max(seconds, asked) * random.uniform(1000, 1100)) for seconds in schedule],
            most_gone=_MOST_GONE_URLS,
            most_logged=_MOST_LOGGED_ATTEMPTS,
        )
        facts = {"tenant": claimed.tenant, "delivery_id": delivery["id"], "status": status, "error": error}
        _log.info("webhook attempted", extra=facts)


def _own_signer(delivery: Record, webhooks: list[dict[str, Any]]) -> dict[str, Any] | None:
    """A job's own `webhook_url` is the same endpoint as the first subscription with that URL and its own secret."""
    field, wanted = ("id", delivery["webhook"]) if "webhook" in delivery else ("url", delivery["url"])
    signers = [each for each in webhooks if each[field] == wanted and "webhook_secret" in each]
    return min(signers, key=lambda each: each["created"], default=None)


def _signed_headers(claimed: ClaimedDelivery, body: bytes) -> dict[str, str]:
    now, id, signer = datetime.now(UTC), claimed.delivery["id"], claimed.signer
    in_grace = int(signer.get("old_secret_until", 0)) > now.timestamp() * 1000
    secrets = [signer["webhook_secret"], *([signer["old_webhook_secret"]] if in_grace else [])]
    return {
        "content-type": "application/json",
        "user-agent": "Fuzzyplex",
        "webhook-id": id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Webhook(secret).sign(id, now, body.decode()) for secret in secrets),
    }
