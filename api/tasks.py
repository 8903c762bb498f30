"""The work whose cost grows with a model's size. It runs in a reader process, so what goes in and out is plain data."""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import orjson

from api.schemas import SubscriptionRequest
from services.errors import ConflictError, NotFoundError
from services.jobs.batches import Batches
from services.jobs.jobs import Jobs
from services.jobs.submission import Refused, Submission
from services.jobs.validation import Validator, size_of
from services.models.parsing import Overrides, ParsedModels, opened
from services.models.versions import Models, NewVersion
from services.settings import Settings
from services.storage.long_texts import whole
from services.storage.records import LARGE_BYTES, unpack
from services.storage.store import Store
from services.tenants.tenants import Tenant
from solver_core import Limits, Problem
from solver_core.formats import (
    as_data,
    decode,
    decompressed,
    detect_format,
    dump_json,
    fill_workbook,
    is_workbook,
    load,
    parse_json,
    write_json,
    write_lp,
)
from solver_core.reports import batch_xlsx, long_csv, origin_of_job, report_page, result_csv, result_xlsx, wide_csv

_KEPT_MODELS_BYTES = 128 * 2**20


class TaskContext:
    """Holds what a process keeps from one task to the next: its settings, its store and its parsed models."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self.settings, self.limits, self.store = settings, settings.limits, store
        self.parsed = ParsedModels(_KEPT_MODELS_BYTES, settings.limits)

    def validator(self, tenant: Tenant) -> Validator:
        return Validator(self.settings, tenant.limits, Models(self.store, tenant), self.parsed)

    def unzipped(self, body: bytes) -> bytes:
        return decompressed(body, self.limits.body_bytes)


class Given(NamedTuple):
    """What a submission's query says beside its body."""

    overrides: Overrides
    envelope: Overrides
    stored: Overrides  # the model and version, where the body holds only estimates


class File(NamedTuple):
    """A download is made whole before it is sent, so that its reply has a length, which shows if it breaks off."""

    kind: str  # its name's ending
    size: int
    deflated_pieces: list[bytes]
    jobs: int | None = None

    @classmethod
    def of(cls, kind: str, pieces: Iterable[bytes | str]) -> "File":
        size, deflated = 0, []
        for piece in pieces:
            data = memoryview(piece.encode() if isinstance(piece, str) else piece)
            size += len(data)
            deflated += [zlib.compress(data[at : at + LARGE_BYTES], 1) for at in range(0, len(data), LARGE_BYTES)]
        return cls(kind, size, deflated)


def check_job(context: TaskContext, tenant: Tenant, body: bytes, given: Given, is_keyed: bool) -> Submission | Refused:
    return context.validator(tenant).job(_one_model(context, given, body), given.overrides, given.envelope, is_keyed)


def check_batch(
    context: TaskContext, tenant: Tenant, body: bytes, given: Given, is_keyed: bool
) -> Submission | Refused:
    data = dump_json({"base": _with_estimates(context, given, body)}) if given.stored else context.unzipped(body)
    return context.validator(tenant).batch(data, given.overrides, given.envelope, is_keyed)


def check_model(context: TaskContext, tenant: Tenant, body: bytes, name: str, overrides: Overrides) -> NewVersion:
    return context.validator(tenant).model(name, context.unzipped(body), overrides)


def check_subscription(context: TaskContext, _: Tenant, body: bytes) -> dict[str, Any]:
    return load(SubscriptionRequest(), parse_json(decode(body, context.limits).text, context.limits))


def validate(context: TaskContext, tenant: Tenant, body: bytes, given: Given) -> dict[str, Any]:
    sent = opened(_one_model(context, given, body), context.limits)
    problem, setup = context.validator(tenant).check(sent, given.overrides)
    return {
        "valid": True,
        "method": setup.method.name,
        "method_reason": setup.reason,
        "engine": setup.engine,
        "options": setup.options.to_dict(),
        "size": size_of(problem),
        "warnings": [asdict(warning) for warning in setup.warnings],
        "workbook": problem.workbook and problem.workbook.to_dict(),
    }


def job_problem(context: TaskContext, tenant: Tenant, job_id: str) -> Problem:
    jobs, models = Jobs(context.store, tenant.name), Models(context.store, tenant)
    return jobs.problem(job_id, context.limits, lambda id: models.reader(id, context.parsed))


