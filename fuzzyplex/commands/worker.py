"""`fuzzyplex worker`: a worker alone."""

import click

from fuzzyplex.commands._roles import settings_for_a_role
from services.errors import UnavailableError
from services.jobs.leases import has_ready_worker
from services.storage.store import Store
from worker.app import run_worker
from worker.cores import usable_cores


@click.command()
@click.option(
    "--concurrency", type=click.IntRange(1), envvar="FUZZYPLEX_CONCURRENCY", help="Jobs at once.  [default: one a core]"
)
@click.option("--check", is_flag=True, help="Start none, but fail unless one on this host is alive and not draining.")
def worker(concurrency: int | None, check: bool) -> None:
    """Run a worker against FUZZYPLEX_REDIS_URL."""
    settings = settings_for_a_role()
    if not check:
        raise SystemExit(run_worker(settings, concurrency or usable_cores()))
    if not has_ready_worker(Store(settings.redis_url), on_this_host=True):
        raise UnavailableError("No worker is running on this host, or all of them are draining.")
