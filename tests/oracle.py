"""Right answers by plain enumeration, in whole numbers and fractions. It uses no product code."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations


@dataclass(frozen=True)
class Case:
    """`plans` says what may be opened, `is_feasible` what must hold, and `loss` what it costs."""

    demand: list  # [scenario][client]
    distances: list  # [scenario][client][site], with math.inf where there is no route
    odds: list  # whole numbers in proportion to the probabilities
    p: int
    require: tuple = ()
    forbid: tuple = ()
    max_distance: float = math.inf
    relative: bool = False
    within: Fraction | None = None
    measure: str | None = None
    fade_to: Fraction | None = None
    power: Fraction | None = None  # whole, or a half where the distances are squares
    min_coverage: Fraction | None = None
    opening: tuple | None = None  # for each site
    rate: Fraction | None = None
    budget: Fraction | None = None
    least: int | None = None  # plans then have from so many sites to p

    @property
    def allowed(self):
        return [j for j in range(len(self.distances[0][0])) if j not in self.forbid]

    @property
    def asked(self):
        return (self.least, self.p) if self.least else self.p

    def plans(self):
        return (
            plan
            for size in range(self.least or self.p, self.p + 1)
            for plan in combinations(self.allowed, size)
            if set(self.require) <= set(plan)
            and (self.budget is None or self.spent(plan) <= self.budget)
        )

    def spent(self, plan):
        return sum(self.opening[j] for j in plan) if self.opening else 0

    def trips(self, plan):
        return [[min(row[j] for j in plan) for row in rows] for rows in self.distances]

    def totals(self, trips, loss):
        """Σ demand · loss(trip) in each scenario."""
        return [
            sum(h * loss(d) for h, d in zip(demand, trip, strict=True) if h)
            for demand, trip in zip(self.demand, trips, strict=True)
        ]

    def expected(self, values):
        return Fraction(sum(q * v for q, v in zip(self.odds, values, strict=True)), sum(self.odds))

    def loss(self, trip):
        if self.measure == "coverage":
            if trip <= self.within:
                return 0
            if self.fade_to is None or trip >= self.fade_to:
                return 1
            return Fraction(trip - self.within) / (self.fade_to - self.within)
        if self.power == Fraction(1, 2):
            assert math.isqrt(trip) ** 2 == trip
            return math.isqrt(trip)
        return trip ** (self.power or 1)

    def uncovered(self, trips):
        return self.totals(trips, lambda trip: int(trip > self.within))

    def worst_share(self, trips):
        """The least share that a scenario has covered. One without demand lacks nothing."""
        pairs = zip(self.uncovered(trips), map(sum, self.demand), strict=True)
        return min(1 - Fraction(left, total or 1) for left, total in pairs)

    def is_feasible(self, trips):
        longest = max(map(max, trips))
        if longest > self.max_distance or (longest == math.inf and self.measure != "coverage"):
            return False
        return not self.min_coverage or self.worst_share(trips) >= self.min_coverage

    @cached_property
    def feasible(self):
        """Each feasible plan's trips."""
        trips = {plan: self.trips(plan) for plan in self.plans()}
        return {plan: rows for plan, rows in trips.items() if self.is_feasible(rows)}

    @cached_property
    def costs(self):
        """Each feasible plan's cost in every scenario."""
        rate, added = 1 if self.rate is None else self.rate, self.budget is None
        return {
            plan: [
                added * self.spent(plan) + rate * total for total in self.totals(trips, self.loss)
            ]
            for plan, trips in self.feasible.items()
        }

    def with_fewest(self):
        """The case with the least p that has a feasible plan, or None."""
        sizes = range(max(1, len(self.require)), len(self.allowed) + 1)
        return next(
            (case for p in sizes if (case := replace(self, p=p, least=None)).feasible), None
        )

    def with_least_cap(self):
        """The case with the least cap that has a feasible plan, or None."""
        cap = min((max(map(max, trips)) for trips in self.feasible.values()), default=math.inf)
        return None if cap == math.inf else replace(self, max_distance=cap)

    def pair(self, against, plan):
        """A plan's place on a trade-off curve: (value, expected cost)."""
        trips = self.feasible[tuple(plan)]
        if against == "longest":
            value = max(map(max, trips))
        elif against in ("sites", "opening-cost"):
            value = len(plan) if against == "sites" else self.spent(plan)
        else:
            value = self.expected(self.uncovered(trips))
        return value, self.expected(self.costs[tuple(plan)])

    def curve(self, against):
        best = []
        for value, cost in sorted(self.pair(against, plan) for plan in self.costs):
            new = not best or (value > best[-1][0] if against == "sites" else cost < best[-1][1])
            if value < math.inf and new:
                best.append((value, cost))
        return best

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
