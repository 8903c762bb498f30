"""The best plan that holds in every future, by adding the worst futures of each plan until none is left.

Adjustable variables get a copy for each such future. The worst one is certain to be found where their rows are
inequalities with no input in common, or where the corners are few enough to try them all. Otherwise it is sought by
climbing from corner to corner, from many starts.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, hstack

from solver_core.futures.inputs import NOT_OBSERVED, Inputs
from solver_core.futures.random_model import Kind, RandomModel
from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.model.problem import AT_MOST
from solver_core.regions.region import NO_OWNER, Region
from solver_core.reliability.candidates import SEARCH_STREAM, Candidate, Solver
from solver_core.reliability.chance_rows import ChanceRows
from solver_core.reliability.fitting import Fitting

_MOST_ROUNDS, _MOST_NEW_FUTURES = 60, 3
_FEW_STARTS, _MANY_STARTS, _MOST_CLIMBS, _MOST_CORNERS = 8, 200, 8, 2048
# A future that fits shows no way uphill, but an exaggeration of it may.
_EXAGGERATIONS = (1, 1.5, 4)
_MOST_NUMBERS_AT_ONCE = 2**22


def best_for_all_futures(region: Region, rows: ChanceRows, solver: Solver) -> Candidate | None:
    """`region` has all rows but `rows`, which must be affine in the inputs and have no adjustable variable."""
    model, known = rows.model, set[bytes]()
    region = rows.imposed(region, rows.means)
    for _ in range(_MOST_ROUNDS):
        if (x := solver.best(region)) is None:
            return None
        plan, before = x[: len(model.adjustable)], region
        harshest = _harshest_inputs(model.inputs, rows.loaded(plan))
        worst = rows.in_futures(harshest)
        if (is_missed := rows.misses(worst, plan)).any():
            region = rows.where(is_missed).imposed(region, worst[np.flatnonzero(is_missed)])
        if (model.adjustable_rows & model.fuzzy_rows).any():
            new = [
                each for each in _failing_futures(Fitting(model, plan, solver.deadline)) if each.tobytes() not in known
            ]
            for deviations in new[:_MOST_NEW_FUTURES]:
                known.add(deviations.tobytes())
                region = _with_copy(region, model, deviations, f"worst future {len(known)}")
        if region is before:
            return Candidate(region, plan, 1.0)
    return None


def _harshest_inputs(inputs: Inputs, weights: Any) -> Any:
    """For sparse weights of (sums, cells): the deviations of (sums, inputs) that make each sum largest."""
    slopes = (weights @ inputs.loads @ inputs.slopes).tocsr()
    slopes.eliminate_zeros()
    found = slopes.copy()
    found.data = (
        inputs.points[slopes.indices, np.where(slopes.data > 0, 3, 0)]
        * (inputs.observed == NOT_OBSERVED)[slopes.indices]
    )
    if inputs.lines is None or not slopes.shape[0]:
        return found
    observed = np.flatnonzero(inputs.observed != NOT_OBSERVED)
    table, by_column = inputs.lines.deviations[:, inputs.observed[observed]], slopes[:, observed]
    size = max(_MOST_NUMBERS_AT_ONCE // len(table), 1)
    lines = [(by_column[at : at + size] @ table.T).argmax(axis=1) for at in range(0, slopes.shape[0], size)]
    places = np.arange(slopes.shape[0]).repeat(len(observed)), np.tile(observed, slopes.shape[0])
    return found + csr_array((table[np.concatenate(lines)].ravel(), places), shape=slopes.shape)


def _failing_futures(fitting: Fitting) -> list[Array]:
    """The deviations of futures in which no adjustment fits, worst first. A quick look comes before a thorough one."""
    for starts in (_FEW_STARTS, _MANY_STARTS):
        futures = _every_extreme(fitting) if starts == _MANY_STARTS else None
        futures = _climbed_corners(fitting, starts) if futures is None else futures
        if (misses := np.array([fitting.miss(each) for each in fitting.futures(futures)])).any():
            return list(futures[np.argsort(-misses, kind="stable")[: np.count_nonzero(misses)]])
    return []


def _every_extreme(fitting: Fitting) -> Array | None:
    """(futures, cells): every corner of the fuzzy inputs with every observed line, if those are not too many."""
    model, inputs = fitting.model, fitting.model.inputs
    cells = np.flatnonzero((model.kinds != Kind.COST) & np.isin(model.owners, fitting.recourse.rows))
    used = np.unique(inputs.of_cells[cells].indices)
    fuzzy, observed = used[inputs.observed[used] == NOT_OBSERVED], used[inputs.observed[used] != NOT_OBSERVED]
    lines = (
        inputs.lines.deviations[:, inputs.observed[observed]] if inputs.lines and len(observed) else np.zeros((1, 0))
    )
    count = 2 ** len(fuzzy) * len(lines)
    if count > max(_MOST_CORNERS, len(lines)) or count * max(len(inputs), len(model.kinds)) > _MOST_NUMBERS_AT_ONCE:
        return None
    deviations, corners = np.zeros((count, len(inputs))), np.arange(count)[:, None] >> np.arange(len(fuzzy)) & 1
    deviations[:, fuzzy], deviations[:, observed] = inputs.points[fuzzy, 3 * corners], lines.repeat(2 ** len(fuzzy), 0)
    return inputs.cells_at(deviations)


def _climbed_corners(fitting: Fitting, count: int) -> Array:
    """(futures, cells): the corners on the way uphill from so many random sums of the rows."""
    model, recourse, random = fitting.model, fitting.recourse, fitting.model.random(SEARCH_STREAM)
    sides = (np.isfinite(model.above).astype(int) - np.isfinite(model.below))[recourse.rows]
    starts = [np.where(sides, sides, way) for way in (1, -1)]
    starts += [
        np.where(sides, sides, random.choice([-1, 1], len(sides))) * random.lognormal(size=len(sides))
        for _ in range(count)
    ]
    # A variable that is 0 at the ranked numbers may be needed in a bad future.
    nudged = np.where(fitting.plan == 0, np.where(model.problem.upper > 0, 1e-6, -1e-6), fitting.plan)[recourse.columns]
    visited: dict[bytes, Array] = {}
    for start in starts:
        multipliers, values = start, nudged
        for _ in range(_MOST_CLIMBS):
            deviations = _corner(fitting, multipliers + 1e-9 * np.abs(multipliers).max() * start, values)
            if deviations.tobytes() in visited:
                break
            visited[deviations.tobytes()] = deviations
            harsher = fitting.futures(np.outer(_EXAGGERATIONS, deviations))
            if (shortfall := next(filter(None, map(fitting.shortfall, harsher)), None)) is None:
                break
            multipliers, values = (
                shortfall.multipliers,
                np.where(shortfall.values == 0, 1e-6 * nudged, shortfall.values),
            )
    return np.array(list(visited.values()))


def _corner(fitting: Fitting, multipliers: Array, values: Array) -> Array:
    """The cells' deviations in the future that is worst for this sum of rows, with these adjustable values."""
    model, by_row, plan = fitting.model, np.zeros((1, len(fitting.model.rhs))), fitting.plan.copy()
    by_row[0, fitting.recourse.rows], plan[fitting.recourse.columns] = multipliers, values
    weights = ChanceRows.of_sums(model, csr_array(by_row), plan).loaded(plan)
    return model.inputs.cells_at(_harshest_inputs(model.inputs, weights).toarray())[0]


