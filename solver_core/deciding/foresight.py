"""What a result says about time: how its policy decides, or that its figures assume foresight."""

from contextlib import suppress

import numpy as np

from solver_core.deciding.findings import LaterDecision, PolicySummary
from solver_core.futures.random_model import RandomModel
from solver_core.futures.recourse import OutOfTimeError
from solver_core.model.arrays import Array, plain
from solver_core.model.errors import Notice, listed
from solver_core.model.periods import likely_periods
from solver_core.stochastic.played_policy import PlayedPolicy

_FUTURES_FOR_RANGES, _MOST_PERIODS_NAMED = 100, 3
FORESIGHT = "The adjustable variables are chosen with the numbers of all periods known, which nobody can do."


def policy_summary(model: RandomModel, policy: PlayedPolicy, periods: list[str], plan: Array) -> PolicySummary:
    names, later = model.problem.variables, []
    with suppress(OutOfTimeError):
        plans = policy.plans(model.sample(_FUTURES_FOR_RANGES, 0).deviations)
        if len(plans := plans[np.isfinite(plans).all(axis=1)]):
            figures = zip(*map(plain, (plans.mean(axis=0), *np.percentile(plans, [5, 95], axis=0))), strict=True)
            later = [
                LaterDecision(name, periods[stage - 1], *own)
                for name, stage, own in zip(names, policy.stages.tolist(), figures, strict=True)
                if stage
            ]
    now = np.flatnonzero(~policy.is_later)
    return PolicySummary(periods, dict(zip((names[at] for at in now.tolist()), plain(plan[now]), strict=True)), later)


def sees_the_future(model: RandomModel) -> Notice | None:
    if not len(model.points) or not model.adjustable.any():
        return None
    if not (periods := likely_periods(model.problem, model.adjustable)):
        return None
    first, last = periods[0], periods[-1]
    is_range = len(periods) > 2 and all(each.isdecimal() for each in periods) and int(last) - int(first) < len(periods)
    return Notice(
        "sees_the_future",
        f"These figures assume foresight, so they may be better than any real plan can do. The adjustable variables "
        f"seem to run through the periods {listed(periods, _MOST_PERIODS_NAMED)}, and each is chosen with the later "
        f"ones already known. Set the option periods to {f'{first}..{last}' if is_range else ','.join(periods)} for a "
        "plan that knows only the past.",
    )
