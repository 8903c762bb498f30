"""A problem as a document, which reads back as the same problem."""

import json
from itertools import chain
from math import floor, inf, log10
from typing import Any

import numpy as np

from solver_core.formats.common.formula_writer import FormulaWriter
from solver_core.formats.common.numerals import json_number
from solver_core.formats.json.document import OBJECTIVE_FIELDS, ROW_SENSES
from solver_core.model.arrays import Array, Number, is_exact, numbers
from solver_core.model.cells import points_at
from solver_core.model.fuzzy import has_spread, negated
from solver_core.model.parameters import CASE_WEIGHT, Part
from solver_core.model.problem import Problem

_SENSE_SIGNS = {code: sign for sign, code in ROW_SENSES.items()}


def to_document(problem: Problem) -> dict[str, Any]:
    """Uncertainty rules have become fuzzy numbers, and those are written as points.

    Each row is whole in `terms` and `rhs`. Its `sides` only add how it was written.
    """
    return _document(problem, is_sided=False)


def sided_document(problem: Problem) -> dict[str, Any]:
    """With each term and constant on the side where it was written, in `rhs_terms` and `constant`."""
    return _document(problem, is_sided=True)


class _Formulas:
    """The text of each cell's formula. A cell that an uncertainty rule has widened has only its number."""

    def __init__(self, problem: Problem) -> None:
        self._nodes: dict[tuple[int, int], dict[str | None, int]] = {}  # by part and holder, then by variable
        self.fields: dict[str, Any] = {}
        if not (parameters := problem.parameters):
            return
        self._writer, cells = FormulaWriter(parameters), parameters.cells
        moves = parameters.formulas.depending_on(has_spread(parameters.points))[cells.nodes]
        kept = cells.where(moves | ~has_spread(points_at(problem, cells)))
        for part, holder, column, node in zip(*(each.tolist() for each in kept), strict=True):
            self._nodes.setdefault((part, holder), {})[problem.variables[column] if column >= 0 else None] = node
        declared = enumerate(zip(parameters.names, _numbers(parameters.points), strict=True))
        self.fields["parameters"] = dict(each for at, each in declared if at not in parameters.refusals)
        self.fields["parameters"] |= {name: f"={text}" for name, text in self._writer.definitions.items()}

    def of(self, part: Part, holder: int, negated: bool = False) -> dict[Any, str]:
        nodes = self._nodes.get((part, holder), {})
        return {name: f"={self._writer.text_of(node, negated)}" for name, node in nodes.items()}


def _document(problem: Problem, is_sided: bool) -> dict[str, Any]:
    formulas = _Formulas(problem)
    rows = _rows(problem, formulas, is_sided)
    objectives = [_objective(problem, at, formulas) for at in range(len(problem.objectives))]
    variables = dict(zip(problem.variables, map(_variable, problem.lower, problem.upper, problem.integer), strict=True))
    # Listing variables fixes their order, so it is all of them or none.
    is_implied = not any(variables.values()) and mentioned([*objectives, *rows]) == list(variables)
    settings = {"name": problem.name, "method": problem.method != "auto" and problem.method, "options": problem.options}
    return {
        **{key: value for key, value in settings.items() if value},
        **formulas.fields,
        **({} if is_implied else {"variables": variables}),
        "objectives": objectives,
        "constraints": rows,
        **_observations(problem),
    }


def _rows(problem: Problem, formulas: _Formulas, is_sided: bool) -> list[dict[str, Any]]:
    starts = np.searchsorted(problem.entry_rows, np.arange(len(problem.constraints) + 1)).tolist()
    names = [problem.variables[column] for column in problem.entry_columns.tolist()]
    values, rows = _numbers(problem.coefficients), []
    for row, (name, rhs) in enumerate(zip(problem.constraints, _numbers(problem.rhs), strict=True)):
        span = slice(starts[row], starts[row + 1])
        terms = dict(zip(names[span], values[span], strict=True))
        if problem.parameters:
            terms |= formulas.of(Part.COEFFICIENT, row)
            rhs = formulas.of(Part.RHS, row).get(None, rhs)
        rows.append(own := {"name": name, "terms": terms, "sense": _SENSE_SIGNS[problem.senses[row]], "rhs": rhs})
        if problem.ranges[row] != inf:
            own["range"] = json_number(problem.ranges[row])
        if problem.tolerances[row]:
            own["tolerance"] = _numbers(problem.tolerance_points[row, None])[0]
        if level := problem.row_levels.get(name):
            own[level.rule] = json_number(level.level)
        if turned := problem.turned.get(name):
            own["turned"] = [each for each in (*terms, None) if each in turned]
        if not (sides := problem.sides.get(name)):
            continue
        moved = {names[at]: at for at in range(span.start, span.stop) if names[at] in sides.right}
        constants = {} if sides.left_constant is None else _constants(problem.rhs[row], sides.left_constant)
        if not is_sided:
            written = {"right": list(moved), "constant": constants.get("constant")}
            own |= {"sides": given} if (given := {key: each for key, each in written.items() if each}) else {}
            continue
        if moved:
            texts = formulas.of(Part.COEFFICIENT, row, negated=True)
            right = zip(moved, _numbers(negated(problem.coefficients[list(moved.values())])), strict=True)
            own["terms"] = {key: value for key, value in terms.items() if key not in moved}
            own["rhs_terms"] = {key: texts.get(key, value) for key, value in right}
        own |= constants
    return rows


