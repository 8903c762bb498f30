"""Warnings that a plan is likely to fail, and what to do about it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from solver_core.deciding.followers import patterns_to_adjust, pinned_columns
from solver_core.deciding.question import USUAL_RELIABILITY
from solver_core.deciding.timing import proposed_timing
from solver_core.futures.figures import Stress
from solver_core.futures.random_model import RandomModel
from solver_core.model.arrays import Array
from solver_core.model.errors import Notice, listed, some_names
from solver_core.model.periods import as_option
from solver_core.model.problem import Problem
from solver_core.reports.layout import figure
from solver_core.reports.phrases import amount
from solver_core.reports.proof_text import change_in_words

_MOST_PATTERNS, _MOST_CHANGES = 20, 6
# Observations are few if a plan that just meets its target fails on fewer lines than this.
_FEWEST_FAILING_LINES = 25
_FELT_LOSS = 0.03

CHOSEN_ON_PAPER = Notice(
    "chosen_on_paper",
    "This model can fail in too many ways for a search by the mean or the tail, so the variables that decide whether "
    "the plan holds were chosen at the ranked numbers. Its figures are true, but another may do better on average.",
)


def fuzzy_equalities(problem: Problem, adjustable: Array, rows: Array) -> Notice:
    patterns = patterns_to_adjust(problem, adjustable, rows)
    example = f", such as {listed(patterns, _MOST_PATTERNS)}" if patterns else ""
    return Notice(
        "fuzzy_equality",
        f"No fixed plan can meet an equality with an uncertain number, as in {some_names(problem.constraints, rows)}. "
        f"Name the variables that are decided once the numbers are known in the option adjustable{example}. Or write "
        "such a row as an inequality, or give it a tolerance.",
    )


def nothing_adjustable(problem: Problem) -> Iterator[Notice]:
    """Sales that are fixed beforehand must stay below the lowest likely demand, which can cost half of the profit."""
    timing, advice = proposed_timing(problem), []
    if patterns := [pattern for each in timing.groups if each.can_wait for pattern in each.patterns]:
        names = listed(patterns, _MOST_PATTERNS)
        advice.append(f"If {names} can wait until the numbers are known, name them in the option adjustable.")
    if timing.periods:
        advice.append(f"If you can plan again in each period, set the option periods to {as_option(timing.periods)}.")
    if advice:
        opening = "This plan fixes every variable beforehand, and one that waits may do far better."
        yield Notice("nothing_adjustable", " ".join([opening, *advice]))


def about_the_model(model: RandomModel, target: float | None, was_chosen: bool) -> Iterator[Notice]:
    """Warns where the futures, or the plan's way of following them, are not what the user may think."""
    problem, lines = model.problem, model.inputs.lines
    if not len(model.kinds):
        yield Notice(
            "nothing_uncertain",
            "No number in this model is uncertain, so all futures are the same, and the figures say nothing of risk. "
            "Give a low and a high that differ for the numbers that you are not sure of.",
        )
    if len((pinned := pinned_columns(model)).columns):
        patterns = patterns_to_adjust(problem, model.adjustable, pinned.rows)
        advice = f" Name {listed(patterns, _MOST_PATTERNS)} in the option adjustable too." if patterns else ""
        yield Notice(
            "adjustable_is_pinned",
            f"Although adjustable, {some_names(problem.variables, pinned.columns)} cannot follow the numbers, since "
            f"all else in {some_names(problem.constraints, pinned.rows)} is fixed beforehand. The plan may be far "
            f"worse than it need be.{advice}",
        )
    risk = 1 - (target if target and target < 1 else USUAL_RELIABILITY)
    if lines is not None and lines.effective_count * min(risk, 1 - USUAL_RELIABILITY) < _FEWEST_FAILING_LINES - 1e-9:
        worth = round(lines.effective_count)
        count = f"{len(lines):,} lines" + (f", which count as {worth:,} by their weights" if worth < len(lines) else "")
        hope = (
            "Both are hopeful, since the plan was chosen on those same lines."
            if was_chosen
            else "Both are hopeful if the plan was made with those lines in mind."
        )
        yield Notice(
            "few_observations",
            f"The observations have only {count}, so the share of futures in which the plan holds is rough. So is "
            f"a bad future, which rests on {round(model.tail * worth, 1):g} of them. {hope} Go by the low end of "
            "the share's interval, or add more lines.",
        )
    if len(untied := model.inputs.untied):
        yield Notice(
            "ignored_input",
            f"The option together names numbers, {len(untied):,} in all, that are observed or are formulas of several "
            "parameters, and it cannot tie those. Observed columns move as their lines do. For formulas, tie the "
            'parameters themselves, with "on": "parameters".',
        )


