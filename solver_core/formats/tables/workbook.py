"""An xlsx file as sheets, with their formulas and defined names.

The libraries give a cell's formula or its stored value, but not both in one pass, and cannot stop at a limit.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from math import isfinite
from typing import Any, NamedTuple

from solver_core.formats.common.refusal import Refusal
from solver_core.formats.tables.amounts import is_numeric
from solver_core.formats.tables.cells import (
    BLANKS,
    Cell,
    CellFormula,
    ErrorCode,
    Percentage,
    Sheet,
    Span,
    Unreadable,
    check_cells,
    error_cell,
    position,
    span_of,
)
from solver_core.formats.tables.package import DAMAGE, Package, local, parse
from solver_core.model.limits import Limits

# The formats that ECMA-376 part 1, section 18.8.30, gives a number and no code.
_BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), "percent"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82)), "date"),
}
_LITERALS = re.compile(r'(?i)"[^"]*+"?|[\\_*].|\[(?![hms]+\])[^\]]*+\]?')
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TYPES = "[Content_Types].xml"
_TRUE = ("1", "true")
NO_VALUE = Unreadable(
    "The cell holds a formula with no stored value. Open the workbook in a spreadsheet program and save it again."
)
_DATE = (
    "The cell holds a date or a time{}, which a spreadsheet makes of entries such as 1/2 or 1.5. "
    "Format the cell as a number, and type the number again."
)
_NO_WORKBOOK = "The input is a zip archive, but no xlsx workbook. Save it as an Excel workbook (.xlsx) or as CSV."
# A what-if table is stored with no formula. This stands for it.
DATA_TABLE = "TABLE()"


class DefinedName(NamedTuple):
    name: str
    formula: str
    is_hidden: bool


class ListTable(NamedTuple):
    """What Excel calls a table: a range whose columns a formula can name, as in `Orders[price]`."""

    sheet: int
    span: Span
    header_rows: int
    totals_rows: int
    columns: list[str]  # case-folded


@dataclass
class Workbook:
    limits: Limits
    part: str  # its path within the archive
    sheets: list[Sheet] = field(default_factory=list)
    sheet_parts: list[str] = field(default_factory=list)
    # By the number of the sheet to which a name belongs, or None, and the case-folded name.
    names: dict[tuple[int | None, str], DefinedName] = field(default_factory=dict)
    tables: dict[str, ListTable] = field(default_factory=dict)  # by case-folded name
    is_stale: bool = False  # the file says that its formulas' stored values may be out of date
    takes_macros: bool = False
    file: bytes = b""
    first_day: date = date(1899, 12, 30)

    def copy(self) -> "Workbook":
        return replace(self, sheets=[sheet.copy() for sheet in self.sheets])

    def sheets_with_models(self) -> list[int]:
        """Those on which Solver or OpenSolver has saved decision cells."""
        return [number for number in range(len(self.sheets)) if (number, "solver_adj") in self.names]

    def lacks_values(self) -> bool:
        """Whether a formula's stored value is missing, or may be out of date."""
        return any(self.is_stale or sheet.stored(*cell) is None for sheet in self.sheets for cell in sheet.formulas)

    def shown(self, value: Any, shown_as: str | None) -> Cell:
        """A stored or calculated value as a table's reader takes it. An empty cell is ""."""
        if type(value) is float:
            return value if not shown_as else Percentage(value) if shown_as == "percent" else self._date(value)
        if type(value) is ErrorCode:
            return error_cell(value)
        return value.strip(BLANKS) if type(value) is str else "" if value is None else value

    def _date(self, days: float) -> Unreadable:
        with suppress(OverflowError):
            if days > 60:  # earlier days are more likely times, and spreadsheets miscount them
                day = (self.first_day + timedelta(int(days))).isoformat()
                return Unreadable(_DATE.format(f" ({day})"), day)
        return Unreadable(_DATE.format(""))


def read_workbook(data: bytes, limits: Limits) -> Workbook:
    try:
        return replace(_Reader(Package(data, limits), limits).workbook(), file=data)
    except Refusal:
        raise
    except DAMAGE:
        raise Refusal("The input begins as a zip archive or an xlsx workbook, but is damaged or cut short.") from None


