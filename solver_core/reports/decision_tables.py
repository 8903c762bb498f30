"""The tables of a decision, which the terminal, the report and the workbook each lay out in their own way."""

from collections.abc import Mapping, Sequence
from math import floor, log10
from typing import Any, NamedTuple, TypeAlias

from solver_core.reports.decision_text import failing_rows
from solver_core.reports.indexed_names import Crosstab
from solver_core.reports.ladder import Ladder
from solver_core.reports.outlook import Outlook, lead_over_paper, lead_over_today, outlooks
from solver_core.reports.phrases import amount, percent

Document: TypeAlias = Mapping[str, Any]

_LARGE_SHARE = 0.1


class Share(float):
    """A figure from 0 to 1, which is shown in per cent."""


Cell: TypeAlias = str | float | None


class Table(NamedTuple):
    header: list[str]
    rows: list[list[Cell]]


class Bar(NamedTuple):
    """One input of a tornado, with the outcome where it is low and where it is high."""

    name: str
    estimate: list[Any] | None  # its four points
    share: Share
    low: float
    high: float


class Tornado(NamedTuple):
    outcome: str
    middle: float
    bars: list[Bar]

    @property
    def reach(self) -> float:
        """Gives the greatest distance of any bar's end from the middle."""
        return max(abs(end - self.middle) for bar in self.bars for end in (bar.low, bar.high)) or 1.0

    @property
    def caveat(self) -> str:
        is_even = self.bars[0].share < _LARGE_SHARE
        return "No one estimate explains much, so their order is partly the luck of the draw." if is_even else ""

    @property
    def caption(self) -> str:
        return (
            f"Low and high are an estimate's lowest and highest tenth of futures. Over all futures, {self.outcome} is "
            f"{cell_text(self.middle)}. Each explains its share of the spread on its own. {self.caveat}"
        ).strip()


def cell_text(cell: Cell) -> str | None:
    if cell is None or isinstance(cell, str):
        return cell
    return percent(cell) if isinstance(cell, Share) else amount(cell)


def estimate_text(points: Sequence[float] | None) -> str | None:
    """Gives the lowest, the likeliest and the highest value."""
    if not points:
        return None
    low, core_low, core_high, high = map(amount, points)
    return " / ".join([low, core_low if core_low == core_high else f"{core_low} to {core_high}", high])


def comparison_table(result: Document) -> Table | None:
    """Puts the plan beside today's and the one chosen on paper, on the same futures."""
    today, paper = lead_over_today(result), lead_over_paper(result)
    plans = {"This plan": result.get("stress")}
    if today:
        plans["Today's plan"] = result["comparison"]["stress"]
    if paper and not paper.is_level:
        plans["Chosen on paper"] = result["gain"]["stress"]
    if len(plans) < 2:
        return None
    stresses = [each for each in plans.values() if each]
    # A plan that never holds cannot be carried out, so it earns nothing that could be compared.
    by_plan = [{each.name: each for each in outlooks(result, stress) if stress["holds"]} for stress in stresses]
    rows = [row for each in result["objectives"] for row in _compared(each["name"], by_plan)]
    return Table(["", *plans], [*rows, ["Holds in", *(Share(each["holds"]) for each in stresses)]])


def _compared(name: str, by_plan: Sequence[Mapping[str, Outlook]]) -> list[list[Cell]]:
    found = [each.get(name) for each in by_plan]
    rows: list[list[Cell]] = [[f"{name} on average", *(each.mean if each else None for each in found)]]
    if any(each and each.varies for each in found):
        rows.append([f"{name} in a bad future", *(each.bad if each else None for each in found)])
    if any(each and each.sense == "max" and each.below_zero for each in found):
        rows.append([f"{name} below zero in", *(Share(each.below_zero or 0) if each else None for each in found)])
    return rows


def tornadoes(result: Document) -> list[Tornado]:
    """Gives the one for the first objective and the one for whether the plan holds, where they have any bar."""
    if not (stress := result.get("stress")) or not stress["holds"] or "drivers" not in stress:
        return []
    first = stress["objectives"][0]
    found = [
        Tornado(f"{first['name']} on average", first["overall_mean"], _bars(stress["drivers"], float)),
        Tornado("the share that holds", Share(stress["holds"]), _bars(stress["failure_drivers"], Share)),
    ]
    return [each for each in found if each.bars and each.middle is not None]


def _bars(drivers: Sequence[Document], kind: type[float]) -> list[Bar]:
    return [
        Bar(each["name"], each.get("estimate"), Share(each["share"]), kind(each["low"]), kind(each["high"]))
        for each in drivers
        if each["low"] is not None and each["high"] is not None
    ]


def ladder_table(ladder: Ladder) -> Table:
    rows: list[list[Cell]] = [
        [
            step.label,
            None if step.holds is None else Share(step.holds),
            *step.figures,
            ", ".join(filter(None, ["this plan" * step.is_chosen, step.note])),
        ]
        for step in ladder.steps
    ]
    return Table([ladder.heading, "Holds in", *ladder.columns, ""], rows)


def failure_table(stress: Document) -> Table | None:
    rows = [[row["name"], Share(row["fails"]), row["mean_miss"], row["worst_miss"]] for row in failing_rows(stress)]
    return Table(["Limit", "Fails in", "By, on average", "By, at worst"], rows) if rows else None


def later_means(result: Document) -> dict[str, float]:
    """Gives what a policy decides later, on average, with the adjustable variables last."""
    later = [each for each in (result.get("policy") or {}).get("later", ()) if "mean" in each]
    adjustable = set((result.get("stress") or {}).get("adjustable", ()))
    noise = 1e-9 * max((abs(each["mean"]) for each in later), default=0)
    later.sort(key=lambda each: each["name"] in adjustable)
    return {each["name"]: each["mean"] if abs(each["mean"]) > noise else 0.0 for each in later}


def roughly(table: Crosstab) -> Crosstab:
    """Means of a few futures are rounded to three digits of their row's largest, or to whole numbers."""
    rows = []
    for name, cells in table.rows:
        digits = max(0, 2 - floor(log10(max(abs(cell or 0) for cell in cells) or 1)))
        rows.append((name, [cell and round(cell, digits) for cell in cells]))
    return Crosstab(table.header, rows)
