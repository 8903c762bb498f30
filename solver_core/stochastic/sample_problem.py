"""The sample problem: the fixed variables once, and a copy of the adjustable ones for each future.

It is a crisp model like any other, so every method can solve it, with or without integers.
"""

from dataclasses import replace
from math import inf

import numpy as np
from scipy.sparse import coo_array

from solver_core.futures.random_model import NO_COLUMN, Kind, RandomModel, Sample
from solver_core.futures.tail import MOST_TAIL_WEIGHT
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.problem import AT_LEAST
from solver_core.regions.formulation import Formulation
from solver_core.regions.region import NO_OWNER, Criterion, Region

# The model's own adjustable variables count this much, which is enough to make them the best at the ranked numbers.
_WEIGHT_ON_PAPER = 1e-4


class SampleProblem:
    def __init__(self, model: RandomModel, sample: Sample) -> None:
        self._model, self.sample, self._count = model, sample, len(sample.weights)
        self._rows, self._columns = np.flatnonzero(model.adjustable_rows), np.flatnonzero(model.adjustable)
        problem, is_term = model.problem, model.kinds == Kind.TERM
        self._entries = entries = np.flatnonzero(model.adjustable_rows[problem.entry_rows])
        cells = np.flatnonzero(is_term & model.adjustable_rows[model.owners * is_term])
        on_rhs, on_entries = (cells[(model.columns[cells] == NO_COLUMN) == kind] for kind in (True, False))
        self._rhs = np.tile(model.rhs[self._rows], (self._count, 1))
        self._rhs[:, self._rows.searchsorted(model.owners[on_rhs])] += sample.deviations[:, on_rhs]
        keys = problem.entry_rows[entries].astype(np.int64) * len(problem.variables) + problem.entry_columns[entries]
        wanted, order = model.owners[on_entries] * len(problem.variables) + model.columns[on_entries], np.argsort(keys)
        self._coefficients = np.tile(model.coefficients[entries], (self._count, 1))
        self._coefficients[:, order[keys[order].searchsorted(wanted)]] += sample.deviations[:, on_entries]

    def formulation(
        self, base: Formulation, tail_weight: float, misses: Array | None = None, on_paper: float = _WEIGHT_ON_PAPER
    ) -> Formulation:
        """`misses` says for each future how far each adjustable row may be missed."""
        region, criteria, first_copy = self._with_copies(base.region, misses), [], len(base.region.columns)
        tail_weight = min(tail_weight, MOST_TAIL_WEIGHT)
        for at, (objective, own) in enumerate(zip(self._model.problem.objectives, base.criteria, strict=True)):
            if objective.necessity is not None:  # It has asked for a measure of its own.
                criteria.append(own)
                continue
            values, constants = self._values(at, first_copy, len(region.columns))
            means = np.asarray(self.sample.weights @ values)
            fixed = np.flatnonzero(~self._model.adjustable)
            means[fixed] = self._model.costs[at, fixed]
            costs, constant = (1 - tail_weight) * means, (1 - tail_weight) * self._model.constants[at]
            if tail_weight:
                region = self._with_tail(region, own, values, constants)
                beyond = own.sign * self.sample.weights / self._model.tail
                costs = np.concatenate([costs, [tail_weight], tail_weight * beyond])
            costs, constant = (1 - on_paper) * costs, (1 - on_paper) * constant + on_paper * self._model.constants[at]
            costs[: len(self._model.adjustable)] += on_paper * self._model.costs[at]
            criteria.append(Criterion(own.name, own.sign, costs, float(constant)))
        return replace(base, region=region, criteria=[each.widened(len(region.columns)) for each in criteria])

    def _places(self, columns: Array, first_copy: int) -> Array:
        """Gives (futures, columns): where each future has these columns of the problem."""
        copies = first_copy + np.arange(self._count)[:, None] * len(self._columns) + self._columns.searchsorted(columns)
        return np.where(self._model.adjustable[columns], copies, columns)

    def _with_copies(self, region: Region, misses: Array | None) -> Region:
        model, problem, futures = self._model, self._model.problem, range(1, self._count + 1)
        rows, columns, first_copy = self._rows, np.tile(self._columns, self._count), len(region.columns)
        names = [f"{problem.variables[at]} (future {future})" for future in futures for at in self._columns.tolist()]
        wider = replace(
            region.with_columns(names, Matrix.empty(False), 0, inf),
            lower=np.append(region.lower, region.lower[columns]),
            upper=np.append(region.upper, region.upper[columns]),
            integer=np.append(region.integer, region.integer[columns]),
        )
        own_rows = rows.searchsorted(problem.entry_rows[self._entries]) + np.arange(self._count)[:, None] * len(rows)
        places = own_rows.ravel(), self._places(problem.entry_columns[self._entries], first_copy).ravel()
        block = Matrix.from_entries(
            (len(rows) * self._count, len(wider.columns)), (*places, self._coefficients.ravel())
        )
        names = [f"{problem.constraints[at]} (future {future})" for future in futures for at in rows.tolist()]
        owners, give = np.tile(rows, self._count), 0 if misses is None else misses.ravel()
        return replace(
            wider.with_rows(names, block, problem.senses[owners], self._rhs.ravel(), owners),
            row_lower=np.append(region.row_lower, self._rhs.ravel() + model.below[owners] - give),
            row_upper=np.append(region.row_upper, self._rhs.ravel() + model.above[owners] + give),
            soft=np.append(region.tolerances, model.tolerances[owners]),
        )

    def _values(self, objective: int, first_copy: int, width: int) -> tuple[coo_array, Array]:
        """Gives the objective in each future, as sparse (futures, columns) and a constant."""
        model, columns = self._model, self._model.problem.objectives[objective].columns
        cells = np.flatnonzero((model.kinds == Kind.COST) & (model.owners == objective))
        on_constant, on_costs = (cells[(model.columns[cells] == NO_COLUMN) == kind] for kind in (True, False))
        costs, order = np.tile(model.costs[objective, columns], (self._count, 1)), np.argsort(columns)
        costs[:, order[columns[order].searchsorted(model.columns[on_costs])]] += self.sample.deviations[:, on_costs]
        places = np.arange(self._count).repeat(len(columns)), self._places(columns, first_copy).ravel()
        constants = model.constants[objective] + self.sample.deviations[:, on_constant].sum(axis=1)
        return coo_array((costs.ravel(), places), (self._count, width)), constants

    def _with_tail(self, region: Region, objective: Criterion, values: coo_array, constants: Array) -> Region:
        """Adds the edge of the tail, and how far each future is beyond it, as Rockafellar and Uryasev do."""
        edge, futures, sign = len(region.columns), np.arange(self._count), objective.sign
        names = [f"{objective.name} beyond its tail's edge (future {future + 1})" for future in futures.tolist()]
        region = region.with_columns([f"{objective.name} at its tail's edge"], Matrix.empty(False), -inf, inf)
        region = region.with_columns(names, Matrix.empty(False), 0, inf)
        block = Matrix.from_entries(
            (self._count, len(region.columns)),
            (values.row, values.col, -sign * values.data),
            (futures, np.full(self._count, edge), np.full(self._count, float(sign))),
            (futures, edge + 1 + futures, np.ones(self._count)),
        )
        names = [f"{objective.name} (future {future + 1})" for future in futures.tolist()]
        senses, owners = np.full(self._count, AT_LEAST, dtype=np.int8), np.full(self._count, NO_OWNER)
        return region.with_rows(names, block, senses, sign * constants, owners)
