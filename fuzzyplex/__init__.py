"""Linear programs with uncertain numbers and conflicting objectives.

The names here are the whole public Python surface. They load on first use, so that each command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fuzzyplex.client import Client as Client
    from fuzzyplex.library import decide as decide
    from fuzzyplex.library import load as load
    from fuzzyplex.library import solve as solve
    from fuzzyplex.records import Batch as Batch
    from fuzzyplex.records import Event as Event
    from fuzzyplex.records import Job as Job
    from fuzzyplex.records import StoredModel as StoredModel
    from fuzzyplex.transport import ClientError as ClientError
    from solver_core import InputError as InputError
    from solver_core import Problem as Problem
    from solver_core import Result as Result
    from solver_core.formats import from_arrays as from_arrays

# None stands for the solver core, whose module's name differs between a checkout and a wheel.
_HOMES = {
    "load": "fuzzyplex.library",
    "solve": "fuzzyplex.library",
    "decide": "fuzzyplex.library",
    "InputError": None,
    "from_arrays": "fuzzyplex.library",
    "Problem": None,
    "Result": None,
    "Client": "fuzzyplex.client",
    "ClientError": "fuzzyplex.transport",
    "Job": "fuzzyplex.records",
    "Batch": "fuzzyplex.records",
    "Event": "fuzzyplex.records",
    "StoredModel": "fuzzyplex.records",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import solver_core

    return getattr(import_module(_HOMES[name] or solver_core.__name__), name)


def __dir__() -> list[str]:
    return list(_HOMES)
