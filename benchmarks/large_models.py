"""Generated LPs of three kinds. HiGHS's interior point wins by far on the first two, and its simplex on the third."""

from typing import Any

import numpy as np


def _document(
    name: str, costs: dict[str, float], rows: list[dict[str, Any]], upper: dict[str, float]
) -> dict[str, Any]:
    return {
        "name": name,
        "variables": {variable: {"upper": bound} for variable, bound in upper.items()},
        "objectives": [{"name": "cost", "sense": "min", "terms": costs}],
        "constraints": rows,
    }


def _row(name: str, terms: dict[str, float], sense: str, rhs: float) -> dict[str, Any]:
    return {"name": name, "terms": terms, "sense": sense, "rhs": rhs}


def covering(rows: int, seed: int = 0) -> dict[str, Any]:
    """Each need can be met from four sites, drawn at random from a fifth as many sites as there are needs."""
    random = np.random.default_rng(seed)
    sites = [f"site_{at}" for at in range(rows // 5)]
    needs = []
    for at in range(rows):
        near, shares = random.choice(len(sites), 4, replace=False), random.integers(50, 150, 4) / 100
        needs.append(_row(f"need_{at}", {sites[k]: float(v) for k, v in zip(near, shares, strict=True)}, ">=", 1))
    costs = dict(zip(sites, (random.integers(100, 200, len(sites)) / 100).tolist(), strict=True))
    return _document(f"covering of {rows:,} needs", costs, needs, {})


def commodities(count: int, nodes: int, seed: int = 0) -> dict[str, Any]:
    """Commodities share a network with four arcs from each node. Each has one source and ten sinks."""
    random = np.random.default_rng(seed)
    tails = np.arange(nodes).repeat(4)
    heads = (tails + random.integers(1, nodes, len(tails))) % nodes
    heads[::4] = (np.arange(nodes) + 1) % nodes  # a ring that is dear but wide, so that a plan always exists
    is_ring = np.arange(len(tails)) % 4 == 0
    prices = random.integers(1, 10, len(tails)) + 20 * is_ring
    costs: dict[str, float] = {}
    rows = []
    for commodity in range(count):
        terms: list[dict[str, float]] = [{} for _ in range(nodes)]
        for arc, (tail, head) in enumerate(zip(tails.tolist(), heads.tolist(), strict=True)):
            flow = f"flow_{commodity}_{arc}"
            costs[flow], terms[tail][flow], terms[head][flow] = int(prices[arc]), -1, 1
        needs, (source, *sinks) = np.zeros(nodes), random.choice(nodes, 11, replace=False)
        needs[sinks] = random.integers(5, 20, 10)
        needs[source] = -needs.sum()
        rows += [_row(f"node_{commodity}_{node}", terms[node], "=", float(needs[node])) for node in range(nodes)]
    for arc in range(len(tails)):
        capacity = 200 * count if is_ring[arc] else int(random.integers(10, 40))
        rows.append(_row(f"arc_{arc}", {f"flow_{each}_{arc}": 1 for each in range(count)}, "<=", capacity))
    return _document(f"{count} commodities on {nodes} nodes", costs, rows, {})


def dispatch(hours: int, seed: int = 0) -> dict[str, Any]:
    """Four plants with limits on their ramps, and a store, meet an hourly demand: ten rows an hour."""
    random = np.random.default_rng(seed)
    demand = 600 + 250 * np.sin(np.arange(hours) * np.pi / 12) + random.normal(0, 40, hours)
    costs: dict[str, float] = {}
    upper: dict[str, float] = {}
    rows = []
    for hour in range(hours):
        plants = [f"plant_{plant}_{hour}" for plant in range(4)]
        charge, draw, level, short = (f"{kind}_{hour}" for kind in ("charge", "draw", "level", "short"))
        for plant, name in enumerate(plants):
            costs[name], upper[name] = round(20 + 15 * plant + random.uniform(0, 10), 2), 250
            if hour:
                change, ramp = {name: 1.0, f"plant_{plant}_{hour - 1}": -1.0}, 15 + 15 * plant
                rows += [
                    _row(f"up_{plant}_{hour}", change, "<=", ramp),
                    _row(f"down_{plant}_{hour}", change, ">=", -ramp),
                ]
        costs[short] = 500
        upper |= {charge: 100, draw: 100, level: 600}
        supply = dict.fromkeys([*plants, draw, short], 1.0) | {charge: -1}
        stored = {level: 1, charge: -0.9, draw: 1.1} | ({f"level_{hour - 1}": -1} if hour else {})
        rows += [_row(f"demand_{hour}", supply, ">=", round(demand[hour], 1)), _row(f"store_{hour}", stored, "=", 0)]
    return _document(f"dispatch over {hours:,} hours", costs, rows, upper)
