"""Blueprints that describe their routes for the OpenAPI document."""

from collections.abc import Callable
from typing import Any

import flask_smorest
from marshmallow import Schema

from api.replies import PROBLEM
from api.requests import QueryParser
from api.schemas import ErrorSchema
from services.intake import BatchRequestSchema, JobRequestSchema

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
}
_TEXT = {"schema": {"type": "string"}}

MODEL_BODY = {
    "application/json": {"schema": JobRequestSchema, "example": _PROBLEM},
    "text/plain": _TEXT | {"example": _LP},
}
BATCH_BODY = {
    "application/json": {"schema": BatchRequestSchema, "example": {"base": _PROBLEM, "scenarios": _SCENARIOS}}
}
IDEMPOTENCY_KEY = {
    "in": "header",
    "name": "Idempotency-Key",
    "description": "A repeat of the request gets what the first one made. Another request with this key is a 422.",
    "schema": {"type": "string", "minLength": 1, "maxLength": 255},
}


class Blueprint(flask_smorest.Blueprint):
    ARGUMENTS_PARSER = QueryParser()

    def route(self, rule: str, **options: Any) -> Decorator:
        named = [name for name in _EXAMPLE_IDS if f"{name}>" in rule]
        parameters = [{"in": "path", "name": name, "example": _EXAMPLE_IDS[name]} for name in named]
        return super().route(rule, parameters=parameters or None, **options)

    def query(self, schema: type[Schema]) -> Decorator:
        return self.arguments(schema, location="query", error_status_code=422)

    def takes(self, content: dict[str, Any], *headers: dict[str, Any]) -> Decorator:
        """Routes read their own bodies, since webargs would parse them slowly and let repeated keys pass."""
        return self.doc(requestBody={"required": True, "content": content}, parameters=list(headers))

    def answers(self, statuses: dict[int, str], schema: type[Schema] | None = None, *text_types: str) -> Decorator:
        content = {**({"application/json": {"schema": schema}} if schema else {}), **dict.fromkeys(text_types, _TEXT)}
        replies = {
            str(status): {"description": words, **({"content": content} if content else {})}
            for status, words in statuses.items()
        }
        error = {"description": "What went wrong.", "content": {PROBLEM: {"schema": ErrorSchema}}}
        return self.doc(responses=replies | {"422": error, "default": error})
