"""The services that routes use, made once for each process, and scoped to the tenant of the request."""

from flask import current_app, g

from api.concurrency import ConcurrencyLimiter
from api.fork_server import ForkServer
from api.readers import Readers
from api.tasks import TaskContext
from services.jobs.batches import Batches
from services.jobs.enqueuing import Submitter
from services.jobs.jobs import Jobs
from services.jobs.waiting import Waiters
from services.jobs.wakeups import Wakeups
from services.models.versions import Models
from services.settings import Settings
from services.storage.health import Capacity
from services.storage.store import Store
from services.tenants.tenants import Tenants
from services.webhooks.subscriptions import Webhooks


class Wiring:
    def __init__(self, settings: Settings, fork_server: ForkServer | None) -> None:
        self.settings, self.store = settings, Store(settings.redis_url, settings)
        self.tenants, self.room = Tenants(self.store, settings), Capacity(self.store)
        self.submitter = Submitter(self.store, self.room, Wakeups(settings.redis_url), settings)
        self.waiters, self.limiter = Waiters(self.store, settings.api_threads), ConcurrencyLimiter(settings.api_threads)
        self.context, self.readers = TaskContext(settings, self.store), Readers(settings, fork_server)


def wiring() -> Wiring:
    return current_app.extensions["fuzzyplex"]


def jobs() -> Jobs:
    return Jobs(wiring().store, g.tenant.name, g.permit.paused)


def batches() -> Batches:
    return Batches(wiring().store, g.tenant.name, g.permit.paused)


def models() -> Models:
    return Models(wiring().store, g.tenant)


def webhooks() -> Webhooks:
    return Webhooks(wiring().store, g.tenant.name)
