"""The jobs that a slot solves in one go: one that it has leased, and those behind it that it solves ahead.

Those stay in the queue until their results are stored, so nothing that happens to the slot can touch them.
"""

import logging
from dataclasses import replace
from math import inf

from services.jobs.leases import Claim, Ending, Failure, Leases, Solved

# A portion's next job is not begun once it has taken so long, or its answers are so large.
SECONDS, BYTES = 0.1, 2**19
_MOST_AHEAD = 100

_log = logging.getLogger(__name__)


class Portion:
    def __init__(self, leases: Leases, claim: Claim) -> None:
        self._leases, self.claims = leases, [replace(claim, ahead=()), *claim.ahead]
        self._ended: list[tuple[Claim, Ending]] = []
        self._seconds: list[float] = []

    def add(self, claim: Claim, ending: Ending) -> None:
        """A job that was solved ahead is left for its own turn if it failed, or if its answer is large."""
        if not claim.is_ahead or (isinstance(ending, Solved) and ending.size <= BYTES):
            self._ended.append((claim, ending))
        self._seconds.append(ending.seconds if isinstance(ending, Solved) else inf)

    def store(self) -> None:
        """Store what has ended so far. After an outage it may be called again."""
        while self._ended:
            for is_kept in self._leases.finish_some(self._ended):
                _log_ending(*self._ended.pop(0), is_kept)

    def leased(self, claim: Claim) -> Claim | None:
        """Lease a job that was begun ahead and has proved long. Return None if it is no longer to be had."""
        self.store()
        return replace(claim, is_ahead=False) if self._leases.begin(claim) else None

    def next_ahead(self) -> int:
        """Return how many such jobs would fill the next portion."""
        return min(_MOST_AHEAD, int(SECONDS * len(self._seconds) / sum(self._seconds))) if any(self._seconds) else 0


def _log_ending(claim: Claim, ending: Ending, is_kept: bool) -> None:
    if not is_kept:
        outcome = "dropped"
    elif ending is None:
        outcome = "handed_back"
    else:
        outcome = ending.code if isinstance(ending, Failure) else ending.summary["status"]
    facts = {"job_id": claim.id, "tenant": claim.tenant, "attempt": claim.attempt, "outcome": outcome}
    _log.log(logging.WARNING if isinstance(ending, Failure) else logging.INFO, "attempt ended", extra=facts)
