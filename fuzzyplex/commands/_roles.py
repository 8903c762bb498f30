"""What the commands that run or manage the service share."""

import logging
import os
from contextlib import closing, suppress
from pathlib import Path

import click

from services.errors import UnavailableError
from services.logs import configure_logs
from services.settings import Settings
from services.store import Store

host_flag = click.option("--host", default="127.0.0.1", show_default=True, envvar="FUZZYPLEX_HOST")
port_flag = click.option(
    "--port", default=8000, show_default=True, type=click.IntRange(0, 65535), envvar="FUZZYPLEX_PORT"
)
data_dir_flag = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="FUZZYPLEX_DATA_DIR",
    help="Where the embedded server keeps its data.  [default: .fuzzyplex]",
)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def settings_for_a_role() -> Settings:
    """For a process that runs apart, against FUZZYPLEX_REDIS_URL. Also sets up its logs."""
    settings = Settings.from_environment()
    if not settings.redis_url:
        raise click.UsageError("Set FUZZYPLEX_REDIS_URL, like redis://localhost:6379/0, or run `fuzzyplex serve`.")
    configure_logs(settings.log_level)
    with closing(Store(settings.redis_url)) as store, suppress(UnavailableError):
        for risk in store.risks():
            logging.getLogger("fuzzyplex").warning("accepted jobs could be lost", extra={"cause": risk})
    return settings
