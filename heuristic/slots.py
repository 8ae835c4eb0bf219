"""How a swap search opens and closes sites: by swapping with the blanks that pad a plan."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from pmedian_opt.core.problem import Problem
from pmedian_opt.model.arrays import Ints

T = TypeVar("T")


def searched(
    problem: Problem, plan: Ints, sites: Ints, search: Callable[[Ints, Ints], T]
) -> tuple[Ints, list[T]]:
    """Let `search(plan, sites)` change a copy of the plan. Returns that, and the search's answers.

    Its time grows with the slots, so it gets a few blanks, and more if it fills them all.
    """
    plan, answers = np.array(plan, np.int64), []
    if not problem.is_ranged:
        answers.append(search(plan, sites))
        plan.sort()
        return plan, answers
    sites = np.append(sites, problem.blank)
    while True:
        opened = problem.unpadded(plan)
        plan = problem.padded(opened)[: len(opened) + 2 + len(opened) // 4]
        answers.append(search(plan, sites))
        if len(plan) == problem.p or problem.blank in plan:
            return problem.padded(np.sort(plan)), answers
