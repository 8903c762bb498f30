"""What only the console asks for. These routes change with it, and are no part of the API."""

import orjson
from flask import Blueprint, Response, request

from api import console_tasks, queries
from api.replies import download, reply
from api.requests import bearer_token, in_reader, with_body
from api.wiring import models, wiring
from services.tenants.sign_in import SignInLinks

# Routes below it need a key.
KEYED_PREFIX = "/console/data/"
blueprint = Blueprint("console", __name__)


@blueprint.post("/console/sign-in")
def sign_in() -> Response:
    """The bearer token is a link's code."""
    key = SignInLinks(wiring().store, wiring().tenants).redeem(bearer_token())
    return reply({"key": key}, headers={"Cache-Control": "no-store"})


@blueprint.post(f"{KEYED_PREFIX}reading")
def read_file() -> Response:
    overrides = queries.overrides_in({"uncertain": request.args.getlist("uncertain")})
    overrides |= {"sheet": sheet} if (sheet := request.args.get("sheet")) else {}
    return reply(orjson.Fragment(with_body(console_tasks.reading, overrides)))


@blueprint.post(f"{KEYED_PREFIX}files/<any(grid, estimates, lp):kind>")
def write_file(kind: str) -> Response:
    return download(with_body(console_tasks.model_file, kind), kind)


@blueprint.post(f"{KEYED_PREFIX}plan")
def read_plan() -> Response:
    return reply(with_body(console_tasks.given_plan))


@blueprint.get(f"{KEYED_PREFIX}jobs/<job_id>/briefing")
def get_briefing(job_id: str) -> Response:
    return reply(orjson.Fragment(in_reader(console_tasks.job_briefing, job_id)))


@blueprint.get(f"{KEYED_PREFIX}jobs/<job_id>/plans/<key>")
def get_other_plan(job_id: str, key: str) -> Response:
    is_filled = request.args.get("format") == "filled"
    return download(in_reader(console_tasks.other_plan_file, job_id, key, is_filled), "plan")


@blueprint.get(f"{KEYED_PREFIX}jobs/<job_id>/workbook")
def get_job_workbook(job_id: str) -> Response:
    return reply(orjson.Fragment(in_reader(console_tasks.job_workbook, job_id)))


@blueprint.get(f"{KEYED_PREFIX}models/<name>/workbook")
def get_model_workbook(name: str) -> Response:
    version = models().version(name, request.args.get("version", type=int))
    return reply(orjson.Fragment(in_reader(console_tasks.model_workbook, version["id"])))
