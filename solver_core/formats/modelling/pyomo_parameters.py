"""Pyomo's mutable parameters, and its expressions of them as formulas."""

from collections.abc import Iterable, Mapping
from functools import partial, reduce
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core import value
from pyomo.core.base.param import ParamData
from pyomo.core.expr import numeric_expr
from pyomo.core.expr.numvalue import native_types
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from solver_core.formats.common.formula_writer import FormulaWriter
from solver_core.formats.common.numerals import INFINITE
from solver_core.formats.modelling.outline import ToolParameters
from solver_core.model.formulas import ADD, DIVIDE, MAX, MIN, MULTIPLY, POWER, Formula, FormulaBuilder
from solver_core.model.fuzzy import crisp
from solver_core.model.parameters import Cells, Parameters

_OPERATIONS = {
    numeric_expr.SumExpression: ADD,
    numeric_expr.ProductExpression: MULTIPLY,
    numeric_expr.DivisionExpression: DIVIDE,
    numeric_expr.PowExpression: POWER,
    numeric_expr.MinExpression: MIN,
    numeric_expr.MaxExpression: MAX,
}


class MutableParameters:
    """One that also stands where no formula can, such as in a bound, is frozen: it is a plain number everywhere.

    Otherwise an estimate would change only some of its uses.
    """

    def __init__(self) -> None:
        self._frozen: dict[str, str] = {}  # by name, with where it stands
        self._start()

    def freeze(self, expression: Any, where: str) -> None:
        def note(node: Any, _: Any) -> None:
            if isinstance(node, ParamData):
                self._frozen.setdefault(node.name, where)

        if type(expression) not in native_types:
            StreamBasedExpressionVisitor(exitNode=note).walk_expression(expression)

    def formulas(self, cells: Mapping[tuple[Any, ...], Any]) -> ToolParameters:
        """`cells` holds expressions by their path in the document."""
        known = len(self._frozen)
        built = {path: self._visitor.walk_expression(each) for path, each in cells.items()}
        if len(self._frozen) > known:
            self._start()
            return self.formulas(cells)
        nodes = {path: each.node for path, each in built.items() if type(each) is Formula}
        points, places = crisp(np.array(list(self._values.values()))), [(0, 0, 0, node) for node in nodes.values()]
        writer = FormulaWriter(Parameters(list(self._values), points, self._builder.build(), Cells.listed(places)))
        declared = {name: self._values[name] for name in writer.used}
        declared_all = declared | {name: f"={text}" for name, text in writer.definitions.items()}
        return ToolParameters(
            declared_all, {path: f"={writer.text_of(at)}" for path, at in nodes.items()}, self._frozen
        )

    def _start(self) -> None:
        self._builder, self._values, self._known = FormulaBuilder(), dict[str, float](), dict[int, Any]()
        self._visitor = StreamBasedExpressionVisitor(exitNode=self._built)

    def _built(self, node: Any, operands: Any) -> Any:
        if type(node) in native_types or not node.is_expression_type():
            return self._parameter(node) if isinstance(node, ParamData) else value(node)
        if not any(type(each) is Formula for each in operands):
            return value(node)
        return self._operation(node, list(operands))

    def _operation(self, node: Any, operands: list[Any]) -> Any:
        for kind, operation in _OPERATIONS.items():
            if isinstance(node, kind):
                return self._applied(operation, operands)
        if node.is_named_expression_type():
            return operands[0]
        if isinstance(node, numeric_expr.NegationExpression):
            return -operands[0]
        if node.getname() == "abs":
            return self._applied(MAX, [operands[0], -operands[0]])
        if node.getname() == "sqrt":
            return operands[0] ** 0.5
        self.freeze(node, f"within {node.getname()}, which a formula lacks")
        return value(node)

    def _applied(self, operation: int, operands: Iterable[Any]) -> Any:
        return reduce(partial(self._builder.apply, operation), operands)

    def _parameter(self, parameter: Any) -> Any:
        if id(parameter) not in self._known:
            name, amount = parameter.name, value(parameter)
            if not isinstance(amount, Real) or not -INFINITE < float(amount) < INFINITE:
                self._frozen.setdefault(name, "for no finite number")
            if name not in self._frozen:
                self._values[name], amount = float(amount), self._builder.parameter(len(self._values))
            self._known[id(parameter)] = amount
        return self._known[id(parameter)]
