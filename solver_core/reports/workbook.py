"""A result as an xlsx workbook, with the decision on its first sheet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import orjson

from solver_core.formats.tables.saving import Page, Styled, write_workbook
from solver_core.reports.briefing import OtherPlan
from solver_core.reports.csv_tables import wide_table
from solver_core.reports.decision_tables import Share, comparison_table, later_means, tornadoes
from solver_core.reports.decision_text import (
    decision_sentences,
    fixed_part,
    notes_on_figures,
    on_paper_means,
    what_matters,
    what_to_do,
    what_waits,
)
from solver_core.reports.indexed_names import MOST_COLUMNS, crosstabs
from solver_core.reports.ladder import label_of, ladder_of
from solver_core.reports.origin import Origin, origin_lines
from solver_core.reports.outlook import is_replanned, outlooks
from solver_core.reports.phrases import amount, percent
from solver_core.reports.proof_text import change_in_words
from solver_core.reports.verdict import verdict_on

Document: TypeAlias = Mapping[str, Any]

_POINTS = ("low", "core low", "core high", "high")
_SHARES = ("fails", "stretched", "below zero")  # These columns are shown in per cent.
_KEY_TO_POINTS = "Low to high is what it may be, and the core is where it is likeliest."
_KEY_TO_FUTURES = "The mean, the median and the percentiles are over only those futures in which the plan holds."


def result_xlsx(document: Document, origin: Origin | None = None) -> bytes:
    pages = [
        _summary(document, origin),
        _plan(document),
        _plan_tables(document),
        _comparison(document),
        _drivers(document),
        _rows(document),
        _ladder(document),
        _front(document),
        _conflict(document),
        _run(document),
    ]
    return write_workbook(_styled(page) for page in pages if page.lines)


def other_plan_xlsx(document: Document, other: OtherPlan) -> bytes:
    """`evaluate` reads it as it does a result's."""
    named = zip(document["objectives"], other.values, strict=True)
    figures = ", ".join(f"{each['name']} is {amount(value)}" for each, value in named)
    lead = [f"{other.title}. {other.verdict.words}", f"On paper, {figures}."]
    result = {**document, "plan": other.plan, "fuzzy_plan": None}
    if policy := document.get("policy"):  # Only the main plan's later decisions have been played through.
        now = {name: other.plan[name] for name in policy["now"]}
        result["policy"] = {
            **policy,
            "now": now,
            "next_reliability": None,
            "later": [{"name": each["name"], "after": each["after"]} for each in policy["later"]],
        }
    pages = [replace(_plan(result), lead=lead), _plan_tables(result)]
    return write_workbook(_styled(page) for page in pages if page.lines)


def batch_xlsx(jobs: Sequence[Document]) -> bytes:
    """A line for each job, as in `wide_csv`, and their warnings."""
    header, lines = wide_table(lambda: jobs)
    warnings = [
        [job["index"], job["name"], each["code"], each["message"]]
        for job in jobs
        for each in (job["result"] or {}).get("warnings", ())
    ]
    pages = [_page("Jobs", header, list(lines)), _page("Warnings", ["index", "name", "code", "message"], warnings)]
    return write_workbook(_styled(page) for page in pages if page.lines)


def _summary(result: Document, origin: Origin | None) -> Page:
    drawn = _by_name((result.get("stress") or {}).get("objectives"))
    overall = {each.name: each for each in outlooks(result) if each.covers_all_futures and result["stress"]["holds"]}
    header = ["objective", "sense", "value", "assured", *_POINTS, "satisfaction"]
    header += ["mean", "5th percentile", "median", "95th percentile", "on average", "in a bad future", "below zero"]
    # The points and the assured value take every variable as fixed, so they are no range for a plan that adjusts.
    has_points = not is_replanned(result)
    lines = [
        [
            *map(each.get, ("name", "sense", "value")),
            *([each.get("assured"), *(each["fuzzy"] or [None] * 4)] if has_points else [None] * 5),
            each["satisfaction"],
            *map(drawn.get(each["name"], {}).get, ("mean", "p5", "p50", "p95")),
            *((own.mean, own.bad, own.below_zero or None) if (own := overall.get(each["name"])) else [None] * 3),
        ]
        for each in result["objectives"]
    ]
    key = [f"Below, value is the figure on paper. {on_paper_means(result)}"]
    key += [_KEY_TO_POINTS] * has_points + [_KEY_TO_FUTURES] * bool(drawn and result["stress"]["holds"] < 1)
    return _page("Summary", header, lines, [*_sentences(result, origin), *([" ".join(key)] * bool(result["plan"]))])


