"""Which variables must follow the uncertain numbers for the equalities to hold, and which are kept from doing so."""

import re
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solver_core.futures.random_model import RandomModel
from solver_core.model.arrays import Array
from solver_core.model.problem import EQUAL, Problem

COMMITS = re.compile(r"make|made|produc(e|tion)|order(ed|s)?|buy|purchases?|hire|build|open|overtime")
_STEM = re.compile(r"[^\W\d_]+([_\[(]?)")


class Pinned(NamedTuple):
    columns: Array
    rows: Array  # the equalities that pin them


def pinned_columns(model: RandomModel) -> Pinned:
    """Finds the adjustable variables that a crisp equality ties to fixed ones, although they have work to do."""
    pattern, free = model.matrix.astype(bool).astype(int), model.adjustable.copy()
    is_rigid = (model.below == model.above) & ~model.watched_rows
    pins = np.full(len(free), -1)
    while len(rows := np.flatnonzero(is_rigid & (pattern @ free == 1))):
        entries = pattern[rows].tocoo()
        is_free = free[entries.col] & (entries.data != 0)
        pins[entries.col[is_free]], free[entries.col[is_free]] = rows[entries.row[is_free]], False
    has_work = pattern.T @ (model.fuzzy_rows | (pattern @ free > 0)) > 0
    columns = np.flatnonzero((pins >= 0) & has_work)
    return Pinned(columns, np.unique(pins[columns]))


def patterns_to_adjust(problem: Problem, adjustable: Array, rows: Array) -> list[str]:
    """Names the variables that must be adjustable too, for these equalities and all that they lead to."""
    signs, is_equality = _signs(problem), (problem.senses == EQUAL) & (problem.tolerances == 0)
    can_move = ~problem.integer & (problem.lower < problem.upper)
    stems = [_STEM.match(name) for name in problem.variables]
    names, families = np.unique([found[0] if found else "" for found in stems], return_inverse=True)
    has_indices = np.array([bool(found and found[1]) for found in stems])

    def with_families(moving: Array) -> Array:
        return moving | (can_move & has_indices & np.isin(families, families[moving & has_indices & ~adjustable]))

    moving = adjustable.copy()
    if problem.integer.any() and not adjustable.any():
        moving |= can_move  # Beside integers, which are mostly what is fixed beforehand, all the rest tends to follow.
    moving = with_families(moving | (can_move & _direct_followers(problem, signs, is_equality, rows, adjustable)))
    is_settled = ~is_equality
    is_settled[rows] = abs(signs[rows]) @ adjustable == 0
    while len(lone := np.flatnonzero(~is_settled & (abs(signs) @ moving == 1))):
        own = signs[lone]
        moving = with_families(moving | _partners(own, own @ moving, can_move & ~moving))
        is_settled[lone] = True

    found: dict[str, None] = {}
    is_whole: dict[str, bool] = {}
    for column in np.flatnonzero(moving & ~adjustable).tolist():
        name, stem = problem.variables[column], str(names[families[column]])
        if stem not in is_whole:
            is_whole[stem] = bool(moving[np.char.startswith(problem.variables, stem)].all())
        found[stem + "*" if stem and stem != name and is_whole[stem] else name] = None
    return list(found)


def _signs(problem: Problem) -> Any:
    shape = len(problem.constraints), len(problem.variables)
    signs = np.sign(problem.coefficients.astype(float).sum(axis=1))
    found = csr_array((signs, (problem.entry_rows, problem.entry_columns)), shape=shape)
    found.eliminate_zeros()
    return found


def _direct_followers(problem: Problem, signs: Any, is_equality: Array, rows: Array, adjustable: Array) -> Array:
    """All the variables of these rows, except that a stock that is carried on spares those with limits elsewhere."""
    own, equalities = signs[rows[abs(signs[rows]) @ adjustable == 0]], signs[np.flatnonzero(is_equality)]
    in_own = own.maximum(0).sum(axis=0) * own.minimum(0).sum(axis=0) < 0
    is_stock = in_own & (abs(equalities).sum(axis=0) == 2)
    has_stock = abs(own) @ is_stock > 0
    # An order that may wait for its own period's demand makes a plan look far better than it can be.
    is_committed = [any(map(COMMITS.fullmatch, re.findall(r"[a-z]+", name.casefold()))) for name in problem.variables]
    is_slack = (abs(signs).sum(axis=0) == 1) & (problem.upper == np.inf) & ~np.array(is_committed)
    return (abs(own).T @ ~has_stock > 0) | ((abs(own).T @ has_stock > 0) & (is_stock | is_slack))


def _partners(rows: Any, directions: Array, able: Array) -> Array:
    """For equalities with one moving term each: the terms of its sign, which take up what it leaves, or else all."""
    entries = rows.tocoo()
    is_able = able[entries.col]
    is_alike = is_able & (entries.data == directions[entries.row])
    has_alike = np.bincount(entries.row, is_alike, rows.shape[0]) > 0
    return np.bincount(entries.col, is_alike | (is_able & ~has_alike[entries.row]), len(able)) > 0
