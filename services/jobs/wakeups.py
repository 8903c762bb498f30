"""Celery, as the service uses it: a message names no job, and only wakes a worker that has room.

A lost message costs a second, since every worker also looks at the queue with each heartbeat.
"""

import logging
from collections.abc import Iterable

from celery import Celery
from kombu import Queue

from services.storage.endpoint import Endpoint

TASK = "fuzzyplex.solve_queued_jobs"

_log = logging.getLogger(__name__)


class Wakeups:
    def __init__(self, redis_url: str) -> None:
        self.celery = Celery("fuzzyplex", set_as_current=False)
        settings = Endpoint(redis_url).celery_settings()
        # Leases do the recovery. With emulated acks, a worker exits when Redis restarts.
        settings["broker_transport_options"] |= {"ack_emulation": False, "priority_steps": [0]}
        self.celery.conf.update(
            **settings,
            accept_content=["json"],
            task_ignore_result=True,
            task_publish_retry=False,
            broker_pool_limit=1000,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            # kombu counts READONLY, from a primary that has become a replica, among a channel's errors.
            broker_channel_error_retry=True,
            # Threads cannot wake Celery's loop when they come free, so any limit on prefetching would stall it.
            worker_prefetch_multiplier=0,
            worker_enable_remote_control=False,
            worker_cancel_long_running_tasks_on_connection_loss=False,
        )

    def send(self, workers: Iterable[str]) -> None:
        for worker in workers:
            with self.celery.pool.acquire(block=True) as connection:
                try:
                    connection.ensure_connection(max_retries=0)
                    self.celery.send_task(TASK, queue=queue_of(worker), connection=connection, ignore_result=True)
                except Exception:  # kombu lets its driver's errors through, and the job is safe whatever happened
                    _log.warning("wake-up not sent", extra={"worker": worker})
                    connection.collect()  # it may lead to a former primary
                    return


def queue_of(worker: str) -> Queue:
    """Return a worker's queue. It is never declared, since a worker must be able to start on a full Redis."""
    return Queue(f"fp:wake:{worker}", no_declare=True)
