"""The plans that a search tries, and what it needs of the solver that finds them."""

from dataclasses import dataclass
from math import inf, log
from typing import NamedTuple, Protocol

from solver_core.model.arrays import Array
from solver_core.regions.region import Criterion, Region

SEARCH_STREAM = 1  # The stress test's futures are stream 0, which no search sees.


class Safest(NamedTuple):
    x: Array  # the value of every column
    crisp_limits: list[str]  # the rows with no uncertain number that keep it from being safer


class Solver(Protocol):
    """Finds plans in regions until its deadline. It gives None for a region that is empty."""

    @property
    def deadline(self) -> float: ...

    @property
    def takes_integers(self) -> bool:
        """Whether a few yes-or-no columns more leave `best` quick."""

    @property
    def has_one_goal(self) -> bool:
        """Whether the method simply optimises one objective, so that only the region near its plan matters to it."""

    def best(self, region: Region) -> Array | None:
        """Gives the plan that the user's method and measure prefer."""

    def safest(self, region: Region, risk: Criterion) -> Safest | None:
        """Gives the plan that takes the least risk."""

    def is_better(self, plan: Array, other: Array) -> bool:
        """Says whether the plan is better than the other in every respect that the method minds."""


@dataclass(frozen=True, eq=False)
class Candidate:
    region: Region  # on which the method gives this plan
    plan: Array
    share: float  # of futures in which it holds, as far as the search can tell

    @property
    def risk(self) -> float:
        return -log(self.share) if self.share > 0 else inf


def chosen(
    candidates: list[Candidate], reliability: float, solver: Solver, best: Candidate | None = None
) -> Candidate | None:
    reliable = [each for each in candidates if each.share >= reliability]
    if not reliable:
        return max(candidates, key=lambda each: each.share, default=None)
    best = best or min(reliable, key=lambda each: each.share)
    for each in reliable:
        best = each if solver.is_better(each.plan, best.plan) else best
    return best
