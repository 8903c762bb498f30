"""Text that passes for a variable's name, but is more likely arithmetic, a unit or a word of the format.

Solvers allow `a/b` and `%z` as names, so the form alone cannot tell. The rest of the model does.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Container, Iterable

from solver_core.formats.common.draft import Draft
from solver_core.formats.lp.lp_sections import is_heading_word
from solver_core.formats.lp.lp_terms import Scanner
from solver_core.model.errors import listed, quoted
from solver_core.model.problem import RULE_NAMES

_FORMAT_WORD = re.compile(
    rf"(?i)tolerance|range|{'|'.join(RULE_NAMES)}|subject|and|or|where|with|for|all|is|are|urs|unrestricted"
    r"|integral|continuous|nonnegative|variables?"
)
_ORDINARY = re.compile(r"\w[\w#]*+(?:\.\w++)*+(?:\[[^\[\]]*+\]|\([\d,_]*+\))?+")
_WORD = re.compile(r"[^\W\d]\w*+")
_FUNCTION = re.compile(r"(?i)(?:abs|sqrt|exp|ln|log\d*|sin|cos|tan|max|min|floor|ceil|round|pow|sum)(?=\()")
_OPERATION = re.compile(r"[/|&%]|\([^()]*?[+*^-]|^\{|^[^{]*+\}$|\w\.$")
_INDEXED = re.compile(r"(.+?)_?[({\[]?([ijk](?:,?[ijkt]){0,2}|t(?<=[_({\[]t))[)}\]]?")
_LIST = re.compile(r"[^\W\d]\w*+(?:,[^\W\d]\w*+)++")
_CALL = re.compile(r"\w\((.+)\)")
_MOST_COMPARED, _MOST_LONE = 2000, 100


def is_format_word(name: str) -> bool:
    return bool(_FORMAT_WORD.fullmatch(name)) or is_heading_word(name)


def split_list(name: str, variables: Container[str]) -> list[str]:
    """`x1,x2` is a list if it is no variable and one of its parts is."""
    if "," not in name or name in variables:
        return [name]
    parts = re.split(r",(?![^()\[\]{}]{0,200}+[)\]}])", name)
    return parts if all(parts) and any(part in variables for part in parts) else [name]


def family_of(name: str, variables: Iterable[str]) -> dict[str, str]:
    """The variables that `xj`, `x_{ij}` or a bare `x` stands for, each with its index."""
    found = _INDEXED.fullmatch(name := unicodedata.normalize("NFKC", name))
    stem = found[1] if found else name
    member = re.compile(rf"{re.escape(stem)}_?[({{\[]?(\d[\d,_]*+)[)}}\]]?")
    plain = ((each, unicodedata.normalize("NFKC", each)) for each in variables)
    return {each: index[1] for each, text in plain if (index := member.fullmatch(text))}


def why_no_name(name: str, variables: Container[str]) -> str | None:
    """Why this is arithmetic on the model's other variables, or a number with a sign on it."""
    if _ORDINARY.fullmatch(name):
        return None
    kinds = [unicodedata.category(sign) for sign in name]
    if kinds[0] == "Mn" or re.match(r"~[\d.]++(?!_)", name):
        return "has a tilde or an accent on a number. Write a fuzzy number by its points, like (3, 4, 5)"
    if name[0] in "…⋯→":
        return "looks like an equation's number or a note. Leave it out, or begin it with a backslash"
    if kinds[0] == "Sc" and re.match(r".[\d.]", name):
        return "has a currency sign before a number. Leave the sign out"
    function = _FUNCTION.match(name)
    words = _WORD.findall(name, function.end() if function else 0)
    if not words or not all(word in variables for word in words):
        return None
    if function or name[0] == "|" or name[-1] == "|":
        return "looks like a function of a variable, which cannot be honoured in a linear model"
    if name[-1] == "." and name[:-1] in variables:
        return "ends in a full stop. Leave that out"
    has_symbol = any(
        kind in ("Sm", "Po") and not sign.isascii() and sign not in "′″" for sign, kind in zip(name, kinds, strict=True)
    )
    if has_symbol or kinds[0] == "Sc" or (_OPERATION.search(name) and name != f"{words[0]}%"):
        return "looks like arithmetic on the model's variables. Write each term as a number before one variable"
    return None


