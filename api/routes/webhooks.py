"""Subscriptions and deliveries."""

from flask import Response, g, request

from api import queries, schemas, tasks
from api.openapi import Blueprint
from api.queries import Query
from api.replies import reply
from api.requests import with_body
from api.wiring import webhooks

blueprint = Blueprint("Webhooks", __name__, url_prefix="/v1/webhooks", description="Being told when work ends.")
_EXAMPLE = {"url": "https://planning.example/hooks/fuzzyplex", "events": ["job.failed", "batch.finished"]}


@blueprint.post("")
@blueprint.takes({"application/json": {"schema": schemas.SubscriptionRequest, "example": _EXAMPLE}})
@blueprint.answers({201: "With `own_secret`, this is the only time that the secret is shown."}, schemas.NewSubscription)
def subscribe() -> Response:
    """Subscribe to the tenant's events"""
    subscription = webhooks().subscribe(**with_body(tasks.check_subscription), key_id=g.key_id)
    return reply(subscription, 201, {"Location": f"{request.script_root}{request.path}/{subscription['id']}"})


@blueprint.get("")
@blueprint.query(queries.PageQuery)
@blueprint.answers({200: "A page of subscriptions."}, schemas.SubscriptionPage)
def list_subscriptions(query: Query) -> Response:
    """List subscriptions"""
    listed, start = webhooks().subscriptions(), query.get("cursor", 0)
    stop = start + query["limit"]
    return reply({"items": listed[start:stop], "next": str(stop) if stop < len(listed) else None})


@blueprint.get("/<webhook_id>")
@blueprint.answers({200: "The subscription."}, schemas.Subscription)
def get_subscription(webhook_id: str) -> Response:
    """Get a subscription"""
    return reply(webhooks().subscription(webhook_id))


@blueprint.post("/<webhook_id>/enable")
@blueprint.answers({200: "It gets the events from now on."}, schemas.Subscription)
def enable_subscription(webhook_id: str) -> Response:
    """Enable a subscription that a 410 has disabled"""
    return reply(webhooks().enable(webhook_id))


@blueprint.post("/<webhook_id>/rotate")
@blueprint.query(queries.GraceQuery)
@blueprint.answers({200: "This is the only time that the secret is shown."}, schemas.NewSubscription)
def rotate_secret(query: Query, webhook_id: str) -> Response:
    """Give a subscription a new secret of its own"""
    return reply(webhooks().rotate_secret(webhook_id, query["grace"]))


@blueprint.delete("/<webhook_id>")
@blueprint.answers({204: "It is gone, and so are its deliveries."})
def unsubscribe(webhook_id: str) -> Response:
    """End a subscription"""
    webhooks().unsubscribe(webhook_id)
    return Response(status=204)


@blueprint.get("/deliveries")
@blueprint.query(queries.DeliveriesQuery)
@blueprint.answers({200: "A page of deliveries, with their attempts."}, schemas.DeliveryPage)
def list_deliveries(query: Query) -> Response:
    """List all deliveries, the newest first"""
    return _deliveries(query, None)


@blueprint.get("/<webhook_id>/deliveries")
@blueprint.query(queries.DeliveriesQuery)
@blueprint.answers({200: "A page of deliveries, with their attempts."}, schemas.DeliveryPage)
def list_deliveries_of_subscription(query: Query, webhook_id: str) -> Response:
    """List one subscription's deliveries"""
    return _deliveries(query, webhook_id)


@blueprint.get("/deliveries/<delivery_id>")
@blueprint.answers({200: "The delivery."}, schemas.Delivery)
def get_delivery(delivery_id: str) -> Response:
    """Get a delivery"""
    return reply(webhooks().delivery(delivery_id))


@blueprint.post("/deliveries/<delivery_id>/redeliver")
@blueprint.answers({202: "It is due now, with the same id and body."}, schemas.Delivery)
def redeliver(delivery_id: str) -> Response:
    """Send a delivery again"""
    return reply(webhooks().redeliver(delivery_id), 202)


def _deliveries(query: Query, webhook_id: str | None) -> Response:
    page = webhooks().deliveries(
        query.get("cursor"), query["limit"], webhook_id, query.get("state"), query.get("subject")
    )
    return reply(page._asdict())
