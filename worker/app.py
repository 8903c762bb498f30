"""A worker: a Celery task that solves queued jobs, and beside it the heartbeat, retention, archive and webhooks."""

import logging
import threading
from collections.abc import Callable

from celery import signals
from celery.apps import worker as celery_worker

from services.archive.moving import Archiver
from services.errors import UnavailableError
from services.jobs.enqueuing import settle_abandoned
from services.jobs.leases import new_worker_name
from services.jobs.retention import Expiry
from services.jobs.wakeups import TASK, Wakeups, queue_of
from services.settings import Settings
from services.storage.store import Store
from services.webhooks.deliveries import Deliveries
from worker.pool import SlotPool
from worker.senders import Senders

_A_DAY = 86_400

_log = logging.getLogger(__name__)


def run_worker(settings: Settings, concurrency: int) -> int:
    """Run until SIGTERM or Ctrl-C, drain, and return the exit status."""
    name, store, wakeups = new_worker_name(), Store(settings.redis_url, settings), Wakeups(settings.redis_url)
    pool, stopping = SlotPool(name, concurrency, store, wakeups, settings), threading.Event()
    chores = [
        (pool.beat, min(1, settings.lease_seconds / 4)),
        (pool.admit_guests, 0.25),
        (Senders(Deliveries(store, settings), stopping).dispatch, 0.1),
        (Expiry(store, settings.retention_seconds).erase_some, 1),
        (lambda: settle_abandoned(store, wakeups), 1),
    ]
    if store.archive:
        archiver = Archiver(store, store.archive, settings)
        chores += [(archiver.try_out, _A_DAY), (archiver.move_due, 1), (archiver.empty_trash, 1), (archiver.sweep, 1)]

    @wakeups.celery.task(name=TASK, shared=False)
    def solve_queued_jobs() -> None:
        pool.solve_queued_jobs()

    def start_chores(**_: object) -> None:
        _log.info("worker ready", extra={"worker": name, "slots": concurrency})
        for chore, seconds in chores:
            threading.Thread(target=_repeat, args=(chore, seconds, stopping), daemon=True).start()

    signals.setup_logging.connect(lambda **_: None, weak=False)  # keeps Celery from replacing the JSON logs
    # Celery prints what it does about a signal straight to standard output, and has no setting for that.
    celery_worker.safe_say = lambda message, *_: _log.info(message.strip())
    signals.worker_ready.connect(start_chores, weak=False)
    signals.worker_shutting_down.connect(lambda **_: pool.drain(), weak=False)
    wakeups.celery.conf.task_queues = [queue_of(name)]
    try:
        worker = wakeups.celery.Worker(
            pool_cls="threads",
            concurrency=concurrency,
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        worker.start()
        return worker.exitcode or 0
    finally:
        stopping.set()
        pool.close()


def _repeat(chore: Callable[[], bool | None], seconds: float, stopping: threading.Event) -> None:
    """A chore that answers True has more to do at once."""
    while not stopping.is_set():
        try:
            if chore():
                continue
        except UnavailableError:
            pass  # Celery logs an outage of Redis, and the archive logs its own.
        except Exception:
            _log.exception("a chore failed")
        stopping.wait(seconds)
