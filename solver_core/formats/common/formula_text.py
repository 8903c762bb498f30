"""The text of a formula, parsed into steps that a FormulaBuilder can take. Nothing in it is ever run as code."""

import json
import re
from typing import Any, NamedTuple

from solver_core.formats.common.numerals import DECIMAL, FormulaText, Numerals
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.common.text import QUOTED, with_plain_signs
from solver_core.model.errors import quoted
from solver_core.model.formulas import ADD, CONSTANT, DIVIDE, MAX, MIN, MULTIPLY, PARAMETER, POWER, SUBTRACT
from solver_core.model.limits import Limits

# Such as yield, price[chairs], Plan!B5 and 'Plan 2'!B5. Marks are the accents and vowel signs of many scripts.
_WORD = r"[\w\u0300-\u036f\u0900-\u0e7f]"
BARE_PARAMETER = rf"(?:'[^'\"\n]++'(?=!)|[^\W\d])(?:{_WORD}|[.#!$]|\[[^\[\]\"\n]*+\])*+"
FUNCTION_NAMES = {"min": MIN, "max": MAX}

_TOKEN = re.compile(rf"\s*+(?:({DECIMAL})|({QUOTED}|{BARE_PARAMETER})|(\*\*|\S))")
_NUMBER, _NAME, _SIGN, _END = 1, 2, 3, 4
_SUMS, _PRODUCTS = {"+": ADD, "-": SUBTRACT}, {"*": MULTIPLY, "/": DIVIDE, "÷": DIVIDE}
_THOUSANDS = re.compile(r",[0-9]{3}(?![0-9])")


class FormulaRefusal(Refusal):
    """A refusal of one part of a formula, which begins `offset` characters into its text."""

    def __init__(self, detail: str, offset: int) -> None:
        super().__init__(detail)
        self.offset = offset


class Step(NamedTuple):
    """In postfix order: a constant with its number, a parameter with its name, or an operation on the last two."""

    operation: int
    given: Any
    offset: int


def formula_in(text: str) -> FormulaText | None:
    """What follows the equals sign of `=…` or `(= …)`, or None for other text."""
    text = text.strip()
    if text[:1] in ("=", "＝"):
        return FormulaText(text[1:])
    if text[:1] == "(" and text[-1] == ")" and (inner := text[1:-1].lstrip())[:1] in ("=", "＝"):
        return FormulaText(inner[1:])
    return None


def parse_formula(text: str, numerals: Numerals, limits: Limits) -> tuple[Step, ...]:
    if len(text) > limits.formula_characters:
        detail = f"A formula may have at most {limits.formula_characters:,} characters."
        raise FormulaRefusal(f"{detail} Give parts of it names, as parameters.", 0)
    return _Parser(with_plain_signs(text), numerals, limits.formula_nesting).steps()


