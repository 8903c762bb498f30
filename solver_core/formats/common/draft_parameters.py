"""A model's parameters while it is being read, and the numbers that their formulas give its cells."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from solver_core.formats.common.formula_text import FormulaRefusal, Step, parse_formula
from solver_core.formats.common.names import checked_name
from solver_core.formats.common.numerals import (
    HUGE,
    INFINITE,
    TINY,
    FormulaText,
    Numerals,
    Value,
    checked_finite,
    points_of,
)
from solver_core.formats.common.refusal import PastLimit, Refusal
from solver_core.model.arrays import Array, numbers
from solver_core.model.cells import with_points
from solver_core.model.errors import Fault, InputError, listed, quoted, suggestion
from solver_core.model.formula_ranges import points_of_formulas
from solver_core.model.formulas import CONSTANT, DIVIDE, PARAMETER, POWER, Formula, FormulaBuilder, FormulaError
from solver_core.model.limits import Limits
from solver_core.model.parameters import Cells, Parameters, Part
from solver_core.model.problem import Problem
from solver_core.model.sheet_model import AddressedNames

Place: TypeAlias = Callable[[str, int], Fault]  # makes a fault from what is wrong and its offset in a formula's text


class Stated(NamedTuple):
    """A parameter's number or FormulaText, and where it stands."""

    value: Value
    place: Place


class Offers(Protocol):
    """Estimates or observations, which may declare the parameters that a model only uses."""

    def offer(self, name: str) -> Stated | None: ...

    def offered_names(self) -> Iterable[str]: ...


class DraftParameters:
    """`declare` and `formula` give a Formula, which stands wherever a cost, coefficient, limit or constant does."""

    def __init__(self, exact: bool, limits: Limits, start: Parameters | None = None) -> None:
        """It goes on from `start`, whose parameters and nodes keep their numbers."""
        self.builder, self._limits = FormulaBuilder(exact, start.formulas if start else None), limits
        self.numbers: dict[str, int] = {name: at for at, name in enumerate(start.names)} if start else {}
        self.values: list[Value] = list(map(tuple, start.points.tolist())) if start else []
        self.aliases = dict(start.aliases) if start else {}
        self.at = start.names.at if start and isinstance(start.names, AddressedNames) else None  # finds them by cell
        self.refusals = dict(start.refusals) if start else {}
        self.definitions: dict[str, Formula] = {
            name: Formula(self.builder, node) for name, node in (start.definitions.items() if start else ())
        }
        self.offers: Callable[[], Iterable[Offers]] = tuple  # asked only for a name that the model lacks
        self.unused: dict[str, None] = {}  # those that were stated, and that no formula has named yet
        self.places: dict[int, Callable[[str], Fault]] = {}  # of the operations that can be undefined, by node
        self._waiting: dict[str, tuple[tuple[Step, ...], Place]] = {}  # named formulas that are not built yet
        self._known: dict[str, Value] = {}  # by a formula's text

    def __contains__(self, name: str) -> bool:
        return name in self.numbers or name in self.definitions or name in self.aliases

    def declare(self, name: str, value: Value, aliases: Iterable[str] = (), refusal: str | None = None) -> Formula:
        """A crisp or fuzzy parameter. `aliases` are other names for it, and `refusal` says why it takes no estimate."""
        if checked_name(name) in self.numbers or name in self.definitions:
            raise Refusal(f"Duplicate name: two parameters are called {quoted(name)}.")
        if len(self.values) >= self._limits.parameters:
            raise PastLimit(f"The model has more parameters than the limit of {self._limits.parameters:,}.")
        self.values.append(checked_finite(value, "A parameter"))
        self.numbers[name] = number = len(self.numbers)
        self.aliases |= dict.fromkeys(aliases, number)
        if refusal:
            self.refusals[number] = refusal
        return self.builder.parameter(number)

    def declare_all(self, stated: Mapping[str, Stated]) -> None:
        """Their formulas may name each other in any order. Raises InputError."""
        self.unused |= dict.fromkeys(stated)
        for name, each in stated.items():
            self._take(name, each)
        for name in stated:
            self._define(name)

    def formula(self, text: str, place: Place) -> Value:
        """A Formula, or a number if the text needs no parameter. Raises InputError."""
        if text not in self._known:
            steps = self._parsed(text, place)
            for name in _names_in(steps):
                self._take_offer(name)
                self._define(name)
            self._known[text] = self._built(steps, place)
        return self._known[text]

    def applied(self, problem: Problem, cells: Cells) -> Problem:
        """The problem with these parameters, and with the four points that they give these formula cells."""
        parameters = self.built(cells)
        points = points_in(problem, parameters, cells, self.places)
        return replace(with_points(problem, cells, points), parameters=parameters)

    def built(self, cells: Cells) -> Parameters:
        try:
            self._check_size()
        except Refusal as refusal:
            raise InputError(Fault(refusal.detail)) from None
        return Parameters(
            names=AddressedNames(self.numbers, self.at) if self.at else list(self.numbers),
            points=numbers(list(map(points_of, self.values)), self.builder.exact).reshape(-1, 4),
            formulas=self.builder.build(),
            cells=cells,
            definitions={name: formula.node for name, formula in self.definitions.items()},
            aliases=self.aliases,
            refusals=self.refusals,
        )

    def _check_size(self) -> None:
        if len(self.builder) > (limit := self._limits.formula_nodes):
            raise PastLimit(f"The model's formulas have more operations than the limit of {limit:,}.")

    def _parsed(self, text: str, place: Place) -> tuple[Step, ...]:
        try:
            return parse_formula(text, Numerals(exact=self.builder.exact), self._limits)
        except FormulaRefusal as refusal:
            raise InputError(place(refusal.detail, refusal.offset)) from None

    def _take(self, name: str, stated: Stated) -> None:
        value, place = stated
        try:
            if type(value) is not FormulaText:
                self.declare(name, value)
            elif any(_names_in(steps := self._parsed(value, place))):
                self._waiting[checked_name(name)] = steps, place
            else:
                self.declare(name, self._built(steps, place))
        except Refusal as refusal:
            raise InputError(place(refusal.detail, 0)) from None

    def _take_offer(self, name: str) -> None:
        is_new = name not in self and name not in self._waiting
        if is_new and (stated := next(filter(None, (each.offer(name) for each in self.offers())), None)):
            self._take(name, stated)

    def _define(self, first: str) -> None:
        """Builds a named formula after those that it names. There is no recursion, since a chain may be long."""
        path = {first: _names_in(self._waiting[first][0])} if first in self._waiting else {}
        while path:
            name = next(reversed(path))
            steps, place = self._waiting[name]
            needed = next(path[name], None)
            if needed is None:
                value = self._built(steps, place)
                del path[name], self._waiting[name]
                if type(value) is Formula:
                    self.definitions[name] = value
                else:
                    self._take(name, Stated(value, place))
            elif needed in path:
                circle = [*list(path)[list(path).index(needed) :], needed]
                detail = f"These formulas go round in a circle, each needing the next: {listed(circle, most=10)}."
                raise InputError(place(detail, 0))
            else:
                self._take_offer(needed)
                if needed in self._waiting:
                    path[needed] = _names_in(self._waiting[needed][0])

    def _built(self, steps: tuple[Step, ...], place: Place) -> Value:
        stack: list[Any] = []
        offset = 0
        try:
            for operation, given, offset in steps:
                if operation == CONSTANT:
                    stack.append(given)
                elif operation == PARAMETER:
                    stack.append(self._named(given))
                else:
                    right = stack.pop()
                    stack[-1] = result = self.builder.apply(operation, stack[-1], right)
                    if operation in (DIVIDE, POWER) and type(result) is Formula:
                        self.places.setdefault(result.node, partial(_at_offset, place, offset))
            self._check_size()
        except (Refusal, FormulaError) as error:
            raise InputError(place(error.detail, offset)) from None
        return stack[0]

    def _named(self, name: str) -> Formula:
        self.unused.pop(name, None)
        if name in self.definitions:
            return self.definitions[name]
        if name not in self:
            offered = (each.offered_names() for each in self.offers())
            known = chain(self.numbers, self.definitions, self._waiting, *offered)
            hint = suggestion(name, known) or " Declare it, or give an estimate with its 'parameter' and 'likely'."
            raise Refusal(f"Unknown parameter {quoted(name)}.{hint}")
        return self.builder.parameter(self.numbers[name] if name in self.numbers else self.aliases[name])


