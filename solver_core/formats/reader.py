"""The way in for a model in any format. Each format's reader is loaded when it is met, to keep start-up short."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

from solver_core.formats.common.diagnostics import diagnose
from solver_core.formats.common.draft import Draft
from solver_core.formats.common.draft_parameters import Offers
from solver_core.formats.common.numerals import NOTATIONS, Numerals
from solver_core.formats.common.text import opened
from solver_core.formats.json.document import read_document
from solver_core.formats.json.fields import load
from solver_core.formats.json.json_text import parse_json
from solver_core.formats.json.problem_schema import ProblemSchema, SettingsSchema, as_file, content_of
from solver_core.formats.json.uncertainty import apply_rules
from solver_core.formats.spreads import keeps_spreads, with_respreading
from solver_core.model.errors import Fault, InputError
from solver_core.model.limits import DEFAULT_LIMITS, Limits
from solver_core.model.problem import Problem

if TYPE_CHECKING:
    from solver_core.formats.data import Estimates
    from solver_core.formats.tables.observations import Cases

_JSON_START = re.compile(r"(?:[\s\u200b\ufeff]++|(?://|/\*|#)[^\n]*+)*+([{\[])")
# Both text formats may begin with a name, so it is the line after it that tells.
_MPS_START = re.compile(r"(?i)\s*+(?:(?:\*|NAME\b)[^\n]*+\s*+)*+(?:OBJSEN[SC]|OBJNAME|ROW|COLUMNS\b|N\s|\Z)")
_NO_SHEETS = "A sheet is chosen, but the model is no workbook."
_PROBLEM, _SETTINGS = ProblemSchema(), SettingsSchema()


def detect_format(text: str) -> Literal["json", "lp", "mps", "table"]:
    start = _JSON_START.match(text)
    if start and start[1] == "{":
        return "json"
    from solver_core.formats.tables.headings import is_table

    if is_table(text):  # its title may be "[Draft]"
        return "table"
    return "json" if start else "mps" if _MPS_START.match(text) else "lp"


def read_problem(
    data: bytes | str | Mapping[str, Any], overrides: Mapping[str, Any] | None = None, limits: Limits = DEFAULT_LIMITS
) -> Problem:
    """`data` is a file's content or a problem document.

    Of the `overrides`, name, method, notation, scenario and observations replace the model's own, options are merged
    over its options, and estimates and uncertainty rules come after its own.
    """
    settings = load(_SETTINGS, overrides) if overrides else {}
    content, warnings = opened(data, limits) if isinstance(data, bytes | str) else (data, ())
    if warnings and isinstance(content, str) and detect_format(content) == "table":
        content, warnings = data, ()  # its reader names the encoding beside a cell that it refuses
    problem = _read(content, settings, limits, exact=False)
    if len(problem.constraints) <= limits.exact_rows and len(problem.variables) <= limits.exact_columns:
        problem = problem.with_exact_reading(_exact_reader(content, settings, limits, problem))
    return replace(problem, warnings=(*warnings, *problem.warnings))


def as_document(data: bytes | str, overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """A file's content as a problem document that reads as it would with these overrides. The model is not checked."""
    content = opened(data)[0]
    is_json = isinstance(content, str) and detect_format(content) == "json"
    document = parse_json(str(content)) if is_json else {"source": as_file(content)}
    if not isinstance(document, dict):
        raise InputError(Fault("Expected an object.", ""))
    overrides = overrides or {}
    own = load(_SETTINGS, {name: document[name] for name in ("options", "uncertainty", "data") if name in document})
    merged = {**document, **overrides}
    if "options" in own:
        merged["options"] = {**document["options"], **merged["options"]}
    if "uncertainty" in own and "uncertainty" in overrides:
        merged["uncertainty"] = [*document["uncertainty"], *merged["uncertainty"]]
    if "data" in own and "data" in overrides:
        merged["data"] = [document["data"], overrides["data"]]
    return merged


def with_rules(problem: Problem, rules: Any) -> Problem:
    """The problem under these uncertainty rules, in place of its own."""
    problem = problem.respread(problem) if problem.respread else problem
    widened = apply_rules(replace(problem, notation="points"), load(_SETTINGS, {"uncertainty": rules})["uncertainty"])
    if problem.respread:
        widened = with_respreading(
            widened, keeps_spreads(problem.options), partial(_respread_with_rules, problem, rules)
        )
    return (
        widened.with_exact_reading(partial(_exactly_with_rules, problem, rules)) if problem.exact_reading else widened
    )


def _respread_with_rules(problem: Problem, rules: Any, keep_spreads: bool) -> Problem:
    assert problem.respread
    return with_rules(problem.respread(replace(problem, options={"keep_spreads": keep_spreads})), rules)


def _exactly_with_rules(problem: Problem, rules: Any) -> Problem:
    return with_rules(problem.in_fractions(), rules)


def scenarios_in(document: Mapping[str, Any], limits: Limits = DEFAULT_LIMITS) -> list[dict[str, Any]]:
    """Those that its estimates name, checked, for a batch whose base is the document with `scenario` null."""
    source = document.get("source")
    holds_tables = isinstance(source, Mapping) and (
        "base64" in source or detect_format(str(source.get("text"))) == "table"
    )
    if "scenario" in document or not (holds_tables or "data" in document):
        return []
    from solver_core.formats.places import Places
    from solver_core.formats.replacing import Replacements

    draft, inputs = _drafted(document, {}, limits, exact=False)
    places = Places(draft.build())
    estimates = inputs.estimates_for(places.problem)
    for name in (None, *estimates.scenarios):
        replacements = Replacements(places, limits, [estimates])
        replacements.add_estimates(estimates.of(name))
        replacements.settled(keep_spreads=False)
    return [{"name": name, "data": [each.to_entry() for each in estimates.of(name)]} for name in estimates.scenarios]


