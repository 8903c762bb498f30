"""The four points of a formula by the extension principle: its range over its parameters' supports and cores.

Interval arithmetic gives the range exactly unless one parameter pulls a formula both ways, as in `p - 0.5 * p`. Such a
formula's extremes are searched for: a parameter in which it is monotone goes to one end, and the others' ranges are
halved. A search that runs out of work returns a range that is too wide, never one that is too narrow.
"""

from heapq import heappop, heappush
from itertools import count
from math import inf

import numpy as np

from solver_core.model.arrays import Array, Number, is_exact, numbers
from solver_core.model.formulas import CONSTANT, PARAMETER, FormulaError, Formulas
from solver_core.model.fuzzy import has_flat_core, has_spread
from solver_core.model.intervals import ANY, Interval, product, result_of, slopes_of

_MASK_BITS = 1024  # parameters that share a bit only cost a needless search
_MOST_HALVINGS = 100
# In nodes visited by one call. Past the first no range is halved, and past the second nothing is searched.
_WORK_FOR_HALVING, _MOST_WORK = 400_000, 4_000_000
_CLOSE = 1e-9
_ROUNDING = 1e-14

_Box = dict[int, Interval]  # by node, for the parameters that move


def points_of_formulas(formulas: Formulas, parameters: Array, nodes: Array) -> Array:
    """(nodes, 4) for parameters of shape (parameters, 4). Raises FormulaError where a value can be undefined."""
    wanted, given = nodes.tolist(), parameters.tolist()
    needed = formulas.needed_for(wanted)
    supports = cores = _Ranges(formulas, [(each[0], each[3]) for each in given], needed).of(wanted)
    if has_spread(parameters).any():
        cores = _Ranges(formulas, [(each[1], each[2]) for each in given], needed, supports).of(wanted)
    ends = [(supports[node][0], *cores[node], supports[node][1]) for node in wanted]
    points = np.sort(numbers(ends, is_exact(parameters)).reshape(-1, 4))
    if not is_exact(points):
        # A formula whose parameters cancel is crisp, although rounding differs from one corner to the next.
        is_crisp = points[:, 3] - points[:, 0] <= _ROUNDING * np.abs(points[:, 1])
        points[is_crisp] = points[is_crisp, 1:2]
        if not has_flat_core(parameters).any():
            points[:, 2] = points[:, 1]
    return points


