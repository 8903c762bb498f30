"""Sends one POST to a receiver: within a deadline, with no redirects, and only to an address that is allowed."""

import http.client
import socket
import ssl
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from functools import cache
from typing import NamedTuple

import httpx

from services.settings import Settings
from services.webhooks.addresses import may_reach

_LONGEST_RETRY_AFTER_SECONDS = 86_400


class Reply(NamedTuple):
    status: int
    retry_after_seconds: float


class _NotAllowedError(OSError):
    pass


class _FinalResponse(http.client.HTTPResponse):
    """Reads past every interim reply, such as 103 Early Hints. Python does that only for 100 Continue."""

    def begin(self) -> None:
        super().begin()
        while 102 <= self.status < 200:
            self.headers = None  # type: ignore[assignment]
            super().begin()


def post(url: httpx.URL, body: bytes, headers: Mapping[str, str], settings: Settings) -> Reply:
    """This opens its own socket, so that the address which was judged is the one that is reached."""
    host, seconds = url.raw_host.decode(), settings.webhook_timeout_seconds
    port, deadline = url.port or (443 if url.scheme == "https" else 80), time.monotonic() + seconds
    with _connected(host, port, settings) as plain, plain.dup() as handle:
        # A timeout for each read would let a receiver that drips its reply go on for ever.
        timer = threading.Timer(deadline - time.monotonic(), _hang_up, [handle])
        timer.daemon = True
        timer.start()
        connection = http.client.HTTPConnection(host, port)
        connection.response_class = _FinalResponse
        try:
            connection.sock = plain
            if url.scheme == "https":
                connection.sock = _tls(settings.webhook_ca_file).wrap_socket(plain, server_hostname=host)
            connection.request("POST", url.raw_path.decode(), body, {**headers, "host": url.netloc.decode()})
            with connection.getresponse() as reply:
                if time.monotonic() >= deadline:
                    raise TimeoutError
                return Reply(reply.status, _seconds_in(reply.getheader("Retry-After", "")))
        finally:
            timer.cancel()
            connection.close()


def _connected(host: str, port: int, settings: Settings) -> socket.socket:
    found = dict.fromkeys(str(place[4][0]) for place in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    allowed = [address for address in found if may_reach(address, settings.webhook_allow)][:3]
    if not allowed:
        raise _NotAllowedError
    for address in allowed[:-1]:
        with suppress(OSError):
            return _open(address, port, settings.webhook_timeout_seconds / len(allowed))
    return _open(allowed[-1], port, settings.webhook_timeout_seconds / len(allowed))


def _open(address: str, port: int, seconds: float) -> socket.socket:
    connection = socket.create_connection((address, port), seconds)
    connection.settimeout(None)
    return connection


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


@cache
def _tls(ca_file: str) -> ssl.SSLContext:
    context = httpx.create_ssl_context()
    if ca_file:
        context.load_verify_locations(ca_file)
    return context


def explained(failure: Exception) -> str:
    """Explain a failure in fixed words, so that the log repeats nothing that a receiver or a resolver said."""
    causes: dict[type[Exception], str] = {
        _NotAllowedError: "The address is not public, and FUZZYPLEX_WEBHOOK_ALLOW does not list it.",
        socket.gaierror: "The host's name could not be resolved.",
        ssl.SSLCertVerificationError: "The receiver's TLS certificate is not trusted for this host.",
        ssl.SSLError: "The TLS handshake failed.",
        ConnectionRefusedError: "The connection was refused.",
    }
    return next((words for kind, words in causes.items() if isinstance(failure, kind)), "The connection failed.")


def _seconds_in(retry_after: str) -> float:
    """It is a number of seconds or a date. What is neither counts as 0."""
    try:
        if retry_after.strip().isdecimal():
            seconds = float(retry_after)
        else:
            date = parsedate_to_datetime(retry_after)
            seconds = date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
    return min(max(seconds, 0), _LONGEST_RETRY_AFTER_SECONDS)
