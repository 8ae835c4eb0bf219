"""Seeded random cases of coverage, powers, shares and money, small enough to enumerate.

A case has one question, the awkward trait that is asked for, and others by chance.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

import pmedian_opt as pm
from tests.oracle import Case

QUESTIONS = (
    "coverage",
    "fade",
    "power",
    "share",
    "coverage and share",
    "fade and share",
    "power and share",
    "all the demand",
)
TRAITS = (
    "plane",
    "ties",
    "duplicates",
    "zero demand",
    "impossible scenario",
    "one scenario",
    "no route",
    "cut off",
    "tenths",
    "float32",
    "huge",
    "per scenario",
    "constrained",
    "capped",
    "relative",
    "all covered",
    "none covered",
)
MONEY = ("costs", "range", "budget", "range and budget", "range and no rate")
_NEVER_BY_CHANCE = ("one scenario", "all covered", "none covered", "huge")


@cache
def random_question(question, trait, seed):
    """A feasible case. Its radius is one of its distances, and some plan just meets its share."""
    rng = np.random.default_rng([QUESTIONS.index(question), TRAITS.index(trait), seed])
    while True:
        traits = {trait, *(t for t in TRAITS if t not in _NEVER_BY_CHANCE and rng.random() < 0.15)}
        case = _asked(_data(traits, rng), question, traits, rng)
        if case.costs:
            return (
                replace(case, relative=True) if "relative" in traits and min(case.optima) else case
            )


@cache
def random_priced(money, seed):
    """A feasible case with opening costs, on top of any other question or of none."""
    rng = np.random.default_rng([MONEY.index(money), seed, 99])
    while True:
        traits = {t for t in TRAITS if t not in _NEVER_BY_CHANCE and rng.random() < 0.2}
        case = _data(traits | ({"one scenario"} if seed % 7 == 6 else set()), rng)
        if seed % 3 == 1:
            # With no site forbidden, a range then has as many candidates as there are sites.
            case = replace(case, require=(int(rng.integers(5)),), forbid=())
        question = QUESTIONS[rng.integers(len(QUESTIONS))]
        asked = _asked(case, question, traits, rng)
        if rng.random() < 0.5:
            case = asked
        else:
            case = replace(case, within=asked.within, max_distance=asked.max_distance)
        if case.costs and (case := _priced(case, money, seed, rng)).costs:
            return replace(case, relative="relative" in traits and min(case.optima) > 0)


def _priced(case, money, seed, rng):
    """Costs near what a site saves: uneven, equal, partly free, in cents, or no short decimals."""
    m, scale = len(case.distances[0][0]), max(max(case.optima) // 3, 4)
    opening = [int(scale * share) for share in rng.random(m) ** 2]
    opening = [
        opening,
        [opening[0] + 1] * m,
        [cost * (rng.random() < 0.5) for cost in opening],
        [cost + Fraction(int(rng.integers(100)), 100) for cost in opening],
        [Fraction(int(rng.integers(1, 4)), 10) for _ in opening],
        [cost + Fraction(1, 3) for cost in opening],
    ][seed % 6]
    rate = [None, None, 2, Fraction(1, 4), Fraction(3, 10)][rng.integers(5)]
    case = replace(case, opening=tuple(opening), rate=0 if "no rate" in money else rate)
    if "range" in money:
        most = len(case.allowed) if rng.random() < 0.5 else min(case.p + 2, len(case.allowed))
        case = replace(case, p=most, least=int(rng.integers(1, min(4, most))))
    if "budget" in money:
        spent = sorted(map(case.spent, case.feasible))
        case = replace(case, budget=spent[int(rng.random() ** 2 * 0.7 * len(spent))])
    return case


def instance_of(case, **changes):
    distances = np.array(case.distances, float)
    if (distances.astype(np.float32) == distances).all() and len(case.demand[0]) % 2:
        distances = distances.astype(np.float32)
    numbers = ("max_distance", "within", "fade_to", "power", "min_coverage", "rate", "budget")
    terms = {name: float(v) for name in numbers if (v := getattr(case, name)) is not None}
    return pm.Instance(
        np.array(case.demand, float),
        distances[0] if (distances == distances[0]).all() else distances,
        np.array(case.odds) / sum(case.odds),
        require=case.require,
        forbid=case.forbid,
        opening_cost=case.opening and list(map(float, case.opening)),
        **(terms | {"measure": case.measure} | changes),
    )


def _data(traits, rng):
    n, m, p = (
        int(rng.integers(5, 16)),
        int(rng.integers(6, 10)),
        int(rng.choice([1, 2, 2, 3, 3, 4])),
    )
    count = 1 if "one scenario" in traits else int(rng.integers(2, 5))
    layers = count if "per scenario" in traits else 1
    demand = 1 + (100 * rng.random((count, n)) ** 4).astype(np.int64)
    odds = rng.choice([1, 1, 4, 5, 20], count)
    distances = rng.integers(6 if "ties" in traits else 100, size=(layers, n, m))
    if "plane" in traits:
        offsets = rng.random((layers, n, 1, 2)) - rng.random((m, 2))
        distances = np.rint(100 * np.linalg.norm(offsets, axis=3)).astype(np.int64)
    if "duplicates" in traits:
        distances = distances[:, rng.integers(n - 2, size=n)][..., rng.integers(m - 2, size=m)]
    if "ties" in traits:
        demand = rng.integers(1, 3, (count, n))
    if "huge" in traits:
        demand = demand * 10**5 + rng.integers(3, size=(count, n))
    if "zero demand" in traits:
        demand *= (rng.random((count, n)) < 0.6) & (rng.random((count, 1)) < 0.85)
    if "impossible scenario" in traits and count > 1:
        odds[rng.integers(count)] = 0
    if "none covered" in traits:
        distances += 1
    # A round total lets a plan meet a share of a few decimals exactly.
    if rng.random() < 0.6:
        for row in demand:
            totals = [2**a * 5**b for a in range(8) for b in range(14)]
            row[row.argmax()] += row.any() * (min(t for t in totals if t >= row.sum()) - row.sum())

    rows, demand = distances.astype(object), demand.astype(object)
    if "tenths" in traits:
        rows, demand = rows * Fraction(1, 10), demand * Fraction(1, 10)
    if "float32" in traits:
        rows = np.frompyfunc(Fraction, 1, 1)((distances / 10).astype(np.float32).astype(float))
    if "no route" in traits:
        rows[rng.random(rows.shape) < 0.25] = math.inf
    if "cut off" in traits:
        rows[distances > np.quantile(distances, 0.6)] = math.inf
    case = Case(demand.tolist(), np.broadcast_to(rows, (count, n, m)).tolist(), odds.tolist(), p)
    if "constrained" in traits:
        sites, required = rng.permutation(m).tolist(), int(rng.integers(p + 1))
        case = replace(case, require=tuple(sites[:required]), forbid=tuple(sites[-2:]))
    return case


def _asked(case, question, traits, rng):
    if "power" in question:
        case = replace(case, power=int(rng.choice([2, 3])))
        if not traits & {"tenths", "float32"} and rng.random() < 0.4:
            squares = (np.array(case.distances, object) ** 2).tolist()
            case = replace(case, power=Fraction(1, 2), distances=squares)
    lengths = sorted(d for rows in case.distances for row in rows for d in row if d < math.inf)

    def quantile(low, high):
        return lengths[int(rng.uniform(low, high) * (len(lengths) - 1))]

    within = quantile(0.3, 0.7) if question == "all the demand" else quantile(0.08, 0.45)
    if "all covered" in traits:
        within = lengths[-1]
    if "none covered" in traits and question != "all the demand":
        within = 0
    if "float32" in traits and rng.random() < 0.5:
        # The decimal itself, which its float32 lies just over or just under.
        within = Fraction(round(within * 10) / 10)
    case = replace(case, within=within)
    if question.startswith(("coverage", "fade")):
        case = replace(case, measure="coverage")
    if "fade" in question:
        beyond = quantile(0.45, 0.9)
        case = replace(case, fade_to=beyond if beyond > within + 0.01 else within + 4)
    if "capped" in traits:
        case = replace(case, max_distance=quantile(0.55, 0.9))
    if question == "all the demand":
        return replace(case, min_coverage=1, measure=("distance", "coverage")[rng.integers(2)])
    if "share" in question and case.feasible:
        shares = sorted(map(case.worst_share, case.feasible.values()))
        share = shares[-1 - int(rng.random() ** 3 * len(shares))]
        case = replace(case, min_coverage=Fraction(math.floor(share * 10**12), 10**12))
    return case
