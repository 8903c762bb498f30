"""What was understood of a model that a spreadsheet's solver saved, and names that also answer to cells' addresses."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from solver_core.model.errors import listed, quoted

_NAMES_SHOWN = 3


@dataclass(frozen=True)
class SheetDecisions:
    cells: str  # such as Plan!B2:D2
    variables: Sequence[str]  # row by row


@dataclass(frozen=True)
class SheetObjective:
    cell: str
    sense: Literal["max", "min", "target"]
    target: float | None
    name: str

    def is_at(self, address: str) -> bool:
        own = self.cell.replace("'", "").casefold()
        return address.replace("$", "").replace("'", "").casefold() in (own, own.rpartition("!")[2])


@dataclass(frozen=True)
class SheetLimit:
    cells: str
    relation: Literal["<=", "=", ">=", "integer", "binary"]
    against: str | None  # cells, a number or a formula
    rows: Sequence[str]  # none where it became bounds


class InputCell(NamedTuple):
    parameter: str
    cell: str
    label: str  # the words beside and above it
    value: float
    refusal: str | None  # why it can take no estimate


@dataclass(frozen=True)
class SheetModel:
    sheet: str
    other_sheets: Sequence[str]  # those that also have a saved model
    decisions: Sequence[SheetDecisions]
    objective: SheetObjective | None
    limits: Sequence[SheetLimit]
    non_negative: bool
    inputs: Sequence[InputCell]
    file: bytes = field(repr=False)  # the workbook, for a copy with a plan in it
    ending: Literal["xlsx", "xlsm"]  # Excel opens a workbook only under the right one

    def __str__(self) -> str:
        def names(some: Sequence[str]) -> str:
            return f" ({listed(some, _NAMES_SHOWN, str)})" if some else ""

        lines = [f"The Solver model on the sheet {quoted(self.sheet)}:"]
        lines += [f"  decide {each.cells}{names(each.variables)}" for each in self.decisions]
        if goal := self.objective:
            aim = f"bring to {goal.target:g}" if goal.sense == "target" else f"{goal.sense}imise"
            lines.append(f"  {aim} {goal.cell} ({goal.name})")
        lines += [
            f"  keep {each.cells} {each.relation}{f' {each.against}' if each.against else ''}{names(each.rows)}"
            for each in self.limits
        ]
        lines += ["  keep decisions >= 0, unless they have a lower bound of their own"] * self.non_negative
        free = sum(each.refusal is None for each in self.inputs)
        return "\n".join([*lines, f"  Input cells that can take an estimate: {free:,}."])

    def to_dict(self) -> dict[str, Any]:
        return {
            "sheet": self.sheet,
            "other_sheets": list(self.other_sheets),
            "decisions": [vars(each) for each in self.decisions],
            "objective": self.objective and asdict(self.objective),
            "limits": [vars(each) for each in self.limits],
            "non_negative": self.non_negative,
            "inputs": [each._asdict() for each in self.inputs],
        }


class AddressedNames(list[str]):
    """Names, of which an address such as `Plan!B5` also finds one, and a range such as `B5:M5` several."""

    def __init__(self, names: Iterable[str], at: Callable[[str], list[int]]) -> None:
        super().__init__(names)
        self.at = at


def addressed(names: Sequence[str], text: str) -> list[int]:
    return names.at(text) if isinstance(names, AddressedNames) else []


def positions_by_name(names: Sequence[str]) -> Mapping[str, int]:
    positions = {name: position for position, name in enumerate(names)}
    return _PositionsOrAddresses(positions, names.at) if isinstance(names, AddressedNames) else positions


class _PositionsOrAddresses(dict[str, int]):
    def __init__(self, positions: Mapping[str, int], at: Callable[[str], list[int]]) -> None:
        super().__init__(positions)
        self._at = at

    def __missing__(self, text: str) -> int:
        if not isinstance(text, str) or len(found := self._at(text)) != 1:
            raise KeyError(text)
        return found[0]

    def __contains__(self, text: Any) -> bool:
        return self.get(text) is not None

    def get(self, text: str, default: Any = None) -> Any:
        try:
            return self[text]
        except KeyError:
            return default
