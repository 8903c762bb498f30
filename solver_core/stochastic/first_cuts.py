"""A policy's first cuts, from solving all periods at once in a few hundred futures.

Where only limits vary, the duals of such a solve stay feasible in every future. So each solve bounds the later loss at
every stage, and training starts from the plans with foresight instead of from nothing.
"""

from dataclasses import replace

import numpy as np

from solver_core.futures.random_model import NO_COLUMN, Sample
from solver_core.stochastic.policy import Limits, Policy
from solver_core.stochastic.stage import Stage, StageSolver
from solver_core.stochastic.staged_program import NEVER

_SIZE_OF_ALL_SOLVES, _FEWEST_SOLVES, _MOST_SOLVES = 400_000, 10, 300


def add_first_cuts(policy: Policy, outcomes: Sample, random: np.random.Generator, limits: Limits) -> None:
    if not all(each.stage.varies_only_in_limits for each in policy.problems):
        return
    staged, lp, terms = policy.staged, policy.program.lp, policy.program.terms
    program = replace(policy.program, terms=terms.where(terms.columns == NO_COLUMN))
    rows, none = np.flatnonzero(staged.row_stages != NEVER), np.zeros(0, dtype=int)
    whole = Stage(program, rows, np.arange(policy.width), none)
    count = int(np.clip(_SIZE_OF_ALL_SOLVES // whole.size, _FEWEST_SOLVES, _MOST_SOLVES))
    picks = random.choice(len(outcomes.weights), (count, staged.last + 1), p=outcomes.weights)
    deviations = outcomes.deviations[picks[:, staged.cell_stages], np.arange(len(staged.cell_stages))]
    relaxed, prices = replace(whole.lp, integer=np.zeros(policy.width, dtype=bool)), policy.prices[rows]
    found = StageSolver(relaxed, none, prices, *limits).solve(whole.variations(np.zeros((1, 0)), deviations))
    if not (is_solved := found.statuses == "optimal").any():
        return
    plans, duals = found.values[is_solved], found.duals[is_solved]
    # By row: the price of its misses, and how its part of the loss differs at the mean outcome.
    by_row = found.misses[is_solved] * np.where(np.isfinite(prices), prices, 0)
    by_row += duals * whole.taken(np.zeros((1, 0)), deviations[is_solved] - outcomes.weights @ outcomes.deviations)
    for at, problem in enumerate(policy.problems[:-1]):
        is_later, is_decided = staged.row_stages[rows] > at, staged.column_stages <= at
        losses = plans @ (lp.cost * ~is_decided) + by_row[:, is_later].sum(axis=1)
        problem.add_cuts(-((duals * is_later) @ whole.lp.matrix.csr) * is_decided, losses, plans * is_decided)
