"""What routes read from a request: its body, its query and its idempotency key."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from flask import g, request
from marshmallow import EXCLUDE, RAISE, Schema, ValidationError
from webargs.flaskparser import FlaskParser
from werkzeug.exceptions import BadRequest, UnsupportedMediaType

from api.wiring import wiring
from services.errors import NotFoundError, UnavailableError
from services.jobs.enqueuing import Accepted
from services.jobs.submission import Refused, Submission
from solver_core import Fault, InputError, TooLargeError, suggestion
from solver_core.formats import safe_pointer

LONGEST_IDEMPOTENCY_KEY = 255
_BLOCK = 2**20
_SLIGHT_BYTES = 2**14
# What may stand for much more than its size: a zipped file, a stored model or a batch, or a way to spell those.
_MAY_UNFOLD = re.compile(rb"\A\x1f|\APK|base64|model|(?i:scenario)|\\u00|\0")
T = TypeVar("T")


class QueryParser(FlaskParser):
    """A misspelt parameter is an error, since ignoring it would solve another model than was meant."""

    DEFAULT_UNKNOWN_BY_LOCATION = {"query": RAISE, "headers": EXCLUDE}  # noqa: RUF012

    def handle_error(self, error: ValidationError, req: Any, schema: Schema, **_: Any) -> Any:
        faults = []
        for name, messages in error.normalized_messages()["query"].items():
            said = str(next(iter(messages.values()))[0] if isinstance(messages, dict) else messages[0])
            hint = "" if name in schema.fields else suggestion(name, schema.fields)
            faults.append(Fault(f"In the query: {said}{hint}", safe_pointer(name)))
        raise InputError(*faults)


def bearer_token() -> str:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


def in_reader(task: Callable[..., T], *arguments: Any) -> T:
    """Run one of `api.tasks` in a reader process, for this request's tenant."""
    with g.permit.paused():
        return wiring().readers.run(g.tenant.name, task, g.tenant, *arguments)


def with_body(task: Callable[..., T], *arguments: Any) -> T:
    """Run a task on the body. A small one is read here, which is quicker than handing it to a reader."""
    with g.permit.paused():
        body = _body()
    if len(body) <= _SLIGHT_BYTES and "model" not in request.args and not _MAY_UNFOLD.search(body):
        return task(wiring().context, g.tenant, body, *arguments)
    return in_reader(task, body, *arguments)


def _body() -> bytes:
    """Read the body whatever its content type says, since `curl --data-binary` calls everything a form."""
    most = wiring().settings.limits.body_bytes
    if request.mimetype == "multipart/form-data":
        raise UnsupportedMediaType("Send the file itself as the body, as `curl --data-binary @FILE` does.")
    if (request.content_encoding or "identity").lower() not in ("identity", "gzip", "x-gzip"):
        raise UnsupportedMediaType("The only Content-Encoding is gzip.")
    blocks, size = [], 0
    try:
        while max(size, request.content_length or 0) <= most and (block := request.stream.read(_BLOCK)):
            blocks.append(block)
            if (size := size + len(block)) >= _BLOCK:
                g.permit.make_room_for_large_body()
    except OSError:
        raise BadRequest("The body is cut short, or its chunks are malformed.") from None
    if max(size, request.content_length or 0) > most:
        raise TooLargeError(Fault(f"The request's body is over the limit of {most:,} bytes."))
    if size < (request.content_length or 0):
        raise BadRequest("The body is shorter than its Content-Length.")
    return b"".join(blocks)


def accept(
    idempotency_key: str | None, check: Callable[..., Submission | Refused], *arguments: Any
) -> tuple[Accepted, dict[str, str]]:
    """Check and queue a submission, and return it with the headers for the reply."""
    if idempotency_key is not None and not 0 < len(idempotency_key) <= LONGEST_IDEMPOTENCY_KEY:
        raise InputError(Fault(f"An Idempotency-Key has 1 to {LONGEST_IDEMPOTENCY_KEY} characters."))
    checked = with_body(check, *arguments, idempotency_key is not None)
    accepted = wiring().submitter.submit(g.tenant, checked, idempotency_key)
    g.permit.drop_body()
    g.subject = accepted.record["id"]
    replayed = {"Idempotent-Replayed": "true"} if accepted.is_replay else {}
    return accepted, {"Location": f"{request.script_root}{request.path}/{g.subject}", **replayed}


def awaited(accepted: dict[str, Any], seconds: float, look: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """Wait for what was just accepted. If that fails, still say that it was, or its sender would submit it again."""
    try:
        return waited(accepted["id"], seconds, look)
    except (UnavailableError, NotFoundError):
        if accepted["state"] == "succeeded":  # Only a repeat finds it so, and must not get it without its result.
            raise
        return accepted


def waited(id: str, seconds: float, look: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    return wiring().waiters.until_ended(g.tenant.name, id, seconds, look, g.permit.paused)
