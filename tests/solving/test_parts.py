"""A large p in parts, on cases small enough to enumerate. Set PMEDIAN_SEEDS to try more."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from pmedian_opt.exact import milp
from pmedian_opt.exact.parts import proof
from pmedian_opt.exact.parts.counts import Counts
from pmedian_opt.heuristic import descent
from tests.scaled_down import HELD, IN_PARTS, force, lattices, least_cost, rings
from tests.solving.test_properties import SEEDS


@pytest.fixture
def cuts(monkeypatch):
    """Every cut of two parts or more, and what it was made of. Swaps are switched off."""
    force(monkeypatch, IN_PARTS)
    monkeypatch.setattr(descent, "_descend", lambda *_: None)
    made, cut = [], proof.Cut

    def spy(ground, precision):
        if len((own := cut(ground, precision)).parts) > 1:
            made.append((own, ground))
        return own

    monkeypatch.setattr(proof, "Cut", spy)
    yield made
    assert made


@pytest.mark.parametrize("kind", ["whole", "fractional", "fees", "held", "no scans"])
def test_parts_prove_the_enumerated_optimum(kind, cuts, monkeypatch):
    force(monkeypatch, HELD if kind == "held" else {})
    force(monkeypatch, {"exact.parts.records._MOST_SITES": 0} if kind == "no scans" else {})
    for seed in range(5 * SEEDS):
        fees = np.random.default_rng(seed).integers(100, 120, 15) if kind == "fees" else None
        instance = rings(seed, scale=0.137 if kind == "fractional" else 1, opening_cost=fees)
        sizes = [7 + seed % 2]
        optima = pm.scenario_optima(instance, sizes[0], "bnb", jobs=1)
        assert optima.status == "optimal"
        assert optima.values[0] == pytest.approx(least_cost(instance, sizes), rel=1e-13), seed


@pytest.mark.parametrize("tolerance", [0, 0.02])
def test_no_bound_from_parts_exceeds_the_optimum_wherever_they_are_cut(tolerance, cuts, request):
    request.getfixturevalue("ticks")
    for seed, limit in itertools.product(range(SEEDS), (40, 80, 160, 320, 640, 1280, None)):
        instance = rings(seed)
        optima = pm.scenario_optima(
            instance, 7, "bnb", jobs=1, time_limit=limit, tolerance=tolerance
        )
        assert optima.lower_bounds[0] <= least_cost(instance, [7]) <= optima.values[0]
        assert limit or optima.gap <= tolerance


def test_the_parts_of_any_plan_cost_no_more_than_it_does(cuts):
    rng = np.random.default_rng(0)
    for seed in range(6):
        pm.scenario_optima(rings(seed, 4), 9, "bnb", jobs=1)
    for (cut, ground), _ in itertools.product(cuts, range(20)):
        taken, nearest, total = rng.random(len(ground.sites)) < 0.5, ground.top.copy(), 0.0
        np.minimum.at(nearest, ground.column[taken[ground.site]], ground.away[taken[ground.site]])
        for part in cut.parts:
            own = np.flatnonzero(np.isin(part.sites, ground.sites[taken]))
            cost = part.ground.cost(own)
            assert not len(own) or cost == pytest.approx(part.problem(len(own)).costs(own)[0, 0])
            assert part.bounds(part.radius)[len(own)] <= cost
            total += cost - part.shift * len(own)
        assert total <= ground.weight @ nearest + 1e-9
        if total < ground.weight @ nearest - 1e-6:
            assert cut.misjudged(ground.sites[taken]).any()


def test_a_part_whose_sites_earn_other_credits_is_another_part(cuts):
    """Its fees may be the same, but bounds from before would be too high."""
    pm.scenario_optima(rings(0, 4), 9, "bnb", jobs=1)
    part = cuts[0][0].parts[0]
    assert replace(part).key == part.key != replace(part, shift=part.shift + 1).key


def test_counts_are_shared_out_as_by_trying_every_way():
    rng = np.random.default_rng(0)
    for _ in range(60):
        costs = [rng.integers(30, size=rng.integers(2, 6)) - 0.0 for _ in range(rng.integers(1, 5))]
        costs[0][0] = math.inf
        sizes = range(least := rng.integers(1, 6), least + rng.integers(1, 3))
        totals = {
            way: sum(own[k] for own, k in zip(costs, way, strict=True))
            for way in itertools.product(*(range(len(own)) for own in costs))
            if sum(way) in sizes
        }
        limit, best = rng.integers(20, 90), min(totals.values(), default=math.inf)
        counts = Counts(costs, sizes, rng.normal(0, 9), limit)
        assert min(counts.least, limit + 1) == min(best, limit + 1)
        assert best > limit or totals[tuple(counts.best)] == best
        for way, total in totals.items():
            assert total > limit or all(
                t[k] <= total for t, k in zip(counts.through, way, strict=True)
            )


@pytest.mark.milp
@pytest.mark.parametrize("held", [False, True])
def test_parts_of_a_map_agree_with_the_milp(held, cuts, monkeypatch):
    force(monkeypatch, HELD if held else {})
    for seed, p in enumerate([30, 31, "any", 33]):
        fee, rounding = 15 if p == "any" else None, ["floor", "none"][seed % 2]
        instance = pm.read(lattices(seed), rounding=rounding, opening_cost=fee)
        ours, theirs = (pm.scenario_optima(instance, p, method) for method in ("bnb", "milp"))
        assert (ours.status, theirs.status) == ("optimal", "optimal")
        assert ours.values == pytest.approx(theirs.values, rel=1e-12)


@pytest.mark.parametrize(("shape", "p", "optimum"), [((1, 300), 7, 3213), ((15, 15), 45, 192)])
def test_evenly_spaced_points_do_not_stall_the_tree(shape, p, optimum):
    points = pd.DataFrame(np.indices(shape).reshape(2, -1).T, columns=[*"xy"])
    optima = pm.scenario_optima(pm.read(points, metric="manhattan"), p, "bnb")
    assert (optima.status, optima.values[0]) == ("optimal", optimum)


@pytest.mark.milp
@pytest.mark.parametrize("p", [120, 150, 190])
def test_ties_among_fractions_do_not_stall_it_where_most_sites_open(p):
    """The cost is then a small difference of large sums, whose rounding must not hide the tie."""
    instance = pm.read(
        pd.DataFrame([(i * i % 997, i * 31 % 101) for i in range(200)], columns=[*"xy"])
    )
    ours, theirs = (pm.scenario_optima(instance, p, method) for method in ("bnb", "milp"))
    assert (ours.status, ours.values) == ("optimal", pytest.approx(theirs.values, rel=1e-13))


@pytest.mark.milp
def test_auto_hands_a_small_problem_to_highs_where_the_bound_is_blind(monkeypatch):
    """Three sites cover each client, so shares of a third cover nearly all."""
    rng, distances = np.random.default_rng(1), np.ones((70, 36))
    for row in distances:
        row[rng.choice(36, 3, replace=False)] = 0
    instance, handed, real = pm.Instance(rng.uniform(1, 2, 70), distances), [], milp.solve_core
    monkeypatch.setattr(milp, "solve_core", lambda *a, **k: handed.append(a) or real(*a, **k))
    ours, theirs = (pm.scenario_optima(instance, 13, method) for method in ("auto", "milp"))
    assert handed
    assert (ours.status, ours.values) == ("optimal", pytest.approx(theirs.values, rel=1e-13))
