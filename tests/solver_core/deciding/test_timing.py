"""The proposal for what can wait."""

import pytest

from solver_core import proposed_timing
from solver_core.formats import read_problem

MONTHS = """max 9 {sell}_jan + 9 {sell}_feb - 4 {make}_jan - 4 {make}_feb - {stock}_jan
st
{make}_jan - {sell}_jan - {stock}_jan = 0; {stock}_jan + {make}_feb - {sell}_feb - {stock}_feb = 0
{sell}_jan <= {demand}; {sell}_feb <= {demand}"""
NAMES = {"sell": "sell", "make": "make", "stock": "stock", "demand": "(6, 9, 12)"}


def proposal(text):
    timing = proposed_timing(read_problem(f"{text}\nend"))
    return {pattern for group in timing.groups if group.can_wait for pattern in group.patterns}, timing.periods


@pytest.mark.parametrize(
    ("names", "patterns"),
    [
        ({}, {"sell_*", "stock_*"}),
        ({"stock": "kept"}, {"sell_*", "kept_*"}),
        ({kind: f"cakes_{kind}" for kind in ("sell", "make", "stock")}, {"*_sell_*", "*_stock_*"}),
    ],
)
def test_sales_and_what_the_equalities_tie_to_them_can_wait(names, patterns):
    assert proposal(MONTHS.format_map(NAMES | names)) == (patterns, ["jan", "feb"])


@pytest.mark.parametrize("order", ["order", "x"])
def test_an_order_does_not_wait_where_a_stock_takes_up_the_demand(order):
    rows = f"{order}_1 - stock_1 = (6, 9, 12); stock_1 + {order}_2 - stock_2 = (6, 9, 12)"
    assert proposal(f"min {order}_1 + {order}_2 + stock_1 + stock_2\nst\n{rows}") == ({"stock_*"}, ["1", "2"])


def test_nothing_waits_for_certain_numbers():
    assert proposal(MONTHS.format_map(NAMES | {"demand": 9})) == (set(), [])


def test_an_uncertain_equality_needs_no_telling_names():
    assert proposal("min 5 lease + a + 2 b\nst\na + b = (8, 9, 12); a + b <= lease") == ({"a", "b"}, [])


def test_names_that_would_leave_nothing_to_decide_are_no_guide():
    assert proposal("max 3 sell - make\nst\nsell - make = 0; sell <= (6, 9, 12)") == (set(), [])
