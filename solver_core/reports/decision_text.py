"""What a stress test says of a plan beyond its verdict, in sentences that a manager could read."""

from collections.abc import Iterator, Mapping
from typing import Any

from solver_core.reports.outlook import (
    Lead,
    is_replanned,
    lead_over_paper,
    lead_over_today,
    measure_in_words,
    outlooks,
    warning_codes,
)
from solver_core.reports.phrases import amount, percent, series

Document = Mapping[str, Any]
_MOST_NAMED = 3
MOST_STEPS_NAMED = 6
# Caution is cheap if it costs at most this share of the mean, and wins back a felt share, many times that, in the tail.
_CHEAP, _FELT_GAIN, _MANY_TIMES = 0.01, 0.02, 5
_FELT_RISK = 0.02  # Plans whose shares differ by less are about as safe.


def decision_sentences(result: Document) -> list[str]:
    """Is empty unless futures were drawn."""
    if not (stress := result.get("stress")) or result["plan"] is None:
        return []
    worth = [
        *_losses(result),
        _gain(result),
        _price(result),
        _room_left(result),
        _cheap_safety(result),
        _compromise(result),
    ]
    risks = [_what_breaks(result) or _what_fails(stress), _what_stretches(stress)]
    return [each for each in (*(worth if stress["holds"] else ()), *risks) if each]


def remarks(result: Document) -> list[str]:
    """Gives those of the sentences that a view of the result's own figures does not say."""
    if result["plan"] is None:
        return []
    drawn = [_price(result), _what_stretches(stress)] if (stress := result.get("stress")) else []
    return [each for each in (_compromise(result), *drawn, _room_left(result)) if each]


def notes_on_figures(result: Document) -> list[str]:
    """Says what the figures from the futures mean, and what they assume."""
    if not (stress := result.get("stress")) or result["plan"] is None:
        return []
    notes = [f"A bad future is {each.bad_means}." for each in outlooks(result) if each.varies and stress["holds"]][:1]
    if stress["rows"] or stress["holds"] < 1:
        low, high = map(percent, stress["holds_interval"])
        share = f"{percent(stress['holds'])} of {stress['futures']:,} drawn futures"
        asked = f"; {percent(target['target'])} was asked for" if (target := result.get("reliability")) else ""
        notes.append(f"The plan holds in {share} (very likely {low} to {high}){asked}.")
    if 0 < stress["holds"] < 1:
        notes.append("The figures leave out what it costs when a limit fails.")
    return [*notes, stress["assumption"]]


def on_paper_means(result: Document) -> str:
    ranking = result["options"].get("ranking", "yager")
    rank = f"its rank ({ranking})" if isinstance(ranking, str) else "a weighted sum of its points"
    number = "its likeliest value" if ranking == "mode" else rank
    meaning = f"On paper, each estimate is replaced by one number, {number}, which need not be its average."
    if result.get("stress") and is_replanned(result):
        return f"{meaning} Nothing has to be adjusted then, so expect the average over the futures instead."
    return meaning


def fixed_part(result: Document) -> dict[str, float]:
    """Gives what is decided now, with 0 for what rounding left of that."""
    later, plan = set((result.get("stress") or {}).get("adjustable", ())), result["plan"] or {}
    noise = 1e-13 * max(map(abs, plan.values()), default=0)
    now = policy["now"] if (policy := result.get("policy")) else plan
    return {name: value if abs(value) > noise else 0.0 for name, value in now.items() if name not in later}


def failing_rows(stress: Document) -> list[Document]:
    return sorted((row for row in stress["rows"] if row["fails"]), key=lambda row: -row["fails"])


def what_to_do(result: Document) -> str:
    fixed = fixed_part(result)
    used = [f"{name} = {amount(value)}" for name, value in fixed.items() if value]
    rest = "; the others are 0" if len(used) < len(fixed) else ""
    now = f"{series(used, MOST_STEPS_NAMED)}{rest}" if used else "every variable at 0"
    if not (later := what_waits(result)):
        return f"The plan: {now}."
    return f"The plan fixes now: {now}. {later}" if fixed else later


