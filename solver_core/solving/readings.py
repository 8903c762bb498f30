"""What was read from one run of a method, in the user's names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from solver_core.engines.interface import Status
from solver_core.model.arrays import Array
from solver_core.solving.named_arrays import NamedRows, NamedValues

ResultStatus: TypeAlias = Status | Literal["target_missed"]


@dataclass(frozen=True)
class Reading:
    """Each field but the last becomes the result's field of the same name."""

    status: ResultStatus
    objectives: list[dict[str, Any]]
    plan: NamedValues | None = None
    fuzzy_plan: NamedValues | None = None
    constraints: NamedRows | list[dict[str, Any]] = field(default_factory=list)
    satisfaction: float | None = None
    details: dict[str, Any] = field(default_factory=dict)
    certificate: dict[str, Any] | None = None
    conflict: dict[str, Any] | None = None
    relaxation: dict[str, Any] | None = None
    ray: dict[str, float] | None = None
    proof: dict[str, Any] | None = None
    exact: dict[str, Any] | None = None
    other_plans: Mapping[str, Sequence[Array | None]] = field(default_factory=dict)

    def result_fields(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "other_plans"}
