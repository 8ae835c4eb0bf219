"""Problems with no matrix, against plain enumeration. Set PMEDIAN_SEEDS to try more cases."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import pmedian_opt as pm
from pmedian_opt.core import reduction
from pmedian_opt.core.sheet import Sheet
from pmedian_opt.model import limits
from tests import random_cases, random_questions
from tests.scaled_down import HELD, as_sparse, force
from tests.solving import test_money, test_properties, test_questions
from tests.solving.test_properties import FRONTS, SEEDS

pytestmark = pytest.mark.filterwarnings("ignore:the sparse distances are square")


@pytest.fixture
def held(monkeypatch):
    """Also makes sure that pairs were left out."""
    force(monkeypatch, HELD)
    clipped, hold = [], Sheet.held

    def spy(sheet, rows, top, *rest):
        clipped.append(len(rows) < len(sheet.site) or (top < sheet.top).any())
        return hold(sheet, rows, top, *rest)

    monkeypatch.setattr(Sheet, "held", spy)
    yield clipped
    assert clipped


def either_way(instance, turn):
    return instance.replace(distances=as_sparse(instance.distances)) if turn % 2 else instance


@pytest.mark.parametrize("kind", random_cases.KINDS)
def test_fronts_hold_over_the_pairs_left_out(kind, held, blind):
    for seed in range(SEEDS):
        case, front = random_cases.random_case(kind, seed), FRONTS[(seed + len(kind)) % 3]
        scales = (0.0137, 1 / 3) if seed % 4 > 1 else (1, 1)
        instance = either_way(random_cases.instance_of(case, *scales), seed)
        result = test_properties.solve(case, front, "bnb", instance)
        assert result.status == "optimal"
        assert test_properties.rescored(case, result) == random_cases.true_front(kind, seed, front)
        test_properties.assert_claims_hold(case, result, scales[0] * scales[1])


@pytest.mark.parametrize("question", [*random_questions.QUESTIONS, *random_questions.MONEY])
def test_every_question_is_proved_with_no_matrix(question, held, blind):
    own = test_money if question in random_questions.MONEY else test_questions
    for turn, (case, front) in enumerate(own.cases(question, share=0.3)):
        instance = either_way(random_questions.instance_of(case), turn)
        result = test_questions.solve(case, front, instance, method="bnb", jobs=1)
        test_questions.assert_proved(case, result)


@pytest.mark.parametrize("kind", ["plane", "huge", "unreachable"])
def test_no_bound_exceeds_the_optimum_wherever_the_search_is_cut(kind, held, blind, ticks):
    for seed, limit in itertools.product(range(SEEDS), (0, 9, 20, 45, 90, 200)):
        case = random_cases.random_case(kind, seed)
        instance = random_cases.instance_of(case)
        optima = pm.scenario_optima(instance, case.p, "bnb", time_limit=limit, jobs=1)
        test_properties.assert_brackets_hold(case, optima)


def test_time_may_run_out_at_any_step_of_a_shortlist(held, ticks):
    instance = pm.read(places(60), demand="low", metric="euclidean")
    [best] = pm.scenario_optima(instance, 3, "enumerate").values
    for limit in range(90):
        optima = pm.scenario_optima(instance, 3, "bnb", time_limit=limit, jobs=1)
        assert optima.lower_bounds[0] <= best * (1 + 1e-12) <= optima.values[0] * (1 + 2e-12)


def places(count, seed=0):
    """In clumps, some of them twice."""
    rng = np.random.default_rng(seed)
    points = rng.normal(rng.uniform(-40, 40, (6, 2))[rng.integers(6, size=count)], 4).round(1)
    points[-5:] = points[:5]
    people = rng.integers(50, size=(2, count))
    return pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "low": people[0], "high": people[1]})


@pytest.mark.parametrize("form", ["coordinates", "matrix", "sparse"])
def test_of_twin_sites_the_earliest_is_chosen(form, held):
    instance = pm.read(
        pd.concat([places(30)[:25]] * 2, ignore_index=True), demand="low", metric="euclidean"
    )
    if form != "coordinates":
        instance = either_way(instance.replace(distances=instance.distances), form == "sparse")
    [scenario] = pm.scenario_optima(instance, 9, "bnb").scenarios
    assert max(map(instance.sites.index, scenario.sites)) < 25


RULERS = [
    {"metric": "euclidean", "rounding": "floor"},
    {"metric": "manhattan", "power": 2},
    {"metric": "haversine", "require": ["3"], "forbid": ["7"]},
    {"metric": "haversine", "rounding": "nearest", "max_distance": 1500},
    {"metric": "euclidean", "measure": "coverage", "within": 4},
    {"metric": "euclidean", "measure": "coverage", "within": 3, "fade_to": 6},
]


@pytest.mark.parametrize(
    "options", RULERS, ids=lambda options: "-".join(map(str, options.values()))
)
def test_coordinates_give_what_their_matrix_does(options, request):
    def answer():
        instance = pm.read(places(130), demand=["low", "high"], **options)
        return instance, pm.solve(instance, 9, method="bnb")

    _, dense = answer()
    clipped = request.getfixturevalue("held")
    instance, result = answer()
    assert (result.status, result.fingerprint) == ("optimal", dense.fingerprint)
    assert [(p.expected_regret, p.max_regret) for p in result.points] == [
        pytest.approx((p.expected_regret, p.max_regret), abs=1e-6) for p in dense.points
    ]
    assert any(clipped) or "within" in options
    assert pm.validate(instance, result, reference=result, min_recall=1)


@pytest.mark.parametrize("against", ["sites", "coverage", "longest"])
def test_curves_with_no_matrix(against, request):
    def values():
        instance = pm.read(places(40), demand=["low", "high"], metric="manhattan", within=6)
        curve = pm.tradeoff(instance, (3, 7) if against == "sites" else 6, against=against)
        assert curve.status == "optimal"
        return np.array([(point.value, point.expected_cost) for point in curve.points])

    dense = values()
    request.getfixturevalue("held")
    assert values() == pytest.approx(dense)


@pytest.mark.parametrize("measure", [None, "coverage"])
def test_workers_get_coordinates_and_no_matrix(measure):
    instance = pm.read("us-cities:600", within=200, measure=measure)
    problem, plan = reduction.reduce_instance(instance, 5), np.arange(5)
    costs, _ = problem.costs(plan), problem.places
    assert len(packed := pickle.dumps(problem)) < problem.distance.nbytes / 5
    assert np.array_equal(pickle.loads(packed).costs(plan), costs)
    assert len(pickle.dumps(instance)) < instance.distances.nbytes / 10


def test_what_needs_a_matrix_is_refused_by_name_past_the_limit(monkeypatch, held):
    instance = pm.read(places(400), demand="low", metric="euclidean", within=5)
    monkeypatch.setattr(limits, "MAX_DISTANCES", 100_000)
    assert pm.scenario_optima(instance, 60, tolerance=0.02).gap <= 0.02
    for ask, named in (
        (lambda: instance.distances, "Instance.distances"),
        (lambda: pm.solve(instance, 60, method="milp"), "the method milp takes 160,000"),
        (lambda: pm.solve(instance, 60, method="nsga2"), "the method nsga2"),
        (lambda: pm.solve(instance, "fewest"), "-p fewest"),
        (lambda: pm.solve(instance, 1), "near enough to matter.*--sites"),
    ):
        with pytest.raises(pm.InputError, match=named):
            ask()
