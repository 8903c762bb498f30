"""What the client sends: models, estimates and settings as bodies and queries."""

import json
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from fuzzyplex.records import StoredModel
from fuzzyplex.sources import is_path

if TYPE_CHECKING:
    from fuzzyplex.library import Source
    from solver_core import Problem

Model: TypeAlias = "StoredModel | Source"
_READ_BY_THE_SERVICE = (str, os.PathLike, bytes, Mapping, StoredModel)


def settings_query(
    method: str | None, uncertainty: Sequence[Mapping[str, Any]] | None, options: Mapping[str, Any]
) -> dict[str, Any]:
    texts = {option: value if isinstance(value, str) else as_json(value).decode() for option, value in options.items()}
    return texts | {"method": method, "uncertainty": as_json(uncertainty).decode() if uncertainty else None}


def label_texts(labels: Mapping[str, str] | None) -> list[str]:
    return [f"{name}={value}" for name, value in (labels or {}).items()]


def as_json(value: Any) -> bytes:
    """Unlike orjson alone, this never turns a NaN into a null, which as a bound would mean something else."""
    return json.dumps(value, default=_plain, ensure_ascii=False, separators=(",", ":")).encode()


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Fraction | Decimal):
        return str(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"A {type(value).__name__} cannot be sent as JSON.")


def body_of(model: Model) -> bytes:
    if is_path(model):
        return Path(model).read_bytes()
    if isinstance(model, str):
        return model.encode()
    return model if isinstance(model, bytes) else as_json(document_of(model))


def single_body(model: Model, data: Any, options: Mapping[str, Any]) -> tuple[bytes, Mapping[str, Any]]:
    """A model with its estimates and observations, and the options that are left for the query."""
    if data is not None and not (isinstance(model, _READ_BY_THE_SERVICE) or _is_problem(model)):
        from fuzzyplex.library import load

        # Only a modelling tool's own model shows that an estimate has met a row which the tool turned round.
        model = _with_warnings_shown(load(model, data=data, scenario=options.get("scenario")))
        data, options = None, {name: value for name, value in options.items() if name != "scenario"}
    model, options = with_inputs(model, data, options)
    return body_of(model), options


def with_inputs(model: Model, data: Any, options: Mapping[str, Any]) -> tuple[Model, Mapping[str, Any]]:
    """Estimates, observations and fixed values may be long, so they go into the document and not the query."""
    model, rest = with_data(with_options(model, options), data), dict(options)
    if rest.get("fixed"):
        document = document_of(model)
        model = {**document, "options": {**document.get("options", {}), "fixed": rest.pop("fixed")}}
    if (cases := rest.pop("observations", None)) is None:
        return model, rest
    from fuzzyplex.library import _estimates
    from solver_core.formats import as_observations

    return {**document_of(model), "observations": _estimates(cases, as_observations)}, rest


def with_options(model: Model, options: Mapping[str, Any]) -> Model:
    """A `Problem` is made again for `keep_spreads` and `exact`, since its document forgets what they need."""
    if not _is_problem(model):
        return model
    problem: Any = model
    given = {name: options[name] for name in ("keep_spreads", "exact") if options.get(name) is not None}
    problem = replace(problem, options={**problem.options, **given})
    if problem.respread:
        problem = problem.respread(problem)
    return problem.as_written() if problem.options.get("exact") else problem


def with_data(model: Model, data: Any) -> Model:
    if data is None:
        return model
    from fuzzyplex.library import _estimates

    document, estimates = document_of(model), _estimates(data)
    return {**document, "data": [document["data"], estimates] if "data" in document else estimates}


def document_of(model: Model) -> Mapping[str, Any]:
    if isinstance(model, Mapping):
        return model
    if isinstance(model, StoredModel):
        return {"model": model.name, "version": model.version}
    # The readers bring numpy with them, which a client that sends documents has no need of.
    from fuzzyplex.library import load
    from solver_core.formats import as_document, to_document

    if isinstance(model, str | os.PathLike | bytes):
        return as_document(body_of(model))
    return to_document(load(with_options(model, {})) if _is_problem(model) else _with_warnings_shown(load(model)))


def _is_problem(model: Model) -> bool:
    if isinstance(model, _READ_BY_THE_SERVICE):
        return False
    from solver_core import Problem

    return isinstance(model, Problem)


def _with_warnings_shown(problem: "Problem") -> "Problem":
    """The service never sees a modelling tool's model, so its result cannot hold what was noticed in reading it."""
    for notice in problem.warnings:
        warnings.warn(notice.message, stacklevel=2)
    return problem
