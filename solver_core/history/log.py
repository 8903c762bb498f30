"""What a history is made of: stages, each one LP, and the steps taken in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

from solver_core.engines.interface import Basis, InteriorPoint
from solver_core.model.arrays import Array
from solver_core.regions.region import Criterion, Region

START, PIVOT, FLIP, SOLVE, IPM = range(5)
KIND_NAMES = ("start", "pivot", "flip", "solve", "ipm")

# How fuzzy values are read: from the basis; the same with the objective taken term by term, as Mahdavi-Amiri
# and others do; or through every row operation, as Liu and Shi do.
Arithmetic: TypeAlias = Literal["basis", "term_by_term", "row_operations"]


class Logged(NamedTuple):
    """Of a stage whose steps come from HiGHS's log."""

    level: int  # which of the cost rows it optimises
    objectives: Array  # HiGHS's approximate one for each step, or NaN
    final_at_upper: Array | None  # at its optimum, if it has reached one


@dataclass(frozen=True, eq=False)
class Stage:
    name: str
    region: Region
    levels: Sequence[Criterion]  # the tableau's cost rows
    arithmetic: Arithmetic
    first_step: int
    basis: Basis | None  # where the pivots begin, or where a summary ends
    iterations: int | None = None  # of a summary
    logged: Logged | None = None
    search: list[dict[str, Any]] | None = None  # the progress of an integer search
    # Its first steps, if it was solved by the interior point method. They are recorded with the kind `SOLVE`, which
    # is what a reader that does not know this field can show.
    interior: Sequence[InteriorPoint] = ()


class Step(NamedTuple):
    stage: int
    kind: int
    phase: int
    entering: int
    leaving: int
    to_upper: bool
    objective: float  # NaN where there is none


class Caption(NamedTuple):
    """As much of a stage as a list of its steps needs."""

    name: str
    iterations: int | None
    first_step: int
    logged: Logged | None
    search: list[dict[str, Any]] | None
    interior: Sequence[InteriorPoint]


class Log(Protocol):
    """A history in memory or in storage."""

    def __len__(self) -> int: ...

    def steps(self, start: int, stop: int) -> list[Step]: ...

    def stage(self, index: int) -> Stage: ...

    def caption(self, index: int) -> Caption: ...

    def variable_names(self, index: int) -> Sequence[str]: ...


class MemoryLog:
    def __init__(self) -> None:
        self.all_stages: list[Stage] = []
        self.all_steps: list[Step] = []

    def __len__(self) -> int:
        return len(self.all_steps)

    def steps(self, start: int, stop: int) -> list[Step]:
        return self.all_steps[start:stop]

    def stage(self, index: int) -> Stage:
        return self.all_stages[index]

    def caption(self, index: int) -> Caption:
        stage = self.all_stages[index]
        return Caption(stage.name, stage.iterations, stage.first_step, stage.logged, stage.search, stage.interior)

    def variable_names(self, index: int) -> Sequence[str]:
        region = self.all_stages[index].region
        return [*region.columns, *region.rows]
