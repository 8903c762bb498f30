"""The service's peer: Flask, Celery and Redis with their defaults, doing nothing."""

import os

from celery import Celery
from flask import Flask

from services.storage.endpoint import Endpoint

_URL = Endpoint(os.environ["FUZZYPLEX_REDIS_URL"]).celery_settings()["broker_read_url"]
celery = Celery("bare", broker=_URL, backend=_URL.replace("redis+socket:", "socket:"))
celery.loader.override_backends = {"socket": "celery.backends.redis:RedisBackend"}
flask = Flask(__name__)


@celery.task(name="nothing")
def nothing() -> None:
    pass


@flask.post("/round-trip")
def round_trip() -> dict[str, None]:
    return {"result": nothing.delay().get()}


@flask.post("/queue/<int:count>")
def queue(count: int) -> dict[str, str]:
    """Only the last stores a result, which tells that the queue is drained."""
    for _ in range(count - 1):
        nothing.apply_async(ignore_result=True)
    return {"last": nothing.delay().id}
