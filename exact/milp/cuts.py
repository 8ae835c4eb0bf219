"""Distance cuts and cover rows, read off each client's nearest sites.

For any radius r, a client's distance θ obeys θ + Σ_j max(0, r - d_j) y_j >= r: either no open site
is nearer than r, or the nearest one makes up the difference. Demand plays no part in this, so a
cut holds in every scenario and every ε step.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from pmedian_opt.core.problem import Problem
from pmedian_opt.model.arrays import Bools, Floats, Ints, row_slices
from pmedian_opt.runtime.budget import Budget


class OutOfTime(Exception):
    """The budget ended while a model was being built."""


class Cuts(NamedTuple):
    client: Ints  # a position among `Neighbours.columns`
    radius: Floats


def joined(*parts: Cuts) -> Cuts:
    """All the cuts, each once."""
    client, radius = (np.concatenate(field) for field in zip(*parts, strict=True))
    order = np.lexsort((radius, client))
    client, radius = client[order], radius[order]
    first = np.ones(len(client), bool)
    first[1:] = (client[1:] != client[:-1]) | (radius[1:] != radius[:-1])
    return Cuts(client[first], radius[first])


def among(cuts: Cuts, others: Cuts) -> Bools:
    """Which of the cuts are also in `others`. Neither may hold a cut twice."""
    pairs = (part.client + 1j * part.radius for part in (cuts, others))
    return np.isin(next(pairs), next(pairs), assume_unique=True)


NO_CUTS = Cuts(np.zeros(0, np.int64), np.zeros(0))


class Neighbours:
    """The nearest of `sites` for each of `columns`, in order. The lists grow when they must."""

    def __init__(self, problem: Problem, sites: Ints, columns: Ints, budget: Budget) -> None:
        self.problem, self.sites, self.columns, self._budget = problem, sites, columns, budget
        self._list(4 * len(sites) // problem.p + 8)

    @property
    def complete(self) -> bool:
        return self.site.shape[1] == len(self.sites)

    def deepen(self) -> None:
        self._list(2 * self.site.shape[1])

    def _list(self, depth: int) -> None:
        depth = min(depth, len(self.sites))
        site = np.empty((len(self.columns), depth), np.int32)
        distance = np.empty((len(self.columns), depth))
        for part in row_slices(len(self.columns), len(self.sites)):
            if self._budget.expired:
                raise OutOfTime
            block = self.problem.distance[self.sites[None], self.columns[part, None]]
            nearest = np.argpartition(block, depth - 1, 1)[:, :depth]
            block = np.take_along_axis(block, nearest, 1)
            order = np.argsort(block, 1)
            site[part] = np.take_along_axis(nearest, order, 1)
            distance[part] = np.take_along_axis(block, order, 1)
        self.site, self.distance = site, distance

    def of_plan(self, plan: Ints) -> Cuts:
        """The cuts that give a plan its true distances."""
        radius = self.problem.distance[np.ix_(plan, self.columns)].min(0)
        return Cuts(np.arange(len(self.columns)), radius.astype(np.float64))

    def around(self, radius: Floats, below: int = 1, above: int = 1) -> Cuts:
        """Cuts at each client's listed distances on either side of its radius."""
        place = (self.distance < radius[:, None]).sum(1)[:, None] + np.arange(-below, above)
        radii = np.take_along_axis(self.distance, place.clip(0, self.site.shape[1] - 1), 1)
        return Cuts(np.repeat(np.arange(len(radius)), below + above), radii.ravel())

    def strongest(self, opened: Floats) -> tuple[Floats, Floats, Floats]:
        """Each client's best listed cut at a fractional plan.

        Returns its radius, the distance that it implies, and how much of a site the list lacks.
        """
        radius, implied, lacking = np.empty((3, len(self.columns)))
        for part in row_slices(*self.site.shape):
            share, distance = opened[self.site[part]], self.distance[part]
            reached = share.cumsum(1)
            place = (reached[:, :-1] < 1 - 1e-9).sum(1)
            radius[part] = distance[np.arange(len(place)), place]
            saved = np.einsum("ij,ij->i", np.maximum(radius[part, None] - distance, 0), share)
            implied[part], lacking[part] = radius[part] - saved, 1 - reached[:, -1]
        return radius, implied, lacking

    def savings(self, cuts: Cuts) -> csr_array:
        """max(0, r - d_j), a row for each cut and a column for each of `sites`."""
        while not self.complete and (cuts.radius > self.distance[cuts.client, -1]).any():
            self.deepen()
        blocks = [csr_array((0, len(self.sites)))]
        for part in row_slices(len(cuts.client), self.site.shape[1]):
            if self._budget.expired:
                raise OutOfTime
            saving = cuts.radius[part, None] - self.distance[cuts.client[part]]
            inside = saving > 0
            starts = np.concatenate([[0], inside.sum(1).cumsum()])
            entries = saving[inside], self.site[cuts.client[part]][inside], starts
            blocks.append(csr_array(entries, (len(saving), len(self.sites))))
        return blocks[1] if len(blocks) == 2 else vstack(blocks, "csr")


def fees_of(problem: Problem, sites: Ints) -> Floats:
    """(rows, sites)."""
    return problem.fee[:, sites] if problem.has_fees else np.zeros((len(problem.rows), len(sites)))


def rounded(problem: Problem, sites: Ints, opened: Floats) -> Ints:
    """The plan of the sites that a fractional plan opens most, and of about its size."""
    size = min(max(round(opened.sum()), problem.least), problem.p)
    return problem.padded(np.sort(sites[np.argsort(-opened, kind="stable")[:size]]))


def client_columns(problem: Problem, rows: Ints) -> Ints:
    """The columns that are clients with demand in one of the problem's rows."""
    return np.flatnonzero(problem.rows[rows].any(0) & ~problem.is_cover)


def with_side_rows(problem: Problem, scenarios: Ints) -> Ints:
    return np.concatenate([scenarios, np.arange(problem.scenarios, len(problem.rows))])


def cover_rows(problem: Problem, sites: Ints, columns: Ints) -> csr_array:
    """For each cover column, which of `sites` serve its client. One of them must open."""
    blocks = [csr_array((0, len(sites)))]
    for part in row_slices(len(columns), len(sites)):
        serves = problem.distance[sites[None], columns[part, None]] == 0
        blocks.append(csr_array(serves, dtype=np.float64))
    return vstack(blocks, "csr")


def uncovered(problem: Problem, sites: Ints, opened: Floats) -> Ints:
    """The cover columns that a fractional plan on `sites` leaves short."""
    columns = np.flatnonzero(problem.is_cover & (problem.weight[0] > 0))
    used = np.flatnonzero(opened > 1e-9)
    served = opened[used] @ (problem.distance[np.ix_(sites[used], columns)] == 0)
    return np.asarray(columns[served < 1 - 1e-6])


def nearer_sites(problem: Problem, sites: Ints, columns: Ints, plan: Ints) -> Ints:
    """The positions in `sites` of those nearer than the plan to one of the columns' clients.

    A plan that opens none of them has no shorter trips than this one. So a row that asks for such
    a site excludes the plan, and with it all those that differ only in idle sites.
    """
    current = np.full(problem.distance.shape[1], -np.inf)
    current[columns] = problem.distance[np.ix_(plan, columns)].min(0)
    nearer = np.empty(len(sites), bool)
    for part in row_slices(len(sites), len(current)):
        nearer[part] = (problem.distance[sites[part]] < current).any(1)
    return np.flatnonzero(nearer)
