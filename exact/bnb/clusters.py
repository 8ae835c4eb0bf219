"""The cluster to branch on: nearby sites that the relaxation opens only part of the time.

A single site has too many near twins for closing it to move the bound. A site's place is its home
column, so no distances between sites are needed. Any choice is sound.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.core.compiled.lanes import (
    LANES,
    load,
    one_if_above,
    spread,
    total,
)
from pmedian_opt.core.runs import Runs, cell
from pmedian_opt.exact.bnb.ascent import Node
from pmedian_opt.model.arrays import (
    Bools,
    Floats,
    Ints,
    Matrix,
)

# A site that is opened less often than this is ignored, and one opened more often is settled.
_RARELY, _MOSTLY = 0.03, 0.95
_MOST_PEERS = 16


class Cluster(NamedTuple):
    inside: Bools  # by place in the node
    support: Ints  # those of its sites that are in doubt
    score: float


@helper
def choose_cluster(
    cells: Matrix,
    runs: Runs,
    apart: Matrix,
    known: Runs,
    home: Ints,
    weight: Floats,
    merit: Floats | None,
    node: Node,
) -> Cluster:
    """Some but not all of one group's sites, or some free sites. The node holds several plans."""
    support, count = np.empty(len(node.sites), np.int64), 0
    for place in range(len(support)):
        support[count] = place
        count += int(node.opened[place] > _RARELY)
    support, reach = support[:count], np.zeros(len(weight) // LANES)
    for i in range(len(weight)):
        reach[i // LANES] = max(reach[i // LANES], node.radius[i])

    away, peers = np.empty(_MOST_PEERS), np.empty(_MOST_PEERS, np.int64)
    best, promise, centre, size = 0.0, 0.0, -1, 0
    for place in range(count):
        a = int(support[place])
        if node.opened[a] < _MOSTLY:
            served = _served(cells, runs, weight, node.radius, reach, node.sites[a])
            mass = known_merit = 0.0
            for t in range(_nearest_peers(apart, known, home, node, support, a, away, peers) - 1):
                mass += node.opened[peers[t]]
                if mass > 0.975:
                    break
                # Both children should have to move much demand a long way. The powers are fitted.
                detour = away[t + 1] - (2 * away[t] + away[0]) / 3
                score = min(0.55 * mass, 1 - mass) ** (1 / 3) * detour * served**0.8
                worth = score
                if merit is not None:
                    known_merit += node.opened[peers[t]] * merit[node.sites[peers[t]]]
                    worth *= np.exp(known_merit / mass)
                if worth > best:
                    best, promise, centre, size = worth, score, a, t + 1

    inside = np.zeros(len(node.sites), np.bool_)
    if centre < 0:
        inside[_single_site(node)] = True
    else:
        _nearest_peers(apart, known, home, node, support, centre, away, peers)
        _fill(apart, known, home, node, support, peers[: size + 1], inside)
    for t in range(size):
        peers[t] = node.sites[peers[t]]
    return Cluster(inside, peers[:size], promise)


@inner
def _way(apart: Matrix, known: Runs, home: Ints, site: int, other: int) -> float:
    if not len(known.top):  # with `NO_RUNS`, it is a plain matrix
        return float(apart[site, home[other]])
    return cell(apart, known, site, home[other], 1.5 * known.top[home[site]])


@inner
def _served(
    cells: Matrix, runs: Runs, weight: Floats, radius: Floats, reach: Floats, site: int
) -> float:
    sums = spread(0.0)
    for run in range(np.uint64(runs.start[site]), np.uint64(runs.start[site + 1])):
        if runs.floor[run] < reach[np.uint32(runs.block[run])]:
            i = runs.block[run] * LANES
            inside = one_if_above(load(radius, i), load(cells, runs.at[run] * LANES))
            sums = sums + load(weight, i) * inside
    return float(total(sums))


@inner
def _nearest_peers(
    apart: Matrix,
    known: Runs,
    home: Ints,
    node: Node,
    support: Ints,
    a: int,
    away: Floats,
    peers: Ints,
) -> int:
    """List a, then the nearest support sites of its group, and count them."""
    site, count = node.sites[a], 1
    away[0], peers[0] = _way(apart, known, home, site, site), a
    for other in support:
        if other != a and node.group[other] == node.group[a]:
            far = max(_way(apart, known, home, site, node.sites[other]), away[0])
            if count < len(peers) or far < away[-1]:
                count = min(count + 1, len(peers))
                place = count - 1
                while away[place - 1] > far:
                    away[place], peers[place] = away[place - 1], peers[place - 1]
                    place -= 1
                away[place], peers[place] = far, other
    return count


@inner
def _fill(
    apart: Matrix, known: Runs, home: Ints, node: Node, support: Ints, peers: Ints, inside: Bools
) -> None:
    """Mark all but the last peer, and each rare site of their group that lies nearest to them."""
    group = node.group[peers[0]]
    for t in range(len(peers) - 1):
        inside[peers[t]] = True
    for a in range(len(inside)):
        if node.group[a] == group and not node.opened[a] > _RARELY:
            site, near = node.sites[a], np.inf
            for t in range(len(peers) - 1):
                near = min(near, _way(apart, known, home, site, node.sites[peers[t]]))
            inside[a] = True
            for other in support:
                rival = node.group[other] == group and not inside[other]
                if rival and _way(apart, known, home, site, node.sites[other]) <= near:
                    inside[a] = False
                    break


@helper
def _single_site(node: Node) -> int:
    """The site most in doubt, of those not forced open. A node of several plans has one."""
    members = np.zeros(node.groups + 1, np.int64)
    for group in node.group:
        members[group] += 1
    best, most = 0, -np.inf
    for a in range(len(node.sites)):
        opened = node.opened[a]
        doubt = opened if _RARELY < opened < _MOSTLY else opened - 1
        if (node.group[a] == 0 or members[node.group[a]] > 1) and doubt > most:
            best, most = a, doubt
    return best
