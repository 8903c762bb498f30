"""A history as text: a list of its steps, or each tableau as a textbook prints it."""

from collections.abc import Iterable, Mapping
from typing import Any

from solver_core.reports.layout import figure, prose, table

_INFERRED = "The right-hand sides rest on an inference: HiGHS does not say at which of its two bounds a variable is."


def render_step_list(steps: Iterable[Mapping[str, Any]]) -> str:
    keys = "index", "stage", "phase", "entering", "leaving", "iterations"
    header, steps = ["Step", *(key.capitalize() for key in keys[1:]), "Objective"], list(steps)
    parts = [table(header, ([*(step[key] for key in keys), _objective(step)] for step in steps), most_lines=None)]
    for step in steps:
        if points := step.get("search"):
            rows = ([point["seconds"], point["objective"], point["bound"]] for point in points)
            parts.append(prose(f"The search in step {step['index']}:"))
            parts.append(table(["Seconds", "Best plan", "Bound"], rows, most_lines=None))
    return "\n\n".join(parts)


def _objective(step: Mapping[str, Any]) -> Any:
    if step["objective"] is None and step.get("approximate_objective") is not None:
        return f"about {figure(step['approximate_objective'])}"
    return step["objective"]


def render_tableaux(steps: Iterable[Mapping[str, Any]]) -> str:
    """Each step has its `tableau`, or None."""
    parts = ["\n".join([_caption(step), *([_grid(step["tableau"])] if step["tableau"] else [])]) for step in steps]
    return "\n\n".join([*parts, "The last rows hold z_j - c_j and the objective. [Brackets] mark the next pivot."])


def _caption(step: Mapping[str, Any]) -> str:
    move = {
        "start": "the starting tableau",
        "pivot": f"{step['entering']} enters, {step['leaving']} leaves",
        "flip": f"{step['entering']} moves to its other bound",
        "ipm": "an iteration of the interior point method",
        "solve": f"solved in {step['iterations']} iterations",
    }[step["kind"]]
    return prose(f"Step {step['index']} ({step['stage']}, phase {step['phase']}): {move}")


def _grid(tableau: Mapping[str, Any]) -> str:
    numbers, pivot = tableau["exact"] or tableau, tableau["pivot"]
    rows = [[name, *row, rhs] for name, row, rhs in zip(tableau["basis"], numbers["rows"], numbers["rhs"], strict=True)]
    if pivot and pivot["row"] is not None:
        cells = rows[pivot["row"]]
        cells[pivot["column"] + 1] = f"[{figure(cells[pivot['column'] + 1])}]"
    levels = zip(tableau["levels"], numbers["reduced_costs"], numbers["objective"], strict=True)
    rows += [[name, *costs, objective] for name, costs, objective in levels]
    grid = table(["Basis", *tableau["columns"], "RHS"], rows, most_lines=None)
    return f"{grid}\n{prose(_INFERRED)}" if tableau.get("vertex_inferred") else grid
