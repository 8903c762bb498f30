"""A history as its readers see it: a sequence of steps, each with a tableau on request."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, overload

from solver_core.engines.interface import Basis
from solver_core.history.chunks import ChunkWriter, StoredLog
from solver_core.history.log import FLIP, IPM, KIND_NAMES, PIVOT, Log, MemoryLog, Stage
from solver_core.history.logged_vertex import basis_at
from solver_core.history.row_operations import replayed_tableau
from solver_core.history.tableau import Tableau, tableau_of
from solver_core.model.arrays import fraction_texts, plain
from solver_core.model.errors import Fault, InputError
from solver_core.model.limits import DEFAULT_LIMITS

# Every column shown takes a solve with all of the rows, however few of those are shown.
_CELLS_SOLVED_FOR_EACH_SHOWN = 100


class History(Sequence[dict[str, Any]]):
    def __init__(self, log: Log) -> None:
        self._log = log
        self._writer = ChunkWriter(log) if isinstance(log, MemoryLog) else None
        self._whole_writer: ChunkWriter | None = None

    @classmethod
    def open(cls, fetch: Callable[[str], bytes | None]) -> "History":
        """A stored history, whose chunks are fetched by name as they are needed."""
        return cls(StoredLog(fetch))

    def unsent_chunks(self) -> dict[str, bytes]:
        """The chunks that are new or have changed since the last call."""
        return self._writer.take() if self._writer else {}

    def whole_chunks(self, like: "History | None" = None) -> dict[str, bytes]:
        """All the chunks, with none deflated, so that they can be compared with a like history's."""
        if not isinstance(self._log, MemoryLog):
            return {}
        self._whole_writer = ChunkWriter(
            self._log, deflate=False, like=like._whole_writer if like is not None else None
        )
        return self._whole_writer.take()

    def __len__(self) -> int:
        return len(self._log)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.steps(0, len(self)))

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> list[dict[str, Any]]: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(index, slice):
            return list(self)[index]
        at = range(len(self))[index]
        return self.steps(at, at + 1)[0]

    def steps(self, start: int, stop: int) -> list[dict[str, Any]]:
        names, captions, listed = cache(self._log.variable_names), cache(self._log.caption), []
        for index, step in enumerate(self._log.steps(start, stop), start):
            caption, moves = captions(step.stage), step.kind in (PIVOT, FLIP)
            listed.append(
                {
                    "index": index,
                    "stage": caption.name,
                    "phase": step.phase,
                    "kind": KIND_NAMES[step.kind],
                    "entering": names(step.stage)[step.entering] if moves else None,
                    "leaving": names(step.stage)[step.leaving] if moves else None,
                    "objective": plain(step.objective),
                    "iterations": caption.iterations,
                }
            )
            if caption.logged:
                listed[-1]["approximate_objective"] = plain(
                    float(caption.logged.objectives[index - caption.first_step])
                )
            if caption.search:
                listed[-1]["search"] = caption.search
            if index - caption.first_step < len(caption.interior):
                point = caption.interior[index - caption.first_step]
                listed[-1] |= {
                    "kind": KIND_NAMES[IPM],
                    "iterations": None,
                    "approximate_objective": point.objective,
                    "dual_objective": point.dual_objective,
                    "infeasibility": point.infeasibility,
                }
        return listed

    def tableau(
        self,
        index: int,
        rows: slice | None = None,
        columns: slice | None = None,
        most_cells: int = DEFAULT_LIMITS.tableau_cells,
    ) -> dict[str, Any]:
        """The fuzzy tableau after step `index`, or a window of its rows and columns."""
        if not 0 <= index < len(self):
            raise IndexError(f"There is no step {index}: the history has {len(self)}.")
        number = self._log.steps(index, index + 1)[0].stage
        stage, names = self._log.stage(number), self._log.variable_names(number)
        if index - stage.first_step < len(stage.interior):
            reason = f"the interior point method has no basis until step {stage.first_step + len(stage.interior)}"
            raise InputError(Fault(f"Step {index} has no tableau: {reason}."))
        if stage.basis is None:
            reason = "HiGHS gives no basis for integer variables, or for the summary of an LP with no optimum"
            raise InputError(Fault(f"Step {index} has no tableau: {reason}."))
        height = len(stage.region.rows)
        shown_rows, shown_columns = _window(rows, height), _window(columns, len(names))
        _check_size(len(shown_rows), len(shown_columns), height, len(stage.levels), most_cells)

        basis, is_inferred = basis_at(self._log, stage, index)
        numbers = vars(self._rebuild(index, stage, basis, shown_rows, shown_columns))
        return {
            "index": index,
            "columns": [names[column] for column in shown_columns],
            "basis": [names[basis.basic[row]] for row in shown_rows],
            "levels": [level.name for level in stage.levels],
            **plain(numbers),
            "shape": {"rows": height, "columns": len(names)},
            "window": {"row_start": shown_rows.start, "column_start": shown_columns.start},
            "pivot": self._next_pivot(index, basis),
            "vertex_inferred": is_inferred,
            "exact": {name: fraction_texts(part) for name, part in numbers.items()} if stage.region.exact else None,
        }

    def _rebuild(self, index: int, stage: Stage, basis: Basis, rows: range, columns: range) -> Tableau:
        ranked = tableau_of(stage.region, basis, stage.levels, rows, columns, stage.arithmetic == "term_by_term")
        if stage.arithmetic != "row_operations":
            return ranked
        whole, _ = replayed_tableau(self._log, index, stage.levels)
        down, across = slice(rows.start, rows.stop), slice(columns.start, columns.stop)
        return Tableau(
            whole.rows[down, across], whole.rhs[down], whole.reduced_costs[:, across], whole.objective, ranked.values
        )

    def _next_pivot(self, index: int, basis: Basis) -> dict[str, int | None] | None:
        for step in self._log.steps(index + 1, index + 2):
            if step.kind in (PIVOT, FLIP):
                row = basis.basic.tolist().index(step.leaving) if step.kind == PIVOT else None
                return {"row": row, "column": int(step.entering)}
        return None


def _window(wanted: slice | None, size: int) -> range:
    start, stop, _ = (wanted or slice(None)).indices(size)
    return range(start, max(start, stop))


def _check_size(rows: int, columns: int, height: int, levels: int, most_cells: int) -> None:
    if max(rows, levels) * columns > most_cells:
        detail = f"{rows:,} rows by {columns:,} columns is past the limit of {most_cells:,} cells in one tableau."
        raise InputError(Fault(f"{detail} Ask for a window of fewer rows or columns."))
    most_columns = max(1, most_cells * _CELLS_SOLVED_FOR_EACH_SHOWN // max(1, height))
    if columns > most_columns:
        raise InputError(Fault(f"A tableau of {height:,} rows has a limit of {most_columns:,} columns in one window."))
