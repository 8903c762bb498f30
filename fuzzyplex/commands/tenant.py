"""`fuzzyplex tenant`: the operator's commands. They go straight to Redis, and no route does what they do."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any

import click
import orjson
from click.core import ParameterSource

from fuzzyplex.commands._roles import data_dir_flag
from fuzzyplex.embedded import FIRST_TENANT, DataFolder
from services.errors import NotFoundError
from services.settings import Settings, TenantLimits
from services.storage.store import Store
from services.tenants.keys import FULL, SCOPES, id_of, keys_of
from services.tenants.sign_in import SignInLinks, link_to
from services.tenants.tenants import Tenants
from services.webhooks.subscriptions import UNKNOWN_KEY, Webhooks
from solver_core.reports import table

Command = Callable[..., Any]


@click.group()
def tenant() -> None:
    """Manage tenants, their keys and their limits.

    These act on the embedded server in --data-dir, or else on FUZZYPLEX_REDIS_URL, or else on .fuzzyplex.
    """


def _subcommand(name: str, as_text: Callable[[Any], str] | None = None) -> Callable[[Command], click.Command]:
    """Declare a command whose function takes the tenants, and returns what to print."""

    def declare(function: Command) -> click.Command:
        @wraps(function)
        def connected(data_dir: Path | None, as_json: bool, **given: Any) -> None:
            settings, folder = Settings.from_environment(), DataFolder(data_dir)
            context = click.get_current_context()
            is_given = context.get_parameter_source("data_dir") == ParameterSource.COMMANDLINE
            is_apart = settings.redis_url and not is_given
            if not is_apart and not folder.path.is_dir():
                if not (data_dir and name == "create"):
                    raise click.UsageError(
                        f"There is no folder {folder.path}. Give --data-dir, or set FUZZYPLEX_REDIS_URL."
                    )
                click.echo(f"Making a new, empty data folder at {folder.path}.", err=True)
            with closing(Store(settings.redis_url)) if is_apart else folder.connected(settings) as store:
                answer = function(Tenants(store, settings), **given)
            if not is_apart and given.get("name") == FIRST_TENANT and name in ("create", "rotate"):
                folder.keep_secrets(answer)
            click.echo(orjson.dumps(answer) if as_json else (as_text or _as_lines)(answer))

        json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
        return tenant.command(name)(data_dir_flag(json_flag(connected)))

    return declare


def _as_lines(answer: Mapping[str, Any]) -> str:
    return "\n".join(f"{name}: {value}" for name, value in answer.items() if value is not None)


def _as_table(listed: list[dict[str, Any]]) -> str:
    uses = "jobs", "queued_jobs", "running_jobs", "stored_bytes"
    rows = ([each["name"], *(f"{each['usage'][use]:,}" for use in uses), " ".join(each["keys"])] for each in listed)
    tenants = table(["Tenant", "Jobs", "Queued", "Running", "Stored bytes", "Keys"], rows, most_lines=None)
    keys = [
        [each["name"], key["id"], key["scope"], key["label"] or ""] for each in listed for key in each["key_details"]
    ]
    if not any(scope != FULL or label for _, _, scope, label in keys):
        return tenants
    return f"{tenants}\n\n{table(['Tenant', 'Key', 'Scope', 'Label'], keys, most_lines=None)}"


@_subcommand("create")
@click.argument("name")
def create(tenants: Tenants, name: str) -> Any:
    """Create a tenant. Its key is shown only now."""
    return tenants.create(name)


@_subcommand("list", _as_table)
def list_tenants(tenants: Tenants) -> Any:
    """List the tenants, their use and their keys."""
    keys = {name: [each._asdict() for each in keys_of(tenants.store, name)] for name in tenants.names()}
    return [
        {"name": name, **tenants.usage(name), "keys": [each["id"] for each in own], "key_details": own}
        for name, own in keys.items()
    ]


_scope_flag = click.option(
    "--scope",
    type=click.Choice(SCOPES),
    default=FULL,
    show_default=True,
    help="`read` changes nothing. `submit` also sends, stops and cancels jobs and batches.",
)


@_subcommand("key")
@click.argument("name")
@click.option("--label", metavar="TEXT", help="Who or what uses it.")
@_scope_flag
def add_key(tenants: Tenants, name: str, label: str | None, scope: str) -> Any:
    """Give a tenant a further key. It is shown only now."""
    api_key = tenants.add_key(name, scope, label)
    return {"name": name, "id": id_of(api_key), "scope": scope, "label": label, "api_key": api_key}


@_subcommand("link", lambda answer: answer["link"])
@click.argument("name")
@click.option("--url", envvar="FUZZYPLEX_URL", default="http://127.0.0.1:8000", show_default=True, help="The service.")
@_scope_flag
def link(tenants: Tenants, name: str, url: str, scope: str) -> Any:
    """Print a link that opens a tenant's console. It works once, within 30 minutes."""
    return {"name": name, "link": link_to(url, SignInLinks(tenants.store, tenants).new_code_for(name, scope))}


