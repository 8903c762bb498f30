"""What must hold on any model, checked against an oracle that shares no code with the solver core."""

from dataclasses import replace

import numpy as np
import orjson
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint

import fuzzyplex
from solver_core.methods.registry import METHODS
from tests.core.models import ENGINES, Dense, codes, plan_of, random_model

ALL_PARTS = ("costs", "rhs", "matrix")


def with_priorities(document, seed):
    random = np.random.default_rng(seed)
    for objective in document["objectives"]:
        objective["priority"] = int(random.integers(1, 4))
        objective["weight"] = [1, 2, 0][random.integers(3)]
        objective["slip"] = [0, 0, 0.25][random.integers(3)]
    return document


def with_integers(document):
    for variable in list(document["variables"].values())[::2]:
        variable["integer"] = True
    return document


def test_the_engines_and_fractions_agree_with_the_oracle_on_every_outcome():
    seen = set()
    for seed in range(250):
        document = random_model(seed, ALL_PARTS, kind="wild")
        ranked = Dense.of(document).ranked()
        optimum = ranked.optimum()
        status = "optimal" if np.isfinite(optimum) else "unbounded" if ranked.is_feasible() else "infeasible"
        seen.add(status)
        for how in ({"engine": "simplex"}, {"engine": "highs"}, {"exact": True}):
            result = fuzzyplex.solve(document, "fnlp", **how)
            assert result.status == status, (seed, how)
            if status == "optimal":
                assert result.objectives[0]["value"] == approx(optimum, abs=1e-7), (seed, how)
                assert ranked.violation(plan_of(result)) < 1e-7
    assert seen == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_the_same_answer_on_each_engine_and_in_fractions(method):
    optimal = 0
    for seed in range(24):
        count = 1 if method in ("fnlp", "fvlp", "werners", "verdegay", "value_range") else 2 + seed % 2
        kind = "wild" if seed % 4 == 0 else "bounded"
        document = random_model(seed, (*ALL_PARTS, "triangles"), count, kind, False, ("<=", "<=", "<=", ">="))
        document["constraints"][0]["tolerance"] = 2
        options = {"levels": [0, 0.5, 1], "points": 5}
        results = [
            fuzzyplex.solve(document, method, **how, **options)
            for how in ({"engine": "simplex"}, {"engine": "highs"}, {"exact": True})
        ]
        assert len({result.status for result in results}) == 1, seed
        assert results[0].status in ("optimal", "infeasible", "unbounded")
        for result in results:
            assert orjson.loads(orjson.dumps(result.to_dict())) == result.to_dict()
            assert len(result.history) > 0
        if results[0].status != "optimal":
            continue
        optimal += 1
        exact = results[2]
        assert exact.certificate["max_violation"] == exact.certificate["duality_gap"] == 0
        for result in results[:2]:
            assert max(result.certificate["max_violation"], result.certificate["duality_gap"]) < 1e-9
            assert result.satisfaction == approx(exact.satisfaction, abs=1e-7), seed
            if count == 1:
                assert result.objectives[0]["value"] == approx(exact.objectives[0]["value"], abs=1e-7), seed
    assert optimal >= 8


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("method", ["stratified", "compromise", "max_min"])
def test_default_answers_are_pareto_optimal(method, engine):
    for seed in range(60):
        document = with_priorities(random_model(seed, ALL_PARTS, objectives=2 + seed % 3), seed)
        result = fuzzyplex.solve(document, method, engine=engine)
        ranked = Dense.of(document).ranked()
        assert (result.status, result.certificate["pareto_optimal"]) == ("optimal", True), seed
        assert ranked.violation(plan_of(result)) < 1e-7
        assert ranked.possible_gain(plan_of(result)) < 1e-6, seed


@pytest.mark.parametrize("method", ["auto", "compromise", "max_min"])
def test_integer_plans_are_whole_and_pareto_optimal(method):
    for seed in range(12):
        document = with_priorities(with_integers(random_model(seed, ALL_PARTS, objectives=2)), seed)
        result = fuzzyplex.solve(document, method)
        ranked, plan = Dense.of(document).ranked(), plan_of(result)
        assert (result.status, result.engine, result.fuzzy_plan) == ("optimal", "highs", None)
        assert (plan[::2] == plan[::2].round()).all()
        assert ranked.possible_gain(plan) < 1e-4, seed


def test_the_dominance_check_agrees_with_the_oracle():
    verdicts = set()
    for seed in range(60):
        document = random_model(seed, ("costs", "triangles"), objectives=3)
        result = fuzzyplex.solve(document, "compromise", as_published=True)
        verdicts.add(result.certificate["pareto_optimal"])
        assert result.certificate["pareto_optimal"] == (
            Dense.of(document).ranked().possible_gain(plan_of(result)) < 1e-6
        )
    assert verdicts == {True, False}


