"""Which scenarios a step keeps."""

from collections.abc import Callable, Iterator

import numpy as np

from pmedian_opt.exact.milp.cuts import OutOfTime
from pmedian_opt.model.arrays import Bools, Floats
from pmedian_opt.runtime.budget import Budget


def all_sets(mass: Floats, least: float) -> Iterator[Bools]:
    """Each set of scenarios that weighs enough. Small ones lead: their proofs serve larger ones."""
    possible = np.flatnonzero(mass > 0)
    for members in sorted(range(1, 1 << len(possible)), key=int.bit_count):
        kept = np.zeros(len(mass), bool)
        kept[possible] = members >> np.arange(len(possible)) & 1
        if mass[kept].sum() >= least:
            yield kept


def unrefuted_sets(
    mass: Floats, least: float, conflicts: Callable[[], Bools], budget: Budget
) -> Iterator[Bools]:
    """Minimal sets of scenarios that weigh enough and hold no whole conflict, until none is left.

    The caller refutes each one by adding a conflict within it. The search drops one member of a
    conflict after another. A member that has been tried is then pinned, so no set is met twice.
    """
    known = conflicts()
    stack = [(mass > 0, np.zeros(len(mass), bool), known, known)]
    while stack:
        if budget.expired:
            raise OutOfTime
        kept, pinned, live, source = stack.pop()
        live = live if source is known else known
        live = live[~(live @ ~kept)]
        if not len(live):
            yield _minimal(mass, least, kept)
            known = conflicts()
            stack.append((kept, pinned, known, known))
            continue
        choices = live & ~pinned & (mass[kept].sum() - mass >= least)
        choices = choices[np.argsort(choices.sum(1), kind="stable")]
        if mass[kept].sum() - _least_loss(mass, choices) < least - 1e-14 * mass.sum():
            continue
        members = np.flatnonzero(choices[0])
        children = []
        for k in members[np.argsort(mass[members] / live[:, members].sum(0), kind="stable")]:
            children.append((kept & (np.arange(len(mass)) != k), pinned.copy(), live, known))
            pinned[k] = True
        stack.extend(reversed(children))


def _least_loss(mass: Floats, choices: Bools) -> float:
    """Conflicts with no member in common each cost a member of their own."""
    loss = 0.0
    while len(choices):
        if not choices[0].any():
            return np.inf
        loss += mass[choices[0]].min()
        choices = choices[~choices[:, choices[0]].any(1)]
    return loss


def _minimal(mass: Floats, least: float, kept: Bools) -> Bools:
    for k in np.argsort(mass, kind="stable"):
        smaller = kept & (np.arange(len(mass)) != k)
        if mass[smaller].sum() >= least:
            kept = smaller
    return kept
