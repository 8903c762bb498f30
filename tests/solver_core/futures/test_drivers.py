import numpy as np
from pytest import approx

import fuzzyplex
from tests.solver_core.futures.oracle import distribution
from tests.solver_core.models import lp_file, model


def stress_of(text, plan, futures=20_000, **options):
    document = lp_file(text) if isinstance(text, str) else text
    return fuzzyplex.solve(document, "evaluate", plan=plan, futures=futures, **options).stress


def shares(drivers):
    return {each["name"]: each["share"] for each in drivers}


def test_shares_of_a_sum_are_its_variances_and_a_cost_is_high_as_it_was_written():
    stress = stress_of(
        "max: (90, 100, 110) x - (60, 100, 140) y + (1, 2, 3) idle; x + y <= 2", {"x": 1, "y": 1, "idle": 0}
    )
    assert list(shares(stress["drivers"])) == ["y in z", "x in z"]
    assert list(shares(stress["drivers"]).values()) == approx([16 / 17, 1 / 17], abs=0.012)
    cheap = distribution([60, 100, 100, 140]).ppf(np.linspace(0, 0.1, 10_001)).mean()
    assert (stress["drivers"][0]["low"], stress["drivers"][0]["high"]) == approx((100 - cheap, cheap - 100), abs=0.5)
    assert stress["failure_drivers"] == []


def test_failure_drivers_are_the_limits_within_reach():
    text = "max: x; tight: x <= (80, 100, 120); loose: x <= (86, 120, 150); idle: x <= (200, 300, 400)"
    stress = stress_of(text, {"x": 90})
    tight, loose = stress["failure_drivers"]
    assert (tight["name"], tight["low"], tight["high"], loose["name"]) == (
        "tight",
        0,
        approx(0.993, abs=0.006),
        "loose",
    )
    assert (tight["share"] > 0.8, stress["drivers"]) == (True, [])


def test_a_demand_drives_the_profit_through_the_adjustable_variables():
    text = "max: 10 sell - 4 make; stock: sell <= make; demand: sell <= (60, 100, 120); road: sell <= (500, 600, 700)"
    stress = stress_of(text, {"make": 100}, 2000, adjustable="sell")
    assert shares(stress["drivers"]) == {"demand": approx(1, abs=0.02)}
    assert stress["drivers"][0]["high"] == approx(600)


def test_numbers_that_move_as_one_are_one_driver():
    stress = stress_of("max: (1, 2, 3) x + (1, 2, 3) y; x + y <= 2", {"x": 1, "y": 1}, together=[{"on": "costs"}])
    assert shares(stress["drivers"]) == {"costs:*": approx(1, abs=0.02)}


def test_among_many_inputs_the_few_that_matter_are_found_and_noise_is_not():
    names = [f"x{at}" for at in range(300)]
    costs = {name: [0.99, 1, 1.01] for name in names} | {"x217": [0, 10, 20]}
    rows = [({name: 1}, "<=", [0.9, 1.3, 1.7] if name == "x99" else [1.1, 2, 3]) for name in names]
    for seed in range(5):
        stress = stress_of(model([("max", costs)], rows), dict.fromkeys(names, 1), 2000, seed=seed)
        assert (list(shares(stress["drivers"])), list(shares(stress["failure_drivers"]))) == (["x217 in z1"], ["c100"])
