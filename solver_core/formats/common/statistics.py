"""The triangle for an estimate that is given by its mean and deviation, or by three percentiles."""

from collections.abc import Mapping
from math import sqrt
from typing import NamedTuple

from solver_core.formats.common.numerals import Numerals, Value, checked_finite
from solver_core.formats.common.refusal import Refusal
from solver_core.model.arrays import Number
from solver_core.model.errors import Notice

MOMENTS, PERCENTILES = ("mean", "sd"), ("p10", "p50", "p90")
STATISTICS = (*MOMENTS, *PERCENTILES)

_SHARES = (0.1, 0.5, 0.9)
_CLOSE = 2e-3  # of the distance from P10 to P90, since percentiles are typed with few digits
_HALVINGS = 50


class Fitted(NamedTuple):
    value: Value
    doubts: tuple[Notice, ...] = ()


def from_statistics(given: Mapping[str, Number], exact: bool) -> Fitted:
    """`given` holds some of STATISTICS. A Refusal's path names the one at fault."""
    words = PERCENTILES if given.keys() >= set(PERCENTILES) or "sd" not in given.keys() != {"mean"} else MOMENTS
    for word in words:
        if word not in given:
            detail = f"The {word} is missing. Give mean and sd, or p10, p50 and p90, or a single number as likely."
            raise Refusal(detail, word)
    numbers = [float(checked_finite(given[word], f"The {word}")) for word in words]
    points, doubts = _by_moments(*numbers) if words == MOMENTS else _by_percentiles(*numbers)
    middle = numbers[0 if words == MOMENTS else 1]
    if middle and points[0] < 0 < points[2] and (words == MOMENTS or numbers[0] * numbers[2] >= 0):
        message = f"The triangle for this estimate runs from {points[0]:.6g} to {points[2]:.6g}, across zero."
        doubts.append(Notice("estimate_crosses_zero", f"{message} If that cannot be, give low, likely and high."))
    numerals = Numerals(exact=exact)
    if points[0] == points[2]:
        return Fitted(given[words[0]])
    return Fitted(numerals.fuzzy([numerals.crisp(float(f"{point:.15g}")) for point in points]), tuple(doubts))


def _by_moments(mean: float, sd: float) -> tuple[list[float], list[Notice]]:
    if sd < 0:
        raise Refusal("A standard deviation cannot be negative.", "sd")
    return [mean - sqrt(6) * sd, mean, mean + sqrt(6) * sd], []


def _by_percentiles(*given: float) -> tuple[list[float], list[Notice]]:
    """The percentiles' skew fixes where the peak lies. Least squares then give the triangle's start and width."""
    p10, p50, p90 = given
    if not p10 <= p50 <= p90:
        detail = f"The percentiles {p10:.15g}, {p50:.15g} and {p90:.15g} are out of order"
        raise Refusal(f"{detail}: p10 is the value that one case in ten stays below.", "p10" if p10 > p50 else "p90")
    if p10 == p90:
        return [p10] * 3, []
    peak = _peak_for((p50 - p10) / (p90 - p10))
    unit = _unit_percentiles(peak)
    unit_mean, mean = sum(unit) / 3, sum(given) / 3
    width = sum((x - unit_mean) * (y - mean) for x, y in zip(unit, given, strict=True))
    width /= sum((x - unit_mean) ** 2 for x in unit)
    start = mean - width * unit_mean
    start = 0 if abs(start) < _CLOSE * width and p10 > 0 else start  # Rounded percentiles are no reason to cross zero.
    fitted, doubts = [start + width * x for x in unit], []
    if max(abs(own - wanted) for own, wanted in zip(fitted, given, strict=True)) > 2 * _CLOSE * width:
        shown = ", ".join(f"{each:.4g}" for each in fitted)
        message = f"No triangle is as lopsided as these percentiles. The nearest, which was taken, has {shown}."
        doubts.append(Notice("percentiles_approximated", f"{message} Past cases, as observations, keep any shape."))
    return [start, start + width * peak, start + width], doubts


def _peak_for(skew: float) -> float:
    """On the triangle from 0 to 1. A peak in the outer tenth does not show in the skew, and is put at the end."""
    if abs(skew - 0.5) < 1e-12:
        return 0.5
    if abs(skew - 0.5) >= 0.5 - _skew_at(0) - 1e-5:
        return float(skew > 0.5)
    low, high = _SHARES[0], _SHARES[2]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if _skew_at(middle) < skew else (low, middle)
    return low


def _skew_at(peak: float) -> float:
    p10, p50, p90 = _unit_percentiles(peak)
    return (p50 - p10) / (p90 - p10)


def _unit_percentiles(peak: float) -> list[float]:
    return [sqrt(share * peak) if share < peak else 1 - sqrt((1 - share) * (1 - peak)) for share in _SHARES]
