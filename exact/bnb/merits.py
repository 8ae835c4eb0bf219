"""Learn where branching raises the bound. Among tied plans, it promises much and gains nothing."""

import numpy as np

from pmedian_opt.exact.bnb.ascent import Node
from pmedian_opt.model.arrays import Floats

# A rise counts as at least this share of the node's gap.
_LEAST_RISE = 0.005
# A site that is yet to be tried counts as so much better than the usual one, and as so many tries.
_HOPE, _DOUBT = 0.3, 0.3


class Merits:
    """For each site, the log of how far its clusters did better than their scores promised."""

    def __init__(self, sites: int) -> None:
        self._sums, self._tries = np.zeros((2, 2, sites))
        self.values: Floats = np.zeros(sites)
        self._all = np.zeros((2, 2))

    def learn(self, node: Node, gap: float) -> None:
        """The node's own ascent left this gap."""
        if node.promise and node.gap > 0:
            rise = np.log((max(node.gap - gap, 0) + _LEAST_RISE * node.gap) / abs(node.promise))
            side = int(node.promise > 0)
            self._sums[side, node.cluster] += rise
            self._tries[side, node.cluster] += 1
            self._all[side] += rise, 1

    def update(self) -> None:
        usual = self._all[:, :1] / np.maximum(self._all[:, 1:], 1)
        own = (self._sums - usual * self._tries + _HOPE * _DOUBT) / (self._tries + _DOUBT)
        self.values = own.mean(0)
