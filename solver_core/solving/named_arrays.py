"""A result's plan and rows while they are still arrays. Spelling them out takes longer than a warm solve does."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from solver_core.model.arrays import Array, named, plain


class NamedValues(Mapping[str, Any]):
    """A number, or four points, for each name."""

    def __init__(self, names: Sequence[str], numbers: Array) -> None:
        self.names, self.numbers = names, numbers[: len(names)]

    @cached_property
    def spelled(self) -> dict[str, Any]:
        return named(self.names, self.numbers)

    def __getitem__(self, name: str) -> Any:
        return self.spelled[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def values(self) -> Any:
        return self.spelled.values()


class NamedRows(Sequence[dict[str, Any]]):
    """`numbers` has five lines: activities, slacks, duals, possibilities and necessities. NaN stands for none."""

    def __init__(self, names: Sequence[str], numbers: Array) -> None:
        self.names, self.numbers = names, numbers

    @property
    def necessities(self) -> Array:
        return self.numbers[4]

    def with_duals(self, duals: Array) -> "NamedRows":
        numbers = self.numbers.copy()
        numbers[2] = duals
        return NamedRows(self.names, numbers)

    @cached_property
    def spelled(self) -> list[dict[str, Any]]:
        return [
            {"name": name, "activity": activity, "slack": slack, "dual": dual, "possibility": may, "necessity": must}
            for name, activity, slack, dual, may, must in zip(self.names, *map(plain, self.numbers), strict=True)
        ]

    def __getitem__(self, index: Any) -> Any:
        return self.spelled[index]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.spelled)

    def __len__(self) -> int:
        return len(self.names)


def spelled_out(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Gives a result's fields as plain JSON values."""
    return {name: getattr(each, "spelled", each) for name, each in fields.items()}
