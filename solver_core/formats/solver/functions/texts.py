"""The functions of texts from which planners make keys for their lookups."""

from collections.abc import Callable
from typing import Any

from solver_core.formats.solver.conversions import as_text, joined
from solver_core.formats.solver.evaluation import Evaluation
from solver_core.formats.solver.functions.registry import function
from solver_core.formats.solver.functions.searching import has_wildcards
from solver_core.formats.solver.values import error, unsupported


def _text(at: Evaluation, value: Any) -> str:
    return as_text(at.plain(value))


def _count(at: Evaluation, value: Any, least: int = 0) -> int:
    if (count := int(at.number(value))) < least:
        raise error("#VALUE!")
    return count


@function("CONCAT", "a", repeats=1)
def _concatenated(at: Evaluation, *arguments: Any) -> str:
    arrays = [at.array(each) for each in arguments]
    at.ranges.charge(sum(len(each.values) for each in arrays))
    return joined([_text(at, value) for array in arrays for value in array.values])


@function("MID", "vvv")
def _middle(at: Evaluation, text: Any, start: Any, length: Any) -> str:
    return _text(at, text)[_count(at, start, 1) - 1 :][: _count(at, length)]


def _found(at: Evaluation, wanted: Any, text: Any, start: Any = 1.0) -> float:
    wanted, text = _text(at, wanted), _text(at, text)
    if at.step == "SEARCH":
        if has_wildcards(wanted):
            raise unsupported("Fuzzyplex does not calculate SEARCH with wildcards")
        wanted, text = wanted.lower(), text.lower()
    if (position := text.find(wanted, _count(at, start, 1) - 1)) < 0:
        raise error("#VALUE!")
    return position + 1.0


function("FIND SEARCH", "vvv", least=2)(_found)
function("CONCATENATE", "v", repeats=1)(_concatenated)
function("LEFT", "vv", least=1)(lambda at, text, length=1.0: _text(at, text)[: _count(at, length)])
function("RIGHT", "vv", least=1)(lambda at, text, length=1.0: _text(at, text)[::-1][: _count(at, length)][::-1])
function("EXACT", "vv")(lambda at, left, right: _text(at, left) == _text(at, right))

_OF_ONE_TEXT: dict[str, Callable[[str], Any]] = {
    "LEN": lambda text: float(len(text)),
    "UPPER": str.upper,
    "LOWER": str.lower,
    "TRIM": lambda text: " ".join(filter(None, text.split(" "))),
}
for _name, _run in _OF_ONE_TEXT.items():
    function(_name, "v")(lambda at, text, run=_run: run(_text(at, text)))
