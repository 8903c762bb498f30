"""`fuzzyplex show`: one job or batch on a service."""

import click
import orjson

from fuzzyplex.client import Client
from fuzzyplex.commands._models import output_flag, save_batch, save_result
from fuzzyplex.commands._remote import with_client
from fuzzyplex.commands.jobs import job_table
from fuzzyplex.records import Batch, Job
from solver_core.reports import prose, render_report


@click.command()
@click.argument("id")
@click.option("--wait", is_flag=True, help="First wait until it has ended.")
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
@output_flag
@with_client
def show(client: Client, id: str, wait: bool, as_json: bool, output: str | None) -> None:
    """Show a job's result, or a batch's jobs."""
    found: Job | Batch
    if id.startswith("batch_"):
        found = client.wait_batch(id) if wait else client.batch(id)
    else:
        found = client.wait(id) if wait else client.job(id)
    if as_json:
        click.echo(orjson.dumps(vars(found)))
    elif isinstance(found, Batch):
        click.echo(f"{state_of(found)}\n\n{job_table(client.jobs(batch=id))}")
    else:
        click.echo(render_report(found.result) if found.result else state_of(found))
    if output is None:
        return
    if isinstance(found, Batch) and found.has_ended:
        save_batch(output, [vars(job) for job in client.results(found)])
    elif isinstance(found, Job) and found.result:
        save_result(output, found.result, vars(found))
    else:
        raise click.UsageError(f"{output!r} was not written: there is no result{'' if found.has_ended else ' yet'}.")


def state_of(found: Job | Batch) -> str:
    if isinstance(found, Batch):
        counts = ", ".join(f"{count:,} {state}" for state, count in found.counts.items() if count)
        return f"{found.id} is {found.state}: {counts}."
    progress = f" {found.progress['iterations']:,} iterations so far." if found.progress and not found.has_ended else ""
    return prose(f"{found.id}: {found.state}.{progress} {found.error['detail'] if found.error else ''}")
