import numpy as np
import pytest
from pytest import approx

import fuzzyplex
from solver_core.model.periods import likely_periods
from solver_core.reports import render_report
from tests.solver_core.deciding.stock import best_policy_value, demands, lost_sales, newsvendor_value
from tests.solver_core.models import lp_file

SEASON = [(20, 60, 160), (40, 100, 220), (60, 160, 260), (10, 50, 150)]
LATER = ["sell_*", "stock_*"]


def tank(weeks=3):
    rows = "".join(
        f"; week_{at}: {f'stock_{at - 1} + ' * (at > 1)}order_{at} - stock_{at} = (50, 100, 150)"
        f"; room_{at}: stock_{at} <= tank"
        for at in range(1, weeks + 1)
    )
    return lp_file(f"min: 50 tank + {' + '.join(f'order_{at}' for at in range(1, weeks + 1))}{rows}")


@pytest.mark.parametrize("terms", [(10, 7, 1, 130), (10, 3, 2.5, 300)])
def test_a_policy_earns_what_dynamic_programming_does_and_no_more(terms):
    best = best_policy_value(SEASON, *terms)
    result = fuzzyplex.decide(lost_sales(SEASON, *terms), adjustable=LATER, periods="1..4", ladder=False, futures=6000)
    assert (result.status, result.stress["objectives"][0]["mean"]) == ("optimal", approx(best, rel=0.015))
    assert best * 0.997 <= result.best_possible["bound"] <= best * 1.03
    assert list(result.policy["now"]) == ["make_1"]
    assert {each["name"]: each["after"] for each in result.policy["later"]}["make_3"] == "2"
    assert result.warnings == []

    seer = fuzzyplex.solve(
        lost_sales(SEASON, *terms), adjustable=[*LATER, "make_2", "make_3", "make_4"], measure="mean"
    )
    assert seer.stress["objectives"][0]["mean"] > 1.05 * best
    assert "periods to 1..4" in next(each for each in seer.warnings if each["code"] == "sees_the_future")["message"]
    assert "nobody can do" in seer.stress["assumption"]


def test_the_tail_over_periods_is_that_of_the_closed_form():
    """The second month has no demand, so this is the newsvendor."""
    text = lost_sales([(20, 100, 240), 0], 10, 8, 0, 300)
    result = fuzzyplex.solve(text, adjustable=LATER, periods=[1, 2], measure="cvar", tail=0.25)
    best = newsvendor_value(demands(20, 100, 240)[200], tail=0.25, tail_weight=1)
    assert newsvendor_value(result.plan["make_1"], tail=0.25, tail_weight=1) == approx(best, rel=0.01)


@pytest.mark.parametrize("reliability", [0.8, 0.99])
def test_a_tank_spans_the_error_of_an_order_that_comes_before_its_demand(reliability):
    result = fuzzyplex.decide(tank(), adjustable="stock_*", periods="1..3", reliability=reliability, ladder=False)
    assert result.plan["tank"] == approx(100 * (1 - (1 - reliability ** (1 / 3)) ** 0.5), rel=0.04)
    assert (result.status, result.stress["holds"]) == ("optimal", approx(reliability, abs=0.03))


def test_a_given_plan_is_judged_without_foresight():
    given = {"method": "evaluate", "adjustable": "stock_*", "periods": "1..3"}
    assert fuzzyplex.solve(tank(), plan={"tank": 0, "order_1": 100}, **given).stress["holds"] == 0
    half = fuzzyplex.solve(tank(), plan={"tank": 50, "order_1": 125}, **given)
    assert half.stress["holds"] == approx(0.75**3, abs=0.03)


def test_a_later_price_is_not_known_when_its_variable_is_decided():
    text = "min: (0, 10, 20) spot_2 + 9 contract_2 + 0 idle_1; need_2: spot_2 + contract_2 >= 1; rest_1: idle_1 <= 1"
    before = fuzzyplex.solve(lp_file(text), periods="1..2", measure="mean")
    after = fuzzyplex.solve(lp_file(text), periods="1..2", measure="mean", adjustable="*_2")
    assert before.stress["objectives"][0]["mean"] == approx(9)
    assert after.stress["objectives"][0]["mean"] == approx(np.minimum(demands(0, 10, 20), 9).mean(), rel=0.02)


@pytest.mark.parametrize(
    ("names", "periods"),
    [
        (["make_city_jan", "make_city_feb"], "jan..feb"),
        (["make[city,Dec]", "make[city,Jan]"], "dec..jan"),
        (["Make City Jan", "Make City Feb"], ["Jan", "Feb"]),
        (["make_2_1", "make_2_2"], [1, 2]),
        (["make1", "make2"], "1..2"),
        (["make_w09", "make_w10"], "w09..w10"),
        (["make_2025-01", "make_2025-02"], ["2025-01", "2025-02"]),
    ],
)
def test_a_period_is_one_of_a_names_indices(names, periods):
    terms = dict.fromkeys(names, 1)
    document = {
        "objectives": [{"sense": "min", "terms": terms}],
        "constraints": [{"terms": terms, "sense": ">=", "rhs": [1, 2, 3]}],
    }
    assert list(fuzzyplex.solve(document, periods=periods, futures=20).policy["now"]) == names[:1]


