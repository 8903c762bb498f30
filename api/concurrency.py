"""Limits how much of an API process one tenant's requests may take, so that other tenants are still answered."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from services.errors import LimitError

# Threads share one interpreter, so more of them at work would gain a tenant little, and slow every other.
_AT_WORK = 4
_LARGE_BODIES = 4
_MOST_BYTES_IN_REPLIES = 512 * 2**20
LONGEST_QUEUEING_SECONDS = 120


@dataclass
class _Allowance:
    requests: int = 0
    bytes_in_replies: int = 0
    at_work: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(_AT_WORK))
    large_bodies: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(_LARGE_BODIES))


def too_busy() -> LimitError:
    return LimitError("concurrent_requests", "The tenant has too many requests under way. Send fewer at once.", 1)


class ConcurrencyLimiter:
    def __init__(self, threads: int) -> None:
        self._most_requests = max(1, threads * 3 // 4)
        self._lock = threading.Lock()
        self._by_tenant: dict[str, _Allowance] = {}

    def enter(self, tenant: str) -> "Permit":
        with self._lock:
            allowance = self._by_tenant.setdefault(tenant, _Allowance())
            if allowance.requests >= self._most_requests:
                raise too_busy()
            allowance.requests += 1
        return Permit(allowance, self._lock)


class Permit:
    """One request's right to run. It holds a turn while it works, and gives that up while it waits."""

    def __init__(self, allowance: _Allowance, lock: threading.Lock) -> None:
        self._allowance, self._lock = allowance, lock
        self._has_turn = self._has_large_body = False
        self._bytes_in_reply = 0

    def begin(self) -> None:
        self._has_turn = self._allowance.at_work.acquire(timeout=LONGEST_QUEUEING_SECONDS)
        if not self._has_turn:
            raise too_busy()

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._rest()
        try:
            yield
        finally:
            self._resume()

    def make_room_for_large_body(self) -> None:
        """Until there is room, the body stays with its sender."""
        self._has_large_body = self._has_large_body or self._allowance.large_bodies.acquire(
            timeout=LONGEST_QUEUEING_SECONDS
        )
        if not self._has_large_body:
            raise too_busy()

    def drop_body(self) -> None:
        if self._has_large_body:
            self._has_large_body = False
            self._allowance.large_bodies.release()

    def begin_sending(self, size: int) -> None:
        """While a tenant's replies hold much memory, further ones keep their turn until they are sent."""
        if self._hold(size) <= _MOST_BYTES_IN_REPLIES:
            self._rest()

    def in_turns(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """Each piece of a stream is made in a turn."""
        self._resume()
        for piece in pieces:
            self.begin_sending(len(piece))
            yield piece
            self._resume()

    def leave(self) -> None:
        self._rest()
        self._hold(0)
        self.drop_body()
        with self._lock:
            self._allowance.requests -= 1

    def _hold(self, size: int) -> int:
        with self._lock:
            self._allowance.bytes_in_replies += size - self._bytes_in_reply
            self._bytes_in_reply = size
            return self._allowance.bytes_in_replies

    def _rest(self) -> None:
        if self._has_turn:
            self._has_turn = False
            self._allowance.at_work.release()

    def _resume(self) -> None:
        """What has begun is not refused any more: after too long a wait it goes on without a turn."""
        self._has_turn = self._has_turn or self._allowance.at_work.acquire(timeout=LONGEST_QUEUEING_SECONDS)