def _sentences(result: Document, origin: Origin | None) -> Iterator[str]:
    yield verdict_on(result).words
    if result["plan"] is not None and result.get("stress"):
        yield from filter(None, [what_to_do(result), *decision_sentences(result), what_matters(result)])
        yield " ".join(notes_on_figures(result))
    status, where = result["status"].replace("_", " "), " The plan is on the next sheet." * bool(result["plan"])
    yield f"{result['name'] or 'Status'}: {status}, by the method {result['method']}.{where}"
    yield " ".join(f"{label}: {text}." for label, text in origin_lines(result, origin))
    yield from (f"Warning ({each['code']}): {each['message']}" for each in result["warnings"])


def _plan(result: Document) -> Page:
    fuzzy, adjustable = result["fuzzy_plan"] or {}, set((result.get("stress") or {}).get("adjustable", ()))
    later = _by_name((result.get("policy") or {}).get("later"))
    now = fixed_part(result)

    def decided(name: str) -> str:
        if name in now or name in adjustable or name not in later:
            return "now" if name in now else "later"
        return f"after {later[name]['after']}"

    waits = len(now) < len(result["plan"] or ())
    lines = [
        [
            name,
            value,
            *fuzzy.get(name, [None] * 4),
            decided(name) if waits else None,
            *map(later.get(name, {}).get, ("mean", "p5", "p95")),
        ]
        for name, value in (result["plan"] or {}).items()
    ]
    return _page("Plan", ["variable", "plan", *_POINTS, "decided", "mean", "5th percentile", "95th percentile"], lines)


def _plan_tables(result: Document) -> Page:
    """Has the plan as products by months and the like, one table below the other."""
    parts = {"Decided now": fixed_part(result), "Decided later, on average over the futures": later_means(result)}
    lines: list[list[Any]] = []
    has_table = False
    for title, values in parts.items():
        tables, rest = crosstabs(values, MOST_COLUMNS)
        used = [[name, value] for name, value in rest.items() if value]
        blocks: list[list[list[Any]]] = [
            [each.header, *([name, *cells] for name, cells in each.rows)] for each in tables
        ]
        blocks += [[["variable", "amount"], *used]] if used else []
        has_table |= bool(tables)
        for at, (header, *rows) in enumerate(blocks):
            lines += [[Styled(title)]] if not at and what_waits(result) else []
            lines += [[Styled(each) for each in header], *rows, []]
    lead = ["This sheet is for reading, and leaves out lines of zeros. To judge a changed plan, change the sheet Plan."]
    width = max(map(len, lines), default=0)
    return Page("Plan tables", [None] * width, lines if has_table else [], lead)


def _comparison(result: Document) -> Page:
    header, rows = comparison_table(result) or ([], [])
    return Page("Comparison", header, rows, ["All plans were tried on the same futures."])


def _drivers(result: Document) -> Page:
    found = tornadoes(result)
    lines: list[list[Any]] = [
        [bar.name, each.outcome, bar.share, bar.low, bar.high, *(bar.estimate or [None] * 4)]
        for each in found
        for bar in each.bars
    ]
    lead = [*(each.caption for each in found[:1]), "Low to high, on the right, is the estimate itself."]
    return _page("Drivers", ["estimate", "moves", "explains", "if it is low", "if it is high", *_POINTS], lines, lead)


def _rows(result: Document) -> Page:
    drawn = _by_name((result.get("stress") or {}).get("rows"))
    own, tested = (
        ("name", "activity", "slack", "dual", "possibility", "necessity"),
        ("fails", "mean_miss", "worst_miss"),
    )
    stretched = _by_name((result.get("stress") or {}).get("stretched"))
    lines = [
        [*map(row.get, own), *map(drawn.get(row["name"], {}).get, tested), stretched.get(row["name"], {}).get("share")]
        for row in result["constraints"]
    ]
    return _page("Rows", ["row", *own[1:], "fails", "mean miss", "worst miss", "stretched"], lines)


def _ladder(result: Document) -> Page:
    """Has a column for each rung, since a sheet has far more lines than columns for the variables."""
    if not (ladder := ladder_of(result)):
        return Page("Ladder", [], [])
    rungs = result["ladder"]
    labels = [
        f"{rung['reliability'] * 100:g}%" if rung["reliability"] and not ladder.is_by_tail else label_of(rung)
        for rung in rungs
    ]
    kinds = {"objective": "values", "on average": "overall_means", "in a bad future": "cvars"}
    kinds |= {"mean": "means"} if (result.get("stress") or {}).get("adjustable") else {}
    lines = [
        ["status", None, *(rung["status"] for rung in rungs)],
        ["holds", "% of futures", *(rung["holds"] and round(rung["holds"] * 100, 6) for rung in rungs)],
        *(line for kind, key in kinds.items() for line in _objective_lines(result, kind, key, rungs)),
        *_variable_lines(rungs),
    ]
    key = "The lines called objective are on paper, and any called mean are over the futures in which the plan holds."
    assumption = [stress["assumption"]] if (stress := result.get("stress")) else []
    return Page("Ladder", [ladder.heading.lower(), None, *labels], lines, [ladder.ranked_by, key, *assumption])


