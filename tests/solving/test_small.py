"""Small cases are answered by numpy alone, and as the compiled solvers answer them."""

import subprocess
import sys

import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.core.dominance import merge
from pmedian_opt.core.goal import make_goal
from pmedian_opt.core.precision import odds_of, precision_of
from pmedian_opt.model.result import FRONTS

SCRIPT = """
import sys, numpy as np, pmedian_opt as pm
cities = pm.read("us-cities:300", sites=list(map(str, range(1, 26))), probabilities="daskin")
for front in ("robust", "reliable", "robust-reliable"):
    result = pm.solve(cities, 5, front)
    assert (result.method, result.status) == ("enumerate", "optimal")
few = cities.replace(forbid=cities.sites[12:], require="3", max_distance=1500)
result = pm.solve(few, 4, "reliable", regret="relative", current=["1", "2"])
assert pm.validate(few, result).passed and pm.evaluate(few, result.points[0]).proved
assert pm.scenario_optima(few, 4, "enumerate").status == "optimal"
print("numba" in sys.modules)
"""


def test_fifty_thousand_plans_load_no_compiler():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True) == "False\n"


@pytest.mark.parametrize("front", FRONTS)
def test_the_front_is_that_of_bnb_to_the_last_digit(front):
    cities = pm.read("us-cities:22", probabilities="daskin", rounding="none")
    small, proved = (pm.solve(cities, 4, front, method) for method in ("auto", "bnb"))
    assert (small.method, small.status) == ("enumerate", "optimal")
    assert (small.points, small.scenarios) == (proved.points, proved.scenarios)


@pytest.mark.parametrize("front", FRONTS)
@pytest.mark.parametrize("whole", [True, False])
def test_numpy_merges_as_the_kernel_does(front, whole):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        odds = rng.choice([[0, 1, 3, 4, 9], [1, 1, 1, 1, 1], [0, 2, 2, 2, 2]])
        goal = make_goal(
            front,
            np.full(5, 100.0),
            odds_of(odds / odds.sum()),
            precision_of(whole, 10),
            min_reliability=rng.choice([0, 0.5]),
        )
        regrets = rng.integers(rng.choice([3, 50]), size=(2, 60, 5)).astype(float)
        # Ties that rounding has split must stay ties.
        regrets = regrets if whole else regrets / 7 + 1e-14 * rng.random(regrets.shape)
        before = merge(goal, np.empty((0, 3)), regrets[0], False)[0]
        fronts = []
        for plain in (False, True):
            points, source = merge(goal._replace(plain=plain), before, regrets[1], False)
            fronts.append(sorted(zip(points.round(9).tolist(), source < 0, strict=True)))
        assert fronts[0] == fronts[1], seed
