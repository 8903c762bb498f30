"""The functions by name."""

from collections.abc import Callable
from typing import Any, TypeVar

from solver_core.formats.solver.evaluation import Function

FUNCTIONS: dict[str, Function] = {}
Run = TypeVar("Run", bound=Callable[..., Any])


def function(names: str, kinds: str, least: int | None = None, repeats: int = 0) -> Callable[[Run], Run]:
    """`Function` explains the arguments. By default, each of the `kinds` must be given."""

    def register(run: Run) -> Run:
        for name in names.split():
            FUNCTIONS[name] = Function(run, kinds, len(kinds) if least is None else least, repeats)
        return run

    return register
