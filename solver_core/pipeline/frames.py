"""A result document's tables as pandas DataFrames."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from solver_core.model.errors import Fault, InputError, listed, quoted

if TYPE_CHECKING:
    from pandas import DataFrame

Table: TypeAlias = Literal["plan", "constraints", "objectives", "stress", "ladder", "front", "drivers"]
Document: TypeAlias = Mapping[str, Any]
Records: TypeAlias = Sequence[Mapping[str, Any]]

_POINTS = ("low", "core_low", "core_high", "high")


def frame_of(result: Document, table: Table) -> "DataFrame":
    """A table that the result lacks is empty, and keeps its usual columns."""
    if table not in _TABLES:
        raise InputError(Fault(f"There is no table {quoted(str(table))}. The tables are {listed(list(_TABLES))}."))
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas: pip install pandas") from error
    index, usual, read = _TABLES[table]
    records = read(result)
    columns = dict.fromkeys(["name", *usual, *(key for record in records for key in record)])
    frame = pandas.DataFrame(records, columns=list(columns)).set_index("name").rename_axis(index)
    # A column of nulls is still one of numbers.
    return frame.astype({column: float for column in frame if frame[column].isna().all()})


def _points(fuzzy: Sequence[float] | None) -> dict[str, float]:
    return dict(zip(_POINTS, fuzzy or (), strict=False))


def _plan(result: Document) -> Records:
    plan, fuzzy = result["plan"] or {}, result["fuzzy_plan"] or {}
    return [{"name": name, "plan": amount, **_points(fuzzy.get(name))} for name, amount in plan.items()]


def _objectives(result: Document) -> Records:
    drawn = {each["name"]: each for each in (result["stress"] or {}).get("objectives", ())}
    return [
        {key: value for key, value in each.items() if key != "fuzzy"}
        | _points(each["fuzzy"])
        | drawn.get(each["name"], {})
        for each in result["objectives"]
    ]


def _ladder(result: Document) -> Records:
    names, records = [each["name"] for each in result["objectives"]], []
    for rung in result["ladder"] or ():
        record = _with_plan(
            {"name": rung["reliability"], "status": rung["status"], "holds": rung["holds"]}, rung, names
        )
        for kind in ("overall_mean", "cvar"):
            record |= {f"{name} ({kind})": each for name, each in zip(names, rung.get(f"{kind}s") or (), strict=False)}
        records.append(record | ({} if rung.get("risk_aversion") is None else {"risk_aversion": rung["risk_aversion"]}))
    return records


def _front(result: Document) -> Records:
    names = [each["name"] for each in result["objectives"]]
    return [
        _with_plan({"name": at, "holds": point.get("holds")}, point, names)
        for at, point in enumerate(result["details"].get("front") or (), 1)
    ]


def _with_plan(record: dict[str, Any], entry: Document, objectives: Sequence[str]) -> dict[str, Any]:
    values = zip(objectives, entry["values"] or (), strict=False)
    for kind, pairs in (("objective", values), ("plan", (entry.get("plan") or {}).items())):
        record = record | {f"{name} ({kind})" if name in record else name: amount for name, amount in pairs}
    return record


# For each table: what its index is called, the columns that it always has, and its records.
_TABLES: dict[str, tuple[str, Sequence[str], Callable[[Document], Records]]] = {
    "plan": ("variable", ["plan"], _plan),
    "constraints": (
        "constraint",
        ["activity", "slack", "dual", "possibility", "necessity"],
        lambda result: result["constraints"],
    ),
    "objectives": ("objective", ["sense", "value", *_POINTS], _objectives),
    "stress": (
        "constraint",
        ["fails", "mean_miss", "worst_miss"],
        lambda result: (result["stress"] or {}).get("rows", []),
    ),
    "ladder": ("reliability", ["status", "holds"], _ladder),
    "front": ("point", ["holds"], _front),
    "drivers": ("estimate", ["share", "low", "high"], lambda result: (result["stress"] or {}).get("drivers", [])),
}
