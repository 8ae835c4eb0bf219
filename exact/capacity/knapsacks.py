"""What one site gains from the clients that would pay more than they cost it."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import inner
from pmedian_opt.model.arrays import Floats, Ints

# A search that takes longer settles for the bound with a split client.
_STEPS, _STEPS_AN_ITEM = 400, 8


class Bench(NamedTuple):
    """Scratch arrays, each longer than the most items."""

    order: Ints
    key: Floats
    worth: Floats
    size: Floats
    held: Floats
    best: Floats


@inner
def sort_by(order: Ints, count: int, key: Floats) -> None:
    """Shell's sort, by rising key. It is quick on an order that is nearly right."""
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap > 0:
        for t in range(gap, count):
            item, at = order[t], t
            while at >= gap and key[order[at - gap]] > key[item]:
                order[at] = order[at - gap]
                at -= gap
            order[at] = item
        gap //= 3


@inner
def pack(
    clients: Ints, worth: Floats, count: int, load: Floats, room: float, split: bool, bench: Bench
) -> tuple[float, float]:
    """No less than the most worth that fits, and the price of room if items may be split.

    `worth` becomes the share taken of each item.
    """
    total, mass = 0.0, 0.0
    for t in range(count):
        total, mass = total + worth[t], mass + load[clients[t]]
    if mass <= room:
        for t in range(count):
            worth[t] = 1.0
        return total, 0.0
    for t in range(count):
        size = load[clients[t]]
        bench.order[t], bench.key[t] = t, -worth[t] / size if size > 0 else -np.inf
    if split:
        _part(bench, clients, count, load, room)
    else:
        sort_by(bench.order, count, bench.key)
    left, bound, price = room, 0.0, 0.0
    for t in range(count):
        size, value = load[clients[bench.order[t]]], worth[bench.order[t]]
        share = 1.0 if size <= left else left / size
        price = max(price, value / size) if share < 1 else price
        share = 0.0 if size > room and not split else share
        bench.size[t], bench.worth[t], worth[bench.order[t]] = size, value, share
        left, bound = max(left - share * size, 0.0), bound + share * value
    if split:
        # Any price of room gives a bound, whatever rounding did to the order.
        bound = price * room
        for t in range(count):
            bound += max(bench.worth[t] - price * bench.size[t], 0.0)
    whole = -1.0 if split else _search(bench, count, room)
    if whole < 0:
        return bound, price
    for t in range(count):
        worth[bench.order[t]] = bench.best[t]
    return whole, price


@inner
def _part(bench: Bench, clients: Ints, count: int, load: Floats, room: float) -> None:
    """Quickselect: only the items about the one that fills the room are put in order."""
    order, key, low, high = bench.order, bench.key, 0, count
    while high - low > 8:
        middle = (low + high) // 2
        order[middle], order[high - 1] = order[high - 1], order[middle]
        pivot, at, size = key[order[high - 1]], low, 0.0
        for t in range(low, high - 1):
            item = order[t]
            if key[item] < pivot or (key[item] == pivot and t & 1):
                order[t], order[at], at, size = order[at], item, at + 1, size + load[clients[item]]
        order[at], order[high - 1] = order[high - 1], order[at]
        size += load[clients[order[at]]]
        if size < room:
            low, room = at + 1, room - size
        else:
            high = at
    sort_by(order[low:high], high - low, key)


@inner
def _search(bench: Bench, count: int, room: float) -> float:
    """Horowitz and Sahni's search, on items by falling worth per size. -1 if it gives up."""
    best, value, left, at = -1.0, 0.0, room, 0
    for _ in range(_STEPS + _STEPS_AN_ITEM * count):
        end, gain, spare = at, 0.0, left
        while end < count and bench.size[end] <= spare:
            gain, spare, end = gain + bench.worth[end], spare - bench.size[end], end + 1
        hope = spare * bench.worth[end] / bench.size[end] if end < count else 0.0
        if value + gain + hope > best:
            for t in range(at, end):
                bench.held[t] = 1.0
            value, left = value + gain, spare
            if end < count:
                bench.held[end], at = 0.0, end + 1
                continue
            best, at = value, count
            for t in range(count):
                bench.best[t] = bench.held[t]
        at -= 1
        while at >= 0 and bench.held[at] == 0:
            at -= 1
        if at < 0:
            return best
        bench.held[at], value, left = 0.0, value - bench.worth[at], left + bench.size[at]
        at += 1
    return -1.0
