"""The kinds of value that an option takes, as marshmallow fields."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import orjson
from marshmallow import ValidationError, fields
from marshmallow.validate import Length, OneOf, Range

from solver_core.model.errors import quoted, suggestion
from solver_core.model.fuzzy import RANKINGS
from solver_core.model.problem import RULE_NAMES
from solver_core.model.tolerances import CERTIFIED

_LONGEST_WEIGHT = 40
_MOST_PATTERNS = 1000
_MOST_RUNGS = 20
_MOST_PERIODS = 400
_NUMBERED_PERIODS = re.compile(r"(?P<stem>[^\d.]*)(?P<first>\d{1,9})\.\.(?P=stem)?(?P<last>\d{1,9})")
_LONG_MONTHS = "january february march april may june july august september october november december"
MONTHS = tuple(name[:3] for name in _LONG_MONTHS.split()), tuple(_LONG_MONTHS.split())
_PARTS = ("costs", "rhs", "matrix", "parameters")
# Not one within brackets, as in ship[paris,*].
_LIST_COMMA = re.compile(r",(?![^\[\](),]*+(?:,[^\[\](),]*+){0,20}+[\])])")


class Ranking(fields.Field):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        ranking_weights(value)
        return value


def ranking_weights(ranking: Any) -> tuple[Fraction, ...]:
    forms = f"A ranking is one of {', '.join(RANKINGS)}, or a list of four weights."
    if isinstance(ranking, str):
        if ranking not in RANKINGS:
            raise ValidationError(forms + suggestion(ranking, RANKINGS))
        return RANKINGS[ranking]
    if not isinstance(ranking, list | tuple) or len(ranking) != 4:
        raise ValidationError(forms)
    weights = [_weight(weight) for weight in ranking]
    if min(weights) < 0 or abs(float(sum(weights)) - 1) > CERTIFIED:
        raise ValidationError("The four weights must not be negative, and must sum to 1.")
    return tuple(weight / sum(weights) for weight in weights)


def _weight(weight: Any) -> Fraction:
    text = str(weight)
    try:
        # Fraction would spell out an exponent of any size.
        return Fraction(text if "/" in text and len(text) <= _LONGEST_WEIGHT else repr(float(text)))
    except (ValueError, ZeroDivisionError):
        raise ValidationError(f"The weight {text[:_LONGEST_WEIGHT]!r} is not a number.") from None


def option(kind: type[fields.Field], default: Any, description: str, *args: Any, **checks: Any) -> fields.Field:
    return kind(*args, load_default=default, metadata={"description": description}, **checks)


def option_value(text: str) -> Any:
    """From a command line or a query: JSON where it is that, a list where it has commas, and else the text itself."""
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        parts = _LIST_COMMA.split(text)
        return [option_value(part.strip()) for part in parts] if len(parts) > 1 else text


def one_of(*choices: str) -> OneOf:
    return OneOf(choices, error="Must be one of {choices}.")


DEGREE = Range(0, 1, error="Must lie between 0 and 1, but is {input}.")

SHARE = Range(0, 1, min_inclusive=False, error="Must be a share above 0 and at most 1, such as 0.95, but is {input}.")
_CORRELATION = Range(-1, 1, error="A correlation must lie between -1 and 1, but is {input}.")
FEW_PATTERNS = Length(max=_MOST_PATTERNS, error="There may be at most {max} entries.")


class OneOrMore(fields.List):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> list[Any]:
        alone = isinstance(value, int | float | str | Mapping)
        return super()._deserialize([value] if alone else value, attr, data, **kwargs)


class Rungs(fields.Boolean):
    """True for the usual reliabilities, or a list of others."""

    _listed = OneOrMore(fields.Float(validate=SHARE), validate=Length(1, _MOST_RUNGS))

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        if isinstance(value, list | tuple | float):
            return self._listed.deserialize(value)
        return super()._deserialize(value, attr, data, **kwargs)


class Periods(OneOrMore):
    """Names or numbers in order. `1..12` stands for each number, `w01..w13` likewise, and `jan..dec` for each month."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> list[Any]:
        given = super()._deserialize(value, attr, data, **kwargs)
        if any(isinstance(each, bool) or not isinstance(each, str | int) for each in given):
            raise ValidationError('Expected names or whole numbers in order, such as ["jan", "feb"] or "1..12".')
        periods = [name for each in given[: _MOST_PERIODS + 1] for name in _spelled_out(str(each).strip())]
        if not 0 < len(periods) <= _MOST_PERIODS:
            raise ValidationError(f"There must be from 1 to {_MOST_PERIODS} periods.")
        if len({each.casefold() for each in periods}) < len(periods):
            raise ValidationError("Each period may be named only once.")
        return periods


def _spelled_out(text: str) -> list[str]:
    if ".." not in text:
        return [text]
    if found := _NUMBERED_PERIODS.fullmatch(text):
        stem, first, last = found["stem"], int(found["first"]), int(found["last"])
        numbers = range(first, min(last, first + _MOST_PERIODS) + 1)
        if numbers:
            return [f"{stem}{number:0{len(found['first'])}d}" for number in numbers]
    start, _, end = text.casefold().partition("..")
    for months in MONTHS:
        if start in months and end in months:
            return list((2 * months)[months.index(start) :][: (months.index(end) - months.index(start)) % 12 + 1])
    raise ValidationError(f"{quoted(text)} is not a range of periods, such as 1..12, w1..w13 or jan..dec.")


class RowRule(fields.Dict):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> dict[str, Any]:
        kinds = (*RULE_NAMES, "reliability")
        entry = _entry(value, kinds, '{"match": "demand_*", "necessity": 0.95}')
        named = [name for name in kinds if name in entry]
        if len(named) != 1:
            raise ValidationError(f"Give exactly one of {', '.join(kinds)}.")
        allowed = SHARE if named == ["reliability"] else DEGREE
        return entry | {named[0]: fields.Float(validate=allowed).deserialize(entry[named[0]])}


class Together(fields.Dict):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> dict[str, Any]:
        entry = _entry(value, ("on", "correlation"), '{"on": "rhs", "match": "demand_*"}')
        if entry.get("on") not in _PARTS:
            raise ValidationError(f"'on' must be one of {', '.join(_PARTS)}.")
        if "correlation" in entry:
            entry["correlation"] = fields.Float(validate=_CORRELATION).deserialize(entry["correlation"])
        return entry


def _entry(value: Any, keys: tuple[str, ...], example: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValidationError(f"Expected an object such as {example}.")
    for key in value:
        if key not in ("match", *keys):
            raise ValidationError(f"Unknown field {quoted(str(key))}.{suggestion(str(key), ('match', *keys))}")
    if not isinstance(value.get("match", ""), str):
        raise ValidationError("'match' must be a pattern on names, such as demand_*.")
    return {"match": "*", **value}
