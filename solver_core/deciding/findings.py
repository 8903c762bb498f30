"""What a decision adds to a result. These classes give those fields their shape, and the API its description."""

from dataclasses import dataclass
from typing import Annotated

from solver_core.futures.figures import Stress


@dataclass(frozen=True)
class Reliability:
    target: float
    reached: bool
    in_the_way: list[str]


@dataclass(frozen=True)
class Rung:
    reliability: float | None
    status: str
    holds: float | None
    values: list[float] | None
    means: Annotated[list[float | None] | None, "Of each objective, over the futures in which the plan holds."]
    plan: dict[str, float] | None


@dataclass(frozen=True)
class Findings:
    """Each field becomes the result's field of the same name."""

    stress: Annotated[Stress | None, "How the plan fares in the futures that were drawn."] = None
    reliability: Reliability | None = None
    ladder: Annotated[list[Rung] | None, "With `options.ladder`: a plan for each step of safety."] = None
