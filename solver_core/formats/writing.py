"""A problem as a document or as LP text, either of which reads back as the same problem."""

import json
import re
from collections.abc import Iterator, Mapping
from math import inf
from typing import Any

import numpy as np

from solver_core.arrays import Array, Number
from solver_core.formats.document import ROW_SENSES
from solver_core.formats.lp_sections import is_heading_word
from solver_core.formats.numerals import json_number
from solver_core.problem import Objective, Problem

_SENSE_SIGNS = {code: sign for sign, code in ROW_SENSES.items()}
_PLAIN_NAME = re.compile(r"[^\W\d][\w.#]*+(?:\([\w.,]++\)|\[[\w.,]++\])?+")
_RESERVED = re.compile(r"(?i)nan|inf(inity)?|tolerance|range|e\d*|is|urs|unrestricted|.*[²³¹⁰⁴-⁹¼-¾⅐-⅞].*")
_LINE_WIDTH = 100


def to_document(problem: Problem) -> dict[str, Any]:
    """Uncertainty rules have become fuzzy numbers, and those are written as points."""
    starts = np.searchsorted(problem.entry_rows, np.arange(len(problem.constraints) + 1)).tolist()
    names = [problem.variables[column] for column in problem.entry_columns.tolist()]
    values, rows = _numbers(problem.coefficients), []
    for row, (name, rhs) in enumerate(zip(problem.constraints, _numbers(problem.rhs), strict=True)):
        span = slice(starts[row], starts[row + 1])
        terms = dict(zip(names[span], values[span], strict=True))
        rows.append({"name": name, "terms": terms, "sense": _SENSE_SIGNS[problem.senses[row]], "rhs": rhs})
        if problem.ranges[row] != inf:
            rows[-1]["range"] = json_number(problem.ranges[row])
        if problem.tolerances[row]:
            rows[-1]["tolerance"] = json_number(problem.tolerances[row])
    objectives = [_objective(problem, objective) for objective in problem.objectives]
    variables = dict(zip(problem.variables, map(_variable, problem.lower, problem.upper, problem.integer), strict=True))
    # Listing variables fixes their order, so it is all of them or none.
    is_implied = not any(variables.values()) and _mentioned([*objectives, *rows]) == list(variables)
    settings = {"name": problem.name, "method": problem.method != "auto" and problem.method, "options": problem.options}
    return {
        **{key: value for key, value in settings.items() if value},
        **({} if is_implied else {"variables": variables}),
        "objectives": objectives,
        "constraints": rows,
    }


def write_json(problem: Problem) -> str:
    """A line for each variable, objective and row."""
    fields = []
    for key, value in to_document(problem).items():
        if key == "variables":
            text = "{\n" + ",\n".join(f"    {_json(name)}: {_json(each)}" for name, each in value.items()) + "\n  }"
        elif isinstance(value, list) and value:
            text = "[\n" + ",\n".join(f"    {_json(each)}" for each in value) + "\n  ]"
        else:
            text = _json(value)
        fields.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(fields) + "\n}\n"


def write_lp(problem: Problem) -> str:
    return "\n".join(_lp_lines(to_document(problem))) + "\n"


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _numbers(points: Array) -> list[Any]:
    return [
        json_number(low)
        if low == high
        else [*map(json_number, (low, core, high) if core == top else (low, core, top, high))]
        for low, core, top, high in points.tolist()
    ]


def _variable(lower: Number, upper: Number, integer: bool) -> dict[str, Any]:
    return {
        **({"lower": None if lower == -inf else json_number(lower)} if lower or upper < 0 else {}),
        **({"upper": json_number(upper)} if upper != inf else {}),
        **({"integer": True} if integer else {}),
    }


def _objective(problem: Problem, objective: Objective) -> dict[str, Any]:
    def given(*names: str) -> dict[str, Any]:
        return {name: json_number(value) for name in names if (value := getattr(objective, name)) is not None}

    used = np.flatnonzero((objective.costs != 0).any(axis=1)).tolist()
    constant, goal = _numbers(objective.constant[None])[0], given("best", "worst")
    return {
        "name": objective.name,
        "sense": objective.sense,
        **given("priority", "weight", "slip"),
        **({"goal": goal} if goal else {}),
        "terms": dict(
            zip((problem.variables[column] for column in used), _numbers(objective.costs[used]), strict=True)
        ),
        **({"constant": constant} if constant else {}),
    }


def _mentioned(holders: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for holder in holders for name in holder["terms"]))


def _lp_lines(document: dict[str, Any]) -> Iterator[str]:
    variables, objectives, rows = document.get("variables", {}), document["objectives"], document["constraints"]
    if variables and _mentioned([*objectives, *rows]) != list(variables):
        objectives[0]["terms"] = dict.fromkeys(variables, 0) | objectives[0]["terms"]
    names = {name: _lp_name(name) for name in _mentioned([*objectives, *rows])}
    if name := document.get("name"):
        # As CPLEX's comment where that can hold it, so that other solvers can read a crisp model.
        yield f"\\Problem name: {name}" if name == name.strip() else f"Name {_json(name)}"
    if "method" in document:
        yield f"Method {_lp_name(document['method'])}"
    yield from (f"Option {name}={_json(value)}" for name, value in document.get("options", {}).items())
    for each in objectives:
        settings = {key: each[key] for key in ("priority", "weight", "slip") if key in each} | each.get("goal", {})
        yield " ".join([f"{each['sense'].title()}imize", *(f"{key}={value}" for key, value in settings.items())])
        yield from _wrapped(each, names, [_signed(each["constant"])] if "constant" in each else [])
    yield "Subject To"
    for row in rows:
        settings = {key: row[key] for key in ("range", "tolerance") if key in row}
        ending = [row["sense"], _lp_number(row["rhs"]), *(f"{key} {value}" for key, value in settings.items())]
        yield from _wrapped(row, names, [" ".join(ending)])
    if bounded := {name: each for name, each in variables.items() if each.keys() - {"integer"}}:
        yield "Bounds"
        for name, each in bounded.items():
            lower = each.get("lower", 0)
            yield f" {'-inf' if lower is None else lower} <= {names[name]} <= {each.get('upper', '+inf')}"
    if whole := [f" {names[name]}" for name, each in variables.items() if each.get("integer")]:
        yield from ["General", *whole]
    yield "End"


def _wrapped(holder: Mapping[str, Any], names: Mapping[str, str], ending: list[str]) -> Iterator[str]:
    pieces = [
        f"{'+' if value == 1 else '-' if value == -1 else _signed(value)} {names[name]}"
        for name, value in holder["terms"].items()
    ] + ending
    line = f" {_lp_name(holder['name'])}:"
    for at, piece in enumerate(pieces):
        if at and len(line) + len(piece) > _LINE_WIDTH:
            yield line
            line = "  "
        line += f" {piece if at else piece.removeprefix('+ ')}"
    yield line


def _lp_name(name: str) -> str:
    is_plain = _PLAIN_NAME.fullmatch(name) and not _RESERVED.fullmatch(name) and not is_heading_word(name)
    return name if is_plain else _json(name)


def _lp_number(value: Any) -> str:
    return f"({', '.join(map(str, value))})" if isinstance(value, list) else str(value)


def _signed(value: Any) -> str:
    text = _lp_number(value)
    return f"- {text[1:]}" if text.startswith("-") else f"+ {text}"
