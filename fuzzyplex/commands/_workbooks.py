"""For a model that Solver saved: saying what was understood, and the flag that fills a plan into its workbook."""

import click

from fuzzyplex.commands._models import ending_of, refuse_to_replace_input, save
from solver_core import Problem, Result, formats, reports

fill_flag = click.option(
    "--fill", metavar="COPY.xlsx", help="Also write a copy of the Solver workbook, with the plan in its cells."
)


def introduce(problem: Problem, as_json: bool, fill: str | None) -> None:
    """Before the solve, so that a copy that cannot be written is refused before any work is done."""
    if fill and not problem.workbook:
        raise click.UsageError("--fill needs a model that Solver saved. For a sheet of the plan, use --output.")
    refuse_to_replace_input(fill)
    if problem.workbook and not as_json:
        click.echo("\n".join(map(reports.printable, str(problem.workbook).split("\n"))) + "\n")


def save_filled(path: str | None, problem: Problem, result: Result) -> None:
    if not path or not (workbook := problem.workbook):
        return
    if result.plan is None:
        click.echo(f"{path!r} was not written: there is no plan.", err=True)
        return
    save(path, formats.fill_workbook(workbook.file, result.plan, workbook.sheet))
    if result.policy or (result.stress and result.stress["adjustable"]):
        click.echo(
            f"In {path!r}, what is decided later stands as on paper, while the input cells keep their own numbers. "
            "So those cells may miss a limit there. Act only on what the plan fixes now.",
            err=True,
        )
    if ending_of(path) != workbook.ending:
        click.echo(f"Excel will open {path!r} only once its name ends in .{workbook.ending}.", err=True)
