"""The shape of a result, for the API's description. Tests hold real results to it."""

from typing import get_args

from api.schema_builder import described, fields_of, object_of, optional, or_null
from solver_core import Findings, Status

_FUZZY = "Four ascending points: the support's and the core's ends."
STATUSES = (*get_args(Status), "target_missed")

Notice = object_of("Warning", code=str, message=str)
Result = object_of(
    "Result",
    name=or_null(str),
    status=STATUSES,
    method=str,
    method_reason=or_null(str, "Why `auto` picked the method."),
    engine=("simplex", "highs"),
    options=dict,
    plan=or_null({str: float}, "What to do."),
    fuzzy_plan=or_null({str: [float]}, "Null where the method's plan is crisp."),
    objectives=[
        object_of(
            "ObjectiveResult",
            name=str,
            sense=("max", "min"),
            value=or_null(float),
            fuzzy=or_null([float], _FUZZY),
            assured=optional(float, "For an objective with a necessity: the value that was optimised."),
            satisfaction=or_null(float),
        )
    ],
    constraints=[
        object_of(
            "ConstraintResult",
            name=str,
            activity=float,
            slack=or_null(float),
            dual=or_null(float, "How the optimum moves with the right-hand side."),
            possibility=described(float, "How plausible it is that the row holds, from 0 to 1."),
            necessity=described(float, "How certain it is."),
        )
    ],
    satisfaction=or_null(float),
    details=described(dict, "The method's own figures."),
    certificate=or_null(
        object_of(
            "Certificate",
            **dict.fromkeys(("max_violation", "dual_violation", "duality_gap"), or_null(float)),
            pareto_optimal=or_null(bool),
            bound_from_engine=optional(bool, "For an integer model: the gap rests on HiGHS's own bound."),
        )
    ),
    conflict=or_null(
        object_of(
            "Conflict",
            constraints=[str],
            goals=[str],
            bounds=[dict],
            irreducible=bool,
            multipliers=optional(dict, "By row and bound: the proof of the conflict."),
        )
    ),
    relaxation=or_null(object_of("Relaxation", total=float, constraints=[dict], goals=[dict])),
    ray=or_null({str: float}),
    **fields_of(Findings),
    proof=optional(dict, "What `fuzzyplex verify` checks."),
    warnings=[Notice],
    exact=or_null(dict, "With `options.exact`: the plan and objectives again, as fractions."),
    iterations=int,
    seconds=float,
)
