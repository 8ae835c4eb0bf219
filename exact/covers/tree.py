"""Branch and bound: find a cover of so many sites, or prove that there is none.

Give each row any price u ≥ 0, and let a site's load be the sum of its rows' prices. The loads of a
cover add up to Σu or more. So if the k highest loads do not, no k sites are a cover. The prices
come from the LP, by the method of multipliers; they need no accuracy, since any give a proof.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import inner, rare_kernel
from pmedian_opt.core.compiled.lanes import is_raised
from pmedian_opt.exact.covers.bisection import Undecided
from pmedian_opt.exact.covers.reduction import (
    Bits,
    Rest,
    as_bits,
    as_members,
    drop,
    listed,
    open_site,
    reduce,
    whole,
)
from pmedian_opt.model.arrays import Bools, Flag, FloatRows, Floats, IntRows, Ints

# Far more than rounding can add to a sum of a million terms of one sign, in any order.
_MARGIN = 1e-9
_REFUTED, _NARROWED, _OPEN = range(3)
# A bound is tried after so many sweeps, so many times at a node and at least so many at the root.
_SWEEPS, _TRIES, _ROOT_TRIES = 8, 6, 48
# A node that has lost this share of its sites is reduced again before it is split.
_WORTH_REDUCING = 0.1


class _Stack(NamedTuple):
    """Row d is the open node at depth d."""

    rows: IntRows
    sites: IntRows
    opened: IntRows
    spare: Ints  # how many more sites may open
    price: FloatRows
    share: FloatRows  # of each site, in the LP


class _Node(NamedTuple):
    """The node in hand. Its k-th site has the rows items[start[k] : start[k + 1]]."""

    rows: Ints
    sites: Ints
    start: Ints
    items: Ints
    pressure: Floats  # a row's price, plus the penalty on its shortfall
    load: Floats
    highest: Floats
    choices: Floats
    size: Ints


_ROWS, _SITES, _DEPTH, _STEPS, _PATIENCE = range(5)


class Tree:
    """A search that carries on from where it stopped, as long as it is asked for the same count."""

    def __init__(self, serves: Bools, effort: float) -> None:
        """The root's bound gets a part of the `effort` that the whole search may take."""
        (rows, sites), pairs = serves.shape, int(np.count_nonzero(serves))
        patience = _ROOT_TRIES + int(min(effort, 1e11) / (8 * _SWEEPS * (pairs + 10**5)))
        self._bits, self._root, self._count = as_bits(serves), whole(serves), -1
        self._node = _Node(
            rows=np.empty(max(rows, sites), np.int64),
            sites=np.empty(sites, np.int64),
            start=np.zeros(sites + 1, np.int64),
            items=np.empty(pairs, np.int64),
            pressure=np.empty(rows),
            load=np.empty(sites),
            highest=np.empty(sites),
            choices=np.empty(rows),
            size=np.array([0, 0, 0, 0, patience], np.int64),
        )

    def cover(self, count: int, effort: int, flag: Flag) -> Ints | None:
        if count != self._count:
            self._plant(count)
        found = _search(self._bits, self._stack, self._node, effort, flag)
        depth = self._node.size[_DEPTH]
        if depth < 0:
            return None
        if not found:
            raise Undecided
        self._count = -1
        return as_members(self._stack.opened[depth])

    def _plant(self, count: int) -> None:
        rows, sites, opened = (np.tile(words, (count + 1, 1)) for words in self._root)
        price, share = (np.zeros((count + 1, len(side))) for side in self._bits)
        self._stack = _Stack(rows, sites, opened, np.full(count + 1, count), price, share)
        self._count, self._node.size[_DEPTH] = count, 0


@rare_kernel
def _search(bits: Bits, stack: _Stack, node: _Node, effort: int, flag: Flag) -> bool:
    """Whether the node at the last depth is a cover. That depth is -1 once none is left."""
    size = node.size
    size[_STEPS] = 0
    while size[_DEPTH] >= 0 and size[_STEPS] < effort and not is_raised(flag):
        depth = size[_DEPTH]
        rest = Rest(stack.rows[depth], stack.sites[depth], stack.opened[depth])
        forced, steps = reduce(bits, rest, node.rows)
        size[_STEPS] += steps
        stack.spare[depth] -= forced
        if forced < 0 or stack.spare[depth] < 0:
            size[_DEPTH] -= 1
            continue
        _lay_out(bits, rest, node)
        if size[_ROWS] == 0:
            return True
        # After the reductions, no one site serves all that is left.
        verdict = _REFUTED
        if stack.spare[depth] > 1:
            verdict = _bound(
                node, rest, stack.price[depth], stack.share[depth], stack.spare[depth], flag
            )
        if verdict == _REFUTED:
            size[_DEPTH] -= 1
        elif verdict == _OPEN:
            _branch(bits, stack, depth, _branching_site(node, stack.share[depth]))
            size[_DEPTH] += 1
    return False


