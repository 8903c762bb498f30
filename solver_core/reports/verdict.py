"""Whether a result's plan is a good one, which is another matter than whether an LP was solved or the plan holds."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

from solver_core.reports.outlook import Lead, Outlook, lead_over_today, outlooks, warning_codes
from solver_core.reports.phrases import amount, percent, series

Document: TypeAlias = Mapping[str, Any]
Tone: TypeAlias = Literal["good", "doubtful", "bad"]

_TONES: tuple[Tone, ...] = ("good", "doubtful", "bad")
_RELIABLE, _UNRELIABLE = 0.9, 0.5
_MOST_OBJECTIVES = 3
_FELT_ERROR = 0.03  # in the share of futures that hold
_FELT_SHORTFALL = 0.01  # of an objective's mean
_WITHOUT_PLAN = {
    "infeasible": "No plan meets all the rows and bounds.",
    "unbounded": "Plans can improve without end, so a limit is probably missing.",
    "time_limit": "The time ran out before any plan was found.",
    "iteration_limit": "The iteration limit was reached before any plan was found.",
    "numerical_trouble": "No answer passed its check, so none is given.",
}
# These warnings put every plan of a result in doubt.
_DOUBTS = {
    "sees_the_future": "These figures assume foresight, so a real plan may do worse. Name the periods to remove that.",
    "adjustable_is_pinned": "Some adjustable variables cannot follow the numbers, so a far better plan may exist.",
    "better_on_paper": "The plan was chosen by its figures on paper, which flatter it, so a better one may exist.",
    "fuzzy_equality": "An equality with an uncertain number ties the plan's hands, so a better one may exist.",
}


class Verdict(NamedTuple):
    tone: Tone
    words: str  # the headline and then the reasons, as one paragraph
    advice: str = ""  # for someone at a terminal
    headline: str = ""  # what the plan earns or, where that is unknown or beside the point, whether it holds
    reasons: tuple[str, ...] = ()


class _Point(NamedTuple):
    tone: Tone
    words: str
    advice: str = ""


def verdict_on(result: Document) -> Verdict:
    if result["plan"] is None:
        return _summed_up([_Point("bad", _WITHOUT_PLAN[result["status"]])])
    holding, stress = _on_holding(result), result.get("stress")
    earnings = [*_on_earnings(result), *_beside_today(result)] if not stress or stress["holds"] else []
    # What a plan earns means little if it cannot be carried out.
    first = [holding, *earnings] if holding.tone == "bad" else [*earnings, holding]
    return _summed_up([*first, *_on_losses(result), *_doubts(result), *_on_the_search(result, holding.tone)])


def verdict_on_other(result: Document, entry: Document) -> Verdict:
    """Judges a rung of the ladder, a point of a front, or a level of the soft rows."""
    if entry.get("holds") is None:
        return _summed_up([_Point("doubtful", "This plan has not been tested in drawn futures.")])
    holding = _on_share(entry["holds"], entry.get("reliability") if entry.get("status") == "optimal" else None)
    means, tails = entry.get("overall_means") or [None], entry.get("cvars") or [None]
    if None in means or None in tails or not (own := outlooks(result)) or len(own) != len(means):
        return _summed_up([holding, *_doubts(result)])
    theirs = [each._replace(mean=mean, bad=bad) for each, mean, bad in zip(own, means, tails, strict=True)]
    points = [_Point("good", f"With this plan, {_in_words(theirs)}.")]
    points.insert(0 if holding.tone == "bad" else 1, holding)
    points += [
        _Point("bad", f"{each.name} is below zero on average.")
        for each in theirs
        if each.sense == "max" and each.mean < 0
    ]
    shortfalls = [
        (figure - other) * (1 if mine.sense == "max" else -1) / (abs(mine.mean) or 1)
        for mine, each in zip(own, theirs, strict=True)
        for figure, other in ((mine.mean, each.mean), (mine.bad, each.bad))
    ]
    if min(shortfalls) >= 0 and max(shortfalls) > _FELT_SHORTFALL and entry["holds"] <= result["stress"]["holds"]:
        points.append(_Point("doubtful", "The main plan does better, and holds as often."))
    elif entry["plan"] == result["plan"]:
        return verdict_on(result)
    return _summed_up([*points, *_doubts(result)])


def _summed_up(points: Sequence[_Point]) -> Verdict:
    headline, *reasons = words = [each.words for each in points]
    tone = max((each.tone for each in points), key=_TONES.index)
    advice = " ".join(dict.fromkeys(each.advice for each in points if each.advice))
    return Verdict(tone, " ".join(words), advice, headline, tuple(reasons))


def _in_words(found: Sequence[Outlook]) -> str:
    parts = [each.in_words() for each in found]
    if len(parts) > _MOST_OBJECTIVES or not any(each.varies for each in found):
        return series(parts, _MOST_OBJECTIVES)
    return "; ".join(parts)


def _other_goals(result: Document, lead: Lead) -> str:
    """A lead in the first objective may have been paid for in another."""
    theirs = {each.name: each.mean for each in outlooks(result, result["comparison"]["stress"])}
    parts = []
    for each in outlooks(result)[:_MOST_OBJECTIVES]:
        if each.name != lead.outlook.name and each.name in theirs:
            ahead = (each.mean - theirs[each.name]) * (1 if each.sense == "max" else -1)
            parts.append(f"; {each.name} is {lead._replace(outlook=each).change(ahead)} on average")
    return "".join(parts)


def _on_earnings(result: Document) -> Iterator[_Point]:
    if found := outlooks(result):
        is_whole = result["stress"]["holds"] == 1 or all(each.covers_all_futures for each in found)
        opening = "With this plan" if is_whole else "Where this plan holds"
        yield _Point("good", f"{opening}, {_in_words(found)}.")


def _beside_today(result: Document) -> Iterator[_Point]:
    if not (lead := lead_over_today(result)):
        return
    if not lead.holds:
        yield _Point("good", "Today's plan holds in no future.")
        return
    target = (result.get("reliability") or {}).get("target", _RELIABLE)
    is_as_safe = lead.holds >= min(target, result["stress"]["holds"])
    is_behind = lead.by_measure < 0 and not lead.is_nothing(lead.by_measure)
    is_luck = lead.by_measure == lead.mean and not lead.is_clear
    is_beaten = is_as_safe and is_behind and not is_luck and len(result["objectives"]) == 1
    but = "" if is_as_safe else f", which holds in only {percent(lead.holds)} of futures"
    words = f"Beside today's plan{but}, {lead.outlook.name} is {lead.in_words()}{_other_goals(result, lead)}."
    yield _Point("bad", f"{words} Today's plan is the better one.") if is_beaten else _Point("good", words)


def _on_losses(result: Document) -> Iterator[_Point]:
    maximised = [each for each in outlooks(result) if each.sense == "max"]
    for each in maximised:
        if (each.below_zero or 0) > 1 / 2:
            yield _Point(
                "bad", f"A loss is likelier than not: {each.name} is below zero in {percent(each.below_zero)}."
            )
        elif each.mean < 0:
            yield _Point("bad", f"It makes a loss: {each.name} is below zero on average.")
    for objective in () if result.get("stress") else result["objectives"]:
        if objective["sense"] == "max" and round(objective["value"], 9) < 0:
            yield _Point("doubtful", f"It may make a loss: {objective['name']} is {amount(objective['value'])}.")


def _doubts(result: Document) -> Iterator[_Point]:
    codes, stress = warning_codes(result), result.get("stress")
    if not stress or not stress["holds"]:
        return
    if result["method"] == "evaluate":  # Its plan was not chosen here.
        codes.discard("better_on_paper")
    yield from (_Point("doubtful", words) for code, words in _DOUBTS.items() if code in codes)
    if "few_observations" in codes and stress["holds_interval"][0] < min(_RELIABLE, stress["holds"] - _FELT_ERROR):
        yield _Point("doubtful", "The observations are too few to be sure of these figures.")


def _on_the_search(result: Document, holding: Tone) -> Iterator[_Point]:
    if result["status"] not in ("optimal", "target_missed"):
        yield _Point("doubtful", "The search was stopped early, so a better one may exist.")
    elif result["method"] == "evaluate" and holding == "good":
        yield _Point(
            "doubtful", "It was judged as given, so a better one may exist.", "`fuzzyplex decide` looks for it."
        )


def _on_share(holds: float, reached_target: float | None = None) -> _Point:
    """A plan that reached its target may still fall a little short of it in one sample of futures."""
    share = max(holds, reached_target or 0)
    words = f"This plan holds in {percent(holds)} of futures."
    return _Point("good" if share >= _RELIABLE else "doubtful" if share >= _UNRELIABLE else "bad", words)


def _on_holding(result: Document) -> _Point:
    stress, target, codes = result.get("stress"), result.get("reliability"), warning_codes(result)
    if target and not target["reached"]:
        share = f"it holds in {percent(stress['holds'])} of futures, and " if stress else ""
        return _Point("bad", f"This plan is not reliable enough: {share}{percent(target['target'])} was asked for.")
    if stress and not stress["rows"] and stress["holds"] == 1:
        return _Point("good", "This plan always holds, since the model takes all its limits as certain.")
    if "row_target_missed" in codes:
        return _Point("bad", "This plan is not reliable enough: some limits hold less often than was asked for.")
    is_at_risk = bool(codes & {"plan_at_risk", "plan_breaks_limits"})
    has_row_targets = any("reliability" in entry for entry in result["options"].get("row_rules") or ())
    if stress and has_row_targets and not target and not is_at_risk:
        least = 1 - max((row["fails"] for row in stress["rows"]), default=0)
        words = (
            f"Each limit holds in at least {percent(least)} of futures, and all at once in {percent(stress['holds'])}."
        )
        return _Point("good" if least >= _UNRELIABLE else "doubtful", words)
    if stress:
        return _on_share(stress["holds"], target and target["target"])
    if is_at_risk:
        return _Point("bad", "This plan is likely to break a limit.", "`fuzzyplex decide` gives one that holds.")
    unsure = [row for row in result["constraints"] if row["necessity"] < 1]
    if not unsure:
        return _Point("good", "This plan meets every limit, for all the numbers that the model allows.")
    if result["satisfaction"] is not None and not any(row["possibility"] for row in unsure):
        return _Point("doubtful", "This plan stretches some soft limits, within their tolerances.")
    return _Point("doubtful", "This plan may break a limit.", "The option futures shows how often.")
