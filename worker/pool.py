"""A worker's slots, and how they take jobs from the queue."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import NamedTuple
from weakref import WeakSet

from services.errors import UnavailableError
from services.jobs.leases import Claim, Leases, Slots, Streak
from services.jobs.wakeups import Wakeups
from services.settings import Settings
from services.storage.store import Store
from worker.portion import Portion
from worker.slot import Slot

_LONG_SOLVE_SECONDS = 1


class _Use(NamedTuple):
    tenant: str
    since: float


class SlotPool:
    """Beside the usual slots there are guests' slots, for tenants that another's long solves would keep waiting.

    Interrupting a solve instead would throw its work away, and holding a slot back would waste a core all day.
    """

    def __init__(self, name: str, size: int, store: Store, wakeups: Wakeups, settings: Settings) -> None:
        self._name, self._size, self._wakeups, self._settings = name, size, wakeups, settings
        self._leases = Leases(store, settings, name)
        self._stop_by = inf
        self._is_wakeup_unanswered = False
        self._busy: dict[Slot, _Use] = {}
        self._slots = [Slot(settings, self._leases, self._must_stop) for _ in range(size)]
        self._free: queue.LifoQueue[Slot] = queue.LifoQueue()
        for slot in self._slots:
            self._free.put(slot)
        self._guests: list[Slot] = []  # those that are free; their processes start when first needed
        self._guests_at_work = threading.Semaphore(settings.guest_slots)
        self._threads: WeakSet[threading.Thread] = WeakSet()

    def solve_queued_jobs(self) -> None:
        """Keep a slot at work until the queue has nothing for it. Celery has a thread for each slot to run this."""
        self._is_wakeup_unanswered = False
        self._fill_a_slot()

    def beat(self) -> None:
        is_idle = not self._free.empty() and self._stop_by == inf
        if not (self._leases.heartbeat(is_idle, self._slot_counts()) and is_idle):
            self._is_wakeup_unanswered = False
        elif self._is_wakeup_unanswered:  # Celery may still be listening to a primary that has been replaced
            self._in_thread(self._fill_a_slot)
        else:
            self._is_wakeup_unanswered = True
            self._in_thread(lambda: self._wakeups.send([self._name]))

    def admit_guests(self) -> None:
        if not self._hosts() or not self._guests_at_work.acquire(blocking=False):
            return
        claim = None
        try:
            claim = self._claim_for_guest()
        finally:
            if claim:
                self._in_thread(lambda: self._serve_guests(claim))
            else:
                self._guests_at_work.release()

    def drain(self) -> None:
        """Take no more jobs, and hand back any that does not end in time."""
        self._stop_by = min(self._stop_by, time.monotonic() + self._settings.drain_seconds)

    def close(self) -> None:
        self.drain()
        with suppress(UnavailableError):
            self.beat()  # The regular heartbeat may have ended before it could report the drain.
        for thread in list(self._threads):
            thread.join(max(0, self._stop_by - time.monotonic()) + 1)
        for slot in [*self._slots, *self._guests]:
            slot.close()
        with suppress(UnavailableError):
            self._leases.sign_off()

    def _slot_counts(self) -> Slots:
        busy = len(self._busy)
        return Slots(busy, self._size - busy) if self._stop_by == inf else Slots(draining=self._size)

    def _must_stop(self) -> bool:
        return time.monotonic() > self._stop_by

    def _in_thread(self, work: Callable[[], None]) -> None:
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        self._threads.add(thread)

    def _fill_a_slot(self) -> None:
        try:
            slot = self._free.get_nowait()
        except queue.Empty:
            return
        streak = None
        try:
            with suppress(UnavailableError):  # the heartbeat wakes a slot when Redis is back
                while self._stop_by == inf and (claim := self._claim(streak)):
                    self._busy[slot] = _Use(claim.tenant, time.monotonic())
                    streak = Streak(claim.lease, claim.batch, self._solve(slot, claim).next_ahead())
                    del self._busy[slot]
        finally:
            self._busy.pop(slot, None)
            self._free.put(slot)

    def _claim(self, streak: Streak | None) -> Claim | None:
        claim, more = self._leases.claim(len(self._busy) + 1 < self._size, streak=streak)
        if not claim and streak and streak.will_listen:
            self._leases.listen(streak)
            return self._claim(streak._replace(will_listen=False)) if self._stop_by == inf else None
        if more and not self._free.empty():
            self._in_thread(lambda: self._wakeups.send([self._name]))
        return claim

    def _hosts(self) -> list[str]:
        """Return the tenants in the slots if a long solve holds every slot, and else none."""
        uses, before = list(self._busy.values()), time.monotonic() - _LONG_SOLVE_SECONDS
        is_held = self._stop_by == inf and len(uses) == self._size and all(use.since < before for use in uses)
        return list({use.tenant for use in uses}) if is_held else []

    def _claim_for_guest(self) -> Claim | None:
        return self._leases.claim(False, hosts)[0] if (hosts := self._hosts()) else None

    def _serve_guests(self, claim: Claim | None) -> None:
        try:
            slot = self._guests.pop()
        except IndexError:
            slot = Slot(self._settings, self._leases, self._must_stop)
        try:
            with suppress(UnavailableError):
                while claim:
                    self._solve(slot, claim)
                    claim = self._claim_for_guest()
        finally:
            self._guests.append(slot)
            self._guests_at_work.release()

    def _solve(self, slot: Slot, claim: Claim) -> Portion:
        portion = Portion(self._leases, claim)
        slot.solve(portion)
        while True:
            try:
                portion.store()
                return portion
            except UnavailableError:
                if self._must_stop():
                    raise
                time.sleep(0.2)
