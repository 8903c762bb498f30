"""Formulas compiled for whole blocks of futures.

Each formula becomes an affine form in a few basic values: the number 1, the parameters that move, and the results of
the operations that are not affine. So formulas that are affine in the parameters are one sparse product, and a
weighted sum of formulas can be taken before any future is drawn.
"""

from itertools import chain, groupby
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from solver_core.model.arrays import Array
from solver_core.model.formulas import (
    ADD,
    CONSTANT,
    DIVIDE,
    MAX,
    MIN,
    MULTIPLY,
    PARAMETER,
    POWER,
    SUBTRACT,
    Formulas,
    computed,
)

_UFUNCS: dict[int, Any] = {MULTIPLY: np.multiply, DIVIDE: np.divide, POWER: np.power, MIN: np.minimum, MAX: np.maximum}
_CACHED_NUMBERS = 2**14  # Operands are gathered in pieces that stay in the cache.
_ONE = 0  # the basic value that is always 1
_LONGEST_FORM = 24  # a longer sum becomes a basic value, so that running totals stay linear in size

_Form = dict[int, float]  # factors by basic value


class CompiledFormulas:
    """`matrix @ basic_values(draws)` gives the formulas' values, with a column for each future.

    The first basic value is 1, and the moving parameters follow in the order given. The formulas are affine in the
    parameters if `is_affine`.
    """

    def __init__(self, formulas: Formulas, nodes: Array, moving: Array, values: Array) -> None:
        """`moving` holds the numbers of the parameters that are drawn. The others stay at their `values`."""
        compiler = _Compiler(len(moving))
        forms = compiler.forms_of(formulas, nodes.tolist(), moving.tolist(), values.astype(float).tolist())
        self.width = len(compiler.levels)
        self._first = first = 1 + len(moving)
        order = sorted(range(first, self.width), key=lambda at: (compiler.levels[at], compiler.recipes[at][0]))
        places = np.argsort([*range(first), *order])
        self.matrix = _matrix_of(forms, places, self.width)
        self._steps: list[tuple[int, int, int, Any]] = []
        for (_, operation), group in groupby(order, lambda at: (compiler.levels[at], compiler.recipes[at][0])):
            operands = [compiler.recipes[at][1] for at in group]
            how = _matrix_of(operands, places, first) if operation == ADD else places[np.array(operands).T]
            self._steps.append((operation, first, first + len(operands), how))
            first += len(operands)
        self.is_affine = all(step[0] == ADD for step in self._steps)

    def basic_values(self, draws: Array) -> Array:
        """(width, futures) for draws of shape (moving parameters, futures)."""
        values = np.empty((self.width, draws.shape[1]))
        values[_ONE], values[1 : self._first] = 1, draws
        size = max(_CACHED_NUMBERS // max(draws.shape[1], 1), 1)
        for operation, start, stop, how in self._steps:
            if operation == ADD:
                values[start:stop] = how @ values[:start]
                continue
            for at in range(0, stop - start, size):
                left, right = (values.take(each[at : at + size], axis=0) for each in how)
                _UFUNCS[operation](left, right, out=values[start + at : start + at + len(left)])
        return values

    def values(self, draws: Array) -> Array:
        """(formulas, futures) for draws of shape (moving parameters, futures)."""
        return self.matrix @ self.basic_values(draws)

    def dependencies(self) -> Any:
        """A sparse matrix of (width, moving parameters), which is true where the basic value depends on one."""
        found = eye_array(self._first, self._first - 1, k=-1, dtype=bool, format="csr")
        for operation, _, _, how in self._steps:
            new = how.astype(bool) @ found if operation == ADD else found[how[0]] + found[how[1]]
            found = vstack([found, new], "csr")
        return found

    def slopes(self, means: Array, spreads: Array) -> Any:
        """The same with how each basic value moves with each parameter, over one spread either side of the means."""
        found = eye_array(self._first, self._first - 1, k=-1, format="csr")
        for operation, _, _, how in self._steps:
            if operation == ADD:
                new = how @ found
            else:
                ufunc, (left, right), (across, along) = _UFUNCS[operation], means[how], spreads[how]
                with np.errstate(all="ignore"):
                    by_left = (ufunc(left + across, right) - ufunc(left - across, right)) / (2 * across)
                    by_right = (ufunc(left, right + along) - ufunc(left, right - along)) / (2 * along)
                by_left, by_right = (np.where(np.isfinite(each), each, 0) for each in (by_left, by_right))
                new = diags_array(by_left) @ found[how[0]] + diags_array(by_right) @ found[how[1]]
            found = vstack([found, new], "csr")
        return found


class _Compiler:
    def __init__(self, moving: int) -> None:
        # By basic value: how many steps must come before it, and its operation with its operands. ADD takes a form.
        self.levels = [0] * (1 + moving)
        self.recipes: list[tuple[int, Any]] = [(PARAMETER, None)] * (1 + moving)
        self._known: dict[Any, int] = {}

    def forms_of(self, formulas: Formulas, nodes: list[int], moving: list[int], values: list[float]) -> list[_Form]:
        (operations, left, right), constants = formulas.as_lists(), formulas.constants.astype(float).tolist()
        places = {parameter: at for at, parameter in enumerate(moving, start=1)}
        forms: list[Any] = [None] * len(formulas)  # each a number or a form
        for node in formulas.needed_for(nodes):
            operation, first = operations[node], left[node]
            if operation == CONSTANT:
                forms[node] = constants[first]
            elif operation == PARAMETER:
                forms[node] = {places[first]: 1.0} if first in places else values[first]
            else:
                forms[node] = self._combined(operation, forms[first], forms[right[node]])
        return [_as_form(forms[node]) for node in nodes]

    def _combined(self, operation: int, left: Any, right: Any) -> Any:
        is_left_known, is_right_known = type(left) is not dict, type(right) is not dict
        if is_left_known and is_right_known:
            return computed(operation, left, right)
        if operation in (ADD, SUBTRACT):
            total, sign = dict(_as_form(left)), 1 if operation == ADD else -1
            for basic, factor in _as_form(right).items():
                total[basic] = total.get(basic, 0.0) + sign * factor
            return total if len(total) <= _LONGEST_FORM else {self._basic(total): 1.0}
        if operation == MULTIPLY and (is_left_known or is_right_known):
            form, scale = (right, left) if is_left_known else (left, right)
            return {basic: factor * scale for basic, factor in form.items()}
        if operation == DIVIDE and is_right_known:
            return {basic: factor / right for basic, factor in left.items()}
        if operation in (MULTIPLY, DIVIDE):
            # Factors are taken out, so that 2 * p * q and 3 * p * q share one product.
            (first, scale), (second, other) = self._factored(_as_form(left)), self._factored(right)
            return {self._result(operation, first, second): computed(operation, scale, other)}
        return {self._result(operation, self._basic(_as_form(left)), self._basic(_as_form(right))): 1.0}

    def _factored(self, form: _Form) -> tuple[int, float]:
        return next(iter(form.items())) if len(form) == 1 else (self._basic(form), 1.0)

    def _basic(self, form: _Form) -> int:
        if len(form) == 1 and 1.0 in form.values():
            return next(iter(form))
        return self._added(tuple(form.items()), ADD, form)

    def _result(self, operation: int, left: int, right: int) -> int:
        return self._added((operation, left, right), operation, (left, right))

    def _added(self, key: Any, operation: int, operands: Any) -> int:
        basic = self._known.setdefault(key, len(self.levels))
        if basic == len(self.levels):
            self.levels.append(1 + max(map(self.levels.__getitem__, operands)))
            self.recipes.append((operation, operands))
        return basic


def _as_form(value: Any) -> _Form:
    return value if type(value) is dict else {_ONE: value}


def _matrix_of(forms: list[_Form], places: Array, width: int) -> Any:
    starts = np.cumsum([0, *map(len, forms)])
    columns = places[np.fromiter(chain.from_iterable(forms), int, starts[-1])]
    factors = np.fromiter(chain.from_iterable(map(dict.values, forms)), float, starts[-1])
    return csr_array((factors, columns, starts), shape=(len(forms), width))
