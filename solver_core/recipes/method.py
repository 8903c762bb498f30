"""What a method declares, and what it answers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from marshmallow import fields

from solver_core.crisp.run import Incumbent, Run
from solver_core.crisp.solution import Solution
from solver_core.engines.interface import Status
from solver_core.model.arrays import Array, Number
from solver_core.model.fuzziness import Part
from solver_core.model.options import Options
from solver_core.model.problem import Problem

Setting: TypeAlias = Literal["tolerance", "priority", "weight", "slip", "goal"]
# Says why a method cannot take a problem, or nothing if it can.
Requirement: TypeAlias = Callable[[Problem, Options], str | None]


@dataclass(frozen=True)
class Answer:
    solution: Solution | Incumbent  # the LP that gave the plan
    pareto_optimal: bool | None
    # The rest are given only where they differ from a crisp plan, read straight from that LP.
    plan: Array | None = None
    priced_by: Solution | None = None  # the LP whose duals mean most to the user
    fuzzy_plan: Array | None = None
    values: Sequence[Number] | None = None
    fuzzy_values: Sequence[Array] | None = None
    satisfactions: Sequence[Number] | None = None
    satisfaction: Number | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    # For each list in the details whose entries are plans, such as a front: the values of each entry's plan.
    other_plans: Mapping[str, Sequence[Array | None]] = field(default_factory=dict)
    # The LPs whose duals prove the plan, each among the optima of those before. By default the one that prices it.
    proved_by: Sequence[Solution] = ()
    proof: Mapping[str, Any] = field(default_factory=dict)  # anything else that a check needs
    status: Status = "optimal"  # or the limit that has cut the details short
    is_optimised: bool = True  # a plan that was only judged has no prices and no certificate


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    summary: str
    source: str
    solve: Callable[[Run], Answer]
    requires: Sequence[Requirement] = ()
    uses: Sequence[Setting] = ()  # any other that the problem has is warned of as `ignored_input`
    takes_as_crisp: Sequence[Part] = ()  # fuzzy numbers here are warned of as `ranked_input`
    options: Mapping[str, fields.Field] = field(default_factory=dict)
    # Whether the plan is crisp. Only then can rules, which make the rows crisp, go with it.
    has_crisp_plan: bool = True
    judges_a_plan: bool = False  # that is given, so no rule can change it
    needs_own_simplex: Callable[[Options], bool] = lambda _: False
    # The answer from the best plan so far, when time has run out.
    so_far: Callable[[Run, Incumbent], Answer] = lambda _, incumbent: Answer(incumbent, pareto_optimal=None)
