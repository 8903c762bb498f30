"""Charts as shapes with their coordinates worked out, for the report's template to draw in SVG."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from math import ceil, floor, log10
from typing import Any

from solver_core.reports.ladder import Ladder
from solver_core.reports.outlook import is_ranked_on_paper, lead_over_paper, lead_over_today, tail_weight
from solver_core.reports.phrases import amount, percent

Document = Mapping[str, Any]
Point = tuple[float, float]

WIDTH, HEIGHT = 420, 230
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 34, 12, 44
_UNITS = ((1e9, " bn"), (1e6, " m"))
_MOST_OBJECTIVES, _MOST_VARIABLES = 4, 6


@dataclass
class Chart:
    title: str
    caption: str
    labels: tuple[str, str]
    frame = (_LEFT, _TOP, WIDTH - _RIGHT, HEIGHT - _BOTTOM)
    ticks: list[list[tuple[float, str]]] = field(default_factory=list)  # across, then up
    shapes: dict[str, list[list[Point]]] = field(default_factory=dict)  # by their class in the style sheet


def chart(
    title: str, caption: str, labels: tuple[str, str], shares: int | None = None, **shapes: Sequence[Sequence[Point]]
) -> Chart:
    """`shares` is the axis, if any, that runs from 0 to 100 %."""
    drawn, points = (
        Chart(title, caption, labels),
        [point for paths in shapes.values() for path in paths for point in path],
    )
    scales = []
    for axis, (start, end) in enumerate([(_LEFT, WIDTH - _RIGHT), (HEIGHT - _BOTTOM, _TOP)]):
        ticks = [0, 0.25, 0.5, 0.75, 1] if axis == shares else _ticks([point[axis] for point in points])
        slope = (end - start) / (ticks[-1] - ticks[0])
        scales.append((start - slope * ticks[0], slope))
        texts = [str(percent(tick)) if axis == shares else _tick_text(tick, max(map(abs, ticks))) for tick in ticks]
        drawn.ticks.append(
            [(round(start + slope * (tick - ticks[0]), 1), text) for tick, text in zip(ticks, texts, strict=True)]
        )
    (left, across), (bottom, up) = scales
    drawn.shapes = {
        kind: [[(round(left + across * x, 1), round(bottom + up * y, 1)) for x, y in path] for path in paths]
        for kind, paths in shapes.items()
    }
    return drawn


def _ticks(values: Sequence[float]) -> list[float]:
    low, high = min(values), max(values)
    if high - low <= 1e-7 * abs(high):
        low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    unit = 10.0 ** floor(log10((high - low) / 3))
    step = next(each * unit for each in (1, 2, 5, 10) if each * unit >= (high - low) / 3.5)
    return [at * step for at in range(floor(low / step + 1e-9), ceil(high / step - 1e-9) + 1)]


def _tick_text(tick: float, largest: float) -> str:
    """Large figures are shortened, so that neighbours do not run into each other."""
    unit, letter = next((each for each in _UNITS if largest >= each[0]), (1, ""))
    return f"{Decimal(f'{tick / unit:.10g}'):,f}{letter if tick else ''}"


def ladder_charts(result: Document, ladder: Ladder) -> Iterator[Chart]:
    rungs = [(result["ladder"][step.at], step.is_chosen) for step in ladder.steps if step.holds is not None]
    key, words = ("values", "on paper") if is_ranked_on_paper(result) else ("overall_means", "on average")
    key, words = ("cvars", "in a bad future") if tail_weight(result) == 1 else (key, words)
    for at, objective in enumerate(result["objectives"][:_MOST_OBJECTIVES]):
        name, shares = objective["name"], None if ladder.is_by_tail else 0
        if ladder.is_by_tail:
            title, labels = "The average against a bad future", (f"{name} in a bad future", f"{name} on average")
            found = [((rung["cvars"][at], rung["overall_means"][at]), rung, own) for rung, own in rungs]
        else:
            title, labels = f"What safety does to {name}", ("futures in which the plan holds", f"{name} {words}")
            found = [((rung["holds"], rung[key][at]), rung, own) for rung, own in rungs if rung.get(key)]
        found = [each for each in found if None not in each[0]]
        if len({point for point, _, _ in found}) < 2:
            continue
        careless = [
            point for point, rung, _ in found if rung["reliability"] is None and rung.get("risk_aversion") is None
        ]
        path = sorted(point for point, _, _ in found if point not in careless)
        chosen = [point for point, _, own in found if own]
        caption = "Each dot is a plan." + " The large one is this plan." * bool(chosen)
        caption += " The hollow one takes no care." * bool(careless)
        yield chart(title, caption, labels, shares, line=[path], dots=[path], hollow=[careless], chosen=[chosen])


def spread_charts(result: Document) -> Iterator[Chart]:
    """Today's plan, or else the one chosen on paper, is drawn on the same axis."""
    today, paper = lead_over_today(result), lead_over_paper(result)
    lead = today or (paper if paper and not paper.is_level else None)
    other = result["comparison" if today else "gain"]["stress"] if lead else None
    for at, spread in enumerate((result.get("stress") or {}).get("objectives", [])[:_MOST_OBJECTIVES]):
        if (steps := spread["percentiles"]) and amount(steps[0]) != amount(steps[-1]):
            theirs = other["objectives"][at]["percentiles"] if other else None
            path, other_path = (
                [(value, k / (len(steps) - 1)) for k, value in enumerate(each or ())] for each in (steps, theirs)
            )
            caption = "Of the futures in which the plan holds. The dots are the 5th, 50th and 95th of 100."
            yield chart(
                f"How {spread['name']} can turn out",
                f"{caption} The dashed line is {lead.other}." if lead and theirs else caption,
                (spread["name"], "futures below this"),
                1,
                dashed=[other_path] if theirs else [],
                line=[path],
                dots=[[path[1], path[10], path[-2]]],
            )


