"""pMNSGA-II: its operators, its answers against exact fronts, and its limits."""

import json
from concurrent.futures import ThreadPoolExecutor

import moocore
import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.core.goal import make_goal
from pmedian_opt.core.precision import odds_of, precision_of
from pmedian_opt.heuristic import nsga2_breeding as breeding
from pmedian_opt.heuristic import nsga2_selection as selection
from pmedian_opt.heuristic.nsga2 import Nsga2Settings
from pmedian_opt.validation import indicators
from tests.shared_data import data_file, reference
from tests.validation_cases import FRONTS, road, scattered

SMALL = {"population": 40, "generations": 60, "runs": 6}


def offspring(front, crossover, mutation, seed=0):
    """The first brood of two parents: sites 0 to 3 with all bits, and 4 to 7 with the last only."""
    goal = make_goal(front, np.zeros(6), odds_of(np.full(6, 1 / 6)), precision_of(True, 1))
    pool = breeding.empty_pool(4 + breeding.LARGEST_BROOD, 4, 30, 6)
    pool.sites[:2], pool.bits[1, :-1] = np.arange(8).reshape(2, 4), front == "robust"
    rates = breeding.Rates(crossover, mutation, 0.5)
    breeding.breed(pool, 2, goal, rates, np.random.default_rng(seed))
    end = 4 if front == "robust" else 10
    return pool.sites[2:end], pool.bits[2:end]


