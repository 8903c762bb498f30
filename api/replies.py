"""JSON replies and downloads, and every error as an RFC 9457 problem document."""

import logging
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from http import HTTPStatus
from itertools import chain, islice
from typing import Any

import orjson
from flask import Response, g
from werkzeug.exceptions import HTTPException

from api.tasks import File
from services.errors import ConflictError, LimitError, NotFoundError, ScopeError, UnavailableError, UnknownKeyError
from services.storage.long_texts import LongText, job_line
from solver_core import InputError, TooLargeError

PROBLEM = "application/problem+json"
TOTAL_COUNT = "X-Total-Count"
MEDIA_TYPES = {
    "json": "application/json",
    "jsonl": "application/x-ndjson",
    "csv": "text/csv",
    "xlsm": "application/vnd.ms-excel.sheet.macroEnabled.12",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

_log = logging.getLogger(__name__)


def reply(document: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(orjson.dumps(document, option=orjson.OPT_APPEND_NEWLINE), status, headers, "application/json")


def job_reply(job: Mapping[str, Any], status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    if isinstance(job["result"], LongText):
        return _in_pieces(lambda: job_line(job), status, headers)
    return Response(b"".join(job_line(job)), status, headers, "application/json")


def text_reply(text: bytes | LongText) -> Response:
    return _in_pieces(text.pieces) if isinstance(text, LongText) else Response(text, mimetype="application/json")


def _in_pieces(
    pieces: Callable[[], Iterator[bytes]], status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    """Stream the pieces. They are made twice, so that the reply has a length, which shows if it breaks off."""
    length, g.bytes_held = {"Content-Length": str(sum(map(len, pieces())))}, 0
    return Response(g.permit.in_turns(pieces()), status, {**(headers or {}), **length}, "application/json")


def download(file: File, stem: str) -> Response:
    counted = {} if file.jobs is None else {TOTAL_COUNT: str(file.jobs)}
    headers = {"Content-Length": str(file.size), **counted}
    g.bytes_held = sum(map(len, file.deflated_pieces))
    return _attachment(map(zlib.decompress, file.deflated_pieces), stem, file.kind, headers)


def stream(lines: Iterator[bytes], count: int, stem: str) -> Response:
    """Behind a proxy that speaks HTTP/1.0, only the count tells a stream that broke from one that ended."""
    first = list(islice(lines, 1))  # a failure before anything is sent can still be told properly
    return _attachment(g.permit.in_turns(chain(first, lines)), stem, "jsonl", {TOTAL_COUNT: str(count)})


def _attachment(pieces: Iterable[bytes], stem: str, kind: str, headers: Mapping[str, str]) -> Response:
    named = {"Content-Disposition": f'attachment; filename="{stem}.{kind}"', **headers}
    return Response(pieces, mimetype=MEDIA_TYPES.get(kind, "text/plain"), headers=named)


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **more: Any) -> Response:
    title = HTTPStatus(status).phrase
    document = {"type": "about:blank", "title": title, "status": status, "detail": detail, **more}
    return Response(orjson.dumps(document | {"request_id": g.get("request_id")}) + b"\n", status, headers, PROBLEM)


def problem_for(error: Exception) -> Response:
    match error:
        case TooLargeError():
            return problem(413, str(error), limit="body_bytes")
        case InputError():
            more = f" ({len(error.faults) - 1} more in 'errors')" if len(error.faults) > 1 else ""
            places = [fault.to_dict() for fault in error.faults]
            errors = [place if place.keys() > {"detail"} else place | {"pointer": ""} for place in places]
            return problem(422, f"{error.faults[0]}{more}", errors=errors)
        case UnknownKeyError():
            return problem(401, str(error), {"WWW-Authenticate": "Bearer"})
        case ScopeError():
            return problem(403, str(error), {"WWW-Authenticate": 'Bearer error="insufficient_scope"'})
        case NotFoundError() | ConflictError():
            return problem(404 if isinstance(error, NotFoundError) else 409, str(error))
        case LimitError():
            return problem(429, str(error), {"Retry-After": str(error.retry_seconds)}, limit=error.limit)
        case UnavailableError():
            return problem(503, str(error), {"Retry-After": "2"})
        case HTTPException():
            headers = {name: value for name, value in error.get_headers() if name != "Content-Type"}
            return problem(error.code or 500, error.description or "", headers)
    _log.error("request failed", exc_info=error, extra={"request_id": g.get("request_id")})
    return problem(500, "The request failed. The service's log has the cause under this request_id.")