def _with_copy(region: Region, model: RandomModel, deviations: Array, label: str) -> Region:
    """Adds the rows with an adjustable variable as they are in this future, and variables of their own for them."""
    problem, rows, later = model.problem, np.flatnonzero(model.adjustable_rows), np.flatnonzero(model.adjustable)
    width, cells = len(model.adjustable), np.flatnonzero(model.kinds == Kind.TERM)
    places = model.owners[cells], model.columns[cells] % (width + 1)  # A limit stands in the last column.
    changes = csr_array(((deviations * model.signs)[cells], places), shape=(len(model.rhs), width + 1))
    terms = (hstack([model.matrix, csr_array(-model.rhs[:, None])], "csr") + changes)[rows]
    gives = (model.tolerances + model.by_row(Kind.TOLERANCE, deviations).sum(axis=1))[rows]
    limits, entries = -terms[:, [width]].toarray().ravel(), terms[:, :width].tocoo()

    first, height = len(region.columns), len(region.rows)
    region = region.with_columns(
        [f"{problem.variables[at]} ({label})" for at in later.tolist()], Matrix.empty(False), 0, 0
    )
    own: dict[str, Any] = {
        name: np.append(getattr(region, name)[:first], getattr(region, name)[later])
        for name in ("lower", "upper", "integer")
    }
    columns = np.where(model.adjustable[entries.col], first + later.searchsorted(entries.col), entries.col)
    block = Matrix.from_entries((len(rows), len(region.columns)), (entries.row, columns, entries.data))
    lower, upper = limits + model.below[rows] - gives, limits + model.above[rows] + gives
    names, senses = [f"{problem.constraints[row]} ({label})" for row in rows.tolist()], problem.senses[rows]
    rhs = np.where(senses == AT_MOST, upper, lower)
    region = replace(region, **own).with_rows(names, block, senses, rhs, np.full(len(rows), NO_OWNER))
    return replace(
        region,
        row_lower=np.append(region.row_lower[:height], lower),
        row_upper=np.append(region.row_upper[:height], upper),
    )
