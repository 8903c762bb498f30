import numpy as np
import pytest
from pytest import approx

import fuzzyplex
from tests.solver_core.models import codes, model
from tests.solver_core.recipes.enumerated_fronts import enumerated, front_of


def shares(total, continuous=()):
    variables = {name: {"integer": name not in continuous} for name in "xyz"}
    rows = [(dict.fromkeys("xyz", 1), "<=", total)]
    return model([("max", {name: 1}) for name in "xyz"], rows, variables=variables)


@pytest.mark.parametrize(
    ("objectives", "kind"), [(3, {}), (3, {"continuous": True}), (3, {"ragged": True}), (4, {})], ids=str
)
def test_every_efficient_point_is_found(objectives, kind):
    for seed in range(2 if objectives == 3 else 1):
        problem, efficient = enumerated(seed, objectives, **kind)
        result = fuzzyplex.solve(problem, "pareto", points=200)
        assert front_of(result) == approx(efficient, abs=1e-6), seed
        assert len(result.details["front"]) == len(efficient)
        assert not {"front_cut_short", "front_has_gaps"} & set(codes(result))


@pytest.mark.parametrize(("points", "found", "warned"), [(21, 21, []), (20, 20, ["front_cut_short"])])
def test_a_front_is_called_cut_short_only_if_it_has_more(points, found, warned):
    result = fuzzyplex.solve(shares(5), "pareto", points=points)
    assert (len(front_of(result)), codes(result)) == (found, warned)


@pytest.mark.parametrize("continuous", ["", "yz"])
def test_a_front_that_is_cut_short_is_spread(continuous):
    result = fuzzyplex.solve(shares(60, continuous), "pareto", points=10)
    front = front_of(result)
    assert (len(front), front.sum(axis=1), codes(result)) == (10, approx(60), ["front_cut_short"])
    assert np.sort(np.abs(front[:, None] - front).sum(axis=2))[:, 1].min() > 6
