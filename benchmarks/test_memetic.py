"""How much of each proved front the memetic search finds, with its default settings."""

from statistics import mean

import pytest

import pmedian_opt as pm
from benchmarks.grid import CASES, front_of, grid_instance, known
from benchmarks.measuring import alone, record
from tests.shared_data import data_file, reference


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


@pytest.mark.parametrize("seed", range(10))
def test_the_three_objective_front(benchmark, seed):
    published = reference("published.json")["daskin88"]["robust-reliable"]
    instance = pm.read(data_file("daskin88.csv"), preset="daskin", probabilities="daskin")

    def values(points):
        keys = ("reliability", "expected_regret", "max_regret")
        return {tuple(round(point[key], 2) for key in keys) for point in points}

    def work():
        result = pm.solve(instance, 5, "robust-reliable", "memetic", seed=seed)
        found = values(map(vars, result.points)) & values(published)
        return {"found": len(found), "seconds": result.seconds}

    assert record(benchmark, work)["found"] == len(published) == 91
