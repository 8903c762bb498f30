"""`fuzzyplex serve`: the whole service on this machine."""

import os
import shlex
import sys
from contextlib import closing, suppress
from pathlib import Path

import click

from fuzzyplex.client import Client
from fuzzyplex.commands._roles import check_redis, data_dir_flag, host_flag, port_flag
from fuzzyplex.embedded import DataFolder
from fuzzyplex.examples import FOLDER
from fuzzyplex.supervisor import supervise
from fuzzyplex.transport import ClientError
from services.errors import UnavailableError
from services.logs import configure_logs
from services.settings import Settings
from services.storage.store import Store
from services.tenants.sign_in import LINK_MINUTES, SignInLinks, link_to
from services.tenants.tenants import Tenants
from solver_core.reports import render_report
from worker.cores import usable_cores

_EXAMPLE = FOLDER / "product-mix.json"


@click.command()
@host_flag
@port_flag
@data_dir_flag
@click.option("--workers", type=click.IntRange(1), help="Jobs at once.  [default: one a core]")
@click.option("--demo", is_flag=True, help="Once ready, solve an example and show how to repeat that.")
def serve(host: str, port: int, data_dir: Path | None, workers: int | None, demo: bool) -> None:
    """Run the API, workers and an embedded Redis-compatible server until Ctrl-C."""
    if demo:
        os.environ.setdefault("FUZZYPLEX_LOG_LEVEL", "warning")
    settings, folder = Settings.from_environment(), DataFolder(data_dir)
    configure_logs(settings.log_level)
    if settings.redis_url:
        check_redis(settings)

    # Otherwise the output is probably a log, where a link that works has no business at every restart.
    shows_link = demo or sys.stdout.isatty() or not folder.read("api-key")

    def announce(url: str, redis_url: str) -> None:
        key_file = _shown(folder.path / "api-key")
        if demo:
            click.echo(_solved_example(url, str(folder.read("api-key"))))
            click.echo(
                f'\nTo repeat that:\n  curl -H "Authorization: Bearer $(cat {key_file})" '
                f"--data-binary @{_shown(_EXAMPLE)} '{url}/v1/jobs?wait=30'\n"
            )
        click.echo(f"Fuzzyplex is serving at {url} (console), and {url}/docs describes the API.")
        click.echo(f"The API key is in {key_file}. Ctrl-C stops the service.")
        if shows_link and (code := _link_code(settings, redis_url, str(folder.read("api-key")))):
            click.echo(
                f"\nThis link opens the console with no key to copy. It works once, within {LINK_MINUTES} minutes:"
            )
            click.echo(f"  {link_to(url, code)}")

    supervise(settings, folder, host, port, workers or usable_cores(), announce)


def _link_code(settings: Settings, redis_url: str, api_key: str) -> str | None:
    """None where the store is full, which must not keep the service from starting."""
    with suppress(UnavailableError), closing(Store(redis_url)) as store:
        return SignInLinks(store, Tenants(store, settings)).new_code(api_key)
    return None


def _solved_example(url: str, api_key: str) -> str:
    try:
        with Client(url, api_key, retry_seconds=5) as client:
            job = client.submit(_EXAMPLE, queue_priority=1000, wait=15)
    except ClientError as error:
        return f"The example was not solved: {error}"
    return render_report(job.result) if job.result else f"The example is {job.state}, as {job.id}."


def _shown(path: Path) -> str:
    return shlex.quote(str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path))
