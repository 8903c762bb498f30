"""What a stress test finds. These classes give a result's field `stress` its shape, and the API its description."""

from dataclasses import dataclass, field
from typing import Annotated


@dataclass(frozen=True)
class RowStress:
    name: str
    fails: float
    mean_miss: float | None
    worst_miss: float | None


@dataclass(frozen=True)
class ObjectiveStress:
    name: str
    mean: Annotated[float | None, "Over the futures in which the plan holds, like the percentiles."]
    p5: float | None
    p50: float | None
    p95: float | None
    percentiles: list[float] | None
    overall_mean: Annotated[float | None, "Over all futures. One that fails counts with its least miss."] = None
    cvar: Annotated[float | None, "The mean of the worst `tail` of all futures."] = None
    below_zero: Annotated[float | None, "The share of all futures in which the objective is negative."] = None


@dataclass(frozen=True)
class StretchedRow:
    name: str
    share: float
    mean: float | None


@dataclass(frozen=True)
class Bottleneck:
    name: str
    share: float


@dataclass(frozen=True)
class Driver:
    name: str
    share: Annotated[float, "The share of the outcome's variance that this input explains on its own."]
    low: Annotated[float | None, "The outcome's mean where the input is in its lowest tenth."]
    high: Annotated[float | None, "The outcome's mean where the input is in its highest tenth."]
    estimate: Annotated[list[float] | None, "The input's four points. Several that move as one have none."] = None


@dataclass(frozen=True)
class Stress:
    futures: int
    seed: int
    holds: Annotated[float, "The share of futures in which every hard row holds."]
    holds_interval: list[float]
    rows: list[RowStress]
    objectives: list[ObjectiveStress]
    stretched: list[StretchedRow]
    bottlenecks: list[Bottleneck]
    adjustable: list[str]
    assumption: str
    tail: Annotated[float | None, "The share of worst futures that each `cvar` is the mean of."] = None
    drivers: Annotated[list[Driver], "The inputs that matter most to the first objective, largest first."] = field(
        default_factory=list
    )
    failure_drivers: Annotated[list[Driver], "The same for whether the plan holds, which counts as 1 or 0."] = field(
        default_factory=list
    )
