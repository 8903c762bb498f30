"""What the commands that run or manage the service share."""

import logging
from contextlib import closing
from pathlib import Path

import click

from services.errors import DeniedError, UnavailableError, UnsupportedError
from services.logs import configure_logs
from services.settings import Settings
from services.storage.copying import check_is_whole
from services.storage.health import check_rights, risks
from services.storage.store import Store


class _PortOption(click.Option):
    """Kubernetes sets FUZZYPLEX_PORT to an address like tcp://10.0.0.1:80 if a service is called fuzzyplex."""

    def resolve_envvar_value(self, ctx: click.Context) -> str | None:
        value = super().resolve_envvar_value(ctx)
        return None if value and value.startswith(("tcp://", "udp://", "sctp://")) else value


host_flag = click.option("--host", default="127.0.0.1", show_default=True, envvar="FUZZYPLEX_HOST")
port_flag = click.option(
    "--port", cls=_PortOption, default=8000, show_default=True, type=click.IntRange(0, 65535), envvar="FUZZYPLEX_PORT"
)
data_dir_flag = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="FUZZYPLEX_DATA_DIR",
    help="Where the embedded server keeps its data.  [default: .fuzzyplex]",
)


def settings_for_a_role() -> Settings:
    """For a process that runs apart, against FUZZYPLEX_REDIS_URL. Also sets up its logs."""
    settings = Settings.from_environment()
    if not settings.redis_url:
        raise click.UsageError("Set FUZZYPLEX_REDIS_URL, like redis://localhost:6379/0, or run `fuzzyplex serve`.")
    configure_logs(settings.log_level)
    check_redis(settings)
    return settings


def check_redis(settings: Settings) -> None:
    """An unfit server or user stops the start. A server that is away does not, since it may yet come."""
    log = logging.getLogger("fuzzyplex")
    with closing(Store(settings.redis_url, settings)) as store:
        try:
            for lack in check_rights(store):
                log.warning("a right is missing", extra={"cause": lack})
            check_is_whole(store)
            for risk in risks(store):
                log.warning("accepted jobs could be lost", extra={"cause": risk})
        except UnavailableError as error:
            if isinstance(error, DeniedError | UnsupportedError):
                raise
