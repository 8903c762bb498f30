"""The solver core beside plain HiGHS. Times cover `solve` whole, with its certificate and fuzzy values."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import isclose
from pathlib import Path
from typing import Any

import click
import numpy as np

import fuzzyplex
from benchmarks.measuring import Ratios, Row, medians, seconds
from benchmarks.models import production_plan, supply_chain
from benchmarks.plain_highs import crisp_lp, is_optimal, lp_of, solve_cold
from benchmarks.stack import Stack, eventually
from solver_core.formats.json.json_writer import to_document
from solver_core.history import History
from solver_core.model import fuzzy
from solver_core.model.problem import EQUAL, Objective, Problem

_LEAST_SECONDS = 0.02
_OWN_SIMPLEX_ROWS = 1000
_MOST_ROWS_OF_A_SMALL_MODEL = 300
_MOST_ROWS_WITH_MANY_LPS = 2500  # above it, one turn of a peer takes minutes
_WINDOW = 500  # rows and columns: as many cells as one reply may have
Works = tuple[Callable[[], Any], Callable[[], Any]]


@dataclass(frozen=True)
class Model:
    name: str
    problem: Problem
    lp: Any
    seconds: float
    optimum: float

    def uncertain(self, part: str) -> Problem:
        return fuzzyplex.load(to_document(self.problem), uncertainty=[{"on": part, "relative": 0.1}])

    def is_solved_by(self, result: fuzzyplex.Result) -> bool:
        return result.status == "optimal" and isclose(
            result.objectives[0]["value"], self.optimum, rel_tol=1e-6, abs_tol=1e-6
        )


def load_models(files: Sequence[Path]) -> list[Model]:
    sources: dict[str, Any]
    if files:
        sources = {path.name.partition(".")[0]: path for path in files}
    else:
        sources = {f"supply chain {size}": supply_chain(size) for size in (2000, 5000, 10_000)}
        sources |= {f"production {size}": production_plan(size, 12) for size in (20, 60, 200)}
    models = []
    for name, source in sources.items():
        problem = fuzzyplex.load(source)
        lp, objective, solved = crisp_lp(problem), problem.objectives[0], []
        time = medians([lambda lp=lp, solved=solved: solved.append(solve_cold(lp))], 3, patience_seconds=1)[0]
        if is_optimal(solved[0]):
            models.append(
                Model(name, problem, lp, time, objective.sign * solved[0].getObjectiveValue() + objective.constant[1])
            )
    return models


def _ratios(models: list[Model], works: Callable[[Model], Works | str]) -> Ratios:
    """A string says why a model does not take part."""
    ratios, left_out = {}, Counter[str]()
    for model in models:
        if isinstance(pair := works(model), str):
            left_out[pair] += 1
            continue
        ours, theirs = medians(pair)
        ratios[model.name] = ours / theirs
        click.echo(f"  {model.name:20} {ours:8.3f} s {theirs:8.3f} s {ours / theirs:6.2f}", err=True)
    return Ratios(ratios, left_out)


def _slow(models: list[Model]) -> list[Model]:
    return [model for model in models if model.seconds >= _LEAST_SECONDS]


def _middling(models: list[Model]) -> list[Model]:
    return [model for model in _slow(models) if len(model.problem.constraints) <= _MOST_ROWS_WITH_MANY_LPS]


def _solver(problem: Problem, method: str, engine: str = "highs", **options: Any) -> Callable[[], fuzzyplex.Result]:
    def solve() -> fuzzyplex.Result:
        result = fuzzyplex.solve(problem, method, engine=engine, **options)
        if (result.status, result.engine) != ("optimal", engine):
            raise AssertionError(f"{method} on {problem.name} ended {result.status} on {result.engine}")
        return result

    return solve


def _one_objective(models: list[Model], method: str, part: str, most: float, engine: str = "highs") -> Row:
    def works(model: Model) -> Works:
        solve = _solver(model.uncertain(part), method, engine)

        def checked() -> None:
            if not model.is_solved_by(solve()):
                raise AssertionError(f"{method} misses the optimum of {model.name}")

        return checked, lambda: solve_cold(model.lp)

    work = f"`{method}` on {'HiGHS' if engine == 'highs' else 'the own simplex, up to 1,000 rows'}, {part} ±10 %"
    return _ratios(models, works).row(work, "Plain HiGHS", most)


def fnlp(models: list[Model]) -> Iterator[Row]:
    yield _one_objective(_slow(models), "fnlp", "costs", 1.1)


def fvlp(models: list[Model]) -> Iterator[Row]:
    yield _one_objective(_slow(models), "fvlp", "rhs", 1.3)


def _with_three_objectives(model: Model, ranked: bool) -> Problem:
    """The model's own, and two of random positive costs on the variables that have a lower bound."""
    problem, random = model.uncertain("costs"), np.random.default_rng(0)
    costs = random.uniform(1, 10, (2, len(problem.variables))) * np.isfinite(problem.lower)
    more = [
        Objective(
            f"other {at}", "min", len(each), np.arange(len(each)), fuzzy.crisp(each) * [0.9, 1, 1, 1.1], np.zeros(4)
        )
        for at, each in enumerate(costs)
    ]
    objectives = [
        replace(each, priority=at if ranked else None) for at, each in enumerate([*problem.objectives, *more], 1)
    ]
    return replace(problem, objectives=objectives)


