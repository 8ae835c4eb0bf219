"""How near each client needs a site. A *row* is a client under one distance matrix."""

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints, row_slices
from pmedian_opt.model.instance import Instance, distances_of, reaches, site_positions


class Needs:
    """Each row's reach. A cap shortens that of the `capped` rows, which are all by default."""

    def __init__(self, instance: Instance, capped: Bools | None = None) -> None:
        self.distance = distances_of(instance).matrix_for(
            "no plan that meets the constraints was found by swaps, and the search for one",
            "raise p, loosen the constraints, or measure coverage, which needs no client served",
        )
        self.reach = reaches(instance).ravel()
        self.capped = np.ones(len(self.reach), bool) if capped is None else capped
        self.required = site_positions(instance, instance.require)
        self.forbidden = site_positions(instance, instance.forbid)
        self.may_open = np.ones(len(instance.sites), bool)
        self.may_open[self.forbidden] = False
        self.allowed = np.flatnonzero(self.may_open)
        self.shortest = self.nearest(self.allowed)

    def under(self, cap: float) -> Floats:
        """The reaches are float64, so float32 distances are compared with them as given."""
        return np.where(self.capped, np.minimum(self.reach, cap), self.reach)

    def nearest(self, sites: Ints) -> Floats:
        if len(sites) == self.distance.shape[1]:
            nearest = [self.distance.min(1)]
        else:
            parts = row_slices(len(self.distance), len(sites))
            nearest = [self.distance[rows][:, sites].min(1, initial=np.inf) for rows in parts]
        return np.concatenate(nearest, dtype=np.float64)

    def longest(self, sites: Ints) -> float:
        """The least cap that these sites meet; inf if they miss a reach."""
        nearest = self.nearest(sites)
        if (nearest > self.reach).any():
            return np.inf
        return float(nearest.max(where=self.capped, initial=0))

    def serves(self, rows: Ints, reach: Floats) -> Bools:
        """For each of these rows, the sites that may open and are within its reach."""
        serves = np.empty((len(rows), len(self.may_open)), bool)
        for part in row_slices(*serves.shape):
            np.less_equal(self.distance[rows[part]], reach[rows[part], None], out=serves[part])
        serves[:, self.forbidden] = False
        return serves

    def next_cap(self, rows: Ints, cap: float) -> float:
        """The least cap over this one at which one of these rows may gain a site."""
        rows, least = rows[self.capped[rows]], np.inf
        for part in row_slices(len(rows), len(self.may_open)):
            block = self.distance[rows[part]]
            block[:, self.forbidden] = np.inf
            least = min(least, float(np.where(block > np.float64(cap), block, np.inf).min()))
        return least

    def farthest_first(self, count: int) -> Ints:
        """Up to `count` sites: again and again, the one nearest to the row that is worst off."""
        sites = self.required.tolist()
        nearest = np.where(self.capped, self.nearest(self.required), -1)
        while len(sites) < count:
            row = int(nearest.argmax())
            if sites and nearest[row] <= self.shortest[row]:
                break
            sites.append(int(self.allowed[self.distance[row][self.allowed].argmin()]))
            np.minimum(nearest, self.distance[:, sites[-1]], out=nearest)
        return np.unique(sites)
