"""Choices and tests."""

from functools import partial
from typing import Any

from solver_core.formats.solver.conversions import as_number, as_truth, depends_on_decisions, passed_on
from solver_core.formats.solver.evaluation import Evaluation
from solver_core.formats.solver.functions.registry import function
from solver_core.formats.solver.functions.sums import values_in
from solver_core.formats.solver.parsing import Constant, Name, Node
from solver_core.formats.solver.values import NUMBERS, Array, Failure, Linear, Truth, error, product, weighted_sum


def _chosen(at: Evaluation, test: Any, yes: Any, no: Any) -> Any:
    at.step = "IF"
    test = at.test(test, bool) if isinstance(test, Linear) else as_truth(at.plain(test))
    if type(test) is bool:
        return yes if test else no
    if str in (type(yes), type(no)):
        raise depends_on_decisions("IF")
    difference = weighted_sum([(1.0, as_number(yes)), (-1.0, as_number(no))])
    return weighted_sum([(1.0, as_number(no)), (1.0, product(difference, test))])


@function("IF", "nnn", least=2)
def _if(at: Evaluation, condition: Node, yes: Node, no: Node | None = None) -> Any:
    test, no = at.operand(condition), Constant(False) if no is None else no
    if type(test) is Array or isinstance(test, Linear):
        return at.each(partial(_chosen, at), (test, at.operand(yes), at.operand(no)))
    value = at.of(_chosen(at, test, yes, no))
    return 0.0 if value is None else value


@function("IFS", "vr", repeats=2)
def _ifs(at: Evaluation, *pairs: Any) -> Any:
    for test, value in zip(pairs[::2], pairs[1::2], strict=False):
        if as_truth(at.plain(test)):
            return value
    raise error("#N/A")


@function("SWITCH", "vvv", repeats=1)
def _switch(at: Evaluation, subject: Any, *cases: Any) -> Any:
    for case, value in zip(cases[::2], cases[1::2], strict=False):
        if at.plain(at.compare("=", subject, case)):
            return value
    return cases[-1] if len(cases) % 2 else error("#N/A")


@function("CHOOSE", "vn", repeats=1)
def _choose(at: Evaluation, which: Any, *choices: Node) -> Any:
    if not 1 <= (number := int(at.number(which))) <= len(choices):
        raise error("#VALUE!", f"it has no choice number {number}")
    return at.of(choices[number - 1])


def _unless_error(code: str, at: Evaluation, tried: Node, otherwise: Node) -> Any:
    def is_caught(value: Any) -> bool:
        return type(value) is Failure and value.kind == "error" and value.code.startswith(code)

    if type(value := at.operand(tried)) is Array:
        return at.each(lambda each, other: other if is_caught(each) else each, (value, at.operand(otherwise)))
    return at.operand(otherwise) if is_caught(value) else value


function("IFERROR", "nn")(partial(_unless_error, ""))
function("IFNA", "nn")(partial(_unless_error, "#N/A"))


@function("LET", "nnn", repeats=2)
def _let(at: Evaluation, *nodes: Node) -> Any:
    outer, was_array = at.bindings, at.is_array
    at.bindings, at.is_array = dict(outer), True
    try:
        for name, node in zip(nodes[:-1:2], nodes[1::2], strict=False):
            if not isinstance(name, Name):
                raise error("#NAME?")
            try:
                at.bindings[name.name.casefold()] = at.of(node)
            except Failure as failure:
                at.bindings[name.name.casefold()] = failure
        return at.of(nodes[-1])
    finally:
        at.bindings, at.is_array = outer, was_array


def _truths(at: Evaluation, arguments: tuple[Any, ...]) -> list[bool]:
    values = [at.plain(each) for each in values_in(at, arguments)]
    if not (truths := [bool(each) for each in values if type(each) in (float, bool)]):
        raise error("#VALUE!")
    return truths


def _is(test: Any, _: Evaluation, value: Any) -> bool:
    if type(value) is Failure and value.kind != "error":
        raise passed_on(value)
    return test(value)


@function("N", "v")
def _number_or_zero(_: Evaluation, value: Any) -> Any:
    return 0.0 if type(value) is str else product(1.0, as_number(value))


function("AND", "r", repeats=1)(lambda at, *arguments: all(_truths(at, arguments)))
function("OR", "r", repeats=1)(lambda at, *arguments: any(_truths(at, arguments)))
function("NOT", "v")(lambda at, value: not as_truth(at.plain(value)))
function("TRUE", "")(lambda _: True)
function("FALSE", "")(lambda _: False)
function("NA", "")(lambda _: error("#N/A"))
for _name, _test in {
    "ISNUMBER": lambda value: type(value) in NUMBERS,
    "ISTEXT": lambda value: type(value) is str,
    "ISBLANK": lambda value: value is None,
    "ISLOGICAL": lambda value: type(value) in (bool, Truth),
    "ISERROR": lambda value: type(value) is Failure,
    "ISERR": lambda value: type(value) is Failure and value.code != "#N/A",
    "ISNA": lambda value: type(value) is Failure and value.code == "#N/A",
}.items():
    function(_name, "v")(partial(_is, _test))
