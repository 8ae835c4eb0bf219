"""nsga2 beside pymoo's NSGA-II, on one thread, with equal numbers of evaluations.

pymoo gets the same operators, written for whole populations in numpy, a vectorised evaluation and
no search for duplicates, which is its fastest form.
"""

import time

import numpy as np
import pytest

import pmedian_opt as pm
from tests.shared_data import data_file

pytest.importorskip("pymoo")
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

POPULATION, GENERATIONS, SEEDS = 100, 500, 3


class Robust(Problem):
    def __init__(self, instance, p, optima):
        super().__init__(n_var=p, n_obj=2, xl=0, xu=len(instance.sites) - 1, vtype=int)
        self.by_site = np.ascontiguousarray(instance.distances.T)
        self.demand, self.odds, self.optima = instance.demand.T, instance.probabilities, optima

    def _evaluate(self, plans, out, *args, **kwargs):
        regrets = self.by_site[plans].min(1) @ self.demand - self.optima
        out["F"] = np.column_stack([regrets @ self.odds, regrets.max(1)])


def without_repeats(plans, sites, rng):
    while (repeated := np.tril(plans[:, :, None] == plans[:, None, :], -1).any(2)).any():
        plans[repeated] = rng.integers(sites, size=repeated.sum())
    return plans


class OneCut(Crossover):
    def __init__(self):
        super().__init__(2, 2, prob=0.9)

    def _do(self, problem, parents, *args, random_state=None, **kwargs):
        _, pairs, p = parents.shape
        head = np.arange(p) < random_state.integers(1, p, size=(pairs, 1))
        return np.where(head, parents, parents[::-1])


class MoveSites(Mutation):
    def _do(self, problem, plans, *args, random_state=None, **kwargs):
        sites = len(problem.by_site)
        moved = random_state.random(plans.shape) < 0.2
        plans = np.where(moved, random_state.integers(sites, size=plans.shape), plans)
        return without_repeats(plans, sites, random_state)


def run_pymoo(instance, p, optima, seed, generations=GENERATIONS):
    rng, sites = np.random.default_rng(seed), len(instance.sites)
    algorithm = NSGA2(
        pop_size=POPULATION,
        sampling=without_repeats(rng.integers(sites, size=(POPULATION, p)), sites, rng),
        crossover=OneCut(),
        mutation=MoveSites(),
        eliminate_duplicates=False,
    )
    # pymoo counts the first population as a generation.
    run = minimize(Robust(instance, p, optima), algorithm, ("n_gen", generations + 1), seed=seed)
    return [[instance.sites[j] for j in plan] for plan in run.X], run.algorithm.evaluator.n_eval


def run_ours(instance, p, optima, seed):
    settings = {"population": POPULATION, "generations": GENERATIONS, "runs": 1}
    result = pm.solve(instance, p, "robust", "nsga2", optima=optima, seed=seed, jobs=1, **settings)
    return result, result.history[-1]["evaluations"]


@pytest.mark.parametrize(("nodes", "p"), [(88, 5), (150, 10)])
def test_twenty_times_as_fast_as_pymoo(benchmark, nodes, p):
    instance = pm.read(data_file(f"daskin{nodes}.csv"), preset="daskin")
    reference = pm.solve(instance, p, "robust")
    assert reference.status == "optimal"
    optima = np.array(reference.baselines)
    run_ours(instance, p, reference, 0)
    run_pymoo(instance, p, optima, 0, generations=2)

    seconds, recalls = {"nsga2": [], "pymoo": []}, {"nsga2": [], "pymoo": []}

    def race():
        for seed in range(SEEDS):
            for name, run, known in (("nsga2", run_ours, reference), ("pymoo", run_pymoo, optima)):
                began = time.perf_counter()
                plans, evaluations = run(instance, p, known, seed)
                seconds[name].append(time.perf_counter() - began)
                assert evaluations == POPULATION * (GENERATIONS + 1)
                recalls[name].append(
                    pm.assert_front(instance, plans, reference=reference, min_recall=0).recall
                )

    benchmark.pedantic(race, rounds=1)
    speedup = float(np.median(seconds["pymoo"]) / np.median(seconds["nsga2"]))
    benchmark.extra_info.update(
        {f"{name}_seconds": float(np.median(times)) for name, times in seconds.items()},
        **{f"{name}_recall": float(np.mean(shares)) for name, shares in recalls.items()},
        speedup=speedup,
        front_size=len(reference.points),
    )
    assert speedup >= 20
