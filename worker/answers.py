"""From what the core found to what is stored for it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import orjson

from services.jobs.histories import DIFFERENCES, SharedChunks
from services.jobs.leases import Solved
from services.storage.differences import Template
from services.storage.records import DIFFERENCES_FORMAT, pack
from solver_core import History, SolvedBase, SolvedScenario
from solver_core.reports import verdict_on

# The API spells a result out in its own threads, so one with more rows and columns than this is stored as text.
_MOST_NAMES = 50_000


def as_text(document: Mapping[str, Any], history: History, chunks: Mapping[str, bytes]) -> Solved:
    return Solved(pack(orjson.dumps(document)), _summary(document), _progress(document, history), chunks)


class Base:
    """A batch's base, and what its scenarios' answers have in common with its own."""

    def __init__(self, solved: SolvedBase) -> None:
        self.solved, self.problem = solved, solved.problem

    @cached_property
    def chunks(self) -> SharedChunks:
        return SharedChunks(self.solved.typical.history.unsent_chunks())

    def stored(self, scenario: SolvedScenario, format: int, has_reported: bool, sent: set[str]) -> Solved:
        """Return a scenario's answer as it will be stored. `sent` has the templates that earlier jobs brought.

        A history of which some has been reported already stays in chunks.
        """
        fields, history = scenario.fields, scenario.history
        if format < DIFFERENCES_FORMAT or len(self.problem.variables) + len(self.problem.constraints) > _MOST_NAMES:
            return as_text(scenario.document(), history, self.chunks.referred_to(history.unsent_chunks()))
        if has_reported:
            used, chunks = [self._result], self.chunks.referred_to(history.unsent_chunks())
        else:
            used = [self._result, self._history]
            chunks = {DIFFERENCES: self._history.differences(history.whole_chunks(self.solved.typical.history))}
        templates = {each.reference: b"" if each.reference in sent else each.blob for each in used}
        sent.update(templates)
        result = self._result.differences(scenario.parts())
        return Solved(
            result, _summary(fields), _progress(fields, history), chunks, format=DIFFERENCES_FORMAT, templates=templates
        )

    @cached_property
    def _result(self) -> Template:
        # With its time left out, the template is the same on every worker, and is stored once.
        return Template(self.solved.typical.parts() | {"seconds": b"0"})

    @cached_property
    def _history(self) -> Template:
        return Template(self.solved.typical.history.whole_chunks())


def _summary(fields: Mapping[str, Any]) -> dict[str, Any]:
    objectives = [{name: each[name] for name in ("name", "value", "fuzzy")} for each in fields["objectives"]]
    summary = {"status": fields["status"], "method": fields["method"], "objectives": objectives, "holds": None}
    if stress := fields["stress"]:
        for objective, spread in zip(objectives, stress["objectives"], strict=True):
            objective["mean"] = spread["overall_mean"]
        summary |= {"holds": stress["holds"], "tone": verdict_on(fields).tone}
    return summary


def _progress(fields: Mapping[str, Any], history: History) -> dict[str, Any]:
    last = history[-1] if (steps := len(history)) else {}
    return {
        "stage": last.get("stage"),
        "iterations": fields["iterations"],
        "steps": steps,
        "objective": last.get("objective"),
    }
