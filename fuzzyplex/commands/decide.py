"""`fuzzyplex decide`: a plan that can be relied on, and what its safety costs."""

from typing import Any, BinaryIO

import click

from fuzzyplex.commands._futures import Share, answer, future_flags
from fuzzyplex.commands._models import model_flags
from solver_core import as_decision
from solver_core.formats import read_problem


@click.command()
@click.argument("file", type=click.File("rb"))
@click.option("--reliability", type=Share(), help="The share of futures in which the plan must hold; 0.95 by default.")
@click.option("--measure", metavar="NAME", help="What plans are compared by: mean (the default), cvar or ranked.")
@click.option("--risk-aversion", type=Share(), help="With cvar: the tail's weight against the mean; 1 by default.")
@click.option("--no-ladder", is_flag=True, help="Leave out the plans for other steps of safety, which is quicker.")
@model_flags
@future_flags
def decide(
    file: BinaryIO,
    reliability: float | None,
    measure: str | None,
    risk_aversion: float | None,
    no_ladder: bool,
    overrides: dict[str, Any],
    **outputs: Any,
) -> None:
    """Find the plan for FILE that earns most on average and holds in 95 of 100 futures.

    The exit status is 0 if the reliability is reached, 1 if not, and 2 for bad input.
    """
    given = {
        "reliability": reliability,
        "measure": measure,
        "risk_aversion": risk_aversion,
        "ladder": False if no_ladder else None,
    }
    asked = overrides["options"] | {name: value for name, value in given.items() if value is not None}
    problem = read_problem(file.read(), overrides | {"options": asked})
    answer(as_decision(problem, insisted={*asked, *overrides}), **outputs)
