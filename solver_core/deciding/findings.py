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
    overall_means: Annotated[list[float | None] | None, "Of each objective, over all futures."] = None
    cvars: Annotated[list[float | None] | None, "Of each objective: the mean of its worst futures."] = None
    risk_aversion: Annotated[float | None, "The tail's weight against the mean, where the rungs differ in that."] = None


@dataclass(frozen=True)
class Difference:
    """Of the first objective, on the same futures. A positive figure means that the result's own plan is better."""

    mean: float | None
    interval: Annotated[list[float] | None, "The 95 % confidence interval of `mean`."]
    cvar: Annotated[float | None, "The difference between the means of the two plans' worst futures."]
    stress: Annotated[Stress, "How the other plan fares."]


@dataclass(frozen=True)
class BestPossible:
    bound: Annotated[float, "No plan does better by the measure, with 95 % confidence."]
    value: Annotated[float, "What this plan reaches by the measure."]
    gap: Annotated[float, "The distance between the two, in the objective's units."]


@dataclass(frozen=True)
class LaterDecision:
    name: str
    after: Annotated[str, "The last period that is known when this variable is decided."]
    mean: float
    p5: float
    p95: float


@dataclass(frozen=True)
class PolicySummary:
    periods: list[str]
    now: Annotated[dict[str, float], "What to do now. The plan's other values are those for the ranked numbers."]
    later: Annotated[list[LaterDecision], "How the policy sets each of the other variables over the futures."]
    next_reliability: Annotated[float | None, "To ask for in the next period, so that all periods keep today's."] = None


@dataclass(frozen=True)
class Findings:
    """Each field becomes the result's field of the same name."""

    stress: Annotated[Stress | None, "How the plan fares in the futures that were drawn."] = None
    reliability: Reliability | None = None
    ladder: Annotated[list[Rung] | None, "With `options.ladder`: a plan for each step of safety."] = None
    gain: Annotated[Difference | None, "What the plan earns over the plan on paper."] = None
    comparison: Annotated[Difference | None, "With `options.against`: what the plan earns over that one."] = None
    best_possible: BestPossible | None = None
    policy: Annotated[PolicySummary | None, "With `options.periods`."] = None
