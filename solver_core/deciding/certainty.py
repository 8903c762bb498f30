"""The plans that hold whatever the numbers are."""

from dataclasses import replace
from typing import Any

from solver_core.deciding.crisp_solver import CrispSolver
from solver_core.futures.random_model import RandomModel
from solver_core.model.options import Options
from solver_core.model.problem import RULE_NAMES
from solver_core.regions.formulation import Formulation
from solver_core.reliability.search import unmeetable_equalities
from solver_core.rules.assignment import assign_rules
from solver_core.rules.formulating import formulate
from solver_core.solving.attempt import relaxation_of


def certain_formulation(model: RandomModel, options: Options) -> Formulation | None:
    """Gives None where no rule can promise certainty."""
    if model.adjustable.any() or unmeetable_equalities(model).any():
        return None
    problem = replace(model.problem, row_levels={})
    rules: dict[str, Any] = dict.fromkeys(RULE_NAMES) | {"necessity": 1}
    options = replace(options, **rules, row_rules=None, budget=None)
    return formulate(problem, options, assign_rules(problem, options))


def changes_for_certainty(model: RandomModel, solver: CrispSolver, deadline: float) -> list[dict[str, Any]]:
    """Gives the least change to the rows that would let a plan hold whatever the numbers are."""
    certain = certain_formulation(model, solver.options)
    found = certain and relaxation_of(model.problem, solver.setup, certain, deadline)
    return found["constraints"] if found else []
