"""Models for the service's tests."""

import json
from functools import cache

import httpx
import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.stack import eventually
from fuzzyplex.examples import FOLDER
from tests.solver_core.models import model

MIX = json.loads((FOLDER / "product-mix.json").read_text())
LIU_SHI = json.loads((FOLDER / "liu-shi.json").read_text())
INFEASIBLE = model([("max", {"x": 1})], [({"x": 1}, "<=", 1), ({"x": 1}, ">=", 2)])


@cache
def endless(engine="highs"):
    """Small, but far too slow to finish: a market split for HiGHS, and Klee and Minty's cube for the own simplex."""
    if engine == "simplex":
        size = 22
        rows = [
            ({f"x{j}": 2 ** (i - j + 1) if j < i else 1 for j in range(i + 1)}, "<=", 5 ** (i + 1)) for i in range(size)
        ]
        costs = {f"x{j}": 2 ** (size - j - 1) for j in range(size)}
        return model([("max", costs)], rows, options={"exact": True, "pivot_rule": "dantzig"})
    table = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    rows = [
        ({f"x{j}": value for j, value in enumerate(row)} | {f"over{i}": -1, f"under{i}": 1}, "=", sum(row) // 2)
        for i, row in enumerate(table)
    ]
    misses = {f"{side}{i}": 1 for side in ("over", "under") for i in range(len(table))}
    return model([("min", misses)], rows, variables={f"x{j}": {"upper": 1, "integer": True} for j in range(50)})


def solving(account, job):
    """Once its solve is under way."""
    return eventually(lambda: (now := account.job(job))["progress"] and now)


def metrics_of(stack):
    """Return each sample's value by its name and the values of its labels."""
    text = httpx.get(f"{stack.url}/metrics", headers={"Authorization": "Bearer operator"}, trust_env=False).text
    families = text_string_to_metric_families(text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def keys_of(stack, account):
    return {key.decode().removeprefix(f"fp:t:{account.name}:") for key in stack.redis.keys(f"fp:t:{account.name}:*")}


def pointers(reply):
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    return [error.get("pointer") for error in reply.json()["errors"]]
