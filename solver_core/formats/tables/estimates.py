"""Estimates: numbers that replace a model's own, from a table or from a list of entries."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from numbers import Integral
from typing import Any, NamedTuple, Protocol

from solver_core.formats.common.draft_parameters import Stated
from solver_core.formats.common.formula_text import formula_in
from solver_core.formats.common.names import checked_name
from solver_core.formats.common.numerals import FormulaText, Numerals, Value, json_number, points_of
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.common.statistics import STATISTICS, Fitted, from_statistics
from solver_core.formats.json.json_text import safe_pointer
from solver_core.formats.tables.amounts import Amounts, is_numeric, is_percentage
from solver_core.formats.tables.cells import DASHES, Percentage, address, name_in
from solver_core.formats.tables.headings import ESTIMATE_HEADINGS, MAYBE_NOTES, NOTES, POINTS, plain_heading
from solver_core.formats.tables.table import Table, from_points
from solver_core.model.errors import Fault, Notice, quoted, suggestion

_NAMES = ("row", "variable", "parameter", "scenario")
_FIELDS = (*_NAMES, *POINTS, *STATISTICS)
_PARAMETER_ALONE = "An estimate names a parameter, or else a row and perhaps a variable."


class Origin(Protocol):
    """Where estimates came from. `at` is a line of a table or an index in a list."""

    def fault(self, at: int, field: str, detail: str) -> Fault: ...

    def place(self, at: int) -> str: ...


class Key(NamedTuple):
    """The number that an estimate is for."""

    name: str  # of a row, an objective or a parameter
    variable: str | None = None
    is_parameter: bool = False


class Estimate(NamedTuple):
    key: Key
    scenario: str | None
    value: Value
    origin: Origin
    at: int
    unread: tuple[Any, ...] = ()  # in a table with no column for variables, the cells that may have been meant for it
    doubts: tuple[Notice, ...] = ()

    def fault(self, field: str, detail: str) -> Fault:
        return self.origin.fault(self.at, "parameter" if field == "row" and self.key.is_parameter else field, detail)

    def place(self, detail: str, _: int) -> Fault:
        """The Place of its formula."""
        return self.fault("likely", detail)

    def to_entry(self) -> dict[str, Any]:
        name, variable, is_parameter = self.key
        names = {"parameter" if is_parameter else "row": name} | ({"variable": variable} if variable else {})
        if type(self.value) is FormulaText:
            return names | {"likely": f"={self.value}"}
        points = [json_number(point) for point in points_of(self.value)]
        return names | {"likely": points if type(self.value) is tuple else points[0]}


class InTable(NamedTuple):
    table: Table
    columns: Mapping[str, int]

    @property
    def names(self) -> int:
        return self.columns["row" if "row" in self.columns else "parameter"]

    def fault(self, at: int, field: str, detail: str) -> Fault:
        return self.table.sheet.fault(at, self.columns.get(field, self.names), detail)

    def place(self, at: int) -> str:
        title = self.table.sheet.title
        return address(at, self.names) + (f" of {quoted(title)}" if title else "")


class InList(NamedTuple):
    path: tuple[str | int, ...]

    def fault(self, at: int, field: str, detail: str) -> Fault:
        return Fault(detail, safe_pointer(*self.path, at, *filter(None, [field])))

    def place(self, at: int) -> str:
        return safe_pointer(*self.path, at)


def estimates_in(table: Table, exact: bool) -> list[Estimate]:
    columns = _known_columns(table)
    others = _other_columns(table, columns)
    table.check_unheaded(())
    origin, numeric = InTable(table, columns), {columns[word] for word in (*POINTS, *STATISTICS) if word in columns}
    named, estimates, passed_over = [columns.get(word, -1) for word in _NAMES], [], []
    with table.amounts(Numerals(exact=exact), numeric) as amounts:
        for row, line in table.lines.items():
            owner = named[2] if named[0] not in line and named[2] in line else origin.names
            if numeric.isdisjoint(line):
                if named[0] in line and named[1] in line:
                    table.refuse(row, min(numeric), "This estimate has no number. Write one, or delete the line.")
                elif owner in line:
                    passed_over.append(row)
                continue
            if line.get(owner, "-") in DASHES and not any(map(is_numeric, line.values())):
                passed_over.append(row)  # such as a line of units
                continue
            if owner not in line:
                table.refuse(row, owner, "This estimate names no row, objective or parameter.")
            name, variable, scenario = (table.read(row, column, name_in) for column in (owner, named[1], named[3]))
            if owner == named[2] and variable:
                table.refuse(row, named[1], _PARAMETER_ALONE)
            unread = () if "variable" in columns else tuple(line[at] for at in others.intersection(line))
            value, doubts = _value_in(table, row, columns, amounts, exact)
            key = Key(name, variable, owner == named[2])
            estimates.append(Estimate(key, scenario, value, origin, row, unread, doubts))
    table.note_passed_over(passed_over)
    return estimates


def declared_in(tables: list[Table], exact: bool) -> dict[str, Stated]:
    """The parameters that a grid's own file declares: those of its estimates that all scenarios share."""
    copies = [replace(each, warnings=[]) for each in tables if "parameter" in _words_of(each)]
    estimates = (estimate for table in copies for estimate in estimates_in(table, exact))
    return {
        each.key.name: Stated(each.value, each.place)
        for each in estimates
        if each.key.is_parameter and not each.scenario
    }