def test_crossover_gives_four_children_of_one_cut():
    crossed = 0
    for seed in range(20):
        sites, bits = (part[::2] for part in offspring("reliable", 1.0, 0.0, seed))
        if sites[0, 0] == sites[1, 0]:
            continue  # both tournaments chose one parent
        crossed += 1
        assert (sites[:2] % 4 == np.arange(4)).all() and (sites[0] != sites[1]).all()
        assert np.count_nonzero(np.diff(sites[0] // 4)) == 1
        assert bits[:2].sum(1).tolist() == [6 if row[0] == 0 else 1 for row in sites[:2]]
        assert sorted(sites[2:].tolist()) == [[0, 1, 2, 3], [4, 5, 6, 7]]
        assert (bits[2, :-1] != bits[3, :-1]).all() and np.diff(bits[2, :-1]).sum() <= 1
    assert crossed >= 5


def test_mutation_moves_every_site_or_else_one_site_or_the_bits():
    sites, _ = offspring("robust", 0.0, 1.0)
    assert all(len(set(row)) == 4 for row in sites.tolist()) and (sites >= 8).sum() >= 5
    sites, bits = offspring("reliable", 0.0, 1.0)
    assert (sites[::2] != sites[1::2]).sum(1).tolist() == [1] * 4
    for kept, flipped in zip(bits[::2], bits[1::2], strict=True):
        # Flipping a full set empties it, and then one scenario is put back.
        assert flipped.sum() == 1 if kept.all() else (flipped == ~kept).all()


@pytest.mark.parametrize("seed", range(5))
def test_survivors_are_taken_by_rank_and_then_by_crowding(seed):
    rng = np.random.default_rng(seed)
    pool, survivors = (breeding.empty_pool(60, 1, 60, 1) for _ in range(2))
    pool.sites[:, 0] = np.arange(60)
    pool.objectives[:] = rng.random((3, 60)) if seed % 2 else rng.integers(0, 4, (3, 60))
    selection.select(pool, 60, 30, survivors, rng)
    rank = moocore.pareto_rank(pool.objectives.T)
    assert (pool.rank == rank - rank.min()).all()
    merit = np.array(list(zip(pool.rank, -pool.crowding, strict=True))).tolist()
    assert sorted(merit[row] for row in survivors.sites[:30, 0]) == sorted(merit)[:30]
    if seed % 2:
        first, crowding = pool.objectives[:, pool.rank == 0], 0
        for values in first:
            ranked = np.r_[-np.inf, np.sort(values), np.inf]
            crowding += (ranked[2:] - ranked[:-2])[values.argsort().argsort()] / np.ptp(values)
        assert pool.crowding[pool.rank == 0] == pytest.approx(crowding)


@pytest.mark.parametrize("front", FRONTS)
def test_the_gate_passes_it_on_the_bundled_cities(front):
    instance = pm.read("us-cities:20", probabilities="daskin")
    result = pm.solve(instance, 3, front, "nsga2", generations=150, runs=20)
    assert (result.status, result.gap) == ("heuristic", None)
    share = 0.9 if front == "robust-reliable" else 1.0
    verdict = pm.assert_front(instance, result, min_recall=share, min_precision=share)
    assert verdict.reference_status == "optimal" and verdict.front_size > 1


def test_it_finds_daskins_15_points():
    instance = pm.read(data_file("daskin88.csv"), preset="daskin", probabilities="daskin")
    result = pm.solve(instance, 5, "reliable", "nsga2")
    assert [(point.reliability, point.max_regret) for point in result.points] == [
        (point["reliability"], point["max_regret"])
        for point in reference("published.json")["daskin88"]["reliable"]
    ]
    assert len(result.points) == 15


@pytest.mark.parametrize(
    ("changes", "p", "question"),
    [
        ({}, 1, {"front": "robust"}),
        ({}, 9, {"front": "reliable"}),
        ({}, 8, {"front": "robust-reliable"}),
        ({}, 3, {"alpha": 0.65}),
        ({}, 3, {"front": "robust-reliable", "min_reliability": 1.0}),
        ({}, 3, {"front": "reliable", "regret": "relative"}),
        ({}, 3, {"front": "reliable", "bit_threshold": 1.0}),
        ({"probabilities": [0, 0, 0.5, 0.5]}, 3, {"front": "robust-reliable"}),
        ({"require": [0], "forbid": [1, 2]}, 3, {"front": "reliable"}),
        ({"max_distance": 36}, 3, {"front": "robust-reliable"}),
    ],
)
def test_edge_cases_reach_the_exact_front(changes, p, question):
    instance = scattered(1).replace(**changes)
    result = pm.solve(instance, p, method="nsga2", **question, **SMALL)
    assert pm.assert_front(instance, result, min_recall=1, min_precision=1)


def test_one_scenario_measured_from_zero_gives_the_optimum():
    whole = scattered(2, clients=30, sites=15)
    instance = pm.Instance(whole.demand[0], whole.distances)
    for front in FRONTS:
        [point] = pm.solve(instance, 3, front, "nsga2", optima=[0], **SMALL).points
        assert point.max_regret == pm.scenario_optima(instance, 3, "enumerate").values[0]


def test_the_seed_alone_decides_the_answer():
    instance = scattered(4, clients=30, sites=40)

    def answer(**options):
        settings = {"population": 15, "generations": 8, "runs": 5}
        result = pm.solve(instance, 5, "robust-reliable", "nsga2", **settings, **options)
        return result.points, result.history

    with ThreadPoolExecutor(2) as executor:
        assert answer(jobs=1) == answer(jobs=3) == answer(executor=executor) != answer(seed=1)


@pytest.mark.parametrize("question", [{"front": "robust-reliable"}, {"alpha": 0.5}])
def test_the_history_ends_at_the_result(question):
    instance = scattered(4, clients=30, sites=40)
    result = pm.solve(instance, 5, method="nsga2", **question, **SMALL)
    generations = [step["generation"] for step in result.history]
    assert generations == sorted(set(generations)) and generations[:: len(generations) - 1] == [
        0,
        60,
    ]
    assert [step["evaluations"] for step in result.history] == [240 * (g + 1) for g in generations]
    final, first = (result.history[t]["front"] for t in (-1, 0))
    assert indicators.recall(final, indicators.as_rows(result.points), result.front) == 1
    assert len(final) == len(result.points) and first != final
    # A shorter run is the start of a longer one.
    step = result.history[2]
    shorter = SMALL | {"generations": step["generation"]}
    assert pm.solve(instance, 5, method="nsga2", **question, **shorter).history[-1] == step


def test_with_no_time_there_is_still_a_feasible_plan():
    instance = scattered(1, max_distance=36)
    optima = pm.scenario_optima(instance, 3)
    result = pm.solve(instance, 3, "reliable", "nsga2", time_limit=0, optima=optima)
    assert result.status == "time_limit" and pm.validate(instance, result).passed


def test_a_run_that_finds_no_feasible_plan_still_answers():
    # Only the last of 400 sites reaches the second client.
    distances = np.array([np.arange(400.0), np.r_[np.full(399, np.inf), 1]])
    instance = pm.Instance([1, 1], distances)
    result = pm.solve(instance, 1, method="nsga2", population=2, generations=0, runs=1)
    assert (result.points[0].sites, result.history) == ((399,), ())


def test_an_endless_run_stops_at_its_limit_and_at_ctrl_c(ctrl_c):
    endless = {"generations": 10**12, "runs": 1}
    result = pm.solve(road(), 2, method="nsga2", time_limit=0.3, **endless)
    assert result.status == "time_limit" and pm.validate(road(), result).passed

    def press(message):
        if message.startswith("NSGA-II"):
            ctrl_c()

    assert pm.solve(road(), 2, method="nsga2", progress=press, **endless).status == "interrupted"


def test_the_settings_are_recorded_as_plain_numbers():
    result = pm.solve(road(), 2, method="nsga2", seed=7, runs=np.int32(2), crossover=1)
    document = json.loads(json.dumps(result.to_dict()))
    expected = {"runs": 2, "crossover": 1.0, "population": 100, "generations": 500}
    assert document["seed"] == 7 and expected.items() <= document["settings"].items()


@pytest.mark.parametrize(
    "setting",
    [
        {"population": 1},
        {"population": 10**6},
        {"population": 10.5},
        {"generations": -1},
        {"runs": 0},
        {"crossover": 1.1},
        {"mutation": np.nan},
        {"bit_threshold": "half"},
    ],
)
def test_bad_settings_are_refused(setting):
    with pytest.raises(pm.InputError, match=next(iter(setting))):
        Nsga2Settings(**setting)
