"""The program of a solver process: jobs come in over a connection, a portion at a time, and their answers go back.

It is a process of its own so that it can be measured, and killed in the middle of any solve.
"""

import gc
import sys
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

import solver_core
from services.jobs.leases import Claim, Failure, Solved
from services.models.parsing import ModelCache, ParsedModels, read_model, read_scenario
from services.settings import Settings
from services.storage.records import unpack
from services.subprocesses import confine, ignore_group_signals
from solver_core import InputError, Problem
from worker import portion
from worker.answers import Base, as_text
from worker.messages import Answer, BaseWanted, ClockStarted, ModelWanted, Progress, out_of_memory


class _Solver:
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection, self._settings = connection, settings
        room_bytes = settings.solve_memory_bytes // 8
        self._bases = ModelCache[Base](room_bytes, lambda base: base.problem)
        self._models = ParsedModels(room_bytes, settings.limits)
        self._job_id, self._stop = "", threading.Event()

    def stop(self, job_id: str) -> None:
        """End this job's solve as its time limit would. The slot repeats the request until the job has ended."""
        stop = self._stop  # It is read first, so that a late request cannot reach the next job's event.
        if job_id == self._job_id:
            stop.set()

    def serve(self) -> None:
        while True:
            claims = self._connection.recv()
            try:
                self._solve_portion(claims)
            except InputError as error:  # the worker's limits are lower than the API's
                self._connection.send(Failure("invalid_input", str(error)))
            except MemoryError:
                self._connection.send(out_of_memory(self._settings))
            except Exception:
                self._connection.send(traceback.format_exc())

    def _solve_portion(self, claims: list[Claim]) -> None:
        began, size, sent = time.monotonic(), 0, set[str]()
        until = began + portion.SECONDS
        for claim in claims:
            self._job_id, self._stop = claim.id, threading.Event()
            solved, now = self._solve_scenario(claim, sent) if claim.base_of else self._solve(claim), time.monotonic()
            size += solved.size
            goes_on = claim is not claims[-1] and now < until and size < portion.BYTES
            self._connection.send(Answer(replace(solved, seconds=now - began), goes_on))
            if not goes_on:
                return
            began = now

    def _solve(self, claim: Claim) -> Solved:
        result = solver_core.solve(
            _timed(self._read(claim, claim.data), claim.time_limit),
            limits=self._settings.limits,
            watcher=lambda progress, chunks: self._connection.send(Progress(progress, chunks)),
            stop=self._stop,
        )
        return as_text(result.to_dict(), result.history, result.history.unsent_chunks())

    def _solve_scenario(self, claim: Claim, sent: set[str]) -> Solved:
        base, has_reported = self._bases.get(claim.base_of, lambda: self._solve_base(claim)), False

        def report(progress: dict[str, Any], chunks: dict[str, bytes]) -> None:
            nonlocal has_reported
            has_reported = True
            self._connection.send(Progress(progress, base.chunks.referred_to(chunks)))

        problem = read_scenario(base.problem, unpack(claim.data), self._settings.limits)
        solved = base.solved.solve(_timed(problem, claim.time_limit), report)
        return base.stored(solved, claim.format, has_reported, sent)

    def _read(self, claim: Claim, blob: bytes) -> Problem:
        stored = None
        if claim.version_id:
            stored = self._models.reader(claim.tenant, claim.version_id, lambda: self._asked(ModelWanted()))
        return read_model(unpack(blob), claim.overrides, self._settings.limits, stored)

    def _asked(self, wish: BaseWanted | ModelWanted) -> Any:
        self._connection.send(wish)
        return self._connection.recv()

    def _solve_base(self, claim: Claim) -> Base:
        problem = self._read(claim, self._asked(BaseWanted()))
        seconds = float(problem.options.get("time_limit") or claim.time_limit)
        self._connection.send(ClockStarted(seconds))
        solved = solver_core.SolvedBase(problem, seconds, self._settings.limits)
        self._connection.send(ClockStarted(claim.time_limit))
        return Base(solved)


def _timed(problem: Problem, seconds: float) -> Problem:
    return replace(problem, options={**problem.options, "time_limit": seconds})


def main() -> None:
    ignore_group_signals()
    gc.set_threshold(100_000)  # reading a model makes millions of objects and no cycles
    connection = Connection(int(sys.argv[1]))
    with suppress(EOFError, ConnectionError):
        settings: Settings = connection.recv()
        solver = _Solver(connection, settings)
        confine(sys.stdin.fileno(), settings.solve_memory_bytes, on_line=solver.stop)
        solver.serve()


if __name__ == "__main__":
    main()
