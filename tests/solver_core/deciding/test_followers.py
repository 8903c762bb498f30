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


FLORIST = """max: 9 sell_roses + 6 sell_tulips - 4 buy_roses - 2 buy_tulips
    roses: sell_roses <= buy_roses; tulips: sell_tulips <= buy_tulips; cooler: buy_roses + buy_tulips <= 300
    rose_demand: sell_roses <= (40, 100, 180); tulip_demand: sell_tulips <= (60, 150, 220)"""


def test_sales_that_are_fixed_beforehand_are_warned_of_and_the_advice_pays():
    fixed = fuzzyplex.decide(lp_file(FLORIST), ladder=False, futures=500)
    patterns = patterns_in(warned(fixed, "nothing_adjustable"))
    assert patterns == {"sell_*"}
    waiting = fuzzyplex.decide(lp_file(FLORIST), ladder=False, futures=500, adjustable=list(patterns))
    means = [each.stress["objectives"][0]["overall_mean"] for each in (fixed, waiting)]
    assert means[1] > 1.4 * means[0] and not waiting.warnings


@pytest.mark.parametrize(
    ("text", "options"),
    [(FLORIST, {"adjustable": []}), ("max: 4 chairs + 5 tables; wood: 2 chairs + 4 tables <= (90, 100, 105)", {})],
)
def test_a_plan_that_is_meant_to_be_fixed_is_not_warned_of(text, options):
    assert not fuzzyplex.decide(lp_file(text), ladder=False, futures=200, **options).warnings


def test_estimates_with_no_spread_are_warned_of():
    model, estimate = "max: 4 chairs; wood: 2 chairs <= 100", {"row": "wood", "likely": 90}
    assert warned(fuzzyplex.decide(lp_file(model), data=[estimate | {"low": 90, "high": 90}]), "nothing_uncertain")
    assert not fuzzyplex.decide(lp_file(model), data=[estimate | {"low": 80, "high": 95}]).warnings


def test_a_pattern_that_is_like_no_name_is_answered_with_the_names():
    with pytest.raises(fuzzyplex.InputError, match=r"like 'x\*'. The model has 'sell_roses', 'sell_tulips'"):
        fuzzyplex.decide(lp_file(FLORIST), adjustable=["x*"])
