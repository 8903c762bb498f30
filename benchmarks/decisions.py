"""Stress tests, whole integer fronts and `decide`, beside the plain loops that a user could write instead."""

import subprocess
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

import fuzzyplex
from benchmarks.measuring import Row, medians, seconds, timed
from benchmarks.models import supply_chain
from benchmarks.plain_highs import crisp_lp
from benchmarks.stack import FUZZYPLEX
from fuzzyplex.examples import FOLDER
from solver_core.model.arrays import Array
from solver_core.model.problem import Problem

NETWORK = FOLDER / "supply-network.lp"
_BICYCLE_RULES = ["costs:sell_*=5%", "rhs:demand_*=20%,10%", "matrix:welding_*=5%,15%"]


def stress() -> Iterator[Row]:
    problem = fuzzyplex.load(supply_chain(10_000), uncertainty=[{"on": "matrix", "relative": [0.05, 0.1]}])
    # Every variable is used, so that no number can be left undrawn.
    plan = dict.fromkeys(problem.variables, 3.0)
    ours, peer = medians(
        [
            lambda: fuzzyplex.solve(problem, "evaluate", plan=plan, futures=10_000),
            lambda: _numpy_loop(problem, 3.0, 10_000),
        ],
        1,
    )
    work = f"10,000 futures of a fixed plan with {len(problem.coefficients):,} fuzzy numbers"
    yield Row(work, "A numpy loop", "At most 1.5 times", f"{ours / peer:.2f} times ({ours:.1f} s)", ours <= 1.5 * peer)


