"""The shapes of what is submitted, as far as the service adds to a problem document."""

import re
from typing import Any, ClassVar

from marshmallow import ValidationError, fields, validate, validates_schema

from services.webhooks.addresses import checked_url
from solver_core import quoted
from solver_core.formats import NOT_IN_NAMES, Checked, Name, ProblemSchema, Refusal, ScenarioSchema, StrictSchema

MOST_LABELS, _LONGEST_LABEL = 20, 200
_LONGEST_MODEL_NAME = 200
_SETTINGS = ProblemSchema().fields
_LABEL_KEY = re.compile(rf"[^=:]{{1,{_LONGEST_LABEL}}}")


class WebhookUrl(Checked):
    described: ClassVar = {"type": "string", "examples": ["https://planning.example/hooks/fuzzyplex"]}

    def read(self, value: Any) -> str:
        return checked_url(value)


class Labels(Checked):
    described: ClassVar = {"type": "object", "additionalProperties": {"type": "string"}, "maxProperties": MOST_LABELS}

    def read(self, value: Any) -> dict[str, str]:
        if not isinstance(value, dict) or len(value) > MOST_LABELS:
            raise Refusal(f'Labels are an object of up to {MOST_LABELS} strings, like {{"plant": "north"}}.')
        for name, text in value.items():
            if not isinstance(text, str) or len(text) > _LONGEST_LABEL or NOT_IN_NAMES.search(name + text):
                raise Refusal(f"The label {quoted(name)} must be one line of text, up to {_LONGEST_LABEL} characters.")
            if not _LABEL_KEY.fullmatch(name):
                raise Refusal(f"A label's name has 1 to {_LONGEST_LABEL} characters, and no '=' or ':'.")
        return value


class EnvelopeSchema(StrictSchema):
    webhook_url = WebhookUrl("Is told when this ends.", allow_none=True)
    labels = Labels("For finding it again.")
    queue_priority = fields.Integer(
        strict=True,
        validate=validate.Range(-1000, 1000),
        metadata={"description": "Among the tenant's own jobs, a higher one starts first. 0 by default."},
    )


class JobRequestSchema(ProblemSchema, EnvelopeSchema):
    """A problem document, and how to handle its job."""


class ModelName(Checked):
    described: ClassVar = {"type": "string", "minLength": 1, "maxLength": _LONGEST_MODEL_NAME}

    def read(self, value: Any) -> str:
        return checked_model_name(value)


class ReferenceSchema(StrictSchema):
    """What names a stored model, and says how to read it."""

    model = ModelName("The name of a stored model.", required=True)
    version = fields.Integer(
        strict=True,
        allow_none=True,
        validate=validate.Range(1, 2**53),
        metadata={"description": "The latest by default."},
    )
    method = Name("Replaces the model's own.")
    notation = _SETTINGS["notation"]
    sheet = _SETTINGS["sheet"]
    uncertainty = _SETTINGS["uncertainty"]


class StoredProblemSchema(ReferenceSchema, ScenarioSchema):
    """A stored model, with the numbers in which this problem differs from it."""


class StoredJobRequestSchema(StoredProblemSchema, EnvelopeSchema):
    """A stored model with new numbers, and how to handle its job."""


class _Entries(fields.List):
    """Described by a schema, but checked one by one later, as models."""

    def _deserialize(self, value: Any, attr: Any, data: Any, **_: Any) -> list[Any]:
        if not isinstance(value, list) or not value:
            raise ValidationError("Expected a list of at least one entry.")
        return value


class AnyOf(fields.Raw):
    """Described by its schemas, but checked later, as a model."""

    def __init__(self, *schemas: type[StrictSchema]) -> None:
        super().__init__()
        self.schemas = schemas


class BatchRequestSchema(EnvelopeSchema):
    """Whole problems as `jobs`, or a `base` with `scenarios`. Labels and queue priority pass to every job.

    Without `scenarios`, they are those that the base's estimates name.
    """

    name = Name()
    jobs = _Entries(AnyOf(JobRequestSchema, StoredJobRequestSchema))
    base = AnyOf(ProblemSchema, StoredProblemSchema)
    scenarios = _Entries(fields.Nested(ScenarioSchema))

    @validates_schema(pass_original=True)
    def _has_one_form(self, _: Any, original: Any, **__: Any) -> None:
        if original.keys() & {"jobs", "base", "scenarios"} not in ({"jobs"}, {"base", "scenarios"}, {"base"}):
            raise ValidationError("A batch has either 'jobs', or 'base' and 'scenarios'.")


def checked_model_name(name: Any) -> str:
    """It must be able to stand in a URL's path."""
    is_text = isinstance(name, str) and 0 < len(name) <= _LONGEST_MODEL_NAME and not NOT_IN_NAMES.search(name)
    if not is_text or "/" in name or name != name.strip() or not name.strip("."):
        raise Refusal(
            f"A model's name is one line of 1 to {_LONGEST_MODEL_NAME} characters. "
            "It has no '/' and no space at either end, and is not only dots."
        )
    return name
