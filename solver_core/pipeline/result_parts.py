"""A result as named parts of bytes, most of which are the same for all scenarios of a base.

FIELD           the JSON of each field
FIELD/numbers   in place of that for a plan or the rows: little-endian doubles
variables/, rows/   the names, as JSON
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson

from solver_core.model.problem import Problem
from solver_core.solving.named_arrays import NamedRows, NamedValues

_DOUBLE = "<f8"


def names_of(problem: Problem) -> dict[str, bytes]:
    return {"variables/": orjson.dumps(list(problem.variables)), "rows/": orjson.dumps(list(problem.constraints))}


def parts_of(fields: Mapping[str, Any], names: Mapping[str, bytes]) -> dict[str, bytes]:
    parts = dict(names)
    for name, value in fields.items():
        if isinstance(value, NamedValues | NamedRows):
            parts[name], parts[f"{name}/numbers"] = b"null", np.asarray(value.numbers, _DOUBLE).tobytes()
        else:
            parts[name] = orjson.dumps(value)
    return parts


def result_json(parts: Mapping[str, bytes]) -> bytes:
    """The very text that the result's document would have given."""
    return orjson.dumps({name: _field(name, parts) for name in parts if "/" not in name})


def _field(name: str, parts: Mapping[str, bytes]) -> Any:
    if (data := parts.get(f"{name}/numbers")) is None:
        return orjson.Fragment(parts[name])
    numbers = np.frombuffer(data, _DOUBLE)
    if name == "constraints":
        return NamedRows(orjson.loads(parts["rows/"]), numbers.reshape(5, -1)).spelled
    return NamedValues(orjson.loads(parts["variables/"]), numbers if name == "plan" else numbers.reshape(-1, 4)).spelled
