"""The field `data`: estimates as entries, as files of tables, or as a list of both."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import zip_longest
from typing import Any

import numpy as np

from solver_core.formats.common.draft_parameters import Stated
from solver_core.formats.common.numerals import Numerals, points_of
from solver_core.formats.common.refusal import MOST_FAULTS, Refusal
from solver_core.formats.json.fields import load_at
from solver_core.formats.json.json_text import safe_pointer
from solver_core.formats.json.problem_schema import DataFileSchema, as_file, content_of, is_file
from solver_core.formats.json.uncertainty import apply_rules
from solver_core.formats.places import Places, looks_of
from solver_core.formats.replacing import Replacements
from solver_core.formats.spreads import keeps_spreads, with_respreading
from solver_core.formats.tables.cells import Sheet
from solver_core.formats.tables.crossed_estimates import CrossedOffers, crossed_estimates
from solver_core.formats.tables.estimates import Estimate, InList, Key, estimate_of, estimates_in
from solver_core.formats.tables.finding import find_tables, no_table
from solver_core.formats.tables.headings import ESTIMATE_HEADINGS, plain_heading
from solver_core.formats.tables.observations import Cases
from solver_core.formats.tables.table import Table, read_sheets
from solver_core.model.errors import Fault, InputError, Notice, listed, quoted, suggestion
from solver_core.model.limits import Limits
from solver_core.model.problem import Problem

_FILE = DataFileSchema()
_MOST_FILES = 20
_DEEPEST_LIST = 4
_NO_ESTIMATES = (
    "No estimates were found: their header has the columns row, variable, low, likely and high. It may have parameter "
    "for row, and mean and sd or p10, p50 and p90 for the points. Or a table's first column and header spell the names."
)


def as_data(source: Any, name: str | None = None) -> Any:
    """A file's bytes, pasted text, entries or a DataFrame, as a value for `data`. `name` is for messages."""
    if hasattr(source, "to_csv") and hasattr(source, "columns"):
        has_rows = any(ESTIMATE_HEADINGS.get(plain_heading(each)) in ("row", "parameter") for each in source.columns)
        labels = [label or "row" for label in source.index.names]
        is_named = not has_rows or (any(source.index.names) and "row" not in labels)
        source, name = source.to_csv(index=is_named, index_label=labels), name or "DataFrame"
    if isinstance(source, bytes | str):
        # Bytes that are not plain UTF-8 stay as they are, so that whoever reads them can warn or refuse.
        with suppress(UnicodeDecodeError):
            source = source.decode() if isinstance(source, bytes) and b"\0" not in source else source
        return as_file(source) | ({"name": name} if name else {})
    return source if isinstance(source, Mapping) or not isinstance(source, Iterable) else list(source)


def as_observations(source: Any, name: str | None = None) -> Any:
    """The same for `observations`. A mapping of columns, such as `{"demand": [95, 70]}`, becomes a list of cases."""
    if hasattr(source, "to_csv") and hasattr(source, "columns"):
        return as_data(source.to_csv(index=any(source.index.names)), name or "DataFrame")
    if isinstance(source, Mapping) and not is_file(source) and all(np.ndim(each) == 1 for each in source.values()):
        return [dict(zip(source, case, strict=True)) for case in zip_longest(*source.values())]
    return as_data(source, name)


