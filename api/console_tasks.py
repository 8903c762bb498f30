"""The console's share of the work that runs in a reader process."""

from dataclasses import asdict
from typing import Any

import orjson
from marshmallow import Schema, fields

from api.tasks import File, TaskContext, filled_with, job_problem, parsed_result
from services.errors import NotFoundError
from services.jobs.jobs import Jobs
from services.jobs.validation import size_of
from services.models.parsing import Overrides, opened
from services.models.versions import Models
from services.tenants.tenants import Tenant
from solver_core import InputError, Limits, Problem, proposed_timing
from solver_core.formats import (
    as_document,
    detect_format,
    dump_json,
    holds_only_estimates,
    is_workbook,
    load,
    parse_json,
    read_plan,
    read_problem,
    saved_sheets,
    scenarios_in,
    sided_document,
    write_estimates,
    write_grid,
    write_lp,
)
from solver_core.reports import briefing_on, other_plan_xlsx, other_plans

# A browser that holds more numbers than this is slow to answer a key press.
_MOST_EDITED_NUMBERS = 300_000
_Variables = Schema.from_dict({"names": fields.List(fields.String(), required=True)})


def reading(context: TaskContext, tenant: Tenant, body: bytes, overrides: Overrides) -> bytes:
    """What a file holds: a model as a plain document, with its scenarios, or only estimates."""
    data = context.unzipped(body)
    content = (sent := opened(data, context.limits)).content
    has_chosen = isinstance(content, dict) and "scenario" in content
    try:
        problem, _ = context.validator(tenant).check(sent, overrides if has_chosen else {**overrides, "scenario": None})
    except InputError:
        is_table = isinstance(content, bytes) or (isinstance(content, str) and detect_format(content) == "table")
        if is_table and holds_only_estimates(content, context.limits):
            return dump_json({"holds": "estimates"})
        if (
            isinstance(content, bytes)
            and "sheet" not in overrides
            and len(titles := saved_sheets(content, context.limits)) > 1
        ):
            return dump_json({"holds": "sheets", "sheets": titles})
        raise
    size = size_of(problem)
    document = _editable(problem)
    return dump_json(
        {
            "holds": "model",
            "size": size,
            "workbook": _workbook_of(problem, context.limits, document if isinstance(content, bytes) else None),
            "sheets": _other_sheets(problem, content, context.limits),
            "document": document,
            "timing": document and asdict(proposed_timing(problem)),
            "scenarios": scenarios_in(
                content if isinstance(content, dict) else as_document(data, _sheet_in(overrides)), context.limits
            ),
            "warnings": [asdict(warning) for warning in problem.warnings],
        }
    )


def _other_sheets(problem: Problem, content: Any, limits: Limits) -> list[str]:
    """List the Solver models that were not read. A grid that was read in their place says so in a warning."""
    if not isinstance(content, bytes):
        return []
    if problem.workbook:
        return list(problem.workbook.other_sheets)
    return saved_sheets(content, limits) if any(each.code == "ignored_input" for each in problem.warnings) else []


def _editable(problem: Problem) -> dict[str, Any] | None:
    numbers = len(problem.coefficients) + len(problem.constraints) + sum(len(o.columns) for o in problem.objectives)
    return sided_document(problem.as_written()) if numbers <= _MOST_EDITED_NUMBERS else None


def _workbook_of(problem: Problem, limits: Limits, saved: dict[str, Any] | None = None) -> dict[str, Any] | None:
    """Describe a Solver workbook, with its `source` for a job and its model as it was `saved`, without estimates."""
    if not (workbook := problem.workbook):
        return None
    source = as_document(workbook.file)["source"] | {"sheet": workbook.sheet}
    saved = saved or _editable(read_problem({"source": source}, None, limits))
    return workbook.to_dict() | {"source": source, "ending": workbook.ending, "saved": saved}


def job_workbook(context: TaskContext, tenant: Tenant, job_id: str) -> bytes:
    jobs = Jobs(context.store, tenant.name)
    sent = jobs.sent(job_id)
    # Every look at a result asks for this, so a model that can hold no workbook is not parsed.
    if not (is_workbook(sent) or b'"base64"' in sent or b'"model"' in sent):
        return dump_json(None)
    return dump_json(_workbook_of(job_problem(context, tenant, job_id), context.limits))


def model_workbook(context: TaskContext, tenant: Tenant, version_id: str) -> bytes:
    problem = Models(context.store, tenant).reader(version_id, context.parsed)({})
    return dump_json(_workbook_of(problem, context.limits))


def _sheet_in(overrides: Overrides) -> Overrides:
    return {"sheet": overrides["sheet"]} if "sheet" in overrides else {}


def model_file(context: TaskContext, _: Tenant, body: bytes, kind: str) -> File:
    problem = read_problem(context.unzipped(body), None, context.limits).as_written()
    if kind == "lp":
        return File.of(kind, [write_lp(problem)])
    return File.of("xlsx", [(write_estimates if kind == "estimates" else write_grid)(problem, "xlsx")[0]])


def given_plan(context: TaskContext, tenant: Tenant, body: bytes) -> dict[str, Any]:
    """The body is a line with the model's variables as JSON, and then the file."""
    line, _, file = body.partition(b"\n")
    return read_plan(
        file, load(_Variables(), parse_json(line.decode(errors="replace")))["names"], context.limits
    )._asdict()


def job_briefing(context: TaskContext, tenant: Tenant, job_id: str) -> bytes:
    return orjson.dumps(briefing_on(parsed_result(context, tenant, job_id)))


def other_plan_file(context: TaskContext, tenant: Tenant, job_id: str, key: str, is_filled: bool) -> File:
    result = parsed_result(context, tenant, job_id)
    if not (other := other_plans(result).get(key)):
        raise NotFoundError("The result has no such plan.")
    if not is_filled:
        return File.of("xlsx", [other_plan_xlsx(result, other)])
    return filled_with(context, tenant, job_id, result | {"plan": other.plan})
