"""New plans from old ones."""

import numpy as np

from pmedian_opt.core.problem import Problem
from pmedian_opt.model.arrays import Ints


def recombine(problem: Problem, mother: Ints, father: Ints, rng: np.random.Generator) -> Ints:
    """The sites that both share, the mother's around a random client, and the father's beyond."""
    own = [site for site in mother.tolist() if site not in father]
    if len(own) < 2:
        return mother.copy()
    other = [site for site in father.tolist() if site not in mother]
    apart = problem.places.apart
    away = apart[:, rng.integers(apart.shape[1])]
    cut = rng.integers(1, len(own))
    near, far = sorted(own, key=away.item)[:cut], sorted(other, key=away.item)[cut:]
    return np.array([site for site in mother.tolist() if site in father] + near + far, np.int64)


def double_swap(problem: Problem, plan: Ints, rng: np.random.Generator, swaps: int = 2) -> Ints:
    """Move sites at random, past what a single swap can undo."""
    child = plan.copy()
    for slot, site in rng.integers((problem.p, problem.sites), size=(swaps, 2)).tolist():
        if site not in child:
            child[slot] = site
    return child
