"""Choosing rows and variables by a pattern on their names."""

import fnmatch
import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import compress, count
from typing import Any

import numpy as np

from solver_core.model.arrays import Array
from solver_core.model.sheet_model import addressed

_FEW = 200  # names, which are as quickly tried as narrowed down
_MOST_UNMATCHED = 50
_LAST_CHARACTER = "\U0010ffff"


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """Brackets first stand for themselves, as in `ship[paris,*]`, and failing that for a set of characters."""
    for has_sets in _readings(pattern):
        if found := list(compress(count(), map(_matcher(pattern, has_sets), names))):
            return found
    return addressed(names, pattern)


def last_matches(patterns: Sequence[str], names: Sequence[str]) -> tuple[Array, list[int]]:
    """For each name the last pattern that matches it, or -1; and the patterns that match nothing, if not too many.

    A pattern is tried only on names that have its plain parts, and that no later pattern has taken.
    """
    index, winners = _Index(names, is_worthwhile=len(patterns) > 8), np.full(len(names), -1)
    has_match: dict[str, bool] = {}
    misses = 0
    for at, pattern in reversed(list(enumerate(patterns))):
        if pattern in has_match:
            continue
        for has_sets in _readings(pattern):
            candidates, matches = index.candidates(pattern, has_sets), _matcher(pattern, has_sets)
            is_open = winners[candidates] < 0
            found = [each for each in candidates[is_open].tolist() if matches(names[each])]
            winners[found] = at
            has_match[pattern] = bool(found) or any(map(matches, map(names.__getitem__, candidates[~is_open])))
            if has_match[pattern]:
                break
        if not has_match[pattern] and (found := addressed(names, pattern)):
            winners[[each for each in found if winners[each] < 0]], has_match[pattern] = at, True
        if (misses := misses + (not has_match[pattern])) == _MOST_UNMATCHED:
            break
    return winners, [at for at, pattern in enumerate(patterns) if has_match.get(pattern) is False]


def _readings(pattern: str) -> tuple[bool, ...]:
    return (False, True) if "[" in pattern else (False,)


def _matcher(pattern: str, has_sets: bool) -> Callable[[str], Any]:
    # fnmatch puts each stretch between stars in an atomic group, so no pattern backtracks exponentially.
    return re.compile(fnmatch.translate(pattern if has_sets else pattern.replace("[", "[[]"))).match


class _Index:
    def __init__(self, names: Sequence[str], is_worthwhile: bool) -> None:
        self._names, self._all, self._is_worthwhile = names, np.arange(len(names)), is_worthwhile

    def candidates(self, pattern: str, has_sets: bool) -> Array:
        """No fewer than the names that match."""
        if len(self._all) <= _FEW or not self._is_worthwhile:
            return self._all
        plain = re.split(r"\[.*\]|[*?]" if has_sets else r"[*?]", pattern)
        found = _starting(plain[0], *self._forwards, is_whole=len(plain) == 1)
        if len(found) > _FEW and plain[-1]:
            found = min(found, _starting(plain[-1][::-1], *self._backwards), key=len)
        if len(found) > _FEW:
            for stretch in sorted(plain[1:-1], key=len)[-8:]:
                found = min(found, self._holding(stretch), key=len)
        return found

    @cached_property
    def _forwards(self) -> tuple[list[str], Array]:
        return _sorted(self._names)

    @cached_property
    def _backwards(self) -> tuple[list[str], Array]:
        return _sorted([name[::-1] for name in self._names])

    @cached_property
    def _quadruples(self) -> tuple[Array, Array]:
        """Every run of four bytes in the names, as a sorted number, and the name in which each begins."""
        encoded = [name.encode(errors="replace") for name in self._names]
        text = b"\0".join(encoded) + bytes(4)
        runs = np.ndarray(len(text) - 3, ">u4", text, strides=(1,)).astype(np.uint32)
        owners = np.repeat(self._all.astype(np.int32), [len(name) + 1 for name in encoded])
        order = np.argsort(runs)
        return runs[order], owners[order]

    def _holding(self, stretch: str) -> Array:
        """The names that have the rarest run of these bytes; one may be listed twice."""
        (runs, owners), text = self._quadruples, stretch.encode(errors="replace")
        pieces = [text[at : at + 4] for at in range(max(len(text) - 3, 1))]
        first, last = (
            np.array([int.from_bytes(piece.ljust(4, pad)) for piece in pieces], np.uint32) for pad in (b"\0", b"\xff")
        )
        starts, ends = runs.searchsorted(first), runs.searchsorted(last, "right")
        rarest = (ends - starts).argmin()
        return owners[starts[rarest] : ends[rarest]] if text else self._all


def _sorted(names: Sequence[str]) -> tuple[list[str], Array]:
    order = sorted(range(len(names)), key=names.__getitem__)
    return [names[at] for at in order], np.array(order)


def _starting(start: str, names: list[str], order: Array, is_whole: bool = False) -> Array:
    first = bisect_left(names, start)
    return order[first : first + 1 if is_whole else bisect_left(names, start + _LAST_CHARACTER * 1001)]
