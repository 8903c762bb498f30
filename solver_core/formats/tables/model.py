"""A file of tables as a model: one grid, and perhaps estimates and settings beside it."""

from collections.abc import Callable
from typing import Any

from solver_core.formats.common.draft import Draft
from solver_core.formats.common.numerals import NOTATIONS
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.tables.cells import Cell, Unreadable, name_in
from solver_core.formats.tables.estimates import declared_in
from solver_core.formats.tables.grid import read_grid
from solver_core.formats.tables.headings import SETTINGS_HEADING
from solver_core.formats.tables.table import Table, find_tables, no_table, read_sheets
from solver_core.model.errors import listed
from solver_core.model.limits import Limits
from solver_core.model.option_kinds import option_value

_NO_GRID = "No grid was found: a grid's header names the variables, and has the columns 'sense' and 'limit'."
_ONLY_ESTIMATES = "This file holds estimates, but no model. Give the model, with this file as its data (--data)."


def read_tables(content: bytes | str, new_draft: Callable[[str | None], Draft], limits: Limits) -> Draft:
    """`new_draft` takes the notation that the file states."""
    sheets, warnings = read_sheets(content, limits)
    tables, passed_over = find_tables(sheets)
    grids, estimates = ([table for table in tables if table.kind == kind] for kind in ("grid", "estimates"))
    if not grids:
        hidden = "".join(f" {each.message}" for each in passed_over if "is hidden" in each.message)
        titles = listed([sheet.title for sheet in sheets if sheet.title and not sheet.hidden])
        searched = f" No line of {titles} has both." if titles else ""
        raise no_table(sheets, (_ONLY_ESTIMATES if estimates else _NO_GRID + searched) + hidden)
    for other in grids[1:2]:
        first = grids[0].sheet.place(grids[0].header_row, min(grids[0].header))
        detail = f"This is a second grid, and a model is one. Delete one, or hide its sheet. The first: {first}."
        other.refuse(other.header_row, min(other.header), detail)
        other.stop_if_refused()
    settings: dict[str, Any] = {"options": {}}
    for table in tables:
        if table.kind == "settings":
            _read_settings(table, settings)
    draft = new_draft(settings.pop("notation", None))
    draft.warnings += [*warnings, *passed_over]
    draft.settings = settings | ({"tables": estimates} if estimates else {})
    draft.parameters.declare_all(declared_in(estimates, draft.numerals.exact))
    read_grid(grids[0], draft)
    return draft


def holds_only_estimates(content: bytes | str, limits: Limits) -> bool:
    kinds = {table.kind for table in find_tables(read_sheets(content, limits)[0])[0]}
    return "estimates" in kinds and "grid" not in kinds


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