class _Reader:
    def __init__(self, package: Package, limits: Limits) -> None:
        self._package, self._limits, self._count = package, limits, 0
        path = dict(package.relations("").values()).get("officeDocument", "")
        if not path.endswith(".xml"):
            raise Refusal(_NO_WORKBOOK)
        self._book = book = Workbook(limits, path)
        self._elements = package.elements(path, "sheet", "calcPr", "workbookPr", "definedName")
        if not self._all("sheet"):
            raise Refusal(_NO_WORKBOOK)
        self._relations = package.relations(path)
        settings = {key: value for each in self._all("calcPr") + self._all("workbookPr") for key, value in each.items()}
        # A library that cannot calculate stores 0 for each formula, and asks for a calculation on opening.
        book.is_stale = (
            settings.get("fullCalcOnLoad") in _TRUE
            or settings.get("calcMode") == "manual"
            or settings.get("calcCompleted", "1") not in _TRUE
        )
        if settings.get("date1904") in _TRUE:
            book.first_day = date(1904, 1, 1)
        book.takes_macros = _TYPES in package and b"macroEnabled.main" in package.unpacked(_TYPES)
        parts = {kind: part for kind, part in self._relations.values() if part in package}
        self._formats = self._read_formats(parts["styles"]) if "styles" in parts else {}
        self._strings = self._read_strings(parts["sharedStrings"]) if "sharedStrings" in parts else []

    def workbook(self) -> Workbook:
        book, unpacked, numbers = self._book, [], {}
        for listed_at, each in enumerate(self._all("sheet")):
            kind, path = self._relations[each["id"]]
            if kind == "worksheet":
                numbers[str(listed_at)] = len(book.sheets)
                book.sheets.append(Sheet(title=each["name"], hidden=each.get("state", "visible") != "visible"))
                book.sheet_parts.append(path)
                unpacked.append(self._package.unpacked(path))
        for number, xml in enumerate(unpacked):
            self._fill(book.sheets[number], xml)
            if b"tablePart" in xml:
                self._read_tables(number)
        for each in self._all("definedName"):
            scope = numbers.get(each.get("localSheetId", ""))
            if "name" in each and (scope is not None or "localSheetId" not in each):
                defined = DefinedName(each["name"], each.get("", "").removeprefix("="), each.get("hidden") in _TRUE)
                book.names[scope, defined.name.casefold()] = defined
        _localise_saved_model(book)
        return book

    def _all(self, wanted: str) -> list[dict[str, str]]:
        return [attributes for name, attributes in self._elements if name == wanted]

    def _read_formats(self, path: str) -> dict[str, str]:
        """By style number, "date" or "percent"."""
        kinds, formats, styles = dict(_BUILT_IN), [], None
        for name, each in self._package.elements(path, "numFmt", "cellStyleXfs", "cellXfs", "xf"):
            if name == "numFmt" and styles is None:
                code = _LITERALS.sub("", each["formatCode"])
                kind = "date" if re.search("(?i)[dmyhs]", code) else "percent" if "%" in code else ""
                kinds[int(each["numFmtId"])] = kind
            elif name == "xf" and styles == "cellXfs":
                formats.append(int(each.get("numFmtId", 0)))
            elif name.endswith("Xfs"):
                styles = name
        return {str(style): kinds[number] for style, number in enumerate(formats) if kinds.get(number)}

    def _read_strings(self, path: str) -> list[str]:
        strings: list[str] = []
        pieces: list[str] = []
        runs: list[str] = []

        def end(name: str) -> None:
            name = local(name)
            if name == "t":
                runs.append("".join(pieces))
            elif name == "rPh":  # a reading aid above Japanese text
                del runs[-1:]
            elif name == "si":
                strings.append(_unescaped("".join(runs)))
                runs.clear()

        parse(self._package.unpacked(path), lambda *_: pieces.clear(), end, pieces.append)
        return strings

    def _read_tables(self, sheet: int) -> None:
        for kind, path in self._package.relations(self._book.sheet_parts[sheet]).values():
            if kind == "table" and path in self._package:
                (_, table), *columns = self._package.elements(path, "table", "tableColumn")
                self._book.tables[table["displayName"].casefold()] = ListTable(
                    sheet,
                    span_of(table["ref"]),
                    int(table.get("headerRowCount", 1)),
                    int(table.get("totalsRowCount", 0)),
                    [_unescaped(each["name"]).casefold() for _, each in columns],
                )

    def _fill(self, sheet: Sheet, xml: bytes) -> None:
        pieces: list[str] = []
        inline: list[str] = []
        shared: dict[str, CellFormula] = {}
        cell: dict[str, Any] = {}  # the attributes of the one at hand, and what its children hold
        row, column, lines, shown = 0, -1, sheet.lines, self._book.shown

        def start(name: str, attributes: dict[str, str]) -> None:
            nonlocal cell, row, column
            pieces.clear()
            name = local(name) if ":" in name else name
            if name == "c":
                cell = attributes
                row, column = position(cell["r"]) if "r" in cell else (row, column + 1)
            elif name == "f":
                cell["formula"] = attributes
            elif name == "row":
                row, column = int(attributes.get("r", row + 1)), -1
                if attributes.get("hidden") in _TRUE:
                    sheet.hidden_rows.add(row)
            elif name == "mergeCell":
                sheet.merged.append(span_of(attributes["ref"]))
            elif name == "filterColumn":
                sheet.is_filtered = True

        def end(name: str) -> None:
            name = local(name) if ":" in name else name
            if name in ("v", "f"):
                cell[name] = "".join(pieces)
            elif name == "t":
                inline.append("".join(pieces))
            elif name == "rPh":
                del inline[-1:]
            elif name == "c":
                stored = _unescaped("".join(inline)) if inline else self._stored(cell)
                inline.clear()
                shown_as = self._formats.get(cell.get("s", "0")) if cell.get("t") != "d" else "date"
                value = stored if type(stored) is float and not shown_as else shown(stored, shown_as)
                if "f" in cell and (formula := _formula(cell, row, column, shown_as, shared)):
                    sheet.formulas[row, column] = formula
                    if stored is None or (stored == 0 and type(stored) is float and self._book.is_stale):
                        value, sheet.raw[row, column] = NO_VALUE, stored
                if value != stored and stored is not None:
                    sheet.raw[row, column] = stored
                if value != "":
                    self._count += 1
                    lines.setdefault(row, {})[column] = value

        parse(xml, start, end, pieces.append)
        for formula in [each for each in sheet.formulas.values() if each.array]:
            self._spread_array(sheet, formula)
        for span in sheet.merged:
            rows, columns = _merged_cells(sheet, span)
            self._count += len(rows) * max(len(columns), 1)
            check_cells(self._count, self._limits)
            spread_merged(sheet, span)
        check_cells(self._count, self._limits)
        sheet.lines = dict(sorted(lines.items()))

    def _stored(self, cell: dict[str, Any]) -> Any:
        kind, stored = cell.get("t", "n"), cell.get("v")
        if not stored:
            return stored if kind == "str" else None
        if kind == "n":
            return number if isfinite(number := float(stored)) else ErrorCode(stored)
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "d":
            with suppress(ValueError):
                moment = datetime.fromisoformat(stored).replace(tzinfo=None)
                return (moment - datetime.fromordinal(self._book.first_day.toordinal())) / timedelta(1)
            return 0.0
        return stored in _TRUE if kind == "b" else ErrorCode(stored) if kind == "e" else _unescaped(stored)

    def _spread_array(self, sheet: Sheet, formula: CellFormula) -> None:
        """An array formula is stored in its first cell alone."""
        assert formula.array
        top, left, bottom, right = formula.array
        self._count += max(bottom - top + 1, 0) * max(right - left + 1, 1) - 1
        check_cells(self._count, self._limits)
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                sheet.formulas.setdefault((row, column), formula)


