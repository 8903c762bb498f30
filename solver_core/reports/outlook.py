"""What a plan earns, alone and beside another plan. Every view takes these figures from here, so that they agree."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from solver_core.reports.phrases import amount, percent

Document = Mapping[str, Any]


class Outlook(NamedTuple):
    """How one objective turns out."""

    name: str
    sense: str
    mean: float
    bad: float
    bad_means: str  # what "a bad future" stands for
    below_zero: float | None
    covers_all_futures: bool  # or else only those in which the plan holds

    @property
    def varies(self) -> bool:
        return amount(self.mean) != amount(self.bad)

    def in_words(self) -> str:
        if not self.varies:
            return f"{self.name} is {amount(self.mean)}"
        return f"{self.name} is {amount(self.mean)} on average and {amount(self.bad)} in a bad future"


class Lead(NamedTuple):
    """How far the plan is ahead of another in the first objective. A negative figure means that it is behind."""

    other: str
    outlook: Outlook  # of the other plan
    holds: float  # of the other plan
    mean: float
    interval: list[float]
    bad: float
    by_measure: float

    @property
    def is_clear(self) -> bool:
        """Says whether the difference of the means is more than the luck of the draw."""
        return self.interval[0] * self.interval[1] > 0 and not self.is_nothing(self.mean)

    @property
    def is_level(self) -> bool:
        return self.is_nothing(self.mean) and self.is_nothing(self.bad)

    def is_nothing(self, difference: float) -> bool:
        return abs(difference) <= 1e-6 * max(abs(self.outlook.mean), abs(self.outlook.bad))

    def change(self, lead: float) -> str:
        return "the same" if self.is_nothing(lead) else f"{amount(abs(lead))} {'better' if lead > 0 else 'worse'}"

    def in_words(self) -> str:
        if amount(self.mean) == amount(self.bad) or self.is_level:
            return self.change(self.mean)
        return f"{self.change(self.mean)} on average and {self.change(self.bad)} in a bad future"


def outlooks(result: Document, stress: Document | None = None) -> list[Outlook]:
    """Gives those of the result's plan, or of the plan that had this stress test."""
    if not (stress := stress or result.get("stress")) or result["plan"] is None:
        return []
    pairs = zip(result["objectives"], stress["objectives"], strict=True)
    return [found for objective, spread in pairs if (found := _outlook(objective, spread, stress.get("tail")))]


def _outlook(objective: Document, spread: Document, tail: float | None) -> Outlook | None:
    name, sense = objective["name"], objective["sense"]
    if spread.get("overall_mean") is not None and spread.get("cvar") is not None:
        meaning = f"the average of the worst {percent(tail)} of futures"
        return Outlook(name, sense, spread["overall_mean"], spread["cvar"], meaning, spread["below_zero"], True)
    if spread["mean"] is None:
        return None
    # Results of earlier releases have only the figures of the futures that hold.
    bad = spread["p5" if sense == "max" else "p95"]
    return Outlook(name, sense, spread["mean"], bad, "one that only 1 in 20 is worse than", None, False)


def is_replanned(result: Document) -> bool:
    """Says whether some variables follow the numbers."""
    return bool(result["options"].get("adjustable") or result["options"].get("periods"))


def tail_weight(result: Document) -> float:
    """Gives the weight of the bad future in the measure that plans were compared by."""
    options = result["options"]
    if options.get("measure") != "cvar":
        return 0.0
    return 1.0 if options.get("risk_aversion") is None else options["risk_aversion"]


def is_ranked_on_paper(result: Document) -> bool:
    options = result["options"]
    return options.get("measure") in (None, "ranked") and not (options.get("periods") and options.get("reliability"))


def measure_in_words(result: Document) -> str:
    if is_ranked_on_paper(result):
        return "on paper"
    if 0 < (weight := tail_weight(result)) < 1:
        return f"with a weight of {percent(weight)} on a bad future and the rest on the average"
    return "in a bad future" if weight else "on average"


def lead_over_today(result: Document) -> Lead | None:
    return _lead(result, result.get("comparison"), "today's plan")


def lead_over_paper(result: Document) -> Lead | None:
    return _lead(result, result.get("gain"), "the plan chosen on paper")


def _lead(result: Document, difference: Document | None, other: str) -> Lead | None:
    if not difference or difference["mean"] is None:
        return None
    stress, mean, bad = difference["stress"], difference["mean"], difference["cvar"]
    if not (outlook := _outlook(result["objectives"][0], stress["objectives"][0], stress["tail"])):
        return None
    by_measure = mean + tail_weight(result) * (bad - mean)
    return Lead(other, outlook, stress["holds"], mean, difference["interval"], bad, by_measure)


def warning_codes(result: Document) -> set[str]:
    return {each["code"] for each in result["warnings"]}
