"""Validates what is submitted, so that nothing is queued that a worker would refuse."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

from services.errors import NotFoundError
from services.jobs.submission import Entry, Refused, Submission, batch_of, job_of
from services.models.parsing import ENVELOPE, Overrides, ParsedModels, Sent, opened, problem_in, reference_in
from services.models.request_schemas import MOST_LABELS, BatchRequestSchema
from services.models.versions import Models, NewVersion, new_version
from services.settings import Settings, TenantLimits
from services.storage.records import Record, unpack
from solver_core import Fault, InputError, Problem, Setup, pointer_to, prepare
from solver_core.formats import (
    MOST_FAULTS,
    ScenarioChecker,
    apply_scenario,
    as_document,
    detect_format,
    dump_json,
    load,
    parse_json,
    scenarios_in,
)

_BATCH = BatchRequestSchema()


class Validator:
    """Checks the models of one request."""

    def __init__(self, settings: Settings, tenant_limits: TenantLimits, models: Models, parsed: ParsedModels) -> None:
        self._settings, self._limits, self._longest = settings, settings.limits, tenant_limits.solve_seconds
        self._models, self._parsed = models, parsed
        self._version = cache(models.version)  # so that all of a batch gets the same latest one

    def check(self, sent: Sent, overrides: Overrides) -> tuple[Problem, Setup]:
        problem, _ = self._read(sent, overrides)
        _envelope_in(sent.content)
        return problem, self._prepared(problem)[0]

    def model(self, name: str, data: bytes, overrides: Overrides) -> NewVersion:
        sent = opened(data, self._limits)
        _refuse_envelope(sent.content, "a job, not to a stored model")
        problem = problem_in(sent, overrides, self._limits, None)
        self._prepared(problem)
        digest = hashlib.sha256(dump_json([sent.identity, overrides])).hexdigest()
        return new_version(name, data, overrides, digest, size_of(problem))

    def job(self, data: bytes, overrides: Overrides, envelope: Overrides, is_keyed: bool) -> Submission | Refused:
        """`overrides` and `envelope` were given beside the body, and win over it."""
        sent = opened(data, self._limits)

        def checked() -> Submission:
            problem, version = self._read(sent, overrides)
            merged = _merged(_envelope_in(sent.content), load(ENVELOPE, envelope) if envelope else {})
            return job_of(Entry(data, problem.name, self._prepared(problem)[1], merged, version, overrides))

        return _identified(checked, ["job", sent.identity, overrides, envelope], is_keyed)

    def batch(self, data: bytes, overrides: Overrides, envelope: Overrides, is_keyed: bool) -> Submission | Refused:
        """The body is a request, or a table that holds a base and its scenarios."""
        content = opened(data, self._limits).content
        if isinstance(content, bytes) or (isinstance(content, str) and detect_format(content) == "table"):
            content = {"base": as_document(data)}
        elif isinstance(content, str):
            content = parse_json(content, self._limits)  # for its account of why this is not JSON
        if (overrides or envelope) and isinstance(content, dict):
            content = _with_settings(content, overrides, envelope)
        return _identified(lambda: self._batch(load(_BATCH, content)), ["batch", content], is_keyed)

    def _batch(self, request: dict[str, Any]) -> Submission:
        shared: dict[str, Any] = {name: request[name] for name in ("labels", "queue_priority") if name in request}
        if "base" in request and "scenarios" not in request:
            request |= self._scenarios_of(request["base"])
        kind = "jobs" if "jobs" in request else "scenarios"
        if (count := len(request[kind])) > (most := self._settings.batch_jobs):
            raise InputError(Fault(f"A batch has a limit of {most:,} jobs, and this one has {count:,}.", f"/{kind}"))

        def job(document: Any) -> Entry:
            problem, version = self._whole(document)
            envelope = _merged(shared, _envelope_in(document))
            return Entry(dump_json(document), problem.name, self._prepared(problem)[1], envelope, version)

        if kind == "jobs":
            return batch_of(request, _each(request, kind, job), None)
        with _at_base():
            base, version = self._whole(request["base"])
            _refuse_envelope(request["base"], "the batch, not to its base")
            self._prepared(base)
        checker, prepared_kinds = ScenarioChecker(base, self._limits), set()

        def scenario(changes: Any) -> Entry:
            checked = checker.check(changes)
            if checked.kind not in prepared_kinds:
                self._prepared(apply_scenario(base, changes, self._limits))
                prepared_kinds.add(checked.kind)
            seconds = self._seconds(float(checked.options.get("time_limit") or 0))
            return Entry(dump_json(changes), checked.name, seconds, shared, version)

        return batch_of(request, _each(request, kind, scenario), dump_json(request["base"]))

    def _scenarios_of(self, base: Any) -> dict[str, Any]:
        """Return the scenarios that the base's estimates name, and the base without them."""
        with _at_base():
            document = base if isinstance(base, dict) else {}
            if reference := reference_in(document):
                blob, own = self._models.text(self._version(reference["model"], reference.get("version"))["id"])
                document = as_document(unpack(blob), {**own, "data": base.get("data", [])})
                document.pop("scenario", None)
            scenarios = scenarios_in(document, self._limits)
        if not scenarios:
            raise InputError(Fault("A batch needs 'scenarios', or estimates with a column 'scenario'.", ""))
        return {"base": base | {"scenario": None}, "scenarios": scenarios}

    def _whole(self, document: Any) -> tuple[Problem, Record | None]:
        if not isinstance(document, dict):
            raise InputError(Fault("Expected a problem document. LP or MPS text goes in its field 'source'.", ""))
        return self._read(Sent(document), {})

    def _read(self, sent: Sent, overrides: Overrides) -> tuple[Problem, Record | None]:
        """Return the problem, and the version of the stored model if it names one."""
        if not (reference := reference_in(sent.content)):
            return problem_in(sent, overrides, self._limits, None), None
        version = self._version(reference["model"], reference.get("version"))
        return problem_in(sent, overrides, self._limits, self._models.reader(version["id"], self._parsed)), version

    def _prepared(self, problem: Problem) -> tuple[Setup, float]:
        setup = prepare(problem, self._limits)
        return setup, self._seconds(setup.options.time_limit)

    def _seconds(self, time_limit: float | None) -> float:
        seconds = time_limit or min(self._settings.time_limit_seconds, self._longest)
        if seconds > self._longest:
            detail = f"This is past the tenant's limit on solve time (solve_seconds), {self._longest:,} s."
            raise InputError(Fault(detail, "/options/time_limit"))
        return seconds


