"""A `Problem` whose plans are priced by a ledger, so that brackets and archives work unchanged."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.problem import Problem
from pmedian_opt.core.store import Store
from pmedian_opt.exact.capacity.ledger import Ledger
from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.instance import money_of, site_positions
from pmedian_opt.model.limits import MAX_ASSIGNMENTS
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.terms import ADDED


@dataclass(frozen=True, kw_only=True)
class Capacitated(Problem):
    """No site is merged or folded in: a plan holds positions in the instance, required ones too.

    Its scenarios are the rows of `blend` over the instance's. A plan's sum of each of the `sides`
    may be at most its `most`.
    """

    ledger: Ledger = field(repr=False)
    blend: Floats
    opening: Floats  # what each site adds to the cost of one of the instance's scenarios
    forced: Bools
    allowed: Bools
    sides: Floats
    most: Floats

    def is_plan(self, sites: Ints) -> bool:
        """By all but the assignment."""
        fits = self.least <= len(sites) <= self.p and self.allowed[sites].all()
        fits = fits and self.forced[sites].sum() == self.forced.sum()
        return bool(fits and (self.sides[:, sites].sum(1) <= self.most).all())

    def own_costs(self, sites: Ints, costs: Floats) -> Floats:
        """From a ledger's costs to those of this problem's scenarios."""
        if costs.max() == np.inf:
            return np.full(self.scenarios, np.inf)
        return np.asarray(self.blend @ (costs + self.opening[sites].sum()))

    def costs(self, plans: Ints) -> Floats:
        found = np.full((len(plans := np.atleast_2d(plans)), self.scenarios), np.inf)
        for row, sites in enumerate(map(self.open_sites, plans)):
            if self.is_plan(sites):
                found[row] = self.own_costs(sites, self.ledger.costs(sites))
        return found

    def plan_from(self, positions: Ints) -> Ints:
        return self.padded(np.sort(positions))

    def with_side(self, fee: Floats, most: float) -> "Capacitated":
        return replace(self, sides=np.vstack([self.sides, fee]), most=np.append(self.most, most))

    def only(self, k: int, blend: Floats | None = None) -> "Capacitated":
        """With just this one of its scenarios, or another blend in its place."""
        return replace(self, scenarios=1, blend=self.blend[[k]] if blend is None else blend[None])

    @cached_property
    def needed_room(self) -> float:
        """The most load that must be served in one scenario."""
        form = self.ledger.form
        return float(form.load.sum(1, where=np.isinf(form.leave)).max()) * (1 - 4 * form.slack)

    def has_room(self, opened: Bools, free: Bools) -> bool:
        """Whether the open sites and the largest of the free ones could take that load."""
        room = self.ledger.form.room
        largest = np.sort(room[free])[::-1][: self.p - opened.sum()]
        return bool(room[opened].sum() + largest.sum() >= self.needed_room)


def capacitated_in(brackets: Brackets) -> Capacitated:
    assert isinstance(brackets.problem, Capacitated)
    return brackets.problem


def capacitated(ledger: Ledger, sizes: Sizes, pooled: Floats | None = None) -> Capacitated:
    instance, terms = ledger.instance, ledger.form.terms
    m, blend = len(instance.sites), np.eye(ledger.count) if pooled is None else pooled[None]
    if (cells := instance.demand.size * m) > MAX_ASSIGNMENTS:
        raise InputError(
            f"capacities that bind are solved for up to {MAX_ASSIGNMENTS:,} clients times sites "
            f"times scenarios, and there are {cells:,}; give fewer sites with --sites"
        )
    forced, barred = (
        np.isin(np.arange(m), site_positions(instance, ids))
        for ids in (instance.require, instance.forbid)
    )
    prices = instance.opening_cost
    opening = prices if prices is not None and terms.opening == ADDED else np.zeros(m)
    whole = ledger.precision.whole and not ((opening % 1).any() or (blend % 1).any())
    sides, most = np.zeros((0, m)), np.zeros(0)
    if terms.budget is not None:
        money = money_of(instance)
        sides, most = money.units[None], np.array([money.limit(terms.budget)])
    loss, weight, every = ledger.loads.losses(0), blend @ ledger.form.weight, np.arange(m)
    longest = ledger.loads.loss.max(where=ledger.loads.loss < np.inf, initial=1)
    return Capacitated(
        Store(loss.T.shape, matrix=loss.T), weight, np.zeros((len(blend), 0)),
        weight.sum(1) * longest + opening.sum(), len(blend), sizes.least, sizes.most,
        np.zeros(len(loss), bool), every, every, every[:0],
        ledger.precision._replace(whole=whole),
        ledger=ledger, blend=blend, opening=opening, forced=forced, allowed=~barred,
        sides=sides, most=most,
    )  # fmt: skip
