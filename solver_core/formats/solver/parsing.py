"""A formula as a tree, from the tokens that openpyxl finds in it."""

import re
from math import isfinite
from typing import Any, NamedTuple, TypeAlias

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError

from solver_core.formats.common.refusal import PastLimit
from solver_core.formats.solver.references import SLOT
from solver_core.formats.solver.values import Array, Failure, error

# From the loosest to the tightest. A sign and a per cent bind between ^ and the operators on references.
_LEVELS = {"=": 0, "<>": 0, "<": 0, ">": 0, "<=": 0, ">=": 0, "&": 1, "+": 2, "-": 2, "*": 3, "/": 3, "^": 4}
_ON_REFERENCES = {",": 5, " ": 6, ":": 7}
_PRECEDENCE = _LEVELS | _ON_REFERENCES
_SIGNED = _ON_REFERENCES[","]
_PREFIXES = re.compile(r"(?i)^(?:_xlfn\.|_xlws\.|_xludf\.|_xll\.)+")


class Constant(NamedTuple):
    value: Any  # None for an argument that is left out


class Slot(NamedTuple):
    number: int  # of the reference, in the order of the text


class Name(NamedTuple):
    name: str


class Call(NamedTuple):
    name: str  # in capitals
    arguments: list["Node"]


class Chain(NamedTuple):
    """Operators of one precedence, applied from the left. A long sum is thus a list, and no deep tree."""

    operators: list[str]
    operands: list["Node"]


Node: TypeAlias = Constant | Slot | Name | Call | Chain


def parse(template: str, deepest: int) -> Node:
    """`template` is from `split_references`. What is no formula raises a Failure."""
    try:
        return _Parser(_tokens(template), deepest).formula()
    except (TokenizerError, IndexError, AssertionError, SyntaxError):
        raise Failure("broken", "it is not written as a spreadsheet program saves a formula") from None


def _tokens(template: str) -> list[tuple[str, Any]]:
    """Each is a kind and a value. The tokeniser leaves a colon inside its operands, and a space between them."""
    tokens: list[tuple[str, Any]] = []
    slots, is_after_space = 0, False
    for token in Tokenizer("=" + template.replace("\r", "").strip()).items:
        kind, text = token.type, token.value
        if kind == Token.WSPACE:
            is_after_space = True
            continue
        begins_operand = (kind == Token.OPERAND or token.subtype == Token.OPEN) and text[0] != ":"
        if is_after_space and begins_operand and tokens and tokens[-1][0] in ("operand", ")"):
            tokens.append(("operator", " "))
        is_after_space = False
        if token.subtype == Token.TEXT:
            tokens.append(("operand", Constant(text[1:-1].replace('""', '"'))))
        elif kind == Token.OPERAND or (kind == Token.FUNC and token.subtype == Token.OPEN):
            for at, piece in enumerate(text.split(":")):
                tokens += [("operator", ":")] * bool(at)
                if piece == SLOT:
                    tokens.append(("operand", Slot(slots)))
                    slots += 1
                elif SLOT in piece:
                    raise SyntaxError
                elif piece.endswith("("):
                    tokens.append(("call", _PREFIXES.sub("", piece[:-1]).upper()) if piece != "(" else ("(", None))
                elif piece:
                    tokens.append(("operand", _operand(piece)))
        elif kind == Token.OP_IN:
            tokens.append(("operator", text))
        else:
            tokens.append(("sign" if kind == Token.OP_PRE else text, text))
    return [*tokens, ("end", None)]


def _operand(text: str) -> Node:
    if text[0] == "#":
        return Constant(error(text))
    if text[0] in "0123456789.":
        try:
            return Constant(number if isfinite(number := float(text)) else error("#NUM!"))
        except ValueError:
            raise SyntaxError from None
    return Constant(text.upper() == "TRUE") if text.upper() in ("TRUE", "FALSE") else Name(text)


class _Parser:
    def __init__(self, tokens: list[tuple[str, Any]], deepest: int) -> None:
        self._tokens, self._at, self._deepest, self._depth = tokens, 0, deepest, 0

    def formula(self) -> Node:
        node = self._expression(0)
        self._expect("end")
        return node

    def _takes(self, kind: str) -> bool:
        is_next = self._tokens[self._at][0] == kind
        self._at += is_next
        return is_next

    def _expect(self, kind: str) -> None:
        if not self._takes(kind):
            raise SyntaxError

    def _next_level(self) -> int:
        kind, value = self._tokens[self._at]
        return _PRECEDENCE[value] if kind == "operator" else -1

    def _expression(self, loosest: int) -> Node:
        """Takes the operators that bind at least as tightly as `loosest`."""
        node = self._signed() if loosest <= _SIGNED else self._primary()
        return self._continued(node, loosest)

    def _continued(self, node: Node, loosest: int) -> Node:
        while (level := self._next_level()) >= loosest:
            node = chain = Chain([], [node])
            while self._next_level() == level:
                chain.operators.append(self._tokens[self._at][1])
                self._at += 1
                chain.operands.append(self._expression(level + 1))
        return node

    def _signed(self) -> Node:
        """A minus binds more tightly than ^, so -2^2 is 4."""
        signs = []
        while self._takes("sign"):
            signs.append(self._tokens[self._at - 1][1])
        operand = self._continued(self._primary(), _SIGNED)
        chain = Chain([], [operand])
        if "-" in signs:  # two of them turn a truth into a number
            chain = Chain(["*"], [operand, Constant((-1.0) ** signs.count("-"))])
        while self._takes("%"):
            chain.operators.append("/")
            chain.operands.append(Constant(100.0))
        return chain if chain.operators else operand

    def _primary(self) -> Node:
        kind, value = self._tokens[self._at]
        self._at += 1
        if kind == "operand":
            return value
        if self._depth > self._deepest:
            raise PastLimit(f"The formula is nested more deeply than the limit of {self._deepest} levels.")
        self._depth += 1
        node: Node
        if kind == "call":
            node = Call(value, self._arguments())
        elif kind == "{":
            node = self._array()
        elif kind == "(":
            node = self._expression(0)
            self._expect(")")
        else:
            raise SyntaxError
        self._depth -= 1
        return node

    def _arguments(self) -> list[Node]:
        arguments: list[Node] = []
        while not self._takes(")"):
            if arguments:
                self._expect(",")
            is_left_out = self._tokens[self._at][0] in (",", ")")
            arguments.append(Constant(None) if is_left_out else self._expression(0))
        return arguments

    def _array(self) -> Node:
        rows: list[list[Any]] = [[]]
        while True:
            is_negative = self._takes("sign") and self._tokens[self._at - 1][1] == "-"
            self._expect("operand")
            if not isinstance(node := self._tokens[self._at - 1][1], Constant):
                raise SyntaxError
            rows[-1].append(-node.value if is_negative and not isinstance(node.value, str | Failure) else node.value)
            if self._takes("}"):
                break
            if self._takes(";"):
                rows.append([])
            else:
                self._expect(",")
        if len(set(map(len, rows))) > 1:
            raise SyntaxError
        return Constant(Array(len(rows), len(rows[0]), [value for row in rows for value in row]))