def problem_file(context: TaskContext, tenant: Tenant, job_id: str, kind: str | None) -> File:
    if not kind:
        return _as_sent(Jobs(context.store, tenant.name).sent(job_id))
    return _written(job_problem(context, tenant, job_id), kind)


def model_file(context: TaskContext, tenant: Tenant, version_id: str, kind: str | None) -> File:
    models = Models(context.store, tenant)
    if not kind:
        return _as_sent(unpack(models.text(version_id).blob))
    return _written(models.reader(version_id, context.parsed)({}), kind)


def parsed_result(context: TaskContext, tenant: Tenant, job_id: str) -> dict[str, Any]:
    return orjson.loads(Jobs(context.store, tenant.name).result(job_id))


def result_file(context: TaskContext, tenant: Tenant, job_id: str, kind: str) -> File:
    result = parsed_result(context, tenant, job_id)
    origin = origin_of_job(Jobs(context.store, tenant.name).without_result(job_id))
    if kind == "html":
        return File.of(kind, [report_page(result, origin=origin)])
    return File.of(kind, result_csv(result) if kind == "csv" else [result_xlsx(result, origin)])


def filled_workbook(context: TaskContext, tenant: Tenant, job_id: str) -> File:
    return filled_with(context, tenant, job_id, parsed_result(context, tenant, job_id))


def filled_with(context: TaskContext, tenant: Tenant, job_id: str, result: Mapping[str, Any]) -> File:
    """Put this result's plan into the job's workbook."""
    workbook = job_problem(context, tenant, job_id).workbook
    if not workbook:
        raise ConflictError("The job's model did not come as a workbook with a saved Solver model.")
    if result["plan"] is None:
        raise ConflictError(f"There is no plan to fill in: the status is {result['status']}.")
    filled = fill_workbook(workbook.file, result["plan"], workbook.sheet, context.limits)
    return File.of(workbook.ending, [filled])


def results_file(context: TaskContext, tenant: Tenant, ids: list[str], kind: str, layout: str) -> File:
    batches, seen = Batches(context.store, tenant.name), set[str]()

    def parsed() -> Iterator[dict[str, Any]]:
        seen.clear()
        for job in batches.results(ids):
            seen.add(job["id"])
            yield job | {"result": job["result"] and orjson.loads(whole(job["result"]))}

    if kind == "xlsx":
        file = File.of(kind, [batch_xlsx(list(parsed()))])
    else:
        file = File.of(kind, wide_csv(parsed) if layout == "wide" else long_csv(parsed()))
    return file._replace(jobs=len(seen))


def steps(context: TaskContext, tenant: Tenant, job_id: str, start: int, stop: int) -> bytes:
    history = Jobs(context.store, tenant.name).history(job_id)
    try:
        page = {"items": history.steps(start, stop), "next": str(stop) if stop < len(history) else None}
    except IndexError as error:
        raise NotFoundError(str(error)) from None
    return orjson.dumps(page)


def tableau(context: TaskContext, tenant: Tenant, job_id: str, index: int, rows: slice, columns: slice) -> bytes:
    history = Jobs(context.store, tenant.name).history(job_id)
    try:
        return orjson.dumps(history.tableau(index, rows, columns, context.limits.tableau_cells))
    except IndexError as error:
        raise NotFoundError(str(error)) from None


def _one_model(context: TaskContext, given: Given, body: bytes) -> bytes:
    return dump_json(_with_estimates(context, given, body)) if given.stored else context.unzipped(body)


def _with_estimates(context: TaskContext, given: Given, body: bytes) -> dict[str, Any]:
    """Build a request for a stored model. The body is estimates, as a table or a JSON list, or its other fields."""
    content = opened(data := context.unzipped(body), context.limits).content if body else {}
    if not isinstance(content, dict):
        content = {"data": content if isinstance(content, list) else as_data(data)}
    return {**content, **given.stored}


def _as_sent(data: bytes) -> File:
    kind = "xlsx" if is_workbook(data) else detect_format(decode(data, Limits(body_bytes=len(data))).text)
    return File.of("txt" if kind == "table" else kind, [data])


def _written(problem: Problem, kind: str) -> File:
    return File.of(kind, [(write_json if kind == "json" else write_lp)(problem)])
