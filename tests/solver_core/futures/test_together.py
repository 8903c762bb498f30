"""However a row is arranged, a number moves with its group as it was written."""

import numpy as np
import pytest
from pytest import approx

import fuzzyplex
from tests.solver_core.models import lp_file


def rows_of(random):
    """Each row is a list of (sign, number, variable), whose sum is at most 0."""

    def number(middle, spread):
        down, up = spread * random.uniform(0.5, 1, 2)
        return f"({middle - down:.3f}, {middle}, {middle + up:.3f})"

    return [
        [
            (1, number(3, 1), "x"),
            (random.choice([-1, 1]), number(0.1, 0.8), "y"),
            (-1, number(1, 0.5), "w"),
            *(
                [(-1, number(90, 30), "")]
                if random.random() < 0.5
                else [(-1, "100", ""), (random.choice([-1, 1]), number(random.choice([1, 20]), 15), "")]
            ),
        ]
        for _ in range(3)
    ]


def written(row, random):
    """With some terms moved across the sign, and perhaps negated as a whole."""
    turn = random.choice([-1, 1])
    sides = [[], []]
    for sign, number, name in row:
        moved = random.random() < 0.5
        sides[moved].append(f"{'+' if sign * turn * (-1 if moved else 1) > 0 else '-'} {number} {name}")
    return f"{' '.join(sides[0]) or 0} {'<=' if turn > 0 else '>='} {' '.join(sides[1]) or 0}"


@pytest.mark.parametrize("seed", range(12))
def test_moving_a_term_or_negating_a_row_changes_no_share_and_no_plan(seed):
    random = np.random.default_rng(seed)
    rows, correlation = rows_of(random), 1 if seed % 6 else 0.6
    together = [{"on": part, "correlation": correlation} for part in ("matrix", "rhs")]
    texts = [
        lp_file(
            "max: 5 x + y - w; y = 30; w = 20;"
            + ";".join(f"r{at}: {written(row, random)}" for at, row in enumerate(rows))
        )
        for _ in range(3)
    ]
    plans = [fuzzyplex.solve(text, reliability=0.8, together=together, futures=10).plan for text in texts]
    judged = [fuzzyplex.solve(text, "evaluate", plan=plans[0], together=together, futures=40_000) for text in texts]
    assert [plan["x"] for plan in plans] == approx([plans[0]["x"]] * 3, rel=0.01)
    assert [each.stress["holds"] for each in judged] == approx([0.8] * 3, abs=0.012)


def test_two_yields_on_opposite_sides_rise_together():
    text = "min: north; order: n + s >= 1000; field_n: (1, 2, 3) north >= n; field_s: s <= (1, 2, 3) north"
    options = {"plan": {"north": 250}, "adjustable": ["n", "s"], "futures": 2000}
    assert fuzzyplex.solve(lp_file(text), "evaluate", together=[{"on": "matrix"}], **options).stress["holds"] == approx(
        0.5, abs=0.03
    )


@pytest.mark.parametrize("correlation", [-1, -0.5, 0, 0.3, 1])
def test_two_limits_are_both_above_their_medians_as_often_as_the_copula_says(correlation):
    text = lp_file("max: x; a: x <= (0, 1, 2); b: x <= (-4, 1, 6)")
    stress = fuzzyplex.solve(
        text, "evaluate", plan={"x": 1}, together=[{"on": "rhs", "correlation": correlation}], futures=50_000
    ).stress
    assert stress["holds"] == approx(0.25 + np.arcsin(correlation) / (2 * np.pi), abs=0.007)
