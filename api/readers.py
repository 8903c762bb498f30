"""The processes that do an API process's heavy work: by turns among tenants, and under caps on time and memory."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any, TypeVar

from api.concurrency import LONGEST_QUEUEING_SECONDS, too_busy
from api.fork_server import ForkServer
from services.errors import UnavailableError
from services.settings import Settings
from solver_core import Fault, InputError

T = TypeVar("T")

# Work that takes longer gives way to quick requests and to solves.
_QUICK_CPU_SECONDS, _NICENESS = 1, 5
_LIGHT_BYTES = 256 * 2**20
_IDLE_SECONDS = 120


class Readers:
    """One tenant gets half of them at most, and the last free one only goes to a tenant that has none."""

    def __init__(self, settings: Settings, fork_server: ForkServer | None) -> None:
        self._settings, self._fork_server = settings, fork_server
        self._changed = threading.Condition()
        self._idle: list[_Reader] = []
        self._held: Counter[str] = Counter()
        self._waiting: dict[int, str] = {}  # tenants by ticket, the oldest first
        self._last_turn: dict[str, int] = {}
        self._clock = count(1)
        self._sweeper: threading.Thread | None = None

    def run(self, tenant: str, task: Callable[..., T], *arguments: Any) -> T:
        with self._turn(tenant):
            reader = self._take(tenant)
            try:
                outcome = reader.run(task, arguments)
            finally:
                self._put_back(reader, tenant)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    @contextmanager
    def _turn(self, tenant: str) -> Iterator[None]:
        with self._changed:
            self._waiting[ticket := next(self._clock)] = tenant
            is_next = self._changed.wait_for(lambda: self._next_ticket() == ticket, LONGEST_QUEUEING_SECONDS)
            del self._waiting[ticket]
            self._changed.notify_all()
            if not is_next:
                raise too_busy()
            self._held[tenant] += 1
            self._last_turn[tenant] = next(self._clock)
        try:
            yield
        finally:
            with self._changed:
                self._held[tenant] -= 1
                self._changed.notify_all()

    def _next_ticket(self) -> int | None:
        size, held = self._settings.readers, self._held
        if (free := size - held.total()) < 1:
            return None
        most, first = max(1, size // 2) if free > 1 else 1, {}
        for ticket, tenant in self._waiting.items():
            if tenant not in first and held[tenant] < most:
                first[tenant] = held[tenant], self._last_turn.get(tenant, 0), ticket
        return min(first.values())[-1] if first else None

    def _take(self, tenant: str) -> "_Reader":
        with self._changed:
            # The one that this tenant used last may still have its stored model.
            fit = [reader for reader in self._idle if reader.can_serve(tenant)]
            if reader := max(reversed(fit), key=lambda reader: reader.last_tenant == tenant, default=None):
                self._idle.remove(reader)
                return reader
            if self._idle and len(self._idle) + self._held.total() > self._settings.readers:
                self._idle.pop(0).close()
            self._fork_server = self._fork_server or ForkServer(self._settings)
        return _Reader(self._fork_server, self._settings)

    def _put_back(self, reader: "_Reader", tenant: str) -> None:
        reader.last_tenant, reader.idle_since = tenant, time.monotonic()
        if not reader.can_serve(tenant):
            reader.close()
            return
        with self._changed:
            self._idle.append(reader)
            if not self._sweeper:
                self._sweeper = threading.Thread(target=self._close_idle, daemon=True)
                self._sweeper.start()

    def _close_idle(self) -> None:
        while True:
            time.sleep(_IDLE_SECONDS / 4)
            with self._changed:
                while self._idle and time.monotonic() - self._idle[0].idle_since > _IDLE_SECONDS:
                    self._idle.pop(0).close()


class _Reader:
    def __init__(self, fork_server: ForkServer, settings: Settings) -> None:
        self._child, self._settings = fork_server.new_reader(), settings
        self._is_fit, self._is_lowered = True, False
        self.last_tenant, self.idle_since = "", 0.0

    def run(self, task: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Return what the task returned, or the exception that it raised."""
        self._is_fit = False
        try:
            began = self._child.cpu_seconds()
            self._child.send((task, arguments))
            while not self._child.has_message():
                if (spent := self._child.cpu_seconds() - began) > self._settings.read_seconds:
                    return _past_cap(f"{self._settings.read_seconds:g} s", "FUZZYPLEX_READ_SECONDS")
                if self._child.memory_bytes() > self._settings.read_memory_bytes:
                    return self._out_of_memory()
                if spent > _QUICK_CPU_SECONDS and not self._is_lowered:
                    self._is_lowered = True
                    self._child.lower_priority(_NICENESS)
            outcome = self._child.receive()
        except (EOFError, OSError):
            return UnavailableError("The process that was reading this request ended before it had finished.")
        if isinstance(outcome, MemoryError):
            return self._out_of_memory()
        self._is_fit = True
        return outcome

    def can_serve(self, tenant: str) -> bool:
        """A reader that has worked hard keeps its low priority and much of its memory, so it stays with its tenant."""
        if not self._is_fit or self._child.has_message(seconds=0):
            return False
        memory, most = self._child.memory_bytes(), self._settings.read_memory_bytes // 3
        if tenant == self.last_tenant:
            return memory < most
        return not self._is_lowered and memory < min(_LIGHT_BYTES, most)

    def close(self) -> None:
        self._child.kill()

    def _out_of_memory(self) -> InputError:
        return _past_cap(f"{self._settings.read_memory_bytes / 2**20:,.0f} MiB", "FUZZYPLEX_READ_MEMORY_BYTES")


def _past_cap(cap: str, variable: str) -> InputError:
    detail = f"This request needs more than the cap of {cap} ({variable}). Send it, or ask for it, in smaller parts."
    return InputError(Fault(detail, ""))