@dataclass
class Estimates:
    """By scenario, with None for those that all share. Of two for one number, that of the later source holds."""

    limits: Limits
    exact: bool
    model: Problem | None = None  # for the names in tables such as products by months; None while it is being read
    by_scenario: dict[str | None, dict[Key, Estimate]] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    _files: int = 0
    _spellings: dict[str, str] = field(default_factory=dict)  # of the scenarios

    @cached_property
    def _crossed(self) -> CrossedOffers:
        return CrossedOffers(self.exact)

    @property
    def scenarios(self) -> list[str]:
        return [name for name in self.by_scenario if name is not None]

    def of(self, scenario: str | None) -> list[Estimate]:
        return list(self.by_scenario.get(scenario, {}).values())

    def offer(self, name: str) -> Stated | None:
        """Estimates declare a parameter that the model only uses, if they give it for every scenario."""
        key = Key(name, is_parameter=True)
        found = [self.by_scenario[scenario].get(key) for scenario in self.scenarios]
        estimate = self.by_scenario.get(None, {}).get(key) or (found[0] if found and all(found) else None)
        estimate = estimate or self._crossed.estimate_of(name)
        return Stated(estimate.value, estimate.place) if estimate else None

    def offered_names(self) -> Iterable[str]:
        return (key.name for key in self.by_scenario.get(None, ()) if key.is_parameter)

    def chosen(self, settings: Mapping[str, Any]) -> str | None:
        """The scenario that these settings ask for."""
        names = self.scenarios
        if "scenario" not in settings and len(names) > 1:
            detail = f"The estimates hold {len(names):,} scenarios: {listed(names)}. Choose one as the scenario"
            ways = "`fuzzyplex submit`, or --all-scenarios for a stored model"
            raise InputError(Fault(f"{detail} (--scenario), or send them all as a batch ({ways})."))
        name = settings.get("scenario", names[0] if names else None)
        if name is not None and name not in names:
            raise InputError(Fault(f"The estimates have no scenario {quoted(name)}.{suggestion(name, names)}"))
        return name

    def applied(self, model: Problem, settings: Mapping[str, Any], cases: Cases | None) -> Problem:
        """The shared estimates, observations, uncertainty rules and then the scenario, as a batch would have them."""
        return self._replaced(
            model, self.chosen(settings), cases, settings["uncertainty"], keeps_spreads(model.options)
        )

    def _replaced(
        self, model: Problem, scenario: str | None, cases: Cases | None, rules: list[Any], keep_spreads: bool
    ) -> Problem:
        shared = Replacements(Places(model), self.limits, [self])
        shared.add_estimates(self.of(None))
        problem = shared.applied(keep_spreads)
        if cases:
            observed = Replacements(Places(problem), self.limits)
            observed.add_observations(cases)
            problem = _with_overruled(observed.applied(keep_spreads=False), self.of(None))
        problem = apply_rules(problem, rules)
        own = Replacements(Places(problem), self.limits, [self])
        own.add_estimates(self.of(scenario) if scenario else ())
        problem = own.applied(keep_spreads)
        problem = replace(problem, name=scenario or model.name, warnings=(*problem.warnings, *self.warnings))
        if not (shared.met_spreads or own.met_spreads):
            return problem
        return with_respreading(problem, keep_spreads, partial(self._replaced, model, scenario, cases, rules))

    def add_tables(self, tables: list[Table]) -> None:
        self._add([estimate for table in tables for estimate in estimates_in(table, self.exact)])
        self.warnings += [warning for table in tables for warning in table.warnings]

    def add_data(self, data: Any, *path: str | int) -> None:
        if is_file(data):
            self._add_file(data, safe_pointer(*path))
            return
        origin, numerals, faults = InList(path), Numerals(exact=self.exact), []
        entries: list[Estimate] = []
        for at, item in enumerate(data):
            if is_file(item) or (isinstance(item, list) and len(path) < _DEEPEST_LIST):
                self._add(entries)
                self.add_data(item, *path, at)
                entries = []
                continue
            try:
                entries.append(estimate_of(item, origin, at, numerals))
            except Refusal as refusal:
                faults.append(origin.fault(at, "".join(map(str, refusal.path)), refusal.detail))
                if len(faults) == MOST_FAULTS:
                    break
        if faults:
            raise InputError(*faults)
        self._add(entries)

    def _add_file(self, given: Any, pointer: str) -> None:
        file = load_at(_FILE, given, pointer)
        self._files += 1
        if self._files > _MOST_FILES:
            raise InputError(Fault(f"Estimates may come in at most {_MOST_FILES} files.", pointer))
        name = file.get("name")
        sheets, warnings = read_sheets(content_of(file), self.limits, name, None if name else pointer)
        tables, passed_over = find_tables(sheets)
        if not (tables := [table for table in tables if table.kind == "estimates"]):
            shown = [sheet for sheet in sheets if not sheet.hidden]
            if not (tables := list(filter(None, map(_parameters_and_values, shown)))):
                if not self._add_crossed(shown):
                    raise no_table(sheets, _NO_ESTIMATES)
                self.warnings += warnings
                return
            passed_over = []
        if not any(table.lines for table in tables):
            warnings.append(Notice("ignored_input", f"{tables[0].sheet.place()} has a header, but no estimates."))
        self.warnings += [*warnings, *passed_over]
        self.add_tables(tables)

    def _add_crossed(self, sheets: list[Sheet]) -> bool:
        """Whether they hold any estimates, or may."""
        if self.model is None:
            for sheet in sheets:
                self._crossed.add(sheet)
            return True
        found = [crossed_estimates(sheet, self.model, self.exact) for sheet in sheets]
        self._add([estimate for estimates, _ in found for estimate in estimates])
        self.warnings += [warning for _, warnings in found for warning in warnings]
        return any(estimates for estimates, _ in found)

    def _add(self, estimates: list[Estimate]) -> None:
        seen: dict[tuple[Any, ...], Estimate] = {}
        faults: list[Fault] = []
        for each in estimates:
            first = seen.setdefault(each[:2], each)
            if first.value != each.value and len(faults) < MOST_FAULTS:
                what = quoted(each.key.name) + (f" and {quoted(each.key.variable)}" if each.key.variable else "")
                detail = f"There is another estimate for {what}, with other numbers, in {first.origin.place(first.at)}."
                faults.append(each.fault("row", detail))
            if each.scenario not in self.by_scenario:
                self.by_scenario[each.scenario] = {}
                name = each.scenario or ""
                if (other := self._spellings.setdefault(looks_of(name).casefold(), name)) != name:
                    faults.append(
                        each.fault(
                            "scenario",
                            f"{quoted(name)} looks like the scenario {quoted(other)}. Spell them alike, or apart.",
                        )
                    )
            self.by_scenario[each.scenario][each.key] = each
        if faults:
            raise InputError(*faults[:MOST_FAULTS])


def _parameters_and_values(sheet: Sheet) -> Table | None:
    """Only in a file of estimates: beside a grid, a table with these two headings is as likely to be notes."""
    for row, line in sheet.lines.items():
        words = {column: plain_heading(cell) for column, cell in line.items()}
        if {"parameter", "value"} <= {*words.values()}:
            header = {column: "likely" if words[column] == "value" else cell for column, cell in line.items()}
            lines = {at: each for at, each in sheet.lines.items() if at > row}
            return Table("estimates", replace(sheet, lines={row: header} | lines), row, lines)
    return None


def _with_overruled(problem: Problem, estimates: list[Estimate]) -> Problem:
    """With a warning of the estimates whose numbers observations have replaced."""
    parameters = problem.parameters
    assert parameters
    assert parameters.observations
    observed = {number: parameters.points[number].tolist() for number in parameters.observations.parameters.tolist()}
    names = [
        each.key.name
        for each in estimates
        if not each.key.variable
        and (points := observed.get(parameters.number_of.get(each.key.name)))
        and points != list(points_of(each.value))
    ]
    notice = Notice("ignored_input", f"Observations take the place of the estimates for {listed(names)}.")
    return replace(problem, warnings=(*problem.warnings, notice)) if names else problem
