"""`dominance.merge` in numpy alone, for cases too small to be worth a compiler."""

import numpy as np

from pmedian_opt.core.goal import EXPECTED, MASS, MAXIMUM, RELIABLE, ROBUST, Goal
from pmedian_opt.model.arrays import Floats, Ints, row_slices


def sieve(goal: Goal, front: Floats, rows: Floats, are_points: bool) -> tuple[Floats, Ints]:
    offered, owner = (rows, np.arange(len(rows))) if are_points else _points_of(goal, rows)
    wanted = offered[:, MASS] >= goal.least_mass
    points = np.concatenate([front, offered[wanted]])
    owner = np.concatenate([-1 - np.arange(len(front)), owner[wanted]])
    # By objective, with less as better in all three. A point covers those that it is under.
    own = np.ascontiguousarray(points.T) * [[1], [1], [-1]]
    under = own + (goal.slack[:, None] + own * [[goal.relative_slack], [goal.relative_slack], [0]])
    kept, left = np.zeros(0, np.int64), np.arange(len(points))
    while len(left):
        best = left
        for objective in (MASS, EXPECTED, MAXIMUM):
            values = own[objective, best]
            best = best[values == values.min()]
        first = left[(own[:, left] <= under[:, best[0], None]).all(0).argmax()]
        kept, left = (rest[(own[:, first, None] > under[:, rest]).any(0)] for rest in (kept, left))
        kept = np.append(kept, first)
    kept.sort()
    return points[kept], owner[kept]


def _points_of(goal: Goal, regrets: Floats) -> tuple[Floats, Ints]:
    """Points among which are all the plans' best ones, and their rows in rising order."""
    if goal.front == ROBUST:
        mass, worst = np.full(len(regrets), goal.mass.sum()), regrets[:, goal.worst_from :].max(1)
        return np.column_stack([regrets @ goal.mass, worst, mass]), np.arange(len(mass))
    regrets, mass = regrets[:, goal.mass > 0], goal.mass[goal.mass > 0]
    if goal.lowest_first:
        order = np.argsort(regrets, 1, kind="stable")
        ranked, masses = np.take_along_axis(regrets, order, 1), mass[order]
        expected = (ranked * masses).cumsum(1) * (goal.front != RELIABLE)
        points = np.stack([expected, ranked, masses.cumsum(1)], 2).reshape(-1, 3)
        return points, np.arange(len(regrets)).repeat(len(mass))
    parts = [(np.empty((0, 3)), np.empty(0, np.int64))]
    for run in row_slices(len(regrets), 2 ** len(mass)):
        points, rows = _set_points(regrets[run], mass)
        parts.append((points, run.start + rows))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _set_points(regrets: Floats, mass: Floats) -> tuple[Floats, Ints]:
    """Each plan with each set of scenarios, less those that the set's extreme plans beat."""
    expected, maximum = np.zeros((2, 2 ** len(mass), len(regrets)))
    masses = np.zeros(len(expected))
    for k, regret in enumerate(regrets.T):
        without, with_it = slice(2**k), slice(2**k, 2 ** (k + 1))
        expected[with_it] = expected[without] + mass[k] * regret
        maximum[with_it] = np.maximum(maximum[without], regret)
        masses[with_it] = masses[without] + mass[k]
    hopeful, sets = np.ones(expected.shape, bool), np.arange(len(masses))
    for extreme in (expected.argmin(1), maximum.argmin(1)):
        hopeful &= (expected < expected[sets, extreme, None]) | (
            maximum < maximum[sets, extreme, None]
        )
    hopeful[sets, expected.argmin(1)] = hopeful[sets, maximum.argmin(1)] = True
    rows, kept = np.nonzero(hopeful.T)
    return np.column_stack([expected[kept, rows], maximum[kept, rows], masses[kept]]), rows
