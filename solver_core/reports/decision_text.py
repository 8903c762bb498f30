"""What a stress test says of a plan, in sentences that a manager could read, and the ladder."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from solver_core.reports.layout import prose, table
from solver_core.reports.phrases import amount, percent

Document = Mapping[str, Any]
_MOST_NAMED = 3
_MOST_STEPS_NAMED = 6


def decision_sentences(result: Document) -> list[str]:
    """Empty unless futures were drawn."""
    if not (stress := result.get("stress")) or result["plan"] is None:
        return []
    sentences = [
        _what_to_do(result),
        _how_often(result),
        *_what_it_earns(result),
        _compromise(result),
        _price(result),
        _what_breaks(result) or _what_fails(stress),
        _what_stretches(stress),
    ]
    return [each for each in sentences if each]


def remarks(result: Document) -> list[str]:
    """Those of the sentences whose figures the result does not give ready."""
    if result["plan"] is None:
        return []
    drawn = [_price(result), _what_stretches(stress)] if (stress := result.get("stress")) else []
    return [each for each in (_compromise(result), *drawn) if each]


def decision_sections(result: Document) -> Iterator[str]:
    if sentences := decision_sentences(result):
        yield "\n".join(map(prose, sentences))
    if result.get("ladder"):
        yield _ladder(result)
    if sentences:
        yield prose(result["stress"]["assumption"])


def fixed_part(result: Document) -> dict[str, float]:
    """The plan without its adjustable variables, and with 0 for what rounding left of that."""
    later, plan = set((result.get("stress") or {}).get("adjustable", ())), result["plan"] or {}
    noise = 1e-13 * max(map(abs, plan.values()), default=0)
    return {name: value if abs(value) > noise else 0.0 for name, value in plan.items() if name not in later}


def failing_rows(stress: Document) -> list[Document]:
    return sorted((row for row in stress["rows"] if row["fails"]), key=lambda row: -row["fails"])


def _series(words: Sequence[str], left_out: int = 0) -> str:
    words = [*words, *([f"{left_out:,} more"] if left_out > 0 else [])]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _what_to_do(result: Document) -> str:
    later, fixed = result["stress"]["adjustable"], fixed_part(result)
    used = [f"{name} = {amount(value)}" for name, value in fixed.items() if value]
    most = 2 * _MOST_STEPS_NAMED if len(used) <= 2 * _MOST_STEPS_NAMED else _MOST_STEPS_NAMED
    rest = "; the others are 0" if len(used) < len(fixed) else ""
    now = f"{_series(used[:most], len(used) - most)}{rest}" if used else "every variable at 0"
    if not later:
        return f"The plan: {now}."
    count = f"{len(later):,} variables are" if len(later) > 1 else f"{later[0]} is"
    return f"{f'The plan fixes now: {now}. ' if fixed else ''}{count} decided once the numbers are known."


def _how_often(result: Document) -> str:
    stress, target = result["stress"], result.get("reliability")
    if not stress["rows"] and stress["holds"] == 1:
        return "No limit has an uncertain number, so it holds in every future."
    low, high = map(percent, stress["holds_interval"])
    share = f"holds in {percent(stress['holds'])} of {stress['futures']:,} drawn futures (very likely {low} to {high})"
    if not target:
        return f"It {share}."
    if target["reached"]:
        return f"It {share}; {percent(target['target'])} was asked for."
    return f"It does not reach the {percent(target['target'])} that was asked for: it {share}."


def _what_it_earns(result: Document) -> Iterator[str]:
    where = "Where it holds, " if result["stress"]["holds"] < 1 else "Under it, "
    for objective, spread in zip(result["objectives"], result["stress"]["objectives"], strict=True):
        if spread["p50"] is None:
            continue
        bad, middling, good = (
            amount(spread[key]) for key in ("p5", "p50", "p95")[:: 1 if objective["sense"] == "max" else -1]
        )
        if bad == good:
            yield f"{where}{objective['name']} is {middling}."
        else:
            mean = f" Its mean is {amount(spread['mean'])}." if result["stress"]["adjustable"] else ""
            others = f"{middling} in a middling one and {good} in a good one"
            yield f"{where}{objective['name']} is {bad} in a bad future (1 in 20 is worse), {others}.{mean}"


def _compromise(result: Document) -> str:
    ends = result["details"].get("best")
    if not isinstance(ends, list) or len(result["objectives"]) < 2:
        return ""
    short = [
        f"{each['name']} is {amount(each['value'])} where its best is {amount(best)}"
        for each, best in zip(result["objectives"], ends, strict=True)
        if each["satisfaction"] is not None and amount(each["value"]) != amount(best) and each["satisfaction"] < 1
    ]
    return f"It is a compromise: {_series(short[:_MOST_NAMED], len(short) - _MOST_NAMED)}." if short else ""


def _price(result: Document) -> str:
    """Beside the plan that is best at the ranked numbers."""
    plain = next((rung for rung in result.get("ladder") or () if rung["reliability"] is None), None)
    if not plain or not plain["values"] or not result["stress"]["rows"] or not result["stress"]["holds"]:
        return ""
    changes, is_cost = [], False
    for objective, other in zip(result["objectives"], plain["values"], strict=True):
        change = objective["value"] - other
        if abs(change) > 1e-6 * max(abs(other), abs(objective["value"])):
            is_cost |= (change < 0) == (objective["sense"] == "max")
            share = f" ({100 * abs(change / other):.1f} %)" if other else ""
            changes.append(f"{objective['name']} is {amount(abs(change))}{share} {'lower' if change < 0 else 'higher'}")
    holds = "" if plain["holds"] is None else f", which holds in {percent(plain['holds'])}"
    other_plan = f"the plan that takes no care{holds}"
    if not changes:
        return f"On paper it is as good as {other_plan}." if result["plan"] != plain["plan"] else ""
    return f"{'The price of this safety: ' if is_cost else 'On paper, '}{_series(changes)} than under {other_plan}."


def _what_breaks(result: Document) -> str:
    return next((each["message"] for each in result["warnings"] if each["code"] == "plan_breaks_limits"), "")


def _what_stretches(stress: Document) -> str:
    if not (rows := sorted(stress["stretched"], key=lambda row: -row["share"])):
        return ""
    named = [
        f"{row['name']} (in {percent(row['share'])}, by {amount(row['mean'])} on average)" for row in rows[:_MOST_NAMED]
    ]
    return f"It stretches soft limits, as their tolerances allow: {_series(named, len(rows) - _MOST_NAMED)}."


def _what_fails(stress: Document) -> str:
    if not (rows := failing_rows(stress)):
        return ""
    named = [
        f"{row['name']} (in {percent(row['fails'])}, by {amount(row['mean_miss'])} on average)"
        for row in rows[:_MOST_NAMED]
    ]
    limits = [f"{each['name']} (in {percent(each['share'])})" for each in stress["bottlenecks"]]
    cause = (
        f" What keeps it from adjusting: {_series(limits[:_MOST_NAMED], len(limits) - _MOST_NAMED)}." if limits else ""
    )
    shared = " Where a shortage could fall on any of several limits, the last is named." * bool(stress["adjustable"])
    return f"What fails first: {_series(named, len(rows) - _MOST_NAMED)}.{shared}{cause}"


def _ladder(result: Document) -> str:
    """With adjustable variables an objective on paper can be far from its mean, so both are shown."""
    target, names = (result.get("reliability") or {}).get("target"), [each["name"] for each in result["objectives"]]
    keys = ["values", "means"] if (result.get("stress") or {}).get("adjustable") else ["values"]
    notes = {"optimal": None, "target_missed": "out of reach", "time_limit": "out of time"}
    rows = (
        [
            percent(rung["reliability"]) or "no care",
            percent(rung["holds"]),
            *(None if value is None else amount(value) for key in keys for value in rung[key] or [None] * len(names)),
            notes.get(rung["status"], rung["status"])
            or ("this plan" if target and rung["reliability"] == target else " "),
        ]
        for rung in result["ladder"]
    )
    headings = (
        names if len(keys) == 1 else [f"{name} {words}" for words in ("on paper", "on average") for name in names]
    )
    return table(["Asked for", "Holds in", *headings, " "], rows)
