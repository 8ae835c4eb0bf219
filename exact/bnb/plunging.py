"""A plan from a balanced relaxation: open some of the sites in doubt, balance the rest, and repeat.

Where plans tie, the relaxation blends them, and rounding it all at once keeps a part of each.
"""

import numpy as np

from pmedian_opt.core.runs import pairs_of
from pmedian_opt.exact.bnb.ascent import Node
from pmedian_opt.exact.bnb.claims import Claim, Patience
from pmedian_opt.exact.bnb.tree import Lead
from pmedian_opt.model.arrays import Ints
from pmedian_opt.runtime.budget import Budget

_STEP = Patience(rounds=48, window=48, progress=0.0, balanced=True)
# Each step opens this part of the shares that are in doubt.
_BITE, _MOST_STEPS = 0.15, 40


def plunge(claim: Claim, node: Node, seed: int, budget: Budget) -> Lead | None:
    rng, lead = np.random.default_rng(seed), None
    for _ in range(_MOST_STEPS):
        chosen = _apart(claim, node, rng)[: claim.problem.p - node.groups]
        if not len(chosen) or budget.expired:
            break
        group = node.group.copy()
        group[chosen] = node.groups + 1 + np.arange(len(chosen))
        node = node._replace(group=group, groups=node.groups + len(chosen))
        dive = claim.dive(node, _STEP, -1, budget)
        if len(dive.plan):
            lead = Lead(claim, node := dive.last, dive.plan, False)
        if not dive.left:
            break
    return lead


def _apart(claim: Claim, node: Node, rng: np.random.Generator) -> Ints:
    """Places of the likeliest sites in doubt, of which no two reach the same column."""
    doubtful = np.flatnonzero((node.opened > 0.1) & (node.opened < 0.9) & (node.group == 0))
    count = 1 + int(_BITE * node.opened[doubtful].sum())
    doubtful = doubtful[np.argsort(-node.opened[doubtful] - 0.2 * rng.random(len(doubtful)))]
    doubtful = doubtful[: 3 * count]
    place, column, _ = pairs_of(claim.problem.held, node.sites[doubtful], 1.2 * node.radius)
    reached, chosen = np.zeros(len(node.radius), bool), []
    reaches = np.split(column, np.searchsorted(place, np.arange(1, len(doubtful))))
    for site, own in zip(doubtful.tolist(), reaches, strict=False):
        if not reached[own].any():
            reached[own] = True
            chosen.append(site)
    return np.array(chosen[:count], np.int64)
