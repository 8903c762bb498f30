"""What every benchmark shares: a row of the table, and timing beside a peer."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import geometric_mean, median
from typing import TypeVar

REPEATS = 5
_LONGEST_SECONDS = 8
_WORST_OVER_TARGET = 5

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Row:
    work: str
    peer: str
    target: str
    measured: str
    holds: bool | None  # None for a figure that has no target


@dataclass(frozen=True)
class Ratios:
    """Our time over the peer's. A mean can hide one very slow model, so the worst is shown and judged too."""

    by_model: Mapping[str, float]
    left_out: Mapping[str, int]  # how many models take no part, by the reason

    def row(self, work: str, peer: str, most: float | None) -> Row:
        worst = max(self.by_model, key=self.by_model.__getitem__)
        mean, largest = geometric_mean(self.by_model.values()), self.by_model[worst]
        covered = [f"{len(self.by_model)} models", *(f"not {count} {why}" for why, count in self.left_out.items())]
        measured = f"{mean:.2f} times; worst {largest:.2f}, on {worst} ({'; '.join(covered)})"
        if most is None:
            return Row(work, peer, "", measured, None)
        return Row(
            work, peer, f"At most {most:g} times", measured, mean <= most and largest <= _WORST_OVER_TARGET * most
        )


def timed(work: Callable[[], _Value]) -> tuple[_Value, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def seconds(work: Callable[[], object]) -> float:
    return timed(work)[1]


def medians(works: Sequence[Callable[[], object]], repeats: int = REPEATS, patience_seconds: float = 2) -> list[float]:
    """The works take turns, so that a change in the machine's load falls on all alike. Slow ones get fewer turns."""
    rounds: list[list[float]] = []
    while len(rounds) < repeats and sum(map(sum, rounds)) < (
        patience_seconds if len(rounds) >= 3 else _LONGEST_SECONDS
    ):
        rounds.append([seconds(work) for work in works])
    return [median(times) for times in zip(*rounds, strict=True)]