def _read(content: Any, overrides: Mapping[str, Any], limits: Limits, exact: bool) -> Problem:
    """The problem under its own settings, and then under the overrides."""
    draft, inputs = _drafted(content, overrides, limits, exact)
    settings: dict[str, Any] = {"options": {}, "uncertainty": []}
    for layer in inputs.layers:
        options = settings["options"] | layer.get("options", {})
        settings |= {**layer, "options": options, "uncertainty": settings["uncertainty"] + layer.get("uncertainty", [])}
    problem = draft.build()
    problem = replace(
        problem,
        warnings=(*problem.warnings, *diagnose(draft)),
        **{name: settings[name] for name in ("name", "method", "options") if name in settings},
    )
    if not settings.keys() & {"tables", "data", "scenario", "observations"}:
        return apply_rules(problem, settings["uncertainty"])
    return inputs.estimates_for(problem).applied(problem, settings, inputs.cases)


class _Inputs:
    """What comes with a model: its layers of settings, and the estimates and observations in them."""

    def __init__(self, overrides: Mapping[str, Any], limits: Limits, exact: bool) -> None:
        self.limits, self._exact = limits, exact
        self.beside: list[Mapping[str, Any]] = [overrides]  # the layers that come after the file's own

    def new_draft(self, notation: str | None) -> Draft:
        self._draft = Draft(Numerals(notation or "points", self._exact), self.limits)
        self._draft.parameters.offers = lambda: self._offers
        return self._draft

    @property
    def layers(self) -> list[Mapping[str, Any]]:
        return [self._draft.settings, *self.beside]

    @property
    def sheet(self) -> str | None:
        stated = [each.get("sheet") for layer in self.beside for each in (layer.get("source", {}), layer)]
        return next(filter(None, reversed(stated)), None)

    def estimates_for(self, model: Problem | None) -> "Estimates":
        from solver_core.formats.data import Estimates

        estimates = Estimates(self.limits, self._exact, model)
        estimates.add_tables(self._draft.settings.get("tables", []))
        for layer in self.layers:
            estimates.add_data(layer.get("data", []), "data")
        return estimates

    @cached_property
    def cases(self) -> "Cases | None":
        if not (given := [layer["observations"] for layer in self.layers if "observations" in layer]):
            return None
        from solver_core.formats.tables.observations import Cases

        return Cases(given[-1], self.limits, self._exact)

    @cached_property
    def _offers(self) -> list[Offers]:
        return [self.estimates_for(None), *([self.cases] if self.cases else [])]


def _drafted(content: Any, overrides: Mapping[str, Any], limits: Limits, exact: bool) -> tuple[Draft, _Inputs]:
    inputs, notation = _Inputs(overrides, limits, exact), overrides.get("notation")
    if isinstance(content, str | bytes):
        kind = detect_format(content) if isinstance(content, str) else "table"
        if kind != "json":
            return _read_file(content, kind, notation, inputs), inputs
        content = parse_json(str(content), limits)
    notation = notation or _stated_notation(content)
    document = load(_PROBLEM, content, Numerals(notation or "points", exact))
    inputs.beside.insert(0, document)
    if source := document.get("source"):
        with _at_source("text" if "text" in source else "base64"):
            content, warnings = opened(content_of(source), limits)
            stated = source.get("format")
            draft = _read_file(
                content, stated or (isinstance(content, str) and detect_format(content)), notation, inputs
            )
            draft.warnings[:0] = warnings
    elif inputs.sheet:
        raise InputError(Fault(_NO_SHEETS))
    else:
        read_document(document, draft := inputs.new_draft(notation))
    return draft, inputs


def _read_file(content: str | bytes, kind: Any, notation: str | None, inputs: _Inputs) -> Draft:
    def new_draft(stated_notation: str | None = None) -> Draft:
        return inputs.new_draft(notation or stated_notation)

    if inputs.sheet and not isinstance(content, bytes):
        raise InputError(Fault(_NO_SHEETS))
    if isinstance(content, bytes) or kind == "table":
        from solver_core.formats.tables.model import read_tables

        return read_tables(content, new_draft, inputs.limits, inputs.sheet)
    if not content.strip():
        raise InputError(Fault("The input is empty: it holds no model."))
    if kind == "mps":
        from solver_core.formats.mps.mps_reader import read_mps

        return read_mps(content, new_draft)
    from solver_core.formats.lp.lp_reader import read_lp

    return read_lp(content, new_draft(), notation is not None)


def _stated_notation(document: Any) -> str | None:
    stated = document.get("notation") if isinstance(document, Mapping) else None
    return stated.strip().lower() if isinstance(stated, str) and stated.strip().lower() in NOTATIONS else None


@contextmanager
def _at_source(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults = (replace(each, pointer=each.pointer or f"/source/{field}") for each in error.faults)
        raise type(error)(*faults) from None


def _exact_reader(content: Any, overrides: Mapping[str, Any], limits: Limits, problem: Problem) -> Any:
    """It holds a copy of a document, which its owner may go on to change."""
    if not isinstance(content, str | bytes):
        content = _copy({**content, "options": {}})
    settings = {**overrides, "options": dict(problem.options)}
    settings |= {name: _copy(settings[name]) for name in ("data", "observations") if name in settings}
    return partial(_read, content, settings, limits, exact=True)


def _copy(value: Any) -> Any:
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {key: _copy(item) for key, item in value.items()}
    return [_copy(item) for item in value] if isinstance(value, list | tuple) else copy(value)
