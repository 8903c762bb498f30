"""Reliable plans where numbers depend on each other, beside the optimum of a general optimiser on scipy's draws."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import ndtr
from scipy.stats import norm, qmc, triang

import fuzzyplex
from benchmarks.measuring import Row
from solver_core.model.arrays import Array

_TARGET, _FUTURES = 0.95, 2**15


@dataclass(frozen=True)
class Case:
    document: dict[str, Any]
    costs: Array  # to minimise, by variable
    # From uniform shares to a function of the plan, which gives (futures, rows): how far each row fails.
    excess_in: Callable[[Array], Callable[[Array], Array]]
    sources: int
    upper: float | None = None  # of every variable
    data: list[dict[str, Any]] | None = None


def _triangles(points: Array, shares: Array) -> Array:
    low, peak, high = points.T
    return triang((peak - low) / (high - low), low, high - low).ppf(shares)


def _document(costs: Array, rows: list[dict[str, Any]], **more: Any) -> dict[str, Any]:
    objective = {"sense": "min", "terms": {f"x{at}": cost for at, cost in enumerate(costs.tolist())}}
    return {"objectives": [objective], "constraints": rows, **more}


def suppliers(seed: int) -> Case:
    """Each of five suppliers' yields recurs in six months, whose prices differ."""
    random = np.random.default_rng(seed)
    lows = random.uniform(0.4, 0.85, 5)
    yields = np.column_stack([lows, random.uniform(0.88, 0.97, 5), np.ones(5)])
    costs, demands = (6 + 5 * lows) * random.uniform(0.92, 1.08, (6, 5)), random.uniform(600, 1400, 6)
    rows = [
        {"terms": {f"x{5 * month + at}": f"=yield{at}" for at in range(5)}, "sense": ">=", "rhs": demand}
        for month, demand in enumerate(demands.tolist())
    ]

    def excess_in(shares: Array) -> Callable[[Array], Array]:
        drawn = _triangles(yields, shares)
        return lambda plan: 1 - drawn @ plan.reshape(6, 5).T / demands

    parameters = {f"yield{at}": each for at, each in enumerate(yields.tolist())}
    return Case(_document(costs.ravel(), rows, parameters=parameters), costs.ravel(), excess_in, 5)


def correlated_demands(seed: int, correlation: float = 0.3) -> Case:
    """Twenty stocks of very different costs, whose demands are correlated."""
    random = np.random.default_rng(seed)
    demands = random.uniform(50, 150, (20, 1)) * np.column_stack(
        [np.full(20, 0.5), np.ones(20), random.uniform(1.3, 2, 20)]
    )
    costs = random.lognormal(0, 1, 20)
    rows = [{"terms": {f"x{at}": 1}, "sense": ">=", "rhs": each} for at, each in enumerate(demands.tolist())]

    def excess_in(shares: Array) -> Callable[[Array], Array]:
        scores = norm.ppf(shares)
        drawn = _triangles(demands, ndtr(correlation**0.5 * scores[:, :1] + (1 - correlation) ** 0.5 * scores[:, 1:]))
        return lambda plan: (drawn - plan) / demands[:, 1]

    return Case(
        _document(costs, rows, options={"together": [{"on": "rhs", "correlation": correlation}]}), costs, excess_in, 21
    )


def shared_price(seed: int) -> Case:
    """Projects whose worth, which must not be negative, is a product of one price and each one's own volume."""
    random = np.random.default_rng(seed)
    volumes = random.uniform(2, 6, (6, 1)) * np.array([0.7, 1, 1.2])
    points = np.vstack([[[30, 60, 100]], volumes])
    outlays = volumes[:, 1] * np.sort(random.uniform(30, 60, 6))
    worths = {f"x{at}": f"=price * volume{at} - {outlay}" for at, outlay in enumerate(outlays.tolist())}
    document = {
        "parameters": {"price": points[0].tolist()} | {f"volume{at}": each for at, each in enumerate(volumes.tolist())},
        "variables": {name: {"upper": 10} for name in worths},
        "objectives": [{"sense": "max", "terms": worths}],
        "constraints": [{"terms": worths, "sense": ">=", "rhs": 0}],
    }

    def excess_in(shares: Array) -> Callable[[Array], Array]:
        drawn = _triangles(points, shares)
        losses = outlays - drawn[:, :1] * drawn[:, 1:]
        return lambda plan: (losses @ plan)[:, None] / (10 * outlays.sum())

    ranked = (points[0] * volumes) @ np.array([0.25, 0.5, 0.25]) - outlays
    return Case(document, -ranked, excess_in, 7, 10)


