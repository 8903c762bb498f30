"""A result's ladder as every view shows it: each plan once, with the figures that the rungs are ranked by."""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Any, NamedTuple

from solver_core.reports.outlook import is_ranked_on_paper, measure_in_words, tail_weight
from solver_core.reports.phrases import percent, series

Document = Mapping[str, Any]
_NOTES = {"optimal": "", "target_missed": "out of reach", "time_limit": "out of time"}


class Step(NamedTuple):
    """One plan, for all the rungs in a row that have it."""

    at: int  # its rung's place in the result's ladder
    label: str
    holds: float | None
    figures: list[float | None]  # one for each of the ladder's columns
    is_chosen: bool
    note: str


class Ladder(NamedTuple):
    is_by_tail: bool  # or else by reliability
    heading: str  # of the steps' labels
    columns: list[str]
    steps: list[Step]
    ranked_by: str


def ladder_of(result: Document) -> Ladder | None:
    """Gives None where there is nothing to choose, as when every rung has the same plan."""
    rungs, names = result.get("ladder") or [], [each["name"] for each in result["objectives"]]
    groups: list[list[int]] = []
    for at, rung in enumerate(rungs):
        if groups and _is_same(rung, rungs[groups[-1][0]]):
            groups[-1].append(at)
        else:
            groups.append([at])
    if len(groups) < 2:
        return None
    is_by_tail, keys = any(rung.get("risk_aversion") is not None for rung in rungs), _figures_shown(result)
    steps = []
    for group in groups:
        chosen = [at for at in group if _is_chosen(result, rungs[at])]
        rung = rungs[at := (chosen or group)[-1]]
        figures = [(rung.get(key) or [None] * len(names))[objective] for key, objective, _ in keys]
        labels = [label_of(rungs[each]) for each in group]
        label = series(labels) if len(labels) < 3 else f"{labels[0]} to {labels[-1]}"
        note = _NOTES.get(rung["status"], rung["status"].replace("_", " "))
        steps.append(Step(at, label, rung["holds"], figures, bool(chosen), note))
    columns = [f"{names[objective]} {words}" for _, objective, words in keys]
    return Ladder(
        is_by_tail, "Chosen for" if is_by_tail else "Asked for", columns, steps, _ranked_by(result, is_by_tail)
    )


def title_of(rung: Document) -> str:
    if rung["reliability"] is None and rung.get("risk_aversion") is None:
        return "The plan that takes no care"
    return f"The plan for {label_of(rung)}"


def label_of(rung: Document) -> str:
    if (weight := rung.get("risk_aversion")) is None:
        return percent(rung["reliability"]) or "no care"
    return {0: "the average", 1: "a bad future"}.get(weight, f"{percent(weight)} caution")


def _is_chosen(result: Document, rung: Document) -> bool:
    if rung.get("risk_aversion") is not None:
        return bool(rung["risk_aversion"] == tail_weight(result))
    return rung["reliability"] is not None and rung["reliability"] == (result.get("reliability") or {}).get("target")


def _is_same(rung: Document, other: Document) -> bool:
    if not rung["plan"] or not other["plan"]:
        return not rung["plan"] and not other["plan"] and rung["status"] == other["status"]
    # Two policies may start from the same plan and go on differently.
    own, others = ([*each["plan"].values(), *(each.get("cvars") or ())] for each in (rung, other))
    return rung["status"] == other["status"] and _are_close(own, others)


def _are_close(values: Sequence[float | None], others: Sequence[float | None]) -> bool:
    pairs = zip(values, others, strict=False)
    return all(isclose(one or 0, other or 0, rel_tol=1e-6, abs_tol=1e-9) for one, other in pairs)


def _figures_shown(result: Document) -> list[tuple[str, int, str]]:
    """Gives each column's field of a rung, its objective, and the words for it."""
    rungs, shown = result["ladder"], []
    has_all_futures = any(any(each is not None for each in rung.get("cvars") or ()) for rung in rungs)
    for at in range(len(result["objectives"])):
        if is_ranked_on_paper(result) or not has_all_futures:
            shown.append(("values", at, "on paper"))
        if has_all_futures:
            means, tails = ([rung[key][at] for rung in rungs if rung[key]] for key in ("overall_means", "cvars"))
            if not (is_certain := _are_close(means, tails)) or not is_ranked_on_paper(result):
                shown.append(("overall_means", at, "on average"))
            shown += [] if is_certain else [("cvars", at, "in a bad future")]
        elif (result.get("stress") or {}).get("adjustable"):
            shown.append(("means", at, "on average where it holds"))
    return shown


def _ranked_by(result: Document, is_by_tail: bool) -> str:
    names, measure = series([each["name"] for each in result["objectives"]], 3), measure_in_words(result)
    careless = "No care is the plan on paper with no room for bad luck."
    if result.get("policy"):
        careless = "No care takes only its first step from the plan on paper, and then goes on with this plan's care."
    if len(result["objectives"]) > 1:
        best, zigzag = f"balance of {names} (by {result['method']})", " One goal alone may rise and fall down the list."
    else:
        best, zigzag = names, ""
    if is_by_tail:
        ranking = f"Each plan has the best {best}, with caution as the weight of a bad future against the average."
    else:
        ranking = f"Each plan has the best {best} {measure}, of those found to hold as often as was asked."
    return f"{ranking}{zigzag} {careless}"
