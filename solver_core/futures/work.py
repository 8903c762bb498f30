"""How many futures a stress test draws, and the limits on its work."""

import numpy as np

from solver_core.futures.lines import whole_count
from solver_core.model import fuzzy
from solver_core.model.errors import Fault, InputError
from solver_core.model.options import Options
from solver_core.model.periods import open_columns
from solver_core.model.problem import Problem
from solver_core.model.selection import groups_by_name

_USUAL_FUTURES, _USUAL_FUTURES_WITH_RECOURSE, _FEWEST_FUTURES = 10_000, 2000, 200
# Work is counted in numbers drawn. Solving again costs about so much for each row, column and entry of that LP.
_WORK_OF_LP, _WORK_OF_INTEGER_SEARCH = 50, 1000
_USUAL_WORK, MOST_WORK = 10**9, 2 * 10**10


def futures_to_draw(problem: Problem, options: Options, is_needed: bool) -> int:
    """Also checks the options that say how. By default a large model gets fewer."""
    if not (options.futures or is_needed) and not (options.adjustable or options.together):
        return 0
    groups_by_name(problem, options)
    adjustable = open_columns(problem, options)
    parts = [problem.coefficients, problem.rhs, *(each.points for each in problem.objectives)]
    work = 1 + sum(int(fuzzy.has_spread(part).sum()) for part in parts)
    if adjustable.any():
        rows = problem.entry_rows[adjustable[problem.entry_columns]]
        size = len(rows) + len(np.unique(rows)) + int(adjustable.sum()) + 100
        work += size * (_WORK_OF_INTEGER_SEARCH if problem.integer[adjustable].any() else _WORK_OF_LP)
    if options.futures is None:
        usual = _USUAL_FUTURES_WITH_RECOURSE if adjustable.any() else _USUAL_FUTURES
        usual = min(usual, max(_USUAL_WORK // work // 100 * 100, _FEWEST_FUTURES))
        return _in_whole_rounds(problem, usual) if is_needed else 0
    if options.futures > (most := max(MOST_WORK // work, _FEWEST_FUTURES)):
        cause = "solves for the adjustable variables again" if adjustable.any() else f"draws {work - 1:,} fuzzy numbers"
        detail = (
            f"Each future of this model {cause}, so the limit on a stress test's work allows {most:,} futures at most."
        )
        raise InputError(Fault(detail, "/options/futures"))
    return options.futures


def _in_whole_rounds(problem: Problem, futures: int) -> int:
    """About so many, such that each observed line comes up exactly as often as its weight says."""
    observations = problem.parameters and problem.parameters.observations
    if not observations or not (count := whole_count(observations.weights)) or count > 2 * futures:
        return futures
    return count * max(round(futures / count), 1)
