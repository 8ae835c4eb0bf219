"""The plain form that every solver works on: one matrix, some rows of weights, no infinities."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled.lanes import LANES, aligned_zeros
from pmedian_opt.core.matrix import block_floors, costs_of, nearest_columns, plain_costs_of
from pmedian_opt.core.precision import Precision
from pmedian_opt.model.arrays import Bools, Floats, Floors, Ints, Matrix


class Places(NamedTuple):
    """Where the sites lie: `apart[a, home[b]]` is about the distance from row a to row b."""

    apart: Matrix
    home: Ints


@dataclass(frozen=True)
class Problem:
    """Choose `p` rows of `distance`. A *plan* is an int64 array of those rows.

    Each column takes its least distance in the plan, and `rows` sums those. A plan is feasible if
    no sum exceeds its limit. The first sums are the scenarios' costs, and the rest are *side* rows.
    """

    distance: Matrix  # (sites, columns)
    rows: Floats  # (scenarios + side rows, columns)
    limits: Floats
    scenarios: int
    p: int  # without the required sites
    is_cover: Bools  # (columns,); cover columns come last
    site: Ints  # each row's position among the instance's sites
    row_of: Ints  # for each of those positions, a row that is as good; -1 if it has none
    required: Ints  # positions of the sites that join every plan
    precision: Precision
    true_places: Places | None = None  # where `distance` does not tell them
    plain: bool = False  # small enough to be solved by numpy alone, with nothing compiled

    @cached_property
    def weight(self) -> Floats:
        """(scenarios, columns)."""
        return self.rows[: self.scenarios]

    @cached_property
    def ceiling(self) -> Floats:
        """No feasible plan costs more, and any plan that misses a cover column does."""
        return self.limits[: self.scenarios]

    @cached_property
    def floor(self) -> Floors:
        """(sites, blocks): no distance in the block is smaller."""
        return block_floors(self.distance)

    @cached_property
    def top(self) -> Floats:
        """Each column's largest distance."""
        return np.asarray(self.distance.max(0), np.float64)

    @cached_property
    def places(self) -> Places:
        """A site's nearest client stands for its place."""
        return self.true_places or Places(
            self.distance, nearest_columns(self.distance, self.floor, self.is_cover)
        )

    @cached_property
    def by_column(self) -> Floats:
        """`rows` transposed and padded, so that a column's weights are a few runs of lanes."""
        width = -(-len(self.rows) // LANES) * LANES
        weights = aligned_zeros(len(self.is_cover) * width).reshape(-1, width)
        weights[:, : len(self.rows)] = self.rows.T
        return weights

    @property
    def sites(self) -> int:
        return len(self.distance)

    @property
    def side_rows(self) -> int:
        return len(self.rows) - self.scenarios

    @property
    def is_constrained(self) -> bool:
        return bool(self.side_rows or self.is_cover[-1])

    @property
    def is_tiny(self) -> bool:
        """Whether a kernel's work is so short that Python's share, or a thread's, outweighs it."""
        return self.distance.size <= 10_000

    def costs(self, plans: Ints) -> Floats:
        """V_k of each plan, (plans, scenarios); inf for a plan that is not feasible."""
        score = plain_costs_of if self.plain else costs_of
        sums = score(self.distance, self.rows, np.array(plans, np.int64, order="C", ndmin=2))
        if self.is_constrained:
            sums[(sums > self.limits).any(1)] = np.inf
        return sums[:, : self.scenarios]

    def open_sites(self, plan: Ints) -> Ints:
        """The instance's positions of all the sites that the plan opens, in order."""
        return np.array(sorted(self.site[plan].tolist() + self.required.tolist()), np.int64)

    def plan_from(self, positions: Ints) -> Ints:
        """A plan as good as these sites of the instance, filled up where they are too few."""
        rows = np.setdiff1d(self.row_of[positions], [-1])[: self.p]
        spare = np.setdiff1d(np.arange(self.sites), rows)[: self.p - len(rows)]
        return np.union1d(rows, spare)
