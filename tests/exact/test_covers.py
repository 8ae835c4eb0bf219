"""The compiled search for set covers, against enumeration and against HiGHS."""

import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import pmedian_opt as pm
from pmedian_opt.exact.covers import Bracket, Undecided, narrowed, plain
from pmedian_opt.exact.covers.decision import decide
from pmedian_opt.exact.covers.weighting import Weighting
from pmedian_opt.runtime.budget import Budget
from tests.solving.test_properties import SEEDS


@pytest.fixture(params=["with local search", "blind"])
def sight(request, monkeypatch):
    if request.param == "blind":
        monkeypatch.setattr(Weighting, "improved", lambda _, cover, *__: cover)
        monkeypatch.setattr(plain, "greedy_cover", lambda serves: np.arange(serves.shape[1]))


def least_cover(serves):
    ones = np.ones(serves.shape[1])
    rows = LinearConstraint(serves.astype(float), 1)
    return round(milp(ones, constraints=rows, integrality=ones, bounds=Bounds(0, 1)).fun)


def random_rows(seed):
    """Places in a plane, sites at random, or several parts that share no site."""
    rng = np.random.default_rng(seed)
    rows, sites = rng.integers(10, 90), rng.integers(10, 70)
    serves = rng.random((rows, sites)) < rng.uniform(0.05, 0.2)
    if seed % 3 == 0:
        apart = np.linalg.norm(rng.random((rows, 1, 2)) - rng.random((sites, 2)), axis=2)
        serves = apart < rng.uniform(0.15, 0.35)
    if seed % 3 == 1:
        serves = (rng.random((rows, sites)) < 0.3) & (
            np.arange(rows)[:, None] % 3 == np.arange(sites) % 3
        )
    return serves[serves.any(1)]


def test_the_least_cover_is_found_and_one_site_fewer_is_refuted(sight):
    for serves in map(random_rows, range(9 * SEEDS)):
        count, start = least_cover(serves), np.zeros(0, np.int64)
        cover = decide(serves, count, False, start, np.inf, Budget())
        assert len(cover) == count
        assert serves[:, cover].any(1).all()
        assert decide(serves, count - 1, False, start, np.inf, Budget()) is None


def test_the_small_search_agrees_with_enumeration():
    for seed in range(30):
        serves = np.random.default_rng(seed).random((60, 12)) < 0.4
        serves[~serves.any(1), 0] = True
        sizes = (itertools.combinations(range(12), size) for size in range(1, 13))
        fewest = next(len(s) for s in itertools.chain(*sizes) if serves[:, s].any(1).all())
        assert serves[:, plain.small_cover(serves, fewest, Budget())].any(1).all()
        assert plain.small_cover(serves, fewest - 1, Budget()) is None


@pytest.mark.parametrize("seed", range(3))
def test_fewest_and_least_agree_with_highs(seed):
    rng = np.random.default_rng(seed)
    distances = np.linalg.norm(rng.random((120, 1, 2)) - rng.random((70, 2)), axis=2)
    instance = pm.Instance(np.ones(120), distances, require=[0], forbid=[1, 2])

    def needed(radius):
        serves = distances <= radius
        return 1 + least_cover(serves[~serves[:, 0], 3:])

    least = pm.scenario_optima(instance.replace(max_distance="least"), 9).least
    assert least.lower_bound == least.value
    assert needed(least.value) <= 9 < needed(np.nextafter(least.value, 0))
    fewest = pm.scenario_optima(instance.replace(within=least.value), "fewest").least
    assert fewest.lower_bound == fewest.value == needed(least.value)


def test_a_hard_level_at_the_lower_end_gets_more_effort():
    asked = []

    def ask(level, effort):
        asked.append(level)
        assert len(asked) < 20
        if level == 15 and effort < 1e9:
            raise Undecided
        return np.arange(level) if level > 15 else level + 1

    assert narrowed(Bracket(10, 20, np.arange(20)), ask, len, np.floor, 0.0)[:2] == (16, 16)
