"""Formulates the scenarios of one base, and repeats nothing that they have in common."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from solver_core.model.fuzzy import has_spread
from solver_core.model.limits import Limits
from solver_core.model.matrix import Matrix
from solver_core.model.problem import Problem
from solver_core.pipeline.solving import Formulated, formulated
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import Region, row_bounds

_SHARED_FIELDS = [each.name for each in fields(Problem) if each.name not in ("name", "rhs", "options", "read_exactly")]


class SharedFormulation:
    """Each scenario gets what it would have got on its own. The first problem must be the base."""

    def __init__(self) -> None:
        self.matrices: list[Matrix] = []  # of the base's region, and of its ranked one
        self._last: Formulated | None = None  # the last whose crisp right-hand sides went straight into its region

    def of(self, problem: Problem, limits: Limits) -> Formulated:
        if self._last and _differs_only_in_crisp_limits(problem, self._last.problem):
            return Formulated(problem, self._last.setup, _with_limits_of(problem, self._last.formulation))
        found = formulated(problem, limits)
        found = found._replace(formulation=self._with_known_matrices(found.formulation))
        if found.problem is problem and _takes_limits_as_given(found):
            self._last = found
        return found

    def _with_known_matrices(self, formulation: Formulation) -> Formulation:
        """What has been worked out for a matrix, and an engine that has it loaded, go by its identity."""
        own, ranked = formulation.region, formulation.ranked_region
        self.matrices = self.matrices or [own.matrix, ranked.matrix]
        shared = _sharing(ranked, self.matrices[1])
        return replace(
            formulation, region=shared if own is ranked else _sharing(own, self.matrices[0]), ranked_region=shared
        )


def _sharing(region: Region, matrix: Matrix) -> Region:
    pairs = zip(region.matrix.entries, matrix.entries, strict=True)
    is_same = region.matrix.shape == matrix.shape and all(
        own is other or (own.dtype == other.dtype and np.array_equal(own, other)) for own, other in pairs
    )
    return replace(region, matrix=matrix) if is_same else region


def _takes_limits_as_given(found: Formulated) -> bool:
    problem, setup, formulation = found
    if setup.rules or setup.futures or setup.options.needs_planner or setup.options.as_published or problem.exact:
        return False
    return formulation.region is formulation.ranked_region and not has_spread(problem.rhs).any()


def _differs_only_in_crisp_limits(problem: Problem, other: Problem) -> bool:
    own, others = vars(problem), vars(other)
    return (
        all(own[name] is others[name] or _is_rebuilt(name, own[name], others[name]) for name in _SHARED_FIELDS)
        and _are_same_options(problem.options, other.options)
        and not has_spread(problem.rhs).any()
    )


def _is_rebuilt(name: str, own: Any, other: Any) -> bool:
    """Each scenario has its own container for these, even if it changes nothing in them."""
    return own == other if name == "warnings" else name == "sides" and not own and not other


def _are_same_options(options: Mapping[str, Any], others: Mapping[str, Any]) -> bool:
    """A result repeats its options, so 1 is not 1.0."""
    return list(options) == list(others) and all(
        own is other or (isinstance(own, str | int | float) and type(own) is type(other) and own == other)
        for own, other in zip(options.values(), others.values(), strict=True)
    )


def _with_limits_of(problem: Problem, formulation: Formulation) -> Formulation:
    rhs = problem.rhs[:, 1].copy()
    row_lower, row_upper = row_bounds(problem.senses, rhs, problem.ranges)
    region = replace(formulation.region, rhs=rhs, row_lower=row_lower, row_upper=row_upper)
    return replace(formulation, region=region, ranked_region=region)