def _localise_saved_model(book: Workbook) -> None:
    """Some libraries save Solver's names for the whole workbook. They belong to the sheet of the decision cells."""
    decisions = book.names.get((None, "solver_adj"))
    for number, sheet in enumerate(book.sheets if decisions and not book.sheets_with_models() else ()):
        if decisions and decisions.formula.replace("'", "").startswith(f"{sheet.title}!".replace("'", "")):
            own = {name: each for (scope, name), each in book.names.items() if scope is None}
            book.names |= {(number, name): each for name, each in own.items() if name.startswith("solver_")}


def spread_merged(sheet: Sheet, span: Span) -> None:
    """A merged cell holds for each filled row that it covers, and a merged number for each column too.

    A merged text may be a title, so the reader of a table decides which of its columns that holds for.
    """
    rows, columns = _merged_cells(sheet, span)
    for row in rows:
        for column in columns if row in sheet.lines else ():
            if (row, column) != span[:2]:
                sheet.raw[row, column] = sheet.stored(row, column)
                sheet.lines[row][column] = sheet.lines[span.top][span.left]


def _merged_cells(sheet: Sheet, span: Span) -> tuple[range, range]:
    top, left, bottom, right = span
    if (value := sheet.lines.get(top, {}).get(left)) is None:
        return range(0), range(0)
    is_text = isinstance(value, str) and any(map(str.isalpha, value[:100])) and not is_numeric(value)
    return range(top, bottom + 1), range(left, (left if is_text else right) + 1)


def _formula(
    cell: dict[str, Any], row: int, column: int, shown_as: str | None, shared: dict[str, CellFormula]
) -> CellFormula | None:
    attributes, text = cell["formula"], cell["f"].removeprefix("=")
    kind = attributes.get("t")
    if kind in ("array", "dataTable"):
        span = span_of(attributes["ref"]) if "ref" in attributes else Span(row, column, row, column)
        return CellFormula(text if kind == "array" else DATA_TABLE, row, column, shown_as, span)
    if not text and "si" in attributes:  # a formula that was filled down is stored once
        first = shared.get(attributes["si"]) or CellFormula("#REF!", row, column)
        return first if first.shown_as == shown_as else first._replace(shown_as=shown_as)
    formula = CellFormula(text, row, column, shown_as)
    if "si" in attributes:
        shared[attributes["si"]] = formula
    return formula if text else None


def _unescaped(stored: str) -> str:
    if "_x" not in stored:
        return stored
    units = _ESCAPED.sub(lambda found: chr(int(found[1], 16)), stored).encode("utf-16", "surrogatepass")
    return units.decode("utf-16", "replace")
