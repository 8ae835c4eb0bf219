"""One ε-constraint step, and the bound that an LP solution proves about it."""

import math
from enum import Enum
from typing import NamedTuple, Protocol

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints

ROUNDING = 2.0**-53
# What is settled about each site, in an array of states.
CLOSED, FREE, OPEN = -1, 0, 1


class Box(NamedTuple):
    """The plans with R_k <= level in each kept scenario, and Σ mass_k R_k <= expected over them.

    R_k = max(0, V_k - baseline_k) / unit_k. Either limit may be inf, but not both.
    """

    baseline: Floats
    unit: Floats
    mass: Floats
    kept: Bools
    level: float
    expected: float = np.inf

    def tops(self) -> Floats:
        """The most regret that a plan in the box can have in each scenario."""
        tops = np.where(self.kept, self.level, np.inf)
        counted = self.kept & (self.mass > 0)
        tops[counted] = np.minimum(self.level, self.expected / self.mass[counted])
        return tops

    def holds(self, costs: Floats, widened: float = 0.0) -> Bools:
        """Which plans lie in the box, once their costs are cut by the share `widened`."""
        regrets = (np.maximum(costs * (1 - widened) - self.baseline, 0) / self.unit)[:, self.kept]
        feasible = np.isfinite(costs[:, 0])
        regrets[~feasible] = 0
        within = (regrets.max(1) <= self.level) & (regrets @ self.mass[self.kept] <= self.expected)
        return np.asarray(feasible & within)

    def room(self, prices: Floats) -> Floats:
        """For each row of prices, no plan in the box has more Σ price_k R_k.

        This is a fractional knapsack. Each rate ν >= 0 gives the bound
        ν·expected + Σ top_k max(0, price_k - ν mass_k), and the best is some price_k / mass_k.
        """
        tops = self.tops()
        bounded = np.isfinite(tops)
        price, mass = prices[:, bounded], self.mass[bounded]
        room = price @ tops[bounded]
        if self.expected < np.inf:
            rates = price[:, mass > 0] / mass[mass > 0]
            beyond = np.maximum(price[:, None] - rates[:, :, None] * mass, 0) @ tops[bounded]
            room = np.minimum(room, (rates * self.expected + beyond).min(1, initial=np.inf))
        room *= 1 + 4 * ((prices > 0).sum(1) + 2) * ROUNDING
        return np.where(prices[:, ~bounded].any(1), np.inf, room)


class Verdict(Enum):
    EMPTY = "no plan is in the box"
    ANSWERED = "a plan has ended the step"
    UNDECIDED = "this way of searching has given up"
    STOPPED = "the budget has ended"


class Step(Protocol):
    """A box to be proved empty, and the keeper of the plans found on the way."""

    @property
    def box(self) -> Box:
        """The box. It may shrink as plans are offered."""

    def offer(self, plans: Ints) -> bool:
        """Score plans from the data. True if one of them answers the step, which ends it."""


class Certificate(NamedTuple):
    """Every feasible plan X has Σ_k blend_k V_k(X) >= constant - Σ_{j in X} gain_j.

    It is worked out from the data, with rounding allowed for. HiGHS only suggests the multipliers,
    so its tolerances can weaken the bound but cannot make it false.
    """

    blend: Floats
    constant: float
    gain: Floats
    least: int
    p: int

    def _best_free(self, state: Ints) -> tuple[Floats, int, int, int]:
        """The free sites' falling gains; and of those the fewest, the best and the most to open."""
        ranked, opened = np.sort(self.gain[state == FREE])[::-1], int((state == OPEN).sum())
        fewest, most = max(self.least - opened, 0), self.p - opened
        return ranked, fewest, min(max(int((ranked > 0).sum()), fewest), most), most

    def bound(self, state: Ints) -> float:
        """The least blended cost of the plans that agree with the sites' states."""
        ranked, _, best, _ = self._best_free(state)
        gains = [*self.gain[state == OPEN].tolist(), *ranked[:best].tolist()]
        return math.fsum([self.constant, *(-gain for gain in gains)])

    def excess(self, box: Box, state: Ints) -> float:
        """The same bound on Σ_k blend_k unit_k R_k."""
        base = math.fsum((self.blend * box.baseline).tolist())
        return self.bound(state) - base * (1 + 8 * ROUNDING)

    def slack(self, box: Box, state: Ints) -> float:
        """Negative if no plan that agrees with the states is in the box."""
        return float(box.room((self.blend * box.unit)[None])[0]) - self.excess(box, state)

    def settle(self, box: Box, state: Ints) -> Ints:
        """Also open or close each site where the other choice would leave the box."""
        free, (ranked, fewest, best, most) = np.flatnonzero(state == FREE), self._best_free(state)
        state = state.copy()
        if most > 0 and fewest < len(free):
            # A site comes in for the weakest of the best or beside them, and goes out likewise.
            weakest = min(ranked[best - 1] if best else np.inf, 0 if best < most else np.inf)
            rival = max(ranked[best:].max(initial=-np.inf), 0 if best > fewest else -np.inf)
            size = abs(self.constant) + abs(ranked[: max(best, 1)]).max()
            slack = max(self.slack(box, state), 0) + 8 * ROUNDING * size
            state[free[weakest - self.gain[free] > slack]] = CLOSED
            state[free[self.gain[free] - rival > slack]] = OPEN
        return state
