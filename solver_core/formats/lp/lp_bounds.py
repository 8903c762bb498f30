"""The bounds and kinds of the LP format's variables, from Bounds and from closing lines among the rows."""

import re
from math import inf

from solver_core.formats.common.draft import Draft
from solver_core.formats.common.numerals import DECIMAL, Value, points_of
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.lp.lp_declaration import Declaration, is_dots, members_of
from solver_core.formats.lp.lp_terms import Scanner
from solver_core.model.arrays import Number
from solver_core.model.errors import listed
from solver_core.model.formulas import Formula
from solver_core.model.problem import AT_LEAST, AT_MOST, EQUAL

_NUMBER = rf"[-+]?+ ?+(?:{DECIMAL}|[iI]nf(?:inity)?+)"
_NAME = r"[A-Za-z_][\w.#]*+(?:\([\w,]++\)|\[[\w,]++\])?+"
# The beginnings of rows and bounds that are no closing line. They are all of a large file, so they are told first.
_ORDINARY = re.compile(
    rf"\s*+(?:(?:{_NUMBER} *+[<>]=?+ *+)?+{_NAME}(?:\s*+[-+]|(?P<free> [fF]ree\n)"
    rf"|\s*+[<>=]++ *+(?:{_NUMBER}(?: *+\n| [A-Za-z]++[\d_(\[])|[A-Za-z_]))"
    rf"|[-+]?+ ?+{DECIMAL} *+[A-Za-z_]|[-+] ?+[A-Za-z_]|\(-?[\d.])"
)
_COMMA = re.compile(r"[ \t]*+,")
_LINE_END = re.compile(r"[ \t]*+(?:\n(?!\s*+[<>=])|\Z)")
_FREE = re.compile(r"(?i)[ \t]++(?:is[ \t]++)?(?:free|unrestricted|urs)(?=[\s;,]|\Z)")
_MOST_WORK = 3_000_000


