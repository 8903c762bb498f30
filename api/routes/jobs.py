"""One job: submitting, following, reading and ending it."""

import orjson
from flask import Response

from api import queries, schemas, tasks
from api.openapi import MODEL_BODY, Blueprint
from api.queries import Query, wanted_format
from api.replies import MEDIA_TYPES, download, job_reply, reply, text_reply
from api.requests import accept, awaited, in_reader, waited
from api.wiring import jobs
from services.jobs.jobs import FINAL_STATES, describe_job

blueprint = Blueprint("Jobs", __name__, url_prefix="/v1/jobs", description="One model, solved once.")


@blueprint.post("")
@blueprint.query(queries.SubmitQuery)
@blueprint.keyed()
@blueprint.takes(MODEL_BODY)
@blueprint.answers({202: "The job is stored and queued.", 200: "It ended within `wait`."}, schemas.Job)
def submit_job(query: Query, idempotency_key: str | None = None) -> Response:
    """Submit a job

    The body is a problem document, an LP or MPS file, a table as xlsx or CSV, or an object that names a stored model.
    It may be gzipped. Settings in the query win over its own.
    """
    accepted, headers = accept(idempotency_key, tasks.check_job, queries.given_in(query))
    id, job = accepted.record["id"], describe_job(accepted.record) | {"result": None}
    if query["wait"] or accepted.is_replay:
        job = awaited(job, query["wait"], lambda: jobs().get(id))
    return job_reply(job, 200 if query["wait"] and job["state"] in FINAL_STATES else 202, headers)


@blueprint.get("")
@blueprint.query(queries.JobsQuery)
@blueprint.answers({200: "A page of jobs, without their results."}, schemas.JobPage)
def list_jobs(query: Query) -> Response:
    """List jobs, the newest first"""
    wanted = {name: query.get(name) for name in ("state", "batch", "model")}
    page = jobs().page(query.get("cursor"), query["limit"], labels=query["label"], **wanted)
    return reply(page._asdict())


@blueprint.get("/<job_id>")
@blueprint.query(queries.WaitQuery)
@blueprint.answers({200: "The job, with its result once it has one."}, schemas.Job)
def get_job(query: Query, job_id: str) -> Response:
    """Get a job, or wait for it"""
    return job_reply(waited(job_id, query["wait"], lambda: jobs().get(job_id)))


@blueprint.get("/<job_id>/problem")
@blueprint.query(queries.ProblemQuery)
@blueprint.answers(
    {200: "The body that was sent. For a scenario: `base` and `scenario`."},
    schemas.Document,
    "text/plain",
    MEDIA_TYPES["xlsx"],
)
def get_problem(query: Query, job_id: str) -> Response:
    """Get what was sent"""
    return download(in_reader(tasks.problem_file, job_id, query.get("format")), job_id)


@blueprint.get("/<job_id>/result")
@blueprint.query(queries.ResultQuery)
@blueprint.answers(
    {200: "The result. A job that has none is a 409."},
    schemas.Result,
    "text/csv",
    MEDIA_TYPES["xlsx"],
    MEDIA_TYPES["xlsm"],
    "text/html",
)
def get_result(query: Query, job_id: str) -> Response:
    """Get the result as JSON, CSV, xlsx, a report or the filled workbook"""
    if query.get("format") == "filled":
        return download(in_reader(tasks.filled_workbook, job_id), job_id)
    # Browsers prefer HTML, so only the query asks for the report.
    if kind := "html" if query.get("format") == "html" else wanted_format(query, "csv", "xlsx"):
        return download(in_reader(tasks.result_file, job_id, kind), job_id)
    return text_reply(jobs().result_text(job_id))


@blueprint.get("/<job_id>/history")
@blueprint.query(queries.HistoryQuery)
@blueprint.answers({200: "A page of steps. It grows while the job runs."}, schemas.StepPage)
def get_history(query: Query, job_id: str) -> Response:
    """List the steps of the solve"""
    start = query.get("cursor", 0)
    return reply(orjson.Fragment(in_reader(tasks.steps, job_id, start, start + query["limit"])))


@blueprint.get("/<job_id>/history/<int:index>/tableau")
@blueprint.query(queries.WindowQuery)
@blueprint.answers({200: "The fuzzy tableau after that step."}, schemas.Tableau)
def get_tableau(query: Query, job_id: str, index: int) -> Response:
    """Get a step's tableau, or a window of it"""
    rows, columns = (
        slice(query[start], query[start] + query[count] if count in query else None)
        for start, count in (("row_start", "rows"), ("column_start", "columns"))
    )
    return reply(orjson.Fragment(in_reader(tasks.tableau, job_id, index, rows, columns)))


@blueprint.post("/<job_id>/cancel")
@blueprint.answers({200: "The job. One that had ended stays as it was."}, schemas.Job)
def cancel_job(job_id: str) -> Response:
    """Cancel a job, queued or running"""
    jobs().cancel(job_id)
    return job_reply(jobs().get(job_id))


@blueprint.post("/<job_id>/stop")
@blueprint.query(queries.WaitQuery)
@blueprint.answers({200: "The job, which may still be running. One that had ended stays as it was."}, schemas.Job)
def stop_job(query: Query, job_id: str) -> Response:
    """End a running job with its best plan so far

    It ends as it would at its time limit. A job that is still queued has no plan, and is cancelled.
    """
    jobs().stop(job_id)
    return job_reply(waited(job_id, query["wait"], lambda: jobs().get(job_id)))


@blueprint.delete("/<job_id>")
@blueprint.answers({204: "It is gone."})
def delete_job(job_id: str) -> Response:
    """Erase a job and all its data, cancelling it first"""
    jobs().erase(job_id)
    return Response(status=204)
