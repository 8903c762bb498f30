"""The names, numbers, terms and operators of the LP format, read from a place in its text."""

import json
import re
import unicodedata
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from itertools import islice
from math import inf
from typing import NamedTuple

from solver_core.formats.common.numerals import DECIMAL, INFINITY, Numerals, Value, added, falls, negative
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.common.text import QUOTED, error_at
from solver_core.formats.lp.lp_parameters import Formulas
from solver_core.model.errors import InputError, quoted
from solver_core.model.problem import AT_LEAST, AT_MOST, EQUAL

_POWERS = "²³¹⁰⁴-⁹"
_NOT_IN_NAME = rf"\s+\-*^<>=:;,!\\\"()\[\]{_POWERS}¼-¾⅐-⅞≠±∞≈÷√∑∈∊∀≲≳≃≅"
_ROUND = r"\((?:[^\s()<>=]++|\((?:[^\s()<>=]++|\([^\s()<>=]*+\))*+\))*+\)"
_SQUARE = r"\[(?:[^\n\[\]^*<>=]++|\[[^\n\[\]^*<>=]*+\])*+\]"
BARE_NAME = rf"[^{_NOT_IN_NAME}\d./](?:[^{_NOT_IN_NAME}]++|{_ROUND}|{_SQUARE}|!(?!=)|,++(?=[^{_NOT_IN_NAME}]))*+"
NAME = rf"{QUOTED}|{BARE_NAME}"
_NUMBER = rf"{DECIMAL}(?:[ \t]*+/[ \t]*+{DECIMAL})?+|(?:{INFINITY})(?![^{_NOT_IN_NAME}]|[(\[])|\([^()]*+\)"

_TERM = re.compile(rf"(\s*+)([+-][\s+-]*+)?+(?:({_NUMBER})(\s*+\*?+\s*+))?+({NAME})?+")
# Terms as programs write them, with nothing in them to doubt. They are most of any large file, and are read in bulk.
_PLAIN_TERMS = re.compile(
    r"(?:\s++[+-] ?+(?:(?:[1-9][0-9]{0,30}+(?:\.[0-9]*+)?+|0\.[0-9]{1,30}+)(?:e[+-]?+[0-9]{1,2}+)?+ )?+"
    r"(?![iI][nN][fF]|[nN][aA][nN])[A-Za-z_][\w.#]*+(?:\([\w,]++\)|\[[\w,]++\])?+(?=[ \n])(?! *+:)){4,}+",
    re.ASCII,
)
_PLAIN_TERM = re.compile(r"([+-]) ?+(?:([0-9]\S*+) )?+(\S++)")
_VARIABLE = re.compile(rf"\s*+({NAME})")
_OPERATOR = re.compile(r"\s*+(<=?+(?!>)|=<|>=?+|=>|==?+)")
_SIGNED_NUMBER = re.compile(rf"\s*+([+-]{{0,2}}+)\s*+({_NUMBER})")
_LABEL = re.compile(rf"\s*+({QUOTED}|[^\s:;<>=+\-\"][^\s:;<>=]*+)[ \t]*+::?+")
# SCIP writes names such as a;b. It counts only where it begins a line, since a semicolon also ends a row.
_LABEL_WITH_SEMICOLON = re.compile(r"[ \t]*+([^\W\d][^\s:<>=]*+)[ \t]*+:")
_LABEL_WITH_SPACES = re.compile(r"\s*+([^\s:;<>=+\-\"][^\n:;<>=+]{0,200}+):")
_LINDO_LABEL = re.compile(r"\s*+(\w[\w.]*+)\)")
_EQUATION_NUMBER = re.compile(r"[ \t]*+(?:-[ -]*+\([ ]?\d[\d.]*+[ ]?\)[ \t.,;]*+(?:\n|\Z)|---|--[ \t]++[^\W\d]\w*+ \w)")
_NOTE = "Leave out an equation's number or a note, or begin it with a backslash, which makes it a comment."
_SPACE = re.compile(r"\s*+")
_SEPARATORS = re.compile(r"[\s;,]*+")
_GROUPED_DIGITS = re.compile(r"[,_'’]\d")
_EXPONENT = re.compile(r"[eE](?:\d++\Z|(?=[+-]))")
_BEFORE_TERM = re.compile(r"(?:[+*]|(?<!\w)-|(?i:m(?:ax|in)\w*+)\s)\s*+[\d.]*+[ \t]*+\Z")
_AFTER_TERM = re.compile(r"\s*+[+<>=]|[ \t]++-")
_MOST_WORDS, _MOST_PLACES = 50, 1000  # each word costs a pass over the text
_CAUSES = {
    r"(?:[.…⋯_→ ]++|-*+>[ ]*+)?+(?:\([^\W\d][\w. -]*+\)|\([\w. ]++\)|\[[\w. ]++\])[ \t.,;]*+(?:\n|\Z)": _NOTE,
    r"\.\.|[…⋯∑]": "Write every term out: dots and sums over an index are not read.",
    r"[≈≲≳≃≅]|~\s*+[<>=]": "Write a row that may be missed a little with its tolerance, like x <= 10 tolerance 2.",
    rf"[+\-\s]*+\[|[\^{_POWERS}]|\*\s*+(?:\*|[^\d\s(.])": "A quadratic term cannot be honoured in a linear model.",
    r"->|<->|>(?<=->)": "An indicator constraint cannot be honoured in a linear model.",
    r"[*/÷]": "Write a coefficient as one number before its variable, like 3 x or 1/2 x.",
    r"<>|!=|≠": "A linear model has no 'not equal'.",
    r"[¼-¾⅐-⅞]": "Write a fraction with a slash, like 1/2.",
    r"[()]": "Parentheses come in pairs, and hold a fuzzy number before its variable. Multiply any other out.",
}