def _names_in(steps: tuple[Step, ...]) -> Iterator[str]:
    return (step.given for step in steps if step.operation == PARAMETER)


def _at_offset(place: Place, offset: int, detail: str) -> Fault:
    return place(detail, offset)


def points_in(
    problem: Problem, parameters: Parameters, cells: Cells, places: Mapping[int, Callable[[str], Fault]]
) -> Array:
    """What the formulas of these cells come to. A number that no engine could take is refused with its cell."""
    try:
        points = points_of_formulas(parameters.formulas, parameters.points, cells.nodes)
    except FormulaError as error:
        detail = f"{_first_to_need(problem, parameters, cells, error.node)} can be undefined. {error.detail}"
        raise InputError(places.get(error.node, Fault)(detail)) from None
    sizes = np.abs(points).max(axis=1, initial=0)
    too_large = sizes >= np.where(cells.columns < 0, INFINITE, HUGE)
    too_small = (cells.parts == Part.COEFFICIENT) & (sizes > 0) & (sizes <= TINY)
    for at in np.flatnonzero(too_large | too_small)[:1].tolist():
        detail = f"is too {'large' if too_large[at] else 'small'} for the engine: its formula's size is"
        raise InputError(Fault(f"{_described(problem, cells, at)} {detail} {float(sizes[at]):g}."))
    return points


def _first_to_need(problem: Problem, parameters: Parameters, cells: Cells, faulty: int) -> str:
    needs: list[bool] = []
    for node, (operation, left, right) in enumerate(zip(*parameters.formulas.as_lists(), strict=True)):
        needs.append(node == faulty or (operation > PARAMETER and (needs[left] or needs[right])))
    return _described(problem, cells, int(np.array(needs)[cells.nodes].argmax()))


def _described(problem: Problem, cells: Cells, at: int) -> str:
    part, holder, column = (int(each[at]) for each in cells[:3])
    owner = quoted(problem.objectives[holder].name if part <= Part.CONSTANT else problem.constraints[holder])
    if column >= 0:
        return f"The coefficient of {quoted(problem.variables[column])} in {owner}"
    return f"The {'constant' if part == Part.CONSTANT else 'right-hand side'} of {owner}"
