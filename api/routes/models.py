"""Stored models."""

from urllib.parse import quote

from flask import Response, request

from api import queries, schemas, tasks
from api.openapi import STORED_MODEL_BODY, Blueprint
from api.queries import Query
from api.replies import MEDIA_TYPES, download, reply
from api.requests import in_reader, with_body
from api.wiring import models, wiring
from services.models.request_schemas import checked_model_name
from services.models.versions import describe_version
from solver_core import Fault, InputError
from solver_core.formats import Refusal

blueprint = Blueprint(
    "Models", __name__, url_prefix="/v1/models", description="Models that are sent once, and solved with new numbers."
)


@blueprint.put("/<name>")
@blueprint.query(queries.StoreQuery)
@blueprint.takes(STORED_MODEL_BODY)
@blueprint.answers({201: "It is stored as a new version.", 200: "The latest version is the same."}, schemas.StoredModel)
def put_model(query: Query, name: str) -> Response:
    """Store a model

    The body is a model in any format, as for a job. Settings in the query are stored with it.
    """
    try:
        checked_model_name(name)
    except Refusal as refusal:
        raise InputError(Fault(refusal.detail)) from None
    stored, is_new = models().put(with_body(tasks.check_model, name, queries.overrides_in(query)), wiring().room)
    location = f"{request.script_root}{blueprint.url_prefix}/{quote(name, safe='')}?version={stored['version']}"
    return reply(stored, 201 if is_new else 200, {"Location": location})


@blueprint.get("")
@blueprint.query(queries.PageQuery)
@blueprint.answers({200: "A page of models, each as its latest version."}, schemas.StoredModelPage)
def list_models(query: Query) -> Response:
    """List models, the newest first"""
    return reply(models().page(query.get("cursor"), query["limit"])._asdict())


@blueprint.get("/<name>")
@blueprint.query(queries.VersionQuery)
@blueprint.answers({200: "The version's number, size and settings."}, schemas.StoredModel)
def get_model(query: Query, name: str) -> Response:
    """Get a model"""
    return reply(describe_version(models().version(name, query.get("version"))))


@blueprint.get("/<name>/versions")
@blueprint.query(queries.PageQuery)
@blueprint.answers({200: "A page of versions."}, schemas.StoredModelPage)
def list_versions(query: Query, name: str) -> Response:
    """List a model's versions, the newest first"""
    return reply(models().versions(name, query.get("cursor"), query["limit"])._asdict())


@blueprint.get("/<name>/problem")
@blueprint.query(queries.ModelProblemQuery)
@blueprint.answers({200: "The body that was sent."}, schemas.Document, "text/plain", MEDIA_TYPES["xlsx"])
def get_model_problem(query: Query, name: str) -> Response:
    """Get what was stored"""
    version = models().version(name, query.get("version"))
    return download(in_reader(tasks.model_file, version["id"], query.get("format")), f"model-{version['version']}")


@blueprint.delete("/<name>")
@blueprint.query(queries.ErasureQuery)
@blueprint.answers({204: "It is gone. Jobs that name it still run, and stay readable."})
def delete_model(query: Query, name: str) -> Response:
    """Erase a model, or one of its versions"""
    models().erase(name, query.get("version"))
    return Response(status=204)
