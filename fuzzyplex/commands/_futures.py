"""For the commands that draw futures: their flags, and how they answer."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from typing import Any, BinaryIO

import click
import orjson

from fuzzyplex.commands._models import NO_OPTIMUM, output_flag, save_result
from fuzzyplex.commands._running import save_report, solve_here
from fuzzyplex.commands._workbooks import fill_flag, introduce, save_filled
from solver_core import COMMON_OPTIONS, RULE_NAMES, InputError, Problem, option_fields, option_value
from solver_core.formats import GivenPlan, read_plan
from solver_core.reports import render_decision


class Share(click.ParamType):
    name = "share"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = str(value).strip()
        try:
            return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ValueError:
            self.fail(f"{text!r} is not a share such as 0.95 or 95%.", param, ctx)


_FLAGS: list[Callable[..., Any]] = [
    click.option(
        "--adjustable",
        metavar="GLOB",
        multiple=True,
        help="Variables that are decided once the numbers are known, such as 'ship_*'. May be repeated.",
    ),
    click.option(
        "--together",
        metavar="PART[:GLOB][=CORRELATION]",
        multiple=True,
        help="Numbers that move as one, such as costs, or in part, such as 'rhs:demand_*=0.3'. May be repeated.",
    ),
    click.option("--periods", metavar="LIST", help="The periods in order, such as jan,feb,mar or 1..12."),
    click.option(
        "--tail", type=Share(), help="The share of worst futures that the CVaR is the mean of; 5 % by default."
    ),
    click.option("--against", metavar="FILE", type=click.File("rb"), help="A plan to compare with, such as today's."),
    click.option("--futures", metavar="COUNT", type=int, help="How many futures the stress test draws."),
    click.option("--seed", metavar="NUMBER", type=int, help="Which futures are drawn."),
    click.option("--json", "as_json", is_flag=True, help="Print the result document."),
    click.option("--report", metavar="FILE.html", help="Also write a report that stands alone."),
    output_flag,
    fill_flag,
]


def future_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Goes below `model_flags`, and adds to the options in its `overrides`."""

    @wraps(command)
    def with_options(overrides: dict[str, Any], **given: Any) -> None:
        options = {
            "adjustable": [glob for each in given.pop("adjustable") for glob in _globs(each)] or None,
            "together": [_group(each) for each in given.pop("together")] or None,
            "futures": given.pop("futures"),
            "seed": given.pop("seed"),
            "tail": given.pop("tail"),
            "periods": [each.strip() for each in text.split(",")] if (text := given.pop("periods")) else None,
        }
        options = {name: value for name, value in options.items() if value is not None}
        command(overrides=overrides | {"options": overrides.get("options", {}) | options}, **given)

    decorated: Callable[..., None] = with_options
    for flag in reversed(_FLAGS):
        decorated = flag(decorated)
    return decorated


def judging(problem: Problem, plan: Mapping[str, float]) -> Problem:
    """The problem of judging this plan, without the options that are for finding one."""
    kept = COMMON_OPTIONS.keys() - {*RULE_NAMES, "budget", "ladder", "decide", "measure", "risk_aversion"}
    options = {name: value for name, value in problem.options.items() if name in kept or name not in option_fields()}
    return replace(problem, method="evaluate", options=options | {"plan": dict(plan)})


def plan_in(file: BinaryIO, problem: Problem, place: str) -> GivenPlan:
    try:
        return read_plan(file.read(), problem.variables)
    except InputError as error:
        raise InputError(*(replace(fault, detail=f"In {place}: {fault.detail}") for fault in error.faults)) from None


def answer(
    problem: Problem, against: BinaryIO | None, as_json: bool, report: str | None, output: str | None, fill: str | None
) -> None:
    introduce(problem, as_json, fill)
    if against:
        problem = replace(problem, options={**problem.options, "against": plan_in(against, problem, "--against")[0]})
    result = solve_here(problem)
    document = result.to_dict()
    click.echo(orjson.dumps(document) if as_json else render_decision(document))
    save_result(output, document)
    save_report(report, result)
    save_filled(fill, problem, result)
    if result.status != "optimal":
        raise SystemExit(NO_OPTIMUM)


def _globs(text: str) -> list[str]:
    listed = option_value(text)
    return [str(each) for each in listed] if isinstance(listed, list) else [text]


def _group(text: str) -> dict[str, Any]:
    """An entry of `together`. A name may hold an equals sign too, so only a number after the last one counts."""
    named, sign, last = text.rpartition("=")
    try:
        correlation = {"correlation": Share().convert(last.replace(",", "."), None, None)} if sign else {}
    except click.BadParameter:
        correlation = {}
    part, _, glob = (named if correlation else text).partition(":")
    return {"on": part, "match": glob or "*", **correlation}
