"""The result document."""

from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from solver_core import formats, reports
from solver_core.crisp.run import WarmStart
from solver_core.history import History
from solver_core.model.errors import Fault, InputError, listed
from solver_core.pipeline.frames import Table, frame_of
from solver_core.solving.readings import ResultStatus

if TYPE_CHECKING:
    from pandas import DataFrame

_OBJECTIVES_SHOWN = 3


def _briefly(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:.6g}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """Each field but the last three holds plain JSON values. Fuzzy values are lists of four points."""

    name: str | None
    status: ResultStatus
    method: str
    method_reason: str | None
    engine: str
    options: dict[str, Any]
    plan: dict[str, float] | None = None
    fuzzy_plan: dict[str, list[float]] | None = None
    objectives: list[dict[str, Any]]
    constraints: list[dict[str, Any]] = field(default_factory=list)
    satisfaction: float | None = None
    details: dict[str, Any] = field(default_factory=dict)
    certificate: dict[str, Any] | None = None
    conflict: dict[str, Any] | None = None
    relaxation: dict[str, Any] | None = None
    ray: dict[str, float] | None = None
    stress: dict[str, Any] | None = None
    reliability: dict[str, Any] | None = None
    ladder: list[dict[str, Any]] | None = None
    gain: dict[str, Any] | None = None
    comparison: dict[str, Any] | None = None
    best_possible: dict[str, Any] | None = None
    policy: dict[str, Any] | None = None
    proof: dict[str, Any] | None = None
    warnings: list[dict[str, str]]
    exact: dict[str, Any] | None = None
    iterations: int
    seconds: float

    history: History
    warm_start: WarmStart
    sheet: str | None = None  # of a saved Solver model

    def __repr__(self) -> str:
        values = [
            f"{each['name']} = {_briefly(each['value'])}" for each in self.objectives if each["value"] is not None
        ]
        parts = [
            listed(values, _OBJECTIVES_SHOWN, str),
            self.stress and f"holds in {self.stress['holds']:.1%} of futures",
            self.warnings and f"{len(self.warnings)} warning{'s' * (len(self.warnings) > 1)}",
        ]
        summary = "; ".join(str(part) for part in parts if part)
        return f"<Result {self.status} by {self.method}{summary and ': '}{summary}>"

    def to_dict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)[:-3]}

    def to_frame(self, table: Table = "plan") -> "DataFrame":
        """Gives the plan, constraints, objectives, stress test's rows, ladder, front or drivers as a DataFrame."""
        return frame_of(self.to_dict(), table)

    def report(self, path: str | PathLike[str]) -> None:
        """Write a page that a manager can read and print, as one HTML file."""
        Path(path).write_text(reports.report_page(self.to_dict(), self.history), "utf-8")

    def _repr_html_(self) -> str:
        return reports.notebook_view(self.to_dict())

    def fill(self, workbook: str | PathLike[str] | bytes, copy: str | PathLike[str]) -> None:
        """Write a copy of the workbook with the saved Solver model, with the plan in its decision cells."""
        if self.plan is None:
            raise InputError(Fault(f"There is no plan to fill in: the status is {self.status}."))
        if not isinstance(workbook, bytes) and Path(copy).exists() and Path(copy).samefile(workbook):
            raise InputError(Fault("The copy would replace the workbook. Choose another name."))
        data = workbook if isinstance(workbook, bytes) else Path(workbook).read_bytes()
        Path(copy).write_bytes(formats.fill_workbook(data, self.plan, self.sheet))

    def apply(self, model: Any) -> None:
        """Write the plan into the PuLP, Pyomo, linopy or highspy model that it was made for."""
        if self.plan is None:
            raise InputError(Fault(f"There is no plan to apply: the status is {self.status}."))
        formats.apply_plan(model, self.plan, self.status == "optimal")