@pytest.mark.parametrize(
    ("periods", "words"),
    [
        ("1..4", "belongs to the period '4'"),
        ("3..1", "not a range"),
        ([1, 1], "only once"),
        ("1..9999", "from 1 to 400"),
    ],
)
def test_bad_periods_are_refused(periods, words):
    with pytest.raises(fuzzyplex.InputError, match=words):
        fuzzyplex.solve(tank(), periods=periods)


def test_numbers_look_like_periods_only_where_a_stock_is_carried_over():
    assert likely_periods(fuzzyplex.load(tank())) == ["1", "2", "3"]
    towns = "min: ship_1 + ship_2 + ship_3; plant: ship_1 + ship_2 + ship_3 <= 9; need_1: ship_1 >= (1, 2, 3)"
    assert likely_periods(fuzzyplex.load(lp_file(towns))) == []
    apart = "max: sell_jan + sell_feb; a: sell_jan <= (1, 2, 3); b: sell_feb <= (1, 2, 3)"
    assert likely_periods(fuzzyplex.load(lp_file(apart))) == []


def test_the_hint_does_not_let_an_order_wait_for_its_own_demand():
    hint = next(each for each in fuzzyplex.decide(tank(), ladder=False).warnings if each["code"] == "fuzzy_equality")
    assert "'stock_*'" in hint["message"] and "order" not in hint["message"]


def test_past_demand_in_a_running_total_is_known_and_not_drawn_again():
    """A workbook keeps stock as a formula, so each month's limit has all earlier demands in it."""
    months, (price, cost, capacity) = SEASON[:3], (10, 7, 130)
    declared = "".join(f"Parameter demand_{at} = {each}; " for at, each in enumerate(months, 1))
    profit = " ".join(f"+ (= {price} * demand_{at}) one - {price} lost_{at} - {cost} make_{at}" for at in (1, 2, 3))
    rows = "".join(
        f"; stock_{at}: {' + '.join(f'make_{each} + lost_{each}' for each in range(1, at + 1))}"
        f" >= (= {' + '.join(f'demand_{each}' for each in range(1, at + 1))})"
        f"; hours_{at}: make_{at} <= {capacity}; most_{at}: lost_{at} <= (= demand_{at})"
        for at in (1, 2, 3)
    )
    text = lp_file(f"{declared}max: {profit}{rows}; unit: one = 1")
    result = fuzzyplex.solve(text, adjustable="lost_*", periods="1..3", measure="mean", futures=6000)
    best = best_policy_value(months, price, cost, 0, capacity)
    assert result.stress["objectives"][0]["mean"] == approx(best, rel=0.015)
    assert best * 0.997 <= result.best_possible["bound"] <= best * 1.03


def orders(months, opening):
    """Each order comes before its month's demand, and the stock must never run out."""
    past = [months[: at + 1] for at in range(len(months))]
    rows = "".join(
        f"; supply_{own[-1]}: {' + '.join(f'order_{at}' for at in own)} >= "
        f"(= {' + '.join(f'demand_{at}' for at in own)} - {opening})"
        for own in past
    )
    parameters = "".join(f"Parameter demand_{at} = (50, 100, 180); " for at in months)
    costs = " + ".join(f"{20 + 4 * (len(months) - step)} order_{at}" for step, at in enumerate(months))
    return lp_file(f"{parameters}min: {costs}{rows}")


def test_planning_again_for_the_advised_reliability_keeps_the_first_promise():
    months, stock, asked, holds = ["jan", "feb", "mar", "apr"], 20, 0.9, 1
    for done in range(len(months)):
        result = fuzzyplex.decide(orders(months[done:], stock), periods=months[done:], reliability=asked, ladder=False)
        level = stock + result.plan[f"order_{months[done]}"]
        holds *= 1 - max(180 - level, 0) ** 2 / (130 * 80)  # by the triangle's upper tail
        if done == 0:
            assert f"reliability of {result.policy['next_reliability']}," in " ".join(
                render_report(result.to_dict()).split()
            )
        stock, asked = level - 110, result.policy["next_reliability"]
    assert (holds, asked) == (approx(0.9, abs=0.015), None)


def test_a_plan_that_fixes_every_month_now_is_told_of_periods():
    result = fuzzyplex.decide(orders(["jan", "feb", "mar"], 20), ladder=False, futures=300)
    (warning,) = result.warnings
    assert (warning["code"], warning["message"].endswith("periods to jan,feb,mar.")) == ("nothing_adjustable", True)
