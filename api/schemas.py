"""The shapes of replies, for the API's description. Tests hold the real replies to them."""

from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from api.result_schema import STATUSES, Notice, Result
from api.schema_builder import OpenSchema, described, object_of, optional, or_null, page_of
from services.jobs.jobs import STATES
from services.models.request_schemas import WebhookUrl
from services.webhooks.subscriptions import DELIVERY_STATES, EVENTS
from solver_core import KIND_NAMES
from solver_core.formats import StrictSchema

_COMMON = {
    "id": str,
    "name": or_null(str),
    "labels": {str: str},
    "webhook_url": or_null(str),
    "created_at": str,
    "finished_at": or_null(str),
}
_SEARCH = optional(
    [object_of("SearchPoint", seconds=float, objective=or_null(float), bound=or_null(float))],
    "Of an integer search: its best plan's value and its bound over time.",
)
_TONE = optional(str, "Where futures were drawn: whether the plan is `good`, `doubtful` or `bad`.")
_JOB = {
    **_COMMON,
    "state": STATES,
    "batch_id": or_null(str),
    "index": or_null(int, "Its place in its batch."),
    "model": or_null(str, "The stored model that it names."),
    "version": or_null(int, "The version of that model that it runs."),
    "queue_priority": int,
    "started_at": or_null(str),
    "attempts": int,
    "progress": or_null(
        object_of("Progress", stage=or_null(str), iterations=int, steps=int, objective=or_null(float), search=_SEARCH)
    ),
    "error": or_null(object_of("JobError", code=str, detail=str), "Why it failed."),
    "summary": or_null(
        object_of("Summary", status=STATUSES, method=str, objectives=[dict], holds=optional(float), tone=_TONE)
    ),
}
Job = object_of("Job", **_JOB, result=or_null(Result))
JobPage = page_of("JobPage", object_of("ListedJob", **_JOB))

_BATCH = {
    **_COMMON,
    "state": ("running", "finished"),
    "total": int,
    "counts": object_of("Counts", **dict.fromkeys(STATES, int)),
}
Batch = object_of("Batch", **_BATCH)
NewBatch = object_of("NewBatch", **_BATCH, job_ids=[str])
BatchPage = page_of("BatchPage", Batch)

StepPage = page_of(
    "StepPage",
    object_of(
        "Step",
        index=int,
        stage=str,
        phase=int,
        kind=KIND_NAMES,
        entering=or_null(str),
        leaving=or_null(str),
        objective=or_null(float),
        iterations=or_null(int, "Of HiGHS, where an LP has only one step."),
        approximate_objective=optional(float, "HiGHS's own figure, where `objective` is not known exactly."),
        dual_objective=optional(float, "Of an `ipm` step. It meets `approximate_objective` at the optimum."),
        infeasibility=optional(float, "Of an `ipm` step: how far its point is from meeting the rows and bounds."),
        search=_SEARCH,
    ),
)
Tableau = object_of(
    "Tableau",
    index=int,
    columns=described([str], "Variables, then slacks, each named after its row."),
    basis=[str],
    levels=[str],
    rows=[[float]],
    rhs=[[float]],
    reduced_costs=described([[[float]]], "By level, then by column."),
    objective=[[float]],
    values=described([float], "Of each column at this vertex."),
    vertex_inferred=optional(bool, "Whether the bounds at which columns rest were inferred, and not recorded."),
    shape=object_of("Shape", rows=int, columns=int),
    window=object_of("Window", row_start=int, column_start=int),
    pivot=or_null(object_of("Pivot", row=or_null(int), column=int), "The next one."),
    exact=or_null(dict),
)


