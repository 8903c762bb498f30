"""A grid: a whole model, with a column for each variable and a line for each objective and row."""

import re
from functools import partial
from typing import Any

from solver_core.formats.common.draft import Draft, DraftObjective, checked_setting
from solver_core.formats.common.numerals import FormulaText, Value, checked_coefficient, checked_cost, size_of
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.tables.amounts import Amounts, is_numeric, is_percentage
from solver_core.formats.tables.cells import DASHES, Cell, Line, Unreadable, check_cells, name_in, word_in
from solver_core.formats.tables.grid_columns import IF_A_VARIABLE, GridColumns
from solver_core.formats.tables.headings import (
    OBJECTIVE_SETTINGS,
    POINTS,
    ROW_SETTINGS,
    SENSES,
    VARIABLE_LINES,
    plain_heading,
)
from solver_core.formats.tables.table import Table
from solver_core.model.errors import quoted, suggestion

_YES, _NO = {"yes", "y", "true", "1", "x", "✓", "✔", "integer", "int", "binary"}, {"no", "n", "false", "0"}
_NO_BOUND = {"none", "free", "unlimited", "no limit"}
_THOUSANDS = re.compile(r"-?([1-9][0-9]{0,2}),([0-9]{3})")
_TITLE = re.compile(r"(?:\b(?:week|month|quarter|year|date|period|version|page|plan|for|no\.?)|#)$")
_LIMITS = ("limit", *POINTS)
_NO_SENSE = (
    "This line has numbers, but no sense. Write <=, >=, =, max or min, or name the line lower, upper or integer. "
    "Delete a line of totals or results."
)


def read_grid(table: Table, draft: Draft) -> None:
    _Grid(table, draft).read()
    draft.warnings += table.warnings


