"""The crisp model in fractions, against which a result's numbers are checked."""

from dataclasses import replace
from math import inf

import numpy as np

from solver_core.crisp.run import Run
from solver_core.engines.simplex import SimplexEngine
from solver_core.history.recording import Recording
from solver_core.model.arrays import Array, full
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import Criterion, Region
from solver_core.rules.assignment import assign_rules
from solver_core.rules.formulating import formulate
from solver_core.verifying.side_programs import SideSolver


def exact_run(side: SideSolver, is_rounded: bool) -> Run:
    """Gives a run for the methods' recipes to build on. Its time is up, so it solves nothing.

    `is_rounded` says that the result was solved in floats.
    """
    problem, options = side.problem.in_fractions(), side.setup.options
    formulation = formulate(problem, options, side.setup.rules and assign_rules(problem, options))
    if is_rounded:
        formulation = _with_zeros_of(formulation, side.formulation)
    return Run(problem, options, formulation, SimplexEngine(), Recording(None), -inf)


def _with_zeros_of(exact: Formulation, floats: Formulation) -> Formulation:
    """A solve in floats takes a rank as 0 where the points cancel but for their last digits, and so must its check."""

    def zeroed(values: Array, rounded: Array) -> Array:
        return np.where(rounded == 0, full(1, 0, exact=True), values)

    def region(own: Region, rounded: Region) -> Region:
        if own.matrix.shape != rounded.matrix.shape:
            return own
        matrix = own.matrix
        if all(map(np.array_equal, matrix.entries[:2], rounded.matrix.entries[:2])):
            matrix = replace(matrix, values=zeroed(matrix.values, rounded.matrix.values))
        lower, upper = zeroed(own.row_lower, rounded.row_lower), zeroed(own.row_upper, rounded.row_upper)
        return replace(own, matrix=matrix, row_lower=lower, row_upper=upper, rhs=zeroed(own.rhs, rounded.rhs))

    def criterion(own: Criterion, rounded: Criterion) -> Criterion:
        return replace(own, costs=zeroed(own.costs, rounded.costs))

    return Formulation(
        region(exact.region, floats.region),
        list(map(criterion, exact.criteria, floats.criteria)),
        region(exact.ranked_region, floats.ranked_region),
        list(map(criterion, exact.ranked_criteria, floats.ranked_criteria)),
    )
