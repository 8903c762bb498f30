"""What a solver process tells its slot. A string is the traceback of a fault in the solver."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from services.jobs.leases import Failure, Solved
from services.settings import Settings


@dataclass(frozen=True)
class Progress:
    figures: Mapping[str, Any]
    chunks: Mapping[str, bytes]


@dataclass(frozen=True)
class BaseWanted:
    pass


@dataclass(frozen=True)
class ModelWanted:
    """The stored model that the job names."""


@dataclass(frozen=True)
class ClockStarted:
    """A solve with this time limit begins."""

    seconds: float


@dataclass(frozen=True)
class Answer:
    solved: Solved
    goes_on: bool  # with the next job of the portion


def out_of_memory(settings: Settings) -> Failure:
    limit = f"{settings.solve_memory_bytes / 2**20:,.0f} MiB (FUZZYPLEX_SOLVE_MEMORY_BYTES)"
    return Failure("memory_limit", f"The solve needed more memory than its cap of {limit}.")
