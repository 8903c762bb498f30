"""For every command that takes a model: the flags that override its own settings, and the saving of output."""

import gzip
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import wraps
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import click
import orjson

from solver_core import InputError, formats, option_value, reports

NO_OPTIMUM = 1  # the exit status

_FLAGS = [
    click.option("--method", metavar="NAME", help="A method from `fuzzyplex methods`, or auto."),
    click.option(
        "--data",
        metavar="FILE",
        type=click.File("rb"),
        multiple=True,
        help="A table of estimates, as xlsx or CSV, that replace the model's numbers. May be repeated.",
    ),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet that holds the model, where several do."),
    click.option("--scenario", metavar="NAME", help="The one to solve, of estimates that have a scenario column."),
    click.option(
        "--observations",
        metavar="FILE",
        type=click.File("rb"),
        help="A table of past cases, with a column for each parameter or right-hand side. Its lines are the futures.",
    ),
    click.option(
        "--fixed",
        metavar="FILE",
        type=click.File("rb"),
        help="The values of variables that are already decided, as a table of names and values, or a result.",
    ),
    click.option(
        "--uncertain",
        metavar="PART[:GLOB]=SHARE",
        multiple=True,
        help="Make crisp numbers fuzzy: costs=0.1, rhs:demand_*=0.05,0.2 or matrix=2%. May be repeated.",
    ),
    click.option("--notation", metavar="points|spreads", help="How the model's fuzzy numbers are written."),
    click.option("--ranking", metavar="NAME", help="yager, magnitude, mode, or four weights such as 0.1,0.4,0.4,0.1."),
    click.option("--engine", metavar="auto|simplex|highs", help="simplex pivots as the papers do; highs is quickest."),
    click.option("--algorithm", metavar="auto|simplex|ipm", help="ipm is the interior point method, for large LPs."),
    click.option("--exact", is_flag=True, default=None, help="Work in exact fractions."),
    click.option("--as-published", is_flag=True, default=None, help="Reproduce the paper, also where it is unsound."),
    click.option("--time-limit", metavar="SECONDS", type=float, help="Stop after this long."),
    click.option(
        "--option",
        metavar="NAME=VALUE",
        multiple=True,
        help="Any other option, such as necessity=0.8 or levels=0,0.5,1. May be repeated.",
    ),
]
_INPUT_LABELS = {
    "file": "Model",
    "data": "Estimates",
    "observations": "Observations",
    "fixed": "Already decided",
    "plan": "Plan",
    "against": "Today's plan",
}
_OPTION_FLAGS = "ranking", "engine", "algorithm", "exact", "as_published", "time_limit"