class Break(NamedTuple):
    """A place where a line begins with a sign, so that a wrapped sum and a new row look alike."""

    at: int
    sign: str
    after_variable: bool


@dataclass
class Sum:
    terms: dict[str, Value] = field(default_factory=dict)
    constant: Value = 0
    is_empty: bool = True
    breaks: list[Break] = field(default_factory=list)
    turned_terms: set[str] = field(default_factory=set)  # see Problem.turned
    constant_falls: bool = False  # as its last fuzzy part does

    @property
    def is_constant_turned(self) -> bool:
        return type(self.constant) is tuple and self.constant_falls != falls(self.constant)


class Scanner:
    """Reads from `at` up to `end`. A method that finds nothing of its kind leaves `at` where it was."""

    def __init__(self, text: str, numerals: Numerals, variables: Container[str], formulas: Formulas) -> None:
        self.text, self.numerals, self._variables, self._formulas = text, numerals, variables, formulas
        self.at, self.end = 0, len(text)
        self.model_start = len(text)  # after the first lines, once those have been read
        # Where "2e1" could be twice a variable e1, by that variable's name.
        self.exponents: dict[str, int] = {}
        self.quoted: set[str] = set()
        self._names: dict[str, str] = {}
        self._is_variable: dict[str, bool] = {}

    def sees(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self.text, self.at, self.end)

    def is_variable(self, word: str) -> bool:
        """Whether a word of the format stands as a term anywhere in the text, even further on."""
        if word in self._variables:
            return True
        if word not in self._is_variable and len(self._is_variable) < _MOST_WORDS:
            places = islice(re.finditer(rf"{re.escape(word)}(?![\w(\[])", self.text), _MOST_PLACES)
            self._is_variable[word] = any(
                _BEFORE_TERM.search(self.text, max(found.start() - 40, 0), found.start())
                or (_AFTER_TERM.match(self.text, found.end()) and not self.text[found.start() - 1].isalpha())
                for found in places
            )
        return self._is_variable.get(word, False)

    def place_of(self, name: str) -> int:
        found = re.compile(rf"(?<![^\W\d]){re.escape(name)}(?!\w)").search(self.text, self.model_start)
        return found.start() if found else max(self.text.find(name), 0)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.at, self.end):
            self.at = found.end()
        return found

    def skip_separators(self) -> bool:
        """Whether anything is left."""
        self.take(_SEPARATORS)
        return self.at < self.end

    def starts_line(self) -> bool:
        """A comma or a semicolon ends a row as a line's end does."""
        return self._sign_before() in "\n;,"

    def starts_own_line(self) -> bool:
        return self._sign_before() == "\n"

    def _sign_before(self) -> str:
        at = self.at
        while at and self.text[at - 1] in " \t":
            at -= 1
        return self.text[at - 1] if at else "\n"

    def label(self) -> str | None:
        found = self.take(_LABEL) or self.take(_LINDO_LABEL) or self.take(_LABEL_WITH_SPACES)
        if not found and self.starts_own_line():
            found = self.take(_LABEL_WITH_SEMICOLON)
        return found and self._unquoted(found[1].strip(), found.start(1))

    def has_label(self, at: int, on_new_line: bool) -> bool:
        patterns = (_LABEL, _LABEL_WITH_SPACES, _LABEL_WITH_SEMICOLON) if on_new_line else (_LABEL,)
        return any(pattern.match(self.text, at, self.end) for pattern in patterns)

    def variable(self) -> str | None:
        found = self.take(_VARIABLE)
        return found and self.name(found[1], found.start(1))

    def operator(self) -> int | None:
        found = self.take(_OPERATOR)
        return found and (AT_MOST if "<" in found[1] else AT_LEAST if ">" in found[1] else EQUAL)

    def number(self) -> Value | None:
        found = self.take(_SIGNED_NUMBER)
        if not found:
            return None
        value = self._number(found[2], found.start(2))
        return negative(value) if found[1].count("-") % 2 else value

    def sum(self, is_right_side: bool = False, stop: Callable[[int], bool] | None = None) -> Sum:
        """On a right side, a number at a line's end is a constant, and so is one before a label or `stop`."""
        total, text, end, names = Sum(), self.text, self.end, self._names
        terms = total.terms
        may_be_plain = not is_right_side and not self.numerals.exact
        while True:
            if may_be_plain and (run := self.take(_PLAIN_TERMS)):
                total.is_empty = False
                for sign, size, name in _PLAIN_TERM.findall(run[0]):
                    value: Value = float(sign + (size or "1"))
                    terms[name] = added(terms[name], value) if name in terms else value
            found = _TERM.match(text, self.at, end)
            assert found
            gap, signs, numeral, join, name = found.groups()
            if not signs and not (total.is_empty and (numeral or name)):
                return total
            if signs and signs[0] == "-" and not total.is_empty and self.sees(_EQUATION_NUMBER):
                raise self.error(f"Dashes here would be minus signs. {_NOTE}", found.start(2))
            if not numeral and not name:
                self.at = found.end()
                raise self.unexpected("a number or a variable after the sign")
            if is_right_side and signs and "\n" in gap and not total.is_empty:
                total.breaks.append(Break(self.at, signs[0], bool(terms)))
            value = self._number(numeral, found.start(3)) if numeral else 1
            if is_negated := bool(signs and signs.count("-") % 2):
                value = negative(value)
            if name and numeral and (is_right_side or "\n" in join) and self._stands_apart(found, is_right_side, stop):
                name = None
            if numeral and not (name and join):
                self._note_exponent(found, bool(name))
            total.is_empty = False
            if name:
                name = names.get(name) or self.name(name, found.start(5))
                terms[name] = added(terms[name], value) if name in terms else value
                if is_negated and type(value) is tuple and value[0] < 0 < value[3]:
                    total.turned_terms.add(name)
                self.at = found.end()
            else:
                if type(value) is tuple:
                    total.constant_falls = not falls(negative(value)) if is_negated else falls(value)
                total.constant = added(total.constant, value)
                self.at = found.end(3)

    def unexpected(self, wanted: str) -> InputError:
        self.take(_SPACE)
        if self.at in self._formulas:
            return self.error("A formula stands before its variable and after a sign, as in 3 x + (= 2 * price) y.")
        for sign, cause in _CAUSES.items():
            if re.compile(sign).match(self.text, self.at, self.end):
                return self.error(cause)
        found = self.text[self.at : min(self.at + 40, self.end)].split()
        if not found:
            self.at = len(self.text[: self.at].rstrip())
        return self.error(f"Expected {wanted}, but {f'found {quoted(found[0])}' if found else 'the section ends'}.")

    def error(self, detail: str, at: int | None = None) -> InputError:
        return error_at(self.text, self.at if at is None else at, detail)

    def _stands_apart(self, term: re.Match[str], is_right_side: bool, stop: Callable[[int], bool] | None) -> bool:
        """Whether the name after a number belongs to what comes next."""
        if "*" in term[4]:
            return False
        wraps, at = "\n" in term[4], term.start(5)
        return (wraps and is_right_side) or self.has_label(at, wraps) or bool(stop and stop(at))

    def _note_exponent(self, term: re.Match[str], has_name: bool) -> None:
        if (exponent := _EXPONENT.search(term[3])) and has_name == (len(exponent[0]) == 1):
            self.exponents.setdefault(exponent[0], term.start(3))

    def name(self, written: str, at: int) -> str:
        if not written.startswith('"') and (why := why_not_bare(written)):
            raise self.error(f"{why} If it is a name, put it in double quotes.", at)
        name = self._names[written] = self._unquoted(written, at)
        if name != written:
            self.quoted.add(name)
        return name

    def _unquoted(self, written: str, at: int) -> str:
        try:
            return json.loads(written) if written.startswith('"') else written
        except ValueError:
            raise self.error(
                "Within quotes, a backslash begins an escape, as in JSON. Write \\\\ for one.", at
            ) from None

    def _number(self, numeral: str, at: int) -> Value:
        try:
            if numeral[0] == "(":
                if at in self._formulas:
                    return self._formulas.value_at(at)
                parts = [self.numerals.parse(part) for part in _parts(numeral[1:-1])]
                return parts[0] if len(parts) == 1 else self.numerals.fuzzy(parts)
            if _GROUPED_DIGITS.match(self.text, at + len(numeral)):
                shown = quoted(self.text[at : at + 40].split()[0])
                raise Refusal(f"{shown} has a decimal comma or a thousands separator. Use a decimal point alone.")
            if (
                not self.numerals.exact
                and "/" not in numeral
                and numeral != "∞"
                and 0 < (value := float(numeral)) < inf
            ):
                return value
            return self.numerals.parse(numeral)
        except Refusal as refusal:
            raise self.error(refusal.detail, at) from None


