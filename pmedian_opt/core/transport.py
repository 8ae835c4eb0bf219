"""The cheapest assignment where clients may be split: a transportation problem.

Every client starts at its cheapest site. The excess of each full site then goes along cheapest
chains of moves to a site with room, and a price on each site keeps every move's cost positive.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import inner, rare_kernel
from pmedian_opt.model.arrays import Bools, FloatRows, Floats, Ints


class Flow(NamedTuple):
    """`share` is (sites, clients). Where there is no assignment, `stuck` sites are too small."""

    cost: float
    share: Floats
    price: Floats  # of one unit of load, at each site
    stuck: Bools


def cheapest_flow(costs: Floats, load: Floats, room: Floats, slack: float) -> Flow:
    """`costs` is (clients, sites). A site may keep an excess of the share `slack` of its room."""
    share, price, stuck = (
        np.zeros(costs.shape[::-1]),
        np.zeros(len(room)),
        np.zeros(len(room), bool),
    )
    return Flow(_transport(costs, load, room, slack, share, price, stuck), share, price, stuck)


@rare_kernel
def _transport(
    costs: FloatRows, load: Floats, room: Floats, slack: float,
    flow: FloatRows, price: Floats, settled: Bools,
) -> float:  # fmt: skip
    clients, sites = costs.shape
    left, far = np.empty(sites), np.empty(sites)
    before, mover = np.empty(sites, np.int64), np.empty(sites, np.int64)
    seen = np.empty(clients, np.bool_)
    for j in range(sites):
        left[j] = room[j]
    for i in range(clients):
        best = 0
        for j in range(sites):
            best = j if costs[i, j] < costs[i, best] else best
        if costs[i, best] == np.inf:
            return np.inf
        flow[best, i] = load[i] if load[i] > 0 else 1.0
        left[best] -= load[i]
    for full in range(sites):
        while left[full] < 0:
            end = _chain(costs, load, flow, price, left, full, far, before, mover, settled, seen)
            if end < 0 and -left[full] > slack * load.sum():
                return np.inf
            if end < 0:
                break
            amount, j = min(-left[full], left[end]), end
            while j != full:
                amount, j = min(amount, flow[before[j], mover[j]]), before[j]
            left[full] += amount
            left[end] -= amount
            while end != full:
                flow[end, mover[end]] += amount
                flow[before[end], mover[end]] -= amount
                end = before[end]
    total = 0.0
    for j in range(sites):
        for i in range(clients):
            if flow[j, i] > 0:
                flow[j, i] /= load[i] if load[i] > 0 else 1.0
                total += flow[j, i] * costs[i, j]
    return total


@inner
def _chain(
    costs: Floats, load: Floats, flow: Floats, price: Floats, left: Floats, start: int,
    far: Floats, before: Ints, mover: Ints, settled: Bools, seen: Bools,
) -> int:  # fmt: skip
    """Dijkstra's search from a site to the nearest with room, or -1. It raises the prices.

    A client moves once in a chain. Else a crumb that rounding left could hold up every chain, and
    be put back by each.
    """
    for i in range(len(load)):
        seen[i] = False
    sites = len(left)
    for j in range(sites):
        far[j], settled[j] = np.inf, False
    far[start], at = 0.0, start
    while left[at] <= 0:
        settled[at] = True
        for i in range(len(load)):
            if flow[at, i] > 0 and load[i] > 0 and not seen[i]:
                here, per_unit, seen[i] = far[at] - price[at], 1 / load[i], True
                for j in range(sites):
                    length = here + (costs[i, j] - costs[i, at]) * per_unit + price[j]
                    if length < far[j] and not settled[j]:
                        far[j], before[j], mover[j] = length, at, i
        at = -1
        for j in range(sites):
            if not settled[j] and far[j] < np.inf and (at < 0 or far[j] < far[at]):
                at = j
        if at < 0:
            return -1
    for j in range(sites):
        if settled[j]:
            price[j] += max(far[at] - far[j], 0.0)
    return at


def cheapest_within(
    costs: Floats, load: Floats, room: Floats, slack: float, uncovered: Floats, spare: float
) -> tuple[Flow, float]:
    """The same, with at most `spare` of `uncovered`; and the price of one unit of that.

    The answer blends the two flows that are cheapest at the price where the limit is crossed.
    """

    def at(prices: Floats) -> tuple[Flow, float, float]:
        flow = cheapest_flow(np.where(costs < np.inf, prices, np.inf), load, room, slack)
        sites, clients = np.nonzero(flow.share)
        parts = flow.share[sites, clients]
        return flow, float(parts @ costs[clients, sites]), float(parts @ uncovered[clients, sites])

    cheap = at(costs)
    enough = spare + 1e-13 * (spare + cheap[2])
    if cheap[0].cost == np.inf or cheap[2] <= enough:
        return cheap[0], 0.0
    if (safe := at(uncovered))[2] > enough:
        return safe[0]._replace(cost=np.inf, stuck=np.zeros(len(room), bool)), 0.0
    while True:
        price = max(safe[1] - cheap[1], 0.0) / (cheap[2] - safe[2])
        middle = at(costs + price * uncovered)
        if middle[1] + price * middle[2] >= (cheap[1] + price * cheap[2]) * (1 - 1e-13):
            break
        cheap, safe = (cheap, middle) if middle[2] <= enough else (middle, safe)
    part = max(spare - safe[2], 0.0) / (cheap[2] - safe[2])
    share = safe[0].share + part * (cheap[0].share - safe[0].share)
    return middle[0]._replace(cost=safe[1] + part * (cheap[1] - safe[1]), share=share), price
