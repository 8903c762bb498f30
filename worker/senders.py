"""The threads that deliver webhooks. No receiver gets all of a tenant's, so one that hangs delays no other."""

import threading
from collections import Counter, defaultdict
from contextlib import suppress

from services.errors import UnavailableError
from services.webhooks.deliveries import ClaimedDelivery, Deliveries

_MOST_FOR_AN_ENDPOINT, _MOST_FOR_A_HOST, _MOST_FOR_A_TENANT = 16, 48, 128
_MOST_CLAIMING = 4  # Each may add one to a group that has just become full.


class Senders:
    def __init__(self, deliveries: Deliveries, stopping: threading.Event) -> None:
        self._deliveries, self._stopping = deliveries, stopping
        self._lock = threading.Lock()
        self._threads: Counter[str] = Counter()
        self._sending: defaultdict[str, list[ClaimedDelivery]] = defaultdict(list)

    def dispatch(self) -> None:
        for tenant in self._deliveries.tenants_due():
            self._add(tenant)

    def _add(self, tenant: str) -> None:
        with self._lock:
            threads = self._threads[tenant]
            if threads < _MOST_FOR_A_TENANT and threads - len(self._sending[tenant]) < _MOST_CLAIMING:
                threading.Thread(target=self._deliver, args=[tenant], daemon=True).start()
                self._threads[tenant] += 1

    def _deliver(self, tenant: str) -> None:
        try:
            with suppress(UnavailableError):  # The delivery falls due again when its lease ends.
                while not self._stopping.is_set() and (
                    claimed := self._deliveries.claim(tenant, lambda: self._full_groups(tenant))
                ):
                    self._attempt(claimed)
        finally:
            with self._lock:
                self._threads[tenant] -= 1

    def _attempt(self, claimed: ClaimedDelivery) -> None:
        with self._lock:
            self._sending[claimed.tenant].append(claimed)
        try:
            if claimed.more_are_due:
                self._add(claimed.tenant)
            self._deliveries.attempt(claimed)
        finally:
            with self._lock:
                self._sending[claimed.tenant].remove(claimed)

    def _full_groups(self, tenant: str) -> list[str]:
        with self._lock:
            endpoints = Counter(each.endpoint for each in self._sending[tenant])
            hosts = Counter(each.host for each in self._sending[tenant])
        limits = (endpoints, _MOST_FOR_AN_ENDPOINT), (hosts, _MOST_FOR_A_HOST)
        return [group for counts, most in limits for group, count in counts.items() if count >= most]