class BoundReader:
    """Closing lines are applied at their section's end, when all its variables are known."""

    def __init__(self, scanner: Scanner, draft: Draft) -> None:
        self._scanner, self._draft = scanner, draft
        self.binary: set[int] = set()
        self.lone_rows: list[tuple[int, int, bool]] = []  # of one variable: the row, its column, whether it is named
        self.last: Declaration | None = None
        self._pending: list[Declaration] = []
        self._work = 0  # variables looked at, since one short line may speak of all
        self._unsigned: set[int] = set()  # said to be in Z or R, which has no lower bound unless one is stated
        self._listed: set[int] = set()  # all that a line among the rows spoke of
        self._free_below: list[int] = []

    def read_bound(self) -> None:
        if not self.read_declaration(among_rows=False):
            if self._pending:
                self.apply()
            self.read_plain()

    def read_declaration(self, among_rows: bool) -> bool:
        """Whether a closing line stands here. If not, nothing is taken."""
        scanner, start = self._scanner, self._scanner.at
        if (ordinary := scanner.sees(_ORDINARY)) and not (among_rows and ordinary["free"]):
            return False
        from solver_core.formats.lp.lp_closing_lines import ClosingLines  # its patterns take long to compile

        if not (found := ClosingLines(scanner, self._draft.columns).parse(among_rows, self.last)):
            scanner.at = start
            return False
        found.end, found.among_rows, self.last = scanner.at, among_rows, found
        self._pending.append(found)
        may_be_new = not found.kinds or (found.kinds == {"free"} and not among_rows)  # tools list unused variables
        if found.indices is None and may_be_new and not any(map(is_dots, found.names or ())):
            for name in found.names or ():
                self._draft.column(name)
        return True

    def apply(self) -> None:
        stated: dict[tuple[int, str], Number] = {}
        for each in self._pending:
            try:
                for column in map(self._draft.column, self._members(each)):
                    self._apply(each, column, stated)
                    if each.among_rows:
                        self._listed.add(column)
            except Refusal as refusal:
                raise self._scanner.error(refusal.detail, each.at) from None
        self._pending.clear()

    def finish(self) -> None:
        lower, upper = self._draft.bounds["lower"], self._draft.bounds["upper"]
        for column in self.binary:
            lower[column], upper[column] = max(lower.get(column, 0), 0), min(upper.get(column, 1), 1)
        self._settle_signs()

    def read_plain(self) -> None:
        scanner, limits = self._scanner, []
        if (value := scanner.number()) is not None:
            if (sense := scanner.operator()) is None:
                raise Refusal("A bound takes a variable alone, as in 0 <= x <= 4. Anything else is a row.")
            limits.append((-sense, value))
        names = [self._variable()]
        while scanner.take(_COMMA) and (limits == [] or not self._line_ends()):
            names.append(self._variable())
        if scanner.take(_FREE):
            limits.append((AT_LEAST, -inf))
            for name in names:
                self._note_free(self._draft.column(name))
        elif not (limits and self._line_ends()) and (sense := scanner.operator()) is not None:
            if (value := scanner.number()) is None:
                raise scanner.unexpected("a number (a limit that involves another variable is a row)")
            if limits and limits[0][0] * sense != -1:
                raise Refusal("The two operators of a bound must point one way, as in 0 <= x <= 4.")
            limits.append((sense, value))
        if not limits:
            raise scanner.unexpected("<=, >=, = or 'free' (a bound takes a variable alone; anything else is a row)")
        for sense, value in limits:
            if type(value) in (tuple, Formula):
                raise Refusal("A bound is crisp. Write a fuzzy limit or a formula as a row of its own.")
            for name in names:
                for side in ("lower", "upper") if sense == EQUAL else ("upper",) if sense == AT_MOST else ("lower",):
                    self._draft.set_bound(self._draft.column(name), side, value)

    def _line_ends(self) -> bool:
        return bool(_LINE_END.match(self._scanner.text, self._scanner.at))

    def _variable(self) -> str:
        if (name := self._scanner.variable()) is None:
            raise self._scanner.unexpected("a variable")
        return name

    def _note_free(self, column: int) -> None:
        """CBC writes a variable with an upper bound alone as that bound, and then as free."""
        if self._draft.bounds["upper"].get(column, inf) < inf:
            self._free_below.append(column)

    def _members(self, declaration: Declaration) -> list[str]:
        columns, names = self._draft.columns, declaration.names or [""]
        self._work += sum(1 if name in columns else len(columns) for name in names)
        if self._work > _MOST_WORK:
            raise Refusal("Too many lines speak of whole groups of variables. List them under Bounds or General.")
        return members_of(declaration, columns)

    def _apply(self, declaration: Declaration, column: int, stated: dict[tuple[int, str], Number]) -> None:
        draft, kinds, limits = self._draft, declaration.kinds, list(declaration.limits)
        if kinds & {"natural", "non_negative"}:
            limits.append((AT_LEAST, 0))
        if "non_positive" in kinds:
            limits.append((AT_MOST, 0))
        if "free" in kinds and not limits:
            self._note_free(column)
        if kinds & {"free", "non_positive"}:
            limits.append((AT_LEAST, -inf))
        for sense, value in limits:
            for side, tighter in (("lower", max), ("upper", min)):
                if sense != (AT_MOST if side == "lower" else AT_LEAST):
                    # Like rows, two limits both hold.
                    if (column, side) in stated and declaration.among_rows and value != -inf:
                        del draft.bounds[side][column]
                        stated[column, side] = tighter(stated[column, side], value)
                    else:
                        stated[column, side] = value
                    draft.set_bound(column, side, stated[column, side])
        if kinds & {"binary", "natural", "any_integer", "integer"}:
            draft.integers.add(column)
        if "binary" in kinds:
            self.binary.add(column)
        if kinds & {"any_integer", "any_real"}:
            self._unsigned.add(column)

    def _settle_signs(self) -> None:
        draft, lower = self._draft, self._draft.bounds["lower"]
        held = {column for column, upper in draft.bounds["upper"].items() if not upper} & self._listed
        non_negative = set()
        for row, column, is_named in self.lone_rows:
            if type(draft.rhs[row]) is Formula:
                continue
            low, high = self._limits_of(row)
            if low >= 0:
                non_negative.add(column)
            elif low > -inf or high < 0 or (high == 0 and not is_named):
                held.add(column)
        lower.update(dict.fromkeys(self._unsigned - lower.keys() - non_negative, -inf))
        names = list(draft.columns)
        if kept := [names[column] for column in self._free_below]:
            draft.warn("assumed_bound", f"'free' lifts the lower bound, and the upper one still holds: {listed(kept)}.")
        if held := held - lower.keys() - non_negative:
            draft.warn(
                "assumed_bound",
                f"A row lets {listed([names[column] for column in sorted(held)])} go below 0, but the default lower "
                "bound of 0 still holds. To lift it, write a line like 'x free'.",
            )

    def _limits_of(self, row: int) -> tuple[Value, Value]:
        sense, points, width = (
            self._draft.senses[row],
            points_of(self._draft.rhs[row]),
            self._draft.ranges.get(row, inf),
        )
        low, high = points[0], points[3]
        return (low - width, high) if sense == AT_MOST else (low, high + width) if sense == AT_LEAST else (low, high)