def estimate_of(entry: Any, origin: Origin, at: int, numerals: Numerals) -> Estimate:
    """A Refusal's path names the field at fault. None, NaN and "" are left out, as pandas has them for empty cells."""
    if not isinstance(entry, Mapping):
        raise Refusal('Expected an estimate, like {"row": "wood", "low": 90, "likely": 100, "high": 105}.')
    given: dict[str, Any] = {}
    for field, value in entry.items():
        try:
            if value is not None and not (isinstance(value, str | float) and (value == "" or value != value)):
                given[field] = _field_of(field, value, numerals)
            elif field not in _FIELDS:
                raise _unknown(field)
        except Refusal as refusal:
            raise Refusal(refusal.detail, str(field)) from None
    if "parameter" in given and given.keys() & {"row", "variable"}:
        raise Refusal(_PARAMETER_ALONE, "parameter")
    if not given.keys() & {"row", "parameter"}:
        raise Refusal("An estimate must name its row, objective or parameter.", "row")
    key = Key(given.get("row") or given["parameter"], given.get("variable"), "parameter" in given)
    if statistics := {word: given[word] for word in STATISTICS if word in given}:
        if given.keys() & {*POINTS}:
            raise Refusal("Give low, likely and high, or mean and sd, or p10, p50 and p90.", next(iter(statistics)))
        value, doubts = from_statistics(statistics, numerals.exact)
        return Estimate(key, given.get("scenario"), value, origin, at, doubts=doubts)
    low, likely, high = map(given.get, POINTS)
    if low is not None or high is not None:
        if type(likely) in (tuple, FormulaText):
            raise Refusal("Beside low and high, likely is one number.", "likely")
        likely = from_points(low, likely, high, is_range="likely" not in entry)
    if likely is None:
        raise Refusal("This estimate has no number.", "likely")
    return Estimate(key, given.get("scenario"), likely, origin, at)


def _field_of(field: Any, value: Any, numerals: Numerals) -> Any:
    if field in _NAMES:
        return checked_name(str(value) if isinstance(value, Integral) and not isinstance(value, bool) else value)
    if field not in _FIELDS:
        raise _unknown(field)
    if field == "likely" and isinstance(value, list | tuple):
        return numerals.fuzzy([numerals.crisp(point) for point in value])
    if field == "likely" and isinstance(value, str) and (formula := formula_in(value)) is not None:
        return formula
    return numerals.crisp(value)


def _unknown(field: Any) -> Refusal:
    listing = f" The fields here are {', '.join(_FIELDS)}."
    return Refusal(f"Unknown field {quoted(str(field))}.{suggestion(str(field), _FIELDS) or listing}")