def _observations(problem: Problem) -> dict[str, Any]:
    if not problem.parameters or not (observed := problem.parameters.observations):
        return {}
    names, lines = [problem.parameters.names[at] for at in observed.parameters.tolist()], observed.lines
    if (observed.weights != 1).any():
        is_taken = any(name.casefold() == "weight" for name in chain(problem.parameters.names, problem.constraints))
        names, lines = [*names, CASE_WEIGHT if is_taken else "weight"], np.column_stack([lines, observed.weights])
    return {"observations": [dict(zip(names, map(json_number, line), strict=True)) for line in lines.tolist()]}


def write_json(problem: Problem) -> str:
    """A line for each variable, objective and row."""
    fields = []
    for key, value in to_document(problem).items():
        if key in ("variables", "parameters"):
            text = (
                "{\n"
                + ",\n".join(f"    {json_value(name)}: {json_value(each)}" for name, each in value.items())
                + "\n  }"
            )
        elif isinstance(value, list) and value:
            text = "[\n" + ",\n".join(f"    {json_value(each)}" for each in value) + "\n  ]"
        else:
            text = json_value(value)
        fields.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(fields) + "\n}\n"


def json_value(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _numbers(points: Array) -> list[Any]:
    return [
        json_number(low)
        if low == high
        else [*map(json_number, (low, core, high) if core == top else (low, core, top, high))]
        for low, core, top, high in points.tolist()
    ]


def _constants(rhs: Array, left: Array) -> dict[str, Any]:
    """The two constants whose difference is `rhs`; none if `rhs` has been replaced by a narrower number."""
    left = numbers(left, is_exact(rhs))
    right = rhs + left[::-1]
    if not is_exact(rhs):
        # Rounding leaves 7.1 as 7.099999999999999, and a crisp number with a trace of a spread.
        digits = 14 - floor(log10(max(np.abs(rhs).max(), np.abs(left).max())))
        tidy = np.array([round(point, digits) for point in right.tolist()])
        if (tidy - left[::-1] == rhs).all() or (np.diff(right) < 0).any():
            right = tidy
    if (np.diff(right) < 0).any():
        return {}
    return dict(zip(("constant", "rhs"), _numbers(np.stack([left, right])), strict=True))


def _variable(lower: Number, upper: Number, integer: bool) -> dict[str, Any]:
    return {
        **({"lower": None if lower == -inf else json_number(lower)} if lower or upper < 0 else {}),
        **({"upper": json_number(upper)} if upper != inf else {}),
        **({"integer": True} if integer else {}),
    }


def _objective(problem: Problem, at: int, formulas: _Formulas) -> dict[str, Any]:
    objective, texts = problem.objectives[at], formulas.of(Part.COST, at)

    def given(*names: str) -> dict[str, Any]:
        return {name: json_number(value) for name in names if (value := getattr(objective, name)) is not None}

    order = objective.columns.argsort()
    names = (problem.variables[column] for column in objective.columns[order].tolist())
    terms = dict(zip(names, _numbers(objective.points[order]), strict=True)) | texts
    constant = formulas.of(Part.CONSTANT, at).get(None, _numbers(objective.constant[None])[0])
    return {
        "name": objective.name,
        "sense": objective.sense,
        **given(*OBJECTIVE_FIELDS),
        **({"goal": goal} if (goal := given("best", "worst")) else {}),
        "terms": {name: value for name, value in terms.items() if value},
        **({"constant": constant} if constant else {}),
        **({"turned": [name for name in terms if name in objective.turned]} if objective.turned else {}),
    }


def mentioned(holders: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for holder in holders for name in (*holder["terms"], *holder.get("rhs_terms", ()))))
