"""Nested regions of sites that serve alike, to branch on how many of each open.

A closed site has a neighbour to stand in for it, so closing it barely moves a bound. Under tight
capacities the relaxation opens, say, 1.4 sites in the west, and both 1 and 2 cost much more.
"""

import numpy as np

from pmedian_opt.exact.capacity.counts import MOST_REGIONS, Counts
from pmedian_opt.model.arrays import Floats

# For each region that is bound, by its number: the least and the most that open.
Quotas = dict[int, tuple[int, int]]
_MOST_CLIENTS, _LEAST_DOUBT = 200, 0.1


class Regions:
    """Each site is one, and each merger of Ward's clustering. The last holds all."""

    def __init__(self, loss: Floats) -> None:
        from scipy.cluster.hierarchy import linkage
        from scipy.spatial.distance import pdist

        sample, m = loss[:: len(loss) // _MOST_CLIENTS + 1], loss.shape[1]
        top = sample.max(where=sample < np.inf, initial=0) or 1.0
        unlike = pdist(np.minimum(sample.T / top, 2))
        mergers = linkage(unlike, "ward") if m > 1 else np.zeros((0, 4))
        self._within = np.eye(2 * m - 1, m, dtype=bool)
        # How unlike its sibling a region is.
        self._apart = np.zeros(2 * m - 1)
        for region, (left, right, height, _) in enumerate(mergers.tolist(), m):
            parts = [int(left), int(right)]
            self._within[region], self._apart[parts] = self._within[parts].any(0), height + 1e-9
        self._apart[-1] = 2 * self._apart.max()

    def counts(self, quotas: Quotas) -> Counts:
        own = sorted(quotas)
        least, most = np.array([quotas[region] for region in own]).T.copy()
        return Counts((1 << np.arange(len(own))) @ self._within[own], least, most)

    def all(self, least: int, most: int) -> Quotas:
        return {len(self._within) - 1: (least, most)}

    def split(self, quotas: Quotas, opened: Floats) -> tuple[Quotas, Quotas] | None:
        """On a region whose count was in doubt, given how often each site was chosen."""
        counts = self._within @ opened
        doubt = abs(counts - counts.round())
        region = int(np.where(doubt > _LEAST_DOUBT, doubt * self._apart, 0).argmax())
        if doubt[region] <= _LEAST_DOUBT or len(quotas) == MOST_REGIONS:
            return None
        (least, most), under = quotas.get(region, (0, len(opened))), int(counts[region])
        if not least <= under < most:
            return None
        return quotas | {region: (least, under)}, quotas | {region: (under + 1, most)}
