"""Short cuts for `(range=key)*amounts`, which planners repeat for each key over lists of thousands of lines."""

from collections.abc import Callable
from typing import Any

from solver_core.formats.solver.conversions import COMPARISONS, as_number, compared, sort_key
from solver_core.formats.solver.values import Amount, Array, Failure, Linear, product

_DATA = {float, str, bool, Amount, type(None)}
_FACTORS = {float, bool, Amount, Linear, type(None)}


def compared_with_key(sign: str, array: Any, key: Any, plain: Callable[[Any], Any]) -> Array | None:
    """None unless a range of data stands on the left and one value on the right."""
    if type(array) is not Array or type(key) not in _DATA or key is None or array.rest is not None:
        return None
    if array.keys is None:
        if not _DATA.issuperset(map(type, array.values)):
            return None
        array.keys = [None if each is None else sort_key(plain(each)) for each in array.values]
    holds, wanted, if_empty = COMPARISONS[sign], sort_key(key := plain(key)), compared(sign, None, key)
    truths = [if_empty if each is None else holds(each, wanted) for each in array.keys]
    return Array(array.height, array.width, truths, if_empty)


def masked(left: Any, right: Any) -> Array | None:
    """The product of an array that is mostly 0 or FALSE with another, or with one number. Else None."""
    if type(left) is not Array or (type(right) is not Array and type(right) is not float):
        return None
    other = right if type(right) is Array else Array(left.height, left.width, [], right)
    length = max(len(left.values), len(other.values))
    firsts, seconds = [*left.first(length), left.rest], [*other.first(length), other.rest]
    if (left.height, left.width) != (other.height, other.width) or not _FACTORS.issuperset(map(type, firsts + seconds)):
        return None
    if 4 * min(sum(map(bool, firsts)), sum(map(bool, seconds))) > length:
        return None
    try:
        values = [product(as_number(a), as_number(b)) if a and b else 0.0 for a, b in zip(firsts, seconds, strict=True)]
    except Failure:
        return None
    return Array(left.height, left.width, values[:-1], values[-1])
