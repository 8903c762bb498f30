"""`fuzzyplex migrate`: from `fuzzyplex serve` to a shared Redis."""

from contextlib import closing
from pathlib import Path

import click

from fuzzyplex.commands._roles import data_dir_flag
from fuzzyplex.embedded import DataFolder
from services.errors import ConflictError
from services.jobs.leases import live_workers
from services.settings import Settings
from services.storage.copying import copy_all
from services.storage.health import check_rights
from services.storage.store import Store


@click.command()
@data_dir_flag
def migrate(data_dir: Path | None) -> None:
    """Copy all of a stopped `fuzzyplex serve`'s data to the empty Redis in FUZZYPLEX_REDIS_URL."""
    settings, folder = Settings.from_environment(), DataFolder(data_dir)
    if not settings.redis_url:
        raise click.UsageError("Set FUZZYPLEX_REDIS_URL to the Redis that is to take the data.")
    if not folder.redis_path.is_dir():
        raise click.UsageError(f"There are no data in {folder.path}. Give --data-dir.")
    with closing(Store(settings.redis_url, settings)) as target:
        check_rights(target)
        if live_workers(target):
            raise ConflictError("A worker is using that Redis. Stop it until the copy is made.")
        with folder.locked() as lock, folder.server(settings, lock) as (_, url), closing(Store(url)) as source:
            keys = copy_all(source, target)
    click.echo(f"Copied and checked {keys:,} keys. The API keys work as before, and {folder.path} is unchanged.")
