"""The best of two plans, region by region. It matters at large p, where plans differ in many."""

import numpy as np

from pmedian_opt.core.nearest import two_nearest
from pmedian_opt.core.problem import Problem
from pmedian_opt.model.arrays import Floats, Ints

# While regions are chosen, the number of open sites may stray from p by this many.
_MOST_STRAY = 8


def splice(problem: Problem, k: int, base: Ints, other: Ints) -> Ints:
    """A plan that is no worse than `base` in scenario k, with regions taken from `other`.

    A client ties its site in one plan to its site in the other, unless both plans have one of
    them. Each connected region of such ties can change plans alone, and its own clients pay.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    closing, opening = np.setdiff1d(base, other), np.setdiff1d(other, base)
    changed = np.concatenate([closing, opening])
    place = np.full(problem.sites + 1, -1)
    place[changed] = np.arange(len(changed))
    (before, old), (after, new) = _nearest(problem, base), _nearest(problem, other)
    old, new = place[old], place[new]
    tied = (old >= 0) & (new >= 0)
    ties = coo_array((np.ones(tied.sum()), (old[tied], new[tied])), shape=(len(changed),) * 2)
    count, region = connected_components(ties, directed=False)

    moved = np.maximum(old, new)
    saves, grows = problem.weight[k] * (before - after), np.repeat([-1, 1], len(closing))
    saving = np.bincount(region[moved[moved >= 0]], saves[moved >= 0], count).astype(np.float64)
    if problem.has_fees:
        saving -= np.bincount(region, grows * problem.fee[k, changed], count)
    growth = np.bincount(region, grows, count).astype(np.int64)
    taken = np.isin(region, _balanced_regions(saving.tolist(), growth.tolist()))
    return np.setxor1d(base, changed[taken])


def _nearest(problem: Problem, plan: Ints) -> tuple[Floats, Ints]:
    """A column that the plan leaves at its top has the blank as its site."""
    near = two_nearest(*problem.held, plan)
    return near.first, np.where(
        near.first < problem.held.runs.top, plan[near.first_slot], problem.blank
    )


def _balanced_regions(saving: list[float], growth: list[int]) -> list[int]:
    """The regions that save the most together while the number of sites stays the same."""
    best: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
    for region, (saves, grows) in enumerate(zip(saving, growth, strict=True)):
        for stray, (saved, taken) in list(best.items()):
            known = best.get(stray + grows, (-np.inf,))[0]
            if abs(stray + grows) <= _MOST_STRAY and saved + saves > known:
                best[stray + grows] = saved + saves, [*taken, region]
    return best[0][1]
