import numpy as np
import pytest

import pmedian_opt as pm
from pmedian_opt.core.reduction import reduce_instance
from pmedian_opt.heuristic.descent import descend
from pmedian_opt.heuristic.splicing import splice
from pmedian_opt.runtime.budget import Budget


def on_a_line(places, demand, p):
    return reduce_instance(pm.Instance(demand, abs(np.subtract.outer(places, places))), p)


def test_splicing_takes_each_region_from_the_better_plan():
    # Two towns of three places, whose middles are best. Each plan has one middle right.
    problem = on_a_line([0, 1, 2, 100, 101, 102], np.ones(6), 2)
    assert splice(problem, 0, np.array([1, 3]), np.array([0, 4])).tolist() == [1, 4]


@pytest.mark.parametrize("seed", range(5))
def test_a_descent_ends_where_no_swap_helps_and_splicing_never_hurts(seed):
    rng = np.random.default_rng(seed)
    problem = on_a_line(rng.choice(999, 40, replace=False), rng.integers(1, 9, 40), 9)
    start = np.sort(rng.choice(40, 9, replace=False))
    plan = descend(problem, problem.weight[0], start, Budget())
    swaps = [np.where(plan == out, site, plan) for out in plan for site in range(40)]
    assert problem.costs(plan) == problem.costs(np.array(swaps)).min()
    for base, other in ((plan, start), (start, plan)):
        spliced = splice(problem, 0, base, other)
        assert len(set(spliced)) == 9
        assert problem.costs(spliced) <= problem.costs(base)
