"""An instance and p, reduced to the plain form that every solver works on.

The reduction leaves solvers one matrix, no side constraints and no infinities:

- Distances per scenario become one *column* for each client and scenario, with demand in that
  scenario alone.
- A forbidden site is left out. So is a required one, after it has capped each client's distance.
- Of identical sites only the earliest stays, unless p needs more.
- A client that some sites cannot serve gains a *cover* column: 0 at the sites that can, and
  elsewhere so much that a plan which leaves it out costs more than `ceiling`.
- Columns are ordered so that each block of `LANES` lies close together.
"""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled.lanes import (
    LANES,
)
from pmedian_opt.core.matrix import (
    block_floors,
    costs_of,
    gather,
    nearby_order,
    nearest_columns,
    plain_costs_of,
)
from pmedian_opt.core.precision import Precision, precision_of
from pmedian_opt.model.arrays import (
    Bools,
    Floats,
    Floors,
    Ints,
    Matrix,
    row_slices,
)
from pmedian_opt.model.errors import InfeasibleError, listing
from pmedian_opt.model.instance import Instance, layers, site_positions

# From this many cells on, a matrix is held as float32 if that loses nothing.
_NARROW_FROM = 16_000_000


@dataclass(frozen=True)
class Problem:
    """Choose `p` rows of `distance`. A *plan* is an int64 array of those rows."""

    distance: Matrix  # (sites, columns)
    weight: Floats  # (scenarios, columns)
    p: int  # without the required sites
    is_cover: Bools  # (columns,); cover columns come last
    ceiling: Floats  # (scenarios,): no feasible plan costs more, and every other plan does
    site: Ints  # each row's position among the instance's sites
    required: Ints  # positions of the sites that join every plan
    precision: Precision
    plain: bool = False  # small enough to be solved by numpy alone, with nothing compiled

    @cached_property
    def floor(self) -> Floors:
        """(sites, blocks): no distance in the block is smaller."""
        return block_floors(self.distance)

    @cached_property
    def home(self) -> Ints:
        """The nearest client of each site, which stands for its place."""
        return nearest_columns(self.distance, self.floor, self.is_cover)

    @property
    def sites(self) -> int:
        return len(self.distance)

    @property
    def scenarios(self) -> int:
        return len(self.weight)

    @property
    def is_tiny(self) -> bool:
        """Whether a kernel's work is so short that Python's share, or a thread's, outweighs it."""
        return self.distance.size <= 10_000

    def costs(self, plans: Ints) -> Floats:
        """V_k of each plan, (plans, scenarios); inf for a plan that leaves a client unserved."""
        score = plain_costs_of if self.plain else costs_of
        costs = score(self.distance, self.weight, np.array(plans, np.int64, order="C", ndmin=2))
        if self.is_cover[-1]:
            costs[(costs > self.ceiling).any(1)] = np.inf
        return costs

    def open_sites(self, plan: Ints) -> Ints:
        """The instance's positions of all the sites that the plan opens, in order."""
        return np.sort(np.concatenate([self.site[plan], self.required]))

    def plan_from(self, positions: Ints) -> Ints:
        """The plan that opens these sites of the instance, filled up where some have no row."""
        rows = np.flatnonzero(np.isin(self.site, positions))[: self.p]
        spare = np.setdiff1d(np.arange(self.sites), rows)[: self.p - len(rows)]
        return np.union1d(rows, spare)


class _Columns(NamedTuple):
    """One distance matrix's clients, before they are laid out."""

    cap: Floats  # the most that the client travels in a feasible plan
    at_risk: Bools  # whether a plan can leave it unserved
    whole: bool
    narrow: bool


def reduce_instance(instance: Instance, p: int) -> Problem:
    """Build the solvers' form of the instance, for a p that has been checked."""
    required = site_positions(instance, instance.require)
    forbidden = site_positions(instance, instance.forbid)
    if p == len(required):
        # One required site stands in as the only candidate, so that no plan is empty.
        site, required = required[-1:], required[:-1]
    else:
        site = np.delete(np.arange(len(instance.sites)), np.concatenate([required, forbidden]))
    reach = np.inf if instance.max_distance is None else instance.max_distance
    matrices = layers(instance)
    if len(matrices) > 1 and all(np.array_equal(matrices[0], other) for other in matrices[1:]):
        matrices = matrices[:1]
    surveys = [_survey(instance, matrix, site, required, reach) for matrix in matrices]
    distance, weight, is_cover, ceiling = _lay_out(instance.demand, matrices, surveys, site, reach)

    free = p - len(required)
    distinct = _distinct_rows(distance, free)
    if len(distinct) < len(site):
        for row, source in enumerate(distinct):
            distance[row] = distance[source]
        distance, site = distance[: len(distinct)], site[distinct]
    whole = all(survey.whole for survey in surveys) and not (instance.demand % 1).any()
    precision = precision_of(whole, len(instance.clients))
    return Problem(distance, weight, free, is_cover, ceiling, site, required, precision)


