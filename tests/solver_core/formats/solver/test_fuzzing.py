"""Random formulas and damaged names end in a model or a refusal. FUZZYPLEX_FUZZ_RUNS asks for a longer run."""

import os
import random

import pytest

from solver_core.formats.common.draft import Draft
from solver_core.formats.common.numerals import Numerals
from solver_core.formats.solver.calculator import Calculator
from solver_core.formats.solver.drafting import read_saved_model
from solver_core.formats.solver.functions import FUNCTIONS
from solver_core.formats.solver.recalculation import recalculate
from solver_core.formats.tables.cells import CellFormula, Span
from solver_core.formats.tables.workbook import read_workbook
from solver_core.model.errors import InputError
from solver_core.model.limits import Limits
from tests.solver_core.formats.solver.books import workshop

RUNS = int(os.environ.get("FUZZYPLEX_FUZZ_RUNS", 300))
LIMITS = Limits(formula_steps=50_000)
ATOMS = [
    *(
        "B1",
        "C1",
        "$B$1:$C$1",
        "B4:C4",
        "B4:C5",
        "B2",
        "F4",
        "F5",
        "A4",
        "A4:A5",
        "A4:C5",
        "D5",
        "D2",
        "H1",
        "H2",
        "Z9",
    ),
    *(
        "B:B",
        "5:5",
        "Inputs!A1:B2",
        "Inputs!A:XFD",
        "Plan:Inputs!B1",
        "Gone!A1",
        "[1]Plan!A1",
        "Both",
        "Unknown",
        "T[x]",
    ),
    *("0", "1", "2", "-1", "0.5", "3", "1e300", "1e-300", "99999999999", "TRUE", '"wood"', '""', '">2"', '"*"', '"B1"'),
    *("#N/A", "#REF!", "{1,2}", '{1;"a"}', "(B1,C4)", ""),
]
SIGNS = [*"+-+-**/^&=<>: ", "<=", "<>"]
JUNK = [*"()[]{}'\"!#$%,;:@.\\ \n", "E+", "_xlfn.", "é", "\ud7ff", "1E"]


def formula(rng, depth):
    kind = rng.random() if depth else 0
    if kind < 0.3:
        return rng.choice(ATOMS)
    if kind < 0.6:
        return f"({formula(rng, depth - 1)}{rng.choice(SIGNS)}{formula(rng, depth - 1)})"
    name = rng.choice([*FUNCTIONS, "SUM", "SUMPRODUCT", "IF", "UNKNOWN"])
    count = FUNCTIONS[name].least + rng.choice([0, 0, 0, 1, 2, -1]) if name in FUNCTIONS else 1
    return f"{name}({','.join(formula(rng, depth - 1) for _ in range(count))})"


def damaged(rng, text):
    at = rng.randrange(len(text) + 1)
    return text[:at] + rng.choice(JUNK) + text[at + rng.randrange(3) :] if rng.random() < 0.15 else text


def is_read_rightly(start, seed):
    """False where it is refused. Else its row at any plan must be what plain calculation makes of the cell."""
    rng, book = random.Random(seed), start.copy()
    book.sheets[0].formulas, book.names = dict(book.sheets[0].formulas), dict(book.names)
    for row, column in ((4, 3), (1, 7), (2, 7)):
        array = Span(row, column, row, column) if rng.random() < 0.3 else None
        text = damaged(rng, formula(rng, rng.randint(1, 3))) + "+B1" * (row == 4 and seed % 2)
        book.sheets[0].formulas[row, column] = CellFormula(text, row, column, None, array)
    if seed % 10 == 0:
        key = rng.choice(list(book.names))
        book.names[key] = book.names[key]._replace(formula=damaged(rng, formula(rng, rng.randint(0, 1))))
    recalculate(book.copy(), [0])
    try:
        read_saved_model(book, 0, draft := Draft(Numerals(), LIMITS))
        problem, plan = draft.build(), [rng.uniform(1, 9), rng.uniform(1, 9)]
    except InputError:
        return False
    if seed % 10 and problem.constraints and abs(problem.rhs[0, 1]) < 1e9:
        plain = Calculator(book, {(0, 1, 1): plan[0], (0, 1, 2): plan[1]}, traces_inputs=False, checks=False)
        terms = zip(problem.entry_columns, problem.coefficients[:, 1], strict=True)
        activity = sum(plan[column] * value for column, value in terms) + 7 - problem.rhs[0, 1]
        assert activity == pytest.approx(float(plain.value((0, 4, 3))), rel=1e-6, abs=1e-6), seed
    return True


def starting_workbook():
    saved = workshop(limits=["D4 <= 7"], inputs={"A1": [["wood", 2], [True, 4]]}, names={"Both": "Plan!$B$1:$C$1"})
    return read_workbook(saved, LIMITS)


def test_random_formulas():
    start = starting_workbook()
    assert sum(is_read_rightly(start, seed) for seed in range(RUNS)) > RUNS / 10
