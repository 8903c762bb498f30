"""`fuzzyplex submit`: models to a service, and their results back."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click
import orjson
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from fuzzyplex.client import Client
from fuzzyplex.commands._models import (
    NO_OPTIMUM,
    model_flags,
    output_flag,
    refuse_to_replace_input,
    save,
    save_batch,
    save_result,
)
from fuzzyplex.commands._remote import faults_in, label_flag, with_client
from fuzzyplex.commands.jobs import job_table
from fuzzyplex.records import Batch, Job
from fuzzyplex.transport import ClientError
from solver_core import Fault, InputError
from solver_core.formats import as_document, decode, is_workbook, scenarios_in, unused_name
from solver_core.reports import printable, render_report

_MODEL_FILE = re.compile(r"(?i)[^.].*\.(json|lp|mps)(\.gz)?")
_TABLE_FILE = re.compile(r"(?i)[^.~].*\.(xlsx|csv|tsv)(\.gz)?")
_PLACE_IN_BATCH = re.compile(r"/(?:jobs/(\d+)|base)(.*)")
_SOURCE = "^/source/(text|base64)"
_RESULT_ENDING = ".result.json"


@click.command()
@click.argument(
    "paths", metavar="FILE...", nargs=-1, required=True, type=click.Path(exists=True, allow_dash=True, path_type=Path)
)
@model_flags
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help=f"Write each result here, as NAME{_RESULT_ENDING}."
)
@output_flag
@label_flag("For finding the jobs again.")
@click.option("--no-wait", is_flag=True, help="Print the batch's id and return.")
@click.option("--json", "as_json", is_flag=True, help="Print each job as a line of JSON.")
@with_client
def submit(
    client: Client,
    paths: list[Path],
    overrides: dict[str, Any],
    out: Path | None,
    output: str | None,
    labels: dict[str, str],
    no_wait: bool,
    as_json: bool,
) -> None:
    """Send models, or folders of them, to a service as one batch, and wait for the results.

    Estimates with a scenario column make a job of each scenario.

    The key comes from FUZZYPLEX_API_KEY. The exit status is 0 if every answer is optimal, 1 if not, 2 for bad input,
    and 3 if the service fails.
    """
    files = list(_model_files(paths))
    if output and no_wait:
        raise click.UsageError("With --no-wait there is nothing to write. Later, use `fuzzyplex show ID --output`.")
    refuse_to_replace_input(output)
    if out:
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise click.UsageError(f"Cannot make {str(out)!r}: {error.strerror}.") from None
    batch, scenarios = _submitted(client, files, overrides, labels)
    if no_wait:
        click.echo(orjson.dumps(asdict(batch)) if as_json else batch.id)
        return
    _follow(client, batch)
    titles = scenarios or [str(file) for file in files]
    names, listed, kept = _result_names(map(_stem_for, scenarios) if scenarios else map(_stem_of, files)), [], []
    for job in client.results(batch):
        if output:
            kept.append(vars(job))
        if out and job.result:
            save(str(out / names[job.index or 0]), orjson.dumps(job.result))
        if as_json:
            click.echo(orjson.dumps(vars(job)))
        listed.append(job if len(titles) == 1 else replace(job, name=titles[job.index or 0], result=None))
    if output and listed and listed[0].result:
        save_result(output, listed[0].result, vars(listed[0]))
    elif output:
        save_batch(output, kept)
    if not as_json:
        click.echo(render_report(listed[0].result) if listed and listed[0].result else job_table(listed))
    if not all(map(_is_optimal, listed)):
        raise SystemExit(NO_OPTIMUM)


def _is_optimal(job: Job) -> bool:
    return bool(job.summary and job.summary["status"] == "optimal")


def _model_files(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        if not path.is_dir():
            yield path
            continue
        files = [file for file in sorted(path.iterdir()) if file.is_file() and not file.name.endswith(_RESULT_ENDING)]
        models, tables = ([file for file in files if kind.fullmatch(file.name)] for kind in (_MODEL_FILE, _TABLE_FILE))
        if not (found := models or tables):
            raise InputError(Fault(f"{str(path)!r} holds no .json, .lp or .mps file, and no table."))
        if models and tables:  # they may be estimates or results
            click.echo(f"The tables in {str(path)!r} are left out. To send a grid among them, name it.", err=True)
        yield from found


def _read(file: Path, overrides: Mapping[str, Any]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """A file's document, and the scenarios that its estimates name."""
    try:
        with click.open_file(file, "rb") as stream:
            content = stream.read()
        for notice in () if is_workbook(content) else decode(content).warnings:  # the service gets only the text
            click.echo(f"Warning ({notice.code}): {_in_file(file, Fault(notice.message))}", err=True)
        document = as_document(content, overrides)
        return document, scenarios_in(document)
    except InputError as error:
        raise InputError(*(_in_file(file, fault) for fault in error.faults)) from None
    except OSError as error:
        raise InputError(Fault(f"Cannot read {str(file)!r}: {error.strerror}.")) from None


def _submitted(
    client: Client, files: list[Path], overrides: Mapping[str, Any], labels: Mapping[str, str]
) -> tuple[Batch, list[str]]:
    """With the names of its scenarios, if it has any."""
    documents, scenarios = zip(*(_read(file, overrides) for file in files), strict=True)
    if len(files) > 1 and any(scenarios):
        raise click.UsageError("Estimates with scenarios make a batch of one model. Give one, or choose a --scenario.")
    try:
        if scenarios[0]:
            batch = client.submit_batch(base=documents[0] | {"scenario": None}, scenarios=scenarios[0], labels=labels)
            return batch, [each["name"] for each in scenarios[0]]
        return client.submit_batch(documents, labels=labels), []
    except ClientError as error:
        places = [(_PLACE_IN_BATCH.fullmatch(each.pointer or ""), each) for each in faults_in(error)]
        if not places:
            raise
        faults = (_in_file(files[int(at[1] or 0)], replace(each, pointer=at[2])) if at else each for at, each in places)
        raise InputError(*faults) from None


def _in_file(file: Path, fault: Fault) -> Fault:
    return Fault(f"{printable(str(file))}: {replace(fault, pointer=re.sub(_SOURCE, '', fault.pointer or ''))}")


def _follow(client: Client, batch: Batch) -> None:
    console = Console(stderr=True)
    with Progress(
        *Progress.get_default_columns(), MofNCompleteColumn(), console=console, disable=not console.is_terminal
    ) as progress:
        bar = progress.add_task("Solving", total=batch.total)
        try:
            while not batch.has_ended:
                with suppress(TimeoutError):
                    client.wait_batch(batch, timeout=0.5)
                batch = client.batch(batch.id)
                progress.update(bar, completed=batch.total - batch.counts["queued"] - batch.counts["running"])
        except KeyboardInterrupt:
            click.echo(f"\nThe jobs go on. See `fuzzyplex show {batch.id}` or `fuzzyplex cancel {batch.id}`.", err=True)
            raise


def _stem_of(file: Path) -> str:
    return "stdin" if file.name == "-" else Path(file.name.removesuffix(".gz")).stem


def _stem_for(scenario: str) -> str:
    """A scenario's name is any text, and must not lead out of the folder."""
    return re.sub(r"[^\w %+,=-]", "_", scenario)[:50]


def _result_names(stems: Iterable[str]) -> list[str]:
    """No result replaces another's, even where letter case does not count."""
    taken: set[str] = set()
    names = []
    for stem in stems:
        unique = unused_name(stem.lower(), taken)
        taken.add(unique)
        names.append(stem + unique[len(stem.lower()) :] + _RESULT_ENDING)
    return names
