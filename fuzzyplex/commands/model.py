"""`fuzzyplex model`: models that a service keeps, to be solved again with new numbers."""

from collections.abc import Iterable
from typing import Any, BinaryIO

import click
import orjson

from fuzzyplex.client import Client
from fuzzyplex.commands._models import NO_OPTIMUM, model_flags, output_flag, save_batch, save_result
from fuzzyplex.commands._remote import label_flag, with_client
from fuzzyplex.commands.jobs import job_table
from fuzzyplex.commands.show import state_of
from fuzzyplex.records import Job, StoredModel
from solver_core import formats, reports

_json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON, an object to a line.")


@click.group()
def model() -> None:
    """Keep models on a service, and solve them there with new numbers."""


@model.command()
@click.argument("name")
@click.argument("file", type=click.File("rb"))
@model_flags
@_json_flag
@with_client
def put(client: Client, name: str, file: BinaryIO, overrides: dict[str, Any], as_json: bool) -> None:
    """Store FILE as the next version of NAME, unless it is unchanged."""
    content = file.read()
    _print([client.store_model(name, formats.as_document(content, overrides) if overrides else content)], as_json)


@model.command("list")
@click.argument("name", required=False)
@_json_flag
@with_client
def list_models(client: Client, name: str | None, as_json: bool) -> None:
    """List the models, or the versions of one."""
    _print(client.models() if name is None else client.model_versions(name), as_json)


@model.command()
@click.argument("name")
@click.option("--version", type=click.IntRange(1), help="[default: the latest]")
@_json_flag
@with_client
def show(client: Client, name: str, version: int | None, as_json: bool) -> None:
    """Show a model's version and size."""
    _print([client.model(name, version)], as_json)


@model.command()
@click.argument("name")
@click.option("--version", type=click.IntRange(1), help="Only this one.  [default: all]")
@with_client
def delete(client: Client, name: str, version: int | None) -> None:
    """Erase a model. Jobs that name it still run, and stay readable."""
    client.model(name, version)  # so that a misspelt name is an error
    client.delete_model(name, version)


@model.command()
@click.argument("name")
@click.option("--version", type=click.IntRange(1), help="[default: the latest]")
@model_flags
@click.option("--all-scenarios", is_flag=True, help="Solve each scenario that the estimates name, as one batch.")
@label_flag("For finding the jobs again.")
@output_flag
@_json_flag
@with_client
def solve(
    client: Client,
    name: str,
    version: int | None,
    overrides: dict[str, Any],
    all_scenarios: bool,
    labels: dict[str, str],
    output: str | None,
    as_json: bool,
) -> None:
    """Solve a stored model, with the estimates in --data. The exit status is as for `fuzzyplex submit`."""
    request, jobs = {"model": name, "version": version, **overrides}, list[Job]()
    if all_scenarios:
        jobs += client.results(client.wait_batch(client.submit_batch(base=request, labels=labels)))
        text = job_table(jobs)
        if output:
            save_batch(output, [vars(job) for job in jobs])
    else:
        jobs.append(job := client.wait(client.submit(request, labels=labels)))
        text = reports.render_report(job.result) if job.result else state_of(job)
        if job.result:
            save_result(output, job.result, vars(job))
    click.echo(b"\n".join(orjson.dumps(vars(job)) for job in jobs) if as_json else text)
    if not all(job.summary and job.summary["status"] == "optimal" for job in jobs):
        raise SystemExit(NO_OPTIMUM)


def _print(models: Iterable[StoredModel], as_json: bool) -> None:
    if as_json:
        click.echo(b"\n".join(orjson.dumps(vars(each)) for each in models))
        return
    rows = [
        [each.name, each.version, each.size["rows"], each.size["columns"], each.created_at[:19].replace("T", " ")]
        for each in models
    ]
    header = ["Model", "Version", "Rows", "Variables", "Stored"]
    click.echo(reports.table(header, rows, most_lines=None) if rows else "No models.")
