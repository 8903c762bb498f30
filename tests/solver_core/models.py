"""Seeded random problem documents, and an oracle that works on them with nothing from the solver core."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

ENGINES = ["simplex", "highs"]
YAGER = np.full(4, 0.25)


def random_model(seed, fuzzy=("costs",), objectives=1, kind="bounded", free=True, senses=("<=", "<=", ">=", "=")):
    """Small whole numbers, so that ties and degenerate vertices are common.

    A "bounded" model has an optimum when ranked; a "wild" one is as often infeasible or unbounded.
    """
    random = np.random.default_rng(seed)
    names = [f"x{at}" for at in range(random.integers(2, 7))]
    inside = random.integers(0, 4, len(names))

    def number(value, part):
        if part not in fuzzy or random.random() < 0.25:
            return int(value)
        core, spread, skew = random.integers(0, 2) / 4, random.integers(2, 5) / 4, random.integers(0, 2) / 8
        core = 0 if "triangles" in fuzzy else core
        # Shifted by a quarter of the skew on all points, so that the rank stays `value`.
        return (value + np.array([-spread, -core, core, spread + 4 * skew]) - skew).tolist()

    variables = {}
    for name, value in zip(names, inside.tolist(), strict=True):
        lower = [0, 0, value, -2, None][random.integers(5 if free else 3)]
        upper = [None, value + 3, value][random.choice(3, p=[0.5, 0.45, 0.05])]
        if kind == "bounded":
            lower, upper = -5 if lower is None else lower, 12 if upper is None else upper
        variables[name] = {"lower": lower, "upper": upper}

    constraints = []
    for at in range(random.integers(1, 6)):
        terms = random.integers(-3, 5, len(names)) * (random.random(len(names)) < 0.8)
        sense, room = str(random.choice(senses)), int(random.integers(0, 4))
        rhs = (
            terms @ inside
            + {"<=": room, ">=": -room, "=": 0}[sense]
            + (random.integers(-6, 7) if kind == "wild" else 0)
        )
        row = {
            "name": f"r{at}",
            "terms": {name: number(value, "matrix") if value else 0 for name, value in zip(names, terms, strict=True)},
            "sense": sense,
            "rhs": number(rhs, "rhs"),
        }
        constraints.append(row | ({"range": room + 3} if sense != "=" and random.random() < 0.15 else {}))

    return {
        "variables": variables,
        "objectives": [
            {
                "name": f"z{at}",
                "sense": str(random.choice(["max", "min"])),
                "terms": {name: number(random.integers(-3, 4), "costs") for name in names},
                "constant": int(random.integers(-2, 3)),
            }
            for at in range(objectives)
        ],
        "constraints": constraints,
    }


def model(objectives, constraints, **rest):
    """From (sense, terms[, settings]) and (terms, sense, rhs[, settings]); named z1, z2… and c1, c2…"""
    return {
        "objectives": [{"sense": sense, "terms": terms, **dict(*more)} for sense, terms, *more in objectives],
        "constraints": [
            {"terms": terms, "sense": sense, "rhs": rhs, **dict(*more)} for terms, sense, rhs, *more in constraints
        ],
        **rest,
    }


def points(number):
    listed = number if isinstance(number, list) else [number] * 4
    return np.array([listed[0], listed[1], listed[-2], listed[-1]], dtype=float)


@dataclass
class Dense:
    """A document's numbers, with a last axis of four points until `crisp` takes it away."""

    costs: np.ndarray
    constants: np.ndarray
    signs: np.ndarray
    matrix: np.ndarray
    rhs: np.ndarray
    below: np.ndarray
    above: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray

    @classmethod
    def of(cls, document):
        variables, rows, objectives = document["variables"], document["constraints"], document["objectives"]

        def terms(holders):
            return np.array([[points(each["terms"].get(name, 0)) for name in variables] for each in holders])

        def bounds(side, absent):
            return np.array([absent if each[side] is None else each[side] for each in variables.values()], dtype=float)

        def room(sense):
            return np.array([row.get("range", np.inf) if row["sense"] == sense else 0.0 for row in rows])

        return cls(
            terms(objectives),
            np.array([points(each.get("constant", 0)) for each in objectives]),
            np.array([1 if each["sense"] == "min" else -1 for each in objectives]),
            terms(rows),
            np.array([points(row["rhs"]) for row in rows]),
            room("<="),
            room(">="),
            bounds("lower", -np.inf),
            bounds("upper", np.inf),
            np.array([each.get("integer", False) for each in variables.values()]),
        )

    def crisp(self, choose):
        return replace(self, **{name: choose(getattr(self, name)) for name in ("costs", "constants", "matrix", "rhs")})

    def ranked(self):
        return self.crisp(lambda numbers: numbers @ YAGER)

    def sampled(self, level, random):
        """Each number from its cut: as often at an end, where the extremes are, as inside."""

        def choose(numbers):
            low = numbers[..., 0] + level * (numbers[..., 1] - numbers[..., 0])
            high = numbers[..., 3] - level * (numbers[..., 3] - numbers[..., 2])
            return low + np.clip(random.uniform(-1, 2, low.shape), 0, 1) * (high - low)

        return self.crisp(choose)

    def stretched(self, give):
        return replace(self, below=self.below + give, above=self.above + give)

    def minimise(self, cost, *more_rows):
        rows = [LinearConstraint(self.matrix, self.rhs - self.below, self.rhs + self.above), *more_rows]
        bounds, options = Bounds(self.lower, self.upper), {"presolve": False, "mip_rel_gap": 0}
        return milp(cost, constraints=rows, bounds=bounds, integrality=self.integer, options=options)

    def is_feasible(self):
        return self.minimise(np.zeros_like(self.lower)).status == 0

    def optimum(self, objective=0):
        """Infinite in the bad direction if there is no plan, and in the good one if there is no end."""
        sign = self.signs[objective]
        found = self.minimise(sign * self.costs[objective])
        if found.status == 0:
            return sign * found.fun + self.constants[objective]
        return -sign * np.inf if self.is_feasible() else sign * np.inf

    def violation(self, x):
        excess = self.matrix @ x - self.rhs
        return np.concatenate([excess - self.above, -excess - self.below, self.lower - x, x - self.upper]).max()

    def possible_gain(self, x):
        """How much the objectives can improve in all with none getting worse."""
        losses = self.signs[:, None] * self.costs
        better = self.minimise(losses.sum(axis=0), LinearConstraint(losses, -np.inf, losses @ x + 1e-10))
        return (losses @ x).sum() - better.fun


def plan_of(result):
    return np.array(list(result.plan.values()))


def codes(result):
    return [warning["code"] for warning in result.warnings]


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


def lp_file(text):
    """An LP file from "max: terms" and rows, after any lines of parameters. Semicolons part lines too."""
    lines = [line.strip() for line in text.replace(";", "\n").splitlines() if line.strip()]
    at = next(at for at, line in enumerate(lines) if line.startswith(("max:", "min:")))
    sense = "Maximize" if lines[at].startswith("max") else "Minimize"
    return "\n".join([*lines[:at], sense, f"z: {lines[at][4:]}", "Subject To", *lines[at + 1 :], "End"]).encode()
