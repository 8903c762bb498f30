"""Loading and solving in this process."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from io import IOBase
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import solver_core
from fuzzyplex.sources import is_path
from solver_core import Problem, Result, formats
from solver_core.formats import from_arrays, read_problem

__all__ = ["decide", "from_arrays", "load", "solve"]

# The last stands for a model of PuLP, Pyomo, linopy or highspy, none of which need be installed.
Source: TypeAlias = str | PathLike[str] | bytes | Mapping[str, Any] | Problem | object
# The last stands for a DataFrame.
Estimates: TypeAlias = str | PathLike[str] | bytes | Sequence[Mapping[str, Any]] | object
Rules: TypeAlias = Sequence[Mapping[str, Any]]


def load(
    source: Source,
    *,
    sheet: str | None = None,
    data: Estimates | None = None,
    scenario: str | None = None,
    observations: Estimates | None = None,
    uncertainty: Rules | None = None,
    keep_spreads: bool | None = None,
) -> Problem:
    """Read a problem from a path, a file or its content, a document, or a PuLP, Pyomo, linopy or highspy model.

    `sheet` chooses among a workbook's models. `data` holds estimates that replace its numbers, and `scenario` picks
    among their scenarios. `observations` is a table of past cases. Then `uncertainty` rules make crisp numbers fuzzy.
    A `Problem` gives a changed copy. Bad input raises `InputError`.
    """
    given = {
        "data": None if data is None else _estimates(data),
        "sheet": sheet,
        "scenario": scenario,
        "observations": None if observations is None else _estimates(observations, formats.as_observations),
        "options": None if keep_spreads is None else {"keep_spreads": keep_spreads},
    }
    changes = {name: value for name, value in given.items() if value is not None}
    rules = {"uncertainty": uncertainty} if uncertainty else {}
    if isinstance(source, Problem):
        problem = formats.apply_scenario(source, changes) if changes else source
        return formats.with_rules(problem, uncertainty) if rules else problem
    if isinstance(source, IOBase):
        source = source.read()
    elif is_path(source):
        source = Path(source).read_bytes()
    if isinstance(source, bytes | str | Mapping):
        return read_problem(source, changes | rules)
    return formats.read_model(source, changes | rules)


def solve(
    problem: Source,
    method: str | None = None,
    *,
    sheet: str | None = None,
    data: Estimates | None = None,
    scenario: str | None = None,
    observations: Estimates | None = None,
    uncertainty: Rules | None = None,
    **options: Any,
) -> Result:
    """Solve whatever `load` takes. `method` and `options` win over the problem's own."""
    loaded = load(
        problem, sheet=sheet, data=data, scenario=scenario, observations=observations, uncertainty=uncertainty
    )
    if is_path(fixed := options.get("fixed")):
        options["fixed"] = formats.read_plan(Path(fixed).read_bytes(), loaded.variables).decided
    asked = replace(loaded, method=method or loaded.method, options={**loaded.options, **options})
    if options.get("decide") is True:
        asked = solver_core.as_decision(asked, insisted=[*options, *(["method"] if method else [])])
    return solver_core.solve(asked)


def decide(problem: Source, method: str | None = None, **arguments: Any) -> Result:
    """Find the plan that earns most on average and holds in 95 of 100 futures, with a ladder of other choices.

    It takes the arguments of `solve`, so `reliability`, `measure` and `ladder` can change the question.
    """
    arguments["decide"] = True
    return solve(problem, method, **arguments)


def _estimates(data: Estimates, as_field: Callable[..., Any] | None = None) -> Any:
    as_field = as_field or formats.as_data
    if isinstance(data, IOBase):
        return as_field(data.read())
    if is_path(data):
        return as_field(Path(data).read_bytes(), Path(data).name)
    return as_field(data)
