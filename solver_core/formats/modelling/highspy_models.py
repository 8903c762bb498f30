"""highspy's Highs, HighsModel and HighsLp. All is asked of the object, since only the engine imports the package."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from solver_core.formats.modelling.outline import Aim, Column, Outline, Row, Terms, distinct_names, not_linear
from solver_core.model.errors import Fault, InputError, Notice, quoted

_NOT_LINEAR = {"kSemiContinuous": "is semi-continuous", "kSemiInteger": "is semi-integer"}


def outline(model: Any) -> Outline:
    # Each attribute of a HighsLp is copied whole whenever it is read, so each is read once.
    lp, names = _lp(model), variable_names(model)
    whole = model.getModel() if hasattr(model, "getModel") else model
    if hasattr(whole, "hessian_"):
        for column, value in zip(whole.hessian_.index_, whole.hessian_.value_, strict=False):
            if value:
                raise not_linear("variable", distinct_names(names)[column], "has a quadratic term in the objective")
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * len(names)
    for column, kind in enumerate(kinds):
        if kind in _NOT_LINEAR:
            raise not_linear("variable", distinct_names(names)[column], _NOT_LINEAR[kind])
        if kind == "kImplicitInteger":
            detail = "is an implicit integer, which HiGHS may or may not keep whole. Make it integer or continuous."
            raise InputError(Fault(f"The variable {quoted(distinct_names(names)[column])} {detail}"))
    is_relaxed = hasattr(model, "getOptions") and model.getOptions().solve_relaxation
    integer = [kind == "kInteger" and not is_relaxed for kind in kinds]
    return Outline(
        lp.model_name_ or None,
        list(map(Column, names, lp.col_lower_, lp.col_upper_, integer)),
        list(map(Row, _padded(lp.row_names_, lp.num_row_), _row_terms(lp), lp.row_lower_, lp.row_upper_)),
        *_objectives(model, lp),
    )


def variable_names(model: Any) -> list[str | None]:
    lp = _lp(model)
    return _padded(lp.col_names_, lp.num_col_)


def write(model: Any, values: Sequence[float], optimal: bool) -> None:
    if not hasattr(model, "setSolution"):
        raise InputError(
            Fault(f"A {type(model).__name__} has no place for a plan. Pass it to a Highs, and apply to that.")
        )
    # A new solution, since the present one would bring an earlier solve's duals along.
    solution = type(model.getSolution())()
    solution.col_value = values
    if model.setSolution(solution).name == "kError":
        raise InputError(Fault("HiGHS did not accept the plan as a solution of this model."))
    # Only a postsolve makes HiGHS work out the objective value of a given point. Without presolve it keeps the point.
    quiet = {"presolve": "off", "output_flag": False}
    before = {option: model.getOptionValue(option)[1] for option in quiet}
    try:
        for option, setting in quiet.items():
            model.setOptionValue(option, setting)
        if model.presolve().name == "kError" or model.postsolve(solution).name == "kError":
            model.setSolution(solution)
    finally:
        for option, setting in before.items():
            model.setOptionValue(option, setting)


def _lp(model: Any) -> Any:
    return model.getLp() if hasattr(model, "getLp") else getattr(model, "lp_", model)


def _padded(names: Sequence[str], count: int) -> list[str | None]:
    return [name if name.strip() else None for name in names[:count]] + [None] * (count - len(names))


def _nonzero(costs: Sequence[float]) -> Terms:
    return [(column, cost) for column, cost in enumerate(costs) if cost]


def _row_terms(lp: Any) -> Sequence[Terms]:
    matrix = lp.a_matrix_
    entries = list(zip(matrix.index_, matrix.value_, strict=True))
    vectors = [entries[start:stop] for start, stop in pairwise(matrix.start_)]
    if matrix.format_.name != "kColwise":
        return vectors
    rows: list[list[tuple[int, float]]] = [[] for _ in range(lp.num_row_)]
    for column, vector in enumerate(vectors):
        for row, value in vector:
            rows[row].append((column, value))
    return rows


def _objectives(model: Any, lp: Any) -> tuple[list[Aim], list[Notice]]:
    """Those of `addLinearObjective` replace the costs. By priority, HiGHS maximises unless the weight is above 0."""
    count = model.getNumLinearObjectives() if hasattr(model, "getNumLinearObjectives") else 0
    given = [model.getLinearObjective(at) for at in range(count)]
    if not given:
        return [Aim(None, lp.sense_.name == "kMaximize", _nonzero(lp.col_cost_), lp.offset_)], []
    if model.getOptions().blend_multi_objectives:
        costs = np.dot([each.weight for each in given], [each.coefficients for each in given])
        return [Aim(None, False, _nonzero(costs), sum(each.weight * each.offset for each in given))], []
    ranks = sorted({each.priority for each in given}, reverse=True)
    objectives, warnings = [], []
    for number, each in enumerate(given, 1):
        settings = {"priority": ranks.index(each.priority) + 1}
        if each.priority != ranks[-1] and 0 not in (each.abs_tolerance, each.rel_tolerance):
            if each.rel_tolerance > 0:
                settings["slip"] = each.rel_tolerance
            if each.abs_tolerance > 0 or each.rel_tolerance < 0:
                message = f"The objective z{number} may slip only by its rel_tolerance, and not at all without one."
                warnings.append(Notice("ignored_input", message))
        objectives.append(Aim(None, each.weight <= 0, _nonzero(each.coefficients), each.offset, settings))
    return objectives, warnings
