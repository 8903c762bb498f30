"""Figures and lists as a planner reads them."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from math import floor, log10

_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-9, 1e21


def percent(share: float | None) -> str | None:
    """Has the digits that tell a share from none and from all."""
    if share is None:
        return None
    nearness = min(share, 1 - share)
    digits = 0 if nearness == 0 else max(1, floor(-log10(100 * nearness)) + 1)
    rounded = Decimal(100 * share).quantize(Decimal(10) ** -digits, ROUND_HALF_UP)  # as a browser rounds
    return f"{rounded:f}".removesuffix(".0") + " %"


def amount(value: float) -> str:
    """Has four digits or so, which is more than an uncertain model knows, and no exponent."""
    if not _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        return f"{value + 0.0:.4g}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{Decimal(f'{value:.4g}'):,f}"


def series(words: Sequence[str], most: int | None = None) -> str:
    """Joins the words as "a, b and c". Those after the first `most` are only counted."""
    shown = list(words[:most])
    if len(shown) < len(words):
        shown.append(f"{len(words) - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
