"""How long `algorithm: auto` lets HiGHS's simplex work before it turns to the interior point method.

Work is counted and never timed, so the choice is the same on every machine. A pivot whose vectors are dense takes
about one pass over the program, and a sparse one takes that share of a pass. HiGHS logs those densities whenever it
factorises its basis.
"""

from solver_core.engines.interface import LinearProgram

# These make HiGHS log its densities, at no cost that can be measured.
DENSITY_LOG_SETTINGS = {"log_to_console": False, "log_dev_level": 1, "highs_analysis_level": 4, "output_flag": True}

# A program's size is the number of its rows, columns and entries together.
_LEAST_SIZE = 20_000  # below it, either method is quick
_PASSES_OF_AN_INTERIOR_SOLVE = 1000
_SPARE_WORK = 1.5e8  # passes times size: a second or two
# A modest program's pivots are worth a wait. This is twice what the hardest ones in the Netlib collection need.
_MODEST_ROWS, _MODEST_SIZE, _WORK_OF_A_MODEST_PROGRAM = 6500, 200_000, 2e9

_FULL_DENSITY = 0.3  # from here on a vector costs as much as a full one
_LEAST_SHARE = 0.001
# In a line of the log, each density is -2 times its logarithm.
_ITERATION, _DENSITIES = slice(5, 16), [slice(start, start + 5) for start in range(37, 57, 5)]


def is_modest(lp: LinearProgram) -> bool:
    return len(lp.row_lower) <= _MODEST_ROWS and _size(lp) <= _MODEST_SIZE


class SimplexBudget:
    """For one run of the simplex."""

    def __init__(self, passes: float) -> None:
        self._passes, self._iteration = passes, 0

    @classmethod
    def of(cls, lp: LinearProgram, is_warm: bool) -> "SimplexBudget | None":
        """None for a program that needs none. A modest one's warm solve has a limit on its pivots already."""
        if (size := _size(lp)) < _LEAST_SIZE or (is_warm and is_modest(lp)):
            return None
        # With far fewer columns than rows, the interior point method has only a small system to solve.
        height, width = lp.matrix.shape
        wait = _WORK_OF_A_MODEST_PROGRAM * min(width / max(height, 1), 1) ** 2 if is_modest(lp) else 0
        return cls(_PASSES_OF_AN_INTERIOR_SOLVE + max(wait, _SPARE_WORK) / size)

    @property
    def is_spent(self) -> bool:
        return self._passes < 0

    def add(self, line: str) -> None:
        """Takes any line of the log. That of a factorisation has words where a pivot's has its entering variable."""
        if line[58:59] != "P" or line[2:4] != "Ph":
            return
        try:
            iteration, densities = int(line[_ITERATION]), [10 ** (-int(line[each]) / 2) for each in _DENSITIES]
        except ValueError:
            return
        share = sum(min(density / _FULL_DENSITY, 1) for density in densities) / len(densities)
        self._passes -= max(iteration - self._iteration, 0) * max(share, _LEAST_SHARE)
        self._iteration = iteration


def _size(lp: LinearProgram) -> int:
    return sum(lp.matrix.shape) + len(lp.matrix.values)