class _Parser:
    """Powers bind first and from the right, then signs, then products, then sums."""

    def __init__(self, text: str, numerals: Numerals, deepest: int) -> None:
        self._text, self._numerals, self._deepest = text, numerals, deepest
        self._steps: list[Step] = []
        self._tokens = _TOKEN.finditer(text.rstrip())
        self._advance()

    def steps(self) -> tuple[Step, ...]:
        self._sum(0)
        if self._kind != _END:
            raise self._unexpected("an operator")
        return tuple(self._steps)

    def _advance(self) -> None:
        found = next(self._tokens, None)
        self._kind = kind = (found.lastindex or _END) if found else _END
        self._token, self._at = (found[kind], found.start(kind)) if found else ("", len(self._text.rstrip()))

    def _sum(self, depth: int) -> None:
        self._product(depth)
        while operation := _SUMS.get(self._token):
            at = self._at
            self._advance()
            self._product(depth)
            self._steps.append(Step(operation, None, at))

    def _product(self, depth: int) -> None:
        self._signed(depth)
        while operation := _PRODUCTS.get(self._token):
            at = self._at
            self._advance()
            self._signed(depth)
            self._steps.append(Step(operation, None, at))

    def _signed(self, depth: int) -> None:
        if depth > self._deepest:
            raise FormulaRefusal(f"A formula may be nested at most {self._deepest} deep.", self._at)
        is_negated, start = False, self._at
        while self._token in _SUMS:
            is_negated ^= self._token == "-"
            self._advance()
        if is_negated:
            self._steps.append(Step(CONSTANT, 0, start))
        self._operand(depth)
        if self._token in ("^", "**"):
            at = self._at
            self._advance()
            self._signed(depth + 1)
            self._steps.append(Step(POWER, None, at))
        if is_negated:
            self._steps.append(Step(SUBTRACT, None, start))

    def _operand(self, depth: int) -> None:
        kind, token, at = self._kind, self._token, self._at
        if kind not in (_NUMBER, _NAME) and token != "(":
            raise self._unexpected("a number or a parameter")
        self._advance()
        if kind == _NUMBER:
            self._number(token, at)
        elif kind == _SIGN:
            self._sum(depth + 1)
            self._close()
        elif self._token == "(":
            self._call(token, at, depth)
        else:
            self._steps.append(Step(PARAMETER, unquoted(token, at), at))

    def _number(self, token: str, at: int) -> None:
        end = at + len(token)
        # Between a function's arguments, 0,1 is two numbers, unless the formula parts its arguments in another way.
        if self._text[end : end + 1] == "," and self._text[end + 1 : end + 2].isdigit():
            is_thousands = token != "0" and _THOUSANDS.match(self._text, end)
            if is_thousands or ";" in self._text or ", " in self._text or "(" not in self._text[:at]:
                detail = "This comma may be a decimal comma or separate thousands. Use a decimal point alone"
                raise FormulaRefusal(f"{detail}, and a space after a comma between arguments.", at)
        try:
            number = self._numerals.parse(f"{token}/100" if self._token == "%" else token)
        except Refusal as refusal:
            raise FormulaRefusal(refusal.detail, at) from None
        if abs(number) > 1e300:
            raise FormulaRefusal(f"The number {quoted(token)} is too large.", at)
        if self._token == "%":
            self._advance()
        self._steps.append(Step(CONSTANT, number, at))

    def _call(self, name: str, at: int, depth: int) -> None:
        if not (operation := FUNCTION_NAMES.get(name.lower())):
            detail = f"{quoted(name)} is no function: a formula has + - * / ^, min and max."
            raise FormulaRefusal(f"{detail} Write a product with *, and a root as ^ 0.5.", at)
        self._advance()
        self._sum(depth + 1)
        if self._token == ")":
            raise FormulaRefusal(f"{name} takes two or more arguments, with commas between them.", at)
        while self._token in (",", ";"):
            self._advance()
            self._sum(depth + 1)
            self._steps.append(Step(operation, None, at))
        self._close()

    def _close(self) -> None:
        if self._token != ")":
            raise self._unexpected("an operator or a closing parenthesis")
        self._advance()

    def _unexpected(self, wanted: str) -> FormulaRefusal:
        found = "the formula ends" if self._kind == _END else f"found {quoted(self._token)}"
        hint = ""
        if self._token in (",", ";", "±"):
            hint = " A formula holds no fuzzy number or decimal comma. Make a fuzzy number a parameter."
        elif self._kind in (_NUMBER, _NAME) or self._token == "(":
            hint = " Write a product with *, and put a name that has spaces in double quotes."
        return FormulaRefusal(f"Expected {wanted} in the formula, but {found}.{hint}", self._at)


def unquoted(token: str, at: int) -> str:
    try:
        return str(json.loads(token)) if token[0] == '"' else token
    except ValueError:
        raise FormulaRefusal("Within quotes, a backslash begins an escape, as in JSON.", at) from None
