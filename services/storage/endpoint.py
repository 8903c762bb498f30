"""Where Redis is: FUZZYPLEX_REDIS_URL, read once and put in the words of redis-py and of Celery."""

import re
import ssl
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

from services.storage.sentinels import Address, Sentinels, SentinelWatch
from solver_core import Fault, InputError

_USUAL = {"socket_timeout": 15, "socket_connect_timeout": 2}
_SENTINEL_URL = re.compile(r"(?i)(rediss?)\+sentinel://(.*@)?([^/@?]+)/([^/?]+)(/\d+)?/?(\?.*)?")
_SENTINEL_PORT = 26379
_KNOWN_TO_KOMBU = (*_USUAL, "socket_keepalive", "health_check_interval", "client_name")
_CERTIFICATE_NEEDS = {"none": ssl.CERT_NONE, "optional": ssl.CERT_OPTIONAL, "required": ssl.CERT_REQUIRED}
_EXPECTED = (
    "FUZZYPLEX_REDIS_URL must name a Redis server, like redis://localhost:6379/0, "
    "or its sentinels, like redis+sentinel://one:26379,two:26379/NAME/0."
)


class Endpoint:
    def __init__(self, url: str) -> None:
        try:
            self._options, self._sentinels = _parsed(url)
            self._tls = _tls_options(self._options)
            redis.ConnectionPool(**self._options).make_connection()
        except TypeError as error:
            unknown = "".join(re.findall(r"argument( '\w+')", str(error)))
            raise InputError(
                Fault(f"FUZZYPLEX_REDIS_URL has a setting{unknown} that redis-py does not take.")
            ) from None
        except (ValueError, KeyError, redis.RedisError):
            raise InputError(Fault(_EXPECTED)) from None

    def client(self, address: Address | None = None) -> redis.Redis:
        """Return a client for the URL's server, or for the one at an address that the sentinels gave."""
        # No retries: a script whose reply was lost may have run.
        options = {"max_connections": 10_000, **self._options, "protocol": 2, "retry": Retry(NoBackoff(), 0)}
        place: dict[str, Any] = {"host": address[0], "port": address[1]} if address else {}
        return redis.Redis.from_pool(redis.ConnectionPool(**options | place))

    def watch(self) -> SentinelWatch | None:
        return SentinelWatch(self._sentinels, self.client) if self._sentinels else None

    def celery_settings(self) -> dict[str, Any]:
        """kombu takes no settings in a URL's query, and spells sockets and sentinels in its own way."""
        options, sentinels = self._options, self._sentinels
        transport = {name: options[name] for name in _KNOWN_TO_KOMBU if name in options}
        user, password = (quote(options.get(part, ""), safe="") for part in ("username", "password"))
        login, database = f"{user}:{password}@" if user or password else "", options.get("db", 0)
        if sentinels:
            url = ";".join(f"sentinel://{login}{_joined(*address)}/{database}" for address in sentinels.addresses)
            transport |= {"master_name": sentinels.primary, "sentinel_kwargs": sentinels.options}
        elif "path" in options:
            url = f"redis+socket://{login}{quote(options['path'])}?virtual_host={database}"
        else:
            url = f"redis://{login}{_joined(options.get('host', 'localhost'), options.get('port', 6379))}/{database}"
        # Unlike `broker_url`, these two are not overridden by a CELERY_BROKER_URL meant for another program.
        urls = {"broker_read_url": url, "broker_write_url": url}
        return urls | {"broker_transport_options": transport, "broker_use_ssl": self._tls or False}


def _parsed(url: str) -> tuple[dict[str, Any], Sentinels | None]:
    if not (found := _SENTINEL_URL.fullmatch(url)):
        return _USUAL | parse_url(url), None
    scheme, login, hosts, primary, database, query = found.groups("")
    options = _USUAL | parse_url(f"{scheme}://{login}{database}{query}")
    own = {part: options.pop(f"sentinel_{part}", None) for part in ("username", "password")}
    own |= dict.fromkeys(_USUAL, options["socket_connect_timeout"]) | {"protocol": 2}
    if tls := _tls_options(options):
        own |= {"ssl": True, **tls}
    places = [urlsplit(f"//{host}") for host in hosts.split(",")]
    if not all(place.hostname for place in places):
        raise ValueError
    return options, Sentinels(
        [(str(each.hostname), each.port or _SENTINEL_PORT) for each in places], unquote(primary), own
    )


def _tls_options(options: dict[str, Any]) -> dict[str, Any]:
    if options.get("connection_class") is not redis.SSLConnection:
        return {}
    need = _CERTIFICATE_NEEDS[options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")]
    return {name: value for name, value in options.items() if name.startswith("ssl_")} | {"ssl_cert_reqs": need}


def _joined(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
