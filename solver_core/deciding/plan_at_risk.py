"""The warning for a plan that was chosen with no care for its uncertain rows. Every plain solve loads it."""

from collections.abc import Iterator

import numpy as np

from solver_core.deciding.question import USUAL_RELIABILITY
from solver_core.futures.figures import Stress
from solver_core.judging.risk import row_risks
from solver_core.model.arrays import Array, numbers
from solver_core.model.errors import Notice, some_names
from solver_core.model.fuzziness import fuzzy_rows
from solver_core.model.problem import Problem
from solver_core.regions.region import Region
from solver_core.rules.assignment import row_reliabilities
from solver_core.solving.named_arrays import NamedRows
from solver_core.solving.preparation import Setup
from solver_core.solving.readings import Reading

_STANDARD_ERRORS = 5


def plan_at_risk(
    problem: Problem, setup: Setup, ranked: Region, reading: Reading, stress: Stress | None
) -> Iterator[Notice]:
    """Warns of fuzzy rows that have no rule and a low necessity. A soft row may use its tolerance."""
    if stress and setup.options.has_row_reliabilities:
        yield from _rows_below_their_targets(problem, row_reliabilities(problem, setup.options), stress)
    if not reading.plan or not isinstance(reading.constraints, NamedRows) or setup.options.reliability is not None:
        return
    if setup.options.adjustable and stress and stress.holds >= USUAL_RELIABILITY:
        return  # a necessity takes every variable as fixed
    exposed = fuzzy_rows(problem) if setup.rules is None else fuzzy_rows(problem) & ~setup.rules.asked
    if setup.options.has_row_reliabilities:
        exposed &= row_reliabilities(problem, setup.options) == 0
    if setup.options.adjustable and stress:
        exposed &= np.isin(problem.constraints, [each.name for each in stress.rows if each.fails])
    if not exposed.any():
        return
    if problem.tolerances[exposed].any():
        plan = numbers(list(reading.plan.values()), problem.exact)
        necessities = row_risks(problem, ranked, plan, ranked.tolerances)[1]
    else:
        necessities = reading.constraints.necessities
    if len(rows := np.flatnonzero(exposed & (necessities < 0.5))):
        names = some_names(problem.constraints, rows[np.argsort(necessities[rows], kind="stable")].tolist())
        yield Notice(
            "plan_at_risk",
            f"This plan may well break {names}, as it leaves little or no room for numbers that turn out badly. For a "
            "plan that holds in 95 of 100 futures, run `fuzzyplex decide`, or set the option reliability to 0.95.",
        )


def _rows_below_their_targets(problem: Problem, targets: Array, stress: Stress) -> Iterator[Notice]:
    """Among a thousand rows that are just on target, some seem to be three standard errors short."""
    rows, fails = (
        np.array([problem.row_of[each.name] for each in stress.rows], dtype=int),
        [each.fails for each in stress.rows],
    )
    risks = 1 - targets[rows]
    excess = fails - risks - np.maximum(_STANDARD_ERRORS * np.sqrt(risks * (1 - risks) / stress.futures), risks / 10)
    if len(short := np.flatnonzero(excess > 0)):
        short = short[np.argsort(-excess[short], kind="stable")]
        yield Notice(
            "row_target_missed",
            f"The plan holds less often than row_rules asks in {some_names(problem.constraints, rows[short])}. The "
            f"first holds in {100 * (1 - fails[short[0]]):.3g} % of futures, not {100 * (1 - risks[short[0]]):g} %.",
        )
