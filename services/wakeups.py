"""Celery, as the service uses it: a message names no job, and only wakes a worker that has room.

A lost message costs a second, since every worker also looks at the queue with each heartbeat.
"""

import logging
from collections.abc import Iterable
from urllib.parse import urlsplit

from celery import Celery
from kombu import Queue

TASK = "fuzzyplex.solve_queued_jobs"

_log = logging.getLogger(__name__)


class Wakeups:
    def __init__(self, redis_url: str) -> None:
        self.celery = Celery("fuzzyplex", set_as_current=False)
        self.celery.conf.update(
            # Unlike `broker_url`, these two are not overridden by a CELERY_BROKER_URL meant for another program.
            broker_read_url=broker_url(redis_url),
            broker_write_url=broker_url(redis_url),
            accept_content=["json"],
            task_ignore_result=True,
            task_publish_retry=False,
            broker_pool_limit=1000,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            # Leases do the recovery. With emulated acks, a worker exits when Redis restarts.
            broker_transport_options={"ack_emulation": False, "priority_steps": [0], "socket_connect_timeout": 2},
            # Threads cannot wake Celery's loop when they come free, so any limit on prefetching would stall it.
            worker_prefetch_multiplier=0,
            worker_enable_remote_control=False,
            worker_cancel_long_running_tasks_on_connection_loss=False,
        )

    def send(self, workers: Iterable[str]) -> None:
        for worker in workers:
            try:
                with self.celery.producer_pool.acquire(block=True) as producer:
                    self.celery.send_task(TASK, queue=queue_of(worker), producer=producer, ignore_result=True)
            except Exception:  # kombu lets its driver's errors through, and the job is safe whatever happened
                _log.warning("wake-up not sent", extra={"worker": worker})


def queue_of(worker: str) -> Queue:
    """Never declared, since a full Redis refuses that, and a worker must be able to start there to clear it."""
    return Queue(f"fp:wake:{worker}", no_declare=True)


def broker_url(redis_url: str) -> str:
    """kombu spells a Unix socket's address in its own way."""
    url = urlsplit(redis_url)
    if url.scheme == "unix":
        return f"redis+socket://{url.netloc}{url.path}?{url.query.replace('db=', 'virtual_host=')}".removesuffix("?")
    if url.scheme == "rediss" and "ssl_cert_reqs" not in url.query:
        return f"{redis_url}{'&' if url.query else '?'}ssl_cert_reqs=required"
    return redis_url
