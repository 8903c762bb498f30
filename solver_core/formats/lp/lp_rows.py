"""The rows of the LP format."""

import re
from collections import Counter
from math import isclose

from solver_core.formats.common.draft import Draft, checked_setting
from solver_core.formats.common.names import unused_name
from solver_core.formats.common.numerals import (
    HUGE,
    INFINITE,
    TINY,
    Value,
    checked_coefficient,
    size_of,
)
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.common.text import line_at
from solver_core.formats.lp.lp_bounds import BoundReader
from solver_core.formats.lp.lp_terms import Scanner, Sum
from solver_core.model.errors import listed, quoted
from solver_core.model.formulas import Formula
from solver_core.model.problem import AT_LEAST, AT_MOST, EQUAL, RULE_NAMES

_RULES = "|".join(RULE_NAMES)
# At a line's start, "range = 2" is a row about a variable of that name, and "necessity 2: …" is a row's name.
_SETTING = re.compile(
    r"(?i)[ \t]*+(tolerance|range)(?:[ \t]*+=|(?=[ \t]++[+-]?[\d.(]))|\s*+(tolerance|range)(?= ++[\d.])"
    rf"|[ \t]*+({_RULES})(?:[ \t]*+=(?![<>=])|(?=[ \t]++(?:\(|[\d.]++(?![^\s:]*+[ \t]*+:))))"
    rf"|\s*+({_RULES})(?=[ \t]++[\d.](?![^\n:;<>=+]*+:))"
)
_JOINING_WORD = re.compile(r"(?i)(and|where|with)(?:,?+\s++(?=[\w(\"])|,?+[ \t]*+\n(?=\s*+-)|:?+\s*+\Z)")
_SUBHEADING = re.compile(
    r"(?i)[ \t]*+(?:non[- ]?negativity|sign|integrality)(?: (?:constraint|restriction|condition)s?)?+"
    r"[ \t]*+\n(?!\s*+[-+<>=])"
)
_ROW_NUMBER = re.compile(r"\((\d{1,4})\)[ \t]|(\d{1,4})\.[ \t]")
_NEW_LINE = re.compile(r"[ \t]*+\n")
_ROW_ENDS = re.compile(r"[ \t]*+(?:[\n;]|\Z)")
_COMMA = re.compile(r"[ \t]*+,")


