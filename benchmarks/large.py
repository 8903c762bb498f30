"""Default solves of large generated models, beside the better of HiGHS's two methods."""

from collections import Counter
from collections.abc import Iterator
from math import inf, isclose
from typing import Any

import fuzzyplex
from benchmarks.large_models import commodities, covering, dispatch
from benchmarks.measuring import Row, timed
from benchmarks.plain_highs import crisp_lp, is_optimal, solve_cold

_WORDS = {"simplex": "simplex", "ipm": "interior point"}


def large() -> Iterator[Row]:
    yield _row(covering(20_000), "ipm", "simplex")
    yield _row(commodities(40, 500), "ipm", "simplex")
    yield _row(dispatch(1600), "simplex", "ipm")
    yield _row(dispatch(20_000), "simplex", "ipm")


def _row(document: dict[str, Any], *methods: str) -> Row:
    """The second method is stopped once it can no longer be the better."""
    problem, best, peers = fuzzyplex.load(document), inf, []
    lp, (result, ours) = crisp_lp(problem), timed(lambda: fuzzyplex.solve(problem))
    for method in methods:
        highs, taken = timed(lambda: solve_cold(lp, solver=method, time_limit=best))  # noqa: B023
        peers.append(f"{_WORDS[method]} {taken:.1f} s" if is_optimal(highs) else f"{_WORDS[method]} slower")
        if is_optimal(highs):
            best = min(best, taken)
            if result.status != "optimal" or not isclose(result.objectives[0]["value"], highs.getObjectiveValue()):
                raise AssertionError(f"the default solve misses the optimum of {problem.name}")
    kinds = Counter(step["kind"] for step in result.history)
    way = "the interior point" if kinds["ipm"] else "the simplex, with every pivot" if kinds["pivot"] else "the simplex"
    return Row(
        f"{document['name'].capitalize()} ({len(problem.constraints):,} rows)",
        f"HiGHS: {', '.join(peers)}",
        f"Twice the better, plus 5 s: {2 * best + 5:.1f} s",
        f"{ours:.1f} s, by {way}",
        ours <= 2 * best + 5,
    )
