"""True results hold, and tampered ones do not."""

from copy import deepcopy
from pathlib import Path

import orjson
import pytest
from click.testing import CliRunner

import fuzzyplex
import solver_core
from fuzzyplex.cli import main
from solver_core.formats import read_problem
from solver_core.methods.registry import METHODS
from tests.netlib import FOLDER as NETLIB
from tests.netlib import needs_netlib
from tests.solver_core.methods.samples import PRODUCT_MIX
from tests.solver_core.models import model, with_priorities
from tests.solver_core.restating import FUZZY_PLAN, KINDS, OPTIONS, Restated, model_for
from tests.solver_core.verifying.alterations import APART, ENDLESS, GOALS_APART, SQUEEZED, TWO_AIMS, WORKSHOP

OPTIMISING = [name for name, method in METHODS.items() if not method.judges_a_plan]


def verified(source, result):
    return solver_core.verify(read_problem(source), result)


def solved(source, *method, **options):
    return fuzzyplex.solve(source, *method, **options).to_dict()


def changed(result, *path, to):
    result = holder = deepcopy(result)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = to(holder[path[-1]])
    return result


@pytest.mark.parametrize("method", OPTIMISING)
def test_true_results_hold_and_tampered_ones_fail(method):
    proved = 0
    for seed in range(9):
        document = model_for(method, seed, integers=seed == 7 and method not in FUZZY_PLAN)
        document = with_priorities(document, seed) if method == "robust" else document
        document = Restated.of(document, method, KINDS[:4] if seed % 2 else (), seed).document
        rule = {"necessity": 0.6, "budget": 1.5} if seed % 3 == 2 and method not in FUZZY_PLAN else {}
        result = solved(document, method, engine="highs" if seed % 2 else "auto", **OPTIONS, **rule)
        found = verified(document, result)
        assert found.holds, (seed, found)
        if result["status"] != "optimal" or seed % 2:
            continue
        name = next(iter(result["plan"]))
        assert verified(document, changed(result, "plan", name, to=lambda value: value + 0.01)).failed, seed
        assert verified(document, changed(result, "objectives", 0, "value", to=lambda value: value + 0.01)).failed
        if any(sentence.startswith("The duals prove") for sentence in found.confirmed):
            proved += 1
            rows = range(len(result["constraints"]))
            tampered = (changed(result, "constraints", at, "dual", to=lambda value: value + 0.3) for at in rows)
            assert any(verified(document, each).failed for each in tampered), seed
    assert proved


def test_a_worse_plan_fails_though_its_figures_agree():
    worse = solved(PRODUCT_MIX, "evaluate", plan={"x1": 10, "x2": 10}, futures=0)
    best = solved(PRODUCT_MIX)
    rows = [row | {"dual": true["dual"]} for row, true in zip(worse["constraints"], best["constraints"], strict=True)]
    forged = best | {"plan": worse["plan"], "objectives": worse["objectives"], "constraints": rows}
    assert verified(PRODUCT_MIX, worse).holds
    assert verified(PRODUCT_MIX, forged).failed == ["The duals do not prove that the plan is the best for 'z1'."]


def test_a_big_m_hides_no_miss():
    def door(most):
        rows = [({"x": 1, "shut": 1e12}, "<=", 1e12 + most), ({"x": 1}, "<=", 5)]
        return model([("max", {"x": 1, "shut": 100})], rows, variables={"shut": {"upper": 1, "integer": True}})

    assert verified(door(0), solved(door(0))).holds
    assert "The plan breaks the limit of 'c1'." in verified(door(0), solved(door(5))).failed


def test_a_later_priority_is_proved_too():
    def two(name):
        objectives = [("max", {"x": 1, "y": 1}, {"priority": 1}), ("max", {name: 1}, {"priority": 2})]
        return model(objectives, [({"x": 1, "y": 1}, "<=", 4)])

    forged = changed(solved(two("y")), "details", "levels", 1, "optimum", to=lambda _: 0)
    forged["objectives"][1] |= {"value": 0, "fuzzy": [0] * 4}
    assert verified(two("x"), solved(two("x"))).proved
    assert verified(two("x"), forged).failed == ["The duals do not prove that the plan is the best for 'z2'."]


def test_conflicts_and_rays():
    conflict, ray = solved(APART), solved(ENDLESS)
    assert "contradiction, exactly" in verified(APART, conflict).confirmed[0]
    assert verified(
        APART, changed(conflict, "conflict", "multipliers", "rows", "c1", to=lambda value: value * 1.01)
    ).failed
    assert verified(APART, changed(conflict, "conflict", "constraints", to=lambda names: names[1:])).failed
    assert verified(changed(APART, "constraints", 1, "rhs", to=lambda _: 3), conflict).failed
    assert verified(ENDLESS, ray).holds
    assert verified(ENDLESS, changed(ray, "ray", "y", to=lambda step: step / 2)).failed
    assert verified(ENDLESS, changed(ray, "proof", "point", to=lambda _: {"at": [], "values": []})).failed