class RowReader:
    def __init__(self, scanner: Scanner, draft: Draft, bounds: BoundReader) -> None:
        self._scanner, self._draft, self._bounds = scanner, draft, bounds
        self.on_the_right: Counter[str] = Counter()  # uses there of variables that a right side first mentioned
        self._repeated: dict[int, str] = {}  # by row, a name that an earlier row has
        self._empty: list[int] = []  # where unnamed rows with no term begin
        self._last_number = -1
        self._ratio: str | None = None  # the name of a row like x : y >= 2

    def read_row(self) -> None:
        scanner = self._scanner
        if not (name := scanner.label()):
            if self._joins(scanner.at):
                scanner.take(_JOINING_WORD)
                if not scanner.skip_separators():
                    return None
                name = scanner.label()
            elif not self._is_first and not scanner.starts_line():
                raise scanner.unexpected("the end of the row")
            if scanner.take(_SUBHEADING):
                return None
            self._refuse_row_number()
        if self._bounds.read_declaration(among_rows=True):
            return None
        start, left = scanner.at, scanner.sum()
        if not name and len(left.terms) == 1 and scanner.take(_COMMA):
            scanner.at = start
            return self._bounds.read_plain()
        if name in self._draft.columns and list(left.terms.values()) == [1] and name not in left.terms:
            self._ratio = self._ratio or name
        sense = scanner.operator()
        if sense is None:
            raise scanner.unexpected("a term" if left.is_empty else "+, -, <=, >= or =")
        right = self._right_side(left, sense)
        if left.is_empty and not name:
            self._note_empty(start, sense, right)
        # After a whole row, a line that begins with an operator is a row with no terms.
        is_whole = (left.terms or left.is_empty) and scanner.sees(_NEW_LINE)
        if is_whole or (second_sense := scanner.operator()) is None:
            rows = [self._one_sided(name, left, sense, right)]
        else:
            far = self._right_side(right, second_sense)
            if sense != second_sense or sense == EQUAL or left.terms or far.terms:
                raise Refusal("A two-sided row has a number at each end and points one way, as in 2 <= x + y <= 5.")
            rows = self._two_sided(name, right, *[left.constant, far.constant][::sense])
            for row in rows:
                self._with_turned(row, right, [left, far][::sense][self._draft.senses[row] == AT_MOST])
        return self._read_settings(rows)

    @property
    def _is_first(self) -> bool:
        return not self._draft.row_names

    def finish(self) -> None:
        self._name_repeated_rows()
        if self._ratio:
            message = (
                f"{quoted(self._ratio)} is a variable, but before a colon it was read as a row's name, not a ratio."
            )
            self._draft.warn("similar_names", message)
        if self._empty:
            message = "Rows with no name and no terms limit nothing. The first is on line"
            self._draft.warn("ignored_input", f"{message} {line_at(self._scanner.text, self._empty[0])}.")

    def _name_repeated_rows(self) -> None:
        draft, counts = self._draft, Counter[str]()
        taken = set(draft.rows)
        for row, name in self._repeated.items():
            counts[name] += 1
            draft.row_names[row] = new = unused_name(f"{name}_{counts[name] + 1}", taken)
            taken.add(new)
        if counts:
            message = f"Several rows share a name, so the later ones end in _2, _3 and so on: {listed(list(counts))}."
            draft.warn("renamed", message)

    def _joins(self, at: int) -> bool:
        """Whether a word such as "and" stands here, and is no variable."""
        found = _JOINING_WORD.match(self._scanner.text, at, self._scanner.end)
        return bool(found and not self._scanner.is_variable(found[1]))

    def _ends_right_side(self, at: int) -> bool:
        return bool(_SETTING.match(self._scanner.text, at)) or self._joins(at)

    def _refuse_row_number(self) -> None:
        found = self._scanner.sees(_ROW_NUMBER)
        number, last = int(found[1] or found[2]) if found else -2, self._last_number
        if number == last + 1 > 1:
            raise Refusal(
                f"This may be the row's number or a coefficient. Write a row's number as {number}) or r{number}:."
            )
        self._last_number = number

    def _note_empty(self, start: int, sense: int, right: Sum) -> None:
        """Some tools write them. One that cannot hold is more likely a piece of the row before."""
        if (
            right.terms
            or not self._scanner.sees(_ROW_ENDS)
            or type(right.constant) in (tuple, Formula)
            or (right.constant * sense < 0 if sense else right.constant)
        ):
            raise self._scanner.error(
                "This row has nothing on its left. Write two limits as in 2 <= x + y <= 5.", start
            )
        self._empty.append(start)

    def _right_side(self, left: Sum, sense: int) -> Sum:
        """A line that begins with a sign goes on with this side, unless an operator shows it to be the next row."""
        scanner = self._scanner
        start, right = scanner.at, scanner.sum(is_right_side=True, stop=self._ends_right_side)
        if right.is_empty:
            raise scanner.unexpected("a right-hand side")
        end = scanner.at
        if right.breaks and (next_sense := scanner.operator()) is not None:
            first, may_be_two_sided = right.breaks[0], not left.terms and not left.is_empty and next_sense == sense
            if not (may_be_two_sided and first.after_variable and (first.sign == "+" or len(right.breaks) > 1)):
                if first.after_variable and (may_be_two_sided or len(right.breaks) > 1):
                    detail = (
                        "It is unclear where one row ends and the next begins. Name the rows, or end each with ';'."
                    )
                    raise scanner.error(detail, start)
                whole, scanner.at, scanner.end = scanner.end, start, first.at
                right = scanner.sum(is_right_side=True)
                end, scanner.end = first.at, whole
        scanner.at = end
        return right

    def _one_sided(self, name: str | None, left: Sum, sense: int, right: Sum) -> int:
        if right.terms and not left.terms:
            left, sense, right = right, -sense, left
        if not right.terms:
            return self._with_turned(self._add(name, left, sense, right.constant), left, right)
        draft = self._draft
        self.on_the_right.update(
            each
            for each in right.terms
            if each not in left.terms and (each in self.on_the_right or each not in draft.columns)
        )
        _check_coefficients({each: value for each, value in left.terms.items() if each not in right.terms})
        row = self._new_row(name, sense)
        draft.add_sides(row, left.terms, right.terms)
        draft.set_rhs(row, right.constant, left.constant)
        return self._with_turned(row, left, right)

    def _with_turned(self, row: int, *sides: Sum) -> int:
        """Where both sides have a fuzzy constant, their difference has no one direction."""
        for side in sides:
            self._draft.turn(row, side.turned_terms)
        fuzzy = [side for side in sides if type(side.constant) is tuple]
        if len(fuzzy) == 1 and fuzzy[0].is_constant_turned:
            self._draft.turn(row, [None])
        return row

    def _two_sided(self, name: str | None, middle: Sum, low: Value, high: Value) -> list[int]:
        if size_of(low) >= INFINITE and low < 0:
            return [self._add(name, middle, AT_MOST, high)]
        if size_of(high) >= INFINITE and high > 0:
            return [self._add(name, middle, AT_LEAST, low)]
        if {tuple, Formula} & {type(low), type(high)} or low > high:
            lower_side = self._add(name and f"{name} (lower side)", middle, AT_LEAST, low)
            return [lower_side, self._add(name, middle, AT_MOST, high)]
        if low == high:
            return [self._add(name, middle, EQUAL, high)]
        # Measured from a far upper side, a small lower one would lose its digits.
        from_above = isclose(high - (high - low), low, rel_tol=1e-12)
        row = self._add(name, middle, *((AT_MOST, high) if from_above else (AT_LEAST, low)))
        self._draft.set_range(row, high - low)
        return [row]

    def _add(self, name: str | None, side: Sum, sense: int, limit: Value) -> int:
        _check_coefficients(side.terms)
        row = self._new_row(name, sense)
        self._draft.add_terms(row, side.terms)
        if len(side.terms) == 1 and self._draft.coefficients[-1] == 1:
            self._bounds.lone_rows.append((row, self._draft.entry_columns[-1], bool(name)))
        self._draft.set_rhs(row, limit, side.constant)
        return row

    def _new_row(self, name: str | None, sense: int) -> int:
        if name is None or name not in self._draft.rows:
            return self._draft.add_row(name, sense)
        row = self._draft.add_row(None, sense)
        self._repeated[row] = name
        return row

    def _read_settings(self, rows: list[int]) -> None:
        draft = self._draft
        while found := self._scanner.take(_SETTING):
            setting, value = found[found.lastindex or 0].lower(), self._scanner.number()
            if value is None:
                raise Refusal(f"The {setting} must be a number.")
            if (setting == "tolerance" and rows[0] in draft.tolerances) or (
                setting == "range" and (rows[0] in draft.ranges or len(rows) > 1)
            ):
                raise Refusal(f"This row has its {setting} already.")
            for row in rows:
                if setting == "tolerance":
                    draft.set_tolerance(row, value)
                elif setting == "range":
                    draft.set_range(row, checked_setting(setting, value))
                else:
                    draft.set_level(row, setting, value)


def _check_coefficients(terms: dict[str, Value]) -> None:
    for variable, value in terms.items():
        if type(value) in (tuple, Formula) or not TINY < abs(value) < HUGE:
            checked_coefficient(value, variable)
