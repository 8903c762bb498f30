"""Lines of cells as an xlsx workbook or as delimited text. Text is never written as a formula or a link."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from solver_core.model.errors import Fault, InputError, quoted

_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14  # of a sheet
_WIDTHS = range(10, 50)
_LINES_MEASURED = 200
_PROSE_WIDTH = 110


@dataclass(frozen=True)
class Page:
    """A sheet to be written. An empty cell is None. `lead` holds sentences that stand above the header."""

    title: str
    header: Sequence[str | None]
    lines: Sequence[Sequence[Any]]
    lead: Sequence[str] = ()


class Styled(NamedTuple):
    """A cell of a workbook with a number format of its own. With none, it is a heading."""

    value: Any
    number_format: str | None = None


class _EveryDigit(float):
    """XlsxWriter formats a number to 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def write_workbook(pages: Iterable[Page]) -> bytes:
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        heading, prose = (
            book.add_format({"bold": True, "bottom": 1}),
            book.add_format({"text_wrap": True, "valign": "top"}),
        )
        over_numbers = book.add_format({"bold": True, "bottom": 1, "align": "right"})
        style_for = cache(lambda shown_as: book.add_format({"num_format": shown_as}))
        for page in pages:
            top = len(page.lead) + bool(page.lead)
            if top + len(page.lines) >= _MOST_ROWS or len(page.header) > _MOST_COLUMNS:
                detail = f"A sheet holds {_MOST_ROWS:,} lines of {_MOST_COLUMNS:,} cells"
                raise InputError(Fault(f"{detail}, and {quoted(page.title)} needs more. Write CSV or JSON."))
            sheet = book.add_worksheet(page.title)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            for column, title in enumerate(page.header):
                cells = [title, *(line[column] for line in page.lines[:_LINES_MEASURED] if column < len(line))]
                width = max(map(_width_of, cells))
                sheet.set_column(column, column, min(max(width, _WIDTHS.start), _WIDTHS.stop))
                style = over_numbers if any(map(_is_number, cells)) else heading
                _write(sheet, top, column, title or "", style if any(page.header) else None)
            for row, sentence in enumerate(page.lead):
                sheet.merge_range(row, 0, row, 9, "", prose)
                sheet.set_row(row, 15 * (1 + len(sentence) // _PROSE_WIDTH + sentence.count("\n")))
                _write(sheet, row, 0, sentence, prose)
            for row, line in enumerate(page.lines, top + 1):
                for column, cell in enumerate(line):
                    if isinstance(cell, Styled):
                        as_heading = over_numbers if column else heading
                        style = style_for(cell.number_format) if cell.number_format else as_heading
                        _write(sheet, row, column, cell.value, style)
                    elif cell is not None:
                        _write(sheet, row, column, cell)
            if not page.lead:
                sheet.freeze_panes(1, 1)
    return output.getvalue()


def _is_number(cell: Any) -> bool:
    return isinstance(cell.value if isinstance(cell, Styled) else cell, int | float)


def _width_of(cell: Any) -> int:
    """A number that is too wide for its column would be shown as ###."""
    value = cell.value if isinstance(cell, Styled) else cell
    return 2 + len(value if isinstance(value, str) else f"{value or 0:,.0f}")


def write_delimited(pages: Iterable[Page], delimiter: str) -> bytes:
    """With a byte-order mark where there is more than ASCII, since Excel otherwise takes it for a code page."""
    output = io.StringIO()
    writer = csv.writer(output, delimiter=delimiter)
    for at, page in enumerate(pages):
        writer.writerows([[]] * bool(at))
        for line in (page.header, *page.lines):
            writer.writerow(map(_beyond_doubt, line) if delimiter != "," else line)
    text = output.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _beyond_doubt(cell: Any) -> Any:
    """Between tabs, 1.125 might be a thousand and more."""
    return f"{cell!r}0" if isinstance(cell, float) and repr(cell)[-4:-3] == "." else cell


def _write(sheet: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
    if not isinstance(cell, str):
        sheet.write_number(row, column, _EveryDigit(cell), style)
    elif not cell:
        sheet.write_blank(row, column, None, style)
    elif cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter would take it for rich text's own XML
        sheet.write_rich_string(row, column, cell[:1], cell[1:2], cell[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, cell, style)
