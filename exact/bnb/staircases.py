"""The claims that prove a `robust` or `robust-reliable` front.

For a set of kept scenarios, the points at least as reliable form a staircase in expected and
maximum regret. The front is complete when, for every set, the box under each corner is empty.
"""

from itertools import combinations

import numpy as np

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.goal import ROBUST
from pmedian_opt.exact.bnb.claims import Claim, regret_boxes, regret_claim
from pmedian_opt.exact.bnb.tree import Tree
from pmedian_opt.model.arrays import Floats, Ints


class Staircases:
    def __init__(self, archive: Archive, tree: Tree, tolerance: float) -> None:
        self._archive, self._tree, self._tolerance = archive, tree, tolerance
        self._seen = -1
        self._corners: dict[float, Floats] = {}
        self._claims: dict[float, list[tuple[Ints, Claim]]] = {}
        goal = archive.goal
        for kept in _scenario_sets(archive):
            if (mass := float(goal.mass[kept].sum())) >= goal.least_mass:
                regret = float(archive.regrets[:, kept].max(1).min())
                claim = regret_claim(archive.brackets, goal, kept, regret)
                self._claims.setdefault(mass, []).append((kept, claim))

    def update(self, plans: Ints) -> bool:
        """Follow the front. True if proving the tree's claims now proves it."""
        archive = self._archive
        if self._seen == archive.changes:
            return True
        for mass, claims in self._claims.items():
            if self._tree.budget.expired:
                return False
            corners = archive.corners(mass)
            if not np.array_equal(corners, self._corners.get(mass, ())):
                self._corners[mass] = corners
                for kept, claim in claims:
                    boxes = regret_boxes(
                        archive.problem, archive.goal, kept, corners, self._tolerance
                    )
                    self._tree.aim(claim, *boxes)
        self._seen = archive.changes
        return True


def _scenario_sets(archive: Archive) -> list[Ints]:
    if archive.goal.front == ROBUST:
        return [np.arange(archive.problem.scenarios)]
    # Keeping a scenario that cannot happen never helps.
    possible = np.flatnonzero(archive.goal.mass > 0).tolist()
    sizes = range(len(possible), 0, -1)
    return [np.array(kept) for size in sizes for kept in combinations(possible, size)]
