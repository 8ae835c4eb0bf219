import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.model import limits
from pmedian_opt.model.instance import fingerprint

DEMAND = [[1, 2, 3], [3, 2, 1]]
DISTANCES = [[0, 4], [2, 2], [4, 0]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": [[1, np.nan, 3]]}, "demand of client 1 in scenario 0 is NaN"),
        ({"demand": [1, -2, 3]}, r"client 1 .* is negative \(-2\)"),
        ({"demand": [1, np.inf, 3]}, "client 1 .* past the limit"),
        ({"demand": [[1, 2, 3], [1]]}, "demand is ragged"),
        ({"demand": ["1", "2", "3"]}, "must hold real numbers"),
        ({"demand": [1, None, 3]}, "client 1 .* is NaN"),
        ({"demand": np.ma.masked_equal([1, 2, 3], 2)}, "masked"),
        ({"demand": []}, "demand is empty"),
        ({"demand": [1, 2]}, "demand has 2 clients .* distances has 3"),
        ({"distances": [[0, 4], [2, np.nan], [4, 0]]}, "client 1 to site 1 is NaN; use inf"),
        ({"distances": [[0, 4], [2, -1], [4, 0]]}, "client 1 to site 1 is negative"),
        ({"distances": [DISTANCES] * 3}, "2 scenarios, but there are 3 distance matrices"),
        ({"probabilities": [0.5, 0.4]}, "sum to 0.9"),
        ({"probabilities": [1.5, -0.5]}, "probability 2 is negative"),
        ({"probabilities": [1.0]}, "1 probabilities for 2 scenarios"),
        ({"clients": ["a", "b", "a"]}, "repeated: 'a'"),
        ({"sites": [7, "7"]}, "repeated: '7'"),
        ({"require": [5]}, "unknown required site '5'"),
        ({"sites": ["Bern", "Chur"], "require": ["bern"]}, "did you mean 'Bern'"),
        ({"require": [0], "forbid": [0]}, "both required and forbidden: 0"),
        ({"max_distance": -1}, "max_distance is -1"),
    ],
)
def test_bad_data_are_refused_with_the_cause(changes, message):
    with pytest.raises(pm.InputError, match=message):
        pm.Instance(**{"demand": DEMAND, "distances": DISTANCES} | changes)


def test_an_instance_cannot_change():
    demand = np.array(DEMAND, float)
    instance = pm.Instance(demand, DISTANCES)
    demand[0, 0] = 99
    assert instance.demand.tolist() == DEMAND
    with pytest.raises(ValueError, match="read-only"):
        instance.distances[0, 0] = 1
    with pytest.raises(AttributeError, match="use replace"):
        instance.max_distance = 3
    assert (instance.replace(max_distance=3).max_distance, instance.max_distance) == (3, None)


def test_the_fingerprint_follows_what_the_optima_depend_on():
    instance = pm.Instance(DEMAND, DISTANCES)
    same = [{"probabilities": [0.9, 0.1]}, {"distances": np.float32(DISTANCES)}, {"units": "km"}]
    other = [{"forbid": [1]}, {"require": [1]}, {"max_distance": 4}, {"demand": DEMAND[::-1]}]
    assert {fingerprint(instance.replace(**c), 1) for c in same} == {fingerprint(instance, 1)}
    prints = [fingerprint(instance.replace(**c), 1) for c in other]
    assert len({*prints, fingerprint(instance, 1), fingerprint(instance, 2)}) == 6


def test_sizes_past_the_limits_are_refused_with_the_remedy():
    limits.check_size(83_776, 200_000, 9)
    with pytest.raises(pm.InputError, match=r"1,000,001 candidate sites.*is 1,000,000.*--sites"):
        limits.check_size(83_776, 1_000_001)
