"""The scan of a part, beside trying every plan. Set PMEDIAN_SEEDS to try more."""

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from pmedian_opt.exact.scan import Ground, scan
from pmedian_opt.runtime.budget import Budget
from tests.scaled_down import force
from tests.solving.test_properties import SEEDS


def strip(seed):
    """Sites and columns along a line, with any radii, and the least cost for each count.

    Every number is a multiple of a sixteenth, so no sum here is rounded.
    """
    rng = np.random.default_rng(seed)
    sites, columns, reach = rng.integers(1, 12), rng.integers(1, 40), rng.integers(2, 12)
    away = abs(rng.integers(24, size=(sites, 1)) - rng.integers(24, size=columns))
    away = away + rng.integers(rng.choice([1, 9]), size=away.shape) / 4
    top, weight = rng.integers(1, reach + 1, columns) * 1.0, rng.integers(9, size=columns) / 4
    fee = rng.integers(rng.choice([1, 30]), size=sites) / 4
    site, column = np.nonzero(away < top)
    plans = np.arange(2**sites)[:, None] >> np.arange(sites) & 1
    costs = np.where(plans[..., None], np.minimum(away, top), top).min(1) @ weight + plans @ fee
    least = np.array([costs[plans.sum(1) == count].min() for count in range(sites + 1)])
    radius = rng.integers(4 * reach, size=columns) / 4
    return Ground(site, column, away[site, column], weight, top, fee), radius, least


@pytest.mark.parametrize("width", [1, 2, 5, 1000])
def test_no_bound_exceeds_the_least_cost_of_its_count(width):
    for seed in range(40 * SEEDS):
        ground, radius, least = strip(seed)
        price, room = np.random.default_rng(seed).uniform([-3, -5], [15, 40])
        level = (least + price * np.arange(len(least))).min() + room
        found = scan(ground, radius, price, level, width, Budget())
        assert (found.bounds <= least).all(), seed


def test_a_wide_scan_finds_the_least_priced_cost_and_a_plan_for_it():
    for seed in range(40 * SEEDS):
        ground, radius, least = strip(seed)
        price = seed % 13 - 3
        best = (least + (prices := price * np.arange(len(least)))).min()
        found = scan(ground, radius, price, best + 1, 5000, Budget())
        assert found.finished
        assert (found.bounds + prices).min() == pytest.approx(best, abs=1e-9), seed
        assert min(ground.cost(plan) + price * len(plan) for plan in found.plans) == best, seed


def test_where_no_column_pays_for_a_site_every_count_is_exact():
    for seed in range(20 * SEEDS):
        ground, radius, least = strip(seed)
        found = scan(ground, radius, 100.0, 1e4, 5000, Budget())
        assert found.bounds == pytest.approx(least, abs=1e-9), seed
        assert sorted((len(plan), ground.cost(plan)) for plan in found.plans) == [*enumerate(least)]


def test_an_interrupted_scan_claims_nothing():
    (ground, radius, least), budget = strip(3), Budget()
    budget.interrupt()
    found = scan(ground, radius, 100.0, 1e4, 5000, budget)
    assert (found.plans, found.finished) == ([], False)
    assert (found.bounds <= least).all()


@pytest.mark.milp
@pytest.mark.parametrize(("metric", "p"), [("euclidean", 13), ("manhattan", 9)])
def test_a_corridor_of_tied_plans_is_proved_by_scans_alone(metric, p, monkeypatch):
    force(monkeypatch, {"exact.optima.MANY_SITES": 2, "exact.optima._NODES_AT_ONCE": 0})
    points = pd.DataFrame(np.indices((5, 12)).reshape(2, -1).T, columns=[*"xy"])
    instance = pm.read(points, metric=metric)
    theirs = pm.scenario_optima(instance, p, "milp")
    monkeypatch.setattr("pmedian_opt.exact.bnb.ScenarioProof.branch", lambda *_: None)
    ours = pm.scenario_optima(instance, p, "bnb")
    assert (ours.status, ours.values) == ("optimal", pytest.approx(theirs.values, rel=1e-13))
