"""How much of each proved front the memetic search finds, with its default settings."""

from itertools import product
from statistics import mean

import numpy as np

import pmedian_opt as pm
from benchmarks.grid import CASES, front_of, grid_instance, known
from benchmarks.measuring import alone, record
from tests.shared_data import assert_published, daskin


def search(cases, seeds):
    recalls, times = [], []
    for nodes, p, front in cases:
        entry = known(nodes, p, front)
        instance, truth = grid_instance(entry), front_of(entry, entry["plans"])
        for seed in range(seeds):
            result = pm.solve(instance, p, front, "memetic", seed=seed)
            found = front_of(entry, [point.sites for point in result.points])
            recalls.append(len(found & truth) / len(truth))
            times.append(result.seconds)
    return {
        "runs": len(recalls),
        "mean_recall": mean(recalls),
        "least_recall": min(recalls),
        "mean_seconds": mean(times),
        "most_seconds": max(times),
    }


def test_recall_on_the_proved_grid(benchmark):
    cases = [case for case in CASES if "plans" in known(*case)]
    figures = record(benchmark, lambda: alone(search, cases, 5))
    assert figures["mean_recall"] >= 0.98
    assert figures["most_seconds"] <= 30
    assert figures["peak_mb"] < 1000


def generated(seed):
    """Data unlike the grid's: clustered towns, or costs that obey no triangle inequality."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        return pm.Instance(1 + 100 * rng.random((6, 120)) ** 4, rng.uniform(1, 100, (120, 50)))
    towns = rng.random((12, 2))[rng.integers(12, size=400)] + rng.normal(0, 0.06, (400, 2))
    pull = 1 / (0.1 + np.linalg.norm(rng.random((6, 1, 2)) - towns, axis=2))
    distances = np.linalg.norm(towns[:, None] - towns, axis=2)
    return pm.Instance(rng.lognormal(0, 1, 400) * pull, distances)


def test_recall_on_generated_instances(benchmark):
    def work():
        recalls = []
        for seed, front in product(range(8), ("robust", "reliable")):
            instance, p = generated(seed), (6 if seed % 2 else 12)
            verdict = pm.validate(instance, pm.solve(instance, p, front, "memetic"), min_recall=0)
            recalls.append(verdict.recall)
        return {"runs": len(recalls), "mean_recall": mean(recalls), "least_recall": min(recalls)}

    assert record(benchmark, work)["mean_recall"] >= 0.98


def test_the_three_objective_front_on_ten_seeds(benchmark):
    instance = daskin("daskin88", "robust-reliable")

    def work():
        results = [pm.solve(instance, 5, "robust-reliable", "memetic", seed=s) for s in range(10)]
        for result in results:
            assert_published(result, "daskin88")
        return {"points": len(results[0].points), "mean_seconds": mean(r.seconds for r in results)}

    assert record(benchmark, work)["points"] == 91
