"""A problem as LP text, which reads back as the same problem."""

import re
from collections.abc import Container, Iterator, Mapping
from fractions import Fraction
from typing import Any

from solver_core.formats.common.formula_writer import parameter_text
from solver_core.formats.common.numerals import json_number
from solver_core.formats.json.document import OBJECTIVE_FIELDS
from solver_core.formats.json.json_writer import json_value, mentioned, sided_document
from solver_core.formats.lp.lp_names import is_format_word, why_no_name
from solver_core.model.problem import RULE_NAMES, Problem

_PLAIN_NAME = re.compile(r"[^\W\d][\w.#]*+(?:\([\w.,]++\)|\[[\w.,]++\])?+")
_RESERVED = re.compile(r"(?i)nan|inf(inity)?|e\d*|.*[²³¹⁰⁴-⁹¼-¾⅐-⅞].*")
_LINE_WIDTH = 100


def write_lp(problem: Problem) -> str:
    return "\n".join(_lp_lines(sided_document(problem))) + "\n"


def _lp_lines(document: dict[str, Any]) -> Iterator[str]:
    variables, objectives, rows = document.get("variables", {}), document["objectives"], document["constraints"]
    if variables and mentioned([*objectives, *rows]) != list(variables):
        objectives[0]["terms"] = dict.fromkeys(variables, 0) | objectives[0]["terms"]
    used = dict.fromkeys(mentioned([*objectives, *rows]))
    parameters = document.get("parameters", {})
    names = {
        name: json_value(name) if name in parameters or why_no_name(name, used) else _lp_name(name) for name in used
    }
    if name := document.get("name"):
        # As CPLEX's comment where that can hold it, so that other solvers can read a crisp model.
        yield f"\\Problem name: {name}" if name == name.strip() else f"Name {json_value(name)}"
    if "method" in document:
        yield f"Method {_lp_name(document['method'])}"
    yield from (f"Option {name}={json_value(value)}" for name, value in document.get("options", {}).items())
    for name, value in parameters.items():
        yield f"Parameter {parameter_text(name)} = {_lp_number(value)}"
    for each in objectives:
        settings = {key: each[key] for key in OBJECTIVE_FIELDS if key in each} | each.get("goal", {})
        yield " ".join([f"{each['sense'].title()}imize", *(f"{key}={value}" for key, value in settings.items())])
        yield from _wrapped(each["name"], _left_side(each, names))
    yield "Subject To"
    for row in rows:
        yield from _wrapped(row["name"], _row_pieces(row, names))
    if bounded := {name: each for name, each in variables.items() if each.keys() - {"integer"}}:
        yield "Bounds"
        for name, each in bounded.items():
            lower = each.get("lower", 0)
            yield f" {'-inf' if lower is None else lower} <= {names[name]} <= {each.get('upper', '+inf')}"
    if whole := [f" {names[name]}" for name, each in variables.items() if each.get("integer")]:
        yield from ["General", *whole]
    yield "End"


def _row_pieces(row: Mapping[str, Any], names: Mapping[str, str]) -> list[str]:
    turned = row.get("turned", ())
    right = _terms(row.get("rhs_terms", {}), names, turned)
    if right and not row["terms"]:  # with no variable on its left, the row would be read mirrored
        row = {**row, "terms": {next(iter(row["rhs_terms"])): 0}}
    if None in turned and isinstance(row["rhs"], list) and "constant" not in row:
        right.append(_turned_constant(row["rhs"]))
    elif row["rhs"] or not right:
        right.append(_signed(row["rhs"]) if right else _lp_number(row["rhs"]))
    right[0] = f"{row['sense']} {right[0].removeprefix('+ ')}"
    right[-1] += "".join(f" {key} {_lp_number(row[key])}" for key in ("range", "tolerance", *RULE_NAMES) if key in row)
    return _left_side(row, names) + right


def _left_side(holder: Mapping[str, Any], names: Mapping[str, str]) -> list[str]:
    turned, constant = holder.get("turned", ()), holder.get("constant")
    written = _turned_constant if None in turned and isinstance(constant, list) else _signed
    return _terms(holder["terms"], names, turned) + ([] if constant is None else [written(constant)])


def _terms(terms: Mapping[str, Any], names: Mapping[str, str], turned: Container[str]) -> list[str]:
    def factor(name: str, value: Any) -> str:
        if name in turned and isinstance(value, list):
            return f"- {_lp_number([json_number(-_exact(point)) for point in reversed(value)])}"
        return "+" if value == 1 else "-" if value == -1 else _signed(value)

    return [f"{factor(name, value)} {names[name]}" for name, value in terms.items()]


def _turned_constant(value: list[Any]) -> str:
    """As a crisp number and a fuzzy one, which moves the other way than the constant alone would."""
    points = list(map(_exact, value))
    if points[-1] <= 0:
        return f"{_signed(value[0])} + {_lp_number([json_number(point - points[0]) for point in points])}"
    return f"{_signed(value[-1])} - {_lp_number([json_number(points[-1] - point) for point in reversed(points)])}"


def _exact(number: Any) -> Fraction:
    return Fraction(str(number))


def _wrapped(name: str, pieces: list[str]) -> Iterator[str]:
    line = f" {_lp_name(name)}:"
    for at, piece in enumerate(pieces):
        if at and len(line) + len(piece) > _LINE_WIDTH:
            yield line
            line = "  "
        line += f" {piece if at else piece.removeprefix('+ ')}"
    yield line


def _lp_name(name: str) -> str:
    is_plain = _PLAIN_NAME.fullmatch(name) and not _RESERVED.fullmatch(name) and not is_format_word(name)
    return name if is_plain else json_value(name)


def _lp_number(value: Any) -> str:
    if isinstance(value, str) and value[0] == "=":
        return f"(= {value[1:]})"
    return f"({', '.join(map(str, value))})" if isinstance(value, list) else str(value)


def _signed(value: Any) -> str:
    text = _lp_number(value)
    return f"- {text[1:]}" if text.startswith("-") else f"+ {text}"
