"""What a result says about time: how its policy decides, or that its figures assume foresight."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from solver_core.deciding.findings import LaterDecision, PolicySummary
from solver_core.futures.figures import Stress
from solver_core.futures.random_model import RandomModel
from solver_core.futures.recourse import OutOfTimeError
from solver_core.model.arrays import Array, plain
from solver_core.model.errors import Notice, listed, some_names
from solver_core.model.options import Options
from solver_core.model.periods import as_option, likely_periods, open_columns
from solver_core.model.problem import Problem
from solver_core.model.selection import adjustable_columns
from solver_core.stochastic.played_policy import PlayedPolicy

_FUTURES_FOR_RANGES, _MOST_PERIODS_NAMED = 100, 3
_MOST_RELIABILITY = 0.999
FORESIGHT = "The adjustable variables are chosen with the numbers of all periods known, which nobody can do."


def policy_summary(
    model: RandomModel, policy: PlayedPolicy, options: Options, plan: Array, stress: Stress | None
) -> PolicySummary:
    names, periods, later = model.problem.variables, options.periods or [], []
    with suppress(OutOfTimeError):
        plans = policy.plans(policy.past.sample(_FUTURES_FOR_RANGES, 0).deviations)
        if len(plans := plans[np.isfinite(plans).all(axis=1)]):
            figures = zip(*map(plain, (plans.mean(axis=0), *np.percentile(plans, [5, 95], axis=0))), strict=True)
            later = [
                LaterDecision(name, periods[stage - 1], *own)
                for name, stage, own in zip(names, policy.stages.tolist(), figures, strict=True)
                if stage and name not in (options.fixed or ())
            ]
    now = np.flatnonzero(~policy.is_later & ~np.isin(names, list(options.fixed or ())))
    first_step = dict(zip((names[at] for at in now.tolist()), plain(plan[now]), strict=True))
    return PolicySummary(periods, first_step, later, _next_reliability(model, policy, options, stress))


def _next_reliability(
    model: RandomModel, policy: PlayedPolicy, options: Options, stress: Stress | None
) -> float | None:
    """A later plan that asked for the same reliability would spend the first period's share of the risk again."""
    if not (target := options.reliability) or not stress or len(options.periods or ()) < 2:
        return None
    stages, row_of = policy.past.staged.row_stages, model.problem.row_of
    if not (first := [row.fails for row in stress.rows if row.fails and stages[row_of[row.name]] in (0, 1)]):
        return target
    # Rows can fail in the same futures, so their shares add up to more than the risk.
    spent = max(*first, (1 - stress.holds) * sum(first) / sum(row.fails for row in stress.rows))
    return max(target, min(round(target / max(1 - spent, target), 4), _MOST_RELIABILITY))


def sees_the_future(model: RandomModel) -> Notice | None:
    if not len(model.points) or not model.adjustable.any():
        return None
    if not (periods := likely_periods(model.problem, model.adjustable)):
        return None
    return Notice(
        "sees_the_future",
        f"These figures assume foresight, so they may be better than any real plan can do. The adjustable variables "
        f"seem to run through the periods {listed(periods, _MOST_PERIODS_NAMED)}, and each is chosen with the later "
        f"ones already known. Set the option periods to {as_option(periods)} for a plan that knows only the past.",
    )


def only_first_step(problem: Problem, options: Options) -> Iterator[Notice]:
    """Warns that a given plan's values for later periods were not used."""
    if not options.periods:
        return
    is_replanned = (
        open_columns(problem, options) & ~adjustable_columns(problem, options) & (problem.lower < problem.upper)
    )
    for name, given in (("The plan", options.own.get("plan")), ("The plan to compare with", options.against)):
        if later := [at for at in map(problem.column_of.__getitem__, given or ()) if is_replanned[at]]:
            yield Notice(
                "only_first_step",
                f"{name} is judged by its first step, as if the rest were planned again in each period. So its values "
                f"for {some_names(problem.variables, later)} were not used. To judge it as it stands, leave the option "
                "periods out, or give those values in the option fixed.",
            )
