"""What the service offers, what a tenant has used, and whether the service is well."""

import hmac

from flask import Response, g, request
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from api import queries, schemas, tasks
from api.openapi import MODEL_BODY, Blueprint
from api.queries import Query
from api.replies import problem, reply
from api.requests import bearer_token, with_body
from api.wiring import wiring
from services.errors import NoRoomError
from services.jobs.leases import has_ready_worker
from services.metrics import render_metrics
from solver_core import describe_methods

blueprint = Blueprint("Service", __name__, description="Methods, use, health and metrics.")


@blueprint.post("/v1/validate")
@blueprint.query(queries.CheckQuery)
@blueprint.takes(MODEL_BODY)
@blueprint.answers({200: "The model would be accepted."}, schemas.Validation)
def validate(query: Query) -> Response:
    """Check a model without solving it"""
    return reply(with_body(tasks.validate, queries.given_in(query)))


@blueprint.get("/v1/methods")
@blueprint.answers({200: "Every method."}, schemas.MethodPage)
def list_methods() -> Response:
    """List the methods and their options"""
    return reply({"items": describe_methods(), "next": None})


@blueprint.get("/v1/usage")
@blueprint.answers({200: "The tenant's use and its limits."}, schemas.Usage)
def get_usage() -> Response:
    """Get the tenant's use against its limits"""
    return reply(wiring().tenants.usage(g.tenant.name))


@blueprint.get("/healthz")
@blueprint.doc(security=[])
@blueprint.answers({200: "This process answers."}, schemas.Health)
def get_health() -> Response:
    """Liveness"""
    return reply({"status": "ok"})


@blueprint.get("/readyz")
@blueprint.doc(security=[])
@blueprint.answers({200: "Redis has room, and a worker is up. Otherwise the answer is 503."}, schemas.Readiness)
def get_readiness() -> Response:
    """Readiness"""
    wired = wiring()
    room = wired.room.left()
    try:
        wired.room.check_fits(1)
        wired.store.script("probe")
    except NoRoomError as error:
        return problem(503, str(error), {"Retry-After": "2"}, room=room)
    if not has_ready_worker(wired.store):
        return problem(503, "No worker is running, or all of them are draining.", {"Retry-After": "2"}, room=room)
    return reply({"status": "ready", "room": room})


@blueprint.get("/metrics")
@blueprint.answers({200: "In Prometheus's text format."}, None, "text/plain")
def get_metrics() -> Response:
    """Metrics, for the operator

    The bearer token here is FUZZYPLEX_METRICS_TOKEN, and not a tenant's key.
    """
    wired = wiring()
    if not wired.settings.metrics_token or not hmac.compare_digest(
        bearer_token().encode(), wired.settings.metrics_token.encode()
    ):
        status = 403 if "Authorization" in request.headers else 401
        return problem(
            status, "Metrics need the operator's token, FUZZYPLEX_METRICS_TOKEN.", {"WWW-Authenticate": "Bearer"}
        )
    return Response(render_metrics(wired.store, wired.tenants.names()), content_type=CONTENT_TYPE_PLAIN_0_0_4)