class _Ranges:
    """Of each needed node, while each parameter stays in its interval."""

    def __init__(
        self, formulas: Formulas, parameters: list[Interval], needed: list[int], within: list[Interval] | None = None
    ) -> None:
        self._operations, self._left, self._right = formulas.as_lists()
        self._ranges = [ANY] * len(formulas)
        self._is_tight = [True] * len(formulas)
        self._work = 0
        constants = formulas.constants.tolist()
        # By node, a bit for each parameter whose rise may raise it, and for each whose rise may lower it.
        raising, lowering = [0] * len(formulas), [0] * len(formulas)
        for node in needed:
            operation, left = self._operations[node], self._left[node]
            if operation == CONSTANT:
                self._ranges[node] = constants[left], constants[left]
            elif operation == PARAMETER:
                low, high = self._ranges[node] = parameters[left]
                raising[node] = (low != high) << left % _MASK_BITS
            else:
                self._ranges[node] = self._result(node, within)
                self._note_directions(node, raising, lowering)

    def of(self, nodes: list[int]) -> list[Interval]:
        """By node. Those that are asked for are as narrow as they can be made."""
        for node in nodes:
            self._tighten(node)
        return self._ranges

    def _result(self, node: int, within: list[Interval] | None) -> Interval:
        operation, left, right = self._operations[node], self._left[node], self._right[node]
        try:
            return result_of(operation, self._ranges[left], self._ranges[right])
        except FormulaError:
            self._tighten(left)
            self._tighten(right)
        try:
            return result_of(operation, self._ranges[left], self._ranges[right])
        except FormulaError as error:
            if within is None:
                raise FormulaError(error.detail, node) from None
            return within[node]

    def _note_directions(self, node: int, raising: list[int], lowering: list[int]) -> None:
        left, right, ranges = self._left[node], self._right[node], self._ranges
        in_left, in_right = raising[left] | lowering[left], raising[right] | lowering[right]
        if not in_left | in_right:
            return
        up = down = 0
        slopes = slopes_of(self._operations[node], ranges[left], ranges[right], ranges[node])
        for operand, (least, most) in zip((left, right), slopes, strict=True):
            if most > 0:
                up, down = up | raising[operand], down | lowering[operand]
            if least < 0:
                up, down = up | lowering[operand], down | raising[operand]
        raising[node], lowering[node] = up, down
        self._is_tight[node] = self._is_tight[left] and self._is_tight[right] and not in_left & in_right & up & down

    def _tighten(self, node: int) -> None:
        if self._is_tight[node] or self._work > _MOST_WORK:
            return
        steps, box = self._steps_to(node)
        bounds = self._bounds(steps, box)
        low, high = self._ranges[node]
        least, most = self._least(steps, box, bounds, 1), -self._least(steps, box, bounds, -1)
        self._ranges[node] = max(low, min(least, most)), min(high, max(least, most))
        self._is_tight[node] = True

    def _steps_to(self, root: int) -> tuple[list[int], _Box]:
        """The operations that the root needs and whose results move, in order, and the parameters in them."""
        steps, box, waiting = {root}, {}, [root]
        while waiting:
            node = waiting.pop()
            for operand in (self._left[node], self._right[node]):
                low, high = self._ranges[operand]
                if low != high and self._operations[operand] == PARAMETER:
                    box[operand] = low, high
                elif low != high and operand not in steps:
                    steps.add(operand)
                    waiting.append(operand)
        return sorted(steps), box

    def _least(self, steps: list[int], box: _Box, bounds: tuple[Interval, _Box], sign: int) -> Number:
        """A lower bound on the root times `sign`, by branch and bound."""
        boxes: list[tuple[Number, int, _Box, int | None]] = []
        reached, order = inf, count()
        halves: list[tuple[_Box, tuple[Interval, _Box] | None]] = [(box, bounds)]
        for halvings in count():
            for half, known in halves:
                bound, value, rest, widest = self._examined(steps, half, known or self._bounds(steps, half), sign)
                reached = min(reached, value)
                heappush(boxes, (bound, next(order), rest, widest))
            bound, _, box, widest = heappop(boxes)
            is_spent = halvings == _MOST_HALVINGS or self._work > _WORK_FOR_HALVING
            if widest is None or is_spent or reached - bound <= _CLOSE * abs(bound):
                break
            low, high = box[widest]
            halves = [({**box, widest: half}, None) for half in ((low, (low + high) / 2), ((low + high) / 2, high))]
        return bound

    def _examined(
        self, steps: list[int], box: _Box, bounds: tuple[Interval, _Box], sign: int
    ) -> tuple[Number, Number, _Box, int | None]:
        """Returns a lower bound, a value reached, the part of the box with the least, and the parameter to halve."""
        while True:
            result, slopes = bounds
            ends = {
                node: low if min(sign * slopes[node][0], sign * slopes[node][1]) >= 0 else high
                for node, (low, high) in box.items()
                if low != high and not slopes[node][0] < 0 < slopes[node][1]
            }
            box = box | {node: (end, end) for node, end in ends.items()}
            free = [node for node, (low, high) in box.items() if low != high]
            if not ends or not free or self._work > _MOST_WORK:
                break
            bounds = self._bounds(steps, box)
        centre = box | {node: (sum(box[node]) / 2,) * 2 for node in free}
        value = min(sign * end for end in self._forward(steps, centre)[steps[-1]])
        # By the mean value theorem, no point of the box lies further than this from the centre's value.
        reach = {node: max(-slopes[node][0], slopes[node][1]) * (box[node][1] - box[node][0]) / 2 for node in free}
        bound = max(min(sign * end for end in result), value - sum(reach.values()))
        return bound, value, box, max(free, key=lambda node: (reach[node], box[node][1] - box[node][0]), default=None)

    def _forward(self, steps: list[int], box: _Box) -> _Box:
        self._work += len(steps)
        found, ranges = dict(box), self._ranges
        for node in steps:
            left, right = self._left[node], self._right[node]
            try:
                low, high = result_of(
                    self._operations[node], found.get(left, ranges[left]), found.get(right, ranges[right])
                )
                found[node] = (low, high) if low == high else (max(low, ranges[node][0]), min(high, ranges[node][1]))
            except FormulaError:
                found[node] = ranges[node]
        return found

    def _bounds(self, steps: list[int], box: _Box) -> tuple[Interval, _Box]:
        """The root's range in the box, and the range of its derivative by each node."""
        found, ranges = self._forward(steps, box), self._ranges
        slopes: _Box = {steps[-1]: (1, 1)}
        for node in reversed(steps):
            left, right = self._left[node], self._right[node]
            operands = found.get(left, ranges[left]), found.get(right, ranges[right])
            own = slopes_of(self._operations[node], *operands, found[node])
            for operand, slope in zip((left, right), own, strict=True):
                if operand in found:
                    (low, high), before = product(slopes[node], slope), slopes.get(operand, (0, 0))
                    low, high = before[0] + low, before[1] + high
                    slopes[operand] = (low, high) if low <= high else ANY
        return found[steps[-1]], slopes
