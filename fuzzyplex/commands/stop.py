"""`fuzzyplex stop`: end jobs on a service early, and keep their best plans."""

import click

from fuzzyplex.client import Client
from fuzzyplex.commands._remote import with_client
from fuzzyplex.commands.show import state_of


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@with_client
def stop(client: Client, ids: list[str]) -> None:
    """End running jobs with their best plans so far. A job that is still queued is cancelled."""
    if any(id.startswith("batch_") for id in ids):
        raise click.UsageError("Give the ids of jobs. `fuzzyplex cancel` ends a whole batch.")
    for job in [client.stop(id) for id in ids]:
        click.echo(state_of(client.wait(job)))
