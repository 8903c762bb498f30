"""Whether a plan reaches the reliability that was asked for, and what is in its way."""

from collections.abc import Sequence

from solver_core.deciding.findings import Reliability
from solver_core.futures.figures import Stress
from solver_core.solving.readings import ResultStatus

# A stress test that is sure of a share this far below the target overrules the search.
_ALLOWED_SHORTFALL = 0.01
_MOST_ROWS_IN_THE_WAY = 10


def checked_status(status: ResultStatus, target: float, stress: Stress | None, was_searched: bool) -> ResultStatus:
    is_missed = stress and misses_target(target, stress.holds_interval, was_searched)
    return "target_missed" if status == "optimal" and is_missed else status


def misses_target(target: float, holds_interval: Sequence[float], was_searched: bool) -> bool:
    return holds_interval[1] < (target - _ALLOWED_SHORTFALL if was_searched else target)


def reliability_of(
    status: ResultStatus, target: float, stress: Stress | None, equalities: Sequence[str], crisp_limits: Sequence[str]
) -> Reliability:
    if status == "optimal" or (status != "target_missed" and stress is not None and stress.holds >= target):
        return Reliability(target, True, [])
    failing = sorted((row for row in (stress.rows if stress else ()) if row.fails), key=lambda row: -row.fails)
    names = [row.name for row in failing if row.fails >= failing[0].fails / 10] or list(equalities)
    names += [*(each.name for each in (stress.bottlenecks if stress else ())), *crisp_limits]
    return Reliability(target, False, list(dict.fromkeys(names))[:_MOST_ROWS_IN_THE_WAY])
