"""A short depth-first search below one node, which never waits for Python."""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, kernel, rare_kernel
from pmedian_opt.core.compiled.lanes import (
    aligned_zeros,
    is_raised,
)
from pmedian_opt.core.runs import Runs
from pmedian_opt.exact.bnb.ascent import Effort, Node, ascend
from pmedian_opt.exact.bnb.balancing import balance
from pmedian_opt.exact.bnb.boxes import Boxes, is_inside
from pmedian_opt.exact.bnb.branching import box_divide, with_boxes, with_cluster, without_cluster
from pmedian_opt.exact.bnb.clusters import choose_cluster
from pmedian_opt.exact.bnb.relaxation import blend, replace_weakest
from pmedian_opt.model.arrays import (
    Flag,
    FloatRows,
    Floats,
    Ints,
    Matrix,
)

# What a node costs beside its ascent, in the ascent's unit of work.
_WORK_OF_A_NODE = 12_000


class Dive(NamedTuple):
    left: list[Node]  # between them, they hold every plan that was not ruled out, except `plan`
    last: Node  # the last node that was not empty, after its ascent; or the first one, unchanged
    plan: Ints  # rounded from its relaxation; empty if there was no such node
    inside: bool  # the plan lies in a box, or on the edge of one
    nodes: int
    first_gap: float  # what the first node's ascent left; 0 if that was empty


@kernel
def dive(
    cells: Matrix, runs: Runs, apart: Matrix, known: Runs, home: Ints, weight: FloatRows,
    fee: FloatRows, ceiling: Floats, least: int, p: int, boxes: Boxes, node: Node, effort: Effort,
    allowance: int, flag: Flag,
) -> Dive:  # fmt: skip
    """Bound and split nodes until the work passes the allowance, or a plan in a box turns up.

    With a negative allowance, the node is bounded and left whole.
    """
    return _dive(
        cells, runs, apart, known, home, weight, fee, ceiling, least, p, boxes, node, effort,
        allowance, flag, None,
    )  # fmt: skip


@rare_kernel
def balanced_dive(
    cells: Matrix, runs: Runs, apart: Matrix, known: Runs, home: Ints, weight: FloatRows,
    fee: FloatRows, ceiling: Floats, least: int, p: int, boxes: Boxes, node: Node, effort: Effort,
    allowance: int, flag: Flag, merit: Floats,
) -> Dive:  # fmt: skip
    """The same by `balance`. It is a kernel of its own so that small solves need not compile it."""
    return _dive(
        cells, runs, apart, known, home, weight, fee, ceiling, least, p, boxes, node, effort,
        allowance, flag, merit,
    )  # fmt: skip


@helper
def _dive(
    cells: Matrix, runs: Runs, apart: Matrix, known: Runs, home: Ints, weight: Floats, fee: Floats,
    ceiling: Floats, least: int, p: int, boxes: Boxes, node: Node, effort: Effort, allowance: int,
    flag: Flag, merit: Floats | None,
) -> Dive:  # fmt: skip
    left, last, plan, inside, nodes, work = [node], node, np.empty(0, np.int64), False, 0, 0
    first_gap = 0.0
    while len(left) and not inside and work <= max(allowance, 0) and not is_raised(flag):
        node = left.pop()
        needed = max(least, node.groups)
        if merit is not None:
            bounded = balance(cells, runs, weight, fee, needed, p, boxes, node, effort, flag)
        else:
            bounded = ascend(cells, runs, weight, fee, needed, p, boxes, node, effort, flag)
        nodes, work, node = nodes + 1, work + bounded.work + _WORK_OF_A_NODE, bounded.node
        if len(node.sites) < needed:
            continue
        first_gap = node.gap if nodes == 1 else first_gap
        last, plan = node, _most_opened(node, needed, p)
        inside = is_inside(cells, runs, weight, fee, ceiling, boxes, plan, effort.error)
        if len(node.sites) == needed:
            continue
        divide = box_divide(boxes, bounded)
        if allowance < 0 or is_raised(flag):
            left.append(node)
        elif divide >= 0:
            left.append(with_boxes(node, 0, divide + 1))
            left.append(with_boxes(node, divide + 1, len(node.alive)))
        else:
            blended = _weights(weight, boxes, node)
            cluster = choose_cluster(cells, runs, apart, known, home, blended, merit, node)
            left.append(without_cluster(node, cluster))
            node = with_cluster(node, cluster)
            if node.groups <= p:
                left.append(node)
    return Dive(left, last, plan, inside, nodes, first_gap)


@helper
def _most_opened(node: Node, least: int, p: int) -> Ints:
    mass = 0.5
    for a in range(len(node.sites)):
        mass += node.opened[a]
    size = min(max(int(mass), least), p)
    plan, weakest = np.full(size, -1), -np.inf
    for a in range(len(node.sites)):
        if node.opened[a] > weakest:
            weakest = replace_weakest(plan, size, node.opened, a)
    for t in range(size):
        plan[t] = node.sites[plan[t]]
    return plan


@helper
def _weights(weight: Floats, boxes: Boxes, node: Node) -> Floats:
    """w = λ·W."""
    shares, blended = np.zeros(len(weight)), aligned_zeros(weight.shape[1])
    for c in range(len(node.mix)):
        for k in range(len(shares)):
            shares[k] += node.mix[c] * boxes.blend[c, k]
    blend(weight, shares, blended, 0)
    return blended
