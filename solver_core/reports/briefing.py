"""What an interactive view needs beside a result, so that it judges and lays out a plan as the reports do."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from solver_core.reports.decision_text import remarks
from solver_core.reports.indexed_names import MOST_COLUMNS, families_in
from solver_core.reports.ladder import ladder_of, title_of
from solver_core.reports.outlook import Lead, lead_over_paper, lead_over_today, outlooks
from solver_core.reports.phrases import percent
from solver_core.reports.verdict import Verdict, verdict_on, verdict_on_other


class OtherPlan(NamedTuple):
    """A rung of the ladder, a point of a front, or a level of the soft rows."""

    title: str
    verdict: Verdict
    values: list[float]  # of the objectives
    plan: Mapping[str, float]


def briefing_on(result: Mapping[str, Any]) -> dict[str, Any]:
    others = other_plans(result)
    ladder = ladder_of(result)
    names = result["plan"] or next((each.plan for each in others.values()), ())
    return {
        "verdict": verdict_on(result)._asdict(),
        "outlooks": [each._asdict() for each in outlooks(result)],
        "today": _as_json(lead_over_today(result)),
        "paper": _as_json(lead_over_paper(result)),
        "ladder": ladder and ladder._asdict() | {"steps": [each._asdict() for each in ladder.steps]},
        "remarks": remarks(result),
        "families": [family._asdict() for family in families_in(names, MOST_COLUMNS)],
        "others": {
            key: {"title": each.title, "verdict": each.verdict._asdict(), "values": each.values}
            for key, each in others.items()
        },
    }


def _as_json(lead: Lead | None) -> dict[str, Any] | None:
    return lead and lead._asdict() | {"outlook": lead.outlook._asdict(), "words": lead.in_words()}


def other_plans(result: Mapping[str, Any]) -> dict[str, OtherPlan]:
    """Each by the list that holds it and its place there, such as `ladder-2`."""
    lists = {"ladder": result.get("ladder"), **{name: result["details"].get(name) for name in ("front", "levels")}}
    return {key: plan for name, entries in lists.items() for key, plan in _plans_in(result, name, entries or [])}


def _plans_in(
    result: Mapping[str, Any], name: str, entries: list[Mapping[str, Any]]
) -> Iterator[tuple[str, OtherPlan]]:
    for at, entry in enumerate(entries):
        if entry.get("plan"):
            values = entry.get("values") or [entry["value"]]
            yield f"{name}-{at}", OtherPlan(_title(entry, at), verdict_on_other(result, entry), values, entry["plan"])


def _title(entry: Mapping[str, Any], at: int) -> str:
    if "level" in entry:
        return f"The plan that may spend {percent(round(1 - entry['level'], 9))} of the tolerances"
    if "reliability" not in entry:
        return f"Trade-off {at + 1}"
    return title_of(entry)
