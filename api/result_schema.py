"""The shape of a result, for the API's description. Tests hold real results to it."""

from typing import get_args

from api.schema_builder import described, object_of, optional, or_null
from solver_core import Status

_FUZZY = "Four ascending points: the support's and the core's ends."
STATUSES = (*get_args(Status), "target_missed")

Notice = object_of("Warning", code=str, message=str)
Stress = object_of(
    "Stress",
    futures=int,
    seed=int,
    holds=described(float, "The share of futures in which every hard row holds."),
    holds_interval=[float],
    rows=[object_of("RowStress", name=str, fails=float, mean_miss=or_null(float), worst_miss=or_null(float))],
    objectives=[
        object_of(
            "ObjectiveStress",
            name=str,
            **{figure: or_null(float) for figure in ("mean", "p5", "p50", "p95")},
            percentiles=or_null([float]),
        )
    ],
    stretched=[object_of("StretchedRow", name=str, share=float, mean=or_null(float))],
    bottlenecks=[object_of("Bottleneck", name=str, share=float)],
    adjustable=[str],
    assumption=str,
)
Rung = object_of(
    "Rung",
    reliability=or_null(float),
    status=str,
    holds=or_null(float),
    values=or_null([float]),
    means=or_null([or_null(float)], "Of each objective, over the futures in which the plan holds."),
    plan=or_null({str: float}),
)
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
    stress=optional(Stress, "How the plan fares in the futures that were drawn."),
    reliability=optional(object_of("Reliability", target=float, reached=bool, in_the_way=[str])),
    ladder=optional([Rung], "With `options.ladder`: a plan for each of a range of reliabilities."),
    proof=optional(dict, "What `fuzzyplex verify` checks."),
    warnings=[Notice],
    exact=or_null(dict, "With `options.exact`: the plan and objectives again, as fractions."),
    iterations=int,
    seconds=float,
)