def what_waits(result: Document) -> str:
    fixed = fixed_part(result)
    done = result["options"].get("fixed") or ()
    if not (later := [name for name in result["plan"] if name not in fixed and name not in done]):
        return ""
    count = f"{len(later):,} {'other ' * bool(fixed)}variables are" if len(later) > 1 else f"{later[0]} is"
    if result.get("policy"):
        again = f"Plan again when each period's numbers are in.{_next_reliability(result)}"
        return f"{count} decided later, knowing only the past. {again}"
    return f"{count} decided once the numbers are known."


def _next_reliability(result: Document) -> str:
    wanted = result["policy"].get("next_reliability")
    if not wanted or wanted == result["options"].get("reliability"):
        return ""
    return f" Next time ask for a reliability of {wanted:g}, since this period uses up part of the risk."


def what_matters(result: Document) -> str:
    if not (drivers := (result.get("stress") or {}).get("drivers")):
        return ""
    named = [f"{each['name']} ({percent(each['share'])})" for each in drivers[:_MOST_NAMED]]
    return f"The estimates that explain the most of {result['objectives'][0]['name']}'s spread: {series(named)}."


def _losses(result: Document) -> Iterator[str]:
    """The verdict speaks of a loss that is likelier than not."""
    for each in outlooks(result):
        if each.sense == "max" and 0 < (each.below_zero or 0) <= 1 / 2:
            yield f"It makes a loss in {percent(each.below_zero)} of futures, where {each.name} is below zero."


def _gain(result: Document) -> str:
    """Also says how sure the lead over today's plan is."""
    today, paper, sentences = lead_over_today(result), lead_over_paper(result), []
    if today and today.holds and not today.is_nothing(today.interval[1] - today.interval[0]):
        sentences.append(_how_sure(today))
    if paper and not paper.holds:
        sentences.append("The plan chosen on paper holds in no future.")
    elif paper and not paper.is_level and len(result["objectives"]) == 1:  # The table has all of several.
        # Over periods the other plan differs only in its first step, so this is not the whole price.
        is_price = paper.mean < 0 and _is_riskier(paper.holds, result) and not result.get("policy")
        but = f", which holds in only {percent(paper.holds)}" if _is_riskier(paper.holds, result) else ""
        opening = "The price of this safety: beside" if is_price else "Beside"
        sentences.append(f"{opening} {paper.other}{but}, {paper.outlook.name} is {paper.in_words()}.")
    return " ".join(sentences)


def _how_sure(lead: Lead) -> str:
    if not lead.is_clear:
        return f"The difference from {lead.other} on average is small enough to be the luck of the draw."
    low, high = sorted(map(abs, lead.interval))
    return (
        f"The {'gain over' if lead.mean > 0 else 'gap to'} {lead.other} is very likely {amount(low)} to {amount(high)}."
    )


def _is_riskier(holds: float, result: Document) -> bool:
    return bool(holds < result["stress"]["holds"] - _FELT_RISK)


def _room_left(result: Document) -> str:
    if not (best := result.get("best_possible")):
        return ""
    measure = measure_in_words(result)
    # The bound takes the lines for the whole truth, which a few of them are not.
    opening = "On these few observations" if "few_observations" in warning_codes(result) else "Very likely"
    if best["gap"] <= 1e-6 * abs(best["value"]):
        return f"{opening}, no plan does better {measure}."
    return f"{opening}, no plan is more than {amount(best['gap'])} better {measure}."