def test_it_says_what_it_did_not_check():
    whole = PRODUCT_MIX | {"variables": {"x1": {"integer": True}, "x2": {"integer": True}}}
    odd = model([("max", {"x": 1})], [({"x": 2}, "=", 1)], variables={"x": {"integer": True}})
    released = {name: value for name, value in solved(PRODUCT_MIX, "max_min").items() if name != "proof"}
    for source, result, words, holds in (
        (whole, solved(whole), "bound is the engine's word", True),
        (odd, solved(odd), "no whole numbers fit", False),
        (PRODUCT_MIX, solved(PRODUCT_MIX, reliability=0.8, futures=100), "a search over futures", True),
        (PRODUCT_MIX, released, "the release that wrote this result", True),
    ):
        found = verified(source, result)
        assert (found.holds, found.failed) == (holds, [])
        verdict = found.verdict(result["status"])
        assert (words in verdict, "is not confirmed" in verdict, "result holds" in verdict) == (True, True, False)


def test_the_command(tmp_path):
    def run(*words):
        done = CliRunner().invoke(main, [str(word) for word in words])
        return done.exit_code, done.output

    source, saved = tmp_path / "model.lp", tmp_path / "result.json"
    source.write_text("Maximize\n p: 3 x + 2 y\nSubject To\n a: x + y <= 4\n b: x <= 3\nEnd\n")
    differing = "which are not the model's: necessity is 0.8 (the model has none)."
    widened = "--uncertain", "rhs=0.1"
    saved.write_text(run("solve", source, "--json", "--option", "necessity=0.8", *widened)[1], encoding="utf-16")
    status, text = run("verify", source, saved, *widened)
    assert (status, text.splitlines()[-1]) == (0, f"The result holds only under its own settings, {differing}")
    assert run("verify", source, saved, "--strict", *widened)[0] == 1
    status, text = run("verify", source, saved, "--strict", "--option", "necessity=0.8", *widened)
    assert (status, text.splitlines()[-1]) == (0, "The result holds, as far as it was checked.")
    assert run("verify", source, saved, "--option", "necessity=0.9", *widened)[0] == 1
    assert run("verify", source, saved)[0] == 1
    result = orjson.loads(saved.read_text(encoding="utf-16"))
    saved.write_bytes(orjson.dumps({"id": "job", "result": changed(result, "plan", to=lambda plan: {"x": plan["x"]})}))
    status, text = run("verify", source, saved, "--json", *widened)
    assert (status, orjson.loads(text)["failed"]) == (1, ["The result's plan lacks 'y', which the model has."])
    for bad in (b"{}", b"plan", orjson.dumps(changed(result, "plan", "x", to=lambda _: None))):
        saved.write_bytes(bad)
        status, text = run("verify", source, saved, *widened)
        assert status == 2
    assert "The result's plan.x must be a number, but is 'null'." in text


@needs_netlib
def test_the_conflict_of_qual_holds_in_exact_arithmetic():
    source = Path(NETLIB.parent, "models", "qual.mps.gz").read_bytes()
    result = fuzzyplex.solve(read_problem(source)).to_dict()
    assert len(result["conflict"]["constraints"]) < 150
    assert "contradiction, exactly" in verified(source, result).confirmed[0]


def test_a_level_below_the_highest_fails_though_no_soft_row_binds():
    document = model([("max", {"x": 1})], [({"x": 1}, "<=", 1), ({"x": 1}, "<=", 5, {"tolerance": 1})])
    result = fuzzyplex.solve(document, "verdegay").to_dict()
    assert verified(document, result).holds
    assert not verified(document, result | {"satisfaction": 0.95}).holds


def with_goals(document, *goals):
    return document | {
        "objectives": [each | {"goal": goal} for each, goal in zip(document["objectives"], goals, strict=True)]
    }


def test_goals_come_from_the_model():
    assert verified(GOALS_APART, apart := solved(GOALS_APART, "max_min")).proved
    loose = with_goals(TWO_AIMS, {"best": 1600, "worst": 500}, {"best": 10, "worst": 70})
    for feasible in (loose, TWO_AIMS):
        assert "best and worst" in verified(feasible, apart).failed[0].replace(" or ", " and ")
    assert verified(TWO_AIMS, solved(TWO_AIMS, "max_min")).proved
    assert "values of 'z1' are" in verified(TWO_AIMS, solved(loose, "max_min")).failed[0]
    assert "details lack" in verified(loose, solved(loose, "max_min") | {"details": {}}).failed[0]


def test_a_ray_proves_nothing_where_the_model_gives_the_goal():
    bounded = with_goals(ENDLESS, {"best": 10, "worst": 0})
    assert verified(ENDLESS, endless := solved(ENDLESS, "max_min")).holds
    assert "not unbounded" in verified(bounded, endless).failed[0]


