"""A plan to be judged: from a result, from a JSON object, or from a table of names and values."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from solver_core.formats.common.numerals import Numerals, checked_finite
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.common.text import opened
from solver_core.formats.json.json_text import parse_json, safe_pointer
from solver_core.formats.tables.amounts import Amounts, is_numeric
from solver_core.formats.tables.cells import Cell, Line, Sheet, address, name_in, word_in
from solver_core.formats.tables.crossed import crossings, names_by_words
from solver_core.formats.tables.headings import plain_heading
from solver_core.formats.tables.table import Table, calculated, read_book
from solver_core.model.errors import Fault, InputError, listed, quoted, suggestion
from solver_core.model.limits import DEFAULT_LIMITS, Limits
from solver_core.model.sheet_model import positions_by_name

_HEADINGS = {
    **dict.fromkeys(("variable", "variables", "name", "names"), "name"),
    **dict.fromkeys(("plan", "value", "values", "quantity", "amount"), "value"),
    "kind": "kind",
    "decided": "decided",
}
_CHOICES = {
    **dict.fromkeys(("yes", "y", "true", "x", "✓", "✔"), 1.0),
    **dict.fromkeys(("no", "n", "false", "✗", "✘"), 0.0),
}
_NO_PLAN = (
    "No plan was found. Give a result, a table with the columns 'variable' and 'value', or a table whose first column "
    "and header together spell the variables' names, such as products by months."
)


class GivenPlan(NamedTuple):
    values: dict[str, float]
    adjustable: Sequence[str] = ()  # the variables that its result marks as decided later

    @property
    def decided(self) -> dict[str, float]:
        later = set(self.adjustable)
        return {name: value for name, value in self.values.items() if name not in later}


def read_plan(data: bytes | str, variables: Iterable[str] = (), limits: Limits = DEFAULT_LIMITS) -> GivenPlan:
    """With the model's `variables`, it also reads tables such as products by months."""
    content = opened(data, limits)[0]
    if isinstance(content, str) and content.lstrip().startswith("{"):
        document = parse_json(content, limits)
        return GivenPlan(_plan_in_json(document), _adjustable_in_json(document))
    book, variables = read_book(content, limits)[0], variables if isinstance(variables, Sequence) else list(variables)
    if book.sheets_with_models():
        from solver_core.formats.solver.filling import saved_plan  # its tokeniser is slow to load

        if plan := saved_plan(book, variables):
            return GivenPlan(plan)
    sheets = [sheet for sheet in calculated(book) if sheet.lines and not sheet.hidden]
    headed = [found for sheet in sheets if (found := _headed(sheet))]
    # A workbook may hold other tables of names and values, as a result's does.
    headed = [each for each in headed if plain_heading(each[0].sheet.title) == "plan"] or headed
    if len(headed) > 1:
        titles = listed([str(table.sheet.title) for table, _ in headed])
        raise InputError(Fault(f"Several sheets may hold the plan: {titles}. Call the right one 'Plan'."))
    if not headed and (plan := _crossed_plan(sheets, variables)):
        return GivenPlan(plan)
    if not headed and len(sheets) != 1:
        raise InputError(Fault(_NO_PLAN))
    if not (plan := _plan_in(*headed[0], variables) if headed else _bare_plan(sheets[0], variables)):
        raise InputError(Fault(_NO_PLAN))
    return GivenPlan(plan, _marked_later(*headed[0]) if headed else ())


def _marked_later(table: Table, columns: Mapping[str, int]) -> list[str]:
    marked = (line for line in table.lines.values() if plain_heading(line.get(columns.get("decided", -1))) == "later")
    return [name_in(line[columns["name"]]) for line in marked if columns["name"] in line]


def _adjustable_in_json(found: Any) -> list[str]:
    for key in ("result", "stress"):
        found = found[key] if isinstance(found.get(key), dict) else found
    names = found.get("adjustable")
    return [name for name in names if isinstance(name, str)] if isinstance(names, list) else []


def _plan_in_json(document: Mapping[str, Any]) -> dict[str, float]:
    path: list[str] = []
    for key, holder in (("result", "state"), ("plan", "status")):  # of a job, and of a result
        if isinstance(document.get(key), dict):
            document, path = document[key], [*path, key]
        elif isinstance(document.get(holder), str) and key in document:
            raise InputError(Fault(f"There is no plan here: the {holder} is {quoted(document[holder])}."))
    plan = {}
    for name, value in document.items():
        try:
            plan[name] = float(checked_finite(Numerals().crisp(value), "A plan's value"))
        except Refusal as refusal:
            raise InputError(Fault(refusal.detail, safe_pointer(*path, name))) from None
    return plan


def _headed(sheet: Sheet) -> tuple[Table, dict[str, int]] | None:
    for row, line in sheet.lines.items():
        if {"name", "value"} <= {_HEADINGS.get(plain_heading(cell)) for cell in line.values()}:
            table = Table("plan", sheet, row, {at: each for at, each in sheet.lines.items() if at > row})
            return table, table.columns(_HEADINGS)
    return None


