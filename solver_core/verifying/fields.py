"""The fields of a result that may go unchecked, each with the words that say so.

A field counts as checked only once a check has named it to `Findings`. Any other field with a value is listed, so a new
one can never pass unseen. It needs a check that names it, or a line here; the tests fail until it has either.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

UNKNOWN = "Fields that no check covers"
_RUN = "How the solve went"
_GOALS = "The objectives' best and worst values, and the satisfactions that rest on them"
_SPREADS = "The fuzzy plan's spreads, which come from the final basis"
_OPTIMALITY = "The figures of optimality"
_LEVELS = "The optima at each level"
_FUTURES = "The figures from random futures"
_RUNGS = "That each rung's plan is the best for its aim"

# A path also stands for all that lies below it. The longest one that fits gives the words.
UNCHECKED: dict[str, str] = {
    "name": _RUN,
    "method_reason": _RUN,
    "engine": _RUN,
    "iterations": _RUN,
    "seconds": _RUN,
    "warnings": _RUN,
    "options": _RUN,
    "details.stage": _RUN,
    "method": "The result's own method, in place of which another was asked for",
    "status": "The whole of the status's claim",
    "fuzzy_plan": _SPREADS,
    "objectives[].fuzzy": _SPREADS,
    "details.basis_level": _SPREADS,
    "satisfaction": _GOALS,
    "objectives[].satisfaction": _GOALS,
    "details.best": _GOALS,
    "details.worst": _GOALS,
    "details.level": _GOALS,
    "constraints[].dual": _OPTIMALITY,
    "constraints[].possibility": "The rows' possibility and necessity",
    "constraints[].necessity": "The rows' possibility and necessity",
    "certificate": _OPTIMALITY,
    "certificate.pareto_optimal": "That no other plan is as good on every objective and better on one",
    "proof": "Parts of the proof that could not be used",
    "details.optima": "The spreads of each objective's own optimum",
    "details.modal_plan": "The modal plan, on which the later stages rest",
    "details.levels": _LEVELS,
    "details.breakpoints": _LEVELS,
    "details.front": "That the front's points are efficient, and that it lacks none",
    "details.front[].holds": _FUTURES,
    "details.levels[].holds": _FUTURES,
    "conflict": "The conflict",
    "conflict.irreducible": "That no member of the conflict can be left out",
    "relaxation": "That the relaxation suffices, and is the least",
    "ray": "The ray",
    "stress": _FUTURES,
    "reliability.in_the_way": "What keeps the plan from being more reliable",
    "ladder": _RUNGS,
    "ladder[].holds": _FUTURES,
    "ladder[].means": _FUTURES,
    "ladder[].overall_means": _FUTURES,
    "ladder[].cvars": _FUTURES,
    "gain": "The gain over the plan on paper",
    "comparison": "The comparison with another plan",
    "best_possible": "The bound on what any plan can reach",
    "policy": "The rules by which later periods are decided",
}


def unchecked_fields(result: Mapping[str, Any], checked: Collection[str]) -> list[str]:
    """Gives the paths of all that has a value and was not checked. A null claims nothing."""
    known = {*checked, *UNCHECKED}
    parents = {path[:at] for path in known for at, sign in enumerate(path) if sign in ".["} | {"", "details"}

    def walk(value: Any, path: str) -> Iterator[str]:
        if value is None or path in checked:
            return
        if path in parents and isinstance(value, Mapping):
            for key, inner in value.items():
                yield from walk(inner, f"{path}.{key}" if path else key)
        elif f"{path}[]" in parents and isinstance(value, list) and (value or path not in UNCHECKED):
            for inner in value:
                yield from walk(inner, f"{path}[]")
        else:
            yield path

    return list(dict.fromkeys(walk(result, "")))


def in_words(paths: Collection[str]) -> list[str]:
    by_words = defaultdict(list)
    for path in paths:
        # The options that are left are many, and only say how it was solved.
        by_words[words_for(path)].append("options" if is_within(path, "options") else path)
    return [f"{words}: {', '.join(sorted(set(named)))}." for words, named in by_words.items()]


def words_for(path: str) -> str:
    fitting = [known for known in UNCHECKED if is_within(path, known)]
    return UNCHECKED[max(fitting, key=len)] if fitting else UNKNOWN


def is_within(path: str, outer: str) -> bool:
    return path == outer or path.startswith((f"{outer}.", f"{outer}["))