def _words_of(table: Table) -> set[str | None]:
    return {ESTIMATE_HEADINGS.get(plain_heading(cell)) for cell in table.header.values()}


def _known_columns(table: Table) -> dict[str, int]:
    """Beside a row or beside its three points, a parameter or a statistic is a remark, and gets the usual warning."""
    words = {column: ESTIMATE_HEADINGS.get(plain_heading(cell)) for column, cell in table.header.items()}
    remarks = set[str]()
    for kind, rival in ((STATISTICS, POINTS), (("parameter",), ("row",))):
        own, rivals = ({column for column, word in words.items() if word in each} for each in (kind, rival))
        if own and rivals and not any(rivals.isdisjoint(line) for line in table.lines.values() if own & line.keys()):
            remarks.update(kind)
    if any(_spread_is_a_statistic({words.get(column) for column in line}) for line in table.lines.values()):
        remarks -= {*STATISTICS}
    return table.columns({heading: word for heading, word in ESTIMATE_HEADINGS.items() if word not in remarks})


def _spread_is_a_statistic(filled: set[str | None]) -> bool:
    """A line with no low or high has only these to say how uncertain it is, so they must not be passed over."""
    return filled.isdisjoint({"low", "high"}) and not filled.isdisjoint({"sd", "p10", "p90"})


def _value_in(table: Table, row: int, columns: Mapping[str, int], amounts: Amounts, exact: bool) -> Fitted:
    line = table.lines[row]
    words = [word for word in STATISTICS if columns.get(word) in line]
    filled: set[str | None] = {word for word, column in columns.items() if column in line}
    if not words or (not filled.isdisjoint(POINTS) and not _spread_is_a_statistic(filled)):
        if words:
            table.warn("ignored_input", row, columns[words[0]], "Beside low, likely and high, this was passed over.")
        return Fitted(table.estimate(row, columns, amounts))
    if "likely" in filled and (middle := "mean" if "sd" in filled else "p50") not in filled:
        words, columns = [middle, *words], {**columns, middle: columns["likely"]}
    given = {word: table.read(row, columns[word], amounts.crisp) for word in words}
    if None in given.values():
        return Fitted(None)
    if {"mean", "sd"} <= given.keys() and is_percentage(line[columns["sd"]]):
        given["sd"] *= 1 if is_percentage(line[columns["mean"]]) else abs(given["mean"])
    try:
        return from_statistics(given, exact)
    except Refusal as refusal:
        table.refuse(row, columns.get("".join(map(str, refusal.path)), columns[words[0]]), refusal.detail)
        return Fitted(None)


def _other_columns(table: Table, columns: Mapping[str, int]) -> set[int]:
    """Those that are passed over. A misspelt `variable` or `high` would change what every line means."""
    optional = ("parameter", *STATISTICS) if columns.keys() & {*POINTS} else ()
    missing = [heading for heading, word in ESTIMATE_HEADINGS.items() if word not in columns and word not in optional]
    others = [
        column
        for column, cell in table.header.items()
        if column not in columns.values() and plain_heading(cell) not in NOTES | MAYBE_NOTES | {"cell", "label"}
    ]
    for column in others[:100]:
        word = plain_heading(table.header[column])
        near = get_close_matches(word, missing, 1, 0.75) or [each for each in word.split() if each in missing]
        if near:
            detail = f"{quoted(table.header[column])} is no known heading. Did you mean {ESTIMATE_HEADINGS[near[0]]!r}?"
            table.refuse(table.header_row, column, f"{detail} A column to pass over is headed 'notes'.")
        elif not columns.keys() & {"low", "high", *STATISTICS} and any(
            type(line.get(column)) in (str, float, Percentage) and is_numeric(line[column])
            for line in table.lines.values()
        ):
            detail = "If these numbers give a spread, the headings are 'low' and 'high'. If not, head them 'notes'."
            table.refuse(table.header_row, column, detail)
    table.stop_if_refused()
    if others:
        message = f"Columns other than {', '.join(columns)} were passed over, such as this one."
        table.warn("ignored_input", table.header_row, others[0], message)
    return set(others)