def _limit_flags(command: Command) -> Command:
    for limit in reversed(fields(TenantLimits)):
        command = click.option(f"--{limit.name.replace('_', '-')}", type=click.IntRange(1, 10**13), metavar="N")(
            command
        )
    return command


@_subcommand("limits")
@click.argument("name")
@_limit_flags
@click.option("--reset", is_flag=True, help="Put the limits that are not given back to the installation's.")
def limits(tenants: Tenants, name: str, reset: bool, **given: int | None) -> Any:
    """Show a tenant's limits, after changing those that are given."""
    tenants.set_limits(name, {limit: value for limit, value in given.items() if value or reset})
    return {"name": name, **tenants.usage(name)["limits"]}


@_subcommand("rotate")
@click.argument("name")
@click.option(
    "--grace", default=0, type=click.IntRange(0, 10**8), metavar="SECONDS", help="How long the old one still holds."
)
@click.option("--webhook-secret", is_flag=True, help="Replace the webhook secret, and not the key.")
def rotate(tenants: Tenants, name: str, grace: int, webhook_secret: bool) -> Any:
    """Give a tenant one new, full key in place of all its old ones."""
    if webhook_secret:
        return {"name": name, "webhook_secret": tenants.rotate_webhook_secret(name, grace)}
    return {"name": name, "api_key": tenants.rotate_keys(name, grace)}


def _as_revocation(answer: Mapping[str, Any]) -> str:
    notes = {
        "subscriptions": "goes on delivering. Repeat this with --end-subscriptions to end it",
        "ended_subscriptions": "has been ended",
        "subscriptions_of_unknown_keys": "goes on delivering. An earlier release did not note which key made it",
    }
    lines = [f"The subscription {id} to {host} {notes[kind]}." for kind in notes for id, host in answer[kind].items()]
    return "\n".join([_as_lines({field: answer[field] for field in ("name", "keys")}), *lines])


@_subcommand("revoke", _as_revocation)
@click.argument("name")
@click.argument("key_id", required=False)
@click.option("--end-subscriptions", is_flag=True, help="Also end the webhook subscriptions that it made.")
def revoke(tenants: Tenants, name: str, key_id: str | None, end_subscriptions: bool) -> Any:
    """Revoke one key at once, by the id that `list` shows, or else all of them. The jobs stay.

    The reply's `keys` are those that still work.
    """
    webhooks, key_id = Webhooks(tenants.store, name), key_id and id_of(key_id)
    try:
        tenants.revoke(name, key_id)
    except NotFoundError:
        if not webhooks.made_by(key_id):  # A key that is gone may have left some.
            raise
    made = webhooks.made_by(key_id)
    for id in made if end_subscriptions else ():
        webhooks.unsubscribe(id)
    return {
        "name": name,
        "keys": tenants.key_ids(name),
        "subscriptions": {} if end_subscriptions else made,
        "ended_subscriptions": made if end_subscriptions else {},
        "subscriptions_of_unknown_keys": webhooks.made_by(UNKNOWN_KEY) if key_id else {},
    }


@_subcommand("delete")
@click.argument("name")
@click.confirmation_option(prompt="Erase this tenant with all its jobs and results?")
def delete(tenants: Tenants, name: str) -> Any:
    """Erase a tenant and all that it has stored."""
    tenants.delete(name)
    return {"name": name, "deleted": True}
