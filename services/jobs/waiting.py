"""Requests that wait for a job or a batch to end. All of a process's waiters share one subscription."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from services.errors import UnavailableError
from services.storage.store import ENDINGS, Store

_UNENDED = ("queued", "running")
# In case a message was lost while the subscription was down.
_SECONDS_BETWEEN_LOOKS = 2
_SECONDS_BETWEEN_POLLS = 0.2  # with no subscription


class Waiters:
    """Waiters get three quarters of the threads at most, and one tenant's two thirds of those."""

    def __init__(self, store: Store, threads: int) -> None:
        self._store, self._most, self._most_of_one = store, threads * 3 // 4, threads // 2
        self._lock = threading.Lock()
        self._events: dict[str, set[threading.Event]] = {}
        self._by_tenant: Counter[str] = Counter()
        self._listener: threading.Thread | None = None
        self._closed = self._is_listening = False

    def until_ended(
        self,
        tenant: str,
        id: str,
        seconds: float,
        look: Callable[[], dict[str, Any]],
        idle: Callable[[], AbstractContextManager[None]],
    ) -> dict[str, Any]:
        """Return what `look` gives once that has ended or the time is up, or at once if there is no room to wait.

        The time between looks is spent within `idle`.
        """
        if not seconds:
            return look()
        deadline = time.monotonic() + seconds
        with self._place(tenant, id) as event:
            while (seen := look())["state"] in _UNENDED and event and not self._closed:
                if (left := deadline - time.monotonic()) <= 0:
                    break
                with idle():
                    event.wait(min(left, _SECONDS_BETWEEN_LOOKS if self._is_listening else _SECONDS_BETWEEN_POLLS))
                event.clear()
        return seen

    def close(self) -> None:
        """Every waiter answers at its next look, so that the process can stop."""
        self._closed = True

    @contextmanager
    def _place(self, tenant: str, id: str) -> Iterator[threading.Event | None]:
        event = threading.Event()
        with self._lock:
            if has_room := self._by_tenant.total() < self._most and self._by_tenant[tenant] < self._most_of_one:
                self._by_tenant[tenant] += 1
                self._events.setdefault(id, set()).add(event)
            if self._listener is None:
                self._listener = threading.Thread(target=self._listen, daemon=True)
                self._listener.start()
        if not has_room:
            yield None
            return
        try:
            yield event
        finally:
            with self._lock:
                self._by_tenant[tenant] -= 1
                self._events[id].remove(event)
                if not self._events[id]:
                    del self._events[id]

    def _listen(self) -> None:
        while not self._closed:
            with suppress(UnavailableError):
                for id in self._store.listen(ENDINGS):
                    self._is_listening = True
                    with self._lock:
                        for events in self._events.values() if id is None else [self._events.get(id, set())]:
                            for event in events:
                                event.set()
            self._is_listening = False
            time.sleep(0.5)
