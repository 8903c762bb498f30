"""Plans chosen by their mean, beside published optima and one sample problem on HiGHS's interior point."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, kron, vstack

import fuzzyplex
from benchmarks.measuring import Row, timed
from solver_core.model.arrays import Array
from solver_core.model.problem import Problem

_OBSERVATIONS, _FRESH_FUTURES = 3000, 6000


class _Published(NamedTuple):
    cost: float
    within: float
    seconds: float
    peer_futures: int
    share_of_peer: float


# The costs of 20term and ssn are Linderoth, Shapiro and Wright's estimates (2006).
_MODELS = {
    "pgp2": _Published(447.3, 0.002, 20, 2000, 1),
    "20term": _Published(254_312, 0.002, 20, 100, 1),
    "ssn": _Published(9.91, 0.05, 120, 300, 1 / 3),
}


def lost_sales() -> Iterator[Row]:
    random, terms, rows = np.random.default_rng(0), {}, list[dict[str, Any]]()
    for product, (price, usual) in enumerate(zip(random.uniform(20, 400, 6), random.uniform(80, 1200, 6), strict=True)):
        for month in range(1, 13):
            make, sell, stock = (f"{what}_p{product}_m{month}" for what in ("make", "sell", "stock"))
            terms |= {sell: price, make: -0.55 * price, stock: -0.012 * price}
            opening = {f"stock_p{product}_m{month - 1}": 1} if month > 1 else {}
            demand = usual * (1 + 0.3 * np.sin(month / 2 + product)) * np.array([0.6, 1, 1.3])
            rows.append({"terms": opening | {make: 1, sell: -1, stock: -1}, "sense": "=", "rhs": 0})
            rows.append({"terms": {sell: 1}, "sense": "<=", "rhs": demand.tolist()})
    for month in range(1, 13):
        rows.append({"terms": {f"make_p{at}_m{month}": 1 for at in range(6)}, "sense": "<=", "rhs": 4500})
    document = {"objectives": [{"sense": "max", "terms": terms}], "constraints": rows}
    result, taken = timed(lambda: fuzzyplex.decide(document, adjustable=["sell_*", "stock_*"]))
    best = result.best_possible or {"gap": np.nan, "bound": 1}
    measured = f"{taken:.1f} s; within {best['gap'] / best['bound']:.1%} of its bound"
    work = "`decide` on a year of six products with lost sales, ladder included"
    yield Row(work, "", "20 s", measured, result.status == "optimal" and taken <= 20)


def two_stage(smps: Path | None) -> Iterator[Row]:
    for name, published in _MODELS.items() if smps else ():
        assert smps is not None
        yield from _rows_for(smps / name, published)


def _rows_for(stem: Path, published: _Published) -> Iterator[Row]:
    path, random, outcomes = stem.with_suffix(".mps"), np.random.default_rng(0), _outcomes(stem.with_suffix(".sto"))
    seen = _drawn(outcomes, random.random((_OBSERVATIONS, len(outcomes))))
    # A Latin hypercube judges the plans more precisely than as many independent futures would.
    strata = np.argsort(random.random((_FRESH_FUTURES, len(outcomes))), axis=0)
    fresh = fuzzyplex.load(path, observations=_drawn(outcomes, (strata + 0.5) / _FRESH_FUTURES))
    core, problem = fuzzyplex.load(path), fuzzyplex.load(path, observations=seen)
    first_later = core.column_of[_entries(stem.with_suffix(".tim"))[1][0]]
    later = list(core.variables[first_later:])

    def cost_of(plan: dict[str, float] | None) -> float:
        stress = fuzzyplex.solve(fresh, "evaluate", plan=plan, adjustable=later, futures=_FRESH_FUTURES).stress
        return stress["objectives"][0]["overall_mean"] if stress else np.nan

    result, taken = timed(lambda: fuzzyplex.solve(problem, measure="mean", adjustable=later))
    cost = cost_of(result.plan)
    excess = cost / published.cost - 1
    target, measured = f"Within {published.within:.1%}, in {published.seconds:g} s", f"{excess:+.2%}; {taken:.1f} s"
    holds = excess <= published.within and taken <= published.seconds
    yield Row(f"{stem.name}, from {_OBSERVATIONS:,} observations", "The published optimum", target, measured, holds)

    # The peer gives a plan alone, so this leaves out the stress tests, the plan on paper and the bound.
    searching = result.history[0]["search"][-1]["seconds"]
    plan, peer = timed(lambda: _sample_problem(core, first_later, seen[: published.peer_futures]))
    yield Row(
        f"The search for that plan on {stem.name}",
        f"A sample problem of {published.peer_futures:,} futures: {cost_of(plan) / published.cost - 1:+.2%}",
        f"At most {published.share_of_peer:.2g} times",
        f"{searching / peer:.2f} times ({peer:.1f} s); the whole solve {taken / peer:.2f} times",
        searching <= published.share_of_peer * peer,
    )


def _entries(path: Path) -> list[list[str]]:
    return [line.split() for line in path.read_text("latin-1").splitlines() if line.startswith(" ") and line.split()]


def _outcomes(path: Path) -> dict[str, Array]:
    """For each uncertain row, its values and their probabilities."""
    found = defaultdict(list)
    for _, row, value, *_, probability in _entries(path):
        found[row].append((float(value), float(probability)))
    return {row: np.array(each).T for row, each in found.items()}


def _drawn(outcomes: dict[str, Array], shares: Array) -> list[dict[str, float]]:
    columns = [
        values[np.searchsorted(chances.cumsum() / chances.sum(), own).clip(max=len(values) - 1)]
        for (values, chances), own in zip(outcomes.values(), shares.T, strict=True)
    ]
    return [dict(zip(outcomes, line, strict=True)) for line in np.transpose(columns).tolist()]


def _sample_problem(core: Problem, first_later: int, futures: list[dict[str, float]]) -> dict[str, float]:
    count, shape = len(futures), (len(core.constraints), len(core.variables))
    matrix = csr_array((core.coefficients[:, 1], (core.entry_rows, core.entry_columns)), shape)
    is_later = abs(matrix[:, first_later:]).sum(axis=1) > 0
    now, then = np.flatnonzero(~is_later), np.flatnonzero(is_later)
    copies = hstack(
        [
            kron(np.ones((count, 1)), matrix[then][:, :first_later]),
            kron(eye_array(count), matrix[then][:, first_later:]),
        ]
    )
    own = hstack([matrix[now][:, :first_later], csr_array((len(now), copies.shape[1] - first_later))])
    rhs = np.tile(core.rhs[:, 1], (count, 1))
    rhs[:, [core.row_of[name] for name in futures[0]]] = [list(each.values()) for each in futures]
    limits, senses = (
        np.append(rhs[0, now], rhs[:, then]),
        np.append(core.senses[now], np.tile(core.senses[then], count)),
    )

    def by_column(values: Array, share: float = 1) -> Array:
        return np.append(values[:first_later], np.tile(share * values[first_later:], count))

    highs, whole = highspy.Highs(), vstack([own, copies], "csr")
    for name, value in {"output_flag": False, "solver": "ipm", "threads": 1}.items():
        highs.setOptionValue(name, value)
    highs.addVars(whole.shape[1], by_column(core.lower), by_column(core.upper))
    highs.changeColsCost(
        whole.shape[1], np.arange(whole.shape[1]), by_column(core.objectives[0].costs[:, 1], 1 / count)
    )
    lower, upper = np.where(senses > 0, -np.inf, limits), np.where(senses < 0, np.inf, limits)
    highs.addRows(len(limits), lower, upper, whole.nnz, whole.indptr[:-1], whole.indices, whole.data)
    highs.run()
    return dict(zip(core.variables[:first_later], highs.getSolution().col_value, strict=False))