class _Grid:
    def __init__(self, table: Table, draft: Draft) -> None:
        self._table, self._draft = table, draft
        columns = GridColumns(table, draft)
        self._columns, self._settings, self._variables = columns.known, columns.settings, columns.variables
        self._names, self._sense = columns.names, columns.sense
        self._variable_lines: dict[str, int] = {}
        self._without_limit: list[int] = []

    def read(self) -> None:
        table = self._table
        numeric = {*self._variables, *self._columns.values()} - {self._names, self._sense}
        self._check_above_header(numeric)
        self._spread_merged_words()
        table.check_unheaded([self._names])
        passed_over = []
        with table.amounts(self._draft.numerals, numeric) as amounts:
            for row, line in table.lines.items():
                if self._sense in line and line[self._sense] not in DASHES:
                    with table.at(row, self._sense):
                        sense = _sense_in(line[self._sense])
                        self._check_is_no_bound(line)
                        (self._read_objective if isinstance(sense, str) else self._read_row)(row, sense, amounts)
                elif kind := VARIABLE_LINES.get(word := plain_heading(line.get(self._names))):
                    self._read_variable_line(row, kind, amounts)
                elif filled := [line[column] for column in numeric.intersection(line)]:
                    if any(is_numeric(cell) or word_in(cell) in _YES for cell in filled):
                        table.refuse(row, self._sense, _NO_SENSE + suggestion(word, ("lower", "upper", "integer")))
                    passed_over.append(row)
            if not self._draft.objectives and not table.faults:
                table.refuse(table.header_row, self._sense, "The grid has no objective: no line has max or min here.")
        table.note_passed_over(passed_over)
        if rows := self._without_limit:
            column = next(self._columns[word] for word in ("limit", "likely", "low") if word in self._columns)
            message = f"An empty limit was read as 0, in these {table.sheet.line_word}s: {table.sheet.listed(rows)}."
            table.warn("assumed_limit", rows[0], column, message)

    def _check_is_no_bound(self, line: Line) -> None:
        has_limit = any(self._columns.get(word) in line for word in _LIMITS)
        if not has_limit and (kind := VARIABLE_LINES.get(plain_heading(line.get(self._names)))):
            raise Refusal(f"The line {kind!r} takes no sense. For a row of that name, put it in square brackets.")

    def _check_above_header(self, numeric: set[int]) -> None:
        """A sheet made for a solver add-in often has its objective or its bounds up there."""
        table = self._table
        passed_over = []
        for row, line in table.sheet.lines.items():
            if row >= table.header_row:
                break
            numbers = [at for at in self._variables.keys() & line.keys() if is_numeric(line[at])]
            is_named = plain_heading(line.get(self._names)) in VARIABLE_LINES
            if numbers and (is_named or word_in(line.get(self._sense)) in SENSES):
                table.refuse(row, min(numbers), "This line stands above the header. Move it below.")
            elif row in table.above and _may_hold_limits(line, numeric):
                passed_over.append(row)
        if passed_over:
            message = f"Numbers above the header were passed over, in these lines: {table.sheet.listed(passed_over)}."
            advice = "If one holds limits, move it below the header, and call it 'upper' or 'lower' or give it a sense."
            table.warn("ignored_input", passed_over[0], min(table.above[passed_over[0]]), f"{message} {advice}")

    def _spread_merged_words(self) -> None:
        """Such as one `yes` for several variables. A merged title begins further left, and stays where it is."""
        lines, count = self._table.lines, 0
        for top, left, bottom, right in self._table.sheet.merged:
            if left in self._variables and left in lines.get(top, ()) and left + 1 not in lines[top]:
                with self._table.at(top, left):
                    check_cells(count := count + (bottom - top + 1) * (right - left), self._draft.limits)
                words = dict.fromkeys(filter(self._variables.__contains__, range(left, right + 1)), lines[top][left])
                for row in filter(lines.__contains__, range(top, bottom + 1)):
                    lines[row] = lines[row] | words

    def _read_objective(self, row: int, sense: Any, amounts: Amounts) -> None:
        self._refuse_others(row, OBJECTIVE_SETTINGS, "An objective", amounts)
        settings = self._read_settings(row, OBJECTIVE_SETTINGS, amounts)
        terms = self._terms(row, checked_cost, amounts)
        empty = self._variables.keys() - self._table.lines[row].keys()
        if len(empty) == 1 and len(terms) == len(self._variables) - 1 > 1:
            message = f"This is the one empty cell in its {self._table.sheet.line_word}, and was read as 0."
            self._table.warn("assumed_cost", row, min(empty), f"{message} If that is meant, write 0.")
        costs = dict(zip(self._draft.columns_for(terms), terms.values(), strict=True))
        name, constant = self._table.read(row, self._names, name_in), settings.pop("constant", 0)
        with self._table.at(row, self._names):
            self._draft.add_objective(DraftObjective(name, sense, costs, constant, settings))

    def _read_row(self, row: int, sense: Any, amounts: Amounts) -> None:
        table, draft, line = self._table, self._draft, self._table.lines[row]
        self._refuse_others(row, (*_LIMITS, *ROW_SETTINGS), "A row", amounts)
        name, terms = table.read(row, self._names, name_in), self._terms(row, checked_coefficient, amounts)
        given = [self._columns[word] for word in _LIMITS if self._columns.get(word) in line]
        if not given:
            self._without_limit.append(row)
        elif len(given) > 1 and given[0] == self._columns.get("limit"):
            table.refuse(
                row, given[0], f"This row has a limit here, and another in {table.sheet.address(row, given[1])}."
            )
        limit = table.read(row, self._columns.get("limit"), amounts.fuzzy) or table.estimate(
            row, self._columns, amounts
        )
        limit = self._built(limit, row, given[0]) if given else limit
        if limit and given and is_percentage(line[given[0]]):
            self._doubt_per_cent(row, given[0], terms)
        with table.at(row, self._names):
            at = draft.add_row(name, sense)
            draft.add_terms(at, terms)
            with table.at(row, given[0] if given else self._sense):
                draft.set_rhs(at, limit or 0)
            for word, value in self._read_settings(row, ROW_SETTINGS, amounts).items():
                with table.at(row, column := self._columns[word]):
                    if word not in ("tolerance", "range"):
                        draft.set_level(at, word, value)
                    elif value and is_percentage(line[column]) and not (given and is_percentage(line[given[0]])):
                        raise Refusal(f"A {word} is an amount in the limit's unit, and a per cent here is ambiguous.")
                    else:
                        (draft.set_range if word == "range" else draft.set_tolerance)(at, value)
                        self._doubt_split_limit(row, column)

    def _doubt_per_cent(self, row: int, column: int, terms: dict[str, Value]) -> None:
        line = self._table.lines[row]
        plain = (at for at, name in self._variables.items() if name in terms and not is_percentage(line[at]))
        if (large := next((at for at in plain if size_of(terms[self._variables[at]]) > 1), None)) is not None:
            message = (
                f"This limit is in per cent, so 16% is 0.16, but {self._table.sheet.address(row, large)} is plain."
            )
            self._table.warn("mixed_per_cent", row, column, f"{message} If both are per cents, write them alike.")

    def _doubt_split_limit(self, row: int, column: int) -> None:
        """Typed with no quotes, `1,200` is a limit of 1 and a tolerance of 200."""
        cells = self._table.lines[row]
        typed = f"{cells.get(column - 1)},{cells[column]}"
        found = _THOUSANDS.fullmatch(typed) if self._table.sheet.delimiter == "," else None
        if found and (int(found[1]) < int(found[2]) or found[2][0] == "0"):
            message = f"{typed} was read as two cells. If it is one number, write it without the comma."
            self._table.warn("assumed_separator", row, column - 1, message)

    def _read_variable_line(self, row: int, kind: str, amounts: Amounts) -> None:
        table, draft = self._table, self._draft
        if (first := self._variable_lines.setdefault(kind, row)) != row:
            table.refuse(
                row,
                self._names,
                f"{table.sheet.line_word.capitalize()} {table.sheet.listed([first])} is also called {kind!r}.",
            )
        self._refuse_others(row, (), f"The line {kind!r}", amounts)
        for column, cell in table.lines[row].items():
            if column not in self._variables:
                continue
            variable = draft.columns[self._variables[column]]
            with table.at(row, column):
                if kind in draft.bounds:
                    if cell in DASHES:
                        raise Refusal("A dash may mean 0 or no bound. Write 0 or none.")
                    draft.set_bound(variable, kind, None if word_in(cell) in _NO_BOUND else amounts.crisp(cell))
                elif _is_yes(cell):
                    draft.integers.add(variable)
                    if "binary" in (kind, word_in(cell)):
                        draft.set_bound(variable, "upper", min(1, draft.bounds["upper"].get(variable, 1)))

    def _built(self, value: Value, row: int, column: int) -> Value:
        """A cell's value, with a formula built from its text."""
        if type(value) is not FormulaText:
            return value
        return self._draft.parameters.formula(value, lambda detail, _: self._table.sheet.fault(row, column, detail))

    def _terms(self, row: int, check: Any, amounts: Amounts) -> dict[str, Value]:
        terms = {}
        for column, cell in self._table.lines[row].items():
            if (name := self._variables.get(column)) and cell not in DASHES:
                try:
                    terms[name] = check(self._built(amounts.fuzzy(cell), row, column), name)
                except Refusal as refusal:
                    self._table.refuse(row, column, refusal.detail)
        return {name: value for name, value in terms.items() if value}

    def _read_settings(self, row: int, words: tuple[str, ...], amounts: Amounts) -> dict[str, Value]:
        def setting(word: str, cell: Cell) -> Value | None:
            if cell in DASHES:
                return None
            value = amounts.fuzzy(cell)
            return self._built(value, row, self._columns[word]) if word == "constant" else checked_setting(word, value)

        read = {
            word: self._table.read(row, at, partial(setting, word))
            for at, word in self._settings.items()
            if word in words
        }
        return {word: value for word, value in read.items() if value is not None}

    def _refuse_others(self, row: int, own: tuple[str, ...], holder: str, amounts: Amounts) -> None:
        line = self._table.lines[row]
        for word, column in self._columns.items():
            is_foreign = column in line and word not in ("row", "sense", *own) and line[column] not in DASHES
            if is_foreign and self._table.read(row, column, amounts.fuzzy):
                advice = IF_A_VARIABLE.replace("it is", f"{word!r} is")
                if word == "limit":
                    advice = " An objective's fixed part goes under 'constant', and its goal under 'best' and 'worst'."
                    advice += " For a row with a minimum or a maximum, write >= or <= as its sense."
                self._table.refuse(row, column, f"{holder} has no {word}.{advice}")


def _may_hold_limits(line: Line, columns: set[int]) -> bool:
    """A title such as `Week | 7` does not."""
    count = sum(is_numeric(line[at]) and not isinstance(line[at], Unreadable) for at in columns.intersection(line))
    return count > 1 or (count == 1 and not _TITLE.search(plain_heading(line[min(line)])))


def _sense_in(cell: Cell) -> Any:
    if isinstance(cell, Unreadable):
        raise Refusal(cell.cause)
    if (word := word_in(cell).replace("< =", "<=").replace("> =", ">=")) not in SENSES:
        raise Refusal(f"{quoted(str(cell))} is not a sense. Write <=, >=, =, max or min.")
    return SENSES[word]


def _is_yes(cell: Cell) -> bool:
    if isinstance(cell, Unreadable):
        raise Refusal(cell.cause)
    if word_in(cell) not in _YES | _NO | DASHES:
        raise Refusal(f"{quoted(str(cell))} is neither yes nor no.")
    return word_in(cell) in _YES
