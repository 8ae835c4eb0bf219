"""Split a node in two: between its boxes, or by whether a cluster has an open site."""

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.exact.bnb.ascent import Bounded, Node
from pmedian_opt.exact.bnb.boxes import Boxes
from pmedian_opt.exact.bnb.clusters import Cluster


@inner
def box_divide(boxes: Boxes, bounded: Bounded) -> int:
    """The last box of the lower half, if the ascent is torn between distant boxes; or -1."""
    node, first, last = bounded.node, -1, -1
    for b in range(len(node.alive)):
        if node.alive[b] and bounded.pressed[b] > 0.05:
            first, last = b if first < 0 else first, b
    if first == last:
        return -1
    apart = 0.0
    for c in range(len(node.mix)):
        if node.mix[c] > 0:
            apart += node.mix[c] * abs(boxes.limits[first, c] - boxes.limits[last, c])
    return (first + last) // 2 if apart > 0.6 * bounded.shortfall else -1


@helper
def with_boxes(node: Node, start: int, stop: int) -> Node:
    alive = node.alive.copy()
    for b in range(len(alive)):
        alive[b] &= start <= b < stop
    _, sites, group, groups, opened, radius, mix, gap, depth, cluster, _ = node
    return Node(alive, sites, group, groups, opened, radius, mix, gap, depth, cluster, 0.0)


@helper
def without_cluster(node: Node, cluster: Cluster) -> Node:
    inside, support, score = cluster
    sites, group, opened, kept = node.sites.copy(), node.group.copy(), node.opened.copy(), 0
    for a in range(len(inside)):
        sites[kept], group[kept], opened[kept] = sites[a], group[a], opened[a]
        kept += not inside[a]
    alive, _, _, groups, _, radius, mix, gap, depth, _, _ = node
    sites, group, opened = sites[:kept], group[:kept], opened[:kept]
    return Node(alive, sites, group, groups, opened, radius, mix, gap, depth, support, -score)


@helper
def with_cluster(node: Node, cluster: Cluster) -> Node:
    """At least one site of the cluster is open. This may leave more groups than p."""
    alive, sites, _, groups, opened, radius, mix, gap, depth, _, _ = node
    (inside, support, score), group, outer = cluster, node.group.copy(), 0
    for a in range(len(inside)):
        outer = group[a] if inside[a] else outer
    groups += outer == 0
    for a in range(len(inside)):
        if inside[a] and outer == 0:
            group[a] = groups
        elif not inside[a] and group[a] == outer:
            # A cluster within a group satisfies it, so the group's other sites become free.
            group[a] = 0
    return Node(alive, sites, group, groups, opened, radius, mix, gap, depth, support, score)
