"""The way to Redis. Here the driver's errors become the project's own."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import orjson
import redis

from services.errors import DeniedError, NoRoomError, UnavailableError
from services.settings import Settings
from services.storage.disk import Disk
from services.storage.endpoint import Endpoint
from services.storage.records import USUAL_FORMAT, Record, checked_id, key, new_id, not_found, to_record, without_nones
from services.storage.scripting import scripts

ENDINGS = "fp:ended"  # the channel
LARGE_BYTES = 2**20  # more than this does not go through one script

_MOST_SCANNED = 5000
_AHEAD_MILLISECONDS = 120_000
_REFUSALS: dict[tuple[str, ...], tuple[type[UnavailableError], str]] = {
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
        self._redis: Any = Endpoint(url).client()
        self.disk, self.replicas = Disk.of(settings), settings.redis_replicas
        self._for_every_script = {"v": USUAL_FORMAT, "usual_stored_bytes": settings.tenant.stored_bytes}
        self._replica_wait_ms = max(1, int(settings.replica_wait_seconds * 1000))

    def call(self, *command: Any) -> Any:
        with self._own_errors():
            return self._redis.execute_command(*command)

    def calls(self, commands: Iterable[Sequence[Any]]) -> list[Any]:
        """In one round trip, on one connection."""
        with self._own_errors():
            return self._piped(commands)

    def script(self, name: str, /, *blobs: bytes | str, **request: Any) -> Any:
        """Runs atomically. A field that is None is left out of the script's `request`."""
        return self._run(name, blobs, request, wait=False)[0]

    def durable_script(self, name: str, /, *blobs: bytes | str, **request: Any) -> Any:
        """Answers only once the replicas that the settings ask for have all that the script saw and did."""
        answer, is_replicated = self._run(name, blobs, request, wait=bool(self.replicas))
        if not is_replicated:
            raise UnavailableError(
                "The store's replicas did not confirm this in time, so it may or may not be kept. "
                "Repeat the request, with the same Idempotency-Key if it had one."
            )
        return answer

    def sent_ahead(self, tenant: str, blob: bytes, is_new_work: bool = True) -> bytes:
        """What to give one script in place of a packed blob. A large one goes to Redis now, in portions."""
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
        """Empty for any that has been erased."""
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
        """Of the records in a sorted set. Where few are kept, a page may be short and still have a next one."""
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
            return list(self._redis.scan_iter(pattern, count=1000))

    def listen(self, channel: str) -> Iterator[str | None]:
        """None comes first, once the subscription stands."""
        with self._own_errors(), self._redis.pubsub() as subscription:
            subscription.subscribe(channel)
            while True:
                if not (message := subscription.get_message(timeout=5)):
                    subscription.ping()
                    if not (message := subscription.get_message(timeout=5)):
                        raise redis.TimeoutError
                if message["type"] != "pong":
                    yield message["data"].decode() if message["type"] == "message" else None

    def now_ms(self) -> int:
        seconds, microseconds = self.call("TIME")
        return seconds * 1000 + microseconds // 1000

    def settings(self, *names: str) -> dict[str, str]:
        with self._own_errors():
            return self._redis.config_get(*names)

    def close(self) -> None:
        self._redis.close()

    def _run(self, name: str, blobs: Sequence[bytes | str], request: dict[str, Any], wait: bool) -> tuple[Any, bool]:
        script, ahead = scripts()[name], {blob.key: blob.size for blob in blobs if isinstance(blob, _Ahead)}
        text = orjson.dumps(without_nones(request | self._for_every_script | {"sent_ahead": ahead or None}))
        if self.disk and script.writes:
            self.disk.check_fits(len(text) + sum(map(len, blobs)))

        def run(*how: str) -> tuple[Any, bool]:
            if not wait:
                return self._redis.execute_command(*how, 0, text, *blobs), True
            mark, waiting = ("EVAL", scripts()["mark"].source, 0, "{}"), ("WAIT", self.replicas, self._replica_wait_ms)
            answer, _, confirmed = self._piped([(*how, 0, text, *blobs), mark, waiting])
            if confirmed < self.replicas:
                self._reconnect()  # this may be a former primary that does not know it yet
            return answer, confirmed >= self.replicas

        with self._own_errors():
            try:
                return run("EVALSHA", script.digest)
            except redis.exceptions.NoScriptError:
                return run("EVAL", script.source)
            finally:
                if ahead:  # which a script that refused has left
                    with suppress(redis.RedisError):
                        self._redis.unlink(*ahead)

    def _piped(self, commands: Iterable[Sequence[Any]]) -> list[Any]:
        with self._redis.pipeline(transaction=False) as pipeline:
            for command in commands:
                pipeline.execute_command(*command)
            # Raised by redis-py, an error would quote the command, and with it users' text.
            replies = pipeline.execute(raise_on_error=False)
        if error := next((reply for reply in replies if isinstance(reply, Exception)), None):
            raise error
        return replies

    def _reconnect(self) -> None:
        """The next connections look the primary up again, by its host's name or from the sentinels."""
        self._redis.connection_pool.disconnect(inuse_connections=False)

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
        except (redis.ConnectionError, redis.TimeoutError, redis.InvalidResponse) as error:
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


class _Ahead(bytes):
    """Stands for a blob that waits under a key of its own."""

    key: str
    size: int

    @classmethod
    def to(cls, key: str, size: int) -> "_Ahead":
        reference = cls(f">{key}".encode())
        reference.key, reference.size = key, size
        return reference
