"""Numbers of earlier periods that recur in later rows, as past demand does in a running total of stock.

Training draws each period's numbers afresh, and would take those for new noise, so they become part of the state.
"""

from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np
from scipy.sparse import csr_array, eye_array

from solver_core.futures.random_model import NO_COLUMN, RandomModel, Sample
from solver_core.model import fuzzy
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.periods import NO_PERIOD, Timetable
from solver_core.stochastic.random_program import OBJECTIVE, Terms
from solver_core.stochastic.staged_program import StagedProgram


class KnownPast:
    """`staged` has a column for each quantity that is carried on, which takes its value when it becomes known.

    A policy's *numbers* are the cells' deviations without what is carried, followed by the carried quantities.
    """

    def __init__(self, model: RandomModel, table: Timetable, staged: StagedProgram) -> None:
        self._model, inputs, terms = model, model.inputs, staged.program.terms
        self._input_stages = _input_stages(model, table, staged)
        parts, stages = inputs.of_quantities.tocoo(), np.zeros(inputs.width, dtype=int)
        np.maximum.at(stages, parts.row, self._input_stages[parts.col])
        limits = terms.where((terms.columns == NO_COLUMN) & (terms.rows != OBJECTIVE))
        loads = inputs.loads[limits.cells].tocoo()
        is_past = (stages[loads.col] < staged.row_stages[limits.rows[loads.row]]) & (loads.data != 0)
        limits, loads_of_past = limits.where(loads.row[is_past]), loads.data[is_past]
        self._carried, places = np.unique(loads.col[is_past], return_inverse=True)
        self._removed = csr_array((loads_of_past, (limits.cells, places)), (len(model.points), len(self._carried)))
        self._own_points = np.zeros((len(self._carried), 4))
        self._own_points[self._carried < len(inputs)] = inputs.points[self._carried[self._carried < len(inputs)]]
        self.staged = _with_state(staged, stages[self._carried], (limits.rows, places, limits.factors * loads_of_past))
        self._cells_at = model.deviations_of()
        self._carried_at = inputs.sums_of(eye_array(inputs.width, format="csr")[self._carried])

    def numbers(self, shares: Array) -> Array:
        cells = self._cells_at(shares)
        return self._joined(cells, self._carried_at(shares).T) if len(self._carried) else cells

    def numbers_at_ranks(self, weights: tuple[Fraction, ...]) -> Array:
        return self._joined(*(fuzzy.rank(each, weights)[None] for each in (self._model.points, self._own_points)))

    def sample(self, count: int, stream: int) -> Sample:
        return Sample(self.numbers(self._model.stratified_shares(count, stream)), np.full(count, 1 / count), False)

    @property
    def extremes(self) -> Array:
        """The least and the greatest that each number can be."""
        has_points = np.ptp(self._own_points, axis=1, keepdims=True) > 0
        return np.vstack([self._model.points[:, ::3], np.where(has_points, self._own_points[:, ::3], [-inf, inf])]).T

    @property
    def is_all_that_the_past_tells(self) -> bool:
        """Only then can no policy beat the trained one by learning from what it has seen."""
        staged, inputs, terms = self.staged, self._model.inputs, self.staged.program.terms
        terms = terms.where((terms.columns != NO_COLUMN) & (terms.cells < len(self._model.points)))
        used = np.where(terms.rows == OBJECTIVE, staged.column_stages[terms.columns], staged.row_stages[terms.rows])
        uses = inputs.of_cells[terms.cells].tocoo()
        sources = inputs.sources.of_inputs()[np.flatnonzero(inputs.is_used)].tocoo()
        pairs = np.unique(np.stack([sources.col, self._input_stages[inputs.is_used][sources.row]]), axis=1)
        return bool((self._input_stages[uses.col] >= used[uses.row]).all()) and len(set(pairs[0])) == pairs.shape[1]

    def _joined(self, cells: Array, carried: Array) -> Array:
        return np.hstack([cells - (self._removed @ carried.T).T, carried])


def _input_stages(model: RandomModel, table: Timetable, staged: StagedProgram) -> Array:
    """An input with no period in its name is known once the first number that depends on it is."""
    uses, first = model.inputs.of_cells.tocoo(), np.full(len(model.inputs), staged.last)
    np.minimum.at(first, uses.col, staged.cell_stages[uses.row])
    named = np.append(table.parameters, NO_PERIOD)[model.inputs.parameters]
    return np.where(named == NO_PERIOD, first, named)


def _with_state(staged: StagedProgram, stages: Array, entries: tuple[Array, Array, Array]) -> StagedProgram:
    """Adds a column at each of these stages, with a row that sets it. `entries` put those columns in the old rows."""
    count, (height, width) = len(stages), staged.program.lp.matrix.shape
    own, zeros = np.arange(count), np.zeros(count)
    program = staged.program.with_columns(np.full(count, -inf), np.full(count, inf), zeros)
    program = program.with_rows(
        Matrix.from_entries((count, width + count), (own, width + own, 1 + zeros)), zeros, zeros
    )
    (rows, places, values), matrix = entries, program.lp.matrix
    matrix = Matrix.from_entries(matrix.shape, matrix.entries, (rows, width + places, values))
    setting = Terms(len(staged.cell_stages) + own, height + own, np.full(count, NO_COLUMN), zeros - 1)
    return replace(
        staged,
        program=replace(program, lp=replace(program.lp, matrix=matrix), terms=program.terms.joined(setting)),
        column_stages=np.append(staged.column_stages, stages),
        row_stages=np.append(staged.row_stages, stages),
        cell_stages=np.append(staged.cell_stages, stages),
        can_give=np.append(staged.can_give, np.zeros(count, dtype=bool)),
    )
