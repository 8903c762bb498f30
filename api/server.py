"""The API under gunicorn."""

import logging
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Flask
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from api.app import create_app
from api.fork_server import ForkServer
from services.settings import Settings

_SECONDS_FOR_DISCARDING = 5
# A request gives the interpreter up at each read and write, and waits this long for each busy thread to get it back.
_SECONDS_BETWEEN_THREAD_SWITCHES = 0.001


class _Logger(Logger):
    """Leaves gunicorn's own lines to the JSON logs."""

    def setup(self, cfg: Any) -> None:
        self.error_log.propagate = True
        self.error_log.setLevel(max(logging.WARNING, logging.getLogger().level))


class Server(BaseApplication):
    def __init__(self, settings: Settings, bind: str, examples: Path) -> None:
        self._settings, self._bind, self._examples = settings, bind, examples
        super().__init__()

    def load_config(self) -> None:
        config = {
            "bind": self._bind,
            "workers": self._settings.api_processes,
            # A waiting request holds a thread and little else.
            "worker_class": "gthread",
            "threads": self._settings.api_threads,
            "worker_connections": 8 * self._settings.api_threads,
            "keepalive": 75,  # longer than the usual load balancer's
            "timeout": 120,
            "graceful_timeout": max(1, round(self._settings.drain_seconds)),
            "limit_request_line": 8190,
            "logger_class": _Logger,
            "control_socket_disable": True,
            "post_worker_init": _release_waiters_on_stop,
            "post_request": _discard_unread_body,
        }
        for name, value in config.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        fork_server = ForkServer(self._settings)
        sys.setswitchinterval(_SECONDS_BETWEEN_THREAD_SWITCHES)
        return create_app(self._settings, self._examples, fork_server)


def _discard_unread_body(worker: Any, request: Any, environ: dict[str, Any], response: Any) -> None:
    """A client that is still sending when its connection closes sees a broken pipe, and not why it was refused."""
    if response and response.status_code and response.status_code >= 400 and response.should_close():
        deadline = time.monotonic() + _SECONDS_FOR_DISCARDING
        with suppress(OSError):
            environ["gunicorn.socket"].settimeout(_SECONDS_FOR_DISCARDING)
            while request.body.read(2**20) and time.monotonic() < deadline:
                pass


def _release_waiters_on_stop(worker: Any) -> None:
    def stop(number: int, frame: Any) -> None:
        worker.wsgi.extensions["fuzzyplex"].waiters.close()
        worker.handle_exit(number, frame)

    signal.signal(signal.SIGTERM, stop)
    signal.siginterrupt(signal.SIGTERM, False)
