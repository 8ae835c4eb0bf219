"""From plans and kept scenarios to the points that users see."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pmedian_opt.core.archive import Archive
from pmedian_opt.core.dominance import front_order, merge, points_with
from pmedian_opt.core.goal import EXPECTED, MASS, MAXIMUM, RELIABLE, ROBUST, Goal, Step, regrets_of
from pmedian_opt.model.arrays import Bools, Floats, Id, Ints
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.result import Point
from pmedian_opt.solving.ties import Tie


def kept_sets(archive: Archive) -> Bools:
    """For each point, the scenarios with which its plan reaches it, or does better."""
    goal, points, regrets = archive.goal, archive.points, archive.regrets
    if goal.front == ROBUST:
        return np.ones(regrets.shape, bool)
    levels = points[:, MAXIMUM] * (1 + goal.relative_slack) + goal.slack[MAXIMUM]
    kept: Bools = regrets <= levels[:, None]
    if goal.front != RELIABLE:
        rows_of: dict[bytes, list[int]] = {}
        for row in np.argsort(levels).tolist():
            rows_of.setdefault(archive.plans[row].tobytes(), []).append(row)
        for rows in rows_of.values():
            kept[rows] = list(_cheapest_sets(goal, regrets[rows[0]], levels[rows], points[rows]))
    return kept


def _cheapest_sets(goal: Goal, regret: Floats, levels: Floats, points: Floats) -> Iterator[Bools]:
    """For one plan's points, by rising level: the set of least expected regret with their mass."""
    # Scenarios that cost nothing are always kept; the rest are a knapsack choice.
    free, order = goal.mass * regret == 0, np.argsort(regret, kind="stable")
    waiting = order[~free[order]].tolist()[::-1]
    mass, cost, members = np.array([goal.mass[free].sum()]), np.zeros(1), free[None]
    for level, point in zip(levels, points, strict=True):
        while waiting and regret[waiting[-1]] <= level:
            k = waiting.pop()
            grown = slice(-1, None) if goal.lowest_first else slice(None)
            mass = np.append(mass, mass[grown] + goal.mass[k])
            cost = np.append(cost, cost[grown] + goal.mass[k] * regret[k])
            members = np.concatenate([members, members[grown] | (np.arange(len(free)) == k)])
            ranked = np.lexsort((cost, -mass))
            cheaper = cost[ranked] < np.minimum.accumulate(np.append(np.inf, cost[ranked]))[:-1]
            best = ranked[cheaper][::-1]
            mass, cost, members = mass[best], cost[best], members[best]
        lightest = min(mass.searchsorted(point[MASS] - goal.slack[MASS]), len(mass) - 1)
        yield members[lightest] & (regret <= level)


def front_rows(goal: Goal, costs: Floats, kept: Bools) -> Ints:
    """The rows that are non-dominated with their own kept scenarios, in the front's order."""
    points = points_with(goal, regrets_of(goal, costs), kept)
    front, rows = merge(goal, np.empty((0, 3)), points, True)
    rows = rows[front_order(front)]
    return rows[[points[rows, MAXIMUM].argmin()]] if goal.single else rows


def make_point(
    instance: Instance, goal: Goal, sites: tuple[Id, ...], costs: Floats, kept: Bools
) -> Point:
    regrets = (costs - goal.baseline) / goal.unit
    # What is left of a tie after rounding is no regret.
    regrets[abs(regrets) <= goal.relative_slack * goal.baseline / goal.unit] = 0.0
    total = goal.mass.sum()
    return Point(
        sites,
        tuple(name for name, keep in zip(instance.scenarios, kept, strict=True) if keep),
        float((goal.mass * regrets)[kept].sum() / total),
        float(regrets[kept].max()),
        float(min(1.0, goal.mass[kept].sum() / total)),
        tuple(regrets.tolist()),
        tuple(costs.tolist()),
    )


def tie_of(goal: Goal, costs: Floats, kept: Bools) -> Tie:
    """The plans that reach the same point with the same kept scenarios."""
    share = goal.mass * kept / goal.unit
    regrets = regrets_of(goal, costs)
    maximum, expected = regrets[kept].max(), (goal.mass * regrets)[kept].sum()
    slack = (goal.slack[:2] + goal.relative_slack * np.array([expected, maximum])) / 4

    def holds(_plans: Ints, others: Floats, _trips: Floats) -> Bools:
        theirs = regrets_of(goal, others)[:, kept]
        same = abs(theirs.max(1) - maximum) <= slack[MAXIMUM]
        if goal.front != RELIABLE:
            same &= abs(theirs @ goal.mass[kept] - expected) <= slack[EXPECTED]
        # A cost under an unproved baseline would be a negative regret.
        return np.asarray(same & (others >= goal.baseline * (1 - goal.relative_slack)).all(1))

    most = maximum * goal.mass[kept].sum() if goal.front == RELIABLE else expected
    return Tie(share, float(share @ goal.baseline + most), holds)


def history_rows(goal: Goal, steps: Iterable[Step]) -> tuple[dict[str, Any], ...]:
    scale = np.ones(3)
    scale[[EXPECTED, MASS]] = goal.mass.sum()
    return tuple(
        {
            "generation": int(step.generation),
            "evaluations": int(step.evaluations),
            "front": (step.points[front_order(step.points)] / scale).tolist(),
        }
        for step in steps
    )
