"""The plain form that every solver works on: distances, some rows of weights, no infinities."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pmedian_opt.core.compiled.lanes import LANES, aligned_zeros
from pmedian_opt.core.matrix import costs_of, plain_costs_of
from pmedian_opt.core.precision import Precision
from pmedian_opt.core.runs import Held
from pmedian_opt.core.store import Places, Store
from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix
from pmedian_opt.runtime.budget import Budget


@dataclass(frozen=True)
class Problem:
    """Choose from `least` to `p` rows of `distance`. A *plan* is an int64 array of p rows.

    Each column takes its least distance in the plan. `rows` sums those, and each open site adds its
    `fee`. A plan is feasible if no sum exceeds its limit. The first sums are the scenarios' costs,
    and the rest are *side* rows.

    Where plans differ in size, one more row of `distance` is `blank`: it is free, and nearest to no
    column. Short plans are padded with it, so opening or closing a site is a swap like any other.
    """

    store: Store
    rows: Floats  # (scenarios + side rows, columns)
    fee: Floats  # (scenarios + side rows, sites and padding); no columns if no site has any
    limits: Floats
    scenarios: int
    least: int  # one or more
    p: int  # without the required sites
    is_cover: Bools  # (columns,); cover columns come last
    site: Ints  # each row's position among the instance's sites
    row_of: Ints  # for each of those positions, a row that is as good; -1 if it has none
    required: Ints  # positions of the sites that join every plan
    precision: Precision
    plain: bool = False  # small enough to be solved by numpy alone, with nothing compiled

    @cached_property
    def weight(self) -> Floats:
        """(scenarios, columns)."""
        return self.rows[: self.scenarios]

    @cached_property
    def ceiling(self) -> Floats:
        """No feasible plan costs more, and any plan that misses a cover column does."""
        return self.limits[: self.scenarios]

    @property
    def distance(self) -> Matrix:
        """(sites, columns). A large problem makes it only for a method that asks."""
        return self.store.matrix

    @property
    def held(self) -> Held:
        return self.store.held or self.store.start(self.spread_plan, self.scenarios > 1)

    @property
    def top(self) -> Floats:
        return self.store.top

    @property
    def places(self) -> Places:
        _ = self.held
        return self.store.places(self.is_cover)

    @property
    def columns(self) -> int:
        return len(self.is_cover)

    @cached_property
    def by_column(self) -> Floats:
        """`rows` transposed and padded, so that a column's weights are a few runs of lanes."""
        return _transposed(self.rows)

    @cached_property
    def by_site(self) -> Floats:
        """The same of `fee`."""
        return _transposed(self.fee)

    @property
    def sites(self) -> int:
        return len(self.site)

    @property
    def blank(self) -> int:
        return len(self.site)

    @property
    def is_ranged(self) -> bool:
        return self.least < self.p

    @property
    def has_fees(self) -> bool:
        return self.fee.size > 0

    @property
    def side_rows(self) -> int:
        return len(self.rows) - self.scenarios

    @property
    def is_constrained(self) -> bool:
        return bool(self.side_rows or self.is_cover[-1])

    @property
    def is_tiny(self) -> bool:
        """Whether a kernel's work is so short that Python's share, or a thread's, outweighs it."""
        return self.store.shape[0] * self.columns <= 10_000

    def costs(self, plans: Ints) -> Floats:
        """V_k of each plan, (plans, scenarios); inf for a plan that is not feasible."""
        score = plain_costs_of if self.plain else costs_of
        plans = np.array(plans, np.int64, order="C", ndmin=2)
        if self.is_ranged:
            plans = np.sort(plans, 1)[:, : (plans < self.blank).sum(1).max(initial=1)].copy()
        if self.store.is_dense:
            sums = score(self.distance, self.rows, plans)
        else:
            sums, only = np.empty((len(plans), len(self.rows))), np.zeros((1, 1), np.int64)
            for own, plan in zip(sums, plans, strict=True):
                own[:] = score(self.store.nearest(self.unpadded(plan))[None], self.rows, only)
        if self.has_fees:
            sums += self.fees(plans)
        if self.is_constrained:
            sums[(sums > self.limits).any(1)] = np.inf
        return sums[:, : self.scenarios]

    def fees(self, plans: Ints) -> Floats:
        """(plans, rows), summed one site after another, so that padding changes no digit."""
        sums = np.zeros((len(plans), self.by_site.shape[1]))
        for sites in plans.T:
            sums += self.by_site[sites]
        return sums[:, : len(self.rows)]

    def unpadded(self, plan: Ints) -> Ints:
        return plan[plan < self.blank] if self.is_ranged else plan

    def padded(self, plans: Ints) -> Ints:
        """One plan or many, of any one width."""
        if plans.shape[-1] == self.p:
            return plans
        blanks = np.full((*plans.shape[:-1], self.p - plans.shape[-1]), self.blank)
        return np.concatenate([plans, blanks], -1)

    def open_sites(self, plan: Ints) -> Ints:
        """The instance's positions of all the sites that the plan opens, in order."""
        sites = self.site[self.unpadded(plan)].tolist() + self.required.tolist()
        return np.array(sorted(set(sites)), np.int64)

    def plan_from(self, positions: Ints) -> Ints:
        """A plan as good as these sites of the instance, filled up where they are too few."""
        rows = np.setdiff1d(self.row_of[positions], [-1])[: self.p]
        spare = np.setdiff1d(np.arange(self.sites), rows)
        if self.has_fees:
            spare = spare[
                np.lexsort((~np.isin(self.site[spare], self.required), self.fee[:, spare].sum(0)))
            ]
        return self.padded(np.union1d(rows, spare[: max(0, self.least - len(rows))]))

    def deepen(
        self, sites: Ints, radius: Floats, plan: Ints, budget: Budget, slight: float = 0.0
    ) -> None:
        """See `Store.deepen`."""
        if self.store.is_partial:
            _ = self.held
            self.store.deepen(sites, radius, self.rows.sum(0), self.unpadded(plan), slight, budget)

    def spread_plan(self, rng: np.random.Generator | None = None, size: int | None = None) -> Ints:
        """Sites, with no blank, that spread over the demand, straight from the sheet.

        Each round doubles them, where demand is still far from one. With fees, it stops once that
        no longer pays.
        """
        sheet, weight, rng = self.store.sheet, self.weight.sum(0), rng or np.random.default_rng(0)
        assert sheet is not None
        least, most = (size, size) if size else (self.least, self.p)
        plan, nearest, cost = np.zeros(0, np.int64), np.full(self.columns, np.inf), np.inf
        need, count = weight, max(1, least // 8)
        while (count := min(count, most - len(plan))) and need.any():
            # Columns lie in the order of their places, so even steps spread well.
            marks = (np.arange(count) + rng.random()) / count * (sums := need.cumsum())[-1]
            columns = np.searchsorted(sums, marks).clip(max=self.columns - 1)
            if not len(new := np.setdiff1d(sheet.best_rows(columns), plan)):
                break
            nearest = np.minimum(nearest, sheet.nearest(new)[0])
            need, more = weight * nearest, np.union1d(plan, new)
            before, cost = (
                cost,
                need.sum() + (self.fee[: self.scenarios, more].sum() if self.has_fees else 0),
            )
            if len(plan) >= least and cost >= before:
                break
            plan, count = more, len(more)
        spare = rng.permutation(np.setdiff1d(np.arange(self.sites), plan))
        return np.union1d(plan, spare[: max(0, least - len(plan))])

    def varied(self, **changes: Any) -> "Problem":
        """Another problem on the same distances. What it holds of them is shared for one p."""
        afresh = changes.get("p", self.p) != self.p
        return replace(self, store=self.store.fork(afresh), **changes)


def _transposed(rows: Floats) -> Floats:
    width = -(-len(rows) // LANES) * LANES
    columns = aligned_zeros(rows.shape[1] * width).reshape(-1, width)
    columns[:, : len(rows)] = rows.T
    return columns
