"""What each column of a grid is: the names, a variable, a setting, or a note."""

from difflib import get_close_matches

from solver_core.formats.common.draft import Draft
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.tables.amounts import is_numeric
from solver_core.formats.tables.cells import DASHES, Cell, name_in, word_in
from solver_core.formats.tables.headings import (
    GRID_HEADINGS,
    MAYBE_NOTES,
    NOTES,
    OBJECTIVE_SETTINGS,
    POINTS,
    ROW_SETTINGS,
    SENSES,
    WORDS_OF_SUMS,
    plain_heading,
)
from solver_core.formats.tables.table import Table
from solver_core.formats.tables.totals import columns_of_totals
from solver_core.model.errors import listed, quoted

IF_A_VARIABLE = " If it is a variable, put its name in square brackets."
_IF_NONE = " If it is no variable, head it 'notes'."


class GridColumns:
    """Reading the header gives the draft its variables."""

    def __init__(self, table: Table, draft: Draft) -> None:
        self._table = table
        _restore_corner(table)
        self.known = table.columns(GRID_HEADINGS, IF_A_VARIABLE)
        self.sense = self.known["sense"]
        self.settings = {at: word for word, at in self.known.items() if word in (*ROW_SETTINGS, *OBJECTIVE_SETTINGS)}
        self._cells: dict[int, list[Cell]] = {}  # by column, of the lines with a sense
        for line in table.lines.values():
            for column, cell in line.items() if self.sense in line else ():
                self._cells.setdefault(column, []).append(cell)
        self.names = self.known["row"] if "row" in self.known else self._column_of_names()
        self.variables: dict[int, str] = {}
        self._check_names()
        self._check_limits()
        for column in sorted(table.header.keys() - self.known.values() - {self.names}):
            with table.at(table.header_row, column):
                if self._is_variable(column):
                    if (name := name_in(table.header[column])) in draft.columns:
                        raise Refusal(f"Duplicate name: two columns are called {quoted(name)}.")
                    draft.column(name)
                    self.variables[column] = name
        self._check_totals()
        self._check_order()
        table.stop_if_refused()

    def _column_of_names(self) -> int:
        table, first = self._table, min(self._table.header)
        free = sorted(self._cells.keys() - self.known.values())
        unheaded = [at for at in free if at < first]
        worded = [
            at
            for at in free
            if _is_text(self._cells[at])
            and (at <= first or (not unheaded and plain_heading(table.header.get(at)) not in NOTES | MAYBE_NOTES))
        ]
        if worded:  # of a heading for a group of lines and the lines' own names, the names are those that differ
            return max(worded, key=lambda at: len(set(self._cells[at])))
        if unheaded:
            return unheaded[-1]
        if first == 0 and self._cells:
            table.refuse(
                table.header_row, 0, "The first column names the rows. If it holds their numbers, head it 'row'."
            )
            table.stop_if_refused()
        if first not in self.known.values():
            message = (
                "The rows have no names, and this column was read as a variable. If it numbers them, head it 'row'."
            )
            table.warn("assumed_column", table.header_row, first, message)
        return max(first - 1, 0)

    def _check_names(self) -> None:
        table = self._table
        unheaded = [cells for at, cells in self._cells.items() if at < min(table.header) and _is_text(cells)]
        if "row" in self.known and unheaded and not _is_text(self._cells.get(self.names, [])):
            detail = "This heading is that of the rows' names, but they seem to stand further left."
            table.refuse(table.header_row, self.names, detail + IF_A_VARIABLE)

    def _check_limits(self) -> None:
        points = [word for word in POINTS if word in self.known]
        if points and points != list(POINTS) and (points != ["likely"] or "limit" in self.known):
            detail = f"A limit is one column, or low, likely and high, but here is only {' and '.join(points)}."
            self._table.refuse(self._table.header_row, self.known[points[0]], detail + IF_A_VARIABLE)

    def _is_variable(self, column: int) -> bool:
        heading, cells = self._table.header[column], self._cells.get(column, [])
        word = plain_heading(heading)
        if word in NOTES or (word in MAYBE_NOTES and not any(map(is_numeric, cells))):
            return False
        if str(heading).startswith("["):
            return True
        shown = quoted(name_in(heading))
        if word in MAYBE_NOTES:
            raise Refusal(_may_be_figures(shown))
        if len(cells) > 1 and not any(is_numeric(cell) or cell in DASHES for cell in cells):
            raise Refusal(f"The column {shown} holds no numbers, but text such as {quoted(str(cells[0]))}.{_IF_NONE}")
        is_after_variables = column > self.sense > next(iter(self.variables), column)
        if is_after_variables and (near := get_close_matches(word, GRID_HEADINGS, 1, 0.8)):
            raise Refusal(f"{shown} is no known heading. Did you mean {near[0]!r}?{IF_A_VARIABLE}")
        return True

    def _check_totals(self) -> None:
        table = self._table
        for column in columns_of_totals(table, self.variables, self.sense):
            if not str(table.header[column]).startswith("["):
                table.refuse(table.header_row, column, _may_be_figures(quoted(self.variables[column])))

    def _check_order(self) -> None:
        """Any order is read, but a column out of the usual one may not be what its author took it for."""
        table, row = self._table, self._table.header_row
        before = [at for at in self.variables if at < self.sense]
        doubted = [
            at
            for at in self.variables
            if (at < self.names < self.sense or (before and at > self.sense))
            and not str(table.header[at]).startswith("[")
        ]
        if before and WORDS_OF_SUMS.intersection(plain_heading(table.header[before[-1]]).split()):
            doubted += [at for at in before[-1:] if not str(table.header[at]).startswith("[")]
        if doubted:
            names = listed([self.variables[at] for at in doubted])
            message = f"These columns were read as variables: {names}. Head one 'notes' if it is none,"
            table.warn("assumed_column", row, doubted[0], f"{message} and else put its name in square brackets.")
        for column, word in self.settings.items():
            if column < self.sense:
                table.warn("assumed_column", row, column, f"This column was read as the {word}.{IF_A_VARIABLE}")


def _may_be_figures(shown: str) -> str:
    return f"The column {shown} may be a variable, or figures that are no part of the model.{IF_A_VARIABLE}{_IF_NONE}"


def _restore_corner(table: Table) -> None:
    """Pasted text often loses the empty cell that begins its header, and R writes none."""
    header = table.header
    sense = next(at for at, cell in header.items() if GRID_HEADINGS.get(plain_heading(cell)) == "sense")
    under, beside = ([word_in(line.get(at)) in SENSES for line in table.lines.values()] for at in (sense, sense + 1))
    if 0 in header and any(beside) and not any(under):
        table.own_header = {at + 1: cell for at, cell in header.items()}


def _is_text(cells: list[Cell]) -> bool:
    return sum(map(is_numeric, cells)) * 2 < len(cells) and not DASHES.issuperset(cells)