def _survey(
    instance: Instance, matrix: Matrix, site: Ints, required: Ints, reach: float
) -> _Columns:
    n = len(matrix)
    cap, at_risk, stranded = np.empty(n), np.zeros(n, bool), np.zeros(n, bool)
    whole, narrow = True, matrix.size >= _NARROW_FROM
    # A float64 bound, so that float32 distances are compared with the cap as given.
    bound = np.float64(min(reach, np.finfo(np.float64).max))
    for rows in row_slices(*matrix.shape):
        part = matrix[rows]
        whole = whole and np.array_equal(part, np.rint(part))
        narrow = narrow and np.array_equal(part, part.astype(np.float32, copy=False))
        fixed = part[:, required].min(1, initial=np.inf)
        served = fixed <= bound
        free = part if len(site) == part.shape[1] else part[:, site]
        farthest = free.max(1)
        if (farthest > bound).any():
            at_risk[rows] = (farthest > bound) & ~served
            farthest = free.max(1, where=free <= bound, initial=-1)
            stranded[rows] = (farthest < 0) & ~served
        cap[rows] = np.where(served, fixed, farthest)
    if stranded.any():
        names = listing(instance.clients[i] for i in np.flatnonzero(stranded))
        raise InfeasibleError(f"no site that may open can serve client {names}")
    return _Columns(cap, at_risk, whole, narrow)


def _lay_out(
    demand: Floats, matrices: Matrix, surveys: list[_Columns], site: Ints, reach: float
) -> tuple[Matrix, Floats, Bools, Floats]:
    own = [demand] if len(matrices) == 1 else [_only(demand, k) for k in range(len(demand))]
    worst = np.sum([h @ survey.cap for h, survey in zip(own, surveys, strict=True)], axis=0)
    # Powers of two are exact in either float type. A cover column weighs about as much as a client.
    cover_weight = 2.0 ** np.ceil(np.log2(np.where(demand.any(1), demand.mean(1), 1)))
    ceiling = np.where(worst > 0, 1.5 * worst, cover_weight / 2)
    unserved = 2.0 ** np.ceil(np.log2((2 * ceiling / cover_weight).max()))

    parts = []
    for matrix, survey, h in zip(matrices, surveys, own, strict=True):
        served = np.flatnonzero(h.any(0))
        order = nearby_order(matrix, served if len(served) else np.zeros(1, np.int64))
        parts.append((matrix, order, survey.cap[order], h[:, order], False))
    for matrix, survey in zip(matrices, surveys, strict=True):
        if survey.at_risk.any():
            order = nearby_order(matrix, np.flatnonzero(survey.at_risk))
            h = np.repeat(cover_weight[:, None], len(order), 1)
            parts.append((matrix, order, np.full(len(order), unserved), h, True))

    widths = [-(-len(part[1]) // LANES) * LANES for part in parts]
    narrow = all(survey.narrow for survey in surveys) and unserved < np.finfo(np.float32).max
    distance = np.empty((len(site), sum(widths)), np.float32 if narrow else np.float64)
    weight, is_cover = np.zeros((len(demand), sum(widths))), np.zeros(sum(widths), bool)
    start = 0
    for (matrix, order, cap, h, cover), width in zip(parts, widths, strict=True):
        # The padding repeats the last client, with no weight.
        padded = np.minimum(np.arange(width), len(order) - 1)
        gather(
            matrix,
            order[padded],
            site,
            cap[padded],
            reach,
            cover,
            distance[:, start : start + width],
        )
        weight[:, start : start + len(order)] = h
        is_cover[start : start + width] = cover
        start += width
    return distance, weight, is_cover, ceiling


def _only(demand: Floats, k: int) -> Floats:
    alone = np.zeros_like(demand)
    alone[k] = demand[k]
    return alone


def _distinct_rows(distance: Matrix, least: int) -> Ints:
    """The earliest of each set of equal rows, and the earliest others if too few are left."""
    first: dict[int, int] = {}
    copies = [
        row
        for row, checksum in enumerate(map(zlib.crc32, distance))
        if (twin := first.setdefault(checksum, row)) < row
        and np.array_equal(distance[row], distance[twin])
    ]
    spare = max(0, least - (len(distance) - len(copies)))
    return np.delete(np.arange(len(distance)), copies[spare:])
