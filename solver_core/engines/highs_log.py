"""The pivots of a solve, read from HiGHS's log.

That log is no stable interface, so its moves count only if they lead from the first basis to HiGHS's last.
"""

import numpy as np

from solver_core.engines.interface import Basis, Path
from solver_core.model.arrays import Array

# With presolve, the log would speak of another program.
LOG_SETTINGS = {
    "presolve": "off",
    "log_to_console": False,
    "log_dev_level": 3,
    "highs_analysis_level": 4,
    "output_flag": True,
}

# Where each field of a move's line begins, and its width. A flip has no violation and no pivot element.
_FIELDS = {
    "method": (0, 4),
    "phase": (4, 1),
    "iteration": (5, 11),
    "objective": (16, 21),
    "first_of_entering": (58, 1),
    "entering": (57, 8),
    "leaving": (65, 8),
    "step": (93, 12),
    "violation": (105, 12),
    "element": (129, 12),
}
_LINE = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [f"S{width}" for _, width in _FIELDS.values()],
        "offsets": [start for start, _ in _FIELDS.values()],
    }
)
_LINES_AT_ONCE = 4096


class PivotLog:
    """Of one run, on a program with so many columns."""

    def __init__(self, columns: int) -> None:
        self._columns = columns
        self._lines: list[str] = []
        self._parts: list[tuple[Array, ...]] = []
        self._is_legible = True
        self._iteration = 0  # of the last line that was read

    def add(self, line: str) -> None:
        self._lines.append(line)
        if len(self._lines) == _LINES_AT_ONCE:
            self._read_lines()

    def path(self, start: Basis, end: Array, iterations: int, offset: float) -> Path | None:
        """None unless the log has so many pivots, and they lead to the basic variables `end`."""
        self._read_lines()
        if not self._is_legible:
            return None
        entering, leaving, rises, phases, objectives = map(np.concatenate, zip(*self._parts, strict=True))
        if np.count_nonzero(entering != leaving) != iterations:
            return None
        if not _leads_to(end, start, entering, leaving):
            return None
        # HiGHS's variable for a row is the negative of its activity.
        to_upper = rises != (leaving >= self._columns)
        return Path(start, end, entering, leaving, to_upper, phases, objectives + offset)

    def _read_lines(self) -> None:
        try:
            self._parts.append(_moves(self._move_lines()))
        except ValueError:
            self._is_legible = False
        self._lines.clear()

    def _move_lines(self) -> Array:
        lines = np.array(self._lines, dtype=f"S{_LINE.itemsize}").view(_LINE)
        # Other lines of either method have words in place of the entering variable, or -1.
        is_number = (lines["first_of_entering"] == b" ") | np.char.isdigit(lines["first_of_entering"])
        lines = lines[is_number & ((lines["method"] == b"DuPh") | (lines["method"] == b"PrPh"))]
        lines = lines[lines["entering"] != b"      -1"]
        # A pivot that HiGHS abandons as inaccurate is logged too, but like a flip it does not count as an iteration.
        iterations = np.append(self._iteration, lines["iteration"].astype(np.int64))
        self._iteration = iterations[-1]
        return lines[(np.diff(iterations) != 0) | (lines["entering"] == lines["leaving"])]


def _moves(lines: Array) -> tuple[Array, ...]:
    """The entering and the leaving variable, whether that goes to its upper bound, the phase and the objective."""
    entering, leaving = lines["entering"].astype(np.int32), lines["leaving"].astype(np.int32)
    is_dual, is_second = lines["method"] == b"DuPh", lines["phase"] == b"2"
    is_primal_pivot = ~is_dual & (entering != leaving)
    rises = ~np.signbit(np.where(is_dual, lines["violation"], lines["step"]).astype(float))
    rises[is_primal_pivot] ^= lines["element"][is_primal_pivot].astype(float) > 0
    # The dual method is not feasible until it ends. In its phase 1, either has an objective of its own making.
    phases = (1 + (is_second & ~is_dual)).astype(np.uint8)
    return entering, leaving, rises, phases, np.where(is_second, lines["objective"].astype(float), np.nan)


def _leads_to(end: Array, start: Basis, entering: Array, leaving: Array) -> bool:
    is_basic = bytearray(count := len(start.at_upper))
    marks = np.frombuffer(is_basic, bool)
    marks[start.basic] = True
    for enters, leaves in zip(entering.tolist(), leaving.tolist(), strict=True):
        if not (0 <= enters < count and 0 <= leaves < count) or is_basic[enters]:
            return False
        if enters != leaves:
            if not is_basic[leaves]:
                return False
            is_basic[leaves], is_basic[enters] = False, True
    return len(end) == len(start.basic) and bool(marks[end].all())