def _plan_in(table: Table, columns: Mapping[str, int], variables: Sequence[str]) -> dict[str, float]:
    names, values = columns["name"], columns["value"]
    if "kind" in columns and any(line.get(columns["kind"]) == "status" for line in table.lines.values()):
        # A result's CSV, which puts an apostrophe before what looks like a formula.
        table.lines = {
            row: line | {names: f"[{line[names].replace(';' + chr(39), ';').removeprefix(chr(39))}]"}
            for row, line in table.lines.items()
            if line.get(columns["kind"]) == "variable" and names in line
        }
    table.check_unheaded((names, values))
    return _paired(
        table,
        [((row, names), (row, values)) for row, line in table.lines.items() if {names, values} & line.keys()],
        variables,
    )


def _crossed_plan(sheets: list[Sheet], variables: Iterable[str]) -> dict[str, float]:
    """A cell is the value of the variable that its line and its column name, after the corner's word or without it."""
    by_words, plan = names_by_words(variables), dict[str, float]()
    for sheet in sheets:
        if not (cells := list(crossings(sheet, by_words))):
            continue
        table = Table("plan", sheet, 0, sheet.lines)
        with table.amounts(Numerals(), {column for (_, column), _ in cells}) as amounts:
            for place, name in cells:
                if name is None or name in plan:
                    detail = f"{quoted(name)} is given twice." if name else "Its line and column name no variable."
                    table.refuse(*place, detail)
                elif (value := table.read(*place, partial(_value_in, amounts))) is not None:
                    plan[name] = value
    return plan


def _is_value(cell: Cell) -> bool:
    return is_numeric(cell) or (word_in(cell) in _CHOICES and len(word_in(cell)) > 1)  # x and y are more likely names


def _names_and_choices(lines: Mapping[int, Line], variables: Sequence[str]) -> list[int]:
    """In a wider table: the one column of the variables' names, and the one of yes and no."""
    names, columns = set(variables), dict[int, list[Cell]]()
    for line in list(lines.values())[1:]:
        for column, cell in line.items():
            columns.setdefault(column, []).append(cell)
    named = [at for at, cells in columns.items() if 2 * sum(cell in names for cell in cells) > len(cells)]
    chosen = [at for at, cells in columns.items() if 2 * sum(word_in(cell) in _CHOICES for cell in cells) > len(cells)]
    return named + chosen if len(named) == len(chosen) == 1 else []


def _value_in(amounts: Amounts, cell: Cell) -> float:
    if word_in(cell) in _CHOICES:
        return _CHOICES[word_in(cell)]
    return float(checked_finite(amounts.crisp(cell), "A plan's value"))


def _bare_plan(sheet: Sheet, variables: Sequence[str]) -> dict[str, float]:
    """Two columns under any heading or none, or a line of names above a line of values."""
    lines = {row: line for row, line in sheet.lines.items() if len(line) > 1 or len(sheet.lines) == 2}
    rows = list(lines)
    table = Table("plan", sheet, 0, lines)
    if len(rows) == 2 and not any(map(_is_value, lines[rows[0]].values())):
        above, below = lines.values()
        if all(_is_value(below[at]) for at in above.keys() & below.keys()):
            columns = sorted(at for at in above.keys() | below.keys() if at in above or is_numeric(below[at]))
            return _paired(table, [((rows[0], at), (rows[1], at)) for at in columns], variables)
    columns = sorted({column for line in lines.values() for column in line})
    if len(columns) > 2:
        columns = _names_and_choices(lines, variables)
    if len(columns) != 2:
        return {}
    first = lines[rows[0]]
    is_choice = word_in(first.get(columns[1])) in _CHOICES and first.get(columns[0]) in variables
    rows = rows[not (is_choice or is_numeric(first.get(columns[1], 0))) :]
    table.lines = sheet.lines
    below_first = [row for row, line in sheet.lines.items() if rows and row >= rows[0] and line.keys() & columns]
    return _paired(table, [((row, columns[0]), (row, columns[1])) for row in below_first], variables)


def _paired(
    table: Table, pairs: list[tuple[tuple[int, int], tuple[int, int]]], variables: Sequence[str]
) -> dict[str, float]:
    """Each pair is the cell of a name and that of its value. A name with no value is left out of the plan."""
    plan: dict[str, float] = {}
    seen: dict[str, tuple[int, int]] = {}
    known = positions_by_name(variables)

    def variable_in(cell: Cell) -> str:
        if (name := name_in(cell)) not in known and known:
            raise Refusal(f"The model has no variable {quoted(name)}.{suggestion(name, variables)}")
        return variables[known[name]] if known else name

    with table.amounts(Numerals(), {column for _, (_, column) in pairs}) as amounts:
        for named, valued in pairs:
            if (value := table.read(*valued, partial(_value_in, amounts))) is None:
                continue
            if named[1] not in table.lines[named[0]]:
                table.refuse(*named, "This value has no name.")
            elif (name := table.read(*named, variable_in)) and seen.setdefault(name, named) != named:
                table.refuse(*named, f"{quoted(name)} is also in {address(*seen[name])}.")
            elif name:
                plan[name] = value
    return plan
