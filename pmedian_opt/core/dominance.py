"""A plan's best points, and the merging of points into a front. See `goal` for a point's form."""

import numpy as np

from pmedian_opt.core.compiled import helper, inner, kernel
from pmedian_opt.core.goal import EXPECTED, MASS, MAXIMUM, RELIABLE, ROBUST, Goal
from pmedian_opt.core.sieve import sieve
from pmedian_opt.model.arrays import Bools, FloatRows, Floats, Ints


@inner
def is_covered(
    goal: Goal, points: Floats, count: int, expected: float, maximum: float, mass: float
) -> bool:
    """Whether one of the first `count` points is at least as good in all three objectives."""
    expected += goal.slack[EXPECTED] + goal.relative_slack * expected
    maximum += goal.slack[MAXIMUM] + goal.relative_slack * maximum
    mass -= goal.slack[MASS]
    for t in range(count):
        if (
            (points[t, EXPECTED] <= expected)
            & (points[t, MAXIMUM] <= maximum)
            & (points[t, MASS] >= mass)
        ):
            return True
    return False


@inner
def _drop_covered(goal: Goal, points: Floats, owner: Ints, count: int) -> int:
    """Remove the points that the one at `count` covers, and return the new count with it."""
    grow, kept = 1 + goal.relative_slack, 0
    for t in range(count + 1):
        covered = (
            t < count
            and points[count, EXPECTED] <= points[t, EXPECTED] * grow + goal.slack[EXPECTED]
            and points[count, MAXIMUM] <= points[t, MAXIMUM] * grow + goal.slack[MAXIMUM]
            and points[count, MASS] >= points[t, MASS] - goal.slack[MASS]
        )
        if not covered:
            for objective in range(3):
                points[kept, objective] = points[t, objective]
            owner[kept] = owner[t]
            kept += 1
    return kept


@inner
def _rank(regret: Floats, order: Ints) -> None:
    """Sort `order` by regret. Insertion suits it: similar plans rank scenarios alike."""
    for t in range(1, len(order)):
        k, place = order[t], t
        while place > 0 and regret[order[place - 1]] > regret[k]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = k


@inner
def may_improve(goal: Goal, points: Floats, count: int, regret: Floats, order: Ints) -> bool:
    """Whether a plan of these regrets may add a point. Exact, except on the three-way front.

    `order` is any permutation of the scenarios, which may be changed.
    """
    if goal.front == ROBUST:
        expected, maximum, mass = 0.0, 0.0, 0.0
        for k in range(len(regret)):
            expected, mass = expected + goal.mass[k] * regret[k], mass + goal.mass[k]
            maximum = max(maximum, regret[k]) if k > goal.worst_from else regret[k]
        return not is_covered(goal, points, count, expected, maximum, mass)
    if goal.front == RELIABLE:
        return _is_more_reliable(goal, points, count, regret)
    _rank(regret, order)
    expected, mass = 0.0, 0.0
    for t in range(len(order)):
        k = order[t]
        expected, mass = expected + goal.mass[k] * regret[k], mass + goal.mass[k]
        if goal.mass[k] == 0 or mass < goal.least_mass:
            continue
        if goal.lowest_first:
            if not is_covered(goal, points, count, expected, regret[k], mass):
                return True
        elif not _sets_covered(goal, points, count, regret, order, t, mass):
            return True
    return False


@inner
def _is_more_reliable(goal: Goal, points: Floats, count: int, regret: Floats) -> bool:
    """Whether the plan beats a `reliable` front somewhere, found without sorting its regrets.

    The best point of at least some mass covers each lighter set that has a regret as high as its
    own. Only the scenarios under that regret are left, and their mass is the next to try.
    """
    most, level = np.inf, np.inf
    while True:
        mass = 0.0
        for k in range(len(regret)):
            beats = regret[k] + (goal.slack[MAXIMUM] + goal.relative_slack * regret[k]) < level
            mass += goal.mass[k] if beats else 0.0
        if mass < goal.least_mass or mass == 0:
            return False
        if mass >= most:
            return True
        most = mass
        for t in range(count):
            if points[t, MASS] >= mass - goal.slack[MASS]:
                level = min(level, points[t, MAXIMUM])


@inner
def _sets_covered(
    goal: Goal, points: Floats, count: int, regret: Floats, order: Ints, worst: int, most: float
) -> bool:
    """Whether the front covers every set whose worst scenario is order[worst].

    Regret is expected regret per unit of mass, so no set is cheaper for its mass than the lowest
    regrets. Each front point under that line covers all the masses up to its own.
    """
    level = regret[order[worst]]
    mass = goal.mass[order[worst]]
    expected, taken = mass * level, 0
    level += goal.slack[MAXIMUM] + goal.relative_slack * level
    reached = max(mass, goal.least_mass) - 2 * goal.slack[MASS]
    while True:
        while taken < worst and mass + goal.mass[order[taken]] <= reached:
            mass += goal.mass[order[taken]]
            expected += goal.mass[order[taken]] * regret[order[taken]]
            taken += 1
        cheapest = expected + (max(reached - mass, 0.0) * regret[order[taken]])
        cheapest += goal.slack[EXPECTED] + goal.relative_slack * cheapest
        best = -1.0
        for t in range(count):
            fits = (points[t, EXPECTED] <= cheapest) & (points[t, MAXIMUM] <= level)
            best = max(best, points[t, MASS] if fits else -1.0)
        if best >= most - goal.slack[MASS]:
            return True
        if best <= reached:
            return False
        reached = best


