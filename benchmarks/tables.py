"""Reading estimates, observations and formulas, and checking rules and scenarios. Times are of the processor."""

import csv
import io
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import openpyxl

from benchmarks.measuring import Row
from benchmarks.models import supply_chain
from solver_core.formats import ScenarioChecker, apply_scenario, as_data, read_problem
from solver_core.formats.json.uncertainty import apply_rules
from solver_core.formats.tables.saving import Page, write_delimited, write_workbook

_HEADER = ["row", "variable", "low", "likely", "high"]


def _seconds(work: Callable[[], object], repeats: int = 2) -> float:
    def once() -> float:
        began = time.process_time()
        work()
        return time.process_time() - began

    return min(once() for _ in range(repeats))


def _mebibytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def _by_openpyxl(saved: bytes) -> list[Any]:
    return list(openpyxl.load_workbook(io.BytesIO(saved), read_only=True, data_only=True).active.values)


def _by_csv(saved: bytes) -> dict[Any, Any]:
    lines = csv.DictReader(io.StringIO(saved.decode()))
    return {(line["row"], line["variable"]): [float(line[word]) for word in _HEADER[2:]] for line in lines}


def estimates() -> Iterator[Row]:
    document = supply_chain(10_000)
    model = read_problem(document)
    lines = [
        [row["name"], variable, round(value * 0.9, 2), value, round(value * 1.2, 2)]
        for row in document["constraints"]
        for variable, value in row["terms"].items()
    ]
    kinds = {
        "xlsx": (write_workbook, _by_openpyxl, "openpyxl, only reading the cells"),
        "CSV": (partial(write_delimited, delimiter=","), _by_csv, "The csv module, only reading the numbers"),
    }
    for kind, (write, by_peer, peer) in kinds.items():
        files = [write([Page("Estimates", _HEADER, lines[:count])]) for count in (10_000, 100_000)]
        works = [partial(apply_scenario, model, {"data": as_data(file)}) for file in files]
        yield _growth(f"10,000 and 100,000 estimates as {kind}", works, files, by_peer, peer)


def observations() -> Iterator[Row]:
    names = [f"demand_{at}" for at in range(5)]
    rows = [{"name": name, "terms": {"x": 1}, "sense": "<=", "rhs": 1} for name in names]
    model = read_problem({"objectives": [{"sense": "max", "terms": {"x": 1}}], "constraints": rows})
    drawn = np.random.default_rng(0).gamma(9, 11, (100_000, len(names))).round(2).tolist()
    lines = [[f"day {at}", *line] for at, line in enumerate(drawn)]
    files = [
        write_delimited([Page("Observations", ["day", *names], lines[:count])], ",") for count in (10_000, 100_000)
    ]
    works = [partial(apply_scenario, model, {"observations": as_data(file)}) for file in files]
    what, peer = "10,000 and 100,000 lines of 5 observations as CSV", "The csv module, only reading the numbers"
    yield _growth(what, works, files, _columns_by_csv, peer)


def _columns_by_csv(saved: bytes) -> list[list[float]]:
    return [list(map(float, line[1:])) for line in islice(csv.reader(io.StringIO(saved.decode())), 1, None)]


def _growth(
    what: str, works: Sequence[Callable[[], object]], files: list[bytes], by_peer: Callable[[bytes], object], peer: str
) -> Row:
    times, sizes = [_seconds(work) for work in works], [_mebibytes(work) for work in works]
    peers = [_seconds(partial(by_peer, file)) for file in files]
    return Row(
        f"Reading and applying {what}",
        f"{peer}: {peers[0]:.2f} and {peers[1]:.2f} s",
        "Linear",
        f"{times[0]:.2f} and {times[1]:.2f} s; {sizes[0]:.0f} and {sizes[1]:.0f} MiB",
        times[1] <= 15 * times[0] and sizes[1] <= 15 * sizes[0],
    )


def formulas() -> Iterator[Row]:
    def model(written: Callable[[int, float], str]) -> str:
        rows = (
            " + ".join(f"{written((row + at) % 1000, 1 + row / 1000)} x{at}" for at in range(100))
            for row in range(1000)
        )
        return "Maximize\n x0\nSubject To\n" + "".join(f" r{at}: {row} <= 9\n" for at, row in enumerate(rows)) + "End\n"

    declared = "".join(f"Parameter p{at} = (1, 2, 3)\n" for at in range(1000))
    named = declared + model(lambda parameter, factor: f"(= {factor:g} * p{parameter} + 1)")
    in_place = model(lambda _, factor: f"({factor + 1:g}, {2 * factor + 1:g}, {3 * factor + 1:g})")
    problem = read_problem(named)
    yield Row(
        "Reading 100,000 different formulas of 1,000 parameters as LP; a scenario that changes one parameter",
        f"Reading the same fuzzy numbers written in place: {_seconds(partial(read_problem, in_place)):.2f} s",
        "",
        f"{_seconds(partial(read_problem, named), repeats=1):.2f} s; "
        f"{_seconds(partial(apply_scenario, problem, {'parameters': {'p7': 2}})):.3f} s",
        None,
    )


def checks() -> Iterator[Row]:
    names = [f"ship[{at % 997},{at}]" for at in range(100_000)]
    document = {
        "objectives": [{"sense": "min", "terms": dict.fromkeys(names, 2)}],
        "constraints": [{"name": "all", "terms": dict.fromkeys(names, 1), "sense": ">=", "rhs": 1}],
    }
    model, reading = read_problem(document), _seconds(lambda: read_problem(document))
    shapes = ("ship[{},*", "*,{}]", "*[{},*", "s*{}*")
    rules = [{"on": "costs", "match": shapes[at % 4].format(at % 997), "relative": (0.1, 0.1)} for at in range(1000)]
    scenarios = [{"costs": {name: 3}, "matrix": {"all": {name: 2}}} for name in names[:10_000]]
    for work, run in {
        "1,000 uncertainty rules on 100,000 variables": lambda: apply_rules(model, rules),
        "Checking 10,000 scenarios of that model": lambda: list(map(ScenarioChecker(model).check, scenarios)),
    }.items():
        yield Row(work, f"Reading the model: {reading:.2f} s", "", f"{_seconds(run):.2f} s", None)
