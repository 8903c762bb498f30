"""The tables of estimates and settings that a workbook with a saved Solver model may hold."""

from solver_core.formats.tables.amounts import is_numeric
from solver_core.formats.tables.cells import address, sheet_prefix
from solver_core.formats.tables.headings import ESTIMATE_HEADINGS, NOTES, plain_heading
from solver_core.formats.tables.table import Table

_OWN_VALUE = ("value", "base")


def is_for_saved_model(table: Table) -> bool:
    """A planner's own table may well be headed 'constraint', 'min' and 'max', and is no list of estimates."""
    words = {plain_heading(cell) for cell in table.header.values()}
    if table.kind != "estimates":
        return table.kind == "settings"
    is_beside_values = "parameter" in words and not words.isdisjoint(_OWN_VALUE)
    is_range = "low" in words and (is_beside_values or words <= {*ESTIMATE_HEADINGS, *NOTES})
    return is_range or not words.isdisjoint(("likely", "sd", "p10"))


def key_by_cell(table: Table, inputs: set[str]) -> None:
    """Where low and high stand beside the input cells themselves, a line is for its own cell, whatever its label."""
    words = {plain_heading(cell): column for column, cell in table.header.items()}
    own = next((words[word] for word in ("likely", *_OWN_VALUE) if word in words), None)
    if own is None or "parameter" not in words:
        return
    table.own_header = table.header | {own: "likely"}
    cells = {row: sheet_prefix(str(table.sheet.title)) + address(row, own) for row in table.lines}
    if not inputs.isdisjoint(cells.values()):
        spreads = {column for word, column in words.items() if ESTIMATE_HEADINGS.get(word) in ("low", "high")}
        table.lines = {
            row: line | ({words["parameter"]: f"[{cells[row]}]"} if cells[row] in inputs else {})
            for row, line in table.lines.items()
            if any(is_numeric(line.get(column, "")) for column in spreads)
        }