@inner
def _with_scenario(sets: Floats, size: int, mass: float, cost: float, out: Floats) -> int:
    """One knapsack step: the best (mass, expected) pairs, by falling mass, with one more item."""
    without, with_it, count = 0, 0, 0
    while without < size:
        if with_it < size and sets[with_it, 0] + mass >= sets[without, 0]:
            pair = sets[with_it, 0] + mass, sets[with_it, 1] + cost
            with_it += 1
        else:
            pair = sets[without, 0], sets[without, 1]
            without += 1
        if count == 0 or pair[1] < out[count - 1, 1]:
            count -= count > 0 and pair[0] == out[count - 1, 0]
            out[count, 0], out[count, 1] = pair
            count += 1
    return count


@helper
def _grown(rows: Floats, size: int) -> Floats:
    larger = np.empty((size, rows.shape[1]))
    for t in range(len(rows)):
        for column in range(rows.shape[1]):
            larger[t, column] = rows[t, column]
    return larger


@helper
def _points_of(goal: Goal, regret: Floats, order: Ints) -> Floats:
    """A plan's candidate points: among them are all its best ones."""
    _rank(regret, order)
    points, count = np.empty((len(regret), 3)), 0
    if goal.front == ROBUST or goal.lowest_first:
        expected, maximum, mass = 0.0, 0.0, 0.0
        for t in range(len(regret)):
            k = t if goal.front == ROBUST else order[t]
            expected += goal.mass[k] * regret[k] if goal.front != RELIABLE else 0.0
            maximum = max(maximum, regret[k]) if t > goal.worst_from else regret[k]
            mass += goal.mass[k]
            if t == len(regret) - 1 if goal.front == ROBUST else goal.mass[k] > 0:
                points[count, 0], points[count, 1], points[count, 2] = expected, maximum, mass
                count += 1
        return points[:count]
    # Each scenario in turn is the worst one kept, beside each best set of those before it.
    sets, size = np.zeros((1, 2)), 1
    for k in order:
        if goal.mass[k] > 0:
            if count + size > len(points):
                points = _grown(points, 2 * (count + size))
            cost = goal.mass[k] * regret[k]
            for s in range(size):
                points[count, EXPECTED], points[count, MAXIMUM] = sets[s, 1] + cost, regret[k]
                points[count, MASS] = sets[s, 0] + goal.mass[k]
                count += 1
            following = np.empty((2 * size, 2))
            size = _with_scenario(sets, size, goal.mass[k], cost, following)
            sets = following
    return points[:count]


def merge(goal: Goal, front: Floats, rows: Floats, are_points: bool) -> tuple[Floats, Ints]:
    """Merge rows into a front. Of equal points, the one that came first stays.

    The rows are plans' regrets, or else ready points. Returns the new front and each point's
    source: its row, or -1 - t for the front's point t.
    """
    return (sieve if goal.plain else _merge)(goal, front, rows, are_points)


@kernel
def _merge(goal: Goal, front: FloatRows, rows: FloatRows, are_points: bool) -> tuple[Floats, Ints]:
    count = len(front)
    points, owner = _grown(front, 2 * count + 16), np.empty(2 * count + 16, np.int64)
    for t in range(count):
        owner[t] = -1 - t
    order = np.arange(len(goal.mass))
    for row in range(len(rows)):
        if not are_points and not may_improve(goal, points, count, rows[row], order):
            continue
        offered = rows[row : row + 1] if are_points else _points_of(goal, rows[row], order)
        for s in range(len(offered)):
            expected, maximum, mass = offered[s, EXPECTED], offered[s, MAXIMUM], offered[s, MASS]
            if mass < goal.least_mass or is_covered(goal, points, count, expected, maximum, mass):
                continue
            if count == len(points):
                points, known = _grown(points, 2 * count), owner
                owner = np.empty(2 * count, np.int64)
                for t in range(count):
                    owner[t] = known[t]
            points[count, EXPECTED], points[count, MAXIMUM] = expected, maximum
            points[count, MASS], owner[count] = mass, row
            count = _drop_covered(goal, points, owner, count)
    return points[:count], owner[:count]


def front_order(points: Floats) -> Ints:
    """By falling reliability, then rising expected regret, then rising maximum regret."""
    return np.lexsort((points[:, MAXIMUM], points[:, EXPECTED], -points[:, MASS]))


def points_with(goal: Goal, regrets: Floats, kept: Bools) -> Floats:
    """The point of each row of regrets, with that row's kept scenarios."""
    counted = regrets * kept
    expected = (counted * goal.mass).sum(1) * (goal.front != RELIABLE)
    maximum = counted[:, goal.worst_from :].max(1)
    return np.column_stack([expected, maximum, (kept * goal.mass).sum(1)])
