"""Right answers under capacities, in fractions: whole clients by listing, split ones by a simplex.

It uses no product code.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from tests.oracle import Case


@dataclass(frozen=True)
class FullCase(Case):
    capacity: tuple = ()  # for each site, with math.inf for no limit
    load: list | None = None  # [scenario][client]
    split: bool = False
    unserved_cost: Fraction | None = None

    def choices(self, plan, k, i):
        """Each site that the client may use, or None for none, with (cost, uncovered demand)."""
        demand, found = self.demand[k][i], {}
        for j in plan:
            if (trip := self.distances[k][i][j]) <= self.max_distance and trip < math.inf:
                beyond = self.within is not None and trip > self.within
                found[j] = demand * self.loss(trip), demand * beyond
        leave = 1 if self.measure == "coverage" else self.unserved_cost
        if leave is not None and self.max_distance == math.inf:
            found[None] = demand * leave, demand
        return found

    def cheapest(self, plan, k):
        """None if nothing fits."""
        loads, spare = (self.load or self.demand)[k], sum(self.demand[k])
        spare *= 1 - (self.min_coverage or 0)
        choices = [self.choices(plan, k, i) for i in range(len(loads))]
        if not self.min_coverage:
            choices = [{j: (cost, 0) for j, (cost, _) in own.items()} for own in choices]
        rooms = {j: self.capacity[j] for j in plan if self.capacity[j] < sum(loads)}
        return (_split if self.split else _whole)(choices, loads, rooms, spare)

    @cached_property
    def feasible(self):
        """Each feasible plan's least loss in every scenario."""
        found = {}
        for plan in self.plans():
            totals = []
            while len(totals) < len(self.odds) and None not in totals:
                totals.append(self.cheapest(plan, len(totals)))
            if None not in totals:
                found[plan] = totals
        return found

    @cached_property
    def costs(self):
        rate, added = 1 if self.rate is None else self.rate, self.budget is None
        return {
            plan: [added * self.spent(plan) + rate * total for total in totals]
            for plan, totals in self.feasible.items()
        }

    def with_least_cap(self):
        lengths = {d for rows in self.distances for row in rows for d in row} - {math.inf}
        best, lengths = None, sorted(lengths)
        while lengths:
            case = replace(self, max_distance=lengths[middle := len(lengths) // 2])
            best = case if case.feasible else best
            lengths = lengths[:middle] if case.feasible else lengths[middle + 1 :]
        return best


def _whole(choices, loads, rooms, spare):
    """The least cost of every way to fill the sites, client by client."""
    # Fractions are slow to hash, and thirtieths make every amount whole.
    states = {(int(30 * spare), *(int(30 * most) for most in rooms.values())): 0}
    for own, load in zip(choices, (int(30 * load) for load in loads), strict=True):
        before, states = states, {}
        ways = [(site, cost, int(30 * uncovered)) for site, (cost, uncovered) in own.items()]
        for (left, *room), so_far in before.items():
            for site, cost, uncovered in ways:
                rest = (most - load * (j == site) for j, most in zip(rooms, room, strict=True))
                if min(state := (left - uncovered, *rest)) >= 0:
                    states[state] = min(states.get(state, math.inf), so_far + cost)
    return min(states.values(), default=None)


def _split(choices, loads, rooms, spare):
    """Bland's simplex, from a basis that leaves each client out at a cost beyond all others."""
    pairs = [(i, j, *figures) for i, own in enumerate(choices) for j, figures in own.items()]
    rows = [[int(i == client) for i, *_ in pairs] for client in range(len(loads))]
    rows += [[loads[i] * (j == site) for i, j, *_ in pairs] for site in rooms]
    rows.append([uncovered for *_, uncovered in pairs])
    limits, size = [1] * len(loads) + [*rooms.values(), spare], len(rows)
    rows = [
        [*row, *(int(r == at) for at in range(size)), limit]
        for r, (row, limit) in enumerate(zip(rows, limits, strict=True))
    ]
    # The rows of the cost, and of the share that is left out, which comes first.
    cost = [pair[2] for pair in pairs] + [0] * (size + 1)
    lacking = [-1] * len(pairs) + [0] * size + [-len(loads)]
    basis, columns = list(range(len(pairs), len(pairs) + size)), range(len(cost) - 1)
    while (new := next((c for c in columns if (lacking[c], cost[c]) < (0, 0)), None)) is not None:
        ratios = (
            (Fraction(row[-1]) / row[new], basis[r], r)
            for r, row in enumerate(rows)
            if row[new] > 0
        )
        r = min(ratios)[2]
        pivot = rows[r] = [Fraction(x) / rows[r][new] if x else 0 for x in rows[r]]
        basis[r] = new
        for row in (*rows, cost, lacking):
            if row is not pivot and (factor := row[new]):
                row[:] = [x - factor * y if y else x for x, y in zip(row, pivot, strict=True)]
    return None if lacking[-1] else -cost[-1]
