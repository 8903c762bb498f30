from dataclasses import replace
from threading import Event

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from solver_core.crisp.no_optimum import is_contradiction
from solver_core.crisp.residuals import residuals_of
from solver_core.engines.highs_block import BlockSolver, Restarts
from solver_core.engines.interface import LinearProgram
from solver_core.model.matrix import Matrix


def program_and_limits(height, spread, count, seed=0):
    """Equations, ranges and one-sided rows around a feasible plan, in units of very different sizes."""
    random, width = np.random.default_rng(seed), 2 * height
    table = random.uniform(-1, 3, (height, width)) * (random.random((height, width)) < 4 / height)
    table[np.arange(height), np.arange(height)] = 1
    units = 10.0 ** random.integers(-3, 4, height)
    table *= units[:, None]
    middle = table @ random.uniform(1, 4, width)
    below, above = random.choice([0, 1, np.inf], (2, height)) * units
    bounds = np.zeros(width), np.full(width, 5.0)
    costs, no_integers = random.uniform(-1, 2, width), np.zeros(width, dtype=bool)
    lp = LinearProgram(Matrix.from_dense(table), costs, *bounds, middle - below, middle + above, no_integers, 7.0)
    moves = spread * units * random.normal(size=(count, height))
    return lp, lp.row_lower + moves, lp.row_upper + moves


def optimum(lp):
    rows = LinearConstraint(lp.matrix.dense(), lp.row_lower, lp.row_upper)
    found = milp(lp.cost, constraints=rows, bounds=Bounds(lp.lower, lp.upper), integrality=lp.integer)
    return found.fun + lp.offset if found.success else None


def check(lp, lower, upper, found, step=1):
    for line in range(0, len(lower), step):
        own = replace(lp, row_lower=lower[line], row_upper=upper[line])
        if (best := optimum(own)) is None:
            assert found.statuses[line] == "infeasible"
            assert is_contradiction(own, found.duals[line])
        else:
            assert found.statuses[line] == "optimal"
            assert found.objectives[line] == pytest.approx(best, rel=1e-7)
            assert residuals_of(own, found.values[line], found.duals[line]).hold(exact=False)


@pytest.mark.parametrize(("height", "spread"), [(6, 0.3), (100, 0.002)])
def test_shared_bases_spare_the_solver_most_of_a_block(height, spread):
    lp, lower, upper = program_and_limits(height, spread, 600)
    solver = BlockSolver(lp)
    check(lp, lower, upper, solver.solve(lower, upper, values=True, duals=True), step=30)
    assert solver.runs < 100


def test_infeasible_lines_get_their_proof():
    lp, lower, upper = program_and_limits(6, 10, 30)
    found = BlockSolver(lp).solve(lower, upper, values=True, duals=True)
    assert set(found.statuses) == {"optimal", "infeasible"}
    check(lp, lower, upper, found)


def test_an_equation_that_becomes_a_range_follows_its_dual():
    lp, lower, upper = program_and_limits(6, 0, 12)
    lower[1::2] -= 0.1 * np.abs(lower[1::2])
    upper[2::3] = np.inf
    check(lp, lower, upper, BlockSolver(lp).solve(lower, upper, values=True, duals=True))


def test_restarts_save_pivots_on_a_like_block():
    lp, lower, upper = program_and_limits(60, 1, 20)
    solver, restarts = BlockSolver(lp), Restarts()
    solver.solve(lower, upper, restarts=restarts)
    first, lower, upper = solver.pivots, lower * 1.001, upper * 1.001
    check(lp, lower, upper, solver.solve(lower, upper, values=True, duals=True, restarts=restarts), step=5)
    assert solver.pivots - first < first / 10


def test_integers_are_searched_for_in_each_line():
    lp, lower, upper = program_and_limits(4, 0.3, 5)
    lp = replace(lp, integer=np.arange(8) >= 5)
    best = [optimum(replace(lp, row_lower=low, row_upper=high)) for low, high in zip(lower, upper, strict=True)]
    assert BlockSolver(lp).solve(lower, upper).objectives == pytest.approx(best, rel=1e-4)


def test_a_stopped_solver_gives_no_answers():
    lp, lower, upper = program_and_limits(6, 1, 3)
    (stop := Event()).set()
    assert set(BlockSolver(lp, stop=stop).solve(lower, upper).statuses) == {"time_limit"}