def stratified(models: list[Model]) -> Iterator[Row]:
    def works(model: Model) -> Works | str:
        problem = _with_three_objectives(model, ranked=True)
        levels = [each.sign * each.costs[:, 1] for each in problem.objectives]
        if not is_optimal(solve_cold(model.lp, levels)):
            return "where the peer finds no optimum"
        return _solver(problem, "stratified"), lambda: solve_cold(model.lp, levels)

    yield _ratios(_middling(models), works).row(
        "`stratified`, three levels, up to 2,500 rows", "HiGHS's lexicographic mode", 1
    )


def _against_the_same_lps_cold(solve: Callable[[], fuzzyplex.Result]) -> Works:
    log = solve().history._log
    stages = [log.stage(step.stage) for step in log.steps(0, len(log))]
    lps = [lp_of(stage.region, stage.levels[0].sign * stage.levels[0].costs) for stage in stages]
    return solve, lambda: [solve_cold(lp) for lp in lps]


def verdegay(models: list[Model]) -> Iterator[Row]:
    def works(model: Model) -> Works | str:
        problem = model.problem
        tolerances = 0.1 * np.abs(problem.rhs[:, 1]) * (problem.senses != EQUAL)
        if not tolerances.any():
            return "with no inequality to soften"
        return _against_the_same_lps_cold(
            _solver(replace(problem, tolerances=tolerances), "verdegay", breakpoints=False)
        )

    yield _ratios(_middling(models), works).row(
        "`verdegay`, 11 levels, tolerances of 10 %, up to 2,500 rows", "11 cold solves", 0.2
    )


def max_min(models: list[Model]) -> Iterator[Row]:
    def works(model: Model) -> Works:
        return _against_the_same_lps_cold(_solver(_with_three_objectives(model, ranked=False), "max_min"))

    yield _ratios(_middling(models), works).row(
        "`max_min`, three objectives, up to 2,500 rows", "The same LPs cold", None
    )


def simplex(models: list[Model]) -> Iterator[Row]:
    small = [model for model in models if len(model.problem.constraints) <= _OWN_SIMPLEX_ROWS]
    yield _one_objective(small, "fnlp", "costs", 20, "simplex")


def _logged(models: list[Model]) -> list[Model]:
    return [model for model in models if len(model.problem.constraints) > _MOST_ROWS_OF_A_SMALL_MODEL]


def _steps_to_show(count: int) -> list[int]:
    """The last step but one is the dearest: its basis is dense, and its vertex is not on record."""
    return [count // 4, count // 2, count - 2]


def pivots(models: list[Model]) -> Iterator[Row]:
    """With no options given. The windows are rebuilt from the stored form."""
    results: dict[str, fuzzyplex.Result] = {}

    def works(model: Model) -> Works:
        problem = model.uncertain("costs")
        return lambda: results.update({model.name: fuzzyplex.solve(problem)}), lambda: solve_cold(model.lp)

    ratios, slowest = _ratios(models := _logged(models), works), (0.0, "")
    for model in models:
        history = results[model.name].history
        if not model.is_solved_by(results[model.name]) or any(step["kind"] == "solve" for step in history):
            raise AssertionError(f"the default solve of {model.name} misses its optimum or its pivots")
        chunks = history.unsent_chunks()
        for index in _steps_to_show(len(history)):
            window = index, slice(_WINDOW), slice(_WINDOW)
            taken = seconds(lambda at=window, stored=chunks: History.open(stored.get).tableau(*at))
            slowest = max(slowest, (taken, model.name))
    yield ratios.row("A default solve with every pivot, over 300 rows, costs ±10 %", "Plain HiGHS", 2.5)
    yield Row(
        f"A tableau window of {_WINDOW} by {_WINDOW} at three steps of each of those",
        "",
        "Within 1 s",
        f"{slowest[0]:.2f} s at most, on {slowest[1]}",
        slowest[0] <= 1,
    )


def windows(models: list[Model]) -> Iterator[Row]:
    model = max(models, key=lambda model: len(model.problem.constraints))
    with Stack() as stack:
        account = stack.tenant()
        job = account.submit(to_document(model.uncertain("costs")))
        result = eventually(lambda: account.job(job, wait=60)["result"], 600)
        size = stack.redis.memory_usage(f"fp:t:{account.name}:{job['id']}:history", samples=0)

        def read(index: int) -> None:
            account.read(f"jobs/{job['id']}/history/{index}/tableau", rows=_WINDOW, columns=_WINDOW)

        read(0)  # starts the API's reader process
        slowest = max(seconds(partial(read, index)) for index in _steps_to_show(result["iterations"]))
    yield Row(
        f"Such windows through the service, for {model.name} ({len(model.problem.constraints):,} rows)",
        "",
        "Within 1 s",
        f"{slowest:.2f} s at most",
        slowest <= 1,
    )
    each = size / result["iterations"]
    yield Row("That history in Redis, with its LP", "", "At most 100 bytes a pivot", f"{each:.0f} bytes", each <= 100)
