"""A result document as text for a person: the plan first, then what it risks, then its proof."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from solver_core.reports.decision_terminal import closing, opening, plan_sections, risk_sections
from solver_core.reports.decision_text import what_to_do
from solver_core.reports.layout import MOST_LINES, figure, prose, table
from solver_core.reports.outlook import is_replanned
from solver_core.reports.phrases import percent
from solver_core.reports.proof_text import proof_sections

_STATUS_WORDS = {
    "optimal": "optimal",
    "infeasible": "infeasible: no plan meets all rows and bounds",
    "unbounded": "unbounded: plans can improve without end",
    "target_missed": "the reliability that was asked for is not reached",
    "time_limit": "stopped at the time limit",
    "iteration_limit": "stopped at the iteration limit",
    "numerical_trouble": "no answer passed its certificate",
}


def render_report(result: Mapping[str, Any]) -> str:
    heading, *rest = solver_sections(result)
    meaning = [] if result["plan"] is None else [*opening(result)]
    meaning += [prose(what_to_do(result))] if result.get("policy") else []  # Its plan is not all to be acted on.
    return _joined([heading, *meaning, *risk_sections(result), closing(result), *rest, *_warnings(result)])


def solver_sections(result: Mapping[str, Any]) -> list[str]:
    figures = [] if result["plan"] is None else [_objectives(result), _plan(result), _rows(result)]
    return [_heading(result), *figures, *_details(result), *proof_sections(result)]


def render_decision(result: Mapping[str, Any]) -> str:
    """Tells a planner how the plan fares and what to do, without the solver's figures."""
    if result["plan"] is None or not (stress := result["stress"]):
        return render_report(result)
    if not stress["holds"]:  # What to do about that matters more than the plan.
        warnings = (each for each in _warnings(result) if "plan_breaks_limits" not in each)
        return _joined([*opening(result), *warnings, closing(result)])
    other_plans = {
        key: value for key, value in result["details"].items() if key == "front" or result["method"] == "verdegay"
    }
    plan = plan_sections(result)
    others = _details({**result, "details": other_plans})
    return _joined([*opening(result), *plan, *risk_sections(result), *others, closing(result), *_warnings(result)])


def _joined(sections: Iterable[str]) -> str:
    return "\n\n".join(filter(None, sections))


def _warnings(result: Mapping[str, Any]) -> list[str]:
    return [prose(f"Warning ({each['code']}): {each['message']}") for each in result["warnings"]]


def _heading(result: Mapping[str, Any]) -> str:
    engine = "HiGHS" if result["engine"] == "highs" else "the own simplex"
    work = f"{result['iterations']:,} iterations in {result['seconds']:.3f} s"
    is_given = (result["method"], result["status"]) == ("evaluate", "optimal")
    lines = [
        f"{result['name'] or 'Model'}: {'judged as given' if is_given else _STATUS_WORDS[result['status']]}",
        f"Method {result['method']} on {engine}, {work}. {result['method_reason'] or ''}",
    ]
    if result["satisfaction"] is not None:
        lines.append(f"Overall satisfaction: {figure(result['satisfaction'])} of 1")
    return "\n".join(map(prose, lines))


def _objectives(result: Mapping[str, Any]) -> str:
    # The points take every variable as fixed, so they are no range for a plan that adjusts.
    shown, has_points = (result["exact"] or result)["objectives"], not is_replanned(result)
    return table(
        ["Objective", "Value", "Fuzzy value (lowest, likeliest, highest)", "Assured", "Satisfaction"],
        (
            (
                f"{each['sense']} {each['name']}",
                own["value"],
                _if_fuzzy(own["fuzzy"]) if has_points else None,
                each.get("assured") if has_points else None,
                each["satisfaction"],
            )
            for each, own in zip(result["objectives"], shown, strict=True)
        ),
        most_lines=None,
    )


def _if_fuzzy(points: list[Any] | None) -> list[Any] | None:
    return points if points and points[0] != points[3] else None


def _plan(result: Mapping[str, Any]) -> str:
    shown = result["exact"] or result
    rows = [(name, value, _if_fuzzy((shown["fuzzy_plan"] or {}).get(name))) for name, value in shown["plan"].items()]
    used = [row for row in rows if figure(row[1]) != "0" or row[2]] if len(rows) > MOST_LINES else rows
    zeros = f"\n{len(rows) - len(used):,} other variables are 0" if len(used) < len(rows) else ""
    return table(["Variable", "Plan", "Fuzzy plan"], used, 2 * MOST_LINES) + zeros


def by_risk(rows: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    return sorted(rows, key=lambda row: (row["necessity"], row["possibility"], -abs(row["dual"] or 0)))


def _rows(result: Mapping[str, Any]) -> str:
    if not result["constraints"]:
        return ""
    keys = "name", "activity", "slack", "dual", "possibility", "necessity"
    listed = table(
        ["Row (riskiest first)", *(key.capitalize() for key in keys[1:])],
        ([row[key] for key in keys] for row in by_risk(result["constraints"])),
    )
    if all(row["necessity"] == 1 for row in result["constraints"]):
        return listed
    return f"{listed}\nPossibility: how plausible it is that the row holds. Necessity: how certain. 1 is fully so."


def _details(result: Mapping[str, Any]) -> Iterator[str]:
    """Whatever a method adds: a list of records as a table, less their plans, and a list of figures as a line."""
    lines = []
    for key, value in result["details"].items():
        title = key.replace("_", " ").capitalize()
        if value and isinstance(value, list) and isinstance(value[0], dict):
            records = [dict(_columns(record, result["objectives"])) for record in value]
            header = [name for name in records[0] if any(record[name] is not False for record in records)]
            yield f"{title}\n" + table(header, ([_cell(record[name]) for name in header] for record in records))
        elif value is not None and key != "stage":
            lines.append(prose(f"{title}: {figure(_cell(value))}"))
    yield "\n".join(lines)


def _columns(record: Mapping[str, Any], objectives: list[Mapping[str, Any]]) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if name == "values":
            yield from ((f"{each['sense']} {each['name']}", own) for each, own in zip(objectives, value, strict=True))
        elif name != "plan":
            yield name.replace("_", " ").capitalize(), percent(value) if name == "holds" else value


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "; ".join(map(figure, value)) if isinstance(value, list) else value
