"""The whole service on one machine: the embedded server, the API and a worker, each restarted when it ends."""

import os
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

import httpx

from fuzzyplex.disk_keeper import DiskKeeper
from fuzzyplex.embedded import FIRST_TENANT, DataFolder
from fuzzyplex.processes import Child
from services.errors import ConflictError
from services.settings import Settings
from services.storage.disk import Disk
from services.storage.store import Store
from services.tenants.tenants import Tenants

# On one machine a stop is a person's Ctrl-C. Jobs that take longer start again with the service.
_DRAIN_SECONDS = 3
_SECONDS_FOR_PORT = 5


def supervise(
    settings: Settings, folder: DataFolder, host: str, port: int, workers: int, on_ready: Callable[[str, str], None]
) -> None:
    """Until SIGTERM or Ctrl-C. `on_ready` gets the service's URL, and its Redis's."""
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, _: stops.append(number))
    with ExitStack() as stack:
        lock = stack.enter_context(folder.locked())
        (folder.path / "url").unlink(missing_ok=True)
        listener = stack.enter_context(_listening(host, port))
        with suppress(OSError):  # it must start on a full disk too
            folder.write("url", _url_of(listener))
        # gunicorn sets this too, but a connection that arrived before it would pause 40 ms in every reply.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        children, redis_url, keeper = [], settings.redis_url, None
        environment = {"FUZZYPLEX_DRAIN_SECONDS": str(_DRAIN_SECONDS), **os.environ}
        if not redis_url:
            server, redis_url = stack.enter_context(folder.server(settings, lock))
            children.append(server)
            environment["FUZZYPLEX_REDIS_DIR"] = data = str(folder.redis_path)
            keeper = stack.enter_context(closing(DiskKeeper(Disk.at(data, settings), Store(redis_url))))
        _create_first_tenant(settings, folder, redis_url)
        environment["FUZZYPLEX_REDIS_URL"] = redis_url
        environment["FUZZYPLEX_METRICS_TOKEN"] = settings.metrics_token or folder.token("metrics-token")
        children += stack.enter_context(_roles(environment, listener, workers))

        url, is_ready = _url_of(listener), False
        while not stops:
            if keeper:
                keeper.tend()
            for child in children:
                child.revive()
            if not is_ready and (is_ready := _is_ready(url)):
                on_ready(url, redis_url)
            time.sleep(0.05)


@contextmanager
def _roles(environment: dict[str, str], listener: socket.socket, workers: int) -> Iterator[list[Child]]:
    command = [sys.executable, "-P", "-m", "fuzzyplex"]
    roles = [
        Child("api", [*command, "api", "--socket", str(listener.fileno())], environment, [listener.fileno()]),
        Child("worker", [*command, "worker", "--concurrency", str(workers)], environment),
    ]
    try:
        yield roles
    finally:
        for role in roles:
            role.terminate()
        for role in roles:
            role.await_end(Settings.from_environment(environment).drain_seconds + 5)


def _listening(host: str, port: int) -> socket.socket:
    """The supervisor holds the port, so that requests wait, and are not refused, while the API restarts."""
    deadline = time.monotonic() + _SECONDS_FOR_PORT
    while True:
        try:
            return socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
            )
        except OSError as error:
            if time.monotonic() > deadline:
                reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
                raise ConflictError(f"Cannot listen on {host}, port {port}: {reason}. Give another --port.") from None
            time.sleep(0.1)


def _url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _is_ready(url: str) -> bool:
    """A service that is full is announced too, since it is through the service that it gets emptied."""
    with suppress(httpx.TransportError, ValueError):
        reply = httpx.get(f"{url}/readyz", timeout=1, trust_env=False, verify=False)
        return reply.is_success or "full" in reply.json().get("detail", "")
    return False


def _create_first_tenant(settings: Settings, folder: DataFolder, redis_url: str) -> None:
    """Also makes good a first start that was cut off before its key was written."""
    with closing(Store(redis_url)) as store:
        tenants = Tenants(store, settings)
        if folder.read("api-key") and tenants.names():
            return
        if FIRST_TENANT in tenants.names():
            folder.write("api-key", tenants.add_key(FIRST_TENANT))
        else:
            folder.keep_secrets(tenants.create(FIRST_TENANT))