@inner
def _lay_out(bits: Bits, rest: Rest, node: _Node) -> None:
    node.size[_ROWS] = listed(rest.rows, rest.rows, node.rows, 0)
    node.size[_SITES] = listed(rest.sites, rest.sites, node.sites, 0)
    for k in range(node.size[_SITES]):
        rows = bits.rows_of[node.sites[k]]
        node.start[k + 1] = listed(rows, rest.rows, node.items, node.start[k])


@inner
def _branch(bits: Bits, stack: _Stack, depth: int, site: int) -> None:
    """The next depth opens the site, and this one will do without it."""
    drop(stack.sites[depth], site)
    for sets in (stack.rows, stack.sites, stack.opened):
        for word in range(sets.shape[1]):
            sets[depth + 1, word] = sets[depth, word]
    for values in (stack.price, stack.share):
        for k in range(values.shape[1]):
            values[depth + 1, k] = values[depth, k]
    depth += 1
    stack.spare[depth] = stack.spare[depth - 1] - 1
    open_site(bits, Rest(stack.rows[depth], stack.sites[depth], stack.opened[depth]), site)


@inner
def _bound(node: _Node, rest: Rest, price: Floats, share: Floats, spare: int, flag: Flag) -> int:
    """Raise the bound, and drop the sites that no cover of `spare` sites can have."""
    rows, sites = node.size[_ROWS], node.size[_SITES]
    if spare >= sites:
        return _OPEN
    penalty = sites / node.start[sites]
    for t in range(rows):
        node.pressure[node.rows[t]] = price[node.rows[t]] + penalty
    for k in range(sites):
        if share[node.sites[k]] > 0:
            _relieve(node, k, penalty * share[node.sites[k]])
    dropped = 0
    for _ in range(node.size[_PATIENCE] if node.size[_DEPTH] == 0 else _TRIES):
        for _sweeps in range(_SWEEPS):
            _sweep(node, price, share, penalty)
        wanted = 0.0
        for t in range(rows):
            wanted += price[node.rows[t]]
        wanted *= 1 - _MARGIN
        most, last = _highest_loads(node, price, spare)
        if most < wanted:
            return _REFUTED
        dropped = 0
        for k in range(sites):
            dropped += most - last + node.load[k] < wanted
        if dropped > _WORTH_REDUCING * sites or is_raised(flag):
            break
    for k in range(sites):
        if most - last + node.load[k] < wanted:
            drop(rest.sites, node.sites[k])
    return _NARROWED if dropped > _WORTH_REDUCING * sites else _OPEN


@inner
def _sweep(node: _Node, price: Floats, share: Floats, penalty: float) -> None:
    """One step of each share down the augmented Lagrangian, and then one of the prices."""
    steps = 0
    for k in range(node.size[_SITES]):
        site, first, end = node.sites[k], node.start[k], node.start[k + 1]
        load = 0.0
        for t in range(first, end):
            load += max(node.pressure[np.uint64(node.items[np.uint64(t)])], 0.0)
        steps += 8 + end - first
        change = max((load - 1) / (penalty * (end - first)), -share[site])
        if change != 0:
            share[site] += change
            _relieve(node, k, penalty * change)
    for t in range(node.size[_ROWS]):
        row = node.rows[t]
        new = max(node.pressure[row], 0.0)
        node.pressure[row] += new - price[row]
        price[row] = new
    node.size[_STEPS] += steps + node.size[_ROWS]


@inner
def _relieve(node: _Node, k: int, amount: float) -> None:
    for t in range(node.start[k], node.start[k + 1]):
        node.pressure[np.uint64(node.items[np.uint64(t)])] -= amount


@inner
def _highest_loads(node: _Node, price: Floats, count: int) -> tuple[float, float]:
    """Work out every load. Returns the sum of the `count` highest, and the least of those."""
    heap = node.highest
    for at in range(count):
        heap[at] = 0.0
    for k in range(node.size[_SITES]):
        load = 0.0
        for t in range(node.start[k], node.start[k + 1]):
            load += price[np.uint64(node.items[np.uint64(t)])]
        node.load[k] = load
        if load > heap[0]:
            at = 0
            while 2 * at + 1 < count:
                child = 2 * at + 1
                if child + 1 < count and heap[child + 1] < heap[child]:
                    child += 1
                if heap[child] >= load:
                    break
                heap[at], at = heap[child], child
            heap[at] = load
    node.size[_STEPS] += node.start[node.size[_SITES]] + 20 * node.size[_SITES]
    most = 0.0
    for at in range(count):
        most += heap[at]
    return most, heap[0]


@inner
def _branching_site(node: _Node, share: Floats) -> int:
    """A site that the LP opens, and whose rows have few other choices."""
    for t in range(node.size[_ROWS]):
        node.choices[node.rows[t]] = 0.0
    for t in range(node.start[node.size[_SITES]]):
        node.choices[node.items[t]] += 1
    best, most = 0, -1.0
    for k in range(node.size[_SITES]):
        need = 0.0
        for t in range(node.start[k], node.start[k + 1]):
            need += 1 / node.choices[node.items[t]]
        score = min(share[node.sites[k]], 1.0) * need
        if score > most:
            best, most = k, score
    return int(node.sites[best])
