"""Solving at a terminal: a line of progress, and Ctrl-C for the best plan so far."""

import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

import solver_core
from fuzzyplex.commands._models import origin_of_command, save
from solver_core import Problem, Result, reports

_QUIET_SECONDS = 1
_CLEAR_LINE = "\r\x1b[K"


def solve_here(problem: Problem) -> Result:
    began = time.monotonic()

    def show(progress: dict[str, Any], _: object) -> None:
        if (seconds := time.monotonic() - began) > _QUIET_SECONDS:
            line = f"{seconds:.0f} s, {progress['iterations']:,} iterations: {reports.printable(progress['stage'])}"
            click.echo(
                _CLEAR_LINE + f"{line}. Ctrl-C stops."[: shutil.get_terminal_size().columns - 1], nl=False, err=True
            )

    with _stop_on_interrupt() as stop:
        try:
            return solver_core.solve(problem, watcher=show if sys.stderr.isatty() else None, stop=stop)
        finally:
            if sys.stderr.isatty():
                click.echo(_CLEAR_LINE, nl=False, err=True)
            if stop.is_set():
                click.echo("Interrupted. What follows is as if the time limit had come.", err=True)


def save_report(path: str | None, result: Result) -> None:
    if path:
        save(path, reports.report_page(result.to_dict(), result.history, origin_of_command()).encode())


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    stop, before = threading.Event(), signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or before == signal.SIG_IGN:
        yield stop
        return

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second one ends the program at once

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
