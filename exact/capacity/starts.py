"""A first plan that meets every constraint, or the proof that there is none."""

from collections.abc import Iterable, Iterator

import numpy as np

from pmedian_opt.exact.capacity.problem import Capacitated
from pmedian_opt.exact.capacity.relocation import STEPS_A_CLIENT, annealed
from pmedian_opt.exact.covers import Stopped
from pmedian_opt.model.arrays import Ints
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.runtime.workers import Workers


def any_plans(
    problem: Capacitated, seeds: Iterable[Ints], rng: np.random.Generator, budget: Budget
) -> list[Ints]:
    """Empty if there is none. May be Stopped."""
    ledger, free = problem.ledger, problem.allowed & ~problem.forced
    if not problem.has_room(problem.forced, free) or _breaks_a_side(problem):
        return []

    def serving(plans: Iterable[Ints]) -> list[Ints]:
        return [plan for plan in plans if problem.costs(problem.padded(plan))[0, 0] < np.inf]

    guesses = [
        filled(problem, seed, problem.least, rng) for seed in seeds if len(seed) <= problem.p
    ]
    guesses += [filled(problem, np.zeros(0, np.int64), size, rng) for size in _sizes(problem)]
    if found := serving([*guesses, *_cheap_ones(problem)]):
        return found
    every = np.flatnonzero(problem.allowed)
    if any(ledger.flow(every, k)[0].cost == np.inf for k in range(ledger.count)):
        return []
    heaviest = problem.only(0, np.ones(ledger.count))
    steps = STEPS_A_CLIENT * len(ledger.instance.clients)
    if found := serving(annealed(heaviest, guesses[-1], steps, 0, Workers(1), budget)):
        return found
    from pmedian_opt.exact.capacity.program import find_plan

    plan, known = find_plan(problem, budget)
    if plan is None and not known:
        raise Stopped
    return [] if plan is None else [plan]


def _breaks_a_side(problem: Capacitated) -> bool:
    free = np.sort(problem.sides[:, problem.allowed & ~problem.forced], 1)
    more = max(problem.least - int(problem.forced.sum()), 0)
    least = problem.sides[:, problem.forced].sum(1) + free[:, :more].sum(1)
    return bool((least > problem.most * (1 + 1e-12 * bool((problem.sides % 1).any()))).any())


def _sizes(problem: Capacitated) -> list[int]:
    return sorted({round(size) for size in np.geomspace(problem.least, problem.p, 8).tolist()})


def _cheap_ones(problem: Capacitated) -> Iterator[Ints]:
    """Under a budget: the cheapest sites, and those with the most room for their price."""
    room, forced = np.minimum(problem.ledger.form.room, problem.needed_room), problem.forced
    for fee in problem.sides[:1]:
        for key in (fee, fee / (room + 1e-200)):
            order = np.lexsort((key, ~forced, ~problem.allowed))
            enough = np.searchsorted(room[order].cumsum(), problem.needed_room) + 1
            for size in (enough, enough + 1):
                yield np.sort(order[: np.clip(size, problem.least, problem.p)])


def filled(problem: Capacitated, sites: Ints, size: int, rng: np.random.Generator) -> Ints:
    """These sites and the required ones, with more where trips are long, and with enough room."""
    loads, opened = problem.ledger.loads, problem.forced.copy()
    opened[sites] = True
    loss, room = loads.losses(0), loads.room
    weight = sum(a.sum(0) / (a.sum() or 1) for a in (loads.weight, loads.load)) + 1e-9
    far = 1e3 * loss.max(where=loss < np.inf, initial=1)
    trips = loss[:, opened].min(1, initial=far)
    while opened.sum() < size:
        chances = weight * (trips + 1e-9 * far)
        order = loads.order[rng.choice(len(trips), p=chances / chances.sum())]
        site = order[(problem.allowed & ~opened)[order].argmax()]
        opened[site], trips = True, np.minimum(trips, loss[:, site])
    while room[opened].sum() < problem.needed_room:
        large = np.where(problem.allowed & ~opened, room, -1).argmax()
        small = np.where(opened & ~problem.forced, room, np.inf).argmin()
        if opened[large] or not problem.allowed[large]:
            break
        if opened.sum() >= problem.p:
            if problem.forced[small] or not opened[small] or room[large] <= room[small]:
                break
            opened[small] = False
        opened[large] = True
    return np.flatnonzero(opened)