def _front(result: Document) -> Page:
    points = result["details"].get("front") or []
    holds = [point.get("holds") for point in points]
    lines = [*_objective_lines(result, "objective", "values", points), *_variable_lines(points)]
    if any(each is not None for each in holds):
        lines.insert(0, ["holds", "of futures", *(None if each is None else Share(each) for each in holds)])
    lead = ["Each column is a plan that no other beats on every objective. The objectives are on paper."]
    return Page("Front", ["trade-off", None, *(str(at + 1) for at in range(len(points)))], lines, lead)


def _objective_lines(result: Document, kind: str, key: str, entries: Sequence[Document]) -> Iterator[list[Any]]:
    for at, objective in enumerate(result["objectives"] if any(each.get(key) for each in entries) else ()):
        yield [kind, objective["name"], *(each[key][at] if each.get(key) else None for each in entries)]


def _variable_lines(entries: Sequence[Document]) -> Iterator[list[Any]]:
    plans = [each.get("plan") or {} for each in entries]
    for name in dict.fromkeys(name for plan in plans for name in plan):
        yield ["variable", name, *(plan.get(name) for plan in plans)]


def _conflict(result: Document) -> Page:
    conflict, relaxation = result["conflict"] or {}, result["relaxation"] or {}
    changes = [*relaxation.get("constraints", ()), *relaxation.get("goals", ())]
    lines: list[list[Any]] = [
        *(["row in conflict", name, None] for name in conflict.get("constraints", ())),
        *(["goal in conflict", name, None] for name in conflict.get("goals", ())),
        *([f"{each['side']} bound in conflict", each["variable"], None] for each in conflict.get("bounds", ())),
        *([f"it would help to {change_in_words(each)}", each["name"], abs(each["change"])] for each in changes),
        *(["grows without end", name, step] for name, step in (result["ray"] or {}).items() if step),
    ]
    return _page("Cause", ["finding", "name", "by"], lines)


def _run(result: Document) -> Page:
    stress, reliability = result.get("stress") or {}, result.get("reliability") or {}
    facts = {
        **{name: result[name] for name in ("name", "status", "method", "method_reason", "engine", "satisfaction")},
        **{f"reliability {name}": reliability.get(name) for name in ("target", "reached")},
        **{name: stress.get(name) for name in ("futures", "seed", "holds")},
        **dict(zip(("holds at least", "holds at most"), stress.get("holds_interval") or (), strict=False)),
        **(result["certificate"] or {}),
        **{f"option {name}": value for name, value in result["options"].items() if name not in ("plan", "against")},
    }
    lines = [
        [name.replace("_", " "), value if type(value) in (int, float, str) else orjson.dumps(value).decode()]
        for name, value in facts.items()
        if value is not None
    ]
    return Page("Details", ["fact", "value"], lines)


def _by_name(entries: Sequence[Document] | None) -> dict[str, Document]:
    return {each["name"]: each for each in entries or ()}


def _page(title: str, header: Sequence[str], lines: list[list[Any]], lead: Sequence[str] = ()) -> Page:
    """Without the columns that have nothing in them."""
    kept = [at for at in range(len(header)) if any(line[at] is not None for line in lines)]
    return Page(
        title,
        [header[at] for at in kept],
        [[line[at] for at in kept] for line in lines],
        lead,
    )


def _styled(page: Page) -> Page:
    """Gives each figure a format for its size, since a spreadsheet would show a large one with an exponent."""

    def styled(cell: Any, heading: str | None) -> Any:
        if not isinstance(cell, float):
            return cell
        if isinstance(cell, Share) or heading in _SHARES:
            decimals = str(percent(cell)).removesuffix(" %").partition(".")[2]
            return Styled(cell, f"0.{'0' * max(len(decimals), 1)}%")
        if abs(cell) >= 1000 or abs(cell - round(cell)) < 1e-9:
            return Styled(cell, "#,##0")
        return Styled(cell, "0.00" if abs(cell) >= 10 else "0.000" if abs(cell) >= 0.1 else "0.0000#####")

    lines = [list(map(styled, line, page.header)) for line in page.lines]
    return replace(page, lines=lines)
