"""Right answers by plain enumeration, in whole numbers and fractions. It uses no product code."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations


@dataclass(frozen=True)
class Case:
    demand: list  # [scenario][client]
    distances: list  # [scenario][client][site], with math.inf where there is no route
    odds: list  # whole numbers in proportion to the probabilities
    p: int
    require: tuple = ()
    forbid: tuple = ()
    max_distance: float = math.inf
    relative: bool = False

    @cached_property
    def costs(self):
        """Each feasible plan's cost in every scenario."""
        allowed = [j for j in range(len(self.distances[0][0])) if j not in self.forbid]
        costs = {}
        for plan in combinations(allowed, self.p):
            if set(self.require) <= set(plan):
                trips = [[min(row[j] for j in plan) for row in rows] for rows in self.distances]
                longest = max(map(max, trips))
                if longest < math.inf and longest <= self.max_distance:
                    costs[plan] = [
                        sum(h * d for h, d in zip(demand, trip, strict=True))
                        for demand, trip in zip(self.demand, trips, strict=True)
                    ]
        return costs

    @cached_property
    def optima(self):
        return [min(column) for column in zip(*self.costs.values(), strict=True)]

    def regrets(self, plan):
        pairs = zip(self.costs[tuple(plan)], self.optima, strict=True)
        return [Fraction(v - best, best) if self.relative else v - best for v, best in pairs]

    def point(self, front, regrets, kept):
        """(Σ odds · regret, maximum regret, -Σ odds): less is better in all three."""
        expected = 0 if front == "reliable" else sum(self.odds[k] * regrets[k] for k in kept)
        return expected, max(regrets[k] for k in kept), -sum(self.odds[k] for k in kept)

    def front(self, front):
        scenarios = range(len(self.odds))
        sizes = [len(scenarios)] if front == "robust" else range(1, len(scenarios) + 1)
        sets = [
            kept
            for size in sizes
            for kept in combinations(scenarios, size)
            if any(self.odds[k] for k in kept)
        ]
        points = {
            self.point(front, regrets, kept)
            for regrets in map(self.regrets, self.costs)
            for kept in sets
        }
        best = []
        for point in sorted(points):
            if not any(other[1] <= point[1] and other[2] <= point[2] for other in reversed(best)):
                best.append(point)
        return best
