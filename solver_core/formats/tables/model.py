"""A file of tables as a model: a grid or a saved Solver model, and perhaps estimates and settings beside it."""

from collections.abc import Callable
from typing import Any, TypeAlias

from solver_core.formats.common.draft import Draft
from solver_core.formats.common.numerals import NOTATIONS
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.places import looks_of
from solver_core.formats.tables.beside_inputs import is_for_saved_model, key_by_cell
from solver_core.formats.tables.cells import Cell, Sheet, Unreadable, name_in
from solver_core.formats.tables.estimates import declared_in
from solver_core.formats.tables.finding import doubts_on, find_tables, no_table
from solver_core.formats.tables.grid import read_grid
from solver_core.formats.tables.headings import SETTINGS_HEADING
from solver_core.formats.tables.layouts import grid_on_its_side, join_header_lines
from solver_core.formats.tables.table import Table, calculated, read_book
from solver_core.formats.tables.workbook import Workbook
from solver_core.model.errors import Fault, InputError, Notice, listed, quoted, suggestion
from solver_core.model.limits import Limits
from solver_core.model.option_kinds import option_value

NewDraft: TypeAlias = Callable[[str | None], Draft]  # of the notation that the file states

_NO_GRID = "No grid was found: a grid's header names the variables, and has the columns 'sense' and 'limit'."
_ONLY_ESTIMATES = "This file holds estimates, but no model. Give the model, with this file as its data (--data)."


def read_tables(content: bytes | str, new_draft: NewDraft, limits: Limits, title: str | None = None) -> Draft:
    """`title` is that of the sheet which holds the model."""
    book, warnings = read_book(content, limits)
    saved, chosen = book.sheets_with_models(), None if title is None else _sheet_called(book, title)
    if chosen is None and saved and not _has_released_grid(book, new_draft):
        chosen = saved_sheet(book, None)
    if chosen is not None and chosen in saved:
        return _saved_model(book, chosen, new_draft)
    if saved and chosen is None:
        first = book.sheets[saved[0]]
        message = "holds a saved Solver model, which was passed over for the grid. To solve it, give the sheet"
        warnings.append(Notice("ignored_input", f"{first.place()} {message}: --sheet {quoted(str(first.title))}."))
    draft = _grid(calculated(book, _with_tables(book)), new_draft, None if chosen is None else book.sheets[chosen])
    draft.warnings[:0] = warnings
    return draft


def _with_tables(book: Workbook) -> list[Sheet]:
    """Only these need calculating. With none, a header may itself be formulas, or a grid may lie on its side."""
    if not book.lacks_values():
        return []
    tables = find_tables(book.sheets)[0]
    has_model = book.sheets_with_models() or any(table.kind == "grid" for table in tables)
    return list({id(table.sheet): table.sheet for table in tables}.values()) if has_model else []


def _sheet_called(book: Workbook, title: str) -> int:
    titles = [str(sheet.title) for sheet in book.sheets]
    for number, each in enumerate(titles):
        if looks_of(each).casefold() == looks_of(title).casefold():
            return number
    hint = suggestion(title, titles) or f" It has {listed(titles, most=10)}."
    raise InputError(Fault(f"The workbook has no sheet {quoted(title)}.{hint}"))


def _has_released_grid(book: Workbook, new_draft: NewDraft) -> bool:
    """A grid that was read before saved models were keeps its place."""
    try:
        _grid(book.sheets, new_draft, None, takes_other_layouts=False)
    except InputError:
        return False
    return True


def saved_sheet(book: Workbook, title: str | None) -> int:
    """The number of the sheet with this title, or else of the only one that has a saved model."""
    if (
        title is not None
        and book.sheets_with_models()
        and (number := _sheet_called(book, title)) in book.sheets_with_models()
    ):
        return number
    if title is not None or not (sheets := _with_models(book)):
        raise InputError(
            Fault(f"{f'The sheet {quoted(title)}' if title else 'This file'} holds no saved Solver model.")
        )
    if len(sheets) > 1:
        titles = listed([str(sheet.title) for sheet in sheets], most=10)
        raise InputError(Fault(f"Several sheets hold a saved Solver model: {titles}. Choose the sheet (--sheet)."))
    return _sheet_called(book, str(sheets[0].title))


def _with_models(book: Workbook) -> list[Sheet]:
    """A model whose cells were deleted, or that lies on a hidden sheet, counts only where there is no other."""
    numbers = book.sheets_with_models()
    whole = [number for number in numbers if "#REF!" not in book.names[number, "solver_adj"].formula]
    sheets = [book.sheets[number] for number in whole or numbers]
    return [sheet for sheet in sheets if not sheet.hidden] or sheets


def _saved_model(book: Workbook, number: int, new_draft: NewDraft) -> Draft:
    from solver_core.formats.solver.drafting import read_saved_model  # its tokeniser is slow to load

    tables = [each for each in find_tables(book.sheets)[0] if is_for_saved_model(each)]
    if tables and book.lacks_values():  # in a copy, since the model is checked against the stored values
        sheets = calculated(copy := book.copy(), _with_tables(copy))
        tables = [each for each in find_tables(sheets)[0] if is_for_saved_model(each)]
    draft = _new_draft(tables, new_draft)
    inputs = {each.cell for each in read_saved_model(book, number, draft).inputs}
    for table in draft.settings.get("tables", []):
        key_by_cell(table, inputs)
    return draft


