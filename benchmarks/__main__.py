"""Measures every row of docs/performance.md, and prints that table."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy loads

from pathlib import Path

import click

from benchmarks import decisions, neighbours, reading, scenarios, service, solver, tables

_ON_MODELS = {
    each.__name__: each
    for each in (
        solver.fnlp,
        solver.fvlp,
        solver.stratified,
        solver.verdegay,
        solver.max_min,
        solver.simplex,
        solver.pivots,
        solver.windows,
    )
}
_ON_FOLDER = {each.__name__: each for each in (scenarios.scenarios, scenarios.growth)}
_OTHERS = {
    each.__name__: each
    for each in (
        decisions.stress,
        decisions.recourse,
        decisions.integer_front,
        decisions.decide,
        service.history,
        service.round_trip,
        service.batch,
        service.scale,
        neighbours.scripts,
        neighbours.neighbours,
        neighbours.objectives,
        reading.reading,
        reading.startup,
        tables.estimates,
        tables.observations,
        tables.formulas,
        tables.checks,
    )
}


@click.command()
@click.argument("folder", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--only", multiple=True, type=click.Choice([*_ON_MODELS, *_ON_FOLDER, *_OTHERS]), help="May be repeated.")
def main(folder: Path | None, only: tuple[str, ...]) -> None:
    """Measure on the MPS files in FOLDER, or else on generated planning models."""
    names = only or [*_ON_MODELS, *_ON_FOLDER, *_OTHERS]
    models = solver.load_models(folder) if _ON_MODELS.keys() & names else []
    click.echo("| Work | Peer | Target | Measured | Holds |\n| --- | --- | --- | --- | --- |")
    for name in names:
        given = [models] if name in _ON_MODELS else [folder] if name in _ON_FOLDER else []
        for row in (_ON_MODELS | _ON_FOLDER | _OTHERS)[name](*given):
            holds = "" if row.holds is None else "yes" if row.holds else "**no**"
            click.echo(f"| {row.work} | {row.peer} | {row.target} | {row.measured} | {holds} |")


if __name__ == "__main__":
    main()