def _cheap_safety(result: Document) -> str:
    """The best mean may lie in one risky bet that is hardly better than a spread of them."""
    if len(result["objectives"]) > 1 or not (found := outlooks(result)):
        return ""
    own, offers = found[0], []
    sign, size = 1 if own.sense == "max" else -1, abs(own.mean)
    for rung in result.get("ladder") or ():
        if rung.get("risk_aversion") and rung["cvars"] and None not in (*rung["cvars"], *rung["overall_means"]):
            cost, gain = sign * (own.mean - rung["overall_means"][0]), sign * (rung["cvars"][0] - own.bad)
            if cost <= _CHEAP * size and gain > max(_MANY_TIMES * cost, _FELT_GAIN * size):
                offers.append((gain, cost, rung["risk_aversion"]))
    if not offers:
        return ""
    gain, cost, weight = max(offers)
    price = f"only {amount(cost)} worse" if cost > 0 else "no worse"
    return (
        f"Caution is cheap here: the ladder has a plan that is {amount(gain)} better in a bad future and {price} on "
        f"average. The options measure=cvar and risk_aversion={weight:g} give it."
    )


def _compromise(result: Document) -> str:
    ends = result["details"].get("best")
    if not isinstance(ends, list) or len(result["objectives"]) < 2:
        return ""
    short = [
        f"{each['name']} is {amount(each['value'])} where its best is {amount(best)}"
        for each, best in zip(result["objectives"], ends, strict=True)
        if each["satisfaction"] is not None and amount(each["value"]) != amount(best) and each["satisfaction"] < 1
    ]
    return f"It is a compromise: on paper, {series(short, _MOST_NAMED)}." if short else ""


def _price(result: Document) -> str:
    """Compares with the ladder's plan that takes no care, where that one is riskier."""
    plain, stress = (result.get("ladder") or [{}])[0], result["stress"]
    if plain.get("holds") is None or plain["reliability"] is not None or not _is_riskier(plain["holds"], result):
        return ""
    if (paper := lead_over_paper(result)) and _is_riskier(paper.holds, result) and len(result["objectives"]) == 1:
        return ""  # The gain has said it.
    own, others, where = (
        [each.get("overall_mean") for each in stress["objectives"]],
        plain.get("overall_means"),
        "on average",
    )
    if not others or None in (*own, *others):
        own, others, where = [each["value"] for each in result["objectives"]], plain["values"], "on paper"
    changes, is_cost = [], False
    for objective, value, other in zip(result["objectives"], own, others, strict=True):
        if abs(change := value - other) > 1e-6 * max(abs(other), abs(value)):
            is_cost |= (change < 0) == (objective["sense"] == "max")
            share = f" ({100 * abs(change / other):.1f} %)" if other else ""
            changes.append(f"{objective['name']} is {amount(abs(change))}{share} {'lower' if change < 0 else 'higher'}")
    other_plan = f"the plan that takes no care, which holds in {percent(plain['holds'])}"
    if not changes:
        return f"It is as good {where} as {other_plan}."
    opening = f"The price of this safety: {where}" if is_cost and not result.get("policy") else where.capitalize()
    return f"{opening}, {series(changes)} than under {other_plan}."


def _what_breaks(result: Document) -> str:
    return next((each["message"] for each in result["warnings"] if each["code"] == "plan_breaks_limits"), "")


def _what_stretches(stress: Document) -> str:
    if not (rows := sorted(stress["stretched"], key=lambda row: -row["share"])):
        return ""
    named = [f"{row['name']} (in {percent(row['share'])}, by {amount(row['mean'])} on average)" for row in rows]
    return f"It stretches soft limits, as their tolerances allow: {series(named, _MOST_NAMED)}."


def _what_fails(stress: Document) -> str:
    if not (rows := failing_rows(stress)):
        return ""
    named = [f"{row['name']} (in {percent(row['fails'])}, by {amount(row['mean_miss'])} on average)" for row in rows]
    limits = [f"{each['name']} (in {percent(each['share'])})" for each in stress["bottlenecks"]]
    cause = f" What keeps it from adjusting: {series(limits, _MOST_NAMED)}." if limits else ""
    shared = " Where a shortage could fall on any of several limits, the last is named." * bool(stress["adjustable"])
    return f"What fails first: {series(named, _MOST_NAMED)}.{shared}{cause}"