def test_a_compromise_is_held_to_the_model_s_own_optima():
    """Weights that scale an objective as a false optimum would give a result that agrees with itself."""
    heavier = changed(TWO_AIMS, "objectives", 1, to=lambda each: each | {"weight": 2, "constant": 5})
    even = changed(heavier, "objectives", 1, "weight", to=lambda _: 1)
    forged = changed(solved(heavier, "compromise"), "details", "optima", 1, to=lambda _: [2.5] * 4)
    assert verified(even, forged).failed == ["The optimum of 'z2' alone is 5, not 2.5."]


def test_a_level_is_the_highest_only_if_the_next_has_no_plan():
    def document(least):
        return model([("min", {"y": 1})], [({"x": 1}, "<=", 1, {"tolerance": 1}), ({"x": 1}, ">=", least)])

    levels = {"levels": [0, 0.5, 1]}
    assert verified(document(1.5), halfway := solved(document(1.5), "verdegay", **levels)).holds
    assert "the level 1 has a plan too" in " ".join(verified(document(1), halfway).failed)


def test_a_missed_target_cannot_be_called_optimal():
    missed = solved(SQUEEZED, reliability=0.9, futures=500)
    forged = missed | {"status": "optimal", "reliability": missed["reliability"] | {"reached": True}}
    assert (missed["status"], verified(SQUEEZED, missed).holds) == ("target_missed", True)
    assert "but the plan holds in" in verified(SQUEEZED, forged).failed[0]
    forged["stress"] = missed["stress"] | {"holds": 0.91, "holds_interval": [0.88, 0.93]}
    assert "other values for stress.holds" in verified(SQUEEZED, forged).failed[0]


def test_a_searched_plan_must_meet_the_crisp_limits():
    result = solved(changed(WORKSHOP, "constraints", 2, "rhs", to=lambda _: 13), reliability=0.9, futures=200)
    result["plan"]["extra"] = 12.5
    assert "The plan breaks the limit of 'c3'." in verified(WORKSHOP, result).failed


def test_futures_that_an_earlier_release_drew_may_differ():
    result = changed(solved(WORKSHOP, futures=200), "stress", "holds", to=lambda share: share + 0.005)
    assert verified(WORKSHOP, result).failed
    del result["options"]["algorithm"]
    found = verified(WORKSHOP, result)
    assert (found.holds, "stress" in found.unchecked_fields) == (True, True)


def test_a_relaxation_must_suffice():
    result = changed(solved(APART), "relaxation", "constraints", 0, "change", to=lambda change: -change)
    assert verified(APART, result).failed == ["The model is still infeasible after the relaxation."]


def test_an_exact_plan_is_held_to_every_digit():
    document = model([("max", {"x": 1})], [({"x": 7}, "<=", 6)])
    result = solved(document, exact=True)
    result["exact"]["plan"]["x"] = result["exact"]["objectives"][0]["value"] = f"{6 * 10**30 + 1}/{7 * 10**30}"
    assert verified(document, result).failed == ["The exact plan breaks the limit of 'c1'."]


def test_a_rank_that_cancels_but_for_its_last_digit_is_zero():
    document = model([("max", {"x": 1})], [({"x": 1}, "=", [-0.30000000000000004, 0, 0.3])])
    assert verified(document, solved(document, "fnlp")).holds


def test_decide_sets_aside_the_rule_of_a_file():
    document = WORKSHOP | {"options": {"necessity": 0.6, "budget": 1}}
    found = verified(document, solved(document, decide=True, ladder=False, futures=200))
    assert (found.holds, "necessity is none (the model has 0.6)" in found.other_settings) == (True, True)


@pytest.mark.parametrize("release", ["first", "second"])
def test_what_a_release_solved_still_passes(release):
    lines = Path(__file__).with_name("released").joinpath(f"{release}.jsonl").read_bytes().splitlines()
    for saved in map(orjson.loads, lines):
        found = verified(saved["model"], saved["result"])
        assert (found.holds, found.failed) == (True, []), saved["result"]["method"]
    assert len(lines) > 10


@pytest.mark.parametrize("measure", ["mean", "cvar"])
def test_a_plan_by_its_earnings_is_replayed_but_not_called_the_best(measure):
    result = solved(WORKSHOP, measure=measure, against={"chairs": 20, "tables": 10, "extra": 0}, futures=200)
    found = verified(WORKSHOP, result)
    assert (found.holds, "that no plan is better" in found.verdict("optimal")) == (True, True)
    assert {"stress.objectives[].cvar", "comparison.mean", "plan"} <= found.checked_fields
    assert verified(WORKSHOP, changed(result, "comparison", "mean", to=lambda mean: mean + 1)).failed


def test_a_front_by_the_mean_is_not_held_to_the_ranked_values():
    found = verified(TWO_AIMS, solved(TWO_AIMS, "pareto", measure="mean", futures=100))
    assert (found.holds, "details.front[].values" in found.unchecked_fields) == (True, True)
