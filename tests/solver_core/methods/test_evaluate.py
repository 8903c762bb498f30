import pytest
from pytest import approx

import fuzzyplex
from tests.solver_core.models import codes, lp_file, model

STOCK = model(
    [("min", {"make": 4, "ship": 1})],
    [({"ship": 1, "make": -1}, "<=", 0), ({"ship": 1}, "=", [60, 100, 140])],
    variables={"make": {"upper": 200}},
)


@pytest.mark.parametrize("how", [{"engine": "simplex"}, {"engine": "highs"}, {"exact": True}], ids=str)
def test_a_plan_that_fails_at_the_ranked_numbers_is_still_judged(how):
    result = fuzzyplex.solve(STOCK, "evaluate", plan={"make": 80}, adjustable="ship", **how)
    assert (result.plan, result.certificate) == ({"make": 80, "ship": approx(80)}, None)
    assert result.stress["holds"] == approx(0.125, abs=0.02)


@pytest.mark.parametrize(
    ("plan", "words"),
    [({"make": 250, "ship": 100}, "bounds of 'make'"), ({"make": 90, "ship": 100}, "'c1' (by up to 10)")],
)
def test_a_plan_that_breaks_a_crisp_limit_never_holds(plan, words):
    document = STOCK | {"constraints": [STOCK["constraints"][0], STOCK["constraints"][1] | {"sense": ">="}]}
    result = fuzzyplex.solve(document, "evaluate", plan=plan)
    assert (result.stress["holds"], codes(result)[0], words in result.warnings[0]["message"]) == (
        0,
        "plan_breaks_limits",
        True,
    )


@pytest.mark.parametrize(("make", "warned"), [(110, []), (120, ["plan_breaks_limits"])])
def test_a_limit_that_no_adjustment_can_keep_is_named(make, warned):
    text = """max: 9 sell - 4 make - 6 overtime
    hours: make - overtime <= 100; stock: sell <= make; demand: sell + lost = (80, 120, 150); most: overtime <= 10"""
    result = fuzzyplex.solve(
        lp_file(text), "evaluate", plan={"make": make}, adjustable=["sell", "lost", "overtime"], futures=50
    )
    assert ([code for code in codes(result) if code != "better_on_paper"], result.stress["holds"]) == (
        warned,
        not warned,
    )
    assert not warned or "(by up to 10), whatever the adjustable" in result.warnings[0]["message"]


def test_a_miss_of_an_uncertain_row_is_no_broken_limit_in_any_units():
    text = "min: make; scale: grams - 1e6 ship = 0; stock: ship <= make; demand: grams >= (8e7, 12e7, 15e7)"
    result = fuzzyplex.solve(lp_file(text), "evaluate", plan={"make": 100}, adjustable=["ship", "grams"], futures=500)
    assert ("plan_breaks_limits" in codes(result), result.stress["holds"]) == (False, approx(1 / 7, abs=0.04))


@pytest.mark.parametrize(("make", "status"), [(135, "optimal"), (110, "target_missed")])
def test_a_plan_is_held_against_a_reliability(make, status):
    assert fuzzyplex.solve(STOCK, "evaluate", plan={"make": make}, adjustable="ship", reliability=0.9).status == status


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"mkae": 1, "ship": 1}, "Did you mean 'make'"),
        ({"make": 1}, "no value for 'ship'"),
        (None, "needs the option plan"),
    ],
)
def test_a_plan_must_fit_the_model(plan, words):
    with pytest.raises(fuzzyplex.InputError, match=words):
        fuzzyplex.solve(STOCK, "evaluate", plan=plan)


@pytest.mark.parametrize(("third", "share"), [(0.3334, 1), (0.334, 0)])
def test_a_plan_may_be_rounded_to_four_digits(third, share):
    blend = model([("min", {"a": 1})], [({"a": 1, "b": 1, "c": 1}, "=", 1)])
    assert fuzzyplex.solve(blend, "evaluate", plan={"a": 0.3333, "b": 0.3334, "c": third}).stress["holds"] == share
