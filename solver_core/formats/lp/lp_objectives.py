"""The objectives of the LP format: their names, settings and terms."""

import re
from typing import Any

from solver_core.formats.common.draft import Draft, DraftObjective, checked_setting
from solver_core.formats.common.numerals import checked_cost
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.common.solver_objectives import Attributes, add_solver_objectives
from solver_core.formats.lp.lp_sections import ROWS_HEADING, SECTION_WORDS
from solver_core.formats.lp.lp_terms import BARE_NAME, Scanner
from solver_core.model.errors import quoted, suggestion
from solver_core.model.formulas import Formula

_SETTINGS = ("priority", "weight", "slip", "best", "worst", "necessity")
_SETTING = re.compile(rf"(?i)[\s,]*+({'|'.join(_SETTINGS)})[ \t]*+=")
_ATTRIBUTE = re.compile(rf"(?i)\s*+({'|'.join(Attributes._fields)})[ \t]*+=")
_UNKNOWN_SETTING = re.compile(r"[ \t]*+(\w++)[ \t]*+=[ \t]*+[\d.]++[ \t]*+(?:\w++=|\n\s*+[^\s:]++:)")
_VALUE = r"[ \t]*+[+-]?+[\d./]++(?:[eE][+-]?+\d++)?+"
# After a setting's number comes a line's end, a comma, another number, a label or another setting.
_VALUE_ALONE = re.compile(rf"{_VALUE}(?:[ \t]*+\n\s*+\S|[ \t]*+,|[ \t]++(?:[\d.(\"]|[^\n:=+]++:|\w++[ \t]*+=))")
_VALUE_AND_SPACE = re.compile(rf"{_VALUE}(?!\S)")
_NAMED_BY_EQUALS = re.compile(rf"\s*+({BARE_NAME})[ \t]*+[=≈](?![<>=])")
# As in "Maximize total profit, f(x, y) = …", and "Max = …".
_PHRASE_AND_EQUALS = re.compile(r"[ \t]*+((?:[^\W\d]|\([^\W\d])[^\n=<>≈+\-*:;\"]{0,80}+)?+[=≈](?![<>=])")
_MULTI_OBJECTIVES = re.compile(r"(?i)\s*+multi-objectives?(?!\S)")
_NO_NAME = re.compile(r"\s*+:")
_ROWS_FOLLOW = re.compile(rf"(?i)(?<!\w)(?:{ROWS_HEADING})(?:[ \t]*+[:,]|(?!\S))")
_HEADING = re.compile(r"(?im)^[ \t]*+m(?:ax|in)(?:imi[sz]e|imum)?\s")


class ObjectiveReader:
    def __init__(self, scanner: Scanner, draft: Draft) -> None:
        self._scanner, self._draft = scanner, draft
        self.defined: list[str] = []  # objectives written as "z = …"

    def read_section(self, sense: Any) -> None:
        """Up to the section's end, or to a Subject To within a line. Settings after the heading hold for all."""
        scanner = self._scanner
        if scanner.take(_MULTI_OBJECTIVES):
            return self._read_multi_objectives(sense)
        shared = {} if self._setting_is_name() else self._settings()
        while True:
            name = scanner.label()
            if (not name or not scanner.sees(_SETTING)) and (defined := self._name_before_equals(bool(name))):
                name = name or defined
                self.defined.append(defined)
            settings = shared | self._settings()
            self._draft.add_objective(self._objective(name, sense, settings))
            if not self._another_follows():
                return None

    def _read_multi_objectives(self, sense: Any) -> None:
        scanner, objectives = self._scanner, []
        while True:
            name = None if scanner.take(_NO_NAME) else scanner.label()
            given: dict[str, Any] = {}
            while found := scanner.take(_ATTRIBUTE):
                given[found[1].lower()] = self._crisp(found[1].lower(), given)
            objectives.append((self._objective(name, sense, {}), Attributes(**given)))
            if not (scanner.sees(_NO_NAME) or self._another_follows()):
                return add_solver_objectives(self._draft, objectives)

    def _objective(self, name: str | None, sense: Any, settings: dict[str, Any]) -> DraftObjective:
        total = self._scanner.sum()
        costs = {self._draft.column(key): checked_cost(value, key) for key, value in total.terms.items()}
        return DraftObjective(name, sense, costs, total.constant, settings, frozenset(total.turned_terms))

    def _another_follows(self) -> bool:
        scanner = self._scanner
        if not scanner.skip_separators() or (not scanner.starts_own_line() and scanner.take(_ROWS_FOLLOW)):
            return False
        if scanner.has_label(scanner.at, scanner.starts_line()):
            return True
        line = scanner.text[scanner.at : scanner.at + 100].split("\n")[0]
        if hint := suggestion(line.strip().title(), SECTION_WORDS):
            raise scanner.error(f"Unknown heading {quoted(line.strip())}.{hint}")
        raise scanner.unexpected("+, - or the heading Subject To")

    def _name_before_equals(self, has_label: bool) -> str | None:
        scanner = self._scanner
        if not has_label and (found := scanner.take(_NAMED_BY_EQUALS)):
            return found[1]
        if (found := scanner.sees(_PHRASE_AND_EQUALS)) and not _ROWS_FOLLOW.search(found[0]):
            scanner.at = found.end()
            return found[1] and found[1].strip()
        return None

    def _setting_is_name(self) -> bool:
        """In `Minimize weight = 2 steel + 3 wood`, the word names the objective and 2 is a coefficient."""
        scanner = self._scanner
        if not (found := scanner.sees(_SETTING)) or _VALUE_ALONE.match(scanner.text, found.end(), scanner.end):
            return False
        word = found[1].lower()
        if word == "necessity" or not _VALUE_AND_SPACE.match(scanner.text, found.end()):
            return True
        if len(re.findall(rf"(?i)imi[sz]e[^\n]{{0,80}}{word} *=|m(?:ax|in) +{word} *=", scanner.text)) > 1:
            return False  # two objectives would not share a name
        if not scanner.text[found.end(1) : found.end(1) + 2].replace("=", "", 1).isdigit():
            return " " in scanner.text[found.end(1) : found.end(1) + 2]
        if word == "weight" and len(_HEADING.findall(scanner.text)) == 1:
            raise Refusal(
                f"{quoted(found[1] + '=')} may be a setting or the objective's name. Put a setting on a line before "
                "the terms, or write a name with a colon, as in weight: 2 x."
            )
        return False

    def _settings(self) -> dict[str, Any]:
        scanner = self._scanner
        settings: dict[str, Any] = {}
        while found := scanner.take(_SETTING):
            name = found[1].lower()
            settings[name] = checked_setting(name, self._crisp(name, settings))
        if found := _UNKNOWN_SETTING.match(scanner.text, scanner.at):
            hint = suggestion(found[1].lower(), _SETTINGS) or f" There are {', '.join(_SETTINGS)}."
            raise Refusal(f"Unknown setting {quoted(found[1])}.{hint}")
        return settings

    def _crisp(self, name: str, earlier: dict[str, Any]) -> Any:
        value = self._scanner.number()
        if value is None or type(value) in (tuple, Formula) or name in earlier:
            raise Refusal(f"The {name} must be given once, as a crisp number.")
        return value
