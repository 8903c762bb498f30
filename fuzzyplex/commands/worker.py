"""`fuzzyplex worker`: a worker alone."""

import click

from fuzzyplex.commands._roles import cores, settings_for_a_role
from worker.app import run_worker


@click.command()
@click.option(
    "--concurrency", type=click.IntRange(1), envvar="FUZZYPLEX_CONCURRENCY", help="Jobs at once.  [default: one a core]"
)
def worker(concurrency: int | None) -> None:
    """Run a worker against FUZZYPLEX_REDIS_URL."""
    run_worker(settings_for_a_role(), concurrency or cores())
