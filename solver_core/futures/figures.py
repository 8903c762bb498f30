"""What a stress test finds. These classes give a result's field `stress` its shape, and the API its description."""

from dataclasses import dataclass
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
