"""The claims that prove a `reliable` front.

A *core* is a set of scenarios in which no plan keeps every regret under some level. The front is
complete when, at each corner, every set that is reliable enough contains a core for that level.
Cores are guessed from a pool of known plans, then proved. A plan that refutes one joins the pool.
"""

from dataclasses import dataclass

import numpy as np

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.goal import MAXIMUM, just_below, regrets_of
from pmedian_opt.exact.bnb.claims import Claim, regret_boxes, regret_claim
from pmedian_opt.exact.bnb.hitting import missing_cores
from pmedian_opt.exact.bnb.tree import Tree
from pmedian_opt.model.arrays import Floats, Ints

# New cores wait for a proof in lots of this many, so that a poor pool cannot flood the tree.
_LOT = 256
# A new core is one that every known plan fails by this factor, where there is such a core.
_CAUTION = 1.13
# Steps of the search for cores that cost about as much as a node.
_STEPS_PER_NODE = 20_000


@dataclass
class _Core:
    kept: Ints
    claim: Claim


class Cores:
    def __init__(self, archive: Archive, tree: Tree, tolerance: float) -> None:
        self._archive, self._tree, self._tolerance = archive, tree, tolerance
        scenarios = archive.problem.scenarios
        self._cores: list[_Core] = []
        self._members = np.empty((0, scenarios), bool)
        self._levels: Floats = np.empty(0)
        self._pool: set[bytes] = set()
        self._regrets: Floats = np.empty((scenarios, 0))
        self._covered: set[tuple[float, float]] = set()
        self._corners: list[tuple[float, float]] = []
        self._seen, self._resume = -1, 0
        self.update(archive.brackets.plans)

    def update(self, plans: Ints) -> bool:
        """Follow the front and the plans. True if proving the tree's claims now proves it."""
        archive, tree = self._archive, self._tree
        moved, self._seen = self._seen != archive.changes, archive.changes
        if moved:
            plans = np.concatenate([plans, archive.plans])
            corners = archive.reliable_corners()
            self._corners = [c for c in corners if just_below(archive.goal, MAXIMUM, c[1]) >= 0]
        if moved or len(plans):
            self._lower_levels(self._learn(plans))
        waiting = [corner for corner in self._corners if corner not in self._covered]
        gap = tree.gap() if waiting else None
        if gap is not None and tree.nodes < self._resume:
            return False
        steps, room = 0, _LOT
        while waiting and room > 0 and not tree.budget.expired:
            before = len(self._cores)
            complete, work = self._cover(*waiting[0], room)
            steps, room = steps + work, room - (len(self._cores) - before)
            if complete:
                self._covered.add(waiting.pop(0))
        self._resume = tree.nodes + _LOT - room + steps // _STEPS_PER_NODE
        return not waiting

    def _learn(self, plans: Ints) -> Floats:
        """Add plans to the pool. Returns each core's least maximum regret among the new ones."""
        fresh = {plan.tobytes(): plan for plan in np.sort(plans, 1)}
        unseen = [plan for key, plan in fresh.items() if key not in self._pool]
        self._pool.update(fresh)
        least = np.full(len(self._cores), np.inf)
        costs = self._archive.problem.costs(np.array(unseen)) if unseen else np.empty((0, 1))
        # A walk may end on a plan that leaves a client unserved, which says nothing about cores.
        if len(costs := costs[np.isfinite(costs[:, 0])]):
            regrets = regrets_of(self._archive.goal, costs)
            self._regrets = np.ascontiguousarray(np.concatenate([self._regrets, regrets.T], 1))
            if len(self._cores):
                cores, scenarios = np.nonzero(self._members)
                starts = np.searchsorted(cores, np.arange(len(self._cores)))
                least = np.maximum.reduceat(regrets[:, scenarios], starts, 1).min(0)
        return least

    def _lower_levels(self, least: Floats) -> None:
        """Lower each core to the highest corner that it still serves and that no plan refutes."""
        goal = self._archive.goal
        for core, regret in zip(self._cores, least.tolist(), strict=True):
            core.claim.regret = min(core.claim.regret, regret)
        levels = np.array([0.0, *(level for _, level in reversed(self._corners))])
        standing = np.minimum(
            np.searchsorted(levels, self._levels, "right"),
            np.searchsorted(just_below(goal, MAXIMUM, levels), least, "right"),
        )
        lowered = levels[standing - 1]
        for c in np.flatnonzero(lowered < self._levels):
            low, high = lowered[c], self._levels[c]
            self._covered = {corner for corner in self._covered if not low < corner[1] <= high}
            self._aim(self._cores[c], low)
        self._levels = lowered

    def _cover(self, mass: float, level: float, room: int) -> tuple[bool, int]:
        goal = self._archive.goal
        found, complete, work = missing_cores(
            self._members[self._levels >= level],
            goal.mass,
            mass,
            self._regrets,
            float(just_below(goal, MAXIMUM, level)),
            _CAUTION,
            room,
            self._tree.budget.flag,
        )
        for members in found:
            kept = np.flatnonzero(members)
            regret = float(self._regrets[kept].max(0).min())
            self._cores.append(
                _Core(kept, regret_claim(self._archive.brackets, goal, kept, regret))
            )
            self._aim(self._cores[-1], level)
        self._members = np.concatenate([self._members, found])
        self._levels = np.concatenate([self._levels, np.full(len(found), level)])
        return complete, work

    def _aim(self, core: _Core, level: float) -> None:
        archive, corner = self._archive, np.array([[np.inf, level]])
        boxes = regret_boxes(archive.problem, archive.goal, core.kept, corner, self._tolerance)
        self._tree.aim(core.claim, *boxes)