def size_of(problem: Problem) -> dict[str, int]:
    return {
        "objectives": len(problem.objectives),
        "rows": len(problem.constraints),
        "columns": len(problem.variables),
        "nonzeros": len(problem.coefficients),
    }


def _identified(check: Callable[[], Submission], identity: list[Any], is_keyed: bool) -> Submission | Refused:
    """Run the check, and fingerprint a keyed request. `identity` is all that makes a request the same as another."""
    if not is_keyed:
        return check()
    fingerprint = hashlib.sha256(dump_json(identity, sort_keys=True)).hexdigest()
    try:
        return replace(check(), fingerprint=fingerprint)
    except (InputError, NotFoundError) as error:
        return Refused(error, fingerprint)


def _with_settings(request: dict[str, Any], overrides: Overrides, envelope: Overrides) -> dict[str, Any]:
    """Return a batch's request with the settings of its query applied."""
    settings = dict(overrides)
    request = request | ({"name": settings.pop("name")} if "name" in settings else {})
    if settings and not isinstance(request.get("base"), dict):
        raise InputError(Fault("Settings in the query are for a batch's base. Give each of its jobs its own.", ""))
    if settings:
        with _at_base():
            request["base"] = as_document(dump_json(request["base"]), settings)
    return request | _merged(_envelope_in(request), envelope)


@contextmanager
def _at_base() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*_within(error, "base")) from None


def _refuse_envelope(content: Any, owner: str) -> None:
    if misplaced := list(_envelope_in(content)):
        raise InputError(*(Fault(f"This belongs to {owner}.", f"/{name}") for name in misplaced))


def _envelope_in(content: Any) -> dict[str, Any]:
    given = {name: content[name] for name in ENVELOPE.fields if name in content} if isinstance(content, dict) else {}
    return load(ENVELOPE, given) if given else {}


def _merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    if len(labels := {**under.get("labels", {}), **over.get("labels", {})}) > MOST_LABELS:
        raise InputError(
            Fault(f"A job has a limit of {MOST_LABELS} labels, its batch's or query's included.", "/labels")
        )
    return {**under, **over, "labels": labels}


def _each(request: Mapping[str, Any], kind: str, check: Callable[[Any], Entry]) -> list[Entry]:
    entries: list[Entry] = []
    faults: list[Fault] = []
    for index, given in enumerate(request[kind]):
        try:
            entries.append(check(given))
        except InputError as error:
            faults += _within(error, kind, index)
            if len(faults) >= MOST_FAULTS:
                break
    if faults:
        raise InputError(*faults)
    return entries


def _within(error: InputError, *path: str | int) -> list[Fault]:
    return [replace(fault, pointer=pointer_to(*path) + (fault.pointer or "")) for fault in error.faults]