def model_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Hands the command one argument for all of them: `overrides`, the fields of a problem document."""

    @wraps(command)
    def with_overrides(**given: Any) -> None:
        options = {name: value for name in _OPTION_FLAGS if (value := given.pop(name)) is not None}
        if "ranking" in options:
            options["ranking"] = option_value(options["ranking"])
        fields = {
            "method": given.pop("method"),
            "sheet": given.pop("sheet"),
            "notation": given.pop("notation"),
            "data": [_estimates_in(file) for file in given.pop("data")],
            "scenario": given.pop("scenario"),
            "observations": (cases := given.pop("observations")) and _estimates_in(cases),
            "uncertainty": [formats.parse_shorthand(rule) for rule in given.pop("uncertain")],
            "options": dict(map(_assignment, given.pop("option"))) | options,
        }
        overrides = {name: value for name, value in fields.items() if value}
        if fixed := given.pop("fixed"):
            values = _fixed_in(fixed, _variables_of(given, overrides))
            overrides["options"] = overrides.get("options", {}) | {"fixed": values}
        command(overrides=overrides, **given)

    decorated: Callable[..., None] = with_overrides
    for flag in reversed(_FLAGS):
        decorated = flag(decorated)
    return decorated


def output_flag(command: Callable[..., None]) -> Callable[..., None]:
    """Hands the command `output`, for `save_result`. A wrong ending is refused before any work is done."""

    def checked(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
        if path is not None and ending_of(path) not in ("xlsx", "csv", "json"):
            raise click.BadParameter(f"{path!r} must end in .xlsx, .csv or .json.")
        return path

    help = "Also write the result to this file, as .xlsx, .csv or .json."
    return click.option("--output", metavar="FILE", callback=checked, help=help)(command)


def save_result(path: str | None, document: Mapping[str, Any], job: Mapping[str, Any] | None = None) -> None:
    if path is None:
        return
    refuse_to_replace_input(path)
    if (ending := ending_of(path)) == "json":
        save(path, orjson.dumps(document))
    elif ending == "xlsx":
        save(path, reports.result_xlsx(document, reports.origin_of_job(job) if job else origin_of_command()))
    else:
        save(path, csv_bytes(reports.result_csv(document)))


def origin_of_command() -> "reports.Origin":
    """Names the files that the running command was given."""
    given, facts = click.get_current_context().params, []
    for name, label in _INPUT_LABELS.items():
        files = found if isinstance(found := given.get(name), tuple) else [found]
        facts += [(label, reports.file_in_words(Path(str(getattr(each, "name", "-"))))) for each in files if each]
    facts += [(name.capitalize(), given[name]) for name in ("sheet", "scenario") if given.get(name)]
    facts += [("Made uncertain", rule) for rule in given.get("uncertain", ())]
    return reports.Origin(tuple(facts), datetime.now(UTC))


def save_batch(path: str, jobs: Sequence[Mapping[str, Any]]) -> None:
    """A line for each job, with its objectives and its plan."""
    if (ending := ending_of(path)) == "json":
        save(path, orjson.dumps(jobs))
    else:
        refuse_to_replace_input(path)
        save(path, reports.batch_xlsx(jobs) if ending == "xlsx" else csv_bytes(reports.wide_csv(lambda: jobs)))


def csv_bytes(pieces: Iterable[str]) -> bytes:
    """With a byte-order mark where Excel would otherwise garble a name."""
    text = "".join(pieces)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def ending_of(path: str) -> str:
    return Path(path.lower().removesuffix(".gz")).suffix[1:]


def refuse_to_replace_input(path: str | None) -> None:
    """A planner's workbook holds formulas and notes that nothing written here would bring back."""
    given = click.get_current_context().params
    streams = (given.get("file"), *map(given.get, ("plan", "against", "observations", "fixed")), *given.get("data", ()))
    inputs = [*given.get("paths", ()), *(Path(str(getattr(each, "name", "-"))) for each in streams)]
    if path and Path(path).exists() and any(each.exists() and each.samefile(path) for each in inputs):
        raise click.UsageError(f"{path!r} is one of the inputs, and would be lost. Choose another name.")


def save(path: str, data: bytes) -> None:
    """`-` is standard output. A file is replaced whole or not at all, and gzipped if its name says so."""
    try:
        with click.open_file(path, "wb", atomic=Path(path).is_file()) as output:
            output.write(gzip.compress(data) if path.lower().endswith(".gz") else data)
    except OSError as error:
        raise click.UsageError(f"Cannot write {path!r}: {error.strerror}.") from None


def _estimates_in(file: BinaryIO) -> Any:
    name = Path(str(getattr(file, "name", "-"))).name
    return formats.as_data(file.read(), name if name.isprintable() else None)


def _fixed_in(file: BinaryIO, variables: Iterable[str]) -> dict[str, float]:
    try:
        return formats.read_plan(file.read(), variables).decided
    except InputError as error:
        raise InputError(*(replace(each, detail=f"In --fixed: {each.detail}") for each in error.faults)) from None


def _variables_of(given: dict[str, Any], overrides: Mapping[str, Any]) -> Iterator[str]:
    """The model is read only if they are asked for, which a table of products by months does."""
    if "file" in given:
        given["file"] = BytesIO(content := given["file"].read())
    elif files := [path for path in given.get("paths", ()) if path.is_file()]:
        content = files[0].read_bytes()
    else:
        return
    with suppress(InputError):  # The command reports it, when it reads the model itself.
        yield from formats.read_problem(content, {**overrides, "scenario": overrides.get("scenario")}).variables


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise click.BadParameter(f"{text!r} is not NAME=VALUE.", param_hint="--option")
    return name.strip(), option_value(value.strip())
