"""Follows the primary that Redis Sentinel names.

A primary is not told that it is being replaced. After `SENTINEL FAILOVER` it takes writes for some ten seconds more,
and a replica that still follows it confirms them. Only the sentinel that leads the failover knows from the start, so
every sentinel is asked, and a write counts only if none of them had begun a failover by the time it was made.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple, TypeAlias

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from services.errors import UnavailableError
from services.storage.records import Record

Address: TypeAlias = tuple[str, int]

# A sentinel takes at least twice this from the start of a failover to the promotion of a replica.
_FRESH_SECONDS = 0.05
_SECONDS_BETWEEN_CENSUSES = 1
_SECONDS_FOR_PROMOTION = 2


@dataclass(frozen=True)
class Sentinels:
    addresses: list[Address]
    primary: str  # the name under which they watch it
    options: dict[str, Any]


class _Report(NamedTuple):
    """What one sentinel says of the primary."""

    sentinel: Address
    epoch: int  # Each failover raises it, so the highest is the latest news.
    primary: Address
    is_being_replaced: bool
    peers: int


class SentinelWatch:
    """Hands out a client for the present primary. The sentinels are asked when their last answers have grown stale."""

    def __init__(self, sentinels: Sentinels, connect: Callable[[Address], redis.Redis]) -> None:
        self._given, self._connect = sentinels, connect
        self._lock = threading.Lock()
        self._sentinels = {address: self._sentinel_at(address) for address in sentinels.addresses}
        self._silent: set[Address] = set()
        self._asked_at = self._counted_at = -inf
        self._reports: list[_Report] = []
        self._failure: Exception | None = None
        self._address: Address | None = None
        self.last_client: redis.Redis | None = None
        self.promotable_replicas = 0

    def primary(self) -> redis.Redis:
        """Return the primary's client. A failover that is under way is given a moment to name the new one."""
        deadline = time.monotonic() + _SECONDS_FOR_PROMOTION
        while not (client := self._settled(time.monotonic() - _FRESH_SECONDS)):
            if not self.last_client:
                raise self._failure or UnavailableError(f"No sentinel watches {self._given.primary!r}.")
            if time.monotonic() > deadline:
                raise UnavailableError("The store is changing its primary.")
            time.sleep(_FRESH_SECONDS)
        return client

    def is_primary(self, client: redis.Redis, ask_now: bool = False) -> bool:
        return self._settled(time.monotonic() - (0 if ask_now else _FRESH_SECONDS)) is client

    def has_answers(self) -> bool:
        """Return whether any sentinel answered last time. If none did, the last known primary stays in use."""
        return bool(self._reports)

    def close(self) -> None:
        with self._lock:
            clients, self._sentinels = [*self._sentinels.values(), self.last_client], {}
        for client in filter(None, clients):
            client.close()

    def _settled(self, since: float) -> redis.Redis | None:
        with self._lock:  # Threads that wait here share the next round of questions.
            if self._asked_at < since:
                self._ask_all()
            return None if any(report.is_being_replaced for report in self._reports) else self.last_client

    def _ask_all(self) -> None:
        began = time.monotonic()
        asked = [address for address in self._sentinels if address not in self._silent or not self.last_client]
        self._reports = [report for address in asked if (report := self._ask(address))]
        self._asked_at = began
        if not self._reports:
            return
        latest = max(self._reports, key=lambda report: report.epoch)
        if latest.primary != self._address:
            if self.last_client:
                self.last_client.connection_pool.disconnect(inuse_connections=False)
            self._address, self.last_client, self._counted_at = latest.primary, self._connect(latest.primary), -inf
        if began > self._counted_at + _SECONDS_BETWEEN_CENSUSES:
            self._counted_at = began
            self._take_census(latest)

    def _ask(self, sentinel: Address) -> _Report | None:
        name = self._given.primary
        try:
            with self._sentinels[sentinel].pipeline(transaction=False) as pipeline:
                pipeline.execute_command("SENTINEL", "GET-MASTER-ADDR-BY-NAME", name)
                pipeline.execute_command("SENTINEL", "MASTERS")
                promoted, watched = pipeline.execute(raise_on_error=False)
            if isinstance(watched, Exception):
                raise watched
        except redis.RedisError as error:
            self._failure = error
            if sentinel not in self._silent:
                self._silent.add(sentinel)
                threading.Thread(target=self._await_return, args=[sentinel], daemon=True).start()
            return None
        if not (state := next((each for each in map(_fields, watched) if each["name"] == name), None)):
            return None
        primary, flags = _address_in(state), state["flags"].split(",")
        is_being_replaced = "failover_in_progress" in flags or "o_down" in flags
        # The leader lists the old primary until the other replicas follow the new one, which can take minutes.
        if "failover_in_progress" in flags and isinstance(promoted, list):
            successor = promoted[0], int(promoted[1])
            primary, is_being_replaced = successor, successor == primary
        epoch, peers = int(state["config-epoch"]), int(state["num-other-sentinels"])
        return _Report(sentinel, epoch, primary, is_being_replaced, peers)

    def _take_census(self, latest: _Report) -> None:
        """Count the replicas that could be promoted, and find any sentinels that the URL leaves out."""
        self.promotable_replicas = sum(
            (each["flags"], each["master-link-status"]) == ("slave", "ok") and each.get("slave-priority") != "0"
            for each in self._listed(latest.sentinel, "REPLICAS")
        )
        if latest.peers >= len(self._given.addresses):
            peers = [_address_in(peer) for each in self._reports for peer in self._listed(each.sentinel, "SENTINELS")]
            self._sentinels = {
                address: self._sentinels.get(address) or self._sentinel_at(address)
                for address in dict.fromkeys([*self._given.addresses, *peers])
            }

    def _listed(self, sentinel: Address, kind: str) -> list[Record]:
        with suppress(redis.RedisError):
            return list(map(_fields, self._sentinels[sentinel].execute_command("SENTINEL", kind, self._given.primary)))
        return []

    def _await_return(self, sentinel: Address) -> None:
        """A sentinel that does not answer is tried apart, so that requests do not wait for it again and again."""
        while client := self._sentinels.get(sentinel):
            with suppress(redis.RedisError, OSError, ValueError):  # The last two come if it is closed meanwhile.
                client.execute_command("SENTINEL", "MASTERS")
                break
            time.sleep(2 * _FRESH_SECONDS)
        self._silent.discard(sentinel)

    def _sentinel_at(self, address: Address) -> Any:
        retry = Retry(NoBackoff(), 1, (redis.ConnectionError,))  # An idle connection may have been dropped.
        return redis.Redis(*address, **self._given.options, decode_responses=True, retry=retry)


def _fields(flat: list[str]) -> Record:
    return dict(zip(flat[::2], flat[1::2], strict=True))


def _address_in(state: Record) -> Address:
    return state["ip"], int(state["port"])
