"""Scenarios of one base through the service, beside the loop that their user could have scripted."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fuzzyplex
from benchmarks.measuring import Row, medians, seconds
from benchmarks.models import production_plan
from benchmarks.plain_highs import crisp_lp, is_optimal, solve_cold
from benchmarks.stack import Account, Stack
from solver_core.formats import write_json

_CHANGED_ROWS = 30
_SHARE_OF_CHANGE = 0.05
_MOST_DRAWN = 1000
_USUAL_MODEL = "ship12s"


class Study(NamedTuple):
    problem: Any
    rows: np.ndarray  # (scenarios, changed rows)
    rhs: np.ndarray

    @classmethod
    def of(cls, problem: Any, count: int) -> "Study":
        """Only scenarios that have a plan: for the others, the service looks for a conflict and the loop does not."""
        random, limits, drawn = np.random.default_rng(0), problem.rhs[:, 1], min(count * 5 // 4, _MOST_DRAWN)
        rows = np.sort([random.choice(np.flatnonzero(limits), _CHANGED_ROWS, replace=False) for _ in range(drawn)])
        factors = random.uniform(1 - _SHARE_OF_CHANGE, 1 + _SHARE_OF_CHANGE, rows.shape)
        study = cls(problem, rows.astype(np.int32), np.round(limits[rows] * factors, 4))
        kept = np.resize([at for at, (value, _) in enumerate(study.warm_loop()) if value is not None], count)
        return cls(problem, study.rows[kept], study.rhs[kept])

    def body(self) -> bytes:
        names = np.array(self.problem.constraints)[self.rows].tolist()
        scenarios = [{"rhs": dict(zip(*each, strict=True))} for each in zip(names, self.rhs.tolist(), strict=True)]
        return json.dumps({"base": json.loads(write_json(self.problem)), "scenarios": scenarios}).encode()

    def warm_loop(self) -> list[tuple[float | None, list[float]]]:
        """Each optimum and plan. One HiGHS instance goes from each scenario to the next."""
        highs = solve_cold(lp := crisp_lp(self.problem))
        lower, upper, found = np.array(lp.row_lower_), np.array(lp.row_upper_), []
        for rows, rhs in zip(self.rows, self.rhs, strict=True):
            shift = rhs - self.problem.rhs[rows, 1]
            highs.changeRowsBounds(len(rows), rows, lower[rows] + shift, upper[rows] + shift)
            highs.run()
            found.append((highs.getObjectiveValue() if is_optimal(highs) else None, highs.getSolution().col_value))
            highs.changeRowsBounds(len(rows), rows, lower[rows], upper[rows])
        return found


def _solved(account: Account, body: bytes) -> dict[str, Any]:
    batch = account.post("/v1/batches?wait=60", content=body).raise_for_status().json()
    while batch["state"] != "finished":
        batch = account.read(f"batches/{batch['id']}", wait=60)
    if batch["counts"]["succeeded"] != batch["total"]:
        raise AssertionError(batch["counts"])
    return batch


def _kept_bytes(stack: Stack) -> int:
    """Without the buffers that come and go."""
    memory = stack.redis.info("memory")
    return memory["used_memory"] - memory["mem_clients_normal"] - memory["mem_aof_buffer"]


def _bases(files: Sequence[Path]) -> dict[str, Any]:
    path = next((file for file in files if file.name.startswith(f"{_USUAL_MODEL}.mps")), None)
    real = {_USUAL_MODEL: fuzzyplex.load(path)} if path else {}
    return real | {"a production plan": fuzzyplex.load(production_plan(66, 12))}


def scenarios(files: Sequence[Path] = (), count: int = 300) -> Iterator[Row]:
    for name, problem in _bases(files).items():
        body = (study := Study.of(problem, count)).body()
        with Stack(concurrency=1) as stack:
            account = stack.tenant()
            batch, (objective,) = _solved(account, body), problem.objectives
            jobs = account.read("jobs", batch=batch["id"], limit=count)["items"]
            found = np.array([job["summary"]["objectives"][0]["value"] for job in jobs], dtype=float)
            optima = np.array([value for value, _ in study.warm_loop()], dtype=float)
            np.testing.assert_allclose(found, objective.sign * optima + objective.constant[1], rtol=1e-6)
            before = _kept_bytes(stack)
            _solved(account, body)
            kept = (_kept_bytes(stack) - before) / count
            own, peer = medians([lambda account=account, body=body: _solved(account, body), study.warm_loop], 9, 8)
        most = 4.5 if name == _USUAL_MODEL else 3
        yield Row(
            f"{count} scenarios that each change {_CHANGED_ROWS} right-hand sides of {name} "
            f"({len(problem.constraints):,} rows), through the service with one slot",
            "A warm HiGHS loop that keeps each plan",
            f"At most {most} times",
            f"{own / peer:.1f} times ({own / count * 1000:.1f} ms and {peer / count * 1000:.1f} ms each)",
            own <= most * peer,
        )
        # In the production plan each one changes some 1,400 values, whose digits barely compress.
        target, holds = ("At most 7 kB", kept <= 7000) if name == _USUAL_MODEL else ("", None)
        yield Row("What Redis keeps for each of those", "", target, f"{kept / 1000:.1f} kB", holds)


def peak_bytes(process: Any) -> int:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0]) * 1024


def _cost(study: Study) -> tuple[float, int, int]:
    """Seconds, bytes in Redis, and the sum of the peaks of the API's and the worker's processes, on a new stack."""
    body = study.body()
    with Stack(concurrency=2) as stack:
        account = stack.tenant()
        _solved(account, Study.of(study.problem, 20).body())  # which loads every process
        before, taken = _kept_bytes(stack), seconds(lambda: _solved(account, body))
        peaks = sum(peak_bytes(each) for role in (stack.api, *stack.workers) for each in role.family())
        return taken, _kept_bytes(stack) - before, peaks


def growth(files: Sequence[Path] = ()) -> Iterator[Row]:
    name, problem = next(iter(_bases(files).items()))
    # The smaller batch comes before and after the larger, so that a change in the machine's load falls on both.
    first, large, last = (np.array(_cost(Study.of(problem, count))) for count in (1000, 10_000, 1000))
    time, redis, peaks = large / ((first + last) / 2)
    yield Row(
        f"10,000 such scenarios of {name}, with two slots",
        "1,000 of them",
        "At most 10 times the time and memory",
        f"{time:.1f} times the time ({large[0]:.0f} s), {redis:.1f} times the memory in Redis "
        f"({large[1] / 1e6:.0f} MB), {peaks:.2f} times that of the other processes",
        bool(round(max(time, redis, peaks), 1) <= 10),
    )
