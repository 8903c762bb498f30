"""Telling a grid's column of totals, such as a solver add-in needs, from a variable."""

import re
from collections.abc import Collection
from math import isclose

from solver_core.formats.common.numerals import Numerals
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.tables.amounts import Amounts, is_numeric
from solver_core.formats.tables.cells import CellFormula, Line, position
from solver_core.formats.tables.table import Table

_CELL = re.compile(r"(?<![\w!.$])\$?[A-Z]{1,3}(\$?)[0-9]{1,7}(?![\w(!])")
_SUMS = re.compile(r"SUMPRODUCT|MMULT")


def holds_totals(table: Table, column: int, others: Collection[int], rows: Collection[int]) -> bool:
    """`others` are the variables' columns, and `rows` the lines that have a sense."""
    filled = [row for row in rows if column in table.lines[row]]
    turn = (lambda row, at: (at + 1, row - 1)) if table.sheet.is_turned else (lambda row, at: (row, at))
    formulas = [each for row in filled if (each := table.sheet.formulas.get(turn(row, column)))]
    if len(filled) < 2:
        return False
    if len(formulas) == len(filled) and all(_SUMS.search(each.text) for each in formulas):
        return True
    return 2 * len(formulas) > len(filled) and any(_adds_up(each, table, others, rows) for each in formulas[:20])


def _adds_up(formula: CellFormula, table: Table, others: Collection[int], rows: Collection[int]) -> bool:
    """A variable's coefficient may follow from another's, but not from a plan's line or from all others at once."""
    cells = {position(found[0]) for found in _CELL.finditer(formula.text)}
    own = (formula.row, formula.column)
    if table.sheet.is_turned:
        cells, own = {(column + 1, row - 1) for row, column in cells}, (own[1] + 1, own[0] - 1)
    beside = {column for row, column in cells if row == own[0] and column in others}
    elsewhere = {column for row, column in cells if row not in rows and column in others}
    if len(elsewhere) > 1 or (len(beside) > 1 and formula.text.upper().startswith(("SUM(", "SUMPRODUCT("))):
        return True
    terms = formula.text.lstrip("+").split("+")
    return len(beside) == len(others) == len(terms) > 1 and all(
        "*" in term and not re.search(r"(?:^|\*)[0-9.]+(?:$|\*)", term) for term in terms
    )


def equals_plan_totals(table: Table, column: int, others: Collection[int], rows: Collection[int]) -> bool:
    """Text keeps no formulas, but the column may be just what a plan above the header makes of each line."""
    amounts = Amounts(Numerals(), tuple, table.sheet.delimiter)

    def numbers(line: Line) -> list[float]:
        return [float(amounts.crisp(line[at])) if at in line else 0.0 for at in (*others, column)]

    def fits(plan: Line) -> bool:
        try:
            values, lines = numbers(plan)[:-1], [numbers(table.lines[row]) for row in rows]
        except Refusal:
            return False
        totals = [sum(value * each for value, each in zip(values, line, strict=False)) for line in lines]
        return any(totals) and all(
            isclose(total, line[-1], rel_tol=1e-3) for total, line in zip(totals, lines, strict=True)
        )

    plans = [
        line
        for line in table.above.values()
        if column not in line and any(is_numeric(line.get(at, "")) for at in others)
    ]
    return len(rows) > 1 and any(map(fits, plans[-5:]))
