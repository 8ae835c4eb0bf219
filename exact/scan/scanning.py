"""Bound the cost of a few sites' plans, for every number of them at once.

At radii r and a price for a site, let margin_j = gain_j - fee_j - price. A plan X then has

    cost(X) + price·|X|  =  w·r - Σ_j max(0, margin_j) + excess(X),

and `frontier` finds the least excess. Lowering a column's top or a site's fee only lowers costs, so
the bound still holds where this module does either.
"""

import math
from typing import NamedTuple

import numpy as np

from pmedian_opt.exact.scan.frontier import ANY, walk_frontier
from pmedian_opt.exact.scan.ordering import order_of
from pmedian_opt.exact.scan.steps import BITS, steps_of
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget

_ULP = 2.0**-52
_MOST_BYTES = 300_000_000


class Ground(NamedTuple):
    """A column costs its weight times the distance to its nearest site, or else times its top."""

    site: Ints  # sorted
    column: Ints
    away: Floats
    weight: Floats
    top: Floats
    fee: Floats

    def gains(self, radius: Floats) -> Floats:
        saves = self.weight[self.column] * np.maximum(radius[self.column] - self.away, 0)
        return np.asarray(np.bincount(self.site, saves, len(self.fee)), float)

    def cost(self, plan: Ints) -> float:
        taken, nearest = np.isin(self.site, plan), self.top.copy()
        np.minimum.at(nearest, self.column[taken], self.away[taken])
        return math.fsum(np.r_[self.weight * nearest, self.fee[plan]])


class Scanned(NamedTuple):
    bounds: Floats  # for each number of sites from 0
    plans: list[Ints]
    finished: bool  # no wider scan can do better


def scan(
    ground: Ground, radius: Floats, price: float, level: float, width: int, budget: Budget
) -> Scanned:
    """Keep about `width` partial plans, and none whose cost plus price·|X| must reach `level`."""
    site, column, away, weight, top, fee = ground
    radius, counts = np.minimum(radius, top), np.arange(len(fee) + 1)
    gain = ground.gains(radius)
    rounding = (np.bincount(site, minlength=len(fee)) + 8) * _ULP * (gain + abs(fee) + abs(price))
    margin = gain - fee - price + rounding
    terms = np.r_[weight * radius, -np.maximum(margin, 0)]
    base, bulk = math.fsum(terms), abs(terms).sum() + abs(price) * counts
    room = max(level - base, 0) * (1 + 1e-6) + 8 * _ULP * bulk[-1] + 1e-300

    # Any plan with one of the other sites is out of the room.
    sites = np.flatnonzero(margin > -room)
    live = margin[site] > -room
    top, nearest = _lowered_tops(ground, radius, margin, price, room), top.copy()
    live &= away < top[column]
    np.minimum.at(nearest, column[live], away[live])
    # A radius grows up to its nearest site at no cost in gain.
    raised = np.maximum(radius, np.minimum(nearest, top))
    forced = float(weight @ (raised - radius))
    site, column, away = np.searchsorted(sites, site[live]), column[live], away[live]
    order = order_of(site, column, away <= raised[column], len(sites), len(top))
    sites = sites[order]
    steps = steps_of(np.argsort(order)[site], column, away, weight, raised, top, margin[sites])
    # The kernel has space for five states to each one that it keeps.
    widest = _MOST_BYTES // (5 * 8 * (steps.words + len(sites) // BITS + 7))
    states, count, relaxed = walk_frontier(
        steps, min(width, widest), max(room - forced, 0.0), budget.flag
    )

    least, plans = np.full(len(counts), room if count >= 0 else 0.0), []
    word, bit = np.divmod(np.arange(len(sites)), BITS)
    for _, row, size, _, excess in zip(range(count), *states, strict=False):
        bounded = least if size == ANY else least[size : size + 1]
        np.minimum(bounded, excess + forced, out=bounded)
        plans.append(np.sort(sites[row[steps.words + word] >> bit & 1 > 0]))
    least *= 1 - (len(site) + len(top) + len(fee) + 8) * _ULP
    bounds = base + least - price * counts - 4 * _ULP * (bulk + least)
    return Scanned(bounds, plans, count >= 0 and (not relaxed or width >= widest))


def _lowered_tops(
    ground: Ground, radius: Floats, margin: Floats, price: float, room: float
) -> Floats:
    """Fewer levels let more states merge. No good plan leaves a column so far that it alone fills
    the room, or would pay for a site of its own, or beyond a site that must open."""
    site, column, away, weight, top, fee = ground
    with np.errstate(all="ignore"):
        top = np.fmin(top, radius + room / weight)
        spare = np.where(margin[site] >= room, 0, (price + fee[site]) / weight[column])
        np.fmin.at(top, column, away + np.maximum(spare, 0))
    return np.maximum(top, radius)
