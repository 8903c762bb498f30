"""The supervisor's child processes."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

_SET_PARENT_DEATH_SIGNAL = 1
_STEADY_SECONDS, _LONGEST_PAUSE_SECONDS = 5, 5

_log = logging.getLogger("supervisor")


class Child:
    """In a process group of its own, so that Ctrl-C reaches only the supervisor, which stops each in its turn."""

    _process: subprocess.Popen[bytes]
    _restart_at: float | None

    def __init__(
        self,
        role: str,
        command: Sequence[str],
        environment: Mapping[str, str] | None = None,
        pass_fds: Sequence[int] = (),
    ) -> None:
        self.role, self._command, self._environment, self._pass_fds = role, command, environment, pass_fds
        self._pause_seconds = 0.0
        self._start()

    def is_running(self) -> bool:
        return self._process.poll() is None

    def revive(self) -> None:
        """Starts it again if it has ended. One that keeps ending at once is given longer and longer pauses."""
        if self.is_running():
            return
        if self._restart_at is None:
            _log.warning("restarting", extra={"role": self.role, "exit_status": self._process.returncode})
            self._kill_group()
            was_steady = time.monotonic() - self._started > _STEADY_SECONDS
            self._pause_seconds = 0 if was_steady else min(2 * self._pause_seconds + 0.1, _LONGEST_PAUSE_SECONDS)
            self._restart_at = time.monotonic() + self._pause_seconds
        if time.monotonic() >= self._restart_at:
            self._start()

    def terminate(self) -> None:
        self._process.terminate()

    def await_end(self, seconds: float) -> None:
        """Whatever is left of its group by then is killed."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        self._kill_group()
        self._process.wait()

    def _start(self) -> None:
        self._started = time.monotonic()
        self._restart_at = None
        self._process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=self._pass_fds,
            start_new_session=True,
            preexec_fn=_end_with_parent if sys.platform == "linux" else None,
        )

    def _kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM)
