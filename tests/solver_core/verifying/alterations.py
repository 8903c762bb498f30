"""Results of every method and status, and each of their fields altered in turn."""

from collections import defaultdict
from copy import deepcopy

import numpy as np
import orjson

import fuzzyplex
import solver_core
from solver_core import InputError
from solver_core.formats import read_problem
from solver_core.methods.registry import METHODS
from solver_core.verifying.fields import is_within
from tests.solver_core.models import model
from tests.solver_core.restating import model_for

STATUSES = ("optimal", "infeasible", "unbounded", "target_missed", "time_limit", "iteration_limit", "numerical_trouble")
WORKSHOP = model(
    [("max", {"chairs": [30, 40, 45], "tables": 55, "extra": -25})],
    [
        ({"chairs": 2, "tables": [3, 4, 5]}, "<=", [90, 100, 105]),
        ({"chairs": 3, "tables": 2, "extra": -1}, "<=", [70, 90, 100]),
        ({"extra": 1}, "<=", 12),
    ],
    name="workshop",
)
TWO_AIMS = model(
    [("max", {"chairs": [30, 40, 45], "tables": 55}, {"constant": 7}), ("min", {"chairs": 1, "tables": 4})],
    [({"chairs": 2, "tables": 4}, "<=", [90, 100, 105]), ({"chairs": 3, "tables": 2}, "<=", 90)],
)
GOALS_APART = deepcopy(TWO_AIMS)
GOALS_APART["objectives"][0]["goal"] = {"best": 1600, "worst": 1500}
GOALS_APART["objectives"][1]["goal"] = {"best": 10, "worst": 20}
APART = model([("max", {"x": 1})], [({"x": 0.1, "y": 0.7}, "<=", 1), ({"x": 0.3, "y": 2.1}, ">=", 4)])
ENDLESS = model([("max", {"x": 1})], [({"x": 1, "y": -3}, "<=", 1), ({"y": 1}, ">=", 2)])
SQUEEZED = model([("max", {"x": 1})], [({"x": 1}, "<=", [8, 10, 12]), ({"x": 1}, ">=", 10)])
FARM = model(
    [("max", {"wheat": "=150 * yield", "beets": 120})],
    [({"wheat": 1, "beets": 1}, "<=", 50), ({"wheat": "=2.5 * yield", "beets": 1}, "<=", 90)],
    parameters={"yield": [0.8, 1, 1.2]},
)
MONTHS = model(
    [("max", {"make_1": -2, "make_2": -3, "sell_1": 5, "sell_2": 5})],
    [
        ({"sell_1": 1, "make_1": -1}, "<=", 0, {"name": "stock_1"}),
        ({"sell_1": 1, "sell_2": 1, "make_1": -1, "make_2": -1}, "<=", 0, {"name": "stock_2"}),
        ({"sell_1": 1}, "<=", [5, 10, 15], {"name": "demand_1"}),
        ({"sell_2": 1}, "<=", [5, 10, 15], {"name": "demand_2"}),
    ],
)
HARVESTS = [{"yield": share} for share in (0.8, 0.9, 1, 1.05, 1.3)]
TODAY = {"chairs": 20, "tables": 13, "extra": 0}
LEVELS = {"levels": [0, 0.5, 1]}


def samples(seed):
    """Models by a name, each with its method and its options."""
    found = {}
    for method in (name for name, each in METHODS.items() if not each.judges_a_plan):
        found[method] = model_for(method, seed), method, LEVELS
    return found | {
        "exact": (model_for("fvlp", seed), "fvlp", {"exact": True}),
        "integers": (model_for("fnlp", seed, integers=True), "fnlp", {}),
        "rule": (model_for("fnlp", seed), "fnlp", {"necessity": 0.3, "budget": 1.5}),
        "stressed front": (TWO_AIMS, "pareto", {"futures": 200, "seed": seed}),
        "ladder": (WORKSHOP, "auto", {"reliability": 0.9, "ladder": [0.5], "futures": 200, "seed": seed}),
        "decide": (WORKSHOP, "auto", {"decide": True, "ladder": False, "futures": 200, "seed": seed}),
        "adjustable": (WORKSHOP, "auto", {"adjustable": "extra", "futures": 50, "seed": seed}),
        "cvar": (WORKSHOP, "auto", {"measure": "cvar", "against": TODAY, "futures": 200, "seed": seed}),
        "periods": (MONTHS, "auto", {"measure": "mean", "periods": "1..2", "adjustable": "sell_*", "futures": 20}),
        "evaluate": (WORKSHOP, "evaluate", {"plan": TODAY, "reliability": 0.99, "futures": 200, "seed": seed}),
        "target missed": (SQUEEZED, "auto", {"reliability": 0.9, "futures": 200, "seed": seed}),
        "fixed": (WORKSHOP, "auto", {"fixed": {"tables": 3}}),
        "parameters": (FARM, "auto", {"futures": 200, "seed": seed}),
        "observations": (FARM | {"observations": HARVESTS}, "auto", {"reliability": 0.7, "futures": 200, "seed": seed}),
        "infeasible": (APART, "auto", {}),
        "goals apart": (GOALS_APART, "max_min", {}),
        "unbounded": (ENDLESS, "auto", {}),
    }


def solved(document, method, options):
    """The problem as its file has it, with the method and the options, and its result."""
    problem = read_problem(document, {"method": method, "options": options})
    return problem, orjson.loads(orjson.dumps(fuzzyplex.solve(problem).to_dict()))


def places(value, keys=(), path=""):
    """The keys that lead to each part of a document, with the path that `verify` gives it."""
    if keys:
        yield keys, path
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from places(inner, (*keys, key), f"{path}.{key}" if path else key)
    elif isinstance(value, list):
        for at, inner in enumerate(value):
            yield from places(inner, (*keys, at), f"{path}[]")


def other_values(value, path, random):
    if path == "status":
        return [status for status in STATUSES if status != value]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        near = value + (1 if isinstance(value, int) else 0.03 * max(abs(value), 1))
        return [near if random.random() < 0.75 or value == -17 else -17]
    if isinstance(value, str):
        swapped = {"max": "min", "min": "max", "lower": "upper", "upper": "lower", "optimal": "infeasible"}
        return [swapped.get(value, f"{value}1")]
    if isinstance(value, list | dict):
        return [type(value)()] if value else []
    return [0.5]


def alterations(result, seed):
    """Of the places that share a path, such as the rows' duals, one is chosen at random."""
    random, by_path = np.random.default_rng(seed), defaultdict(list)
    for keys, path in places(result):
        by_path[path].append(keys)
    for path, alike in by_path.items():
        *outer, last = alike[random.integers(len(alike))]
        for value in other_values(_at(result, outer)[last], path, random):
            altered = deepcopy(result)
            _at(altered, outer)[last] = value
            yield path, value, altered


def _at(document, keys):
    for key in keys:
        document = document[key]
    return document


def outcome(problem, honest, path, altered):
    """`honest` is what was found of the result before it was altered."""
    try:
        found = solver_core.verify(problem, altered)
    except InputError:
        return "refused"
    if found.failed:
        return "failed"
    if any(
        is_within(path, each) or is_within(each, path) for each in {*found.unchecked_fields, *honest.unchecked_fields}
    ):
        return "listed"
    if found.open_claims != honest.open_claims or (path.startswith(("options", "method")) and found.other_settings):
        return "in the verdict"
    # A proof need not be unique: a ray may turn a little, and a degenerate LP has many duals.
    return "another valid proof" if path.startswith(("proof.", "ray.")) else "silent"