def parameters() -> Iterator[Row]:
    random = np.random.default_rng(0)
    points = random.uniform(1, 2, (1000, 1)) * [0.8, 1, 1.3]
    (first, second), factors = random.integers(1000, size=(2, 1000, 100)), random.uniform(1, 2, (1000, 100)).round(4)
    kinds: dict[str, tuple[str, Callable[[Array, Array], Array]]] = {
        "sums": ("={0} * p{1} + p{2}", lambda one, other: factors.reshape(-1, 1) * one + other),
        "products": ("={0} * p{1} * p{2}", lambda one, other: factors.reshape(-1, 1) * one * other),
    }
    for name, (formula, evaluated) in kinds.items():
        rows = [
            {
                "terms": {f"x{at}": formula.format(*cell) for at, cell in enumerate(zip(*row, strict=True))},
                "sense": "<=",
                "rhs": 430,
            }
            for row in zip(factors.tolist(), first.tolist(), second.tolist(), strict=True)
        ]
        declared = {f"p{at}": each for at, each in enumerate(points.tolist())}
        problem = fuzzyplex.load(
            {"parameters": declared, "objectives": [{"sense": "max", "terms": {"x0": 1}}], "constraints": rows}
        )

        def loop() -> float:
            held = 0
            for _ in range(10_000 // 8):
                drawn = random.triangular(*points.T[:, :, None], (1000, 8))
                cells = evaluated(drawn.take(first.ravel(), axis=0), drawn.take(second.ravel(), axis=0))  # noqa: B023
                held += (np.ones(100) @ cells.reshape(1000, 100, 8) <= 430).all(axis=0).sum()
            return held / 10_000

        ours = seconds(
            partial(fuzzyplex.solve, problem, "evaluate", plan=dict.fromkeys(problem.variables, 1), futures=10_000)
        )
        ratio = ours / seconds(loop)
        work = f"10,000 futures of a fixed plan with 1,000 parameters in 100,000 {name}"
        yield Row(work, "A numpy loop", "At most 1.5 times", f"{ratio:.2f} times ({ours:.1f} s)", ratio <= 1.5)


def observed_lines() -> Iterator[Row]:
    names, table = [f"demand_{at}" for at in range(5)], np.random.default_rng(0).gamma(9, 11, (100_000, 5))
    rows = [{"name": name, "terms": {f"stock_{name}": 1}, "sense": ">=", "rhs": 1} for name in names]
    document = {"objectives": [{"sense": "min", "terms": {f"stock_{name}": 1 for name in names}}], "constraints": rows}
    times, sizes = [], []
    for count in (10_000, 100_000):
        problem = fuzzyplex.load(
            document, observations=[dict(zip(names, line, strict=True)) for line in table[:count].tolist()]
        )
        work = partial(fuzzyplex.solve, problem, reliability=0.95, futures=count)
        times.append(seconds(work))
        tracemalloc.start()
        work()
        sizes.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    measured = f"{times[0]:.1f} and {times[1]:.1f} s; {sizes[0]:.0f} and {sizes[1]:.0f} MiB"
    holds = times[1] <= 10 * times[0] and sizes[1] <= 10 * sizes[0]
    yield Row("The plan for 95 % of 10,000 and of 100,000 observed lines", "", "At most ten times", measured, holds)


def towns() -> Iterator[Row]:
    """Depots stand in a ring, and each town is served by the nearest three."""
    random = np.random.default_rng(0)
    lanes = [(depot % 200, town) for town in range(1000) for depot in range(town // 5 - 1, town // 5 + 2)]
    costs = {f"ship_{depot}_{town}": random.uniform(1, 4) for depot, town in lanes}
    costs |= {f"size_{depot}": random.uniform(8, 12) for depot in range(200)}
    demands = (random.uniform(50, 150, (1000, 1)) * [0.6, 1, 1.4]).tolist()
    rows: list[dict[str, Any]] = [{"terms": {}, "sense": ">=", "rhs": each} for each in demands]
    rows += [{"terms": {f"size_{depot}": -1}, "sense": "<=", "rhs": 0} for depot in range(200)]
    for depot, town in lanes:
        rows[town]["terms"][f"ship_{depot}_{town}"] = rows[1000 + depot]["terms"][f"ship_{depot}_{town}"] = 1
    document = {"objectives": [{"sense": "min", "terms": costs}], "constraints": rows}
    result, taken = timed(lambda: fuzzyplex.solve(document, reliability=0.95, adjustable="ship_*"))
    share = result.stress["holds"] if result.stress else 0
    yield Row(
        "The plan for 95 % with 1,000 towns and 200 depots, shipments adjustable",
        "",
        "On target, in 60 s",
        f"Holds in {share:.1%}; {taken:.0f} s",
        result.status == "optimal" and share >= 0.94 and taken <= 60,
    )


def recourse() -> Iterator[Row]:
    problem = fuzzyplex.load(NETWORK)
    plan = fuzzyplex.solve(problem).plan or {}
    ours, peer = medians(
        [lambda: fuzzyplex.solve(problem, "evaluate", plan=plan, futures=1000), lambda: _warm_loop(problem, plan, 1000)]
    )
    yield Row(
        "1,000 futures of the supply network, shipments adjustable",
        "A warm HiGHS loop",
        "At most 1.5 times",
        f"{ours / peer:.2f} times ({ours:.2f} s)",
        ours <= 1.5 * peer,
    )


def integer_front() -> Iterator[Row]:
    for items in (50, 100):
        random = np.random.default_rng(items)
        gains, weights = random.integers(10, 101, (2, 2, items)).astype(float)
        problem = fuzzyplex.from_arrays(
            costs=gains, matrix=weights, senses="<=", rhs=weights.sum(axis=1) // 2, sense="max", upper=1, integer=True
        )
        counts: list[int] = []
        ours = seconds(lambda: counts.append(len(fuzzyplex.solve(problem, "pareto").details["front"])))  # noqa: B023
        peer = seconds(lambda: counts.append(_epsilon_loop(problem, gains)))  # noqa: B023
        measured = f"{ours / peer:.2f} times ({ours:.0f} s), {counts[0]} of {counts[1]} points"
        yield Row(
            f"Every efficient point of a knapsack with {items} items",
            "An ε-constraint loop on HiGHS",
            "No slower",
            measured,
            ours <= peer and counts[0] == counts[1],
        )


def decide() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        works = [FOLDER / "production-plan.lp", *(word for rule in _BICYCLE_RULES for word in ("--uncertain", rule))]
        for name, arguments, target in (("the bicycle works", works, 2), ("the supply network", [NETWORK], 60)):
            command = [*FUZZYPLEX, "decide", *map(str, arguments)]
            (taken,) = medians([lambda: subprocess.run(command, cwd=Path(folder), check=True, capture_output=True)], 3)  # noqa: B023
            yield Row(f"`decide` on {name}, start-up included", "", f"{target} s", f"{taken:.1f} s", taken <= target)


def _draw(random: np.random.Generator, points: Array, shape: Any = None) -> Array:
    return random.triangular(points[:, 0], points[:, 1], points[:, 3], shape)


def _numpy_loop(problem: Problem, value: float, futures: int) -> float:
    random, count, held = np.random.default_rng(0), len(problem.coefficients), 0
    sums = csr_array((np.full(count, value), (problem.entry_rows, np.arange(count))))
    for _ in range(futures // 10):
        excess = sums @ _draw(random, problem.coefficients, (10, count)).T - problem.rhs[:, [1]]
        held += (excess * problem.senses[:, None] <= 0).all(axis=0).sum()
    return held / futures


def _highs_for(problem: Problem) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(crisp_lp(problem))
    return highs


def _warm_loop(problem: Problem, plan: dict[str, float], futures: int) -> list[float]:
    """It keeps each cost, but does not ask which rows fail."""
    highs, random, values, objective = _highs_for(problem), np.random.default_rng(0), [], problem.objectives[0]
    for column in np.flatnonzero(problem.integer).tolist():
        highs.changeColIntegrality(column, highspy.HighsVarType.kContinuous)
        highs.changeColBounds(column, *[plan[problem.variables[column]]] * 2)
    costs = objective.costs
    rows, entries, columns = (
        np.flatnonzero(each[:, 0] < each[:, 3]).astype(np.int32) for each in (problem.rhs, problem.coefficients, costs)
    )
    places = problem.entry_rows[entries].tolist(), problem.entry_columns[entries].tolist()
    for _ in range(futures):
        limits, senses = _draw(random, problem.rhs[rows]), problem.senses[rows]
        highs.changeRowsBounds(
            len(rows), rows, np.where(senses > 0, -np.inf, limits), np.where(senses < 0, np.inf, limits)
        )
        highs.changeColsCost(len(columns), columns, objective.sign * _draw(random, costs[columns]))
        for change in zip(*places, _draw(random, problem.coefficients[entries]).tolist(), strict=True):
            highs.changeCoeff(*change)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            values.append(highs.getObjectiveValue())
    return values


def _epsilon_loop(problem: Problem, gains: Array) -> int:
    """One solve for each point: the second objective breaks the first one's ties."""
    highs, columns, found = _highs_for(problem), np.arange(gains.shape[1], dtype=np.int32), 0
    highs.setOptionValue("mip_rel_gap", 0)
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
    highs.changeColsCost(len(columns), columns, -gains[0] * (gains[1].sum() + 1) - gains[1])
    highs.addRow(0, np.inf, len(columns), columns, gains[1])
    while highs.run() and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        found += 1
        highs.changeRowBounds(len(problem.constraints), gains[1] @ np.round(highs.getSolution().col_value) + 1, np.inf)
    return found
