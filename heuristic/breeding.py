"""New plans from old ones."""

import numpy as np

from pmedian_opt.core.problem import Problem
from pmedian_opt.model.arrays import Ints


def recombine(problem: Problem, mother: Ints, father: Ints, rng: np.random.Generator) -> Ints:
    """The sites that both share, the mother's around a random client, and the father's beyond."""
    mother, father = problem.unpadded(mother), problem.unpadded(father)
    own = [site for site in mother.tolist() if site not in father]
    if len(own) < 2:
        return problem.padded(mother.copy())
    other = [site for site in father.tolist() if site not in mother]
    if problem.store.is_dense:
        apart = problem.places.cells
        away = apart[:, rng.integers(apart.shape[1])]
    else:
        away, both = np.zeros(problem.sites), np.array(own + other)
        away[both] = problem.store.column(int(rng.integers(problem.columns)), both)
    cut = rng.integers(1, len(own))
    near, far = sorted(own, key=away.item)[:cut], sorted(other, key=away.item)[cut:]
    shared = [site for site in mother.tolist() if site in father]
    return problem.padded(np.array(shared + near + far, np.int64))


def double_swap(problem: Problem, plan: Ints, rng: np.random.Generator, swaps: int = 2) -> Ints:
    """Move sites at random, past what a single swap can undo."""
    child, slots = plan.copy(), min(problem.p, len(problem.unpadded(plan)) + 1)
    for slot, site in rng.integers((slots, problem.sites), size=(swaps, 2)).tolist():
        if site not in child:
            child[slot] = site
    return child
