"""A model's named inputs, the cells whose numbers are formulas of them, and past cases of their values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver_core.model.arrays import Array
from solver_core.model.formulas import Formulas
from solver_core.model.fuzzy import has_spread

if TYPE_CHECKING:
    from solver_core.model.formula_blocks import CompiledFormulas

CASE_WEIGHT = "case weight"  # heads the observations' weights where the model itself has a `weight`


class Part(IntEnum):
    """The kind of a cell. The holder of the first two is an objective, and that of the others a row."""

    COST = 0
    CONSTANT = 1
    COEFFICIENT = 2
    RHS = 3


class Cells(NamedTuple):
    """Places in a problem, each at most once, with the formulas of their numbers as the problem holds them."""

    parts: Array  # int8, of Part
    holders: Array
    columns: Array  # -1 for a constant or a right-hand side
    nodes: Array

    def where(self, chosen: Array) -> "Cells":
        return Cells(*(each[chosen] for each in self))

    @classmethod
    def listed(cls, cells: Sequence[tuple[int, int, int, int]]) -> "Cells":
        parts, holders, columns, nodes = np.array(cells, dtype=np.int64).reshape(-1, 4).T.copy()
        return cls(parts.astype(np.int8), holders, columns, nodes)


@dataclass(frozen=True, eq=False)
class Observations:
    """Past cases, of which a future takes one whole line. An observed limit is a parameter of its row's name."""

    parameters: Array  # the parameter of each column
    lines: Array  # floats of shape (lines, columns)
    weights: Array  # positive floats as they were given, one for each line


@dataclass(frozen=True, eq=False)
class Parameters:
    names: Sequence[str]
    points: Array  # (parameters, 4); an observed one's are its least value, its median twice, and its greatest
    formulas: Formulas
    cells: Cells
    observations: Observations | None = None
    definitions: Mapping[str, int] = field(default_factory=dict)  # the node of each name that stands for a formula
    aliases: Mapping[str, int] = field(default_factory=dict)  # parameters by a second name, such as a cell's address
    refusals: Mapping[int, str] = field(default_factory=dict)  # by parameter, why it may not be changed

    @cached_property
    def number_of(self) -> Mapping[str, int]:
        return {**self.aliases, **{name: number for number, name in enumerate(self.names)}}

    @cached_property
    def moving(self) -> Array:
        """The numbers of the parameters that differ between futures, ascending."""
        return np.flatnonzero(has_spread(self.points))

    @cached_property
    def moving_cells(self) -> Cells:
        """The cells that a future computes from its parameters.

        Any other cell is an ordinary number of the problem, which an uncertainty rule may have widened.
        """
        return self.cells.where(self.formulas.depending_on(has_spread(self.points))[self.cells.nodes])

    def compiled(self) -> "CompiledFormulas":
        """The formulas of `moving_cells`, for draws of the `moving` parameters."""
        from solver_core.model.formula_blocks import CompiledFormulas  # scipy is slow to load

        return CompiledFormulas(self.formulas, self.moving_cells.nodes, self.moving, self.points[:, 1])
