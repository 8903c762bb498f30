"""`fuzzyplex evaluate`: how a given plan fares."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from os.path import commonprefix
from typing import Any, BinaryIO

import click

from fuzzyplex.commands._futures import answer, future_flags, judging, plan_in
from fuzzyplex.commands._models import model_flags
from solver_core import InputError
from solver_core.formats import read_problem


@click.command()
@click.argument("file", type=click.File("rb"))
@click.option("--plan", required=True, type=click.File("rb"), help="A result, or a table of names and values.")
@model_flags
@future_flags
def evaluate(file: BinaryIO, plan: BinaryIO, overrides: dict[str, Any], **outputs: Any) -> None:
    """Judge a plan for FILE, such as the one in use today: how often it holds, what it earns, and what fails first."""
    problem = read_problem(file.read(), overrides)
    values, later = plan_in(plan, problem, "the plan")
    if later and not problem.options.get("adjustable"):
        problem = replace(problem, options={**problem.options, "adjustable": _patterns_for(later, problem.variables)})
    try:
        answer(judging(problem, values), **outputs)
    except InputError as error:  # the user wrote no option `plan`, and would not know the pointer to it
        faults = (replace(each, pointer=None) if each.pointer == "/options/plan" else each for each in error.faults)
        raise InputError(*faults) from None


def _patterns_for(chosen: Sequence[str], names: Sequence[str]) -> list[str]:
    """Few patterns that match just these names, of which there may be more than an option takes."""
    others, patterns = sorted(set(names) - set(chosen)), []
    for name in chosen:
        at = bisect_left(others, name)
        neighbours = others[max(at - 1, 0) : at + 1]
        shared = max((len(commonprefix([name, other])) for other in neighbours), default=-1)  # noqa: RUF071
        patterns.append(name[: shared + 1] + "*" * (shared < len(name)))
    return list(dict.fromkeys(patterns))
