"""Where no plan serves every client, the error gives the cause and a remedy that works."""

import itertools
import re

import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.exact.covers import feasible_sites, questions, search
from pmedian_opt.exact.covers.bisection import Stopped
from pmedian_opt.model.errors import InfeasibleError
from pmedian_opt.runtime.budget import Budget

INF = np.inf
# Towns on a road, each a client and a site.
MILES = np.array([0, 4, 10, 21, 30])
ROAD = pm.Instance(
    np.ones(5), abs(MILES[:, None] - MILES), clients=list("abcde"), sites=list("ABCDE")
)
ISLANDS = ROAD.replace(
    distances=np.where(np.equal.outer([0, 0, 1, 2, 2], [0, 0, 1, 2, 2]), ROAD.distances, INF)
)
# Four sites, and a client for each pair of them. Any cover takes three, which no counting shows.
PAIRS = pm.Instance(
    np.ones(6),
    [[1 if j in pair else 9 for j in range(4)] for pair in itertools.combinations(range(4), 2)],
    max_distance=1,
)


def feasible_plan(instance, p, budget=None):
    sites = feasible_sites(instance, p, budget or Budget())
    assert len(sites) <= p
    return sites


def refusal(instance, p, **options):
    with pytest.raises(InfeasibleError) as caught:
        pm.solve(instance, p, **options)
    return str(caught.value)


def test_a_client_that_no_site_reaches_is_named():
    distances = np.where((MILES == 10)[:, None], INF, ROAD.distances)
    instance = ROAD.replace(distances=distances, client_names=["", "", "Cove", "", ""])
    assert refusal(instance, 2) == (
        "no site can reach client 'c (Cove)'; add a route or a site for it, or leave it out"
    )


def test_the_scenario_that_cuts_a_client_off_is_named():
    flooded = np.where((MILES > 20)[:, None], INF, ROAD.distances)
    instance = pm.Instance(
        np.ones((2, 5)), [ROAD.distances, flooded], clients=ROAD.clients, scenarios=["dry", "flood"]
    )
    assert "no site can reach clients 'd', 'e' in scenario 'flood';" in refusal(instance, 2)


def test_a_forbidden_site_that_would_help_is_named():
    message = refusal(ISLANDS.replace(forbid=["A", "C"]), 3)
    assert message.startswith("no site that may open can reach client 'c';")
    assert "allow a forbidden site that can ('C')" in message


def test_disconnected_parts_are_named_with_the_p_that_serves_them():
    assert refusal(ISLANDS, 2) == (
        "no plan of 2 sites can reach every client: they fall into 3 parts that no site joins, "
        "such as those of clients 'a', 'c', 'd'; raise p to 3, or add routes"
    )
    assert pm.solve(ISLANDS, 3).status == "optimal"


def test_required_sites_count_toward_the_remedy():
    message = refusal(ISLANDS.replace(require=["A", "B"]), 2)
    assert message.startswith("no plan of 2 sites with the required 'A', 'B' can reach")
    assert "raise p to 4," in message


def test_the_cap_is_not_blamed_where_no_cap_would_do():
    assert "whatever max_distance is" in refusal(ISLANDS.replace(max_distance=5), 2)


@pytest.mark.parametrize("method", ["auto", "milp", "enumerate", "nsga2"])
def test_too_tight_a_cap_gets_the_smallest_that_works(method):
    # B is within 6 of a, b and c, but d and e are 9 apart.
    assert refusal(ROAD.replace(max_distance=6.5), 2, method=method) == (
        "no plan of 2 sites has every client within max_distance 6.5; the smallest max_distance "
        "that works for p = 2 is 9; or keep it and raise p to 3"
    )


def test_a_client_beyond_the_cap_of_every_site_is_named():
    message = refusal(ROAD.replace(forbid=["E"], max_distance=8), 1)
    assert "no site that may open is that near to client 'e'" in message
    assert message.endswith("the smallest max_distance that works for p = 1 is 20")


def test_verdicts_and_remedies_against_enumeration():
    seen = set()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        shape = (int(rng.choice([1, 1, 2])), int(rng.integers(4, 14)), 8)
        distances = np.where(rng.random(shape) < rng.choice([0, 0.5]), INF, rng.random(shape))
        distances = distances.astype(rng.choice([np.float32, np.float64]))
        p, cap = int(rng.integers(1, 5)), float(rng.choice([INF, 0.3, 0.6]))
        require, forbid = range(rng.integers(min(p, 2) + 1)), range(8 - rng.integers(2), 8)
        instance = pm.Instance(
            np.ones(shape[:2]), distances, require=require, forbid=forbid, max_distance=cap
        )
        radii = {
            plan: float(distances[..., plan].min(2).max())
            for size in range(1, 9)
            for plan in itertools.combinations(range(8 - len(forbid)), size)
            if set(require) <= set(plan)
        }
        smallest = min(radius for plan, radius in radii.items() if len(plan) == p)
        if smallest < INF and smallest <= cap:
            assert radii[tuple(feasible_plan(instance, p).tolist())] <= min(cap, 1)
            seen.add("feasible")
            continue
        with pytest.raises(InfeasibleError) as caught:
            feasible_plan(instance, p)
        message = str(caught.value)
        advised = re.search(r"works for p = \d is ([\d.]+)", message)
        assert (float(advised[1]) if advised else INF) == smallest
        limit = min(cap, 1) if advised else 1
        fewest = min((len(plan) for plan in radii if radii[plan] <= limit), default=None)
        raised = re.search(r"raise p to (\d)", message)
        assert (int(raised[1]) if raised else None) == fewest
        seen.add((bool(advised), bool(raised)))
    assert len(seen) == 5


def test_an_easy_plan_is_found_with_no_time_at_all():
    result = pm.solve(ROAD.replace(max_distance=6), 3, time_limit=0)
    assert result.points[0].sites == ("B", "D", "E")


def test_a_time_out_is_not_infeasibility(monkeypatch):
    monkeypatch.setattr(questions, "GRACE_SECONDS", 0)
    with pytest.raises(pm.InputError, match="one may exist; allow more time") as caught:
        feasible_plan(PAIRS, 2, Budget(0))
    assert not isinstance(caught.value, InfeasibleError)
    assert refusal(PAIRS, 2).endswith("for p = 2 is 9; or keep it and raise p to 3")


def test_ctrl_c_before_any_plan_is_an_interruption():
    budget = Budget()
    budget.interrupt()
    with pytest.raises(KeyboardInterrupt):
        feasible_plan(PAIRS, 2, budget)


def test_an_unfinished_remedy_claims_only_what_is_proved(monkeypatch):
    def stop(*_):
        raise Stopped

    monkeypatch.setattr(search, "decide", stop)
    message = refusal(PAIRS.replace(max_distance=0.5), 2)
    assert "max_distance 9 works for p = 2 and none below 1 does" in message
