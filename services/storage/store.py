"""The way to Redis. Here the driver's errors become the project's own."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

import orjson
import redis
from redis.exceptions import AskError, ClusterCrossSlotError, ClusterError

from services.archive.objects import ObjectStore
from services.errors import DeniedError, NoRoomError, UnavailableError, UnsupportedError
from services.settings import Settings
from services.storage.disk import Disk
from services.storage.endpoint import Endpoint
from services.storage.records import (
    LARGE_BYTES,
    USUAL_FORMAT,
    Record,
    checked_id,
    key,
    new_id,
    not_found,
    to_record,
    without_nones,
)
from services.storage.scripting import scripts

ENDINGS = "fp:ended"  # the channel

_MOST_SCANNED = 5000
_AHEAD_MILLISECONDS = 120_000
_SECONDS_BETWEEN_PINGS = 5
_IS_TOO_OLD = "Redis is too old: Fuzzyplex needs Redis 7 or later, or Valkey."
_NO_DATABASE = "Redis has no database with the URL's number, or runs in cluster mode, which is not supported."
_IS_A_CLUSTER = "Redis runs in cluster mode, which Fuzzyplex does not support: it needs a single primary."
_UNCONFIRMED = "{}, so it may or may not be kept. Repeat the request, with the same Idempotency-Key if it had one."
_REFUSALS: dict[tuple[str, ...], tuple[type[UnavailableError], str]] = {
    # Earlier servers take a script's first line, which holds its flags, for Lua.
    ("unexpected symbol near '#'",): (UnsupportedError, _IS_TOO_OLD),
    ("in cluster mode",): (UnsupportedError, _IS_A_CLUSTER),
    ("DB index is out of range",): (UnsupportedError, _NO_DATABASE),
    ("MISCONF",): (NoRoomError, "The store cannot write to its disk, which may be full."),
    ("NOREPLICAS",): (NoRoomError, "The store takes no writes until more of its replicas can be reached."),
    ("NOPERM", "ACL failure", "unknown command"): (DeniedError, "The store denies the service a right that it needs."),
    ("BUSY", "UNBLOCKED", "CUTOFF", "rewrit"): (UnavailableError, "The store cannot take writes at the moment."),
}


class Page(NamedTuple):
    items: list[Any]
    next: str | None


class Store:
    def __init__(self, url: str, settings: Settings | None = None) -> None:
        settings = settings or Settings()
        endpoint = Endpoint(url)
        self._watch, self._only_server = endpoint.watch(), endpoint.client()
        self.disk, self.replicas = Disk.of(settings), settings.redis_replicas
        self.archive = ObjectStore(settings.archive_url) if settings.archive_url else None
        self._for_every_script = {"v": USUAL_FORMAT, "usual_stored_bytes": settings.tenant.stored_bytes}
        self._replica_wait_ms = max(1, int(settings.replica_wait_seconds * 1000))

    @property
    def may_fail_over(self) -> bool:
        return bool(self.replicas or self._watch)

    def primary(self) -> Any:
        """Return the driver's client for the server that is the primary now."""
        return self._watch.primary() if self._watch else self._only_server

    def call(self, *command: Any) -> Any:
        with self._own_errors():
            return self.primary().execute_command(*command)

    def calls(self, commands: Iterable[Sequence[Any]]) -> list[Any]:
        """Send the commands in one round trip, on one connection."""
        with self._own_errors():
            return _piped(self.primary(), commands)

    def script(self, name: str, /, *blobs: bytes | str, **request: Any) -> Any:
        """Run a Lua script atomically. A field that is None is left out of the script's `request`."""
        return self._run(name, blobs, request, is_durable=False)

    def durable_script(self, name: str, /, *blobs: bytes | str, **request: Any) -> Any:
        """Answer only once a failover would keep all that the script saw and did, as far as the settings ask."""
        return self._run(name, blobs, request, is_durable=True)

    def sent_ahead(self, tenant: str, blob: bytes, is_new_work: bool = True) -> bytes:
        """Return what to give a script in place of a blob. A large one goes to Redis now, in portions."""
        if len(blob) <= LARGE_BYTES:
            return blob
        if is_new_work:
            self.script("probe")
        place = key(tenant, new_id("blob"))
        for start in range(0, len(blob), LARGE_BYTES):
            self.script("append", blob[start : start + LARGE_BYTES], key=place, keep_ms=_AHEAD_MILLISECONDS)
        return _Ahead.to(place, len(blob))

    def record(self, tenant: str, prefix: str, id: str) -> Record:
        if not (found := to_record(self.call("HGETALL", key(tenant, checked_id(prefix, id))))):
            raise not_found(prefix)
        return found

    def records(self, tenant: str, ids: Iterable[str]) -> list[Record]:
        """Return the records, with an empty one for any that has been erased."""
        return [to_record(fields) for fields in self.calls(("HGETALL", key(tenant, id)) for id in ids)]

    def members(self, index: str, start: int = 0, stop: int = -1) -> list[str]:
        return [member.decode() for member in self.call("ZRANGE", index, start, stop)]

    def page(
        self,
        tenant: str,
        index: str,
        cursor: int | None,
        limit: int,
        keep: Callable[[Record], bool] = bool,
        oldest_first: bool = False,
    ) -> Page:
        """Return a page of a sorted set's records. Where few are kept, it may be short and still have a next one."""
        kept: list[Record] = []
        size, scanned = limit + 1, 0
        while scanned < _MOST_SCANNED:
            first, last = ("-inf", "+inf") if oldest_first else ("+inf", "-inf")
            order = [] if oldest_first else ["REV"]
            start = first if cursor is None else f"({cursor}"
            found = self.call("ZRANGE", index, start, last, "BYSCORE", *order, "LIMIT", 0, size, "WITHSCORES")
            records = self.records(tenant, (id.decode() for id in found[::2]))
            for record, score in zip(records, found[1::2], strict=True):
                if record and keep(record):
                    if len(kept) == limit:
                        return Page(kept, str(cursor))
                    kept.append(record)
                cursor = int(score)
            if len(records) < size:
                return Page(kept, None)
            size, scanned = 500, scanned + size
        return Page(kept, str(cursor))

    def keys_like(self, pattern: str) -> list[bytes]:
        with self._own_errors():
            return list(self.primary().scan_iter(pattern, count=1000))

    def listen(self, channel: str) -> Iterator[str | None]:
        """Yield a channel's messages. None comes first, once the subscription stands."""
        with self._own_errors(), (client := self.primary()).pubsub() as subscription:
            subscription.subscribe(channel)
            heard_at, has_pinged = time.monotonic(), False
            while self.primary() is client:
                if message := subscription.get_message(timeout=0.5):
                    heard_at, has_pinged = time.monotonic(), False
                    if message["type"] != "pong":
                        yield message["data"].decode() if message["type"] == "message" else None
                elif time.monotonic() > heard_at + _SECONDS_BETWEEN_PINGS:
                    if has_pinged:
                        raise redis.TimeoutError
                    subscription.ping()
                    heard_at, has_pinged = time.monotonic(), True

    def now_ms(self) -> int:
        seconds, microseconds = self.call("TIME")
        return seconds * 1000 + microseconds // 1000

    def settings(self, *names: str) -> dict[str, str]:
        with self._own_errors():
            return self.primary().config_get(*names)

    def close(self) -> None:
        (self._watch or self._only_server).close()

    def _run(self, name: str, blobs: Sequence[bytes | str], request: dict[str, Any], is_durable: bool) -> Any:
        script, ahead = scripts()[name], {blob.key: blob.size for blob in blobs if isinstance(blob, _Ahead)}
        text = orjson.dumps(without_nones(request | self._for_every_script | {"sent_ahead": ahead or None}))
        if self.disk and script.writes:
            self.disk.check_fits(len(text) + sum(map(len, blobs)))
        with self._own_errors():
            client = self.primary()
            send = partial(self._replicated, client) if is_durable and self.replicas else client.execute_command
            try:
                answer = send("EVALSHA", script.digest, 0, text, *blobs)
            except redis.exceptions.NoScriptError:
                answer = send("EVAL", script.source, 0, text, *blobs)
            finally:
                if ahead:  # which a script that refused has left
                    with suppress(redis.RedisError):
                        client.unlink(*ahead)
        if self._watch and (is_durable or script.writes):
            if not self._watch.is_primary(client, ask_now=is_durable):
                raise UnavailableError(_UNCONFIRMED.format("The store changed its primary during this"))
            if is_durable and self.replicas and not self._watch.has_answers():
                raise UnavailableError(_UNCONFIRMED.format("None of the store's sentinels confirmed this"))
        return answer

    def _replicated(self, client: Any, *command: Any) -> Any:
        # A planned failover may promote any sound replica, so each gets its time, though fewer are enough.
        awaited = max(self.replicas, self._watch.promotable_replicas if self._watch else 0)
        mark = "EVAL", scripts()["mark"].source, 0, "{}"
        answer, _, confirmed = _piped(client, [command, mark, ("WAIT", awaited, self._replica_wait_ms)])
        if confirmed < self.replicas:
            self._reconnect()  # This may be a former primary that does not know it yet.
            raise UnavailableError(_UNCONFIRMED.format("The store's replicas did not confirm this in time"))
        return answer

    def _reconnect(self) -> None:
        """Drop the idle connections, so that the next ones look the primary's host up again."""
        client = self._watch.last_client if self._watch else self._only_server
        if client:
            client.connection_pool.disconnect(inuse_connections=False)

    @contextmanager
    def _own_errors(self) -> Iterator[None]:
        try:
            yield
        except redis.OutOfMemoryError as error:
            detail = "The store's memory is full. Delete jobs or models that are no longer needed, or retry later."
            raise NoRoomError(detail) from error
        except redis.AuthenticationError as error:
            raise UnavailableError("The store refuses the service's password.") from error
        except redis.exceptions.NoPermissionError as error:
            raise DeniedError(f"The store denies the service a right that it needs: {error}.") from error
        except (redis.ReadOnlyError, redis.exceptions.MasterDownError) as error:
            self._reconnect()
            raise UnavailableError("The store is changing its primary.") from error
        except (ClusterError, AskError, ClusterCrossSlotError) as error:
            raise UnsupportedError(_IS_A_CLUSTER) from error
        except (redis.ConnectionError, redis.TimeoutError, redis.InvalidResponse) as error:
            if found := re.search(r"certificate verify failed: (.*?)\.? \(_ssl", str(error)):
                advice = "Check the host's name, and give its authority as ssl_ca_certs in FUZZYPLEX_REDIS_URL."
                raise UnsupportedError(f"Redis's TLS certificate is not trusted: {found[1]}. {advice}") from error
            if isinstance(error, redis.TimeoutError):
                self._reconnect()  # or each idle connection would wait as long
            if self.disk:
                self.disk.check_fits(0)
            raise UnavailableError("The store cannot be reached.") from error
        except redis.ResponseError as error:
            for words, (kind, detail) in _REFUSALS.items():
                if any(word in str(error) for word in words):
                    raise kind(detail) from error
            raise


def _piped(client: Any, commands: Iterable[Sequence[Any]]) -> list[Any]:
    with client.pipeline(transaction=False) as pipeline:
        for command in commands:
            pipeline.execute_command(*command)
        # Raised by redis-py, an error would quote the command, and with it users' text.
        replies = pipeline.execute(raise_on_error=False)
    if error := next((reply for reply in replies if isinstance(reply, Exception)), None):
        raise error
    return replies


class _Ahead(bytes):
    """Stands for a blob that waits under a key of its own."""

    key: str
    size: int

    @classmethod
    def to(cls, key: str, size: int) -> "_Ahead":
        reference = cls(f">{key}".encode())
        reference.key, reference.size = key, size
        return reference
