"""A plan that the user gives, and the crisp limits that it breaks."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from solver_core.crisp.run import Run
from solver_core.engines.elastic import least_misses
from solver_core.engines.interface import LinearProgram
from solver_core.model.arrays import Array
from solver_core.model.errors import Fault, InputError, pointer_to, quoted, some_names, suggestion
from solver_core.model.fuzziness import fuzzy_rows
from solver_core.model.options import Options
from solver_core.model.periods import open_columns
from solver_core.model.problem import Problem
from solver_core.model.tolerances import CERTIFIED, NOISE
from solver_core.regions.region import Region

BREAKS_LIMITS = "plan_breaks_limits"
_ROUNDED = 5e-4


def given_plan(problem: Problem, options: Options, option: str = "plan") -> Array:
    """Reads the option `plan` or `against`. A later variable that is left out gets the value nearest to 0."""
    given = options.own["plan"] if option == "plan" else options.against or {}
    plan = np.full(len(problem.variables), np.nan)
    for name, value in given.items():
        if name not in problem.column_of:
            detail = f"The model has no variable {quoted(name)}.{suggestion(name, problem.variables)}"
            raise InputError(Fault(detail, pointer_to("options", option, name)))
        plan[problem.column_of[name]] = value
    if len(missing := np.flatnonzero(np.isnan(plan) & ~open_columns(problem, options))):
        detail = (
            f"The plan has no value for {some_names(problem.variables, missing)}. Give each one, if only 0, or name "
            "those that are decided later in the option adjustable."
        )
        raise InputError(Fault(detail, pointer_to("options", option)))
    return np.where(np.isnan(plan), np.clip(0, problem.lower.astype(float), problem.upper.astype(float)), plan)


def broken_limits(problem: Problem, options: Options, ranked: Region, plan: Array) -> list[str]:
    """In words: the bounds, and the rows with no fuzzy number or adjustable variable, that the plan does not keep."""
    lower, upper = problem.lower.astype(float), problem.upper.astype(float)
    rounding = _rounding(problem, plan)
    outside = (plan < lower - rounding) | (plan > upper + rounding)
    broken = problem.integer & (np.abs(plan - plan.round()) > CERTIFIED)

    matrix = replace(ranked.matrix, values=ranked.matrix.values.astype(float))
    activities = matrix.dot(plan)
    misses = np.maximum(activities - ranked.row_upper.astype(float), ranked.row_lower.astype(float) - activities)
    misses -= problem.tolerance_points[:, 3].astype(float)
    is_settled = ~fuzzy_rows(problem) & (matrix.magnitudes.dot(open_columns(problem, options).astype(float)) == 0)
    missed = is_settled & (misses > matrix.magnitudes.dot(rounding))
    kinds = [
        ("the bounds of {}", problem.variables, outside),
        ("the need for whole numbers in {}", problem.variables, broken),
        (f"{{}} (by up to {misses[missed].max(initial=0):.3g})", problem.constraints, missed),
    ]
    return [words.format(some_names(names, np.flatnonzero(marks))) for words, names, marks in kinds if marks.any()]


def limits_out_of_reach(problem: Problem, options: Options, ranked: Region, plan: Array, deadline: float) -> list[str]:
    """In words: the rows with no uncertain number that no values of the adjustable variables can keep."""
    adjustable, matrix = (
        open_columns(problem, options),
        replace(ranked.matrix, values=ranked.matrix.values.astype(float)),
    )
    is_certain = ~fuzzy_rows(problem, adjustable | (plan != 0))
    rows = np.flatnonzero(is_certain & (matrix.magnitudes.dot(adjustable.astype(float)) > 0))
    if not len(rows):
        return []
    fixed, columns = matrix.dot(plan * ~adjustable)[rows], np.flatnonzero(adjustable)
    rounding = matrix.magnitudes.dot(np.where(adjustable, CERTIFIED * np.abs(plan), _rounding(problem, plan)))[rows]
    give, own = problem.tolerance_points[rows, 3].astype(float) + rounding, matrix.select(rows, columns)
    lower, upper = (
        ranked.row_lower[rows].astype(float) - fixed - give,
        ranked.row_upper[rows].astype(float) - fixed + give,
    )
    bounds = problem.lower[columns].astype(float), problem.upper[columns].astype(float)
    program = LinearProgram(own, np.zeros(len(columns)), *bounds, lower, upper, problem.integer[columns])
    # Small models never need HiGHS, and are spared its loading.
    from solver_core.engines.highs_series import HighsSeries, Numbers

    series = HighsSeries(*least_misses(program, np.zeros(0, dtype=int), 1 / own.largest_in_row), deadline)
    if series.solve(Numbers(lower, upper, np.zeros(0))) != "optimal":
        return []
    misses = series.values()[len(columns) :].reshape(-1, 2).sum(axis=1)
    if not (missed := misses > rounding).any():
        return []
    names = some_names(problem.constraints, rows[missed])
    return [f"{names} (by up to {(misses + rounding)[missed].max():.3g}), whatever the adjustable variables do"]


def _rounding(problem: Problem, plan: Array) -> Array:
    sizes = np.abs(plan)
    return np.maximum(CERTIFIED * sizes + NOISE * sizes.max(), _last_digits(plan) * ~problem.integer)


def _last_digits(plan: Array) -> Array:
    """How far each value may be from the one that it was rounded from, if it has four digits or more."""
    halves = [10.0 ** int(Decimal(repr(value)).normalize().as_tuple().exponent) / 2 for value in plan.tolist()]
    return np.minimum(np.minimum(halves, 0.5), _ROUNDED * np.abs(plan))


def warn_of_broken_limits(run: Run, plan: Array, fits: bool) -> None:
    """`fits` says whether the plan's adjustable variables are known to keep their rows."""
    given = run.problem, run.options, run.formulation.ranked_region, plan.astype(float)
    if faults := broken_limits(*given) + ([] if fits else limits_out_of_reach(*given, run.deadline)):
        message = f"The plan breaks {' and '.join(faults)}. Nothing there is uncertain, so it holds in no future."
        run.warn(BREAKS_LIMITS, message)
