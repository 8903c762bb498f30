"""Numbers as spreadsheets show them: with decimal commas, thousands separators, currencies, per cents and spreads."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cached_property

from solver_core.formats.common.formula_text import formula_in
from solver_core.formats.common.numerals import FormulaText, Numerals, Value, checked_finite
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.common.text import with_plain_signs
from solver_core.formats.tables.cells import ERROR_VALUE, Cell, Percentage, Unreadable, error_cell
from solver_core.model.arrays import Number, to_fraction
from solver_core.model.errors import quoted

FUZZY_EXAMPLES = ", 2.5, (30, 40, 45) or 40 ± 10%, where ± gives the extremes"

_LONGEST_CELL = 400
_CURRENCY = (
    r"(?:(?:US|CA?|AU?|NZ|HK|S|R|MX)?\$|[€£¥￥₹₽₩₺₪₫₴₦₱฿]|zł|Kč|Ft|(?:kr|Fr|Rs)\.?"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR)"
)
_UNMISTAKABLE = re.compile(r"-?(?:[0-9]{1,15}|0\.[0-9]{1,20}|[0-9]{1,15}\.(?:[0-9]{1,2}|[0-9]{4,20}))")
_AMOUNT = re.compile(
    rf"(?P<signs>[+-]? ?(?P<currency>{_CURRENCY})? ?[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,'’]| (?=[0-9]))*+)"
    rf"(?P<exponent>[eE][+-]?[0-9]{{1,4}})?(?P<minus>-?) ?(?P<unit>[%％]|{_CURRENCY})?"
)
_ACCOUNTING_ZERO = re.compile(rf"{_CURRENCY} ?-|- ?{_CURRENCY}")
_BRACKETED = re.compile(rf"({_CURRENCY}|) ?[(\[{{]([^()]*)[)\]}}] ?({_CURRENCY}|%|)")
_PLUS_MINUS = re.compile(r"±|\+ ?/? ?-")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\1[0-9]{3})*|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_FRACTION = re.compile(r"[+-]?(?!0[0-9])[0-9]+ ?/ ?(?!0[0-9])[0-9]+|[+-]? ?(?i:inf|infinity|∞)")
_TWO_NUMBERS = re.compile(r"([0-9]+) ?/ ?([0-9]+)")
_DATE = re.compile(
    r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{0,4}(?:[ T].*)?|[0-9]{1,2}(?:[/:][0-9]{2})+(?: ?[AP]M)?"
    r"|(?i:(?:[0-9]{1,2}[-. ]+)?(?:jan|feb|m[aä]r|mrz|apr|ma[yi]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]*[-., 0-9]*)"
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．＄", "0123456789.$")
_MARK_OF_DELIMITER = {",": ".", ";": ","}


class Amounts:
    """Reads one table's numbers. `1,250` and `1.250` go by the decimal mark that the table's other numbers show."""

    def __init__(self, numerals: Numerals, cells: Callable[[], Iterable[Cell]], delimiter: str | None) -> None:
        self._numerals, self._cells, self._delimiter = numerals, cells, delimiter
        self.assumed: str | None = None  # words for the first reading that the user should check

    def crisp(self, cell: Cell) -> Number:
        if type(value := self.fuzzy(cell)) is tuple:
            raise Refusal(f"This cell takes one plain number, and {quoted(cell)} is fuzzy.")
        if type(value) is FormulaText:
            raise Refusal(f"This cell takes one plain number, and {quoted(cell)} is a formula of parameters.")
        return value

    def fuzzy(self, cell: Cell) -> Value:
        if type(cell) is str:
            if not self._numerals.exact and _UNMISTAKABLE.fullmatch(cell):
                return float(cell) + 0.0
            return self._written(cell)
        if isinstance(cell, Unreadable):
            raise Refusal(cell.cause)
        if isinstance(cell, bool):
            raise Refusal(f"{str(cell).upper()} is not a number.")
        return self._numerals.crisp(float(cell))

    def _written(self, cell: str) -> Value:
        if cell[:1] == "(" and (formula := formula_in(cell)) is not None:
            return formula
        if len(cell) > _LONGEST_CELL:
            raise Refusal(f"{quoted(cell)} is too long for a number.")
        text = _tidied(cell)
        bracketed = _BRACKETED.fullmatch(text)
        inner, unit = (bracketed[2].strip(), bracketed[1] + bracketed[3]) if bracketed else (text, "")
        if len(parts := _PLUS_MINUS.split(inner)) == 2 and parts[0] and unit != "%":
            return self._spread(parts[0].strip(), parts[1].strip())
        parts, mark = _listed(inner, bool(bracketed))
        if len(parts) > 1:
            points = [self._number(part + "%" * (unit == "%"), mark) for part in parts]
            if self._numerals.notation == "points" and len(points) in (3, 4) and points != sorted(points):
                raise Refusal(f"The points of {quoted(text)} are out of order. Write low; likely; high.")
            return self._numerals.fuzzy(points)
        if bracketed and "(" in text and "-" not in inner and (unit or not re.fullmatch(r"\d+,\d\d?", inner)):
            return 0 - self._number(inner + unit)  # as accountants write a negative amount
        return self._number(text)

    def _spread(self, centre: str, reach: str) -> Value:
        if is_percentage(centre) and is_percentage(reach):
            raise Refusal(f"In {quoted(f'{centre} ± {reach}')}, the spread may be a share or points. Write all three.")
        middle, width = (to_fraction(checked_finite(self._number(part), "A number")) for part in (centre, reach))
        if width < 0:
            raise Refusal(f"The spread {quoted(reach)} cannot be negative.")
        width *= abs(middle) if is_percentage(reach) else 1
        points = [self._numerals.crisp(point) for point in (middle - width, middle, middle + width)]
        return Numerals(exact=self._numerals.exact).fuzzy(points)

    def _number(self, text: str, mark: str | None = None) -> Number:
        found = _AMOUNT.fullmatch(text)
        if not found:
            if _FRACTION.fullmatch(text):
                if (two := _TWO_NUMBERS.fullmatch(text)) and 10 <= int(two[1]) < int(two[2]) and not self.assumed:
                    self.assumed = (
                        f"{quoted(text)} was read as a fraction, {int(two[1]) / int(two[2]):.3g}, and not a range"
                    )
                return self._numerals.parse(text)
            if _ACCOUNTING_ZERO.fullmatch(text):
                return self._numerals.parse("0")
            raise Refusal(_why_no_number(text))
        digits = found["digits"]
        # In a price such as 5,- the dash stands for no cents.
        signs = re.sub("[^+-]", "", found["signs"] + ("" if digits[-1] in ".," else found["minus"]))
        if _EITHER_WAY.fullmatch(digits) and not found["exponent"]:
            mark = mark or self._mark_for(found)
        else:
            mark = _own_mark(digits) or "."
        whole, _, decimals = digits.partition(mark)
        is_whole = not whole or whole.isdigit() or _GROUPED.fullmatch(whole)
        if not is_whole or (decimals and not decimals.isdigit()) or len(signs) > 1:
            raise Refusal(_why_no_number(text))
        if digits == text and not decimals and _may_be_points(whole):
            parts = re.split("[, ]", whole)
            raise Refusal(
                f"{quoted(text)} may be one number or a fuzzy one. Write {''.join(parts)} or {'; '.join(parts)}."
            )
        plain = f"{signs}{re.sub('[^0-9]', '', whole) or 0}.{decimals}{found['exponent'] or ''}"
        return self._numerals.parse(str(Decimal(plain).scaleb(-2)) if is_percentage(text) else plain)

    def _mark_for(self, found: re.Match[str]) -> str:
        digits, shown = found["digits"], self._marks_shown
        own = "." if "." in digits else ","
        if len(shown) == 1:
            (mark,) = shown
            is_sure = mark == "." or own == ","
        else:
            mark = "." if found["currency"] in ("$", "£") else _MARK_OF_DELIMITER.get(self._delimiter or "", "")
            is_sure = mark == own == "."
            if shown or not mark or (mark, own) == (",", "."):
                raise Refusal(
                    f"{quoted(found[0])} is ambiguous: its {'point' if own == '.' else 'comma'} may mark decimals or "
                    "thousands, and the table's other numbers do not tell. "
                    f"Write {digits}0 for the one, or {digits.replace(own, '')} for the other."
                )
        if not is_sure and not self.assumed:
            self.assumed = f"{quoted(found[0])} was read as {digits.replace(own, '.' if mark == own else '')}"
        return mark

    @cached_property
    def _marks_shown(self) -> set[str]:
        marks = set()
        for cell in {cell for cell in self._cells() if type(cell) is str and len(cell) <= _LONGEST_CELL}:
            if "." in cell or "," in cell:
                for part in re.split(r";|±|\+ ?/? ?-", _tidied(cell)):
                    found = _AMOUNT.fullmatch(part.strip("() ") if ";" in cell else part.strip())
                    if found and not _EITHER_WAY.fullmatch(found["digits"]) and not _DATE.fullmatch(part):
                        marks.add(_own_mark(found["digits"]))
        return marks - {""}


def is_percentage(cell: Cell) -> bool:
    return isinstance(cell, Percentage) or (isinstance(cell, str) and cell.endswith(("%", "％")))


def is_numeric(cell: Cell) -> bool:
    """Whether a number seems to be meant, readable or not."""
    if not isinstance(cell, str):
        return not isinstance(cell, bool)
    if cell[:1] == "(" and formula_in(cell) is not None:
        return True
    bare = re.sub(_CURRENCY, "", cell[:_LONGEST_CELL])
    return any(map(str.isdigit, bare)) and not any(map(str.isalpha, re.sub("(?<=[0-9])[eE][+-]?(?=[0-9])", "", bare)))


def _tidied(cell: str) -> str:
    """An apostrophe or `="…"` is how a number is kept as text."""
    text = " ".join(with_plain_signs(cell).translate(_FULL_WIDTH).split()).removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _own_mark(digits: str) -> str:
    """The decimal mark that these digits show, or imply by their thousands separator."""
    marks = re.sub("[^.,]", "", digits)
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1:]


def _listed(text: str, is_bracketed: bool) -> tuple[list[str], str | None]:
    """The parts of a list, and their decimal mark if the list shows it."""
    if ";" in text:
        return [part.strip() for part in text.split(";")], None
    tight, loose = [part.strip() for part in text.split(",")], text.split(", ")
    if len(loose) > 1 and len(loose) < len(tight):
        if len(tight) <= 4 or len(loose) == 2:
            raise Refusal(f"The commas in {quoted(text)} are ambiguous. Put semicolons between the points.")
        return loose, None
    is_list = len(loose) > 1 or (is_bracketed and len(tight) > 2 and not re.search(r",0[0-9]", text))
    return (tight, ".") if is_list else ([text], None)


def _may_be_points(whole: str) -> bool:
    """Such as 90,100,110, whose groups rise as gently as a low, a likely and a high."""
    groups = [int(group) for group in re.split("[, ]", whole)] if re.fullmatch("[0-9, ]+", whole) else []
    return len(groups) in (3, 4) and groups == sorted(groups) and groups[-1] <= 3 * groups[0]


def _why_no_number(text: str) -> str:
    if ERROR_VALUE.fullmatch(text):
        return error_cell(text).cause
    if text.startswith("=") and len(text) > 1:
        detail = f"{quoted(text)} is a formula with no stored value. Save the values, or the workbook as xlsx."
        return f"{detail} A formula of parameters goes in parentheses, like (= 2 * price)."
    if _DATE.fullmatch(text):
        return f"{quoted(text)} is a date or a time, which a spreadsheet may have made of a number. Type it again."
    return f"{quoted(text)} is not a number. Write one like 4{FUZZY_EXAMPLES}."
