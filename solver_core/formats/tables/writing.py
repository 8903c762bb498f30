"""A problem as a grid, and its numbers as a table of estimates. Both read back as the same problem."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from solver_core.formats.common.numerals import json_number
from solver_core.formats.json.json_writer import json_value, sided_document, to_document
from solver_core.formats.tables.amounts import is_numeric
from solver_core.formats.tables.cells import BLANKS
from solver_core.formats.tables.headings import (
    ESTIMATE_HEADINGS,
    GRID_HEADINGS,
    MAYBE_NOTES,
    NOTES,
    OBJECTIVE_SETTINGS,
    POINTS,
    ROW_SETTINGS,
    SETTINGS_HEADING,
    VARIABLE_LINES,
    WORDS_OF_SUMS,
    plain_heading,
)
from solver_core.formats.tables.saving import Page, write_delimited, write_workbook
from solver_core.model.errors import Fault, InputError, Notice, listed
from solver_core.model.limits import DEFAULT_LIMITS
from solver_core.model.option_kinds import option_value
from solver_core.model.parameters import Parameters
from solver_core.model.problem import Problem
from solver_core.model.sheet_model import SheetModel

TABLE_KINDS = ("xlsx", "csv", "tsv")

_RESERVED = {SETTINGS_HEADING, *GRID_HEADINGS, *ESTIMATE_HEADINGS, *NOTES, *MAYBE_NOTES, *VARIABLE_LINES}
# What a spreadsheet makes a formula or a number of as it opens a text file, and what the reader would misread.
_MISTAKABLE = re.compile(r"""[=+\-@＝＋－＠#'"\[(]|[0-9.,/: -]+$""")
_FORMULA_WITHIN = re.compile(r";[\s\"]*[=+\-@＝＋－＠]")


def write_grid(problem: Problem, kind: str) -> tuple[bytes, list[Notice]]:
    size = (len(problem.constraints) + len(problem.objectives) + 4) * (len(problem.variables) + 20)
    if size > 10 * DEFAULT_LIMITS.table_cells:
        detail = f"A grid of this model would have about {size:,} cells, too many to read back."
        raise InputError(Fault(f"{detail} Write LP or JSON, with a sheet of estimates beside it."))
    document = to_document(replace(problem, sides={}))
    holders = [each | each.get("goal", {}) for each in (*document["objectives"], *document["constraints"])]
    settings = [
        word for word in dict.fromkeys((*ROW_SETTINGS, *OBJECTIVE_SETTINGS)) if any(word in each for each in holders)
    ]
    limits = POINTS if any(isinstance(each.get("rhs"), list) for each in holders) else ("limit",)
    lines = [
        [
            _name(each["name"]),
            *(_cell(each["terms"].get(variable) or _zero(each, problem)) for variable in problem.variables),
            each["sense"],
            *(_points(each.get("rhs")) if limits == POINTS else [_cell(each.get("rhs"))]),
            *(_cell(each.get(word)) for word in settings),
        ]
        for each in holders
    ]
    header = ["row", *map(_name, problem.variables), "sense", *limits, *settings]
    lines += ([*line, *[None] * (len(header) - len(line))] for line in _variable_lines(document.get("variables", {})))
    pages = [Page("Model", header, lines)]
    if parameters := document.get("parameters"):
        pages.append(Page("Parameters", ["parameter", *POINTS], _parameter_lines(parameters)))
    named = [[word, _name(document[word])] for word in ("name", "method") if word in document]
    if named := named + [[_name(name), _option(value)] for name, value in document.get("options", {}).items()]:
        pages.append(Page("Settings", [SETTINGS_HEADING, "value"], named))
    notices = []
    if problem.sides:
        message = "A grid has every variable on the left, so these rows' terms were moved there and changed their signs"
        notices.append(
            Notice("moved_terms", f"{message}. For fully_fuzzy they are other rows: {listed(list(problem.sides))}.")
        )
    is_turned = problem.turned or any(each.turned for each in problem.objectives)
    if is_turned or (problem.sides and ((problem.coefficients[:, 0] < 0) & (problem.coefficients[:, 3] > 0)).any()):
        message = (
            "A grid cannot say that a fuzzy number stood after a minus or on the right of its row's sign. With the "
            "option together, one whose range holds 0 may therefore move the other way. JSON and LP keep that."
        )
        notices.append(Notice("moved_terms", message))
    return _saved(pages, kind), notices


def write_estimates(problem: Problem, kind: str) -> tuple[bytes, list[Notice]]:
    """A variable that was written on the right of its row's sign has its coefficient as it was written.

    A number that is a formula is left out, since it follows from the parameters.
    """
    if problem.workbook and problem.parameters:
        return _saved([_input_cells(problem.workbook, problem.parameters)], kind), []
    sides = {name: each._replace(left_constant=None) for name, each in problem.sides.items()}
    document = sided_document(replace(problem, sides=sides))
    shared = [each.name for each in problem.objectives if each.name in problem.row_of]
    lines = [
        [_name(each["name"]), variable and _name(variable), *_points(value)]
        for each in (*document["objectives"], *document["constraints"])
        if each["name"] not in shared
        for variable, value in (
            *each["terms"].items(),
            *each.get("rhs_terms", {}).items(),
            (None, each.get("rhs", each.get("constant"))),
        )
        if value is not None and not _is_formula(value)
    ]
    message = f"These name both a row and an objective, so they can have no estimates: {listed(shared)}."
    notices = [Notice("ignored_input", message)] if shared else []
    pages = [Page("Estimates", ["row", "variable", *POINTS], lines)]
    if problem.parameters:
        own = problem.parameters
        given = {name: document["parameters"][name] for at, name in enumerate(own.names) if at not in own.refusals}
        pages = [Page("Parameters", ["parameter", *POINTS], _parameter_lines(given)), *pages[: bool(lines)]]
    return _saved(pages, kind), notices


def _zero(holder: Mapping[str, Any], problem: Problem) -> int | None:
    """The reader doubts the one empty cell in an objective's line."""
    return 0 if holder["sense"] in ("max", "min") and len(holder["terms"]) >= len(problem.variables) - 1 > 1 else None


def _input_cells(workbook: SheetModel, parameters: Parameters) -> Page:
    lines = []
    for each in workbook.inputs:
        if each.refusal is None:
            low, first, last, high = map(json_number, parameters.points[parameters.number_of[each.parameter]])
            value = first if low == high else [low, first, high] if first == last else [low, first, last, high]
            label = each.label and _name(" ".join(each.label.replace(";", ",").split()))
            lines.append([_name(each.parameter), *_points(value), _name(each.cell), label or None])
    return Page("Inputs", ["parameter", *POINTS, "cell", "label"], lines)


def _parameter_lines(parameters: Mapping[str, Any]) -> list[list[Any]]:
    return [[_name(name), *_points(value)] for name, value in parameters.items()]


def _is_formula(value: Any) -> bool:
    return isinstance(value, str) and value.startswith("=")


def _saved(pages: list[Page], kind: str) -> bytes:
    cells = [cell for page in pages for line in (page.header, *page.lines) for cell in line if cell is not None]
    if len(cells) > DEFAULT_LIMITS.table_cells:
        raise InputError(Fault(f"The table would have {len(cells):,} cells, too many to read back. Write LP or JSON."))
    if kind == "xlsx":
        return write_workbook(pages)
    if risky := [cell for cell in cells if isinstance(cell, str) and ";" in cell and _FORMULA_WITHIN.search(cell)]:
        detail = f"A spreadsheet that parts cells at semicolons would find a formula in {listed(risky)}. Write xlsx."
        raise InputError(Fault(detail))
    return write_delimited(pages, "," if kind == "csv" else "\t")


def _variable_lines(variables: Mapping[str, Mapping[str, Any]]) -> Iterator[list[Any]]:
    shown = {"lower": lambda bound: "none" if bound is None else bound, "upper": _cell, "integer": lambda _: "yes"}
    for word, show in shown.items():
        if any(word in each for each in variables.values()):
            yield [word, *(show(each[word]) if word in each else None for each in variables.values())]


def _name(name: str) -> str:
    word = plain_heading(name)
    is_reserved = word in _RESERVED or not WORDS_OF_SUMS.isdisjoint(word.split())
    is_plain = name == unicodedata.normalize("NFC", name).strip(BLANKS) and not is_reserved and not is_numeric(name)
    return name if is_plain and not _MISTAKABLE.match(name) and not name.startswith("Err:") else f"[{name}]"


def _cell(value: Any) -> Any:
    if _is_formula(value):
        return f"(= {value[1:]})"
    return f"({', '.join(map(str, value))})" if isinstance(value, list) else value


def _points(value: Any) -> list[Any]:
    return value if isinstance(value, list) and len(value) == 3 else [None, _cell(value), None]


def _option(value: Any) -> Any:
    if type(value) in (int, float) and type(value) is type(option_value(repr(float(value)).removesuffix(".0"))):
        return value
    return (
        value
        if isinstance(value, str) and value.isidentifier() and value == option_value(value.lower())
        else json_value(value)
    )
