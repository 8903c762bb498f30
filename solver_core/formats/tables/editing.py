"""New values in an xlsx file's cells. The XML is spliced and not rewritten, so that all else stays as it was."""

import io
import re
import zipfile
from collections.abc import Mapping
from typing import Any
from xml.sax.saxutils import escape

from solver_core.formats.common.refusal import Refusal
from solver_core.formats.tables.cells import ErrorCode, address, position
from solver_core.formats.tables.workbook import Workbook

Values = Mapping[tuple[int, int], Any]  # by row and column; None takes a formula's stored value away

_PREFIX = r"(?P<prefix>(?:[\w.-]++:)?+)"
_DATA, _ROW, _CELL, _FORMULA, _COLUMN, _CALCULATION, _NAMES = (
    re.compile(rf"<{_PREFIX}{name}(?P<attributes>(?:\s[^>]*?)?)(?:/>|>(?P<content>.*?)</\1{name}\s*>)", re.DOTALL)
    for name in ("sheetData", "row", "c", "f", "col", "calcPr", "definedNames")
)
_ATTRIBUTE = re.compile(r"""([\w:.-]++)\s*+=\s*+("[^"]*+"|'[^']*+')""")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def with_values(data: bytes, book: Workbook, values: Mapping[int, Values]) -> bytes:
    """`values` is by the sheet's number. The copy asks to be recalculated when it is opened."""
    by_part = {book.sheet_parts[number].lower(): cells for number, cells in values.items() if cells}
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved := io.BytesIO(), "w") as new:
        if sum(part.file_size for part in old.infolist()) > book.limits.workbook_bytes:
            raise Refusal(f"The workbook, unpacked, is over the limit of {book.limits.workbook_bytes:,} bytes.")
        for part in old.infolist():
            with old.open(part) as stream:
                content, name = stream.read(part.file_size), part.filename.replace("\\", "/").lower()
            if name in by_part:
                content = _sheet_with(content.decode(), by_part[name]).encode()
            elif name == book.part.lower():
                content = _asking_for_calculation(content.decode()).encode()
            new.writestr(zipfile.ZipInfo(part.filename, part.date_time), content, zipfile.ZIP_DEFLATED)
    return saved.getvalue()


def _asking_for_calculation(xml: str) -> str:
    if found := _CALCULATION.search(xml):
        start, attributes = found.start(), _attributes(found)
    elif found := _NAMES.search(xml):
        start, attributes = found.end(), {}
    else:
        raise ValueError
    return xml[:start] + _element(found["prefix"], "calcPr", attributes | {"fullCalcOnLoad": "1"}) + xml[found.end() :]


def _sheet_with(xml: str, values: Values) -> str:
    if not (data := _DATA.search(xml)):
        raise ValueError
    prefix, by_row = data["prefix"], dict[int, dict[int, Any]]()
    for (row, column), value in values.items():
        by_row.setdefault(row, {})[column] = value
    columns = [_attributes(each) for each in _COLUMN.finditer(xml, 0, data.start())]
    rows, number = {}, 0
    for found in _ROW.finditer(data["content"] or ""):
        attributes = _attributes(found)
        number = int(attributes.setdefault("r", str(number + 1)))
        content = found["content"] or ""
        if number in by_row:
            attributes.pop("spans", None)
            content = _cells_with(content, prefix, attributes, by_row.pop(number), columns)
        rows[number] = _element(prefix, "row", attributes, content)
    for number, cells in by_row.items():
        attributes = {"r": str(number)}
        rows[number] = _element(prefix, "row", attributes, _cells_with("", prefix, attributes, cells, columns))
    content = "".join(rows[number] for number in sorted(rows))
    return xml[: data.start()] + _element(prefix, "sheetData", {}, content) + xml[data.end() :]


def _cells_with(
    xml: str, prefix: str, row: Mapping[str, str], values: Mapping[int, Any], columns: list[dict[str, str]]
) -> str:
    cells, column, number = {}, -1, int(row["r"])
    for found in _CELL.finditer(xml):
        attributes = _attributes(found)
        column = position(attributes.setdefault("r", address(number, column + 1)))[1]
        if column in values:
            formula = _FORMULA.search(found["content"] or "")
            cells[column] = _cell(prefix, attributes, formula[0] if formula else "", values[column])
        else:
            cells[column] = _element(prefix, "c", attributes, found["content"] or "")
    for column in values.keys() - cells.keys():
        # An empty cell that the file leaves out has the format of its row, or else of its column.
        styles = [each.get("style") for each in columns if int(each["min"]) <= column + 1 <= int(each["max"])]
        style = row.get("s") if row.get("customFormat") in ("1", "true") else next(iter(styles), None)
        attributes = {"r": address(number, column)} | ({"s": style} if style else {})
        cells[column] = _cell(prefix, attributes, "", values[column])
    return "".join(cells[column] for column in sorted(cells))


def _cell(prefix: str, attributes: dict[str, str], formula: str, value: Any) -> str:
    attributes.pop("t", None)
    attributes.pop("vm", None)  # it describes the value that was there
    if value is None:
        return _element(prefix, "c", attributes, formula)
    if type(value) is float:
        text = repr(value + 0.0).removesuffix(".0")
    else:
        attributes["t"] = {bool: "b", ErrorCode: "e", str: "str"}[type(value)]
        text = str(int(value)) if type(value) is bool else escape(_NOT_IN_XML.sub(" ", value))
    return _element(prefix, "c", attributes, f"{formula}<{prefix}v>{text}</{prefix}v>")


def _attributes(element: re.Match[str]) -> dict[str, str]:
    """Their values stay escaped."""
    return {name: value[1:-1].replace('"', "&quot;") for name, value in _ATTRIBUTE.findall(element["attributes"])}


def _element(prefix: str, name: str, attributes: Mapping[str, str], content: str = "") -> str:
    opening = f"<{prefix}{name}" + "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"{opening}>{content}</{prefix}{name}>" if content else f"{opening}/>"
