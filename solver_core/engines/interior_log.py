"""The iterations of HiGHS's interior point method, read from its log. No answer depends on them."""

import re
from collections.abc import Callable

from solver_core.engines.interface import InteriorPoint

INTERIOR_LOG_SETTINGS = {"log_to_console": False, "output_flag": True}

# The iteration's number, the primal and the dual objective, and the primal and the dual infeasibility.
_ITERATION = re.compile(r" *(\d+)\*?" + r" +(-?\d\.\d+e[+-]\d+)" * 4)
_DUALIZED = re.compile(r"Dualized model: +yes")


class InteriorLog:
    """Of one run on a program with this offset. `tell` hears of each iteration as it ends."""

    def __init__(self, offset: float, tell: Callable[[InteriorPoint], None]) -> None:
        self._offset, self._tell = offset, tell
        self._is_dualized = False

    def add(self, line: str) -> None:
        if match := _ITERATION.match(line):
            primal, dual, primal_infeasibility, dual_infeasibility = map(float, match.groups()[1:])
            if self._is_dualized:  # HiGHS then minimises the negative of the dual, and logs that program's figures
                primal, dual, primal_infeasibility = -dual, -primal, dual_infeasibility
            self._tell(InteriorPoint(primal + self._offset, dual + self._offset, primal_infeasibility))
        elif _DUALIZED.search(line):
            self._is_dualized = True
