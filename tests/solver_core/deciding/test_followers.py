import re

import pytest

import fuzzyplex
from tests.solver_core.models import lp_file

MONTHS = (1, 2, 3)
LOST_SALES = "max: " + " ".join(f"+ 10 sell_{at} - 4 make_{at} - stock_{at}" for at in MONTHS)
LOST_SALES += "".join(
    f"""
    balance_{at}: {f"stock_{at - 1}" if at > 1 else 20} + make_{at} - sell_{at} - stock_{at} = 0
    demand_{at}: sell_{at} + lost_{at} = (60, 100, 140)"""
    for at in MONTHS
)
CARRIED = """min: 4 make_1 + 5 make_2 + stock_1 + stock_2 + 9 spot_2
    first: make_1 - stock_1 = (60, 100, 140); second: stock_1 + make_2 + spot_2 - stock_2 = (60, 100, 140)
    hours_1: make_1 <= 200; hours_2: make_2 <= 200"""
NUMBERED = "min: x1 + x2 + x3; demand: x1 + x2 = (1, 2, 3); plant: x1 + x2 <= x3"


def warned(result, code):
    return next((each["message"] for each in result.warnings if each["code"] == code), None)


def patterns_in(advice):
    return set(re.findall(r"'([^']+)'", advice))


@pytest.mark.parametrize(
    ("text", "patterns"),
    [(LOST_SALES, {"sell_*", "lost_*", "stock_*"}), (CARRIED, {"stock_*", "spot_*"}), (NUMBERED, {"x1", "x2"})],
)
def test_the_hint_leads_to_a_sound_model(text, patterns):
    hint = warned(fuzzyplex.solve(lp_file(text), reliability=0.9, futures=50), "fuzzy_equality")
    assert patterns_in(hint.split("such as")[1]) == patterns
    result = fuzzyplex.solve(lp_file(text), reliability=0.9, futures=300, adjustable=list(patterns))
    assert (result.status, warned(result, "fuzzy_equality"), warned(result, "adjustable_is_pinned")) == (
        "optimal",
        None,
        None,
    )


def test_an_adjustable_variable_that_fixed_ones_pin_is_warned_of():
    message = warned(
        fuzzyplex.solve(lp_file(LOST_SALES), futures=50, adjustable=["sell_*", "lost_*"]), "adjustable_is_pinned"
    )
    assert ("'sell_1'" in message, "'balance_1'" in message) == (True, True)
    assert patterns_in(message.split("Name")[1]) == {"stock_*"}


def test_a_total_of_fixed_variables_may_be_called_adjustable():
    text = "min: total; sum: total = 2 a + b; stock: ship <= a + b; demand: ship >= (1, 2, 3)"
    assert not warned(fuzzyplex.solve(lp_file(text), futures=50, adjustable=["total", "ship"]), "adjustable_is_pinned")
