"""The indicators, by hand and against their definitions in plain Python."""

import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.validation import indicators as ind
from tests.shared_data import reference
from tests.validation_cases import FRONTS

PERFECT = {
    ind.coverage: 1,
    ind.recall: 1,
    ind.precision: 1,
    ind.epsilon: 1,
    ind.additive_epsilon: 0,
    ind.igd_plus: 0,
    ind.hypervolume_ratio: 1,
}


def test_by_hand():
    # In units of the range, the front is (0, 1) and (1, 0), and the points (0, 1) and (1, 0.5).
    front, points = [[2, 8, 1], [4, 4, 1]], [[2, 8, 1], [4, 6, 1]]
    values = [measure(points, front, "robust") for measure in PERFECT]
    assert values == pytest.approx([0.5, 0.5, 0.5, 1.5, 0.5, 0.25, 0.16 / 0.21])
    assert ind.coverage(front, points, "robust") == 1


@pytest.mark.parametrize("front", FRONTS)
@pytest.mark.parametrize("points", [[[0, 0, 1]], [[3, 5, 0.5]], [[0, 0, 0.2], [1, 9, 1]]])
def test_a_front_matches_itself_with_zeros_and_one_point(points, front):
    assert {measure: measure(points, points, front) for measure in PERFECT} == PERFECT


def test_one_point_is_scaled_by_its_own_value():
    assert ind.igd_plus([[10, 21, 1]], [[10, 20, 1]], "robust") == pytest.approx(0.05)
    ratio = ind.hypervolume_ratio([[10, 21, 1]], [[10, 20, 1]], "robust")
    assert ratio == pytest.approx(1.05 / 1.1)


def test_only_zero_matches_a_regret_of_zero():
    front = [[0, 0, 0.5], [0, 10, 1]]
    assert ind.epsilon([[0, 1, 1]], front, "reliable") == np.inf
    assert ind.epsilon([[0, 0, 0.25], [0, 10, 1]], front, "reliable") == 2


def test_reliability_is_maximised_and_equal_on_paper():
    assert ind.epsilon([[0, 5, 0.5]], [[0, 5, 0.8]], "reliable") == pytest.approx(1.6)
    assert ind.coverage([[0, 5, 0.5]], [[0, 5, 0.8]], "reliable") == 0
    assert ind.coverage([[0, 5, 0.3]], [[0, 5, 0.1 + 0.2]], "reliable") == 1
    assert ind.recall([[9, 5, 0.3]], [[0, 5, 0.1 + 0.2]], "reliable") == 1


def test_no_points_score_worst():
    values = [measure([], [[1, 2, 1]], "robust") for measure in PERFECT]
    assert values == [0, 0, 0, np.inf, np.inf, np.inf, 0]


@pytest.mark.parametrize("front", FRONTS)
@pytest.mark.parametrize("seed", range(5))
def test_the_definitions(seed, front):
    points, others = np.random.default_rng(seed).integers(1, 9, (2, 12, 3)) / [1, 1, 8]
    columns = ind.COLUMNS[front]

    def factor(a, b):
        return max(b[c] / a[c] if c == 2 else a[c] / b[c] for c in columns)

    def shortfalls(a, b):
        return ((a - b) * [1, 1, -1] / np.ptp(others, axis=0))[columns]

    def nearest(distance):
        return np.array([min(distance(a, b) for a in points) for b in others])

    expected = {
        ind.coverage: (nearest(factor) <= 1).mean(),
        ind.epsilon: nearest(factor).max(),
        ind.additive_epsilon: nearest(lambda a, b: shortfalls(a, b).max()).max(),
        ind.igd_plus: nearest(lambda a, b: np.linalg.norm(shortfalls(a, b).clip(0))).mean(),
    }
    for measure, value in expected.items():
        assert measure(points, others, front) == pytest.approx(value)


def test_consensus_against_the_front_as_in_table_5_9():
    published = reference("published.json")["daskin88"]
    front, consensus = (
        [[point["regret_sum"], point["max_regret"], 1] for point in published[name]]
        for name in ("robust", "consensus")
    )
    assert ind.coverage(front, consensus, "robust") == 1
    assert ind.coverage(consensus, front, "robust") == 0
    assert round(ind.epsilon(front, consensus, "robust"), 3) == 0.636
    assert round(ind.epsilon(consensus, front, "robust"), 3) == 1.676


@pytest.mark.parametrize("measure", PERFECT)
@pytest.mark.parametrize(
    ("points", "front", "cause"),
    [
        ([[1, 2]], [[1, 2, 1]], "shape"),
        ([[1, 2, 1], [1]], [[1, 2, 1]], "rows of"),
        ([[1, np.nan, 1]], [[1, 2, 1]], "nan"),
        ([[1, 2, 1]], [[-1, 2, 1]], "-1"),
        ([[1, 2, 1]], [], "no points"),
    ],
)
def test_bad_points_are_refused(measure, points, front, cause):
    with pytest.raises(pm.InputError, match=cause):
        measure(points, front, "robust")
