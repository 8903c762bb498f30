"""Measures every row of docs/performance.md, and prints its tables."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy loads

import time
import traceback
from collections.abc import Callable, Iterator
from functools import cache
from inspect import signature
from pathlib import Path

import click

from benchmarks import (
    decisions,
    dependence,
    earnings,
    large,
    neighbours,
    reading,
    scenarios,
    service,
    solver,
    tables,
    workbooks,
)
from benchmarks.measuring import Row

# A part may ask for the MPS `files` that were given, for the `models` read from them, or for `smps`.
Part = Callable[..., Iterator[Row]]

# Under the page's own headings.
_SECTIONS: dict[str, list[Part]] = {
    "Solving": [
        solver.fnlp,
        solver.fvlp,
        solver.stratified,
        solver.verdegay,
        solver.max_min,
        solver.simplex,
    ],
    "Large models": [
        large.large,
    ],
    "Histories": [
        solver.pivots,
        solver.windows,
        service.history,
    ],
    "Decisions": [
        decisions.stress,
        decisions.parameters,
        decisions.observed_lines,
        decisions.recourse,
        decisions.integer_front,
        decisions.decide,
        decisions.towns,
        dependence.dependence,
        earnings.lost_sales,
        earnings.two_stage,
    ],
    "The service": [
        scenarios.scenarios,
        scenarios.growth,
        service.round_trip,
        service.batch,
        service.scale,
    ],
    "Sharing the service": [
        neighbours.scripts,
        neighbours.neighbours,
        neighbours.objectives,
    ],
    "Reading and starting": [
        reading.reading,
        reading.startup,
        tables.estimates,
        tables.observations,
        tables.formulas,
        tables.checks,
        workbooks.solver_workbooks,
    ],
}
_NAMES = [part.__name__ for parts in _SECTIONS.values() for part in parts]


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--smps", type=click.Path(exists=True, path_type=Path), help="A folder with pgp2, 20term and ssn.")
@click.option("--only", multiple=True, type=click.Choice(_NAMES), help="May be repeated.")
def main(paths: tuple[Path, ...], only: tuple[str, ...], smps: Path | None) -> None:
    """Measure on the MPS files, and the folders of them, in PATHS, or else on generated planning models.

    The tables go to standard output, and each model's times to standard error. The exit status is 1 if a row fails.
    """
    files = [file for path in paths for file in (sorted(path.glob("*.mps*")) if path.is_dir() else [path])]
    offers = {"files": lambda: files, "smps": lambda: smps, "models": cache(lambda: solver.load_models(files))}
    began, failures = time.monotonic(), 0
    for heading, parts in _SECTIONS.items():
        if chosen := [part for part in parts if not only or part.__name__ in only]:
            click.echo(f"## {heading}\n\n| Work | Peer | Target | Measured | Holds |\n| --- | --- | --- | --- | --- |")
            for row in (row for part in chosen for row in _rows_of(part, offers)):
                holds = "" if row.holds is None else "yes" if row.holds else "**no**"
                click.echo(f"| {row.work} | {row.peer} | {row.target} | {row.measured} | {holds} |")
                failures += holds == "**no**"
            click.echo()
    click.echo(f"This took {(time.monotonic() - began) / 60:.1f} minutes. Rows that fail: {failures}.", err=True)
    raise SystemExit(bool(failures))


def _rows_of(part: Part, offers: dict[str, Callable[[], object]]) -> Iterator[Row]:
    """A part that breaks gets a row that fails, and the others still run."""
    began = time.monotonic()
    try:
        yield from part(**{name: offer() for name, offer in offers.items() if name in signature(part).parameters})
    except Exception as error:
        traceback.print_exc()
        yield Row(f"`{part.__name__}`", "", "", f"Broke off with {type(error).__name__}", False)
    click.echo(f"  {part.__name__} took {time.monotonic() - began:.0f} s", err=True)


if __name__ == "__main__":
    main()
