"""Generated planning models, as problem documents with crisp numbers."""

from typing import Any

import numpy as np


def supply_chain(columns: int, seed: int = 0) -> dict[str, Any]:
    """Routes from plants to markets, ten nonzeros a column and a row for every ten columns.

    Each route serves one market from one plant, and uses eight shared resources of its region.
    """
    random = np.random.default_rng(seed)
    regions = max(1, columns // 1000)
    markets, plants, resources = columns // 20, max(regions, columns // 100), max(8, columns // 25 // regions)
    market = np.arange(columns) % markets
    region = market % regions
    plant = region + regions * random.integers(plants // regions, size=columns)
    demand = random.integers(20, 100, markets)
    even_flow = demand[market] / np.bincount(market)[market]
    names = [f"route_{at}" for at in range(columns)]

    terms: dict[str, dict[str, float]] = {}
    loads: dict[str, float] = {}
    for at, name in enumerate(names):
        terms.setdefault(f"demand_{market[at]}", {})[name] = 1
        uses = {f"plant_{plant[at]}": 1.0} | {
            f"resource_{region[at]}_{resource}": int(random.integers(5, 30)) / 10
            for resource in random.choice(resources, 8, replace=False)
        }
        for row, amount in uses.items():
            terms.setdefault(row, {})[name] = amount
            loads[row] = loads.get(row, 0) + amount * float(even_flow[at])
    limits = {f"demand_{at}": (">=", int(amount)) for at, amount in enumerate(demand)}
    limits |= {row: ("<=", int(1.15 * load) + 1) for row, load in loads.items()}
    costs = dict(zip(names, (random.integers(500, 3000, columns) / 100).tolist(), strict=True))
    return {
        "name": f"supply chain of {columns} routes",
        "objectives": [{"name": "cost", "sense": "min", "terms": costs}],
        "constraints": [
            {"name": row, "terms": terms[row], "sense": sense, "rhs": rhs} for row, (sense, rhs) in limits.items()
        ],
    }


def production_plan(products: int, periods: int, seed: int = 0) -> dict[str, Any]:
    """Make, store and sell over several periods on shared machines: 3 columns for each product and period."""
    random = np.random.default_rng(seed)
    machines = max(3, products // 4)
    hours = [
        {int(machine): int(random.integers(2, 20)) / 10 for machine in random.choice(machines, 3, replace=False)}
        for _ in range(products)
    ]
    profit: dict[str, float] = {}
    variables: dict[str, Any] = {}
    rows = []
    for period in range(periods):
        for product in range(products):
            make, stock, sell = (f"{kind}_{product}_{period}" for kind in ("make", "stock", "sell"))
            profit |= {make: -int(random.integers(8, 15)), stock: -0.5, sell: int(random.integers(15, 40))}
            variables[sell] = {"upper": int(random.integers(20, 120))}
            carried = {f"stock_{product}_{period - 1}": 1} if period else {}
            balance = {make: 1, stock: -1, sell: -1, **carried}
            rows.append({"name": f"balance_{product}_{period}", "terms": balance, "sense": "=", "rhs": 0})
        for machine in range(machines):
            used = {f"make_{product}_{period}": own[machine] for product, own in enumerate(hours) if machine in own}
            if used:
                capacity = int(sum(used.values()) * random.integers(35, 75))
                rows.append({"name": f"machine_{machine}_{period}", "terms": used, "sense": "<=", "rhs": capacity})
    return {
        "name": f"production of {products} products in {periods} periods",
        "variables": variables,
        "objectives": [{"name": "profit", "sense": "max", "terms": profit}],
        "constraints": rows,
    }
