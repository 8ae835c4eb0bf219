"""Local search on the sites. A plan's prices bound its neighbours' costs, so few are priced."""

from collections.abc import Callable

import numpy as np

from pmedian_opt.core.archive import Archive, Brackets
from pmedian_opt.core.dominance import merge
from pmedian_opt.core.goal import regrets_of
from pmedian_opt.exact.capacity.problem import Capacitated, capacitated_in
from pmedian_opt.heuristic.rebuilding import rebuild, town_of
from pmedian_opt.model.arrays import Floats, Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers

_NEAR, _FAR, _TRIES = 16, 6, 40
# In a plan of more pairs, one pricing takes too long for swaps to pay.
_MOST_PAIRS = 200_000
STEPS_A_CLIENT, _HEAT = 100, 0.3


def neighbours(problem: Capacitated, sites: Ints) -> tuple[list[Ints], Floats]:
    """Plans one move away, and a lower bound on the problem's costs of each."""
    ledger, size = problem.ledger, len(sites)
    loads, closed = ledger.loads, np.setdiff1d(np.flatnonzero(problem.allowed), sites)
    movable = np.flatnonzero(~problem.forced[sites]).tolist()
    moves: list[tuple[int, Ints]] = []
    totals: list[Floats] = []
    for k in np.argsort(-problem.blend.sum(0), kind="stable").tolist():
        if not problem.blend[:, k].any():
            break
        price, load = ledger.flow(sites, k)[0].price, loads.load[k, :, None]
        room, costs = np.minimum(loads.most, load.sum()), loads.costs(k)
        paid = ledger.packing(sites, k).costs + load * price
        slot, (first, second) = paid.argmin(1), np.partition(paid, 1, 1)[:, :2].T
        rents = price[:-1] * room[sites]
        # The site -1 stands for none, at the cost of leaving a client unserved.
        if not totals:
            gains = (
                np.maximum(first[:, None] - costs[:, closed], 0).sum(0) - problem.opening[closed]
            )
            far = closed[np.argsort(-gains, kind="stable")[:_FAR]]
            for s in movable:
                own = costs[slot == s][:, closed].clip(max=1e200).sum(0) + problem.opening[closed]
                near = np.union1d(closed[np.argsort(own, kind="stable")[:_NEAR]], far)
                moves.append((s, np.append(near, np.full(int(size > problem.least), -1))))
            moves += [(-1, far)] * (size < problem.p)
            totals = [np.zeros((len(new), ledger.count)) for _, new in moves]
        for (s, new), total in zip(moves, totals, strict=True):
            rest, rent = np.where(slot == s, second, first), price[s] * (new >= 0)
            total[:, k] = np.minimum(rest[:, None], costs[:, new] + load * rent).sum(0)
            total[:, k] -= rents.sum() - (rents[s] if s >= 0 else 0) + rent * room[new]
    plans = [
        np.sort(np.append(sites if s < 0 else np.delete(sites, s), np.full(int(j >= 0), j)))
        for s, new in moves
        for j in new.tolist()
    ]
    if not plans:
        return [], np.zeros((0, problem.scenarios))
    fees = np.array([problem.opening[plan].sum() for plan in plans])
    return plans, (np.concatenate(totals).clip(0, 1e200) + fees[:, None]) @ problem.blend.T


def _try_best(
    problem: Capacitated,
    sites: Ints,
    rank: Floats,
    is_hopeful: Callable[[Floats], bool],
    offer: Callable[[Ints], object],
    budget: Budget,
) -> None:
    """Price the neighbours whose bounds, weighed by `rank`, are the lowest."""
    if len(sites) * len(problem.ledger.instance.clients) > _MOST_PAIRS or budget.expired:
        return
    (plans, bounds), tried = neighbours(problem, sites), 0
    for at in np.argsort(bounds @ rank, kind="stable").tolist():
        if tried == _TRIES or budget.expired:
            break
        if is_hopeful(bounds[at]) and problem.is_plan(plan := plans[at]):
            tried += 1
            lower = problem.own_costs(plan, problem.ledger.entry(plan).lower)
            if lower[0] < np.inf and is_hopeful(lower):
                offer(problem.padded(plan))


def descend(brackets: Brackets, k: int, budget: Budget) -> None:
    problem, before = capacitated_in(brackets), np.inf
    own = problem.only(k)

    def is_hopeful(bounds: Floats) -> bool:
        return bool(bounds[0] <= problem.precision.just_below(brackets.upper[k]))

    while brackets.upper[k] < before:
        before, sites = brackets.upper[k], problem.open_sites(brackets.plans[k])
        _try_best(own, sites, np.ones(1), is_hopeful, brackets.offer, budget)


def adds_to(archive: Archive) -> Callable[[Floats], bool]:
    def is_hopeful(costs: Floats) -> bool:
        regrets = regrets_of(archive.goal, costs)[None]
        return bool((merge(archive.goal, archive.points, regrets, False)[1] >= 0).any())

    return is_hopeful


def spread(done: set[bytes], archive: Archive, budget: Budget) -> None:
    """Search around each plan of the front that is not `done` yet."""
    problem = capacitated_in(archive.brackets)
    rank = archive.goal.mass / archive.goal.unit
    while not budget.expired:
        if (plan := next((p for p in archive.plans if p.tobytes() not in done), None)) is None:
            return
        done.add(plan.tobytes())
        _try_best(problem, problem.open_sites(plan), rank, adds_to(archive), archive.offer, budget)


def annealed(
    problem: Capacitated, sites: Ints, steps: int, seed: int, workers: Workers, budget: Budget
) -> list[Ints]:
    """Two runs with whole clients, for the problem's first scenario. The ledger keeps them.

    If that scenario is a blend, each client takes its load in the fullest part.
    """
    ledger, blend = problem.ledger, problem.blend[0]
    loads, k = ledger.loads, int(np.where(blend > 0, ledger.loads.load.sum(1), -1).argmax())
    scale = blend @ loads.weight / blend.sum()
    free = problem.allowed & ~problem.forced & (not len(problem.most))
    town = town_of(loads, k, problem.opening, free)._replace(weight=scale)
    start = ledger.entry(sites).slots.get(k)
    slots = ledger.nearest(sites)[0][k] if start is None else start
    runs = workers.each(
        lambda turn: rebuild(town, sites, slots, steps, _HEAT / turn, 2 * seed + turn, budget.flag),
        (1, 2),
    )
    for found, own in runs:
        ledger.offer(found, k, own)
    return [found for found, _ in runs]
