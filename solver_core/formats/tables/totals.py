"""Telling a grid's column of totals, such as a solver add-in needs, from a variable."""

import re
from collections.abc import Collection, Iterator
from math import isclose

from solver_core.formats.common.numerals import Numerals
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.tables.amounts import Amounts, is_numeric
from solver_core.formats.tables.cells import CellFormula, Line, position
from solver_core.formats.tables.table import Table

_CELL = re.compile(r"(?<![\w!.$])\$?[A-Z]{1,3}\$?[0-9]{1,7}(?![\w(!])")
_SUMS = re.compile(r"SUMPRODUCT|MMULT")
_NUMBER_AS_FACTOR = re.compile(r"(?:^|\*)[0-9.]++(?:$|\*)")
_FORMULAS_TRIED, _PLANS_TRIED = 20, 5


def columns_of_totals(table: Table, variables: Collection[int], sense: int) -> Iterator[int]:
    rows = {row: line for row, line in table.lines.items() if sense in line}
    formulas: dict[int, list[CellFormula | None]] = {}  # by column, for each filled cell
    for row, line in rows.items() if table.sheet.formulas else ():
        for column in line:
            formulas.setdefault(column, []).append(table.sheet.formulas.get(table.sheet.turned(row, column)))
    last = max((column for column in variables if column < sense), default=None)
    for column in variables:
        cells = formulas.get(column, [])
        own = [each for each in cells if each]
        is_sumproducts = len(cells) > 1 and all(each and _SUMS.search(each.text) for each in cells)
        is_calculated = len(cells) > 1 and 2 * len(own) > len(cells)
        if (
            is_sumproducts
            or (is_calculated and any(_adds_up(each, table, variables, rows) for each in own[:_FORMULAS_TRIED]))
            or (column == last and _follows_from_plan(table, column, variables, list(rows.values())))
        ):
            yield column


def _adds_up(formula: CellFormula, table: Table, variables: Collection[int], rows: Collection[int]) -> bool:
    """A variable's coefficient may follow from another's, but not from a plan's line or from all others at once."""
    own_row, own_column = table.sheet.turned(formula.row, formula.column)
    cells = {table.sheet.turned(*position(each)) for each in _CELL.findall(formula.text)}
    cells = {(row, column) for row, column in cells if column in variables and column != own_column}
    beside = {column for row, column in cells if row == own_row}
    elsewhere = {column for row, column in cells if row not in rows}
    if len(elsewhere) > 1 or (len(beside) > 1 and formula.text.upper().startswith(("SUM(", "SUMPRODUCT("))):
        return True
    terms = formula.text.lstrip("+").split("+")
    are_products = all("*" in term and not _NUMBER_AS_FACTOR.search(term) for term in terms)
    return are_products and len(beside) == len(variables) - 1 == len(terms) > 1


def _follows_from_plan(table: Table, column: int, variables: Collection[int], lines: list[Line]) -> bool:
    """Text keeps no formulas, but the column may be just what a plan above the header makes of each line."""
    amounts = Amounts(Numerals(), tuple, table.sheet.delimiter)

    def total(plan: Line, line: Line) -> float:
        shared = (at for at in line if at in plan and at in variables)
        return sum(float(amounts.crisp(plan[at])) * float(amounts.crisp(line[at])) for at in shared)

    def fits(plan: Line) -> bool:
        try:
            pairs = [(total(plan, line), float(amounts.crisp(line.get(column, 0.0)))) for line in lines]
        except Refusal:
            return False
        return sum(bool(given) for _, given in pairs) > 1 and all(isclose(*pair, rel_tol=1e-3) for pair in pairs)

    plans = [
        line
        for line in table.above.values()
        if column not in line and any(at in variables and is_numeric(cell) for at, cell in line.items())
    ]
    return any(map(fits, plans[-_PLANS_TRIED:]))
