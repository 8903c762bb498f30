"""A model's parameters while it is being read, and the numbers that their formulas give its cells."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from solver_core.formats.common.names import checked_name
from solver_core.formats.common.numerals import HUGE, INFINITE, TINY, Value, checked_finite, points_of
from solver_core.formats.common.refusal import PastLimit, Refusal
from solver_core.model.arrays import Array, numbers
from solver_core.model.cells import with_points
from solver_core.model.errors import Fault, InputError, quoted
from solver_core.model.formula_ranges import points_of_formulas
from solver_core.model.formulas import Formula, FormulaBuilder, FormulaError
from solver_core.model.limits import Limits
from solver_core.model.parameters import Cells, Parameters, Part
from solver_core.model.problem import Problem


class DraftParameters:
    """`declare` gives a Formula, which goes into the draft wherever a cost, coefficient, limit or constant does."""

    def __init__(self, exact: bool, limits: Limits) -> None:
        self.builder, self._limits = FormulaBuilder(exact), limits
        self.numbers: dict[str, int] = {}
        self.values: list[Value] = []
        self.aliases: dict[str, int] = {}
        self.definitions: dict[str, Any] = {}  # the names that stand for a formula, with it

    def declare(self, name: str, value: Value, aliases: Iterable[str] = ()) -> Formula:
        """A parameter with a crisp or fuzzy value. Estimates may also call it by one of the `aliases`."""
        if checked_name(name) in self.numbers or name in self.definitions:
            raise Refusal(f"Duplicate name: two parameters are called {quoted(name)}.")
        if len(self.values) >= self._limits.parameters:
            raise PastLimit(f"The model has more parameters than the limit of {self._limits.parameters:,}.")
        self.values.append(checked_finite(value, "A parameter"))
        self.numbers[name] = number = len(self.numbers)
        self.aliases |= dict.fromkeys(aliases, number)
        return self.builder.parameter(number)

    def built(self, cells: list[tuple[int, int, int, int]]) -> Parameters:
        """Each cell is its part, holder, column and node."""
        if len(self.builder) > self._limits.formula_nodes:
            limit = self._limits.formula_nodes
            raise InputError(Fault(f"The model's formulas have more operations than the limit of {limit:,}."))
        definitions = {name: self.builder.node_of(value) for name, value in self.definitions.items()}
        parts, holders, columns, nodes = np.array(cells, dtype=np.int64).reshape(-1, 4).T.copy()
        return Parameters(
            names=list(self.numbers),
            points=numbers(list(map(points_of, self.values)), self.builder.exact).reshape(-1, 4),
            formulas=self.builder.build(),
            cells=Cells(parts.astype(np.int8), holders, columns, nodes),
            definitions=definitions,
            aliases=self.aliases,
        )


def with_parameters(problem: Problem, parameters: Parameters, cells: Cells | None = None) -> Problem:
    """The problem with these parameters, and with the four points that they give the cells, by default all."""
    cells = parameters.cells if cells is None else cells
    return replace(with_points(problem, cells, points_in(problem, parameters, cells)), parameters=parameters)


def points_in(problem: Problem, parameters: Parameters, cells: Cells) -> Array:
    """What the formulas of these cells come to. A number that no engine could take is refused with its cell."""
    try:
        points = points_of_formulas(parameters.formulas, parameters.points, cells.nodes)
    except FormulaError as error:
        raise InputError(Fault(f"{_first_to_need(problem, parameters, cells, error.node)}: {error.detail}")) from None
    sizes = np.abs(points).max(axis=1, initial=0)
    too_large = sizes >= np.where(cells.columns < 0, INFINITE, HUGE)
    too_small = (cells.parts == Part.COEFFICIENT) & (sizes > 0) & (sizes <= TINY)
    for at in np.flatnonzero(too_large | too_small)[:1].tolist():
        detail = f"The formula's value is too {'large' if too_large[at] else 'small'} for the engine"
        raise InputError(Fault(f"{_described(problem, cells, at)}: {detail}: its size is {float(sizes[at]):g}."))
    return points


def _first_to_need(problem: Problem, parameters: Parameters, cells: Cells, faulty: int | None) -> str:
    needs: list[bool] = []
    for node, (operation, left, right) in enumerate(zip(*parameters.formulas.as_lists(), strict=True)):
        needs.append(node == faulty or (operation > 1 and (needs[left] or needs[right])))
    return _described(problem, cells, int(np.array(needs)[cells.nodes].argmax()))


def _described(problem: Problem, cells: Cells, at: int) -> str:
    part, holder, column = (int(each[at]) for each in cells[:3])
    owner = quoted(problem.objectives[holder].name if part <= Part.CONSTANT else problem.constraints[holder])
    if column >= 0:
        return f"The coefficient of {quoted(problem.variables[column])} in {owner}"
    return f"The {'constant' if part == Part.CONSTANT else 'right-hand side'} of {owner}"
