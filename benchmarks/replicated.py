"""Redis as a primary, its replicas and three sentinels, as plain processes on loopback."""

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from benchmarks.stack import EMBEDDED, Process, clean_environment, eventually, free_port

PASSWORD = "sé:c@ret/1"
_IN_A_URL = "s%C3%A9%3Ac%40ret%2F1"


class Node:
    def __init__(self, folder: Path, program: list[str], config: str, port: int | None = None) -> None:
        self.port = port or free_port()
        (home := folder / str(self.port)).mkdir()
        (home / "config").write_text(
            f'port {self.port}\nbind 127.0.0.1\ndir {home}\nrequirepass "{PASSWORD}"\n{config}'
        )
        self.process = Process([program[0], str(home / "config"), *program[1:]], clean_environment(), home / "log")
        self.redis: Any = redis.Redis(
            "127.0.0.1", self.port, password=PASSWORD, protocol=2, socket_timeout=5, retry=Retry(NoBackoff(), 0)
        )
        self.url = url_of(self.port)
        eventually(self.redis.ping)


def url_of(port: int) -> str:
    return f"redis://:{_IN_A_URL}@127.0.0.1:{port}"


class Replicated:
    def __init__(self, server: str = EMBEDDED, sentinels: int = 3, replicas: int = 1) -> None:
        self._server, self._count, self._replicas = server, sentinels, replicas
        self._temporary = tempfile.TemporaryDirectory(prefix="replicated-", dir="/tmp")
        self.nodes: list[Node] = []
        self.sentinels: list[Node] = []

    def __enter__(self) -> Self:
        try:
            self._start(Path(self._temporary.name))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for node in [*self.nodes, *self.sentinels]:
            node.process.kill()
        self._temporary.cleanup()

    @property
    def url(self) -> str:
        places = ",".join(f"127.0.0.1:{each.port}" for each in self.sentinels)
        return f"redis+sentinel://:{_IN_A_URL}@{places}/fuzzyplex/1?sentinel_password={_IN_A_URL}"

    def primary(self, asked: int = 0) -> Node:
        port = self.sentinels[asked].redis.sentinel_get_master_addr_by_name("fuzzyplex", return_responses=True)[1]
        return next(node for node in self.nodes if node.port == int(port))

    def replica(self) -> Node:
        return next(node for node in self.nodes if node is not self.primary())

    def fail_over(self) -> None:
        """Kills the primary, and brings it back as the replica of the one that the sentinels promote."""
        eventually(self.is_whole, 180)
        old = self.primary()
        old.process.kill()
        eventually(lambda: self.primary() is not old, 180)
        old.process.start()
        eventually(old.redis.ping)
        self.demote(old)

    def hand_over(self) -> Node:
        """Have the last sentinel make a planned failover. Return the old primary, which still takes writes."""
        eventually(self.is_whole, 180)
        old = self.primary()

        def is_replaced() -> bool:
            # It refuses while it is at work already, or has no fresh news of a replica.
            with suppress(redis.ResponseError):
                if self.primary(asked=-1) is old:
                    self.sentinels[-1].redis.execute_command("SENTINEL", "FAILOVER", "fuzzyplex")
            return self.primary() is not old

        eventually(is_replaced, 180)
        return old

    def demote(self, old: Node) -> None:
        """Make a former primary a replica, as the sentinels would after some ten seconds."""
        # A sentinel that gets there first does the same, and closes every client's connection.
        with suppress(redis.ConnectionError):
            if (new := self.primary()) is not old:
                old.redis.replicaof("127.0.0.1", new.port)
                old.redis.config_rewrite()

    def is_whole(self) -> bool:
        """Every sentinel knows the others, and the replicas that it could promote."""
        with suppress(redis.RedisError):
            for each in self.sentinels:
                state = each.redis.sentinel_master("fuzzyplex", return_responses=True)
                replicas = [replica["flags"] for replica in each.redis.sentinel_slaves("fuzzyplex")]
                wanted = "master", self.primary().port, self._count - 1, ["slave"] * self._replicas
                if (state["flags"], state["port"], state["num-other-sentinels"], replicas) != wanted:
                    return False
            return self._linked_replicas() == self._replicas
        return False

    def _linked_replicas(self) -> int:
        return sum(node.redis.info("replication").get("master_link_status") == "up" for node in self.nodes)

    def _start(self, folder: Path) -> None:
        config = f'masterauth "{PASSWORD}"\nappendonly yes\nappendfsync always\nsave ""\nrepl-diskless-sync-delay 0\n'
        self.nodes.append(first := Node(folder, [self._server], config))
        for _ in range(self._replicas):
            self.nodes.append(Node(folder, [self._server], f"{config}replicaof 127.0.0.1 {first.port}\n"))
        eventually(lambda: self._linked_replicas() == self._replicas)
        watch = (
            f"sentinel monitor fuzzyplex 127.0.0.1 {first.port} 2\n"
            f'sentinel auth-pass fuzzyplex "{PASSWORD}"\n'
            "sentinel down-after-milliseconds fuzzyplex 2000\n"
            "sentinel failover-timeout fuzzyplex 3000\n"
        )
        for _ in range(self._count):
            self.sentinels.append(Node(folder, [self._server, "--sentinel"], watch))
        eventually(self.is_whole)
