"""Warnings about a model that is valid as written, but often not what its author meant."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Iterator
from itertools import chain, islice
from string import ascii_lowercase

from solver_core.formats.common.draft import Draft
from solver_core.model.errors import Notice, listed, quoted, suggestion

_MOST_SPELLINGS_COMPARED = 2000
_SAME_SHAPES = str.maketrans(
    "\u0445\u0443\u0430\u0435\u0440\u0441\u043e\u03bf\u03c7", "xyaepcoox"
)  # Cyrillic and Greek
_MARKS = re.compile("[\u0300-\u036f]")
_BEFORE_INDEX = re.compile(r"_(?<=[^\W\d_]_)(?=\d++\n)")


def diagnose(draft: Draft) -> Iterator[Notice]:
    names = list(draft.columns)
    yield from _stray_variables(draft, names)
    yield from islice(chain(_look_alikes(names), _slips(draft, names)), 1)
    if unused := list(draft.parameters.unused):
        yield Notice("unused_parameter", f"No formula uses these parameters, so they change nothing: {listed(unused)}.")
    if draft.rebounded:
        shown = listed([names[column] for column in draft.rebounded])
        yield Notice("ignored_input", f"Of two bounds on one side of a variable, only the later holds: {shown}.")
    if draft.merged:
        yield Notice(
            "merged_terms",
            "These variables are on both sides of a row, with fuzzy coefficients or unlike signs, and the two terms "
            f"were merged into one. For the method fully_fuzzy that is another row: {listed(list(draft.merged))}.",
        )
    negative = [
        names[at] for at, upper in draft.bounds["upper"].items() if upper < 0 and at not in draft.bounds["lower"]
    ]
    if negative:
        yield Notice(
            "assumed_bound",
            f"The lower bound of {listed(negative)} is 0 by default, above a negative upper bound. State another.",
        )


def _stray_variables(draft: Draft, names: list[str]) -> Iterator[Notice]:
    in_rows = set(draft.entry_columns)
    if len(in_rows) == len(names):
        return
    in_objectives = set().union(*(objective.costs for objective in draft.objectives))
    bounded = draft.bounds["lower"].keys() | draft.bounds["upper"].keys()
    strays = {
        ("only_in_objective", "appear only in an objective, and in no row or bound"): in_objectives - in_rows - bounded,
        ("unused_variable", "appear in no objective and no row"): set(range(len(names))) - in_rows - in_objectives,
    }
    for (code, symptom), columns in strays.items():
        if columns:
            found = [names[column] for column in sorted(columns)]
            hint = suggestion(found[0], (name for column, name in enumerate(names) if column not in columns))
            yield Notice(code, f"These variables {symptom}, which often means a typo: {listed(found)}.{hint}")


def _look_alikes(names: list[str]) -> Iterator[Notice]:
    joined = "".join(names)
    if joined.isascii() and " " not in joined:
        return
    seen: dict[str, str] = {}
    for name in names:
        first = seen.setdefault(unicodedata.normalize("NFKC", name).strip(), name)
        if first != name:
            yield Notice("similar_names", f"{quoted(first)} and {quoted(name)} look alike, but are two variables.")
            return


def _slips(draft: Draft, names: list[str]) -> Iterator[Notice]:
    """A name that is used once, beside one that differs only in case, an accent, an underscore or a letter."""
    text = "\n".join(names).casefold() + "\n"
    if not text.isascii():
        text = _MARKS.sub("", unicodedata.normalize("NFKD", text)).translate(_SAME_SHAPES)
    keys = _BEFORE_INDEX.sub("", text.replace("{", "").replace("}", "").replace("~", "")).split("\n")[:-1]
    if len(names) > _MOST_SPELLINGS_COMPARED and len(set(keys)) == len(keys):
        return
    uses = Counter(chain(draft.entry_columns, *(objective.costs for objective in draft.objectives)))
    commonest: dict[str, int] = {}
    for column in sorted(range(len(names)), key=lambda column: -uses[column]):
        commonest.setdefault(keys[column], column)
    for column, key in enumerate(keys):
        if uses[column] != 1:
            continue
        near = [commonest[key]]
        if len(names) <= _MOST_SPELLINGS_COMPARED:
            near += (commonest[each] for each in _respellings(key, commonest) if uses[commonest[each]] > 1)
        for other in near:
            if other != column:
                pair = f"{quoted(names[column])} appears only once and looks like {quoted(names[other])}"
                yield Notice("similar_names", f"{pair}, but they are two variables.")


def _respellings(key: str, known: Container[str]) -> Iterator[str]:
    """With l for 1 or o for 0 put right, or in a word, with a letter too many, too few or out of place."""
    spellings = [key[:1] + key[1:].replace("l", "1").replace("o", "0")]
    if 5 <= len(key) <= 30 and key.isalpha():
        for at in range(len(key) + 1):
            head, tail = key[:at], key[at:]
            spellings += (head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:])
            spellings += (head + letter + tail for letter in ascii_lowercase)
    return (each for each in spellings if each != key and each in known)
