"""A decision at a terminal: what the plan earns, what to do, what matters, and the other plans."""

from collections.abc import Iterator, Mapping
from typing import Any

from solver_core.reports.decision_tables import (
    Table,
    Tornado,
    cell_text,
    comparison_table,
    estimate_text,
    failure_table,
    ladder_table,
    later_means,
    roughly,
    tornadoes,
)
from solver_core.reports.decision_text import (
    MOST_STEPS_NAMED,
    decision_sentences,
    fixed_part,
    notes_on_figures,
    what_to_do,
    what_waits,
)
from solver_core.reports.indexed_names import Crosstab, crosstabs
from solver_core.reports.ladder import ladder_of
from solver_core.reports.layout import MOST_LINES, prose, table
from solver_core.reports.phrases import amount
from solver_core.reports.verdict import verdict_on

Document = Mapping[str, Any]
_MOST_BARS, _HALF_BAR = 5, 8
_FAILURES_IN_A_SENTENCE = 3


def opening(result: Document) -> Iterator[str]:
    verdict = verdict_on(result)
    advice = [verdict.advice] if verdict.advice else []
    yield "\n".join(map(prose, [verdict.headline, *verdict.reasons, *advice, *decision_sentences(result)]))
    if compared := comparison_table(result):
        yield _laid_out(compared)


def plan_sections(result: Document) -> Iterator[str]:
    fixed, waiting = fixed_part(result), what_waits(result)
    fits_a_sentence = sum(map(bool, fixed.values())) <= MOST_STEPS_NAMED and not crosstabs(fixed)[0]
    if fits_a_sentence or result["method"] == "evaluate":
        yield prose(what_to_do(result))
    else:
        tables = "\n\n".join(_in_tables(*crosstabs(fixed), "Plan"))
        rest = f"{'Any other that is fixed now' if waiting else 'Any other variable'} is 0. " * (0 in fixed.values())
        yield f"{'The plan fixes now' if waiting else 'The plan'}:\n{tables}\n{prose(rest + waiting)}".rstrip()
    if result["method"] == "evaluate":
        return
    means, adjustable = later_means(result), set(result["stress"]["adjustable"])
    steered = {name: mean for name, mean in means.items() if name not in adjustable}
    crossed, single = crosstabs(steered or means)
    if later := list(_in_tables(list(map(roughly, crossed)), single, "On average")):
        yield "What is decided later, on average over the futures:\n" + "\n\n".join(later)


def risk_sections(result: Document) -> Iterator[str]:
    failures = failure_table(stress) if (stress := result.get("stress")) else None
    if failures and len(failures.rows) > _FAILURES_IN_A_SENTENCE:
        yield _laid_out(failures)
    yield from map(_tornado, tornadoes(result))
    if ladder := ladder_of(result):
        yield f"{_laid_out(ladder_table(ladder))}\n{prose(ladder.ranked_by)}"


def closing(result: Document) -> str:
    return "\n".join(map(prose, notes_on_figures(result)))


def _laid_out(found: Table) -> str:
    rows = ([" " if cell == "" else cell_text(cell) for cell in row] for row in found.rows)
    return table([each or " " for each in found.header], rows)


def _in_tables(tables: list[Crosstab], rest: Mapping[str, float], heading: str) -> Iterator[str]:
    for each in tables[:MOST_LINES]:
        yield table(
            each.header, ([name, *(amount(cell) if cell else "-" for cell in cells)] for name, cells in each.rows)
        )
    if len(tables) > MOST_LINES:
        yield f"… and {len(tables) - MOST_LINES:,} more tables in the JSON result"
    if used := [(name, amount(value)) for name, value in rest.items() if value]:
        yield table(["Variable", heading], used, 2 * MOST_LINES)


def _tornado(tornado: Tornado) -> str:
    def drawn(*ends: float) -> str:
        lengths = [0, *(round(_HALF_BAR * (end - tornado.middle) / tornado.reach) for end in ends)]
        return f"{'#' * -min(lengths):>{_HALF_BAR}}|{'#' * max(lengths):<{_HALF_BAR}}"

    rows = (
        [
            bar.name,
            estimate_text(bar.estimate),
            *map(cell_text, (bar.share, bar.low, bar.high)),
            drawn(bar.low, bar.high),
        ]
        for bar in tornado.bars[:_MOST_BARS]
    )
    header = ["Estimate", "Low / likely / high", "Explains", "If low", "If high", " "]
    return f"{prose(f'What moves {tornado.outcome}:')}\n{table(header, rows)}\n{tornado.caveat}".rstrip()
