"""Parses what was sent into the problem that is solved. The API and the workers both use it, so they agree."""

import hashlib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from services.models.request_schemas import EnvelopeSchema, ReferenceSchema
from services.storage.records import unpack
from solver_core import Fault, InputError, Limits, Problem
from solver_core.formats import (
    apply_scenario,
    decode,
    detect_format,
    dump_json,
    is_workbook,
    load,
    parse_json,
    read_problem,
)

Overrides: TypeAlias = Mapping[str, Any]
# Gives the stored model that a request names, read with these overrides.
StoredReader: TypeAlias = Callable[[Overrides], Problem]
T = TypeVar("T")

ENVELOPE, _REFERENCE = EnvelopeSchema(), ReferenceSchema()
_NEED_NEW_READING = ("notation", "sheet", "uncertainty")


class Sent(NamedTuple):
    content: Any  # a document, or else a file's text, or a workbook's bytes
    warnings: tuple[Any, ...] = ()

    @property
    def identity(self) -> Any:
        """Return the content as something that JSON can hold."""
        return [hashlib.sha256(self.content).hexdigest()] if isinstance(self.content, bytes) else self.content


class StoredText(NamedTuple):
    blob: bytes
    overrides: Overrides


def opened(data: bytes, limits: Limits) -> Sent:
    if is_workbook(data):
        return Sent(data)
    text, warnings = decode(data, limits)
    return Sent(parse_json(text, limits) if detect_format(text) == "json" else text, warnings)


def reference_in(content: Any) -> dict[str, Any] | None:
    if not isinstance(content, dict) or "model" not in content:
        return None
    if misplaced := [name for name in ("source", "constraints", "variables") if name in content]:
        detail = "Cannot be given beside 'model', which names a stored model. A title goes in 'name'."
        raise InputError(*(Fault(detail, f"/{name}") for name in misplaced))
    return load(_REFERENCE, {name: content[name] for name in _REFERENCE.fields if name in content})


def problem_in(sent: Sent, overrides: Overrides | None, limits: Limits, stored: StoredReader | None) -> Problem:
    model = without_envelope(sent.content)
    if stored and (reference := reference_in(model)):
        problem = _changed(stored, reference, model, overrides or {}, limits)
    else:
        problem = read_problem(model, overrides, limits)
    return replace(problem, warnings=(*sent.warnings, *problem.warnings)) if sent.warnings else problem


def read_model(data: bytes, overrides: Overrides | None, limits: Limits, stored: StoredReader | None) -> Problem:
    return problem_in(opened(data, limits), overrides, limits, stored)


def read_scenario(base: Problem, data: bytes, limits: Limits) -> Problem:
    return apply_scenario(base, parse_json(data.decode(), limits), limits)


def without_envelope(content: Any) -> Any:
    if not isinstance(content, dict):
        return content
    return {name: value for name, value in content.items() if name not in ENVELOPE.fields}


def _changed(
    stored: StoredReader, reference: Mapping[str, Any], request: dict[str, Any], overrides: Overrides, limits: Limits
) -> Problem:
    own, given = ({name: each[name] for name in _NEED_NEW_READING if name in each} for each in (request, overrides))
    base = stored(_with_rules_added(own, given))
    scenario = {name: value for name, value in request.items() if name not in _REFERENCE.fields}
    scenario |= {name: overrides[name] for name in ("name", "scenario") if name in overrides}
    if "options" in overrides and isinstance(options := scenario.get("options", {}), dict):
        scenario["options"] = options | overrides["options"]
    method = overrides.get("method") or reference.get("method") or base.method
    return replace(apply_scenario(base, scenario, limits), method=method)


def _with_rules_added(under: Overrides, over: Overrides) -> dict[str, Any]:
    rules = [*under.get("uncertainty", ()), *over.get("uncertainty", ())]
    return {**under, **over, **({"uncertainty": rules} if rules else {})}


class ModelCache(Generic[T]):
    """A cache that drops the least recently used models when it is too large. The newest always stays."""

    def __init__(self, room_bytes: int, problem_of: Callable[[T], Problem]) -> None:
        self._room_bytes, self._problem_of = room_bytes, problem_of
        self._kept: dict[Hashable, T] = {}

    def get(self, name: Hashable, make: Callable[[], T]) -> T:
        if name in self._kept:
            self._kept[name] = self._kept.pop(name)
            return self._kept[name]
        made = self._kept[name] = make()
        while len(self._kept) > 1 and sum(map(self._rough_bytes, self._kept.values())) > self._room_bytes:
            del self._kept[next(iter(self._kept))]
        return made

    def _rough_bytes(self, kept: T) -> int:
        """Estimate a model's memory, generously for a small one, so that no more than a few hundred are kept."""
        problem = self._problem_of(kept)
        numbers = len(problem.coefficients) + sum(len(each.columns) for each in problem.objectives)
        return 2**21 + 100 * numbers + 500 * (len(problem.variables) + len(problem.constraints))


class ParsedModels:
    """Stored models, each read once. A version's id is never used again, so nothing here goes out of date."""

    def __init__(self, room_bytes: int, limits: Limits) -> None:
        self._kept, self._limits = ModelCache[Problem](room_bytes, lambda problem: problem), limits

    def reader(self, tenant: str, version_id: str, fetch: Callable[[], StoredText]) -> StoredReader:
        def read(more: Overrides) -> Problem:
            blob, own = fetch()
            return read_model(unpack(blob), _with_rules_added(own, more), self._limits, None)

        return lambda more: self._kept.get((tenant, version_id, dump_json(more)), lambda: read(more))
