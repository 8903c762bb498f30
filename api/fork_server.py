"""The fork server, from which reader processes come, and the program that they run.

An API process has many threads, so it cannot fork safely, and a new interpreter takes a second to start. It therefore
forks one process before its first thread, and that one forks a reader within milliseconds whenever one is wanted.
"""

import gc
import os
import signal
import socket
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NoReturn

import psutil

from api.tasks import TaskContext
from services.errors import ServiceError, UnavailableError
from services.settings import Settings
from services.storage.store import Store
from services.subprocesses import ChildProcess, confine, ignore_group_signals
from solver_core import InputError


class ForkServer:
    def __init__(self, settings: Settings) -> None:
        self._orders, theirs = socket.socketpair()
        lifeline, self._lifeline = os.pipe()  # closes when this process ends, however it ends
        if not os.fork():
            _as_child(lambda: _fork_readers(theirs, lifeline, settings), theirs.fileno(), lifeline)
        theirs.close()
        os.close(lifeline)

    def new_reader(self) -> ChildProcess:
        ours, theirs = socket.socketpair()
        connection = Connection(ours.detach())
        try:
            with theirs:
                socket.send_fds(self._orders, [b"."], [theirs.fileno()])
            return ChildProcess(psutil.Process(pid=connection.recv()), connection)
        except (EOFError, OSError):
            connection.close()
            os.kill(os.getpid(), signal.SIGTERM)  # gunicorn starts another API process, with a new fork server
            raise UnavailableError("The service cannot read requests at the moment.") from None


def _as_child(program: Callable[[], None], *kept_descriptors: int) -> NoReturn:
    try:
        gc.freeze()  # so that collections neither copy the parent's pages nor close descriptors a second time
        signal.set_wakeup_fd(-1)
        edges = [2, *sorted(kept_descriptors), os.sysconf("SC_OPEN_MAX")]
        for low, high in zip(edges, edges[1:], strict=False):  # noqa: RUF007
            os.closerange(low + 1, high)
        program()
    finally:
        os._exit(0)


def _fork_readers(orders: socket.socket, lifeline: int, settings: Settings) -> None:
    ignore_group_signals()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while descriptors := socket.recv_fds(orders, 1, 1)[1]:
        if not os.fork():
            _as_child(lambda: _read(Connection(descriptors[0]), lifeline, settings), descriptors[0], lifeline)
        os.close(descriptors[0])


def _read(connection: Connection, lifeline: int, settings: Settings) -> None:
    confine(lifeline, settings.read_memory_bytes)
    context = TaskContext(settings, Store(settings.redis_url, settings))
    connection.send(os.getpid())
    while True:
        connection.send(_outcome(context, *connection.recv()))


def _outcome(context: TaskContext, task: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        return task(context, *arguments)
    except (InputError, ServiceError) as error:
        return error
    except MemoryError:
        return MemoryError()
    except Exception:
        return RuntimeError(f"A reader failed.\n{traceback.format_exc()}")