def check_names(scanner: Scanner, draft: Draft, on_the_right: Counter[str], defined: Collection[str]) -> None:
    """`on_the_right` counts the uses of variables that a right side was the first to mention."""
    _refuse_exponents_and_lists(scanner, draft)
    columns = draft.columns
    declared = draft.bounds["lower"].keys() | draft.bounds["upper"].keys() | draft.integers
    in_objectives = set().union(*(objective.costs for objective in draft.objectives))
    # Counting takes long in a large model, where it is seldom needed.
    is_small = len(columns) <= _MOST_COMPARED
    odd = {name: why for name in columns if not _ORDINARY.fullmatch(name) and (why := why_no_name(name, columns))}
    uses = Counter(draft.entry_columns if is_small or odd or on_the_right else ())
    doubts = []
    for name in filter(draft.parameters.__contains__, columns if draft.parameters.numbers else ()):
        if name in scanner.quoted:
            continue
        if columns[name] not in declared and columns[name] not in in_objectives:
            detail = f"{quoted(name)} is a parameter, so write (= {name}). For a variable, put it in double quotes."
            raise scanner.error(detail, scanner.place_of(name))
        doubts.append(f"{quoted(name)} outside a formula was read as a variable, though a parameter has that name.")
    for name in [name for name in odd if name not in scanner.quoted]:
        if columns[name] not in declared and not (columns[name] in in_objectives and uses[columns[name]]):
            detail = f"{quoted(name)} {odd[name]}. If it is a name, put it in double quotes."
            raise scanner.error(detail, scanner.place_of(name))
        doubts.append(f"{quoted(name)} was read as a variable's name, though it is made of other names or signs.")
    units = [name for name, count in on_the_right.items() if uses[columns[name]] == count]
    _report_units(scanner, draft, [name for name in units if columns[name] not in declared])
    lone = [
        name
        for name, column in (columns.items() if is_small else ())
        if uses[column] + (column in in_objectives) == 1 and column not in declared and name not in scanner.quoted
    ]
    doubts += filter(None, (_doubt_of_lone(name, columns) for name in lone[-_MOST_LONE:]))
    doubts += (
        f"{quoted(name)} is an objective's name and a variable's, and nothing ties that variable to the objective."
        for name in defined
        if name in columns and columns[name] not in in_objectives
    )
    for message in doubts[:3]:
        draft.warn("similar_names", message)


def _report_units(scanner: Scanner, draft: Draft, units: list[str]) -> None:
    """In `x <= 40 hours` the unit reads as a variable."""
    for name in units:
        if name.lower() in ("integer", "integers", "binary") and name not in scanner.quoted:
            detail = f"{quoted(name)} says nothing of a sum. Name the variables on a line of their own: x, y {name}"
            raise scanner.error(detail, scanner.place_of(name))
    if units:
        message = f"These variables appear only on a right-hand side, as a unit or a typo would: {listed(units)}."
        draft.warn("only_on_right_side", message)


def _doubt_of_lone(name: str, variables: Collection[str]) -> str | None:
    start = f"{quoted(name)} appears only once, and was read as a variable"
    if is_format_word(name):
        return f"{start}, though it is a word of the format."
    if _INDEXED.fullmatch(name) and (family := family_of(name, variables)):
        return f"{start} of its own. To speak of {listed(list(family))}, list them or add 'for all'."
    if _LIST.fullmatch(name):
        return f"{start}, though it looks like a list. Put a space after each comma."
    if (call := _CALL.fullmatch(name)) and call[1] in variables:
        return f"{start}, though it looks like a function of {quoted(call[1])}."
    for at in range(1, len(name)):
        head, tail = name[:at], name[at:]
        if head in variables and (tail.lstrip(".") in variables or tail[0] in "(/"):
            return f"{start}, though it looks like a product or a ratio with {quoted(head)}."
    return None


def _refuse_exponents_and_lists(scanner: Scanner, draft: Draft) -> None:
    for name in scanner.exponents.keys() & draft.columns.keys():
        detail = f"This number's exponent could be the variable {quoted(name)}."
        raise scanner.error(
            f"{detail} Put a space before the variable, or spell the number out.", scanner.exponents[name]
        )
    for name in draft.columns:
        if "," in name and name not in scanner.quoted and all(part in draft.columns for part in name.split(",")):
            detail = f"{quoted(name)} may be one name or a list. Put a space after each comma."
            raise scanner.error(detail, scanner.place_of(name))