class SubscriptionRequest(StrictSchema):
    url = WebhookUrl(required=True)
    events = fields.List(
        fields.String(validate=validate.OneOf(EVENTS)),
        load_default=lambda: list(EVENTS),
        validate=validate.Length(0, 100),
        metadata={"description": "All by default. With none, it only holds the secret for jobs with this URL."},
    )
    own_secret = fields.Boolean(
        load_default=False,
        truthy={True},
        falsy={False},
        metadata={"description": "Sign with a secret of this endpoint's own, and not with the tenant's."},
    )

    @validates_schema
    def _has_a_use(self, request: dict[str, Any], **_: Any) -> None:
        if not request["events"] and not request["own_secret"]:
            raise ValidationError("Expected at least one event.", "events")


_SUBSCRIPTION = {
    "id": str,
    "url": str,
    "events": [EVENTS],
    "state": described(("enabled", "disabled"), "An answer of 410 disables it."),
    "own_secret": bool,
    "created_at": str,
    "disabled_at": or_null(str),
}
Subscription = object_of("Subscription", **_SUBSCRIPTION)
NewSubscription = object_of("NewSubscription", **_SUBSCRIPTION, secret=or_null(str, "Null where the tenant's signs."))
_TOLD = ("id", "state", "name", "labels")
JobEvent = object_of(
    "JobEvent",
    type=EVENTS[:-1],
    timestamp=str,
    data=object_of("JobEventData", **{name: _JOB[name] for name in (*_TOLD, "batch_id", "summary", "error")}),
)
BatchEvent = object_of(
    "BatchEvent",
    type=EVENTS[-1:],
    timestamp=str,
    data=object_of("BatchEventData", **{name: _BATCH[name] for name in (*_TOLD, "counts")}),
)
SubscriptionPage = page_of("SubscriptionPage", Subscription)
Delivery = object_of(
    "Delivery",
    id=described(str, "The `webhook-id` of every attempt."),
    state=DELIVERY_STATES,
    url=str,
    webhook_id=or_null(str, "The subscription, if it is for one."),
    event=object_of("Event", type=EVENTS, timestamp=str, data=dict),
    next_attempt_at=or_null(str),
    attempts=[object_of("Attempt", at=str, status=or_null(int), error=or_null(str), seconds=float)],
)
DeliveryPage = page_of("DeliveryPage", Delivery)

Size = object_of("Size", **dict.fromkeys(("objectives", "rows", "columns", "nonzeros"), int))
StoredModel = object_of(
    "StoredModel",
    name=str,
    version=int,
    created_at=str,
    size=Size,
    settings=described(dict, "What the query gave beside the body."),
    stored_bytes=int,
)
StoredModelPage = page_of("StoredModelPage", StoredModel)
Validation = object_of(
    "Validation",
    valid=bool,
    method=str,
    method_reason=or_null(str),
    engine=str,
    options=dict,
    size=Size,
    warnings=[Notice],
    workbook=or_null(dict, "Of a saved Solver model: its sheet, decisions, objective, limits and input cells."),
)
MethodPage = page_of("MethodPage", object_of("Method", name=str, summary=str, source=str, options=[dict]))
Usage = object_of("Usage", tenant=str, created_at=str, usage={str: int}, limits={str: int})
Document = object_of("Document")
Health = object_of("Health", status=str)
Readiness = object_of(
    "Readiness",
    status=str,
    room=object_of(
        "Room",
        memory_bytes=or_null(int, "What Redis can still take. Null where it has no limit."),
        disk_bytes=or_null(int, "What its disk can take before new work is refused. Null where that cannot be seen."),
        replicas=or_null(int),
    ),
)


class FaultSchema(OpenSchema):
    detail = described(str)
    pointer = fields.String()
    line = fields.Integer()
    column = fields.Integer()


class ErrorSchema(OpenSchema):
    """RFC 9457."""

    type = described(str)
    title = described(str)
    status = described(int)
    detail = described(str)
    request_id = or_null(str)
    errors = fields.List(fields.Nested(FaultSchema), metadata={"description": "With a 422: each place and cause."})
    limit = fields.String(metadata={"description": "With a 413 or 429: the limit's name."})
