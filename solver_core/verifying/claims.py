"""A result document, read as what it claims of a model: in fractions, and in the model's order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from solver_core.model.arrays import Array, Number, full, numbers, to_fraction
from solver_core.model.errors import listed
from solver_core.model.tolerances import ROUNDING


class MismatchError(Exception):
    """The result is not one of this model."""


@dataclass(frozen=True)
class Claims:
    document: Mapping[str, Any]

    def __getitem__(self, field: str) -> Any:
        return self.document.get(field)

    @property
    def details(self) -> Mapping[str, Any]:
        return self["details"] or {}

    @property
    def proof(self) -> Mapping[str, Any]:
        return self["proof"] or {}

    @property
    def is_from_first_release(self) -> bool:
        return "proof" not in self.document

    @property
    def is_from_earlier_release(self) -> bool:
        """Every result since 0.3.0 lists this option."""
        return "algorithm" not in self["options"]

    @property
    def other_plans(self) -> dict[str, list[Mapping[str, Any]]]:
        """The lists whose entries each have a plan of their own, by their path."""
        lists = {"ladder[]": self["ladder"], "details.front[]": self.details.get("front")}
        if self["method"] == "verdegay":
            lists["details.levels[]"] = self.details.get("levels")
        return {path: entries for path, entries in lists.items() if entries}

    def warns(self, code: str) -> bool:
        return any(each["code"] == code for each in self["warnings"] or ())

    def listed_by_name(self, field: str, names: Sequence[str]) -> list[Mapping[str, Any]]:
        if len(by_name := {each["name"]: each for each in self[field]}) < len(self[field]):
            raise MismatchError(f"The result's {field} has a name twice.")
        return in_order(by_name, names, field)


def in_order(by_name: Mapping[str, Any], names: Sequence[str], what: str) -> list[Any]:
    if missing := [name for name in names if name not in by_name]:
        raise MismatchError(f"The result's {what} lacks {listed(missing)}, which the model has.")
    if len(by_name) > len(names):
        raise MismatchError(f"The result's {what} has {listed(sorted(by_name.keys() - names))}, which the model lacks.")
    return [by_name[name] for name in names]


def exactly(values: Any) -> Array:
    return numbers(values, exact=True)


def dense(sparse: Mapping[str, Any] | None, size: int) -> Array:
    """Any entries past `size` belong to a later LP of the method."""
    values = full(size, 0, exact=True)
    for at, value in zip(sparse["at"], sparse["values"], strict=True) if sparse is not None else ():
        if at < 0 or at % 1:
            raise MismatchError(f"The proof has a value at the place {at}, which no LP has.")
        if at < size:
            values[int(at)] = to_fraction(value)
    return values


def differs(claimed: Any, true: Number, size: Number, tolerance: float = ROUNDING) -> bool:
    """By more than a share of `size`, which is that of the terms of the true value."""
    return claimed is None or abs(to_fraction(claimed) - true) > Fraction(tolerance) * size


def shown(value: Number) -> str:
    return "nothing" if value is None else f"{float(value):.10g}"
