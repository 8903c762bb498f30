"""A slot solves one job at a time in a solver process, whose time and memory it watches."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

import psutil

from services.errors import UnavailableError
from services.jobs.leases import Claim, Failure, Hold, Leases, Solved
from services.settings import Settings
from services.subprocesses import ChildProcess
from worker.messages import Answer, BaseWanted, ClockStarted, ModelWanted, Progress, out_of_memory
from worker.portion import Portion

_SECONDS_BETWEEN_RENEWALS = 0.25
# Beyond its time limit, a job has this long for reading its model and for an engine's last step.
_SECONDS_OF_GRACE = 60
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Left to itself, glibc gives each solve's arrays back to the system, and faults them in again for the next.
_KEPT_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(32 * 2**20), "MALLOC_MMAP_THRESHOLD_": str(16 * 2**20)}

_log = logging.getLogger(__name__)


class Slot:
    _is_fresh: bool

    def __init__(self, settings: Settings, leases: Leases, must_stop: Callable[[], bool]) -> None:
        self._settings, self._leases, self._must_stop = settings, leases, must_stop
        self._start()

    def solve(self, portion: Portion) -> None:
        """Adds the endings to the portion. One is None if the job was taken away, or the worker must stop."""
        self._solve(portion, portion.claims)

    def close(self) -> None:
        self._child.kill()
        self._process.communicate()

    def _start(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.solver", str(theirs.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env=_KEPT_MEMORY | dict(os.environ) | _ONE_THREAD,
            )
        self._child = ChildProcess(psutil.Process(self._process.pid), Connection(ours.detach()))
        self._is_fresh = True
        with suppress(OSError):  # the first job finds out
            self._child.send(self._settings)

    def _restart(self) -> None:
        self.close()
        self._start()

    def _solve(self, portion: Portion, claims: list[Claim]) -> None:
        if self._process.poll() is not None:
            self._restart()
        with suppress(OSError):  # the watch finds out
            self._child.send(claims)
        for claim in claims:
            is_fresh, self._is_fresh, report = self._is_fresh, False, _Report(self._leases, portion, claim)
            try:
                ending = self._watch(claim, report)
            except (EOFError, OSError):
                ending = self._crash()
            if isinstance(ending, Answer):
                portion.add(report.claim, report.completed(ending.solved))
                if ending.goes_on:
                    continue
                return
            self._restart()
            if ending == out_of_memory(self._settings) and not is_fresh and not report.claim.is_ahead:
                self._solve(portion, [report.claim])  # what earlier jobs left behind must not count against this one
            else:
                portion.add(report.claim, ending)
            return

    def _watch(self, claim: Claim, report: "_Report") -> Answer | Failure | None:
        deadline = time.monotonic() + claim.time_limit + _SECONDS_OF_GRACE
        fetch: Callable[[Claim], Any] | None = None
        while True:
            match self._child.receive() if self._child.has_message() else None:
                case Answer() | Failure() as ending:
                    return ending
                case Progress() as progress:
                    report.add(progress)
                case ClockStarted(seconds):
                    deadline = time.monotonic() + seconds + _SECONDS_OF_GRACE
                case BaseWanted():
                    fetch = self._leases.base
                case ModelWanted():
                    fetch = self._leases.model
                case str(trace):
                    _log.error("the solver failed", extra={"job_id": claim.id, "exception": trace})
                    return Failure(
                        "internal_error", "The solver failed. The worker's log has the cause under this job's id."
                    )
            with suppress(UnavailableError):  # the solve goes on while Redis is away
                if fetch:
                    if (wanted := fetch(claim)) is None:
                        return None
                    self._child.send(wanted)
                    fetch = None
                if (hold := report.renew_if_due()) is Hold.LOST:
                    return None
                if hold is Hold.STOP_WANTED and self._process.stdin:
                    os.write(self._process.stdin.fileno(), f"{claim.id}\n".encode())
            if self._must_stop():
                return None
            if time.monotonic() > deadline:
                return Failure(
                    "time_limit", f"The solve ran far past its limit of {claim.time_limit:g} s and was killed."
                )
            if self._child.memory_bytes() > self._settings.solve_memory_bytes:
                return out_of_memory(self._settings)

    def _crash(self) -> Failure:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        code = self._process.returncode or 0
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return Failure(
            "crashed", f"On every attempt the solver's process ended before the job did ({cause}).", may_retry=True
        )


class _Report:
    """What a solve has produced and Redis does not have yet."""

    def __init__(self, leases: Leases, portion: Portion, claim: Claim) -> None:
        self._leases, self._portion, self.claim = leases, portion, claim
        self._figures: Mapping[str, Any] | None = None
        self._chunks: dict[str, bytes] = {}
        self._due = time.monotonic() + _SECONDS_BETWEEN_RENEWALS

    def add(self, progress: Progress) -> None:
        self._figures, self._due = progress.figures, 0
        self._chunks |= progress.chunks

    def renew_if_due(self) -> Hold:
        if time.monotonic() < self._due:
            return Hold.KEPT
        self._due = time.monotonic() + _SECONDS_BETWEEN_RENEWALS
        if self.claim.is_ahead:
            if not (leased := self._portion.leased(self.claim)):
                return Hold.LOST
            self.claim = leased
        hold = self._leases.renew(self.claim, self._figures, self._chunks)
        self._figures, self._chunks = None, {}
        return hold

    def completed(self, solved: Solved) -> Solved:
        return replace(solved, chunks={**self._chunks, **solved.chunks}) if self._chunks else solved
