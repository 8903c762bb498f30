"""HiGHS on one thread, in a way that a host program's own use of HiGHS does not notice."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from solver_core.engines.interface import LinearProgram, Status
from solver_core.model.arrays import Array

_MODEL = highspy.HighsModelStatus
# The endings that every solver here knows. One that a solver does not add is numerical trouble.
STATUSES: dict[Any, Status] = {
    _MODEL.kOptimal: "optimal",
    _MODEL.kInfeasible: "infeasible",
    _MODEL.kUnbounded: "unbounded",
    _MODEL.kTimeLimit: "time_limit",
    _MODEL.kInterrupt: "time_limit",
}


def new_highs(**settings: Any) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **settings}.items():
        highs.setOptionValue(name, value)
    return highs


@contextmanager
def changed_options(highs: Any, **settings: Any) -> Iterator[None]:
    """They are set in their order, and put back in the reverse."""
    before = {name: highs.getOptionValue(name)[1] for name in reversed(settings)}
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            highs.setOptionValue(name, value)


def pass_model(highs: Any, lp: LinearProgram) -> None:
    """Without its offset."""
    matrix = lp.matrix
    highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        len(matrix.values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        lp.cost,
        lp.lower,
        lp.upper,
        lp.row_lower,
        lp.row_upper,
        matrix.row_starts,
        matrix.columns,
        matrix.values,
        lp.integer.astype(np.int32),
    )


@contextmanager
def one_thread(highs: Any) -> Iterator[None]:
    """Every `highs.run()` belongs inside this.

    A thread's first run fixes the size of its scheduler, and any later run that asks for another size fails. So a
    scheduler that the host has made is shared, and one that is made here is taken down again.
    """
    is_shared = highs.getThreadSchedulerNumThreads() > 0
    highs.setOptionValue("threads", 0 if is_shared else 1)
    try:
        yield
    finally:
        if not is_shared:
            highs.resetThreadScheduler(False)


def run_highs(highs: Any, callback: Callable[..., None] | None = None, calls: Sequence[Any] = ()) -> Any:
    """One run, with a callback for those kinds of call. Gives the model's status."""
    if calls:
        highs.setCallback(callback, None)
    for call in calls:
        highs.startCallback(call)
    try:
        with one_thread(highs):
            highs.run()
    finally:
        if calls:
            highs.disableCallbacks()
    return highs.getModelStatus()


def iterations_of(highs: Any, method: str = "simplex") -> int:
    """In the last run. After one that failed, HiGHS gives a warning beside a value that is not initialised."""
    status, count = highs.getInfoValue(f"{method}_iteration_count")
    return max(count, 0) if status == highspy.HighsStatus.kOk else 0


def floats(values: list[float]) -> Array:
    """HiGHS gives lists, and this is the quickest way from those to an array."""
    return np.fromiter(values, float, len(values))
