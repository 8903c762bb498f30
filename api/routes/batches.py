"""Many jobs at once."""

from flask import Response

from api import queries, schemas, tasks
from api.openapi import BATCH_BODY, COUNTED, Blueprint
from api.queries import Query, wanted_format
from api.replies import MEDIA_TYPES, download, reply, stream
from api.requests import accept, awaited, in_reader, waited
from api.wiring import batches
from services.jobs.batches import describe_batch

blueprint = Blueprint("Batches", __name__, url_prefix="/v1/batches", description="Many models, or scenarios of one.")


@blueprint.post("")
@blueprint.query(queries.SubmitQuery)
@blueprint.keyed()
@blueprint.takes(BATCH_BODY)
@blueprint.answers({202: "Every job is stored and queued.", 200: "They all ended within `wait`."}, schemas.NewBatch)
def submit_batch(query: Query, idempotency_key: str | None = None) -> Response:
    """Submit a batch: all of it is accepted, or none

    The body is a request as JSON, or a table whose estimates have a column `scenario`. Settings in the query are for
    the base.
    """
    accepted, headers = accept(idempotency_key, tasks.check_batch, queries.given_in(query))
    id = accepted.record["id"]
    batch = awaited(describe_batch(accepted.record), query["wait"], lambda: batches().get(id))
    batch["job_ids"] = accepted.job_ids
    return reply(batch, 200 if query["wait"] and batch["state"] == "finished" else 202, headers)


@blueprint.get("")
@blueprint.query(queries.BatchesQuery)
@blueprint.answers({200: "A page of batches."}, schemas.BatchPage)
def list_batches(query: Query) -> Response:
    """List batches, the newest first"""
    return reply(batches().page(query.get("cursor"), query["limit"], query.get("state"))._asdict())


@blueprint.get("/<batch_id>")
@blueprint.query(queries.WaitQuery)
@blueprint.answers({200: "The batch, with its jobs counted by state."}, schemas.Batch)
def get_batch(query: Query, batch_id: str) -> Response:
    """Get a batch, or wait for it"""
    return reply(waited(batch_id, query["wait"], lambda: batches().get(batch_id)))


@blueprint.get("/<batch_id>/results")
@blueprint.query(queries.ResultsQuery)
@blueprint.answers(
    {200: "Each job in the batch's order, with its result if it has one."},
    None,
    "application/x-ndjson",
    "text/csv",
    MEDIA_TYPES["xlsx"],
    headers=COUNTED,
)
def get_results(query: Query, batch_id: str) -> Response:
    """Get the results as JSON Lines, CSV or xlsx"""
    ids = batches().job_ids(batch_id, query["start"], query.get("limit"))
    if kind := wanted_format(query, "csv", "xlsx"):
        return download(in_reader(tasks.results_file, ids, kind, query["layout"]), batch_id)
    return stream(batches().result_lines(ids), len(ids), batch_id)


@blueprint.post("/<batch_id>/cancel")
@blueprint.answers({200: "The batch. Jobs that had ended keep their results."}, schemas.Batch)
def cancel_batch(batch_id: str) -> Response:
    """Cancel every job that has not ended"""
    batches().cancel(batch_id)
    return reply(batches().get(batch_id))


@blueprint.delete("/<batch_id>")
@blueprint.answers({204: "It is gone."})
def delete_batch(batch_id: str) -> Response:
    """Erase a batch and all its jobs"""
    batches().erase(batch_id)
    return Response(status=204)
