"""Join places to a network at the nearest point of an edge, which is cut there."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pmedian_opt.instances.costs.courses import Course, apart, steps_of
from pmedian_opt.instances.costs.shortest_paths import Network
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.extras import geo


class Joined(NamedTuple):
    """The network with the new nodes; and for each place, its node and its distance from it."""

    network: Network
    nodes: Ints
    gaps: Floats


def join(network: Network, points: Floats) -> Joined:
    """The points are in the network's coordinate system."""
    course = network.course
    assert course is not None
    edges, tails, heads = course.edges, network.tails, network.heads
    place, start, along = _nearest(network, course, points)
    edge = edges.owners[start]
    feet = edges.points[start] + along[:, None] * (edges.points[start + 1] - edges.points[start])
    steps = steps_of(edges, course.degrees)
    run = np.cumsum(steps)
    first, last = edges.starts[edge], (edges.starts + edges.sizes - 1)[edge]
    gone, whole = run[start] - run[first] + along * steps[start + 1], run[last] - run[first]
    share = np.divide(gone, whole, out=np.zeros(len(edge)), where=whole > 0).clip(0, 1).round(9)

    # A place takes its first match. Twins of that edge, such as the way back, are cut with it.
    own = np.unique(place, return_index=True)[1]
    lead = own[place]
    size = len(network.nodes)
    ends = np.minimum(tails, heads)[edge] * size + np.maximum(tails, heads)[edge]
    same_foot = apart(feet, feet[lead], course.degrees) <= 1e-6 * whole[lead]
    cuts = (ends == ends[lead]) & same_foot & (share[lead] % 1 > 0)
    # Places at one point share a node, or else a one-way edge would lead from only one of them.
    spots, spot = np.unique(edge[own] + share[own] / 2, return_inverse=True)
    nodes = np.select(
        [share[own] == 0, share[own] == 1], [tails[edge[own]], heads[edge[own]]], size + spot
    )
    cut = _cut(network, edge[cuts], share[cuts], nodes[place[cuts]])
    gaps = apart(points, feet[own], course.degrees)
    return Joined(replace(cut, nodes=range(size + len(spots))), nodes, gaps)


def _nearest(network: Network, course: Course, points: Floats) -> tuple[Ints, Ints, Floats]:
    """Each place with each of its nearest segments: the first point of that, and how far along."""
    shapely = geo("shapely", f"joining places to {network.name}")
    flat, spots = course.edges.points, points
    if course.degrees:
        flat, spots = _mercator(flat, flat[0, 0]), _mercator(spots, flat[0, 0])
    owners = course.edges.owners
    passable = np.isfinite(np.min(list(network.lengths.values()), axis=0))
    starts = np.flatnonzero((owners[:-1] == owners[1:]) & (passable | ~passable.any())[owners[1:]])
    tree = shapely.STRtree(shapely.linestrings(np.stack([flat[starts], flat[starts + 1]], axis=1)))
    marks = shapely.points(spots)
    least = tree.query_nearest(marks, return_distance=True, all_matches=False)[1]
    reach = least + 1e-12 * (least + np.abs(flat).max())
    place, segment = tree.query(marks, "dwithin", reach)
    order = np.lexsort((segment, place))
    place, start = place[order], starts[segment[order]]
    step = flat[start + 1] - flat[start]
    toward, length = ((spots[place] - flat[start]) * step).sum(1), (step * step).sum(1)
    along = np.divide(toward, length, out=np.zeros(len(place)), where=length > 0)
    return place, start, along.clip(0, 1)


def _mercator(points: Floats, meridian: float) -> Floats:
    """It keeps angles, so the nearest point on it is the nearest on the earth, at any latitude."""
    east = np.radians((points[:, 0] - meridian + 180) % 360 - 180)
    return np.column_stack([east, np.arcsinh(np.tan(np.radians(points[:, 1].clip(-89.9, 89.9))))])


def _cut(network: Network, edge: Ints, share: Floats, node: Ints) -> Network:
    """Add a chain through the new nodes beside each edge, which stays as it is."""
    touched = np.unique(edge)
    edge = np.r_[touched, edge, touched]
    share = np.r_[np.zeros(len(touched)), share, np.ones(len(touched))]
    node = np.r_[network.tails[touched], node, network.heads[touched]]
    order = np.lexsort((share, edge))
    edge, share, node = edge[order], share[order], node[order]
    links = np.flatnonzero(edge[:-1] == edge[1:])
    # A closed edge stays closed, since inf times a part is inf.
    parts = np.maximum(share[links + 1] - share[links], 1e-300)
    return replace(
        network,
        tails=np.r_[network.tails, node[links]],
        heads=np.r_[network.heads, node[links + 1]],
        lengths={name: np.r_[v, v[edge[links]] * parts] for name, v in network.lengths.items()},
        course=None,
    )
