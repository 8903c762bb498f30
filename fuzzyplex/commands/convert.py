"""`fuzzyplex convert`: a model in another format."""

from typing import Any, BinaryIO

import click

from fuzzyplex.commands._models import ending_of, model_flags, refuse_to_replace_input, save
from solver_core import formats

_FORMATS = ("json", "lp", "mps", *formats.TABLE_KINDS)


@click.command()
@click.argument("file", type=click.File("rb"))
@click.argument("output", default="-")
@click.option("--to", "kind", type=click.Choice(_FORMATS, case_sensitive=False), help="By default OUTPUT's ending.")
@click.option(
    "--estimates", is_flag=True, help="Write the model's numbers as a table of estimates, to edit for --data."
)
@click.option("--objective", metavar="NAME", help="For MPS, which holds one: the objective to write.")
@model_flags
def convert(
    file: BinaryIO, output: str, kind: str | None, estimates: bool, objective: str | None, overrides: dict[str, Any]
) -> None:
    """Write the model in FILE to OUTPUT (standard output by default).

    It is written as JSON, as LP, as a grid in xlsx, CSV or TSV, or ranked and crisp as MPS.
    """
    kind = kind or ending_of(output) or ("csv" if estimates else "")
    if kind not in _FORMATS:
        raise click.UsageError(f"Say which format to write: --to {', '.join(_FORMATS)}, or an OUTPUT with that ending.")
    if kind in formats.TABLE_KINDS:
        refuse_to_replace_input(output)
    elif estimates:
        raise click.UsageError("Estimates are written as xlsx, csv or tsv.")
    problem = formats.read_problem(file.read(), overrides)
    problem = problem if kind == "mps" else problem.as_written()
    if kind in formats.TABLE_KINDS:
        content, notices = (formats.write_estimates if estimates else formats.write_grid)(problem, kind)
    elif kind == "mps":
        text, notices = formats.write_mps(problem, objective)
        content = text.encode()
    else:
        content, notices = (formats.write_lp if kind == "lp" else formats.write_json)(problem).encode(), []
    for notice in [*problem.warnings, *notices, *formats.lost_in(kind, problem)]:
        click.echo(f"Warning ({notice.code}): {notice.message}", err=True)
    save(output, content)
