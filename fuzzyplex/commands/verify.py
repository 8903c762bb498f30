"""`fuzzyplex verify`: checks a result against its model."""

from dataclasses import asdict
from typing import Any, BinaryIO

import click
import orjson

import solver_core
from fuzzyplex.commands._models import model_flags
from solver_core import Fault, InputError, formats

_DOES_NOT_HOLD = 1  # the exit status


@click.command()
@click.argument("file", type=click.File("rb"))
@click.argument("result", type=click.File("rb"))
@model_flags
@click.option(
    "--strict", is_flag=True, help="Exit with 0 only if the status is proved, under the model's own settings."
)
@click.option("--json", "as_json", is_flag=True, help="Print the findings as a document.")
def verify(file: BinaryIO, result: BinaryIO, overrides: dict[str, Any], strict: bool, as_json: bool) -> None:
    """Check RESULT, a result document, against the model in FILE, and list each field that was not checked.

    The method and the options are the result's, unless a flag gives others; the last line says where they are not the
    model's. Flags that changed the model's numbers, such as --data and --uncertain, must be given again.

    The exit status is 0 if nothing fails, 1 if something does or nothing could be checked, and 2 for bad input.
    """
    document = _result_in(result.read())
    insisted = [*overrides.get("options", ()), *overrides.keys() & {"method"}]
    found = solver_core.verify(formats.read_problem(file.read(), overrides), document, insisted)
    verdict = found.verdict(document["status"])
    if as_json:
        lists = asdict(found) | {"checked_fields": sorted(found.checked_fields)}
        click.echo(orjson.dumps({"holds": found.holds, "proved": found.proved, "verdict": verdict, **lists}))
    else:
        parts = {"Failed": found.failed, "Confirmed": found.confirmed, "Not checked": found.unchecked}
        for heading, sentences in parts.items():
            if sentences:
                click.echo(f"{heading}:\n" + "".join(f"  {sentence}\n" for sentence in sentences))
        click.echo(verdict)
    if not (found.proved if strict else found.holds):
        raise SystemExit(_DOES_NOT_HOLD)


def _result_in(data: bytes) -> dict[str, Any]:
    """A result, or a job that has one."""
    advice = "RESULT must be a result document, as `fuzzyplex solve --json` prints it."
    try:
        document = orjson.loads(formats.decode(data).text)
    except (InputError, orjson.JSONDecodeError) as error:
        raise InputError(Fault(f"{advice} This one cannot be read as JSON: {error}")) from None
    if isinstance(document, dict) and isinstance(document.get("result"), dict):
        document = document["result"]
    kinds = {"status": str, "method": str, "options": dict}
    if not isinstance(document, dict) or not all(isinstance(document.get(name), kind) for name, kind in kinds.items()):
        raise InputError(Fault(f"{advice} This one lacks its status, method or options."))
    return document
