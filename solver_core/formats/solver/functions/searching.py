"""Finding the positions in a range that equal a value or meet a criterion, with an index for each range."""

import fnmatch
import re
from collections.abc import Callable
from typing import Any

from solver_core.formats.solver.conversions import COMPARISONS, number_in, passed_on, sort_key
from solver_core.formats.solver.evaluation import Evaluation
from solver_core.formats.solver.values import Array, Failure

_WILDCARD = re.compile(r"~([*?~])|(\[)")
_SIGN = re.compile("|".join(COMPARISONS))


class Index:
    """A range's plain values. An error is there as None, and so is found by nothing."""

    def __init__(self, at: Evaluation, array: Array) -> None:
        at.ranges.charge(2 * len(array.values))
        self.values = [None if _is_error(value) else at.plain(value) for value in array.values]
        self.keys = [(sort_key(value), position) for position, value in enumerate(self.values) if value is not None]
        self.positions: dict[tuple[int, Any], list[int]] = {}
        for key, position in self.keys:
            self.positions.setdefault(key, []).append(position)
        self.has_numerals = any(rank == 1 and number_in(value) is not None for rank, value in self.positions)
        self._of_rank: dict[int, list[tuple[Any, int]]] = {}

    def of_rank(self, rank: int) -> list[tuple[Any, int]]:
        """The keys of the numbers, of the texts or of the truths, each with its position."""
        if rank not in self._of_rank:
            self._of_rank[rank] = [each for each in self.keys if each[0][0] == rank]
        return self._of_rank[rank]


def index_of(at: Evaluation, array: Array) -> Index:
    if array.index is None:
        array.index = Index(at, array)
    return array.index


def _is_error(value: Any) -> bool:
    if type(value) is Failure and value.kind != "error":
        raise passed_on(value)
    return type(value) is Failure


def has_wildcards(value: Any) -> bool:
    return type(value) is str and ("*" in value or "?" in value or "~" in value)


def wildcard_test(pattern: str) -> Callable[[Any], bool]:
    """fnmatch's expressions never backtrack exponentially."""
    matches = re.compile(fnmatch.translate(_WILDCARD.sub(lambda found: f"[{found[1] or '['}]", pattern.lower()))).match
    return lambda value: type(value) is str and bool(matches(value.lower()))


class Criterion:
    """Such as 5, "north", "<>" or ">=10", as SUMIF takes it."""

    def __init__(self, given: Any) -> None:
        self.sign = "="
        self.wanted: Any = 0.0 if given is None else given
        self._takes_empty_text = given == ""
        if type(given) is str:
            sign = found[0] if (found := _SIGN.match(given)) else ""
            text = given[len(sign) :]
            number, truth = number_in(text), {"TRUE": True, "FALSE": False}.get(text.upper(), text)
            self.sign, self.wanted = sign or "=", truth if number is None else number
        self._key = sort_key(self.wanted)
        self._matches = wildcard_test(self.wanted) if has_wildcards(self.wanted) else None

    def indexed(self, index: Index) -> list[int] | None:
        """The positions that meet it, if the index alone can tell."""
        is_simple = self.sign == "=" and self.wanted != "" and not self._matches
        return (
            index.positions.get(self._key, []) if is_simple and not (index.has_numerals and self._key[0] == 0) else None
        )

    def holds(self, value: Any) -> bool:
        if self.sign in ("=", "<>"):
            return self._equals(value) == (self.sign == "=")
        return type(value) is type(self.wanted) and COMPARISONS[self.sign](sort_key(value), self._key)

    def _equals(self, value: Any) -> bool:
        if self.wanted == "":
            return value is None or (value == "" and self._takes_empty_text)
        if self._matches:
            return self._matches(value)
        if type(value) is str and self._key[0] == 0 and self.sign == "=":
            value = number_in(value)
        return value is not None and sort_key(value) == self._key
