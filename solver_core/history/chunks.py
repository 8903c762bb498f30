"""A history as named chunks of bytes, written as the solve goes and read back one by one.

Format 1:
  index      JSON: `format`, and the number of `steps`
  steps/N    up to 1,024 records of `_STEP`
  stage/N    JSON: one stage, with the numbers of the values that hold its arrays and names
  value/N    one line of JSON, then the data, deflated if that line says so. Stages share equal values.

A stage's `logged`, `search` and `interior` are optional. A reader that does not know them still reads all the rest.
"""

import zlib
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import orjson

from solver_core.engines.interface import Basis, InteriorPoint
from solver_core.history.log import Caption, Logged, MemoryLog, Stage, Step
from solver_core.model.arrays import fraction_texts, is_exact, numbers, parse_fraction
from solver_core.model.matrix import Matrix
from solver_core.regions.region import Criterion, Region

FORMAT = 1
_STEPS_IN_CHUNK = 1024
_STEP = np.dtype(
    [
        ("stage", "<u4"),
        ("kind", "u1"),
        ("phase", "u1"),
        ("entering", "<i4"),
        ("leaving", "<i4"),
        ("to_upper", "?"),
        ("objective", "<f8"),
    ]
)
_REGION_VALUES = (
    *("lower", "upper", "row_lower", "row_upper", "integer", "columns", "rows"),
    *("senses", "rhs", "column_owners", "row_owners", "rhs_spreads"),
)
_LEAST_DEFLATED_BYTES = 1024


class ChunkWriter:
    """Hands out what a growing log has gained since it was last asked."""

    def __init__(self, log: MemoryLog, deflate: bool = True, like: "ChunkWriter | None" = None) -> None:
        """A value that `like` has written undeflated is not encoded again."""
        self._log, self._deflate, self._like = log, deflate, like
        self._plain: dict[int, bytes] = {}
        self._sent_stages = self._sent_steps = 0
        # Keyed by identity; the value is kept beside its number so that no other takes its address.
        self._numbered: dict[int, tuple[int, Any]] = {}
        self._chunks: dict[str, bytes] = {}

    def take(self) -> dict[str, bytes]:
        stages, steps = self._log.all_stages, self._log.all_steps
        chunks = self._chunks = {"index": orjson.dumps({"format": FORMAT, "steps": len(steps)})}
        for index in range(self._sent_stages, len(stages)):
            chunks[f"stage/{index}"] = orjson.dumps(self._describe(stages[index]))
        if len(steps) > self._sent_steps:
            for start in range(self._sent_steps - self._sent_steps % _STEPS_IN_CHUNK, len(steps), _STEPS_IN_CHUNK):
                records = np.array(steps[start : start + _STEPS_IN_CHUNK], dtype=_STEP)
                chunks[f"steps/{start // _STEPS_IN_CHUNK}"] = records.tobytes()
        self._sent_stages, self._sent_steps, self._chunks = len(stages), len(steps), {}
        return chunks

    def _describe(self, stage: Stage) -> dict[str, Any]:
        region, basis, logged = stage.region, stage.basis, stage.logged
        described = {
            "name": stage.name,
            "arithmetic": stage.arithmetic,
            "first_step": stage.first_step,
            "iterations": stage.iterations,
            "matrix": [self._number(part) for part in region.matrix.entries],
            "region": {name: self._number(getattr(region, name)) for name in _REGION_VALUES},
            "basis": basis and [self._number(basis.basic), self._number(basis.at_upper)],
            "levels": [
                {
                    "name": level.name,
                    "sign": level.sign,
                    "costs": self._number(level.costs),
                    "fuzzy_costs": self._number(level.fuzzy_costs),
                    "constants": self._number(numbers([level.constant, *level.constant_points], region.exact)),
                }
                for level in stage.levels
            ],
        }
        if logged:
            described["logged"] = [logged.level, self._number(logged.objectives), self._number(logged.final_at_upper)]
        if stage.search:
            described["search"] = stage.search
        if stage.interior:
            described["interior"] = [list(map(float, point)) for point in stage.interior]
        return described

    def _number(self, value: Any) -> int | None:
        if value is None:
            return None
        if id(value) not in self._numbered:
            chunk = (self._like and self._like._plain.get(id(value))) or _encode(value, self._deflate)
            if not self._deflate:
                self._plain[id(value)] = chunk
            self._chunks[f"value/{len(self._numbered)}"] = chunk
            self._numbered[id(value)] = len(self._numbered), value
        return self._numbered[id(value)][0]


