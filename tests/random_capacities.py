"""Seeded random cases whose capacities bind, small enough to enumerate."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from tests import random_questions
from tests.oracle_capacity import FullCase

LOADS = ("exact fits", "oversize", "zero loads", "tenths", "thirds", "just fits", "uneven", "wide")
QUESTIONS = (
    "distance",
    "unserved",
    "coverage",
    "share",
    "costs",
    "capped",
    "range",
    "budget",
    "fade",
    "required",
    "unserved and share",
)


@cache
def random_full(split, seed):
    """Seeds take the kinds of loads and of questions in turn. The case may have no plan."""
    rng = np.random.default_rng([split, seed])
    n, m, p = int(rng.integers(5, 8)), int(rng.integers(4, 7)), int(rng.choice([2, 2, 3]))
    count = int(rng.choice([1, 2, 3, 3]))
    offsets = rng.random((count if rng.random() < 0.2 else 1, n, 1, 2)) - rng.random((m, 2))
    scale = rng.choice([8, 100, 100])
    distances = np.rint(scale * np.linalg.norm(offsets, axis=3)).astype(np.int64).astype(object)
    if rng.random() < 0.2:
        distances[rng.random(distances.shape) < 0.15] = math.inf
    case = FullCase(
        (rng.integers(1, 13, (count, n)) * (rng.random((count, n)) < 0.95)).tolist(),
        np.broadcast_to(distances, (count, n, m)).tolist(),
        rng.choice([1, 1, 4, 5], count).tolist(),
        p,
        split=split,
    )
    case = _asked(_loaded(case, LOADS[seed % len(LOADS)], rng), QUESTIONS[seed % 11], rng)
    relative = rng.random() < 0.2 and case.costs and min(case.optima) > 0
    return replace(case, relative=True) if relative else case


def _loaded(case, kind, rng):
    loads, m = np.array(case.demand, object), len(case.distances[0][0])
    own = kind == "zero loads" or rng.random() < 0.3
    if own:
        loads = rng.integers(1, 10, loads.shape).astype(object)
    if kind == "zero loads":
        loads *= rng.random(loads.shape) < 0.7
    if kind == "oversize":
        loads[0, 0] += loads[0].sum()
    fullest = loads[loads.sum(1).argmax()]
    even = -(-fullest.sum() // case.p)
    room = [even + int(rng.integers(4))] * m
    if kind == "exact fits":
        parts = rng.permutation(len(fullest)) % case.p
        room = [fullest[parts == j % case.p].sum() for j in range(m)]
    elif kind == "just fits":
        room = [Fraction(fullest.sum(), 2) if case.split and case.p == 2 else even] * m
    elif kind == "uneven":
        room = [int(even * share) for share in rng.uniform(0.5, 1.7, m)]
        room[:2] = [0, math.inf] if rng.random() < 0.5 else room[:2]
    elif kind == "wide":
        room = [int(fullest.sum() * rng.uniform(0.85, 1.1))] * m
    unit = {"tenths": Fraction(1, 10), "thirds": Fraction(1, 3)}.get(kind, 1)
    case = replace(case, capacity=tuple(most * unit for most in room))
    return replace(case, **{"load" if own else "demand": (loads * unit).tolist()})


def _asked(case, question, rng):
    m = len(case.capacity)
    lengths = sorted(d for row in case.distances[0] for d in row if d < math.inf)

    def length(low, high):
        return lengths[int(rng.uniform(low, high) * len(lengths))]

    if "unserved" in question:
        case = replace(case, unserved_cost=length(0.4, 1) + Fraction(1, int(rng.integers(1, 3))))
    if question in ("coverage", "fade"):
        case = replace(case, within=length(0.2, 0.6), measure="coverage")
    if question == "fade":
        case = replace(case, fade_to=case.within + length(0.1, 0.5) + 1)
    if "share" in question:
        share = Fraction(int(rng.integers(10, 21)), 20)
        case = replace(case, within=length(0.4, 0.8), min_coverage=share, measure="distance")
    if question == "capped" or (question == "fade" and rng.random() < 0.4):
        case = replace(case, max_distance=length(0.7, 1))
    if question in ("costs", "range", "budget"):
        opening = tuple(rng.integers(0, 6 * lengths[len(lengths) // 2] + 2, m).tolist())
        case = replace(case, opening=opening, rate=(None, Fraction(1, 2))[rng.integers(2)])
    if question == "range" or (question == "budget" and rng.random() < 0.5):
        case = replace(case, p=case.p + 1, least=1)
    if question == "budget":
        case = replace(case, budget=int(sum(case.opening) * rng.uniform(0.3, 0.6)))
    if question == "required" or rng.random() < 0.1:
        case = replace(case, require=(m - 1,), forbid=(2,) * (case.p < m))
    return case


def instance_of(case, **changes):
    return random_questions.instance_of(
        case,
        capacity=list(map(float, case.capacity)),
        load=case.load and np.array(case.load, float),
        split=case.split,
        unserved_cost=case.unserved_cost and float(case.unserved_cost),
        **changes,
    )
