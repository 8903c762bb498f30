"""A problem's formulas as text, which reads back as the same formulas."""

import json
import re
from collections import Counter
from typing import NamedTuple

from solver_core.formats.common.formula_text import FUNCTION_NAMES
from solver_core.formats.common.names import unused_name
from solver_core.formats.common.numerals import json_number
from solver_core.model.arrays import Number
from solver_core.model.formulas import ADD, CONSTANT, DIVIDE, MAX, MIN, MULTIPLY, PARAMETER, POWER, SUBTRACT
from solver_core.model.parameters import Parameters

_PLAIN_NAME = re.compile(r"[^\W\d]\w*+(?:[.!]\w++)*+(?:\[[\w.,]++\])?+")
_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)  # how tightly a text binds
_INFIX = {ADD: ("+", _SUM), SUBTRACT: ("-", _SUM), MULTIPLY: ("*", _PRODUCT), DIVIDE: ("/", _PRODUCT)}
# A part past these sizes gets a name, so that a running total is not written out anew in every cell.
_LONGEST_SHARED, _LONGEST, _DEEPEST = 120, 2000, 24


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM
    depth: int = 0
    negated: "_Text | None" = None  # what it is the negation of

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


class FormulaWriter:
    """`definitions` holds the text of each named formula: the model's own, and those made here for long parts.

    A parameter that takes no estimate is written as its number, since no format could keep it from taking one.
    """

    def __init__(self, parameters: Parameters) -> None:
        formulas, self.definitions = parameters.formulas, dict[str, str]()
        (operations, left, right), constants = formulas.as_lists(), formulas.constants.tolist()
        roots = [*parameters.cells.nodes.tolist(), *parameters.definitions.values()]
        needed = formulas.needed_for(roots)
        uses = Counter(roots)
        uses.update(each for node in needed if operations[node] > PARAMETER for each in (left[node], right[node]))
        named = {node: name for name, node in reversed(list(parameters.definitions.items()))}
        taken = {*parameters.number_of, *parameters.definitions}
        self.used: list[str] = []  # the parameters that the formulas name
        self._texts: dict[int, _Text] = {}
        for node in needed:
            if operations[node] == CONSTANT:
                self._texts[node] = _number(constants[left[node]])
            elif operations[node] == PARAMETER and left[node] in parameters.refusals:
                self._texts[node] = _number(parameters.points[left[node], 1])
            elif operations[node] == PARAMETER:
                self.used.append(parameters.names[left[node]])
                self._texts[node] = _Text(parameter_text(parameters.names[left[node]]))
            else:
                self._texts[node] = text = _operation(
                    operations[node], self._texts[left[node]], self._texts[right[node]]
                )
                is_long = len(text.text) > (_LONGEST_SHARED if uses[node] > 1 else _LONGEST) or text.depth > _DEEPEST
                if node in named or is_long:
                    name = named.get(node) or unused_name(f"part_{len(self.definitions) + 1}", taken)
                    self.definitions[name], self._texts[node] = text.text, _Text(parameter_text(name))
        for name, node in parameters.definitions.items():
            self.definitions.setdefault(name, self._texts[node].text)

    def text_of(self, node: int, negated: bool = False) -> str:
        return (_negation(self._texts[node]) if negated else self._texts[node]).text


def parameter_text(name: str) -> str:
    is_plain = _PLAIN_NAME.fullmatch(name) and name.lower() not in FUNCTION_NAMES
    return name if is_plain else json.dumps(name, ensure_ascii=False)


def _number(value: Number) -> _Text:
    text = str(json_number(value))
    return _Text(text, _PRODUCT if "/" in text else _SIGNED if value < 0 else _ATOM)


def _negation(operand: _Text) -> _Text:
    return operand.negated or _Text(f"-{operand.within(_POWER)}", _SIGNED, operand.depth + 1, operand)


def _operation(operation: int, left: _Text, right: _Text) -> _Text:
    if operation == SUBTRACT and left.text == "0":
        return _negation(right)
    depth = max(left.depth, right.depth) + 1
    if operation in (MIN, MAX):
        return _Text(f"{'min' if operation == MIN else 'max'}({left.text}, {right.text})", _ATOM, depth)
    if operation == POWER:
        return _Text(f"{left.within(_ATOM)} ^ {right.within(_ATOM)}", _POWER, depth)
    sign, binding = _INFIX[operation]
    depth = max(left.depth + (left.binding < binding), right.depth + (right.binding <= binding))
    return _Text(f"{left.within(binding)} {sign} {right.within(binding + 1)}", binding, depth)
