"""Blueprints that describe their routes for the OpenAPI document."""

from collections.abc import Callable
from typing import Any

import flask_smorest
from marshmallow import Schema, fields

from api.replies import MEDIA_TYPES, PROBLEM, TOTAL_COUNT
from api.requests import LONGEST_IDEMPOTENCY_KEY, QueryParser
from api.schemas import BatchEvent, ErrorSchema, JobEvent
from services.models.request_schemas import AnyOf, BatchRequestSchema, JobRequestSchema, StoredJobRequestSchema
from services.webhooks.subscriptions import EVENTS
from solver_core.formats import ProblemSchema

Decorator = Callable[[Any], Any]

_PROBLEM = {
    "name": "product mix",
    "objectives": [{"name": "profit", "sense": "max", "terms": {"chairs": [30, 40, 45], "tables": [45, 55, 60, 70]}}],
    "constraints": [
        {"name": "wood", "terms": {"chairs": 2, "tables": 4}, "sense": "<=", "rhs": 100},
        {"name": "labour", "terms": {"chairs": 3, "tables": 2}, "sense": "<=", "rhs": 90},
    ],
}
_LP = "Maximize\n profit: (30, 40, 45) chairs + 55 tables\nSubject To\n wood: 2 chairs + 4 tables <= 100\nEnd\n"
_SCENARIOS = [{"name": "less wood", "rhs": {"wood": 80}}, {"name": "dear chairs", "costs": {"chairs": [50, 55, 70]}}]
# The reference's page puts a real id in place of each.
_EXAMPLE_IDS = {
    "job_id": "job_example",
    "batch_id": "batch_example",
    "webhook_id": "wh_example",
    "delivery_id": "msg_example",
    "index": 0,
    "name": "product-mix",
}
_TEXT = {"schema": {"type": "string"}}
_BINARY = {"schema": {"type": "string", "format": "binary"}}
_FILE = {"application/octet-stream": _BINARY}

MODEL_BODY = {
    "application/json": {"schema": {"anyOf": [JobRequestSchema, StoredJobRequestSchema]}, "example": _PROBLEM},
    "text/plain": _TEXT | {"example": _LP},
    **_FILE,
}
STORED_MODEL_BODY = MODEL_BODY | {"application/json": {"schema": ProblemSchema, "example": _PROBLEM}}
BATCH_BODY = {
    "application/json": {"schema": BatchRequestSchema, "example": {"base": _PROBLEM, "scenarios": _SCENARIOS}},
    **_FILE,
}
COUNTED = {
    TOTAL_COUNT: {
        "description": "The jobs that follow. With fewer, the reply broke off: ask again with `start`.",
        "schema": {"type": "integer"},
    }
}
_SIGNATURE_HEADERS = {
    "webhook-id": "The same on every attempt, for dropping repeats.",
    "webhook-timestamp": "Of this attempt, in seconds since 1970.",
    "webhook-signature": "As Standard Webhooks specifies. While a secret is rotated there are two.",
}
_RECEIVERS_ANSWERS = {
    "2XX": "The event is delivered.",
    "410": "The endpoint is disabled.",
    "default": "It is retried. A 429, 502, 504 or `Retry-After` also pauses the endpoint's other deliveries.",
}


class _IdempotencyKey(Schema):
    idempotency_key = fields.String(
        data_key="Idempotency-Key",
        metadata={
            "description": "A repeat of the request gets what the first one made. Another with this key is a 422.",
            "minLength": 1,
            "maxLength": LONGEST_IDEMPOTENCY_KEY,
        },
    )


def describe_unions(converter: Any) -> None:
    def alternatives(_: Any, field: fields.Field, **__: Any) -> dict[str, Any]:
        schemas = field.schemas if isinstance(field, AnyOf) else ()
        return {"anyOf": [converter.resolve_nested_schema(schema) for schema in schemas]} if schemas else {}

    converter.add_attribute_function(alternatives)


def describe_events(spec: Any) -> None:
    for schema in (JobEvent, BatchEvent):
        spec.components.schema(schema.__name__, schema=schema)
    headers = [
        {"in": "header", "name": name, "required": True, "description": words, **_TEXT}
        for name, words in _SIGNATURE_HEADERS.items()
    ]

    def operation(event: str) -> dict[str, Any]:
        subject, ending = event.split(".")
        body = {"schema": {"$ref": f"#/components/schemas/{subject.title()}Event"}}
        return {
            "operationId": f"on_{subject}_{ending}",
            "summary": f"A {subject} has {'been ' * (ending == 'cancelled')}{ending}",
            "security": [],
            "parameters": headers,
            "requestBody": {"required": True, "content": {"application/json": body}},
            "responses": {status: {"description": words} for status, words in _RECEIVERS_ANSWERS.items()},
        }

    spec.options["webhooks"] = {event: {"post": operation(event)} for event in EVENTS}


class Blueprint(flask_smorest.Blueprint):
    ARGUMENTS_PARSER = QueryParser()

    def route(self, rule: str, **options: Any) -> Decorator:
        named = [name for name in _EXAMPLE_IDS if f"{name}>" in rule]
        parameters = [{"in": "path", "name": name, "example": _EXAMPLE_IDS[name]} for name in named]
        register = super().route(rule, parameters=parameters or None, **options)
        # Generated clients name their functions after this.
        return lambda view: register(self.doc(operationId=view.__name__)(view))

    def query(self, schema: type[Schema]) -> Decorator:
        """Given the class, webargs would build the schema for each request."""
        return self.arguments(schema(), location="query", error_status_code=422)

    def keyed(self) -> Decorator:
        """The header is an argument like the query's, since parameters that `doc` gives would replace those."""
        return self.arguments(_IdempotencyKey(), location="headers", as_kwargs=True)

    def takes(self, content: dict[str, Any]) -> Decorator:
        """Routes read their own bodies, since webargs would parse them slowly and let repeated keys pass."""
        return self.doc(requestBody={"required": True, "content": content})

    def answers(
        self, statuses: dict[int, str], schema: type[Schema] | None = None, *other_types: str, **more: Any
    ) -> Decorator:
        content = {
            **({"application/json": {"schema": schema}} if schema else {}),
            **{kind: _BINARY if kind in (MEDIA_TYPES["xlsx"], MEDIA_TYPES["xlsm"]) else _TEXT for kind in other_types},
        }
        replies = {
            str(status): {"description": words, **({"content": content} if content else {}), **more}
            for status, words in statuses.items()
        }
        error = {"description": "What went wrong.", "content": {PROBLEM: {"schema": ErrorSchema}}}
        return self.doc(responses=replies | {"422": error, "default": error})
