"""A random program over periods: when each variable is decided, and when each row is settled."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from solver_core.futures.random_model import NO_COLUMN, Kind, RandomModel
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.periods import NO_PERIOD, Timetable
from solver_core.regions.region import Region
from solver_core.stochastic.random_program import OBJECTIVE, RandomProgram, Terms

NEVER = -1  # the stage of a row that is left out
_LEAST_WEIGHT_OF_THE_MEAN = 0.01  # It keeps the policy sensible in futures that are far from the tail.


@dataclass(frozen=True, eq=False)
class StagedProgram:
    """Stage 0 is now, and stage k knows the numbers of the first k periods. The problem's columns come first."""

    program: RandomProgram
    column_stages: Array
    row_stages: Array
    cell_stages: Array  # when each uncertain cell becomes known
    last: int
    can_give: Array  # by row: whether a future may miss it
    costs: Array  # the mean loss for a unit of each of the problem's variables

    @classmethod
    def of(
        cls, model: RandomModel, table: Timetable, last: int, weights: Array, drawn: Array, ruled: Region
    ) -> "StagedProgram":
        """The `drawn` rows are met in each future. `ruled` has the rows that take the others' place."""
        program, cells, width = RandomProgram.of(model, weights), _cell_stages(model, table, last), len(table.stages)
        added = len(ruled.columns) - width
        program = program.with_columns(ruled.lower[width:], ruled.upper[width:], np.zeros(added))
        program = program.with_rows(ruled.matrix, ruled.row_lower, ruled.row_upper)
        columns, matrix, terms = np.append(table.stages, np.full(added, last)), program.lp.matrix, program.terms
        rows, in_rows = np.zeros(matrix.shape[0], dtype=int), terms.rows != OBJECTIVE
        np.maximum.at(rows, matrix.rows, columns[matrix.columns])
        np.maximum.at(rows, terms.rows[in_rows], cells[terms.cells[in_rows]])
        rows[np.flatnonzero(~drawn)] = NEVER
        return cls(program, columns, rows, cells, last, rows > 0, program.lp.cost[:width])

    def with_tail(self, tail: float, tail_weight: float) -> "StagedProgram":
        """Minimises the CVaR of the whole loss. Each stage hands on what may still be lost before the tail."""
        weight, lp, stages = min(tail_weight, 1 - _LEAST_WEIGHT_OF_THE_MEAN), self.program.lp, np.arange(self.last + 1)
        (height, width), terms = lp.matrix.shape, self.program.terms
        edge, room, beyond = width, width + 1 + stages, width + self.last + 2
        costs = terms.where(terms.rows == OBJECTIVE)
        spent = np.union1d(np.flatnonzero(lp.cost), costs.columns[costs.columns != NO_COLUMN])
        block = Matrix.from_entries(
            (self.last + 2, beyond + 1),
            (self.column_stages[spent], spent, lp.cost[spent]),
            (stages, room, np.ones(len(stages))),
            (stages, room - 1, -np.ones(len(stages))),
            (np.full(2, self.last + 1), np.array([room[-1], beyond]), np.ones(2)),
        )
        known = np.maximum(self.cell_stages[costs.cells], np.append(self.column_stages, 0)[costs.columns])
        lighter = terms._replace(factors=np.where(terms.rows == OBJECTIVE, 1 - weight, 1) * terms.factors)
        program = RandomProgram(
            replace(lp, cost=(1 - weight) * lp.cost), lighter.joined(costs._replace(rows=height + known))
        )
        own_costs = np.zeros(beyond + 1 - edge)
        own_costs[0], own_costs[-1] = weight, weight / tail
        program = program.with_columns(
            np.append(np.full(len(stages) + 1, -inf), 0), np.full(len(own_costs), inf), own_costs
        )
        return replace(
            self,
            program=program.with_rows(block, np.zeros(self.last + 2), np.append(np.zeros(len(stages)), inf)),
            column_stages=np.concatenate([self.column_stages, [0], stages, [self.last]]),
            row_stages=np.concatenate([self.row_stages, stages, [self.last]]),
            can_give=np.append(self.can_give, np.zeros(self.last + 2, dtype=bool)),
        )

    def starting_with(self, plan: Array) -> "StagedProgram":
        """Fixes what is decided now as this plan has it, whatever limits that breaks."""
        lp, is_given = self.program.lp, np.flatnonzero(self.column_stages[: len(plan)] == 0)
        lower, upper, integer = lp.lower.copy(), lp.upper.copy(), lp.integer.copy()
        lower[is_given], upper[is_given], integer[is_given] = plan[is_given], plan[is_given], False
        has_own = lp.matrix.magnitudes.dot((np.arange(len(lower)) >= len(plan)).astype(float)) > 0
        return replace(
            self,
            program=replace(self.program, lp=replace(lp, lower=lower, upper=upper, integer=integer)),
            row_stages=np.where((self.row_stages == 0) & ~has_own, NEVER, self.row_stages),
        )

    @property
    def seen_terms(self) -> Terms:
        """Leaves out the costs that are still unknown when their variable is decided, which then counts at its mean."""
        terms = self.program.terms
        is_known = self.cell_stages[terms.cells] <= np.append(self.column_stages, NEVER)[terms.columns]
        return terms.where(np.where(terms.rows == OBJECTIVE, is_known, self.row_stages[terms.rows] != NEVER))


def _cell_stages(model: RandomModel, table: Timetable, last: int) -> Array:
    """A number belongs to its parameter's period, else to its row's, and else to that of the variables beside it."""
    problem, inputs, in_row = model.problem, model.inputs, model.kinds != Kind.COST
    latest = np.zeros(len(table.rows), dtype=int)
    np.maximum.at(latest, problem.entry_rows, table.variables[problem.entry_columns])
    uses, of_inputs = inputs.of_cells.tocoo(), np.append(table.parameters, NO_PERIOD)[inputs.parameters]
    stages = np.zeros(len(model.kinds), dtype=int)
    np.maximum.at(stages, uses.row, of_inputs[uses.col])
    # A parameter with no period may become known later than the others in its formula.
    is_open = np.bincount(uses.row, of_inputs[uses.col] == NO_PERIOD, len(stages)) > 0
    own = np.zeros(len(stages), dtype=int)
    for periods in (
        np.where(in_row, np.append(table.rows, NO_PERIOD)[np.where(in_row, model.owners, -1)], NO_PERIOD),
        np.append(table.variables, NO_PERIOD)[model.columns],
        np.where(in_row, np.append(latest, NO_PERIOD)[np.where(in_row, model.owners, -1)], NO_PERIOD),
        last,
    ):
        own = np.where(own == NO_PERIOD, periods, own)
    return np.where(is_open | (stages == NO_PERIOD), np.maximum(own, stages), stages)
