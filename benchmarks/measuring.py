"""What every benchmark shares: a row of the table, and timing beside a peer."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median

REPEATS = 5
_LONGEST_SECONDS = 30


@dataclass(frozen=True)
class Row:
    work: str
    peer: str
    target: str
    measured: str
    holds: bool | None  # None for a figure that has no target


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians(works: Sequence[Callable[[], object]], repeats: int = REPEATS, patience_seconds: float = 10) -> list[float]:
    """The works take turns, so that a change in the machine's load falls on all alike. Slow ones get fewer turns."""
    rounds: list[list[float]] = []
    while len(rounds) < repeats and sum(map(sum, rounds)) < (
        patience_seconds if len(rounds) >= 3 else _LONGEST_SECONDS
    ):
        rounds.append([seconds(work) for work in works])
    return [median(times) for times in zip(*rounds, strict=True)]
