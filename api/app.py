"""The Flask application: who may ask, what every reply carries, and which routes there are."""

import logging
import re
import secrets
import time
from importlib.metadata import version
from pathlib import Path

from flask import Flask, Response, g, request
from flask_smorest import Api
from werkzeug.exceptions import HTTPException

from api.fork_server import ForkServer
from api.openapi import describe_events, describe_unions
from api.replies import problem_for
from api.requests import bearer_token
from api.routes import batches, console, jobs, models, pages, service, webhooks
from api.schemas import ErrorSchema
from api.scopes import SAFE_METHODS, check_scope
from api.wiring import Wiring, wiring
from services.settings import Settings
from services.tenants.keys import id_of

_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_PROBES = ("/healthz", "/readyz", "/metrics")
_SAFETY_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}
_ABOUT = (
    "Solves linear programs whose numbers are uncertain. To try a route, press Authorize and enter your API key. "
    "On this page an id such as `job_example` stands for your newest one, except in a DELETE."
)

_log = logging.getLogger("api")


class _Api(Api):
    ERROR_SCHEMA = ErrorSchema
    DEFAULT_ERROR_RESPONSE_NAME = None


def create_app(settings: Settings, examples: Path, fork_server: ForkServer | None = None) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.url_map.merge_slashes = False
    app.extensions["fuzzyplex"] = Wiring(settings, fork_server)
    app.config.update(
        EXAMPLES=examples,
        API_TITLE="Fuzzyplex",
        API_VERSION=version("fuzzyplex"),
        OPENAPI_VERSION="3.1.0",
        OPENAPI_URL_PREFIX="/",
        API_SPEC_OPTIONS={"info": {"description": _ABOUT}, "security": [{"key": []}]},
    )
    api = _Api(app)
    describe_unions(api.ma_plugin.converter)
    api.spec.components.security_scheme("key", {"type": "http", "scheme": "bearer"})
    for routes in (jobs, batches, models, webhooks, service):
        api.register_blueprint(routes.blueprint)
    describe_events(api.spec)
    app.register_blueprint(pages.blueprint)
    app.register_blueprint(console.blueprint)
    for kind in (HTTPException, Exception):
        app.register_error_handler(kind, problem_for)
    app.before_request(_admit)
    app.after_request(_finish)
    return app


def _admit() -> None:
    given = request.headers.get("X-Request-Id", "")
    g.request_id, g.began = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8), time.monotonic()
    if request.path.startswith(("/v1/", console.KEYED_PREFIX)):
        g.tenant = wiring().tenants.authenticate(bearer_token())
        g.key_id = id_of(bearer_token())
        if request.endpoint:  # Otherwise the answer is 404 or 405.
            check_scope(g.tenant.scope, request.method, request.endpoint)
        g.permit = wiring().limiter.enter(g.tenant.name)
        g.permit.begin()


def _finish(response: Response) -> Response:
    response.headers.extend(_SAFETY_HEADERS | {"X-Request-Id": g.request_id})
    if "tenant" in g:
        response.headers["Cache-Control"] = "no-store"
    if "permit" in g:
        response.call_on_close(g.permit.leave)
        g.permit.begin_sending(g.get("bytes_held", response.content_length or 0))
    subject = g.get("subject") or (request.view_args or {}).get("job_id", "")
    facts = {
        "request_id": g.request_id,
        "tenant": g.tenant.name if "tenant" in g else None,
        "key_id": None if request.method in SAFE_METHODS else g.get("key_id"),
        "method": request.method,
        "path": request.path,  # without the query, where a webhook's URL may hold a secret
        "status": response.status_code,
        "seconds": round(time.monotonic() - g.began, 4),
        "batch_id" if subject.startswith("batch_") else "job_id": subject or None,
    }
    _log.log(logging.DEBUG if request.path in _PROBES else logging.INFO, "request", extra=facts)
    return response
