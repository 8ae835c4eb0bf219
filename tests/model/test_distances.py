"""Coordinates and sparse pairs answer as their matrix does."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pmedian_opt as pm
from pmedian_opt.model.distances import Dense
from pmedian_opt.model.instance import distances_of, fingerprint
from pmedian_opt.model.measured import Measured
from pmedian_opt.model.ruler import Ruler
from pmedian_opt.model.sparse import Sparse, from_scipy
from pmedian_opt.report.matrix import export_matrix
from tests.scaled_down import HELD, as_sparse, force

pytestmark = pytest.mark.usefixtures("large")
INF = np.inf
COSTS = np.array([[0, 4, INF], [INF, 0, 2], [7, INF, INF], [1, 1, INF]])


@pytest.fixture
def large(monkeypatch):
    force(monkeypatch, HELD)


def table(kind, rng):
    if kind == "sparse":
        costs = np.where(rng.random((2, 90, 70)) < 0.1, rng.integers(9, size=(2, 90, 70)), INF)
        return from_scipy(as_sparse(costs))
    points = rng.uniform((-180, -90), (360, 90), (250, 2)) / (30 if kind[1] == "floor" else 1)
    points[-20:] = points[:20] = points[20:40]
    return Measured(Ruler(*kind), points[:180], points[180:])


@pytest.mark.parametrize(
    "kind",
    [
        "sparse",
        *((m, r) for m in ("euclidean", "manhattan", "haversine") for r in ("none", "floor")),
    ],
    ids=str,
)
def test_every_question_has_the_answer_of_the_matrix(kind):
    rng = np.random.default_rng(0)
    own = table(kind, rng)
    dense = Dense(np.vstack(list(own.pieces())))
    for _ in range(5):
        rows, sites = rng.permutation(180)[:100], rng.permutation(70)[: rng.integers(1, 70)]
        assert np.array_equal(own.block(rows, sites), dense.block(rows, sites))
        (place, away), truth = own.nearest(sites, 3, rows), dense.nearest(sites, 3, rows)
        assert np.array_equal(away, truth[1])
        assert np.array_equal(place[away < INF], truth[0][away < INF])

        reach = np.minimum(away[1], own.longest)
        pairs = [sorted(zip(*each.pairs(rows, sites, reach), strict=True)) for each in (own, dense)]
        assert pairs[0] == pairs[1]
        for reach in (np.full(180, INF), np.minimum(dense.block()[:, 0], own.longest)):
            (longest, beyond), truth = own.farthest(sites, reach), dense.farthest(sites, reach)
            assert (longest >= truth[0]).all()
            assert (beyond >= truth[1]).all()
            assert np.array_equal(longest < 0, truth[0] < 0)
        assert sorted(own.nearby_order(rows, 8)) == sorted(rows)
    assert (own.is_whole, own.longest >= dense.longest) == (dense.is_whole, True)
    assert np.array_equal(own.routes(), dense.routes())
    assert not own.at_hand


@pytest.mark.parametrize("form", [sparse.coo_array, sparse.csr_array, sparse.csc_matrix])
def test_an_absent_pair_has_no_route_and_a_stored_zero_is_a_distance(form):
    instance, dense = (pm.Instance([1, 2, 3, 4], d) for d in (form(as_sparse(COSTS)), COSTS))
    assert pm.solve(instance, 2) == pm.solve(dense, 2)
    assert fingerprint(instance, 2) == fingerprint(dense, 2)
    assert np.array_equal(instance.replace(within=3).distances, COSTS)
    assert not instance.distances.flags.writeable


def test_a_square_matrix_with_no_diagonal_gets_a_warning_that_stays_with_the_answer():
    with pytest.warns(UserWarning, match="no distance to themselves"):
        instance = pm.Instance([1, 1], sparse.csr_array(np.array([[0, 5], [5, 0]])))
    assert "diagonal" in pm.solve(instance.replace(within=1), 2).notes[0]
    assert not instance.replace(distances=[[0, 5], [5, 0]]).notes


@pytest.mark.parametrize(
    ("distances", "message"),
    [
        (sparse.coo_array(([1, 2], ([1, 1], [0, 0])), (2, 3)), "values for row 1, column 0"),
        (sparse.coo_array(([1, -2], ([0, 1], [0, 2])), (2, 3)), "client 1 to site 2 is negative"),
        (sparse.coo_array(([np.nan], ([0], [1])), (2, 3)), "client 0 to site 1 is NaN"),
        (sparse.bsr_array(np.ones((2, 3))), "format bsr"),
        (sparse.csr_array(np.ones((2, 3), bool)), "not bool"),
        ([sparse.csr_array(np.ones((2, 3))), np.ones((2, 3))], "every scenario or in none"),
        (sparse.csr_array(np.ones((3, 4))), "demand has 2 clients"),
    ],
)
def test_a_faulty_sparse_matrix_is_refused(distances, message):
    with pytest.raises(pm.InputError, match=message):
        pm.Instance([1, 1], distances)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_long_table_of_few_pairs_stays_sparse_there_and_back(suffix, tmp_path):
    near = [
        (f"c{i}", f"s{(i + step) % 20}", step, 2.5 * step) for i in range(20) for step in (0, 3)
    ]
    frame = pd.DataFrame(
        [*near, near[0], ("far", "s0", None, None)], columns=["client", "site", "dry", "wet"]
    )
    asked = {"weight": ["dry", "wet"], "measure": "coverage", "within": 3}
    instance = pm.read(distances=frame, **asked)
    assert isinstance(distances_of(instance), Sparse)
    assert pm.scenario_optima(instance, 4).values.tolist() == [13, 17]

    export_matrix(instance, path := tmp_path / f"costs{suffix}")
    again = pm.read(distances=path, **asked)
    order = list(map(again.sites.index, instance.sites))
    assert again.clients == instance.clients
    assert np.array_equal(again.distances[..., order], instance.distances)
    assert suffix != ".csv" or len(path.read_text().splitlines()) == 42


def test_past_the_released_size_the_fingerprint_still_follows_the_data(monkeypatch):
    monkeypatch.setattr("pmedian_opt.model.instance._CELLS_IN_A_DIGEST", 0)
    points = pd.DataFrame({"x": [0, 3, 9], "y": [0, 4, 2]})
    others = [
        pm.read(points),
        pm.read(points, rounding="floor"),
        pm.read(points + 1),
        pm.Instance([1] * 4, as_sparse(COSTS)),
        pm.Instance([1] * 4, as_sparse(COSTS + 1)),
    ]
    assert len({fingerprint(instance, 1) for instance in others}) == len(others)
    assert fingerprint(pm.read(points), 1) == fingerprint(others[0], 1)