class StoredLog:
    def __init__(self, fetch: Callable[[str], bytes | None]) -> None:
        self._fetch = fetch
        index = orjson.loads(fetch("index") or b"null") or {"format": FORMAT, "steps": 0}
        if index["format"] > FORMAT:
            raise RuntimeError(f"This history has format {index['format']}, which needs a later release.")
        self._length: int = index["steps"]
        self._value: Callable[[int | None], Any] = cache(self._read_value)
        self._description = cache(lambda index: orjson.loads(self._chunk(f"stage/{index}")))

    def __len__(self) -> int:
        return self._length

    def steps(self, start: int, stop: int) -> list[Step]:
        stop, first = min(stop, self._length), start // _STEPS_IN_CHUNK
        if start >= stop:
            return []
        data = b"".join(self._chunk(f"steps/{chunk}") for chunk in range(first, (stop - 1) // _STEPS_IN_CHUNK + 1))
        records = np.frombuffer(data, dtype=_STEP)[start - first * _STEPS_IN_CHUNK :][: stop - start]
        return [Step(*record) for record in records.tolist()]

    def caption(self, index: int) -> Caption:
        stage = self._description(index)
        parts = self._logged(stage), stage.get("search"), _interior(stage)
        return Caption(stage["name"], stage["iterations"], stage["first_step"], *parts)

    def variable_names(self, index: int) -> Sequence[str]:
        region = self._description(index)["region"]
        return [*self._value(region["columns"]), *self._value(region["rows"])]

    def stage(self, index: int) -> Stage:
        stage = self._description(index)
        parts = {name: self._value(stage["region"][name]) for name in _REGION_VALUES}
        matrix = Matrix((len(parts["rows"]), len(parts["columns"])), *map(self._value, stage["matrix"]))
        return Stage(
            stage["name"],
            Region(matrix, **parts),
            [self._level(level) for level in stage["levels"]],
            stage["arithmetic"],
            stage["first_step"],
            stage["basis"] and Basis(*map(self._value, stage["basis"])),
            stage["iterations"],
            self._logged(stage),
            stage.get("search"),
            _interior(stage),
        )

    def _logged(self, stage: dict[str, Any]) -> Logged | None:
        return Logged(stage["logged"][0], *map(self._value, stage["logged"][1:])) if "logged" in stage else None

    def _level(self, level: dict[str, Any]) -> Criterion:
        costs, points, constants = (self._value(level[name]) for name in ("costs", "fuzzy_costs", "constants"))
        return Criterion(level["name"], level["sign"], costs, constants[0], points, constants[1:])

    def _read_value(self, number: int | None) -> Any:
        return None if number is None else _decode(self._chunk(f"value/{number}"))

    def _chunk(self, name: str) -> bytes:
        if (chunk := self._fetch(name)) is None:
            raise IndexError("This history has been erased or begun again.")
        return chunk


def _interior(stage: dict[str, Any]) -> list[InteriorPoint]:
    return [InteriorPoint(*point) for point in stage.get("interior", ())]


def _encode(value: Any, deflate: bool) -> bytes:
    if not isinstance(value, np.ndarray):
        kind, shape, data = "names", None, orjson.dumps(list(value))
    elif is_exact(value):
        kind, shape, data = "fractions", value.shape, orjson.dumps(fraction_texts(value.ravel()))
    else:
        kind, shape, data = value.dtype.str, value.shape, value.tobytes()
    deflated = deflate and len(data) >= _LEAST_DEFLATED_BYTES
    return orjson.dumps([kind, shape, deflated]) + b"\n" + (zlib.compress(data, 1) if deflated else data)


def _decode(chunk: bytes) -> Any:
    header, data = chunk.split(b"\n", 1)
    kind, shape, deflated = orjson.loads(header)
    data = zlib.decompress(data) if deflated else data
    if kind == "names":
        return orjson.loads(data)
    if kind == "fractions":
        return np.array([parse_fraction(text) for text in orjson.loads(data)], dtype=object).reshape(shape)
    return np.frombuffer(data, dtype=kind).reshape(shape)
