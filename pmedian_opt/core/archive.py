"""What a search has found so far: the best plan for each scenario, and the best front."""

import math

import numpy as np

from pmedian_opt.core.dominance import front_order, merge
from pmedian_opt.core.goal import EXPECTED, MASS, MAXIMUM, Goal, regrets_of
from pmedian_opt.core.precision import EXACT_BELOW
from pmedian_opt.core.problem import Problem
from pmedian_opt.model.arrays import Floats, Ints


class Brackets:
    """For each scenario, the best plan found, its cost `upper`, and a proved bound `lower`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.plans: Ints = problem.padded(np.arange(problem.least))[None].repeat(
            problem.scenarios, 0
        )
        self.upper: Floats = np.full(problem.scenarios, np.inf)
        self.lower: Floats = np.zeros(problem.scenarios)
        # Each scenario's best Lagrangian multipliers, from which related bounds start.
        self.radii: dict[int, Floats] = {}

    def offer(self, plans: Ints) -> Floats:
        """Score plans, keep those that are the best yet in a scenario, and return their costs."""
        plans = np.array(plans, np.int64, order="C", ndmin=2)
        plans.sort()
        costs = self.problem.costs(plans)
        for k in set((costs < self.upper).nonzero()[1].tolist()):
            best = costs[:, k].argmin()
            self.plans[k], self.upper[k] = plans[best], costs[best, k]
            self.lower[k] = min(self.lower[k], self.upper[k])
        return costs

    def raise_bound(self, k: int, bound: float) -> None:
        """Record that no plan costs less than `bound` in scenario k. It must allow for rounding."""
        if self.problem.precision.whole and 0 < bound < EXACT_BELOW:
            bound = math.ceil(bound)
        if bound > self.problem.precision.just_below(self.upper[k]):
            bound = self.upper[k]
        self.lower[k] = max(self.lower[k], bound)

    def gap(self, k: int) -> float:
        lower, upper = self.lower.item(k), self.upper.item(k)
        return 1 - lower / upper if lower < upper else 0.0

    def open_scenarios(self, tolerance: float = 0.0) -> list[int]:
        pairs = enumerate(zip(self.lower.tolist(), self.upper.tolist(), strict=True))
        return [k for k, (lower, upper) in pairs if lower < upper and 1 - lower / upper > tolerance]


class Archive:
    """The non-dominated points found, each with one plan, in the front's order.

    Every plan is scored here from the data, so a search's own arithmetic decides nothing.
    """

    def __init__(self, brackets: Brackets, goal: Goal) -> None:
        self.brackets, self.problem, self.goal = brackets, brackets.problem, goal
        self.points: Floats = np.empty((0, 3))
        self.plans: Ints = np.empty((0, self.problem.p), np.int64)
        self.regrets: Floats = np.empty((0, self.problem.scenarios))
        self.changes = 0

    def offer(self, plans: Ints) -> bool:
        """Add the plans' best points, and tell whether the front moved."""
        plans = np.sort(np.atleast_2d(plans), 1)
        costs = self.brackets.offer(plans)
        feasible = np.isfinite(costs[:, 0])
        plans, regrets = plans[feasible], regrets_of(self.goal, costs[feasible])
        front, source = merge(self.goal, self.points, regrets, False)
        if self.goal.single and len(front):
            least = [int(front[:, MAXIMUM].argmin())]
            front, source = front[least], source[least]
        if not (source >= 0).any():
            return False
        order = front_order(front)
        source = np.where(source < 0, -1 - source, len(self.points) + source)[order]
        self.points = front[order]
        self.plans = np.concatenate([self.plans, plans])[source]
        self.regrets = np.concatenate([self.regrets, regrets])[source]
        self.changes += 1
        return True

    def corners(self, mass: float) -> Floats:
        """The (expected, maximum) corners under which a point of this mass would be new.

        A point is new exactly if it beats some corner in both. The outer corners hold inf.
        """
        rivals = self.points[self.points[:, MASS] >= mass - self.goal.slack[MASS]]
        rivals = rivals[np.lexsort((rivals[:, MAXIMUM], rivals[:, EXPECTED]))]
        lowest = np.minimum.accumulate(np.concatenate([[np.inf], rivals[:, MAXIMUM]]))
        steps = rivals[rivals[:, MAXIMUM] < lowest[:-1]]
        corners = np.full((len(steps) + 1, 2), np.inf)
        corners[:-1, EXPECTED], corners[1:, MAXIMUM] = steps[:, EXPECTED], steps[:, MAXIMUM]
        return corners

    def reliable_corners(self) -> list[tuple[float, float]]:
        """(mass, level) pairs, by falling level, for a non-empty `reliable` front.

        A plan adds a point exactly if, for some pair, its scenarios whose regret beats the level
        weigh at least the mass.
        """
        goal, levels = self.goal, self.points[:, MAXIMUM].tolist()
        beyond = (self.points[:, MASS] + goal.slack[MASS]).tolist()
        # For a single point, more mass is of interest only at no more regret. The tiny term
        # leaves room for a tie at zero, where there may be no slack.
        tie = levels[0] * (1 + 2 * goal.relative_slack) + 2 * goal.slack[MAXIMUM] + 1e-290
        pairs = zip(
            [*beyond, goal.least_mass], [tie if goal.single else np.inf, *levels], strict=True
        )
        return [(mass, float(level)) for mass, level in pairs if mass <= goal.mass.sum()]
