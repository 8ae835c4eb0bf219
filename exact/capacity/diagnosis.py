"""Why no plan has room, and what would help."""

from contextlib import suppress

import numpy as np

from pmedian_opt.exact.capacity.ledger import Ledger
from pmedian_opt.exact.capacity.problem import capacitated
from pmedian_opt.exact.capacity.starts import any_plans
from pmedian_opt.exact.covers import REMEDY_SECONDS, Stopped
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import InfeasibleError, counted, listing
from pmedian_opt.model.instance import Instance, site_positions, with_terms
from pmedian_opt.model.phrases import money_text
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.terms import SPLIT, WHOLE
from pmedian_opt.runtime.budget import Budget


def explained(ledger: Ledger, sizes: Sizes, budget: Budget) -> InfeasibleError:
    instance = ledger.instance
    allowed = np.delete(np.arange(len(instance.sites)), site_positions(instance, instance.forbid))
    cause = shortfall(ledger, allowed, "the sites")
    return InfeasibleError(
        cause or _too_few(ledger, allowed, sizes) or _by_trial(ledger, sizes, budget)
    )


def shortfall(ledger: Ledger, sites: Ints, which: str) -> str | None:
    """What rules out even all of these sites together, if a flow shows it."""
    instance, form = ledger.instance, ledger.form
    for k in np.argsort(-form.load.sum(1), kind="stable").tolist():
        packing, needed = ledger.packing(sites, k), np.isinf(form.leave[k])
        reached, load = packing.costs[:, :-1] < np.inf, packing.load
        rooms = np.where(reached, packing.most[:-1], 0)
        if (lost := needed & ~reached.any(1)).any():
            names = listing(instance.clients[i] for i in np.flatnonzero(lost))
            return f"none of {which} is near enough to client {names}; allow a longer trip"
        if (large := needed & (load > rooms.max(1))).any() and not form.split:
            i = int(np.where(large, load, -1).argmax())
            return (
                f"client {instance.clients[i]!r} has a load of {_amount(ledger, load[i])}"
                f"{_when(ledger, k)}, and fits none of {which} that it can reach: the largest "
                f"takes {_amount(ledger, rooms[i].max())}; give --split, or raise --capacity"
                f"{_or_leave(ledger)}"
            )
        if (flow := ledger.flow(sites, k)[0]).cost < np.inf:
            continue
        if not (stuck := flow.stuck[:-1]).any():
            return (
                f"{which} have too little room near enough to meet --min-coverage"
                f"{_when(ledger, k)}; lower it, or raise --capacity or --within"
            )
        usable = reached & (form.split | (load[:, None] <= packing.most[:-1]))
        area = needed & (load > 0) & ~usable[:, ~stuck].any(1)
        asked, room = load[area].sum(), form.room[sites[stuck]].sum()
        clients, near = (
            f"the clients {listing((instance.clients[i] for i in np.flatnonzero(area)), 5)}",
            listing((instance.sites[j] for j in sites[stuck]), 5),
        )
        near = f"the only sites that they can use, {near},"
        if stuck.all():
            clients, near = "the clients", f"all of {which}"
        wider = ", allow a longer trip" * (not reached.all())
        return (
            f"{clients} have a load of {_amount(ledger, asked)}{_when(ledger, k)}, but {near} take "
            f"{_amount(ledger, room)}, which is {_amount(ledger, asked - room)} too little; "
            f"raise --capacity{wider}, or add a site{_or_leave(ledger)}"
        )
    return None


def _too_few(ledger: Ledger, allowed: Ints, sizes: Sizes) -> str | None:
    form, required = ledger.form, site_positions(ledger.instance, ledger.instance.require)
    loads = form.load.sum(1, where=np.isinf(form.leave))
    others = np.sort(form.room[np.setdiff1d(allowed, required)])[::-1]
    room, k = np.r_[form.room[required], others].cumsum(), int(loads.argmax())
    if (most := room[sizes.most - 1]) * (1 + 4 * form.slack) >= loads[k]:
        return None
    return (
        f"the load is {_amount(ledger, loads[k])}{_when(ledger, k)}, but a plan of "
        f"{counted(sizes.most, 'site')} takes {_amount(ledger, most)} at most, which is "
        f"{_amount(ledger, loads[k] - most)} too little; it needs "
        f"{room.searchsorted(loads[k]) + 1} or more, as -p fewest finds. "
        f"Or raise --capacity{_or_leave(ledger)}"
    )


def _by_trial(ledger: Ledger, sizes: Sizes, budget: Budget) -> str:
    """Loosen one thing at a time, and name those that then give a plan."""
    instance, terms = ledger.instance, ledger.form.terms
    more = Sizes(sizes.least, len(instance.sites) - len(instance.forbid))
    trials: dict[str, tuple[Instance, Sizes] | None] = {
        "a larger --budget": None
        if terms.budget is None
        else (with_terms(instance, budget=None), sizes),
        "more sites (see -p fewest)": (instance, more) if more != sizes else None,
        "--split": (with_terms(instance, assignment=SPLIT), sizes)
        if terms.assignment == WHOLE
        else None,
        "a larger --max-distance": None
        if terms.max_distance is None
        else (with_terms(instance, max_distance=None), sizes),
        "a lower --min-coverage": (with_terms(instance, min_coverage=None), sizes)
        if terms.min_coverage
        else None,
    }
    budget, helps = Budget(REMEDY_SECONDS, parent=budget), []
    for remedy, trial in trials.items():
        with suppress(Stopped):
            if trial and any_plans(
                capacitated(Ledger(trial[0]), trial[1]), (), np.random.default_rng(0), budget
            ):
                helps.append(remedy)
    whole = " whole" * (terms.assignment == WHOLE)
    fullest = int(ledger.form.load.sum(1).argmax())
    load = f"the load is {_amount(ledger, ledger.form.load[fullest].sum())}{_when(ledger, fullest)}"
    remedy = f"there is one with {', or with '.join(helps)}" if helps else "raise --capacity"
    return (
        f"no plan of {sizes.spoken} {'site' if sizes.most == 1 else 'sites'} has room for every "
        f"client{whole} under the constraints, though the sites are large enough in all "
        f"({load}); {remedy}{_or_leave(ledger)}"
    )


def _amount(ledger: Ledger, units: float) -> str:
    return money_text(float(f"{units / ledger.form.per_one:.12g}"))


def _when(ledger: Ledger, k: int) -> str:
    return f" in scenario {ledger.instance.scenarios[k]!r}" * (ledger.count > 1)


def _or_leave(ledger: Ledger) -> str:
    terms = ledger.form.terms
    open_to_it = terms.needs_routes and terms.max_distance is None and terms.min_coverage != 1
    return ". With --unserved-cost, some demand may go unserved" * open_to_it
