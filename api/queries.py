"""The query parameters of each route."""

from collections.abc import Mapping
from typing import Any

from flask import request
from marshmallow import Schema, ValidationError, fields
from marshmallow.validate import OneOf, Range

from api.replies import MEDIA_TYPES
from api.tasks import Given
from api.wiring import wiring
from services.jobs.jobs import STATES
from services.webhooks.subscriptions import DELIVERY_STATES
from solver_core import METHODS, Fault, InputError, option_fields, option_value
from solver_core.formats import dump_json, parse_shorthand

Query = dict[str, Any]
_POSITION = Range(0, 2**53)


def _about(description: str, **more: Any) -> dict[str, Any]:
    return {"description": description, **more}


def _within_the_limit(seconds: float) -> None:
    most = wiring().settings.wait_seconds
    if not 0 <= seconds <= most:
        raise ValidationError(f"The wait must lie between 0 and its limit of {most:g} seconds.")


def _choice(words: tuple[str, ...], description: str, default: str | None = None) -> fields.String:
    given: dict[str, Any] = {"load_default": default} if default else {}
    return fields.String(validate=OneOf(words), metadata=_about(description), **given)


class WaitQuery(Schema):
    wait = fields.Float(
        load_default=0, validate=_within_the_limit, metadata=_about("Answer when it ends, or after this many seconds.")
    )


class _SettingsQuery(Schema):
    method = fields.String(metadata=_about("Replaces the model's own.", enum=["auto", *METHODS]))
    name = fields.String(metadata=_about("Replaces the model's own."))
    notation = fields.String(metadata=_about("`points` or `spreads`."))
    sheet = fields.String(metadata=_about("The workbook's sheet that holds the model, where several do."))
    scenario = fields.String(metadata=_about("The one to solve, of estimates that have a column `scenario`."))
    uncertain = fields.List(
        fields.String(), metadata=_about("Makes crisp numbers fuzzy: `costs=0.1`, `rhs:demand_*=5%,20%`.")
    )
    uncertainty = fields.String(metadata=_about("The same as a JSON list of rules."))


ModelQuery: Any = _SettingsQuery.from_dict(
    {name: fields.String(metadata=_about(field.metadata["description"])) for name, field in option_fields().items()},
    name="ModelQuery",
)


class StoreQuery(ModelQuery):
    class Meta:
        exclude = ("name",)  # the path has one


class CheckQuery(ModelQuery):
    model = fields.String(
        metadata=_about("A stored model. The body is then a table or a JSON list of estimates for it, or empty.")
    )
    version = fields.Integer(validate=Range(1, 2**53), metadata=_about("Of that model. The latest by default."))


class SubmitQuery(WaitQuery, CheckQuery):
    webhook_url = fields.String(metadata=_about("Is told when it ends."))
    label = fields.List(fields.String(), metadata=_about("`name=value`."))
    queue_priority = fields.Integer(metadata=_about("Among the tenant's own jobs, a higher one starts first."))


def overrides_in(query: Mapping[str, Any]) -> dict[str, Any]:
    overrides = {name: query[name] for name in ("method", "name", "notation", "sheet", "scenario") if name in query}
    if options := {name: option_value(query[name]) for name in option_fields() if name in query}:
        overrides["options"] = options
    rules = option_value(query.get("uncertainty", "[]"))
    if rules := [*(rules if isinstance(rules, list) else [rules]), *map(parse_shorthand, query.get("uncertain", ()))]:
        overrides["uncertainty"] = rules
    return _storable(overrides)


def given_in(query: Mapping[str, Any]) -> Given:
    if "version" in query and "model" not in query:
        raise InputError(Fault("In the query: a version needs a model.", "/version"))
    stored = {name: query[name] for name in ("model", "version") if name in query}
    return Given(overrides_in(query), _envelope_in(query), stored)


def _envelope_in(query: Mapping[str, Any]) -> dict[str, Any]:
    labels = dict(label.partition("=")[::2] for label in query.get("label", ()))
    given = {name: query[name] for name in ("webhook_url", "queue_priority") if name in query}
    return _storable(given | ({"labels": labels} if labels else {}))


def _storable(settings: dict[str, Any]) -> dict[str, Any]:
    try:
        dump_json(settings)
    except TypeError:
        raise InputError(Fault("In the query: a number is too large, or a text is not valid Unicode.", "")) from None
    return settings


class PageQuery(Schema):
    limit = fields.Integer(load_default=100, validate=Range(1, 1000))
    cursor = fields.Integer(validate=_POSITION, metadata=_about("The `next` of the page before."))


class JobsQuery(PageQuery):
    state = _choice(STATES, "Only jobs in this state.")
    label = fields.List(fields.String(), load_default=list, metadata=_about("`name` or `name=value`. All must match."))
    batch = fields.String(metadata=_about("Only this batch's jobs, in their order."))
    model = fields.String(metadata=_about("Only jobs that name this stored model."))


class BatchesQuery(PageQuery):
    state = _choice(("running", "finished"), "Only batches in this state.")


class DeliveriesQuery(PageQuery):
    state = _choice(DELIVERY_STATES, "Only deliveries in this state.")
    subject = fields.String(metadata=_about("Only those about this job or batch."))


class HistoryQuery(PageQuery):
    limit = fields.Integer(load_default=1000, validate=Range(1, 10_000))


class WindowQuery(Schema):
    row_start = fields.Integer(load_default=0, validate=_POSITION)
    rows = fields.Integer(validate=Range(1, 2**31), metadata=_about("How many. All by default."))
    column_start = fields.Integer(load_default=0, validate=_POSITION)
    columns = fields.Integer(validate=Range(1, 2**31), metadata=_about("How many. All by default."))


class ProblemQuery(Schema):
    format = _choice(("json", "lp"), "The model as it is solved, with settings, rules and scenario applied.")


class VersionQuery(Schema):
    version = fields.Integer(validate=Range(1, 2**53), metadata=_about("The latest by default."))


class ErasureQuery(Schema):
    version = fields.Integer(validate=Range(1, 2**53), metadata=_about("Only this one. All by default."))


class ModelProblemQuery(VersionQuery, ProblemQuery):
    pass


class GraceQuery(Schema):
    grace = fields.Integer(
        load_default=0, validate=Range(0, 10**8), metadata=_about("For how many seconds the old secret still signs.")
    )


class ResultQuery(Schema):
    format = _choice(
        ("json", "csv", "xlsx", "html", "filled"),
        "By default JSON, unless `Accept` prefers CSV or xlsx. `filled` is the Solver workbook with the plan.",
    )


class ResultsQuery(Schema):
    format = _choice(("jsonl", "csv", "xlsx"), "By default JSON Lines, unless `Accept` prefers another of these.")
    layout = _choice(("wide", "long"), "For CSV: a line for each job, or for each objective, variable and row.", "wide")
    start = fields.Integer(load_default=0, validate=_POSITION, metadata=_about("Begin at the job with this `index`."))
    limit = fields.Integer(validate=Range(1, 2**31), metadata=_about("How many jobs. All by default."))


def wanted_format(query: Query, *kinds: str) -> str | None:
    """Return one of these formats, if the query or else `Accept` asks for it in place of JSON."""
    by_type = {MEDIA_TYPES[kind]: kind for kind in ("json", "jsonl", *kinds)}
    kind = query.get("format") or by_type.get(request.accept_mimetypes.best_match(by_type, ""))
    return kind if kind in kinds else None
