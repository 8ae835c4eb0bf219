"""The consensus heuristic: open the sites that appear most often in the scenario optima."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.model.arrays import Ints

MOST_TIE_BREAKS = 1000


def consensus_plans(brackets: Brackets, note: Callable[[str], None]) -> Ints:
    """One feasible plan for each way of breaking the tie at the cut, up to `MOST_TIE_BREAKS`."""
    problem = brackets.problem
    votes = np.bincount(brackets.plans.ravel(), minlength=problem.sites)
    cut = np.sort(votes)[-problem.p]
    sure, tied = np.flatnonzero(votes > cut), np.flatnonzero(votes == cut)
    places = problem.p - len(sure)
    ways = math.comb(len(tied), places)
    if ways <= MOST_TIE_BREAKS:
        choices = list(combinations(tied.tolist(), places))
    else:
        choices = _sample(tied, places)
        note(
            f"{len(tied):,} sites tie for the last {places:,} of the consensus plan's places; "
            f"only {MOST_TIE_BREAKS:,} ways of breaking the tie were scored."
        )
    plans = np.array([sorted([*sure.tolist(), *choice]) for choice in choices], np.int64)
    if problem.is_constrained:
        plans = plans[np.isfinite(problem.costs(plans)[:, 0])]
    if not len(plans):
        note(
            "No consensus plan serves every client as required, so the scenario optima "
            "stand in for them."
        )
        return np.unique(brackets.plans, axis=0)
    return plans


def _sample(tied: Ints, places: int) -> list[tuple[int, ...]]:
    """Distinct tie-breaks at random, since the first ones in order all share their early sites.

    The seed is fixed: consensus gives one answer for one set of optima.
    """
    rng = np.random.default_rng(0)
    choices: set[tuple[int, ...]] = set()
    while len(choices) < MOST_TIE_BREAKS:
        choices.add(tuple(sorted(rng.choice(tied, places, replace=False).tolist())))
    return sorted(choices)
