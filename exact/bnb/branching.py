"""How a node splits: on a cluster of similar sites, of which either none or at least one is open.

A single site has too many near twins for closing it to move the bound.
"""

import numpy as np

from pmedian_opt.exact.bnb.relaxation import Sites, blend
from pmedian_opt.model.arrays import Bools, Floats, Ints, Matrix
from pmedian_opt.model.compiled import helper, inner, kernel

_SUPPORT = 0.03
_MOST_CENTRES = 64


@kernel
def clusters(
    distance: Matrix, weight: Floats, demand_mix: Floats, radius: Floats, sites: Sites, count: int,
    tune: Floats,
) -> tuple[Bools, Floats, Ints]:
    """Up to `count` clusters that the relaxation opens only part of the time, best first."""
    w = np.empty(len(radius))
    blend(weight, demand_mix, w, 0)
    support = _support(sites)
    away, order = np.empty(len(support)), np.arange(len(support))
    scores, homes = np.zeros(len(support)), np.zeros(len(support), np.int64)
    sizes, masses = np.zeros(len(support), np.int64), np.zeros(len(support))
    for s in range(len(support)):
        a = support[s]
        if sites.opened[a] > 0.95:
            continue
        homes[s], served = _home(distance, w, radius, sites.site[a])
        peers = _rank_peers(distance, sites, support, a, homes[s], away, order)
        mass = 0.0
        for t in range(peers - 1):
            mass += sites.opened[support[order[t]]]
            if mass > tune[16]:
                break
            score = min(mass * tune[20], 1 - mass) ** tune[17] * (away[t + 1] - tune[18] * away[t] - (1 - tune[18]) * away[0]) ** tune[21] * served ** tune[19]
            if score > scores[s]:
                scores[s], sizes[s], masses[s] = score, t + 1, mass

    inside, found = np.zeros((count, len(sites.site)), np.bool_), 0
    merit, centres = np.zeros(count), np.zeros(count, np.int64)
    while found < count and len(scores):
        s = 0
        for other in range(len(scores)):
            if scores[other] > scores[s]:
                s = other
        if scores[s] <= 0:
            break
        peers = _rank_peers(distance, sites, support, support[s], homes[s], away, order)
        merit[found], centres[found], scores[s] = scores[s], sites.site[support[s]], 0.0
        _fill(distance, w, radius, sites, support, order[:peers], sizes[s], homes, inside[found])
        for t in range(sizes[s]):
            scores[order[t]] = 0.0
        found += 1
    return inside[:found], merit[:found], centres[:found]


@helper
def _support(sites: Sites) -> Ints:
    support, count = np.empty(len(sites.site), np.int64), 0
    for a in range(len(support)):
        support[count] = a
        count += sites.opened[a] > _SUPPORT
    return support[:count]


@inner
def _home(distance: Matrix, weight: Floats, radius: Floats, site: int) -> tuple[int, float]:
    """The nearest column that the site serves, which stands for its place, and its load."""
    home, least, served = 0, np.inf, 0.0
    for i in range(len(radius)):
        served += weight[i] if distance[site, i] < radius[i] else 0.0
    for i in range(len(radius)):
        if distance[site, i] < least and weight[i] > 0:
            home, least = i, distance[site, i]
    return home, served


@inner
def _rank_peers(
    distance: Matrix, sites: Sites, support: Ints, a: int, home: int, away: Floats, order: Ints
) -> int:
    """Sort the support sites of a's group by their distance from it, a first, and count them."""
    peers = 0
    for s in range(len(support)):
        if sites.group[support[s]] == sites.group[a]:
            far = distance[sites.site[support[s]], home]
            far = far if support[s] == a else max(far, distance[sites.site[a], home])
            place = peers
            while place > 0 and (away[place - 1] > far or support[s] == a):
                away[place], order[place] = away[place - 1], order[place - 1]
                place -= 1
            away[place], order[place], peers = far, s, peers + 1
    return peers


@inner
def _fill(
    distance: Matrix,
    weight: Floats,
    radius: Floats,
    sites: Sites,
    support: Ints,
    peers: Ints,
    size: int,
    homes: Ints,
    inside: Bools,
) -> None:
    """Mark the first `size` peers, and each other site of their group that lies nearest to them."""
    for s in peers:
        if homes[s] == 0:
            homes[s] = _home(distance, weight, radius, sites.site[support[s]])[0]
    group = sites.group[support[peers[0]]]
    for a in range(len(inside)):
        if sites.group[a] == group:
            near = np.inf
            for t in range(size):
                near = min(near, distance[sites.site[a], homes[peers[t]]])
            inside[a] = True
            for t in range(size, len(peers)):
                if distance[sites.site[a], homes[peers[t]]] <= near:
                    inside[a] = False
                    break
    for t in range(len(peers)):
        inside[support[peers[t]]] = t < size
