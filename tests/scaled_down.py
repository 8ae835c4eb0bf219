"""Small cases that take the paths of large ones."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse

import pmedian_opt as pm

# No matrix, few pairs at first, and a sample of the sites where even those are too many.
HELD = {
    "model.distances.SMALL": 0,
    "model.measured.SMALL": 0,
    "core.precision.SMALL": 0,
    "core.reduction.DENSE_UP_TO": 0,
    "core.reduction._FEW": 0,
    "solving.sweep.DENSE_UP_TO": 0,
    "exact.optima.DENSE_UP_TO": 0,
    "core.store._FIRST_DEPTH": 0.6,
    "core.store._VARIED_DEPTH": 0.8,
    "core.store._FIRST_PAIRS": 60,
    "core.store._SAMPLE_PAIRS": 30,
    "core.store._ROOMY_PAIRS": 80,
    "core.sheet._COLUMNS_AT_A_TIME": 16,
    "exact.bnb.scenario._BALANCE_FROM": 1,
    "exact.bnb.scenario.MANY_SITES": 3,
    "exact.bnb.scenario._SHORTLIST_FROM": 0,
    "exact.bnb.scenario._SKETCH_SITES": 1,
}
# Parts at any p, with narrow borders, and with no help from the tree of the whole.
IN_PARTS = {
    "exact.optima.MANY_SITES": 2,
    "exact.optima._FEW_FOR_PARTS": 0,
    "exact.optima._NODES_AT_ONCE": 0,
    "exact.parts.borders._MARGIN": 1,
    "exact.parts.proof._RIVAL": 0,
    "exact.parts.proof._RIVAL_OF_SCANS": 0,
    "exact.parts.records._FIRST_NODES": 2,
    "exact.parts.records._FIRST_WIDTH": 1,
    "exact.parts.records._WIDENING": 2,
    "exact.parts.turns._STATES_PER_NODE": 1,
}


def force(monkeypatch, thresholds):
    for name, value in thresholds.items():
        monkeypatch.setattr(f"pmedian_opt.{name}", value)


def as_sparse(distances):
    """A scipy matrix of the pairs that have a route, or a list of them."""
    if distances.ndim == 3:
        return list(map(as_sparse, distances))
    rows, sites = np.nonzero(distances < np.inf)
    return sparse.coo_array((distances[rows, sites], (rows, sites)), distances.shape)


def rings(seed, count=3, scale=1, **terms):
    """Rings of five sites, each with a gap of its own, and some clients between two rings.

    A client lies between two neighbours of a ring, so half of every site serves all.
    """
    rng, sites = np.random.default_rng(seed), 5 * count
    distances = rng.integers(60, 90, (8 * count, sites))
    for i, row in enumerate(distances):
        ring, own = divmod(i, 5)
        pair = [5 * ring + own, 5 * ring + (own + 1) % 5]
        row[pair if i < sites else rng.choice(sites, 3)] = rng.integers(0, 6, 2 + (i >= sites))
    distances[sites:] = np.minimum(distances[sites:], rng.integers(5, 25))
    return pm.Instance(rng.integers(3, 6, len(distances)), distances * scale, **terms)


def lattices(seed, side=7, apart=75):
    """Three squares of places side by side, each a little off a grid."""
    rng, square = np.random.default_rng(seed), 10 * np.indices((side, side)).reshape(2, -1).T
    points = [square + rng.integers(3, size=square.shape) + [apart * turn, 0] for turn in range(3)]
    return pd.DataFrame(np.vstack(points), columns=["x", "y"])


def least_cost(instance, sizes):
    """Of the first scenario, by trying every plan."""
    fees = np.zeros(len(instance.sites)) if instance.opening_cost is None else instance.opening_cost
    costs = []
    for size in sizes:
        plans = np.array(list(combinations(range(len(fees)), size)))
        costs += [instance.distances.T[plans].min(1) @ instance.demand[0] + fees[plans].sum(1)]
    return min(map(min, costs))
