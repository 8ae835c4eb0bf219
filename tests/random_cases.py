"""Seeded random cases of each kind that has tripped a solver, small enough to enumerate."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

import pmedian_opt as pm
from tests.oracle import Case

KINDS = (
    "plane",
    "rich",
    "ties",
    "duplicates",
    "zero demand",
    "p = 1",
    "p = m",
    "one scenario",
    "per scenario",
    "huge",
    "wide range",
    "near ties",
    "impossible scenario",
    "unreachable",
    "constrained",
    "capped",
    "relative",
)


@cache
def random_case(kind, seed):
    """A feasible case. Those of the kind `rich` have five or more `robust` points."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    while True:
        case = _draw(kind, rng)
        usable = case.costs and (not case.relative or min(case.optima) > 0)
        if usable and (kind != "rich" or len(case.front("robust")) >= 5):
            return case


@cache
def true_front(kind, seed, front):
    return random_case(kind, seed).front(front)


def instance_of(case, demand_scale=1, distance_scale=1):
    distances = np.array(case.distances, float) * distance_scale
    return pm.Instance(
        np.array(case.demand, float) * demand_scale,
        distances[0] if (distances == distances[0]).all() else distances,
        np.array(case.odds) / sum(case.odds),
        require=case.require,
        forbid=case.forbid,
        max_distance=case.max_distance * distance_scale,
    )


def _draw(kind, rng):
    n, m = int(rng.integers(5, 20)), int(rng.integers(7, 12))
    count = 1 if kind == "one scenario" else int(rng.integers(2, 5))
    p = {"p = 1": 1, "p = m": m}.get(kind, int(rng.integers(2, 5)))
    distances = _distances(kind, rng, count, n, m)
    # Each scenario favours its own clients, and the odds are uneven, so that objectives conflict.
    demand = 1 + (100 * rng.random((count, n)) ** 4).astype(np.int64)
    odds = rng.choice([1, 1, 4, 5, 20], count)
    if kind == "rich":
        # One scenario has nearly all the odds, and the others have the large regrets.
        odds[0], demand[1:] = 300, 3 * demand[1:]
    if kind == "ties":
        demand, odds = rng.integers(1, 3, (count, n)), np.ones(count, int)
    if kind == "zero demand":
        demand *= (rng.random((count, n)) < 0.5) & (rng.random((count, 1)) < 0.85)
    if kind == "huge":
        demand = demand * 10**5 + rng.integers(10**5, size=(count, n))
    if kind == "wide range":
        demand = (10 ** rng.uniform(0, 7, (count, n))).astype(np.int64)
    if kind == "near ties":
        demand = rng.integers(1, 3, (count, n)) * 10**9 + rng.integers(3, size=(count, n))
    if kind == "impossible scenario":
        odds[rng.integers(count)] = 0

    rows = distances.astype(object)
    if kind in ("unreachable", "constrained"):
        rows[np.broadcast_to(rng.random((rng.choice([1, count]), n, m)) < 0.3, rows.shape)] = (
            math.inf
        )
    case = Case(demand.tolist(), rows.tolist(), odds.tolist(), p, relative=kind == "relative")
    if kind == "constrained":
        sites, required = rng.permutation(m).tolist(), int(rng.integers(p + 1))
        case = replace(case, require=tuple(sites[:required]), forbid=tuple(sites[-2:]))
    if kind == "capped" or (kind == "constrained" and rng.random() < 0.5):
        case = replace(case, max_distance=int(np.quantile(distances, 0.6, method="nearest")))
    return case


def _distances(kind, rng, count, n, m):
    if kind in ("plane", "capped"):
        offsets = rng.random((n, 1, 2)) - rng.random((m, 2))
        matrix = np.rint(1000 * np.linalg.norm(offsets, axis=2)).astype(np.int64)
    else:
        # Independent draws obey no triangle inequality.
        top = {"ties": 3, "near ties": 6, "huge": 10**4, "wide range": 10**4}.get(kind, 100)
        matrix = rng.integers(top, size=(count if kind == "per scenario" else 1, n, m))
    if kind == "duplicates":
        matrix = matrix[..., rng.integers(m - 3, size=m)]
    return np.broadcast_to(matrix, (count, n, m))
