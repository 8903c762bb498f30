"""The services that routes use, made once for each process, and scoped to the tenant of the request."""

import threading
from dataclasses import dataclass, field

from flask import current_app, g

from services.batches import Batches
from services.intake import Intake
from services.jobs import Jobs
from services.settings import Settings
from services.store import Store
from services.tenants import Tenants
from services.waiting import Waiters
from services.wakeups import Wakeups
from services.webhooks import Webhooks


@dataclass(frozen=True)
class Wiring:
    settings: Settings
    store: Store
    tenants: Tenants
    wakeups: Wakeups
    waiters: Waiters
    large_reads: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(2))

    @classmethod
    def of(cls, settings: Settings) -> "Wiring":
        store = Store(settings.redis_url)
        return cls(
            settings, store, Tenants(store, settings), Wakeups(settings.redis_url), Waiters(store, settings.api_threads)
        )


def wiring() -> Wiring:
    return current_app.extensions["fuzzyplex"]


def intake() -> Intake:
    return Intake(wiring().settings, g.tenant.limits)


def jobs() -> Jobs:
    return Jobs(wiring().store, g.tenant.name)


def batches() -> Batches:
    return Batches(wiring().store, g.tenant.name)


def webhooks() -> Webhooks:
    return Webhooks(wiring().store, g.tenant.name)
