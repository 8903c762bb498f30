"""The formulas in an LP file, such as `(= 2.5 * yield)`."""

import re

from solver_core.formats.common.draft_parameters import DraftParameters, Place, Stated
from solver_core.formats.common.numerals import FormulaText, Value
from solver_core.formats.common.text import QUOTED, error_at

_OPENING = r"\([ \t]*+="
_OPENING_OR_TEXT = re.compile(
    rf"(?im)({_OPENING})|{QUOTED}?|^[ \t]*+(?:name|title)\b(?![ \t]*+:?[ \t]*+[-+(])[^\n<>]*+$"
)
_BRACKET = re.compile(rf"[()<>]|{QUOTED}?")


class Formulas:
    """In `masked`, each formula is blank within its parentheses, so that the rest of the reader sees one number."""

    def __init__(self, text: str, parameters: DraftParameters) -> None:
        self._text, self._parameters = text, parameters
        self._spans: dict[int, tuple[int, int]] = {}  # of each formula's text, by the place of its parenthesis
        self.masked = self._masked() if re.search(_OPENING, text) else text

    def __contains__(self, at: int) -> bool:
        return at in self._spans

    def value_at(self, at: int) -> Value:
        return self._parameters.formula(*self.stated_at(at))

    def stated_at(self, at: int) -> Stated:
        start, end = self._spans[at]
        return Stated(FormulaText(self._text[start:end]), self.place_from(start))

    def stated_in(self, start: int, end: int) -> Stated:
        """The value of a Parameter line, which needs no parentheses: `5%` or `0.9 * price`."""
        return Stated(FormulaText(self._text[start:end]), self.place_from(start))

    def place_from(self, start: int) -> Place:
        return lambda detail, offset: error_at(self._text, start + offset, detail).faults[0]

    def _masked(self) -> str:
        text, pieces, done, at = self._text, list[str](), 0, 0
        while found := _OPENING_OR_TEXT.search(text, at):
            at = found.end()
            if found[1]:
                start, end = found.start(), self._closing(found.start(), at)
                self._spans[start] = at, end
                pieces += (
                    text[done:start],
                    "(.",
                    "\n".join(" " * len(each) for each in text[start + 2 : end].split("\n")),
                )
                done = at = end
        return "".join([*pieces, text[done:]])

    def _closing(self, opening: int, start: int) -> int:
        depth = 1
        for found in _BRACKET.finditer(self._text, start):
            depth += {"(": 1, ")": -1}.get(found[0], 0)
            if not depth:
                return found.start()
            if found[0] in ("<", ">"):
                break
        raise error_at(self._text, opening, "This formula has no closing parenthesis.")
