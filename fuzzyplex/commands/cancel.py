"""`fuzzyplex cancel`: stop jobs or batches on a service."""

import click

from fuzzyplex.client import Client
from fuzzyplex.commands._remote import with_client
from fuzzyplex.commands.show import state_of


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@with_client
def cancel(client: Client, ids: list[str]) -> None:
    """Cancel jobs or batches. What has ended keeps its result."""
    for id in ids:
        click.echo(state_of(client.cancel_batch(id) if id.startswith("batch_") else client.cancel(id)))
