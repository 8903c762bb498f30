"""The uncertain inputs of a problem, and how its cells follow from them.

An input is a fuzzy number that is written in place, a fuzzy parameter or an observed column. A future draws each once.
The *quantities* of a future are the inputs' deviations from their means, followed by those of the formulas' products,
quotients and the like. Every cell's deviation is a linear form in the quantities.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from solver_core.futures.lines import Lines
from solver_core.futures.sources import NO_GROUP, Percentiles, Sources
from solver_core.futures.stratified import stratified_shares
from solver_core.futures.trapezoids import Trapezoids, means_of
from solver_core.futures.uncertain_cells import NO_FORMULA, UncertainCells
from solver_core.model.arrays import Array
from solver_core.model.parameters import Parameters

NO_CELL = NOT_OBSERVED = NO_PARAMETER = -1
# The mean of a product or a quotient comes from a stratified sample of up to so many futures, and so many numbers.
_FUTURES_FOR_MEANS, _FEWEST_FUTURES_FOR_MEANS, _NUMBERS_FOR_MEANS = 2**14, 2**9, 2**26
_BLOCK_NUMBERS = 2**20


class Inputs:
    """Inputs are in the order of the first cells that use them, so naming a number changes no future."""

    def __init__(
        self,
        cells: UncertainCells,
        parameters: Parameters | None,
        parameter_groups: Array,
        correlations: Sequence[float],
    ) -> None:
        in_place, self._computed = (np.flatnonzero((cells.formulas == NO_FORMULA) == kind) for kind in (True, False))
        self.cells, self.parameters = in_place, np.full(len(in_place), NO_PARAMETER)
        self.observed, self.lines = np.full(len(in_place), NOT_OBSERVED), None
        self._formulas, self._cell_count = None, len(cells.places)
        points, groups, is_reversed = cells.points[in_place], cells.groups[in_place], cells.is_reversed[in_place]
        is_turned = np.zeros(len(in_place), dtype=bool)
        # The cells that `together` names although they cannot follow it.
        self.untied = np.zeros(0, dtype=int)
        if parameters is not None and len(self._computed):
            points, groups, is_reversed, is_turned = self._add_parameters(cells, parameters, parameter_groups)
        self.means = means_of(points)
        if self.lines is not None:
            is_observed = self.observed != NOT_OBSERVED
            self.means[is_observed] = self.lines.means[self.observed[is_observed]]
            groups, correlations = np.where(is_observed, len(correlations), groups), [*correlations, 1]
        self.points, self.groups = points - self.means[:, None], groups
        self.sources = Sources(groups, correlations, is_reversed, is_turned)
        self.width = len(self) if self._formulas is None else self._forms.shape[1]  # the number of quantities

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def are_cells(self) -> bool:
        """Whether every cell is an input of its own, as in a model with no uncertain parameter."""
        return self._formulas is None

    @property
    def line_source(self) -> int | None:
        return None if self.lines is None else int(self.sources.own[self.observed.argmax()])

    @property
    def are_lines(self) -> bool:
        """Whether the observations are all that is uncertain."""
        return self.lines is not None and bool((self.observed != NOT_OBSERVED)[self.is_used].all())

    @cached_property
    def is_used(self) -> Array:
        return np.bincount(self.of_cells.indices, minlength=len(self)) > 0

    @cached_property
    def loads(self) -> Any:
        """A sparse matrix of (cells, quantities), which turns the quantities into the cells' deviations."""
        own = np.flatnonzero(self.cells != NO_CELL)
        loads = csr_array((np.ones(len(own)), (self.cells[own], own)), shape=(self._cell_count, self.width))
        return loads if self._formulas is None else loads + self._forms

    @cached_property
    def of_quantities(self) -> Any:
        """A sparse matrix of (quantities, inputs), which is true where the quantity depends on the input."""
        found = eye_array(len(self), dtype=bool, format="csr")
        return found if self._formulas is None else vstack([found, self._results_by_input(self._pattern)], "csr")

    @cached_property
    def of_cells(self) -> Any:
        """The same for (cells, inputs)."""
        return self.loads.astype(bool) @ self.of_quantities

    @cached_property
    def cell_means(self) -> Array:
        """The true means, which for a formula differ from that of its four points."""
        if self._formulas is None:
            return self.means
        means = np.append(self.means, self._result_moments[0])
        return self.loads @ means + self._constants

    @cached_property
    def spreads(self) -> Array:
        """The standard deviation of each quantity."""
        spreads = np.sqrt(Trapezoids(self.points).moment(2))
        if self.lines is not None:
            spreads = np.where(self.observed == NOT_OBSERVED, spreads, self.lines.spreads[self.observed])
        return spreads if self._formulas is None else np.append(spreads, self._result_moments[1])

    @cached_property
    def slopes(self) -> Any:
        """A sparse matrix of (quantities, inputs): how each quantity moves with each input, near the means."""
        found = eye_array(len(self), format="csr")
        if self._formulas is None:
            return found
        basics = np.append(self._drawn, np.arange(len(self), self.width))
        means = np.append(self.means, self._result_moments[0])[basics]
        slopes = self._formulas.slopes(np.append(1, means), np.append(0, self.spreads[basics]))
        return vstack([found, self._results_by_input(slopes)], "csr")

    def sums_of(self, forms: Any) -> Callable[[Array], Array]:
        """Gives the map from shares to (sums, futures), for sparse forms of (sums, quantities)."""
        forms = forms.tocsr()
        used = np.flatnonzero(np.bincount(forms.indices, forms.data != 0, self.width))
        has_results = len(used) and used[-1] >= len(self)
        # Taking most of the inputs out of a block costs more than drawing the others too.
        used = np.arange(len(self)) if has_results or len(used) > 0.8 * len(self) else used
        of_inputs, deviations_at = forms[:, used], self.deviations_of(used)
        if not has_results:
            return lambda shares: of_inputs @ deviations_at(shares).T
        of_results = forms[:, len(self) :]
        means = (of_results @ self._result_moments[0])[:, None]

        def sums_at(shares: Array) -> Array:
            deviations = deviations_at(shares)
            return of_inputs @ deviations.T + (of_results @ self._results(deviations) - means)

        return sums_at

    def cells_at(self, deviations: Array) -> Array:
        """From the deviations of (futures, inputs) to those of (futures, cells)."""
        if self.width > len(self):
            deviations = np.hstack([deviations, self._results(deviations).T - self._result_moments[0]])
        return (self.loads @ deviations.T).T

    def percentiles_of(self, chosen: Array) -> Callable[[Array], Array]:
        """Gives the map from shares to how high each chosen input stands among its own values, from 0 to 1."""
        percentiles, lines = Percentiles(self.sources, chosen), self.lines
        observed = np.flatnonzero(self.observed[chosen] != NOT_OBSERVED)
        if lines is None or not len(observed):
            return percentiles
        by_line = np.column_stack([lines.percentiles(column) for column in self.observed[chosen[observed]]])

        def percentiles_at(shares: Array) -> Array:
            found = np.array(percentiles(shares))
            found[:, observed] = by_line[lines.picked(shares[:, self.line_source])]
            return found

        return percentiles_at

    def stratified_shares(self, count: int, random: np.random.Generator) -> Array:
        """(futures, sources). A source that no cell depends on stays at a half."""
        used = np.unique(self.sources.of_inputs()[np.flatnonzero(self.is_used)].indices)
        shares = np.full((count, self.sources.count), 0.5)
        shares[:, used] = stratified_shares(count, len(used), random)
        return shares

    def shares_of_lines(self, lines: Lines) -> Array:
        """(lines, sources): the futures that are the very lines, where nothing else is uncertain."""
        shares = np.full((len(lines), self.sources.count), 0.5)
        shares[:, self.line_source] = lines.middles
        return shares

    def deviations_of(self, chosen: Array) -> Callable[[Array], Array]:
        """Gives the map from shares, as (futures, sources), to (futures, chosen inputs)."""
        is_observed, lines, source = self.observed[chosen] != NOT_OBSERVED, self.lines, self.line_source
        drawn = chosen[~is_observed]
        percentiles, shapes = Percentiles(self.sources, drawn), Trapezoids(self.points[drawn])
        if lines is None or not is_observed.any():
            return lambda shares: shapes.quantiles(percentiles(shares))
        columns = self.observed[chosen[is_observed]]

        def deviations_at(shares: Array) -> Array:
            found = np.empty((len(shares), len(chosen)))
            found[:, ~is_observed] = shapes.quantiles(percentiles(shares))
            found[:, is_observed] = lines.deviations[lines.picked(shares[:, source])][:, columns]
            return found

        return deviations_at

    def _results(self, deviations: Array) -> Array:
        """(results, futures): the values of the formulas' operations that are not affine."""
        assert self._formulas is not None
        draws = deviations[:, self._drawn] + self.means[self._drawn]
        return self._formulas.basic_values(draws.T)[1 + len(self._drawn) :]

    def _results_by_input(self, by_parameter: Any) -> Any:
        """From (basic values, moving parameters) to (results, inputs)."""
        found = by_parameter[1 + len(self._drawn) :]
        return csr_array((found.data, self._drawn[found.indices], found.indptr), shape=(found.shape[0], len(self)))

    @cached_property
    def _result_moments(self) -> tuple[Array, Array]:
        """The mean and the standard deviation of each result. They are the same for every seed."""
        if self.width == len(self):
            return np.zeros(0), np.zeros(0)
        count = 1 << (max(_NUMBERS_FOR_MEANS // self.width, _FEWEST_FUTURES_FOR_MEANS).bit_length() - 1)
        count = min(count, _FUTURES_FOR_MEANS)
        if self.lines is not None and self.are_lines and len(self.lines) <= 8 * count:
            shares, weights = self.shares_of_lines(self.lines), self.lines.weights
        else:
            shares, weights = self.stratified_shares(count, np.random.default_rng(0)), np.full(count, 1 / count)
        deviations_at, size = self.deviations_of(np.arange(len(self))), max(_BLOCK_NUMBERS // self.width, 1)
        # Sums are taken about one future's values, so that a large mean does not swamp a small variance.
        origin = self._results(deviations_at(shares[:1]))
        first, second = np.zeros((2, len(origin)))
        for start in range(0, len(weights), size):
            values = self._results(deviations_at(shares[start : start + size]))
            values -= origin
            first += values @ weights[start : start + size]
            second += np.square(values, out=values) @ weights[start : start + size]
        return origin[:, 0] + first, np.sqrt((second - first**2).clip(0))

    def _add_parameters(self, cells: UncertainCells, parameters: Parameters, named_groups: Array) -> tuple[Array, ...]:
        """Gives each input's points and group, and whether it is reversed there and whether it is turned."""
        moving, computed, in_place = parameters.moving, self._computed, self.cells
        self._formulas = formulas = parameters.compiled()
        forms = formulas.matrix[cells.formulas[computed]]
        forms.eliminate_zeros()
        self._pattern = formulas.dependencies()
        uses = (forms.astype(bool) @ self._pattern).tocoo()  # (computed cells, moving parameters)
        first = np.full(len(moving), self._cell_count)
        np.minimum.at(first, uses.col, computed[uses.row])

        # A cell that follows one parameter alone stands for it: the parameter joins its group and takes its direction.
        alone = np.bincount(uses.row, minlength=len(computed))[uses.row] == 1
        followers, followed = computed[uses.row[alone]], uses.col[alone]
        falls = _falling(formulas, forms[uses.row[alone]], parameters.points[moving].astype(float))
        is_turned, is_reversed = np.zeros((2, len(moving)), dtype=bool)
        is_turned[followed[followers == first[followed]]] = falls[followers == first[followed]]
        groups, observed = np.full(len(moving), NO_GROUP), np.full(len(parameters.names), NOT_OBSERVED)
        tied = np.flatnonzero(cells.groups[followers] != NO_GROUP)
        tied = tied[np.argsort(cells.groups[followers[tied]], kind="stable")]  # A later entry wins.
        groups[followed[tied]] = cells.groups[followers[tied]]
        is_reversed[followed[tied]] = falls[tied] != cells.is_reversed[followers[tied]]
        is_named = named_groups[moving] != NO_GROUP
        groups[is_named], is_reversed[is_named] = named_groups[moving][is_named], False

        if parameters.observations is not None:
            observed[parameters.observations.parameters] = np.arange(len(parameters.observations.parameters))
        is_observed = observed[moving] != NOT_OBSERVED
        if is_observed.any() and parameters.observations is not None:
            self.lines = Lines(parameters.observations)
        is_turned[is_observed] = is_reversed[is_observed] = False
        self.untied = np.setdiff1d(computed[cells.groups[computed] != NO_GROUP], followers[~is_observed[followed]])

        order = np.argsort(np.append(in_place, first), kind="stable")

        def merged(of_cells: Any, of_parameters: Any) -> Array:
            shape = np.shape(of_parameters)[1:]
            pairs = (of_cells, len(in_place)), (of_parameters, len(moving))
            return np.concatenate([np.broadcast_to(values, (count, *shape)) for values, count in pairs])[order]

        self.cells, self.parameters = merged(in_place, NO_CELL), merged(NO_PARAMETER, moving)
        self.observed = merged(NOT_OBSERVED, observed[moving])
        self._drawn = np.argsort(order)[len(in_place) :]  # the input of each moving parameter
        self._set_forms(forms.tocoo(), formulas.width - 1 - len(moving))
        return (
            merged(cells.points[in_place], parameters.points[moving].astype(float)),
            merged(cells.groups[in_place], groups),
            merged(cells.is_reversed[in_place], is_reversed),
            merged(False, is_turned),
        )

    def _set_forms(self, forms: Any, results: int) -> None:
        """Moves the computed cells' forms from the formulas' basic values to the quantities."""
        quantities, moves = np.append(self._drawn, len(self) + np.arange(results)), forms.col > 0
        self._constants = np.bincount(self._computed[forms.row[~moves]], forms.data[~moves], self._cell_count)
        self._forms = csr_array(
            (forms.data[moves], (self._computed[forms.row[moves]], quantities[forms.col[moves] - 1])),
            shape=(self._cell_count, len(self) + results),
        )


def _falling(formulas: Any, forms: Any, points: Array) -> Array:
    """Says for formulas of one parameter each whether they are lower at its greatest value than at its least."""
    ends = forms @ formulas.basic_values(points[:, [0, 3]])
    return ends[:, 1] < ends[:, 0]
