"""Plans with room for every client: a first one, the fewest sites, and the least longest trip."""

from collections.abc import Iterable

import numpy as np

from pmedian_opt.exact import covers
from pmedian_opt.exact.capacity.diagnosis import explained
from pmedian_opt.exact.capacity.ledger import Ledger
from pmedian_opt.exact.capacity.problem import Capacitated, capacitated
from pmedian_opt.exact.capacity.starts import any_plans
from pmedian_opt.exact.covers import Bracket
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.instance import Instance, with_terms
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.terms import ANY_ROUTE
from pmedian_opt.runtime.budget import Budget
from pmedian_opt.solving.run import Run


def first_plans(run: Run, problem: Capacitated, seeds: Iterable[Ints] = ()) -> list[Ints]:
    """One or more, however little time there is; or else the error that says why not."""
    budget = run.budget.extended(covers.GRACE_SECONDS)
    with covers.needing_a_plan(problem.p, budget):
        plans = any_plans(problem, seeds, run.random(0), budget)
    if not plans:
        raise explained(problem.ledger, Sizes(problem.least, problem.p), budget)
    return plans


def fewest(run: Run, loose: Bracket | None, budget: Budget) -> Bracket:
    """`loose` is the answer without capacities, if that was a question."""
    instance, ledger = run.instance, run.pricing.ledger
    if loose is not None and ledger.is_unbound(loose[2]):
        return loose
    least = max(1, len(instance.require), 0 if loose is None else int(loose[0]))
    most, seeds = len(instance.sites) - len(instance.forbid), [] if loose is None else [loose[2]]
    sites = min(first_plans(run, capacitated(ledger, Sizes(least, most)), seeds), key=len)

    def ask(count: float, _: float) -> Ints | float:
        # More sites never do harm, unless a budget must pay for them.
        sizes = Sizes(int(count) if instance.budget is None else least, int(count))
        plans = any_plans(capacitated(ledger, sizes), seeds, run.random(2), budget)
        return min(plans, key=len) if plans else count + 1

    return covers.narrowed(Bracket(least, len(sites), sites), ask, len, np.floor, run.tolerance)


def least_cap(run: Run, loose: Bracket, budget: Budget) -> tuple[Bracket, Ledger]:
    """Also returns the ledger that holds the plan's assignment."""
    lengths = np.unique(run.instance.distances).astype(np.float64)
    found: dict[bytes, tuple[float, Ledger]] = {}

    def under(cap: float) -> Capacitated:
        capped: Instance = with_terms(run.instance, max_distance=cap)
        return capacitated(Ledger(capped), run.sizes)

    def kept(ledger: Ledger, sites: Ints) -> Ints:
        found[sites.tobytes()] = float(ledger.assignment(sites).trip.max()), ledger
        return sites

    def ask(cap: float, _: float) -> Ints | float:
        plans = any_plans(problem := under(cap), [loose[2]], run.random(2), budget)
        return kept(problem.ledger, plans[0]) if plans else float(lengths[lengths > cap].min())

    def longest(sites: Ints) -> float:
        return found[sites.tobytes()][0]

    tight = Ledger(with_terms(run.instance, max_distance=loose[1]))
    if tight.is_unbound(start := run.pricing.filled(loose[2], run.sizes.least)):
        return Bracket(loose[0], loose[1], start), tight
    widest = under(ANY_ROUTE)
    start = kept(widest.ledger, first_plans(run, widest, [loose[2]])[0])
    bracket = covers.narrowed(
        Bracket(loose[0], longest(start), start), ask, longest, float, run.tolerance
    )
    return bracket, found[bracket[2].tobytes()][1]
