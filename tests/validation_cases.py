"""Instances and plain right answers for the tests of the gate and the published heuristics."""

from fractions import Fraction
from itertools import combinations

import numpy as np

import pmedian_opt as pm

FRONTS = ("robust", "reliable", "robust-reliable")


def road(sites=("a", "b", "c", "d", "far"), scenarios=("west", "east")):
    """Clients at 0, 10 and 1000 on a road; sites at 0, 4, 5, 10 and 1000; p = 2.

    Every good plan opens "far", and one site at some x. The scenario "west" (probability 1/4) then
    costs 3x + (10 - x), a regret of 2x; "east" (3/4) costs x + 2(10 - x), a regret of 10 - x:

        site   west  east   expected  maximum
        a         0    10       7.5        10   dominated by b
        b         8     6       6.5         8
        c        10     5       6.25       10
        d        20     0       5          20
    """
    distances = abs(np.subtract.outer([0, 10, 1000], [0, 4, 5, 10, 1000]))
    return pm.Instance(
        [[3, 1, 1], [1, 2, 1]], distances, [0.25, 0.75], sites=sites, scenarios=scenarios
    )


def scattered(seed, clients=12, sites=9, **options):
    """Whole-number data whose four scenarios pull in different directions."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(0, 7, (4, clients)) ** 3
    distances = rng.integers(0, 60, (clients, sites))
    return pm.Instance(demand, distances, [0.1, 0.2, 0.3, 0.4], **options)


def every_point(instance, p, front):
    """{(plan, kept): objectives to minimise} for every feasible pair, in exact arithmetic."""
    odds = [Fraction(q).limit_denominator(1000) for q in instance.probabilities]
    scenarios, costs = range(len(odds)), {}
    for plan in combinations(range(len(instance.sites)), p):
        nearest = instance.distances[..., plan].min(-1)
        if nearest.max() <= (instance.max_distance or 1e99):
            costs[plan] = [int(cost) for cost in (instance.demand * nearest).sum(1)]
    optima = [min(cost[k] for cost in costs.values()) for k in scenarios]
    sizes = [len(odds)] if front == "robust" else range(1, len(odds) + 1)
    return {
        (plan, kept): (
            sum(odds[k] * (cost[k] - optima[k]) for k in kept) * (front != "reliable"),
            max(cost[k] - optima[k] for k in kept),
            -sum(odds[k] for k in kept),
        )
        for plan, cost in costs.items()
        for size in sizes
        for kept in combinations(scenarios, size)
    }


def true_front(points):
    front = []
    for point in sorted(set(points.values())):
        if not any(other[1] <= point[1] and other[2] <= point[2] for other in front):
            front.append(point)
    return set(front)
