"""Logs as one JSON object a line, on standard error. Users' text is a value there, and never a line of its own."""

import json
import logging
import sys
import threading

from services.storage.records import timestamp

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "data"}


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": timestamp(record.created * 1000),
            "level": record.levelname.lower(),
            "logger": record.name.removeprefix("fuzzyplex._"),  # the same from a wheel as from a checkout
            "message": record.getMessage(),
            **{
                name: value
                for name, value in vars(record).items()
                if name not in _STANDARD_FIELDS and value is not None
            },
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


def _log_thread_failure(failure: threading.ExceptHookArgs) -> None:
    logging.getLogger("fuzzyplex").error("a thread failed", exc_info=failure.exc_value)


def configure_logs(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    threading.excepthook = _log_thread_failure
    for library in ("celery", "kombu", "httpx"):
        logging.getLogger(library).setLevel(max(logging.WARNING, logging.getLogger().level))
