"""`fuzzyplex solve`: one model, in this process."""

from typing import Any, BinaryIO

import click
import orjson

from fuzzyplex.commands._models import NO_OPTIMUM, model_flags, output_flag, save_result
from fuzzyplex.commands._running import save_report, solve_here
from fuzzyplex.commands._workbooks import fill_flag, introduce, save_filled
from solver_core import History, InputError
from solver_core.formats import read_problem

# Over all steps. Beyond it a history is listed without its tableaux.
_MOST_CELLS = 5_000_000


@click.command()
@click.argument("file", type=click.File("rb"))
@model_flags
@click.option("--json", "as_json", is_flag=True, help="Print the result document.")
@click.option("--history", is_flag=True, help="With --json, add every step and its tableau; else list the steps.")
@click.option("--steps", is_flag=True, help="Print each tableau as a textbook does.")
@click.option("--report", metavar="FILE.html", help="Also write a self-contained report with plots.")
@output_flag
@fill_flag
def solve(
    file: BinaryIO,
    overrides: dict[str, Any],
    as_json: bool,
    history: bool,
    steps: bool,
    report: str | None,
    output: str | None,
    fill: str | None,
) -> None:
    """Solve FILE, a model as JSON, LP, MPS, a grid in xlsx or CSV, or a Solver workbook; - is standard input.

    The exit status is 0 for an optimal answer, 1 for any other, and 2 for bad input.
    """
    problem = read_problem(file.read(), overrides)
    introduce(problem, as_json, fill)
    result = solve_here(problem)
    document = result.to_dict()
    if as_json:
        extra = {"history": _with_tableaux(result.history)} if history or steps else {}
        click.echo(orjson.dumps(document | extra))
    else:
        from solver_core.reports import render_report, render_step_list, render_tableaux

        if steps or history:
            shown = render_tableaux(_with_tableaux(result.history)) if steps else render_step_list(result.history)
            click.echo(shown + "\n")
        click.echo(render_report(document))
    save_result(output, document)
    save_report(report, result)
    save_filled(fill, problem, result)
    if result.status != "optimal":
        raise SystemExit(NO_OPTIMUM)


def _with_tableaux(history: History) -> list[dict[str, Any]]:
    steps, room, left_out = list(history), _MOST_CELLS, []
    for step in steps:
        try:
            step["tableau"] = tableau = history.tableau(step["index"], most_cells=room)
            room -= len(tableau["basis"]) * len(tableau["columns"])
        except InputError as error:
            step["tableau"] = None
            left_out.append(error)
    if left_out:
        click.echo(f"{len(left_out):,} steps are listed without a tableau. {left_out[0]}", err=True)
    return steps
