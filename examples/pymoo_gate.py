"""Check a pymoo run against the proved front. Needs `pip install pymoo`."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem

import pmedian_opt as pm

instance, p = pm.read("us-cities:20"), 3
optima = pm.scenario_optima(instance, p)


def opened(keys):
    """An individual has a key for each site, and the p lowest keys open."""
    return np.argsort(keys)[:p]


def regrets(keys):
    return instance.demand @ instance.distances[:, opened(keys)].min(1) - optima.values


objectives = [lambda keys: regrets(keys) @ instance.probabilities, lambda keys: regrets(keys).max()]
problem = FunctionalProblem(len(instance.sites), objectives, xl=0, xu=1)
run = minimize(problem, NSGA2(pop_size=60), ("n_gen", 40), seed=1)

plans = sorted({tuple(instance.sites[j] for j in sorted(opened(keys))) for keys in run.X})
verdict = pm.validate(instance, plans, p, "robust", optima=optima, min_recall=1.0)
print(verdict)  # in a test, pm.assert_front(instance, plans, p) fails with this table
