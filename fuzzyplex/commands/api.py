"""`fuzzyplex api`: the HTTP API alone."""

import click

from api.server import Server
from fuzzyplex.commands._roles import settings_for_a_role
from fuzzyplex.examples import FOLDER


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, envvar="FUZZYPLEX_HOST")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535), envvar="FUZZYPLEX_PORT")
@click.option("--socket", type=int, hidden=True, help="The descriptor of a socket that is listening already.")
def api(host: str, port: int, socket: int | None) -> None:
    """Run the API against FUZZYPLEX_REDIS_URL."""
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    Server(settings_for_a_role(), address if socket is None else f"fd://{socket}", FOLDER).run()
