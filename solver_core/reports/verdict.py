"""Whether a result's plan can be relied on, which is another matter than whether an LP was solved."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from solver_core.reports.decision_text import percent

_RELIABLE, _UNRELIABLE = 0.9, 0.5
_WITHOUT_PLAN = {
    "infeasible": "No plan meets all the rows and bounds.",
    "unbounded": "Plans can improve without end, so a limit is probably missing.",
    "time_limit": "The time ran out before any plan was found.",
    "iteration_limit": "The iteration limit was reached before any plan was found.",
    "numerical_trouble": "No answer passed its check, so none is given.",
}


class Verdict(NamedTuple):
    tone: Literal["good", "doubtful", "bad"]
    words: str
    advice: str = ""  # for someone at a terminal


def verdict_on(result: Mapping[str, Any]) -> Verdict:
    if result["plan"] is None:
        return Verdict("bad", _WITHOUT_PLAN[result["status"]])
    tone, words, advice = verdict = _on_holding(result)
    if result["status"] in ("optimal", "target_missed"):
        return verdict
    stopped = "The search was stopped early, so a better one may exist."
    return Verdict("doubtful" if tone == "good" else tone, f"{words} {stopped}", advice)


def verdict_on_share(holds: float, reached_target: float | None = None) -> Verdict:
    """A plan that reached its target may still fall a little short of it in one sample of futures."""
    share = max(holds, reached_target or 0)
    words = f"This plan holds in {percent(holds)} of futures."
    return Verdict("good" if share >= _RELIABLE else "doubtful" if share >= _UNRELIABLE else "bad", words)


def _on_holding(result: Mapping[str, Any]) -> Verdict:
    stress, target = result.get("stress"), result.get("reliability")
    if target and not target["reached"]:
        return Verdict("bad", f"This plan is not reliable enough: {percent(target['target'])} was asked for.")
    if stress and not stress["rows"] and stress["holds"] == 1:
        return Verdict("good", "This plan always holds, since the model takes all its limits as certain.")
    codes = {each["code"] for each in result["warnings"]}
    if "row_target_missed" in codes:
        return Verdict("bad", "This plan is not reliable enough: some limits hold less often than was asked for.")
    has_row_targets = any("reliability" in entry for entry in result["options"].get("row_rules") or ())
    if stress and has_row_targets and not target and not codes & {"plan_at_risk", "plan_breaks_limits"}:
        least = 1 - max((row["fails"] for row in stress["rows"]), default=0)
        words = (
            f"Each limit holds in at least {percent(least)} of futures, and all at once in {percent(stress['holds'])}."
        )
        return Verdict("good" if least >= _UNRELIABLE else "doubtful", words)
    if stress:
        return verdict_on_share(stress["holds"], target and target["target"])
    if codes & {"plan_at_risk", "plan_breaks_limits"}:
        return Verdict("bad", "This plan is likely to break a limit.", "`fuzzyplex decide` gives one that holds.")
    unsure = [row for row in result["constraints"] if row["necessity"] < 1]
    if not unsure:
        return Verdict("good", "This plan meets every limit, for all the numbers that the model allows.")
    if result["satisfaction"] is not None and not any(row["possibility"] for row in unsure):
        return Verdict("doubtful", "This plan stretches some soft limits, within their tolerances.")
    return Verdict("doubtful", "This plan may break a limit.", "The option futures shows how often.")
