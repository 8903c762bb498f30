from dataclasses import replace
from threading import Event

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import fuzzyplex
import solver_core
from solver_core.history import recording
from solver_core.methods.registry import METHODS
from solver_core.stochastic import sampled_losses
from tests.solver_core.deciding.stock import demands, newsvendor, newsvendor_value
from tests.solver_core.models import lp_file, model


def codes(result):
    return [each["code"] for each in result.warnings]


def test_decide_orders_the_critical_fractile_and_says_what_that_gains():
    result = fuzzyplex.decide(newsvendor(), adjustable="sell", futures=20_000, ladder=False)
    order = demands(20, 100, 240)[800]
    assert (result.status, result.plan) == ("optimal", approx({"order": order, "sell": order}, rel=0.003))
    spread, best = result.stress["objectives"][0], newsvendor_value(order)
    assert spread["overall_mean"] == approx(best, rel=0.02)
    assert spread["cvar"] == approx(newsvendor_value(order, tail=0.05, tail_weight=1), rel=0.04)
    assert spread["below_zero"] == approx(np.mean(10 * demands(20, 100, 240) < 8 * order), abs=0.01)
    assert result.gain["mean"] == approx(best - newsvendor_value(115), rel=0.05)
    assert result.best_possible["bound"] == approx(best, rel=0.02)
    # One more unit of demand in every future is sold in a fifth of them, and one more in stock is worth its cost.
    assert [row["dual"] for row in result.constraints] == approx([8, 2], rel=0.02)
    rounds = result.history[0]["search"]
    assert rounds[-1]["objective"] == approx(rounds[-1]["bound"], rel=1e-3) == approx(best, rel=0.005)


def test_the_plan_on_paper_stays_the_answer_unless_a_measure_is_given():
    for result in (
        fuzzyplex.solve(newsvendor(), adjustable="sell", reliability=0.95),
        fuzzyplex.decide(newsvendor(), adjustable="sell", measure="ranked", ladder=False),
    ):
        assert (result.plan["order"], result.gain, result.best_possible) == (approx(115), None, None)


@pytest.mark.parametrize(("tail", "risk_aversion"), [(0.25, 1), (0.05, 1), (0.1, 0.3), (1, 1)])
@pytest.mark.parametrize("more", ["", "General\n order\n", "General\n order sell\n"])
def test_the_tail_is_that_of_the_closed_form(tail, risk_aversion, more):
    options = {"adjustable": "sell", "measure": "cvar", "tail": tail, "risk_aversion": risk_aversion, "futures": 200}
    result = fuzzyplex.solve(newsvendor(more=more), **options)
    best = max(newsvendor_value(order, tail=tail, tail_weight=risk_aversion) for order in np.arange(20, 120, 0.5))
    found = newsvendor_value(result.plan["order"], tail=tail, tail_weight=risk_aversion)
    assert (result.status, found) == ("optimal", approx(best, rel=0.015))
    assert not more or result.plan["order"] % 1 == 0


def test_the_mean_of_a_skewed_price_decides_and_not_its_rank():
    result = fuzzyplex.decide(lp_file("min: (9, 10, 22) spot + 13 contract; need: spot + contract >= 100"))
    assert result.plan == approx({"spot": 0, "contract": 100})
    assert result.gain["mean"] == approx(100 * (41 / 3 - 13))
    assert result.best_possible == approx({"bound": 1300, "value": 1300, "gap": 0})


def test_the_tail_spreads_a_portfolio_as_the_variances_say():
    """Two like assets are held alike, and a third with twice their spread gets about a quarter as much."""
    text = "max: (0.9, 1, 1.1) a + (0.9, 1, 1.1) b + (0.8, 1, 1.2) c; whole: a + b + c = 1"
    result = fuzzyplex.solve(lp_file(text), measure="cvar")
    assert result.plan == approx({"a": 4 / 9, "b": 4 / 9, "c": 1 / 9}, abs=0.03)