def method_charts(result: Document) -> Iterator[Chart]:
    """Chosen by the shape of the details, and not by the method's name."""
    details, objectives = result["details"], result["objectives"]
    levels, name = sorted(details.get("levels", ()), key=lambda each: each.get("level", 0)), objectives[0]["name"]
    if front := details.get("front"):
        path, own = [tuple(each["values"][:2]) for each in front], (objectives[0]["value"], objectives[1]["value"])
        caption = "No plan beats any of these on every objective. The large dot is this plan."
        yield chart("The trade-offs", caption, (name, objectives[1]["name"]), dots=[path], chosen=[[own]])
    curve = [
        (each["level"], each["value"]) for each in details.get("breakpoints") or levels if each.get("value") is not None
    ]
    if curve:
        caption = "At level 1 no tolerance is spent, and at level 0 all of it."
        yield chart("What stretching the soft rows gains", caption, ("level", name), line=[curve], dots=[curve])
    ends = [[(each[end], each["level"]) for each in levels if each.get(end) is not None] for end in ("worst", "best")]
    if any(ends):
        caption = "The optimum, planned anew, for all numbers that are at least as plausible as the level."
        yield chart("How good and how bad it can turn out", caption, (f"optimal {name}", "level"), line=ends, dots=ends)


def membership_charts(result: Document) -> Iterator[Chart]:
    variables = sorted((result["fuzzy_plan"] or {}).items(), key=lambda each: each[1][0] - each[1][3])[:_MOST_VARIABLES]
    objectives = (
        []
        if result.get("stress")
        else [(each["name"], each["fuzzy"]) for each in result["objectives"][:_MOST_OBJECTIVES]]
    )
    for name, points in [*objectives, *variables]:
        if points[0] != points[3]:
            outline = list(zip(points, (0, 1, 1, 0), strict=True))
            yield chart(
                f"What {name} may be",
                "The higher the shape, the more plausible the value.",
                (name, "plausibility"),
                area=[outline],
                line=[outline],
            )
