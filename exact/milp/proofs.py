"""What earlier steps have proved, kept so that later ones need no solver."""

import numpy as np

from pmedian_opt.exact.milp.box import ROUNDING, Box
from pmedian_opt.model.arrays import Bools, Floats


class Proofs:
    """Bounds Σ_k price_k R_k >= excess that hold for every plan, and boxes found to be empty."""

    def __init__(self, scenarios: int) -> None:
        self._prices: Floats = np.zeros((0, scenarios))
        self._excess: Floats = np.zeros(0)
        self._kept: Bools = np.zeros((0, scenarios), bool)
        self._limits: Floats = np.zeros((0, 2))

    def add_bound(self, prices: Floats, excess: float) -> None:
        if excess > 0 and prices.any():
            self._prices = np.vstack([self._prices, prices])
            self._excess = np.append(self._excess, excess)

    def add_empty(self, box: Box) -> None:
        self._kept = np.vstack([self._kept, box.kept])
        self._limits = np.vstack([self._limits, [box.level, box.expected]])

    def rules_out(self, box: Box) -> bool:
        """Keeping more scenarios, or lowering a limit, leaves an empty box empty."""
        if min(box.level, box.expected) < 0:
            return True
        wider = (self._limits >= [box.level, box.expected]).all(1)
        if (wider & ~self._kept[:, ~box.kept].any(1)).any():
            return True
        usable = ~self._prices[:, ~box.kept].any(1)
        return bool((box.room(self._prices[usable]) < self._excess[usable]).any())

    def conflicts(self, level: float) -> Bools:
        """Sets of scenarios, one a row, in which no plan keeps every regret within the level."""
        support = self._prices > 0
        room = level * self._prices.sum(1) * (1 + 4 * (support.sum(1) + 2) * ROUNDING)
        empty = (self._limits >= [level, np.inf]).all(1)
        return np.vstack([support[room < self._excess], self._kept[empty]])
