"""The cheapest assignment of whole clients to one plan's sites, by branch and bound on pairs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.loads import Loads
from pmedian_opt.exact.capacity.ascent import OPEN, Climb, Effort, Rows, ascend
from pmedian_opt.exact.capacity.counts import any_of
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget


class Packing(NamedTuple):
    """One scenario of one plan. The last site stands for leaving a client unserved."""

    costs: Floats  # (clients, sites)
    load: Floats
    most: Floats
    uncovered: Floats | None = None  # like `costs`; its sum may be at most `spare`
    spare: float = np.inf

    def cost_of(self, slots: Ints) -> float:
        """From the data; inf if a site is overfull, or too little is covered."""
        pairs = np.arange(len(slots)), slots
        if (np.bincount(slots, self.load, len(self.most)) > self.most).any():
            return np.inf
        if self.uncovered is not None and self.uncovered[pairs].sum() > self.spare:
            return np.inf
        return float(self.costs[pairs].sum())


def prove_packing(
    packing: Packing,
    prices: Floats,
    share_price: float,
    wanted: Callable[[], float],
    offer: Callable[[Ints], None],
    nodes: int,
    budget: Budget,
) -> bool:
    """Offer assignments until none is left that costs `wanted()` or less. False if it gives up.

    The prices are those of the cheapest flow, for a unit of load and of uncovered demand.
    """
    costs, load, rebate = packing.costs, packing.load, 0.0
    if packing.uncovered is not None:
        costs, rebate = costs + share_price * packing.uncovered, share_price * packing.spare
    (n, m), order = costs.shape, costs.argsort(1, kind="stable")
    paid = costs + load[:, None] * prices
    start = paid.min(1)
    floor = start.sum() - prices[prices > 0] @ packing.most[prices > 0] - rebate
    scale = max(wanted() + rebate, start.sum()) or 1.0
    detour = paid - start[:, None]
    usable = (detour <= wanted() - floor + 1e-11 * scale) & (load[:, None] <= packing.most)
    stride = (start + start.mean() + scale / n * (not start.any()))[None] / 2
    ones, state, clients = np.ones((1, n)), np.full(m, OPEN), np.arange(n)
    stack = [(usable, start[None], 100)]
    for _ in range(nodes):
        if not stack or budget.expired:
            break
        usable, offers, steps = stack.pop()
        single = usable.sum(1) == 1
        left = packing.most - load[single] @ usable[single]
        usable = usable & (
            single[:, None] | (load[:, None] <= left * (1 + 1e-12) + 1e-12 * load.sum())
        )
        choices = usable.sum(1)
        if not choices.all() or (left < -1e-12 * load.sum()).any() or _uncovers(packing, usable):
            continue
        if choices.max() == 1:
            offer(usable.argmax(1))
            continue
        loss = np.where(usable, costs, np.inf)
        # A client with one choice outbids all others for it.
        offers = np.where(choices == 1, loss.min(1) + scale, offers)
        loads = Loads(loss, order, ones, load[None], ones * np.inf, packing.most, 1e-13, False)
        rows = Rows(
            np.full((1, 1), 1 / scale), np.zeros((1, m)), np.array([wanted() + rebate]) / scale
        )
        climb = Climb(offers, np.ones(1), stride, np.zeros(m), np.zeros(m), np.zeros((m, n)))
        effort = Effort(steps, 3, 0.3, 0.05 / n, 0.0, False)
        excess = ascend(loads, rows, any_of(m, m, m), state, climb, effort, budget.flag)
        if excess > 0:
            continue
        usage = np.where(usable, climb.usage.T, -1)
        slots = usage.argmax(1)
        offer(slots)
        usable = usable & (loss - offers.T <= (1e-11 - excess) * scale)
        if (several := usable.sum(1) > 1).any():
            slots = np.where(usable, usage, -1).argmax(1)
            doubt = (1.001 - usage[clients, slots]) * (load + load.mean() + 1e-9)
            i = np.where(several, doubt, -1).argmax()
            elsewhere = usable.copy()
            elsewhere[i, slots[i]] = False
            usable[i] = np.arange(m) == slots[i]
            stack.append((elsewhere, offers, 25))
        stack.append((usable, offers, 25))
    return not stack


def _uncovers(packing: Packing, usable: np.ndarray) -> bool:
    if packing.uncovered is None:
        return False
    return bool(packing.uncovered.min(1, where=usable, initial=np.inf).sum() > packing.spare)
