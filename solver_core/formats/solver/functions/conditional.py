"""SUMIF and its kin."""

from functools import partial
from typing import Any

from solver_core.formats.solver.conversions import depends_on_decisions
from solver_core.formats.solver.evaluation import Evaluation
from solver_core.formats.solver.functions.registry import function
from solver_core.formats.solver.functions.searching import Criterion, index_of
from solver_core.formats.solver.functions.sums import extreme, mean
from solver_core.formats.solver.ranges import added, gathered
from solver_core.formats.solver.references import Area
from solver_core.formats.solver.values import NUMBERS, Array, Failure, Linear, error, product
from solver_core.model.formulas import MAX, MIN


def _chosen(at: Evaluation, target: Any, conditions: tuple[Any, ...], is_sum: bool) -> list[Any]:
    """The target's values where each range meets its criterion. With no target, they are ones to be counted."""
    arrays = gathered(at.array, conditions[::2])
    target = target if target is None or type(target) is Area else at.array(target)
    shapes = {(each.height, each.width) for each in (*arrays, target or arrays[0])}
    if len(conditions) % 2 or len(shapes) > 1:
        raise error("#VALUE!", "its ranges differ in shape")
    tests = list(zip(arrays, (Criterion(at.plain(each)) for each in conditions[1::2]), strict=True))
    on_decisions = [test for test in tests if test[0].index is None and Linear in map(type, test[0].values)]
    if on_decisions and not is_sum:
        raise depends_on_decisions(at.step)
    on_data = [test for test in tests if test not in on_decisions]
    length = max(len(each.values) for each in arrays)
    takes_rest = length < arrays[0].size and all(criterion.holds(at.plain(array.rest)) for array, criterion in tests)
    if takes_rest and target:
        length = max(length, len(at.array(target).values))
    positions = _positions(at, on_data, length)
    if type(target) is Area:  # only the chosen cells are needed, and another of them may need this one
        values = gathered(at.context.cell, map(target.place, positions))
    else:
        values = [target.at(position) if target else 1.0 for position in positions]
    for array, criterion in on_decisions:
        values = [_if_met(at, array.at(each), criterion, value) for each, value in zip(positions, values, strict=True)]
    return [*values, float(arrays[0].size - length)] if takes_rest and not target else values


def _positions(at: Evaluation, tests: list[tuple[Array, Criterion]], length: int) -> list[int]:
    indexes = [(index_of(at, array), criterion) for array, criterion in tests]
    found = [each for index, criterion in indexes if (each := criterion.indexed(index)) is not None]
    positions: Any = min(found, key=len, default=range(length))
    at.ranges.charge(len(positions) * max(len(tests), 1))
    for index, criterion in indexes if len(tests) > 1 or not found else ():
        values, holds = index.values, criterion.holds
        positions = [each for each in positions if holds(values[each] if each < len(values) else None)]
    return list(positions)


def _if_met(at: Evaluation, tested: Any, criterion: Criterion, value: Any) -> Any:
    met = at.test(tested, criterion.holds) if type(tested) is Linear else criterion.holds(at.plain(tested))
    if met is False or type(value) not in NUMBERS:
        return value if met and type(value) is Failure else 0.0
    return value if met is True else product(value, met)


def _shaped_like(tested: Any, target: Any) -> Any:
    """SUMIF takes only the first cell of its target, and gives that the other range's shape."""
    if type(tested) is Area and type(target) is Area:
        return target._replace(bottom=target.top + tested.height - 1, right=target.left + tested.width - 1)
    return tested if target is None else target


@function("SUMIF", "rvr", least=2)
def _sum_if(at: Evaluation, tested: Any, criterion: Any, target: Any = None) -> Any:
    return _sum_ifs(at, _shaped_like(tested, target), tested, criterion)


@function("SUMIFS", "rrv", repeats=2)
def _sum_ifs(at: Evaluation, target: Any, *conditions: Any) -> Any:
    return added(_chosen(at, target, conditions, is_sum=True))


@function("COUNTIF COUNTIFS", "rv", repeats=2)
def _count_ifs(at: Evaluation, *conditions: Any) -> Any:
    return added(_chosen(at, None, conditions, is_sum=True))


@function("AVERAGEIF", "rvr", least=2)
def _average_if(at: Evaluation, tested: Any, criterion: Any, target: Any = None) -> Any:
    return _average_ifs(at, _shaped_like(tested, target), tested, criterion)


@function("AVERAGEIFS", "rrv", repeats=2)
def _average_ifs(at: Evaluation, target: Any, *conditions: Any) -> Any:
    return mean(_chosen(at, target, conditions, is_sum=False))


def _extreme_ifs(operation: int, at: Evaluation, target: Any, *conditions: Any) -> Any:
    return extreme(at, operation, _chosen(at, target, conditions, is_sum=False))


function("MAXIFS", "rrv", repeats=2)(partial(_extreme_ifs, MAX))
function("MINIFS", "rrv", repeats=2)(partial(_extreme_ifs, MIN))
