"""The peer: HiGHS with its own defaults on one thread, as a script would call it."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from solver_core.model.arrays import Array
from solver_core.model.problem import Problem
from solver_core.regions.region import Region


def crisp_lp(problem: Problem) -> Any:
    region, objective = Region.of(problem, problem.coefficients[:, 1], problem.rhs[:, 1]), problem.objectives[0]
    return lp_of(region, objective.sign * objective.costs[:, 1])


def lp_of(region: Region, cost: Array) -> Any:
    lp, columns = highspy.HighsLp(), region.matrix.csr.tocsc()
    lp.num_row_, lp.num_col_ = region.matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = cost, region.lower, region.upper
    lp.row_lower_, lp.row_upper_ = region.row_lower, region.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = columns.indptr, columns.indices, columns.data
    return lp


def solve_cold(lp: Any, levels: Sequence[Array] = (), **settings: Any) -> Any:
    """With `levels`, those costs are minimised in turn by HiGHS's lexicographic mode."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **settings}.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.setOptionValue("blend_multi_objectives", False)
    for place, costs in enumerate(levels):
        objective = highspy.HighsLinearObjective()
        objective.coefficients, objective.weight, objective.priority = np.array(costs), 1, len(levels) - place
        objective.abs_tolerance, objective.rel_tolerance = -1, 1e-9
        highs.addLinearObjective(objective)
    highs.run()
    return highs


def is_optimal(highs: Any) -> bool:
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
