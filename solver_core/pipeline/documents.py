"""The one place where typed findings become the plain values of JSON."""

from dataclasses import fields, is_dataclass
from typing import Any


def as_json(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: as_json(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, list) and value and is_dataclass(value[0]):
        return [as_json(item) for item in value]
    return value
