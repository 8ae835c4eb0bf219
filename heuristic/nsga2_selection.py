"""NSGA-II's survival: front by front, the last one cut by crowding (Deb and others, 2002)."""

import numpy as np
from numpy.random import Generator

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.heuristic.nsga2_breeding import Pool, draw
from pmedian_opt.model.arrays import Floats, Ints


@inner
def _sort(order: Ints, key: Floats, spare: Ints) -> None:
    """A stable merge sort of `order` by key. numba's own sorts take seconds to compile."""
    count, width = len(order), 1
    while width < count:
        for first in range(0, count, 2 * width):
            middle, end = min(first + width, count), min(first + 2 * width, count)
            left, right = first, middle
            for place in range(first, end):
                from_left = right == end or (
                    left < middle and key[order[left]] <= key[order[right]]
                )
                spare[place] = order[left if from_left else right]
                left, right = left + from_left, right + (not from_left)
        for place in range(count):
            order[place] = spare[place]
        width *= 2


@inner
def are_equal(objectives: Floats, one: int, other: int) -> bool:
    return bool(
        objectives[0, one] == objectives[0, other]
        and objectives[1, one] == objectives[1, other]
        and objectives[2, one] == objectives[2, other]
    )


@helper
def _rank(objectives: Floats, order: Ints, rank: Ints) -> None:
    """Non-dominated ranks, for rows in lexicographic order.

    Only earlier rows can dominate a row, and if a front holds one that does, so does every better
    front. So a bisection finds the row's own front.
    """
    newest, before = np.empty(len(order), np.int64), np.empty(len(order), np.int64)
    fronts = 0
    for place in range(len(order)):
        row = order[place]
        if place > 0 and are_equal(objectives, row, order[place - 1]):
            rank[row] = rank[order[place - 1]]
            continue
        low, high = 0, fronts
        while low < high:
            middle = (low + high) // 2
            rival = newest[middle]
            while rival >= 0 and (
                objectives[1, rival] > objectives[1, row]
                or objectives[2, rival] > objectives[2, row]
            ):
                rival = before[rival]
            low, high = (middle + 1, high) if rival >= 0 else (low, middle)
        before[row] = newest[low] if low < fronts else -1
        rank[row], newest[low], fronts = low, row, max(fronts, low + 1)


@helper
def _add_crowding(values: Floats, order: Ints, rank: Ints, crowding: Floats) -> None:
    """Add each row's distance between its neighbours in its front, over that front's extent."""
    first, last = np.empty(len(order), np.int64), np.empty(len(order), np.int64)
    for place in range(len(order)):
        last[rank[order[place]]] = order[place]
        first[rank[order[-1 - place]]] = order[-1 - place]
    previous = np.empty(len(order), np.int64)
    for row in order:
        front = rank[row]
        extent = values[last[front]] - values[first[front]]
        if extent > 0 and row != first[front]:
            step = (values[row] - values[previous[front]]) / extent
            crowding[row] += step
            crowding[previous[front]] += step
        if (extent > 0 or first[front] == last[front]) and row in (first[front], last[front]):
            crowding[row] = np.inf
        previous[front] = row


@helper
def _grade(pool: Pool, count: int) -> Ints:
    """Set the rank and crowding of the first rows, and return their lexicographic order."""
    orders, spare = np.empty((3, count), np.int64), np.empty(count, np.int64)
    for objective in range(2, -1, -1):
        for place in range(count):
            orders[objective, place] = place if objective == 2 else orders[objective + 1, place]
        _sort(orders[objective], pool.objectives[objective], spare)
    _rank(pool.objectives, orders[0], pool.rank)
    for row in range(count):
        pool.crowding[row] = 0.0
    for objective in range(3):
        _add_crowding(pool.objectives[objective], orders[objective], pool.rank, pool.crowding)
    lexicographic: Ints = orders[0]
    return lexicographic


@helper
def select(pool: Pool, count: int, size: int, survivors: Pool, rng: Generator) -> None:
    """Copy the best `size` of the first `count` rows to `survivors`, in lexicographic order."""
    order = _grade(pool, count)
    # Shuffled first, so that chance breaks the ties.
    merit, key, spare = np.empty(count, np.int64), np.empty(count), np.empty(count, np.int64)
    for row in range(count):
        place = draw(rng, row + 1)
        merit[row] = merit[place]
        merit[place] = row
        # A finite crowding distance is at most 3, so it never outweighs a rank.
        key[row] = 8.0 * pool.rank[row] - min(pool.crowding[row], 4.0)
    _sort(merit, key, spare)
    for place in range(count):
        spare[merit[place]] = place
    kept = 0
    for row in order:
        if spare[row] < size:
            for gene in range(pool.sites.shape[1]):
                survivors.sites[kept, gene] = pool.sites[row, gene]
            for k in range(pool.bits.shape[1]):
                survivors.bits[kept, k] = pool.bits[row, k]
            for objective in range(3):
                survivors.objectives[objective, kept] = pool.objectives[objective, row]
            survivors.rank[kept], survivors.crowding[kept] = pool.rank[row], pool.crowding[row]
            kept += 1
