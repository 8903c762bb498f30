"""The statements that LINDO puts after END."""

import re
from math import inf

from solver_core.formats.common.draft import Draft
from solver_core.formats.common.names import checked_name
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.lp.lp_terms import Scanner
from solver_core.model.errors import quoted, suggestion
from solver_core.model.formulas import Formula

_STATEMENT = re.compile(r"(?i)(gin|int(?:e|eger)?|free|slb|sub|title)[ \t]++")
_COUNT = re.compile(r"[0-9]{1,9}+(?!\S)")
_REST_OF_LINE = re.compile(r"[^\n]*+")


def read_after_end(scanner: Scanner, draft: Draft) -> None:
    if not (found := scanner.take(_STATEMENT)):
        raise Refusal("There is text after End. Move End down, or make the text a comment with \\.")
    word = found[1].lower()
    if word == "title":
        title = scanner.take(_REST_OF_LINE)
        draft.settings["name"] = checked_name(title and title[0].strip())
        return
    columns = _columns(scanner, draft, may_be_count=word.startswith(("gin", "int")))
    if word in ("slb", "sub"):
        if (value := scanner.number()) is None or type(value) in (tuple, Formula):
            raise Refusal(f"{found[1]} takes a variable and a crisp number.")
        draft.set_bound(columns[0], "lower" if word == "slb" else "upper", value)
    elif word == "free":
        draft.set_bound(columns[0], "lower", -inf)
    else:
        draft.integers.update(columns)
    if word.startswith("int"):
        for column in columns:
            draft.set_bound(column, "upper", 1)
        message = "As in LINDO, INT after END makes a variable 0 or 1. For any whole number, write GIN."
        if not any(warning.message == message for warning in draft.warnings):
            draft.warn("assumed_bound", message)


def _columns(scanner: Scanner, draft: Draft, may_be_count: bool) -> list[int]:
    """A number stands for that many variables, from the first."""
    if may_be_count and (count := scanner.take(_COUNT)):
        if int(count[0]) > len(draft.columns):
            raise Refusal(f"This counts {count[0]} variables, but the model has {len(draft.columns)}.")
        if (last := int(count[0]) - 1) in draft.integers and 0 in draft.integers:
            raise Refusal(f"Some of the first {last + 1} variables are whole already. Name the others one by one.")
        return list(range(last + 1))
    if (name := scanner.variable()) is None:
        raise scanner.unexpected("a variable")
    if name not in draft.columns:
        raise Refusal(f"Unknown variable {quoted(name)}.{suggestion(name, draft.columns)}")
    return [draft.columns[name]]
