"""`fuzzyplex api`: the HTTP API alone."""

import click

from api.server import Server
from fuzzyplex.commands._roles import host_flag, port_flag, settings_for_a_role
from fuzzyplex.examples import FOLDER


@click.command()
@host_flag
@port_flag
@click.option("--socket", type=int, hidden=True, help="The descriptor of a socket that is listening already.")
def api(host: str, port: int, socket: int | None) -> None:
    """Run the API against FUZZYPLEX_REDIS_URL."""
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    Server(settings_for_a_role(), address if socket is None else f"fd://{socket}", FOLDER).run()
