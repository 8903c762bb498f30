"""Finding a problem's rows, variables and numbers by name."""

import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import chain

import numpy as np

from solver_core.formats.common.refusal import Refusal
from solver_core.model.arrays import Array, full
from solver_core.model.errors import quoted, suggestion
from solver_core.model.problem import Problem
from solver_core.model.sheet_model import addressed


class Places:
    """Finds a problem's numbers. Made once, it serves any count of changes at the cost of what they touch."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.objective_of = {each.name: at for at, each in enumerate(problem.objectives)}

    def row_named(self, name: str) -> str:
        """The model's own spelling of the name of a row or an objective."""
        if name in self.objective_of:
            return name
        if name in self.problem.row_of:  # which also takes a cell's address
            return self.problem.constraints[self.problem.row_of[name]]
        if (saved := self.problem.workbook) and saved.objective and saved.objective.is_at(name):
            return saved.objective.name
        if own := self._rows_by_looks.get(looks_of(name)):
            return own
        near = suggestion(name, chain(self.objective_of, self.problem.constraints))
        if name in self._parameters:
            near = " It is a parameter, which an estimate names under 'parameter'."
        raise Refusal(f"The model has no row or objective {quoted(name)}.{near}", "row")

    def variable_named(self, name: str) -> str:
        if name in self.problem.column_of:
            return self.problem.variables[self.problem.column_of[name]]
        if own := self._variables_by_looks.get(looks_of(name)):
            return own
        raise Refusal(
            f"The model has no variable {quoted(name)}.{suggestion(name, self.problem.variables)}", "variable"
        )

    def parameter_named(self, name: str) -> str:
        if own := name if name in self._parameters else self._parameters_by_looks.get(looks_of(name)):
            return own
        if own := self._input_at(name):
            return own
        if name in self.problem.row_of:
            raise Refusal(f"{quoted(name)} is a row, and no parameter. Give it as the estimate's 'row'.", "parameter")
        hint = suggestion(name, self._parameters)
        if self.problem.workbook and "!" in name:
            hint = " An input is a cell that the model uses and that follows from no other."
        raise Refusal(f"The model has no parameter {quoted(name)}.{hint}", "parameter")

    def observable(self, heading: str) -> str | None:
        """The parameter, or else the row, that a heading names in any letter case."""
        if own := self._input_at(heading) if heading not in self._parameters else heading:
            return own
        if heading in self.problem.row_of:
            return self.row_named(heading)
        return self._observables.get(_as_heading(heading))

    def _input_at(self, address: str) -> str | None:
        names = self.problem.parameters.names if self.problem.parameters else ()
        return names[found[0]] if len(found := addressed(names, address)) == 1 else None

    def present(self, part: str, holders: Array, columns: Array) -> tuple[Array, Array]:
        """The numbers that stand there, and the index of each in its array, or -1 where none was written."""
        problem = self.problem
        if part in ("rhs", "constants"):
            points = problem.rhs if part == "rhs" else np.stack([each.constant for each in problem.objectives])
            return points[holders], holders
        keys, order, points = self._matrix if part == "matrix" else self._costs
        found, wanted = full((len(holders), 4), 0, problem.exact), self._keys(holders, columns)
        if not len(keys):
            return found, np.full(len(holders), -1)
        near = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        at = np.where(keys[near] == wanted, order[near], -1)
        found[at >= 0] = points[at[at >= 0]]
        return found, at

    @cached_property
    def _parameters(self) -> dict[str, None]:
        own = self.problem.parameters
        return dict.fromkeys(chain(own.number_of, own.definitions) if own else ())

    @cached_property
    def _parameters_by_looks(self) -> dict[str, str | None]:
        return _by_looks(self._parameters)

    @cached_property
    def _observables(self) -> dict[str, str | None]:
        return _by_looks({*self._parameters, *self.problem.constraints}, _as_heading)

    @cached_property
    def _rows_by_looks(self) -> dict[str, str | None]:
        return _by_looks({*self.objective_of, *self.problem.constraints})

    @cached_property
    def _variables_by_looks(self) -> dict[str, str | None]:
        return _by_looks(self.problem.variables)

    @cached_property
    def _matrix(self) -> tuple[Array, Array, Array]:
        return self._sorted(self.problem.entry_rows, self.problem.entry_columns, self.problem.coefficients)

    @cached_property
    def _costs(self) -> tuple[Array, Array, Array]:
        pieces = [
            (np.full(len(each.columns), at), each.columns, each.points)
            for at, each in enumerate(self.problem.objectives)
        ]
        return self._sorted(*map(np.concatenate, zip(*pieces, strict=True)))

    def _sorted(self, holders: Array, columns: Array, points: Array) -> tuple[Array, Array, Array]:
        keys = self._keys(holders, columns)
        order = np.argsort(keys, kind="stable")
        return keys[order], order, points

    def _keys(self, holders: Array, columns: Array) -> Array:
        return holders.astype(np.int64) * len(self.problem.variables) + columns


def looks_of(name: str) -> str:
    """The same for names that only differ in how their accents or spaces are stored."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def _as_heading(name: str) -> str:
    return looks_of(name.replace("_", " ")).casefold()


def _by_looks(names: Iterable[str], key: Callable[[str], str] = looks_of) -> dict[str, str | None]:
    """None where two names look alike."""
    found: dict[str, str | None] = {}
    for name in names:
        looks = key(name)
        found[looks] = None if looks in found else name
    return found