def laboratory(seed: int) -> Case:
    """A recipe of eight ingredients, whose three nutrients are each known by a mean and a deviation."""
    random = np.random.default_rng(seed)
    means = random.uniform(8, 50, (3, 8))
    deviations, needs = means * random.uniform(0.02, 0.12, (3, 8)), 100 * means.mean(axis=1)
    costs, names = means.sum(axis=0) * random.uniform(0.9, 1.1, 8), [f"x{at}" for at in range(8)]
    rows = [
        {"name": f"n{at}", "terms": dict.fromkeys(names, 1), "sense": ">=", "rhs": need}
        for at, need in enumerate(needs.tolist())
    ]
    data = [
        {"row": f"n{row}", "variable": names[at], "mean": float(means[row, at]), "sd": float(deviations[row, at])}
        for row, at in np.ndindex(3, 8)
    ]

    def excess_in(shares: Array) -> Callable[[Array], Array]:
        points = means.reshape(-1, 1) + 6**0.5 * deviations.reshape(-1, 1) * [-1, 0, 1]
        drawn = _triangles(points, shares).reshape(-1, 8)
        return lambda plan: 1 - (drawn @ plan).reshape(-1, 3) / needs

    return Case(_document(costs, rows), costs, excess_in, 24, data=data)


def best_cost(case: Case, start: Array) -> float:
    """The peer's optimum from this start, or the start's own cost on target if that is lower."""
    training, fresh = _excess(case, 1, _FUTURES), _excess(case, 2, 8 * _FUTURES)
    unit, total, rank = np.abs(start).max(), abs(case.costs @ start), round(_TARGET * _FUTURES)

    def room(plan: Array) -> float:
        """The target's quantile of the worst row's miss, smoothed over its neighbours."""
        return -10 * np.sort(training(unit * plan).max(axis=1))[rank - 300 : rank + 300].mean()

    def cost_on_target(plan: Array) -> float:
        """On futures that it was not fitted to, a plan is scaled until it just holds."""

        def miss(scale: float) -> float:
            return float(np.quantile(fresh(scale * plan).max(axis=1), _TARGET))

        if case.upper is not None:  # Its limit is 0, so scaling a plan changes nothing.
            return case.costs @ plan if (fresh(plan).max(axis=1) <= 0).mean() >= _TARGET - 0.0003 else np.inf
        return case.costs @ plan * brentq(miss, 0.5, 2, xtol=1e-5) if miss(0.5) > 0 > miss(2) else np.inf

    found = minimize(
        lambda plan: 10 * unit * case.costs @ plan / total,
        start / unit,
        method="SLSQP",
        bounds=[(0, case.upper / unit if case.upper else 3)] * len(start),
        constraints={"type": "ineq", "fun": room},
        options={"maxiter": 60, "eps": 1e-4, "ftol": 1e-6},
    )
    return float(min(cost_on_target(unit * found.x), cost_on_target(start)))


def gap_and_share(case: Case) -> tuple[float, float]:
    """How much dearer our plan is than the peer's, and the share of fresh futures in which ours holds."""
    result = fuzzyplex.solve(case.document, data=case.data, reliability=_TARGET, futures=100)
    ours = np.array(list((result.plan or {}).values()))
    best = best_cost(case, ours)
    return float((case.costs @ ours - best) / abs(best)), float(
        (_excess(case, 2, 8 * _FUTURES)(ours).max(axis=1) <= 0).mean()
    )


def _excess(case: Case, seed: int, futures: int) -> Callable[[Array], Array]:
    return case.excess_in(qmc.Sobol(case.sources, seed=seed).random(futures))


def dependence() -> Iterator[Row]:
    kinds: dict[str, Callable[[int], Case]] = {
        "each supplier's yield in six rows": suppliers,
        "twenty demands with a correlation of 0.3": correlated_demands,
        "one price in the objective and in a limit": shared_price,
        "nutrients by mean and deviation": laboratory,
    }
    for name, kind in kinds.items():
        gaps, shares = np.array([gap_and_share(kind(seed)) for seed in range(2)]).T
        yield Row(
            f"The plan for 95 %, with {name}; two models",
            "SLSQP on a large sample",
            "Within 0.5 % and 1 point",
            f"{gaps.mean():.2%} dearer, at worst {gaps.max():.2%}; holds in {shares.min():.1%} to {shares.max():.1%}",
            bool(gaps.max() <= 0.005 and np.abs(shares - _TARGET).max() <= 0.01),
        )