def fitted_to_lines(share: float, leant_on: float) -> Notice:
    """A line that a plan only just meets would have failed the plan that was made without it."""
    return Notice(
        "few_observations",
        f"The plan only just meets {100 * leant_on:.2g} % of the lines, so on new cases it may hold in nearer "
        f"{100 * max(share - leant_on, 0):.0f} % than {100 * share:.0f} %. A higher reliability makes up for that.",
    )


def held_at_zero(problem: Problem, columns: Array) -> Notice:
    return Notice(
        "fuzzy_equality",
        f"The plan keeps {some_names(problem.variables, columns)} at 0, since an equality with their uncertain "
        "coefficients could not hold otherwise. If other variables can follow those numbers, name them in the option "
        "adjustable, and the plan will be better.",
    )


def target_missed(target: float, stress: Stress | None, rows: list[str], status: str, was_searched: bool) -> Notice:
    aim = f"holds in {100 * target:g} % of futures"
    if not was_searched:
        opening = f"This is not a plan that {aim}. It"
    elif status == "target_missed":
        opening = f"No plan was found that {aim}. The most reliable one found"
    else:
        opening = f"The search was stopped before it found a plan that {aim}. The most reliable one so far"
    share = f"holds in {100 * stress.holds:.3g} %" if stress else "is given"
    message = f"{opening} {share}." + (f" In the way: {listed(rows)}." if rows else "")
    if was_searched and status == "target_missed" and stress and stress.holds > 0.1:
        message += f" Its last points of safety may be dear: try a reliability of {stress.holds - 0.02:.2f}."
    return Notice("target_missed", message)


def room_needed(changes: Sequence[Mapping[str, Any]], has_relaxation: bool) -> Iterator[Notice]:
    """`changes` would make a plan certain. A relaxation only makes one possible, with nothing to spare."""
    sentences = ["The least change that is given leaves no room for bad luck, so a reliable plan needs more."]
    sentences *= has_relaxation
    if steps := [f"for {each['name']!r}, {change_in_words(each)} by {figure(abs(each['change']))}" for each in changes]:
        more = f"; and change {len(steps) - _MOST_CHANGES:,} more" if len(steps) > _MOST_CHANGES else ""
        sentences.append(
            f"This would be enough for a plan that holds whatever the numbers are: {'; '.join(steps[:_MOST_CHANGES])}"
            f"{more}. A reliability below 100 % needs somewhat less."
        )
    if sentences:
        yield Notice("room_needed", " ".join(sentences))


def better_on_paper(objectives: Sequence[Mapping[str, Any]], stress: Stress) -> Iterator[Notice]:
    """Where adjusting is dear, the ranked numbers flatter a plan with nothing in reserve."""
    for objective, spread in zip(objectives, stress.objectives, strict=True):
        if spread.mean is None or spread.p5 is None or spread.p95 is None:
            continue
        loss = (spread.mean - objective["value"]) * (1 if objective["sense"] == "min" else -1)
        if loss > max(_FELT_LOSS * abs(objective["value"]), (spread.p95 - spread.p5) / 6):
            yield Notice(
                "better_on_paper",
                f"Adjusting to the numbers makes {objective['name']!r} {amount(spread.mean)} on average, against "
                f"{amount(objective['value'])} on paper. Go by the first figure. For the plan that does best by it, "
                "run `fuzzyplex decide`, or set the option measure to mean.",
            )
