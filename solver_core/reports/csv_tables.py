"""Results as CSV, in which a name that looks like a formula stays text."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

Document: TypeAlias = Mapping[str, Any]

_POINTS = ("low", "core_low", "core_high", "high")
_COLUMNS = ("kind", "name", "value", *_POINTS, "satisfaction", "slack", "dual", "possibility", "necessity")
_JOB_COLUMNS = ("index", "id", "name", "state", "status", "method", "error")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def result_csv(result: Document) -> Iterator[str]:
    """A line for the status, and for each objective, variable and row."""
    return _lines([_COLUMNS], _facts(result))


def long_csv(jobs: Iterable[Document]) -> Iterator[str]:
    """Those lines for many jobs, each of which has its `result` or None."""
    rows = (
        [job["index"], job["id"], job["name"], *fact]
        for job in jobs
        for fact in (_facts(job["result"]) if job["result"] else [_fact("status", job["state"])])
    )
    return _lines([("index", "id", "job", *_COLUMNS)], rows)


def wide_csv(read_jobs: Callable[[], Iterable[Document]]) -> Iterator[str]:
    """A line for each job. The jobs are read twice, first for the names of the columns."""
    header, rows = wide_table(read_jobs)
    return _lines([header], rows)


def wide_table(read_jobs: Callable[[], Iterable[Document]]) -> tuple[list[str], Iterator[list[Any]]]:
    found = dict.fromkeys(name for job in read_jobs() for name in _figures(job["result"]))
    columns = sorted(found, key=lambda name: name.startswith("plan:"))
    rows = ([*_job_cells(job), *map(_figures(job["result"]).get, columns)] for job in read_jobs())
    return [*_JOB_COLUMNS, *columns], rows


def _job_cells(job: Document) -> list[Any]:
    known = {**(job["summary"] or {}), **job, "error": job["error"] and job["error"]["detail"]}
    return [known.get(column) for column in _JOB_COLUMNS]


def _figures(result: Document | None) -> dict[str, Any]:
    figures: dict[str, Any] = {"holds": result["stress"]["holds"]} if result and result.get("stress") else {}
    for each in result["objectives"] if result else ():
        low, *_, high = each["fuzzy"] or [None, None]
        figures |= {
            f"objective:{each['name']}": each["value"],
            f"low:{each['name']}": low,
            f"high:{each['name']}": high,
        }
    for each in ((result and result.get("stress")) or {}).get("objectives", ()):
        figures |= {f"{kind}:{each['name']}": each[kind] for kind in ("overall_mean", "cvar") if kind in each}
    return figures | {f"plan:{name}": value for name, value in ((result and result["plan"]) or {}).items()}


def _facts(result: Document) -> Iterator[list[Any]]:
    yield _fact("status", result["status"], satisfaction=result["satisfaction"])
    for each in result["objectives"]:
        yield _fact("objective", each["name"], each["value"], each["fuzzy"], satisfaction=each["satisfaction"])
    for name, value in (result["plan"] or {}).items():
        yield _fact("variable", name, value, (result["fuzzy_plan"] or {}).get(name))
    for row in result["constraints"]:
        yield _fact("constraint", row["name"], row["activity"], **{column: row[column] for column in _COLUMNS[-4:]})
    yield from _from_futures(result)
    yield from (_fact("conflict", name) for name in (result["conflict"] or {}).get("constraints", ()))
    yield from (_fact("warning", warning["code"]) for warning in result["warnings"])


def _from_futures(result: Document) -> Iterator[list[Any]]:
    """A driver's `low` and `high` are the objective's means, and a difference's are its confidence interval."""
    if not (stress := result.get("stress")):
        return
    yield _fact("holds", "", stress["holds"], _ends(*stress["holds_interval"]))
    for each in stress["objectives"]:
        kinds = ("overall_mean", "cvar", "below_zero")
        yield from (_fact(kind, each["name"], each[kind]) for kind in kinds if each.get(kind) is not None)
    for kind in ("gain", "comparison"):
        if (difference := result.get(kind)) and difference["mean"] is not None:
            yield _fact(kind, result["objectives"][0]["name"], difference["mean"], _ends(*difference["interval"]))
    for each in stress.get("drivers", ()):
        yield _fact("driver", each["name"], each["share"], _ends(each["low"], each["high"]))


def _ends(low: float | None, high: float | None) -> list[float | None]:
    return [low, None, None, high]


def _fact(kind: str, name: str, value: Any = None, points: Sequence[Any] | None = None, **more: Any) -> list[Any]:
    return [kind, name, value, *(points or [None] * 4), *map(more.get, _COLUMNS[-5:])]


def _lines(header: Iterable[Sequence[Any]], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    text = io.StringIO()
    writer = csv.writer(text)
    for part in (header, rows):
        for row in part:
            writer.writerow(map(_as_text, row))
            if text.tell() > 2**16:
                yield text.getvalue()
                text.seek(text.truncate(0))
    yield text.getvalue()


def _as_text(cell: Any) -> Any:
    """An apostrophe goes before a formula's sign, also after a semicolon, where some spreadsheets split cells."""
    return ";".join(map(_defused, cell.split(";"))) if isinstance(cell, str) else cell


def _defused(text: str) -> str:
    return f"'{text}" if text.lstrip().lstrip('"').startswith(_FORMULA_STARTS) else text
