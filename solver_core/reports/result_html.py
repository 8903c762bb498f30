"""A result as a page that a manager can read and print, or as a part of a notebook. It has no script."""

import base64
import hashlib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined, Template

from solver_core.history import History
from solver_core.model.errors import InputError
from solver_core.reports import charts
from solver_core.reports.decision_tables import (
    cell_text,
    comparison_table,
    estimate_text,
    ladder_table,
    later_means,
    roughly,
    tornadoes,
)
from solver_core.reports.decision_text import (
    decision_sentences,
    failing_rows,
    fixed_part,
    notes_on_figures,
    on_paper_means,
    what_waits,
)
from solver_core.reports.indexed_names import crosstabs
from solver_core.reports.ladder import ladder_of
from solver_core.reports.layout import figure
from solver_core.reports.origin import Origin, origin_lines
from solver_core.reports.outlook import outlooks
from solver_core.reports.phrases import amount, percent
from solver_core.reports.proof_text import proof_sections
from solver_core.reports.result_text import by_risk, solver_sections
from solver_core.reports.steps_text import render_step_list, render_tableaux
from solver_core.reports.verdict import verdict_on

_MOST_LINES, _MOST_LINES_IN_NOTEBOOK = 500, 15
_MOST_STEPS, _MOST_CELLS = 200, 2500


def report_page(result: Mapping[str, Any], history: History | None = None, origin: Origin | None = None) -> str:
    appendix = {
        "solver": "\n\n".join(filter(None, solver_sections(result))),
        "steps": _steps(history) if history else "",
    }
    return _render(result, _MOST_LINES, appendix, origin_lines(result, origin))


def notebook_view(result: Mapping[str, Any]) -> str:
    return _render(result, _MOST_LINES_IN_NOTEBOOK, None, [])


def _render(
    result: Mapping[str, Any], most: int, appendix: Mapping[str, str] | None, origin: list[tuple[str, str]]
) -> str:
    style, has_plan = _file("report.css"), result["plan"] is not None
    tables, rest = crosstabs(fixed_part(result)) if has_plan and not result["fuzzy_plan"] else ([], fixed_part(result))
    fuzzy_plan = result["fuzzy_plan"] or {}
    ladder, later = ladder_of(result), (result.get("policy") or {}).get("later", ())
    later_tables, later_rest = crosstabs(later_means(result))
    return _template().render(
        result=result,
        stress=result.get("stress"),
        verdict=verdict_on(result),
        origin=origin,
        means={each.name: each.mean for each in outlooks(result)},
        comparison=comparison_table(result),
        tornadoes=tornadoes(result),
        ladder=ladder,
        ladder_table=ladder and ladder_table(ladder),
        waiting=what_waits(result) if has_plan else "",
        later_tables=list(map(roughly, later_tables)),
        later_values=[each for each in later if later_rest.get(each["name"])],
        notes=notes_on_figures(result),
        on_paper=on_paper_means(result),
        spread_charts=list(charts.spread_charts(result)) if has_plan else [],
        sentences=decision_sentences(result),
        explanation="\n\n".join(proof_sections(result) if not has_plan else ()),
        tables=tables,
        values=[
            (name, value, fuzzy_plan.get(name))
            for name, value in rest.items()
            if value or any(fuzzy_plan.get(name, ()))
        ],
        zeros=sum(not value for value in rest.values()) if not fuzzy_plan else 0,
        failing=failing_rows(result["stress"]) if result.get("stress") else [],
        unsure=[row for row in by_risk(result["constraints"]) if row["necessity"] < 1],
        ladder_charts=list(charts.ladder_charts(result, ladder)) if ladder and has_plan else [],
        other_charts=[*charts.method_charts(result), *charts.membership_charts(result)] if has_plan else [],
        size=(charts.WIDTH, charts.HEIGHT),
        most=most,
        appendix=appendix,
        style=style,
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
    )


def _steps(history: History) -> str:
    steps = [history[index] for index in range(min(len(history), _MOST_STEPS))]
    more = f"\n… and {len(history) - len(steps):,} more steps" if len(history) > len(steps) else ""
    try:
        return (
            render_tableaux(
                [step | {"tableau": history.tableau(step["index"], most_cells=_MOST_CELLS)} for step in steps]
            )
            + more
        )
    except InputError:
        return render_step_list(steps) + more


def _file(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {
        "amount": amount,
        "percent": percent,
        "figure": figure,
        "cell": cell_text,
        "estimate": estimate_text,
    }
    environment.filters["unbroken"] = lambda text: text.replace(" %", "\N{NO-BREAK SPACE}%")
    return environment.from_string(_file("report.html.jinja"))
