"""Results to draw, scored here with plain numpy so that no solver has to run."""

from dataclasses import replace

import numpy as np

import pmedian_opt as pm
from pmedian_opt.model.layout import layout_of

HOSTILE = [
    '</script><script>window.broken = "script"</script>',
    '<img src="missing.png" onerror="window.broken = \'image\'">',
    r"$\frac{1}{$ and \$ <!-- {{ 7 * 7 }}",
    "_Ñandú & 'Zoë' " + "very" * 40 + "long",
]


def road(**changes):
    """Four towns on a road, at km 0, 10, 30 and 60. One site opens.

    In "west" the demands are 6, 1, 1, 1 and in "east" 1, 1, 1, 6, so the sites cost:

        site    west  east   regrets    expected (0.75, 0.25)  maximum
        Aston    100   400   0, 260     65                     260
        Brook    130   330   30, 190    70                     190
        Cole     230   230   130, 90    120                    130
        Dale     440   140   340, 0     255                    340

    The robust front is Aston, Brook and Cole.
    """
    km = np.array([0.0, 10, 30, 60])
    places, names = np.column_stack([km, [0, 4, 0, 4]]), ["Aston", "Brook", "Cole", "Dale"]
    instance = pm.Instance(
        [[6, 1, 1, 1], [1, 1, 1, 6]],
        abs(km[:, None] - km),
        [0.75, 0.25],
        clients="abcd",
        sites="abcd",
        scenarios=["west", "east"],
        client_names=names,
        site_names=names,
        client_coordinates=places,
        site_coordinates=places,
        units="km",
    )
    return instance.replace(**changes)


def road_front(current=None, **changes):
    return scored(road(**changes), [[0], [1], [2]], baselines=[100, 140], current=current)


def road_reliable():
    """Cole covers both scenarios within 130; Aston has no regret if "east" is set aside."""
    return scored(road(), [[2], [0]], "reliable", [[1, 1], [1, 0]], baselines=[100, 140])


def hostile_front():
    names = {"client_names": HOSTILE, "site_names": HOSTILE, "scenarios": HOSTILE[1:3]}
    result = road_front(current=[3], units=HOSTILE[2], **names)
    return replace(result, method=HOSTILE[2], notes=tuple(HOSTILE), settings={"x": HOSTILE[0]})


def scattered(clients, sites, p, points, scenarios=9, front="robust", matrices=1, places=None):
    """Random plans for random places in the United States. They need not form a true front."""
    rng = np.random.default_rng(0)
    if places is None:
        places = rng.uniform([-120, 30], [-78, 47], (clients, 2))
    gaps = abs(places[:, None] - places[:sites]) % 360
    distances = 100 * np.hypot(*np.moveaxis(np.minimum(gaps, 360 - gaps), 2, 0))
    if matrices > 1:
        distances = distances * rng.uniform(1, 1.5, (matrices, clients, sites))
    names = [f"Place number {i}" for i in range(clients)]
    instance = pm.Instance(
        rng.lognormal(8, 1, (scenarios, clients)),
        distances,
        client_names=names,
        site_names=names[:sites],
        client_coordinates=places,
        site_coordinates=places[:sites],
        geographic=True,
        units="km",
    )
    plans = [np.sort(rng.choice(sites, p, replace=False)) for _ in range(points)]
    kept = rng.random((points, scenarios)) < np.linspace(1, 0.2, points)[:, None]
    kept[:, 0] = True
    return scored(instance, plans, front, None if front == "robust" else kept)


def scored(instance, plans, front="robust", kept=None, baselines=None, current=None):
    """A result whose points are these plans, given as site positions, in the front's order."""
    everything = np.ones(len(instance.scenarios), bool)
    kept = [everything] * len(plans) if kept is None else np.array(kept, bool)

    def costs_of(plan):
        return (instance.demand * instance.distances[..., plan].min(-1)).sum(1)

    def point(plan, keep):
        costs, chances = costs_of(plan), instance.probabilities
        regrets = costs - baselines
        return pm.Point(
            tuple(instance.sites[j] for j in plan),
            tuple(name for name, is_kept in zip(instance.scenarios, keep, strict=True) if is_kept),
            float(chances[keep] @ regrets[keep]),
            float(regrets[keep].max()),
            min(1.0, round(float(chances[keep].sum()), 12)),
            tuple(regrets.tolist()),
            tuple(costs.tolist()),
        )

    if baselines is None:
        baselines = np.min([costs_of(plan) for plan in plans], 0)
    points = sorted(map(point, plans, kept), key=lambda x: (-x.reliability, x.expected_regret))
    today = None if current is None else point(current, everything)
    optima = zip(instance.scenarios, instance.probabilities, baselines, strict=True)
    return pm.Result(
        method="bnb",
        p=len(plans[0]),
        status="optimal",
        gap=0.0,
        seconds=0.5,
        scenarios=tuple(
            pm.ScenarioOptimum(name, float(chance), float(cost), float(cost), points[0].sites)
            for name, chance, cost in optima
        ),
        fingerprint="0" * 32,
        front=front,
        points=tuple(points),
        baseline="optimum",
        baselines=tuple(map(float, baselines)),
        current=today,
        layout=layout_of(instance, [x.sites for x in (*points, today) if x is not None]),
    )
