"""Which model and estimates a result comes from, and when. The result itself is the same whenever it is made."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from solver_core.reports.layout import printable


class Origin(NamedTuple):
    facts: tuple[tuple[str, str], ...] = ()  # each a label and its text
    solved: datetime | None = None


def origin_of_job(job: Mapping[str, Any]) -> Origin:
    facts = [("Stored model", f"{job['model']}, version {job['version']}")] if job.get("model") else []
    facts.append(("Job", f"{job['id']}, which holds the model and its estimates"))
    return Origin(tuple(facts), datetime.fromisoformat(job["finished_at"]) if job.get("finished_at") else None)


def file_in_words(path: Path) -> str:
    """The time at which a file was saved tells this month's estimates from last month's of the same name."""
    if not path.is_file():
        return "read from a pipe"
    return f"{printable(path.name)}, saved {_moment(datetime.fromtimestamp(path.stat().st_mtime, UTC))}"


def origin_lines(result: Mapping[str, Any], origin: Origin | None) -> list[tuple[str, str]]:
    facts, solved = origin or Origin()
    named = [("Model", result["name"])] if result["name"] and "Model" not in dict(facts) else []
    return [*named, *facts, ("Solved", _moment(solved)) if solved else ("Written", _moment(datetime.now(UTC)))]


def _moment(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