def why_not_bare(name: str) -> str | None:
    """Why text that has the form of a name is more likely something else."""
    if name.lower() == "nan":
        return "NaN is not a number that a model can hold."
    if name.lower() in ("inf", "infinity"):
        return "Infinity cannot stand where a variable is due."
    if "/" in name and re.search(r"/[\d.]++\Z", name):
        return f"{quoted(name)} looks like a division. Write the fraction before its variable, like 1/2 x."
    if not name[0].isalpha() and not re.search(r"\w", name) and unicodedata.category(name[0]) != "So":
        if name[0] in "~\u0303":
            return "A tilde makes nothing fuzzy. Write a number like (3, 4, 5), or give a row a tolerance."
        return f"{quoted(name)} has no meaning here."
    return None


def _parts(inside: str) -> list[str]:
    if re.search(r"(?i)(?<![\d.])e|[^\W\de_]", re.sub(r"(?i)inf(inity)?|nan", "", inside)):
        raise Refusal(
            "Parentheses hold a fuzzy number, like (1, 2, 3), or a formula of parameters, like (= 2 * price). "
            "Multiply any other out."
        )
    if re.fullmatch(r"[^;]*+;[^;]*+", inside) and inside.partition(";")[0].count(",") in (2, 3):
        raise Refusal(
            f"{quoted(f'({inside})')} has a height after its semicolon, as a generalised fuzzy number does. "
            "Only numbers of height 1 are read: leave the height out, or scale the number."
        )
    if ";" in inside:
        return [part.replace(",", ".") for part in inside.split(";")]
    parts = inside.split(",")
    if re.search(r"\d,\d", inside) and (
        len(parts) not in (3, 4) or len(re.split(r",\s", inside)) in range(3, len(parts))
    ):
        raise Refusal(
            f"The commas in {quoted(f'({inside})')} may be decimal commas. If so, put semicolons between the parts, "
            "as in (1,5; 2; 2,5)."
        )
    return parts
