"""The memetic search: NSGA-II's selection over swap walks, feeding an unbounded archive."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.dominance import points_with
from pmedian_opt.core.goal import MASS, MAXIMUM, RELIABLE, ROBUST, Step, regrets_of
from pmedian_opt.heuristic.breeding import double_swap, recombine
from pmedian_opt.heuristic.descent import scattered_plan
from pmedian_opt.heuristic.walk import Target, Walk, Walker
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

POPULATION = 48
CHILDREN = 24
# It grows to twice this with the sites, among which a lone good plan is harder to hit.
PATIENCE = 20
# Walks run in batches of a fixed size, so that the answer does not depend on the threads.
_BATCH = 4


class Start(NamedTuple):
    plan: Ints
    target: Target | None
    sites: Ints


class Memetic:
    """Improves an archive that already holds a feasible plan."""

    def __init__(self, archive: Archive, seed: Sequence[int], workers: Workers) -> None:
        self.archive, self._seed, self.workers = archive, seed, workers
        self.history: list[Step] = []
        self.generation = self.evaluations = 0
        # The sites that walks try. A proof narrows them to those that its relaxations open.
        self.sites: Ints = np.arange(archive.problem.sites)
        self._walker = Walker(archive)
        self._explored: set[bytes] = set()
        # The population, best first. Each plan carries the scenario set that it was bred for.
        self._plans: Ints = np.empty((0, archive.problem.p), np.int64)
        self._kept: Bools = np.empty((0, archive.problem.scenarios), bool)

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    def evolve(self, budget: Budget, patience: int | None = None) -> None:
        """Breed until the front stands still for `patience` generations, and a half more
        for each generation that it took to get there."""
        if patience is None:
            patience = PATIENCE + min(self.archive.problem.sites // 50, PATIENCE)
        self.close(budget)
        self._record()
        first = moved = self.generation
        while not budget.expired and self.generation - moved < patience + (moved - first) // 2:
            if self.breed(budget):
                moved = self.generation
                self._record()
            budget.report(
                f"Searching: generation {self.generation}, {len(self.archive.points)} points"
            )
        if self.history[-1].generation != self.generation:
            self._record()

    def breed(self, budget: Budget) -> bool:
        """Run one generation, and tell whether the front moved."""
        before = self.archive.changes
        starts, kept = zip(*(self._child() for _ in range(CHILDREN)), strict=True)
        ends = np.array([walk.plan for walk in self.walk(starts, budget)])
        self.close(budget)
        self._select(np.concatenate([self._plans, ends]), np.concatenate([self._kept, kept]))
        self.generation += 1
        return self.archive.changes != before

    def walk(self, starts: Sequence[Start], budget: Budget) -> list[Walk]:
        """Run walks side by side, and offer the archive all that they find."""

        def run(start: Start) -> Walk:
            return self._walker.walk(start.plan, start.target, budget, start.sites)

        walks = self.workers.each(run, starts)
        for start, walk in zip(starts, walks, strict=True):
            self.evaluations += walk.evaluations
            if len(start.sites) >= len(self.sites):
                self._explored.add(walk.plan.tobytes())
        ends = np.array([walk.plan for walk in walks])
        self.archive.offer(np.concatenate([ends, *(walk.promising for walk in walks)]))
        return walks

    def close(self, budget: Budget) -> None:
        """Pareto local search: look around every plan on the front, until none is new."""
        while not budget.expired:
            plans = {plan.tobytes(): plan for plan in self.archive.plans}
            fresh = [plan for key, plan in plans.items() if key not in self._explored]
            if not fresh:
                return
            # Plans far apart on the front seldom replace each other, so little work is wasted.
            spaced = fresh[:: -(-len(fresh) // _BATCH)]
            self.walk([Start(plan, None, self.sites) for plan in spaced], budget)

    def _child(self) -> tuple[Start, Bools]:
        archive, problem, rng = self.archive, self.archive.problem, self.rng
        point = rng.integers(len(archive.points))
        plan, kind = archive.plans[point], rng.random()
        if kind < 0.15:
            plan = scattered_plan(problem, rng, len(problem.unpadded(plan)))
        elif kind < 0.55 and len(self._plans):
            mother = plan if rng.random() < 0.5 else self._tournament()
            plan = recombine(problem, mother, self._tournament(), rng)
        elif kind < 0.9:
            plan = double_swap(problem, plan, rng)
        target, kept = self._aim(archive.points[point], archive.regrets[point])
        return Start(plan, target, rng.permutation(self.sites)), kept

    def _tournament(self) -> Ints:
        winner: Ints = self._plans[self.rng.integers(len(self._plans), size=2).min()]
        return winner

    def _aim(self, point: Floats, regret: Floats) -> tuple[Target, Bools]:
        """A random target beyond a point of the front, and the scenarios that count for it."""
        goal, rng = self.archive.goal, self.rng
        kept = np.ones(len(regret), bool)
        if goal.front != ROBUST:
            # As reliable as the point or a little more, with scenarios that are nearly its best.
            order = np.argsort(regret * rng.lognormal(0, rng.choice([0.1, 0.5, 2]), len(regret)))
            needed = point[MASS] + goal.slack[MASS] * rng.choice([-1, 1])
            kept[order[np.searchsorted(goal.mass[order].cumsum(), needed) + 1 :]] = False
        level = point[MAXIMUM] * (1 - rng.random() ** 2)
        share = goal.mass * kept / (goal.mass @ kept)
        emphasis = 0.0 if goal.front == RELIABLE else rng.lognormal(0.5, 1.5)
        expected = emphasis * (share @ regret) * (1 - rng.random() ** 2)
        maximum = np.where(kept, level, np.inf)
        maximum[: goal.worst_from] = np.inf
        return Target(maximum, emphasis * share, float(expected)), kept

    def _select(self, plans: Ints, kept: Bools) -> None:
        """Keep the best distinct plans, by non-dominated rank and then by crowding distance."""
        rows = list({plan.tobytes(): row for row, plan in enumerate(plans)}.values())
        costs = self.archive.problem.costs(plans[rows])
        feasible = np.isfinite(costs[:, 0])
        plans, kept, goal = plans[rows][feasible], kept[rows][feasible], self.archive.goal
        if len(plans) > 1:
            import moocore

            points = points_with(goal, regrets_of(goal, costs[feasible]), kept) * [1, 1, -1]
            rank = moocore.pareto_rank(points)
            best = np.lexsort((-_crowding(points, rank), rank))[:POPULATION]
            plans, kept = plans[best], kept[best]
        self._plans, self._kept = plans, kept

    def _record(self) -> None:
        self.history.append(Step(self.generation, self.evaluations, self.archive.points))


def _crowding(points: Floats, rank: Ints) -> Floats:
    """Each point's distance between its neighbours of the same rank, summed over objectives."""
    crowding = np.zeros(len(points))
    for values in points.T:
        if (extent := np.ptp(values)) > 0:
            order = np.lexsort((values, rank))
            steps = np.where(np.diff(rank[order]) == 0, np.diff(values[order]) / extent, np.inf)
            crowding[order] += np.append(steps, np.inf) + np.append(np.inf, steps)
    return crowding
