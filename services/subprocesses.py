"""Child processes that do heavy work under a cap on memory: the API's readers and a worker's solvers."""

import os
import resource
import select
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

_SECONDS_BETWEEN_CHECKS = 0.05
_ADDRESS_SPACE_TO_SPARE = 2 * 2**30


class ChildProcess:
    """The parent's handle on a child, with which it exchanges messages, measures the child and kills it."""

    def __init__(self, process: psutil.Process, connection: Connection) -> None:
        self._process, self._connection = process, connection
        self._arrivals = select.poll()
        self._arrivals.register(connection, select.POLLIN)

    def send(self, message: Any) -> None:
        self._connection.send(message)

    def has_message(self, seconds: float = _SECONDS_BETWEEN_CHECKS) -> bool:
        """Wait briefly for a message. This is also true once the child has ended, and `receive` then raises."""
        return bool(self._arrivals.poll(seconds * 1000))

    def receive(self) -> Any:
        return self._connection.recv()

    def memory_bytes(self) -> int:
        try:
            return self._process.memory_info().rss
        except psutil.Error:
            return 0

    def cpu_seconds(self) -> float:
        try:
            return sum(self._process.cpu_times()[:2])
        except psutil.Error:
            return 0

    def lower_priority(self, niceness: int) -> None:
        with suppress(psutil.Error):
            self._process.nice(self._process.nice() + niceness)

    def kill(self) -> None:
        with suppress(psutil.Error):
            self._process.kill()
        self._connection.close()


def ignore_group_signals() -> None:
    """Leave signals to the parent, which finishes the work in hand before it ends its children."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGQUIT):
        signal.signal(number, signal.SIG_IGN)


def confine(lifeline: int, memory_bytes: int, on_line: Callable[[str], None] = lambda _: None) -> None:
    """Make this child end when its parent closes the pipe `lifeline`, which a killed parent does too.

    A line in that pipe reaches `on_line` even while the child is at work.
    The parent watches the memory in use. The limit set here only stops an allocation too sudden for it to see.
    """

    def listen() -> None:
        for line in os.fdopen(lifeline, closefd=False):
            on_line(line.strip())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_AS, (2 * memory_bytes + _ADDRESS_SPACE_TO_SPARE,) * 2)