def two_stage_model(seed, lines, most_bought=None):
    """Gives a model whose limits, yields and later prices are observed, and its exact least loss for a measure."""
    random = np.random.default_rng(seed)
    costs, uses = random.uniform(1, 3, 3), random.uniform(0.2, 1.5, (2, 3))
    table = np.column_stack(
        [random.gamma(9, 5, (lines, 2)), random.uniform(0.6, 1.2, lines), random.uniform(5, 9, lines)]
    )
    rows = [
        ({f"x{at}": f"={each} * crop" if at == row else each for at, each in enumerate(uses[row].tolist())}, row)
        for row in range(2)
    ]
    document = model(
        [("min", {f"x{at}": each for at, each in enumerate(costs.tolist())} | {"y0": "=price", "y1": 6, "z": 0.5})],
        [(terms | {f"y{row}": 1, "z": 1 - 2 * row}, ">=", f"=d{row}") for terms, row in rows],
        variables={name: {} for name in ("x0", "x1", "x2", "y0", "z")} | {"y1": {"upper": most_bought}},
        parameters=dict.fromkeys(["d0", "d1", "crop", "price"], 1),
        observations=[dict(zip(["d0", "d1", "crop", "price"], line, strict=True)) for line in table.tolist()],
    )

    def least(tail_weight, plan=None):
        width, matrix, limits = 4 + 4 * lines, [], []  # x, the tail's edge, and y0, y1, z and the excess for each line
        objective = np.append([*costs, tail_weight], np.zeros(4 * lines))
        for at, (*needs, crop, price) in enumerate(table):
            own, block = 4 + 4 * at, np.zeros((3, width))
            block[:2, :3], block[:2, own : own + 3] = -uses * np.where(np.eye(2, 3), crop, 1), [[-1, 0, -1], [0, -1, 1]]
            block[2, 3], block[2, own : own + 4] = -1, [price, 6, 0.5, -1]
            objective[own : own + 4] = np.append((1 - tail_weight) * block[2, own : own + 3], tail_weight / 0.1) / lines
            matrix.append(block), limits.extend([-needs[0], -needs[1], 0])
        first = [(0, None)] * 3 if plan is None else [(plan[f"x{at}"], plan[f"x{at}"] + 1e-6) for at in range(3)]
        bounds = [*first, (None, None), *[(0, None), (0, most_bought), (0, None), (0, None)] * lines]
        return linprog(objective, np.vstack(matrix), limits, bounds=bounds).fun

    return document, least


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("tail_weight", [0, 0.6])
@pytest.mark.parametrize(("lines", "reliability", "most_bought"), [(40, None, 5), (120, 0.95, None)])
def test_a_plan_from_observations_is_the_optimum_over_their_lines(seed, tail_weight, lines, reliability, most_bought):
    document, least = two_stage_model(seed, lines, most_bought)
    options = {"measure": "cvar", "risk_aversion": tail_weight, "tail": 0.1, "reliability": reliability}
    result = fuzzyplex.solve(document, adjustable=["y*", "z"], futures=lines, **options)
    assert least(tail_weight, result.plan) == approx(least(tail_weight), rel=0.002)
    assert (result.status, result.stress["holds"]) == ("optimal", 1)
    assert result.best_possible["gap"] < 0.002 * result.best_possible["value"]


def test_without_a_reliability_the_plan_fits_every_future_that_was_drawn():
    text = "min: 3 plant + ship; need: ship >= (50, 100, 150); room: ship <= plant"
    plant = fuzzyplex.solve(lp_file(text), adjustable="ship", measure="mean").plan["plant"]
    assert demands(50, 100, 150)[-5] < plant < 150
    capped = fuzzyplex.solve(lp_file(f"{text}; site: plant <= 130"), adjustable="ship", measure="mean")
    assert (capped.status, capped.plan) == ("infeasible", None)
    assert {"site", "need", "room"} == {name.split()[0] for name in capped.conflict["constraints"]}


def test_a_plan_neither_gains_by_failing_nor_is_safer_than_was_asked():
    text = "min: 3 plant + 40 ship; need: ship >= (50, 100, 150); room: ship <= plant"
    result = fuzzyplex.decide(lp_file(text), adjustable="ship")
    plants = {rung["reliability"]: rung["plan"]["plant"] for rung in result.ladder[1:]}
    assert plants == approx({share: demands(50, 100, 150)[int(4000 * share)] for share in plants}, rel=0.01)
    assert result.best_possible is None
    spread = result.stress["objectives"][0]
    assert spread["overall_mean"] == approx(
        3 * plants[0.95] + 40 * np.minimum(demands(50, 100, 150), plants[0.95]).mean(), rel=0.01
    )
    assert spread["overall_mean"] > spread["mean"]


def test_a_dear_last_resort_is_not_mistaken_for_a_failure():
    text = "min: 3 plant + ship + 100 rush; need: ship + rush >= (50, 100, 150); room: ship <= plant; few: rush <= 5"
    result = fuzzyplex.decide(lp_file(text), adjustable=["ship", "rush"], reliability=0.5, ladder=False)
    assert result.plan["plant"] == approx(demands(50, 100, 150)[int(4000 * (1 - 3 / 99))], rel=0.02)


def test_where_every_plan_holds_the_ladder_runs_from_the_mean_to_the_tail():
    result = fuzzyplex.decide(newsvendor(cost=5), adjustable="sell")
    paper, *rungs = result.ladder
    assert (paper["reliability"], paper["plan"]["order"], rungs[0]["plan"]) == (None, approx(115), result.plan)
    assert [rung["risk_aversion"] for rung in rungs] == [0, 0.1, 0.3, 1]
    means, tails = ([rung[name][0] for rung in rungs] for name in ("overall_means", "cvars"))
    assert means == sorted(means, reverse=True) and tails == sorted(tails) and tails[-1] > tails[0] + 200


