"""The threads that deliver webhooks. Each tenant has its own, so a slow receiver delays no other's."""

import threading
from collections import Counter
from contextlib import suppress

from services.errors import UnavailableError
from services.webhooks.deliveries import Deliveries

_MOST_FOR_A_TENANT = 16


class Senders:
    def __init__(self, deliveries: Deliveries, stopping: threading.Event) -> None:
        self._deliveries, self._stopping = deliveries, stopping
        self._lock = threading.Lock()
        self._working: Counter[str] = Counter()

    def dispatch(self) -> None:
        for tenant in self._deliveries.tenants_due():
            self._add(tenant)

    def _add(self, tenant: str) -> None:
        with self._lock:
            if self._working[tenant] < _MOST_FOR_A_TENANT:
                threading.Thread(target=self._deliver, args=[tenant], daemon=True).start()
                self._working[tenant] += 1

    def _deliver(self, tenant: str) -> None:
        try:
            with suppress(UnavailableError):  # the delivery falls due again when its lease ends
                while not self._stopping.is_set() and (claimed := self._deliveries.claim(tenant)):
                    if claimed.more_are_due:
                        self._add(tenant)
                    self._deliveries.attempt(claimed)
        finally:
            with self._lock:
                self._working[tenant] -= 1
