"""The plans that hold whatever the numbers are."""

from dataclasses import replace
from typing import Any

import numpy as np

from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.futures.inputs import NOT_OBSERVED
from solver_core.futures.random_model import Kind, RandomModel
from solver_core.model.arrays import Array
from solver_core.model.options import Options
from solver_core.model.problem import RULE_NAMES
from solver_core.regions.formulation import Formulation
from solver_core.reliability.candidates import Candidate, Solver
from solver_core.reliability.chance_rows import ChanceRows
from solver_core.reliability.search import unmeetable_equalities
from solver_core.reliability.worst_futures import best_for_all_futures
from solver_core.rules.assignment import assign_rules
from solver_core.rules.formulating import formulate
from solver_core.solving.attempt import relaxation_of


def certain_plan(model: RandomModel, options: Options, solver: Solver) -> Candidate | None:
    """Gives the best plan that holds in every future, if there is one."""
    if unmeetable_equalities(model).any():
        return None
    is_entangled = _entangled_rows(model)
    region = _at_harshest(model, options, ~is_entangled & ~model.adjustable_rows).region
    if is_entangled.any():
        kept = np.flatnonzero(~np.append(is_entangled, False)[region.row_owners])
        region = region.select(kept, np.arange(len(region.columns)))
    return best_for_all_futures(region, ChanceRows.of_rows(model, is_entangled), solver)


def changes_for_certainty(model: RandomModel, solver: CrispSolver, deadline: float) -> list[dict[str, Any]]:
    """Gives the least change to the rows that would let a plan hold whatever the numbers are."""
    if model.adjustable.any() or unmeetable_equalities(model).any():
        return []
    found = relaxation_of(model.problem, solver.setup, _at_harshest(model, solver.options, model.fuzzy_rows), deadline)
    return found["constraints"] if found else []


def _at_harshest(model: RandomModel, options: Options, rows: Array) -> Formulation:
    """Each number of these rows stands at its harshest end, and the other rows are ranked."""
    problem = replace(model.problem, row_levels={})
    necessity: dict[str, Any] = dict.fromkeys(RULE_NAMES) | {"necessity": 1}
    options = replace(options, **necessity, row_rules=None, budget=None)
    rules = assign_rules(problem, options)
    return formulate(problem, options, replace(rules, asked=rules.asked & rows, ruled=rules.ruled & rows))


def _entangled_rows(model: RandomModel) -> Array:
    """The hard, affine rows whose numbers cannot all be at their harshest at once, as they share an input or a line."""
    inputs, cells = model.inputs, model.by_row(Kind.TERM, np.ones(len(model.kinds)))
    uses = cells @ inputs.loads.astype(bool).astype(float)  # (rows, quantities)
    is_affine, uses = uses[:, len(inputs) :].sum(axis=1) == 0, uses[:, : len(inputs)]
    is_shared = ((uses > 1).sum(axis=1) > 0) | (uses @ (inputs.observed != NOT_OBSERVED) > 1)
    return is_shared & is_affine & ~model.adjustable_rows & (model.tolerances == 0)
