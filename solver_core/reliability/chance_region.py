"""The region of plans whose chance rows hold together, as nearly as an LP can say it.

Risk is `−log` of the chance of holding, so that the risks of independent rows add up. Each row begins at the far end
of its deviation, and buys room back in steps, out of one allowance of risk. A method then spends that where it gains
most. Trapezoids have log-concave densities, so the cheap steps come first, as an LP needs.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from solver_core.model.arrays import Array
from solver_core.model.matrix import Matrix
from solver_core.regions.region import NO_OWNER, Criterion, Region
from solver_core.reliability.chance_rows import ChanceRows
from solver_core.reliability.spreads import Spreads
from solver_core.reliability.tails import Tails

_MOST_STEPS, _FEWEST_STEPS, _STEPS_IN_ALL = 24, 8, 4000
# A row with this much of its variance from one source fails when the others that depend on that source do.
_DOMINANT = 0.6


class ChanceRegions:
    """`base` has every row that is not left to chance. The regions are most exact near the plan last looked from."""

    def __init__(self, base: Region, rows: ChanceRows, plan: Array) -> None:
        self.base, self.rows, self._spreads = base, rows, Spreads(rows)
        self.look_from(plan)

    @property
    def depends_on_plan(self) -> bool:
        return bool(len(self._spreads.rows))

    def look_from(self, plan: Array, tails: Tails | None = None) -> bool:
        """Whether the plan showed a gap in the regions so far."""
        self._plan, self._tails = plan, tails or Tails(self.rows, plan)
        return self._spreads.touch(self._tails)

    def region(
        self, allowance: float, widest: float | None = None, each_alone: bool = False
    ) -> tuple[Region, Criterion]:
        """And the risk that a plan takes there, of which no row takes more than `widest`.

        With `each_alone` every row has the whole allowance, which any reliable plan meets however they are related.
        """
        rows, tails, widest = self.rows, self._tails, widest or allowance
        _, groups = np.unique(np.zeros(len(rows)) if each_alone else self._groups(), return_inverse=True)
        count = groups.max() + 1
        steps = int(np.clip(_STEPS_IN_ALL // count, _FEWEST_STEPS, _MOST_STEPS))
        risks = np.append(0, np.geomspace(widest / (100 * count), widest, steps) if not each_alone else widest)
        quantiles = tails.quantiles(-np.expm1(-risks))
        gains = -np.diff(quantiles) * tails.deviations[:, None]

        taken = gains.shape[1]
        places = np.arange(len(rows)).repeat(taken), (groups[:, None] * taken + np.arange(taken)).ravel()
        region = self._with_room(
            quantiles[:, 0],
            self._slopes(quantiles, widest, each_alone),
            csr_array((-gains.ravel(), places), shape=(len(rows), count * taken)),
            [f"risk {group}.{step}" for group in range(count) for step in range(taken)],
        )
        costs = np.append(np.zeros(len(region.columns) - count * taken), np.tile(np.diff(risks), count))
        risk = Criterion("risk", 1, costs, 0.0)
        return region.no_worse_than([replace(risk, costs=costs / allowance)], [1.0]), risk

    def with_room(self, quantiles: Array) -> Region:
        """Gives the region in which each row has room for so many of its standard deviations."""
        return self._with_room(quantiles, quantiles.clip(0), csr_array((len(self.rows), 0)), [])

    def _with_room(self, quantiles: Array, slopes: Array, steps: Any, step_names: list[str]) -> Region:
        """A row's room is a quantile times a standard deviation, taken to first order, less the steps that it buys."""
        rows, tails = self.rows, self._tails
        spreads, cones = self._spreads.linear_terms(tails, self._plan)
        added = spreads.shape[1] - len(self._plan) - 1
        means = hstack([rows.means, csr_array((len(rows), added))])
        excess = hstack([means + diags_array(slopes) @ spreads, steps], "csr")
        region = self.base.with_columns([f"spread {at}" for at in range(added)], Matrix.empty(False), 0, np.inf)
        region = region.with_columns(step_names, Matrix.empty(False), 0, 1)
        region = self._with(
            region, rows.names, excess, (slopes - quantiles) * tails.deviations, rows.sides, rows.owners
        )
        own = np.full(cones.shape[0], NO_OWNER)
        return self._with(
            region, [f"spread bound {at}" for at in range(len(own))], cones, np.zeros(len(own)), -own, own
        )

    def _slopes(self, quantiles: Array, widest: float, each_alone: bool) -> Array:
        """The quantile at which each row stands, or would if it came to bind."""
        tails = self._tails
        with np.errstate(divide="ignore", invalid="ignore"):
            standing = tails.margins / tails.deviations
        middling = quantiles[:, -1 if each_alone else 2 * quantiles.shape[1] // 3]
        slopes = np.where(
            (standing < quantiles[:, 0]) & (not each_alone), standing.clip(quantiles[:, -1], quantiles[:, 1]), middling
        )
        # A row that the plan leaves without uncertainty has no shape to go by, so it takes a triangle's.
        chance = -np.expm1(-widest / (1 if each_alone else 2))
        return np.where(tails.deviations > 0, slopes, 6**0.5 * (1 - (2 * chance) ** 0.5)).clip(0)

    def _groups(self) -> Array:
        """Rows that fail together take one risk between them."""
        parts, shares = self.rows.components, self._tails.shares
        groups, dominant = -1 - np.arange(len(self.rows)), shares**2 > _DOMINANT
        groups[parts.rows[dominant]] = 2 * parts.sources[dominant] + (shares[dominant] > 0)
        return groups

    def _with(
        self, region: Region, names: list[str], excess: Any, limits: Array, sides: Array, owners: Array
    ) -> Region:
        """Rows over (x, 1, added columns) that are at most their limits, each turned to face as its side does."""
        entries, one = excess.tocoo(), len(self._plan)
        constant = entries.col == one
        limits = limits - np.bincount(entries.row[constant], entries.data[constant], len(names))
        kept = ~constant & (entries.data != 0)
        rows, columns = entries.row[kept], entries.col[kept]
        columns = np.where(columns > one, columns - one - 1 + len(self.base.columns), columns)
        block = Matrix.from_entries(
            (len(names), len(region.columns)), (rows, columns, entries.data[kept] * sides[rows])
        )
        return region.with_rows(names, block, sides.astype(np.int8), limits * sides, owners)