@pytest.mark.parametrize("engine", ENGINES)
def test_stratified_is_lexicographic(engine):
    for seed in range(40):
        document = random_model(seed, objectives=3)
        for priority, objective in enumerate(document["objectives"], 1):
            objective |= {"priority": priority, "slip": 0.2 * (seed % 2)}
        result, ranked, held = fuzzyplex.solve(document, engine=engine), Dense.of(document).ranked(), []
        for level, sign, costs, constant in zip(
            result.details["levels"], ranked.signs, ranked.costs, ranked.constants, strict=True
        ):
            loss = ranked.minimise(sign * costs, *held).fun
            assert level["optimum"] == approx(sign * loss + constant, abs=1e-6), seed
            held.append(LinearConstraint(sign * costs, -np.inf, loss + 0.2 * (seed % 2) * abs(level["optimum"]) + 1e-9))
        assert all(row.A @ plan_of(result) <= row.ub + 1e-6 for row in held)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_fuzzy_plan_is_how_the_optimum_moves_with_the_right_hand_sides(engine):
    checked, step = 0, 1e-3
    for seed in range(80):
        document = random_model(seed, ("rhs",))
        result = fuzzyplex.solve(document, "fvlp", engine=engine)
        if "degenerate_basis" in codes(result):
            continue
        checked += 1
        dense, value = Dense.of(document), result.objectives[0]["value"]
        ranked = dense.ranked()
        slopes = np.array(
            [
                (replace(ranked, rhs=ranked.rhs + step * unit).optimum() - value) / step
                for unit in np.eye(len(ranked.rhs))
            ]
        )
        assert [row["dual"] for row in result.constraints] == approx(slopes, abs=1e-5), seed
        moves = np.sort(slopes[:, None] * (dense.rhs - ranked.rhs[:, None]))
        assert result.objectives[0]["fuzzy"] == approx(value + moves.sum(axis=0), abs=1e-4), seed
        assert np.mean(list(result.fuzzy_plan.values()), axis=1) == approx(plan_of(result), abs=1e-9)
    assert checked > 20


def held_by(ranked, document, rows, bounds):
    """The ranked model with only these rows and bounds."""
    kept = np.array([row["name"] in rows for row in document["constraints"]])

    def side(name, values, absent):
        return np.where([(variable, name) in bounds for variable in document["variables"]], values, absent)

    free = ranked.stretched(np.where(kept, 0, np.inf))
    return replace(free, lower=side("lower", ranked.lower, -np.inf), upper=side("upper", ranked.upper, np.inf))


@pytest.mark.parametrize("engine", ENGINES)
def test_conflicts_are_irreducible_and_relaxations_are_least(engine):
    checked = 0
    for seed in range(120):
        document = random_model(seed, kind="wild")
        result = fuzzyplex.solve(document, engine=engine)
        if result.status != "infeasible":
            continue
        checked += 1
        ranked, rows = Dense.of(document).ranked(), set(result.conflict["constraints"])
        bounds = {(bound["variable"], bound["side"]) for bound in result.conflict["bounds"]}
        assert result.conflict["irreducible"] and not held_by(ranked, document, rows, bounds).is_feasible()
        for member in rows | bounds:
            assert held_by(ranked, document, rows - {member}, bounds - {member}).is_feasible(), seed

        changes = {each["name"]: each["change"] for each in result.relaxation["constraints"]}
        shift = np.array([changes.get(row["name"], 0) for row in document["constraints"]])
        assert replace(ranked, rhs=ranked.rhs + shift).stretched(1e-9).is_feasible(), seed
        count, weights = len(shift), 1 / np.maximum(np.abs(ranked.rhs), 1)
        elastic = replace(
            ranked,
            matrix=np.hstack([ranked.matrix, np.eye(count), -np.eye(count)]),
            lower=np.append(ranked.lower, np.zeros(2 * count)),
            upper=np.append(ranked.upper, np.full(2 * count, np.inf)),
            integer=0,
        )
        least = elastic.minimise(np.concatenate([0 * ranked.upper.clip(0, 0), weights, weights])).fun
        assert result.relaxation["total"] == approx(least) == approx(np.abs(shift) @ weights)
    assert checked > 20


@pytest.mark.parametrize("engine", ENGINES)
def test_rays_stay_feasible_and_improve(engine):
    checked = 0
    for seed in range(150):
        document = random_model(seed, kind="wild")
        result = fuzzyplex.solve(document, engine=engine)
        if result.status == "unbounded":
            checked += 1
            ranked, ray = Dense.of(document).ranked(), np.array(list(result.ray.values()))
            assert ranked.violation(ranked.minimise(0 * ray).x + 1e4 * ray) < 1e-6
            assert ranked.signs[0] * ranked.costs[0] @ ray < -1e-6
    assert checked > 10