def _grid(sheets: list[Sheet], new_draft: NewDraft, chosen: Sheet | None, takes_other_layouts: bool = True) -> Draft:
    tables, passed_over = find_tables(sheets)
    grids = [table for table in tables if table.kind == "grid" and (chosen is None or table.sheet is chosen)]
    if takes_other_layouts:
        grids = _in_usual_layout(grids) or _on_their_side([chosen] if chosen else sheets)
        if grids and grids[0].sheet.is_turned:
            passed_over = [
                each
                for each in passed_over
                if f"{grids[0].sheet.place()}, " not in each.message and grids[0].sheet.title
            ]
            passed_over += doubts_on(grids[0].sheet, grids)
    if not grids:
        hidden = "".join(f" {each.message}" for each in passed_over if "is hidden" in each.message)
        sheets = [chosen] if chosen else sheets
        titles = listed([sheet.title for sheet in sheets if sheet.title and not sheet.hidden])
        searched = f" No line of {titles} has both, and no Solver model is saved there." if titles else ""
        has_estimates = not chosen and any(table.kind == "estimates" for table in tables)
        raise no_table(sheets, (_ONLY_ESTIMATES if has_estimates else _NO_GRID + searched) + hidden)
    for other in grids[1:2]:
        first = grids[0].sheet.place(grids[0].header_row, min(grids[0].header))
        advice = "Delete one" if other.sheet is grids[0].sheet else "Choose its sheet (--sheet), or hide the other"
        detail = f"This is a second grid, and a model is one. {advice}. The first: {first}."
        other.refuse(other.header_row, min(other.header), detail)
        other.stop_if_refused()
    draft = _new_draft(tables, new_draft)
    draft.warnings += passed_over
    draft.parameters.declare_all(declared_in(draft.settings.get("tables", []), draft.numerals.exact))
    read_grid(grids[0], draft)
    return draft


def _in_usual_layout(grids: list[Table]) -> list[Table]:
    """Where cells are merged over both lines of a header, each line looks like a header."""
    kept: list[Table] = []
    for grid in grids:
        if kept and kept[-1].sheet is grid.sheet and kept[-1].header_row + 1 == grid.header_row:
            kept[-1].lines = {grid.header_row: grid.header, **grid.lines}
        else:
            kept.append(grid)
    for grid in kept:
        join_header_lines(grid)
    return kept


def _on_their_side(sheets: list[Sheet]) -> list[Table]:
    return [grid for sheet in sheets if not sheet.hidden and (grid := grid_on_its_side(sheet))]


def _new_draft(tables: list[Table], new_draft: NewDraft) -> Draft:
    """With the settings and the estimates that these tables hold."""
    settings: dict[str, Any] = {"options": {}}
    for table in tables:
        if table.kind == "settings":
            _read_settings(table, settings)
    draft, estimates = new_draft(settings.pop("notation", None)), [each for each in tables if each.kind == "estimates"]
    draft.settings = settings | ({"tables": estimates} if estimates else {})
    return draft


def saved_sheets(content: bytes, limits: Limits) -> list[str]:
    """The titles of the sheets among which a user must choose."""
    return [str(sheet.title) for sheet in _with_models(read_book(content, limits)[0])]


def holds_only_estimates(content: bytes | str, limits: Limits) -> bool:
    book = read_book(content, limits)[0]
    kinds = {table.kind for table in find_tables(book.sheets)[0]}
    return "estimates" in kinds and "grid" not in kinds and not book.sheets_with_models()


def _read_settings(table: Table, settings: dict[str, Any]) -> None:
    names = table.columns({SETTINGS_HEADING: SETTINGS_HEADING})[SETTINGS_HEADING]
    for row, line in table.lines.items():
        if names in line:
            with table.at(row, names + 1):
                name = name_in(line[names]).lower()
                if names + 1 not in line:
                    raise Refusal("This setting has no value.")
                holder = settings if name in ("name", "method", "notation") else settings["options"]
                if name in holder:
                    raise Refusal("This setting is given twice.")
                holder[name] = name_in(line[names + 1]) if holder is settings else _option_in(line[names + 1])
                if name == "notation" and holder[name] not in NOTATIONS:
                    raise Refusal(f"The notation is {' or '.join(NOTATIONS)}.")
    table.stop_if_refused()


def _option_in(cell: Cell) -> Any:
    if isinstance(cell, Unreadable):
        raise Refusal(cell.cause)
    if isinstance(cell, bool):
        return cell
    text = cell if isinstance(cell, str) else name_in(cell)
    if text[0].isdigit() and text.count(",") == 1 and "." not in text and " " not in text:
        raise Refusal("The comma may be a decimal comma. Use a decimal point, or square brackets around a list.")
    return option_value(text.lower() if text in ("TRUE", "FALSE") else text)