def test_against_compares_on_the_same_futures():
    result = fuzzyplex.decide(newsvendor(), adjustable="sell", ladder=False, against={"order": 60})
    judged = fuzzyplex.solve(newsvendor(), "evaluate", adjustable="sell", plan={"order": 60})
    assert result.comparison["stress"]["objectives"] == judged.stress["objectives"]
    own, other = (each.stress["objectives"][0]["mean"] for each in (result, judged))
    low, high = result.comparison["interval"]
    assert result.comparison["mean"] == approx(own - other)
    assert low < newsvendor_value(result.plan["order"]) - newsvendor_value(60) < high
    with pytest.raises(fuzzyplex.InputError, match=r"no variable 'ordre'.*order") as refused:
        fuzzyplex.solve(newsvendor(), against={"ordre": 60})
    assert refused.value.faults[0].pointer == "/options/against/ordre"


def test_a_plan_that_does_worse_on_fresh_futures_gives_way_to_the_plan_on_paper(monkeypatch):
    fair = sampled_losses.replicated_sample
    monkeypatch.setattr(
        sampled_losses, "replicated_sample", lambda *given: (s := fair(*given))._replace(deviations=s.deviations + 100)
    )
    result = fuzzyplex.solve(newsvendor(), adjustable="sell", measure="mean")
    assert (result.plan["order"], result.gain["mean"]) == (approx(115), 0)


def test_the_bound_and_the_gain_cover_the_truth(monkeypatch):
    """With few futures. A bound that the stress test's own figure has raised does not count."""

    monkeypatch.setattr(sampled_losses, "_MOST_FUTURES", 64)
    monkeypatch.setattr(sampled_losses, "_ESTIMATES", 8)
    best = newsvendor_value(demands(20, 100, 240)[800])
    results = [
        fuzzyplex.solve(newsvendor(), adjustable="sell", measure="mean", futures=100, seed=seed) for seed in range(40)
    ]
    gains = [(each.gain["interval"], newsvendor_value(each.plan["order"]) - newsvendor_value(115)) for each in results]
    assert sum(low < truth < high for (low, high), truth in gains) >= 35
    found = [each.best_possible for each in results]
    own = [each["bound"] for each in found if each["gap"] > 0]
    assert len(own) > 10 and np.mean(np.array(own) >= best) >= 0.85 and max(own) < 1.15 * best


CRISP_METHODS = [name for name, each in METHODS.items() if each.has_crisp_plan and not each.judges_a_plan]


@pytest.mark.parametrize("measure", ["mean", "cvar"])
@pytest.mark.parametrize("method", CRISP_METHODS)
def test_every_method_with_a_crisp_plan_takes_a_measure(method, measure):
    """A second objective that is the first again leaves every method the same answer."""
    profit = {"sell": 10, "order": -8}
    rows = [({"sell": 1, "order": -1}, "<=", 0), ({"sell": 1}, "<=", [20, 100, 240]), ({"order": 1}, "<=", 300)]
    for count, soft in ((1, False), (2, False), (1, True)):
        document = model([("max", profit)] * count, rows)
        document["constraints"][2] |= {"tolerance": 10} if soft else {}
        try:
            result = fuzzyplex.solve(document, method, adjustable="sell", measure=measure, tail=0.25, futures=100)
        except fuzzyplex.InputError:
            continue
        assert (result.status, result.plan["order"]) == (
            "optimal",
            approx(79.33 if measure == "mean" else 49.67, rel=0.02),
        )
        assert result.plan["sell"] == approx(result.plan["order"])
        return
    pytest.fail("The method took none of the models.")


def test_a_stop_keeps_the_best_plan_so_far():
    stop, problem = Event(), fuzzyplex.load(two_stage_model(0, 5000)[0])
    options = {"adjustable": ["y*", "z"], "decide": True}

    def watcher(progress, _):
        if progress["stage"] == "search over futures" and progress["objective"] is not None:
            stop.set()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recording, "_SECONDS_BETWEEN_REPORTS", 0)
        result = solver_core.solve(replace(problem, options=options), watcher=watcher, stop=stop)
    assert (result.status, result.ladder, codes(result)[-1]) == ("time_limit", None, "stopped")
    assert result.plan and result.stress["futures"] >= 100


def test_the_same_seed_gives_the_same_answer():
    first, second = (fuzzyplex.decide(newsvendor(), adjustable="sell", seed=3, futures=300).to_dict() for _ in "12")
    assert first | {"seconds": 0} == second | {"seconds": 0}


@pytest.mark.parametrize("residue", [0, 1e-14, 1e-11, 1e-8])
def test_a_limit_that_the_plan_all_but_uses_up_is_adjusted_like_any_other(residue):
    text = """Parameter crop = (0.8, 1, 1.2); max: 150 sell - 210 buy + 170 other
        feed: (= 3 * crop) corn + buy - sell >= 240; rest: other <= 100"""
    plan, later = {"corn": 80 + residue}, ["sell", "buy", "other"]
    result = fuzzyplex.solve(lp_file(text), "evaluate", plan=plan, adjustable=later, futures=20_000)
    assert result.stress["objectives"][0]["mean"] == approx(17_000 - 60 * 8, abs=60)
